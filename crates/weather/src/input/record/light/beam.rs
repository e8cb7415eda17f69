//! The direct and the diffuse light, held to the sun and to GHI = DNI cos z + DHI. Names often leave out which beam it is.

use super::hours::LightHours;
use crate::input::quoted;
use crate::input::record::Remarks;

/// A sensor is dead if it stays dark through `DEAD_HOURS` of a sky that lets through this share of the light.
const CLEAR: f64 = 0.65;
const DEAD_HOURS: usize = 3;
/// Good instruments close the sum to a few percent.
const MOST_MISFIT: f64 = 0.15;

/// A column's name and its hours.
pub type Named = (String, Vec<f64>);

pub struct Components {
    pub beam: Option<Named>,
    /// Whether the beam is on a plane that faces the sun, and not on level ground.
    pub is_normal: bool,
    pub diffuse: Option<Named>,
}

impl Components {
    /// `ghi_wm2` is `None` where the record has none of its own.
    pub fn check(&mut self, ghi_wm2: Option<&[f64]>, hours: &LightHours, remarks: &mut Remarks) {
        for (part, ghi_wm2) in
            [&mut self.beam, &mut self.diffuse].into_iter().flatten().zip(ghi_wm2.into_iter().cycle())
        {
            set_aside_dead(part, ghi_wm2, hours, remarks);
        }
        let Some((name, beam)) = &self.beam else { return };
        let misfit = |is_normal: bool| {
            let sum = self.sum(is_normal, hours)?;
            Some(total(sum.iter().zip(ghi_wm2?).map(|(sum, ghi)| (sum - ghi).abs()))).filter(|&misfit| misfit > 0.0)
        };
        let is_misnamed = match misfit(self.is_normal).zip(misfit(!self.is_normal).or(ghi_wm2.map(|_| 0.0))) {
            Some((as_named, otherwise)) => 2.0 * otherwise < as_named,
            // Only a beam that faces the sun can pass the light on level ground above the atmosphere.
            None => {
                !self.is_normal
                    && total(beam.iter().zip(&hours.top_wm2).map(|(beam, top)| (beam - top - 50.0).max(0.0)))
                        > 0.02 * total(beam.iter().copied())
            }
        };
        if is_misnamed {
            self.is_normal = !self.is_normal;
            let plane = if self.is_normal { "a plane that faces the sun" } else { "level ground" };
            remarks.notes.push(format!("{} fits the sun as the beam on {plane}, and is read so", quoted(name)));
        }
    }

    /// The global light that the two add up to.
    pub fn sum(&self, is_normal: bool, hours: &LightHours) -> Option<Vec<f64>> {
        let ((_, beam), (_, diffuse)) = self.beam.as_ref().zip(self.diffuse.as_ref())?;
        let level = beam.iter().zip(&hours.cosines).map(|(beam, cosine)| if is_normal { beam * cosine } else { *beam });
        Some(level.zip(diffuse).map(|(beam, diffuse)| beam + diffuse).collect())
    }

    /// How many times their sum the global light is, if that is far from 1.
    pub fn contradiction(&self, ghi_wm2: &[f64], hours: &LightHours) -> Option<f64> {
        let sum = self.sum(self.is_normal, hours)?;
        let common = || sum.iter().zip(ghi_wm2).filter(|(sum, ghi)| !(*sum + *ghi).is_nan());
        Some(total(common().map(|pair| *pair.1)) / total(common().map(|pair| *pair.0)))
            .filter(|ratio| (ratio - 1.0).abs() > MOST_MISFIT)
    }
}

fn total(values: impl Iterator<Item = f64>) -> f64 {
    values.filter(|value| !value.is_nan()).sum()
}

/// Leaves a part only in the hours in which the global light was measured, and its own sensor worked.
fn set_aside_dead((name, values): &mut Named, ghi_wm2: &[f64], hours: &LightHours, remarks: &mut Remarks) {
    let is_clear = |hour: &usize| hours.top_wm2[*hour] > 300.0 && ghi_wm2[*hour] > CLEAR * hours.top_wm2[*hour];
    let (mut first, mut dead_hours) = (0, 0);
    for run in values.chunk_by_mut(|a, b| a.max(*b) < 5.0 && !(a + b).is_nan()) {
        if (first..first + run.len()).filter(is_clear).count() >= DEAD_HOURS {
            run.fill(f64::NAN);
            dead_hours += run.len();
        }
        first += run.len();
    }
    values.iter_mut().zip(ghi_wm2).filter(|(_, ghi)| ghi.is_nan()).for_each(|(value, _)| *value = f64::NAN);
    if dead_hours > 0 {
        remarks
            .warnings
            .push(format!("{} stays dark under a clear sky, so {dead_hours} of its hours are not used", quoted(name)));
    }
}
