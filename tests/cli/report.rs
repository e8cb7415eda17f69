//! report.html. `scripts/check-report.py` looks at it in a browser.

use regex::Regex;

use crate::support::{JOB, Sandbox};

const THERMAL: &str = "[thermal]\nrating_mw = 0.5\ncost_per_mwh = 240\ncapex_per_kw = 880\nlife_years = 20\n";
const TOO_SMALL: &str = "--set wind.max_mw=0.1 --set battery.max_mwh=0.1";

/// The page, which must hold no figure that is not one, and no word that misleads.
pub fn page(sandbox: &Sandbox, folder: &str) -> String {
    let page = sandbox.read(&format!("{folder}/report.html"));
    assert_eq!(Regex::new(r"\b(NaN|inf|P90)\b|<script|https?:").unwrap().find(&page), None);
    page
}

pub fn words(page: &str) -> String {
    Regex::new("<[^>]*>").unwrap().replace_all(page, "").into_owned()
}

fn captured(page: &str, pattern: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(page).map(|found| found[1].replace(',', "")).collect()
}

pub fn sections(page: &str) -> String {
    captured(page, r#"<section id="(\w+)""#).join(" ")
}

#[test]
fn a_run_has_every_section_and_its_costs_add_up() {
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", format!("{JOB}{THERMAL}"));
    let summary = sandbox.ok("run job.toml --out a --realizations 200 --json").json();
    let page = page(&sandbox, "a");
    assert_eq!(sections(&page), "answer spread cost thermal weeks settling wind inputs");
    for expected in ["lower bound", "3.38", "600 more years", "The worst year", "h2plan run . --out repeat"] {
        assert!(words(&page).contains(expected), "{expected}");
    }
    let shown = &captured(&page, r#"data-total><span data-figure="[^"]*lcoh_per_kg/mean">([\d.,]+)<"#)[0];
    let (lcoh, decimals) = (shown.parse::<f64>().unwrap(), shown.split_once('.').map_or(0, |(_, digits)| digits.len()));
    let mean = summary["distributions"]["lcoh_per_kg"]["mean"].as_f64().unwrap();
    assert_eq!(*shown, format!("{mean:.decimals$}"));
    let parts = captured(&page, r#"data-part="[^"]*">([\d.,]+)<"#);
    assert_eq!(parts.len(), 5);
    assert!((parts.iter().map(|part| part.parse::<f64>().unwrap()).sum::<f64>() - lcoh).abs() < 1e-9);
}

#[test]
fn report_rebuilds_the_same_page_from_a_moved_folder() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a");
    let first = page(&sandbox, "a");
    ["job.toml", "a/report.html"].into_iter().for_each(|name| std::fs::remove_file(sandbox.path(name)).unwrap());
    std::fs::rename(sandbox.path("a"), sandbox.path("b")).unwrap();
    assert_eq!(sandbox.ok("report b --json").json()["report"], "b/report.html");
    assert!(page(&sandbox, "b") == first);
    sandbox.run("report a").exits(2).says("no such folder");
}

#[test]
fn design_and_evaluate_bring_the_page_up_to_date_with_or_without_a_run() {
    let sandbox = Sandbox::new();
    sandbox.ok("evaluate job.toml --out a --wind-mw 9 --battery-mwh 12");
    assert_eq!(sections(&page(&sandbox, "a")), "answer evaluation wind inputs");
    sandbox.ok("design job.toml --out a --set design.reliability=0.9");
    sandbox.ok("run job.toml --out a");
    let page = page(&sandbox, "a");
    assert_eq!(sections(&page), "answer design evaluation spread cost weeks settling wind inputs");
    for expected in [
        "build the plant below",
        "hold in 90% of 48-hour periods",
        "Cost against reliability",
        "h2plan design . --out repeat",
    ] {
        assert!(words(&page).contains(expected), "{expected}");
    }
}

#[test]
fn a_design_without_a_proof_is_not_called_optimal() {
    let sandbox = Sandbox::new();
    let mut design = sandbox.ok("design job.toml --out a --json").json();
    design["gap"] = serde_json::Value::Null;
    design["reliability_curve"][0]["gap"] = serde_json::Value::Null;
    sandbox.write("a/design.json", design.to_string());
    sandbox.ok("report a");
    let words = words(&page(&sandbox, "a"));
    assert!(words.contains("with no proof") && !words.contains("optim"), "{words}");
}

#[test]
fn one_year_and_identical_years_get_words_in_place_of_distributions() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out one --realizations 1");
    sandbox.ok("run job.toml --out same --set weather.sd_ms=0");
    for (folder, expected) in [("one", "the one year sized needs"), ("same", "All 20 years need the same plant")] {
        let page = page(&sandbox, folder);
        assert_eq!(sections(&page), "answer spread cost weeks wind inputs");
        assert!(words(&page).contains(expected) && !page.contains("cumulative") && !page.contains('±'), "{folder}");
    }
}

#[test]
fn with_nothing_feasible_the_page_says_so_and_why() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("run job.toml --out a {TOO_SMALL}")).exits(3);
    sandbox.run(&format!("design job.toml --out a {TOO_SMALL}")).exits(3);
    let page = page(&sandbox, "a");
    assert_eq!(sections(&page), "answer wind inputs");
    for expected in ["There is no design", "can serve any of the 20 years", "Warning: 20 of 20 years are infeasible"] {
        assert!(words(&page).contains(expected), "{expected}");
    }
}

