//! `init`, and the example jobs that it writes.

use crate::support::Sandbox;

#[test]
fn the_job_runs_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.ok("init 'new plant' --thermal").prints("h2plan run 'new plant/job.toml'");
    let summary = sandbox.ok("run 'new plant/job.toml' --realizations 8 --json").json();
    assert_eq!(summary["realizations"]["optimal"], 8);
    assert!(summary["distributions"]["thermal_mwh"]["mean"].as_f64().unwrap() > 0.0);
}

#[test]
fn nothing_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", "mine");
    sandbox.run("init").exits(2).says("already there");
    sandbox.run("init job.toml").exits(2).says("not a folder");
    assert_eq!(sandbox.read("job.toml"), "mine");
}

#[test]
fn each_example_is_written_by_name_and_needs_no_other_file() {
    let sandbox = Sandbox::new();
    for name in ["case1", "case2", "whole-plant", "mine", "life"] {
        sandbox.ok(&format!("init {name} --example {name}"));
        let ran = sandbox.ok(&format!("run {name}/job.toml --out {name}/out --realizations 2 --json"));
        assert!(
            ran.json()["realizations"]["optimal"] == 2 && !ran.stderr.contains("warning"),
            "{name}: {}",
            ran.stderr
        );
    }
    sandbox.run("init other --example tank").exits(2).says("whole-plant");
}

#[test]
fn two_projects_keep_their_results_apart() {
    let sandbox = Sandbox::new();
    for name in ["north", "south"] {
        sandbox.ok(&format!("init {name}"));
        sandbox.ok(&format!("run {name}/job.toml --realizations 2")).prints(&format!("results/{name}"));
    }
}
