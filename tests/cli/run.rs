//! `run`, `dispatch` and what they leave in a folder.

use std::process::Stdio;

use hdf5::types::VarLenUnicode;

use crate::support::{H2PLAN, Sandbox};

/// Caps that some of the job's twenty years fit within, and some do not.
const TIGHT: &str = "--set wind.max_mw=6 --set battery.max_mwh=8";

pub fn csv_columns(text: &str) -> std::collections::HashMap<String, Vec<f64>> {
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let column = |at: usize| rows[1..].iter().map(|row| row[at].parse().unwrap_or(f64::NAN)).collect();
    rows[0].iter().enumerate().map(|(at, name)| (name.to_string(), column(at))).collect()
}

#[test]
fn the_table_the_datasets_and_the_summary_agree() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ok("run job.toml --json --quiet").stdout;
    assert_eq!(printed, sandbox.read("results/job/summary.json"));
    let summary = sandbox.json("results/job/summary.json");
    assert_eq!(
        summary["realizations"],
        serde_json::json!({"requested": 20, "optimal": 20, "infeasible": 0, "unsolved": 0})
    );

    let columns = csv_columns(&sandbox.read("results/job/realizations.csv"));
    assert_eq!(columns.len(), 28);
    for (name, values) in columns {
        let stored = sandbox.dataset("results/job", &format!("realizations/{name}"));
        assert_eq!(format!("{values:?}"), format!("{stored:?}"), "{name}");
        if ["net_lcoh_per_kg", "lcoe_per_mwh"].contains(&name.as_str()) {
            assert!(values[0].is_nan() && summary["distributions"][&name]["mean"].is_null());
        } else if name != "index" && name != "status" {
            let (mean, reported) = (values.iter().sum::<f64>() / 20.0, &summary["distributions"][&name]["mean"]);
            assert!((reported.as_f64().unwrap() - mean).abs() <= 1e-12 * mean.abs(), "{name}");
        }
    }
    assert_eq!(sandbox.dataset("results/job", "wind/speed_ms").len(), 20 * 48);
}

#[test]
fn results_carry_their_units_and_a_job_that_repeats_them() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --seed 3 --set finance.currency=€").prints("€/kg").says("Sizing: 20 of 20 years");
    let results = hdf5::File::open(sandbox.path("a/results.h5")).unwrap();
    let text = |on: &hdf5::Location, name| on.attr(name).unwrap().read_scalar::<VarLenUnicode>().unwrap().to_string();
    assert_eq!(results.attr("format_version").unwrap().read_scalar::<u32>().unwrap(), 1);
    assert_eq!(text(&results.dataset("realizations/lcoh_per_kg").unwrap(), "units"), "€/kg");
    assert_eq!(text(&results.dataset("wind/speed_ms").unwrap(), "units"), "m/s");

    sandbox.write("again.toml", text(&results, "job"));
    sandbox.ok("run again.toml --out b");
    sandbox.assert_same_results("a", "b");
}

#[test]
fn only_the_series_asked_for_are_stored() {
    let sandbox = Sandbox::new();
    for series in ["all", "11", "none"] {
        sandbox.ok(&format!("run job.toml --out {series} --set output.series={series}"));
        assert_eq!(sandbox.read(&format!("{series}/realizations.csv")), sandbox.read("all/realizations.csv"));
    }
    assert_eq!(sandbox.dataset("11", "wind/speed_ms"), sandbox.dataset("all", "wind/speed_ms")[..11 * 48]);
    assert!(sandbox.dataset("none", "wind/speed_ms").is_empty());
}

#[test]
fn infeasible_years_are_counted_explained_and_give_exit_3() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("run job.toml --out a {TIGHT}")).exits(3).says("years are infeasible").prints("infeasible");
    let (status, wind) = (sandbox.dataset("a", "realizations/status"), sandbox.dataset("a", "realizations/wind_mw"));
    let failed: Vec<f64> = (0..20).filter(|&row| status[row] == 1.0).map(|row| row as f64).collect();
    assert!((1..20).contains(&failed.len()), "the caps should split the years");
    assert!(status.iter().zip(wind).all(|(status, wind)| (*status == 1.0) == wind.is_nan()));
    assert_eq!(sandbox.json("a/summary.json")["realizations"]["infeasible"], failed.len());
    assert_eq!(csv_columns(&sandbox.read("a/failures.csv"))["index"], failed);

    sandbox.run("reduce a").exits(3);
    sandbox.run(&format!("run job.toml --out a {TIGHT} --shard 0/1")).exits(3);
    let hours = sandbox.run(&format!("dispatch a --realization {}", failed[0])).exits(3).says("max_mw");
    assert_eq!(hours.stdout, "");
}

#[test]
fn a_study_with_no_feasible_year_or_only_one_year_is_still_summarized() {
    let sandbox = Sandbox::new();
    let none = sandbox.run("run job.toml --out a --set wind.max_mw=0.1 --json").exits(3).json();
    assert!(none["distributions"]["wind_mw"]["mean"].is_null());
    let one = sandbox.ok("run job.toml --out b --realizations 1 --json").json();
    assert!(one["distributions"]["wind_mw"]["mean"].is_f64() && one["distributions"]["wind_mw"]["mean_se"].is_null());
}

#[test]
fn a_plant_that_barely_runs_points_to_the_lcoh_objective() {
    let sandbox = Sandbox::new();
    let idle = "run job.toml --set electrolyzer.min_load=0.01";
    sandbox.ok(&format!("{idle} --out a")).says("\"lcoh\"");
    assert!(!sandbox.ok(&format!("{idle} --out b --set study.objective=lcoh")).stderr.contains("expensive"));
}

