//! The audit of a plant that is run by rules, with whole stacks and starts, for eight years at once.

use super::{SHORT_SHARE, first_broken};
use crate::lanes::{LANES, Row, Simd, Vector};
use crate::plant::{Corner, Hour, HydrogenHour, PerSize, Plant, RateLimit, Size, Sizes, Totals};

/// What the plant is left with at the end of an hour.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stores<T> {
    pub stored_mwh: T,
    pub tank_t: T,
    pub stacks_on: T,
}

impl<T: Copy> Stores<T> {
    #[inline(always)]
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Stores<U> {
        Stores {
            stored_mwh: convert(self.stored_mwh),
            tank_t: convert(self.tank_t),
            stacks_on: convert(self.stacks_on),
        }
    }
}

impl<S: Simd> Stores<Vector<S>> {
    #[inline(always)]
    pub fn rows(self) -> Stores<Row> {
        self.map(
            #[inline(always)]
            |store| Row(store.to_array()),
        )
    }
}

/// All that the plant does in one hour.
#[derive(Debug, Clone, Copy)]
pub struct Step<T> {
    pub flows: Hour<T>,
    pub hydrogen: HydrogenHour<T>,
    pub stacks_on: T,
}

#[derive(Clone, Copy)]
enum Constraint {
    Balance,
    Storage,
    OneDirection,
    Rate,
    ChargeWindow,
    WholeStacks,
    StackLoad,
    Electrolysis,
    Thermal,
    FuelCell,
    Shortfall,
    Compressor,
    Tank,
    TankWindow,
    Offtake,
}

#[derive(Clone, Copy)]
enum Sum {
    Drawn,
    DrawnShort,
    Delivered,
    Vented,
    Missed,
    Thermal,
    ThermalHours,
    FuelCell,
    Dumped,
    Discharged,
    Unserved,
    LoadUnserved,
    HoursShort,
    Starts,
    StacksOn,
    Wind,
    Solar,
    /// Maxima drop a NaN; a sum keeps it.
    NanTrap,
}

/// An audit under way, of a year in each lane. Feed it every hour in order.
pub struct Audit<'a, S: Simd> {
    plant: &'a Plant,
    sizes: Sizes,
    /// What wear leaves of each part, and the share of its units that work.
    health: PerSize<Vector<S>>,
    working: PerSize<Vector<S>>,
    /// The stacks that work, and the rating of each.
    stacks: [Vector<S>; 2],
    curve: Vec<Corner>,
    /// Of each lane's electrolyzer, which may not be the plant's.
    kwh_per_kg: Vector<S>,
    /// The plant's order of magnitude.
    power_mw: f64,
    generators: f64,
    initial_mwh: Vector<S>,
    before: Stores<Vector<S>>,
    /// The largest miss of each constraint.
    misses: [Vector<S>; Constraint::Offtake as usize + 1],
    sums: [Vector<S>; Sum::NanTrap as usize + 1],
}

impl<'a, S: Simd> Audit<'a, S> {
    #[inline(always)]
    pub fn new(
        plant: &'a Plant,
        sizes: Sizes,
        (health, kwh_per_kg): (&[Sizes; LANES], Vector<S>),
        start: Stores<Vector<S>>,
    ) -> Self {
        let (simd, stacks) = (start.tank_t.token(), f64::from(plant.electrolyzer.stacks));
        let (zero, mut healths) = (Vector::splat(simd, 0.0), PerSize([Vector::splat(simd, 1.0); Size::COUNT]));
        let working = healths;
        for size in Size::ALL {
            healths[size] = Vector::load(simd, &health.map(|health| health[size]));
        }
        healths[Size::Electrolyzer] *= (zero + plant.electrolyzer.kwh_per_kg) / kwh_per_kg;
        let peak_t =
            plant.offtake.iter().flat_map(|offtake| &*offtake.t_per_hour).fold(0.0, |peak: f64, &t| peak.max(t));
        Self {
            plant,
            sizes,
            health: healths,
            working,
            stacks: [zero + stacks, zero + sizes[Size::Electrolyzer] / stacks],
            curve: plant.electrolyzer.running_curve(),
            kwh_per_kg,
            power_mw: sizes[Size::Electrolyzer].max(peak_t * plant.electrolyzer.kwh_per_kg) + plant.peak_load_mw(),
            generators: plant.generators(sizes[Size::Thermal]),
            initial_mwh: start.stored_mwh,
            before: start,
            misses: [zero; _],
            sums: [zero; _],
        }
    }

