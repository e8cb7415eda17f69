//! One plant for all years: a design with its cost against reliability, or sizes given to `evaluate`.

use maud::{Markup, html};

use super::thermal::EU_LIMIT;
use super::tile::tile_of;
use crate::job::Job;
use crate::plant::{DesignRule, Period, Plant, Quantity, Size, Sizes};
use crate::report::html::figures::{CO2, Estimate, LCOH, Measure, Sample};
use crate::report::html::figures::{distributions_table, figure, percent, plain, sizes_in_words};
use crate::report::html::layout::{self, Section, brief, text, tile};
use crate::report::html::plot::colors::{INK, ORANGE, PURPLE};
use crate::report::html::plot::{Axis, Plot, Point, Shape};
use crate::report::{fixed, numbers, words};
use crate::study::design::Design;
use crate::study::evaluate::Evaluation;

/// Given sizes, and how they fare over some years.
pub struct Fixed<'a> {
    pub found: &'a Evaluation,
    /// As the job has it.
    pub plant: &'a Plant,
    sizes: Sizes,
    pointer: &'static str,
    /// Follows the count of years.
    which_years: &'static str,
}

impl<'a> Fixed<'a> {
    fn new(found: &'a Evaluation, job: &'a Job, pointer: &'static str, which_years: &'static str) -> Self {
        Self { found, plant: &job.plant, sizes: found.plant(&job.plant).1, pointer, which_years }
    }

    /// On fresh years where there are any.
    pub fn of_design(design: &'a Design, job: &'a Job) -> Option<Self> {
        let fresh = |found| Self::new(found, job, "design/validation", " that it was not designed on");
        design.validation.as_ref().map(fresh).or_else(|| Self::in_training(design, job))
    }

    fn in_training(design: &'a Design, job: &'a Job) -> Option<Self> {
        Some(Self::new(design.training.as_ref()?, job, "design/training", " that it was designed on"))
    }

    pub fn of_evaluation(found: &'a Evaluation, job: &'a Job) -> Self {
        Self::new(found, job, "evaluation", "")
    }

    pub fn of_lifetime(found: &'a Evaluation, job: &'a Job) -> Self {
        Self::new(found, job, "lifetime/all_years", "")
    }

    pub fn sizes(&self) -> Markup {
        sizes_in_words(&self.chosen(), |size| self.rating(size))
    }

    pub fn verdict(&self) -> Markup {
        let lcoh = self.estimate(Measure::levelized(self.plant));
        html! {
            @if self.found.rules.is_some() { "run by rules, with no foresight, it" } @else { "it" }
            " holds in " b { (self.reliability()) } " of " (self.years()) (self.goals_met())
            @if lcoh.exists() { ", and its " (lcoh.measure.product().unwrap_or_default()) " costs " b { (lcoh.mean()) " " (lcoh.unit) } " on average" } "."
            @for caveat in fixed::caveats(self.plant, self.found) { " " span.caveat { (brief(&caveat, 1000)) } }
        }
    }

    pub fn tiles(&self) -> Markup {
        let lcoh = self.estimate(Measure::levelized(self.plant));
        let (count, period) = self.found.life_years.map_or((self.found.realizations, self.plant.period()), |each| {
            (self.found.realizations / each as u64, Period::LIFE)
        });
        let same = || text("one size for all years");
        html! {
            div.tiles {
                @for size in self.chosen() {
                    (tile(size.row().label, Measure::of(size).color, self.rating(size), size.row().unit, same()))
                }
                @if lcoh.exists() { (tile_of(&lcoh, count, period)) }
                @for net in Measure::concerning(self.plant, &["net_lcoh_per_kg"]) { (tile_of(&self.estimate(net), count, period)) }
                (tile("Reliability", INK, self.reliability(), &format!("of {}", self.plant.period().plural()), self.interval()))
            }
        }
    }

    pub fn chosen(&self) -> Vec<Size> {
        words::chosen(self.plant, self.sizes)
    }

    pub fn rating(&self, size: Size) -> Markup {
        let sizes = self.sizes;
        let shown = if self.pointer == "evaluation" {
            numbers::as_given(sizes[size])
        } else {
            words::found_size(self.plant, size, sizes)
        };
        figure(&format!("{}/{}", self.pointer, size.name()), &shown)
    }

