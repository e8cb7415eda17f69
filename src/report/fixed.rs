//! The text that `evaluate` and `design` print.

use super::causes::Causes;
use super::{numbers, terminal, words};
use crate::job::Job;
use crate::plant::{DesignRule, Operation, Plant, Quantity, Sizes};
use crate::solver;
use crate::study::design::Design;
use crate::study::evaluate::Evaluation;

const MOST_SIZES_IN_A_LINE: usize = 3;

pub const CURVE_CAVEAT: &str = "The other rows are estimates: a design for that reliability may find a cheaper plant.";

const FORESIGHT: &str = "Each year is dispatched knowing its weather, so a real plant needs some margin beyond this.";

pub fn evaluation(job: &Job, found: &Evaluation) -> String {
    let sizes = words::sizes(&job.plant, found.sizes, |size| numbers::as_given(found.sizes[size]));
    let title = format!("{}: {sizes}", terminal::printable(&job.name));
    let (holding, table) = (holding(&job.plant, found, "", ""), distributions(&job.plant, found));
    format!("{title}\n{holding}{}\n{table}{}{}", caveat(&job.plant, found), how_it_is_run(job, found), tuned(found))
}

pub fn design(job: &Job, found: &Design) -> String {
    let (name, plant) = (terminal::printable(&job.name), &job.plant);
    let Some(training) = &found.training else {
        return format!("{name}: there is no design: {}.", found.failure.as_deref().unwrap_or_default());
    };
    let currency = terminal::printable(&found.currency);
    let (objective, unit) = (Quantity::named(found.measure()).label, Quantity::named(found.measure()).unit(&currency));
    let rule = match found.rule {
        DesignRule::Reliability(share) => format!("for a reliability of {}%", exact_percent(share)),
        DesignRule::UnservedCostPerMwh(price) => format!("with unserved energy at {price} {currency}/MWh"),
    };
    let proof = proof(found.gap);
    let mut text = format!("{name}: build{}\n", sizes_to_build(plant, found.sizes));
    text += &format!("{objective} {} {unit} {rule}: {proof}.\n", numbers::rough(found.objective));
    let periods = plant.period().plural();
    text += &holding(plant, training, "", " that it was designed on");
    text += &found.validation.as_ref().map_or_else(
        || format!("A record has no fresh {periods} to check it on.\n"),
        |fresh| holding(plant, fresh, "fresh ", ""),
    );
    let checked = found.validation.as_ref().unwrap_or(training);
    text += &format!("{}\n{}", caveat(plant, checked), distributions(plant, checked));

    if !found.reliability_curve.is_empty() {
        let chosen = words::chosen(plant, found.sizes);
        let titles =
            chosen.iter().map(|size| format!("{}, {}", size.row().label.trim_end_matches(" rating"), size.row().unit));
        let header: Vec<String> =
            ["Reliability".into()].into_iter().chain(titles).chain([format!("{objective}, {unit}")]).collect();
        let rows = found.reliability_curve.iter().map(|point| {
            let sizes = chosen.iter().map(|&size| words::found_size(plant, size, point.sizes));
            let share = format!("{}%", exact_percent(point.reliability));
            [share].into_iter().chain(sizes).chain([numbers::plain(point.objective)]).collect()
        });
        text += &format!("\n{}", terminal::table(&[header].into_iter().chain(rows).collect::<Vec<_>>(), 1));
        text.extend(
            found.reliability_curve.iter().any(|point| point.gap.is_none()).then(|| format!("{CURVE_CAVEAT}\n")),
        );
    }
    for (place, shortcut) in found.per_year_sizes.iter().enumerate() {
        let statistic = if shortcut.statistic == "mean" { "means" } else { "95th percentiles" };
        let (sizes, percent) = (words::found_sizes(plant, shortcut.sizes), percent(shortcut.reliability));
        let blank = if place == 0 { "\n" } else { "" };
        text += &format!("{blank}The per-year {statistic}, {sizes}, hold in {percent}% of {periods}.\n");
    }
    let foresight = beside_foresight(plant, found).map_or(String::new(), |sentences| format!("\n{sentences}"));
    text + &how_it_is_run(job, checked) + &foresight
}

/// On the same line, or a line for each if they are many.
fn sizes_to_build(plant: &Plant, sizes: Sizes) -> String {
    let chosen = words::chosen(plant, sizes);
    if chosen.len() <= MOST_SIZES_IN_A_LINE {
        return format!(" {}", words::found_sizes(plant, sizes));
    }
    chosen
        .into_iter()
        .map(|size| format!("\n{:>8}{}", words::found_size(plant, size, sizes), words::of_part(size)))
        .collect()
}

fn how_it_is_run(job: &Job, found: &Evaluation) -> String {
    let (plant, sizes) = found.plant(&job.plant);
    let Operation::Rules(settings) = &plant.operation else { return FORESIGHT.into() };
    let rules = (1..).zip(solver::rules::describe(&plant, sizes, settings));
    let rules = String::from_iter(rules.map(|(number, rule)| format!("  {number}. {rule}\n")));
    let months = solver::rules::seasonal_tank_levels(&plant, sizes, settings).map(|levels| {
        let names = ["  The season's level"].into_iter().chain(words::MONTHS).map(String::from);
        let levels = levels.map(|level| numbers::rounded(100.0 * level, 0));
        terminal::table(&[names.collect(), ["  in mid-month, %".into()].into_iter().chain(levels).collect()], 1)
    });
    format!("\nHow to run it, with no foresight:\n{rules}{}", months.unwrap_or_default())
}

