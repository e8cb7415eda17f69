//! The rules. An hour's decision is a function of the stores, that hour's weather and its duty, and is given no more.

use super::battery::{Battery, Charge};
use super::breakdowns::Breakdowns;
use super::calendar::{self, Duty};
use super::candidate::{Candidate, LaneCandidates, LanePlants, beyond, per_lane, reciprocal};
use super::fuel_cell::{self, FuelCell};
use super::generators::Generators;
use super::stacks::Stacks;
use super::tank::{self, BOUNDLESS_T, Tank};
use crate::lanes::{LANES, Mask, Simd, Vector};
use crate::plant::audit::by_rules::{Step, Stores};
use crate::plant::operation::Setting;
use crate::plant::{Corner, Hour, HydrogenHour, PerSize, Size, Sizes};

/// A flow below this share of the plant's power is rounding. It starts no generator and is no shortfall.
const ROUNDING_SHARE: f64 = 1e-10;

/// All that passes from one hour to the next.
#[derive(Clone, Copy)]
pub struct State<S: Simd> {
    pub stores: Stores<Vector<S>>,
    /// What the contract has asked so far this year, less what was delivered or given up. Negative if ahead.
    backlog_t: Vector<S>,
}

impl<S: Simd> State<S> {
    #[inline(always)]
    pub fn new_year(stores: Stores<Vector<S>>) -> Self {
        Self { stores, backlog_t: Vector::splat(stores.tank_t.token(), 0.0) }
    }

    /// Whether every lane is the same in both, so that all later hours are too.
    #[inline(always)]
    pub fn has_met(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.stores, other.stores);
        let same_levels = ours.stored_mwh.simd_eq(theirs.stored_mwh) & ours.tank_t.simd_eq(theirs.tank_t);
        (same_levels & ours.stacks_on.simd_eq(theirs.stacks_on) & self.backlog_t.simd_eq(other.backlog_t)).all_true()
    }
}

pub struct Controller<S: Simd> {
    battery: Battery<S>,
    stacks: Stacks<S>,
    tank: Tank<S>,
    fuel_cell: Option<FuelCell<S>>,
    wind_mw: Vector<S>,
    solar_mw: Vector<S>,
    /// What wear leaves of each size, with no unit broken.
    whole: PerSize<Vector<S>>,
    pub generators: Generators<S>,
    puts_load_first: bool,
    sheds_electrolyzer_first: bool,
    /// What the electrolyzer's least draw makes.
    least_t_per_mwh: Vector<S>,
    rounding_mw: Vector<S>,
    // The settings, in the plant's units.
    reserve_mwh: Vector<S>,
    battery_rests_above_t: Vector<S>,
    generator_keeps_mwh: Vector<S>,
    mean_help_below_t: Vector<S>,
    help_swing_t: [Vector<S>; 2],
    help_up_to_mw: Vector<S>,
    backlog_weight: Vector<S>,
}