#[test]
fn a_moved_folder_needs_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a");
    sandbox.ok("run job.toml --out b");
    std::fs::rename(sandbox.path("b"), sandbox.path("100% moved")).unwrap();
    std::fs::remove_file(sandbox.path("job.toml")).unwrap();
    sandbox.assert_same_results("a", "100% moved");
    sandbox.ok("reduce '100% moved'");
    sandbox.assert_same_results("a", "100% moved");

    let hours = csv_columns(&sandbox.ok("dispatch '100% moved' --realization 13").stdout);
    assert_eq!(hours["speed_ms"], sandbox.dataset("a", "wind/speed_ms")[13 * 48..14 * 48]);
    for hour in hours["hour"].iter().map(|&hour| hour as usize) {
        let sum = |names: &[&str]| names.iter().map(|name| hours[*name][hour]).sum::<f64>();
        let supply = sum(&["wind_output_mw", "discharge_mw", "thermal_mw"]);
        assert!((supply - sum(&["load_mw", "electrolyzer_mw", "charge_mw", "dumped_mw"])).abs() < 1e-6);
    }
    let figures = &sandbox.ok("dispatch a --realization 13 --json").json()["figures"];
    assert_eq!(figures["lcoh_per_kg"], sandbox.dataset("a", "realizations/lcoh_per_kg")[13]);
}

#[test]
fn a_dry_run_writes_nothing_and_prints_a_job() {
    let sandbox = Sandbox::new();
    let text =
        sandbox.ok("run job.toml --dry-run --seed 9").prints("Engine: structured").prints("Estimated time").stdout;
    let plan = sandbox.ok("run job.toml --dry-run --json --realizations 20000 --engine highs").json();
    assert_eq!(sandbox.snapshot("").len(), 1);
    assert_eq!(plan["engine"], "highs");

    sandbox.write("resolved.toml", text);
    sandbox.ok("run resolved.toml --out a --realizations 20000");
    let written = sandbox.snapshot("a").values().map(Vec::len).sum::<usize>() as f64;
    assert!((0.8..1.25).contains(&(plan["estimated_bytes"].as_f64().unwrap() / written)));
    assert_eq!(sandbox.json("a/study.json")["identity"]["study.seed"], "9");
}

#[test]
fn bad_commands_exit_2_and_write_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("run job.toml --shard 4/4").exits(2).says("0/4 to 3/4");
    sandbox.run("run job.toml --shard 1").exits(2).says("I/N");
    sandbox.run("run job.toml --threads 0").exits(2);
    sandbox.run("run job.toml --realizations 0").exits(2);
    sandbox.run("run job.toml --out job.toml/results").exits(2).says("this is a file");
    sandbox.run("reduce nowhere").exits(2).says("no such folder");
    sandbox.run("reduce .").exits(2).says("no study.json");
    assert_eq!(sandbox.snapshot("").len(), 1);
    sandbox.ok("run job.toml --out a");
    sandbox.run("dispatch a --realization 20").exits(2).says("0 to 19");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    for command in ["run job.toml --out a", "dispatch a --realization 0"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.program(H2PLAN, command);
        assert!(command.stdout(Stdio::from(writer.try_clone().unwrap())).stderr(writer).status().unwrap().success());
    }
}

#[test]
fn provenance_is_kept_apart_from_the_results() {
    let sandbox = Sandbox::new();
    let mut in_slurm = sandbox.program(H2PLAN, "run job.toml --out 'a b' --threads 3");
    assert!(in_slurm.env("SLURM_JOB_ID", "4711").output().unwrap().status.success());
    sandbox.ok("reduce 'a b'");
    let invocations = &sandbox.json("a b/provenance.json")["invocations"];
    let run = &invocations[0];
    assert_eq!(run["command"], "h2plan run job.toml --out 'a b' --threads 3");
    assert!(run["slurm_job_id"] == "4711" && run["threads"] == 3 && run["ranks"] == 1 && run["ending"] == "done");
    assert!(run["seconds"]["solve"].is_f64() && run["hosts"][0]["name"].is_string());
    assert_eq!(invocations[1]["command"], "h2plan reduce 'a b'");
}

#[test]
fn output_per_mw_is_stored_as_the_record_gave_it() {
    let sandbox = Sandbox::new();
    let (wind, solar) = (|hour: usize| 0.25 + (hour % 7) as f64 / 16.0, |hour: usize| (hour % 5) as f64 / 8.0);
    let row = |hour| format!("2021-01-{:02} {:02}:00,{},{}\n", 1 + hour / 24, hour % 24, wind(hour), solar(hour));
    sandbox.write("output.csv", "time,wind,pv\n".to_owned() + &(0..480).map(row).collect::<String>());
    let weather = "--set weather= --set weather.file=output.csv --set weather.model=measured \
        --set weather.wind_output=wind --set weather.solar_output=pv --set solar.capex_per_kw=800 --set solar.life_years=25";
    for shard in ["1/2", "0/2"] {
        sandbox.ok(&format!("run job.toml {weather} --realizations 10 --set output.series=9 --out a --shard {shard}"));
    }
    sandbox.ok("reduce a");
    assert_eq!(sandbox.dataset("a", "wind/output"), (0..9 * 48).map(wind).collect::<Vec<_>>());
    assert_eq!(sandbox.dataset("a", "solar/output"), (0..9 * 48).map(solar).collect::<Vec<_>>());
}

#[test]
fn a_mistyped_instruction_set_is_refused() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.program(crate::support::H2PLAN, "run job.toml");
    crate::support::Finished::from(command.env("H2PLAN_SIMD", "avx3").output().unwrap()).exits(2).says("H2PLAN_SIMD");
    assert!(!sandbox.path("results").exists());
}
