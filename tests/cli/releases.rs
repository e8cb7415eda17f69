//! Folders that earlier releases wrote, made by `scripts/make-format-fixture.sh`, and folders that were edited.

use serde_json::Value;

use crate::references::moved;
use crate::run::csv_columns;
use crate::support::{Sandbox, fixture, number};

/// The released folders, with an untouched copy in kept/, and no job file.
fn released() -> Sandbox {
    let sandbox = Sandbox::new();
    ["", "kept"].into_iter().for_each(|to| sandbox.copy(&fixture("release-0.1.0"), to));
    sandbox
}

/// The same, of the first release that had the whole plant. Its jobs leave out all that had a default.
fn released_whole_plant() -> Sandbox {
    let sandbox = Sandbox::new();
    for to in [".", "kept"] {
        sandbox.copy(&fixture("release-whole-plant"), to);
        let packed = std::fs::File::open(sandbox.path(format!("{to}/plant/study.json.gz"))).unwrap();
        let study = std::io::read_to_string(flate2::read::GzDecoder::new(packed)).unwrap();
        sandbox.write(&format!("{to}/plant/study.json"), study);
    }
    sandbox
}

impl Sandbox {
    /// The command that wrote a released folder, with the job's files put back.
    fn command_of(&self, folder: &str) -> String {
        self.copy(&fixture("site"), "");
        self.read(&format!("{folder}/commands.txt")).lines().next().unwrap().into()
    }

    #[track_caller]
    fn assert_kept(&self, file: &str, found: &Value) {
        assert_eq!(moved(&self.json(&format!("kept/{file}")), found, file), [""; 0]);
    }

    fn edit_study(&self, folder: &str, pointer: &str, edit: impl FnOnce(&mut Value)) {
        let mut study = self.json(&format!("{folder}/study.json"));
        edit(study.pointer_mut(pointer).unwrap());
        self.write(&format!("{folder}/study.json"), study.to_string());
    }
}

#[test]
fn released_folders_open_without_their_inputs() {
    let sandbox = released();
    for folder in ["run", "sweep"] {
        sandbox.assert_kept(&format!("{folder}/summary.json"), &sandbox.ok(&format!("reduce {folder} --json")).json());
    }
    sandbox.assert_same_datasets("kept/run", "run");
    let (before, now) = (sandbox.read("kept/run/realizations.csv"), sandbox.read("run/realizations.csv"));
    assert_eq!([before.lines().count(), now.lines().count()], [10; 2]);
    assert!(before.lines().zip(now.lines()).all(|(before, now)| now.starts_with(before)));

    let again = sandbox.ok("dispatch run --realization 4 --json").json();
    assert_eq!(again["figures"]["sizing_cost"], sandbox.dataset("kept/run", "realizations/sizing_cost")[4]);
    for folder in ["run", "sweep", "design"] {
        sandbox.ok(&format!("report {folder}"));
    }
    assert_eq!(sandbox.ok("reduce array --partial --json").json()["realizations"]["optimal"], 5);
}

#[test]
fn released_folders_of_the_whole_plant_open_with_the_defaults_that_they_had() {
    let sandbox = released_whole_plant();
    sandbox.assert_kept("plant/summary.json", &sandbox.ok("reduce plant --json").json());
    sandbox.assert_same_datasets("kept/plant", "plant");
    assert_eq!(sandbox.dataset("plant", "solar/output"), sandbox.dataset("kept/plant", "solar/output"));
    let is_near = |found: &Value, kept: f64| (number(found) / kept - 1.0).abs() < 1e-5;
    let again = sandbox.ok("dispatch plant --realization 4 --json").json();
    for name in ["sizing_cost", "capacity_factor", "solar_capacity_factor"] {
        let kept = sandbox.dataset("kept/plant", &format!("realizations/{name}"))[4];
        assert!(is_near(&again["figures"][name], kept), "{name}");
    }

    for (folder, by_rules) in [("plant", false), ("rules", true)] {
        sandbox.ok(&format!("report {folder}"));
        let page = sandbox.read(&format!("{folder}/report.html"));
        assert_eq!(page.contains("How to run it"), by_rules);
        assert!(page.contains("<dt>losses</dt><dd>0</dd>") && page.contains("<dt>shear_exponent</dt><dd>0.143</dd>"));
        assert!(!page.contains("<dt>record_uncertainty</dt><dd>true"));
        for of in ["design", "evaluation"] {
            let hours = sandbox.ok(&format!("dispatch {folder} --of {of} --realization 6 --json")).json();
            assert_eq!(hours["hours"]["stacks_on"].is_array(), by_rules);
            assert_eq!(hours["figures"]["wind_mw"], sandbox.json(&format!("kept/{folder}/{of}.json"))["wind_mw"]);
        }
    }
    let kept = sandbox.json("kept/plant/evaluation.json");
    let hardest = format!("dispatch plant --of evaluation --json --realization {}", kept["hardest_realization"]);
    let most_unserved_mwh = number(&kept["distributions"]["unserved_mwh"]["max"]);
    assert!(is_near(&sandbox.ok(&hardest).json()["figures"]["unserved_mwh"], most_unserved_mwh));
}

