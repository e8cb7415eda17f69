//! Nothing is lost, and no way of splitting or interrupting a study changes a bit of it.

use rustix::process::Signal;

use crate::folders::{ENDLESS, Running, wait_until};
use crate::support::{Finished, H2PLAN, JOB, Sandbox};

/// Case 2, for a count that nothing divides. It is short enough for HiGHS.
pub const CASE_2: &str = "job.toml --set study.realizations=203 --set study.horizon_hours=24 \
    --set thermal.rating_mw=0.5 --set thermal.cost_per_mwh=200";

/// Years long enough that a second's work is a small folder.
pub const YEARLY: &str = "job.toml --set study.horizon_hours=87600 --set output.series=3";

fn any_split_gives_the_same_bits(engine: &str) {
    let sandbox = Sandbox::new();
    let run = format!("run {CASE_2} --engine {engine}");
    sandbox.ok(&format!("{run} --out one --threads 1"));
    sandbox.ok(&format!("{run} --out three --threads 3"));

    let tasks = [3, 0, 2, 1].map(|task| sandbox.start(&format!("{run} --out array --shard {task}/4")));
    tasks.into_iter().for_each(|task| drop(task.finish().exits(0)));
    sandbox.ok("reduce array");

    sandbox.ok(&format!("{run} --out killed --shard 1/3"));
    let doomed = sandbox.start(&format!("{run} --out killed {ENDLESS}"));
    sandbox.wait_for_work_in("killed");
    assert_eq!(doomed.signal(Signal::KILL).finish().code, None);
    sandbox.ok(&format!("{run} --out killed")).says("resuming");

    for folder in ["three", "array", "killed"] {
        sandbox.assert_same_results("one", folder);
    }
}

#[test]
fn any_split_gives_the_same_bits_on_the_structured_engine() {
    any_split_gives_the_same_bits("structured");
}

#[test]
fn any_split_gives_the_same_bits_on_highs() {
    any_split_gives_the_same_bits("highs");
}

#[test]
fn a_killed_run_keeps_what_it_had_saved() {
    let sandbox = Sandbox::new();
    let doomed = sandbox.start(&format!("run {YEARLY} --out a --threads 1 {ENDLESS}"));
    wait_until(|| !sandbox.shards("a", "h5").is_empty());
    doomed.signal(Signal::KILL).finish();
    sandbox.assert_resumes(YEARLY, "a");
}

#[test]
fn a_signal_saves_and_exits_75() {
    for signal in [Signal::TERM, Signal::INT, Signal::USR1] {
        let sandbox = Sandbox::new();
        let stopped = sandbox.start(&format!("run {YEARLY} --out a {ENDLESS}"));
        sandbox.wait_for_work_in("a");
        stopped.signal(signal).finish().exits(75).says("the same command resumes");
        assert_eq!(sandbox.json("a/provenance.json")["invocations"][0]["ending"], "stopped");
        sandbox.assert_resumes(YEARLY, "a");
    }
}

#[test]
fn a_study_grows_and_shrinks_without_solving_a_year_twice() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --realizations 5");
    sandbox.ok("run job.toml --out a --realizations 31").says("26 of 26 years");
    sandbox.ok("run job.toml --out larger --realizations 31");
    sandbox.assert_same_results("larger", "a");

    let shards = sandbox.snapshot("a/shards");
    sandbox.ok("run job.toml --out a --set study.name=other --set design.reliability=0.5");
    sandbox.ok("run job.toml --out smaller");
    sandbox.assert_same_results("smaller", "a");
    assert!(sandbox.snapshot("a/shards") == shards);
}

#[test]
fn reduce_names_missing_ranges_unless_partial() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --shard 3/4");
    sandbox.ok("run job.toml --out a --shard 1/4");
    sandbox.run("reduce a").exits(2).says("missing realizations 0-4, 10-14").says("--partial");
    assert!(!sandbox.path("a/summary.json").exists());

    let summary = sandbox.ok("reduce a --partial --json").says("partial").json();
    assert!(summary["partial"] == true && summary["realizations"]["missing"] == 10);
    assert_eq!(sandbox.dataset("a", "realizations/index"), [5.0, 6.0, 7.0, 8.0, 9.0, 15.0, 16.0, 17.0, 18.0, 19.0]);
    assert_eq!(sandbox.ok("run job.toml --out a --json").json()["partial"], false);
}

