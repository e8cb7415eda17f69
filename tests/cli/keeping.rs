//! h2plan replaces only what it wrote, keeps finished work, and shows a result only with the job that made it.

use h2plan::internals::weather::speeds_ms;
use rustix::process::Signal;

use crate::fit::{job_with, site};
use crate::folders::{Running, wait_until};
use crate::support::{Finished, H2PLAN, JOB, Sandbox};

const NAMES: [&str; 11] = [
    "study.json",
    "sweep.json",
    "provenance.json",
    "summary.json",
    "design.json",
    "evaluation.json",
    "results.h5",
    "realizations.csv",
    "failures.csv",
    "sweep.csv",
    "report.html",
];
const SIZES: &str = "--wind-mw 9 --battery-mwh 30";

impl Sandbox {
    /// No file may grow past so many blocks of 512 bytes.
    pub fn run_on_a_small_disk(&self, blocks: u32, arguments: &str) -> Finished {
        let limited = format!("-c 'ulimit -f {blocks}; exec \"$@\"' sh '{H2PLAN}' {arguments}");
        Running::start(self.program("sh", &limited)).finish()
    }

    /// The folder under `folder` in which a file has this text.
    #[track_caller]
    fn keeper_of(&self, folder: &str, text: &str) -> String {
        let found = self.snapshot(folder).into_iter().find(|(_, bytes)| bytes == text.as_bytes());
        found.expect("no file holds it").0.parent().unwrap().display().to_string()
    }

    /// Without its tags.
    pub fn page(&self, folder: &str) -> String {
        let page = self.read(&format!("{folder}/report.html"));
        regex::Regex::new("(<[^>]*>)+").unwrap().replace_all(&page, " ").into()
    }
}

#[test]
fn export_replaces_only_an_export_and_only_with_a_whole_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a");
    sandbox.write("notes.txt", "mine");
    sandbox.write("theirs.mps", "NAME theirs\nENDATA\n");
    sandbox.ok("export job.toml --realization 0 --mps year.mps");
    let before = sandbox.snapshot("");
    for name in ["notes.txt", "theirs.mps", "a/results.h5", "a"] {
        sandbox.run(&format!("export job.toml --realization 0 --mps {name}")).exits(2).says(name);
    }
    assert_ne!(sandbox.run_on_a_small_disk(1, "export job.toml --realization 1 --mps year.mps").code, Some(0));
    assert!(before.iter().all(|(path, bytes)| std::fs::read(path).unwrap() == *bytes));

    let first = sandbox.read("year.mps");
    sandbox.ok("export job.toml --realization 1 --mps year.mps");
    assert_ne!(sandbox.read("year.mps"), first);
    sandbox.ok("export job.toml --realization 0 --mps /dev/stdout").prints(&first);
}

#[test]
fn a_finished_design_is_read_again_unless_it_was_edited() {
    let sandbox = Sandbox::new();
    let design = || sandbox.ok("design job.toml --out a");
    let first = design();
    assert!(!first.stderr.contains("already holds"));
    let again = design().says("already holds");
    assert!(!again.stderr.contains("Designing"));
    assert_eq!(again.stdout, first.stdout);

    let text = sandbox.read("a/design.json");
    for name in ["a/design.json", "a/history/001-design/design.json"] {
        sandbox.write(name, text.replacen("\"wind_mw\": ", "\"wind_mw\": 1", 1));
    }
    design().says("Designing");
    assert_eq!(sandbox.read("a/design.json"), text);
}

#[test]
fn overwrite_takes_no_folder_that_h2plan_never_wrote_to() {
    for name in NAMES {
        let sandbox = Sandbox::new();
        sandbox.write(&format!("a/{name}"), "mine");
        for command in ["run", "design"] {
            let refused = sandbox.run(&format!("{command} job.toml --out a --overwrite")).exits(2).says(name);
            assert!(!refused.stderr.contains("--overwrite"), "{}", refused.stderr);
        }
        assert_eq!(sandbox.snapshot("a").into_values().collect::<Vec<_>>(), [b"mine"]);
    }
}

