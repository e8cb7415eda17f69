//! `design` and `evaluate`.

use crate::support::{JOB, Sandbox, number};

const THERMAL: &str = "--set thermal.rating_mw=0.4 --set thermal.cost_per_mwh=200";

#[test]
fn a_design_holds_as_asked_and_evaluate_agrees_with_it() {
    let sandbox = Sandbox::new();
    let design = sandbox.ok("design job.toml --realizations 400 --json").json();
    assert_eq!(design, sandbox.json("results/job/design.json"));
    assert_eq!(design["training"]["reliability"], 0.95);
    assert!(number(&design["gap"]) <= 1e-3);
    assert_eq!(
        (&design["validation"]["first_realization"], &design["validation"]["realizations"]),
        (&400.into(), &400.into())
    );
    assert!((0.9..0.99).contains(&number(&design["validation"]["reliability"])));

    let (wind_mw, battery_mwh) = (&design["wind_mw"], &design["battery_mwh"]);
    let evaluate = format!("evaluate job.toml --realizations 400 --json --wind-mw {wind_mw} --battery-mwh");
    assert_eq!(sandbox.ok(&format!("{evaluate} {battery_mwh}")).json(), design["training"]);
    let smaller = sandbox.ok(&format!("{evaluate} {}", number(battery_mwh) * 0.9999)).json();
    assert!(number(&smaller["reliability"]) < 0.95);
}

#[test]
fn reliability_costs_more_and_the_mean_sizes_are_a_poor_design() {
    let design = Sandbox::new().ok("design job.toml --realizations 400 --json").json();
    let costs: Vec<f64> =
        design["reliability_curve"].as_array().unwrap().iter().map(|point| number(&point["objective"])).collect();
    assert!(costs.len() == 7 && costs.is_sorted() && costs.contains(&number(&design["objective"])), "{costs:?}");
    let [mean, q95] = [0, 1].map(|place| number(&design["per_year_sizes"][place]["reliability"]));
    assert!(mean < 0.85 && q95 > 0.9, "{mean} and {q95}");
}

#[test]
fn one_year_designed_is_that_year_sized() {
    for (settings, quantity) in [("", "sizing_cost"), ("--set study.objective=lcoh", "lcoh_per_kg")] {
        let sandbox = Sandbox::new();
        let job = format!("job.toml --realizations 1 --set design.reliability=1 --json {THERMAL} {settings}");
        let sized = number(&sandbox.ok(&format!("run {job}")).json()["distributions"][quantity]["mean"]);
        let designed = number(&sandbox.ok(&format!("design {job}")).json()["objective"]);
        assert!((designed / sized - 1.0).abs() < 1e-6, "{designed} against {sized}");
    }
}

#[test]
fn a_heuristic_is_not_called_optimal() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("design job.toml --realizations 200 {THERMAL}")).prints("with no proof");
    assert!(sandbox.json("results/job/design.json")["gap"].is_null());
}

#[test]
fn a_design_meets_the_target_on_average_in_whole_units() {
    let limits = "--set electrolyzer.annual_target_t=560 --set wind.unit_mw=3 --set battery.unit_mwh=4";
    for settings in ["", THERMAL] {
        let design = Sandbox::new().ok(&format!("design job.toml --realizations 60 --json {limits} {settings}")).json();
        assert_eq!((number(&design["wind_mw"]) % 3.0, number(&design["battery_mwh"]) % 4.0), (0.0, 0.0));
        assert!(number(&design["training"]["distributions"]["hydrogen_t"]["mean"]) >= 560.0 * (1.0 - 1e-8));
        assert!((0.1..1.0).contains(&number(&design["training"]["target_met_share"])));
    }
}

#[test]
fn the_bits_do_not_depend_on_the_threads_or_the_instruction_set() {
    let sandbox = Sandbox::new();
    for command in
        ["run", "design", "design --set design.unserved_cost_per_mwh=900", "evaluate --wind-mw 6 --battery-mwh 9"]
    {
        let printed = [(1, "native"), (3, "avx2"), (2, "baseline")].map(|(threads, level)| {
            let arguments =
                format!("{command} job.toml --realizations 203 {THERMAL} --json --threads {threads} --out {level}");
            let finished =
                sandbox.program(crate::support::H2PLAN, &arguments).env("H2PLAN_SIMD", level).output().unwrap();
            crate::support::Finished::from(finished).exits(0).stdout
        });
        assert!(printed[0] == printed[1] && printed[0] == printed[2], "{command}: {printed:?}");
    }
}

