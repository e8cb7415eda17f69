//! How often a part's units break, and how much unserved energy a year may have and still hold.

use serde::{Deserialize, Serialize};

use super::{HOURS_PER_YEAR, Plant, Size, Sizes};

/// More units than this break as evenly as so many do.
const MOST_UNITS: f64 = 10_000.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Outages {
    /// Of the hours, those for which a unit is broken.
    pub share: f64,
    pub repair_hours: f64,
    pub units: Option<u32>,
}

impl Outages {
    /// The sizes that a broken unit takes from.
    pub const SIZES: [Size; 6] =
        [Size::Wind, Size::Solar, Size::BatteryPower, Size::Electrolyzer, Size::Thermal, Size::FuelCell];

    /// In one hour: that a working unit breaks, and that a broken one is mended.
    pub fn chances(&self) -> [f64; 2] {
        [self.share / (1.0 - self.share) / self.repair_hours, 1.0 / self.repair_hours]
    }
}

impl Plant {
    /// The sizes whose units break, in some realization.
    pub fn breaking(&self) -> impl Iterator<Item = Size> {
        let is_drawn =
            |size: Size| self.uncertain.keys().any(|key| key.strip_suffix(".outage_share") == Some(size.row().table));
        Outages::SIZES.into_iter().filter(move |&size| self.parts[size].outages.share > 0.0 || is_drawn(size))
    }

    /// How many equal units of a size break independently.
    pub fn units(&self, size: Size, sizes: Sizes) -> u16 {
        let of_unit = |size: Size| self.parts[size].limits.unit.map(|unit| (sizes[size] / unit).round());
        let count = match size {
            Size::Electrolyzer if self.breaks_by_stack() => Some(self.electrolyzer.stacks.into()),
            Size::Thermal => Some(self.generators(sizes[size])),
            _ => self.parts[size].outages.units.map(f64::from).or(of_unit(size)),
        };
        let of_cells = || of_unit(Size::BatteryEnergy).filter(|_| size == Size::BatteryPower);
        count.or_else(of_cells).unwrap_or(1.0).clamp(1.0, MOST_UNITS) as u16
    }

    /// Whether the electrolyzer's units are its stacks. If not, a broken one takes its share of every stack.
    pub fn breaks_by_stack(&self) -> bool {
        let (part, stacks) = (&self.parts[Size::Electrolyzer], self.electrolyzer.stacks);
        part.outages.units.map_or(stacks > 1 || part.limits.unit.is_none(), |units| units == stacks)
    }

    /// The unserved energy with which a year still holds.
    pub fn allowed_unserved_mwh(&self, sizes: Sizes) -> f64 {
        if self.unserved_share == 0.0 {
            return 0.0;
        }
        let due_t =
            self.offtake.iter().flat_map(|offtake| &*offtake.t_per_hour).sum::<f64>() * self.horizons_per_year();
        let least_draw_mwh = self.least_electrolyzer_load() * sizes[Size::Electrolyzer] * HOURS_PER_YEAR as f64;
        // A contract's energy includes the least draw.
        self.unserved_share * (self.yearly_load_mwh() + least_draw_mwh.max(due_t * self.electrolyzer.kwh_per_kg))
    }
}
