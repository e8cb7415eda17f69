//! A pass over some years at one set of sizes.

use serde::{Deserialize, Serialize};

use super::problem::{Point, Problem, Setting};
use crate::error::Result;
use crate::interior::Cut;
use crate::lanes::Years;
use crate::model::{Schedule, Variable};
use crate::plant::Sizes;
use crate::whole::held::each_year;
use crate::whole::year::{Failure, Operated, Year};
use crate::{Ensemble, Service};

/// What a pass finds in one year.
#[derive(Serialize, Deserialize)]
pub struct Served {
    pub service: Service,
    pub unserved_mwh: f64,
    /// On its running cost.
    cut: Cut,
    /// If it fails, a cut that is above zero here, and not at sizes that serve it.
    pub shortfall: Option<Cut>,
}

/// The mean of a pass, over the years that have a dispatch.
#[derive(Debug, Clone, Copy)]
pub struct Mean {
    pub point: Point,
    pub cut: Cut,
}

/// Runs each year at each setting, and blends the hours in these shares. The blend suits the same blend of the sizes.
pub fn pass(
    problem: &Problem,
    ensemble: &impl Ensemble,
    years: &[u64],
    sizes: Sizes,
    settings: &[(f64, Setting)],
    allowed_error: Option<f64>,
) -> Result<Vec<Served>> {
    let plant = problem.plant;
    // A price on unserved energy may make it pay to fall short.
    let in_lanes = match *settings {
        [(_, Setting { sizes, prices })] if prices.unserved_per_mwh.is_none() => {
            problem.held_years(sizes).map(|held| {
                let served =
                    |(totals, cut)| Served { service: Service::Held(totals), unserved_mwh: 0.0, cut, shortfall: None };
                move |years: &Years| {
                    held.totals_and_cuts(prices, years).into_iter().map(|year| year.map(served)).collect()
                }
            })
        }
        _ => None,
    };
    each_year(ensemble, years, in_lanes, |output| {
        let operate = |&(_, Setting { sizes, prices }): &(f64, Setting)| {
            Year { plant, sizes, output }.operate(prices, allowed_error)
        };
        let operated = match settings {
            [only] => operate(only),
            _ => blended(Year { plant, sizes, output }, settings.iter().map(|setting| (setting.0, operate(setting)))),
        };
        match operated {
            Ok(year) => Served {
                unserved_mwh: year.unserved_mwh(plant),
                service: year.service,
                cut: year.cut,
                shortfall: year.shortfall,
            },
            Err(failure) => {
                Served { unserved_mwh: 0.0, cut: Cut::default(), shortfall: failure.cut(), service: failure.into() }
            }
        }
    })
}

type Operation = std::result::Result<Operated, Failure>;

fn blended(year: Year, parts: impl Iterator<Item = (f64, Operation)>) -> Operation {
    let (mut schedule, mut cut) = (Schedule::default(), Cut::default());
    for (share, part) in parts {
        let part = part?;
        schedule.initial_soc_mwh += share * part.schedule.initial_soc_mwh;
        cut = cut.plus(share, &part.cut);
        for variable in Variable::ALL {
            let (sums, values) = (&mut schedule.values[variable as usize], &part.schedule.values[variable as usize]);
            sums.resize(sums.len().max(values.len()), 0.0);
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += share * value);
        }
    }
    year.audited(schedule, cut)
}

impl Mean {
    pub fn of(problem: &Problem, sizes: Sizes, years: &[Served]) -> Self {
        Self::weighted(problem, sizes, years.iter().map(|year| (1.0, year)))
    }

    pub fn weighted<'a>(problem: &Problem, sizes: Sizes, years: impl Iterator<Item = (f64, &'a Served)>) -> Self {
        let at = |(weight, year): (f64, &Served)| {
            Some((weight, problem.point_of(sizes, year.service.totals()?, year.unserved_mwh), year.cut))
        };
        let dispatched: Vec<(f64, Point, Cut)> = years.filter_map(at).collect();
        let total: f64 = dispatched.iter().map(|(weight, ..)| weight).sum();
        let add = |(sum, cuts): (Point, Cut), (weight, point, cut): &(f64, Point, Cut)| {
            (sum.plus(weight / total, point), cuts.plus(weight / total, cut))
        };
        let (point, cut) = dispatched.iter().fold(Default::default(), add);
        Self { point: Point { sizes, ..point }, cut }
    }
}

/// Turns the mean fuel, unserved energy and hydrogen of a few years into those of all: a factor and an offset for each.
#[derive(Debug, Clone, Copy)]
pub struct Correction([[f64; 2]; 3]);

impl Correction {
    pub const NONE: Self = Self([[1.0, 0.0]; 3]);

    /// Exact at the sizes of these two means. A factor is preferred, since it gives no fuel to a plant that can burn none.
    pub fn between(few: &Point, all: &Point) -> Self {
        let line =
            |(few, all): (f64, f64)| if few > 0.2 * all && all > 0.0 { [all / few, 0.0] } else { [1.0, all - few] };
        Self(
            [
                (few.thermal_mwh, all.thermal_mwh),
                (few.unserved_mwh, all.unserved_mwh),
                (few.hydrogen_t, all.hydrogen_t),
            ]
            .map(line),
        )
    }

    pub fn applied(&self, point: &Point) -> Point {
        self.changed(point, |total, [factor, offset]| (factor * total + offset).max(0.0))
    }

    pub fn undone(&self, point: &Point) -> Point {
        self.changed(point, |total, [factor, offset]| (total - offset) / factor)
    }

    fn changed(&self, point: &Point, change: impl Fn(f64, [f64; 2]) -> f64) -> Point {
        Point {
            sizes: point.sizes,
            thermal_mwh: change(point.thermal_mwh, self.0[0]),
            unserved_mwh: change(point.unserved_mwh, self.0[1]),
            hydrogen_t: change(point.hydrogen_t, self.0[2]),
        }
    }
}
