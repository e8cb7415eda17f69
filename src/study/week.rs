//! The hardest hours of a year, which are what sizes its plant.

use std::ops::Range;

use rayon::prelude::*;

use super::Study;
use super::hours::Hours;
use crate::plant::{Plant, Size, Sizes, Start};
use crate::solver::Engine;

pub const WEEK_HOURS: usize = 168;

/// At least so much of the recovery follows the calm.
const HOURS_AFTER: usize = 12;

/// Consecutive hours of a year.
pub struct Window {
    pub year: Hours,
    /// Those of a cyclic year may run on past its end.
    pub hours: Range<usize>,
    /// The battery's longest drain, within `hours` and counted from their start. A plant with an offtake has none.
    pub calm: Range<usize>,
    /// Of the whole calm, which may begin before the window.
    pub calm_hours: usize,
}

/// Sizes these years again, always on the structured engine: HiGHS would take minutes. None
/// for a year that is not optimal there.
pub fn hardest_weeks(mut study: Study, realizations: &[u64]) -> Vec<Option<Window>> {
    study.job.method.engine = Engine::Structured;
    let sizer = study.sizer();
    let week = |&realization: &u64| {
        let year = Hours::sized(&study, &sizer, realization).ok()?;
        let plant = &year.plant.clone();
        Some(if plant.offtake.is_some() {
            Window::leanest(plant, year, WEEK_HOURS)
        } else {
            Window::around_calm(plant, year)
        })
    };
    realizations.par_iter().map(week).collect()
}

impl Window {
    /// The hours in which most goes unserved or, if none does, wind and sun leave most of the demand to other sources.
    pub fn leanest(plant: &Plant, year: Hours, length: usize) -> Self {
        let (flows, hydrogen) = (&year.dispatch.hours, &year.dispatch.hydrogen);
        let lacking_mw = if year.figures.totals.hours_short > 0.0 {
            (0..year.len())
                .map(|t| flows[t].shortfall_mw + hydrogen[t].missed_t * plant.electrolyzer.kwh_per_kg)
                .collect()
        } else {
            deficits_mw(plant, &year).into_iter().map(|deficit| deficit.max(0.0)).collect::<Vec<_>>()
        };
        Self { hours: heaviest(&lacking_mw, length.min(year.len())), year, calm: 0..0, calm_hours: 0 }
    }

    /// With as many hours before it as after, as far as the year has them.
    pub fn widened(self, length: usize) -> Self {
        let length = length.min(self.year.len());
        let first =
            (self.hours.start + self.hours.end).saturating_sub(length).div_ceil(2).min(self.year.len() - length);
        Self { hours: first..first + length, ..self }
    }

    fn around_calm(plant: &Plant, year: Hours) -> Self {
        let (deficits_mw, sizes) = (deficits_mw(plant, &year), year.figures.sizes);
        // Where the generator can carry every calm, the hardest is the one that it works most in.
        let calms = [sizes[Size::Thermal], 0.0].map(|backup_mw| hardest_calm(plant, sizes, &deficits_mw, backup_mw));
        let calm = calms.into_iter().find(|calm| !calm.is_empty()).unwrap_or_default();

        let (horizon, length) = (year.len(), WEEK_HOURS.min(year.len()));
        let after = (length.saturating_sub(calm.len()) / 2).max(HOURS_AFTER.min(length / 4));
        let last_end = if calm.end > horizon { usize::MAX } else { horizon };
        let first = (calm.end + after).clamp(length, last_end) - length;
        let within = calm.start.saturating_sub(first)..calm.end - first;
        Self { year, hours: first..first + length, calm: within, calm_hours: calm.len() }
    }

