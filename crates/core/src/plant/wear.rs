//! How a plant's parts age, when they are bought again, and what a whole life then costs.

use serde::{Deserialize, Serialize};

use super::{Objective, Plant, Size, Sizes, Totals};
use crate::accounts::{Project, Year, annuity};

/// A part that has used this share of its life is bought again.
const WORN_OUT: f64 = 1.0 - 1e-9;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Wear {
    pub wind_per_year: f64,
    pub solar_per_year: f64,
    pub battery_per_year: f64,
    pub battery_per_1000_cycles: f64,
    pub battery_end_of_life_health: f64,
    pub stacks_per_1000_hours: f64,
    pub stack_life_hours: Option<f64>,
}

/// What is bought as one.
#[derive(Clone, Copy)]
struct Piece {
    size: Size,
    is_stacks: bool,
    price: f64,
    age_years: f64,
    /// Since it was new: cycles of a battery, or a stack's running hours.
    use_count: f64,
}

/// A plant on its way through one life.
#[derive(Clone)]
pub struct Ageing<'a> {
    plant: &'a Plant,
    pieces: Vec<Piece>,
}

impl Wear {
    /// The sizes that have a health.
    pub const SIZES: [Size; 4] = [Size::Wind, Size::Solar, Size::BatteryEnergy, Size::Electrolyzer];

    pub fn is_none(&self) -> bool {
        Self { battery_end_of_life_health: 0.0, ..*self } == Self::default()
    }

    /// Whether a stack that runs is the worse for it.
    pub fn counts_stack_hours(&self) -> bool {
        self.stacks_per_1000_hours > 0.0 || self.stack_life_hours.is_some()
    }
}

impl Piece {
    fn health(&self, wear: &Wear) -> f64 {
        match self.size {
            Size::Wind => libm::pow(1.0 - wear.wind_per_year, self.age_years),
            Size::Solar => libm::pow(1.0 - wear.solar_per_year, self.age_years),
            Size::BatteryEnergy | Size::BatteryPower => {
                1.0 - wear.battery_per_year * self.age_years - wear.battery_per_1000_cycles * self.use_count / 1000.0
            }
            _ if self.is_stacks => 1.0 / (1.0 + wear.stacks_per_1000_hours * self.use_count / 1000.0),
            _ => 1.0,
        }
    }

    /// The share of its life that is used.
    fn used(&self, plant: &Plant) -> f64 {
        let (wear, by_age) = (&plant.wear, self.age_years / plant.parts[self.size].investment.life_years);
        match self.size {
            Size::BatteryEnergy | Size::BatteryPower => {
                by_age.max((1.0 - self.health(wear)) / (1.0 - wear.battery_end_of_life_health))
            }
            _ if self.is_stacks => (self.age_years / plant.electrolyzer.stack_life_years)
                .max(wear.stack_life_hours.map_or(0.0, |hours| self.use_count / hours)),
            _ => by_age,
        }
    }
}

impl<'a> Ageing<'a> {
    pub fn new(plant: &'a Plant, sizes: Sizes) -> Self {
        let piece = |size, is_stacks, share: f64| Piece {
            size,
            is_stacks,
            price: share * plant.price(size, sizes),
            age_years: 0.0,
            use_count: 0.0,
        };
        let stack_share = plant.electrolyzer.stack_share;
        let built = Size::ALL.into_iter().filter(|&size| sizes[size] > 0.0);
        let bodies =
            built.map(|size| piece(size, false, if size == Size::Electrolyzer { 1.0 - stack_share } else { 1.0 }));
        Self { plant, pieces: bodies.chain([piece(Size::Electrolyzer, true, stack_share)]).collect() }
    }

    /// In the year to come. It is 1 for a part that is new, or that does not wear.
    pub fn health(&self) -> Sizes {
        let wearing = self.pieces.iter().filter(|piece| Wear::SIZES.contains(&piece.size));
        wearing.fold(Sizes::NEW, |health, piece| health.with(piece.size, piece.health(&self.plant.wear)))
    }

