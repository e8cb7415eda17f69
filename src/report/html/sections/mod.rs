//! What the page says, a file for each section.

mod answer;
mod cost;
mod design;
mod hourly;
mod inputs;
mod rules;
mod settling;
mod spread;
mod sweep;
mod thermal;
mod tile;
mod weather;
mod weeks;

use rayon::prelude::*;

use super::findings::{Findings, Run};
use super::layout::{Page, Section};
use crate::error::{Error, Result};
use crate::plant::{Objective, Size};
use crate::report::{results, words};
use crate::store;
use crate::study::sweep::SweepSummary;
use crate::study::{Contents, Manifest, SweepManifest};
use design::Fixed;
use sweep::Sweep;

pub fn of_study(findings: &Findings) -> Result<Page> {
    let Findings { manifest, run, design, evaluation, .. } = findings;
    let mut sections = Vec::new();
    let job = &manifest.job;
    if let Some((found, fixed)) = design.as_ref().and_then(|found| Some((found, Fixed::of_design(found, job)?))) {
        sections.extend(design::of_design(found, job));
        sections.extend(rules::beside_foresight(found, &fixed));
        sections.extend(rules::hard_month(findings, &fixed, "design")?);
    }
    if let Some(found) = evaluation {
        sections.push(design::of_evaluation(found, job, design.is_none() && run.is_none()));
        if sections.iter().all(|section| section.id != "month") {
            sections.extend(rules::hard_month(findings, &Fixed::of_evaluation(found, job), "evaluation")?);
        }
    }
    if let Some(run) = run.as_ref().filter(|run| run.sized() > 0) {
        type Maker = fn(&Run) -> Result<Vec<Section>>;
        let makers: [Maker; 5] = [
            |run| spread::section(run).map(Vec::from_iter),
            |run| cost::section(run).map(Vec::from_iter),
            |run| thermal::section(run).map(Vec::from_iter),
            |run| weeks::sections(run).map(Vec::from_iter),
            |run| settling::section(run).map(Vec::from_iter),
        ];
        // Each goes through whole columns, which takes a while for millions of years.
        let made: Vec<_> = makers.par_iter().map(|make| make(run)).collect();
        for some in made {
            sections.extend(some?);
        }
    }
    sections.extend([weather::section(manifest, ""), inputs::of_study(findings)]);
    let counts = run.as_ref().map(|run| results::counts(run.summary.realizations, job.plant.period()));
    Ok(Page {
        name: manifest.job.name.clone(),
        subtitle: [plant(manifest)].into_iter().chain(counts).collect::<Vec<_>>().join(" · "),
        answer: answer::of_study(findings),
        warnings: findings.warnings(),
        sections,
    })
}

pub fn of_sweep(contents: &Contents, manifest: &SweepManifest, summary: &SweepSummary) -> Result<Page> {
    if summary.scenarios.len() != manifest.scenarios.len() {
        let problem = "it is from before the sweep gained scenarios; finish the run";
        return Err(Error::in_file(&contents.folder.path().join(store::SUMMARY), problem));
    }
    let (sweep, first) = (
        Sweep { settings: &manifest.scenarios, summary, sized: results::sized_in_any(contents) },
        &contents.studies[0].manifest,
    );
    let warnings = contents.remarks(|number| {
        let of_inputs = &contents.studies[number].manifest;
        let of_run = summary.scenarios[number].summary.warnings.iter().cloned();
        of_run.chain(of_inputs.warnings()).chain(of_inputs.job_warnings.iter().cloned())
    });
    let whose_wind = if sweep.has_one_wind() {
        "All scenarios share the weather of scenario 0. "
    } else {
        "The weather differs between scenarios, and this is scenario 0's. "
    };
    Ok(Page {
        name: first.job.name.clone(),
        subtitle: format!(
            "A sweep of {} · {}",
            sweep.counted(),
            results::counts(summary.realizations, first.job.plant.period())
        ),
        answer: sweep.answer(),
        warnings,
        sections: vec![
            sweep.effects(),
            sweep.scenarios(),
            weather::section(first, whose_wind),
            inputs::of_sweep(first, manifest),
        ],
    })
}

fn plant(manifest: &Manifest) -> String {
    let job = &manifest.job;
    let is_named = |size: &Size| job.plant.has(*size) && !matches!(size, Size::BatteryPower | Size::Electrolyzer);
    let mut parts = words::listed(Size::ALL.into_iter().filter(is_named).map(|size| size.row().noun));
    parts.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    let goal = if job.method.objective == Objective::Cost { "the cheapest plant" } else { "the cheapest hydrogen" };
    format!("{parts}, sized for {goal}")
}
