mod audit;
mod by_hand;
mod designs;
mod foresight;
mod lives;
mod mine;
mod properties;

use crate::lanes::Output;
use crate::plant::operation::Setting;
use crate::plant::{Dispatch, Offtake, Operation, Plant, RateLimit, Rating, Size, Sizes, Totals, samples};
use crate::tests::Dice;

fn by_rules(plant: Plant, settings: &[(Setting, f64)]) -> Plant {
    Plant { operation: Operation::Rules(settings.iter().copied().collect()), ..plant }
}

fn sizes_of(sizes: &[(Size, f64)]) -> Sizes {
    sizes.iter().fold(Sizes::default(), |sizes, &(size, value)| sizes.with(size, value))
}

/// The audited totals and the hours of a year that follows its lead-in, which is the pilot year too.
fn run(plant: &Plant, sizes: Sizes, lead_in: &Output, year: &Output) -> (Totals, Dispatch) {
    let (adequacy, dispatch) =
        super::hours(plant, sizes, &vec![lead_in.clone(), year.clone(), lead_in.clone()], 1).unwrap();
    (*adequacy.totals().unwrap_or_else(|| panic!("{adequacy:?}\n{plant:?}\n{sizes:?}")), dispatch)
}

impl Dice {
    /// Wind that wanders between calm and full output, and days of more and less sun.
    fn weather(&mut self, hours: usize) -> Output {
        let mut level = self.between(0.0, 1.0);
        let mut wander = |_| {
            level = 0.04 + 0.9 * level + self.between(-0.3, 0.3);
            level.clamp(0.0, 1.0)
        };
        let wind = (0..hours).map(&mut wander).collect();
        let daylight = |hour: usize| (1.0 - ((hour % 24) as f64 - 12.0).abs() / 6.0).max(0.0);
        Output { wind, solar: (0..hours).map(|hour| daylight(hour) * self.between(0.2, 1.0)).collect() }
    }

    /// Any mix of parts and settings, with edge values among them.
    fn plant(&mut self, hours: usize) -> (Plant, Sizes) {
        let (mut plant, scale) = (samples::whole(hours), self.one_of(&[1e-3, 1.0, 1.0, 300.0]));
        plant.load_mw = (0..hours).map(|_| scale * self.up_to(1.0)).collect();
        plant.battery.rate_limit = self.one_of(&[RateLimit::Flow, RateLimit::Bus, RateLimit::SocChange]);
        (plant.battery.self_discharge_per_hour, plant.battery.min_soc) = (self.up_to(0.03), self.up_to(0.3));
        let electrolyzer = &mut plant.electrolyzer;
        (electrolyzer.min_load, electrolyzer.max_load) = self.one_of(&[(0.0, 1.0), (0.1, 1.0), (0.4, 1.2), (1.0, 1.0)]);
        (electrolyzer.can_stop, electrolyzer.standby_share) = (self.one_of(&[true, true, false]), self.up_to(0.12));
        (electrolyzer.stacks, electrolyzer.start_minutes) = (self.one_of(&[1, 3, 40]), self.one_of(&[0.0, 20.0, 60.0]));
        if self.one_of(&[true, false]) {
            electrolyzer.part_load = vec![[0.0, 90.0], [0.15, 75.0], [0.25, 55.0], [0.5, 51.0], [1.2, 56.0]];
        }
        plant.thermal.min_load = self.one_of(&[0.0, 0.3, 1.0]);
        (plant.tank.min_level, plant.tank.kwh_per_kg) = (self.up_to(0.3), self.up_to(8.0));
        let (min_share, max_share) = self.one_of(&[(1.0, 1.0), (0.5, 1.2), (0.0, 3.0), (0.5, 1.0), (1.0, 2.0)]);
        let t_per_hour = (0..hours).map(|_| scale * self.up_to(0.25)).collect();
        plant.offtake = self.one_of(&[true, true, false]).then_some(Offtake { t_per_hour, min_share, max_share });
        let mut sizes =
            Sizes::from_fn(|size| scale * self.up_to([25.0, 25.0, 30.0, 8.0, 0.0, 6.0, 2.0, 2.0][size as usize]));
        sizes[Size::Electrolyzer] = scale * self.between(2.0, 20.0);
        (plant.parts[Size::FuelCell].rating, plant.load_has_priority) = (Rating::Sized, self.chance(0.4));
        plant.thermal.units = self.one_of(&[None, Some(3)]);
        if plant.offtake.is_none() {
            (plant.parts[Size::FuelCell].rating, sizes[Size::FuelCell]) = (Rating::Absent, 0.0);
            (plant.parts[Size::Tank].rating, sizes[Size::Tank]) = (Rating::Absent, 0.0);
        }
        let settings = Setting::ALL.map(|setting| {
            let [least, most] = setting.row().1;
            (setting, self.between(least - 0.2 * most, 1.2 * most).clamp(least, most))
        });
        (by_rules(plant, &settings), sizes)
    }
}
