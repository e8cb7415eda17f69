//! The passes as a year's solver.

use super::Physics;
use super::feasibility::{KnownCalms, Refutation, Screening, Year, screen};
use super::price::{Schedule, audit, hours_of_lane_zero, price};
use crate::lanes::{LANES, Years};
use crate::plant::audit::Claim;
use crate::plant::{Plant, Sizes};
use crate::year::{Operated, Prices, Solvers, YearSolver};
use crate::{Adequacy, Affine};

/// A screening that fails by more ties than this is not wrong through rounding.
const CLOSE_CALL_TIES: f64 = 1000.0;

pub struct Passes<'a> {
    pub plant: &'a Plant,
    /// If it does not shed, the years that fall short are left unsolved.
    pub physics: Physics,
    pub schedule: Schedule,
    pub finds_cuts: bool,
}

impl<'a> Passes<'a> {
    /// For the years that hold. None if the sizes are too large for the passes to be trusted.
    pub fn firm(plant: &'a Plant, schedule: Schedule) -> Option<Self> {
        let physics = Physics::firm(&plant.without_co2_cap());
        let schedule = schedule.repriced(|prices| Prices { unserved: 0.0, ..prices });
        physics.past_precision(schedule.sizes()).is_none().then_some(Self {
            plant,
            physics,
            schedule,
            finds_cuts: false,
        })
    }

    /// Least unserved energy, and then as `schedule` says. Years that hold have a shorter merit order, and so go first.
    pub fn serving(plant: &'a Plant, schedule: Schedule, can_shed: bool) -> Solvers<'a> {
        let Some(firm) = Self::firm(plant, schedule) else { return Vec::new() };
        let schedule = schedule.repriced(Prices::serving_first);
        let shedding = can_shed.then(|| Self { physics: firm.physics.shedding(), schedule, ..firm });
        [firm].into_iter().chain(shedding).map(|passes| Box::new(passes) as _).collect()
    }

    /// For each year that falls short by more than `negligible_mwh`, a cut that is above zero here, and not at sizes that
    /// serve it.
    pub fn shortfalls(&self, years: &Years, negligible_mwh: f64) -> Vec<Option<Affine>> {
        let sizes = self.schedule.sizes();
        let shortfall =
            |found: Option<Refutation>| Some(found?.margin * -1.0).filter(|cut| cut.at(sizes) > negligible_mwh);
        refutations(&self.physics, years, sizes).into_iter().map(shortfall).collect()
    }
}

impl YearSolver for Passes<'_> {
    fn width(&self) -> usize {
        LANES
    }

    fn operate(&self, _: &[u64], years: &Years, keeps_hours: bool) -> Vec<Operated> {
        let Self { plant, ref physics, schedule, finds_cuts } = *self;
        let schedules = served(physics, years, &[schedule.sizes(); LANES]).map(|served| served.then_some(schedule));
        let findings = schedules.iter().any(Option::is_some).then(|| audit(plant, physics, years, &schedules));
        let trials = schedules.map(|schedule| Some(schedule?.trial));
        let priced = (finds_cuts && findings.is_some()).then(|| price(physics, years, &trials, true));
        let operated = |lane: usize| {
            let verdict = schedules[lane].and(findings.as_ref()).map(|found| found.verdict(plant, Claim::Fixed, lane));
            let adequacy = match (verdict, physics.sheds) {
                (Some(Ok(totals)), false) => Adequacy::Held(totals),
                (Some(Ok(totals)), true) => Adequacy::Short(totals),
                (Some(Err(fault)), _) => Adequacy::Unsolved(fault),
                (None, false) => Adequacy::Unsolved(String::new()),
                (None, true) => Adequacy::Infeasible,
            };
            let has_hours = keeps_hours && lane == 0 && adequacy.totals().is_some();
            Operated {
                cut: priced.map_or_else(Affine::default, |priced| priced[lane].bound),
                hours: has_hours.then(|| hours_of_lane_zero(plant, physics, years, schedule)),
                ..adequacy.into()
            }
        };
        (0..years.count).map(operated).collect()
    }
}

/// The lanes whose years `sizes` serve. Only a close call needs the cut.
pub fn served(physics: &Physics, years: &Years, sizes: &[Sizes; LANES]) -> [bool; LANES] {
    let screenings = screen(physics, years, sizes);
    std::array::from_fn(|lane| {
        let (screening, year, sizes) = (&screenings[lane], Year { physics, years, lane }, sizes[lane]);
        let close = screening.margin_mwh > -CLOSE_CALL_TIES * physics.tie_mwh(sizes);
        lane < years.count && (screening.passed || close) && refutation(year, sizes, screening).is_none()
    })
}

/// For each year in use, a cut that `sizes` break, or none if they serve it.
pub fn refutations(physics: &Physics, years: &Years, sizes: Sizes) -> Vec<Option<Refutation>> {
    let screenings = screen(physics, years, &[sizes; LANES]);
    (0..years.count).map(|lane| refutation(Year { physics, years, lane }, sizes, &screenings[lane])).collect()
}

fn refutation(year: Year, sizes: Sizes, screening: &Screening) -> Option<Refutation> {
    if screening.passed { None } else { KnownCalms::default().judge(year, sizes, screening) }
}
