//! Sun, output columns, calendars, storms, and records that are short.

use std::fmt::Write;

use chrono::{NaiveDateTime, TimeDelta};
use h2plan::internals::weather::{ghi_wm2, speeds_ms};

use crate::fit::{job_with, site};
use crate::support::{Sandbox, number};

const YEAR: usize = 8760;
const SOLAR: &str = "\n[solar]\ncapex_per_kw = 600\nlife_years = 25\n";
const MONTHLY: &str = "latitude = 40\nmonthly_ghi_kwh_m2 = [2, 3, 4, 5, 6, 7, 7, 6, 5, 3, 2, 1.7]";
/// Two days, so that a plant with solar is quick to size.
const SHORT: &str = "--set study.horizon_hours=48 --realizations 2";

/// A table with a row for each hour from `start`. NaN is a blank.
fn table(start: &str, columns: &[(&str, &[f64])]) -> String {
    let start: NaiveDateTime = format!("{start}:00:00").parse().unwrap();
    let mut text = format!("time,{}\n", columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(","));
    for hour in 0..columns[0].1.len() {
        let cells = columns
            .iter()
            .map(|(_, values)| if values[hour].is_nan() { String::new() } else { values[hour].to_string() });
        writeln!(text, "{},{}", start + TimeDelta::hours(hour as i64), cells.collect::<Vec<_>>().join(",")).unwrap();
    }
    text
}

/// Holds site.csv, with wind and sun, and sunny.toml, which has both.
fn sunny_site(speeds: &[f64], ghi: &[f64]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("site.csv", table("2021-01-01T00", &[("wind speed at 100m (m/s)", speeds), ("ghi (W/m2)", ghi)]));
    sandbox.write(
        "sunny.toml",
        job_with("file = \"site.csv\"\nlatitude = 40\nlongitude = 0\nutc_offset_hours = 0") + SOLAR,
    );
    sandbox
}

fn stored(sandbox: &Sandbox, folder: &str, series: &str) -> Vec<f32> {
    hdf5::File::open(sandbox.path(folder).join("results.h5")).unwrap().dataset(series).unwrap().read_raw().unwrap()
}

