//! The weather model beside the record, with the backtest.

use maud::{Markup, html};

use crate::report::fit::Fit;
use crate::report::html::layout::{self, Section, brief, text, with_unit};
use crate::report::html::plot::colors::{BLUE, INK};
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::numbers;
use crate::stats;
use crate::study::Manifest;
use crate::study::backtest::{Backtest, Cycles, LEAN_SHARE, Outputs, Pattern, Sample};
use crate::weather::{Extension, Model, Series, Source};

/// Longer lags are too far apart to show a daily cycle.
const LONGEST_LAG_HOURS: usize = 72;

/// A short horizon cuts a record into thousands of stretches.
const MOST_DOTS: usize = 100;

/// `preface` comes before its first sentence.
pub fn section(manifest: &Manifest, preface: &str) -> Section {
    let (weather, source) = (&manifest.weather, &manifest.weather.source);
    let hub_m = manifest.job.weather.turbine.hub_height_m;
    let height = match weather.height_m.or((source.shear_factor() == 1.0).then_some(hub_m)) {
        Some(height_m) => format!("{height_m} m"),
        None => "its own height".into(),
    };
    let coefficients = Fit::of_model(source).coefficients();
    let body = html! {
        p {
            (preface) "The years are " (model_in_words(source, &height)) "."
            @if source.has(Series::WindSpeed) {
                " The hub is at " (hub_m) " m"
                @if source.shear_factor() != 1.0 { ", where the wind is " (numbers::rounded(source.shear_factor(), 3)) " times that at " (height) } "."
            }
            @if let Some(sun) = source.sun_in_words().filter(|_| source.model().is_some()) { " The sun comes from " (sun) "." }
            @if let Some(record) = &weather.fitted_to { " The record is " (brief(record, 500)) "." }
        }
        @if !coefficients.is_empty() { div.job { div { h4 { "The model's coefficients" } (layout::keys(coefficients)) } } }
        @if let Some(climates) = source.climates() {
            p {
                "Each year is from one of the climates that this record cannot tell apart. As standard deviations, "
                "they differ by: " (climates.in_words()) "."
            }
        }
        @if let Some(extension) = &source.basis().extension { (reference(extension, &height)) }
        @if let Some(backtest) = &weather.backtest { (comparison(backtest, hub_m, &brief(&manifest.job.currency, 60))) }
        @else if source.available().is_none() {
            p {
                b { "There is no backtest" }
                @if manifest.job.weather.record.is_some() {
                    ": it would have taken longer than this small study. " code { "h2plan fit" } " makes one."
                } @else {
                    ": this job names no weather record to hold the model to, so nothing here shows that its calms "
                    "are those of the site. A record in " code { "weather.file" } " adds that check."
                }
            }
        }
        (layout::remarks("notes", "Note", &manifest.notes().collect::<Vec<_>>()))
        @if let Some(credit) = &weather.credit { p.aside { "Weather data: " (brief(credit, 1000)) } }
    };
    Section { id: "wind", title: if source.has(Series::SolarOutput) { "The weather" } else { "The wind" }, body }
}

fn model_in_words(source: &Source, height: &str) -> String {
    match source.model() {
        Some(Model::SeasonalArma(_)) => {
            "drawn from a seasonal model, which follows the months, the hours of the day and the persistence of calms"
                .into()
        }
        Some(Model::Arma(arma)) => format!(
            "drawn from an ARMA({}, {}) model with a mean of {:.1} m/s and a deviation of {:.1} m/s at {height}. Its wind has no seasons",
            arma.ar.len(),
            arma.ma.len(),
            arma.mean_ms,
            arma.sd_ms
        ),
        Some(Model::Bootstrap(bootstrap)) => {
            format!("pieced together from {}-day blocks of the record", bootstrap.block_days)
        }
        Some(Model::Measured(_)) => "the record's own, so there is no model to test".into(),
        None => source.sun_in_words().unwrap_or_default().into(),
    }
}

