//! A pass over some years at one set of sizes.

use super::problem::{Point, Problem};
use crate::error::Result;
use crate::plant::{Plant, Sizes};
use crate::year::program::InteriorPoint;
use crate::year::{self, OneByOne, Operated, Solvers, Trial};
use crate::{Affine, Ensemble};

/// Runs each year in each trial of the `blend`, and blends the hours in these shares.
pub fn pass(
    problem: &Problem,
    ensemble: &dyn Ensemble,
    years: &[u64],
    sizes: Sizes,
    blend: Vec<(f64, Trial)>,
) -> Result<Vec<Operated>> {
    year::each(&solvers(problem, sizes, blend), ensemble, years, false, |year| year)
}

pub fn solvers<'a>(problem: &Problem<'a>, sizes: Sizes, blend: Vec<(f64, Trial)>) -> Solvers<'a> {
    if problem.plant.uncertain.has_yield() {
        let problem = *problem;
        return vec![Box::new(OneByOne(problem.plant, move |own| {
            // A tonne is worth the same in every year.
            let factor = problem.plant.electrolyzer.kwh_per_kg / own.electrolyzer.kwh_per_kg;
            let mut blend = blend.clone();
            blend.iter_mut().for_each(|(_, trial)| trial.prices.hydrogen *= factor);
            solvers_of(own, &problem, sizes, blend)
        }))];
    }
    solvers_of(problem.plant, problem, sizes, blend)
}

fn solvers_of<'a>(plant: &'a Plant, problem: &Problem, sizes: Sizes, blend: Vec<(f64, Trial)>) -> Solvers<'a> {
    let passes = match blend[..] {
        // A price on unserved energy may make it pay to fall short.
        [(_, Trial { sizes, prices, .. })] if prices.unserved == 0.0 => problem.passes(plant, sizes, prices),
        _ => None,
    };
    let general = Box::new(InteriorPoint { plant, sizes, blend });
    passes.map(|passes| Box::new(passes) as _).into_iter().chain([general as _]).collect()
}

/// Of the years that have a dispatch, each with its weight; and of their cuts.
pub fn mean<'a>(problem: &Problem, sizes: Sizes, years: impl Iterator<Item = (f64, &'a Operated)>) -> (Point, Affine) {
    let at = |(weight, year): (f64, &Operated)| {
        Some((weight, problem.point_of(sizes, year.adequacy.totals()?, year.unserved_mwh), year.cut))
    };
    let dispatched: Vec<(f64, Point, Affine)> = years.filter_map(at).collect();
    let total: f64 = dispatched.iter().map(|(weight, ..)| weight).sum();
    let add = |(sum, cuts): (Point, Affine), (weight, point, cut): &(f64, Point, Affine)| {
        (sum.plus(weight / total, point), cuts + *cut * (weight / total))
    };
    let (point, cut) = dispatched.iter().fold(Default::default(), add);
    (Point { sizes, ..point }, cut)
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
