//! What is known of the sizes at which each year holds.

use std::collections::BTreeMap;

use super::FEW_YEARS;
use super::problem::Problem;
use crate::design::Halt;
use crate::lanes::LANES;
use crate::plant::{Plant, Sizes};
use crate::search::simplex::{INEXACT, Row, Vector};
use crate::year::Prices;
use crate::year::greedy;
use crate::year::program::{Year, harmless_shortfall_mwh};
use crate::{Adequacy, Affine, Ensemble};

/// The fewest years that are solved together. It is a constant, since the ranks must not change the result.
const FEWEST_AT_ONCE: usize = 8;

pub struct FeasibilityCuts {
    years: Vec<u64>,
    pub may_fail: usize,
    /// For each year that has failed, rows that it needs in order to hold.
    needs: BTreeMap<u64, Vec<Row>>,
}

impl FeasibilityCuts {
    pub fn new(years: &[u64], may_fail: usize) -> Self {
        Self { years: years.to_vec(), may_fail, needs: BTreeMap::new() }
    }

    /// The year fails wherever the `cut` is above zero.
    pub fn learn(&mut self, problem: &Problem, year: u64, cut: Affine) {
        self.needs.entry(year).or_default().push(problem.at_most_zero(|point| cut.at(point.sizes)));
    }

    /// The years that are known to fail at `point`, with their needs.
    pub fn failing(&self, point: Vector) -> impl Iterator<Item = (u64, &[Row])> {
        self.known().filter(move |(_, needs)| needs.iter().any(|row| row.violation(&point, INEXACT) > 0.0))
    }

    pub fn known(&self) -> impl Iterator<Item = (u64, &[Row])> {
        self.needs.iter().map(|(&year, needs)| (year, needs.as_slice()))
    }

    /// Of all years but the `dropped`, which are in order.
    pub fn needs_without(&self, dropped: &[u64]) -> Vec<Row> {
        self.known()
            .filter(|(year, _)| dropped.binary_search(year).is_err())
            .flat_map(|(_, needs)| needs)
            .copied()
            .collect()
    }

    /// Whether all years but the `dropped` hold. If not, it has learned why for the worst of them.
    pub fn check(
        &mut self,
        problem: &Problem,
        ensemble: &dyn Ensemble,
        sizes: Sizes,
        dropped: &[u64],
    ) -> Result<bool, Halt> {
        let plant = problem.plant;
        let kept: Vec<u64> = self.years.iter().copied().filter(|year| dropped.binary_search(year).is_err()).collect();
        // Until more years fail than may, nothing is learned of the sizes.
        let at_once = self.may_fail - dropped.len() + FEWEST_AT_ONCE.max(self.may_fail / 4);
        // The passes' cut is on one calm. Choosing which of a few years may fail needs cuts on all that each one lacks.
        let is_one_calm_enough = self.may_fail == 0 || self.years.len() > FEW_YEARS;
        let mut failing = match problem.passes(plant, sizes, Prices::default()).filter(|_| is_one_calm_enough) {
            Some(held) => {
                let cuts = ensemble
                    .each(&kept, LANES, |_, years| held.shortfalls(years, harmless_shortfall_mwh(plant, sizes)))?;
                let mut failing: Vec<_> =
                    kept.into_iter().zip(cuts).filter_map(|(year, cut)| Some((year, cut?))).collect();
                failing.sort_by(|one, other| other.1.at(sizes).total_cmp(&one.1.at(sizes)));
                failing
            }
            None => worst_failing(plant, ensemble, sizes, kept, at_once)?,
        };
        failing.truncate(at_once);
        failing.iter().for_each(|&(year, cut)| self.learn(problem, year, cut));
        Ok(failing.is_empty())
    }
}

/// Solves the years that the greedy run does not serve, the worst first and `at_once` at a time, until some fail.
fn worst_failing(
    plant: &Plant,
    ensemble: &dyn Ensemble,
    sizes: Sizes,
    kept: Vec<u64>,
    at_once: usize,
) -> Result<Vec<(u64, Affine)>, Halt> {
    let width = if plant.uncertain.has_yield() { 1 } else { LANES };
    let unserved_mwh =
        ensemble.each(&kept, width, |index, years| greedy::unserved_mwh(&plant.drawn(index[0]), sizes, years))?;
    let mut doubtful: Vec<(u64, f64)> = kept.into_iter().zip(unserved_mwh).filter(|&(_, mwh)| mwh > 0.0).collect();
    doubtful.sort_by(|one, other| other.1.total_cmp(&one.1));
    let doubtful: Vec<u64> = doubtful.into_iter().map(|(year, _)| year).collect();

    for batch in doubtful.chunks(at_once) {
        let verdicts = ensemble.map(batch, 1, |index, years| {
            Year { plant: &plant.drawn(index[0]), sizes, output: &years.output(0) }.shortfall()
        })?;
        let mut failing = Vec::new();
        for (&year, verdict) in batch.iter().zip(verdicts) {
            if let Some(cut) =
                verdict.or_else(|failure| failure.cut().map(Some).ok_or_else(|| stopped_at(year, &failure.into())))?
            {
                failing.push((year, cut));
            }
        }
        if !failing.is_empty() {
            return Ok(failing);
        }
    }
    Ok(Vec::new())
}

/// For a year that has no dispatch, and no cut that shows why.
pub fn stopped_at(year: u64, adequacy: &Adequacy) -> Halt {
    let fault =
        if let Adequacy::Unsolved(fault) = adequacy { fault } else { "the battery leaks below battery.min_soc" };
    Halt::NoDesign(format!("the search stopped at realization {year}: {fault}"))
}
