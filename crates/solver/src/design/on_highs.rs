//! A design as one linear program over all its years, which checks the other searches.

use super::{DesignTask, Designed, Halt, Halting};
use crate::Failure;
use crate::error::Error;
use crate::lanes::Years;
use crate::outcome::relative_gap;
use crate::year::highs::{self, Highs};
use crate::year::{self, Solvers};

/// Its time grows much faster than the number of years.
const MAX_HOURS: usize = 10 * 8760;

pub fn design(task: DesignTask<'_>) -> Halting<(Designed, Solvers<'_>)> {
    let DesignTask { plant, method, ensemble, training, .. } = task;
    let refusal =
        |limit: &str| Err(Error::Input(format!("the highs engine {limit}, or use --engine structured")).into());
    if task.may_fail() > 0 {
        return refusal(
            "cannot design for a reliability below 1; set design.reliability = 1 or design.unserved_cost_per_mwh",
        );
    }
    if plant.uncertain.has_yield() {
        return refusal("cannot design with a kwh_per_kg that is drawn; take it out of [uncertain]");
    }
    if training.len() * plant.horizon_hours() > MAX_HOURS {
        return refusal(&format!("designs over at most {MAX_HOURS} hours in all; lower --realizations"));
    }
    let (years, price) = (ensemble.map(training, 1, |_, years| years.output(0))?, task.price());
    // As an item of work, it runs on one rank and can be stopped.
    let solve = |_: &[u64], _: &Years| highs::design(plant, method.objective, method.gap, &years, price);
    let found = ensemble.map(&training[..1], 1, solve)?.swap_remove(0).map_err(|failure| match failure {
        Failure::Infeasible(_) => "no plant within the job's caps meets its rule and target in these years".into(),
        Failure::Unsolved(fault) => fault,
    });
    let found = found.map_err(Halt::NoDesign)?;
    let (sizes, gap) = (found.sizes, Some(relative_gap(found.value, found.bound)));
    let solvers: Solvers = vec![Box::new(Highs { plant, sizes })];
    let training = year::adequacies(&solvers, ensemble, training)?;
    Ok((Designed { sizes, objective: found.value, gap, training, ..Designed::default() }, solvers))
}