#[test]
fn both_leave_a_run_alone_and_refuse_another_study() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml");
    let files = || {
        ["summary.json", "realizations.csv", "results.h5"]
            .map(|name| std::fs::read(sandbox.path("results/job").join(name)).unwrap())
    };
    let before = files();
    sandbox.ok("design job.toml --realizations 50");
    sandbox.ok("evaluate job.toml --wind-mw 8 --battery-mwh 20");
    assert!(files() == before);
    sandbox.run("design job.toml --set load.mw=0.3").exits(2).says("load.mw");
    sandbox.run("evaluate job.toml --wind-mw 8 --battery-mwh 20 --seed 8").exits(2).says("study.seed");
}

#[test]
fn with_nothing_built_all_demand_goes_unserved() {
    let found = Sandbox::new().ok("evaluate job.toml --wind-mw 0 --battery-mwh 0 --json").json();
    assert_eq!((&found["reliability"], &found["distributions"]["hours_short"]["mean"]), (&0.0.into(), &8760.0.into()));
    assert!((number(&found["distributions"]["unserved_mwh"]["mean"]) - 0.95 * 8760.0).abs() < 1e-6);
    assert!(found["distributions"]["lcoh_per_kg"]["mean"].is_null());
}

#[test]
fn what_cannot_be_done_says_why() {
    let sandbox = Sandbox::new();
    sandbox.run("evaluate job.toml --wind-mw -1 --battery-mwh 5").exits(2).says("a number from 0");
    sandbox.run("evaluate job.toml --wind-mw 1 --battery-mwh nan").exits(2).says("a number from 0");
    sandbox.run("design job.toml --engine highs").exits(2).says("reliability below 1");
    assert!(!sandbox.path("results").exists());
    sandbox
        .run("design job.toml --set wind.max_mw=1 --set battery.max_mwh=1 --out a")
        .exits(3)
        .prints("no plant within wind.max_mw = 1");
    sandbox
        .run("design job.toml --set wind.max_mw=8 --set electrolyzer.annual_target_t=780 --out b")
        .exits(3)
        .prints("the most that can be made");
    let leaky = "--set battery.self_discharge_per_hour=0.001 --out c";
    sandbox
        .run(&format!("evaluate job.toml --wind-mw 0 --battery-mwh 5 {leaky}"))
        .exits(3)
        .says("leaks below battery.min_soc");
}

#[test]
fn highs_gives_the_same_design_by_price() {
    let sandbox = Sandbox::new();
    let [ours, theirs] = ["structured", "highs"].map(|engine| {
        let arguments = format!("design job.toml --realizations 4 --set design.unserved_cost_per_mwh=900 --engine {engine} --out {engine} --json");
        number(&sandbox.ok(&arguments).json()["objective"])
    });
    assert!((ours / theirs - 1.0).abs() < 1e-6, "{ours} against {theirs}");
}

/// The job with an electrolyzer of any size that can stop, a generator of any size, a tank and a contract.
fn with_a_contract() -> Sandbox {
    let (sandbox, job) = (Sandbox::new(), JOB.replace("rating_mw = 5", "can_stop = true"));
    let parts = "[thermal]\ncapex_per_kw = 900\nlife_years = 20\ncost_per_mwh = 400\n\
                 [tank]\ncapex_per_kg = 500\nlife_years = 25\n[offtake]\nkg_per_hour = 60\n";
    sandbox.write("job.toml", job + parts);
    sandbox
}

#[test]
fn the_whole_plant_holds_as_asked_and_evaluate_agrees_with_it() {
    let sandbox = with_a_contract();
    let design = sandbox.ok("design job.toml --realizations 60 --set design.reliability=0.9 --json").json();
    assert!(number(&design["training"]["reliability"]) >= 0.9 && number(&design["tank_t"]) > 0.0, "{design}");
    let costs: Vec<f64> =
        design["reliability_curve"].as_array().unwrap().iter().map(|point| number(&point["objective"])).collect();
    assert!(costs.len() >= 5 && costs.contains(&number(&design["objective"])), "{costs:?}");

    let evaluate = "evaluate job.toml --realizations 60 --design results/job/design.json --json";
    assert_eq!(sandbox.ok(evaluate).json()["distributions"], design["training"]["distributions"]);
    let with_no_backup = sandbox.ok(&format!("{evaluate} --thermal-mw 0 --tank-t 0")).json();
    assert!(number(&with_no_backup["reliability"]) < 0.9);
    assert!(number(&with_no_backup["distributions"]["missed_t"]["mean"]) > 0.0);
}

