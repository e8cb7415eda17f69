//! What the page says, a file for each section.

mod answer;
mod causes;
mod climates;
mod cost;
mod design;
mod hourly;
mod inputs;
mod lifetime;
mod map;
mod overlay;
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
use crate::error::Result;
use crate::plant::{Objective, Size};
use crate::report::compared::Compared;
use crate::report::{results, words};
use crate::study::{Manifest, Of};
use design::Fixed;
use sweep::Sweep;

pub fn of_study(findings: &Findings) -> Result<Page> {
    let Findings { manifest, run, design, evaluation, .. } = findings;
    let mut sections = Vec::from_iter(causes::section(findings.causes()));
    sections.extend(
        findings
            .lifetime
            .iter()
            .flat_map(|found| lifetime::Lender { found, job: findings.job_of(Of::Lifetime) }.sections()),
    );
    let (job, leading) = (findings.job_of(Of::Design), leading(findings));
    let designed = design.as_ref().and_then(|found| Fixed::of_design(found, job));
    let rules = designed.as_ref().or(leading.as_ref().map(|(_, plant)| plant)).and_then(rules::how_to_run);
    sections.extend(rules.map(|body| Section { id: "rules", title: "How to run it", body }));
    if let Some((found, fixed)) = design.as_ref().zip(designed) {
        sections.extend(design::of_design(found, job));
        sections.extend(rules::beside_foresight(found, &fixed));
        sections.extend(rules::hard_month(findings, &fixed, Of::Design)?);
    }
    if let Some(found) = evaluation {
        let job = findings.job_of(Of::Evaluation);
        sections.push(design::of_evaluation(found, job, matches!(leading, Some((Of::Evaluation, _)))));
        if sections.iter().all(|section| section.id != "month") {
            sections.extend(rules::hard_month(findings, &Fixed::of_evaluation(found, job), Of::Evaluation)?);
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
    let [answer, details] = answer::of_study(findings, leading.as_ref().map(|(of, plant)| (*of, plant)))?;
    let counts = run.as_ref().map(|run| results::counts(run.summary.realizations, job.plant.period()));
    Ok(Page {
        name: manifest.job.name.clone(),
        subtitle: [plant(manifest)].into_iter().chain(counts).collect::<Vec<_>>().join(" · "),
        answer,
        details,
        warnings: findings.warnings(),
        sections,
    })
}

/// The one plant that the page opens with. A run has none.
fn leading<'a>(findings: &'a Findings) -> Option<(Of, Fixed<'a>)> {
    let job = |of| findings.job_of(of);
    match (&findings.lifetime, &findings.design, &findings.run, &findings.evaluation) {
        (Some(found), ..) => Some((Of::Lifetime, Fixed::of_lifetime(&found.all_years, job(Of::Lifetime)))),
        (_, Some(found), ..) => Some((Of::Design, Fixed::of_design(found, job(Of::Design))?)),
        (_, _, None, Some(found)) => Some((Of::Evaluation, Fixed::of_evaluation(found, job(Of::Evaluation)))),
        _ => None,
    }
}

/// A sweep of lifetimes leads the page, then one of designs, and then one of runs.
pub fn of_sweeps(mut all: Vec<Compared>) -> Result<Page> {
    let commands = Vec::from_iter(all.iter().map(|compared| compared.sweep.of));
    all.sort_by_key(|compared| [Of::Lifetime, Of::Design].iter().position(|&of| of == compared.sweep.of).unwrap_or(2));
    let (lead, mut warnings) = (&all[0], Vec::new());
    let of_job = lead.first.iter().flat_map(|(_, first)| &first.job_warnings);
    for warning in all.iter().flat_map(|compared| &compared.totals.warnings).chain(of_job) {
        warnings.extend((!warnings.contains(warning)).then(|| warning.clone()));
    }
    let mut sections = Vec::from_iter(overlay::section(&Sweep(lead))?);
    sections.extend(all.iter().flat_map(|compared| Sweep(compared).sections()));
    sections.extend(climates::section(lead)?);
    // A map is its sweep's first picture.
    sections.sort_by_key(|section| !section.id.ends_with("map"));
    if let Some((row, first)) = &lead.first {
        let scenario = lead.table.scenarios[*row];
        let whose = match Sweep(lead).has_one_wind() {
            true => format!("All scenarios share the weather of scenario {scenario}. "),
            false => format!("The weather may differ between scenarios, and this is scenario {scenario}'s. "),
        };
        sections.extend([
            weather::section(first, &whose),
            inputs::of_sweep(first, &lead.sweep.folder, scenario, &commands),
        ]);
    }
    Ok(Page {
        name: lead.sweep.scenarios.job(0)?.name,
        subtitle: Vec::from_iter([format!("A sweep of {}", lead.counted())].into_iter().chain(lead.years()))
            .join(" · "),
        answer: Sweep(lead).answer(),
        details: Default::default(),
        warnings,
        sections,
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
