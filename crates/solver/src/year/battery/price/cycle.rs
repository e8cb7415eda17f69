//! Passes over a year in chunks, and closes a cyclic one by starting over until the states repeat.

use std::ops::Range;

pub const CHUNK_HOURS: usize = 120;

/// The hours of each chunk, in order.
pub fn chunks(hours: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    (0..hours.div_ceil(CHUNK_HOURS)).map(move |chunk| chunk * CHUNK_HOURS..hours.min((chunk + 1) * CHUNK_HOURS))
}

/// Calls `pass(chunk number, hours, state)` for each chunk. Returns the states at the start and end of the last round.
///
/// Stopping the second round early changes nothing but the time: a lane that is back in a state of the first round would
/// only repeat the rest. So no lane's result depends on another's.
pub fn close_cycle<State: Copy>(
    chunks: impl Iterator<Item = Range<usize>> + Clone,
    cyclic: bool,
    guess: State,
    differs: impl Fn(&State, &State) -> bool,
    mut pass: impl FnMut(usize, Range<usize>, State) -> State,
) -> (State, State) {
    let (mut first_states, mut state) = (Vec::new(), guess);
    for (chunk, hours) in chunks.clone().enumerate() {
        first_states.push(state);
        state = pass(chunk, hours, state);
    }
    if !cyclic {
        return (guess, state);
    }
    let start = state;
    for (chunk, hours) in chunks.enumerate() {
        if !differs(&state, &first_states[chunk]) {
            return (start, start);
        }
        state = pass(chunk, hours, state);
    }
    (start, state)
}
