//! The files that a job names: what is said of them, and what they do to the plant.

mod hub;

use crate::support::{Sandbox, number};

const CURVE: &str = "speed (m/s),power (kW)\n3,20\n8,1200\n12,3400\n25,3400\n";

fn column(dispatch: &str, name: &str) -> Vec<f64> {
    let mut rows = dispatch.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let at = rows.next().unwrap().iter().position(|cell| *cell == name).unwrap();
    rows.map(|cells| cells[at].parse().unwrap()).collect()
}

/// `hours` rows from 09:00 on 1 January.
fn from_nine(header: &str, hours: u32, value: fn(u32) -> f64) -> String {
    let row = |hour: u32| format!("2023-01-{:02} {:02}:00,{}\n", 1 + hour / 24, hour % 24, value(hour));
    format!("time,{header}\n{}", (9..9 + hours).map(row).collect::<String>())
}

#[test]
fn a_dry_run_and_the_report_show_the_curve_and_the_load_as_read() {
    let sandbox = Sandbox::new();
    sandbox.write("curve.csv", CURVE);
    sandbox.write("load.csv", "time,load (kW)\n00:00,100\n00:30,200\n01:00,400\n01:30,500\n");
    let files = "--set turbine.curve_file=curve.csv --set load.file=load.csv";
    let dry = sandbox.ok(&format!("run job.toml --dry-run {files}"));
    sandbox.ok(&format!("run job.toml --out out {files}"));
    sandbox.ok("report out");
    for shown in
        [(dry.stdout + &dry.stderr).split_whitespace().collect::<Vec<_>>().join(" "), sandbox.read("out/report.html")]
    {
        for fact in [
            "rating of 3400 kW, cut-in at 3 m/s, rated speed 12 m/s and cut-out at 25 m/s",
            "is read in kW at a step of 30 minutes: 2 hours, with a mean of 0.3 MW and a peak of 0.45 MW",
        ] {
            assert!(shown.contains(fact), "no {fact:?} in {shown}");
        }
    }
}

#[test]
fn a_dated_load_and_offtake_meet_their_own_hours() {
    let sandbox = Sandbox::new();
    sandbox.write("load.csv", from_nine("load_kw", 24, |hour| f64::from(hour % 24)));
    sandbox.write("offtake.csv", from_nine("offtake (t/h)", 24, |hour| if hour == 12 { 0.05 } else { 0.03 }));
    sandbox.ok("run job.toml --realizations 1 --out out --set load.file=load.csv --set offtake.file=offtake.csv");
    let hours = sandbox.ok("dispatch out --realization 0").stdout;
    assert_eq!(column(&hours, "load_mw")[23..27], [0.023, 0.0, 0.001, 0.002]);
    let delivered: Vec<f64> = column(&hours, "delivered_kg")[11..14].iter().map(|kg| kg.round()).collect();
    assert_eq!(delivered, [30.0, 50.0, 30.0]);
}

#[test]
fn a_load_file_that_dwarfs_the_electrolyzer_is_doubted() {
    let sandbox = Sandbox::new();
    sandbox.write("load.csv", "load\n380\n420\n");
    sandbox.run("run job.toml --dry-run --set load.file=load.csv").exits(2).says("add unit = ");
    sandbox.ok("run job.toml --dry-run --set load.file=load.csv --set load.unit=MW").says("warning:").says("kW");
    let settled = sandbox.ok("run job.toml --dry-run --set load.file=load.csv --set load.unit=kW");
    assert!(!settled.stderr.contains("warning"), "{}", settled.stderr);
}

#[test]
fn thin_air_lowers_the_output_only_when_it_is_set() {
    let sandbox = Sandbox::new();
    let capacity_factor = |out: &str, keys: &str| {
        number(
            &sandbox.ok(&format!("run job.toml --json --out {out} {keys}")).json()["distributions"]["capacity_factor"]
                ["mean"],
        )
    };
    let (standard, thin) = (capacity_factor("a", ""), capacity_factor("b", "--set turbine.air_density=1.0065"));
    assert_eq!(capacity_factor("c", "--set turbine.air_density=1.225"), standard);
    assert!((0.82..0.95).contains(&(thin / standard)), "{thin} of {standard}");
    // The hub is 100 m above the ground.
    assert!((capacity_factor("d", "--set weather.elevation_m=1900") / thin - 1.0).abs() < 1e-4);
}

#[test]
fn a_job_takes_a_folder_a_pattern_or_a_list_and_notices_a_change_in_it() {
    let sandbox = Sandbox::new();
    let record = from_nine("wind_speed_100m", 48, |hour| 5.0 + f64::from(hour % 7));
    let (first, second) = record.split_at(record.find("2023-01-02").unwrap());
    sandbox.write("wind/1.csv", first);
    sandbox.write("wind/2.csv", format!("time,wind_speed_100m\n{second}"));
    sandbox.write("whole.csv", &record);
    let run = |out: &str, file: &str| {
        sandbox.run(&format!(
            "run job.toml --json --realizations 1 --out {out} --set weather.model=measured --set 'weather.file={file}'"
        ))
    };
    let whole = run("whole", "whole.csv").exits(0).json()["distributions"].clone();
    for (out, file) in [("a", "wind"), ("b", "wind/*.csv"), ("c", "[wind/1.csv, wind/2.csv]")] {
        assert_eq!(run(out, file).exits(0).json()["distributions"], whole, "{file}");
    }
    sandbox.write("wind/1.csv", first.replace(",7\n", ",8\n"));
    run("a", "wind").exits(2).says("weather.file");
}

#[test]
fn only_a_near_name_is_offered() {
    let sandbox = Sandbox::new();
    let said = |key: &str| sandbox.run(&format!("run job.toml --dry-run --set {key}=1")).exits(2);
    said("weather.elevation").says("did you mean weather.elevation_m?");
    said("weather.air_density").says("did you mean turbine.air_density?");
    for far in ["turbine.rotor_diameter_m", "turbine.roughness_m"] {
        assert!(!said(far).says("the keys of [turbine] are hub_height_m,").stderr.contains("did you mean"));
    }
}