    /// Returns the price of what is then worn out, and is new from now on.
    pub fn end_year(&mut self, year: &Totals) -> f64 {
        let mut price = 0.0;
        for piece in &mut self.pieces {
            piece.age_years += 1.0;
            piece.use_count += if piece.is_stacks { year.stack_hours } else { year.battery_cycles };
            if piece.used(self.plant) >= WORN_OUT {
                (price, piece.age_years, piece.use_count) = (price + piece.price, 0.0, 0.0);
            }
        }
        price
    }

    /// What the parts that have been in use are still worth.
    fn salvage(&self) -> f64 {
        let finance = &self.plant.finance;
        let worth = |piece: &Piece| {
            let life_years = piece.age_years / piece.used(self.plant);
            piece.price * annuity(finance.discount_rate, life_years - piece.age_years)
                / annuity(finance.discount_rate, life_years)
        };
        finance.salvage_share
            * self.pieces.iter().filter(|piece| piece.age_years > 0.0).map(worth).fold(0.0, |sum, worth| sum + worth)
    }
}

impl Sizes {
    /// As a health.
    pub const NEW: Self = Self([1.0; Size::COUNT]);
}

impl Plant {
    /// What a design over a life minimizes.
    pub fn objective_of_a_life(&self) -> Objective {
        if self.delivers_hydrogen() { Objective::Lcoh } else { Objective::Cost }
    }

    /// What a life of these years costs and makes, and the health in each of them.
    pub fn life(&self, sizes: Sizes, years: &[Totals]) -> (Project, Vec<Sizes>) {
        let upkeep_of = |size: Size| self.price(size, sizes) * self.parts[size].investment.opex_share;
        let upkeep = Size::ALL.into_iter().map(upkeep_of).sum::<f64>() + self.finance.other_opex;
        let (mut ageing, mut healths, load_mwh) = (Ageing::new(self, sizes), Vec::new(), self.yearly_load_mwh());
        let lived = |year: &Totals| {
            healths.push(ageing.health());
            let (hydrogen_kg, worn_out, is_last) =
                (1000.0 * year.hydrogen_t, ageing.end_year(year), healths.len() == years.len());
            Year {
                hydrogen_kg,
                missed_kg: 1000.0 * year.missed_t,
                load_mwh: (load_mwh - year.load_unserved_mwh).max(0.0),
                operating: upkeep + self.running_cost(sizes, year) + self.electrolyzer.cost_per_kg * hydrogen_kg,
                replacement: if is_last { 0.0 } else { worn_out },
                salvage: if is_last { ageing.salvage() } else { 0.0 },
            }
        };
        let years = years.iter().map(lived).collect();
        (Project { discount_rate: self.finance.discount_rate, capital: self.first_capital(sizes), years }, healths)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    #[test]
    fn stacks_are_bought_again_by_their_hours_and_the_last_are_worth_what_is_left() {
        let mut plant = samples::lossless(1);
        plant.electrolyzer.stack_share = 0.5;
        plant.wear = Wear { stacks_per_1000_hours: 0.01, stack_life_hours: Some(20_000.0), ..Wear::default() };
        let years = [Totals { stack_hours: 5000.0, ..Totals::default() }; 10];
        let (life, healths) = plant.life(plant.completed(Sizes::default()), &years);
        assert_eq!(
            Vec::from_iter(life.years.iter().map(|year| year.replacement / 1e6)),
            [0, 0, 0, 1, 0, 0, 0, 1, 0, 0].map(f64::from)
        );
        assert_eq!([healths[3], healths[4]].map(|health| health[Size::Electrolyzer]), [1.0 / 1.15, 1.0]);
        assert_eq!((life.capital, life.years[9].salvage, life.yearly_cost()), (2e6, 5e5, 3.5e5));
    }
}
