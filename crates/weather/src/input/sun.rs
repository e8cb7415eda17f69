//! Where the sun is, by the Astronomical Almanac's short formulas, which are good to about 0.01 degrees.

use std::f64::consts::PI;

use libm::{asin, cos, sin, tan};

/// Noon UTC on 1 January 2000, in seconds since 1970.
const J2000_S: f64 = 946_728_000.0;
const SECONDS_PER_DAY: f64 = 86_400.0;

/// Sunlight above the atmosphere, at the Earth's mean distance from the sun.
const SOLAR_CONSTANT_WM2: f64 = 1366.1;

/// Below this true elevation the whole disc has set, and refraction is left out.
const SET_DEG: f64 = -0.833;

/// The unit vector toward the sun as it is seen, with refraction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    pub east: f64,
    pub north: f64,
    /// The cosine of the zenith angle. Negative at night.
    pub up: f64,
    /// On a plane that faces the sun, above the atmosphere.
    pub top_of_atmosphere_wm2: f64,
}

impl Position {
    /// `utc_s` counts seconds since 1970. North and east are positive.
    pub fn at(utc_s: f64, latitude_deg: f64, longitude_deg: f64) -> Self {
        let days = (utc_s - J2000_S) / SECONDS_PER_DAY;
        let angle = |at_j2000_deg: f64, deg_per_day: f64| ((at_j2000_deg + deg_per_day * days) % 360.0).to_radians();
        let anomaly = angle(357.528, 0.985_600_3);
        let ecliptic = angle(280.460, 0.985_647_4) + (1.915 * sin(anomaly) + 0.020 * sin(2.0 * anomaly)).to_radians();
        let obliquity = angle(23.439, -4e-7);
        let sidereal = angle(280.460_618_37 + longitude_deg, 360.985_647_366_29);
        let distance_au = 1.00014 - 0.01671 * cos(anomaly) - 0.00014 * cos(2.0 * anomaly);

        // From the equator's frame, turned with the Earth, and then tipped to the place's horizon.
        let (x, y, polar) = (cos(ecliptic), cos(obliquity) * sin(ecliptic), sin(obliquity) * sin(ecliptic));
        let (meridian, east) = (x * cos(sidereal) + y * sin(sidereal), y * cos(sidereal) - x * sin(sidereal));
        let latitude = latitude_deg.to_radians();
        let north = polar * cos(latitude) - meridian * sin(latitude);
        let elevation = asin((polar * sin(latitude) + meridian * cos(latitude)).clamp(-1.0, 1.0));

        let seen = elevation + refraction_deg(elevation.to_degrees()).to_radians();
        let level = cos(seen) / libm::hypot(east, north).max(1e-12);
        Self {
            east: east * level,
            north: north * level,
            up: sin(seen),
            top_of_atmosphere_wm2: SOLAR_CONSTANT_WM2 / (distance_au * distance_au),
        }
    }

    /// On level ground, if there were no atmosphere.
    pub fn horizontal_top_wm2(&self) -> f64 {
        self.top_of_atmosphere_wm2 * self.up.max(0.0)
    }
}

/// The sun's course through one day.
pub struct Day {
    /// From sunrise to sunset.
    pub length_s: f64,
    /// On level ground, if there were no atmosphere.
    pub top_wh_m2: f64,
}

impl Day {
    pub fn at(utc_s: i64, latitude_deg: f64) -> Self {
        // At the pole the sun stands as high as its declination.
        let pole = Position::at(utc_s as f64, 90.0, 0.0);
        let (latitude, declination) = (latitude_deg.to_radians(), asin(pole.up));
        let sunset = libm::acos((-tan(latitude) * tan(declination)).clamp(-1.0, 1.0));
        let mean_up = (sunset * sin(latitude) * sin(declination) + cos(latitude) * cos(declination) * sin(sunset)) / PI;
        Self { length_s: sunset / PI * SECONDS_PER_DAY, top_wh_m2: 24.0 * pole.top_of_atmosphere_wm2 * mean_up }
    }
}

/// Saemundsson's formula, for sea level and 10 C.
fn refraction_deg(elevation_deg: f64) -> f64 {
    if elevation_deg < SET_DEG {
        return 0.0;
    }
    (1.02 / 60.0 / tan((elevation_deg + 10.3 / (elevation_deg + 5.11)).to_radians())).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The worked example of NREL's Solar Position Algorithm: Golden, Colorado, at 19:30:30 UTC on 17 October 2003.
    #[test]
    fn matches_a_published_position() {
        let sun = Position::at(1_066_419_030.0, 39.742_476, -105.1786);
        let azimuth_deg = libm::atan2(sun.east, sun.north).to_degrees().rem_euclid(360.0);
        assert!((libm::acos(sun.up).to_degrees() - 50.111_62).abs() < 0.02, "{sun:?}");
        assert!((azimuth_deg - 194.340_24).abs() < 0.02, "{azimuth_deg}");
        assert!((sun.top_of_atmosphere_wm2 * 0.996_542_f64.powi(2) - SOLAR_CONSTANT_WM2).abs() < 0.5);
    }
}
