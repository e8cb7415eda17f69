//! What the spread of a figure comes from, in words.

use std::collections::BTreeMap;

use super::{numbers, words};
use crate::plant::{Plant, Quantity, Size};
use crate::stats::{REST, Shares};

const MOST_NAMED: usize = 3;
/// Smaller ones round to nothing.
const LEAST_SHARE: f64 = 0.005;

/// The causes of the spread of one command's results.
#[derive(Clone, Copy)]
pub struct Causes<'a> {
    pub plant: &'a Plant,
    pub sensitivity: &'a BTreeMap<String, Shares>,
    /// False where the years are sized alone, or run with foresight.
    pub has_outages: bool,
}

impl<'a> Causes<'a> {
    /// The figures that matter most, of those that vary: the first is the cost.
    pub fn figures(self) -> impl Iterator<Item = (&'static Quantity, &'a Shares)> {
        let costs = ["lcoh_per_kg", "lcoe_per_mwh", "npv", "min_dscr"].into_iter();
        let names = costs.chain(self.plant.sized().map(Size::name)).chain(["hydrogen_t", "annual_cost"]);
        names.filter_map(|name| Some((Quantity::named(name), self.sensitivity.get(name)?)))
    }

    /// Each key with its name in words and its share, the largest first.
    pub fn ranked(self, shares: &'a Shares) -> Vec<(&'a str, String, f64)> {
        let named = |(key, share): (&'a String, &f64)| (&key[..], self.name(key), *share);
        let mut ranked = Vec::from_iter(shares.iter().map(named));
        ranked.sort_by(|a, b| b.2.total_cmp(&a.2));
        ranked
    }

    pub fn sentence(self) -> String {
        let Some(first) = self.figures().next() else {
            return match self.plant.uncertain.is_empty() {
                true => format!(
                    "The range is that of {} alone: every price and other input is taken as certain.",
                    self.chance()
                ),
                false => format!("The range is that of {} and of the inputs that are drawn.", self.chance()),
            };
        };
        // The price of hydrogen moves no cost.
        let of_owner = self.figures().skip(1).filter(|(figure, _)| figure.name == "npv");
        Vec::from_iter([first].into_iter().chain(of_owner).map(|(figure, shares)| self.about(figure, shares))).join(" ")
    }

    fn about(self, figure: &Quantity, shares: &'a Shares) -> String {
        let ranked = self.ranked(shares).into_iter().enumerate();
        let is_named = |(place, (key, _, share)): &(usize, (&str, _, f64))| {
            *key == REST || *place < MOST_NAMED && *share >= LEAST_SHARE
        };
        let clauses =
            ranked.filter(is_named).map(|(place, (_, name, share))| match numbers::rounded(100.0 * share, 0) {
                percent if place == 0 => format!("{name} explains {percent}%"),
                percent => format!("{name} {percent}%"),
            });
        format!("Of the spread in {}, {}.", words::in_prose(figure.label), words::listed(clauses))
    }

    fn chance(self) -> &'static str {
        if self.has_outages && self.plant.breaking().next().is_some() {
            "the weather and the outages"
        } else {
            "the weather"
        }
    }

    fn name(self, key: &str) -> String {
        let priced = Size::ALL.into_iter().find(|size| size.row().keys.price == key);
        let part = |table| {
            Size::ALL
                .into_iter()
                .find(|size| size.row().table == table)
                .map_or(table, |size| size.row().equipment)
                .to_lowercase()
        };
        match (key, priced) {
            (REST, _) => self.chance().replace("and the", "with the"),
            (_, Some(size)) => format!("the price of the {}", size.row().equipment.to_lowercase()),
            _ if let Some(table) = key.strip_suffix(".life_years") => format!("the life of the {}", part(table)),
            ("thermal.cost_per_mwh", _) => "the price of fuel".into(),
            ("finance.price_per_kg", _) => "the price of hydrogen".into(),
            ("electrolyzer.kwh_per_kg", _) => "the electrolyzer's efficiency".into(),
            _ => key
                .strip_prefix("finance.")
                .filter(|name| name.ends_with("_rate"))
                .map_or(key.into(), |rate| format!("the {}", rate.replace('_', " "))),
        }
    }
}