    /// From the next hour on.
    #[inline(always)]
    pub fn set_working(&mut self, size: Size, share: Vector<S>) {
        let stacks = f64::from(self.plant.electrolyzer.stacks);
        match size {
            Size::Electrolyzer if self.plant.breaks_by_stack() => self.stacks[0] = share * stacks,
            Size::Electrolyzer => self.stacks[1] = share * (self.sizes[size] / stacks),
            _ => self.working[size] = share,
        }
    }

    /// What is left of a size in this hour.
    #[inline(always)]
    fn rating(&self, size: Size) -> Vector<S> {
        self.health[size] * self.working[size] * self.sizes[size]
    }

    /// Takes the hour's wind and solar output per MW.
    #[inline(always)]
    pub fn hour(&mut self, hour: usize, output: [Vector<S>; 2], step: &Step<Vector<S>>) {
        self.bus(hour, output, step);
        self.battery(&step.flows);
        self.stacks(hour, step);
        self.tank(hour, &step.hydrogen);
        self.before =
            Stores { stored_mwh: step.flows.stored_mwh, tank_t: step.hydrogen.tank_t, stacks_on: step.stacks_on };
    }

    #[inline(always)]
    fn at_most_zero(&mut self, constraint: Constraint, excess: Vector<S>) {
        self.misses[constraint as usize] = self.misses[constraint as usize].max(excess);
    }

    #[inline(always)]
    fn zero(&mut self, constraint: Constraint, error: Vector<S>) {
        self.at_most_zero(constraint, error.abs());
        self.add(Sum::NanTrap, error);
    }

    #[inline(always)]
    fn add(&mut self, sum: Sum, value: Vector<S>) {
        self.sums[sum as usize] += value;
    }

    #[inline(always)]
    fn bus(&mut self, hour: usize, [wind, solar]: [Vector<S>; 2], Step { flows, hydrogen, .. }: &Step<Vector<S>>) {
        let renewable_mw = wind * self.rating(Size::Wind) + solar * self.rating(Size::Solar);
        let supply = renewable_mw + flows.discharge_mw + flows.thermal_mw + flows.shortfall_mw + hydrogen.fuel_cell_mw;
        let demand = flows.charge_mw + flows.electrolyzer_mw + hydrogen.compressor_mw + self.plant.load_mw[hour];
        self.zero(Constraint::Balance, supply - demand - flows.dumped_mw);
        self.at_most_zero(Constraint::Balance, -flows.dumped_mw.min(flows.charge_mw).min(flows.discharge_mw));

        // The fewest generators that give this much are on.
        let (rating_mw, mut on) = (self.sizes[Size::Thermal], one_above(flows.thermal_mw, 0.0));
        if self.generators > 1.0 && rating_mw > 0.0 {
            on = on.max((flows.thermal_mw * (self.generators / rating_mw) - 1e-9).ceil());
        }
        let below_least_mw = on * (self.plant.thermal.min_load * rating_mw / self.generators) - flows.thermal_mw;
        self.at_most_zero(Constraint::Thermal, below_least_mw.max(flows.thermal_mw - self.rating(Size::Thermal)));

        self.at_most_zero(
            Constraint::FuelCell,
            (-hydrogen.fuel_cell_mw).max(hydrogen.fuel_cell_mw - self.rating(Size::FuelCell)),
        );
        self.add(Sum::FuelCell, hydrogen.fuel_cell_mw);

        let unserved_mwh = flows.shortfall_mw + hydrogen.missed_t * self.kwh_per_kg;
        self.add(Sum::Thermal, flows.thermal_mw);
        self.add(Sum::ThermalHours, on);
        self.add(Sum::Dumped, flows.dumped_mw);
        self.add(Sum::Unserved, unserved_mwh);
        self.add(Sum::HoursShort, one_above(unserved_mwh, SHORT_SHARE * self.power_mw));
        self.add(Sum::Wind, wind);
        self.add(Sum::Solar, solar);
    }

    #[inline(always)]
    fn battery(&mut self, flows: &Hour<Vector<S>>) {
        let (battery, rating_mwh) = (&self.plant.battery, self.rating(Size::BatteryEnergy));
        let drained_mwh = flows.discharge_mw * (1.0 / battery.discharge_efficiency);
        let gained_mwh = flows.charge_mw * battery.charge_efficiency - drained_mwh;
        let (change_mwh, discharges) = (flows.stored_mwh - self.before.stored_mwh, one_above(flows.discharge_mw, 0.0));
        self.zero(Constraint::Storage, self.before.stored_mwh * battery.retention() + gained_mwh - flows.stored_mwh);
        self.at_most_zero(Constraint::OneDirection, flows.charge_mw.min(flows.discharge_mw));
        // A leak alone breaks neither the rate nor the window.
        let rate_mw = match battery.rate_limit {
            RateLimit::Flow => gained_mwh.abs(),
            RateLimit::Bus => flows.charge_mw + flows.discharge_mw,
            RateLimit::SocChange => change_mwh.max(-change_mwh * discharges),
        };
        self.at_most_zero(Constraint::Rate, rate_mw - self.rating(Size::BatteryPower));
        let below_mwh = discharges * (rating_mwh * battery.min_soc) - flows.stored_mwh;
        self.at_most_zero(Constraint::ChargeWindow, below_mwh.max(flows.stored_mwh - rating_mwh * battery.max_soc));
        self.add(Sum::Discharged, drained_mwh);
    }

