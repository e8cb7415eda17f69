//! The audit of a plant whose only store is its battery, for eight years at once.

use super::{Claim, SHORT_SHARE, first_broken};
use crate::lanes::{LANES, Row, Simd, Vector};
use crate::plant::{Corner, Hour, Plant, RateLimit, Size, Sizes, Start, Totals};

/// An audit under way, of a year in each lane. Feed it every hour in order.
pub struct Audit<S: Simd> {
    sizes: [Sizes; LANES],
    wind_mw: Vector<S>,
    /// None if the plant has wind alone.
    more: Option<MoreParts<S>>,
    retention: f64,
    rate_retention: f64,
    charge_efficiency: f64,
    drain_per_discharge: f64,
    min_electrolyzer_mw: f64,
    short_mw: f64,
    /// That of the curve. A lane's own may be another.
    kwh_per_kg: f64,
    initial_mwh: Vector<S>,
    stored_mwh: Vector<S>,
    seen: Seen<Vector<S>>,
}

struct MoreParts<S: Simd> {
    solar_mw: Vector<S>,
    /// The electrolyzer's curve is the lowest of these lines: tonnes at no power, and tonnes per MWh.
    lines: Vec<(Vector<S>, f64)>,
}

/// The extremes and sums of the hours so far.
#[derive(Clone, Copy)]
struct Seen<T> {
    imbalance: T,
    storage_error: T,
    both_directions: T,
    fastest: T,
    least_flow: T,
    least_stored: T,
    most_stored: T,
    least_electrolyzer: T,
    most_electrolyzer: T,
    most_thermal: T,
    excess_shortfall: T,
    electrolyzer: T,
    electrolysis_lost: T,
    thermal: T,
    dumped: T,
    unserved: T,
    hours_short: T,
    wind: T,
    solar: T,
    fastest_at_bus: T,
    hydrogen: T,
    /// Minima and maxima drop a NaN; a sum keeps it.
    nan_trap: T,
}

/// A finished audit.
pub struct Findings {
    sizes: [Sizes; LANES],
    has_wind_alone: bool,
    kwh_per_kg: f64,
    initial_mwh: [f64; LANES],
    final_mwh: [f64; LANES],
    seen: Seen<[f64; LANES]>,
}

impl<S: Simd> Audit<S> {
    #[inline(always)]
    pub fn new(plant: &Plant, sizes: [Sizes; LANES], initial_mwh: Vector<S>) -> Self {
        let simd = initial_mwh.token();
        let battery = &plant.battery;
        let (zero, huge) = (Vector::splat(simd, 0.0), Vector::splat(simd, f64::INFINITY));
        let sizes = sizes.map(|sizes| plant.completed(sizes));
        let rating = |size: Size| sizes.map(|sizes| sizes[size]);
        let mut more = None;
        if !plant.has_wind_alone() {
            let (electrolyzer_mw, mut lines) = (Vector::load(simd, &rating(Size::Electrolyzer)), Vec::new());
            for (intercept, slope) in lines_of(&plant.electrolyzer.envelope()) {
                lines.push((electrolyzer_mw * intercept, slope));
            }
            more = Some(MoreParts { solar_mw: Vector::load(simd, &rating(Size::Solar)), lines });
        }
        Self {
            sizes,
            more,
            wind_mw: Vector::load(simd, &rating(Size::Wind)),
            retention: battery.retention(),
            rate_retention: if battery.rate_limit == RateLimit::Flow { battery.retention() } else { 1.0 },
            charge_efficiency: battery.charge_efficiency,
            drain_per_discharge: 1.0 / battery.discharge_efficiency,
            min_electrolyzer_mw: plant.electrolyzer_min_mw(),
            kwh_per_kg: plant.electrolyzer.kwh_per_kg,
            short_mw: SHORT_SHARE * (plant.electrolyzer_max_mw() + plant.load_mw[0]),
            initial_mwh,
            stored_mwh: initial_mwh,
            seen: Seen {
                imbalance: zero,
                storage_error: zero,
                both_directions: zero,
                fastest: zero,
                least_flow: zero,
                least_stored: huge,
                most_stored: zero,
                least_electrolyzer: huge,
                most_electrolyzer: zero,
                most_thermal: zero,
                excess_shortfall: zero,
                electrolyzer: zero,
                electrolysis_lost: zero,
                thermal: zero,
                dumped: zero,
                unserved: zero,
                hours_short: zero,
                wind: zero,
                solar: zero,
                fastest_at_bus: zero,
                hydrogen: zero,
                nan_trap: zero,
            },
        }
    }

