//! A design that holds in a given number of the years, which is not a convex problem.
//!
//! The battery that so many years need falls as the wind rating grows. Over a span of ratings the battery is therefore at
//! least what the top of the span needs, which bounds the cost of the whole span. The span with the lowest bound is
//! halved until no span can beat the best design found.
//!
//! Where sizes are the only cost, that is a proof. Running costs enter through tangents that are not quite lower bounds,
//! because a year that falls short burns fuel to fall short by less. The result is then a heuristic.

use super::needs::Frontier;
use super::tangent::tangent;
use super::{Designer, wind_and_battery};
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::{Size, Sizes};
use crate::search::branching::EVERYWHERE;
use crate::sizing::cutting_planes::{Blends, Candidate, Goal, Master};
use crate::year::Trial;
use crate::year::battery::Physics;
use crate::year::battery::price::Priced;
use crate::{Ensemble, Optimum};

/// Every year is solved at these multiples of a typical year's wind rating before the search begins.
const SURVEY: [f64; 4] = [0.65, 1.0, 1.5, 2.6];

/// The years whose running costs steer the search. Their error moves the optimum, which costs only its square.
const STEERING_YEARS: usize = 512;

/// As shares of the sizes.
const POLISH_REACHES: [f64; 3] = [0.3, 0.1, 0.03];

/// A heuristic's tangents need not ever close on its best design. It usually takes about fifteen.
const MAX_PRICED_TRIALS: usize = 60;

const MAX_STEPS: usize = 20_000;

/// Wind ratings `low_mw..=high_mw`.
#[derive(Clone, Copy)]
struct Span {
    low_mw: f64,
    high_mw: f64,
    least_battery_mwh: f64,
    /// Of the frontier, when that battery was worked out.
    version: usize,
    bound: f64,
}

pub struct Reliable<'a> {
    firm: &'a Physics,
    shedding: &'a Physics,
    goal: Goal,
    ensemble: &'a dyn Ensemble,
    indices: &'a [u64],
    surveyed_mw: Vec<f64>,
    frontier: Frontier<'a>,
    master: Master,
    // The search under way.
    count: usize,
    tolerance: f64,
    /// Whether to count the years that hold for every candidate.
    recounts: bool,
    battery_range_mwh: [f64; 2],
    priced_trials: usize,
    best: Option<Candidate>,
}

impl<'a> Reliable<'a> {
    pub(super) fn new(&Designer { task, firm, shedding, ref goal, guess }: &Designer<'a>) -> Result<Self> {
        let (ensemble, indices, typical) = (task.ensemble, task.training, guess.sizes);
        let wind_mw = typical[Size::Wind].max(0.1 * firm.scale_mw);
        let mut surveyed_mw =
            SURVEY.map(|times| goal.buildable(typical.with(Size::Wind, times * wind_mw))[Size::Wind]).to_vec();
        surveyed_mw.dedup();
        let frontier =
            Frontier::survey(firm, ensemble, indices, &surveyed_mw, typical, goal.limits[Size::BatteryEnergy].unit)?;
        let (master, (count, tolerance, recounts, battery_range_mwh, priced_trials, best)) =
            (Master::new(goal), Default::default());
        Ok(Self {
            firm,
            shedding,
            goal: *goal,
            ensemble,
            indices,
            surveyed_mw,
            frontier,
            master,
            count,
            tolerance,
            recounts,
            battery_range_mwh,
            priced_trials,
            best,
        })
    }

    /// The best design found that holds in `count` years. `known` is one that does.
    ///
    /// A battery is rarely too large for a year, so the years are counted for each candidate only with `recounts`.
    pub fn search(
        &mut self,
        count: usize,
        tolerance: f64,
        recounts: bool,
        known: Option<Candidate>,
    ) -> Result<Option<Optimum<Candidate>>> {
        (self.count, self.tolerance, self.recounts, self.best) = (count, tolerance, recounts, known);
        self.battery_range_mwh = EVERYWHERE[Size::BatteryEnergy];
        let bound = self.branch(0.0, self.surveyed_mw.clone(), self.goal.limits[Size::Wind].largest())?;
        Ok(self.best.map(|best| Optimum { best, bound }))
    }

