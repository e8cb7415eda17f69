//! The feasibility pass for one year, with its cuts.
//!
//! An hour adds at most the least of three linear functions of the sizes to the battery: the surplus through the charger, the deficit
//! through the inverter, and the rate limit. Whichever is picked for each hour, their sum from a full battery bounds
//! the stored energy at any sizes. Picking the least at the trial sizes makes that bound tight there.

use serde::{Deserialize, Serialize};

use crate::Affine;
use crate::lanes::{LANES, Years};
use crate::plant::{Size, Sizes};
use crate::year::battery::Physics;
use crate::year::battery::physics::lesser;
use crate::year::battery::vectors::Bus;

/// Hours `first..=last`. In a cyclic year they may run past either end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct HourRange {
    pub first: i64,
    pub last: i64,
}

/// Sizes that serve the year have `margin >= 0`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Refutation {
    pub margin: Affine,
    pub calm: HourRange,
}

/// One lane of a batch.
#[derive(Clone, Copy)]
pub struct Year<'a> {
    pub physics: &'a Physics,
    pub years: &'a Years,
    pub lane: usize,
}

/// One hour's wind and solar output per MW, and its demand in MW.
type Conditions = [f64; 3];

/// What an hour can add to the battery, with the generator at full power and the electrolyzer at its least draw.
struct Charger<'a> {
    physics: &'a Physics,
    bus: Bus<f64>,
    most_gain_mwh: f64,
    /// Stored energy per MWh at the bus, discharging and charging.
    efficiencies: [f64; 2],
}

impl<'a> Charger<'a> {
    #[inline(always)]
    fn new(physics: &'a Physics, sizes: Sizes) -> Self {
        Self {
            physics,
            bus: Bus::of_one(physics, sizes, &physics.sized_uncovered_mw),
            most_gain_mwh: physics.most_gain_mwh.at(sizes),
            efficiencies: [1.0 / physics.discharge_efficiency, physics.charge_efficiency],
        }
    }

    #[inline(always)]
    fn gain_mwh(&self, [wind, solar, demand_mw]: Conditions) -> f64 {
        let surplus_mw = self.bus.net_of(wind, solar, demand_mw);
        lesser(lesser(surplus_mw * self.efficiencies[1], surplus_mw * self.efficiencies[0]), self.most_gain_mwh)
    }

    /// A bound on it at any sizes, which is tight at these.
    #[inline(always)]
    fn gain(&self, [wind, solar, demand_mw]: Conditions) -> Affine {
        let surplus_mw = self.bus.net_of(wind, solar, demand_mw);
        // Picked without a branch, which the weather would defeat.
        let efficiency = self.efficiencies[usize::from(surplus_mw > 0.0)];
        if surplus_mw * efficiency > self.most_gain_mwh {
            return self.physics.most_gain_mwh;
        }
        let solar = if self.physics.has_wind_alone { 0.0 } else { solar };
        let mut slopes = self.physics.sized_uncovered_mw.slopes;
        (slopes.0[Size::Wind as usize], slopes.0[Size::Solar as usize]) = (-wind, -solar);
        Affine { slopes, constant: demand_mw } * -efficiency
    }
}

