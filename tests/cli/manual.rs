//! The manual's commands run, its links lead somewhere, and the code is layered as it says.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::support::Sandbox;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn read(name: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn pages() -> Vec<PathBuf> {
    let docs = files_under(&Path::new(ROOT).join("docs"))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"));
    docs.chain([Path::new(ROOT).join("README.md")]).collect()
}

/// Each with its language.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// An invented year in ERA5's names and units, at the first guide's site.
fn era5_year() -> String {
    let start = chrono::NaiveDate::from_ymd_opt(2021, 1, 1).unwrap().and_time(chrono::NaiveTime::MIN);
    let (latitude, longitude) = (52.35_f64, 13.35);
    let row = |(hour, speed_ms): (usize, f64)| {
        // An hour's sunlight is stamped at its end.
        let middle = hour as f64 - 0.5;
        let declination = -23.44_f64.to_radians() * ((middle / 24.0 + 10.0) / 365.0 * TAU).cos();
        let (angle, north) = ((15.0 * (middle - 12.0) + longitude).to_radians(), latitude.to_radians());
        let height = north.sin() * declination.sin() + north.cos() * declination.cos() * angle.cos();
        let joules = 3600.0 * height.max(0.0) * (300.0 + 60.0 * (hour / 24 * 7 % 11) as f64);
        let time = start + chrono::TimeDelta::hours(hour as i64);
        format!("{time},{:.2},{:.2},{joules:.0},284,{latitude},{longitude}\n", 0.6 * speed_ms, 0.8 * speed_ms)
    };
    let rows: String = h2plan::internals::weather::speeds_ms(8760).into_iter().enumerate().map(row).collect();
    format!("valid_time,u100,v100,ssrd,t2m,latitude,longitude\n{rows}")
}

/// What a page of the reference takes for granted.
fn preparations(page: &str) -> Vec<String> {
    match page {
        "results.md" => vec!["run job.toml".into()],
        "report.md" => vec!["run jobs/case2.toml --realizations 20".into()],
        "cluster.md" => {
            (0..8).filter(|&shard| shard != 3).map(|shard| format!("run job.toml --shard {shard}/8")).collect()
        }
        _ => Vec::new(),
    }
}

/// A guide starts with only the weather that it has the reader download. Other pages have the repository's jobs.
fn sandbox_for(page: &Path, is_guide: bool) -> Sandbox {
    if is_guide {
        let sandbox = Sandbox::new();
        std::fs::remove_file(sandbox.path("job.toml")).unwrap();
        sandbox.write("plant/era5/2021.csv", era5_year());
        return sandbox;
    }
    let sandbox = crate::fit::site(&h2plan::internals::weather::speeds_ms(8760));
    for job in files_under(&Path::new(ROOT).join("jobs")) {
        sandbox.write(job.strip_prefix(ROOT).unwrap().to_str().unwrap(), read(&job));
    }
    preparations(page.file_name().unwrap().to_str().unwrap()).iter().for_each(|command| drop(sandbox.ok(command)));
    sandbox
}

/// A guide's block of TOML starts with the name of the job whose tables it replaces.
fn edit_job(sandbox: &Sandbox, block: &str) {
    let (name, tables) = block.strip_prefix("# ").unwrap().split_once('\n').unwrap();
    let mut job: toml::Table = sandbox.read(name).parse().unwrap();
    job.extend(tables.parse::<toml::Table>().unwrap());
    sandbox.write(name, job.to_string());
}

fn run_line(sandbox: &Sandbox, page: &Path, line: &str) {
    let script = format!("h2plan() {{ \"$H2PLAN\" \"$@\"; }}; {line}");
    let finished = sandbox.program("bash", "-c").arg(script).env("H2PLAN", crate::support::H2PLAN).output().unwrap();
    assert!(finished.status.success(), "{}: {line}\n{}", page.display(), String::from_utf8_lossy(&finished.stderr));

    // Fewer years and lives keep the examples' designs quick.
    if let Some(folder) = line.strip_prefix("h2plan init ").and_then(|rest| rest.split(' ').next()) {
        let name = format!("{folder}/job.toml");
        let job = sandbox.read(&name).replace("realizations = 200 ", "realizations = 20 ");
        sandbox.write(&name, job.replace("realizations = 100 ", "horizon_hours = 720\nrealizations = 8 "));
    }
}