impl<S: Simd> Controller<S> {
    #[inline(always)]
    pub fn new(simd: S, plants: LanePlants, candidates: &LaneCandidates, health: &[Sizes; LANES]) -> Self {
        let (plant, mut whole) = (plants.shared, PerSize([Vector::splat(simd, 0.0); Size::COUNT]));
        for size in Size::ALL {
            whole[size] =
                Vector::load(simd, &std::array::from_fn(|lane| candidates[lane].sizes[size] * health[lane][size]));
        }
        let stack_health = health.map(|health| health[Size::Electrolyzer]);
        let setting = |one: &Candidate, setting| one.settings.get(setting, plant);
        let usable_t = |one: &Candidate| (1.0 - plant.tank.min_level) * one.sizes[Size::Tank];
        let level_t = |one: &Candidate, share| tank::level_t(plant, one, setting(one, share));
        let swing_t = |one: &Candidate, axis: usize| {
            let peak = calendar::season(setting(one, Setting::GeneratorPeakDay));
            setting(one, Setting::GeneratorTankSwing) * usable_t(one) * peak[axis]
        };
        let peak_load_mw = plant.peak_load_mw();
        let rounding_mw =
            per_lane(simd, candidates, |one| ROUNDING_SHARE * (one.sizes[Size::Electrolyzer] + peak_load_mw));
        let help_below_t = |one: &Candidate| match plant.offtake {
            Some(_) => level_t(one, Setting::GeneratorTankLevel),
            None => BOUNDLESS_T,
        };
        let kept_share = |one: &Candidate| match one.sizes[Size::Thermal] > 0.0 {
            true => setting(one, Setting::GeneratorBatteryLevel),
            false => 0.0,
        };
        let battery = Battery::new(simd, plant, candidates, whole[Size::BatteryEnergy]);
        let reserve = per_lane(simd, candidates, |one| {
            setting(one, Setting::BatteryReserve).max(kept_share(one)).max(fuel_cell::kept_share(plant, one))
        });
        let fuel_cell = FuelCell::new(simd, plant, candidates, &battery, rounding_mw);
        let kept = per_lane(simd, candidates, kept_share);
        let curves = plants.own.map(|plant| plant.electrolyzer.running_curve());
        let least_t_per_mwh =
            |least: Corner| if plant.stacks_can_stop() { 0.0 } else { least.t_per_hour * reciprocal(least.load) };
        Self {
            stacks: Stacks::new(simd, plant, candidates, &curves, stack_health),
            tank: Tank::new(simd, plant, candidates, rounding_mw / plants.kwh_per_kg().load(simd)),
            fuel_cell: plant.has(Size::FuelCell).then_some(fuel_cell),
            wind_mw: whole[Size::Wind],
            solar_mw: whole[Size::Solar],
            whole,
            generators: Generators::new(simd, plant, candidates),
            puts_load_first: plant.puts_load_first(),
            sheds_electrolyzer_first: plant.offtake.is_none() || plant.load_has_priority,
            least_t_per_mwh: Vector::load(simd, &stack_health)
                * Vector::load(simd, &curves.each_ref().map(|curve| least_t_per_mwh(curve[0]))),
            rounding_mw,
            reserve_mwh: battery.level_mwh(reserve),
            battery_rests_above_t: per_lane(simd, candidates, |one| level_t(one, Setting::BatteryTankLevel)),
            // At a level of zero, the generator does not start merely to make up a leak.
            generator_keeps_mwh: kept.simd_gt(0.0).select(battery.level_mwh(kept), kept),
            mean_help_below_t: per_lane(simd, candidates, help_below_t),
            help_swing_t: [
                per_lane(simd, candidates, |one| swing_t(one, 0)),
                per_lane(simd, candidates, |one| swing_t(one, 1)),
            ],
            help_up_to_mw: per_lane(simd, candidates, |one| {
                setting(one, Setting::GeneratorHelpLoad) * one.sizes[Size::Electrolyzer]
            }),
            backlog_weight: per_lane(simd, candidates, |one| setting(one, Setting::BacklogWeight)),
            battery,
        }
    }

    #[inline(always)]
    pub fn empty_and_full_stores(&self) -> [Stores<Vector<S>>; 2] {
        let stacks_on = self.stacks.now.least.stacks_on;
        [
            Stores { stored_mwh: self.battery.empty_mwh, tank_t: self.tank.empty_t, stacks_on },
            Stores { stored_mwh: self.battery.full_mwh, tank_t: self.tank.full_t, stacks_on },
        ]
    }

    /// The rules see what is broken now, and never when it will be mended.
    #[inline(always)]
    pub fn notice(&mut self, breakdowns: &Breakdowns, hour: usize, has_just_begun: bool) {
        for part in &breakdowns.0 {
            if let Some(share) = part.news(self.wind_mw.token(), hour, has_just_begun) {
                self.set_working(part.size, share);
            }
        }
    }

    #[inline(always)]
    pub fn set_working(&mut self, size: Size, share: Vector<S>) {
        match (size, &mut self.fuel_cell) {
            (Size::Wind, _) => self.wind_mw = self.whole[size] * share,
            (Size::Solar, _) => self.solar_mw = self.whole[size] * share,
            (Size::BatteryPower, _) => self.battery.set_working(share),
            (Size::Electrolyzer, _) => self.stacks.set_working(share),
            (Size::Thermal, _) => self.generators.set_working(share),
            (Size::FuelCell, Some(fuel_cell)) => fuel_cell.rating_mw = self.whole[size] * share,
            (Size::FuelCell | Size::BatteryEnergy | Size::Tank, _) => {}
        }
    }

    /// The level of the tank below which the generator helps, on a day of this season.
    #[inline(always)]
    pub fn help_below_t(&self, season: [f64; 2]) -> Vector<S> {
        let level_t = self.mean_help_below_t + self.help_swing_t[0] * season[0] + self.help_swing_t[1] * season[1];
        level_t.max(self.tank.empty_t)
    }

