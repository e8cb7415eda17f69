//! `init`, and the example jobs that it writes.

use std::fs;
use std::path::Path;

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

/// After a change that is meant to move the results: `H2PLAN_REFRESH_REFERENCES=1 scripts/test.sh references`.
#[test]
fn the_example_jobs_match_their_references_to_the_bit() {
    let (sandbox, root) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let files = fs::read_dir(root.join("results")).unwrap().map(|entry| entry.unwrap().file_name());
    let names: Vec<String> =
        files.filter_map(|file| Some(file.to_str()?.strip_suffix(".summary.json")?.into())).collect();
    assert!(names.len() >= 2, "{names:?}");
    for name in names {
        let job = root.join(format!("jobs/{name}.toml"));
        sandbox.ok(&format!("run {} --out {name}", shlex::try_quote(job.to_str().unwrap()).unwrap()));
        let summary = sandbox.read(&format!("{name}/summary.json"));
        let reference = root.join(format!("results/{name}.summary.json"));
        if std::env::var_os("H2PLAN_REFRESH_REFERENCES").is_some() {
            fs::write(&reference, &summary).unwrap();
        }
        let expected = fs::read_to_string(&reference).unwrap();
        let difference = summary.lines().zip(expected.lines()).find(|(got, expected)| got != expected);
        assert!(summary == expected, "{name} has moved from {}, first at {difference:?}", reference.display());
    }
}
