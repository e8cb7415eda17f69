//! What fixed sizes cost to run when serving the load comes first.

use crate::lanes::{LANES, Years};
use crate::plant::Sizes;
use crate::year::battery::Physics;
use crate::year::battery::operate::served;
use crate::year::battery::price::{Priced, price};
use crate::year::{Prices, Trial};

/// The cost at `prices` among the dispatches of least unserved energy, summed over the years, with its slopes.
///
/// That is the cost with a high price on shortfall, less what the least shortfall costs at that price.
pub fn tangent(shedding: &Physics, years: &Years, trial: Trial, values_hydrogen: bool) -> Priced {
    let Trial { sizes, prices, allowance } = trial;
    // Some year is just holding, which is a kink. The slopes that matter are those on the side where it holds.
    let sizes = Sizes::from_fn(|size| sizes[size] * (1.0 + 1e-9));
    let served = served(shedding, years, &[sizes; LANES]);
    let sum_at = |prices, values_hydrogen| {
        let trials = served.map(|served| served.then_some(Trial { sizes, prices, allowance }));
        price(shedding, years, &trials, values_hydrogen)
            .into_iter()
            .zip(trials)
            .filter_map(|(priced, trial)| trial.and(Some(priced)))
            .sum::<Priced>()
    };
    let penalty = 30.0 * prices.thermal.max(prices.hydrogen);
    let mut sum = sum_at(Prices { unserved: penalty, ..prices }, values_hydrogen);
    if sum.unserved_mwh > 0.0 {
        sum.bound = sum.bound + sum_at(Prices { unserved: penalty, ..Prices::default() }, false).bound * -1.0;
    }
    sum
}
