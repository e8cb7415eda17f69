//! Turns keys that have passed every check into the validated types.

use super::files;
use super::keys::Keys;
use super::problems::Origin;
use super::tables::{KEYS, life, plant, weather};
use super::{Job, Series};
use crate::error::Result;
use crate::input::Profile;
use crate::plant::DesignRule;
use crate::plant::operation::Setting;
use crate::solver::{Engine, Method};
use crate::weather::Demands;

pub fn job(keys: &Keys, files: &files::Demands, load_mw: &Profile, offtake_kg: &Profile) -> Result<Job> {
    let hours = keys.get("study.horizon_hours")?;
    let plant = plant::plant(keys, &load_mw.over(0, hours), &offtake_kg.over(0, hours))?;
    let demands = Demands::new(load_mw, Some(offtake_kg));
    let engine = if keys.text("solver.engine") == Some("highs") { Engine::Highs } else { Engine::Structured };
    let flagged = Setting::ALL.into_iter().filter(|setting| keys.origin(setting.key()).overrides(Origin::Line(0)));
    let written = |name: &str| Some((name.to_string(), files.written(keys.value(name)?)));
    // Written out, it would no longer follow.
    let follows = |name: &str| plant.uncertain.inputs.iter().any(|input| input.follower.as_deref() == Some(name));
    Ok(Job {
        keys: KEYS.iter().filter(|key| !follows(key.name)).filter_map(|key| written(key.name)).collect(),
        weather: weather::settings(keys, demands, &plant.uncertain)?,
        name: keys.get("study.name")?,
        realizations: keys.optional("study.realizations")?,
        seed: keys.get("study.seed")?,
        currency: keys.get("finance.currency")?,
        plant,
        has_default_model: weather::has_default_model(keys),
        flagged_settings: flagged.filter_map(|setting| Some((setting, keys.number(setting.key())?))).collect(),
        method: Method { objective: keys.get("study.objective")?, engine, gap: keys.get("solver.gap")? },
        design: match keys.optional("design.unserved_cost_per_mwh")? {
            Some(price) => DesignRule::UnservedCostPerMwh(price),
            None => DesignRule::Reliability(keys.get("design.reliability")?),
        },
        is_designed_over_life: life::is_designed_over_life(keys),
        terms: life::terms(keys)?,
        validation_realizations: keys.optional("design.validation_realizations")?,
        series: match keys.text("output.series") {
            Some("all") => Series::All,
            Some(_) => Series::First(0),
            None => Series::First(keys.get("output.series")?),
        },
        typed: keys
            .0
            .iter()
            .filter(|(_, entry)| entry.origin != Origin::Default)
            .map(|(name, _)| name.to_string())
            .collect(),
        archived: Vec::new(),
    })
}
