//! The job's keys, by subject. Each file lists its keys, checks them against each other, and builds its type from them.

pub mod life;
pub mod load;
pub mod operation;
pub mod plant;
pub mod record;
pub mod solar;
pub mod study;
pub mod turbine;
pub mod uncertain;
pub mod weather;

use std::sync::LazyLock;

use super::schema::{Key, Rivals, split};

/// In the order in which a job is written out.
fn tables() -> impl Iterator<Item = &'static str> {
    let parts = crate::plant::Size::ALL.map(|size| size.row().table);
    let answer = ["load", "offtake", "operation", "design", "solver", "output"];
    ["study", "finance", "weather", "turbine"].into_iter().chain(parts).chain(answer)
}

/// Every key, table by table.
pub static KEYS: LazyLock<Vec<&'static Key>> =
    LazyLock::new(|| PLAIN_KEYS.iter().copied().chain(&*uncertain::KEYS).collect());

/// Without those of [uncertain].
pub static PLAIN_KEYS: LazyLock<Vec<&'static Key>> = LazyLock::new(|| {
    let subjects = [
        study::KEYS,
        &plant::SIZE_KEYS,
        plant::KEYS,
        life::KEYS,
        record::KEYS,
        weather::KEYS,
        solar::KEYS,
        turbine::KEYS,
        load::KEYS,
        operation::KEYS,
    ];
    let mut keys: Vec<&Key> = subjects.into_iter().flatten().collect();
    keys.sort_by_key(|key| tables().position(|table| table == split(key.name).0));
    keys
});

pub fn rivals() -> impl Iterator<Item = Rivals> {
    [plant::RIVALS, weather::RIVALS, solar::RIVALS, turbine::RIVALS, load::RIVALS, study::RIVALS]
        .into_iter()
        .flatten()
        .copied()
}
