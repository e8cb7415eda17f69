//! The whole plant on invented weather, for either engine.

use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::{Xoshiro256PlusPlus, rand_core::SeedableRng};

use crate::lanes::{Output, Years};
use crate::plant::{Objective, Outcome, samples};
use crate::solver::{Engine, Method, Sizer};

pub struct WholePlant {
    sizer: Sizer,
    years: Years,
}

impl WholePlant {
    pub fn new(hours: usize, on_highs: bool) -> Self {
        let years = Years::from_outputs(&[&weather(hours)]);
        let engine = if on_highs { Engine::Highs } else { Engine::Structured };
        let method = Method { objective: Objective::Cost, engine, gap: 1e-7 };
        Self { sizer: Sizer::new(&samples::whole(hours), method, &years), years }
    }

    /// Sizes, dispatches and audits. Returns whether the engine that was asked for found the optimum.
    pub fn size(&self) -> bool {
        matches!(self.sizer.size(&[0], &[&self.years])[..], [Outcome::Optimal(figures)] if !figures.sent_to_highs)
    }
}

/// Wind and cloud that last for about a day, and a sun with days and seasons.
fn weather(hours: usize) -> Output {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut lasting = || {
        let shocks: Vec<f64> = StandardNormal.sample_iter(&mut random).take(hours).collect();
        shocks.into_iter().scan(0.0, |level, shock| {
            *level = 0.96 * *level + 0.28 * shock;
            Some(*level)
        })
    };
    let (wind, clearness) = (lasting(), lasting());
    let wave = |hour: usize, period: f64| -libm::cos(std::f64::consts::TAU * hour as f64 / period);
    let sun = |hour| (0.6 * wave(hour, 24.0) + 0.3 * wave(hour, 8760.0)).max(0.0);
    Output {
        wind: wind.map(|level: f64| (0.35 + 0.4 * level).clamp(0.0, 0.9)).collect(),
        solar: clearness
            .enumerate()
            .map(|(hour, level): (_, f64)| sun(hour) * (0.7 + 0.2 * level).clamp(0.1, 1.0))
            .collect(),
    }
}
