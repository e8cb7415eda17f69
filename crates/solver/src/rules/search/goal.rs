//! What a design must achieve, and how near a candidate comes.

use crate::plant::{DesignRule, Objective, Plant, Size, Sizes, Totals};
use crate::{Adequacy, Realizations, years_to_hold};

/// The reliability; and under a price, the yearly target and the CO2 cap.
pub const LIMITS: usize = 3;

/// Among plants that fall short, a load with priority counts this many times as much as hydrogen.
const LOAD_WEIGHT: f64 = 100.0;

#[derive(Clone, Copy)]
pub struct Goal<'a> {
    plant: &'a Plant,
    objective: Objective,
    pub rule: DesignRule,
    /// Over a life, the cost is that of its capital, its wear and its replacements.
    pub life_years: Option<usize>,
    /// The order of magnitude of what the plant uses.
    power_mw: f64,
}

/// What a candidate did in one realization: its year, or those of its life.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    /// The number of realizations that it stands for.
    pub weight: f64,
    pub plant: &'a Plant,
    pub years: &'a [Totals],
}

#[derive(Debug, Clone, Copy)]
pub struct Standing {
    /// The objective.
    pub value: f64,
    /// How far each of the `LIMITS` is missed, as a pure number. Zero if it is met.
    pub misses: [f64; LIMITS],
}

impl Standing {
    pub fn meets_limits(&self) -> bool {
        self.misses == [0.0; LIMITS]
    }

    /// One that meets the limits is better than any that does not.
    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        let missed = |standing: &Self| standing.misses.iter().sum::<f64>();
        missed(self).total_cmp(&missed(other)).then(self.value.total_cmp(&other.value))
    }
}

impl<'a> Goal<'a> {
    /// `typical` sizes set the scales.
    pub fn new(plant: &'a Plant, objective: Objective, rule: DesignRule, typical: Sizes) -> Self {
        let power_mw = (0.5 * typical[Size::Electrolyzer] + plant.peak_load_mw()).max(f64::MIN_POSITIVE);
        Self { plant, objective, rule, life_years: None, power_mw }
    }

    /// The same for whole lives, if those are what the `realizations` are.
    pub fn over(self, Realizations { life_years, .. }: Realizations) -> Self {
        Self { life_years, objective: life_years.map_or(self.objective, |_| self.plant.objective_of_a_life()), ..self }
    }

    /// Whether more hydrogen can make a design better.
    pub fn values_hydrogen(&self) -> bool {
        let plant = self.plant;
        self.objective == Objective::Lcoh
            || plant.offtake.is_some()
            || plant.electrolyzer.annual_target_t.is_some()
            || plant.thermal.max_co2_kg_per_kg.is_some()
    }

    /// Of the audited years of these realizations. A life with one that failed its audit is left out.
    pub fn of_audited(&self, sizes: Sizes, indices: &[u64], adequacies: &[Adequacy]) -> Standing {
        let lives = adequacies.chunks(self.life_years.unwrap_or(1));
        let lives = Vec::from_iter(
            lives.map(|life| life.iter().map(|year| year.totals().copied()).collect::<Option<Vec<_>>>()),
        );
        let plants = Vec::from_iter(indices.iter().map(|&index| self.plant.drawn(index)));
        let trials = plants
            .iter()
            .zip(&lives)
            .filter_map(|(plant, years)| Some(Trial { weight: 1.0, plant, years: years.as_ref()? }));
        self.standing(sizes, &Vec::from_iter(trials))
    }

    pub fn standing(&self, sizes: Sizes, trials: &[Trial]) -> Standing {
        let (plant, mean) = (self.plant, mean(trials));
        let is_by_price = matches!(self.rule, DesignRule::UnservedCostPerMwh(_));
        let target = plant.electrolyzer.annual_target_t.filter(|&target_t| is_by_price && target_t > 0.0);
        let cap = plant.thermal.max_co2_kg_per_kg.filter(|_| is_by_price);
        let co2_kg_per_kg = plant.thermal.co2_kg_per_mwh * mean.thermal_mwh / hydrogen_kg(&mean);
        let misses = [
            self.failures_beyond_the_rule(sizes, trials),
            target.map_or(0.0, |target_t| 1.0 - mean.hydrogen_t / target_t),
            cap.map_or(0.0, |cap| 0.1 * (co2_kg_per_kg - cap) / cap.max(1.0)),
        ];
        let value =
            self.life_years.map_or_else(|| self.value(sizes, trials, &mean), |_| self.value_of_lives(sizes, trials));
        Standing { value, misses: misses.map(|miss| miss.max(0.0)) }
    }

