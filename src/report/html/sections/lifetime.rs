//! Whole lives, as a lender asks about them: output by year, the cash flow, the cover of the loan and the chance of a loss.

use maud::{Markup, html};
use plotters::style::RGBColor;

use super::design::Fixed;
use super::tile::tile_of;
use crate::job::Job;
use crate::plant::{DesignRule, Period};
use crate::report::html::figures::{Estimate, Measure, Sample, distributions_table, percent, plain};
use crate::report::html::layout::{self, Section, brief, text, tile};
use crate::report::html::plot::colors::{BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, TEAL, YELLOW};
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::{fixed, lifetime, numbers};
use crate::study::lifetime::{CUMULATIVE, Lifetime};

#[derive(Clone, Copy)]
pub struct Lender<'a> {
    pub found: &'a Lifetime,
    pub job: &'a Job,
}

impl Lender<'_> {
    fn holding_in(&self, year: usize) -> Markup {
        percent(&format!("lifetime/reliability_by_year/{year}"), self.found.reliability_by_year[year])
    }

    /// Its sentence and its tiles.
    pub fn answer(&self) -> (Markup, Markup) {
        let (Self { found, job }, currency) = (*self, self.currency());
        let (plant, cost) =
            (Fixed::of_lifetime(&found.all_years, job), self.estimate(Measure::levelized(&job.plant).name));
        let (break_even, (unit, name)) = (self.estimate("break_even_per_kg"), self.money_unit());
        let (millions, weakest) = (|value: f64| numbers::rough(value / unit), lifetime::weakest_year(found));
        let words = html! {
            "A plant of " (plant.sizes()) " costs " b { (millions(found.capital_cost)) " " (name) } " to build. Over " (found.years) " years "
            @if cost.exists() { "its " (cost.measure.product().unwrap_or_default()) " costs " b { (cost.mean()) " " (cost.unit) } ", and " }
            "it holds in " b { (plant.reliability()) } " of them"
            @if weakest > 0 { ", and year " (weakest + 1) " holds in " (self.holding_in(weakest)) " of lives" } ". "
            @if let Some(share) = found.loss_share {
                @if let Some(price) = lifetime::sure_price(job) { "At " (price) " " (currency) "/kg, the" } @else { "The" }
                " owner makes a loss in " b { (percent("lifetime/loss_share", share)) } " of lives."
            }
            @for caveat in fixed::caveats(&job.plant, &found.all_years) { " " span.caveat { (brief(&caveat, 1000)) } }
        };
        let range = |estimate: &Estimate, shown: &dyn Fn(f64) -> String| html! { (shown(estimate.found.q05)) " to " (shown(estimate.found.q95)) " in 90% of lives" };
        let ([npv, irr, cover], in_percent) =
            (["npv", "irr", "min_dscr"].map(|name| self.estimate(name)), |rate: f64| numbers::rounded(100.0 * rate, 1));
        let tiles = html! {
            div.tiles {
                @for one in [&cost, &break_even].into_iter().filter(|one| one.exists()) { (tile_of(one, found.lives, Period::LIFE)) }
                @if found.loss_share.is_some() {
                    (tile("Net present value", GREEN, text(millions(npv.found.mean)), &name, range(&npv, &millions)))
                    @if irr.exists() { (tile("Return on equity", GREEN, text(in_percent(irr.found.mean)), "% a year", range(&irr, &in_percent))) }
                }
                @if cover.exists() { (tile("Least cover ratio", ORANGE, cover.mean_to(2), "", range(&cover, &|ratio| numbers::rounded(ratio, 2)))) }
            }
        };
        (words, tiles)
    }

    pub fn sections(&self) -> [Section; 3] {
        [
            Section { id: "life", title: "Output over its life", body: self.output() },
            Section { id: "cash", title: "The cash flow", body: self.cash_flow() },
            Section { id: "risk", title: "The loan, and the chance of a loss", body: self.risk() },
        ]
    }

    fn output(&self) -> Markup {
        let Self { found, job } = *self;
        let held =
            Vec::from_iter((1..).map(f64::from).zip(found.reliability_by_year.iter().map(|share| 100.0 * share)));
        let asked = if let DesignRule::Reliability(share) = job.design { Some(100.0 * share) } else { None };
        let y = Axis::around("Lives that hold, %", held.iter().map(|point| point.1).chain(asked).chain([100.0, 95.0]));
        let reliability = Plot::new("Reliability by year", self.years(1), y)
            .mark("", INK, Shape::Line(held.clone()))
            .mark("", INK, Shape::Dots(held));
        let reliability = asked
            .into_iter()
            .fold(reliability, |plot, asked| plot.mark("What a design must meet on average", RED, Shape::Level(asked)));
        let healths = [("wind", BLUE), ("solar", YELLOW), ("battery", GREEN), ("electrolyzer", PURPLE)]
            .map(|(table, color)| (table, color, self.points(&format!("{table}_health"), "mean", 0.01)));
        let healths = Vec::from_iter(
            healths.into_iter().filter(|(.., points)| points.iter().any(|point| point.1 < 100.0 - 1e-9)),
        );
        let y =
            Axis::around("Mean health, % of new", healths.iter().flat_map(|(.., points)| points).map(|point| point.1));
        let wear =
            healths.iter().fold(Plot::new("Wear and replacement", self.years(1), y), |plot, (table, color, points)| {
                plot.mark(table, *color, Shape::Line(points.clone()))
            });
        let exceeded = [
            ("One year", "one_year", &found.exceedance.one_year),
            ("The mean of a life", "life", &found.exceedance.life),
        ]
        .map(|(label, name, all)| {
            [text(label)]
                .into_iter()
                .chain(all.iter().map(|(level, value)| {
                    plain(&format!("lifetime/exceedance/{name}/{level}"), value.unwrap_or(f64::NAN))
                }))
                .collect()
        });
        let weakest = lifetime::weakest_year(found);
        html! {
            p {
                "Each of " (Period::LIFE.counted(found.lives)) " was run hour by hour, with weather and outages of its own. In year 1, "
                (self.holding_in(0)) " of them hold" @if weakest > 0 { ", and in year " (weakest + 1) ", the weakest, " (self.holding_in(weakest)) } "."
            }
            div.pair {
                @if job.plant.delivers_hydrogen() { (self.fan("Hydrogen by year", "hydrogen_t", ("Delivered, t", 1.0), TEAL, None)) }
                (reliability)
                @if !healths.is_empty() { (wear) }
                @if job.plant.delivers_hydrogen() {
                    div {
                        (layout::table(&["Hydrogen, t a year", "P50", "P75", "P90", "P99"], exceeded))
                        p.aside { "P90 is what 90% exceed." }
                    }
                }
            }
        }
    }

    fn cash_flow(&self) -> Markup {
        let (unit, name) = self.money_unit();
        let columns = [
            ("Revenue", &[("revenue", 1.0)][..]),
            ("Operating", &[("operating", -1.0)]),
            ("Equipment", &[("capital", -1.0), ("replacement", -1.0), ("salvage", 1.0)]),
            ("Loan", &[("debt_payment", -1.0)]),
            ("Tax and credits", &[("tax", -1.0), ("credits", 1.0)]),
            ("To the owner", &[("equity_flow", 1.0)]),
        ];
        let mean = |column: &str, year: usize| {
            self.found.by_year.get(column).and_then(|all| *all.get("mean")?.get(year)?).unwrap_or(f64::NAN)
        };
        let row = |year: usize| {
            let borrowed = |title: &str| {
                if (title, year) == ("Loan", 0) { mean("capital", 0) + mean("equity_flow", 0) } else { 0.0 }
            };
            let cells = columns.map(|(title, parts)| {
                borrowed(title) + parts.iter().map(|(column, sign)| sign * mean(column, year)).sum::<f64>()
            });
            [year.to_string()]
                .into_iter()
                .chain(cells.map(|sum| if sum == 0.0 { String::new() } else { numbers::rounded(sum / unit, 1) }))
                .map(text)
                .collect()
        };
        html! {
            p {
                "These are in each year's own money. Capital is paid at year 0, and all else at a year's end. "
                @if self.found.loss_share.is_none() { "The job has no " code { "finance.price_per_kg" } ", so each life sells at its break-even price." }
            }
            div.pair {
                (self.fan("The owner's cash flow", "equity_flow", (&name, unit), GREEN, Some(("", 0.0))))
                (self.fan("The same, added up from year 0", CUMULATIVE, (&name, unit), GREEN, Some(("Paid back", 0.0))))
            }
            h3 { "The mean accounts, in " (name) }
            (layout::table(&Vec::from_iter(["Year"].into_iter().chain(columns.map(|(title, _)| title))), (0..=self.found.years).map(row)))
            p.aside { "Equipment is the first capital, the replacements, and what is left at the end. life-years.csv has every life." }
        }
    }

    fn risk(&self) -> Markup {
        let (found, (unit, name)) = (self.found, self.money_unit());
        let steps = found.npv_quantiles.len() as f64 - 1.0;
        let npvs = Vec::from_iter(
            (0..)
                .zip(&found.npv_quantiles)
                .filter_map(|(step, npv)| Some(((*npv)? / unit, 100.0 * f64::from(step) / steps))),
        );
        let x = Axis::around(format!("NPV, {name}"), npvs.iter().map(|point| point.0).chain([0.0]));
        let losses =
            Plot::new("The spread of the NPV", x, Axis::stepped("Lives at or below this, %", 0.0..100.0, 25.0));
        let estimates =
            Vec::from_iter(lifetime::figures(self.job, found).into_iter().map(|one| self.estimate(one.name)));
        html! {
            p {
                @if let Some(share) = found.uncovered_share {
                    "The cover ratio is a year's revenue less its operating cost, over its payment on the loan. It falls below 1 at some time in "
                    b { (percent("lifetime/uncovered_share", share)) } " of lives. Replacements are not in it, and fall on the owner. "
                } @else { "The job has no loan. " }
                @if let Some(share) = found.loss_share {
                    "In " b { (percent("lifetime/loss_share", share)) } " of lives the NPV is below zero: the owner earns less than "
                    @if self.job.plant.uncertain.settings(0).any(|(key, _)| key == "finance.equity_rate") { "the rate that the life draws." }
                    @else { (fixed::exact_percent(self.job.terms.equity_rate)) "% a year beyond inflation." }
                }
            }
            div.pair {
                @if found.uncovered_share.is_some() { (self.fan("The cover of the loan", "dscr", ("Cover ratio (DSCR)", 1.0), ORANGE, Some(("Just covered", 1.0)))) }
                @if found.loss_share.is_some() { (losses.mark("", GREEN, Shape::Line(npvs)).mark("A loss lies to the left", RED, Shape::Upright(0.0))) }
            }
            (distributions_table(&estimates))
            @if let Some(caveat) = lifetime::irr_caveat(found) { p.aside { (caveat) } }
        }
    }

    /// A column's median and its spread, year by year.
    fn fan(
        &self,
        title: &str,
        column: &str,
        (axis, unit): (&str, f64),
        color: RGBColor,
        level: Option<(&str, f64)>,
    ) -> Plot {
        // The capital would dwarf the other years.
        let first = usize::from(column != CUMULATIVE);
        let [low, middle, high] = ["q05", "q50", "q95"].map(|statistic| {
            Vec::from_iter(self.points(column, statistic, unit).into_iter().filter(|point| point.0 >= first as f64))
        });
        let y = Axis::around(axis, low.iter().chain(&high).map(|point| point.1).chain(level.map(|(_, at)| at)));
        let band = low.iter().zip(&high).map(|(low, high)| (low.0, low.1, high.1)).collect();
        let plot = Plot::new(title, self.years(first), y).mark("90% of lives", color, Shape::Band(band)).mark(
            "Median",
            color,
            Shape::Line(middle),
        );
        level.into_iter().fold(plot, |plot, (label, at)| plot.mark(label, GREY, Shape::Level(at)))
    }

    fn points(&self, column: &str, statistic: &str, unit: f64) -> Vec<Point> {
        let values = self.found.by_year.get(column).and_then(|all| all.get(statistic)).into_iter().flatten();
        (0..).zip(values).filter_map(|(year, value)| Some((f64::from(year), (*value)? / unit))).collect()
    }

    fn years(&self, first: usize) -> Axis {
        let last = self.found.years.max(2) as f64;
        Axis::stepped(
            "Year",
            first as f64..last,
            [1.0, 2.0, 5.0, 10.0].into_iter().find(|step| last / step <= 8.0).unwrap_or(25.0),
        )
    }

    fn estimate(&self, name: &'static str) -> Estimate {
        Sample { pointer: "lifetime".into(), distributions: &self.found.distributions, currency: &self.found.currency }
            .estimate(Measure { name, color: PURPLE })
    }

    fn currency(&self) -> String {
        brief(&self.found.currency, 60)
    }

    /// One that suits the plant's size, and its name.
    fn money_unit(&self) -> (f64, String) {
        numbers::money_unit(self.found.capital_cost, &self.currency())
    }
}
