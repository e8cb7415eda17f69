//! `lifetime`, outages, and designs over a life.

use rustix::process::Signal;

use crate::folders::wait_until;
use crate::run::csv_columns;
use crate::support::{JOB, Sandbox, number};

pub const PLANT: &str = "life.toml --wind-mw 30 --battery-mwh 20";

/// Short years, and wear that shows within ten of them.
pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let job = JOB
        .replace("dispatch = \"foresight\"", "battery_reserve = 1")
        .replace(
            "[finance]",
            "[finance]\nproject_years = 10\nprice_per_kg = 12\ndebt_share = 0.5\ndebt_rate = 0.06\ntax_rate = 0.2",
        )
        .replace("[wind]", "[wind]\nloss_per_year = 0.05\noutage_share = 0.1\nunits = 5")
        .replace("[battery]", "[battery]\nloss_per_year = 0.06\nend_of_life_health = 0.7");
    sandbox.write("life.toml", job);
    sandbox
}

#[test]
fn the_tables_the_summary_the_hours_and_the_page_agree() {
    let sandbox = sandbox();
    let found = sandbox.ok(&format!("lifetime {PLANT} --out a --json")).json();
    let [lives, years] = ["a/lives.csv", "a/life-years.csv"].map(|name| csv_columns(&sandbox.read(name)));
    assert!(lives["life"].len() == 20 && years["year"].len() == 20 * 11 && found["capital_cost"] == 42e6 + 5.6e6 + 9e6);
    assert_eq!(years["replacement"][..11], [0.0, 0.0, 0.0, 0.0, 0.0, 5.6e6, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let npv = years["equity_flow"][11..22].iter().rfold(0.0, |later, flow| flow + later / 1.08);
    assert!((npv / lives["npv"][1] - 1.0).abs() < 1e-9);
    assert_eq!(found["loss_share"], lives["npv"].iter().filter(|&&npv| npv < 0.0).count() as f64 / 20.0);
    let stored = hdf5::File::open(sandbox.path("a/lifetime.h5")).unwrap();
    assert_eq!(stored.dataset("years/equity_flow").unwrap().read_raw::<f64>().unwrap(), years["equity_flow"]);

    let hours = csv_columns(&sandbox.ok("dispatch a --of lifetime --realization 1 --year 7").stdout);
    assert!((hours["hydrogen_kg"].iter().sum::<f64>() / 48.0 * 8.76 / years["hydrogen_t"][18] - 1.0).abs() < 1e-9);
    assert!(
        hours["wind_output_mw"]
            .iter()
            .zip(&hours["wind_available"])
            .all(|(mw, share)| *mw <= 30.0 * share * 0.95_f64.powi(6) + 1e-9)
    );
    sandbox.run("dispatch a --of lifetime --realization 1").exits(2).says("--year from 1 to 10");
    assert!(
        ["chance of a loss", "The cash flow", "Reliability by year"]
            .iter()
            .all(|words| sandbox.page("a").contains(words))
    );
    sandbox.ok("verify a").prints("20");
    sandbox.ok("lifetime a --out again");
    assert!(sandbox.read("a/life-years.csv") == sandbox.read("again/life-years.csv"));
}

#[test]
fn money_changes_no_hour_and_needs_no_other_folder() {
    let sandbox = sandbox();
    sandbox.ok("run life.toml --out a").says("new and never breaks");
    let first = sandbox.ok(&format!("lifetime {PLANT} --out a --json")).json();
    let money = "--set finance.price_per_kg= --set finance.other_capex=1e6 --set finance.load_price_per_mwh=90 --set finance.discount_rate=0.05";
    let second = sandbox.ok(&format!("lifetime {PLANT} --out a --json {money}")).json();
    assert!(first["exceedance"] == second["exceedance"] && second["loss_share"].is_null());
    assert_eq!(number(&second["capital_cost"]) - number(&first["capital_cost"]), 1e6);
    assert!(!sandbox.ok("run life.toml --out a").stderr.contains("Sizing"));
}

#[test]
fn a_design_over_a_life_outlasts_one_for_a_new_plant() {
    let sandbox = sandbox();
    let reliability = |over: &str| {
        let design = format!(
            "design life.toml --realizations 300 --set design.reliability=0.9 --set design.over={over} --out {over}"
        );
        let design = sandbox.ok(&format!("{design} --set wind.loss_per_year=0.15 --json")).json();
        let lives = sandbox.ok(&format!("lifetime {over} --design {over} --out {over} --json")).json();
        sandbox.ok(&format!("verify {over}"));
        (number(&lives["all_years"]["reliability"]), design, lives)
    };
    let ((new, ..), (old, design, lives)) = (reliability("year"), reliability("life"));
    assert!(new < 0.88 && old >= 0.9, "{new} {old}");
    assert!((number(&design["objective"]) / number(&lives["distributions"]["lcoh_per_kg"]["mean"]) - 1.0).abs() < 1e-9);
    sandbox.ok("dispatch life --of design --realization 2 --year 10");
    sandbox.ok(&format!("evaluate {PLANT}")).prints("a plant that is new. `h2plan lifetime`");
}

#[test]
fn a_share_that_may_go_unserved_makes_a_cheaper_design_with_or_without_foresight() {
    let sandbox = Sandbox::new();
    for dispatch in ["foresight", "rules"] {
        let [strict, lenient] = [0.0, 0.1].map(|share| {
            let flags = format!(
                "--set operation.dispatch={dispatch} --set design.unserved_share={share} --set design.reliability=0.9"
            );
            sandbox.ok(&format!("design job.toml --realizations 100 {flags} --out a --json")).json()
        });
        assert!(
            number(&lenient["objective"]) < 0.95 * number(&strict["objective"])
                && number(&lenient["training"]["reliability"]) >= 0.9,
            "{dispatch}"
        );
        let asked_mwh = 8760.0 * (0.2 + 0.15 * 5.0);
        let holding = csv_columns(&sandbox.read("a/design-years.csv"))["unserved_mwh"][..100]
            .iter()
            .filter(|&&mwh| mwh <= 0.1 * asked_mwh)
            .count();
        assert_eq!(lenient["training"]["reliability"], holding as f64 / 100.0);
    }
}

#[test]
fn lifetimes_are_swept() {
    let sandbox = sandbox();
    sandbox.ok(&format!("lifetime {PLANT} --set sweep.finance.price_per_kg=9,12 --out a")).prints("NPV");
    let alone = sandbox.ok(&format!("lifetime {PLANT} --out alone --json")).json();
    assert_eq!(alone["distributions"]["npv"]["mean"], csv_columns(&sandbox.read("a/lifetimes.csv"))["npv_mean"][1]);
    assert!(sandbox.read("a/scenarios/1/life-years.csv") == sandbox.read("alone/life-years.csv"));
    sandbox.ok("verify a").prints("40");
}

#[test]
fn a_lifetime_that_is_stopped_resumes_to_the_same_bytes() {
    let (sandbox, lifetime) =
        (sandbox(), format!("lifetime {PLANT} --realizations 3000 --set study.horizon_hours=8760"));
    let running = sandbox.start_logged(&format!("{lifetime} --threads 1 --out a"), "log");
    wait_until(|| sandbox.read("log").contains("Running"));
    running.signal(Signal::TERM).finish().exits(75);
    sandbox.ok(&format!("{lifetime} --out a")).says("resuming");
    sandbox.ok(&format!("{lifetime} --out b"));
    for name in ["lifetime.json", "lives.csv", "life-years.csv"] {
        assert!(sandbox.read(&format!("a/{name}")) == sandbox.read(&format!("b/{name}")), "{name}");
    }
}

#[test]
fn bad_keys_are_refused_with_their_remedy() {
    let sandbox = sandbox();
    for (command, setting, told) in [
        ("lifetime", "finance.tax_rate=25", "0.25"),
        ("lifetime", "wind.loss_per_year=0.8", "0.008"),
        ("lifetime", "finance.debt_rate=", "needs finance.debt_rate"),
        ("lifetime", "finance.debt_years=11", "longer than finance.project_years"),
        ("lifetime", "finance.depreciation=macrs-6", "macrs-7"),
        ("lifetime", "finance.project_years=10.5", "whole years"),
        ("lifetime", "study.realizations=9000000", "at most 2,500,000 lives"),
        ("lifetime", "electrolyzer.stack_life_hours=60000", "stack_share"),
        ("evaluate", "operation.dispatch=foresight", "remove wind.outage_share"),
    ] {
        sandbox.run(&format!("{command} {PLANT} --set {setting} --out a")).exits(2).says(told);
    }
    assert!(!sandbox.path("a").exists());
}
