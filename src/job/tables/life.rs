//! The keys of a plant's life: wear, outages and money. All are optional, so a job without them shows none.

use crate::accounts::{Depreciation, Terms};
use crate::error::Result;
use crate::job::keys::Keys;
use crate::job::problems::Problems;
use crate::job::schema::{Kind::*, Presence::*, *};
use crate::plant::{Outages, Size, Wear};

const USUAL_REPAIR_HOURS: f64 = 24.0;

/// A yearly or hourly loss of this much is a percentage that was typed as a share.
const LOSS: Kind = Share(from_to(0.0, 0.2));
const RISE: Kind = Share(from_to(-0.2, 0.5));
const TERM: Kind = Whole(1, 200);
const REPAIR: Kind = Real(from_to(1.0, 1e5));
const UNITS: Kind = Whole(1, 10_000);
const OUTAGE: Kind = Share(from_to(0.0, 0.5));

pub const WEAR: [&str; 7] = [
    "wind.loss_per_year",
    "solar.loss_per_year",
    "battery.loss_per_year",
    "battery.loss_per_1000_cycles",
    "battery.end_of_life_health",
    "electrolyzer.loss_per_1000_hours",
    "electrolyzer.stack_life_hours",
];

const fn of_rules(name: &'static str, kind: Kind) -> Key {
    key(name, kind, Optional).at(Stage::Rules)
}

const fn of_accounts(name: &'static str, kind: Kind) -> Key {
    key(name, kind, Optional).at(Stage::Accounts)
}

pub const KEYS: &[Key] = &[
    of_rules(WEAR[0], LOSS),
    of_rules(WEAR[1], LOSS),
    of_rules(WEAR[2], LOSS),
    of_rules(WEAR[3], BELOW_ONE),
    of_rules(WEAR[4], BELOW_ONE),
    of_rules(WEAR[5], Share(from_to(0.0, 0.1))),
    of_rules(WEAR[6], Real(from_to(100.0, 1e7))),
    of_rules("wind.outage_share", OUTAGE),
    of_rules("wind.repair_hours", REPAIR),
    of_rules("wind.units", UNITS),
    of_rules("solar.outage_share", OUTAGE),
    of_rules("solar.repair_hours", REPAIR),
    of_rules("solar.units", UNITS),
    of_rules("battery.outage_share", OUTAGE),
    of_rules("battery.repair_hours", REPAIR),
    of_rules("battery.units", UNITS),
    of_rules("electrolyzer.outage_share", OUTAGE),
    of_rules("electrolyzer.repair_hours", REPAIR),
    of_rules("electrolyzer.units", UNITS),
    of_rules("thermal.outage_share", OUTAGE),
    of_rules("thermal.repair_hours", REPAIR),
    of_rules("fuel_cell.outage_share", OUTAGE),
    of_rules("fuel_cell.repair_hours", REPAIR),
    of_rules("fuel_cell.units", UNITS),
    key("design.over", Choice(&["year", "life"]), Optional),
    key("design.unserved_share", BELOW_ONE, Optional),
    key("finance.other_capex", Real(from_to(0.0, 1e18)), Optional),
    key("finance.other_opex", Real(from_to(0.0, 1e18)), Optional),
    key("finance.salvage_share", FRACTION, Optional).at(Stage::Design),
    of_accounts("finance.price_per_kg", MONEY),
    of_accounts("finance.inflation", RISE),
    of_accounts("finance.price_escalation", RISE),
    of_accounts("finance.missed_cost_per_kg", MONEY),
    of_accounts("finance.debt_share", FRACTION),
    of_accounts("finance.debt_rate", BELOW_ONE),
    of_accounts("finance.debt_years", TERM),
    of_accounts("finance.equity_rate", BELOW_ONE),
    of_accounts("finance.tax_rate", BELOW_ONE),
    of_accounts("finance.tax_losses", Choice(&["carried", "refunded"])),
    of_accounts("finance.depreciation", Schedule),
    of_accounts("finance.credit_per_kg", MONEY),
    of_accounts("finance.credit_years", TERM),
    of_accounts("finance.investment_credit_share", FRACTION),
];

pub fn check(keys: &Keys, problems: &mut Problems) {
    let (share, years) = ("finance.debt_share", "finance.project_years");
    if keys.number(share) > Some(0.0) && !keys.has("finance.debt_rate") {
        problems.error(
            keys.origin(share),
            format_args!("{} needs finance.debt_rate, the loan's nominal rate, such as 0.065", keys.shown(share)),
        );
    }
    for term in ["finance.debt_years", "finance.credit_years"] {
        if keys.number(term).zip(keys.number(years)).is_some_and(|(term, years)| term > years) {
            let text = format!(
                "{} is longer than {}; shorten the first or lengthen the second",
                keys.shown(term),
                keys.shown(years)
            );
            problems.error(keys.origin(term).max(keys.origin(years)), text);
        }
    }
    let tables = Outages::SIZES
        .map(|size| size.row().table)
        .map(|table| [format!("{table}.repair_hours"), format!("{table}.outage_share")]);
    let of_money = [
        ["finance.debt_rate", share],
        ["finance.debt_years", share],
        ["finance.credit_years", "finance.credit_per_kg"],
    ];
    for [name, partner] in tables.into_iter().chain(of_money.map(|pair| pair.map(String::from))) {
        if keys.has(&name) && !keys.has(&partner) {
            problems.warn(keys.origin(&name), format_args!("{} has no effect without {partner}", keys.shown(&name)));
        }
    }
}

