//! A plant that is run by rules: its design, its evaluation and its hours.

use serde_json::Value;

use crate::support::{H2PLAN, JOB, Sandbox, number};

const FORESIGHT: &str = "dispatch = \"foresight\"";

/// The small job, with the default for how it is run.
fn by_default() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", JOB.replace(FORESIGHT, ""));
    sandbox
}

/// The small job's plant, with three stacks, a generator, a tank and a contract.
fn site() -> Sandbox {
    let stacks = "[electrolyzer]\ncan_stop = true\nstandby_share = 0.02\nstacks = 3\nstart_minutes = 10";
    let parts = r#"
[thermal]
rating_mw = 1
cost_per_mwh = 300
min_load = 0.3
idle_cost_per_mw = 20

[tank]
capex_per_kg = 500

[offtake]
kg_per_hour = 30

[design]
unserved_cost_per_mwh = 2000
"#;
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", JOB.replace("[electrolyzer]", stacks).replace(FORESIGHT, "") + parts);
    sandbox
}

const SIZES: &str = "--wind-mw 6 --battery-mwh 2 --tank-t 0.3";

/// Settings under which the stacks start and stop, and the battery works.
const SWITCHING: &str =
    "--set operation.stack_start_load=1 --set operation.stack_stop_load=1 --set operation.battery_reserve=0";

fn mean(evaluation: &Value, name: &str) -> f64 {
    number(&evaluation["distributions"][name]["mean"])
}

