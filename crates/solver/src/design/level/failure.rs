//! Why there is no design.

use super::Designer;
use super::search::Search;
use crate::error::Result;
use crate::explain::{infeasibility, within_limits};
use crate::plant::Objective;

impl Designer<'_> {
    /// After the cuts of the `search` have shown that there is none.
    pub(super) fn why_none(&self, search: &Search) -> Result<String> {
        let (plant, count) = (self.problem.plant, self.task.training.len());
        let within = within_limits(plant);
        let mut without_goals = plant.clone();
        (without_goals.electrolyzer.annual_target_t, without_goals.thermal.max_co2_kg_per_kg) = (None, None);
        let hardest = search.hardest_year();
        let reasons = self.task.ensemble.map(hardest.as_slice(), 1, |index, years| {
            infeasibility(&without_goals.drawn(index[0]), Objective::Cost, &years.output(0))
        })?;
        let example = hardest
            .zip(reasons.into_iter().flatten().next())
            .map(|(year, reason)| format!("In realization {year}, {reason}"));
        let goals = [
            plant.electrolyzer.annual_target_t.map(|target_t| format!("electrolyzer.annual_target_t = {target_t}")),
            plant.thermal.max_co2_kg_per_kg.map(|cap| format!("thermal.max_co2_kg_per_kg = {cap}")),
        ];
        let goals = goals.into_iter().flatten().collect::<Vec<_>>().join(" and ");
        let years = match (self.problem.unserved_cost_per_mwh, self.task.may_fail()) {
            (Some(_), _) => "keeps its battery charged in every year".into(),
            (None, 0) => "holds in every year".into(),
            (None, may_fail) => format!("holds in {} of the {count} years", count - may_fail),
        };
        let is_by_price = self.problem.unserved_cost_per_mwh.is_some();
        Ok(match example {
            Some(example) => format!("no plant {years}. {example}"),
            None if !goals.is_empty() && is_by_price => format!("no plant {within} meets {goals} on average"),
            None if !goals.is_empty() => format!("no plant {within} {years} and meets {goals} on average"),
            None if self.problem.is_ratio && search.feasibility.known().next().is_none() => {
                format!("no plant {within} makes any hydrogen, so there is no LCOH to minimize")
            }
            None => format!("no one plant {within} {years}; lower design.reliability or raise a cap"),
        })
    }
}
