//! The text that `lifetime` prints.

use super::causes::Causes;
use super::{fixed, numbers, terminal, words};
use crate::job::Job;
use crate::plant::{Period, Quantity};
use crate::study::lifetime::Lifetime;

/// Those that the plant has, and that say anything at its price.
pub fn figures(job: &Job, found: &Lifetime) -> Vec<&'static Quantity> {
    let of_owner = ["npv", "irr"].into_iter().filter(|_| found.loss_share.is_some());
    let names = ["lcoh_per_kg", "net_lcoh_per_kg", "lcoe_per_mwh", "break_even_per_kg"].into_iter().chain(of_owner);
    let all = names.chain(["min_dscr", "hydrogen_t", "missed_t", "unserved_mwh"]).map(Quantity::named);
    all.filter(|one| {
        (one.concerns)(&job.plant) && found.distributions.get(one.name).is_some_and(|found| found.mean.is_finite())
    })
    .collect()
}

/// Of the hydrogen, unless it is drawn.
pub fn sure_price(job: &Job) -> Option<f64> {
    job.terms.price_per_kg.filter(|_| !job.plant.uncertain.has(&["finance.price_per_kg"]))
}

/// The year in which fewest lives hold, counting from 0.
pub fn weakest_year(found: &Lifetime) -> usize {
    let by_year = &found.reliability_by_year;
    (0..by_year.len()).min_by(|&a, &b| by_year[a].total_cmp(&by_year[b])).unwrap_or(0)
}

/// Where the distribution of the IRR leaves out some lives.
pub fn irr_caveat(found: &Lifetime) -> Option<String> {
    (found.loss_share.is_some() && found.lives_without_irr > 0).then(|| {
        format!(
            "In {}, no single rate of return fits the cash flow, and the IRR leaves those out.",
            Period::LIFE.counted(found.lives_without_irr)
        )
    })
}

pub fn text(job: &Job, found: &Lifetime) -> String {
    let (plant, currency, years) = (&job.plant, terminal::printable(&found.currency), &found.all_years);
    let sizes = words::sizes(plant, found.sizes, |size| numbers::as_given(found.sizes[size]));
    let mut text = format!(
        "{}: {sizes}\nIt costs {} {currency} to build.\n",
        terminal::printable(&job.name),
        numbers::rough(found.capital_cost)
    );
    text += &fixed::holding(plant, years, "", "");
    if let (Some(&first), weakest @ 1..) = (found.reliability_by_year.first(), weakest_year(found)) {
        let [first, least] = [first, found.reliability_by_year[weakest]].map(fixed::percent);
        text += &format!("That is {first}% in year 1, and {least}% in year {}, its weakest.\n", weakest + 1);
    }
    let rows =
        figures(job, found).into_iter().map(|one| (one.label, one.unit(&currency), &found.distributions[one.name]));
    text += &format!("{}\n{}\n", fixed::caveat(plant, years), terminal::distributions(rows));
    text += &(Causes { plant, sensitivity: &found.sensitivity, has_outages: true }.sentence() + "\n");
    let at_price = sure_price(job).map(|price| format!("At {price} {currency}/kg, the")).unwrap_or("The".into());
    text += &match found.loss_share {
        Some(share) => format!("{at_price} owner makes a loss in {}% of lives.\n", fixed::percent(share)),
        None => "The accounts are at each life's break-even price. Set finance.price_per_kg for the NPV and the IRR.\n"
            .into(),
    };
    let uncovered = found
        .uncovered_share
        .map(|share| format!("In {}% of lives, some year does not cover the loan's payment.", fixed::percent(share)));
    let p90 =
        |of: &std::collections::BTreeMap<String, Option<f64>>| of.get("p90").copied().flatten().map(numbers::plain);
    let p90 = p90(&found.exceedance.one_year).zip(p90(&found.exceedance.life)).filter(|_| plant.delivers_hydrogen());
    let p90 =
        p90.map(|(year, life)| format!("P90 of the hydrogen: {year} t in one year, and {life} t a year over a life."));
    text.extend(
        [uncovered, irr_caveat(found), p90, words::not_counted(plant)]
            .into_iter()
            .flatten()
            .map(|sentence| sentence + "\n"),
    );
    text + &fixed::tuned(years)
}