#[test]
fn a_damaged_or_foreign_shard_is_named_and_solved_again() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out clean");
    sandbox.ok("run job.toml --out other --seed 8 --shard 2/3");
    (0..3).for_each(|task| drop(sandbox.ok(&format!("run job.toml --out a --shard {task}/3"))));
    let shards = sandbox.shards("a", "h5");
    let mut bytes = std::fs::read(&shards[0]).unwrap();
    // In the first wind series.
    bytes[16_400] ^= 1;
    std::fs::write(&shards[0], bytes).unwrap();
    std::fs::copy(&sandbox.shards("other", "h5")[0], &shards[2]).unwrap();

    let name = |at: usize| shards[at].file_name().unwrap().to_str().unwrap();
    let refused = sandbox.run("reduce a").exits(2).says(&format!("{} is damaged", name(0)));
    refused.says(&format!("{} belongs to another study", name(2)));
    sandbox.ok("run job.toml --out a").says(name(0)).says("13 of 13 years");
    sandbox.assert_same_results("clean", "a");
    assert_eq!(sandbox.shards("a", "foreign").len(), 1);
}

#[test]
fn another_job_is_refused_by_its_keys_unless_it_overwrites() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --set wind.max_mw=500");
    sandbox.write("a/notes.txt", "mine");
    sandbox.write("a/shards/mine.h5", "mine");
    let before = sandbox.snapshot("a");
    let other = "run job.toml --out a --seed 8 --set output.series=none --engine highs";
    let refused = sandbox.run(other).exits(2).says("study.seed: 7 before, 8 now").says("wind.max_mw");
    refused.says("output.series").says("solver.engine").says("--overwrite");
    assert!(sandbox.snapshot("a") == before);

    sandbox.ok("run job.toml --out a --seed 8 --overwrite");
    sandbox.ok("run job.toml --out clean --seed 8");
    sandbox.assert_same_results("clean", "a");
    assert_eq!([sandbox.read("a/notes.txt"), sandbox.read("a/shards/mine.h5")], ["mine"; 2]);
}

#[test]
fn overwrite_starts_a_finished_study_afresh_but_resumes_an_unfinished_one() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --seed 8");
    let tasks = [0, 1, 2].map(|task| sandbox.start(&format!("run job.toml --out a --overwrite --shard {task}/4")));
    tasks.into_iter().for_each(|task| drop(task.finish().exits(0)));
    sandbox.ok("run job.toml --out a --overwrite").says("5 of 5 years");
    sandbox.ok("run job.toml --out a --overwrite").says("20 of 20 years");
}

#[test]
fn files_that_no_study_accounts_for_are_not_replaced() {
    for name in ["report.html", "study.json"] {
        let sandbox = Sandbox::new();
        sandbox.write(&format!("a/{name}"), "mine");
        sandbox.run("run job.toml --out a").exits(2).says(name);
        assert_eq!(sandbox.snapshot("a").into_values().collect::<Vec<_>>(), [b"mine"]);
    }
}

#[test]
fn an_input_file_counts_by_its_contents_and_not_its_path() {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", JOB.replace("mw = 0.2", "file = \"load.csv\""));
    sandbox.write("load.csv", "mw\n0.1\n0.3\n");
    sandbox.write("moved.csv", "mw\n0.1\n0.3\n");
    sandbox.ok("run job.toml --out a");
    sandbox.ok("run job.toml --out a --set load.file=moved.csv").says("resuming");
    sandbox.write("load.csv", "mw\n0.1\n0.4\n");
    sandbox.run("run job.toml --out a").exits(2).says("load.file");
}

#[test]
fn a_model_that_was_changed_in_the_folder_is_not_resumed_from() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --shard 0/2");
    let mut manifest = sandbox.json("a/study.json");
    *manifest.pointer_mut("/weather/source/shear_factor").unwrap() = 1.5.into();
    sandbox.write("a/study.json", manifest.to_string());
    sandbox.ok("run job.toml --out a").says("10 of 10 years");
    sandbox.ok("run job.toml --out clean");
    sandbox.assert_same_results("clean", "a");
}

