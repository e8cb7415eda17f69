//! The least battery that each year needs at a given wind rating, known only as well as it has to be.
//!
//! That need is convex and falls as the wind rating grows. So where it has been solved exactly, the cut bounds it from
//! below at every rating, and the chords bound it from above in between. A quantile over the years then needs fresh
//! solves only for the few years whose bounds straddle it.

use serde::{Deserialize, Serialize};

use super::wind_and_battery;
use crate::Affine;
use crate::Ensemble;
use crate::error::Result;
use crate::lanes::{LANES, Years};
use crate::plant::{Size, Sizes};
use crate::year::battery::Physics;
use crate::year::battery::feasibility::{KnownCalms, Year, screen};
use crate::year::battery::operate::refutations;

/// An exact solve of one year.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct ExactNeed {
    wind_mw: f64,
    /// Infinite if no battery will do.
    battery_mwh: f64,
    /// The cut through this point: no wind rating needs less than `floor_mwh - saving_mwh_per_mw * wind`...
    floor_mwh: f64,
    saving_mwh_per_mw: f64,
    /// ...and none below this can be served at all.
    least_wind_mw: f64,
}

/// From one year's solves.
fn at_least_mwh(solves: &[ExactNeed], wind_mw: f64) -> f64 {
    let bound = |exact: &ExactNeed| {
        if wind_mw < exact.least_wind_mw { f64::INFINITY } else { exact.floor_mwh - exact.saving_mwh_per_mw * wind_mw }
    };
    solves.iter().map(bound).fold(0.0, |most, bound| if bound > most { bound } else { most })
}

fn at_most_mwh(solves: &[ExactNeed], wind_mw: f64) -> f64 {
    let (below, above) = solves.split_at(solves.partition_point(|exact| exact.wind_mw <= wind_mw));
    match (below.last(), above.first()) {
        (None, _) => f64::INFINITY,
        (Some(left), Some(right)) if (left.battery_mwh + right.battery_mwh).is_finite() => {
            let share = (wind_mw - left.wind_mw) / (right.wind_mw - left.wind_mw);
            left.battery_mwh + share * (right.battery_mwh - left.battery_mwh)
        }
        (Some(left), _) => left.battery_mwh,
    }
}

pub struct Frontier<'a> {
    physics: &'a Physics,
    ensemble: &'a dyn Ensemble,
    indices: &'a [u64],
    /// Each year's solves, rising in wind.
    needs: Vec<Vec<ExactNeed>>,
    /// A battery that leaks enough can be too large for a year. These are the known cuts of that kind, by year.
    ceilings: Vec<(usize, Affine)>,
    unit_mwh: Option<f64>,
    /// Counts the rounds of solves, after each of which the lower bounds may have risen.
    pub version: usize,
}

impl<'a> Frontier<'a> {
    /// Solves every year at each of `winds_mw`, which rise. `indices` rise too.
    pub fn survey(
        physics: &'a Physics,
        ensemble: &'a dyn Ensemble,
        indices: &'a [u64],
        winds_mw: &[f64],
        typical: Sizes,
        unit_mwh: Option<f64>,
    ) -> Result<Self> {
        let needs = ensemble.each(indices, LANES, |_, years| {
            let mut calms = find_calms(physics, years, &[typical; LANES]);
            let mut needs = vec![Vec::new(); years.count];
            for &wind_mw in winds_mw.iter().rev() {
                let starts_mwh: Vec<f64> = needs.iter().map(|need| at_least_mwh(need, wind_mw)).collect();
                let solved = least_battery(physics, years, wind_mw, &starts_mwh, &mut calms);
                needs.iter_mut().zip(solved).for_each(|(need, exact)| need.insert(0, exact));
            }
            needs
        })?;
        Ok(Self { physics, ensemble, indices, needs, ceilings: Vec::new(), unit_mwh, version: 0 })
    }

    /// A battery below which fewer than `count` years hold, from what is known so far.
    pub fn at_least_mwh(&self, count: usize, wind_mw: f64) -> f64 {
        self.meeting(count, wind_mw, self.needs.iter().map(|need| at_least_mwh(need, wind_mw)).collect())
    }

    /// The least battery that meets the needs of `count` years.
    pub fn exactly_mwh(&mut self, count: usize, wind_mw: f64) -> Result<f64> {
        let lower: Vec<f64> = self.needs.iter().map(|need| at_least_mwh(need, wind_mw)).collect();
        let mut upper: Vec<f64> = self.needs.iter().map(|need| at_most_mwh(need, wind_mw)).collect();
        let (low_mwh, high_mwh) = (nth_smallest(lower.clone(), count), self.meeting(count, wind_mw, upper.clone()));
        let undecided = |&place: &usize| {
            lower[place] <= high_mwh && upper[place] >= low_mwh && upper[place] > lower[place] * (1.0 + 1e-10)
        };
        let places: Vec<usize> = (0..self.needs.len()).filter(undecided).collect();
        if places.is_empty() {
            return Ok(high_mwh);
        }
        let (physics, all) = (self.physics, self.indices);
        let indices: Vec<u64> = places.iter().map(|&place| all[place]).collect();
        let solved = self.ensemble.each(&indices, LANES, |indices, years| {
            let starts_mwh: Vec<f64> =
                indices.iter().map(|index| lower[all.partition_point(|other| other < index)]).collect();
            least_battery(physics, years, wind_mw, &starts_mwh, &mut Default::default())
        })?;
        for (place, exact) in places.into_iter().zip(solved) {
            let need = &mut self.needs[place];
            upper[place] = exact.battery_mwh;
            need.insert(need.partition_point(|other| other.wind_mw < wind_mw), exact);
        }
        self.version += 1;
        Ok(self.meeting(count, wind_mw, upper))
    }

