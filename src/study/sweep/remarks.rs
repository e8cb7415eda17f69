//! The notes or warnings of many scenarios. Those that differ only in their numbers and names are given once.

use std::collections::BTreeMap;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

const MOST_SHOWN: usize = 20;

#[derive(Default, Serialize, Deserialize)]
pub struct Remarks(BTreeMap<String, Alike>);

#[derive(Serialize, Deserialize)]
struct Alike {
    /// The lowest scenario, the place among its remarks, and its text.
    first: (usize, usize, String),
    count: u64,
    are_same: bool,
}

impl Remarks {
    pub fn add(&mut self, scenario: usize, remarks: impl IntoIterator<Item = String>) {
        let mut own = BTreeMap::new();
        for (place, text) in remarks.into_iter().enumerate() {
            let is_plain = |word: &&str| word.trim_end_matches([',', ';', '.']).chars().all(|c| c.is_ascii_lowercase());
            let mut pattern = Vec::from_iter(text.split(' ').filter(is_plain)).join(" ");
            while own.contains_key(&pattern) {
                pattern.push('+');
            }
            own.insert(pattern, Alike { first: (scenario, place, text), count: 1, are_same: true });
        }
        self.absorb(Self(own));
    }

    pub fn absorb(&mut self, other: Self) {
        for (pattern, mut alike) in other.0 {
            if let Some(known) = self.0.remove(&pattern) {
                let are_same = known.are_same && alike.are_same && known.first.2 == alike.first.2;
                alike = Alike { first: known.first.min(alike.first), count: known.count + alike.count, are_same };
            }
            self.0.insert(pattern, alike);
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut all = Vec::from_iter(self.0.values());
        all.sort_by_key(|alike| (std::cmp::Reverse(alike.count), &alike.first));
        let line = |Alike { first: (scenario, _, text), count, are_same }: &Alike| match (count, are_same) {
            (1, _) => format!("scenario {scenario}: {text}"),
            (_, true) => format!("in {} scenarios: {text}", HumanCount(*count)),
            (_, false) => format!("in {} scenarios, as in scenario {scenario}: {text}", HumanCount(*count)),
        };
        let more =
            (all.len() > MOST_SHOWN).then(|| format!("and {} more, about fewer scenarios", all.len() - MOST_SHOWN));
        all.into_iter().take(MOST_SHOWN).map(line).chain(more).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remarks_that_differ_in_numbers_and_names_are_counted_together() {
        let mut remarks = Remarks::default();
        remarks.add(4, ["b.csv: 7 hours are missing".into(), "all is well".into()]);
        remarks.add(2, ["a.csv: 12 hours are missing".into(), "all is well".into(), "a storm".into()]);
        let expected = [
            "in 2 scenarios, as in scenario 2: a.csv: 12 hours are missing",
            "in 2 scenarios: all is well",
            "scenario 2: a storm",
        ];
        assert_eq!(remarks.lines(), expected);
    }
}
