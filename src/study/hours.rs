//! One year of a plant, hour by hour. It is drawn and solved again, with the same result as before.

use super::design::Design;
use super::evaluate::Evaluation;
use super::lifetime::Lifetime;
use super::years::DrawnYears;
use super::{Answers, Of, Study};
use crate::error::{Error, Result};
use crate::lanes::Output;
use crate::plant::{Dispatch, Figures, Outages, Outcome, Plant, Quantity, Size};
use crate::solver::{self, Adequacy, Sizer};
use crate::weather::{Draw, Series};

pub struct Hours {
    pub realization: u64,
    /// "optimal" for a sized year. For fixed sizes, "held" or "short".
    pub status: &'static str,
    pub plant: Plant,
    pub figures: Figures,
    pub dispatch: Dispatch,
    /// Per MW installed, after any wear and outages.
    pub output: Output,
    /// At the hub. Empty if the weather has no speeds.
    speeds_ms: Vec<f32>,
    cut_out_ms: Option<f64>,
}

/// Why a year has no hours.
pub struct NoHours {
    /// "infeasible" or "unsolved".
    pub status: &'static str,
    pub reason: String,
}

type Solved = std::result::Result<Hours, NoHours>;

/// Its name, whether this year has it, and its value in an hour.
type Column<'a> = (&'static str, bool, &'a dyn Fn(usize) -> f64);

/// In the order of `Outages::SIZES`.
const AVAILABLE: [&str; 6] = [
    "wind_available",
    "solar_available",
    "battery_available",
    "electrolyzer_available",
    "thermal_available",
    "fuel_cell_available",
];

const OPTIMAL: &str = "optimal";

impl Hours {
    /// The columns that hold whole numbers.
    pub const COUNTS: [&str; 2] = ["hour", "stacks_on"];

    /// In a life, the `year` counts from 1.
    pub fn read(answers: &Answers, of: Of, realization: u64, year: Option<u64>) -> Result<Solved> {
        let refuse = |problem: String| Error::in_file(answers.stored.folder.path(), problem);
        let lacking = || refuse(format!("it holds no such plant; `h2plan {}` makes one", of.command()));
        let fixed: Option<Evaluation> = match of {
            Of::Run => None,
            Of::Design => {
                let design: Option<Design> = answers.parse(of)?;
                Some(design.and_then(|design| design.validation.or(design.training)).ok_or_else(lacking)?)
            }
            Of::Evaluation => Some(answers.parse(of)?.ok_or_else(lacking)?),
            Of::Lifetime => Some(answers.parse::<Lifetime>(of)?.ok_or_else(lacking)?.all_years),
        };
        let (study, life_years) = (answers.study_of(of).study(), fixed.as_ref().and_then(|found| found.life_years));
        let each = life_years.unwrap_or(1) as u64;
        let count = fixed
            .as_ref()
            .map_or(study.count, |found| found.first_realization.saturating_add(found.realizations) / each.max(1));
        let count = count.min(study.source.available().filter(|_| life_years.is_none()).unwrap_or(u64::MAX));
        if realization >= count {
            return Err(refuse(format!(
                "there is no realization {realization}; this study has 0 to {}",
                count.saturating_sub(1)
            )));
        }
        let year = match (life_years, year) {
            (None, None) => 0,
            (None, Some(_)) => {
                return Err(refuse("its realizations are single years; give no --year, or --of lifetime".into()));
            }
            (Some(_), Some(year @ 1..)) if year <= each => year - 1,
            (Some(_), _) => return Err(refuse(format!("its realizations are lives; give a --year from 1 to {each}"))),
        };
        match fixed {
            Some(found) => Self::fixed(study, &found, realization * each + year),
            None => Ok(Self::sized(&study, answers.sizer.get_or_init(|| study.sizer()), realization)),
        }
    }

    pub fn sized(study: &Study, sizer: &Sizer, realization: u64) -> Solved {
        let draw = drawn(study, &[realization]);
        match sizer.dispatch(realization, &draw.power) {
            (Outcome::Optimal(figures), Some(dispatch)) => {
                Ok(Self::of(study, realization, OPTIMAL, &draw, figures, dispatch))
            }
            (Outcome::Optimal(_), None) => {
                Err(NoHours { status: "unsolved", reason: "the engine kept no hours".into() })
            }
            (Outcome::Infeasible(reason), _) => Err(NoHours { status: "infeasible", reason }),
            (Outcome::Unsolved(reason), _) => Err(NoHours { status: "unsolved", reason }),
        }
    }

    /// With the plant of an evaluation, run as it was there. The years of lives are counted through.
    pub fn fixed(mut study: Study, found: &Evaluation, year: u64) -> Result<Solved> {
        let sizes;
        ((study.job.plant, sizes), study.life_years) = (found.plant(&study.job.plant), found.life_years);
        let (plant, engine, all) = (&study.job.plant, study.job.method.engine, study.realizations());
        Ok(match solver::hours(plant, engine, sizes, &DrawnYears { cluster: None, study: &study }, year)? {
            (Adequacy::Held(totals) | Adequacy::Short(totals), Some(dispatch)) => {
                let (realization, mut draw) = (year / all.years_each() as u64, Draw::default());
                let plant = plant.drawn(realization);
                let status = if totals.unserved_mwh <= plant.allowed_unserved_mwh(sizes) { "held" } else { "short" };
                study.draw_years(&[all.year(realization, year as usize % all.years_each())], &mut draw);
                Ok(Self::of(&study, realization, status, &draw, plant.figures(sizes, &totals), dispatch))
            }
            (Adequacy::Unsolved(reason), _) => Err(NoHours { status: "unsolved", reason }),
            _ => Err(NoHours { status: "infeasible", reason: super::evaluate::why_infeasible(plant) }),
        })
    }

