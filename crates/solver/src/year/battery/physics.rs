//! The plant as the passes see it: no money, and nothing that a pass would have to work out each hour.
//!
//! Hydrogen is counted in MWh: the energy that would make it at the electrolyzer's `kwh_per_kg`.

use crate::Affine;
use crate::lanes::{Row, Years};
use crate::plant::{HOURS_PER_YEAR, Plant, RateLimit, Rating, Size, Sizes, Start};

/// The hours by which a cyclic pass runs up to its start, so that it has usually forgotten its first guess.
const RUN_UP_HOURS: usize = 360;

/// Beyond this many times the plant's power, in MW or MWh, a size leaves too few digits for the hourly flows.
const MAX_SIZE_RATIO: f64 = 1e5;

#[derive(Debug, Clone)]
pub struct Physics {
    /// The auxiliary load and a given electrolyzer's least draw, by hour.
    pub demand_mw: Vec<f64>,
    /// The same less a given generator's rating. Negative when there is power to spare.
    pub uncovered_mw: Vec<f64>,
    /// What a sized electrolyzer adds to `demand_mw`.
    pub sized_demand_mw: Affine,
    /// What a sized electrolyzer and a sized generator add to `uncovered_mw`.
    pub sized_uncovered_mw: Affine,
    /// Whether those two and the sun can be left out of every hour.
    pub has_wind_alone: bool,
    pub electrolyzer: Electrolysis,
    pub thermal_mw: Affine,
    /// Whether demand may go unserved.
    pub sheds: bool,
    pub retention: f64,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    pub min_soc: f64,
    pub max_soc: f64,
    /// The most that an hour can add to the stored energy.
    pub most_gain_mwh: Affine,
    /// It can take this many times as much, which is more than one if the rate is limited at the bus.
    pub drain_per_gain: f64,
    pub cyclic: bool,
    pub horizons_per_year: f64,
    /// The plant's order of magnitude.
    pub scale_mw: f64,
    /// The solar output of weather that has none.
    darkness: Vec<Row>,
}

/// The electrolyzer's concave curve.
#[derive(Debug, Clone)]
pub struct Electrolysis {
    pub least_draw_mw: Affine,
    pub least_output_mw: Affine,
    pub most_output_mw: Affine,
    /// What it can take above its least draw.
    pub flexible_mw: Affine,
    /// The straight parts of that range, from the most efficient on. There is at least one.
    pub segments: Vec<Segment>,
    /// The given rating, or a likely one.
    pub typical_mw: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Segment {
    pub width_mw: Affine,
    /// The hydrogen from one more MWh.
    pub efficiency: f64,
}

impl Physics {
    /// A plant that must serve every hour.
    pub fn firm(plant: &Plant) -> Self {
        let (battery, electrolyzer) = (&plant.battery, Electrolysis::new(plant));
        let least_draw_mw = electrolyzer.least_draw_mw;
        let thermal_mw = if plant.thermal.may_run() { rating(plant, Size::Thermal) } else { Affine::default() };
        let demand_mw: Vec<f64> = plant.load_mw.iter().map(|load_mw| load_mw + least_draw_mw.constant).collect();
        let rate_mw = match plant.parts[Size::BatteryPower].rating {
            Rating::ByDuration => Affine::of(Size::BatteryEnergy, 1.0 / battery.duration_hours),
            _ => rating(plant, Size::BatteryPower),
        };
        let at_bus = battery.rate_limit == RateLimit::Bus;
        let typical = Sizes::default().with(Size::Electrolyzer, electrolyzer.typical_mw);
        Self {
            uncovered_mw: demand_mw.iter().map(|demand_mw| demand_mw - thermal_mw.constant).collect(),
            demand_mw,
            sized_demand_mw: Affine { constant: 0.0, ..least_draw_mw },
            sized_uncovered_mw: Affine { constant: 0.0, ..least_draw_mw + thermal_mw * -1.0 },
            has_wind_alone: plant.has_wind_alone(),
            thermal_mw,
            sheds: false,
            retention: battery.retention(),
            charge_efficiency: battery.charge_efficiency,
            discharge_efficiency: battery.discharge_efficiency,
            min_soc: battery.min_soc,
            max_soc: battery.max_soc,
            most_gain_mwh: rate_mw * if at_bus { battery.charge_efficiency } else { 1.0 },
            drain_per_gain: if at_bus { 1.0 / (battery.charge_efficiency * battery.discharge_efficiency) } else { 1.0 },
            cyclic: battery.start == Start::Cyclic,
            horizons_per_year: plant.horizons_per_year(),
            scale_mw: plant.peak_load_mw() + least_draw_mw.at(typical) + electrolyzer.flexible_mw.at(typical),
            darkness: vec![Row::default(); if plant.has_wind_alone() { 0 } else { plant.horizon_hours() }],
            electrolyzer,
        }
    }

    /// The same when it may fall short, if it has wind alone. It must still keep a leaking battery above its floor.
    pub fn shedding(&self) -> Self {
        Self { sheds: true, uncovered_mw: vec![-self.thermal_mw.constant; self.hours()], ..self.clone() }
    }

    /// With the rate limit moved by `sign` times what a full battery leaks in an hour. The change of charge is the flow
    /// less that leak at most, so a limit on it lies between the two.
    pub fn with_rate_moved(&self, plant: &Plant, sign: f64) -> Self {
        let leak_mwh = rating(plant, Size::BatteryEnergy) * ((1.0 - self.retention) * self.max_soc);
        Self { most_gain_mwh: self.most_gain_mwh + leak_mwh * sign, ..self.clone() }
    }

