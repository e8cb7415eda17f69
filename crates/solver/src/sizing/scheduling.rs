//! Keeps the vector lanes busy. Which years share a pass changes the time, and never a result.

use std::cell::RefCell;

use super::cutting_planes::{Ending, Goal, Guess};
use super::lanes::{YearSearch, iterate};
use crate::Method;
use crate::lanes::{BATCHES_AT_ONCE, LANES, Years};
use crate::plant::Plant;
use crate::year::battery::Physics;
use crate::year::battery::feasibility::{HourRange, Year};

/// 32 MB of each weather series for each thread.
const MOST_ROWS_AT_ONCE: usize = 500_000;

thread_local! {
    /// The weather of the searches that share a pass, gathered from their own batches.
    static GATHERED: RefCell<Years> = RefCell::default();
}

/// How many years are best searched together. Gathering a year's weather costs more than a screening, so it pays only
/// where there are price passes to save.
pub fn years_at_once(plant: &Plant, method: Method) -> usize {
    let goal = Goal::new(plant, &Physics::firm(plant), method.objective, method.gap);
    let fitting = (MOST_ROWS_AT_ONCE / plant.horizon_hours()).clamp(1, BATCHES_AT_ONCE);
    LANES * if goal.needs_prices() { fitting } else { 1 }
}

/// Searches each year in use, batch by batch, for its own goal. Those differ only in their numbers.
///
/// Some years need five times the passes of others. So once a batch has idle lanes its searches wait, and then continue
/// in whichever lane is free.
pub fn search_years(
    physics: &Physics,
    goals: &[&Goal],
    guess: Guess,
    batches: &[&Years],
) -> Vec<(Ending, Option<HourRange>)> {
    let (goal, least_busy_lanes) = (goals[0], if batches.len() > 1 { LANES - 1 } else { 1 });
    let mut searches = Vec::with_capacity(LANES * batches.len());
    for &years in batches {
        let first = searches.len();
        searches.extend(
            (0..years.count).map(|lane| YearSearch::new(Year { physics, years, lane }, goals[first + lane], guess)),
        );
        let mut lanes: Vec<_> = searches[first..].iter_mut().collect();
        while lanes.iter().filter(|search| !search.is_done()).count() >= least_busy_lanes {
            iterate(physics, goal, years, &mut lanes);
        }
    }
    GATHERED.with_borrow_mut(|gathered| finish_in_free_lanes(physics, goal, &mut searches, gathered));
    searches.into_iter().filter_map(YearSearch::ending).collect()
}

fn finish_in_free_lanes(physics: &Physics, goal: &Goal, searches: &mut [YearSearch], gathered: &mut Years) {
    let mut lanes: Vec<&mut YearSearch> = Vec::with_capacity(LANES);
    for search in searches.iter_mut().filter(|search| !search.is_done()) {
        while lanes.len() == LANES && !lanes.iter().any(|search| search.is_done()) {
            iterate(physics, goal, gathered, &mut lanes);
        }
        let free = lanes.iter().position(|search| search.is_done()).unwrap_or(lanes.len());
        gathered.copy_lane(free, search.year.years, search.year.lane);
        if free == lanes.len() { lanes.push(search) } else { lanes[free] = search }
    }
    while lanes.iter().any(|search| !search.is_done()) {
        iterate(physics, goal, gathered, &mut lanes);
    }
}