fn reference(extension: &Extension, height: &str) -> Markup {
    let ranked = |is_measured: bool| -> Vec<Point> {
        let periods = (1..).zip(&extension.periods).filter(|(_, period)| period.is_measured == is_measured);
        periods.map(|(rank, period)| (f64::from(rank), period.mean_ms)).collect()
    };
    let x = Axis::over("Rank, from the windiest", 0.0..extension.periods.len() as f64 + 1.0);
    let y = Axis::around("Mean at its own height, m/s", extension.periods.iter().map(|period| period.mean_ms));
    let plot = Plot::new("The measured dates among the reference's years", x, y)
        .mark("Other years", BLUE, Shape::Dots(ranked(false)))
        .mark("Measured", INK, Shape::Dots(ranked(true)));
    let rows = [
        ("Overlap", format!("{} days", numbers::count(extension.overlap_days as u64))),
        ("From", extension.overlap_first_day.clone()),
        ("To", extension.overlap_last_day.clone()),
        ("Correlation of hours", numbers::rounded(extension.hourly_correlation, 2)),
        ("Correlation of days", numbers::rounded(extension.daily_correlation, 2)),
        ("Rank of the measured dates", format!("{} of {}", extension.rank(), extension.periods.len())),
        ("Site's mean, as measured", format!("{:.2} m/s at {height}", extension.measured_mean_ms)),
        ("Site's mean, extended", format!("{:.2} m/s at {height}", extension.extended_mean_ms)),
    ];
    let rows = rows.map(|(label, value)| vec![text(label), text(value)]);
    html! { div.pair { (plot) div { (layout::table(&["The reference record", ""], rows)) } } }
}

fn comparison(backtest: &Backtest, hub_m: f64, currency: &str) -> Markup {
    let Backtest { bias, explained_bias, measured, synthetic, .. } = backtest;
    let has_speeds = measured.wind.mean_ms.is_some();
    html! {
        p {
            "The backtest sizes this plant on " (backtest.counted(backtest.years)) " of the record and on "
            (numbers::count(synthetic.years as u64)) " from the model. "
            @if bias.is_finite() {
                "The model's plants cost "
                b {
                    span data-bias { (numbers::rounded(100.0 * bias.abs(), 1)) "%" }
                    @if *bias < 0.0 { " less" } @else { " more" }
                }
                ", which is " b { @if bias.abs() > *explained_bias { "beyond" } @else { "within" } } " the ±"
                (numbers::rounded(100.0 * explained_bias, 1)) "% that chance explains in so many years."
            } @else { "No bias can be given: one side has no sized plant with a cost." }
        }
        div.pair { (costs(backtest, currency)) (table([measured, synthetic], currency)) }
        @if has_speeds { (speeds([&measured.wind, &synthetic.wind], hub_m)) }
        @if let Some(sides) = measured.outputs.as_ref().zip(synthetic.outputs.as_ref()) { (outputs(sides.into(), has_speeds)) }
    }
}

fn speeds(sides: [&Pattern; 2], hub_m: f64) -> Markup {
    let fastest = sides.iter().filter_map(|wind| wind.speed_shares.iter().rposition(|share| *share > 1e-4)).max();
    let bins = fastest.unwrap_or(0) + 1;
    let speeds = Axis::over(format!("Speed at {hub_m} m, m/s"), 0.0..bins as f64);
    let shares = |wind: &Pattern| {
        (0..).zip(&wind.speed_shares).take(bins).map(|(bin, share)| (f64::from(bin) + 0.5, 100.0 * share)).collect()
    };
    let lags = Axis::stepped("Hours apart", 0.0..LONGEST_LAG_HOURS as f64, 12.0);
    let memory = |wind: &Pattern| {
        let shown = wind.autocorrelation.iter().filter(|(lag, _)| *lag <= LONGEST_LAG_HOURS);
        shown.filter_map(|&(lag, value)| Some((lag as f64, value?))).collect()
    };
    html! {
        (year_and_day("Wind", &format!("Mean speed at {hub_m} m, m/s"), sides.map(|wind| (&wind.monthly_mean_ms[..], &wind.hourly_mean_ms[..]))))
        div.pair {
            (beside("How often each speed blows", speeds, "Share of hours, %", sides.map(shares)))
            (beside("How long the weather lasts", lags, "Correlation of speeds", sides.map(memory)))
        }
    }
}