#[test]
fn a_file_of_the_users_in_a_result_folder_is_set_aside_when_its_name_is_needed() {
    let sandbox = Sandbox::new();
    sandbox.run("run job.toml --out a --set wind.max_mw=0.1").exits(3);
    sandbox.ok("run job.toml --out a --overwrite --set sweep.wind.max_mw=400,500");
    sandbox.ok("run job.toml --out a --overwrite");
    assert!(!sandbox.path("a/history").exists(), "it took a file of its own for the user's");

    sandbox.write("a/realizations.csv", "my table");
    sandbox.ok("reduce a");
    sandbox.keeper_of("a", "my table");
    let names = || NAMES.into_iter().filter(|name| *name != "provenance.json");
    names().for_each(|name| sandbox.write(&format!("a/{name}"), format!("my {name}")));
    sandbox.ok("run job.toml --out a --overwrite");
    names().for_each(|name| drop(sandbox.keeper_of("a", &format!("my {name}"))));
}

#[test]
fn the_design_that_is_being_evaluated_is_not_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.ok("design job.toml --out a");
    let before = sandbox.snapshot("a");
    for flags in ["--design a/design.json", "--design a/design.json --overwrite", "--design ./a --overwrite"] {
        let refused = sandbox.run(&format!("evaluate job.toml --seed 8 --out a {flags}")).exits(2).says("--out");
        assert!(!refused.stderr.contains("--overwrite"), "{}", refused.stderr);
    }
    assert!(sandbox.snapshot("a") == before);
}

#[test]
fn a_reduce_that_fails_leaves_the_earlier_results() {
    let sandbox = Sandbox::new();
    for (folder, flags) in [("a", ""), ("sweep", "--set sweep.wind.max_mw=400,500")] {
        sandbox.ok(&format!("run job.toml --realizations 500 --out {folder} {flags}"));
        let before = sandbox.snapshot(folder);
        sandbox.run_on_a_small_disk(100, &format!("reduce {folder}")).exits(1).says("The disk is full");
        assert!(sandbox.snapshot(folder) == before);
    }
}

#[test]
fn nothing_is_written_where_the_job_would_read_it_as_weather() {
    let sandbox = site(&speeds_ms(8760));
    sandbox.write("record/wind.csv", sandbox.read("wind.csv"));
    for file in ["record", "record/*.csv"] {
        sandbox.write("site.toml", job_with(&format!("file = \"{file}\"")));
        for command in ["run --out record", "export --realization 0 --mps record/a.csv", "fit --save record/a.csv"] {
            sandbox.run(&format!("{command} site.toml --realizations 2")).exits(2).says("weather.file");
        }
    }
    assert_eq!(sandbox.snapshot("record").len(), 1);
    (0..2).for_each(|_| drop(sandbox.ok("run site.toml --realizations 2 --out record/results")));
}

#[test]
fn earlier_designs_and_evaluations_are_kept_with_their_jobs() {
    let sandbox = Sandbox::new();
    let answer = |words: &str| sandbox.run(&format!("{words} --out a --json")).stdout;
    let design = answer("design job.toml --set finance.currency=CHF");
    let hours = sandbox.ok("dispatch a --of design --realization 3").stdout;
    let evaluation = answer(&format!("evaluate job.toml {SIZES} --set finance.currency=NOK"));
    let second = answer("design job.toml --set design.reliability=0.7");
    answer("evaluate job.toml --wind-mw 5 --battery-mwh 10");

    let files = sandbox.snapshot("a").len();
    assert_eq!(answer("design job.toml --set design.reliability=0.7"), second);
    assert_eq!(sandbox.snapshot("a").len(), files);
    sandbox.run("design job.toml --out a --overwrite --set wind.max_mw=0.1").exits(3).says("is kept in");
    assert!(sandbox.json("a/design.json")["wind_mw"].is_null());

    for (text, currency) in [(&design, "CHF"), (&evaluation, "NOK"), (&second, "USD")] {
        let kept = sandbox.keeper_of("a", text);
        sandbox.ok(&format!("report {kept}"));
        assert!(sandbox.page(&kept).contains(&format!("currency &quot;{currency}&quot;")));
    }
    let kept = sandbox.keeper_of("a", &design);
    assert_eq!(sandbox.ok(&format!("dispatch {kept} --of design --realization 3")).stdout, hours);
}

#[test]
fn a_design_that_cannot_be_saved_fails_at_once_or_is_printed() {
    let sandbox = Sandbox::new();
    let at_once = sandbox.run_on_a_small_disk(0, "design job.toml --out a").exits(1).says("cannot write");
    assert!(!at_once.stderr.contains("Designing") && !sandbox.path("a").exists());

    let late = sandbox.run_on_a_small_disk(1, "design job.toml --out a --json").exits(1).says("The disk is full");
    assert_eq!(late.stdout, sandbox.ok("design job.toml --out a --json").stdout);
}

