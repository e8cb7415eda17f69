//! Every combination of the swept keys' values.

use serde::{Deserialize, Serialize};

use super::draft::{Axis, Draft, Entry};
use super::problems::Problems;
use super::schema::MAX_SCENARIOS;
use super::value;

/// The value that a swept key has in one scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Swept {
    pub key: String,
    /// As `--set` takes it: text has no quotes.
    pub text: String,
    pub number: Option<f64>,
}

/// For each scenario, which of each axis's values it takes. Without a sweep there is one, with nothing to choose.
pub fn choices(draft: &Draft, problems: &mut Problems) -> Vec<Vec<usize>> {
    let lengths = || draft.axes.iter().map(|axis| axis.values.len());
    if lengths().fold(1, usize::saturating_mul) > MAX_SCENARIOS {
        let product = lengths().map(|length| length.to_string()).collect::<Vec<_>>().join(" x ");
        let text = format!("[sweep] has {product} scenarios, and the limit is {MAX_SCENARIOS}; use fewer values");
        problems.error(draft.axes[0].origin, text);
        return vec![vec![0; draft.axes.len()]];
    }
    lengths().fold(vec![Vec::new()], |choices, length| {
        choices.iter().flat_map(|start| (0..length).map(move |index| [start.as_slice(), &[index]].concat())).collect()
    })
}

/// The draft of one scenario.
pub fn chosen(draft: &Draft, choice: &[usize]) -> Draft {
    let mut entries = draft.entries.clone();
    for (axis, &index) in draft.axes.iter().zip(choice) {
        entries.insert(axis.key.name, Entry { value: Some(axis.values[index].clone()), origin: axis.origin });
    }
    Draft { entries, tables: draft.tables.clone(), axes: Vec::new() }
}

pub fn described(draft: &Draft, choice: &[usize]) -> Vec<Swept> {
    let describe = |(axis, &index): (&Axis, &usize)| {
        let chosen = &axis.values[index];
        let text = chosen.as_str().map_or_else(|| value::written(chosen), String::from);
        Swept { key: axis.key.name.into(), text, number: value::number(chosen) }
    };
    draft.axes.iter().zip(choice).map(describe).collect()
}