    /// Counts the years in which `sizes` hold, and notes any for which the battery is too large.
    pub fn recount(&mut self, sizes: Sizes) -> Result<usize> {
        let physics = self.physics;
        let cuts = self.ensemble.each(self.indices, LANES, |_, years| refutations(physics, years, sizes))?;
        for ceiling in cuts.iter().enumerate().filter_map(|(place, cut)| Some((place, cut.as_ref()?.margin))) {
            let (place, margin) = ceiling;
            let need_is_met = at_most_mwh(&self.needs[place], sizes[Size::Wind]) <= sizes[Size::BatteryEnergy];
            if margin.slopes[Size::BatteryEnergy] <= 0.0 && need_is_met && !self.ceilings.contains(&ceiling) {
                self.ceilings.push(ceiling);
                self.version += 1;
            }
        }
        Ok(cuts.iter().filter(|cut| cut.is_none()).count())
    }

    /// The least battery that meets `count` of these needs, leaving out the years that it is known to be too large for.
    fn meeting(&self, count: usize, wind_mw: f64, mut needs_mwh: Vec<f64>) -> f64 {
        if self.ceilings.is_empty() {
            return nth_smallest(needs_mwh, count);
        }
        loop {
            let least_mwh = nth_smallest(needs_mwh.clone(), count);
            let battery_mwh = self.unit_mwh.map_or(least_mwh, |unit| (least_mwh / unit - 1e-12).ceil() * unit);
            let sizes = wind_and_battery(wind_mw, battery_mwh);
            let lost = |&&(place, margin): &&(usize, Affine)| {
                needs_mwh[place].is_finite() && margin.at(sizes) < -self.physics.slack_mwh(sizes)
            };
            match self.ceilings.iter().find(lost) {
                Some(&(place, _)) => needs_mwh[place] = f64::INFINITY,
                None => return least_mwh,
            }
        }
    }
}

fn nth_smallest(mut values: Vec<f64>, count: usize) -> f64 {
    *values.select_nth_unstable_by(count - 1, f64::total_cmp).1
}

fn find_calms(physics: &Physics, years: &Years, sizes: &[Sizes; LANES]) -> [KnownCalms; LANES] {
    let mut calms: [KnownCalms; LANES] = Default::default();
    for (lane, screening) in screen(physics, years, sizes).iter().enumerate().take(years.count) {
        calms[lane].note(Year { physics, years, lane }, screening);
    }
    calms
}

/// Newton's method from below, which is exact on a concave, piecewise linear margin.
fn least_battery(
    physics: &Physics,
    years: &Years,
    wind_mw: f64,
    starts_mwh: &[f64],
    calms: &mut [KnownCalms; LANES],
) -> Vec<ExactNeed> {
    // Starting just short of the known bound makes sure of a cut, and so of a slope.
    let start = |start_mwh: &f64| ExactNeed { wind_mw, battery_mwh: start_mwh * (1.0 - 1e-6), ..ExactNeed::default() };
    let mut solved: Vec<ExactNeed> = starts_mwh.iter().map(start).collect();
    let sizes = |exact: &ExactNeed| wind_and_battery(wind_mw, exact.battery_mwh);
    let mut open: Vec<usize> = (0..years.count).collect();
    loop {
        for &lane in &open {
            let (exact, year) = (&mut solved[lane], Year { physics, years, lane });
            while let Some(cut) =
                exact.battery_mwh.is_finite().then(|| calms[lane].refute(year, sizes(exact))).flatten()
            {
                *exact = onto(cut.margin, wind_mw);
            }
        }
        open.retain(|&lane| solved[lane].battery_mwh.is_finite());
        if open.is_empty() {
            return solved;
        }
        let trials =
            std::array::from_fn(|lane| if open.contains(&lane) { sizes(&solved[lane]) } else { Sizes::default() });
        let screenings = screen(physics, years, &trials);
        open.retain(|&lane| {
            let cut = calms[lane].judge(Year { physics, years, lane }, trials[lane], &screenings[lane]);
            cut.inspect(|cut| solved[lane] = onto(cut.margin, wind_mw)).is_some()
        });
    }
}

/// The least battery that satisfies a broken cut.
fn onto(margin: Affine, wind_mw: f64) -> ExactNeed {
    if margin.slopes[Size::BatteryEnergy] > 0.0 {
        let (floor_mwh, saving_mwh_per_mw) = (
            -margin.constant / margin.slopes[Size::BatteryEnergy],
            margin.slopes[Size::Wind] / margin.slopes[Size::BatteryEnergy],
        );
        return ExactNeed {
            wind_mw,
            battery_mwh: floor_mwh - saving_mwh_per_mw * wind_mw,
            floor_mwh,
            saving_mwh_per_mw,
            least_wind_mw: 0.0,
        };
    }
    // More battery only leaks more.
    let least_wind_mw = (-margin.constant / margin.slopes[Size::Wind]).max(wind_mw.next_up());
    ExactNeed { wind_mw, battery_mwh: f64::INFINITY, least_wind_mw, ..ExactNeed::default() }
}
