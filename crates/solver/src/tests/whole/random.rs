//! Random plants of any parts, from kilowatts to gigawatts, and their years.

use crate::lanes::Output;
use crate::plant::{Objective, Offtake, Plant, RateLimit, Rating, Size, Sizes, Start, samples};
use crate::tests::Dice;

pub struct Case {
    pub plant: Plant,
    pub objective: Objective,
    /// Of the order that the plant needs.
    pub usual: Sizes,
}

impl Dice {
    pub fn case(&mut self, hours: usize) -> Case {
        let (mut plant, power_mw) = (samples::whole(hours), libm::exp10(self.between(-3.0, 3.0)));
        let usual = Sizes::from_fn(|size| power_mw * [2.5, 2.0, 3.0, 1.0, 1.5, 0.5, 0.15, 0.1][size as usize]);
        plant.parts[Size::FuelCell].rating = self.one_of(&[Rating::Absent, Rating::Sized]);
        self.choose_parts(&mut plant, usual);
        let (battery, electrolyzer) = (&mut plant.battery, &mut plant.electrolyzer);
        battery.self_discharge_per_hour = self.one_of(&[0.0, 1e-4, 5e-3]);
        battery.start = self.one_of(&[Start::Cyclic, Start::Cyclic, Start::Free]);
        battery.rate_limit = self.one_of(&[RateLimit::Flow, RateLimit::Bus, RateLimit::SocChange]);
        (electrolyzer.can_stop, electrolyzer.min_load) = (self.chance(0.6), self.one_of(&[0.1, 0.3]));
        if self.chance(0.3) {
            (electrolyzer.part_load, electrolyzer.kwh_per_kg) = (vec![[0.1, 75.0], [0.5, 51.0], [1.0, 55.0]], 55.0);
        }
        plant.load_mw = vec![power_mw * self.one_of(&[0.0, 0.05, 0.2]); hours].into();
        plant.thermal.cost_per_mwh = self.one_of(&[0.0, 100.0, 400.0, 400.0]);
        plant.thermal.max_co2_kg_per_kg = self.sometimes(0.2, 0.0, 4.0);
        (plant.tank.kwh_per_kg, plant.tank.min_level) = (self.one_of(&[0.0, 3.0]), self.one_of(&[0.0, 0.1]));

        let (flow_t, mut objective) = (power_mw / 55.0, self.one_of(&[Objective::Cost, Objective::Lcoh]));
        let [min_share, max_share] = self.one_of(&[[1.0, 1.0], [0.6, 1.2]]);
        plant.offtake =
            self.chance(0.6).then(|| Offtake { t_per_hour: vec![flow_t; hours].into(), min_share, max_share });
        if plant.offtake.is_none() {
            [plant.parts[Size::Tank].rating, plant.parts[Size::FuelCell].rating] = [Rating::Absent; 2];
            plant.electrolyzer.annual_target_t = self.sometimes(0.5, 0.3 * 8760.0 * flow_t, 8760.0 * flow_t);
            if plant.electrolyzer.annual_target_t.is_some() && self.chance(0.5) {
                objective = Objective::Cost;
            } else {
                plant.parts[Size::Electrolyzer].rating = Rating::Given(usual[Size::Electrolyzer]);
            }
        }
        Case { plant, objective, usual }
    }

    fn choose_parts(&mut self, plant: &mut Plant, usual: Sizes) {
        for size in Size::ALL {
            let (part, usual) = (&mut plant.parts[size], usual[size]);
            part.investment.capex *= self.between(0.5, 1.5);
            part.limits.max = self.sometimes(0.1, 0.7 * usual, 3.0 * usual);
            part.limits.min = self.sometimes(0.1, 0.0, 0.3 * usual).unwrap_or(0.0);
            part.limits.unit = self.sometimes(0.08, 0.05 * usual, 0.3 * usual);
            if !matches!(size, Size::Wind | Size::Electrolyzer) && self.chance(0.25) {
                part.rating = if size == Size::BatteryPower { Rating::ByDuration } else { Rating::Absent };
            } else if size != Size::Wind && self.chance(0.1) {
                part.rating = Rating::Given(usual * self.between(0.8, 2.0));
            }
        }
        if !plant.has(Size::BatteryEnergy) {
            plant.parts[Size::BatteryPower].rating = Rating::Absent;
        }
    }

    /// Persistent wind with calms, and a sun that rises every twelve hours.
    pub fn years(&mut self, count: usize, hours: usize) -> Vec<Output> {
        let mut year = || {
            let (mean, clearness, mut level) = (self.between(0.25, 0.6), self.between(0.4, 1.0), 0.0);
            let mut gust = |_| {
                level = 0.8 * level + 0.4 * self.between(-1.0, 1.0);
                (mean + level).clamp(0.0, 1.0)
            };
            let sun = |t: usize| clearness * [0.0, 0.0, 0.0, 0.2, 0.6, 0.9, 0.9, 0.6, 0.2, 0.0, 0.0, 0.0][t % 12];
            Output { wind: (0..hours).map(&mut gust).collect(), solar: (0..hours).map(sun).collect() }
        };
        (0..count).map(|_| year()).collect()
    }

    /// Some far too small, and some of them zero.
    pub fn sizes(&mut self, case: &Case) -> Sizes {
        let share = |dice: &mut Self, size| {
            if size != Size::Electrolyzer && dice.chance(0.15) { 0.0 } else { dice.between(0.5, 2.0) }
        };
        case.plant.completed(Sizes::from_fn(|size| case.usual[size] * share(self, size)))
    }
}