#[test]
fn partial_results_are_marked_and_none_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --shard 1/2");
    sandbox.run("report a").exits(2).says("h2plan reduce a --partial");
    sandbox.ok("reduce a --partial");
    let words = words(&page(&sandbox, "a"));
    assert!(words.contains("Warning: these results are partial") && words.contains("leaves out 10 years of 20"));
    assert!(captured(&words, r"Realization (\d+): [\d.]+ MW").iter().map(|index| index.len()).eq([2, 2]));
}

#[test]
fn a_sweep_has_each_keys_effect_and_a_page_for_each_scenario() {
    let sandbox = Sandbox::new();
    let sweep = "[sweep]\n\"wind.max_mw\" = [100, 0.1]\n\"study.objective\" = [\"cost\", \"lcoh\"]\n";
    sandbox.write("job.toml", format!("{JOB}{sweep}"));
    sandbox.run("run job.toml --out a").exits(3);
    let top = page(&sandbox, "a");
    assert_eq!(sections(&top), "answer overlay effects scenarios wind inputs");
    for expected in ["the 2 of 4 scenarios that serve every year", "cheapest in scenario 1", "0 of 20 years sized"] {
        assert!(words(&top).contains(expected), "{expected}");
    }
    assert!(page(&sandbox, "a/scenarios/1").contains("<dt>objective</dt><dd>&quot;lcoh&quot;"));
}

#[test]
fn users_text_stays_text() {
    let sandbox = Sandbox::new();
    let hostile = "</title></style><script>alert(1)</script><img src=x>\" onload=\"x";
    let job = JOB.replace("[study]", &format!("[study]\nname = '{hostile}'"));
    sandbox.write("<img src=y>.toml", job.replace("[finance]", &format!("[finance]\ncurrency = '{hostile}'")));
    sandbox.write("sweep.toml", format!("{job}[sweep]\n\"finance.currency\" = ['{hostile}', '<img src=z>']\n"));
    for command in ["run '<img src=y>.toml' --out a", "design '<img src=y>.toml' --out a", "run sweep.toml --out b"] {
        sandbox.ok(command);
    }
    for page in ["a", "b"].map(|folder| page(&sandbox, folder)) {
        assert!(page.contains("<h1>&lt;/title&gt;&lt;/style&gt;&lt;script&gt;"));
        assert!(!page.contains("<img") && !page.contains("\" onload"));
    }
}

#[test]
fn the_page_grows_neither_with_the_years_nor_with_the_job() {
    let sandbox = Sandbox::new();
    let job = JOB.replace("[study]", &format!("[study]\nname = '{}'", "<".repeat(1_000_000)));
    sandbox
        .write("job.toml", job.replace("horizon_hours = 48", "horizon_hours = 12").replace("sd_ms = 3.2", "sd_ms = 1"));
    let [small, large] = [2000, 50_000].map(|count| {
        sandbox.ok(&format!("run job.toml --out a --realizations {count} --set output.series=none"));
        page(&sandbox, "a").len()
    });
    assert!(large < 500_000 && large < small + small / 5, "{small} and {large} bytes");
}

#[test]
fn a_page_that_cannot_be_written_costs_no_results() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a --realizations 8");
    std::fs::remove_file(sandbox.path("a/report.html")).unwrap();
    sandbox.write("a/report.html/in-the-way", "");
    sandbox.ok("run job.toml --out a").says("the results are saved, but there is no report").prints("20 optimal");
    assert_eq!(sandbox.json("a/summary.json")["realizations"]["optimal"], 20);
    sandbox.run("report a").exits(1).says("report.html");
}

