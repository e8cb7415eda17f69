//! Sweeps over a table of cases, and folders that repeat their study.

use crate::run::csv_columns;
use crate::support::{Sandbox, fixture};

const JOB: &str = "site/job.toml --realizations 8";
const NAME: &str = "=<b>$(touch x)`";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("site"), "site");
    sandbox
}

#[test]
fn a_bad_record_fails_its_own_case_until_it_is_mended() {
    let sandbox = sandbox();
    sandbox.write("site/b.csv.gz", "Service unavailable\n");
    let header = "name;weather.file;finance.discount_rate";
    sandbox.write("site/cases.csv", format!("{header}\n{NAME};wind.csv.gz;\nB;b.csv.gz;0,1\nC;wind.csv.gz;0,1\n"));
    let run = format!("run {JOB} --set sweep.cases=site/cases.csv --out a");
    sandbox.run(&run).exits(3).says("1 of 3 scenarios failed").says("b.csv.gz");
    let table = sandbox.read("a/sweep.csv");
    assert!(table.contains(&format!("\n0,'{NAME},")) && table.lines().nth(2).unwrap().contains(",failed,"), "{table}");
    let page = sandbox.read("a/report.html");
    assert!(page.contains("=&lt;b&gt;$(touch x)") && !page.contains(NAME));
    sandbox.run("dispatch a --scenario 1 --realization 0").exits(2).says("b.csv.gz");

    // The mended file is that of the others, so its years are there already.
    sandbox.write("site/b.csv.gz", std::fs::read(sandbox.path("site/wind.csv.gz")).unwrap());
    assert!(!sandbox.ok(&run).stderr.contains("Sizing"));
    let alone = sandbox.ok(&format!("run {JOB} --set finance.discount_rate=0.1 --out alone --json")).json();
    let costs = &csv_columns(&sandbox.read("a/sweep.csv"))["lcoh_per_kg_mean"];
    assert!(alone["distributions"]["lcoh_per_kg"]["mean"] == costs[1] && costs[1] == costs[2] && costs[0] != costs[1]);
}

#[test]
fn a_wrong_key_or_value_in_the_table_is_refused_with_its_place() {
    let sandbox = sandbox();
    let run = format!("run {JOB} --set sweep.cases=cases.csv --out a");
    sandbox.write("cases.csv", "name,wind.capex_per_kwh\nA,1000\n");
    sandbox.run(&run).exits(2).says("cases.csv").says("column 2").says("wind.capex_per_kw");
    sandbox.write("cases.csv", "name,wind.capex_per_kw\nA,1000\nB,-5\n");
    sandbox.run(&run).exits(2).says("cases.csv").says("row 3").says("wind.capex_per_kw");
    assert!(!sandbox.path("a").exists());
}

#[test]
fn the_commands_on_the_page_repeat_a_folder_that_has_lost_its_inputs() {
    for (sweep, tables) in [
        ("", ["realizations.csv", "design-years.csv", "evaluation-years.csv"]),
        ("--set sweep.wind.capex_per_kw=1000,1500", ["sweep.csv", "designs.csv", "evaluations.csv"]),
    ] {
        let sandbox = sandbox();
        for command in ["run", "design --set design.reliability=0.75", "evaluate --wind-mw 30 --battery-mwh 50"] {
            sandbox.ok(&format!("{command} {JOB} {sweep} --out made"));
        }
        std::fs::remove_dir_all(sandbox.path("site")).unwrap();
        std::fs::rename(sandbox.path("made"), sandbox.path("a")).unwrap();
        let page = sandbox.read("a/report.html");
        for command in page.split("<pre>h2plan ").skip(1).map(|rest| rest.split_once("</pre>").unwrap().0) {
            let ended =
                sandbox.program(crate::support::H2PLAN, command).current_dir(sandbox.path("a")).output().unwrap();
            assert!(ended.status.success(), "{command}: {}", String::from_utf8_lossy(&ended.stderr));
        }
        for table in tables {
            assert!(sandbox.read(&format!("a/{table}")) == sandbox.read(&format!("a/repeat/{table}")), "{table}");
        }
        sandbox.ok("run a --set battery.capex_per_kwh=100 --realizations 9 --out cheaper");
        sandbox.run("run a --set weather.height_m=50 --out other").exits(2).says("--set weather.file=");
        sandbox.run("run a --set battery.capex_per_kwh=100 --out a --overwrite").exits(2).says("another folder");
    }
}

#[test]
fn verify_names_the_first_figure_that_was_changed() {
    let sandbox = Sandbox::new();
    sandbox.ok("run job.toml --out a");
    sandbox.ok("design job.toml --out a --realizations 20 --set operation.dispatch=rules");
    sandbox.ok("run job.toml --out sweep --set sweep.wind.capex_per_kw=1000,1500");
    let before = sandbox.snapshot("a");
    sandbox.ok("verify a").prints("60").prints("to the bit");
    assert!(sandbox.snapshot("a") == before);
    for (folder, file, row, column, told) in [
        ("a", "realizations.csv", 8, 2, "realization 7: wind_mw is 12.5"),
        ("a", "design-years.csv", 31, 5, "realization 30: "),
        ("sweep", "scenarios/1/realizations.csv", 20, 2, "scenario 1: realization 19"),
        ("sweep", "sweep.csv", 2, 8, "scenario 1: the mean of wind_mw is 12.5"),
    ] {
        let (path, text) = (format!("{folder}/{file}"), sandbox.read(&format!("{folder}/{file}")));
        let mut rows = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(','))));
        rows[row][column] = "12.5";
        sandbox.write(&path, String::from_iter(rows.iter().map(|row| row.join(",") + "\n")));
        sandbox.run(&format!("verify {folder}")).exits(3).prints(file).prints(told);
        sandbox.write(&path, text);
    }
}

#[test]
fn provenance_has_each_input_as_sha256sum_prints_it() {
    let sandbox = sandbox();
    sandbox.ok(&format!("run {JOB} --out a"));
    let hashes = sandbox.json("a/provenance.json")["sha256"].as_object().unwrap().clone();
    assert_eq!(hashes.len(), 2);
    sandbox.write(
        "sums",
        String::from_iter(hashes.iter().map(|(path, hash)| format!("{}  {path}\n", hash.as_str().unwrap()))),
    );
    assert!(sandbox.program("sha256sum", "--check sums").output().unwrap().status.success());
}
