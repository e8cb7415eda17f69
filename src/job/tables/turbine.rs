//! The `[turbine]` table.

use crate::error::Result;
use crate::job::keys::Keys;
use crate::job::schema::{Kind::*, Presence::*, *};
use crate::weather::{Curve, Turbine};

pub const KEYS: &[Key] = &[
    key("turbine.hub_height_m", HEIGHT, Default("100")),
    key("turbine.curve_file", File, Optional),
    key("turbine.cut_in_ms", SPEED, Default("3")),
    key("turbine.rated_ms", SPEED, Default("12")),
    key("turbine.cut_out_ms", SPEED, Default("25")),
    key("turbine.losses", BELOW_ONE, Default("0.1")),
    // The site's mean air density in kg/m3, to which the power curve is corrected.
    key("turbine.air_density", Real(from_to(0.5, 1.6)), Optional),
    // The ground's height above the sea. The curve is corrected to the standard atmosphere at the hub.
    key("weather.elevation_m", Real(from_to(-500.0, 6000.0)), Optional).at(Stage::Weather),
    // The long-term mean speed at the hub, as a wind atlas gives it. The speeds are scaled to it, in place of a shear.
    key("weather.hub_mean_ms", Real(from_to(1.0, 20.0)), Optional).at(Stage::Weather),
];

pub const RIVALS: &[Rivals] = &[
    [&["turbine.curve_file"], &["turbine.cut_in_ms", "turbine.rated_ms"]],
    [&["weather.hub_mean_ms"], &["weather.shear_exponent"]],
    [&["turbine.air_density"], &["weather.elevation_m"]],
];

pub fn turbine(keys: &Keys) -> Result<Turbine> {
    let curve = match keys.optional("turbine.curve_file")? {
        Some(path) => Curve::File(path, keys.number("turbine.cut_out_ms")),
        None => Curve::Speeds {
            cut_in_ms: keys.get("turbine.cut_in_ms")?,
            rated_ms: keys.get("turbine.rated_ms")?,
            cut_out_ms: keys.get("turbine.cut_out_ms")?,
        },
    };
    let hub_height_m: f64 = keys.get("turbine.hub_height_m")?;
    let curve = match (keys.number("turbine.air_density"), keys.number("weather.elevation_m")) {
        (Some(density), _) => Curve::InAir { given: Box::new(curve), density },
        (None, Some(elevation_m)) => curve.at_altitude(elevation_m + hub_height_m),
        (None, None) => curve,
    };
    Ok(Turbine {
        hub_height_m,
        hub_mean_ms: keys.number("weather.hub_mean_ms"),
        curve,
        losses: keys.get("turbine.losses")?,
    })
}
