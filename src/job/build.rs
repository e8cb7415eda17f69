//! Turns keys that have passed every check into the validated types.

use serde::de::DeserializeOwned;

use super::keys::Keys;
use super::schema::{GIVEN_ARMA, KEYS};
use super::{Job, Series, value};
use crate::error::{Error, Result};
use crate::plant::{Battery, DesignRule, Electrolyzer, Finance, Investment, Plant, SizeLimits, Thermal, Wind};
use crate::solver::{self, Engine, Method};
use crate::wind::{self, Arma, Curve, Recipe, RecordFile, Turbine};

pub fn job(keys: &Keys, load_pattern_mw: &[f64]) -> Result<Job> {
    let plant = plant(keys, load_pattern_mw)?;
    let is_auto = keys.text("solver.engine") == Some("auto");
    let fallback = solver::beyond_structured(&plant).filter(|_| is_auto);
    let engine = match fallback {
        Some(_) => Engine::Highs,
        None if is_auto => Engine::Structured,
        None => keys.get("solver.engine")?,
    };
    let written = |name: &str| Some((name.to_string(), value::written(keys.value(name)?)));
    Ok(Job {
        name: keys.get("study.name")?,
        realizations: keys.optional("study.realizations")?,
        seed: keys.get("study.seed")?,
        currency: keys.get("finance.currency")?,
        plant,
        weather: weather(keys)?,
        method: Method { objective: keys.get("study.objective")?, engine, gap: keys.get("solver.gap")? },
        fallback: fallback.map(String::from),
        design: match keys.optional("design.unserved_cost_per_mwh")? {
            Some(price) => DesignRule::UnservedCostPerMwh(price),
            None => DesignRule::Reliability(keys.get("design.reliability")?),
        },
        validation_realizations: keys.optional("design.validation_realizations")?,
        series: match keys.text("output.series") {
            Some("all") => Series::All,
            Some(_) => Series::First(0),
            None => Series::First(keys.get("output.series")?),
        },
        keys: KEYS.iter().filter_map(|key| written(key.name)).collect(),
    })
}

fn plant(keys: &Keys, load_pattern_mw: &[f64]) -> Result<Plant> {
    Ok(Plant {
        finance: Finance {
            discount_rate: keys.get("finance.discount_rate")?,
            project_years: keys.get("finance.project_years")?,
        },
        wind: Wind {
            investment: investment(keys, "wind", "capex_per_kw")?,
            limits_mw: SizeLimits { max: keys.optional("wind.max_mw")?, unit: keys.optional("wind.unit_mw")? },
        },
        battery: battery(keys)?,
        electrolyzer: electrolyzer(keys)?,
        thermal: thermal(keys)?,
        load_mw: load_pattern_mw.iter().copied().cycle().take(keys.get("study.horizon_hours")?).collect(),
    })
}

fn investment(keys: &Keys, table: &str, capex: &str) -> Result<Investment> {
    let get = |leaf| keys.get(&format!("{table}.{leaf}"));
    Ok(Investment { capex: get(capex)?, life_years: get("life_years")?, opex_share: get("opex_share")? })
}

fn battery(keys: &Keys) -> Result<Battery> {
    Ok(Battery {
        investment: investment(keys, "battery", "capex_per_kwh")?,
        limits_mwh: SizeLimits { max: keys.optional("battery.max_mwh")?, unit: keys.optional("battery.unit_mwh")? },
        charge_efficiency: keys.get("battery.charge_efficiency")?,
        discharge_efficiency: keys.get("battery.discharge_efficiency")?,
        self_discharge_per_hour: keys.get("battery.self_discharge_per_hour")?,
        duration_hours: keys.get("battery.duration_hours")?,
        min_soc: keys.get("battery.min_soc")?,
        max_soc: keys.get("battery.max_soc")?,
        start: keys.get("battery.start")?,
        rate_limit: keys.get("battery.rate_limit")?,
    })
}