pub fn wear(keys: &Keys) -> Wear {
    let [
        wind_per_year,
        solar_per_year,
        battery_per_year,
        battery_per_1000_cycles,
        battery_end_of_life_health,
        stacks_per_1000_hours,
        _,
    ] = WEAR.map(|name| keys.number(name).unwrap_or(0.0));
    let stack_life_hours = keys.number(WEAR[6]);
    Wear {
        wind_per_year,
        solar_per_year,
        battery_per_year,
        battery_per_1000_cycles,
        battery_end_of_life_health,
        stacks_per_1000_hours,
        stack_life_hours,
    }
}

pub fn outages(keys: &Keys, size: Size) -> Outages {
    let number =
        |leaf: &str| keys.number(&format!("{}.{leaf}", size.row().table)).filter(|_| Outages::SIZES.contains(&size));
    let repair_hours = number("repair_hours").unwrap_or(USUAL_REPAIR_HOURS);
    Outages {
        share: number("outage_share").unwrap_or(0.0),
        repair_hours,
        units: number("units").map(|units| units as u32),
    }
}

pub fn is_designed_over_life(keys: &Keys) -> bool {
    keys.text("design.over").map_or(WEAR.iter().any(|name| keys.has(name)), |over| over == "life")
}

pub fn terms(keys: &Keys) -> Result<Terms> {
    let (number, years) =
        (|leaf: &str| keys.number(&format!("finance.{leaf}")), keys.get::<f64>("finance.project_years")?);
    let (or_zero, term) = (|leaf| number(leaf).unwrap_or(0.0), |leaf| number(leaf).unwrap_or(years).ceil() as usize);
    Ok(Terms {
        price_per_kg: number("price_per_kg"),
        inflation: or_zero("inflation"),
        price_escalation: number("price_escalation").unwrap_or(or_zero("inflation")),
        load_price_per_mwh: or_zero("load_price_per_mwh"),
        missed_cost_per_kg: or_zero("missed_cost_per_kg"),
        debt_share: or_zero("debt_share"),
        debt_rate: or_zero("debt_rate"),
        debt_years: term("debt_years"),
        equity_rate: number("equity_rate").unwrap_or(or_zero("discount_rate")),
        tax_rate: or_zero("tax_rate"),
        refunds_losses: keys.text("finance.tax_losses") == Some("refunded"),
        depreciation: match keys.text("finance.depreciation") {
            Some("macrs-5") => Depreciation::Macrs5,
            Some("macrs-7") => Depreciation::Macrs7,
            Some(_) => Depreciation::Macrs15,
            None => Depreciation::StraightLine(term("depreciation")),
        },
        credit_per_kg: or_zero("credit_per_kg"),
        credit_years: term("credit_years"),
        investment_credit_share: or_zero("investment_credit_share"),
    })
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use crate::accounts::{self, Entry, Project, Year};
    use crate::job::{self, Overrides};

    #[test]
    fn the_accounts_match_those_of_sam() {
        let file: Value = serde_json::from_str(include_str!("../../../tests/fixtures/sam-cases.json")).unwrap();
        let cases = file["cases"].as_array().unwrap();
        assert_eq!(cases.len(), 16);
        for case in cases {
            let set = case["finance"]
                .as_object()
                .unwrap()
                .iter()
                .map(|(key, value)| format!("finance.{key}={value}"))
                .collect();
            let job = job::from_text(
                include_str!("../../../jobs/case1.toml"),
                "job".as_ref(),
                &Overrides { set, ..Overrides::default() },
            );
            let job = job.unwrap().job(0).unwrap();
            let year = |place: usize| {
                let [hydrogen_kg, operating, replacement, salvage] =
                    ["hydrogen_kg", "operating", "replacement", "salvage"]
                        .map(|name| case[name][place].as_f64().unwrap());
                Year { hydrogen_kg, operating, replacement, salvage, ..Year::default() }
            };
            let (capital, years) =
                (case["capital"].as_f64().unwrap(), (0..job.life_years().unwrap()).map(year).collect());
            let (project, sam) =
                (Project { discount_rate: job.plant.finance.discount_rate, capital, years }, &case["sam"]);
            let entries = job.terms.entries(&project, job.terms.price_per_kg.unwrap());
            let is_near = |found: f64, wanted: &Value| (found - wanted.as_f64().unwrap()).abs() < 1e-10 * capital;
            for name in ["equity_flow", "tax", "interest", "depreciation"] {
                let (place, wanted) =
                    (Entry::NAMES.iter().position(|own| *own == name).unwrap(), sam[name].as_array().unwrap());
                assert!(
                    entries
                        .iter()
                        .rev()
                        .zip(wanted.iter().rev())
                        .all(|(entry, wanted)| is_near(entry.values()[place], wanted)),
                    "{name}"
                );
            }
            assert!(is_near(job.terms.npv(&entries), &sam["npv"]), "{}", case["finance"]);
            let irr = accounts::irr(&entries);
            assert!(sam["irr"].as_f64().is_none_or(|wanted| (irr - wanted).abs() < 1e-5), "{irr} for {}", sam["irr"]);
            assert!(is_near(
                job.terms.npv(&job.terms.entries(&project, job.terms.break_even_per_kg(&project))),
                &0.into()
            ));
        }
    }
}
