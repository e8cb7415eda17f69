//! The rules of one plant, in the words that an operator would be told.

use chrono::{Datelike, NaiveDate};

use super::calendar;
use crate::plant::operation::{Setting, Settings};
use crate::plant::{Plant, Size, Sizes};

/// A sentence or two for each rule. A part that the plant lacks is not mentioned.
pub fn describe(plant: &Plant, sizes: Sizes, settings: &Settings) -> Vec<String> {
    let rules = Wording { plant, sizes, settings };
    let sentences = [
        Some(rules.sources()),
        rules.priority(),
        rules.battery(),
        rules.fuel_cell(),
        rules.generator_as_backup(),
        rules.generator_for_hydrogen(),
        rules.stacks(),
        rules.deliveries(),
    ];
    sentences.into_iter().flatten().collect()
}

/// The share of the tank below which the generator makes hydrogen, in the middle of each month, where that differs.
pub fn seasonal_tank_levels(plant: &Plant, sizes: Sizes, settings: &Settings) -> Option<[f64; 12]> {
    let rules = Wording { plant, sizes, settings };
    rules.generator_for_hydrogen().filter(|_| plant.offtake.is_some() && rules.has(Size::Tank))?;
    rules.monthly_levels()
}

struct Wording<'a> {
    plant: &'a Plant,
    sizes: Sizes,
    settings: &'a Settings,
}