    /// Plants side by side: a column for each chosen size, and one more.
    fn table_of_plants(
        &self,
        first: &str,
        last: &str,
        rows: impl IntoIterator<Item = (Markup, Vec<Markup>, Markup)>,
    ) -> Markup {
        let titles = self.chosen().into_iter().map(|size| format!("{}, {}", size.row().equipment, size.row().unit));
        let header: Vec<String> = [first.into()].into_iter().chain(titles).chain([last.into()]).collect();
        layout::table(&header, rows.into_iter().map(|(name, sizes, last)| [vec![name], sizes, vec![last]].concat()))
    }

    /// The cells of another plant, whose JSON lies at `pointer`.
    fn cells(&self, pointer: &str, sizes: Sizes) -> Vec<Markup> {
        let cell =
            |size: Size| figure(&format!("{pointer}/{}", size.name()), &words::found_size(self.plant, size, sizes));
        self.chosen().into_iter().map(cell).collect()
    }

    fn years(&self) -> String {
        self.found.counted(self.plant, "") + self.which_years
    }

    pub fn reliability(&self) -> Markup {
        percent(&format!("{}/reliability", self.pointer), self.found.reliability)
    }

    fn interval(&self) -> Markup {
        let end =
            |end: usize| percent(&format!("{}/reliability_ci95/{end}", self.pointer), self.found.reliability_ci95[end]);
        html! { (end(0)) " to " (end(1)) " with 95% confidence" }
    }

    fn estimate(&self, measure: Measure) -> Estimate {
        let Evaluation { distributions, currency, .. } = self.found;
        Sample { pointer: self.pointer.into(), distributions, currency }.estimate(measure)
    }

    fn holding(&self) -> Markup {
        html! {
            "It holds in " b { (self.reliability()) } " of " (self.years()) " (" (self.interval()) ")"
            (self.goals_met()) ". "
        }
    }

    fn goals_met(&self) -> Markup {
        html! {
            @for (goal, field, share) in fixed::goals_met(self.found) {
                ", and meets " (goal) " in " (percent(&format!("{}/{field}", self.pointer), share))
            }
        }
    }

    fn what_holds(&self, rule: DesignRule) -> Markup {
        let goals_bind = self.found.rules.is_some() && matches!(rule, DesignRule::Reliability(_));
        html! {
            "A " (self.plant.period().singular()) " holds if "
            @if self.plant.unserved_share > 0.0 { "at most " (fixed::exact_percent(self.plant.unserved_share)) "% of the energy that is asked goes unserved" }
            @else { "nothing falls short in any hour" }
            @for (goal, ..) in fixed::goals_met(self.found).filter(|_| goals_bind) { ", and it meets " (goal) } "."
        }
    }

    fn table(&self) -> Markup {
        let listed =
            Quantity::in_brief(self.plant, false).into_iter().map(|one| Measure { name: one.name, color: INK });
        let kept = listed.filter(|measure| self.found.distributions.contains_key(measure.name));
        let co2 = self.estimate(CO2);
        html! {
            (distributions_table(&kept.map(|measure| self.estimate(measure)).collect::<Vec<_>>()))
            @if co2.found.max > 0.0 {
                p {
                    "At its highest, this plant's CO2 is " (co2.extremes()[1]) " kg per kg of hydrogen, which is "
                    @if co2.found.max > EU_LIMIT { "above" } @else { "within" } " the EU's limit of " (EU_LIMIT) "."
                }
            }
        }
    }
}

/// `leads` if the page opens with it, and so has a section for its rules.
pub fn of_evaluation(found: &Evaluation, job: &Job, leads: bool) -> Section {
    let plant = Fixed::of_evaluation(found, job);
    let body = html! {
        p { (plant.holding()) (plant.what_holds(job.design)) }
        (plant.table())
        @if let Some(rules) = super::rules::how_to_run(&plant).filter(|_| !leads) { h3 { "How to run it" } (rules) }
    };
    Section { id: "evaluation", title: "The plant that was evaluated", body }
}