    /// A tangent from afar may hide a better design nearby, so the heuristic repeats its last search around the best one, with
    /// fresh tangents and in ever smaller boxes.
    pub fn polish(&mut self, mut best: Candidate) -> Result<Candidate> {
        let everywhere = self.master.clone();
        for reach in POLISH_REACHES {
            let centre = best.sizes();
            let [wind_unit_mw, battery_unit_mwh] =
                [self.goal.limits[Size::Wind], self.goal.limits[Size::BatteryEnergy]]
                    .map(|limits| limits.unit.unwrap_or(0.0));
            let [low, high] = [-1.0, 1.0].map(|side| {
                let step = |size: f64, unit: f64| size + side * (reach * size).max(unit);
                self.goal.buildable(wind_and_battery(
                    step(centre[Size::Wind], wind_unit_mw),
                    step(centre[Size::BatteryEnergy], battery_unit_mwh),
                ))
            });
            self.battery_range_mwh = [low[Size::BatteryEnergy], high[Size::BatteryEnergy]];
            self.master = Master::new(&self.goal);
            self.operate(centre)?;
            self.branch(low[Size::Wind], vec![centre[Size::Wind]], high[Size::Wind])?;
            best = self.best.unwrap_or(best);
        }
        self.master = everywhere;
        Ok(best)
    }

    /// Searches from `low_mw` to `top_mw`, first split at `stops_mw`. Returns the lower bound.
    fn branch(&mut self, mut low_mw: f64, stops_mw: Vec<f64>, top_mw: f64) -> Result<f64> {
        let mut open = Vec::new();
        self.priced_trials = 0;
        for high_mw in stops_mw {
            self.visit(high_mw)?;
            open.push(self.span(low_mw, high_mw));
            low_mw = high_mw;
        }
        open.push(self.span(low_mw, top_mw));

        let mut unresolved = f64::INFINITY;
        for _ in 0..MAX_STEPS {
            let Some(place) = (0..open.len()).min_by(|&a, &b| open[a].bound.total_cmp(&open[b].bound)) else { break };
            let span = open[place];
            if !self.could_gain(span.bound) || self.priced_trials >= MAX_PRICED_TRIALS {
                break;
            }
            // A bound is brought up to date only when it comes first.
            open[place].bound = self.bound(span.low_mw, span.high_mw, span.least_battery_mwh);
            if open[place].bound > span.bound {
                continue;
            }
            if span.version < self.frontier.version {
                open[place] = self.span(span.low_mw, span.high_mw);
                continue;
            }
            let span = open.swap_remove(place);
            match self.halve(span) {
                Some((middle_mw, next_mw)) => {
                    let left = self.span(span.low_mw, middle_mw);
                    let at_middle = self.bound(middle_mw, middle_mw, left.least_battery_mwh);
                    if self.could_gain(at_middle) {
                        self.visit(middle_mw)?;
                    }
                    let bound = self.bound(next_mw, span.high_mw, span.least_battery_mwh);
                    open.extend([left, Span { low_mw: next_mw, bound, ..span }]);
                }
                None if span.high_mw.is_finite() && self.visit(span.high_mw)? => open.push(span),
                None => unresolved = unresolved.min(span.bound),
            }
        }
        Ok(open.iter().map(|span| span.bound).fold(unresolved, f64::min))
    }

    fn could_gain(&self, bound: f64) -> bool {
        bound < self.best.map_or(f64::INFINITY, |best| best.value * (1.0 - self.tolerance))
    }

    fn span(&mut self, low_mw: f64, high_mw: f64) -> Span {
        let least_battery_mwh = if high_mw.is_finite() { self.frontier.at_least_mwh(self.count, high_mw) } else { 0.0 };
        Span {
            low_mw,
            high_mw,
            least_battery_mwh,
            version: self.frontier.version,
            bound: self.bound(low_mw, high_mw, least_battery_mwh),
        }
    }

    fn bound(&mut self, low_mw: f64, high_mw: f64, least_battery_mwh: f64) -> f64 {
        self.cheapest(low_mw, high_mw, least_battery_mwh).map_or(f64::INFINITY, |(_, bound)| bound)
    }