    /// Without `SHORTFALL` none is read, so any that the dispatch relies on breaks the balance. Only a plant that
    /// `has_wind_alone` may have one, or leave `MORE_PARTS` off, which is faster.
    #[inline(always)]
    pub fn hour<const SHORTFALL: bool, const MORE_PARTS: bool>(
        &mut self,
        wind: &Row,
        solar: &Row,
        load_mw: f64,
        hour: Hour<Vector<S>>,
    ) {
        let Hour { charge_mw, discharge_mw, electrolyzer_mw, thermal_mw, dumped_mw, shortfall_mw, stored_mwh } = hour;
        let (seen, simd) = (&mut self.seen, stored_mwh.token());
        let wind = wind.load(simd);
        let mut supply = self.wind_mw * wind + discharge_mw + thermal_mw;
        if MORE_PARTS && let Some(more) = &self.more {
            supply += more.solar_mw * solar.load(simd);
            seen.solar += solar.load(simd);
            seen.fastest_at_bus = seen.fastest_at_bus.max(charge_mw + discharge_mw);
            let mut made_t = Vector::splat(simd, f64::INFINITY);
            for &(intercept_t, slope) in &more.lines {
                made_t = made_t.min(intercept_t + electrolyzer_mw * slope);
            }
            seen.hydrogen += made_t;
        }
        if SHORTFALL {
            supply += shortfall_mw;
            seen.least_flow = seen.least_flow.min(shortfall_mw);
            seen.excess_shortfall = seen.excess_shortfall.max(shortfall_mw - (load_mw + self.min_electrolyzer_mw));
            seen.electrolysis_lost += shortfall_mw.min(electrolyzer_mw);
            seen.unserved += shortfall_mw;
            seen.hours_short = shortfall_mw.simd_gt(self.short_mw).select(seen.hours_short + 1.0, seen.hours_short);
        }
        let imbalance = supply - (charge_mw + electrolyzer_mw + dumped_mw + load_mw);
        let gained = charge_mw * self.charge_efficiency - discharge_mw * self.drain_per_discharge;
        let storage_error = self.stored_mwh * self.retention + gained - stored_mwh;
        let lesser_direction = charge_mw.min(discharge_mw);
        seen.imbalance = seen.imbalance.max(imbalance.abs());
        seen.storage_error = seen.storage_error.max(storage_error.abs());
        seen.both_directions = seen.both_directions.max(lesser_direction);
        seen.fastest = seen.fastest.max((stored_mwh - self.stored_mwh * self.rate_retention).abs());
        seen.least_flow = seen.least_flow.min(lesser_direction.min(thermal_mw).min(dumped_mw));
        seen.least_stored = seen.least_stored.min(stored_mwh);
        seen.most_stored = seen.most_stored.max(stored_mwh);
        seen.least_electrolyzer = seen.least_electrolyzer.min(electrolyzer_mw);
        seen.most_electrolyzer = seen.most_electrolyzer.max(electrolyzer_mw);
        seen.most_thermal = seen.most_thermal.max(thermal_mw);
        seen.electrolyzer += electrolyzer_mw;
        seen.thermal += thermal_mw;
        seen.dumped += dumped_mw;
        seen.wind += wind;
        seen.nan_trap += imbalance + storage_error;
        self.stored_mwh = stored_mwh;
    }

    #[inline(always)]
    pub fn findings(self) -> Findings {
        let seen = self.seen;
        let seen = Seen {
            imbalance: seen.imbalance.to_array(),
            storage_error: seen.storage_error.to_array(),
            both_directions: seen.both_directions.to_array(),
            fastest: seen.fastest.to_array(),
            least_flow: seen.least_flow.to_array(),
            least_stored: seen.least_stored.to_array(),
            most_stored: seen.most_stored.to_array(),
            least_electrolyzer: seen.least_electrolyzer.to_array(),
            most_electrolyzer: seen.most_electrolyzer.to_array(),
            most_thermal: seen.most_thermal.to_array(),
            excess_shortfall: seen.excess_shortfall.to_array(),
            electrolyzer: seen.electrolyzer.to_array(),
            electrolysis_lost: seen.electrolysis_lost.to_array(),
            thermal: seen.thermal.to_array(),
            dumped: seen.dumped.to_array(),
            unserved: seen.unserved.to_array(),
            hours_short: seen.hours_short.to_array(),
            wind: seen.wind.to_array(),
            solar: seen.solar.to_array(),
            fastest_at_bus: seen.fastest_at_bus.to_array(),
            hydrogen: seen.hydrogen.to_array(),
            nan_trap: seen.nan_trap.to_array(),
        };
        let (initial_mwh, final_mwh) = (self.initial_mwh.to_array(), self.stored_mwh.to_array());
        Findings {
            sizes: self.sizes,
            has_wind_alone: self.more.is_none(),
            kwh_per_kg: self.kwh_per_kg,
            initial_mwh,
            final_mwh,
            seen,
        }
    }
}

