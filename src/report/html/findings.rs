//! What one study's folder holds: any of a run, a design and an evaluation.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::figures::{Estimate, Measure, Sample, years};
use crate::error::Result;
use crate::job::Job;
use crate::report::causes::Causes;
use crate::solver::Engine;
use crate::stats::Shares;
use crate::study::Of;
use crate::study::design::Design;
use crate::study::evaluate::Evaluation;
use crate::study::hours::Hours;
use crate::study::lifetime::Lifetime;
use crate::study::summary::Summary;
use crate::study::{Answers, Manifest, Stored};

/// More would not show in a plot, and one rank makes the page while the others wait.
const MOST_PLOTTED_YEARS: usize = 100_000;

pub struct Findings<'a> {
    pub answers: &'a Answers,
    pub manifest: &'a Manifest,
    pub run: Option<Run<'a>>,
    pub design: Option<Design>,
    pub evaluation: Option<Evaluation>,
    pub lifetime: Option<Lifetime>,
}

/// A reduced run.
pub struct Run<'a> {
    pub stored: &'a Stored,
    pub job: &'a Job,
    pub summary: Summary,
}

impl<'a> Findings<'a> {
    /// None if the folder has no results.
    pub fn read(answers: &'a Answers) -> Result<Option<Self>> {
        let stored @ Stored { manifest, .. } = &answers.stored;
        let summary = answers.get(Of::Run).and_then(|_| stored.summary().transpose()).transpose()?;
        let run = summary.map(|summary| Run { stored, job: &manifest.job, summary });
        let (design, evaluation) = (answers.parse(Of::Design)?, answers.parse(Of::Evaluation)?);
        let lifetime = answers.parse(Of::Lifetime)?;
        let has_results = lifetime.is_some() || run.is_some() || design.is_some() || evaluation.is_some();
        Ok(has_results.then_some(Self { answers, manifest, run, design, evaluation, lifetime }))
    }

    /// Each once.
    pub fn warnings(&self) -> Vec<String> {
        let of_run = self.run.iter().flat_map(|run| run.overtaken().into_iter().chain(run.summary.warnings.clone()));
        let of_design = self.design.iter().flat_map(|design| &design.warnings).map(|text| format!("design: {text}"));
        let of_evaluation =
            self.evaluation.iter().flat_map(|found| &found.warnings).map(|text| format!("evaluation: {text}"));
        let of_inputs = self.manifest.warnings().chain(self.manifest.job_warnings.iter().cloned());
        let of_lifetime =
            self.lifetime.iter().flat_map(|found| &found.warnings).map(|text| format!("lifetime: {text}"));
        of_run.chain(of_design).chain(of_evaluation).chain(of_lifetime).chain(of_inputs).collect()
    }

    /// Those of the answer that leads the page.
    pub fn causes(&self) -> Causes<'_> {
        static NONE: BTreeMap<String, Shares> = BTreeMap::new();
        let designed = self.design.as_ref().and_then(|design| design.evaluations().last());
        let all = [
            (Of::Lifetime, self.lifetime.as_ref().map(|found| &found.sensitivity)),
            (Of::Design, designed.map(|found| &found.sensitivity)),
            (Of::Run, self.run.as_ref().map(|run| &run.summary.sensitivity)),
            (Of::Evaluation, self.evaluation.as_ref().map(|found| &found.sensitivity)),
        ];
        let (of, sensitivity) =
            all.into_iter().find_map(|(of, found)| Some((of, found?))).unwrap_or((Of::Design, &NONE));
        Causes { plant: &self.job_of(of).plant, sensitivity, has_outages: of != Of::Run }
    }

    /// One year of an answer's plant. It is run on the structured engine, since HiGHS would take minutes.
    pub fn hours(&self, of: Of, found: &Evaluation, year: u64) -> Result<Option<Hours>> {
        let mut study = self.answers.study_of(of).study();
        study.job.method.engine = Engine::Structured;
        Ok(Hours::fixed(study, found, year)?.ok())
    }

    /// The one that made this answer.
    pub fn job_of(&self, of: Of) -> &Job {
        &self.answers.study_of(of).manifest.job
    }
}

impl Run<'_> {
    pub fn estimate(&self, measure: Measure) -> Estimate {
        Sample {
            pointer: "summary".into(),
            distributions: &self.summary.distributions,
            currency: &self.summary.currency,
        }
        .estimate(measure)
    }

    /// A value or NaN for each realization. Sections read their own columns, so few are in memory at once.
    pub fn column(&self, measure: Measure) -> Result<Vec<f64>> {
        self.stored.column(measure.name, usize::MAX)
    }

    /// The same, for as many as a picture needs.
    pub fn sample(&self, measure: Measure) -> Result<Vec<f64>> {
        self.stored.column(measure.name, MOST_PLOTTED_YEARS)
    }

    /// Says that `what` comes from the `sample`, where that is not all years.
    pub fn sample_note(&self, what: &str) -> Markup {
        let counts = self.summary.realizations;
        html! {
            @if counts.requested - counts.missing > MOST_PLOTTED_YEARS as u64 {
                p.aside { (what) " are from the first " (years(MOST_PLOTTED_YEARS as u64)) "." }
            }
        }
    }

    /// How many years are in the distributions.
    pub fn sized(&self) -> u64 {
        self.summary.realizations.optimal
    }

    fn overtaken(&self) -> Option<String> {
        let (reduced, started) = (self.summary.realizations.requested, self.stored.manifest.realizations);
        (reduced != started).then(|| {
            format!("these are the results of {reduced} realizations; a later run of {started} has not been reduced")
        })
    }
}
