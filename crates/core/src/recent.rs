//! Values that are slow to make, of which those used last are kept.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Each value with when it was last asked for.
type Slots<K, V> = HashMap<K, (u64, Arc<OnceLock<V>>)>;

pub struct Recent<K, V> {
    most: usize,
    clock_and_slots: Mutex<(u64, Slots<K, V>)>,
}

impl<K: Hash + Eq, V: Clone> Recent<K, V> {
    pub fn keeping(most: usize) -> Self {
        Self { most, clock_and_slots: Mutex::default() }
    }

    pub fn forget(&self, key: &K) {
        self.clock_and_slots.lock().unwrap_or_else(PoisonError::into_inner).1.remove(key);
    }

    /// Threads that ask for one key at once wait for the first to make it.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> V {
        let mut guard = self.clock_and_slots.lock().unwrap_or_else(PoisonError::into_inner);
        let (clock, slots) = &mut *guard;
        *clock += 1;
        let (used, slot) = slots.entry(key).or_default();
        *used = *clock;
        let slot = slot.clone();
        if slots.len() > self.most {
            let oldest = slots.values().map(|(used, _)| *used).min();
            slots.retain(|_, (used, _)| Some(*used) != oldest);
        }
        drop(guard);
        slot.get_or_init(make).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgets_what_was_used_longest_ago() {
        let recent = Recent::keeping(2);
        let made = "abacab".chars().zip(0..).map(|(key, turn)| recent.get(key, || turn));
        assert_eq!(made.collect::<Vec<_>>(), [0, 1, 0, 3, 0, 5]);
    }
}