    #[inline(always)]
    fn stacks(&mut self, hour: usize, &Step { flows, hydrogen, stacks_on }: &Step<Vector<S>>) {
        let (electrolyzer, least, [working, stack_mw]) = (&self.plant.electrolyzer, self.curve[0], self.stacks);
        let (count, health) = ((working + 0.5).floor(), self.health[Size::Electrolyzer]);
        let fewest = count * f64::from(!electrolyzer.can_stop);
        self.zero(Constraint::WholeStacks, stacks_on - stacks_on.floor().max(fewest).min(count));

        let running_mw = stacks_on * stack_mw;
        let standby_mw = (count * stack_mw - running_mw) * electrolyzer.standby_share;
        let (fed_mw, least_mw) = (flows.electrolyzer_mw - standby_mw, running_mw * least.load);
        self.at_most_zero(Constraint::StackLoad, (least_mw - fed_mw).max(fed_mw - running_mw * electrolyzer.max_load));

        let mut warm_t = running_mw * least.t_per_hour;
        for pair in self.curve.windows(2) {
            let past_corner_mw = fed_mw - running_mw * pair[0].load;
            let on_piece_t = running_mw * pair[0].t_per_hour + past_corner_mw * pair[0].slope_to(pair[1]);
            warm_t = past_corner_mw.simd_gt(0.0).select(on_piece_t, warm_t);
        }
        let starts = (stacks_on - self.before.stacks_on).max(0.0);
        // A stack that cannot stop comes back from its repair ready to run.
        let start_share = if self.plant.stacks_can_stop() { electrolyzer.start_minutes / 60.0 } else { 0.0 };
        let starting_t = warm_t * starts * start_share / stacks_on.max(1.0);
        let short_mw = hydrogen.electrolyzer_shortfall_mw;
        let unfed_t = short_mw.min(least_mw) * if least.load > 0.0 { least.t_per_hour / least.load } else { 0.0 };
        self.zero(Constraint::Electrolysis, (warm_t - starting_t - unfed_t) * health - hydrogen.made_t);

        let (load_short_mw, least_draw_mw) = (flows.shortfall_mw - short_mw, least_mw + standby_mw);
        self.at_most_zero(Constraint::Shortfall, (-short_mw).max(short_mw - least_draw_mw));
        self.at_most_zero(Constraint::Shortfall, (-load_short_mw).max(load_short_mw - self.plant.load_mw[hour]));
        self.add(Sum::LoadUnserved, load_short_mw * one_above(load_short_mw, SHORT_SHARE * self.power_mw));
        if self.plant.offtake.is_none() || self.plant.load_has_priority {
            self.at_most_zero(Constraint::Shortfall, load_short_mw.min(least_draw_mw - short_mw));
        }
        self.add(Sum::Drawn, flows.electrolyzer_mw);
        self.add(Sum::DrawnShort, short_mw);
        self.add(Sum::Starts, starts);
        self.add(Sum::StacksOn, stacks_on);
    }

    #[inline(always)]
    fn tank(&mut self, hour: usize, hydrogen: &HydrogenHour<Vector<S>>) {
        let &HydrogenHour { compressor_mw, made_t, delivered_t, vented_t, missed_t, tank_t, .. } = hydrogen;
        let (tank, rating_t, rise_t) = (&self.plant.tank, self.sizes[Size::Tank], tank_t - self.before.tank_t);
        let burnt_t = hydrogen.fuel_cell_mw * (1.0 / self.plant.fuel_cell_kwh_per_kg);
        self.zero(Constraint::Tank, made_t - delivered_t - vented_t - burnt_t - rise_t);
        self.at_most_zero(Constraint::Tank, -vented_t.min(delivered_t).min(missed_t));
        self.at_most_zero(Constraint::TankWindow, (-tank_t + tank.min_level * rating_t).max(tank_t - rating_t));
        self.zero(Constraint::Compressor, compressor_mw - rise_t.max(0.0) * tank.kwh_per_kg);
        let excess_t = match &self.plant.offtake {
            Some(offtake) => {
                let (asked_t, due_t) = (offtake.t_per_hour[hour], delivered_t + missed_t);
                (-due_t + offtake.min_share * asked_t).max(due_t - offtake.max_share * asked_t)
            }
            None => vented_t.max(missed_t),
        };
        self.at_most_zero(Constraint::Offtake, excess_t);
        self.add(Sum::Delivered, delivered_t);
        self.add(Sum::Vented, vented_t);
        self.add(Sum::Missed, missed_t);
    }

