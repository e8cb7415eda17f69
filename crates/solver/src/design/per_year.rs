//! The sizes that single years need, and how their mean and their 95% quantile fare as a design.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{DesignTask, first};
use crate::error::Result;
use crate::lanes::LANES;
use crate::plant::{Figures, Outcome, Size, Sizes};
use crate::stats::{self, Distribution};
use crate::year::battery::Physics;
use crate::year::battery::operate::served;
use crate::year::program::Year;
use crate::{Method, Sizer};

/// Unless the route is quick, so many years are sized, to this gap, and so many are checked.
const SIZED_YEARS: usize = 100;
pub const ROUGH_GAP: f64 = 2e-3;
pub const CHECKED_YEARS: usize = 200;

/// A statistic of the sizes that single years need, taken as a design.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PerYearSizes {
    /// "mean" or "q95".
    pub statistic: String,
    #[serde(flatten)]
    pub sizes: Sizes,
    /// Of the sized parts, per year.
    pub capital_cost: f64,
    /// In the validation years, or in the training years if there are none.
    pub reliability: f64,
    pub reliability_ci95: [f64; 2],
}

pub fn sizes(task: DesignTask) -> Result<Vec<Sizes>> {
    let years = if task.route().is_quick() { task.training } else { first(task.training, SIZED_YEARS) };
    optima(task, years, |year| year.sizes)
}

/// What to `keep` of each year that has an optimum.
pub fn optima<T: Serialize + DeserializeOwned>(
    task: DesignTask,
    years: &[u64],
    keep: fn(Figures) -> T,
) -> Result<Vec<T>> {
    let method = if task.route().is_quick() { task.method } else { Method { gap: ROUGH_GAP, ..task.method } };
    let sizer = Sizer::new(task.plant, method, &task.ensemble.batch(years)?).without_highs();
    let kept = |outcome| if let Outcome::Optimal(figures) = outcome { Some(keep(figures)) } else { None };
    let groups = task.ensemble.map_batches(years, method.years_at_once(task.plant), |indices, batches| {
        Vec::from_iter(sizer.size(indices, batches).into_iter().filter_map(kept))
    })?;
    Ok(groups.into_iter().flatten().collect())
}

pub fn as_designs(task: DesignTask, singles: &[Sizes]) -> Result<Vec<PerYearSizes>> {
    let (plant, years) = (task.plant, if task.validation.is_empty() { task.training } else { task.validation });
    let firm = task.route().is_quick().then(|| Physics::firm(&plant.without_co2_cap()));
    let (years, width) = if firm.is_some() { (years, LANES) } else { (first(years, CHECKED_YEARS), 1) };
    let spread = |size: Size| Distribution::of(singles.iter().map(|year| year[size]));
    let designs =
        [("mean", Sizes::from_fn(|size| spread(size).mean)), ("q95", Sizes::from_fn(|size| spread(size).q95))];
    let as_design = |(statistic, sizes): (&str, Sizes)| {
        let sizes = plant.completed(sizes);
        let held = task.ensemble.map(years, width, |index, years| match &firm {
            Some(firm) => served(firm, years, &[sizes; LANES]).into_iter().filter(|&is_served| is_served).count(),
            None => usize::from(Year { plant: &plant.drawn(index[0]), sizes, output: &years.output(0) }.holds()),
        })?;
        let held: usize = held.into_iter().sum();
        Ok(PerYearSizes {
            statistic: statistic.into(),
            sizes,
            capital_cost: plant.capital_cost(sizes),
            reliability: held as f64 / years.len() as f64,
            reliability_ci95: stats::share_interval_95(held, years.len()),
        })
    };
    designs.into_iter().filter(|_| !singles.is_empty()).map(as_design).collect()
}
