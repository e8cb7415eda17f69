//! Which units work in each hour of a year. Each is a Markov chain with two states, on a random stream of its own.

use h2plan_core::random::{stream, uniform};

use super::candidate::LanePlants;
use crate::lanes::{LANES, Row, Simd, Vector};
use crate::plant::{Size, Sizes};

/// The default has none.
#[derive(Default)]
pub struct Breakdowns(pub Vec<Part>);

pub struct Part {
    pub size: Size,
    units: Row,
    /// In each hour and lane, how many are broken.
    broken: Vec<[i16; LANES]>,
    /// Whether each unit that was drawn is broken as the next year starts.
    at_the_end: Vec<bool>,
}

impl Breakdowns {
    /// Each lane has its sizes and the index of its year. Units start as they ended `before`, or else in the steady state.
    pub fn draw(
        plants: LanePlants,
        sizes: [Sizes; LANES],
        (seed, indices): (u64, [u64; LANES]),
        before: Option<&Self>,
    ) -> Self {
        let part = |(place, size): (usize, Size)| {
            let hours = plants.shared.horizon_hours();
            let lane = |lane: usize| {
                (indices[lane], plants.own[lane].units(size, sizes[lane]), plants.own[lane].parts[size].outages)
            };
            let lanes: [_; LANES] = std::array::from_fn(lane);
            // Lanes that have the same year and the same units are drawn once.
            let twins = lanes.map(|own| lanes.iter().position(|&other| other == own).expect("it is among them"));
            let (mut broken, mut at_the_end) = (vec![[0_i16; LANES]; hours], Vec::new());
            for (lane, (index, units, outages)) in
                lanes.into_iter().enumerate().filter(|&(lane, _)| twins[lane] == lane)
            {
                let hours_per_log = outages.chances().map(|chance| 1.0 / libm::log1p(-chance));
                for unit in 0..units {
                    let mut random = stream([seed, index, size as u64, unit.into()]);
                    let steady = uniform(&mut random) <= outages.share;
                    let (mut is_broken, mut hour) =
                        (before.map_or(steady, |before| before.0[place].at_the_end[at_the_end.len()]), 0_usize);
                    broken[0][lane] += i16::from(is_broken);
                    loop {
                        let stays = libm::log(uniform(&mut random)) * hours_per_log[usize::from(is_broken)];
                        hour = (hour + 1).saturating_add(stays as usize);
                        is_broken ^= hour <= hours;
                        let Some(changes) = broken.get_mut(hour) else { break };
                        changes[lane] += if is_broken { 1 } else { -1 };
                    }
                    at_the_end.push(is_broken);
                }
            }
            let (mut sums, has_twins) = ([0; LANES], (0..LANES).any(|lane| twins[lane] != lane));
            for hour in &mut broken {
                sums = std::array::from_fn(|lane| sums[lane] + hour[lane]);
                *hour = if has_twins { twins.map(|twin| sums[twin]) } else { sums };
            }
            Part { size, units: Row(lanes.map(|(_, units, _)| units.into())), broken, at_the_end }
        };
        Self(plants.shared.breaking().enumerate().map(part).collect())
    }
}

impl Part {
    /// The share of units that work in this hour, if it has just changed or if the caller `has_just_begun`.
    #[inline(always)]
    pub fn news<S: Simd>(&self, simd: S, hour: usize, has_just_begun: bool) -> Option<Vector<S>> {
        if !has_just_begun && self.broken[hour] == self.broken[hour - 1] {
            return None;
        }
        let units = self.units.load(simd);
        Some((units - Vector::load(simd, &self.broken[hour].map(f64::from))) / units)
    }

    pub fn working_in_lane_zero(&self) -> Vec<f64> {
        self.broken.iter().map(|hour| (self.units.0[0] - f64::from(hour[0])) / self.units.0[0]).collect()
    }
}
