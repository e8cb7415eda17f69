//! The sizes and settings that a search may move, as coordinates in which a step of one is a fair first try.

use std::f64::consts::TAU;

use super::goal::Goal;
use crate::plant::operation::Setting;
use crate::plant::{HOURS_PER_YEAR, Plant, Role, Size, SizeLimits, Sizes};
use crate::rules::calendar::{self, DAYS_PER_YEAR};
use crate::rules::candidate::Candidate;

/// Of a size, and of a setting's range.
const SIZE_STEP: f64 = 0.08;
const SETTING_STEP: f64 = 0.15;

/// A size that starts near zero moves as if it took this share of the plant's cost.
const LEAST_COST_SHARE: f64 = 0.03;

/// A value within this share of a step from an end of its range is put on it. So no tiny part is built.
const NEGLIGIBLE_STEPS: f64 = 0.1;

#[derive(Clone, Copy)]
enum Quantity {
    Size(Size),
    Setting(Setting),
    /// The generator's seasonal swing along one axis of `calendar::season`. No swing then needs no peak day.
    Swing(usize),
}

struct Axis {
    quantity: Quantity,
    origin: f64,
    step: f64,
    range: [f64; 2],
}

impl Axis {
    fn value(&self, coordinate: f64) -> f64 {
        let ([least, most], margin) = (self.range, NEGLIGIBLE_STEPS * self.step);
        match self.origin + self.step * coordinate {
            value if value < least + margin => least,
            value if value > most - margin => most,
            value => value,
        }
    }
}

pub struct Space<'a> {
    plant: &'a Plant,
    start: Candidate,
    axes: Vec<Axis>,
}

impl<'a> Space<'a> {
    pub fn of_settings(plant: &'a Plant, goal: &Goal, start: &Candidate, is_free: impl Fn(Setting) -> bool) -> Self {
        let (mut start, mut axes) = (start.clone(), Vec::new());
        let (electrolyzer, given) = (&plant.electrolyzer, start.settings.clone());
        for (setting, origin) in given.iter().filter(|&(setting, _)| is_free(setting)) {
            let mut add = |range: [f64; 2]| {
                let (step, origin) = (SETTING_STEP * (range[1] - range[0]), origin.clamp(range[0], range[1]));
                axes.push(Axis { quantity: Quantity::Setting(setting), origin, step, range });
            };
            match setting {
                // Hydrogen that is worth nothing is not worth any of the battery, or any fuel.
                Setting::BatteryReserve if !goal.values_hydrogen() && !plant.puts_load_first() => {
                    start.settings.set(setting, 1.0)
                }
                Setting::GeneratorHelpLoad if !goal.values_hydrogen() => start.settings.set(setting, 0.0),
                Setting::GeneratorHelpLoad => add([0.0, electrolyzer.max_load]),
                Setting::StackStartLoad | Setting::StackStopLoad => {
                    let hours_cost = goal.life_years.is_some() && plant.wear.counts_stack_hours();
                    if plant.starts_cost_something()
                        || hours_cost
                        || (goal.values_hydrogen() && !electrolyzer.part_load.is_empty())
                    {
                        add([electrolyzer.min_load, electrolyzer.max_load]);
                    }
                }
                Setting::GeneratorTankSwing | Setting::GeneratorPeakDay if plant.horizon_hours() < HOURS_PER_YEAR => {}
                Setting::GeneratorPeakDay if is_free(Setting::GeneratorTankSwing) => {}
                Setting::GeneratorTankSwing if is_free(Setting::GeneratorPeakDay) => {
                    let peak = calendar::season(given.get(Setting::GeneratorPeakDay, plant));
                    let axis = |axis| Axis {
                        quantity: Quantity::Swing(axis),
                        origin: origin * peak[axis],
                        step: SETTING_STEP,
                        range: [-1.0, 1.0],
                    };
                    axes.extend([0, 1].map(axis));
                }
                _ => add(setting.row().1),
            }
        }
        Self { plant, start, axes }
    }

