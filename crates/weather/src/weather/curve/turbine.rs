//! A job's turbine: its power curve as given, and in the air of its site.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Cubic, PowerCurve};
use crate::error::{Error, Result};
use crate::input::curve::{self, Outline, STANDARD_AIR_DENSITY};
use crate::input::{Remarks, printable, quoted};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Turbine {
    pub hub_height_m: f64,
    /// The mean speed there, where the job gives it.
    pub hub_mean_ms: Option<f64>,
    pub curve: Curve,
    pub losses: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Curve {
    Speeds {
        cut_in_ms: f64,
        rated_ms: f64,
        cut_out_ms: f64,
    },
    /// With the cut-out speed, where the job gives one.
    File(PathBuf, Option<f64>),
    /// A curve corrected to the site's air, whose density is in kg/m3.
    InAir {
        given: Box<Curve>,
        density: f64,
    },
}

pub struct CurveAsRead {
    pub curve: PowerCurve,
    pub remarks: Remarks,
}

impl Turbine {
    /// The record's `elevation_m` sets the air's density, unless the job does.
    pub fn read(&self, elevation_m: Option<f64>) -> Result<CurveAsRead> {
        let Some(elevation_m) = elevation_m.filter(|_| !matches!(self.curve, Curve::InAir { .. })) else {
            return self.curve.read(1.0 - self.losses, None);
        };
        let mut read = self.curve.clone().at_altitude(elevation_m + self.hub_height_m).read(1.0 - self.losses, None)?;
        let note = format!(
            "the record's site is {elevation_m:.0} m above the sea, which sets the air's density (turbine.air_density sets another)"
        );
        read.remarks.notes.insert(0, note);
        Ok(read)
    }
}

impl Curve {
    /// The curve in the International Standard Atmosphere at this height above the sea.
    pub fn at_altitude(self, altitude_m: f64) -> Self {
        let density = STANDARD_AIR_DENSITY * libm::pow(1.0 - 2.255_77e-5 * altitude_m, 4.255_88);
        Self::InAir { given: Box::new(self), density }
    }

    fn read(&self, peak: f64, site_density: Option<f64>) -> Result<CurveAsRead> {
        match *self {
            Self::InAir { ref given, density } => given.read(peak, Some(density)),
            Self::File(ref path, cut_out_ms) => read_file(path, cut_out_ms, peak, site_density),
            Self::Speeds { cut_in_ms, rated_ms, cut_out_ms } => {
                let factor = site_density.map_or(1.0, |density| speed_factor(STANDARD_AIR_DENSITY, density));
                let cubic = Cubic { cut_in_ms: cut_in_ms * factor, rated_ms: rated_ms * factor, cut_out_ms, peak };
                let outline =
                    Outline { highest_power: peak, cut_in_ms: cubic.cut_in_ms, rated_ms: cubic.rated_ms, cut_out_ms };
                let notes = site_density.map(|density| correction_note(STANDARD_AIR_DENSITY, density, outline));
                let remarks = Remarks { notes: notes.into_iter().collect(), ..Remarks::default() };
                Ok(CurveAsRead { curve: PowerCurve::Cubic(cubic), remarks })
            }
        }
    }
}

fn read_file(path: &Path, cut_out_ms: Option<f64>, peak: f64, site_density: Option<f64>) -> Result<CurveAsRead> {
    let mut file = curve::read(path, site_density.unwrap_or(STANDARD_AIR_DENSITY), cut_out_ms)?;
    file.remarks.refuse_doubts().map_err(|problem| Error::in_file(path, problem))?;
    let name = printable(&path.file_name().unwrap_or_default().to_string_lossy());
    let as_read =
        format!("{} has a rating of {}, {}", quoted(&file.column), file.rating(), Outline::of(&file.points).speeds());
    file.remarks.notes.insert(0, as_read);
    let mut remarks = file.remarks.reworded(|remark| format!("the power curve in {name}: {remark}"));
    let notes = &mut remarks.notes;
    let own_density = file.air_density.unwrap_or(STANDARD_AIR_DENSITY);
    let mut points = file.points;
    match site_density {
        Some(density) => {
            points = stretched(&points, speed_factor(own_density, density));
            notes.push(correction_note(own_density, density, Outline::of(&points)));
        }
        None if own_density != STANDARD_AIR_DENSITY => notes.push(format!(
            "the power curve is for air of {own_density} kg/m3 and is used as it is; turbine.air_density corrects it"
        )),
        None => {}
    }
    let curve = PowerCurve::from_rows(&points, peak);
    let curve =
        curve.ok_or_else(|| Error::in_file(path, "the curve has no power below turbine.cut_out_ms; raise that"))?;
    Ok(CurveAsRead { curve, remarks })
}

/// How much faster the wind must blow in the site's air to carry the same power, as in IEC 61400-12-1.
fn speed_factor(curve_density: f64, site_density: f64) -> f64 {
    libm::cbrt(curve_density / site_density)
}

/// Moves the points up to the end of full power. Beyond that the turbine protects itself by speed, whatever the air.
fn stretched(points: &[(f64, f64)], factor: f64) -> Vec<(f64, f64)> {
    const FULL_POWER: f64 = 0.98;
    let peak = Outline::of(points).highest_power;
    let (rising, storm) = points.split_at(points.iter().rposition(|point| point.1 >= FULL_POWER * peak).unwrap_or(0));
    let moved = rising.iter().map(|&(speed, power)| (speed * factor, power));
    // Where full power is one point only, that point moves too.
    let top =
        (rising.last().is_none_or(|last| last.1 < FULL_POWER * peak)).then_some((storm[0].0 * factor, storm[0].1));
    let mut points: Vec<(f64, f64)> = moved.filter(|point| top.is_some() || point.0 < storm[0].0).chain(top).collect();
    let last_ms = points.last().map_or(-1.0, |last| last.0);
    points.extend(storm.iter().filter(|point| point.0 > last_ms));
    points
}

fn correction_note(curve_density: f64, site_density: f64, outline: Outline) -> String {
    format!(
        "the power curve is corrected from air of {curve_density} kg/m3 to {site_density:.3} kg/m3, which gives {}",
        outline.speeds()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standard_atmosphere_matches_its_published_table() {
        for (altitude_m, published) in [(0.0, 1.225), (1000.0, 1.1117), (3000.0, 0.9093)] {
            let Curve::InAir { density, .. } = Curve::File("".into(), None).at_altitude(altitude_m) else { panic!() };
            assert!((density - published).abs() < 3e-4, "{altitude_m}: {density}");
        }
    }

    #[test]
    fn thin_air_scales_the_power_below_rated_and_leaves_the_cut_out() {
        let given = Box::new(Curve::Speeds { cut_in_ms: 0.0, rated_ms: 10.0, cut_out_ms: 25.0 });
        let read = Curve::InAir { given, density: 0.8 * STANDARD_AIR_DENSITY }.read(1.0, None).unwrap();
        let PowerCurve::Cubic(cubic) = read.curve else { panic!() };
        assert!(((10.0 / cubic.rated_ms).powi(3) - 0.8).abs() < 1e-12 && cubic.cut_out_ms == 25.0);

        let table = [(4.0, 0.0), (8.0, 50.0), (12.0, 100.0), (24.0, 100.0), (25.0, 100.0), (30.0, 20.0)];
        assert_eq!(stretched(&table, 1.25), [(5.0, 0.0), (10.0, 50.0), (15.0, 100.0), (25.0, 100.0), (30.0, 20.0)]);
        assert_eq!(stretched(&table[..3], 0.75), [(3.0, 0.0), (6.0, 50.0), (9.0, 100.0), (12.0, 100.0)]);
        assert_eq!(stretched(&table, 1.0), table);
    }
}
