//! Result folders as other programs, and later versions of h2plan, meet them.

use std::path::Path;

use crate::references::moved;
use crate::support::{Finished, Sandbox, fixture};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn a_folder_of_format_1_opens_whole() {
    let sandbox = Sandbox::new();
    ["kept", "opened"].into_iter().for_each(|folder| sandbox.copy(&fixture("format-1"), folder));
    let summary = sandbox.run("reduce opened --json").exits(3).json();
    let kept = sandbox.json("kept/summary.json");
    assert_eq!(moved(&kept, &summary, "summary"), [""; 0]);
    // A figure that came later is that of the job's own plant, in the years that have one.
    let (ratings_mw, statuses) =
        (sandbox.dataset("opened", "realizations/electrolyzer_mw"), sandbox.dataset("kept", "realizations/status"));
    assert!(ratings_mw.iter().zip(statuses).all(|(&mw, status)| if status == 0.0 { mw == 10.0 } else { mw.is_nan() }));
    assert_eq!(sandbox.read("opened/failures.csv"), sandbox.read("kept/failures.csv"));
    sandbox.assert_same_datasets("kept", "opened");

    let earlier = sandbox.json("kept/provenance.json")["invocations"].as_array().unwrap().clone();
    assert!(sandbox.json("opened/provenance.json")["invocations"].as_array().unwrap().starts_with(&earlier));

    let optimal = sandbox.dataset("kept", "realizations/status").iter().position(|status| *status == 0.0).unwrap();
    let again = sandbox.ok(&format!("dispatch opened --realization {optimal} --json")).json();
    let cost = sandbox.dataset("kept", "realizations/sizing_cost")[optimal];
    assert!((again["figures"]["sizing_cost"].as_f64().unwrap() / cost - 1.0).abs() < 1e-6);
}

#[test]
fn a_folder_of_a_later_format_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a/study.json", r#"{"format_version": 3}"#);
    sandbox.run("reduce a").exits(2).says("upgrade h2plan");
    sandbox.run("run job.toml --out a").exits(2).says("format 3");
}

#[test]
#[ignore = "needs python3 with h5py and pandas; CI runs it"]
fn the_python_in_the_manual_reads_the_results() {
    let sandbox = Sandbox::new();
    let manual = std::fs::read_to_string(Path::new(ROOT).join("docs/reference/results.md")).unwrap();
    sandbox.write("read.py", manual.split_once("```python\n").unwrap().1.split_once("```").unwrap().0);
    let lcoh = &sandbox.ok("run job.toml --json").json()["distributions"]["lcoh_per_kg"];
    let most_expensive =
        sandbox.dataset("results/job", "realizations/lcoh_per_kg").iter().position(|one| lcoh["max"] == *one).unwrap();
    let mean_ms =
        sandbox.dataset("results/job", "wind/speed_ms")[48 * most_expensive..][..48].iter().sum::<f64>() / 48.0;
    Finished::from(sandbox.program("python3", "read.py").output().unwrap())
        .exits(0)
        .prints(&format!("Mean LCOH: {:.2} USD/kg", lcoh["mean"].as_f64().unwrap()))
        .prints(&format!("is {most_expensive}, with a mean wind of {mean_ms:.1} m/s"));
}
