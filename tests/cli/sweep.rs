//! Sweeps.

use rustix::process::Signal;

use crate::folders::ENDLESS;
use crate::run::csv_columns;
use crate::support::{JOB, Sandbox};

const AXES: &str = "[sweep]\n\"battery.capex_per_kwh\" = [280, 260]\n\"weather.mean_ms\" = [8.5, 9, 10]\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("sweep.toml", format!("{JOB}{AXES}"));
    sandbox
}

impl Sandbox {
    #[track_caller]
    pub fn assert_same_sweep(&self, folder: &str, other: &str, scenarios: usize) {
        for name in ["sweep.csv", "summary.json"] {
            assert_eq!(self.read(&format!("{folder}/{name}")), self.read(&format!("{other}/{name}")));
        }
        for number in 0..scenarios {
            self.assert_same_results(&format!("{folder}/scenarios/{number}"), &format!("{other}/scenarios/{number}"));
        }
    }
}

#[test]
fn a_scenario_equals_its_job_run_alone() {
    let sandbox = sandbox();
    sandbox.ok("run sweep.toml --out a").prints("6 scenarios").prints("battery.capex_per_kwh");
    sandbox.ok("run job.toml --out alone --set battery.capex_per_kwh=260 --set weather.mean_ms=9");
    sandbox.assert_same_results("alone", "a/scenarios/4");

    let arguments = sandbox.json("a/scenarios/4/study.json")["arguments"].as_str().unwrap().to_owned();
    sandbox.ok(&format!("run {arguments} --out repeated"));
    sandbox.assert_same_results("alone", "repeated");
    sandbox.run("dispatch a --realization 0").exits(2).says("a/scenarios/0");
    assert_eq!(
        sandbox.ok("dispatch a/scenarios/4 --realization 2").stdout,
        sandbox.ok("dispatch alone --realization 2").stdout
    );
}

#[test]
fn differences_are_paired_year_by_year() {
    let sandbox = sandbox();
    let summary = sandbox.ok("run sweep.toml --out a --json").json();
    let table = csv_columns(&sandbox.read("a/sweep.csv"));
    assert_eq!(table["battery.capex_per_kwh"], [280.0, 280.0, 280.0, 260.0, 260.0, 260.0]);
    assert_eq!(sandbox.dataset("a/scenarios/0", "wind/speed_ms"), sandbox.dataset("a/scenarios/3", "wind/speed_ms"));
    assert!(summary["scenarios"][3]["same_wind"] == true && summary["scenarios"][1]["same_wind"] == false);

    let [base, cheaper] =
        ["a/scenarios/0", "a/scenarios/3"].map(|folder| sandbox.dataset(folder, "realizations/sizing_cost"));
    let differences: Vec<f64> = cheaper.iter().zip(base).map(|(cheaper, base)| cheaper - base).collect();
    let mean = differences.iter().sum::<f64>() / 20.0;
    let error = (differences.iter().map(|difference| (difference - mean).powi(2)).sum::<f64>() / 19.0 / 20.0).sqrt();
    assert!((table["sizing_cost_diff"][3] / mean - 1.0).abs() < 1e-12);
    assert!((table["sizing_cost_diff_se"][3] / error - 1.0).abs() < 1e-12);
    assert!(error < table["sizing_cost_mean_se"][3] / 5.0);
}

#[test]
fn shards_and_resuming_span_the_whole_sweep() {
    let sandbox = sandbox();
    sandbox.ok("run sweep.toml --out one --threads 1");
    let tasks = [0, 1, 3].map(|task| sandbox.start(&format!("run sweep.toml --out a --shard {task}/4")));
    tasks.into_iter().for_each(|task| drop(task.finish().exits(0)));
    sandbox.run("reduce a").exits(2).says("missing scenarios 3").says("scenario 4: missing realizations 0-9");
    assert_eq!(sandbox.ok("reduce a --partial --json").json()["realizations"]["missing"], 10);
    assert!(sandbox.read("a/sweep.csv").contains(",missing,it has not been solved yet"));

    let doomed = sandbox.start(&format!("run sweep.toml --out a {ENDLESS}"));
    sandbox.wait_for_work_in("a");
    doomed.signal(Signal::KILL).finish();
    sandbox.ok("run sweep.toml --out a --threads 3").says("30 of 30 years");
    sandbox.assert_same_sweep("one", "a", 6);
}

#[test]
fn a_bad_scenario_or_another_sweep_is_refused_before_anything_runs() {
    let sandbox = sandbox();
    sandbox.run("run sweep.toml --out a --set sweep.electrolyzer.min_load=0.1,7").exits(2).says("min_load");
    assert!(!sandbox.path("a").exists());

    sandbox.ok("run sweep.toml --out a");
    sandbox.run("run job.toml --out a").exits(2).says("a sweep");
    sandbox.run("run sweep.toml --out a --set wind.life_years=20").exits(2).says("wind.life_years");
    let long = |count: usize| Vec::from_iter((100..100 + count).map(|value| value.to_string())).join(",");
    let huge = format!("--set sweep.wind.capex_per_kw={} --set sweep.battery.capex_per_kwh={}", long(200), long(200));
    sandbox.run(&format!("run sweep.toml --out b {huge}")).exits(2).says("the limit is 100000");
    sandbox.ok("run job.toml --out a --overwrite");
    assert!(!sandbox.path("a/scenarios").exists() && !sandbox.path("a/sweep.csv").exists());
}

