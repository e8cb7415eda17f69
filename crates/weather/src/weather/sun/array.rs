//! From an hour's irradiance to the output of each MW of DC peak.

use libm::{acos, atan2, cos, exp, sin};
use serde::{Deserialize, Serialize};

use crate::input::sun::Position;

/// A low sun's cosine is raised to this wherever it divides, so that a small error does not become a strong beam.
pub const LEAST_COSINE: f64 = 0.065;
/// The cosine of 87 degrees. A lower sun gives no beam.
const LOWEST_BEAM_COSINE: f64 = 0.052_335_956_242_943_835;

const MOST_DEFAULT_TILT_DEG: f64 = 40.0;
const MOST_ROTATION_DEG: f64 = 60.0;

const GLASS_REFRACTIVE_INDEX: f64 = 1.526;
/// Extinction of 4 per metre, through 2 mm.
const GLASS_OPTICAL_DEPTH: f64 = 4.0 * 0.002;

/// Faiman's coefficients, at a wind of 2 m/s.
const COOLING_WM2_PER_KELVIN: f64 = 25.0 + 6.84 * 2.0;
const RATED_WM2: f64 = 1000.0;
const RATED_TEMPERATURE_C: f64 = 25.0;
const INVERTER_EFFICIENCY: f64 = 0.96;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Array {
    pub mount: Mount,
    pub albedo: f64,
    /// For the hours in which the record has none.
    pub air_temperature_c: f64,
    pub power_per_kelvin: f64,
    pub losses: f64,
    pub dc_ac_ratio: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mount {
    /// Unless they are given, it faces the equator and is tilted at the latitude. Azimuth runs clockwise from north.
    Fixed { tilt_deg: Option<f64>, azimuth_deg: Option<f64> },
    /// On a level north-south axis. `ground_cover` is a row's width over the distance between rows.
    SingleAxis { ground_cover: f64 },
}

#[derive(Debug, Clone, Copy)]
pub struct Irradiance {
    pub ghi_wm2: f64,
    pub dni_wm2: f64,
    pub air_temperature_c: Option<f64>,
}

impl Default for Array {
    fn default() -> Self {
        Self {
            mount: Mount::Fixed { tilt_deg: None, azimuth_deg: None },
            albedo: 0.2,
            air_temperature_c: 20.0,
            power_per_kelvin: -0.0037,
            losses: 0.14,
            dc_ac_ratio: 1.3,
        }
    }
}

impl Array {
    pub(super) fn output(&self, latitude_deg: f64, sun: &Position, light: Irradiance) -> f64 {
        let ghi_wm2 = light.ghi_wm2;
        if ghi_wm2 <= 0.0 {
            return 0.0;
        }
        let most_dni_wm2 = (ghi_wm2 / sun.up.max(LEAST_COSINE)).min(sun.top_of_atmosphere_wm2);
        let dni_wm2 = if sun.up < LOWEST_BEAM_COSINE { 0.0 } else { light.dni_wm2.clamp(0.0, most_dni_wm2) };
        let diffuse_wm2 = ghi_wm2 - dni_wm2 * sun.up;

        let [east, north, up] = self.mount.normal(latitude_deg, sun);
        let incidence = (east * sun.east + north * sun.north + up * sun.up).clamp(0.0, 1.0);
        let beam_wm2 = dni_wm2 * incidence;
        // Hay and Davies: the clearer the sky, the more of its diffuse light comes from around the sun.
        let around_sun = dni_wm2 / sun.top_of_atmosphere_wm2;
        let sky_share = around_sun * incidence / sun.up.max(LOWEST_BEAM_COSINE) + (1.0 - around_sun) * (1.0 + up) / 2.0;
        let scattered_wm2 = diffuse_wm2 * sky_share + ghi_wm2 * self.albedo * (1.0 - up) / 2.0;

        let air_c = light.air_temperature_c.unwrap_or(self.air_temperature_c);
        let cell_c = air_c + (beam_wm2 + scattered_wm2) / COOLING_WM2_PER_KELVIN;
        let absorbed_wm2 = beam_wm2 * transmittance(incidence) / transmittance(1.0) + scattered_wm2;
        let direct_current = absorbed_wm2 / RATED_WM2 * (1.0 + self.power_per_kelvin * (cell_c - RATED_TEMPERATURE_C));
        (direct_current * (1.0 - self.losses) * INVERTER_EFFICIENCY).clamp(0.0, 1.0 / self.dc_ac_ratio)
    }
}

impl Mount {
    /// The unit vector out of the panels: east, north and up.
    fn normal(&self, latitude_deg: f64, sun: &Position) -> [f64; 3] {
        match *self {
            Self::Fixed { tilt_deg, azimuth_deg } => {
                let tilt = tilt_deg.unwrap_or(latitude_deg.abs().min(MOST_DEFAULT_TILT_DEG)).to_radians();
                let azimuth = azimuth_deg.unwrap_or(if latitude_deg < 0.0 { 0.0 } else { 180.0 }).to_radians();
                [sin(tilt) * sin(azimuth), sin(tilt) * cos(azimuth), cos(tilt)]
            }
            Self::SingleAxis { .. } if sun.up <= 0.0 => [0.0, 0.0, 1.0],
            Self::SingleAxis { ground_cover } => {
                let facing = atan2(sun.east, sun.up);
                // Backtracking: a row turns back until its shadow just misses the next.
                let back = acos((cos(facing) / ground_cover).min(1.0));
                let most = MOST_ROTATION_DEG.to_radians();
                let rotation = (facing - back.copysign(facing)).clamp(-most, most);
                [sin(rotation), 0.0, cos(rotation)]
            }
        }
    }
}

/// The share of a beam that passes the glass, by Fresnel's equations, at this cosine of incidence.
fn transmittance(outside: f64) -> f64 {
    let index = GLASS_REFRACTIVE_INDEX;
    let inside = (1.0 - (1.0 - outside * outside) / (index * index)).sqrt();
    let reflected = |near: f64, far: f64| {
        ((near - index * far) / (near + index * far)) * ((near - index * far) / (near + index * far))
    };
    (1.0 - (reflected(outside, inside) + reflected(inside, outside)) / 2.0) * exp(-GLASS_OPTICAL_DEPTH / inside)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sun(zenith_deg: f64, azimuth_deg: f64) -> Position {
        let (zenith, azimuth) = (zenith_deg.to_radians(), azimuth_deg.to_radians());
        let (east, north) = (zenith.sin() * azimuth.sin(), zenith.sin() * azimuth.cos());
        Position { east, north, up: zenith.cos(), top_of_atmosphere_wm2: 1366.0 }
    }

    #[test]
    fn a_pure_beam_square_on_the_panel_is_worked_by_hand() {
        // 600 W/m2 of beam, and 300 * 0.2 * (1 - 0.5) / 2 = 15 from the ground. The cell is at 10 + 615 / 38.68.
        let array = Array { mount: Mount::Fixed { tilt_deg: Some(60.0), azimuth_deg: None }, ..Array::default() };
        let light = Irradiance { ghi_wm2: 300.0, dni_wm2: 600.0, air_temperature_c: Some(10.0) };
        let expected = 0.615 * (1.0 - 0.0037 * 0.899_69) * 0.86 * 0.96;
        assert!((array.output(50.0, &sun(60.0, 180.0), light) - expected).abs() < 1e-6);
        assert!((array.output(-50.0, &sun(60.0, 0.0), light) - expected).abs() < 1e-6, "it faces the equator");
        let clipped = Array { dc_ac_ratio: 2.5, ..array };
        assert_eq!(clipped.output(50.0, &sun(60.0, 180.0), light), 0.4);
    }

    #[test]
    fn a_tracker_faces_the_sun_up_to_its_stop_and_turns_back_when_rows_would_shade() {
        let rotation_deg = |zenith_deg: f64, azimuth_deg: f64| {
            Mount::SingleAxis { ground_cover: 0.35 }.normal(0.0, &sun(zenith_deg, azimuth_deg))[0].asin().to_degrees()
        };
        // At 80 degrees it turns back by acos(cos(80) / 0.35) = 60.255.
        for (found, expected) in
            [(rotation_deg(30.0, 90.0), 30.0), (rotation_deg(65.0, 270.0), -60.0), (rotation_deg(80.0, 90.0), 19.745)]
        {
            assert!((found - expected).abs() < 0.01, "{found}");
        }
    }

    #[test]
    fn the_glass_passes_less_at_a_slant() {
        assert!((transmittance(0.5) / transmittance(1.0) - 0.946).abs() < 1e-3);
        assert!(transmittance(0.0).abs() < 1e-12);
    }
}