/// For a design under rules, what foresight would save, and how the plant that is designed with it fares without it.
pub fn beside_foresight(plant: &Plant, design: &Design) -> Option<String> {
    let foresight = design.foresight.as_ref()?;
    let excess = 100.0 * (design.objective / foresight.objective - 1.0);
    let how_much = match numbers::rounded(excess.abs(), i32::from(excess.abs() < 10.0)) {
        _ if excess.abs() < 0.05 || !excess.is_finite() => "the same as".into(),
        percent => format!("{percent}% {} than", if excess < 0.0 { "less" } else { "more" }),
    };
    // Its cost under rules says nothing where it fails to serve.
    let holds = percent(foresight.validation.as_ref().unwrap_or(&foresight.training).reliability);
    Some(format!(
        "This design costs about {how_much} the plant that foresight would allow. Without foresight, that other plant would hold in \
         {holds}% of {}.",
        plant.period().plural()
    ))
}

/// The settings that `evaluate` chose, as lines for a job.
pub(super) fn tuned(found: &Evaluation) -> String {
    let Some(rules) = found.rules.as_ref().filter(|rules| !rules.tuned.is_empty()) else { return String::new() };
    let tuned = rules.settings.iter().filter(|(setting, _)| rules.tuned.iter().any(|name| name == setting.name()));
    let lines: String = tuned.map(|(setting, value)| format!("  {} = {value}\n", setting.name())).collect();
    format!("\nThese settings were tuned for the job's [design]. To fix them, put them under [operation]:\n{lines}")
}

/// What can be claimed for a design. The gap is rounded up.
pub fn proof(gap: Option<f64>) -> String {
    match gap {
        Some(gap) if gap <= 1e-6 => "the proved optimum".into(),
        Some(gap) => {
            let step = 10_f64.powf(gap.log10().floor());
            format!("proved to be within {}% of the least", exact_percent((gap / step).ceil() * step))
        }
        None => "the best that the search found, with no proof that it is the least".into(),
    }
}

pub(super) fn holding(plant: &Plant, found: &Evaluation, before: &str, after: &str) -> String {
    let [low, high] = found.reliability_ci95.map(percent);
    let years = found.counted(plant, before);
    let goals = goals_met(found).map(|(goal, _, share)| format!("meets {goal} in {}%", percent(share)));
    let holds =
        format!("It holds in {}% of {years}{after} (95% interval {low} to {high}%)", percent(found.reliability));
    [holds].into_iter().chain(goals).collect::<Vec<_>>().join(", and ") + ".\n"
}

/// Each goal that the job has, with its field and the share of years that meet it.
pub fn goals_met(found: &Evaluation) -> impl Iterator<Item = (&'static str, &'static str, f64)> {
    [
        ("the target", "target_met_share", found.target_met_share),
        ("the CO2 cap", "co2_cap_met_share", found.co2_cap_met_share),
    ]
    .into_iter()
    .filter_map(|(goal, field, share)| Some((goal, field, share?)))
}

pub(super) fn caveat(plant: &Plant, found: &Evaluation) -> String {
    caveats(plant, found).map(|caveat| caveat + "\n").collect()
}

/// What is said beside a reliability.
pub fn caveats(plant: &Plant, found: &Evaluation) -> impl Iterator<Item = String> {
    let range =
        found.reliability_range.map(|ends| ends.map(percent)).filter(|[low, high]| low != high).map(|[low, high]| {
            format!("At this one site it may be {low} to {high}%, over the climates that the record cannot tell apart.")
        });
    let is_new = found.life_years.is_none() || plant.wear.is_none();
    let left_out = match (is_new, plant.breaking().next().is_none()) {
        (true, true) => Some("That is for a plant that is new and never breaks."),
        (true, false) => Some("That is for a plant that is new."),
        (false, true) => Some("That is for a plant that never breaks."),
        (false, false) => None,
    };
    let remedy = if is_new && !plant.wear.is_none() { " `h2plan lifetime` counts its wear." } else { "" };
    [
        left_out.map(|text| format!("{text}{remedy}")),
        range,
        plant.period().caveat().map(String::from),
        found.reliability_caveat.clone(),
    ]
    .into_iter()
    .flatten()
}

fn distributions(plant: &Plant, found: &Evaluation) -> String {
    terminal::distributions(Quantity::in_brief(plant, false).into_iter().filter_map(|quantity| {
        Some((
            quantity.label,
            terminal::printable(&quantity.unit(&found.currency)),
            found.distributions.get(quantity.name)?,
        ))
    })) + &Causes { plant, sensitivity: &found.sensitivity, has_outages: true }.sentence()
        + "\n"
        + &words::not_counted(plant).map_or(String::new(), |sentence| sentence + "\n")
}

/// To one decimal, but never rounded to all or to none.
pub fn percent(share: f64) -> String {
    let rounded = |decimals| numbers::rounded(100.0 * share, decimals);
    let is_extreme = |text: &str| text.parse::<f64>().is_ok_and(|percent| percent == 0.0 || percent == 100.0);
    if share == 0.0 || share == 1.0 {
        return rounded(0);
    }
    (1..6).map(rounded).find(|text| !is_extreme(text)).unwrap_or_else(|| rounded(6))
}

/// A share that the user typed, without the noise of multiplying it.
pub fn exact_percent(share: f64) -> f64 {
    (1e10 * share).round() / 1e8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_never_rounds_to_certainty() {
        assert_eq!([0.0, 0.0002, 0.95049, 0.9998, 1.0].map(percent), ["0", "0.02", "95.0", "99.98", "100"]);
        assert_eq!(exact_percent(0.07).to_string(), "7");
    }
}