#[test]
fn a_second_run_is_turned_away_from_a_busy_folder() {
    let sandbox = Sandbox::new();
    let first = sandbox.start(&format!("run {YEARLY} --out a {ENDLESS}"));
    sandbox.wait_for_work_in("a");
    let first = first.signal(Signal::STOP);
    let others = ["", "--shard 0/2", "--seed 8 --overwrite"]
        .map(|flags| sandbox.start(&format!("run {YEARLY} --out a {flags}")));
    others.into_iter().for_each(|other| drop(other.finish().exits(2).says("another h2plan run")));
    first.signal(Signal::TERM).signal(Signal::CONT).finish().exits(75);
    sandbox.assert_resumes(YEARLY, "a");
}

#[test]
fn a_second_run_does_no_harm_where_locks_are_granted_to_all() {
    let sandbox = Sandbox::new();
    let first = sandbox.start(&format!("run {YEARLY} --out a {ENDLESS}"));
    sandbox.wait_for_work_in("a");
    let first = first.signal(Signal::STOP);
    let drafts = sandbox.shards("a", "part");
    // A new lock file stands for another node's own table of locks.
    std::fs::remove_file(sandbox.path("a/.h2plan-solve.lock")).unwrap();
    sandbox.ok(&format!("run {YEARLY} --out a --realizations 9"));
    assert_eq!(sandbox.shards("a", "part"), drafts);
    first.signal(Signal::TERM).signal(Signal::CONT).finish().exits(75);
}

#[test]
fn the_stop_file_stops_a_run_as_a_signal_does() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.program(H2PLAN, &format!("run {YEARLY} --out a {ENDLESS}"));
    command.env("H2PLAN_STOP_FILE", "stop");
    let running = Running::start(command);
    sandbox.wait_for_work_in("a");
    sandbox.write("stop", "");
    running.finish().exits(75).says("the same command resumes");
}

#[test]
fn a_full_disk_is_a_clear_error_and_can_be_resumed() {
    let sandbox = Sandbox::new();
    // In blocks of 512 bytes. These fail in a shard's series, in a shard's table, and in the reducer.
    for (limit, job) in [
        (400, "--realizations 30000"),
        (400, "--realizations 3000 --set output.series=none"),
        (1000, "--realizations 3000 --set output.series=none"),
    ] {
        let (folder, run) = (format!("full-{limit}-{}", job.len()), format!("run job.toml {job}"));
        sandbox.run_on_a_small_disk(limit, &format!("{run} --out {folder}")).exits(1).says("The disk is full");
        assert!(sandbox.shards(&folder, "part").is_empty() && !sandbox.path(&folder).join("summary.json").exists());
        sandbox.ok(&format!("{run} --out {folder}"));
        sandbox.ok(&format!("{run} --out clean --overwrite"));
        sandbox.assert_same_results("clean", &folder);
    }
}

#[test]
fn tasks_that_cannot_reach_each_other_write_nothing() {
    let sandbox = Sandbox::new();
    let launch = |variables: &[(&str, &str)]| -> Finished {
        sandbox.program(H2PLAN, "run job.toml").envs(variables.iter().copied()).output().unwrap().into()
    };
    launch(&[("SLURM_STEP_NUM_TASKS", "2"), ("SLURM_PROCID", "0")]).exits(2).says("2 tasks").says("MPI");
    assert_eq!(sandbox.snapshot("").len(), 1);
    // From the shell that `salloc` opens, a step inherits SLURM_PTY_PORT. That shell itself is one process.
    let in_step =
        |id| [("SLURM_STEP_ID", id), ("SLURM_STEP_NUM_TASKS", "2"), ("SLURM_PROCID", "0"), ("SLURM_PTY_PORT", "1")];
    assert!(std::fs::File::open("/dev/tty").is_ok() || launch(&in_step("0")).code == Some(2));
    launch(&in_step("4294967290")).exits(0);
    // A batch script is one process, whatever its allocation.
    launch(&[("SLURM_NTASKS", "2"), ("SLURM_PROCID", "0"), ("SLURM_CPUS_PER_TASK", "1")]).exits(0);
    assert_eq!(sandbox.json("results/job/provenance.json")["invocations"][1]["threads"], 1);
}
