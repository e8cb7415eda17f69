//! Which of a table's series is read, and at what height it is taken to be.

use super::Remarks;
use super::channel::Channel;
use super::names::{self, Meaning};
use super::request::Choice;
use crate::input::table::Table;
use crate::input::words::Words;
use crate::input::{Problem, listed, quoted};

/// Heights closer than this are the same.
const SAME_HEIGHT_M: f64 = 0.26;

/// The series that the user named, or else those likeliest to be the mean wind speed. Empty if there is none.
pub fn candidates<'a>(table: &Table, channels: &'a [Channel], name: Option<&str>) -> Vec<&'a Channel> {
    let Some(name) = name else {
        let best = channels.iter().map(|channel| channel.meaning).max().filter(|&best| best >= Meaning::Hint);
        let mut speeds = channels.iter().filter(|channel| Some(channel.meaning) == best).collect();
        prefer(&mut speeds, |channel| channel.has_numbers(table));
        prefer(&mut speeds, |channel| !channel.is_flag(table));
        return speeds;
    };
    let mut named = named(table, channels, name);
    prefer(&mut named, |channel| channel.meaning == Meaning::Speed);
    // One component stands for its pair.
    let pair_of = |one: &'a Channel| {
        channels.iter().find(|pair| pair.columns.len() == 2 && pair.columns.contains(&one.columns[0]))
    };
    named.into_iter().map(|channel| pair_of(channel).unwrap_or(channel)).collect()
}

/// The series that `name` names or numbers, by the strictest way that finds any.
pub fn named<'a>(table: &Table, channels: &'a [Channel], name: &str) -> Vec<&'a Channel> {
    let wanted = Words::of(name);
    let number = name.strip_prefix("field").unwrap_or(name).trim().parse::<usize>().ok();
    let ways: [&dyn Fn(&Channel) -> bool; 5] = [
        &|channel| channel.name == name,
        &|channel| Words::of(&channel.name).0.concat() == wanted.0.concat(),
        &|channel| channel.variable.is_none() && channel.columns.len() == 1 && Some(channel.columns[0] + 1) == number,
        // The name without its unit.
        &|channel| channel.name.split(['(', '[']).next().is_some_and(|start| Words::of(start) == wanted),
        // The column of values in a table with a row per variable.
        &|channel| channel.variable.is_some() && Words::of(&table.name(channel.columns[0])) == wanted,
    ];
    let matching =
        |test: &dyn Fn(&Channel) -> bool| channels.iter().filter(|channel| test(channel)).collect::<Vec<_>>();
    ways.into_iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
}

/// One of `candidates`, by height first, and the height that it is taken to be at.
pub fn one<'a>(
    candidates: &[&'a Channel],
    choice: &Choice,
    remarks: &mut Remarks,
) -> Result<(&'a Channel, Option<f64>), Problem> {
    let target_m = choice.height_m.unwrap_or(choice.hub_height_m);
    let heights = || candidates.iter().filter_map(|channel| channel.height_m);
    // Of two as near, the higher, since shear fades with height.
    let nearest_m = heights().min_by(|a, b| (a - target_m).abs().total_cmp(&(b - target_m).abs()).then(b.total_cmp(a)));
    let is_at = |height_m: Option<f64>, at_m: f64| height_m.is_some_and(|m| (m - at_m).abs() < SAME_HEIGHT_M);
    let misses_given = choice.height_m.is_some() && !is_at(nearest_m, target_m);
    let mut left = candidates.to_vec();
    // A column that states no height may be the one at the height given.
    left.retain(|channel| channel.height_m == nearest_m || misses_given && channel.height_m.is_none());
    let best_rank = left.iter().map(|channel| channel.rank).min();
    left.retain(|channel| Some(channel.rank) == best_rank);
    prefer(&mut left, |channel| names::says_mean(&channel.label));
    if let Some((read, _)) = choice.passed_over.first() {
        // Any further sensor will do, and one on the same boom is best.
        left = left.into_iter().min_by_key(|channel| strsim::levenshtein(&channel.name, read)).into_iter().collect();
    }
    let [channel] = left[..] else { return Err(ambiguous(&left)) };

    let has_other_heights = heights().any(|height_m| Some(height_m) != channel.height_m);
    let height_m = match (choice.height_m, channel.height_m) {
        (Some(given_m), Some(stated_m)) if misses_given && has_other_heights => {
            remarks.warnings.push(format!(
                "no column is at {given_m} m, so the nearest was read, at its own height of {stated_m} m"
            ));
            Some(stated_m)
        }
        (Some(given_m), Some(stated_m)) if misses_given => {
            remarks.warnings.push(format!(
                "the file puts {} at {stated_m} m, but it is taken as measured at {given_m} m, as asked; the height to \
                 give is the anemometer's, not the hub's",
                quoted(&channel.name)
            ));
            Some(given_m)
        }
        (given_m, stated_m) => given_m.or(stated_m),
    };
    Ok((channel, height_m))
}

/// Keeps those that pass `test`, unless none does.
pub fn prefer(channels: &mut Vec<&Channel>, test: impl Fn(&Channel) -> bool) {
    let passed: Vec<&Channel> = channels.iter().copied().filter(|channel| test(channel)).collect();
    if !passed.is_empty() {
        *channels = passed;
    }
}

fn ambiguous(channels: &[&Channel]) -> Problem {
    let shares_name = channels.iter().any(|channel| channels.iter().filter(|c| c.name == channel.name).count() > 1);
    let name = |channel: &&Channel| {
        if shares_name { format!("field {}", channel.columns[0] + 1) } else { channel.name.clone() }
    };
    format!(
        "{} could each be the wind speed; choose one with --column (in a job, weather.column)",
        listed(channels.iter().map(name))
    )
}