#[test]
fn figures_stand_alone_with_their_data_and_replace_only_their_own() {
    let sandbox = Sandbox::new();
    let summary = sandbox.ok("run job.toml --out a --realizations 200 --set 'finance.currency==<b>' --json").json();
    let files = sandbox.ok("report a --figures f --json").json()["figures"].as_array().unwrap().len();
    assert_eq!(files, 2 * page(&sandbox, "a").matches("<svg").count());
    let svg = sandbox.read("f/lcoh_per_kg.svg");
    assert!(["xmlns=", "LCOH, =&lt;b&gt;/kg", "Share of years, %", ">Mean<"].iter().all(|text| svg.contains(text)));
    let csv = sandbox.read("f/wind_mw.csv");
    assert!(csv.starts_with("series,shape,\"Wind rating, MW\",\"Wind rating, MW, up to\",\"Share of years, %\"\n"));
    let shares = captured(&csv, r",bar,.*,(.*)").iter().map(|share| share.parse::<f64>().unwrap()).sum::<f64>();
    let beyond: f64 = captured(&csv, r"All but (\d+) of 200")[0].parse().unwrap();
    assert!((shares + beyond / 2.0 - 100.0).abs() < 1e-9);
    let mean: f64 = captured(&csv, r"Mean,dashes,([^,]*)")[0].parse().unwrap();
    assert_eq!(summary["distributions"]["wind_mw"]["mean"], mean);

    sandbox.ok("report a --figures f");
    sandbox.write("g/wind_mw.csv", "my,own\n");
    sandbox.run("report a --figures g").exits(2).says("wind_mw.csv");
    assert_eq!((sandbox.read("g/wind_mw.csv"), sandbox.path("g").read_dir().unwrap().count()), ("my,own\n".into(), 1));
    sandbox.run("report a --figures job.toml").exits(2).says("not a folder");
}

#[test]
fn a_design_opens_with_its_costs_by_part_and_gives_its_sizes_once_before_them() {
    let sandbox = Sandbox::new();
    let design = sandbox.ok("design job.toml --out a --realizations 60 --json").json();
    let page = page(&sandbox, "a");
    assert_eq!(page.split_once("<svg").unwrap().0.matches("/wind_mw\"").count(), 1);
    sandbox.ok("report a --figures f");
    let parts =
        |name: &str| captured(&sandbox.read(name), r",bar,(.*)").iter().map(|part| part.parse().unwrap()).collect();
    let (costs, capital): (Vec<f64>, Vec<f64>) = (parts("f/lcoh_per_kg_by_part.csv"), parts("f/capital_by_part.csv"));
    let lcoh = design["validation"]["distributions"]["lcoh_per_kg"]["mean"].as_f64().unwrap();
    assert!((costs.iter().sum::<f64>() - lcoh).abs() < 1e-9);
    let wind_millions = 1.4 * design["wind_mw"].as_f64().unwrap();
    assert!(capital.iter().any(|part| (part - wind_millions).abs() < 1e-9), "{capital:?}");
    assert!(sandbox.read("f/at_work_power_mw.csv").contains("Electrolyzer,line,"));
}

#[test]
fn a_sweep_lays_its_own_scenarios_and_each_weather_side_by_side() {
    let sandbox = Sandbox::new();
    let swept = "--set sweep.weather.mean_ms=8,10 --set sweep.study.realizations=21,41";
    for (command, distributions) in [("run", ""), ("design", "/validation")] {
        let summary = sandbox.ok(&format!("{command} job.toml {swept} --out {command} --json")).json();
        sandbox.ok(&format!("report {command} --figures {command}-figures"));
        let csv = sandbox.read(&format!("{command}-figures/lcoh_per_kg_by_scenario.csv"));
        for scenario in 0..4 {
            let median: f64 = captured(&csv, &format!(r"(?m)no. {scenario}\).,line,(.*),50$"))[0].parse().unwrap();
            let own = summary.pointer(&format!("/scenarios/{scenario}{distributions}/distributions/lcoh_per_kg/q50"));
            assert_eq!(*own.unwrap(), median);
        }
        assert_eq!(captured(&page(&sandbox, command), r"<td>([\d.]+) m/s at 100 m").len(), 2);
    }
}

#[test]
fn a_finished_sweep_renews_only_the_folders_that_need_it() {
    let sandbox = Sandbox::new();
    let run = "run job.toml --set sweep.wind.capex_per_kw=1000,1500 --out a";
    let changed = |name: &str| sandbox.path(format!("a/scenarios/{name}")).metadata().unwrap().modified().unwrap();
    sandbox.ok(run);
    let (before, table) = (changed("0/results.h5"), sandbox.read("a/scenarios/1/realizations.csv"));
    std::fs::remove_file(sandbox.path("a/scenarios/1/realizations.csv")).unwrap();
    sandbox.ok(run);
    assert_eq!((changed("0/results.h5"), sandbox.read("a/scenarios/1/realizations.csv")), (before, table));
    sandbox.ok(&format!("{run} --realizations 77"));
    assert!(words(&page(&sandbox, "a/scenarios/0")).contains("77 years"));
}
