//! A row for each year of a fixed plant: evaluation-years.csv and design-years.csv.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use crate::accounts::Project;
use crate::plant::{DesignRule, Plant, Quantity, Sizes, Totals};
use crate::solver::Adequacy;
use crate::store::Status;
use crate::study::Study;

#[derive(Debug)]
pub struct Rows {
    pub plant: Plant,
    pub sizes: Sizes,
    rule: DesignRule,
    allowed_unserved_mwh: f64,
    /// That of the first year. The years of lives are counted through.
    first_realization: u64,
    pub years_each: usize,
    pub adequacies: Vec<Adequacy>,
}

/// The plant of one realization, which judges and prices its years.
pub struct Realized<'a> {
    pub plant: Cow<'a, Plant>,
    sizes: Sizes,
    rule: DesignRule,
    allowed_unserved_mwh: f64,
}

impl Rows {
    /// From the realization `first` on.
    pub fn new(study: &Study, plant: Plant, sizes: Sizes, first: u64, adequacies: Vec<Adequacy>) -> Self {
        let (rule, years_each) = (study.job.design, study.realizations().years_each());
        let (allowed_unserved_mwh, first_realization) = (plant.allowed_unserved_mwh(sizes), first * years_each as u64);
        Self { plant, sizes, rule, allowed_unserved_mwh, first_realization, years_each, adequacies }
    }

    pub fn realized(&self, index: u64) -> Realized<'_> {
        let (plant, sizes) = (self.plant.drawn(index), self.sizes);
        let is_own = self.plant.uncertain.has_yield();
        let allowed_unserved_mwh = if is_own { plant.allowed_unserved_mwh(sizes) } else { self.allowed_unserved_mwh };
        Realized { plant, sizes, rule: self.rule, allowed_unserved_mwh }
    }

    pub fn indices(&self) -> Range<u64> {
        let first = self.first_realization / self.years_each as u64;
        first..first + (self.adequacies.len() / self.years_each) as u64
    }

    /// Each realization with its years.
    pub fn each(&self) -> impl Iterator<Item = (Realized<'_>, &[Adequacy])> {
        self.indices().map(|index| self.realized(index)).zip(self.adequacies.chunks(self.years_each))
    }

    /// What `read` makes of each year.
    pub fn map_years<T>(&self, read: impl Fn(&Realized, &Adequacy) -> T + Copy) -> impl Iterator<Item = T> {
        self.each().flat_map(move |(own, years)| years.iter().map(move |year| read(&own, year)))
    }

    /// A design's table also says which years are fresh.
    pub fn header(is_of_design: bool, drawn_keys: &[&str]) -> String {
        let names = [&Self::names(), drawn_keys].concat().join(",");
        format!("index,{}first_day,held,{names}\n", if is_of_design { "fresh," } else { "" })
    }

    /// Of the `figures`.
    pub fn names() -> Vec<&'static str> {
        ["status"].into_iter().chain(Quantity::of_evaluation(true).map(|quantity| quantity.name)).collect()
    }

    pub fn write(&self, out: &mut dyn Write, is_of_design: bool, first_days: &[String]) -> io::Result<()> {
        let fresh = if is_of_design { format!("{},", self.first_realization > 0) } else { String::new() };
        let (mut line, mut number, mut years_counted) = (Vec::new(), zmij::Buffer::new(), self.first_realization..);
        for ((own, years), realization) in self.each().zip(self.indices()) {
            for (year, index) in years.iter().zip(&mut years_counted) {
                let (day, mut figures) = (first_days.get(index as usize).map_or("", String::as_str), own.figures(year));
                line.clear();
                write!(line, "{index},{fresh}{day},{},{}", own.holds(year), figures.next().unwrap_or_default())?;
                let values = figures.chain(self.plant.uncertain.values(realization));
                values.for_each(|value| line.extend(b",".iter().chain(number.format(value).as_bytes())));
                line.push(b'\n');
                out.write_all(&line)?;
            }
        }
        Ok(())
    }
}

impl Realized<'_> {
    /// Of a life of these years, with its health in each. None if one of them failed its audit.
    pub fn life(&self, years: &[Adequacy]) -> Option<(Project, Vec<Sizes>)> {
        Some(self.plant.life(self.sizes, &years.iter().map(|year| year.totals().copied()).collect::<Option<Vec<_>>>()?))
    }

    /// The figures that a life has in place of a new plant's year, by name.
    pub fn levelized(&self, life: &Project) -> [(&'static str, f64); 4] {
        let (cost, lcoh) = (life.yearly_cost(), life.cost_per(|year| year.hydrogen_kg));
        let load_worth = self
            .plant
            .finance
            .load_price_per_mwh
            .map_or(f64::NAN, |price| price * life.levelized(|year| year.load_mwh));
        let lcoe = if self.plant.delivers_hydrogen() { f64::NAN } else { life.cost_per(|year| year.load_mwh) };
        [
            ("lcoh_per_kg", lcoh),
            ("annual_cost", cost),
            ("net_lcoh_per_kg", lcoh * (1.0 - load_worth / cost)),
            ("lcoe_per_mwh", lcoe),
        ]
    }

    /// Under rules and with no price, a year must also meet the target and the cap.
    pub fn holds(&self, year: &Adequacy) -> bool {
        let goals_bind = self.plant.operation.is_rules() && matches!(self.rule, DesignRule::Reliability(_));
        let meets_goals = |year: &Totals| self.plant.goals_missed_by_mwh(year.hydrogen_t, year.thermal_mwh) == [0.0; 2];
        year.totals()
            .is_some_and(|year| year.unserved_mwh <= self.allowed_unserved_mwh && (!goals_bind || meets_goals(year)))
    }

    /// Its status, and then each quantity or NaN.
    pub fn figures(&self, year: &Adequacy) -> impl Iterator<Item = f64> {
        let status = match year {
            Adequacy::Held(_) | Adequacy::Short(_) => Status::Optimal,
            Adequacy::Infeasible => Status::Infeasible,
            Adequacy::Unsolved(_) => Status::Unsolved,
        };
        let figures = year.totals().map(|totals| self.plant.figures(self.sizes, totals));
        let known = Quantity::of_evaluation(self.plant.operation.is_rules())
            .map(move |quantity| figures.as_ref().map_or(f64::NAN, |year| quantity.read(year)));
        [f64::from(status as u8)]
            .into_iter()
            .chain(known)
            .chain(std::iter::repeat(f64::NAN))
            .take(1 + Quantity::of_evaluation(true).count())
    }
}
