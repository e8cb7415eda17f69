//! Runs on real ranks, started by Open MPI's `mpirun` on this machine.

use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::folders::{ENDLESS, Running, wait_until};
use crate::resume::{CASE_2, YEARLY};
use crate::support::{Finished, H2PLAN, JOB, Sandbox};

/// Any user, more ranks than cores, and no network beyond loopback.
const OPEN_MPI: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
];

impl Sandbox {
    fn with_open_mpi(&self, program: &str, arguments: &str) -> Command {
        let mut command = self.program(program, arguments);
        // Launchers that start together otherwise race for one session folder.
        command.envs(OPEN_MPI).env("TMPDIR", self.path(""));
        command
    }

    /// Each rank first runs the shell commands in `prelude`, where `$RANK` is its rank.
    fn start_ranks(&self, ranks: usize, prelude: &str, arguments: &str) -> Running {
        let wrapper = format!("sh -c 'RANK=$OMPI_COMM_WORLD_RANK; {prelude}; exec \"$@\"' sh");
        Running::start(
            self.with_open_mpi("mpirun", &format!("--bind-to none -np {ranks} {wrapper} '{H2PLAN}' {arguments}")),
        )
    }

    pub fn on_ranks(&self, ranks: usize, arguments: &str) -> Finished {
        self.start_ranks(ranks, "true", arguments).finish()
    }

    /// Starts an endless run, and signals one of its ranks once all are at work.
    fn signal_rank(&self, rank: usize, signal: Signal, job: &str, folder: &str) -> Finished {
        let running = self.start_ranks(3, "echo $$ > pid$RANK", &format!("run {job} --out a {ENDLESS}"));
        wait_until(|| self.shards(folder, "part").len() == 3);
        if signal == Signal::KILL {
            // The first years are the ones that a smaller count resumes from.
            wait_until(|| self.shards(folder, "h5").iter().any(|path| path.to_string_lossy().contains("/00000000-")));
        }
        let pids = [0, 1, 2].map(|rank| self.read(&format!("pid{rank}")).trim().parse::<i32>().unwrap());
        kill_process(Pid::from_raw(pids[rank]).unwrap(), signal).unwrap();
        let finished = running.finish();
        // The launcher does not wait for the ranks that it kills. A dead process has no working folder.
        wait_until(|| pids.iter().all(|pid| std::fs::read_link(format!("/proc/{pid}/cwd")).is_err()));
        finished
    }
}

#[test]
fn any_number_of_ranks_gives_the_same_bits_on_both_engines() {
    for engine in ["structured", "highs"] {
        let (sandbox, run) = (Sandbox::new(), format!("run {CASE_2} --engine {engine} --json"));
        let alone = sandbox.ok(&format!("{run} --out 1")).stdout;
        for ranks in [2, 3] {
            let spread = sandbox.on_ranks(ranks, &format!("{run} --out {ranks}")).exits(0).says("203 of 203 years");
            assert_eq!(spread.stdout, alone);
            assert_eq!(sandbox.json(&format!("{ranks}/provenance.json"))["invocations"][0]["ranks"], ranks);
            sandbox.assert_same_results("1", &ranks.to_string());
        }
    }
}

#[test]
fn a_sweep_of_twenty_is_the_same_on_three_ranks_after_a_kill() {
    let sandbox = Sandbox::new();
    let axes =
        "[sweep]\n\"battery.capex_per_kwh\" = [150, 200, 250, 300]\n\"weather.mean_ms\" = [8, 8.5, 9, 9.5, 10]\n";
    sandbox.write("sweep.toml", format!("{JOB}{axes}"));
    sandbox.ok("run sweep.toml --realizations 1000 --out alone");
    assert_ne!(sandbox.signal_rank(1, Signal::KILL, "sweep.toml", "a").code, Some(0));
    sandbox.on_ranks(3, "run sweep.toml --realizations 1000 --out a").exits(0).says("resuming");
    sandbox.assert_same_sweep("alone", "a", 20);
}

