//! Inputs that are drawn with the weather.

use crate::run::csv_columns;
use crate::support::{JOB, Sandbox, number};

const SUN: &str = "--set solar.capex_per_kw=700 --set weather.latitude=0 --set weather.height_m=50 \
                   --set weather.monthly_ghi_kwh_m2=[6,6,6,6,6,6,6,6,6,6,6,6] --set solar.dc_ac_ratio=1.6";
const CONTRACT: &str = "--set offtake.kg_per_hour=40 --set tank.capex_per_kg=200";
const PRICES: [&str; 3] =
    ["wind.capex_per_kw = [900, 1900]", "finance.discount_rate = [0.04, 0.12]", "electrolyzer.life_years = [2, 6]"];
const YIELD: &str = "electrolyzer.kwh_per_kg = [45, 65]";
const WEATHER: [&str; 3] =
    ["turbine.losses = [0, 0.3]", "weather.shear_exponent = [0, 0.3]", "solar.losses = [0, 0.3]"];

/// Its job.toml draws these keys evenly over their ranges.
fn drawing(job: &str, ranges: &[&str]) -> Sandbox {
    let lines = String::from_iter(ranges.iter().map(|range| range.replace("= ", "= { uniform = ") + " }\n"));
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", format!("{job}[uncertain]\n{lines}"));
    sandbox
}

#[track_caller]
fn assert_each_is_a_plain_job(job: &str, command: &str, ranges: &[&str], figures: &[&str]) {
    let sandbox = drawing(job, ranges);
    let table = match command.split(' ').next() {
        Some("run") => "realizations.csv",
        Some("evaluate") => "evaluation-years.csv",
        _ => "lives.csv",
    };
    let rows = |flags: &str, out: &str| {
        sandbox.ok(&format!("{command} job.toml {flags} --out {out} --overwrite"));
        csv_columns(&sandbox.read(&format!("{out}/{table}")).replace("true", "1").replace("false", "0"))
    };
    let drawn = rows("--threads 3", "a");
    sandbox.ok("verify a");
    rows("--threads 1", "b");
    assert!(sandbox.read(&format!("a/{table}")) == sandbox.read(&format!("b/{table}")));
    for row in [0, 5, 19] {
        let keys = ranges.iter().filter_map(|range| range.split(' ').next());
        let plain = rows(&String::from_iter(keys.map(|key| format!(" --set {key}={}", drawn[key][row]))), "plain");
        for &name in figures {
            let (own, its) = (drawn[name][row], plain[name][row]);
            assert!((own - its).abs() <= 2e-6 * its.abs(), "{command} {ranges:?}: {name} of {row} is {own}, not {its}");
        }
    }
}

#[test]
fn a_sized_year_is_that_of_the_plain_job_with_its_draws_set() {
    let all = [&PRICES[..], &[YIELD], &WEATHER].concat();
    let generator = "--set thermal.rating_mw=1 --set electrolyzer.annual_target_t=400";
    for (flags, ranges) in [
        ("", vec![PRICES[0], PRICES[1], YIELD, "weather.hub_mean_ms = [7, 10]"]),
        (&format!("{SUN} --set study.objective=lcoh"), all.clone()),
        (generator, vec![PRICES[2], YIELD, "thermal.cost_per_mwh = [50, 400]"]),
        (&format!("{CONTRACT} --set battery= --set electrolyzer.min_load=0 --set load.mw=0"), vec![PRICES[0], YIELD]),
        (&format!("{CONTRACT} {SUN}"), all.clone()),
    ] {
        let figure = if flags.contains("lcoh") { "lcoh_per_kg" } else { "sizing_cost" };
        assert_each_is_a_plain_job(JOB, &format!("run {flags}"), &ranges, &[figure, "capacity_factor"]);
    }
}