    /// Runs one hour, given its wind and solar output per MW.
    #[inline(always)]
    pub fn hour(
        &self,
        state: &mut State<S>,
        [wind, solar]: [Vector<S>; 2],
        duty: &Duty,
        help_below_t: Vector<S>,
    ) -> Step<Vector<S>> {
        let Stores { stored_mwh, tank_t, stacks_on } = state.stores;
        let mut surplus_mw = self.wind_mw * wind + self.solar_mw * solar - duty.load_mw;
        let charge = self.battery.holding(stored_mwh);
        let battery_mw = self.battery_mw(&charge, surplus_mw);
        let delivery @ [least_t, most_t] = self.tank.delivery(state.backlog_t, duty);
        let (mut left_t, mut fuel_cell_mw) = (tank_t, Vector::splat(tank_t.token(), 0.0));
        let (mut burnt_t, mut uncompressed_t) = (fuel_cell_mw, self.tank.to_deliver(delivery, tank_t));
        if let Some(fuel_cell) = &self.fuel_cell {
            let (least_mw, generator_mw) = (self.stacks.now.least.drawn_mw, self.generators.rating_mw);
            let helps = generator_mw.min(self.help_up_to_mw - least_mw).simd_gt(0.0);
            let levels_t = [tank_t, least_t, helps.select(help_below_t, burnt_t)];
            [fuel_cell_mw, burnt_t] =
                fuel_cell.run(&charge, [least_mw - surplus_mw, least_mw], [battery_mw, generator_mw], levels_t);
            (surplus_mw, left_t) = (surplus_mw + fuel_cell_mw, tank_t - burnt_t);
            uncompressed_t = self.tank.to_deliver(delivery, left_t) + burnt_t;
        }
        let room_t = self.tank.full_t - left_t;

        // What must run: the least draw, and the hydrogen that is due now and is not in the tank.
        let urgent_t = least_t - (left_t - self.tank.empty_t);
        let is_urgent = urgent_t.simd_gt(self.tank.rounding_t);
        let mut firm = self.stacks.now.least;
        if is_urgent.any_true() {
            firm = firm.replaced(is_urgent, self.stacks.for_output(urgent_t, stacks_on));
        }
        let mut firm_mw = firm.drawn_mw;
        if self.tank.compressor_mwh_per_t > 0.0 {
            firm_mw += (firm.made_t - uncompressed_t).max(0.0).min(room_t) * self.tank.compressor_mwh_per_t;
        }

        let is_tank_low = (tank_t - state.backlog_t.max(0.0) * self.backlog_weight).simd_lt(help_below_t);
        let offer = self.offer(&charge, [surplus_mw, battery_mw], firm_mw, tank_t, is_tank_low);
        let mut running = self.stacks.for_power(offer.power_mw, most_t + room_t, uncompressed_t, stacks_on);
        if is_urgent.any_true() {
            let falls_short = running.made_t.simd_lt(urgent_t) & offer.power_mw.simd_ge(firm.drawn_mw);
            running = running.replaced(is_urgent & falls_short, firm);
        }

        let electrolyzer_shortfall_mw = self.electrolyzer_shortfall_mw(offer.power_mw, duty.load_mw);
        let mut made_t = (running.made_t - electrolyzer_shortfall_mw * self.least_t_per_mwh).max(0.0);
        if self.puts_load_first {
            made_t = beyond(made_t, self.tank.rounding_t);
        }
        let hydrogen =
            self.tank.store_and_deliver(made_t, [tank_t, left_t], delivery, offer.power_mw - running.drawn_mw);
        let flows = self.supply(&charge, &offer, running.drawn_mw + hydrogen.compressor_mw - surplus_mw);

        state.backlog_t += self.tank.added_backlog_t(delivery, hydrogen.delivered_t, duty);
        state.stores = Stores { stored_mwh: flows.stored_mwh, tank_t: hydrogen.tank_t, stacks_on: running.stacks_on };
        Step {
            flows: Hour { electrolyzer_mw: running.drawn_mw, ..flows },
            hydrogen: HydrogenHour { electrolyzer_shortfall_mw, fuel_cell_mw, ..hydrogen },
            stacks_on: running.stacks_on,
        }
    }

