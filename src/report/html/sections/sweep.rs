//! A sweep: its answer, each swept key's effect, and the table of scenarios.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::answer::FORESIGHT;
use crate::job::Swept;
use crate::plant::Size;
use crate::report::html::figures::{Estimate, LCOE, LCOH, Measure, Sample, figure, sizes_in_words, years};
use crate::report::html::layout::{self, Section, brief, tile};
use crate::report::html::plot::colors::PALE;
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::numbers;
use crate::study::sweep::SweepSummary;

/// These keep the page small and readable. sweep.csv has everything.
const MOST_SCENARIOS: usize = 250;
const MOST_VALUES: usize = 12;
const MOST_LINES: usize = 25;

pub struct Sweep<'a> {
    /// Of each scenario.
    pub settings: &'a [Vec<Swept>],
    pub summary: &'a SweepSummary,
    /// In any scenario.
    pub sized: Vec<Size>,
}

impl Sweep<'_> {
    pub fn counted(&self) -> String {
        if self.settings.len() == 1 { "1 scenario".into() } else { format!("{} scenarios", self.settings.len()) }
    }

    pub fn has_one_wind(&self) -> bool {
        self.summary.scenarios.iter().all(|scenario| scenario.same_wind)
    }

    /// The levelized cost that the scenarios have.
    fn cost(&self) -> Measure {
        if self.summary.supplies_only_power() { LCOE } else { LCOH }
    }

    pub fn answer(&self) -> Markup {
        let product = self.cost().product().unwrap_or_default();
        let priced = || (0..self.settings.len()).filter(|&scenario| self.estimate(scenario, self.cost()).exists());
        // A mean that leaves out the hard years would win unfairly.
        let is_whole = |scenario: &usize| !self.summary.scenarios[*scenario].summary.realizations.has_failures();
        let has_whole = priced().any(|scenario| is_whole(&scenario));
        let ranked = || priced().filter(|scenario| is_whole(scenario) || !has_whole);
        let by_lcoh = |a: &usize, b: &usize| self.mean_cost(*a).total_cmp(&self.mean_cost(*b));
        let Some((cheapest, costliest)) = ranked().min_by(by_lcoh).zip(ranked().max_by(by_lcoh)) else {
            return html! { p.lead { b { "No scenario has a plant that makes hydrogen" } " within the job's limits." } };
        };
        let (lcoh, size) = (self.estimate(cheapest, self.cost()), |size| self.estimate(cheapest, Measure::of(size)));
        let highest = self.estimate(costliest, self.cost());
        let among = if ranked().count() == self.settings.len() {
            self.counted()
        } else {
            format!(
                "the {} of {} that {}",
                ranked().count(),
                self.counted(),
                if has_whole { "serve every year" } else { "serve any year" }
            )
        };
        let of_cheapest = |label: &str, estimate: &Estimate| {
            tile(
                label,
                estimate.measure.color,
                estimate.mean(),
                &estimate.unit,
                html! { "mean in scenario " (cheapest) },
            )
        };
        html! {
            p.lead {
                "Across " (among) ", " (product) " costs "
                @if self.mean_cost(costliest) > self.mean_cost(cheapest) {
                    "from " b { (lcoh.mean()) " to " (highest.mean()) " " (lcoh.unit) } ". It is cheapest"
                } @else { b { (lcoh.mean()) " " (lcoh.unit) } ", as" }
                " in scenario " (cheapest)
                @if !self.sized.is_empty() { ", where the average year needs " (sizes_in_words(&self.sized, |one| size(one).mean())) } "."
            }
            p {
                "Scenario " (cheapest) " has " code { (self.described(cheapest)) } "."
                @if let Some(next) = ranked().filter(|&other| other != cheapest && other != costliest).min_by(by_lcoh) {
                    " Scenario " (next) " is next, at " (self.estimate(next, self.cost()).mean_with_error()) " against "
                    (lcoh.mean_with_error()) "."
                }
            }
            div.tiles {
                @for &one in &self.sized { (of_cheapest(one.row().label, &size(one))) }
                (of_cheapest(&format!("Cheapest {product}"), &lcoh))
                (tile(&format!("Most expensive {product}"), PALE, highest.mean(), &highest.unit, html! { "mean in scenario " (costliest) }))
            }
            p { (FORESIGHT) }
        }
    }

    pub fn effects(&self) -> Section {
        let body = html! {
            p {
                "Each key is changed alone, from scenario 0. The tables give the change in the mean, ± its standard "
                "error. Years are compared in pairs"
                @if self.has_one_wind() { " on the same weather, so the luck of the draw mostly cancels." }
                @else { ". The weather differs between some scenarios, and less of the luck of the draw cancels there." }
            }
            @for key in 0..self.settings[0].len() { (self.effect(key)) }
        };
        Section { id: "effects", title: "What each key does", body }
    }

    pub fn scenarios(&self) -> Section {
        let titles = self.headline().map(|measure| self.estimate(0, measure).title());
        let header: Vec<String> = ["Scenario".into()]
            .into_iter()
            .chain(titles)
            .chain([format!("{} change from 0", self.cost().label())])
            .collect();
        let row = |scenario: usize| {
            let counts = self.summary.scenarios[scenario].summary.realizations;
            let name = html! {
                b { (scenario) }
                @for setting in self.described(scenario).split_inclusive(", ") { " " span.setting { (setting) } }
                @if counts.optimal < counts.requested {
                    " " span.flag { (numbers::count(counts.optimal)) " of " (years(counts.requested)) " sized" }
                }
            };
            let means = self.headline().map(|measure| self.estimate(scenario, measure).mean_with_error());
            [name].into_iter().chain(means).chain([self.difference(scenario, self.cost())]).collect()
        };
        let body = html! {
            p {
                "Means over the years, ± their standard errors. "
                @if self.settings.len() > MOST_SCENARIOS { "These are the first " (MOST_SCENARIOS) ". " }
                "sweep.csv has every figure, and " code { "h2plan report" } " on a folder in scenarios/ gives that "
                "scenario's own page."
            }
            (layout::table(&header, (0..self.settings.len().min(MOST_SCENARIOS)).map(row)))
        };
        Section { id: "scenarios", title: "Every scenario", body }
    }

    /// The columns of a table. More sizes than two would not fit a phone; each scenario's own page has them.
    fn headline(&self) -> impl Iterator<Item = Measure> {
        let first_of = |sizes: [Size; 2]| sizes.into_iter().find(|size| self.sized.contains(size));
        let main = [first_of([Size::Wind, Size::Solar]), first_of([Size::Tank, Size::BatteryEnergy])];
        self.cost().after(main.into_iter().flatten()).into_iter()
    }

    fn effect(&self, key: usize) -> Markup {
        let lines = self.lines(key);
        let (own, swept) = (&lines[0], |scenario: usize| &self.settings[scenario][key]);
        let name = &swept(0).key;
        let values: Option<Vec<f64>> = own.iter().map(|&scenario| swept(scenario).number).collect();
        // A text can be any length, so it stays out of the plot.
        let x = match &values {
            Some(values) => Axis::around(name, values.iter().copied()),
            None => Axis::of_names("Scenario, as in the table", own.iter().map(ToString::to_string)),
        };
        let points = |line: &Vec<usize>| {
            let places = (0..own.len()).map(|place| values.as_ref().map_or(place as f64, |values| values[place]));
            let mut points: Vec<Point> = places.zip(line).map(|(x, &scenario)| (x, self.mean_cost(scenario))).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points
        };
        let lines: Vec<Vec<Point>> = lines.iter().take(MOST_LINES).map(points).collect();
        let y = Axis::around(
            format!("Mean {}", self.estimate(0, self.cost()).title()),
            lines.iter().flatten().map(|point| point.1),
        );
        let mut plot = Plot::new("", x, y);
        for (place, line) in lines.iter().enumerate().skip(1) {
            plot = plot.mark(if place == 1 { "With other keys changed" } else { "" }, PALE, Shape::Line(line.clone()));
        }
        let plot = plot.mark("From scenario 0", self.cost().color, Shape::Line(lines[0].clone())).mark_if(
            own.len() <= 4 * MOST_VALUES,
            "",
            self.cost().color,
            Shape::Dots(lines[0].clone()),
        );
        let change = |measure: Measure| format!("{} change, {}", measure.label(), self.estimate(0, measure).unit);
        let row = |&scenario: &usize| {
            let value = html! {
                (brief(&swept(scenario).text, 60))
                @if values.is_none() { " " span.unit { "(scenario " (scenario) ")" } }
            };
            [value].into_iter().chain(self.headline().map(|measure| self.difference(scenario, measure))).collect()
        };
        let header: Vec<String> = ["Value".into()].into_iter().chain(self.headline().map(change)).collect();
        html! {
            h3 { (name) }
            div.pair {
                @if lines.iter().flatten().any(|point| point.1.is_finite()) { (plot) }
                div {
                    (layout::table(&header, own.iter().take(MOST_VALUES).map(row)))
                    @if own.len() > MOST_VALUES { p.aside { "The first " (MOST_VALUES) " of " (own.len()) " values." } }
                }
            }
        }
    }

    /// The sets of scenarios that differ in this key alone, scenario 0's first.
    fn lines(&self, key: usize) -> Vec<Vec<usize>> {
        let mut by_others: BTreeMap<Vec<&str>, Vec<usize>> = BTreeMap::new();
        for (scenario, settings) in self.settings.iter().enumerate() {
            let others = settings.iter().enumerate().filter(|(other, _)| *other != key);
            by_others.entry(others.map(|(_, swept)| swept.text.as_str()).collect()).or_default().push(scenario);
        }
        let mut lines: Vec<Vec<usize>> = by_others.into_values().collect();
        lines.sort();
        lines
    }

    fn described(&self, scenario: usize) -> String {
        let settings =
            self.settings[scenario].iter().map(|swept| format!("{} = {}", swept.key, brief(&swept.text, 60)));
        brief(&settings.collect::<Vec<_>>().join(", "), 400)
    }

    fn estimate(&self, scenario: usize, measure: Measure) -> Estimate {
        let summary = &self.summary.scenarios[scenario].summary;
        let pointer = format!("summary/scenarios/{scenario}");
        Sample { pointer, distributions: &summary.distributions, currency: &summary.currency }.estimate(measure)
    }

    fn mean_cost(&self, scenario: usize) -> f64 {
        self.estimate(scenario, self.cost()).found.mean
    }

    /// From scenario 0.
    fn difference(&self, scenario: usize, measure: Measure) -> Markup {
        let found = self.summary.scenarios[scenario].differences.get(measure.name).filter(|_| scenario > 0);
        let Some(found) = found else { return html! { span.unit { "base" } } };
        // What is left of two equal figures is the solver's tolerance, not an effect.
        let is_nothing = found.mean.abs().max(found.mean_se) < 1e-6 * self.estimate(0, measure).found.mean;
        let shown = if is_nothing { "0".into() } else { numbers::estimate(found.mean, found.mean_se) };
        let sign = if found.mean > 0.0 && !is_nothing { "+" } else { "" };
        figure(&format!("summary/scenarios/{scenario}/differences/{}/mean", measure.name), &format!("{sign}{shown}"))
    }
}