/// None if there is no design, which the answer says.
pub fn of_design(design: &Design, job: &Job) -> Option<Section> {
    let (plant, training) = (Fixed::of_design(design, job)?, Fixed::in_training(design, job)?);
    let minimized = Measure { name: design.measure(), ..LCOH };
    let aim = if minimized.name == LCOH.name {
        "cost per kg".into()
    } else {
        format!("mean {}", minimized.label().to_lowercase())
    };
    let unit = minimized.unit(&design.currency);
    let body = html! {
        p {
            "The design seeks the least " (aim) " " @if plant.found.life_years.is_some() { "over a life, " }
            @match design.rule {
                DesignRule::Reliability(share) => {
                    "among plants that hold in " (fixed::exact_percent(share)) "% of " (job.plant.period().plural()) ". "
                }
                DesignRule::UnservedCostPerMwh(price) => {
                    "with unserved energy priced at " (price) " " (brief(&design.currency, 60)) "/MWh. "
                }
            }
            "That is " (figure("design/objective", &numbers::rough(design.objective))) " " (unit) ", "
            (fixed::proof(design.gap)) ". " (plant.what_holds(design.rule))
        }
        p {
            (training.holding())
            @if design.validation.is_some() { (plant.holding()) "The table is of those fresh years." }
            @else { "There were no fresh years to check it on." }
        }
        (plant.table())
        @if !design.reliability_curve.is_empty() { (curve(design, &training, &format!("{}, {unit}", minimized.label()))) }
        @if !design.per_year_sizes.is_empty() { (shortcuts(design, &plant)) }
    };
    Some(Section { id: "design", title: "One plant for all years", body })
}

fn curve(design: &Design, training: &Fixed, cost_title: &str) -> Markup {
    let curve = &design.reliability_curve;
    let points: Vec<Point> = curve.iter().map(|point| (100.0 * point.reliability, point.objective)).collect();
    let reliability = match design.rule {
        DesignRule::Reliability(asked) => asked,
        DesignRule::UnservedCostPerMwh(_) => training.found.reliability,
    };
    let chosen = (100.0 * reliability, design.objective);
    let x = Axis::around("Reliability, %", points.iter().map(|point| point.0).chain([chosen.0, 100.0]));
    let y = Axis::around(cost_title, points.iter().map(|point| point.1).chain([chosen.1]));
    let plot = Plot::new("Cost against reliability", x, y)
        .mark("", PURPLE, Shape::Line(points.clone()))
        .mark("Best plant found", PURPLE, Shape::Dots(points))
        .mark("", ORANGE, Shape::Upright(chosen.0))
        .mark("This design", ORANGE, Shape::Dots(vec![chosen]));
    let rows = curve.iter().enumerate().map(|(place, point)| {
        let pointer = format!("design/reliability_curve/{place}");
        let name = text(format!("{}%", fixed::exact_percent(point.reliability)));
        (name, training.cells(&pointer, point.sizes), plain(&format!("{pointer}/objective"), point.objective))
    });
    let widest_gap = curve.iter().try_fold(0.0, |widest: f64, point| Some(widest.max(point.gap?)));
    html! {
        div.pair.stacked[training.chosen().len() > 2] {
            (plot)
            div {
                (training.table_of_plants("Holds in", cost_title, rows))
                p.aside { "These are on the design's own years. " @match widest_gap {
                    Some(_) => { "Each cost is " (fixed::proof(widest_gap)) "." }
                    None => (fixed::CURVE_CAVEAT),
                } }
            }
        }
    }
}

fn shortcuts(design: &Design, plant: &Fixed) -> Markup {
    let rows = design.per_year_sizes.iter().enumerate().map(|(place, shortcut)| {
        let pointer = format!("design/per_year_sizes/{place}");
        let name =
            if shortcut.statistic == "mean" { "The mean of each size" } else { "The 95th percentile of each size" };
        (
            text(name),
            plant.cells(&pointer, shortcut.sizes),
            percent(&format!("{pointer}/reliability"), shortcut.reliability),
        )
    });
    let bold = |cell: Markup| html! { b { (cell) } };
    let sizes = plant.cells(plant.pointer, plant.sizes).into_iter().map(bold).collect();
    let own = (bold(text("This design")), sizes, bold(plant.reliability()));
    html! {
        h3 { "Beside sizes taken from single years" }
        (plant.table_of_plants("", "Holds in", rows.chain([own])))
    }
}