#[test]
fn every_command_in_the_manual_runs() {
    let mut commands = 0;
    for path in pages() {
        let (page, is_guide) = (read(&path), path.parent().unwrap().ends_with("guide"));
        let sandbox = sandbox_for(&path, is_guide);
        for (language, block) in blocks(&page) {
            match language {
                "toml" if is_guide => edit_job(&sandbox, block),
                "csv" if is_guide => sandbox.write("sites.csv", block),
                "sh" => {
                    for line in block.replace("\\\n", " ").lines().filter(|line| line.trim().starts_with("h2plan ")) {
                        run_line(&sandbox, &path, line);
                        commands += 1;
                    }
                }
                _ => {}
            }
        }
    }
    assert!(commands >= 30, "only {commands} commands were found");
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    for path in pages() {
        for target in read(&path).split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let exists = target.starts_with("http") || path.parent().unwrap().join(target).exists();
            assert!(exists, "{} links to {target}", path.display());
        }
        let name = path.strip_prefix(ROOT).unwrap().to_str().unwrap();
        assert!(name == "README.md" || read("README.md").contains(&format!("]({name})")), "the README omits {name}");
    }
}

#[test]
fn a_module_uses_only_those_above_it() {
    for folder in ["src", "crates/core/src", "crates/weather/src", "crates/solver/src"] {
        let (source, list) = (Path::new(ROOT).join(folder), read(format!("{folder}/lib.rs")));
        let declared = |line| str::trim_start_matches(line, "pub ").strip_prefix("mod ")?.strip_suffix(';');
        let layers: Vec<&str> = list.lines().filter_map(declared).collect();
        for path in files_under(&source).into_iter().filter(|path| path.extension().is_some_and(|kind| kind == "rs")) {
            let inside = path.strip_prefix(&source).unwrap();
            let top = inside.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
            if matches!(top, "lib" | "main") || inside.iter().any(|part| part == "tests" || part == "tests.rs") {
                continue;
            }
            let place = layers.iter().position(|layer| *layer == top).unwrap();
            let used = modules_named(&read(&path), inside.iter().count() - usize::from(path.ends_with("mod.rs")));
            let later = layers[place + 1..].iter().find(|later| used.iter().any(|name| name == *later));
            assert_eq!(later, None, "{}", path.display());
        }
    }
}

/// The top-level modules that `code` names, from `crate::` or from `depth` steps of `super::`.
fn modules_named(code: &str, depth: usize) -> Vec<String> {
    let root = Regex::new(&format!(r"(?:\bcrate::|(?:^|[^:\w])(?:super::){{{depth}}})")).unwrap();
    let mut names = Vec::new();
    // A test module's `super` is the file itself.
    let before_tests = code.find("#[cfg(test)]\nmod tests {").unwrap_or(code.len());
    for found in root.find_iter(code).filter(|found| found.start() < before_tests || found.as_str() == "crate::") {
        let (mut nesting, mut starts_path) = (0, true);
        for token in TOKEN.find_iter(&code[found.end()..]).map(|token| token.as_str()) {
            match token {
                "{" => nesting += 1,
                "}" => nesting -= 1,
                "," => starts_path = nesting == 1,
                name if std::mem::take(&mut starts_path) => names.push(name.to_string()),
                _ => {}
            }
            if nesting == 0 {
                break;
            }
        }
    }
    names
}

static TOKEN: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\w+|[{},]").unwrap());

#[test]
fn every_way_to_name_a_module_is_seen() {
    assert_eq!(modules_named("use crate::store;\nlet x = crate::cli::main();", 2), ["store", "cli"]);
    assert_eq!(modules_named("use crate::{input::{a, b}, job,\n    study::Study};", 2), ["input", "job", "study"]);
    assert_eq!(modules_named("use super::cli;\nuse super::super::report::html;", 2), ["report"]);
}
