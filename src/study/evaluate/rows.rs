//! A row for each year of a fixed plant: evaluation-years.csv and design-years.csv.

use std::io::{self, Write};

use crate::plant::{DesignRule, Plant, Quantity, Sizes};
use crate::solver::Adequacy;
use crate::store::Status;

#[derive(Debug)]
pub struct Rows {
    pub plant: Plant,
    pub sizes: Sizes,
    pub rule: DesignRule,
    pub first_realization: u64,
    pub adequacies: Vec<Adequacy>,
}

impl Rows {
    /// A design's table also says which years are fresh.
    pub fn header(is_of_design: bool) -> String {
        format!("index,{}first_day,held,{}\n", if is_of_design { "fresh," } else { "" }, Self::names().join(","))
    }

    /// Of the `figures`.
    pub fn names() -> Vec<&'static str> {
        ["status"].into_iter().chain(Quantity::of_evaluation(true).map(|quantity| quantity.name)).collect()
    }

    /// Under rules and with no price, a year must also meet the target and the cap.
    pub fn holds(&self, year: &Adequacy) -> bool {
        let goals_bind = self.plant.operation.is_rules() && matches!(self.rule, DesignRule::Reliability(_));
        matches!(year, Adequacy::Held(year) if !goals_bind || self.plant.goals_missed_by_mwh(year.hydrogen_t, year.thermal_mwh) == [0.0; 2])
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

    pub fn write(&self, out: &mut dyn Write, is_of_design: bool, first_days: &[String]) -> io::Result<()> {
        let fresh = if is_of_design { format!("{},", self.first_realization > 0) } else { String::new() };
        let (mut line, mut number) = (Vec::new(), zmij::Buffer::new());
        for (index, year) in (self.first_realization..).zip(&self.adequacies) {
            let (day, mut figures) = (first_days.get(index as usize).map_or("", String::as_str), self.figures(year));
            line.clear();
            write!(line, "{index},{fresh}{day},{},{}", self.holds(year), figures.next().unwrap_or_default())?;
            figures.for_each(|figure| line.extend(b",".iter().chain(number.format(figure).as_bytes())));
            line.push(b'\n');
            out.write_all(&line)?;
        }
        Ok(())
    }
}
