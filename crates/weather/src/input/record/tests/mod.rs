//! Small files that imitate each source and each fault, with their right readings.

mod archives;
mod clocks;
mod columns;
mod doubts;
mod faults;
mod formats;
mod fuzz;
mod physics;
mod saving;
mod sources;
mod sun;

use chrono::TimeDelta;

use super::request::Choice;
use super::*;

const ANY: Choice = Choice { column: None, unit: None, height_m: None, hub_height_m: 100.0, passed_over: Vec::new() };

fn column(name: &str) -> Choice {
    Choice { column: Some(name.into()), ..ANY }
}

fn attempt(file: impl AsRef<[u8]>, choice: &Choice) -> std::result::Result<Record, Problem> {
    let request = RecordFile { column: choice.column.clone(), unit: choice.unit, ..RecordFile::default() };
    read_as(file, &request, Needs { height_m: choice.height_m, ..Needs::wind_at(choice.hub_height_m) })
}

/// Reads `file` in place of the request's path.
fn read_as(file: impl AsRef<[u8]>, request: &RecordFile, needs: Needs) -> std::result::Result<Record, Problem> {
    let documents = unpack::unpack(file.as_ref().to_vec(), 1_000_000, Query { place: request.place, ..Query::ALL })?;
    let (sheets, mut parts) = (Sheet::all(documents, request), Parts::new(request, needs));
    parts.add_wind(&sheets)?;
    if needs.sun != Need::No {
        parts.add_sun(&sheets)?;
    }
    parts.finish()
}

#[track_caller]
fn record(file: impl AsRef<[u8]>) -> Record {
    attempt(file, &ANY).unwrap()
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, choice: &Choice, words: &[&str]) {
    let problem = attempt(file, choice).map(|record| record.survey).unwrap_err();
    assert!(words.iter().all(|word| problem.contains(word)), "{problem}");
}

#[track_caller]
fn assert_says(lines: &[String], words: &str) {
    assert!(lines.iter().any(|line| line.contains(words)), "no {words:?} in {lines:#?}");
}

#[track_caller]
fn assert_hours(record: &Record, start: &str, speeds_ms: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-9 || a.is_nan() && b.is_nan();
    assert_eq!((record.start, record.speeds_ms.len()), (at(start), speeds_ms.len()), "{:#?}", record.survey);
    let wrong = record.speeds_ms.iter().zip(speeds_ms).enumerate().find(|(_, pair)| !is_close(*pair));
    assert_eq!(wrong, None, "(hour, (read, right)) in {:#?}", record.survey);
}

fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/weather-files").join(name)
}

fn at(stamp: &str) -> NaiveDateTime {
    NaiveDateTime::parse_from_str(stamp, "%Y-%m-%d %H:%M").unwrap()
}

/// Speeds from 2 to 12 m/s with two decimals, no neighbours alike.
fn breeze(count: usize) -> Vec<f64> {
    (0..count).map(|row| (200 + row * 137 % 1000) as f64 / 100.0).collect()
}

/// A line for each speed, `step_minutes` apart. `layout` is a time format, with `{}` for the speed.
fn rows(layout: &str, start: &str, step_minutes: i64, speeds: &[f64]) -> String {
    let line = |(row, speed): (usize, &f64)| {
        let stamp = at(start) + TimeDelta::minutes(step_minutes * row as i64);
        stamp.format(layout).to_string().replace("{}", &speed.to_string()) + "\n"
    };
    speeds.iter().enumerate().map(line).collect()
}

fn plain(start: &str, step_minutes: i64, speeds: &[f64]) -> String {
    format!("time,wind_speed_ms\n{}", rows("%Y-%m-%dT%H:%M,{}", start, step_minutes, speeds))
}