    pub fn hours(&self) -> usize {
        self.demand_mw.len()
    }

    #[inline(always)]
    pub fn most_drain_mwh(&self) -> Affine {
        self.most_gain_mwh * self.drain_per_gain
    }

    pub fn has_thermal(&self) -> bool {
        self.thermal_mw != Affine::default()
    }

    /// A row for each hour. They are never read if the plant `has_wind_alone`.
    pub fn solar<'a>(&'a self, years: &'a Years) -> &'a [Row] {
        match (self.has_wind_alone, years.solar.is_empty()) {
            (true, _) => &years.wind,
            (false, true) => &self.darkness,
            (false, false) => &years.solar,
        }
    }

    /// Zero for a free start.
    pub fn run_up_hours(&self) -> usize {
        if self.cyclic { self.hours().min(RUN_UP_HOURS) } else { 0 }
    }

    /// Describes sizes that are too large for any result to be trusted, since every tolerance grows with them.
    pub fn past_precision(&self, sizes: Sizes) -> Option<String> {
        let (source_mw, battery_mwh) = (sizes[Size::Wind] + sizes[Size::Solar], sizes[Size::BatteryEnergy]);
        (source_mw.max(battery_mwh) >= MAX_SIZE_RATIO * self.scale_mw).then(|| {
            format!(
                "about {source_mw:.1e} MW and {battery_mwh:.1e} MWh, beside which the load is lost in rounding; \
                 check battery.self_discharge_per_hour and the weather"
            )
        })
    }

    /// How far sizes may miss a feasibility cut. It is well above rounding and far below the audit's tolerance.
    pub fn slack_mwh(&self, sizes: Sizes) -> f64 {
        1e-11 * self.scale_mw + 1e-12 * sizes[Size::BatteryEnergy]
    }

    /// Whether `margin_mwh` is below zero at `sizes`, by more than the master problem can resolve.
    pub fn breaks(&self, sizes: Sizes, margin_mwh: &Affine) -> bool {
        margin_mwh.at(sizes) < -(self.slack_mwh(sizes) + 2e-14 * margin_mwh.magnitude_at(sizes))
    }

    /// How close two amounts of energy must be for a price pass to call them equal. It must cover `slack_mwh`.
    pub fn tie_mwh(&self, sizes: Sizes) -> f64 {
        30.0 * self.slack_mwh(sizes)
    }
}

impl Electrolysis {
    pub fn new(plant: &Plant) -> Self {
        let (stack, rating_mw) = (&plant.electrolyzer, rating(plant, Size::Electrolyzer));
        // Load and output, as shares of the rating. With one efficiency they are equal to the bit.
        let corners: Vec<(f64, f64)> = (stack.envelope().iter())
            .map(|corner| match stack.part_load.is_empty() && corner.t_per_hour > 0.0 {
                true => (corner.load, corner.load),
                false => (corner.load, corner.t_per_hour * stack.kwh_per_kg),
            })
            .collect();
        let (first, last) = (corners[0], corners[corners.len() - 1]);
        let width_mw = |from: f64, to: f64| rating_mw * to + rating_mw * -from;
        let mut segments: Vec<Segment> = (corners.array_windows())
            .map(|[from, to]| Segment {
                width_mw: width_mw(from.0, to.0),
                efficiency: (to.1 - from.1) / (to.0 - from.0),
            })
            .collect();
        if segments.is_empty() {
            segments.push(Segment { efficiency: 1.0, ..Segment::default() });
        }
        Self {
            least_draw_mw: rating_mw * first.0,
            least_output_mw: rating_mw * first.1,
            most_output_mw: rating_mw * last.1,
            flexible_mw: width_mw(first.0, last.0),
            segments,
            typical_mw: typical_electrolyzer_mw(plant),
        }
    }
}

/// A constant unless the part is sized.
fn rating(plant: &Plant, size: Size) -> Affine {
    if plant.is_sized(size) { Affine::of(size, 1.0) } else { Affine::constant(plant.given(size)) }
}

/// A job that sizes its electrolyzer fixes the plant's scale by a contract, a target or caps.
fn typical_electrolyzer_mw(plant: &Plant) -> f64 {
    if !plant.is_sized(Size::Electrolyzer) {
        return plant.given(Size::Electrolyzer);
    }
    let largest = |size| if plant.is_sized(size) { plant.parts[size].limits.largest() } else { plant.given(size) };
    let wanted_mw = match (&plant.offtake, plant.electrolyzer.annual_target_t) {
        (Some(offtake), _) => {
            2.0 * offtake.t_per_hour.iter().sum::<f64>() / plant.horizon_hours() as f64 * plant.electrolyzer.kwh_per_kg
        }
        (None, Some(_)) => 1.5 * plant.electrolyzer.target_mwh() / HOURS_PER_YEAR as f64,
        (None, None) => 0.5 * (largest(Size::Wind) + largest(Size::Solar)),
    };
    let typical_mw = wanted_mw.min(largest(Size::Electrolyzer)).max(plant.parts[Size::Electrolyzer].limits.min);
    if typical_mw.is_normal() { typical_mw } else { 1.0 }
}

/// One instruction, where `f64::min` spends several on NaN.
#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The same for `f64::clamp`.
#[inline(always)]
pub fn within(low: f64, value: f64, high: f64) -> f64 {
    lesser(greater(value, low), high)
}
