use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::schema::Presence;
use super::*;
use crate::plant::operation::Setting;
use crate::plant::{Objective, Size};
use crate::solver::Engine;
use crate::weather::{Curve, Origin as WindOrigin, Recipe};

pub(super) const BASE: &str = "\
[finance]
discount_rate = 0.08
[weather]
ar = [0.9]
noise_sd = 0.4
mean_ms = 9
sd_ms = 3
[wind]
capex_per_kw = 1500
life_years = 25
[battery]
capex_per_kwh = 300
life_years = 15
[electrolyzer]
rating_mw = 10
min_load = 0.2
capex_per_kw = 1900
life_years = 20
";

const ARMA: &str = "ar = [0.9]\nnoise_sd = 0.4\nmean_ms = 9\nsd_ms = 3";

pub(super) fn load_at(path: &Path, text: &str, set: &[&str]) -> Result<Scenarios> {
    from_text(text, path, &Overrides { set: set.iter().map(|text| text.to_string()).collect(), ..Default::default() })
}

/// The same job with every key in its file.
fn typed_out(job: &Job) -> Job {
    Job { has_default_model: false, typed: Vec::new(), flagged_settings: Default::default(), ..job.clone() }
}

pub(super) fn loaded(text: &str, set: &[&str]) -> Scenarios {
    load_at(Path::new("plant.toml"), text, set).unwrap()
}

pub(super) fn job(text: &str, set: &[&str]) -> Job {
    loaded(text, set).single("test").unwrap()
}

pub(super) fn refusal(text: &str, set: &[&str]) -> String {
    match load_at(Path::new("plant.toml"), text, set) {
        Err(Error::Input(text)) => text,
        other => panic!("not refused: {other:?}"),
    }
}

#[track_caller]
pub(super) fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}

/// A folder with `data/new.csv` in it, and the path that a job there would have.
fn folder_with_record(contents: &str) -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("data")).unwrap();
    fs::write(folder.path().join("data/new.csv"), contents).unwrap();
    let path = folder.path().join("plant.toml");
    (folder, path)
}

#[test]
fn fills_in_defaults() {
    let job = job(BASE, &[]);
    assert_eq!((job.name.as_str(), job.realizations, job.seed, job.series), ("plant", Some(1000), 0, Series::All));
    assert_eq!(job.method, Method { objective: Objective::Cost, engine: Engine::Structured, gap: 1e-7 });
    assert_eq!((job.plant.electrolyzer.stack_life_years, job.plant.given(Size::Thermal)), (20.0, 0.0));
    assert_eq!((job.plant.load_mw, job.design), ([0.0; 8760].into(), DesignRule::Reliability(0.95)));
}

#[test]
fn tells_all_problems_together_in_order() {
    let text = BASE
        .replace("0.08", "8")
        .replace("capex_per_kwh", "capex_per_kw")
        .replace("rating_mw = 10", "rating_mw = nan")
        .replace("min_load = 0.2", "min_load = 20%");
    let expected = "plant.toml has 4 problems:
  line 2: finance.discount_rate = 8: must be a share from 0 to below 1; for 8% write 0.08
  line 11: battery.capex_per_kwh is missing; add it under [battery]: a number from 0 to 1e12
  line 15: electrolyzer.rating_mw = nan: must be a number from 1e-6 to 1e6
  line 16: min_load = 20%: shares are fractions of one; write 0.2";
    assert_eq!(refusal(&text, &[]), expected);
}

#[test]
fn gives_each_mistake_in_a_file_its_remedy() {
    for (from, to, remedy) in [
        ("1500", "1,500", "line 9: capex_per_kw = 1,500: not a number"),
        ("1500", "1500 USD", "no unit"),
        ("1500", "\"1500\"", "remove the quotes"),
        ("1500", "1e999", "too large"),
        ("1500", "", "the value is missing"),
        ("1500", "0", "set wind.max_mw"),
        ("1500", "1500\ncapex_per_kw = 1", "line 10: capex_per_kw = 1: this is given twice"),
        ("1500", ".5 # a half", "capex_per_kw = .5: a number starts with a digit; write 0.5"),
        ("capex_per_kw = 1500\nlife_years = 25", "capex_per_kw: 1500\nlife_years = 0", "line 10: wind.life_years = 0"),
        ("[battery]", "[wind]\n[battery]", "line 11: [wind]: this is given twice"),
        ("[0.9]", "[0,5, 0,2]", "write decimals with a point"),
        ("[0.9]", "[1.0]", "not stationary"),
        ("[0.9]", "[0.9]\nmodel = arma", "write \"arma\""),
        ("[0.9]", "[0.9]\nmodel = \"bootstrap\"", "gives an ARMA directly"),
        ("noise_sd = 0.4", "", "weather.noise_sd is missing"),
        (ARMA, "", "weather.file is missing"),
        (ARMA, "file = \"nowhere.csv\"", "line 4: weather.file = \"nowhere.csv\": there is no file"),
        ("[battery]", "[batery]", "did you mean [battery]?"),
        ("[battery]", "[battery", "line 11"),
        ("[battery]", "[[battery]]", "battery is a table"),
        ("[battery]", "[thermal]\n[battery]", "thermal.cost_per_mwh is missing"),
        ("[battery]", "[battery]\nmin_soc = 0.95", "line 12: battery.min_soc = 0.95 must be below battery.max_soc"),
        ("[battery]", "[design]\nreliability = 1\nunserved_cost_per_mwh = 9\n[battery]", "exclude each other"),
        ("[finance]", "seed = 1\n[finance]", "did you mean study.seed?"),
    ] {
        assert_says(&refusal(&BASE.replace(from, to), &[]), remedy);
    }
}

