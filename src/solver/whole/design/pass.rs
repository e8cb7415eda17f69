//! A pass over some years at one set of sizes.

use serde::{Deserialize, Serialize};

use super::problem::{Point, Problem, Setting};
use crate::error::Result;
use crate::lanes::Years;
use crate::plant::{Size, Sizes};
use crate::solver::interior::Cut;
use crate::solver::model::{Schedule, Variable};
use crate::solver::whole::held::each_year;
use crate::solver::whole::year::{Failure, Operated, Prices, Year};
use crate::solver::{Ensemble, Service};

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
        let dispatched = || {
            years
                .iter()
                .filter_map(|year| Some((problem.point_of(sizes, year.service.totals()?, year.unserved_mwh), year.cut)))
        };
        let share = 1.0 / dispatched().count() as f64;
        let add =
            |(sum, cuts): (Point, Cut), (point, cut): (Point, Cut)| (sum.plus(share, &point), cuts.plus(share, &cut));
        let (point, cut) = dispatched().fold(Default::default(), add);
        Self { point: Point { sizes, ..point }, cut }
    }
}

/// What to add to the mean fuel and hydrogen of a few years, so that they stand for all.
#[derive(Debug, Clone, Copy, Default)]
pub struct Correction {
    thermal_mwh: Cut,
    unserved_mwh: Cut,
    hydrogen_t: Cut,
}

impl Correction {
    /// Exact at the sizes of these two means. Their cuts show only how the priced sum changes with the sizes, so each
    /// total takes its share of that.
    pub fn between(few: &Mean, all: &Mean, prices: Prices) -> Self {
        let (slopes, offset) = (all.cut.plus(-1.0, &few.cut).slopes, all.point.plus(-1.0, &few.point));
        let gross = all.point.running_cost(Prices { hydrogen_per_t: -prices.hydrogen_per_t, ..prices });
        let line = |offset: f64, total: f64, price: f64| {
            let per_money = if price > 0.0 && gross > 0.0 { total / gross } else { 0.0 };
            let slopes = Sizes::from_fn(|size: Size| per_money * slopes[size]);
            Cut { constant: offset - Cut { constant: 0.0, slopes }.at(all.point.sizes), slopes }
        };
        Self {
            thermal_mwh: line(offset.thermal_mwh, all.point.thermal_mwh, prices.fuel_per_mwh),
            unserved_mwh: line(offset.unserved_mwh, all.point.unserved_mwh, prices.unserved_per_mwh.unwrap_or(0.0)),
            hydrogen_t: line(offset.hydrogen_t, -all.point.hydrogen_t, prices.hydrogen_per_t),
        }
    }

    pub fn applied(&self, mean: &Mean, prices: Prices) -> Mean {
        let Point { sizes, thermal_mwh, unserved_mwh, hydrogen_t } = mean.point;
        let corrected = |total: f64, line: &Cut| (total + line.at(sizes)).max(0.0);
        let point = Point {
            sizes,
            thermal_mwh: corrected(thermal_mwh, &self.thermal_mwh),
            unserved_mwh: corrected(unserved_mwh, &self.unserved_mwh),
            hydrogen_t: corrected(hydrogen_t, &self.hydrogen_t),
        };
        let cut = (mean.cut.plus(prices.fuel_per_mwh, &self.thermal_mwh))
            .plus(prices.unserved_per_mwh.unwrap_or(0.0), &self.unserved_mwh)
            .plus(-prices.hydrogen_per_t, &self.hydrogen_t);
        Mean { point, cut }
    }
}