    fn of(
        study: &Study,
        realization: u64,
        status: &'static str,
        draw: &Draw,
        figures: Figures,
        dispatch: Dispatch,
    ) -> Self {
        let mut speeds_ms = Vec::new();
        if study.source.has(Series::WindSpeed) {
            speeds_ms.resize(dispatch.hours.len(), 0.0);
            draw.speeds_ms(0, &mut speeds_ms);
        }
        let mut output = draw.power.output(0);
        for (size, hours) in [(Size::Wind, &mut output.wind), (Size::Solar, &mut output.solar)] {
            let (health, working) = (
                dispatch.health.map_or(1.0, |health| health[size]),
                dispatch.working.iter().find(|(own, _)| *own == size),
            );
            hours
                .iter_mut()
                .enumerate()
                .for_each(|(hour, value)| *value *= health * working.map_or(1.0, |(_, shares)| shares[hour]));
        }
        Self {
            realization,
            status,
            plant: study.job.plant.drawn(realization).into_owned(),
            figures,
            dispatch,
            output,
            speeds_ms,
            cut_out_ms: study.source.cut_out_ms(),
        }
    }

    pub fn len(&self) -> usize {
        self.dispatch.hours.len()
    }

    pub fn wind_output_mw(&self, hour: usize) -> f64 {
        self.output.wind[hour] * self.figures.sizes[Size::Wind]
    }

    /// Whether the wind is too strong for the turbines.
    pub fn is_storm(&self, hour: usize) -> bool {
        self.speeds_ms
            .get(hour)
            .zip(self.cut_out_ms)
            .is_some_and(|(&speed_ms, cut_out_ms)| f64::from(speed_ms) > cut_out_ms)
    }

    pub fn solar_output_mw(&self, hour: usize) -> f64 {
        self.output.solar[hour] * self.figures.sizes[Size::Solar]
    }

    /// The year's results, by name.
    pub fn named_figures(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let of_fixed = Quantity::of_evaluation(self.plant.operation.is_rules()).filter(|_| self.status != OPTIMAL);
        Quantity::of_run().iter().chain(of_fixed).map(|quantity| (quantity.name, quantity.read(&self.figures)))
    }

    /// Each column's name and values. Their order is a promise.
    pub fn columns(&self) -> Vec<(&'static str, Vec<f64>)> {
        let (plant, is_fixed) = (&self.plant, self.status != OPTIMAL);
        let (flows, hydrogen) = (&self.dispatch.hours, &self.dispatch.hydrogen);
        let (has_tank, has_offtake) = (plant.has(Size::Tank), plant.offtake.is_some());
        let columns: [Column; 19] = [
            ("hour", true, &|t| t as f64),
            ("speed_ms", !self.speeds_ms.is_empty(), &|t| self.speeds_ms[t].into()),
            ("wind_output_mw", true, &|t| self.wind_output_mw(t)),
            ("load_mw", true, &|t| plant.load_mw[t]),
            ("electrolyzer_mw", true, &|t| flows[t].electrolyzer_mw),
            ("charge_mw", true, &|t| flows[t].charge_mw),
            ("discharge_mw", true, &|t| flows[t].discharge_mw),
            ("thermal_mw", true, &|t| flows[t].thermal_mw),
            ("dumped_mw", true, &|t| flows[t].dumped_mw),
            ("soc_mwh", true, &|t| flows[t].stored_mwh),
            ("solar_output_mw", plant.has(Size::Solar), &|t| self.solar_output_mw(t)),
            ("compressor_mw", has_tank, &|t| hydrogen[t].compressor_mw),
            ("hydrogen_kg", true, &|t| 1000.0 * hydrogen[t].made_t),
            ("delivered_kg", has_offtake, &|t| 1000.0 * hydrogen[t].delivered_t),
            ("vented_kg", has_offtake, &|t| 1000.0 * hydrogen[t].vented_t),
            ("tank_kg", has_tank, &|t| 1000.0 * hydrogen[t].tank_t),
            ("missed_kg", is_fixed, &|t| 1000.0 * hydrogen[t].missed_t),
            ("shortfall_mw", is_fixed, &|t| flows[t].shortfall_mw),
            ("stacks_on", !self.dispatch.stacks_on.is_empty(), &|t| self.dispatch.stacks_on[t].into()),
        ];
        let kept = columns.into_iter().filter(|(_, is_kept, _)| *is_kept);
        // Adding zero drops the sign of a zero.
        let values = |read: &dyn Fn(usize) -> f64| (0..self.len()).map(|hour| read(hour) + 0.0).collect();
        let backups = Dispatch::BACKUPS.into_iter().filter(|&(size, _)| plant.has(size) && size != Size::Thermal);
        let backups = backups.map(|(size, read)| (size.name(), values(&|t| read(&self.dispatch, t))));
        let name = |size| AVAILABLE[Outages::SIZES.iter().position(|&own| own == size).expect("it can break")];
        let working = self.dispatch.working.iter().map(|(size, shares)| (name(*size), shares.clone()));
        kept.map(|(name, _, read)| (name, values(read))).chain(backups).chain(working).collect()
    }
}

fn drawn(study: &Study, realizations: &[u64]) -> Draw {
    let mut draw = Draw::default();
    study.draw(realizations, &mut draw);
    draw
}