    /// The most that the battery may give.
    #[inline(always)]
    fn battery_mw(&self, charge: &Charge<S>, surplus_mw: Vector<S>) -> Vector<S> {
        let all_mw = charge.down_to(self.battery.empty_mwh);
        if self.puts_load_first { all_mw.min((-surplus_mw).max(charge.down_to(self.reserve_mwh))) } else { all_mw }
    }

    /// How much power the electrolyzer and its compressor may have.
    #[inline(always)]
    fn offer(
        &self,
        charge: &Charge<S>,
        [surplus_mw, battery_mw]: [Vector<S>; 2],
        firm_mw: Vector<S>,
        tank_t: Vector<S>,
        is_tank_low: Mask<S>,
    ) -> Offer<S> {
        let reserve_mwh = tank_t.simd_gt(self.battery_rests_above_t).select(self.battery.full_mwh, self.reserve_mwh);
        let (above_reserve_mw, to_reserve_mw) = (charge.down_to(reserve_mwh), charge.up_to(reserve_mwh));
        let above_kept_mw = charge.down_to(self.generator_keeps_mwh).min(battery_mw);
        let to_kept_mw = charge.up_to(self.generator_keeps_mwh);

        let free_mw = surplus_mw + above_reserve_mw - to_reserve_mw;
        let for_firm_mw = firm_mw.min(surplus_mw + battery_mw + self.generators.rating_mw);
        // A generator that has to run anyway gives its least load, and none of that should be dumped.
        let must_burn = (firm_mw - surplus_mw - above_kept_mw + to_kept_mw).simd_gt(self.rounding_mw);
        let unhelped_mw = must_burn.select(surplus_mw + self.generators.least_mw - to_reserve_mw, free_mw);
        let unhelped_mw = unhelped_mw.max(for_firm_mw);
        let helped_mw =
            (surplus_mw + above_reserve_mw - to_kept_mw + self.generators.rating_mw).min(self.help_up_to_mw);
        let helps = is_tank_low & helped_mw.simd_gt(unhelped_mw) & self.generators.rating_mw.simd_gt(0.0);
        Offer {
            power_mw: helps.select(helped_mw, unhelped_mw),
            before_generator_mw: helps.select(above_reserve_mw, above_kept_mw) - to_kept_mw,
            battery_mw,
        }
    }

    /// The part of a shortfall that falls on the electrolyzer's least draw, and not on the auxiliary load.
    #[inline(always)]
    fn electrolyzer_shortfall_mw(&self, power_mw: Vector<S>, load_mw: f64) -> Vector<S> {
        let least_mw = self.stacks.now.least.drawn_mw;
        let short_mw = if self.sheds_electrolyzer_first { least_mw - power_mw } else { least_mw - power_mw - load_mw };
        beyond(short_mw.min(least_mw), self.rounding_mw)
    }

    /// Covers what the wind and the sun leave lacking, or stores what they leave over.
    #[inline(always)]
    fn supply(&self, charge: &Charge<S>, offer: &Offer<S>, lacking_mw: Vector<S>) -> Hour<Vector<S>> {
        let zero = Vector::splat(lacking_mw.token(), 0.0);
        let wanted_mw = lacking_mw - offer.before_generator_mw;
        let burning_mw = self.generators.output_mw(wanted_mw);
        let thermal_mw = wanted_mw.simd_gt(self.rounding_mw).select(burning_mw, zero);
        let (short_mw, over_mw) = ((lacking_mw - thermal_mw).max(0.0), (thermal_mw - lacking_mw).max(0.0));
        let discharge_mw = short_mw.min(offer.battery_mw);
        let charge_mw = over_mw.min(charge.up_to(self.battery.full_mwh));
        Hour {
            charge_mw,
            discharge_mw,
            electrolyzer_mw: zero,
            thermal_mw,
            dumped_mw: over_mw - charge_mw,
            shortfall_mw: beyond(short_mw - discharge_mw, self.rounding_mw),
            stored_mwh: charge.after(charge_mw, discharge_mw),
        }
    }
}

struct Offer<S: Simd> {
    /// For the electrolyzer and its compressor. It is below their least draw if the plant falls short.
    power_mw: Vector<S>,
    /// What the battery gives before the generator starts. Negative if the generator is to charge it.
    before_generator_mw: Vector<S>,
    /// The most that the battery may give.
    battery_mw: Vector<S>,
}
