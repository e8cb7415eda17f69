//! A plant with a tank and a contract, from the job to its hours and its page.

use std::collections::HashMap;

use crate::report::{page, sections, words};
use crate::support::Sandbox;

/// Solved by hand. Half of each day has full sun, and 20 kg, which take 1 MWh, are due in every hour. So 2 MW of solar
/// and of electrolyzer fill a tank of 240 kg by day, at 100,000, 200,000 and 12,000 a year.
const JOB: &str = r#"
[study]
horizon_hours = 48
[finance]
discount_rate = 0
[weather]
model = "measured"
file = "sun.csv"
solar_output = "solar"
[solar]
capex_per_kw = 500
life_years = 10
[electrolyzer]
capex_per_kw = 1000
life_years = 10
min_load = 0.1
can_stop = true
kwh_per_kg = 50
[tank]
capex_per_kg = 500
life_years = 10
[offtake]
kg_per_hour = 20
[design]
reliability = 1
"#;

fn site() -> Sandbox {
    let sandbox = Sandbox::new();
    let row = |hour: usize| {
        format!("2021-01-{:02} {:02}:00,{}\n", 1 + hour / 24, hour % 24, u8::from((6..18).contains(&(hour % 24))))
    };
    sandbox.write("sun.csv", "time,solar\n".to_string() + &(0..96).map(row).collect::<String>());
    sandbox.write("job.toml", JOB);
    sandbox
}

fn columns(csv: &str) -> HashMap<&str, Vec<f64>> {
    let cell = |line: &str, place: usize| line.split(',').nth(place).unwrap().parse().unwrap();
    let names = csv.lines().next().unwrap().split(',').enumerate();
    names.map(|(place, name)| (name, csv.lines().skip(1).map(|line| cell(line, place)).collect())).collect()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64) {
    assert!((found.unwrap() - expected).abs() <= 1e-5 * expected.max(1.0), "{found:?}, expected {expected}");
}

#[test]
fn a_run_sizes_every_part_and_gives_its_hours() {
    let sandbox = site();
    let summary = sandbox.ok("run job.toml --out a --json").json();
    for (name, expected) in
        [("solar_mw", 2.0), ("electrolyzer_mw", 2.0), ("tank_t", 0.24), ("wind_mw", 0.0), ("annual_cost", 312_000.0)]
    {
        assert_near(summary["distributions"][name]["mean"].as_f64(), expected);
    }
    let csv = sandbox.ok("dispatch a --realization 1").stdout;
    assert!(
        csv.lines()
            .next()
            .unwrap()
            .ends_with("soc_mwh,solar_output_mw,compressor_mw,hydrogen_kg,delivered_kg,vented_kg,tank_kg")
    );
    assert_near(Some(columns(&csv)["tank_kg"][17]), 240.0);
}

#[test]
fn the_page_shows_the_tank_and_nothing_that_the_plant_lacks() {
    let sandbox = site();
    sandbox.ok("run job.toml --out a");
    sandbox.ok("design job.toml --out a");
    let page = page(&sandbox, "a");
    assert!(
        sections(&page).starts_with("answer rules design foresight month spread cost tank weeks"),
        "{}",
        sections(&page)
    );
    let words = words(&page[page.find("<body").unwrap()..]).to_lowercase();
    assert!(words.contains("0.24 t of hydrogen storage") && words.contains("hydrogen tank"));
    let lacking = regex::Regex::new(r".{0,40}\b(wind|turbine|battery|generator|thermal|co2)\b.{0,40}").unwrap();
    assert_eq!(lacking.find(&words).map(|found| found.as_str()), None);
}

#[test]
fn evaluate_takes_a_design_and_a_flag_goes_before_it() {
    let sandbox = site();
    sandbox.ok("design job.toml --out a");
    assert_eq!(sandbox.ok("evaluate job.toml --out a --design a/design.json --json").json()["reliability"], 1.0);
    // Half the tank misses half of each night's deliveries.
    let found = sandbox.ok("evaluate job.toml --out a --design a/design.json --tank-t 0.12 --json").json();
    assert_near(found["distributions"]["missed_t"]["mean"].as_f64(), 0.12 * 365.0);
    assert_near(found["distributions"]["unserved_mwh"]["mean"].as_f64(), 6.0 * 365.0);
    for (of, expected_kg) in [("design", 0.0), ("evaluation", 240.0)] {
        let csv = sandbox.ok(&format!("dispatch a --realization 0 --of {of}")).stdout;
        assert!((columns(&csv)["missed_kg"].iter().sum::<f64>() - expected_kg).abs() < 0.01, "{of}");
    }
}

#[test]
fn sizes_that_do_not_fit_the_job_are_refused() {
    let sandbox = site();
    sandbox.run("evaluate job.toml --solar-mw 2").exits(2).says("give --electrolyzer-mw --tank-t, or a design.json");
    let all = "--solar-mw 2 --electrolyzer-mw 2 --tank-t 1";
    sandbox.run(&format!("evaluate job.toml {all} --wind-mw 3")).exits(2).says("the job has no [wind]");
    sandbox.write("other.json", r#"{"wind_mw": 3, "solar_mw": 2}"#);
    sandbox
        .run("evaluate job.toml --design other.json")
        .exits(2)
        .says("other.json: wind_mw is 3, but the job has no [wind]");
    sandbox.run("evaluate job.toml --design sun.csv").exits(2).says("name a design.json");
    sandbox.ok(&format!("evaluate job.toml {all} --out a"));
    sandbox.run("dispatch a --realization 0 --of design").exits(2).says("`h2plan design` makes one");
    sandbox.run("dispatch a --realization 2 --of evaluation").exits(2).says("has 0 to 1");
}

#[test]
fn a_flag_may_change_a_rating_that_the_job_gives() {
    let sandbox = Sandbox::new();
    let sizes = "--wind-mw 9 --battery-mwh 12 --json";
    let by_flag = sandbox.ok(&format!("evaluate job.toml --out a {sizes} --electrolyzer-mw 3")).json();
    assert_eq!(
        by_flag,
        sandbox.ok(&format!("evaluate job.toml --out b {sizes} --set electrolyzer.rating_mw=3")).json()
    );
    let [first, second] =
        ["a", "b"].map(|folder| sandbox.ok(&format!("dispatch {folder} --realization 3 --of evaluation")).stdout);
    assert_eq!(first, second);
}
