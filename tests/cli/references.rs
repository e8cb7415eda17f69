//! Released results keep their bits. `scripts/pin-results.sh` writes the references, once the numerics' version rises.

use serde_json::Value;

use crate::support::{Sandbox, fixture};

fn pinned(name: &str) -> String {
    std::fs::read_to_string(fixture("pinned").join(name)).unwrap()
}

/// The figures of `pinned` that `found` lacks or has otherwise. Fields may be added, and the words of a sentence changed.
pub fn moved(pinned: &Value, found: &Value, place: &str) -> Vec<String> {
    let keeps_numbers = |text: &str, other: &str| {
        text.split(' ').filter(|word| word.contains(char::is_numeric)).all(|word| other.contains(word))
    };
    match pinned {
        Value::Object(fields) => {
            fields.iter().flat_map(|(name, field)| moved(field, &found[name], &format!("{place}/{name}"))).collect()
        }
        Value::Array(items) => {
            items.iter().enumerate().flat_map(|(at, item)| moved(item, &found[at], &format!("{place}/{at}"))).collect()
        }
        Value::String(text)
            if text.split(' ').count() > 4 && found.as_str().is_some_and(|found| keeps_numbers(text, found)) =>
        {
            Vec::new()
        }
        _ => Vec::from_iter((pinned != found).then(|| format!("{place}: {pinned} is now {found}"))),
    }
}

#[test]
fn pinned_results_keep_their_bits() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("site"), "");
    let mut all_moved = Vec::new();
    let mut compare = |name: &str, found: Value| {
        let reference = serde_json::from_str(&pinned(&format!("{name}.json"))).unwrap();
        all_moved.extend(moved(&reference, &found, name).into_iter().take(3));
    };
    for (name, command) in pinned("commands.txt").lines().map(|line| line.split_once(' ').unwrap()) {
        let out = if command.starts_with("fit") { String::new() } else { format!("--out {name}") };
        compare(name, sandbox.ok(&format!("{command} --json {out}")).json());
    }
    compare("seasonal-model", sandbox.json("model.json"));
    let remedy = "If this is meant, raise NUMERICS_VERSION and run scripts/pin-results.sh";
    assert!(all_moved.is_empty(), "{}\n{remedy}", all_moved.join("\n"));

    let numerics = &sandbox.json("measured/study.json")["identity"]["the version of h2plan's numerics"];
    assert_eq!(numerics, pinned("numerics-version.txt").trim(), "run scripts/pin-results.sh");
}