#[test]
fn a_killed_evaluation_keeps_a_part_of_its_pass() {
    let sandbox = Sandbox::new();
    let years = "--set study.horizon_hours=87600 --realizations 5000000 --set operation.dispatch=foresight";
    let command = format!("evaluate job.toml {SIZES} {years} --threads 1 --out a");
    let doomed = sandbox.start(&command);
    wait_until(|| sandbox.path("a").exists() && sandbox.snapshot("a").values().any(|bytes| !bytes.is_empty()));
    // The disk has it a moment after it is seen.
    std::thread::sleep(std::time::Duration::from_millis(200));
    doomed.signal(Signal::KILL).finish();

    struct FirstYears(h2plan::Cancel, std::sync::OnceLock<u64>);
    impl h2plan::Observer for FirstYears {
        fn progress(&self, progress: &h2plan::Progress) {
            if progress.years > 0 {
                self.1.get_or_init(|| progress.years);
                self.0.cancel();
            }
        }
    }
    let mut options = h2plan::Options::default();
    let first = std::sync::Arc::new(FirstYears(options.cancel.clone(), Default::default()));
    options.out = Some(sandbox.path("a"));
    options.observer = Some(first.clone());
    let settings = ["study.horizon_hours=87600", "study.realizations=5000000", "operation.dispatch=foresight"];
    let job = h2plan::Job::from_file(sandbox.path("job.toml"), &settings).unwrap();
    h2plan::evaluate(&job, None, &[("wind_mw", 9.0), ("battery_mwh", 30.0)], &options).unwrap_err();
    assert!(first.1.get() > Some(&64), "it began with {:?} years", first.1);
}

#[test]
fn a_saved_model_is_tested_again_on_a_record_that_has_changed() {
    let speeds = speeds_ms(8760);
    let sandbox = site(&speeds);
    sandbox.ok("fit site.toml --realizations 8 --save model.json");
    let run = "run site.toml --set weather.model_file=model.json --set study.horizon_hours=720 --realizations 3 --json";
    let bias = |out: &str| sandbox.ok(&format!("{run} --out {out}")).json()["backtest_bias"].as_f64().unwrap();
    let before = bias("a");
    sandbox.write("wind.csv", site(&Vec::from_iter(speeds.iter().map(|speed| 0.8 * speed))).read("wind.csv"));
    assert!(bias("a") == bias("fresh") && bias("a") != before);
}

#[test]
fn a_scenario_of_a_sweep_holds_no_other_job() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --set sweep.electrolyzer.min_load=0.25,0.15 --out a");
    let before = sandbox.read("a/sweep.csv");
    let other = "job.toml --set electrolyzer.min_load=0.9";
    for command in ["run", "design"] {
        sandbox.run(&format!("{command} {other} --out a/scenarios/1 --overwrite")).exits(2).says("a scenario");
    }
    sandbox.ok("design job.toml --out a/scenarios/1");
    sandbox.ok("reduce a");

    sandbox.ok(&format!("run {other} --out other"));
    std::fs::remove_dir_all(sandbox.path("a/scenarios/1")).unwrap();
    std::fs::rename(sandbox.path("other"), sandbox.path("a/scenarios/1")).unwrap();
    let page = sandbox.read("a/report.html");
    sandbox.run("reduce a").exits(2).says("scenarios/1: it holds another study");
    // The page is made from the sweep's own table.
    sandbox.ok("report a");
    assert_eq!(sandbox.read("a/report.html"), page);
    assert_eq!(sandbox.read("a/sweep.csv"), before);
}

#[test]
fn the_page_gives_each_result_the_keys_that_made_it() {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", JOB.replace("[electrolyzer]", "[electrolyzer]\ncan_stop = true\nstacks = 2"));
    let design = "design job.toml --realizations 20 --set operation.dispatch=rules --out a";
    sandbox.ok(design);
    sandbox.ok(&format!("{design} --set electrolyzer.stacks=7 --set finance.currency=EUR"));
    let page = sandbox.page("a");
    assert!(page.contains("stacks 7") && !page.contains("stacks 2") && !page.contains("USD"), "{page}");

    sandbox.ok("run job.toml --realizations 4 --out a");
    let page = sandbox.page("a");
    assert!(page.contains("the job of the run differs") && page.contains("electrolyzer.stacks 7 2"), "{page}");
}