    /// What keeps each year of a realization's plant from holding. With no price, the target and the CO2 cap are part of that.
    pub fn lacking_mwh(&self, plant: &Plant, sizes: Sizes) -> impl Fn(&Totals) -> f64 {
        let allowed_mwh = plant.allowed_unserved_mwh(sizes);
        move |year| {
            let [target, cap] = plant.goals_missed_by_mwh(year.hydrogen_t, year.thermal_mwh);
            let extra = if plant.load_has_priority { LOAD_WEIGHT - 1.0 } else { 0.0 } * year.load_unserved_mwh;
            let unserved_mwh =
                if year.unserved_mwh > allowed_mwh { year.unserved_mwh - allowed_mwh + extra } else { 0.0 };
            unserved_mwh + if let DesignRule::Reliability(_) = self.rule { target + cap } else { 0.0 }
        }
    }

    fn value(&self, sizes: Sizes, trials: &[Trial], mean: &Totals) -> f64 {
        let cost_of = |plant: &Plant, year| {
            let figures = plant.figures(sizes, year);
            if self.objective == Objective::Cost { figures.sizing_cost } else { figures.annual_cost }
        };
        let cost = match self.plant.uncertain.is_empty() {
            true => cost_of(self.plant, mean),
            false => weighted(trials, |trial| trial.weight * cost_of(trial.plant, &trial.years[0])),
        };
        (cost + self.penalty(mean)) / if self.objective == Objective::Cost { 1.0 } else { hydrogen_kg(mean) }
    }

    fn value_of_lives(&self, sizes: Sizes, lives: &[Trial]) -> f64 {
        weighted(lives, |life| {
            let (project, _) = life.plant.life(sizes, life.years);
            let divisor = match self.objective {
                Objective::Lcoh => project.levelized(|year| year.hydrogen_kg).max(1e-9),
                Objective::Cost => 1.0,
            };
            life.weight * (project.yearly_cost() + self.penalty(&mean(&[*life]))) / divisor
        })
    }

    fn penalty(&self, year: &Totals) -> f64 {
        if let DesignRule::UnservedCostPerMwh(price) = self.rule { price * year.unserved_mwh } else { 0.0 }
    }

    /// The worst years may fail. Each other one counts by the root of what it lacks, so that a small failure
    /// weighs, and a large one still shows the way back.
    fn failures_beyond_the_rule(&self, sizes: Sizes, trials: &[Trial]) -> f64 {
        let DesignRule::Reliability(share) = self.rule else { return 0.0 };
        let count: f64 = years(trials).map(|(weight, _)| weight).sum();
        let mut may_fail = count - years_to_hold(share, count as usize) as f64;
        let lacking = trials.iter().flat_map(|trial| {
            trial.years.iter().map(self.lacking_mwh(trial.plant, sizes)).map(|lacking_mwh| (trial.weight, lacking_mwh))
        });
        let mut failing: Vec<(f64, f64)> = lacking.filter(|&(_, lacking_mwh)| lacking_mwh > 0.0).collect();
        failing.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        let (scale, mut sum) = (may_fail + 1.0, 0.0);
        for (weight, lacking_mwh) in failing {
            let forgiven = weight.min(may_fail);
            may_fail -= forgiven;
            sum += (weight - forgiven) * (lacking_mwh / (self.power_mw * YEAR_HOURS)).sqrt();
        }
        sum / scale
    }
}

const YEAR_HOURS: f64 = crate::plant::HOURS_PER_YEAR as f64;

/// Never zero, so that plants which make nothing still rank by their cost.
fn hydrogen_kg(year: &Totals) -> f64 {
    (1000.0 * year.hydrogen_t).max(1e-9)
}

/// Each with its weight.
fn years<'a>(trials: &[Trial<'a>]) -> impl Iterator<Item = (f64, &'a Totals)> {
    trials.iter().flat_map(|trial| trial.years.iter().map(|year| (trial.weight, year)))
}

/// The sum of what has been weighted, over that of the weights.
fn weighted<'a>(trials: &[Trial<'a>], term: impl Fn(&Trial<'a>) -> f64) -> f64 {
    trials.iter().map(term).sum::<f64>() / trials.iter().map(|trial| trial.weight).sum::<f64>()
}

fn mean(trials: &[Trial]) -> Totals {
    let count: f64 = years(trials).map(|(weight, _)| weight).sum();
    let of = |read: fn(&Totals) -> f64| years(trials).map(|(weight, year)| weight * read(year)).sum::<f64>() / count;
    Totals {
        unserved_mwh: of(|year| year.unserved_mwh),
        hydrogen_t: of(|year| year.hydrogen_t),
        thermal_mwh: of(|year| year.thermal_mwh),
        thermal_hours: of(|year| year.thermal_hours),
        electrolyzer_starts: of(|year| year.electrolyzer_starts),
        ..Totals::default()
    }
}