    pub fn with_sizes(mut self) -> Self {
        let (plant, sizes) = (self.plant, self.start.sizes);
        let (cost, usual) = (plant.capital_cost(sizes) + plant.fixed_yearly_cost(), rough_guess(plant));
        for size in plant.sized() {
            let limits = plant.parts[size].limits;
            let least = (LEAST_COST_SHARE * cost / plant.unit_cost(size)).min(2.0 * usual[size]);
            let step = (SIZE_STEP * sizes[size].max(least)).max(0.5 * limits.unit.unwrap_or(0.0));
            let range = [limits.smallest(), limits.largest()];
            if range[0] < range[1] && step > 0.0 {
                self.axes.push(Axis { quantity: Quantity::Size(size), origin: sizes[size], step, range });
            }
        }
        self
    }

    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    /// The nearest that can be built. Settings are rounded to what an operator could be told.
    pub fn candidate(&self, point: &[f64]) -> Candidate {
        let Candidate { mut sizes, mut settings } = self.start.clone();
        let mut swing = None;
        for (axis, coordinate) in self.axes.iter().zip(point) {
            let value = axis.value(*coordinate);
            match axis.quantity {
                Quantity::Size(size) => sizes[size] = buildable(self.plant.parts[size].limits, value),
                Quantity::Setting(setting) => settings.set(setting, rounded(value)),
                Quantity::Swing(index) => swing.get_or_insert([0.0; 2])[index] = value,
            }
        }
        if let Some([x, y]) = swing {
            let day = (libm::atan2(y, x) / TAU * DAYS_PER_YEAR - 1.0).round().rem_euclid(DAYS_PER_YEAR) + 1.0;
            settings.set(Setting::GeneratorTankSwing, rounded(libm::hypot(x, y).min(1.0)));
            settings.set(Setting::GeneratorPeakDay, day);
        }
        Candidate { sizes: self.plant.completed(sizes), settings }
    }

    /// The square of how far a point lies outside the ranges, in steps.
    pub fn overshoot(&self, point: &[f64]) -> f64 {
        let beyond = |(axis, coordinate): (&Axis, &f64)| {
            let value = axis.origin + axis.step * coordinate;
            (value - value.clamp(axis.range[0], axis.range[1])) / axis.step
        };
        self.axes.iter().zip(point).map(beyond).map(|steps| steps * steps).sum()
    }
}

fn rounded(share: f64) -> f64 {
    (1000.0 * share).round() / 1000.0 + 0.0
}

/// A share of the way from one candidate's settings to another's. The sizes and the peak day stay.
pub fn part_way(from: &Candidate, to: &Candidate, share: f64) -> Candidate {
    let mut between = from.clone();
    for ((setting, near), (_, far)) in from.settings.iter().zip(to.settings.iter()) {
        if setting != Setting::GeneratorPeakDay && near != far {
            between.settings.set(setting, rounded(near + share * (far - near)));
        }
    }
    between
}

fn buildable(limits: SizeLimits, size: f64) -> f64 {
    limits.unit.map_or(size, |unit| (size / unit).round() * unit).min(limits.largest()).max(limits.smallest())
}

/// Every sized part times a factor, as far as it can be built.
pub fn scaled(plant: &Plant, sizes: Sizes, factor: f64) -> Sizes {
    plant.completed(Sizes::from_fn(|size| buildable(plant.parts[size].limits, factor * sizes[size])))
}

/// Sizes of the right order of magnitude, from what the job fixes.
pub fn rough_guess(plant: &Plant) -> Sizes {
    let (electrolyzer, load_mw) = (&plant.electrolyzer, plant.peak_load_mw());
    let bound =
        |size: Size| if plant.is_sized(size) { plant.parts[size].limits.max.unwrap_or(0.0) } else { plant.given(size) };
    let asked_t: f64 =
        plant.offtake.iter().flat_map(|offtake| &*offtake.t_per_hour).sum::<f64>() * plant.horizons_per_year();
    let asked_mw = (asked_t * electrolyzer.kwh_per_kg).max(electrolyzer.target_mwh()) / HOURS_PER_YEAR as f64;
    let choices = [
        plant.given(Size::Electrolyzer),
        1.8 * asked_mw,
        bound(Size::Electrolyzer),
        0.5 * (bound(Size::Wind) + bound(Size::Solar)),
    ];
    let rating_mw = choices.into_iter().find(|&mw| mw > 0.0).unwrap_or(load_mw);
    let firm_mw = load_mw + rating_mw * plant.least_electrolyzer_load().max(0.05);
    let guess = |size: Size| match size.row().role {
        Role::Source => 1.3 * rating_mw + 2.0 * load_mw,
        Role::Store if size == Size::Tank => 100.0 * rating_mw / electrolyzer.kwh_per_kg,
        Role::Store => 12.0 * firm_mw,
        Role::Backup if size == Size::BatteryPower => 2.0 * firm_mw,
        Role::Backup => firm_mw,
        Role::Electrolyzer => rating_mw,
    };
    scaled(plant, Sizes::from_fn(guess), 1.0)
}
