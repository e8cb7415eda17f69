//! The keys of `[uncertain]` that change the output of a MW, as factors on the weather of their typical values.

use h2plan_core::uncertain::Uncertain;
use serde::{Deserialize, Serialize};

use super::settings::Settings;
use super::sun::{Array, Sun, SunModel};
use crate::lanes::LANES;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Varied {
    /// Those of the hub, where the job draws them.
    shear_exponent: Option<f64>,
    hub_mean_ms: Option<f64>,
    /// The hub's over that of the model's speeds.
    height_ratio: f64,
    turbine_losses: f64,
    solar_losses: f64,
    /// Where the array's losses are drawn: its output with no inverter to limit it, the most of that, and the limit.
    pub(super) unlimited_sun: Option<(Sun, f32, f32)>,
}

/// In each lane.
pub struct Factors {
    pub speed: [f32; LANES],
    pub wind_output: [f64; LANES],
    pub solar_output: [f32; LANES],
}

impl Varied {
    /// None if the job draws no such key.
    pub(super) fn of(settings: &Settings, height_m: Option<f64>, sun: Option<&SunModel>) -> Option<Self> {
        let (turbine, array) =
            (&settings.turbine, settings.solar.as_ref().map(|solar| solar.array).unwrap_or_default());
        let unlimited = |sun: &SunModel| {
            let sun = sun.on(&Array { dc_ac_ratio: 0.0, ..array });
            let most = sun.most_output() as f32;
            (sun, most, array.dc_ac_ratio.recip() as f32)
        };
        (!settings.drawn_keys.is_empty()).then(|| Self {
            shear_exponent: settings.shear_exponent,
            hub_mean_ms: turbine.hub_mean_ms,
            height_ratio: height_m.map_or(1.0, |height_m| turbine.hub_height_m / height_m),
            turbine_losses: turbine.losses,
            solar_losses: array.losses,
            unlimited_sun: sun.filter(|_| settings.drawn_keys.iter().any(|key| key == "solar.losses")).map(unlimited),
        })
    }

    pub(super) fn factors(&self, uncertain: &Uncertain, indices: [u64; LANES]) -> Factors {
        let mut factors = Factors { speed: [1.0; LANES], wind_output: [1.0; LANES], solar_output: [1.0; LANES] };
        for (lane, index) in indices.into_iter().enumerate() {
            for (key, value) in uncertain.settings(index) {
                match (key, self.shear_exponent, self.hub_mean_ms) {
                    ("weather.shear_exponent", Some(usual), _) => {
                        factors.speed[lane] = libm::pow(self.height_ratio, value - usual) as f32
                    }
                    ("weather.hub_mean_ms", _, Some(usual)) => factors.speed[lane] = (value / usual) as f32,
                    ("turbine.losses", ..) => factors.wind_output[lane] = (1.0 - value) / (1.0 - self.turbine_losses),
                    ("solar.losses", ..) => {
                        factors.solar_output[lane] = ((1.0 - value) / (1.0 - self.solar_losses)) as f32
                    }
                    _ => {}
                }
            }
        }
        factors
    }
}