#[test]
fn scenarios_may_differ_in_engine_and_in_text_that_looks_like_a_formula() {
    let sandbox = Sandbox::new();
    let axes = "[sweep]\n\"finance.currency\" = [\"=1,2\"]\n\"solver.engine\" = [\"highs\", \"auto\"]\n";
    sandbox.write("sweep.toml", format!("{JOB}{axes}"));
    let summary = sandbox.ok("run sweep.toml --out a --realizations 3 --json").json();
    assert!(summary["scenarios"][0]["engine"] == "highs" && summary["scenarios"][1]["engine"] == "structured");
    assert!(sandbox.read("a/sweep.csv").contains("\"'=1,2\""));
}

#[test]
fn the_example_sweeps_run() {
    let (sandbox, jobs) = (Sandbox::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/jobs"));
    for (name, scenarios) in [("sweep", 6), ("large-study", 72)] {
        sandbox.ok(&format!("run '{jobs}/{name}.toml' --realizations 2 --set study.horizon_hours=168"));
        assert_eq!(csv_columns(&sandbox.read(&format!("results/{name}/sweep.csv")))["optimal"], vec![2.0; scenarios]);
    }
}

#[test]
fn only_new_scenarios_are_solved_wherever_they_stand() {
    let sandbox = sandbox();
    sandbox.ok("run sweep.toml --out a");
    let axes = "[sweep]\n\"weather.mean_ms\" = [10, 9.5, 8.5]\n\"battery.capex_per_kwh\" = [260, 280]\n";
    sandbox.write("sweep.toml", format!("{JOB}{axes}"));
    sandbox.ok("run sweep.toml --out a").says("40 of 40 years");
    sandbox.ok("run sweep.toml --out fresh");
    sandbox.assert_same_sweep("fresh", "a", 6);

    // A new key, at the value that it had and at another.
    sandbox.ok("run sweep.toml --out a --set sweep.wind.life_years=20,25").says("120 of 120 years");
    assert!(!sandbox.ok("run sweep.toml --out a").stderr.contains("Sizing"));
    sandbox.assert_same_sweep("fresh", "a", 6);
    assert!(!sandbox.path("a/scenarios/6").exists());
}

#[test]
fn without_folders_the_rows_are_in_one_file_and_the_hours_are_at_hand() {
    let sandbox = sandbox();
    sandbox.ok("run sweep.toml --out with");
    sandbox.ok("run sweep.toml --out a --set output.scenario_folders=false");
    assert!(!sandbox.path("a/scenarios").exists() && sandbox.read("a/sweep.csv") == sandbox.read("with/sweep.csv"));
    let own = sandbox.dataset("with/scenarios/4", "realizations/lcoh_per_kg");
    assert_eq!(sandbox.dataset("a", "realizations/scenario")[80..100], [4.0; 20]);
    assert_eq!(sandbox.dataset("a", "by_scenario/lcoh_per_kg")[80..100], own);
    let hours = sandbox.ok("dispatch with/scenarios/4 --realization 2").stdout;
    assert_eq!(sandbox.ok("dispatch a --scenario 4 --realization 2").stdout, hours);
    sandbox.run("dispatch a --scenario 6 --realization 2").exits(2).says("0 to 5");
}

#[test]
fn designs_and_evaluations_are_swept_alike_on_threads_and_in_shards() {
    let sandbox = Sandbox::new();
    let job = "job.toml --realizations 100 --set sweep.design.reliability=0.8,0.9,0.7";
    sandbox.ok(&format!("design {job} --out a --threads 1")).prints("3 scenarios").prints("Holds in");
    let designs = csv_columns(&sandbox.read("a/designs.csv"));
    let alone = sandbox.ok("design job.toml --realizations 100 --set design.reliability=0.9 --out alone --json").json();
    assert!(alone["objective"] == designs["objective"][1] && alone["wind_mw"] == designs["wind_mw"][1]);
    assert_eq!(alone["validation"]["reliability"], designs["reliability"][1]);
    assert_eq!(sandbox.read("a/scenarios/1/design-years.csv"), sandbox.read("alone/design-years.csv"));

    sandbox.ok(&format!("design {job} --out b --shard 0/2"));
    sandbox.run("reduce b").exits(2).says("missing scenarios 2");
    sandbox.ok(&format!("design {job} --out b --shard 1/2"));
    sandbox.ok("reduce b");
    for name in ["designs.csv", "designs.json", "design-years.csv"] {
        assert!(sandbox.read(&format!("a/{name}")) == sandbox.read(&format!("b/{name}")), "{name}");
    }

    // Each takes the design with its own settings, wherever that stands.
    sandbox.ok("evaluate job.toml --realizations 100 --set sweep.design.reliability=0.9,0.8 --design a --out a");
    let evaluations = csv_columns(&sandbox.read("a/evaluations.csv"));
    assert!(
        evaluations["wind_mw"] == [1, 0].map(|row| designs["wind_mw"][row]) && evaluations["reliability"] == [0.9, 0.8]
    );
    assert!(sandbox.page("a").contains("The frontier") && sandbox.page("a").contains("Every evaluation"));
    sandbox.ok("verify a --sample all").prints("800");
    sandbox.run("design job.toml --shard 0/2").exits(2).says("use MPI");
    sandbox.ok(&format!("run {job} --out c")).says("`run` does not use design.reliability");
}

#[test]
fn a_design_that_cannot_be_found_fails_its_own_scenario() {
    let sandbox = Sandbox::new();
    sandbox.run("design job.toml --set sweep.wind.max_mw=0.1,100 --out a").exits(3).says("1 of 2 scenarios failed");
    let table = sandbox.read("a/designs.csv");
    assert!(table.lines().nth(1).unwrap().contains(",failed,") && table.ends_with(",done,\n"), "{table}");
}