    fn cheapest(&mut self, low_mw: f64, high_mw: f64, least_battery_mwh: f64) -> Option<(Sizes, f64)> {
        let battery_mwh = [least_battery_mwh.max(self.battery_range_mwh[0]), self.battery_range_mwh[1]];
        let region = EVERYWHERE.with(Size::Wind, [low_mw, high_mw]).with(Size::BatteryEnergy, battery_mwh);
        let proposal = least_battery_mwh.is_finite().then(|| self.master.solve(region).ok()).flatten()?;
        Some((proposal.best, proposal.bound))
    }

    /// The top of the lower half and the bottom of the upper one, unless the span is a point or hopelessly large.
    fn halve(&self, span: Span) -> Option<(f64, f64)> {
        let Span { low_mw, high_mw, .. } = span;
        let middle_mw = (0.5 * (low_mw + high_mw)).min(2.0 * low_mw + self.surveyed_mw[0].max(self.firm.scale_mw));
        match self.goal.limits[Size::Wind].unit {
            _ if low_mw > 1e7 * self.firm.scale_mw => None,
            Some(unit) => (high_mw - low_mw > 0.5 * unit)
                .then(|| (middle_mw / unit + 0.25).floor())
                .map(|units| (units * unit, (units + 1.0) * unit)),
            // Building no wind at all is tried directly, since halving would never reach it.
            None if low_mw == 0.0 && high_mw > 0.0 && high_mw < 0.02 * self.surveyed_mw[0] => {
                Some((0.0, f64::MIN_POSITIVE))
            }
            None => (high_mw - low_mw > 1e-10 * (low_mw + self.firm.scale_mw)).then_some((middle_mw, middle_mw)),
        }
    }

    /// Tries the best battery for one wind rating, and says whether that taught anything.
    fn visit(&mut self, wind_mw: f64) -> Result<bool> {
        let version = self.frontier.version;
        let battery_mwh = self.frontier.exactly_mwh(self.count, wind_mw)?;
        let learnt = self.frontier.version > version;
        let Some((sizes, bound)) = self.cheapest(wind_mw, wind_mw, battery_mwh) else { return Ok(learnt) };
        // Without prices a candidate is free, so even the smallest gain is taken.
        let worthwhile =
            self.could_gain(bound) || !self.goal.needs_prices() && self.best.is_some_and(|best| bound < best.value);
        if !worthwhile {
            return Ok(learnt);
        }
        if self.recounts && self.frontier.recount(sizes)? < self.count {
            return Ok(self.frontier.version > version);
        }
        self.priced_trials += usize::from(self.goal.needs_prices());
        let candidate = self.operate(sizes)?;
        self.best = self
            .best
            .into_iter()
            .chain(candidate)
            .filter(|found| found.value.is_finite())
            .min_by(|a, b| a.value.total_cmp(&b.value));
        let best = self.best.map_or(f64::INFINITY, |best| best.value);
        log::debug!("frontier of {} years: {wind_mw:.5e} MW need {battery_mwh:.5e} MWh; best {best:.8e}", self.count);
        Ok(learnt || self.bound(wind_mw, wind_mw, battery_mwh) > bound)
    }

    fn operate(&mut self, sizes: Sizes) -> Result<Option<Candidate>> {
        if !self.goal.needs_prices() {
            return Ok(Some(Candidate::unpriced(&self.goal, sizes)));
        }
        // A target must be met by all the years, not by a sample of them.
        let count =
            if self.goal.requirement.is_some() { self.indices.len() } else { self.indices.len().min(STEERING_YEARS) };
        // Errors well within the tolerance are not worth the general pass, unless a target has to be met exactly.
        let allowance = self.goal.requirement.is_none().then(|| self.tolerance * self.goal.capital_cost(sizes));
        let (shedding, values_hydrogen) = (self.shedding, self.goal.values_hydrogen());
        let (mut blends, mut next) =
            (Blends::default(), Some(self.goal.objective_prices(self.best.map(|best| best.value))));
        while let Some(prices) = next {
            let trial = Trial { sizes, prices, allowance };
            let sums = (self.ensemble)
                .map(&self.indices[..count], LANES, |_, years| tangent(shedding, years, trial, values_hydrogen))?;
            let mean = sums.into_iter().sum::<Priced>() * (1.0 / count as f64);
            self.master.add_cost_cut(sizes, prices, &mean);
            next = blends.refine(&self.goal, trial, &mean, 0.0);
        }
        Ok(blends.best())
    }
}
