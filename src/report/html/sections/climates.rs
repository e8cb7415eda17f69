//! Each distinct weather of a sweep, beside the others.

use std::collections::HashSet;

use maud::html;

use super::overlay::{chosen, label, with_lines};
use crate::error::Result;
use crate::job::{Stage, stage_of};
use crate::lanes::{LANES, Output};
use crate::plant::Size;
use crate::report::compared::Compared;
use crate::report::html::layout::{self, Section, text};
use crate::report::html::plot::{Axis, Plot, Point};
use crate::report::numbers;
use crate::stats::{quantile, sorted};
use crate::study::Manifest;
use crate::weather::{Draw, Series};

const WEATHER_YEARS: u64 = 24;
const PARTS_OF_A_YEAR: usize = 12;

/// Some years of one scenario's weather.
struct Climate {
    manifest: Manifest,
    mean_ms: f64,
    years: Vec<Output>,
}

type Hours = fn(&Output) -> &[f64];

pub fn section(compared: &Compared) -> Result<Option<Section>> {
    let (scenarios, mut seen) = (&compared.sweep.scenarios, HashSet::new());
    let is_of_weather = |key: &str| stage_of(key) <= Some(Stage::Weather);
    if !scenarios.swept_keys().into_iter().any(is_of_weather) {
        return Ok(None);
    }
    let is_new = |row: &usize| {
        let keys =
            scenarios.swept(compared.table.scenarios[*row]).into_iter().filter(|swept| is_of_weather(&swept.key));
        seen.insert(Vec::from_iter(keys.map(|swept| swept.text)))
    };
    let distinct = Vec::from_iter(compared.ranked().into_iter().filter(is_new));
    let rows = chosen(&distinct);
    let manifests = rows.iter().map(|&row| compared.sweep.manifest(compared.table.scenarios[row]));
    let Some(manifests) = manifests.collect::<Result<Option<Vec<_>>>>()?.filter(|all| all.len() > 1) else {
        return Ok(None);
    };
    let climates = Vec::from_iter(manifests.into_iter().map(Climate::of));
    let sources: [(Size, &str, Hours); 2] =
        [(Size::Wind, "Wind", |year| &year.wind), (Size::Solar, "Sun", |year| &year.solar)];
    let sources = Vec::from_iter(
        sources.into_iter().filter(|(size, ..)| climates.iter().any(|one| one.manifest.job.plant.has(*size))),
    );
    let plots = sources.iter().flat_map(|&(_, name, hours)| {
        let plot = |title: String, x_title: &str, lines: Vec<Vec<Point>>| {
            let points = || lines.iter().flatten();
            let x = Axis::over(x_title, 0.0..points().map(|point| point.0.ceil()).fold(1.0, f64::max));
            let plot = Plot::new(title, x, Axis::from_zero("Output per MW", points().map(|point| point.1)));
            with_lines(plot, compared, &rows, lines).named_after("each weather")
        };
        [
            plot(
                format!("{name} through the year"),
                "Days from the start of the year",
                climates.iter().map(|one| one.seasons(hours)).collect(),
            ),
            plot(
                format!("{name}, hour by hour"),
                "Hours at or above this, %",
                climates.iter().map(|one| one.durations(hours)).collect(),
            ),
        ]
    });
    let header = ["Scenario", "Mean speed at the hub"].map(String::from).into_iter();
    let header = header
        .chain(sources.iter().map(|(_, name, _)| format!("{name}, output per MW")))
        .chain(["Backtest bias".into()]);
    let line = |(&row, one): (&usize, &Climate)| {
        let (weather, hub_m) = (&one.manifest.weather, one.manifest.job.weather.turbine.hub_height_m);
        let speed = one.mean_ms.is_finite().then(|| format!("{:.1} m/s at {hub_m} m", one.mean_ms));
        let outputs = sources.iter().map(|&(.., hours)| Some(numbers::rounded(mean(one.hours(hours)), 2)));
        let bias = weather.backtest.as_ref().map(|test| 100.0 * test.bias).filter(|bias| bias.is_finite());
        let cells = [Some(label(compared, row)), speed]
            .into_iter()
            .chain(outputs)
            .chain([bias.map(|bias| format!("{bias:+.1}%"))]);
        cells.map(|cell| text(cell.unwrap_or("-".into()))).collect()
    };
    let body = html! {
        p {
            "These are from up to " (WEATHER_YEARS) " years of each weather. "
            @if rows.len() < distinct.len() {
                "The " (rows.len()) " of " (numbers::count(distinct.len() as u64)) " are evenly spread from the cheapest to the most expensive."
            }
        }
        div.pair { @for plot in plots { (plot) } }
        (layout::table(&Vec::from_iter(header), rows.iter().zip(&climates).map(line)))
    };
    Ok(Some(Section { id: "weathers", title: "Each weather", body }))
}

impl Climate {
    fn of(manifest: Manifest) -> Self {
        let (study, mut draw, mut years, mut speeds) = (manifest.study(), Draw::default(), Vec::new(), Vec::new());
        let (indices, mut speeds_ms) = (
            Vec::from_iter(0..study.source.available().unwrap_or(u64::MAX).min(WEATHER_YEARS)),
            vec![0.0; study.job.plant.horizon_hours()],
        );
        for batch in indices.chunks(LANES) {
            study.draw(batch, &mut draw);
            for lane in 0..batch.len() {
                years.push(draw.power.output(lane));
                if study.source.has(Series::WindSpeed) {
                    draw.speeds_ms(lane, &mut speeds_ms);
                    speeds.push(mean(speeds_ms.iter().copied().map(f64::from)));
                }
            }
        }
        Self { manifest, mean_ms: mean(speeds), years }
    }

    fn hours(&self, hours: Hours) -> impl Iterator<Item = f64> {
        self.years.iter().flat_map(hours).copied()
    }

    fn seasons(&self, hours: Hours) -> Vec<Point> {
        let horizon = self.years.first().map_or(0, |year| hours(year).len());
        let parts =
            (0..PARTS_OF_A_YEAR).map(|part| part * horizon / PARTS_OF_A_YEAR..(part + 1) * horizon / PARTS_OF_A_YEAR);
        let point = |part: std::ops::Range<usize>| {
            let values = self.years.iter().flat_map(|year| &hours(year)[part.clone()]).copied();
            ((part.start + part.end) as f64 / 48.0, mean(values))
        };
        parts.filter(|part| !part.is_empty()).map(point).collect()
    }

    fn durations(&self, hours: Hours) -> Vec<Point> {
        // A step that shares no factor with a day keeps every hour of it.
        let values = sorted(self.hours(hours).step_by(7));
        let percents = (0..=100).map(f64::from).filter(|_| !values.is_empty());
        percents.map(|percent| (percent, quantile(&values, 1.0 - percent / 100.0))).collect()
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