#[test]
fn ranks_share_the_designs_of_a_sweep_or_take_whole_ones() {
    for values in ["0.8,0.9", "0.6,0.7,0.8,0.9"] {
        let (sandbox, design) = (Sandbox::new(), format!("design job.toml --set sweep.design.reliability={values}"));
        sandbox.ok(&format!("{design} --out 1"));
        sandbox.on_ranks(3, &format!("{design} --out 3")).exits(0);
        for name in ["designs.json", "design-years.csv"] {
            assert!(sandbox.read(&format!("1/{name}")) == sandbox.read(&format!("3/{name}")), "{name}");
        }
    }
}

#[test]
fn lives_are_the_same_on_two_ranks() {
    let (sandbox, lifetime) = (crate::life::sandbox(), format!("lifetime {} --realizations 203", crate::life::PLANT));
    sandbox.ok(&format!("{lifetime} --threads 1 --out 1"));
    sandbox.on_ranks(2, &format!("{lifetime} --out 2")).exits(0);
    for name in ["lifetime.json", "lives.csv", "life-years.csv", "lifetime.h5"] {
        assert!(
            std::fs::read(sandbox.path("1").join(name)).unwrap()
                == std::fs::read(sandbox.path("2").join(name)).unwrap(),
            "{name}"
        );
    }
}

#[test]
fn killing_any_rank_ends_the_job_and_the_next_run_completes_it() {
    for rank in [0, 2] {
        let sandbox = Sandbox::new();
        assert_ne!(sandbox.signal_rank(rank, Signal::KILL, YEARLY, "a").code, Some(0));
        sandbox.assert_resumes(YEARLY, "a");
    }
}

#[test]
fn a_signal_to_any_rank_makes_all_save() {
    for rank in [0, 1] {
        let sandbox = Sandbox::new();
        let stopped = sandbox.signal_rank(rank, Signal::TERM, YEARLY, "a").exits(75);
        assert_eq!(stopped.stderr.matches("the same command resumes").count(), 1, "{}", stopped.stderr);
        assert!(sandbox.shards("a", "h5").len() >= 3 && sandbox.shards("a", "part").is_empty());
        sandbox.assert_resumes(YEARLY, "a");
    }
}

#[test]
fn an_error_on_any_rank_ends_all_with_one_message() {
    let sandbox = Sandbox::new();
    let bad_job = sandbox.on_ranks(3, "run job.toml --set wind.life_years=-1").exits(2);
    assert_eq!(bad_job.stderr.matches("error:").count(), 1, "{}", bad_job.stderr);
    assert!(!sandbox.path("results").exists());

    // Rank 1 alone finds a file where the folder should be.
    sandbox.write("elsewhere/a", "");
    let running = sandbox.start_ranks(3, "[ $RANK != 1 ] || cd elsewhere", &format!("run {YEARLY} --out a {ENDLESS}"));
    let failed = running.finish().exits(1).says("cannot write a/shards");
    assert_eq!(failed.stderr.matches("error:").count(), 1, "{}", failed.stderr);
}

#[test]
fn ranks_that_each_believe_they_are_alone_write_nothing() {
    let sandbox = Sandbox::new();
    let mut lonely = sandbox.with_open_mpi(H2PLAN, "run job.toml");
    lonely.env("PMI_SIZE", "2");
    Running::start(lonely).finish().exits(2).says("started 2 tasks but MPI connects 1");
    assert!(!sandbox.path("results").exists());
}

#[test]
fn design_and_evaluate_give_the_same_bits_on_three_ranks() {
    let job = "job.toml --realizations 203 --set thermal.rating_mw=0.4 --set thermal.cost_per_mwh=200";
    let sandbox = Sandbox::new();
    for (command, file) in [("design", "design.json"), ("evaluate --wind-mw 6 --battery-mwh 9", "evaluation.json")] {
        sandbox.ok(&format!("{command} {job} --out alone"));
        sandbox.on_ranks(3, &format!("{command} {job} --out ranks")).exits(0);
        assert_eq!(sandbox.read(&format!("alone/{file}")), sandbox.read(&format!("ranks/{file}")));
    }
}