fn printed(sandbox: &Sandbox, folder: &str, column: &str) -> Vec<f64> {
    let hours = sandbox.ok(&format!("dispatch {folder} --realization 0")).stdout;
    let place = hours.lines().next().unwrap().split(',').position(|name| name == column).unwrap();
    hours.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[test]
fn a_saved_model_carries_the_sun_for_any_mount() {
    let speeds = speeds_ms(YEAR);
    let sandbox = sunny_site(&speeds, &ghi_wm2(&speeds));
    for model in ["seasonal_arma", "bootstrap"] {
        let fitted = sandbox.ok(&format!("fit sunny.toml {SHORT} --set weather.model={model} --save model.json"));
        fitted.prints("Solar output by month").prints("dark and still");
        sandbox.write("saved.toml", job_with("model_file = \"model.json\"") + SOLAR);
        let tracking = format!("{SHORT} --set solar.mount=single_axis --overwrite");
        sandbox.ok(&format!("run sunny.toml {tracking} --set weather.model={model} --out record"));
        sandbox.ok(&format!("run saved.toml {tracking} --out saved"));
        let sun = stored(&sandbox, "saved", "solar/output");
        assert!(sun == stored(&sandbox, "record", "solar/output") && sun.iter().any(|&output| output > 0.1), "{model}");
    }
    let damaged = sandbox.read("model.json").replace("\"same_hours\": [0]", "\"same_hours\": [9]");
    sandbox.write("model.json", damaged);
    sandbox.run("run saved.toml --dry-run").exits(2).says("does not fit its wind");
}

#[test]
fn a_long_gap_in_the_sun_is_not_darkness() {
    let speeds = speeds_ms(1200);
    let mut ghi = ghi_wm2(&speeds);
    ghi[240..720].fill(f64::NAN);
    let sandbox = sunny_site(&speeds, &ghi);
    let words = "run sunny.toml --set weather.model=measured --set study.horizon_hours=1200 --out out";
    sandbox.ok(words).says("the sun is missing in");
    assert!(stored(&sandbox, "out", "solar/output").iter().skip(12).step_by(24).all(|&noon| noon > 0.0));
}

#[test]
fn output_columns_are_used_as_written() {
    let sandbox = Sandbox::new();
    let wind: Vec<f64> = (0..96).map(|hour| f64::from(hour % 7) / 7.0).collect();
    let solar: Vec<f64> = (0..96).map(|hour| if (8..16).contains(&(hour % 24)) { 0.6 } else { 0.0 }).collect();
    sandbox.write("output.csv", table("2021-03-01T00", &[("w", &wind), ("p", &solar)]));
    sandbox.write("job.toml", job_with("file = \"output.csv\"\nwind_output = \"w\"\nsolar_output = \"p\"") + SOLAR);
    sandbox.ok(&format!("run job.toml {SHORT} --set weather.model=measured --out out"));
    for (series, written) in [("wind/output", wind), ("solar/output", solar)] {
        assert_eq!(stored(&sandbox, "out", series), written.into_iter().map(|value| value as f32).collect::<Vec<_>>());
    }
    sandbox.run("run job.toml --dry-run").exits(2).says("\"bootstrap\" model needs every season");
    sandbox.run("run job.toml --set weather.model=seasonal_arma").exits(2).says("needs wind speeds");
}

#[test]
fn solar_needs_sun_and_no_wind() {
    let sandbox = site(&speeds_ms(336));
    sandbox.write("given.toml", sandbox.read("job.toml") + SOLAR);
    sandbox.run("run given.toml").exits(2).says("monthly_ghi_kwh_m2");
    sandbox.write("dark.toml", sandbox.read("site.toml") + SOLAR);
    sandbox.run(&format!("run dark.toml {SHORT} --set weather.model=measured")).exits(2).says("wind.csv");

    let windless = job_with(MONTHLY).replace("[wind]", "[solar]");
    sandbox.write("solar.toml", &windless);
    let summary = sandbox.ok(&format!("run solar.toml {SHORT} --json")).says("twelve monthly means").json();
    assert!(number(&summary["distributions"]["solar_mw"]["mean"]) > 1.0);
    sandbox.write("solar.toml", windless.replace("1.7]", "]"));
    sandbox.run("run solar.toml").exits(2).says("has 11 values");
}

#[test]
fn made_up_sun_keeps_the_date_and_hour_of_measured_wind() {
    let sandbox = Sandbox::new();
    sandbox.write("wind.csv", table("2021-07-01T09", &[("wind speed at 100m (m/s)", &speeds_ms(100))]));
    sandbox.write("job.toml", job_with(&format!("file = \"wind.csv\"\nmodel = \"measured\"\n{MONTHLY}")) + SOLAR);
    sandbox.ok("run job.toml --set study.horizon_hours=50 --out out");
    // At 40 degrees north the sun of early July is up from about 04:35 to 19:30.
    for (hour, output) in (9..).zip(stored(&sandbox, "out", "solar/output")) {
        let is_up = output > 0.0;
        assert!(is_up == (5..19).contains(&(hour % 24)) || [4, 19].contains(&(hour % 24)), "hour {hour}: {output}");
    }
}

#[test]
fn a_load_meets_the_weather_of_its_own_date_and_hour() {
    let sandbox = Sandbox::new();
    sandbox.write("wind.csv", table("2021-07-01T09", &[("wind speed at 100m (m/s)", &speeds_ms(YEAR))]));
    let numbered: Vec<f64> = (0..YEAR).map(|hour| hour as f64 / 10_000.0).collect();
    sandbox.write("load.csv", table("2023-01-01T00", &[("load_mw", &numbered)]));
    sandbox.write("site.toml", job_with("file = \"wind.csv\"").replace("mw = 0.2", "file = \"load.csv\""));
    let run = |flags: &str| {
        sandbox.ok(&format!("run site.toml --json --set weather.model=measured --overwrite --out out {flags}"))
    };
    let cost = number(&run("").json()["distributions"]["sizing_cost"]["mean"]);
    assert_eq!(printed(&sandbox, "out", "load_mw")[0], numbered[181 * 24 + 9]);
    let fit = sandbox.ok("fit site.toml --json --realizations 8 --set weather.model=bootstrap").json();
    assert_eq!(number(&fit["backtest"]["measured_cost"]), cost);

    run("--set weather.utc_offset_hours=0").says("load.utc_offset_hours");
    run("--set weather.utc_offset_hours=0 --set load.utc_offset_hours=-6").says("6 hours behind");
    assert_eq!(printed(&sandbox, "out", "load_mw")[0], numbered[181 * 24 + 3]);
}

#[test]
fn a_leap_year_cut_to_8760_rows_is_one_measured_year() {
    let (sandbox, speeds) = (site(&[]), speeds_ms(YEAR));
    sandbox.write("wind.csv", table("2024-01-01T00", &[("wind speed at 100m (m/s)", &speeds)]));
    sandbox.ok("run site.toml --set weather.model=measured --out out").says("29 February");
    assert!(stored(&sandbox, "out", "wind/speed_ms") == speeds.iter().map(|&speed| speed as f32).collect::<Vec<_>>());
}

#[test]
fn a_storm_that_the_model_lacks_is_named_and_so_is_the_bias_that_it_leaves() {
    let mut speeds = speeds_ms(YEAR);
    (2400..2700).for_each(|hour| speeds[hour] = 26.0 + speeds[hour] / 4.0);
    let fitted = site(&speeds).ok("fit site.toml --realizations 64 --set weather.model=arma --set weather.order=[1,0]");
    fitted.says("storm of 300 hours").says("from 2021-04-11").says("leaves such storms out").says("its backtest");
}

#[test]
fn record_uncertainty_makes_a_design_from_one_year_larger() {
    let sandbox = site(&speeds_ms(YEAR));
    let design = |flags: &str| sandbox.ok(&format!("design site.toml --json --realizations 400 --overwrite {flags}"));
    let (plain, doubting) = (design("--set weather.record_uncertainty=false"), design(""));
    assert!(number(&doubting.json()["objective"]) > 1.05 * number(&plain.json()["objective"]));
    sandbox.ok("run job.toml --set weather.record_uncertainty=true").says("weather.record_uncertainty: not used");
}

#[test]
fn a_reference_corrects_a_year_that_was_windier_than_usual() {
    let mut speeds = speeds_ms(4 * YEAR);
    speeds[..YEAR].iter_mut().for_each(|speed| *speed *= 1.2);
    let sandbox = site(&speeds[..YEAR]);
    let reference: Vec<f64> = speeds.iter().map(|speed| 0.7 * speed).collect();
    let words =
        "fit site.toml --json --realizations 8 --set weather.model=bootstrap --set weather.reference_file=long.csv";
    sandbox.write("long.csv", table("2021-01-01T05", &[("wind speed at 10m (m/s)", &reference)]));
    let found = &sandbox.ok(words).says("5 hours later").says("rank 1 of 4").json()["reference"];
    let mean_ms = speeds.iter().sum::<f64>() / speeds.len() as f64;
    assert!((number(&found["extended_mean_ms"]) / mean_ms - 1.0).abs() < 0.01, "{found}");
    sandbox.write("long.csv", table("2022-01-01T00", &[("wind speed at 10m (m/s)", &reference)]));
    sandbox.run(words).exits(2).says("shares 0 days");
}