#[test]
fn so_is_an_evaluated_year_and_a_life() {
    let settings = "battery_reserve = 0.5\nbattery_tank_level = 0.5";
    let (by_rules, sizes) = (JOB.replace("dispatch = \"foresight\"", settings), "--wind-mw 8 --battery-mwh 9");
    let plant = format!("{sizes} --solar-mw 4 --tank-t 5 {CONTRACT} {SUN}");
    let (all, figures) = ([&PRICES[..], &[YIELD], &WEATHER].concat(), ["lcoh_per_kg", "hydrogen_t", "unserved_mwh"]);
    let of_life = ["wind.outage_share = [0, 0.3]", "wind.loss_per_year = [0, 0.1]", "finance.price_per_kg = [5, 9]"];
    assert_each_is_a_plain_job(JOB, &format!("evaluate {plant}"), &all, &figures);
    assert_each_is_a_plain_job(&by_rules, &format!("evaluate {plant}"), &all, &figures);
    assert_each_is_a_plain_job(&by_rules, &format!("evaluate {plant}"), &["tank.kwh_per_kg = [1, 9]"], &figures);
    let lifetime = format!("lifetime {plant} --set finance.project_years=7");
    assert_each_is_a_plain_job(&by_rules, &lifetime, &[&all[..], &of_life].concat(), &["npv", "hydrogen_t"]);
}

#[test]
fn a_design_holds_as_asked_and_minimizes_the_mean_over_the_draws() {
    let sandbox = drawing(JOB, &[PRICES[0], PRICES[1], YIELD]);
    for flags in ["", CONTRACT, &format!("{CONTRACT} --set operation.dispatch=rules")] {
        let found = sandbox.ok(&format!("design job.toml --realizations 60 {flags} --json --out a --overwrite")).json();
        let (training, mean) = (&found["training"], number(&found["training"]["distributions"]["sizing_cost"]["mean"]));
        assert!((number(&found["objective"]) / mean - 1.0).abs() < 1e-9 && number(&training["reliability"]) >= 0.95);
        assert!(number(&training["sensitivity"]["sizing_cost"]["finance.discount_rate"]) > 0.1);
    }
    // Without a contract, the yield changes no size. The cost is linear in a price, so its mean is all that counts.
    let sandbox = drawing(JOB, &[PRICES[0], YIELD]);
    let drawn = sandbox.ok("design job.toml --set design.reliability=1 --json --out a").json();
    let years = sandbox.read("a/design-years.csv").replace("true", "1").replace("false", "0");
    let mean = csv_columns(&years)["wind.capex_per_kw"][..20].iter().sum::<f64>() / 20.0;
    let flags = format!("--set design.reliability=1 --set uncertain= --set wind.capex_per_kw={mean}");
    let plain = sandbox.ok(&format!("design job.toml {flags} --json --out b")).json();
    assert!((number(&drawn["objective"]) / number(&plain["objective"]) - 1.0).abs() < 1e-5);
}

#[test]
fn the_draws_and_what_they_explain_are_in_the_files_and_the_words() {
    let sandbox = drawing(JOB, &["electrolyzer.capex_per_kw = [100, 9000]", "finance.tax_rate = [0, 0.5]"]);
    sandbox.ok("run job.toml --realizations 300 --out a").prints("the price of the electrolyzer explains");
    let shares = &sandbox.json("a/summary.json")["sensitivity"]["lcoh_per_kg"];
    assert!(number(&shares["finance.tax_rate"]) < 0.01 && number(&shares["electrolyzer.capex_per_kw"]) > 0.3);
    assert!(sandbox.page("a").contains("What matters most"));
    let drawn = &csv_columns(&sandbox.read("a/realizations.csv"))["finance.tax_rate"];
    ["0/2", "1/2"]
        .into_iter()
        .for_each(|shard| drop(sandbox.ok(&format!("run job.toml --realizations 300 --out b --shard {shard}"))));
    sandbox.ok("reduce b");
    assert!(
        ["realizations.csv", "summary.json"]
            .iter()
            .all(|name| sandbox.read(&format!("a/{name}")) == sandbox.read(&format!("b/{name}")))
    );
    sandbox.ok("run job.toml --set sweep.wind.capex_per_kw=[1000,2000] --out c");
    let stored = hdf5::File::open(sandbox.path("c/results.h5")).unwrap().dataset("inputs/finance.tax_rate").unwrap();
    assert_eq!(stored.read_raw::<f64>().unwrap(), [&drawn[..20], &drawn[..20]].concat());
    sandbox.ok("run job.toml --set uncertain= --out d").prints("that of the weather alone");
}
