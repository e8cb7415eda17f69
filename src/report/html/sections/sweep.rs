//! A sweep of any command: its answer, each swept key's effect, and the table of scenarios.

use maud::{Markup, html};

use super::answer::FORESIGHT;
use super::map;
use crate::job::{Layout, Stage, stage_of};
use crate::plant::Size;
use crate::report::compared::Compared;
use crate::report::html::figures::{LCOH, Measure, figure, percent, sizes_in_words, years};
use crate::report::html::layout::{self, Section, brief, tile};
use crate::report::html::plot::colors::{GREY, PALE};
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::numbers;

/// These keep the page small and readable. The sweep's table has everything.
const MOST_SCENARIOS: usize = 250;
const MOST_VALUES: usize = 12;
const MOST_LINES: usize = 25;
const MOST_POINTS: usize = 400;

/// Of a fixed plant. It is no quantity of a year.
const RELIABILITY: Measure = Measure { name: "reliability", color: GREY };

pub struct Sweep<'a>(pub &'a Compared<'a>);

impl Sweep<'_> {
    pub fn has_one_wind(&self) -> bool {
        let (Compared { sweep, table, .. }, is_of_weather) =
            (self.0, |key| stage_of(key) <= Some(Stage::Weather) || key == "study.seed");
        match self.0.is_run() {
            true => self.0.rows().all(|row| table.value("same_wind", row) != 0.0),
            false => !sweep.scenarios.swept_keys().into_iter().any(is_of_weather),
        }
    }

    pub fn cost(&self) -> Measure {
        Measure { name: self.0.cost, ..LCOH }
    }

    /// All that is worth a plot of its own.
    pub fn measures(&self) -> impl Iterator<Item = Measure> {
        let sizes = self.0.sized.iter().map(|&size| Measure::of(size));
        let second = [
            None,
            Some(Measure { name: "annual_cost", color: GREY }),
            Some(RELIABILITY),
            Some(Measure {
                name: if self.0.value("npv", 0) == 0.0 { "break_even_per_kg" } else { "npv" },
                color: GREY,
            }),
        ][self.0.sweep.of as usize];
        [self.cost()].into_iter().chain(second).chain(sizes)
    }

    pub fn title(&self, measure: Measure) -> String {
        if measure.name == RELIABILITY.name {
            "Reliability".into()
        } else {
            format!("{}, {}", measure.label(), self.unit(measure))
        }
    }

    fn unit(&self, measure: Measure) -> String {
        brief(&self.0.unit(measure.name), 80)
    }

    pub fn answer(&self) -> Markup {
        let (ranked, cost, all) = (self.0.ranked(), self.cost(), self.0.rows().len());
        let (Some(&cheapest), Some(&costliest)) = (ranked.first(), ranked.last()) else {
            return html! { p.lead { b { "No scenario has a plant that makes hydrogen" } " within the job's limits." } };
        };
        let (product, number) = (cost.product().unwrap_or_default(), |row: usize| self.0.table.scenarios[row]);
        let counted = format!("{} scenario{}", numbers::count(all as u64), if all == 1 { "" } else { "s" });
        let periods = self.0.first.as_ref().map(|(_, first)| first.job.plant.period().plural()).unwrap_or_default();
        let which = match (self.0.is_run(), self.0.is_whole(cheapest)) {
            (false, _) => "have a plant",
            (true, true) => "serve every year",
            (true, false) => "serve any year",
        };
        let among = if ranked.len() == all {
            counted
        } else {
            format!("the {} of {counted} that {which}", numbers::count(ranked.len() as u64))
        };
        let tile = |label: &str, measure: Measure, color, row| {
            let detail =
                html! { @if self.0.column(measure.name) != measure.name { "mean " } "in scenario " (number(row)) };
            tile(label, color, self.rough(measure, row), &self.unit(measure), detail)
        };
        html! {
            p.lead {
                "Across " (among) ", " (product) " costs "
                @if self.0.value(cost.name, costliest) > self.0.value(cost.name, cheapest) {
                    "from " b { (self.rough(cost, cheapest)) " to " (self.rough(cost, costliest)) " " (self.unit(cost)) } ". It is cheapest"
                } @else { b { (self.rough(cost, cheapest)) " " (self.unit(cost)) } ", as" }
                " in scenario " (number(cheapest))
                @if !self.0.sized.is_empty() {
                    @if self.0.is_run() { ", where the average year needs " } @else { ", with " }
                    (sizes_in_words(&self.0.sized, |size| self.rough(Measure::of(size), cheapest)))
                }
                @if !self.0.is_run() { ", which holds in " b { (self.cell(RELIABILITY, cheapest)) } " of " (periods) } "."
            }
            p {
                "Scenario " (number(cheapest)) " has " code { (self.described(cheapest)) } "."
                @if let [_, next, _, ..] = ranked[..] {
                    " Scenario " (number(next)) " is next, at " (self.cell(cost, next)) " against " (self.cell(cost, cheapest)) "."
                }
            }
            div.tiles {
                @for &size in &self.0.sized { (tile(size.row().label, Measure::of(size), Measure::of(size).color, cheapest)) }
                (tile(&format!("Cheapest {product}"), cost, cost.color, cheapest))
                (tile(&format!("Most expensive {product}"), cost, PALE, costliest))
            }
            @if self.0.is_run() { p { (FORESIGHT) } }
        }
    }

    pub fn sections(&self) -> Vec<Section> {
        let titles = [
            [("map", "The map"), ("effects", "What each key does"), ("scenarios", "Every scenario")],
            [("design-map", "The map of designs"), ("frontier", "The frontier"), ("designs", "Every design")],
            [
                ("evaluation-map", "The map of evaluations"),
                ("evaluation-effects", "What each key does to the plant"),
                ("evaluations", "Every evaluation"),
            ],
            [
                ("lifetime-map", "The map of lifetimes"),
                ("lifetime-effects", "What each key does over a life"),
                ("lifetimes", "Every lifetime"),
            ],
        ];
        let bodies = [map::of(self), self.effects(), Some(self.scenarios())];
        titles[self.0.sweep.of as usize]
            .into_iter()
            .zip(bodies)
            .filter_map(|((id, title), body)| Some(Section { id, title, body: body? }))
            .collect()
    }

    /// Of each list, and of a table of cases that has one key of numbers.
    fn effects(&self) -> Option<Markup> {
        let (all, base) = (&self.0.sweep.scenarios, self.0.table.scenarios[self.0.first.as_ref()?.0]);
        let (axes, mut stride, mut place, mut effects) = (&all.draft().axes, all.len(), 0, Vec::new());
        for axis in axes {
            (stride, place) = (stride / axis.rows.len(), place + axis.keys.len());
            let has_numbers = || (0..axis.rows.len()).all(|at| all.swept(at * stride)[0].number.is_some());
            if axis.layout == Layout::List || axis.keys.len() == 1 && has_numbers() {
                // The scenarios that differ in this key alone.
                let line = |start: usize| Vec::from_iter((0..axis.rows.len()).map(|at| start + at * stride));
                let start = |scenario: usize| scenario - scenario / stride % axis.rows.len() * stride;
                let others = (0..all.len()).filter(|&scenario| start(scenario) == scenario && scenario != start(base));
                let lines = Vec::from_iter([start(base)].into_iter().chain(others).take(MOST_LINES).map(line));
                effects.push(self.effect(place - 1, &lines, base, axes.len() == 1));
            }
        }
        (!effects.is_empty()).then(|| html! {
            p {
                "Each key is changed alone, from scenario " (base) ". "
                @if self.0.is_run() {
                    "The tables give the change in the mean, ± its standard error. Years are compared in pairs"
                    @if self.has_one_wind() { " on the same weather, so the luck of the draw mostly cancels." }
                    @else { ". The weather differs between some scenarios, and less of the luck of the draw cancels there." }
                }
            }
            @for effect in effects { (effect) }
        })
    }

    fn effect(&self, key: usize, lines: &[Vec<usize>], base: usize, is_only_key: bool) -> Markup {
        let (own, swept) = (&lines[0], |scenario: usize| self.0.sweep.scenarios.swept(scenario).swap_remove(key));
        let (name, row_of) = (swept(base).key, |scenario: &usize| self.0.table.scenarios.binary_search(scenario).ok());
        let values: Option<Vec<f64>> = own.iter().map(|&scenario| swept(scenario).number).collect();
        let plot = |measure: Measure| {
            // A text can be any length, so it stays out of the plot.
            let x = match &values {
                Some(values) => Axis::around(&name, values.iter().copied()),
                None => Axis::of_names("Scenario, as in the table", own.iter().map(ToString::to_string)),
            };
            let points = |line: &Vec<usize>| {
                let places = (0..own.len()).map(|place| values.as_ref().map_or(place as f64, |values| values[place]));
                let mut points = Vec::from_iter(
                    places
                        .zip(line)
                        .filter_map(|(x, scenario)| Some((x, self.0.value(measure.name, row_of(scenario)?)))),
                );
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                thinned(points, MOST_POINTS)
            };
            let (lines, from): (Vec<Vec<Point>>, _) =
                (lines.iter().map(points).collect(), format!("From scenario {base}"));
            let mut plot =
                Plot::new("", x, Axis::around(self.title(measure), lines.iter().flatten().map(|point| point.1)))
                    .named(format!("{} against {name}", measure.name));
            for (place, line) in lines.iter().enumerate().skip(1) {
                plot =
                    plot.mark(if place == 1 { "With other keys changed" } else { "" }, PALE, Shape::Line(line.clone()));
            }
            let plot = plot.mark(if is_only_key { "" } else { &from }, measure.color, Shape::Line(lines[0].clone()));
            let plot = plot.mark_if(own.len() <= 4 * MOST_VALUES, "", measure.color, Shape::Dots(lines[0].clone()));
            lines.iter().flatten().any(|point| point.1.is_finite()).then_some(plot)
        };
        let change = |measure: Measure| format!("{} change, {}", measure.label(), self.unit(measure));
        let line = |scenario: &usize| {
            let value = html! {
                (brief(&swept(*scenario).text, 60))
                @if values.is_none() { " " span.unit { "(scenario " (scenario) ")" } }
            };
            let row = row_of(scenario)?;
            Some([value].into_iter().chain(self.headline().map(|measure| self.difference(measure, row))).collect())
        };
        let header: Vec<String> =
            ["Value".into()].into_iter().chain(self.headline().take_while(|_| self.0.is_run()).map(change)).collect();
        html! {
            h3 { (name) }
            div.pair {
                @for plot in self.measures().take(if is_only_key { usize::MAX } else if self.0.is_run() { 1 } else { 2 }).filter_map(plot) { (plot) }
                @if self.0.is_run() {
                    div {
                        (layout::table(&header, own.iter().take(MOST_VALUES).filter_map(line)))
                        @if own.len() > MOST_VALUES { p.aside { "The first " (MOST_VALUES) " of " (own.len()) " values." } }
                    }
                }
            }
        }
    }

    fn scenarios(&self) -> Markup {
        let (Compared { sweep, table, first, .. }, cost) = (self.0, self.cost());
        let change = first
            .as_ref()
            .filter(|_| self.0.is_run())
            .map(|(base, _)| format!("{} change from {}", cost.label(), table.scenarios[*base]));
        let header = Vec::from_iter(
            ["Scenario".into()].into_iter().chain(self.headline().map(|one| self.title(one))).chain(change.clone()),
        );
        let line = |row: usize| {
            let name = html! {
                b { (table.scenarios[row]) }
                @for setting in self.described(row).split_inclusive(", ") { " " span.setting { (setting) } }
                @if let Some(reason) = table.reason(row) { " " span.flag { (brief(reason, 200)) } }
                @else if !self.0.is_whole(row) {
                    " " span.flag { (numbers::count(table.value("optimal", row) as u64)) " of " (years(table.value("requested", row) as u64)) " sized" }
                }
            };
            let cells = self.headline().map(|measure| self.cell(measure, row));
            [name].into_iter().chain(cells).chain(change.as_ref().map(|_| self.difference(cost, row))).collect()
        };
        let most = if self.0.rows().len() > MOST_SCENARIOS { MOST_SCENARIOS / 10 } else { MOST_SCENARIOS };
        html! {
            @if sweep.scenarios.layout() != Layout::List { @if let Some(plot) = self.ranking() { div.pair { (plot) } } }
            p {
                "Means over the years, ± their standard errors. "
                @if self.0.rows().len() > most { "These are the " (most) " cheapest. " }
                (sweep.of.names().table) " has every figure"
                @if sweep.scenarios.has_folders() { ", and " code { "h2plan report" } " on a folder in scenarios/ gives that scenario's own page" } "."
            }
            (layout::table(&header, self.0.shown(most).into_iter().map(line)))
        }
    }

    fn ranking(&self) -> Option<Plot> {
        let (ranked, cost) =
            (thinned(Vec::from_iter((1..).map(f64::from).zip(self.0.ranked())), MOST_POINTS), self.cost());
        let statistic = |name: &str, row| self.0.table.value(&format!("{}_{name}", cost.name), row);
        let band =
            Vec::from_iter(ranked.iter().map(|&(rank, row)| (rank, statistic("q05", row), statistic("q95", row))));
        let x = Axis::over("Scenarios, cheapest first", 1.0..ranked.last().filter(|_| ranked.len() > 2)?.0);
        let plot = Plot::new("", x, Axis::around(self.title(cost), band.iter().flat_map(|at| [at.1, at.2])))
            .named("scenarios ranked");
        let means = ranked.iter().map(|&(rank, row)| (rank, statistic("mean", row))).collect();
        Some(plot.mark("90% of years", cost.color, Shape::Band(band)).mark("Mean", cost.color, Shape::Line(means)))
    }

    /// The columns of a table. More sizes than two would not fit a phone; each scenario's own page has them.
    fn headline(&self) -> impl Iterator<Item = Measure> {
        let first_of = |sizes: [Size; 2]| sizes.into_iter().find(|size| self.0.sized.contains(size));
        let main = [first_of([Size::Wind, Size::Solar]), first_of([Size::Tank, Size::BatteryEnergy])];
        self.cost().after(main.into_iter().flatten()).into_iter().chain((!self.0.is_run()).then_some(RELIABILITY))
    }

    fn described(&self, row: usize) -> String {
        brief(&self.0.sweep.scenarios.described(self.0.table.scenarios[row]), 400)
    }

    fn pointer(&self, column: &str, row: usize) -> String {
        format!("{}/{row}/{column}", self.0.sweep.of.names().table)
    }

    fn cell(&self, measure: Measure, row: usize) -> Markup {
        let column = self.0.column(measure.name);
        match self.0.table.value(&column, row) {
            share if measure.name == RELIABILITY.name && share.is_finite() => {
                percent(&self.pointer(&column, row), share)
            }
            _ => figure(&self.pointer(&column, row), &self.0.with_error(&column, row)),
        }
    }

    /// For prose: what the standard error supports, and what a site's weather can.
    fn rough(&self, measure: Measure, row: usize) -> Markup {
        let column = self.0.column(measure.name);
        let [value, error] = [&column, &format!("{column}_se")].map(|column| self.0.table.value(column, row));
        figure(
            &self.pointer(&column, row),
            &numbers::rounded(value, numbers::decimals(value, error).min(numbers::rough_decimals(value))),
        )
    }

    /// From the first scenario of a run.
    fn difference(&self, measure: Measure, row: usize) -> Markup {
        let Some(&(base, _)) = self.0.first.as_ref().filter(|(base, _)| *base != row) else {
            return html! { span.unit { "base" } };
        };
        let column = format!("{}_diff", measure.name);
        let [mean, error] = [&column, &format!("{column}_se")].map(|column| self.0.table.value(column, row));
        // What is left of two equal figures is the solver's tolerance, not an effect.
        let is_nothing = mean.abs().max(error) < 1e-6 * self.0.value(measure.name, base);
        let shown = if is_nothing { "0".into() } else { numbers::estimate(mean, error) };
        figure(&self.pointer(&column, row), &format!("{}{shown}", if mean > 0.0 && !is_nothing { "+" } else { "" }))
    }
}

/// Evenly, and with both ends.
pub fn thinned<T: Copy>(points: Vec<T>, most: usize) -> Vec<T> {
    let (count, kept) = (points.len(), points.len().min(most));
    (0..kept).map(|place| points[place * (count - 1) / (kept - 1).max(1)]).collect()
}
