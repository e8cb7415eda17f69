//! Sweeps a year in legs, and closes a cyclic one by going round again until it meets its own track.

use std::ops::Range;

pub const LEG_HOURS: usize = 240;

/// The hours of each leg, in order.
pub fn legs(hours: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    (0..hours.div_ceil(LEG_HOURS)).map(move |leg| leg * LEG_HOURS..hours.min((leg + 1) * LEG_HOURS))
}

/// Calls `sweep(leg number, hours, state)` for each leg. Returns the states at the start and end of the last lap.
///
/// Stopping the second lap early changes nothing but the time: a lane that has met its track would only repeat it. So no
/// lane's result depends on another's.
pub fn go_round<State: Copy>(
    legs: impl Iterator<Item = Range<usize>> + Clone,
    cyclic: bool,
    guess: State,
    differs: impl Fn(&State, &State) -> bool,
    mut sweep: impl FnMut(usize, Range<usize>, State) -> State,
) -> (State, State) {
    let (mut track, mut state) = (Vec::new(), guess);
    for (leg, hours) in legs.clone().enumerate() {
        track.push(state);
        state = sweep(leg, hours, state);
    }
    if !cyclic {
        return (guess, state);
    }
    let start = state;
    for (leg, hours) in legs.enumerate() {
        if !differs(&state, &track[leg]) {
            return (start, start);
        }
        state = sweep(leg, hours, state);
    }
    (start, state)
}
