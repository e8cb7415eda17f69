//! The tank and the contract: what is delivered, stored, vented and missed.

use super::calendar::Duty;
use super::candidate::{Candidate, LaneCandidates, beyond, per_lane};
use crate::lanes::{Simd, Vector};
use crate::plant::operation::Setting;
use crate::plant::{HydrogenHour, Plant, Size};

/// More tonnes than any plant has, and far from overflow.
pub const BOUNDLESS_T: f64 = 1e30;

/// The least and the most tonnes that one hour may deliver.
pub type Delivery<S> = [Vector<S>; 2];

pub struct Tank<S: Simd> {
    pub empty_t: Vector<S>,
    pub full_t: Vector<S>,
    pub compressor_mwh_per_t: f64,
    pub rounding_t: Vector<S>,
    /// The least and the most share of an hour's contract, if there is one.
    shares: Option<[f64; 2]>,
    deliver_more_above_t: Vector<S>,
}

/// What the tank holds when `share` of its usable part is filled.
pub fn level_t(plant: &Plant, candidate: &Candidate, share: f64) -> f64 {
    candidate.sizes[Size::Tank] * (1.0 - (1.0 - share) * (1.0 - plant.tank.min_level))
}

impl<S: Simd> Tank<S> {
    #[inline(always)]
    pub fn new(simd: S, plant: &Plant, candidates: &LaneCandidates, rounding_t: Vector<S>) -> Self {
        let deliver_more_above = |one: &Candidate| one.settings.get(Setting::DeliveryTankLevel, plant);
        Self {
            empty_t: per_lane(simd, candidates, |one| level_t(plant, one, 0.0)),
            full_t: per_lane(simd, candidates, |one| one.sizes[Size::Tank]),
            compressor_mwh_per_t: plant.tank.kwh_per_kg,
            rounding_t,
            shares: plant.offtake.as_ref().map(|offtake| match plant.has_flexible_offtake() {
                true => [offtake.min_share, offtake.max_share],
                false => [1.0, 1.0],
            }),
            deliver_more_above_t: per_lane(simd, candidates, |one| level_t(plant, one, deliver_more_above(one))),
        }
    }

    /// How much later the deliveries are after this hour. What is missed is given up, and is not late.
    #[inline(always)]
    pub fn added_backlog_t(&self, [least_t, _]: Delivery<S>, delivered_t: Vector<S>, duty: &Duty) -> Vector<S> {
        match self.shares {
            Some(_) => -delivered_t.max(least_t) + duty.asked_t,
            None => Vector::splat(delivered_t.token(), 0.0),
        }
    }

    /// Within the contract's shares, and such that the later hours can still bring the year to its total.
    #[inline(always)]
    pub fn delivery(&self, backlog_t: Vector<S>, duty: &Duty) -> Delivery<S> {
        let simd = backlog_t.token();
        let Some([min_share, max_share]) = self.shares else {
            return [Vector::splat(simd, 0.0), Vector::splat(simd, BOUNDLESS_T)];
        };
        let owed_t = backlog_t + duty.asked_t;
        let least_t = (owed_t - (max_share - 1.0) * duty.asked_later_t).max(min_share * duty.asked_t);
        let most_t = (owed_t + (1.0 - min_share) * duty.asked_later_t).min(max_share * duty.asked_t);
        [least_t, most_t.max(least_t)]
    }

    /// What the rules would deliver from this much in the tank.
    #[inline(always)]
    pub fn to_deliver(&self, [least_t, most_t]: Delivery<S>, on_hand_t: Vector<S>) -> Vector<S> {
        (on_hand_t - self.deliver_more_above_t).max(least_t).min(most_t)
    }

    /// What is not delivered goes to the tank. It is vented if there is no room, or no power to compress it.
    #[inline(always)]
    pub fn store_and_deliver(
        &self,
        made_t: Vector<S>,
        [before_t, unburnt_t]: [Vector<S>; 2],
        delivery @ [least_t, _]: Delivery<S>,
        spare_mw: Vector<S>,
    ) -> HydrogenHour<Vector<S>> {
        let zero = Vector::splat(made_t.token(), 0.0);
        let nothing = HydrogenHour::default().map(
            #[inline(always)]
            |_: f64| zero,
        );
        if self.shares.is_none() {
            return HydrogenHour { made_t, delivered_t: made_t, ..nothing };
        }
        let on_hand_t = unburnt_t + made_t;
        let delivered_t = self.to_deliver(delivery, on_hand_t).min((on_hand_t - self.empty_t).max(0.0));
        let mut most_t = self.full_t;
        if self.compressor_mwh_per_t > 0.0 {
            most_t = most_t.min(before_t + spare_mw.max(0.0) * (1.0 / self.compressor_mwh_per_t));
        }
        let left_t = on_hand_t - delivered_t;
        // Within rounding of full is full, so that two runs of a year can meet there.
        let is_full = left_t.min(most_t).simd_gt(self.full_t - self.rounding_t * 0.01);
        let tank_t = is_full.select(self.full_t, left_t.min(most_t).max(self.empty_t));
        HydrogenHour {
            compressor_mw: (tank_t - before_t).max(0.0) * self.compressor_mwh_per_t,
            made_t,
            delivered_t,
            vented_t: beyond(left_t - tank_t, self.rounding_t),
            missed_t: beyond(least_t - delivered_t, self.rounding_t * 2.0),
            tank_t,
            ..nothing
        }
    }
}