#[test]
fn gives_each_mistake_in_a_flag_its_remedy() {
    for (set, remedy) in [
        ("study.seed", "write KEY=VALUE"),
        ("study.realisations=5", "did you mean study.realizations?"),
        ("battery.efficiency=0.9", "charge_efficiency?"),
        ("battery.capex=1", "did you mean battery.capex_per_kw"),
        ("compressor.capex_per_kw=1", "unknown key; the tables are"),
        ("electroliser.capex_per_kw=1", "did you mean electrolyzer.capex_per_kw?"),
        ("wind.hub_height_m=1", "did you mean turbine.hub_height_m?"),
        ("study.objective=loch", "did you mean \"lcoh\"?"),
        ("study.horizon_hours=1e9", "from 1 to 876000"),
        ("study.realizations=2.5", "a whole number"),
        ("solver.gap=0", "from 1e-9 to 0.1"),
        ("design.reliability=99.9", "for 99.9% write 0.999"),
        ("finance.discount_rate=7%", "for 7% write 0.07"),
        ("wind.max_mw=100,50", "--set sweep."),
        ("study.seed=18446744073709551615", "18446744073709551615"),
        ("load.mw=0,5", "in brackets"),
        ("load.mw=[1, -1]", "item 2"),
        ("load.mw=[]", "must list 1 to"),
    ] {
        assert_says(&refusal(BASE, &[set]), remedy);
    }
}

#[test]
fn takes_flags_as_a_shell_leaves_them() {
    let set = ["study.name=2030", "study.objective=lcoh", "study.horizon_hours=5", "load.mw=.5,1", "output.series=1e1"];
    let job = job(BASE, &set);
    assert_eq!((job.name.as_str(), job.method.objective, job.series), ("2030", Objective::Lcoh, Series::First(10)));
    assert_eq!(job.plant.load_mw[..], [0.5, 1.0, 0.5, 1.0, 0.5]);
}

#[test]
fn a_flag_displaces_or_removes_what_the_file_says() {
    let text = format!("{BASE}[design]\nreliability = 0.9\n[thermal]\nrating_mw = 1\ncost_per_mwh = 0\n");
    assert_eq!(job(&text, &["design.unserved_cost_per_mwh=500"]).design, DesignRule::UnservedCostPerMwh(500.0));
    assert_eq!(job(&text, &["design.reliability=", "thermal="]), job(BASE, &[]));
}

#[test]
fn accepts_zero_where_it_means_something() {
    let zeros = ["finance.discount_rate", "electrolyzer.min_load", "electrolyzer.capex_per_kw", "battery.max_mwh"];
    let set = zeros.map(|key| format!("{key}=0"));
    let plant = job(BASE, &set.each_ref().map(String::as_str)).plant;
    assert_eq!((plant.parts[Size::BatteryEnergy].limits.max, plant.electrolyzer_min_mw()), (Some(0.0), 0.0));
}

#[test]
fn reads_what_word_processors_and_other_locales_write() {
    let clean = format!("{BASE}[study]\nname = \"Año “uno”\"\nobjective = \"lcoh\"\n");
    let typed = clean.replace("\"lcoh\"", "“lcoh”").replace("0.08", "0,08 # real").replace("_mw = ", "_mw\u{a0}= ");
    assert_eq!(job(&typed, &[]), job(&clean, &[]));
    assert_says(&loaded(&typed, &[]).warnings[0], "line 2: 0,08 is read as 0.08");
    assert_says(&loaded(&BASE.replace("1500", "1.500"), &[]).warnings[0], "read as a decimal mark");
    assert_says(&loaded(&format!("{BASE}[load]\nmw = [1,5, 2]"), &[]).warnings[0], "starts a new number");
}