impl Findings {
    /// One lane's totals, or the first constraint that it breaks.
    pub fn verdict(&self, plant: &Plant, claim: Claim, lane: usize) -> Result<Totals, String> {
        let (seen, battery) = (&self.seen, &plant.battery);
        let (sizes, initial_mwh, stack) = (self.sizes[lane], self.initial_mwh[lane], &plant.electrolyzer);
        if !(seen.nan_trap[lane] + sizes.0.iter().sum::<f64>()).is_finite() {
            return Err("the audit found a value that is not a number".into());
        }
        let (electrolyzer_mw, battery_mwh) = (sizes[Size::Electrolyzer], sizes[Size::BatteryEnergy]);
        let least_load = if self.has_wind_alone { stack.min_load } else { stack.envelope()[0].load };
        let power_mw = stack.max_load * electrolyzer_mw + plant.load_mw[0];
        let (bus_mw, energy_mwh) = (power_mw + sizes[Size::Wind] + sizes[Size::Solar], power_mw + battery_mwh);
        let fastest = if battery.rate_limit == RateLimit::Bus { seen.fastest_at_bus } else { seen.fastest };
        let (empty_mwh, full_mwh) = (battery.min_soc * battery_mwh, battery.max_soc * battery_mwh);
        let drift_mwh = if battery.start == Start::Cyclic { (self.final_mwh[lane] - initial_mwh).abs() } else { 0.0 };
        let misses = [
            ("balance", seen.imbalance[lane].max(-seen.least_flow[lane]), bus_mw),
            ("storage", seen.storage_error[lane], energy_mwh),
            ("one direction", seen.both_directions[lane], power_mw),
            ("rate", fastest[lane] - sizes[Size::BatteryPower], energy_mwh),
            ("charge window", (empty_mwh - seen.least_stored[lane]).max(seen.most_stored[lane] - full_mwh), energy_mwh),
            ("start", drift_mwh.max(-initial_mwh).max(initial_mwh - full_mwh), energy_mwh),
            ("electrolyzer", least_load * electrolyzer_mw - seen.least_electrolyzer[lane], power_mw),
            ("electrolyzer", seen.most_electrolyzer[lane] - stack.max_load * electrolyzer_mw, power_mw),
            ("thermal", seen.most_thermal[lane] - sizes[Size::Thermal], power_mw),
            ("shortfall", seen.excess_shortfall[lane], power_mw),
        ];
        // Adding zero drops the sign of a zero, which minima and maxima leave to the instruction set.
        let yearly = |sum: [f64; LANES]| sum[lane].max(0.0) * plant.horizons_per_year() + 0.0;
        let electrolysis_mwh = (yearly(seen.electrolyzer) - yearly(seen.electrolysis_lost)).max(0.0);
        let totals = Totals {
            initial_soc_mwh: initial_mwh + 0.0,
            electrolyzer_mwh: yearly(seen.electrolyzer),
            electrolysis_mwh,
            hydrogen_t: if self.has_wind_alone {
                electrolysis_mwh / stack.kwh_per_kg
            } else {
                yearly(seen.hydrogen) * (self.kwh_per_kg / stack.kwh_per_kg)
            },
            thermal_mwh: yearly(seen.thermal),
            dumped_mwh: yearly(seen.dumped),
            unserved_mwh: yearly(seen.unserved),
            load_unserved_mwh: (yearly(seen.unserved) - yearly(seen.electrolysis_lost)).max(0.0),
            hours_short: yearly(seen.hours_short),
            capacity_factor: seen.wind[lane] / plant.horizon_hours() as f64,
            solar_capacity_factor: seen.solar[lane] / plant.horizon_hours() as f64,
            ..Totals::default()
        };
        first_broken(&misses)?;
        if claim == Claim::Sized {
            let (target_t, thermal) = (stack.annual_target_t.unwrap_or(0.0), &plant.thermal);
            let allowed_kg = thermal.max_co2_kg_per_kg.map_or(f64::INFINITY, |cap| cap * 1000.0 * totals.hydrogen_t);
            let co2_scale_kg = allowed_kg + thermal.co2_kg_per_mwh * power_mw * plant.horizons_per_year();
            let off_limits = plant.sized().map(|size| plant.missed_by(size, sizes) / (power_mw + sizes[size]));
            first_broken(&[
                ("balance", seen.unserved[lane], energy_mwh),
                ("yearly target", target_t - totals.hydrogen_t, target_t),
                ("CO2 cap", thermal.co2_kg_per_mwh * totals.thermal_mwh - allowed_kg, co2_scale_kg),
                ("size limits or whole units", off_limits.fold(0.0, f64::max), 1.0),
            ])?;
        }
        Ok(totals)
    }
}