fn outputs(sides: [&Outputs; 2], has_speeds: bool) -> Markup {
    let cycles = |name: &str, [record, model]: [&Option<Cycles>; 2]| {
        let sides = [record.as_ref()?, model.as_ref()?];
        Some(year_and_day(name, "Mean output per MW", sides.map(|side| (&side.monthly[..], &side.hourly[..]))))
    };
    let spells =
        sides.map(|side| side.leanest_spells.iter().map(|(days, found)| (*days as f64, 100.0 * found.mean)).collect());
    let days =
        Axis::from_zero("Length of the spell, days", sides[0].leanest_spells.iter().map(|(days, _)| *days as f64));
    let has_both = sides[0].wind.is_some() && sides[0].solar.is_some();
    html! {
        @if let Some(wind) = cycles("Wind", sides.map(|side| &side.wind)).filter(|_| !has_speeds) { (wind) }
        @if let Some(sun) = cycles("Sun", sides.map(|side| &side.solar)) { (sun) }
        div.pair {
            (beside(&format!("A year's worst {} spell", sides[0].lean_name()), days, "Output, % of the mean", spells))
            p.aside {
                "The stores must carry the plant through these spells. Each point is the mean, over the years, of a "
                "year's worst spell of that length"
                @if has_both { ", for a plant that gets equal energy from wind and sun" }
                ". In the table above, a day is " (sides[0].lean_name()) " when "
                @if has_both { "wind and sun each give" } @else { "it gives" }
                " less than " (100.0 * LEAN_SHARE) "% of the record's mean output."
            }
        }
    }
}

/// The means of each month, and of each hour of the day.
type MonthsAndHours<'a> = (&'a [Option<f64>], &'a [Option<f64>]);

fn year_and_day(name: &str, y_title: &str, sides: [MonthsAndHours; 2]) -> Markup {
    let numbered = |values: &[Option<f64>]| -> Vec<Point> {
        (0..).zip(values).filter_map(|(place, value)| Some((f64::from(place), (*value)?))).collect()
    };
    let months = Axis::of_months();
    let hours = Axis::stepped("Hour of the day, on the record's clock", -0.5..23.5, 3.0);
    html! {
        div.pair {
            (beside(&format!("{name} through the year"), months, y_title, sides.map(|(months, _)| numbered(months))))
            (beside(&format!("{name} through the day"), hours, y_title, sides.map(|(_, hours)| numbered(hours))))
        }
    }
}

fn beside(title: &str, x: Axis, y_title: &str, [record, model]: [Vec<Point>; 2]) -> Plot {
    let y = Axis::from_zero(y_title, record.iter().chain(&model).map(|point| point.1));
    Plot::new(title, x, y).mark("Model", BLUE, Shape::Line(model)).mark("Record", INK, Shape::Dots(record))
}

fn costs(backtest: &Backtest, currency: &str) -> Plot {
    let measured = stats::sorted(backtest.measured_years.iter().filter_map(|year| year.sizing_cost));
    let ranked =
        measured.iter().enumerate().map(|(rank, &cost)| (cost, 100.0 * (rank as f64 + 0.5) / measured.len() as f64));
    let record: Vec<Point> = ranked.step_by(measured.len().div_ceil(MOST_DOTS).max(1)).collect();
    let model: Vec<Point> =
        backtest.synthetic.sizing_cost_percentiles.iter().copied().zip((0..).map(f64::from)).collect();
    let x = Axis::around(format!("Sizing cost, {currency}/year"), record.iter().chain(&model).map(|point| point.0));
    Plot::new("What the plant costs", x, Axis::stepped("Years at or below this, %", 0.0..100.0, 25.0))
        .mark("Model", BLUE, Shape::Line(model))
        .mark("Record", INK, Shape::Dots(record))
}

fn table(sides: [&Sample; 2], currency: &str) -> Markup {
    let sized = sides
        .map(|side| text(format!("{} of {}", numbers::count(side.optimal as u64), numbers::count(side.years as u64))));
    // The plot beside it shows the first row, the cost.
    let found = sides[0].rows(currency).into_iter().zip(sides[1].rows(currency)).skip(1);
    let rows = found.map(|((label, unit, record), (_, _, model))| {
        let cells = [record, model].map(|found| text(numbers::estimate(found.mean, found.mean_se)));
        [with_unit(&label, &unit)].into_iter().chain(cells).collect::<Vec<_>>()
    });
    let rows = std::iter::once([text("Sized")].into_iter().chain(sized).collect()).chain(rows);
    html! { div { (layout::table(&["Mean ± s.e.", "Record", "Model"], rows)) } }
}