impl Year<'_> {
    /// A cut that `sizes` break, or none if they serve the year.
    pub fn cut(self, sizes: Sizes) -> Option<Refutation> {
        let hours = self.physics.hours() as i64;
        if !self.physics.cyclic {
            return self.scan(HourRange { first: 0, last: hours - 1 }, sizes).0;
        }
        self.scan(HourRange { first: -hours, last: hours - 1 }, sizes).0.or_else(|| self.cut_if_never_full(sizes))
    }

    /// Enters a range with a full battery. Returns the cut that `sizes` break most, and the tightest calm in any case.
    pub fn scan(self, range: HourRange, sizes: Sizes) -> (Option<Refutation>, HourRange) {
        let physics = self.physics;
        let (empty_mwh, full_mwh) =
            (physics.min_soc * sizes[Size::BatteryEnergy], physics.max_soc * sizes[Size::BatteryEnergy]);
        let charger = Charger::new(physics, sizes);
        let (mut stored_mwh, mut first) = (full_mwh, range.first);
        let (mut least_stored_mwh, mut emptiest) = (f64::INFINITY, range);
        let (mut least_gain_mwh, mut steepest) = (f64::INFINITY, range.first);
        self.each_hour(range, |hour, conditions| {
            let gain_mwh = charger.gain_mwh(conditions);
            stored_mwh = physics.retention * stored_mwh + gain_mwh;
            if stored_mwh >= full_mwh {
                (stored_mwh, first) = (full_mwh, hour + 1);
            } else if stored_mwh < least_stored_mwh {
                (least_stored_mwh, emptiest) = (stored_mwh, HourRange { first, last: hour });
            }
            if gain_mwh < least_gain_mwh {
                (least_gain_mwh, steepest) = (gain_mwh, hour);
            }
        });
        let energy_margin_mwh = least_stored_mwh - empty_mwh;
        let rate_margin_mwh = least_gain_mwh + physics.most_drain_mwh().at(sizes);
        let by_energy = energy_margin_mwh <= rate_margin_mwh;
        let calm = if by_energy { emptiest } else { HourRange { first: steepest, last: steepest } };
        if energy_margin_mwh.min(rate_margin_mwh) >= -physics.slack_mwh(sizes) {
            return (None, calm);
        }
        let (start, limit) = match by_energy {
            true => (physics.max_soc, Affine::of(Size::BatteryEnergy, -physics.min_soc)),
            false => (0.0, physics.most_drain_mwh()),
        };
        let margin = self.stored_after(Affine::of(Size::BatteryEnergy, start), calm, &charger) + limit;
        (self.if_broken(Refutation { margin, calm }, sizes), calm)
    }

    /// A cyclic battery that never fills ends the year with `kept * start + gained`, so it starts with at most
    /// `gained / (1 - kept)`. The cut is multiplied through by `1 - kept`, which may be zero.
    fn cut_if_never_full(self, sizes: Sizes) -> Option<Refutation> {
        let physics = self.physics;
        let year = HourRange { first: 0, last: physics.hours() as i64 - 1 };
        let charger = Charger::new(physics, sizes);
        let gained = self.stored_after(Affine::default(), year, &charger);
        let lost_share = 1.0 - libm::pow(physics.retention, physics.hours() as f64);
        let (mut stored_mwh, mut least_mwh, mut last) = (gained.at(sizes), gained.at(sizes), -1);
        self.each_hour(year, |hour, conditions| {
            stored_mwh = stored_mwh * physics.retention + charger.gain_mwh(conditions) * lost_share;
            if stored_mwh < least_mwh {
                (least_mwh, last) = (stored_mwh, hour);
            }
        });
        let mut least = gained;
        self.each_hour(HourRange { first: 0, last }, |_, conditions| {
            least = least * physics.retention + charger.gain(conditions) * lost_share;
        });
        self.if_broken(
            Refutation { margin: least + Affine::of(Size::BatteryEnergy, -physics.min_soc * lost_share), calm: year },
            sizes,
        )
    }

    fn if_broken(self, cut: Refutation, sizes: Sizes) -> Option<Refutation> {
        self.physics.breaks(sizes, &cut.margin).then_some(cut)
    }

    fn stored_after(self, mut stored: Affine, range: HourRange, charger: &Charger) -> Affine {
        self.each_hour(range, |_, conditions| stored = stored * self.physics.retention + charger.gain(conditions));
        stored
    }

    #[inline(always)]
    fn each_hour(self, range: HourRange, mut visit: impl FnMut(i64, Conditions)) {
        let (mut hour, lane) = (range.first, self.lane % LANES);
        while hour <= range.last {
            let start = hour.rem_euclid(self.physics.hours() as i64) as usize;
            let until_wrap = start..self.physics.hours().min(start + (range.last + 1 - hour) as usize);
            let weather = self.years.wind[until_wrap.clone()].iter().zip(&self.physics.solar(self.years)[start..]);
            for ((wind, solar), &demand_mw) in weather.zip(&self.physics.uncovered_mw[until_wrap]) {
                visit(hour, [wind.0[lane], solar.0[lane], demand_mw]);
                hour += 1;
            }
        }
    }
}