/// The intercept and slope of each straight part of a curve. A single point gives a level line.
fn lines_of(curve: &[Corner]) -> Vec<(f64, f64)> {
    let line = |from: Corner, slope: f64| (from.t_per_hour - slope * from.load, slope);
    match curve {
        [only] => vec![line(*only, 0.0)],
        _ => curve.array_windows().map(|&[from, to]| line(from, from.slope_to(to))).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::Dispatch;

    fn check(plant: &Plant, claim: Claim, wind: &[f64], sizes: Sizes, dispatch: &Dispatch) -> Result<Totals, String> {
        let splat = |value| Vector::splat(crate::lanes::baseline(), value);
        let mut audit = Audit::new(plant, [sizes; LANES], splat(dispatch.initial_soc_mwh));
        for ((&wind, &load_mw), hour) in wind.iter().zip(&*plant.load_mw).zip(&dispatch.hours) {
            audit.hour::<true, true>(&Row([wind; LANES]), &Row::default(), load_mw, hour.map(splat));
        }
        audit.findings().verdict(plant, claim, 0)
    }

    use crate::plant::samples;

    /// Two windy hours store what two calm ones use.
    fn sound() -> (Plant, [f64; 4], Sizes, Dispatch) {
        let windy = |stored_mwh| Hour { charge_mw: 1.0, electrolyzer_mw: 1.0, stored_mwh, ..Hour::default() };
        let calm = |stored_mwh| Hour { discharge_mw: 1.0, electrolyzer_mw: 1.0, stored_mwh, ..Hour::default() };
        let dispatch = Dispatch { hours: vec![windy(1.0), windy(2.0), calm(1.0), calm(0.0)], ..Dispatch::default() };
        (
            samples::lossless(4),
            [1.0, 1.0, 0.0, 0.0],
            Sizes::default().with(Size::Wind, 2.0).with(Size::BatteryEnergy, 2.0),
            dispatch,
        )
    }

    #[test]
    fn sums_a_sound_dispatch() {
        let (plant, wind, sizes, dispatch) = sound();
        let totals = check(&plant, Claim::Sized, &wind, sizes, &dispatch).unwrap();
        assert_eq!((totals.electrolysis_mwh, totals.capacity_factor, totals.dumped_mwh), (8760.0, 0.5, 0.0));
    }

    #[test]
    fn names_each_broken_constraint() {
        type Damage = fn(&mut Plant, &mut Vec<Hour>);
        let cases: [(&str, Damage); 13] = [
            ("balance", |_, hours| hours[0].dumped_mw = 0.001),
            ("balance", |_, hours| (hours[0].dumped_mw, hours[0].electrolyzer_mw) = (-0.5, 1.5)),
            ("balance", |_, hours| (hours[0].dumped_mw, hours[0].shortfall_mw) = (0.5, 0.5)),
            ("storage", |_, hours| hours[0].stored_mwh = 1.001),
            ("one direction", |_, hours| (hours[0].charge_mw, hours[0].discharge_mw) = (1.5, 0.5)),
            ("rate", |plant, _| plant.battery.duration_hours = 2.1),
            ("charge window", |plant, _| plant.battery.max_soc = 0.99),
            ("start", |_, hours| {
                hours[3] = Hour { electrolyzer_mw: 1.0, thermal_mw: 1.0, stored_mwh: 1.0, ..Hour::default() }
            }),
            ("electrolyzer", |plant, _| plant.electrolyzer.min_load = 0.6),
            ("thermal", |_, hours| (hours[0].dumped_mw, hours[0].thermal_mw) = (0.5, 0.5)),
            ("yearly target", |plant, _| plant.electrolyzer.annual_target_t = Some(176.0)),
            ("whole units", |plant, _| plant.parts[Size::Wind].limits.unit = Some(0.75)),
            ("not a number", |_, hours| hours[1].charge_mw = f64::NAN),
        ];
        for (name, damage) in cases {
            let (mut plant, wind, sizes, mut dispatch) = sound();
            damage(&mut plant, &mut dispatch.hours);
            let fault = check(&plant, Claim::Sized, &wind, sizes, &dispatch).unwrap_err();
            assert!(fault.contains(name), "{name}: {fault}");
        }
    }
}