    /// One year's totals, or the first constraint that it breaks.
    pub fn verdict(&self, lane: usize) -> Result<Totals, String> {
        let Self { plant, sizes, power_mw, .. } = *self;
        let miss = |constraint: Constraint| self.misses[constraint as usize][lane];
        let sum = |sum: Sum| self.sums[sum as usize][lane];
        if !(sum(Sum::NanTrap) + sum(Sum::Unserved)).is_finite() {
            return Err("the audit found a value that is not a number".into());
        }
        let bus_mw = power_mw + sizes[Size::Wind] + sizes[Size::Solar];
        let (energy_mwh, flow_t) = (power_mw + sizes[Size::BatteryEnergy], power_mw / plant.electrolyzer.kwh_per_kg);
        let stock_t = flow_t + sizes[Size::Tank];
        let settled_t = sum(Sum::Delivered) + sum(Sum::Missed);
        let due_t = plant.offtake.as_ref().map_or(settled_t, |offtake| offtake.t_per_hour.iter().sum());
        first_broken(&[
            ("balance", miss(Constraint::Balance), bus_mw),
            ("storage", miss(Constraint::Storage), energy_mwh),
            ("one direction", miss(Constraint::OneDirection), power_mw),
            ("rate", miss(Constraint::Rate), energy_mwh),
            ("charge window", miss(Constraint::ChargeWindow), energy_mwh),
            ("whole stacks", miss(Constraint::WholeStacks), 0.0),
            ("stack load", miss(Constraint::StackLoad), power_mw),
            ("electrolysis", miss(Constraint::Electrolysis), flow_t),
            ("thermal", miss(Constraint::Thermal), power_mw),
            ("fuel cell", miss(Constraint::FuelCell), power_mw),
            ("shortfall", miss(Constraint::Shortfall), power_mw),
            ("compressor", miss(Constraint::Compressor), power_mw),
            ("tank", miss(Constraint::Tank), stock_t),
            ("tank window", miss(Constraint::TankWindow), stock_t),
            ("offtake", miss(Constraint::Offtake), flow_t),
            ("offtake total", (settled_t - due_t).abs(), due_t + flow_t),
        ])?;

        // Adding zero drops the sign of a zero.
        let yearly = |name: Sum| sum(name).max(0.0) * plant.horizons_per_year() + 0.0;
        let per = |total: f64, size: f64| if size > 0.0 { total / size } else { 0.0 };
        Ok(Totals {
            initial_soc_mwh: self.initial_mwh[lane] + 0.0,
            electrolyzer_mwh: yearly(Sum::Drawn),
            electrolysis_mwh: (yearly(Sum::Drawn) - yearly(Sum::DrawnShort)).max(0.0),
            hydrogen_t: yearly(Sum::Delivered),
            vented_t: yearly(Sum::Vented),
            missed_t: yearly(Sum::Missed),
            thermal_mwh: yearly(Sum::Thermal),
            fuel_cell_mwh: yearly(Sum::FuelCell),
            dumped_mwh: yearly(Sum::Dumped),
            unserved_mwh: yearly(Sum::Unserved),
            load_unserved_mwh: yearly(Sum::LoadUnserved),
            hours_short: yearly(Sum::HoursShort),
            capacity_factor: sum(Sum::Wind) / plant.horizon_hours() as f64,
            solar_capacity_factor: sum(Sum::Solar) / plant.horizon_hours() as f64,
            electrolyzer_starts: yearly(Sum::Starts) / f64::from(plant.electrolyzer.stacks),
            stack_hours: yearly(Sum::StacksOn) / f64::from(plant.electrolyzer.stacks),
            thermal_hours: yearly(Sum::ThermalHours) / self.generators,
            battery_cycles: per(yearly(Sum::Discharged), sizes[Size::BatteryEnergy]),
        })
    }
}

/// One in the lanes where the value is above the threshold, and zero in the others.
#[inline(always)]
fn one_above<S: Simd>(value: Vector<S>, threshold: f64) -> Vector<S> {
    value.simd_gt(threshold).select(Vector::splat(value.token(), 1.0), Vector::splat(value.token(), 0.0))
}
