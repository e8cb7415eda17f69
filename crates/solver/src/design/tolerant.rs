//! A design with foresight whose years may each leave some energy unserved.
//!
//! The higher the price on unserved energy, or the more years are served whole, the less of it a design leaves. So this
//! looks for the lowest price, and the lowest share of whole years, whose design holds as asked. That proves nothing.

use super::{DesignTask, Designed, Halt, Halting, unless_stopped, with_foresight};
use crate::plant::{DesignRule, Objective, Sizes, Totals};
use crate::{Adequacy, evaluate};

/// The prices to look between, as powers of two times what the plant pays for a MWh that it uses.
const PRICE_POWERS: [f64; 2] = [-2.0, 14.0];
const HALVINGS: usize = 8;

pub fn design(task: DesignTask) -> Halting<Designed> {
    let (plant, run) =
        (task.plant, |sizes, years| evaluate(task.plant, task.method.engine, sizes, task.ensemble, years));
    let sized = |rule| {
        unless_stopped(with_foresight(DesignTask { rule, ..task }, None))
            .map(|found| found.map(|(found, _)| found.sizes))
    };
    let judged = |sizes: Sizes| -> Halting<Option<Designed>> {
        let training = run(sizes, task.training)?;
        let years = Vec::from_iter(training.iter().filter_map(Adequacy::totals));
        let mean = |read: fn(&Totals) -> f64| years.iter().copied().map(read).sum::<f64>() / years.len() as f64;
        let mean = Totals {
            hydrogen_t: mean(|year| year.hydrogen_t),
            thermal_mwh: mean(|year| year.thermal_mwh),
            ..Totals::default()
        };
        let fails = |&(year, &index): &(&Adequacy, _)| {
            year.totals().is_none_or(|year| year.unserved_mwh > plant.drawn(index).allowed_unserved_mwh(sizes))
        };
        let holds = training.iter().zip(task.training).filter(fails).count() <= task.may_fail();
        let (figures, meets_goals) =
            (plant.figures(sizes, &mean), plant.goals_missed_by_mwh(mean.hydrogen_t, mean.thermal_mwh) == [0.0; 2]);
        let objective =
            if task.method.objective == Objective::Cost { figures.sizing_cost } else { figures.lcoh_per_kg };
        Ok((holds && meets_goals).then_some(Designed { sizes, objective, training, ..Designed::default() }))
    };
    let strict = sized(task.rule)?;
    let typical = strict.clone().unwrap_or_else(|_| crate::rules::search::rough_guess(plant));
    let asked_mwh = (plant.allowed_unserved_mwh(typical) / plant.unserved_share).max(1e-9);
    let usual_price = (plant.capital_cost(typical) / asked_mwh).max(plant.thermal.cost_per_mwh).max(1e-6);
    let by_price = |power: f64| DesignRule::UnservedCostPerMwh(usual_price * libm::exp2(power));
    let families: [(&dyn Fn(f64) -> DesignRule, _); 2] =
        [(&by_price, PRICE_POWERS), (&DesignRule::Reliability, [0.0, 1.0])];
    let mut best = None::<Designed>;
    for (rule_at, [mut low, mut high]) in families {
        for _ in 0..HALVINGS {
            let middle = (low + high) / 2.0;
            let found = sized(rule_at(middle))?.map_or(Ok(None), judged)?;
            *(if found.is_some() { &mut high } else { &mut low }) = middle;
            best = best.into_iter().chain(found).min_by(|a, b| a.objective.total_cmp(&b.objective));
        }
    }
    // The design that leaves nothing unserved always holds.
    let without = strict
        .is_ok()
        .then(|| with_foresight(task, Some(&[typical])))
        .transpose()?
        .map(|(found, _)| Designed { gap: None, curve: Vec::new(), ..found });
    let best = best.into_iter().chain(without).min_by(|a, b| a.objective.total_cmp(&b.objective));
    let best = best.ok_or_else(|| Halt::NoDesign(strict.err().unwrap_or_default()))?;
    Ok(Designed { validation: run(best.sizes, task.validation)?, ..best })
}
