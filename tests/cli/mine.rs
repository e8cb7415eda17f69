//! A plant that also powers a mine, or that only supplies power.

use crate::support::{Sandbox, number};

const SHORT: &str = "job.toml --realizations 24 --set study.horizon_hours=240";

fn mine() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", include_str!("../../jobs/mine.toml"));
    sandbox
}

#[test]
fn every_command_shows_the_fuel_cell_and_the_net_lcoh() {
    let (sandbox, job) = (mine(), format!("{SHORT} --out out --set fuel_cell.rating_mw=1"));
    sandbox.ok(&format!("run {job}")).prints("Net LCOH").prints("Fuel cell energy");
    let mean = |name: &str| number(&sandbox.json("out/summary.json")["distributions"][name]["mean"]);
    let worth_per_kg = 150.0 * 3.0 / 83.0;
    assert!((mean("lcoh_per_kg") - mean("net_lcoh_per_kg") - worth_per_kg).abs() < 1e-9 && mean("fuel_cell_mwh") > 0.0);
    sandbox.ok(&format!("design {job}")).prints("Run the fuel cell").prints("its 3 units").prints("Unserved load");
    let smaller = sandbox.ok(&format!("evaluate {job} --design out/design.json --fuel-cell-mw 0.25 --json")).json();
    assert_eq!(smaller["fuel_cell_mw"], 0.25);
    sandbox.ok("dispatch out --of evaluation --realization 1").prints("stacks_on,fuel_cell_mw\n");
    assert!(sandbox.read("out/report.html").contains("Fuel cell"));
}

#[test]
fn a_plant_that_only_supplies_power_has_a_cost_per_mwh() {
    let (sandbox, job) = (mine(), format!("{SHORT} --set offtake="));
    let ran = sandbox.ok(&format!("run {job} --out out")).prints("LCOE");
    assert!(!ran.stdout.contains("LCOH") && !ran.stderr.contains("warning"), "{}{}", ran.stdout, ran.stderr);
    let found = &sandbox.json("out/summary.json")["distributions"];
    let per_mwh = number(&found["annual_cost"]["mean"]) / (3.0 * 8760.0);
    assert!(
        (number(&found["lcoe_per_mwh"]["mean"]) / per_mwh - 1.0).abs() < 1e-12
            && found["lcoh_per_kg"]["mean"].is_null()
    );
    sandbox.ok(&format!("design {job} --out out")).prints("LCOE");
    assert!(sandbox.read("out/report.html").contains("its power costs"));
    sandbox.write("job.toml", sandbox.read("job.toml") + "[sweep]\n\"load.mw\" = [2, 4]\n");
    sandbox.ok(&format!("run {job} --out swept")).prints("LCOE less #0");
    assert!(sandbox.read("swept/report.html").contains("Cheapest power"));
}

#[test]
fn what_cannot_be_is_refused() {
    let curve = "electrolyzer.part_load=[[0.1,75],[0.5,40],[1,55]]";
    for (keys, reason) in [
        (&["fuel_cell.kwh_per_kg=55.5"][..], "power from nothing"),
        (&["fuel_cell.kwh_per_kg=41", curve], "takes only 40"),
        (&["offtake=", "tank="], "needs a [tank]"),
        (&["offtake=", "load.mw=0"], "needs a [load]"),
        (&["offtake=", "study.objective=lcoh"], "only supplies power"),
        (&["offtake=", "thermal.max_co2_kg_per_kg=1"], "only supplies power"),
    ] {
        mine().run(&format!("run job.toml --set {}", keys.join(" --set "))).exits(2).says(reason);
    }
}