#[test]
fn the_whole_plants_exact_designs_are_those_of_highs() {
    for rule in ["reliability=1", "unserved_cost_per_mwh=900"] {
        let sandbox = with_a_contract();
        let [ours, theirs] = ["structured", "highs"].map(|engine| {
            let arguments = format!("--realizations 4 --set design.{rule} --engine {engine} --out {engine} --json");
            sandbox.ok(&format!("design job.toml {arguments}")).json()
        });
        assert!((number(&ours["objective"]) / number(&theirs["objective"]) - 1.0).abs() < 1e-6, "{ours}\n{theirs}");
        assert!(number(&ours["gap"]) <= 1e-7, "{ours}");
    }
}

#[test]
fn the_whole_plants_design_has_the_same_bits_on_any_threads_and_instruction_set() {
    let sandbox = with_a_contract();
    let printed = [(1, "native"), (3, "baseline")].map(|(threads, level)| {
        let arguments = format!("design job.toml --realizations 40 --json --threads {threads} --out {level}");
        let finished = sandbox.program(crate::support::H2PLAN, &arguments).env("H2PLAN_SIMD", level).output().unwrap();
        crate::support::Finished::from(finished).exits(0).stdout
    });
    assert_eq!(printed[0], printed[1]);
}

#[test]
fn a_whole_plant_that_cannot_be_built_names_the_limit_in_the_way() {
    let sandbox = with_a_contract();
    let capped = "--realizations 20 --set electrolyzer.max_mw=2";
    sandbox.run(&format!("design job.toml {capped}")).exits(3).prints("electrolyzer.max_mw = 3.33 would do");
}

#[test]
fn a_reliability_needs_years_enough_to_show_it() {
    let sandbox = Sandbox::new();
    sandbox.run("design job.toml --realizations 19").exits(2).says("takes at least 20").says("--realizations 200");
    assert!(!sandbox.path("results").exists());
    sandbox.ok("design job.toml --realizations 20").says("too few");
    sandbox.write("job.toml", JOB.replace("realizations = 20", ""));
    let design = sandbox.ok("design job.toml --set design.reliability=0.995 --json").json();
    assert_eq!(design["training"]["realizations"], 2000);
}

#[test]
fn the_curve_says_that_it_is_an_estimate_and_its_next_step_is_near_that_design() {
    let (sandbox, design) = (with_a_contract(), "design job.toml --realizations 100");
    sandbox.ok(&format!("{design} --set design.reliability=0.9")).prints("The other rows are estimates");
    let curve = sandbox.json("results/job/design.json")["reliability_curve"].clone();
    let row = curve.as_array().unwrap().iter().find(|row| row["reliability"] == 0.99).unwrap().clone();
    let searched = sandbox.ok(&format!("{design} --set design.reliability=0.99 --json")).json();
    assert!((number(&row["objective"]) / number(&searched["objective"]) - 1.0).abs() < 0.01, "{row}\n{searched}");
}

#[test]
fn a_solve_on_highs_is_abandoned_when_the_work_is_cancelled() {
    struct CancelsOnceBusy(h2plan::Cancel);
    impl h2plan::Observer for CancelsOnceBusy {
        fn progress(&self, _: &h2plan::Progress) {
            let cancel = self.0.clone();
            std::thread::spawn(move || {
                std::thread::sleep(std::time::Duration::from_secs(1));
                cancel.cancel();
            });
        }
    }
    // HiGHS would take hours over these three years, so only a solve that is abandoned lets the test end.
    let sandbox = with_a_contract();
    let settings = ["study.horizon_hours=26280", "study.realizations=1", "solver.engine=highs", "design.reliability=1"];
    let job = h2plan::Job::from_file(sandbox.path("job.toml"), &settings).unwrap();
    for call in [h2plan::run, h2plan::design] {
        let mut options = h2plan::Options::default();
        options.observer = Some(std::sync::Arc::new(CancelsOnceBusy(options.cancel.clone())));
        assert!(matches!(call(&job, &options), Err(h2plan::Error::Stopped(_))));
    }
}