impl Wording<'_> {
    fn has(&self, size: Size) -> bool {
        self.sizes[size] > 0.0
    }

    fn get(&self, setting: Setting) -> f64 {
        self.settings.get(setting, self.plant)
    }

    /// As the battery's own gauge shows it.
    fn charge(&self, level: f64) -> String {
        let battery = &self.plant.battery;
        percent(battery.min_soc + level * (battery.max_soc - battery.min_soc))
    }

    fn tank(&self, level: f64) -> String {
        percent(self.tank_share(level))
    }

    fn tank_share(&self, level: f64) -> f64 {
        let least = self.plant.tank.min_level;
        least + level.clamp(0.0, 1.0) * (1.0 - least)
    }

    fn kept_level(&self) -> f64 {
        if self.has(Size::Thermal) { self.get(Setting::GeneratorBatteryLevel) } else { 0.0 }
    }

    fn sources(&self) -> String {
        let plant = self.plant;
        let least = if plant.stacks_can_stop() { "the stacks' standby" } else { "the electrolyzer's least load" };
        let due =
            if self.has(Size::Tank) { "any delivery that the tank cannot cover" } else { "the delivery that is due" };
        let duties = [
            (plant.peak_load_mw() > 0.0, "the auxiliary load"),
            (plant.least_electrolyzer_load() > 0.0, least),
            (plant.offtake.is_some() && plant.delivers_hydrogen(), due),
        ];
        let duties: Vec<&str> = duties.into_iter().filter_map(|(applies, duty)| applies.then_some(duty)).collect();
        let source = match (self.has(Size::Wind), self.has(Size::Solar)) {
            (true, true) => "wind and solar power",
            (false, true) => "solar power",
            _ => "wind power",
        };
        let until = match plant.offtake {
            Some(_) if self.has(Size::Tank) => ", until the tank is full",
            Some(_) => ", up to what can be delivered",
            None => "",
        };
        match duties.split_last() {
            None => format!("Make hydrogen from the {source}{until}."),
            Some((last, others)) => {
                let list = if others.is_empty() { (*last).into() } else { format!("{} and {last}", others.join(", ")) };
                format!("First serve what must run: {list}. Make hydrogen from the {source} that is left{until}.")
            }
        }
    }

    fn priority(&self) -> Option<String> {
        let first = "When power is short, serve the load first, and leave the electrolyzer without.";
        self.plant.puts_load_first().then(|| first.into())
    }

    fn battery(&self) -> Option<String> {
        if !self.has(Size::BatteryEnergy) || !self.has(Size::BatteryPower) {
            return None;
        }
        let (reserve, rests) = (
            self.get(Setting::BatteryReserve).max(self.kept_level()).max(self.kept_by_fuel_cell()),
            self.get(Setting::BatteryTankLevel),
        );
        let served = if self.plant.puts_load_first() { "the load" } else { "what must run" };
        let all_reserve = format!("charge the battery before making more hydrogen, and use it only for {served}");
        if reserve >= 1.0 {
            return Some(format!("Always {all_reserve}."));
        }
        let mut text = String::from("Charge the battery with power that the electrolyzer cannot take.");
        if reserve > 0.0 {
            let level = self.charge(reserve);
            text += &format!(" Above {level} charge, let it feed the electrolyzer. Below {level}, {all_reserve}.");
        } else {
            text += " Let it feed the electrolyzer until it is empty.";
        }
        if self.has(Size::Tank) && rests < 1.0 {
            text +=
                &format!(" While the tank is above {}, keep the whole battery for what must run.", self.tank(rests));
        }
        Some(text)
    }

    fn kept_by_fuel_cell(&self) -> f64 {
        if self.has(Size::FuelCell) && self.has(Size::Tank) { self.get(Setting::FuelCellBatteryLevel) } else { 0.0 }
    }

    fn fuel_cell(&self) -> Option<String> {
        let mut text = match self.kept_by_fuel_cell() {
            _ if !self.has(Size::FuelCell) || !self.has(Size::Tank) => return None,
            _ if !self.has(Size::BatteryEnergy) => "Run the fuel cell when the load needs it.".into(),
            0.0 => "Run the fuel cell when the battery cannot cover the load.".into(),
            level => format!(
                "Run the fuel cell to keep the battery at {} charge, and when the battery cannot cover the load.",
                self.charge(level)
            ),
        };
        let [lead, stop] = [Setting::FuelCellTankLevel, Setting::FuelCellStopLevel].map(|level| self.get(level));
        if self.has(Size::Thermal) {
            let level = self.tank(lead.max(stop));
            text += &format!(
                " It goes before the generator while the tank is above {level}, unless that is making hydrogen."
            );
        }
        if stop > 0.0 {
            let unless = if self.plant.puts_load_first() { ", unless the load would go short" } else { "" };
            text += &format!(" Below {} in the tank, keep the hydrogen for the contract{unless}.", self.tank(stop));
        }
        Some(text)
    }

    fn generator_as_backup(&self) -> Option<String> {
        let text = match self.kept_level() {
            _ if !self.has(Size::Thermal) => return None,
            _ if !self.has(Size::BatteryEnergy) => "Run the generator when what must run needs it.".into(),
            0.0 => "Run the generator when the battery cannot cover what must run.".into(),
            level => format!(
                "Run the generator to keep the battery at {} charge, and when the battery cannot cover what must run.",
                self.charge(level)
            ),
        };
        Some(match (self.plant.generators(self.sizes[Size::Thermal]), self.plant.thermal.min_load) {
            (1.0, 0.0) => text,
            (1.0, least) => format!("{text} Never run it below {} of its rating.", percent(least)),
            (count, 0.0) => format!("{text} Run as few of its {count} units as will do."),
            (count, least) => format!(
                "{text} Run as few of its {count} units as will do, and none below {} of its rating.",
                percent(least)
            ),
        })
    }

    fn generator_for_hydrogen(&self) -> Option<String> {
        let (plant, load) = (self.plant, self.get(Setting::GeneratorHelpLoad));
        let (standby, electrolyzer) = (plant.least_electrolyzer_load(), &plant.electrolyzer);
        let one_stack = standby + (electrolyzer.min_load - standby) / f64::from(electrolyzer.stacks);
        if !self.has(Size::Thermal) || load <= standby || load < one_stack {
            return None;
        }
        let up_to = match load < plant.electrolyzer.max_load {
            true => format!(", up to {} of the electrolyzer's rating", percent(load)),
            false => String::new(),
        };
        let counts_backlog = plant.has_flexible_offtake() && self.get(Setting::BacklogWeight) > 0.0;
        let when = match plant.offtake {
            None => "in every hour".into(),
            Some(_) => match self.has(Size::Tank).then(|| self.low_tank()).flatten() {
                Some(when) => when,
                None if counts_backlog => "while deliveries are behind the contract".into(),
                None => return None,
            },
        };
        let mut text =
            format!("Run the generator to make hydrogen{up_to}{} {when}.", if up_to.is_empty() { "" } else { "," });
        if counts_backlog && self.has(Size::Tank) {
            let share = percent(self.get(Setting::BacklogWeight));
            text += &format!(" For this rule, take {share} of the late deliveries off what is in the tank.");
        }
        Some(text)
    }

    /// When the tank counts as low, if it ever does.
    fn low_tank(&self) -> Option<String> {
        let mean = self.get(Setting::GeneratorTankLevel);
        match self.monthly_levels() {
            Some(_) => Some("while the tank is below the season's level".into()),
            None => (mean > 0.0).then(|| format!("while the tank is below {}", self.tank(mean))),
        }
    }

    fn monthly_levels(&self) -> Option<[f64; 12]> {
        let (mean, swing) = (self.get(Setting::GeneratorTankLevel), self.get(Setting::GeneratorTankSwing));
        let peak = calendar::season(self.get(Setting::GeneratorPeakDay));
        let in_month = |month: usize| {
            let middle = NaiveDate::from_ymd_opt(2001, month as u32 + 1, 15).expect("every month has a 15th");
            let season = calendar::season(middle.ordinal().into());
            self.tank_share(mean + swing * (peak[0] * season[0] + peak[1] * season[1]))
        };
        (self.tank(mean + swing) != self.tank(mean - swing)).then(|| std::array::from_fn(in_month))
    }

    fn stacks(&self) -> Option<String> {
        let electrolyzer = &self.plant.electrolyzer;
        if !self.plant.stacks_can_stop() {
            return None;
        }
        let load = |setting| self.get(setting).clamp(electrolyzer.min_load, electrolyzer.max_load);
        let (start, stop, least) =
            (load(Setting::StackStartLoad), load(Setting::StackStopLoad), percent(electrolyzer.min_load));
        Some(match electrolyzer.stacks {
            1 => format!("Put the electrolyzer on standby when it cannot have {least} of its rating."),
            count if start == electrolyzer.min_load => {
                format!("Run as many of the {count} stacks as can each have {least} load. Put the others on standby.")
            }
            count => format!(
                "Start another of the {count} stacks when those that are on would run above {} load. Put one on standby \
                 when they would run below {}, if the others can take its share without passing {0}. No stack runs below \
                 {least}.",
                percent(start),
                percent(stop),
            ),
        })
    }

    fn deliveries(&self) -> Option<String> {
        let offtake = self.plant.offtake.as_ref().filter(|_| self.plant.has_flexible_offtake())?;
        let (least, most, level) =
            (percent(offtake.min_share), percent(offtake.max_share), self.get(Setting::DeliveryTankLevel));
        let when = match self.has(Size::Tank) && level > 0.0 {
            true => format!("while the tank is above {}", self.tank(level)),
            false => "while there is hydrogen".into(),
        };
        Some(format!(
            "Deliver {most} of the hour's contract {when}, and otherwise {least}. Near the end of the year, deliver what \
             brings the year to its total."
        ))
    }
}

fn percent(share: f64) -> String {
    format!("{}%", (1000.0 * share).round() / 10.0 + 0.0)
}
