//! `export`. `scripts/check-mps.py` has another solver read what it writes.

use crate::support::{JOB, Sandbox};

#[test]
fn it_writes_the_year_that_run_solves() {
    let sandbox = Sandbox::new();
    let exported = sandbox.ok("export job.toml --realization 0 --mps models/year.txt --json").json();
    let summary = sandbox.ok("run job.toml --realizations 1 --json").json();
    let ratio =
        exported["objective"].as_f64().unwrap() / summary["distributions"]["sizing_cost"]["mean"].as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 1e-6, "{ratio}");
    let mps = sandbox.read("models/year.txt");
    assert!(mps.contains(" E balance_48\n") && !mps.contains("balance_49") && mps.ends_with("ENDATA\n"));
}

#[test]
fn an_infeasible_year_is_still_written() {
    let sandbox = Sandbox::new();
    let finished = sandbox.ok("export job.toml --realization 1 --mps year.mps --set wind.max_mw=0.5 --json");
    assert!(finished.says("no optimum").json()["objective"].is_null());
    assert!(sandbox.read("year.mps").contains(" UP BOUND wind_mw 0.5\n"));
}

#[test]
fn a_bad_request_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("export job.toml --realization 20 --mps year.mps").exits(2).says("0 to 19");
    sandbox.run("export job.toml --realization 0 --mps year.mps --set sweep.study.seed=1,2").exits(2).says("--set");
    sandbox.run("export job.toml --realization 0 --mps ./job.toml").exits(2).says("not an MPS file");
    assert!(!sandbox.path("year.mps").exists());
    assert_eq!(sandbox.read("job.toml"), JOB);
}
