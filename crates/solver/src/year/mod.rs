//! One year at given sizes: its best dispatch at given prices, and what that proves about other sizes.

pub mod battery;
pub mod greedy;
pub mod highs;
pub mod interior;
mod prices;
pub mod program;
pub mod tank;

pub use prices::Prices;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::lanes::Years;
use crate::plant::{Dispatch, Plant, Sizes};
use crate::{Adequacy, Affine, Ensemble, Failure};

/// A method, set to run one plant.
pub trait YearSolver: Sync {
    /// How many years it takes at once.
    fn width(&self) -> usize {
        1
    }

    /// For each year in use. One that it leaves unsolved goes to the next solver. Hours are those of lane 0.
    fn operate(&self, indices: &[u64], years: &Years, keeps_hours: bool) -> Vec<Operated>;
}

/// The quickest first.
pub type Solvers<'a> = Vec<Box<dyn YearSolver + 'a>>;

/// Runs each realization's own plant, on the solvers that the function gives for it.
pub struct OneByOne<'a, F: Fn(&Plant) -> Solvers + Sync>(pub &'a Plant, pub F);

impl<F: Fn(&Plant) -> Solvers + Sync> YearSolver for OneByOne<'_, F> {
    fn operate(&self, indices: &[u64], years: &Years, keeps_hours: bool) -> Vec<Operated> {
        let (plant, mut found) = (self.0.drawn(indices[0]), Vec::<Operated>::new());
        for solver in self.1(&plant) {
            if found.iter().all(|year| matches!(year.adequacy, Adequacy::Unsolved(_))) {
                found = solver.operate(indices, years, keeps_hours);
            }
        }
        found
    }
}

/// Sizes, and the prices to run them at.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Trial {
    pub sizes: Sizes,
    pub prices: Prices,
    /// How far above its bound a dispatch may cost and still be of use. None asks for the optimum.
    pub allowance: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Operated {
    pub adequacy: Adequacy,
    /// Per year, and even if it is so little that the year holds.
    pub unserved_mwh: f64,
    /// At any sizes, the priced year costs no less. If unserved energy has no price, that is so where the year holds;
    /// and of a year that falls short this is only a tangent.
    pub cut: Affine,
    /// If unserved energy has no price and the year fails: above zero here, and not at sizes that serve it.
    pub shortfall: Option<Affine>,
    pub hours: Option<Dispatch>,
}

impl From<Adequacy> for Operated {
    fn from(adequacy: Adequacy) -> Self {
        let unserved_mwh = adequacy.totals().map_or(0.0, |totals| totals.unserved_mwh);
        Self { adequacy, unserved_mwh, cut: Affine::default(), shortfall: None, hours: None }
    }
}

impl From<Failure> for Operated {
    fn from(failure: Failure) -> Self {
        Self { shortfall: failure.cut(), ..Adequacy::from(failure).into() }
    }
}

/// What to `keep` of each year, from the first solver that finishes it. The years that one leaves are drawn again together.
pub fn each<T: Serialize + DeserializeOwned>(
    solvers: &[Box<dyn YearSolver + '_>],
    ensemble: &dyn Ensemble,
    indices: &[u64],
    keeps_hours: bool,
    keep: fn(Operated) -> T,
) -> Result<Vec<T>> {
    let [solver, later @ ..] = solvers else { unreachable!("every route has a solver") };
    let finished = |year: Operated| {
        let is_final = later.is_empty() || !matches!(year.adequacy, Adequacy::Unsolved(_));
        is_final.then(|| keep(Operated { hours: year.hours.filter(|_| keeps_hours), ..year }))
    };
    let found = ensemble.each(indices, solver.width(), |indices, years| {
        solver.operate(indices, years, keeps_hours).into_iter().map(finished).collect()
    })?;
    let left = Vec::from_iter(indices.iter().zip(&found).filter(|(_, year)| year.is_none()).map(|(&index, _)| index));
    let mut others =
        if left.is_empty() { Vec::new() } else { each(later, ensemble, &left, keeps_hours, keep)? }.into_iter();
    Ok(found.into_iter().filter_map(|year| year.or_else(|| others.next())).collect())
}

pub fn adequacies(solvers: &Solvers, ensemble: &dyn Ensemble, indices: &[u64]) -> Result<Vec<Adequacy>> {
    each(solvers, ensemble, indices, false, |year| year.adequacy)
}