#[test]
fn the_answers_in_a_released_folder_are_kept_when_it_is_overwritten() {
    let sandbox = released_whole_plant();
    sandbox.ok("run job.toml --out rules --overwrite");
    for (entry, file) in [("001-design", "design.json"), ("002-evaluation", "evaluation.json")] {
        for file in [file, "study.json"] {
            assert!(
                sandbox.read(&format!("rules/history/{entry}/{file}")) == sandbox.read(&format!("kept/rules/{file}"))
            );
        }
    }
}

#[test]
fn the_command_that_wrote_a_released_folder_gives_its_results_again() {
    let sandbox = released();
    for (folder, file) in [("run", "summary.json"), ("sweep", "summary.json"), ("design", "design.json")] {
        // Of a job with a record. The upgrade notes ask for them.
        let former_defaults = if folder == "run" { "--set weather.record_uncertainty=false" } else { "" };
        // The second time, study.json is one that this release has written.
        for _ in 0..2 {
            let again = sandbox.ok(&format!("{} --json {former_defaults}", sandbox.command_of(folder)));
            assert!(!again.stderr.contains("Sizing"), "{}", again.stderr);
            sandbox.assert_kept(&format!("{folder}/{file}"), &again.json());
        }
    }
}

#[test]
fn a_released_sweep_is_verified_and_extended() {
    let sandbox = released();
    sandbox.ok("verify sweep").prints("within the proved gap");
    let before = csv_columns(&sandbox.read("sweep/sweep.csv"))["sizing_cost_mean"].clone();
    sandbox.ok(&format!("{} --set sweep.wind.life_years=20,25", sandbox.command_of("sweep"))).says("resuming");
    let now = &csv_columns(&sandbox.read("sweep/sweep.csv"))["sizing_cost_mean"];
    assert!(now.len() == 2 * before.len() && before.iter().all(|cost| now.contains(cost)));
    sandbox.ok("verify sweep");
}

#[test]
fn a_released_array_of_other_numerics_is_not_finished_but_can_be_replaced() {
    let sandbox = released();
    let whole = sandbox.command_of("array").replace(" --shard 1/2", "");
    let before = sandbox.snapshot("array");
    sandbox.run(&format!("{whole} --shard 0/2")).exits(2).says("other numerics").says("realizations 0-3");
    assert!(sandbox.snapshot("array") == before);

    sandbox.ok(&format!("{whole} --shard 0/2 --overwrite")).says("4 of 4 years");
    sandbox.ok(&format!("{whole} --shard 1/2 --overwrite")).says("5 of 5 years");
    sandbox.ok("reduce array");
    sandbox.ok(&whole.replace("--out array", "--out fresh"));
    sandbox.assert_same_results("fresh", "array");
}

#[test]
fn a_key_that_a_folder_lacks_takes_its_default() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a");
    sandbox.edit_study("a", "/identity", |keys| drop(keys.as_object_mut().unwrap().remove("battery.min_soc")));
    sandbox.edit_study("a", "/job/keys", |keys| keys.as_array_mut().unwrap().retain(|key| key[0] != "battery.min_soc"));
    sandbox.run("run job.toml --out a --set battery.min_soc=0.2").exits(2).says("min_soc: 0.1 before, 0.2 now");
    sandbox.ok("run job.toml --out a --realizations 25").says("5 of 5 years");
}

#[test]
fn a_finished_folder_of_other_numerics_gives_its_results_but_takes_no_more_years() {
    let sandbox = Sandbox::new();
    let first = sandbox.ok("run job.toml --out a").stdout;
    sandbox.edit_study("a", "/identity/the version of h2plan's numerics", |version| *version = "0".into());
    assert_eq!(sandbox.ok("run job.toml --out a").says("numerics").stdout, first);

    let before = sandbox.snapshot("a");
    sandbox.run("run job.toml --out a --realizations 30").exits(2).says("numerics").says("20-29");
    assert!(sandbox.snapshot("a") == before);
    sandbox.ok("dispatch a --realization 0").says("may differ");
    sandbox.ok("design job.toml --out a");
    sandbox.ok("run job.toml --out a --realizations 30 --overwrite").says("30 of 30 years");
}

#[test]
fn an_edited_study_file_is_refused() {
    type Edit = fn(&mut Value);
    let edits: [(&str, Edit); 5] = [
        ("/job/plant/load_mw", |hours| hours.as_array_mut().unwrap().truncate(5)),
        ("/job/plant/load_mw/3", |load| *load = (-1).into()),
        ("/weather/source/horizon_hours", |hours| *hours = 5.into()),
        ("/stamp/horizon_hours", |hours| *hours = 0.into()),
        ("/job/keys/2/1", |seed| *seed = "8".into()),
    ];
    for (pointer, edit) in edits {
        let sandbox = released();
        sandbox.ok("run job.toml --out new");
        for folder in ["run", "new"] {
            sandbox.edit_study(folder, pointer, edit);
            sandbox.run(&format!("dispatch {folder} --realization 0")).exits(2).says("study.json").says("edited");
        }
    }
}