    /// "storm" if the turbines stand still in the calm mainly because the wind is too strong.
    pub fn calm_name(&self) -> &'static str {
        let stormy = self.series(|year, t| f64::from(year.is_storm(t)))[self.calm.clone()].iter().sum::<f64>();
        if 2.0 * stormy > self.calm.len() as f64 { "storm" } else { "calm" }
    }

    /// A figure of each hour, from the year and the hour's place in it.
    pub fn series(&self, read: impl Fn(&Hours, usize) -> f64) -> Vec<f64> {
        self.hours.clone().map(|hour| read(&self.year, hour % self.year.len())).collect()
    }

    /// A store's level as the window opens, and at the end of each hour.
    pub fn levels(&self, initial: f64, read: impl Fn(&Hours, usize) -> f64) -> Vec<f64> {
        let before = self.hours.start.checked_sub(1).map_or(initial, |hour| read(&self.year, hour % self.year.len()));
        [before].into_iter().chain(self.series(read)).collect()
    }
}

/// What the loads and the offtake, or else the electrolyzer's least draw, ask beyond the wind and the sun.
fn deficits_mw(plant: &Plant, year: &Hours) -> Vec<f64> {
    let least_mw = plant.electrolyzer.envelope()[0].load * year.figures.sizes[Size::Electrolyzer];
    let for_hydrogen_mw = |t: usize| match &plant.offtake {
        Some(offtake) => least_mw.max(offtake.t_per_hour[t] * plant.electrolyzer.kwh_per_kg),
        None => least_mw,
    };
    (0..year.len())
        .map(|t| for_hydrogen_mw(t) + plant.load_mw[t] - year.wind_output_mw(t) - year.solar_output_mw(t))
        .collect()
}

/// The `length` consecutive values with the largest sum. Of equal ones, that with the most in its middle.
fn heaviest(values: &[f64], length: usize) -> Range<usize> {
    let sums: Vec<f64> = [0.0]
        .into_iter()
        .chain(values.iter().scan(0.0, |sum, value| Some(*sum + value).inspect(|new| *sum = *new)))
        .collect();
    let weight = |first: usize| sums[first + length] - sums[first];
    let starts = 0..=values.len() - length;
    let most = starts.clone().map(weight).fold(0.0, f64::max);
    let tied: Vec<usize> =
        starts.skip_while(|&first| weight(first) < most).take_while(|&first| weight(first) >= most).collect();
    let first = tied.get(tied.len() / 2).copied().unwrap_or(0);
    first..first + length
}

/// The hours over which the least demand drains most from the battery. In a cyclic year they may run past its end.
fn hardest_calm(plant: &Plant, sizes: Sizes, deficits_mw: &[f64], backup_mw: f64) -> Range<usize> {
    let (battery, horizon) = (&plant.battery, deficits_mw.len());
    let passes = if battery.start == Start::Cyclic { 2 } else { 1 };
    let (mut start, mut drained, mut deepest, mut hardest) = (0, 0.0, 1e-9 * sizes[Size::Electrolyzer], 0..0);
    for hour in 0..passes * horizon {
        let short_mw = deficits_mw[hour % horizon] - backup_mw;
        drained +=
            if short_mw > 0.0 { short_mw / battery.discharge_efficiency } else { short_mw * battery.charge_efficiency };
        if drained <= 0.0 {
            (start, drained) = (hour + 1, 0.0);
        } else if drained > deepest && start < horizon && hour - start < horizon {
            (deepest, hardest) = (drained, start..hour + 1);
        }
    }
    hardest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    #[test]
    fn the_hardest_calm_bridges_a_short_gust_and_the_end_of_a_cyclic_year() {
        let mut plant = samples::lossless(10);
        let (sizes, deficits_mw) =
            (plant.completed(Sizes::default()), [1.0, 1.0, -8.0, 1.0, 1.0, -0.5, 1.0, -8.0, -8.0, 1.0]);
        plant.battery.start = Start::Free;
        assert_eq!(hardest_calm(&plant, sizes, &deficits_mw, 0.0), 3..7);
        assert_eq!(hardest_calm(&plant, sizes, &deficits_mw, 1.0), 0..0);
        plant.battery.start = Start::Cyclic;
        assert_eq!(hardest_calm(&plant, sizes, &deficits_mw, 0.0), 9..12);
    }

    #[test]
    fn the_heaviest_window_has_a_lone_event_in_its_middle() {
        assert_eq!(heaviest(&[0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 1.0], 3), 2..5);
        assert_eq!(heaviest(&[3.0, 0.0, 2.0, 2.0], 2), 2..4);
    }
}