fn column(csv: &str, name: &str) -> Vec<f64> {
    let place = csv.lines().next().unwrap().split(',').position(|title| title == name).unwrap();
    csv.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[test]
fn the_hours_add_up_to_the_evaluation() {
    let sandbox = site();
    let evaluation =
        sandbox.ok(&format!("evaluate job.toml {SIZES} {SWITCHING} --realizations 1 --out a --json")).json();
    let csv = sandbox.ok("dispatch a --of evaluation --realization 0").stdout;
    let (thermal_mw, per_year) = (column(&csv, "thermal_mw"), 8760.0 / 48.0);
    assert!(thermal_mw.iter().all(|&mw| mw == 0.0 || mw >= 0.3));
    assert_eq!(mean(&evaluation, "thermal_hours"), per_year * thermal_mw.iter().filter(|&&mw| mw > 0.0).count() as f64);
    let delivered_t = per_year * column(&csv, "delivered_kg").iter().sum::<f64>() / 1000.0;
    assert!((mean(&evaluation, "hydrogen_t") / delivered_t - 1.0).abs() < 1e-5);
    assert!(column(&csv, "stacks_on").iter().all(|on| [0.0, 1.0, 2.0, 3.0].contains(on)));
    assert!(mean(&evaluation, "electrolyzer_starts") > 0.0);
    let cycles = per_year * column(&csv, "discharge_mw").iter().sum::<f64>() / 0.95 / 2.0;
    assert!((mean(&evaluation, "battery_cycles") - cycles).abs() <= 1e-5 * cycles);
}

#[test]
fn a_setting_changes_how_the_plant_is_run_and_a_wrong_one_is_refused() {
    let sandbox = site();
    let evaluate =
        |level| format!("evaluate job.toml {SIZES} --set operation.generator_tank_level={level} --json --out a{level}");
    let [late, early] = ["0", "1"].map(|level| sandbox.ok(&evaluate(level)).json());
    assert!(mean(&early, "thermal_mwh") > mean(&late, "thermal_mwh"));
    assert!(mean(&early, "unserved_mwh") < mean(&late, "unserved_mwh"));
    sandbox.run(&evaluate("30")).exits(2).says("operation.generator_tank_level");
}

#[test]
fn evaluating_a_design_uses_its_settings_and_gives_its_objective() {
    let sandbox = site();
    let design = sandbox.ok("design job.toml --realizations 4 --out a --json").json();
    assert!(design["gap"].is_null() && design["operation"]["generator_tank_level"].is_number());
    let again = sandbox.ok("evaluate job.toml --realizations 4 --design a/design.json --out b --json").json();
    assert_eq!(again["distributions"], design["training"]["distributions"]);
    let cost = mean(&again, "sizing_cost") + 2000.0 * mean(&again, "unserved_mwh");
    assert!((number(&design["objective"]) / cost - 1.0).abs() < 1e-9);
}

#[test]
fn a_design_has_the_same_bits_on_any_threads_and_instruction_set() {
    let sandbox = Sandbox::new();
    let design = "design job.toml --realizations 60 --set design.reliability=0.9 --set operation.dispatch=rules";
    sandbox.ok(&format!("{design} --threads 1 --out a"));
    let mut other = sandbox.program(H2PLAN, &format!("{design} --threads 3 --out b"));
    assert!(other.env("H2PLAN_SIMD", "baseline").output().unwrap().status.success());
    assert_eq!(sandbox.read("a/design.json"), sandbox.read("b/design.json"));
    assert!(number(&sandbox.json("a/design.json")["training"]["reliability"]) >= 0.9);
}

#[test]
fn a_flag_goes_before_the_designs_settings_and_those_before_the_jobs() {
    let sandbox = site();
    sandbox.write(
        "job.toml",
        sandbox.read("job.toml").replace("[operation]", "[operation]\ngenerator_tank_level = 0.1234"),
    );
    let design = sandbox.ok("design job.toml --realizations 4 --out a --json").json();
    let flag = "--set operation.generator_help_load=0.2345";
    let rules = &sandbox.ok(&format!("evaluate job.toml --design a {flag} --out b --json")).json()["rules"];
    assert_eq!(rules["settings"]["generator_help_load"], 0.2345);
    assert_eq!(rules["settings"]["generator_tank_level"], design["operation"]["generator_tank_level"]);
    assert_ne!(design["operation"]["generator_tank_level"], 0.1234);
}

const SMALL_GENERATOR: &str = "--set thermal.rating_mw=0.6 --set thermal.cost_per_mwh=250";

#[test]
fn a_designs_sizes_typed_in_are_tuned_to_hold_as_well() {
    let (sandbox, job) = (by_default(), format!("job.toml {SMALL_GENERATOR} --realizations 2000"));
    let design = sandbox.ok(&format!("design {job} --json")).json();
    let typed = format!("evaluate {job} --wind-mw {} --battery-mwh {}", design["wind_mw"], design["battery_mwh"]);
    let found = sandbox.ok(&format!("{typed} --json")).json();
    assert!((number(&found["reliability"]) - 0.95).abs() < 0.02, "{found}");
    sandbox.ok(&typed).prints("\n  generator_battery_level = ");
    let given = sandbox.ok(&format!("{typed} --set operation.generator_battery_level=0 --json")).json();
    assert_eq!(given["rules"]["settings"]["generator_battery_level"], 0.0);
    assert!(number(&given["reliability"]) < 0.92, "{given}");
}

#[test]
fn designs_from_few_years_hold_as_asked_in_fresh_ones() {
    let (sandbox, years) = (by_default(), "--realizations 200 --set design.validation_realizations=2000");
    let fresh = |seed| {
        let design = format!("design job.toml {SMALL_GENERATOR} {years} --seed {seed} --out {seed} --json");
        number(&sandbox.ok(&design).json()["validation"]["reliability"])
    };
    let mean = (1..=20).map(fresh).sum::<f64>() / 20.0;
    assert!((0.94..=0.965).contains(&mean), "{mean}");
}

#[test]
fn a_target_and_a_co2_cap_are_part_of_holding_unless_there_is_a_price() {
    let sandbox = by_default();
    let goals = "--set electrolyzer.annual_target_t=400 --set thermal.max_co2_kg_per_kg=1";
    let job = format!("job.toml {SMALL_GENERATOR} {goals} --realizations 200 --json");
    let shares =
        |found: &Value| ["reliability", "target_met_share", "co2_cap_met_share"].map(|name| number(&found[name]));
    assert!(shares(&sandbox.ok(&format!("design {job}")).json()["training"]).iter().all(|&share| share >= 0.95));
    // The generator alone serves every hour, and burns too much in most years.
    let evaluate = format!("evaluate {job} --wind-mw 3 --battery-mwh 0 --thermal-mw 1");
    let [holds, target, cap] = shares(&sandbox.ok(&evaluate).json());
    assert!(holds <= target.min(cap) && holds < 0.5, "{holds} {target} {cap}");
    assert_eq!(sandbox.ok(&format!("{evaluate} --set design.unserved_cost_per_mwh=2000")).json()["reliability"], 1.0);
}

#[test]
fn the_words_name_the_horizon_and_the_plant_that_they_are_about() {
    let sandbox = by_default();
    let job = format!("job.toml {SMALL_GENERATOR} --realizations 20 --out a");
    sandbox.ok(&format!("run {job}")).prints("20 periods of 48 hours: 20 optimal").prints("upkeep (wind, battery");
    let design =
        sandbox.ok(&format!("design {job}")).prints("20 fresh periods of 48 hours").prints("A whole year is harder");
    assert!(!design.stdout.contains("% of years") && !design.stdout.contains(" 20 years"), "{}", design.stdout);
    let page = crate::report::words(&sandbox.read("a/report.html"));
    let highest = number(&sandbox.json("a/design.json")["validation"]["distributions"]["co2_kg_per_kg"]["max"]);
    let verdict = if highest > 3.38 { "which is above the EU" } else { "which is within the EU" };
    for said in [verdict, "of those plants", "With foresight, the battery ends each year as charged"] {
        assert!(page.contains(said), "{said}");
    }
    let long = "evaluate job.toml --wind-mw 9 --battery-mwh 9 --realizations 2 --set study.horizon_hours=17520 --out b";
    sandbox.ok(&format!("{long} --set operation.battery_reserve=1")).prints("of 2 periods of 2 years");
}
