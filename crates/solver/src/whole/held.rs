//! The years that given sizes serve, if the plant's only store is its battery. Passes solve those, eight at once, and
//! leave the others to the interior-point method.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::year::Prices;
use crate::Ensemble;
use crate::error::Result;
use crate::interior::Cut;
use crate::lanes::{LANES, Output, Years};
use crate::plant::{Dispatch, Plant, Sizes, Totals};
use crate::structured::{self, Affine, FirmOperation};

/// The passes need every price above zero. This share of the highest only breaks ties.
const LEAST_PRICE_SHARE: f64 = 1e-13;

pub struct HeldYears<'a> {
    plant: &'a Plant,
    sizes: Sizes,
    operation: FirmOperation<'a>,
}

impl<'a> HeldYears<'a> {
    /// None if the passes do not cover the plant at these sizes.
    pub fn of(plant: &'a Plant, sizes: Sizes) -> Option<Self> {
        Some(Self { plant, sizes, operation: FirmOperation::of(plant, sizes)? })
    }

    /// For each year that holds, its audited totals. No demand goes unserved, whatever its price.
    pub fn totals(&self, prices: Prices, years: &Years) -> Vec<Option<Totals>> {
        self.operation.totals(self.per_mwh(prices), years)
    }

    /// The same, with the cut on each year's priced cost. It is true to rounding unless both prices are zero.
    pub fn totals_and_cuts(&self, prices: Prices, years: &Years) -> Vec<Option<(Totals, Cut)>> {
        let totals = self.totals(prices, years);
        let has_totals = std::array::from_fn(|lane| totals.get(lane).is_some_and(Option::is_some));
        let bounds = self.operation.bounds(self.per_mwh(prices), years, has_totals);
        totals.into_iter().zip(bounds).map(|(totals, bound)| Some((totals?, cut_of(bound)))).collect()
    }

    /// Of the year in lane 0, which must hold.
    pub fn hours(&self, prices: Prices, years: &Years) -> Dispatch {
        self.operation.hours(self.per_mwh(prices), years)
    }

    /// For each year that falls short by more than `negligible_mwh`, a cut that is above zero here, and not at sizes that
    /// serve it.
    pub fn shortfalls(&self, years: &Years, negligible_mwh: f64) -> Vec<Option<Cut>> {
        let shortfall =
            |margin: Option<Affine>| Some(cut_of(margin? * -1.0)).filter(|cut| cut.at(self.sizes) > negligible_mwh);
        self.operation.broken_margins(years).into_iter().map(shortfall).collect()
    }

    fn per_mwh(&self, prices: Prices) -> structured::Prices {
        let least = LEAST_PRICE_SHARE * prices.top_per_mwh(self.plant);
        let hydrogen = prices.hydrogen_per_t / self.plant.electrolyzer.kwh_per_kg;
        structured::Prices { hydrogen: hydrogen.max(least), thermal: prices.fuel_per_mwh.max(least), unserved: 0.0 }
    }
}

fn cut_of(Affine { constant, slopes }: Affine) -> Cut {
    Cut { constant, slopes }
}

/// A result for each year: by `in_lanes` if there is such a way and it gives one, and otherwise by `alone`.
pub fn each_year<T: Serialize + DeserializeOwned + Send>(
    ensemble: &impl Ensemble,
    indices: &[u64],
    in_lanes: Option<impl Fn(&Years) -> Vec<Option<T>> + Sync>,
    alone: impl Fn(&Output) -> T + Sync,
) -> Result<Vec<T>> {
    let alone = |indices: &[u64]| ensemble.map(indices, 1, |_, years| alone(&years.output(0)));
    let Some(in_lanes) = in_lanes else { return alone(indices) };
    let found = ensemble.each(indices, LANES, |_, years| in_lanes(years))?;
    let left: Vec<u64> =
        indices.iter().zip(&found).filter(|(_, year)| year.is_none()).map(|(&index, _)| index).collect();
    let mut others = alone(&left)?.into_iter();
    Ok(found.into_iter().filter_map(|year| year.or_else(|| others.next())).collect())
}
