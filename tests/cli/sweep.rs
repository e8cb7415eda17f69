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
    sandbox
        .run("reduce a")
        .exits(2)
        .says("scenario 3: missing realizations 0-19")
        .says("scenario 4: missing realizations 0-9");
    assert_eq!(sandbox.ok("reduce a --partial --json").json()["realizations"]["missing"], 30);

    let doomed = sandbox.start(&format!("run sweep.toml --out a {ENDLESS}"));
    sandbox.wait_for_work_in("a/scenarios/0");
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
    sandbox.write("sweep.toml", format!("{JOB}{}", AXES.replace("260", "250")));
    sandbox.run("run sweep.toml --out a").exits(2).says("scenario 3").says("battery.capex_per_kwh");
    sandbox.write("sweep.toml", format!("{JOB}{}", AXES.replace("260", "260, 240")));
    sandbox.ok("run sweep.toml --out a").says("60 of 60 years");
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
