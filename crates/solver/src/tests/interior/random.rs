//! Random plants from kilowatts to gigawatts, with every option of the model.

use proptest::test_runner::TestCaseResult;

use crate::lanes::Output;
use crate::plant::{Battery, Objective, Offtake, Plant, RateLimit, Rating, Size, Sizes, Start, Tank, samples};

use crate::tests::{Dice, for_cases};

/// The plant, its objective, a year, its scale in MW, and sizes to try it at.
pub type Case = (Plant, Objective, Output, f64, [Sizes; 2]);

pub fn for_any_plant(cases: u64, mut test: impl FnMut(Case) -> TestCaseResult) {
    for_cases(cases, |dice| test(dice.any_plant()));
}

impl Dice {
    fn any_plant(&mut self) -> Case {
        // Horizons of fewer hours than stretches, of just as many, and of unequal stretches.
        let hours = [1, 2, 7, 24, 32, 33, 48, 70, 100][self.between(0.0, 9.0) as usize];
        let scale_mw = self.magnitude(1e-3, 3e3);
        let mut plant = samples::whole(hours);
        self.parts(&mut plant, scale_mw);
        self.options(&mut plant, scale_mw);
        let objective = self.purpose(&mut plant, scale_mw);
        let mut speed = self.between(0.0, 1.0);
        let wind = (0..hours).map(|_| {
            speed = 0.1 + 0.8 * speed + self.between(-0.4, 0.4);
            speed.clamp(0.0, 1.0)
        });
        let wind = wind.collect();
        let solar = (0..hours).map(|hour| if hour % 12 < 6 { self.between(0.1, 0.9) } else { 0.0 }).collect();
        let trials = [(); 2]
            .map(|()| plant.completed(Sizes::from_fn(|size| usual(size) * scale_mw * self.or_edge(0.1, 2.0, 0.0))));
        (plant, objective, Output { wind, solar }, scale_mw, trials)
    }

    fn parts(&mut self, plant: &mut Plant, scale_mw: f64) {
        for size in Size::ALL {
            let (part, usual) = (&mut plant.parts[size], usual(size) * scale_mw);
            part.investment.capex *= self.magnitude(0.1, 5.0);
            part.rating = match self.between(0.0, 1.0) {
                ..0.2 => Rating::Given(usual * self.magnitude(0.3, 5.0)),
                ..0.4 if size == Size::BatteryPower => Rating::ByDuration,
                ..0.4 if size != Size::Electrolyzer => Rating::Absent,
                _ => Rating::Sized,
            };
            part.limits.min = if self.chance(0.1) { usual * self.between(0.0, 1.0) } else { 0.0 };
            part.limits.unit = self.chance(0.05).then(|| usual * self.magnitude(0.05, 0.5));
            part.limits.max = self.chance(0.15).then(|| part.limits.min + usual * self.magnitude(0.5, 3.0));
        }
        if !plant.has(Size::Solar) && !plant.has(Size::Wind) {
            plant.parts[Size::Wind].rating = Rating::Sized;
        }
        if !plant.has(Size::BatteryEnergy) {
            plant.parts[Size::BatteryPower].rating = Rating::Absent;
        }
    }

    fn options(&mut self, plant: &mut Plant, scale_mw: f64) {
        plant.battery = Battery {
            charge_efficiency: self.or_edge(0.7, 1.0, 1.0),
            discharge_efficiency: self.or_edge(0.7, 1.0, 1.0),
            self_discharge_per_hour: if self.chance(0.4) { 0.0 } else { self.magnitude(1e-5, 2e-2) },
            duration_hours: self.magnitude(0.5, 10.0),
            min_soc: self.or_edge(0.0, 0.3, 0.0),
            max_soc: self.or_edge(0.7, 1.0, 1.0),
            start: if self.chance(0.25) { Start::Free } else { Start::Cyclic },
            rate_limit: self.one_of(&[RateLimit::Bus, RateLimit::SocChange, RateLimit::Flow, RateLimit::Flow]),
        };
        let electrolyzer = &mut plant.electrolyzer;
        electrolyzer.min_load = if self.chance(0.05) { 1.0 } else { self.or_edge(0.05, 0.6, 0.0) };
        (electrolyzer.can_stop, electrolyzer.standby_share) = (self.chance(0.5), self.or_edge(0.0, 0.04, 0.0));
        electrolyzer.cost_per_kg = self.or_edge(0.0, 0.5, 0.0);
        if self.chance(0.4) {
            electrolyzer.part_load = vec![[0.1, 75.0], [0.25, 54.7], [0.5, 51.7], [0.75, 52.4], [1.0, 55.5]];
            electrolyzer.min_load = electrolyzer.min_load.max(0.1);
        }
        plant.thermal.cost_per_mwh = if self.chance(0.05) { 0.0 } else { self.magnitude(20.0, 1000.0) };
        plant.thermal.max_co2_kg_per_kg = self.chance(0.2).then(|| self.or_edge(0.1, 10.0, 0.0));
        let mean_mw = self.or_edge(0.0, 0.2, 0.0) * scale_mw;
        plant.load_mw = self.profile(plant.horizon_hours(), mean_mw).into();
    }

    /// What sets the plant's scale.
    fn purpose(&mut self, plant: &mut Plant, scale_mw: f64) -> Objective {
        let mean_t = scale_mw / plant.electrolyzer.kwh_per_kg;
        if self.chance(0.65) {
            let (min_share, max_share) =
                if self.chance(0.4) { (self.or_edge(0.0, 1.0, 0.0), self.between(1.0, 2.0)) } else { (1.0, 1.0) };
            plant.offtake =
                Some(Offtake { t_per_hour: self.profile(plant.horizon_hours(), mean_t).into(), min_share, max_share });
            plant.tank = Tank { min_level: self.or_edge(0.0, 0.4, 0.0), kwh_per_kg: self.or_edge(0.5, 4.0, 0.0) };
            return Objective::Cost;
        }
        plant.offtake = None;
        [plant.parts[Size::Tank].rating, plant.parts[Size::FuelCell].rating] = [Rating::Absent; 2];
        plant.electrolyzer.annual_target_t = self.chance(0.4).then(|| 8760.0 * mean_t * self.between(0.2, 1.0));
        let part = &mut plant.parts[Size::Electrolyzer];
        if self.chance(0.5) {
            part.limits.max.get_or_insert(part.limits.min + 2.0 * scale_mw);
            return Objective::Lcoh;
        }
        if plant.electrolyzer.annual_target_t.is_none() {
            part.rating = Rating::Given(scale_mw);
        }
        Objective::Cost
    }

    /// Steady, or changing from hour to hour with some hours at zero.
    fn profile(&mut self, hours: usize, mean: f64) -> Vec<f64> {
        let is_steady = self.chance(0.7);
        (0..hours).map(|hour| if is_steady || hour == 0 { mean } else { mean * self.or_edge(0.0, 2.0, 0.0) }).collect()
    }
}

/// For a plant of 1 MW.
fn usual(size: Size) -> f64 {
    [3.0, 3.0, 3.0, 1.0, 1.5, 0.7, 0.3, 0.3][size as usize]
}