fn electrolyzer(keys: &Keys) -> Result<Electrolyzer> {
    Ok(Electrolyzer {
        investment: investment(keys, "electrolyzer", "capex_per_kw")?,
        rating_mw: keys.get("electrolyzer.rating_mw")?,
        min_load: keys.get("electrolyzer.min_load")?,
        max_load: keys.get("electrolyzer.max_load")?,
        kwh_per_kg: keys.get("electrolyzer.kwh_per_kg")?,
        cost_per_kg: keys.get("electrolyzer.cost_per_kg")?,
        stack_share: keys.get("electrolyzer.stack_share")?,
        stack_life_years: keys.get("electrolyzer.stack_life_years")?,
        annual_target_t: keys.optional("electrolyzer.annual_target_t")?,
    })
}

fn thermal(keys: &Keys) -> Result<Thermal> {
    if !keys.has("thermal.rating_mw") {
        let investment = Investment { capex: 0.0, life_years: keys.get("finance.project_years")?, opex_share: 0.0 };
        return Ok(Thermal { investment, rating_mw: 0.0, cost_per_mwh: 0.0, co2_kg_per_mwh: 0.0 });
    }
    Ok(Thermal {
        investment: investment(keys, "thermal", "capex_per_kw")?,
        rating_mw: keys.get("thermal.rating_mw")?,
        cost_per_mwh: keys.get("thermal.cost_per_mwh")?,
        co2_kg_per_mwh: keys.get("thermal.co2_kg_per_mwh")?,
    })
}

fn weather(keys: &Keys) -> Result<wind::Settings> {
    let column = keys.optional("weather.column")?;
    let unit = keys.text("weather.unit").and_then(|unit| unit.parse().ok());
    let curve = match keys.optional("turbine.curve_file")? {
        Some(path) => Curve::File(path),
        None => Curve::Speeds {
            cut_in_ms: keys.get("turbine.cut_in_ms")?,
            rated_ms: keys.get("turbine.rated_ms")?,
            cut_out_ms: keys.get("turbine.cut_out_ms")?,
        },
    };
    Ok(wind::Settings {
        origin: wind_origin(keys)?,
        record: keys.optional("weather.file")?.map(|path| RecordFile { path, column, unit }),
        height_m: keys.optional("weather.height_m")?,
        shear_exponent: keys.get("weather.shear_exponent")?,
        turbine: Turbine {
            hub_height_m: keys.get("turbine.hub_height_m")?,
            curve,
            losses: keys.get("turbine.losses")?,
        },
    })
}

fn wind_origin(keys: &Keys) -> Result<wind::Origin> {
    if let Some(path) = keys.optional("weather.model_file")? {
        return Ok(wind::Origin::Saved(path));
    }
    if keys.latest(GIVEN_ARMA).is_some() {
        return Ok(wind::Origin::Given(Arma {
            ar: keys.optional("weather.ar")?.unwrap_or_default(),
            ma: keys.optional("weather.ma")?.unwrap_or_default(),
            noise_sd: keys.get("weather.noise_sd")?,
            mean_ms: keys.get("weather.mean_ms")?,
            sd_ms: keys.get("weather.sd_ms")?,
        }));
    }
    Ok(wind::Origin::Record(match keys.text("weather.model") {
        Some("arma") => Recipe::Arma { order: keys.optional("weather.order")? },
        Some("bootstrap") => Recipe::Bootstrap { block_days: keys.get("weather.block_days")? },
        Some("measured") => Recipe::Measured,
        _ => Recipe::SeasonalArma,
    }))
}

/// An error here is a fault in the schema, not in the job.
impl Keys {
    fn optional<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let read = self.value(name).cloned().map(toml::Value::try_into).transpose();
        read.map_err(|fault| Error::Failed(format!("internal: {name} was accepted but cannot be read: {fault}")))
    }

    fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| Error::Failed(format!("internal: {name} has no value")))
    }
}