#[test]
fn finds_a_file_however_windows_spells_its_path() {
    let (folder, path) = folder_with_record("");
    let record = folder.path().canonicalize().unwrap().join("data/new.csv");
    for typed in
        [r#""data/new.csv""#, r#""data\new.csv""#, r#"".\data\new.csv""#, r#""data\\new.csv""#, r"'data\new.csv'"]
    {
        let job = load_at(&path, &BASE.replace(ARMA, &format!("file = {typed}")), &[]).unwrap().single("test").unwrap();
        assert_eq!(job.input_files(), [("weather.file".to_string(), record.clone())], "{typed}");
    }
    let fault = load_at(&path, &BASE.replace(ARMA, "file = 'data/New.CSV'"), &[]).unwrap_err();
    assert_says(&fault.to_string(), "did you mean new.csv?");
}

#[test]
fn chooses_the_wind_by_the_keys_given() {
    let (_folder, path) = folder_with_record("");
    let job = |text: &str, set: &[&str]| load_at(&path, text, set).unwrap().single("test").unwrap();
    let file = "weather.file=data/new.csv";
    assert_eq!(job(BASE, &[file]).weather.origin, WindOrigin::Record(Recipe::SeasonalArma));
    let fitted = job(BASE, &[file, "weather.model=arma", "weather.order=2,1", "weather.block_days=5"]);
    assert_eq!(fitted.weather.origin, WindOrigin::Record(Recipe::Arma { order: Some([2, 1]) }));
    assert_eq!(job(BASE, &[file, "weather.model=measured"]).realizations, None);
    let saved = job(&BASE.replace(ARMA, "file = 'left-behind.csv'"), &["weather.model_file=data/new.csv"]).weather;
    assert!(matches!(saved.origin, WindOrigin::Saved(_)) && saved.record.is_none());
    assert!(matches!(job(BASE, &["turbine.curve_file=data/new.csv"]).weather.turbine.curve, Curve::File(..)));
}

#[test]
fn the_resolved_job_loads_to_the_same_job_from_elsewhere() {
    let (_folder, path) = folder_with_record("");
    let name = "study.name=a \"b\"\\ 0,5\n = “c”";
    let sets: [&[&str]; 3] = [
        &[name, "load.mw=[0.1, 1e-7, 3]", "thermal.rating_mw=1", "thermal.cost_per_mwh=1e11"],
        &["weather.file=data/new.csv", "weather.model=measured", "weather.unit=km/h", "output.series=3"],
        &["weather.model_file=data/new.csv", "turbine.curve_file=data/new.csv", "design.unserved_cost_per_mwh=9"],
    ];
    for set in sets {
        let first = load_at(&path, BASE, set).unwrap().single("test").unwrap();
        assert!(typed_out(&job(&first.resolved_toml(), &[])) == typed_out(&first), "{}", first.resolved_toml());
        assert_eq!(postcard::from_bytes::<Job>(&postcard::to_stdvec(&first).unwrap()).unwrap(), first);
    }
}

#[test]
fn identity_follows_contents_and_what_bears_on_results() {
    let identity = |contents, set: &[&str]| {
        let (_folder, path) = folder_with_record(contents);
        let text = BASE.replace(ARMA, "file = 'data/new.csv'");
        load_at(&path, &text, set)
            .unwrap()
            .single("test")
            .unwrap()
            .identity(|_, paths| Ok(format!("contents {}", crate::input::fingerprint(&paths[0])?)))
            .unwrap()
    };
    let first = identity("1", &[]);
    assert_eq!(identity("1", &["study.realizations=9", "solver.engine=structured", "battery.min_soc=0.10"]), first);
    assert_says(&differences(&first, &identity("2", &[]))[0], "weather.file: contents");
    let changed = differences(&first, &identity("1", &["study.seed=7", "wind.max_mw=5"]));
    assert_eq!(changed, ["study.seed: 0 before, 7 now", "wind.max_mw: not set before, 5 now"]);
}

#[test]
fn a_name_is_one_folder() {
    for (name, folder) in [("Añil 2030", "Añil 2030"), ("../<b>/x", "__b__x"), ("..", "study")] {
        assert_eq!(job(BASE, &[&format!("study.name={name}")]).folder_name(), folder);
    }
}

#[test]
fn a_sweep_gives_every_combination_as_if_run_alone() {
    let text =
        format!("{BASE}[sweep]\n\"study.objective\" = [\"cost\", \"lcoh\"]\nbattery.capex_per_kwh = [150, 2.5]\n");
    let scenarios = loaded(&text, &[]);
    let texts = |scenario| scenarios.swept(scenario).iter().map(|swept| swept.text.clone()).collect::<Vec<_>>();
    let expected = [["cost", "150"], ["cost", "2.5"], ["lcoh", "150"], ["lcoh", "2.5"]];
    assert_eq!((0..scenarios.len()).map(texts).collect::<Vec<_>>(), expected);
    assert_eq!(scenarios.job(3).unwrap(), job(BASE, &["study.objective=lcoh", "battery.capex_per_kwh=2.5"]));
    assert_eq!(loaded(&text, &["study.objective=lcoh"]).len(), 2);
    assert_eq!(loaded(&text, &["sweep.study.seed=1,2,3"]).len(), 12);
    assert!(!loaded(&text, &["sweep="]).is_sweep());
    assert_says(&loaded(&text, &[]).single("design").unwrap_err().to_string(), "battery.capex_per_kwh=150");
}

#[test]
fn a_sweep_is_validated_whole() {
    let many = format!("{:?}", (1..=400).collect::<Vec<_>>());
    for (lines, remedy) in [
        ("'battery.min_soc' = [0.1, 0.95]\n'study.seed' = [1, 2]", "plant.toml: line 20: battery.min_soc = 0.95"),
        ("'battery.min_sok' = [0.1]", "did you mean battery.min_soc?"),
        ("'battery.min_soc' = 0.2", "write [0.2]"),
        ("'battery.min_soc' = []", "at least one value"),
        (&format!("'study.seed' = {many}\n'wind.max_mw' = {many}"), "400 x 400 scenarios, and the limit is 100000"),
    ] {
        assert_says(&refusal(&format!("{BASE}[sweep]\n{lines}"), &[]), remedy);
    }
}

#[test]
fn refuses_what_is_no_job_in_one_line() {
    assert_says(&refusal(&"2020-01-01 00:00,5.5\n".repeat(100), &[]), "plant.toml: this is not a job file");
    assert_says(&refusal(&"#".repeat(4_000_001), &[]), "at most 4 MB");
}

#[test]
fn the_manual_lists_every_key_with_its_values_and_default() {
    let manual = include_str!("../../docs/reference/job-file.md");
    let (mut table, mut listed) = ("", Vec::new());
    for line in manual.lines() {
        if line.starts_with('#') {
            table = line.strip_prefix("### `[").and_then(|rest| rest.strip_suffix("]`")).unwrap_or_default();
        }
        if let (Some(row), false) = (line.strip_prefix("| `"), table.is_empty()) {
            let (leaf, rest) = row.split_once("` | ").unwrap();
            let cells: Vec<&str> = rest.split(" | ").collect();
            listed.push(format!("{table}.{leaf} | {} | {}", cells[0], cells[1]));
        }
    }
    let row = |key: &schema::Key| match key.presence {
        Presence::Required => format!("{} | required | {}", key.name, key.kind),
        Presence::Optional => format!("{} | optional | {}", key.name, key.kind),
        Presence::Default(text) | Presence::SameAs(text) => format!("{} | `{text}` | {}", key.name, key.kind),
    };
    let is_setting = |key: &&schema::Key| Setting::ALL.iter().any(|setting| setting.key() == key.name);
    let mut known: Vec<String> = tables::PLAIN_KEYS.iter().copied().filter(|key| !is_setting(key)).map(row).collect();
    let of_rules = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/methods/operation.md")).unwrap();
    Setting::ALL.iter().for_each(|setting| assert_says(&of_rules, &format!("| `{}` |", setting.name())));
    let stale: Vec<String> =
        listed.into_iter().filter(|row| known.extract_if(.., |other| other == row).count() != 1).collect();
    assert!(stale.is_empty() && known.is_empty(), "the manual has {stale:#?} and lacks {known:#?}");
}

#[test]
fn the_manuals_job_and_sweep_load() {
    let manual = include_str!("../../docs/reference/job-file.md");
    let blocks: Vec<&str> = manual.split("```toml").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(loaded(&blocks.concat(), &[]).len(), 6);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_job_is_refused_or_loads_again(
        at in 0..BASE.len(),
        cut in 0..12usize,
        typed in r#"([\[\]{}=,."'#\\\n e%é“-]|[0-9]|sweep|wind|inf){0,5}"#,
    ) {
        let text = format!("{}{typed}{}", &BASE[..at], &BASE[(at + cut).min(BASE.len())..]);
        match load_at(Path::new("plant.toml"), &text, &["study.horizon_hours=2"]) {
            Ok(first) => prop_assert_eq!(typed_out(&job(&first.job(0).unwrap().resolved_toml(), &[])), typed_out(&first.job(0).unwrap())),
            Err(fault) => prop_assert_eq!(fault.exit_code(), 2),
        }
    }
}
