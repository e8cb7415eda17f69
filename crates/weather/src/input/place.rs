//! A point on the Earth.

use std::fmt;

use serde::{Deserialize, Serialize};

/// In degrees north and east.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub latitude: f64,
    /// From -180 to 180.
    pub longitude: f64,
}

impl Place {
    /// `longitude` may also be counted from 0 to 360.
    pub fn new(latitude: f64, longitude: f64) -> Option<Self> {
        let is_on_earth = latitude.abs() <= 90.0 && (-180.0..=360.0).contains(&longitude);
        is_on_earth
            .then_some(Self { latitude, longitude: if longitude > 180.0 { longitude - 360.0 } else { longitude } })
    }

    /// How far the zone of its 15 degrees of longitude is ahead of UTC.
    pub fn solar_zone_hours(self) -> f64 {
        (self.longitude / 15.0).round() + 0.0
    }

    /// The distance in degrees of latitude, on a flat map. That is exact enough for places near each other.
    pub fn degrees_from(self, other: Self) -> f64 {
        let east = degrees_east(self.longitude, other.longitude) * libm::cos(other.latitude.to_radians());
        libm::hypot(self.latitude - other.latitude, east)
    }
}

/// How far `longitude` is east of `origin`, from -180 to 180, however each is counted.
pub fn degrees_east(longitude: f64, origin: f64) -> f64 {
    (longitude - origin + 180.0).rem_euclid(360.0) - 180.0
}

/// To ten metres or so, which undoes the rounding of 13.35 to 32 bits.
pub fn rounded(degrees: f64) -> f64 {
    (degrees * 1e4).round() / 1e4
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "latitude {}, longitude {}", rounded(self.latitude), rounded(self.longitude))
    }
}
