//! What a power curve looks like: it rises from little to a peak, and stays near that until a cut-out.

use super::Outline;
use crate::input::{Problem, quoted, short};

/// No turbine has half its power below this speed. Its coefficients of thrust and power do have half their peak.
const LEAST_HALF_POWER_MS: f64 = 6.0;
const LATEST_CUT_IN_MS: f64 = 8.0;
/// No coefficient is above this.
const LARGEST_COEFFICIENT: f64 = 1.5;
/// No turbine for a wind farm stops below this speed.
const LEAST_CUT_OUT_MS: f64 = 18.0;

/// Whether `points`, in order of speed, are high in light wind and then fall, as a coefficient does.
pub fn is_coefficient(points: &[(f64, f64)]) -> bool {
    let Outline { highest_power: peak, rated_ms, .. } = Outline::of(points);
    let falls = points.iter().any(|&(speed, value)| speed > rated_ms && 0.0 < value && value < 0.7 * peak);
    // No rotor takes more than 16/27 of the wind's power.
    is_high_in_light_wind(points) && (falls || peak < 0.6)
}

/// Whether `points` start in light wind and are still low there. A blade's pitch starts later, and a rotor's speed is high.
pub fn is_like_power(points: &[(f64, f64)]) -> bool {
    let Outline { highest_power, cut_in_ms, .. } = Outline::of(points);
    highest_power > 0.0 && cut_in_ms <= LATEST_CUT_IN_MS && !is_high_in_light_wind(points)
}

fn is_high_in_light_wind(points: &[(f64, f64)]) -> bool {
    let peak = Outline::of(points).highest_power;
    points.iter().any(|&(speed, value)| speed < LEAST_HALF_POWER_MS && value > 0.5 * peak)
}

/// Refuses what is no power curve, unless the file itself says that it is one. Returns the warnings.
pub fn check(points: &[(f64, f64)], column: &str, is_named: bool, has_unit: bool) -> Result<Vec<String>, Problem> {
    let (Outline { highest_power: peak, rated_ms, .. }, name) = (Outline::of(points), quoted(column));
    let collapses = |run: &&[(f64, f64)]| {
        run[1].0 < LEAST_CUT_OUT_MS && run[1..].iter().all(|later| 0.0 < later.1 && 100.0 * later.1 < run[0].1)
    };
    if let Some([before, after, _]) = points.windows(3).find(collapses) {
        return Err(format!(
            "column {name} falls from {} to {} at {} m/s; if that has a thousands mark, save the numbers without them",
            before.1,
            after.1,
            short(after.0)
        ));
    }
    let mut warnings = Vec::new();
    let dip = points.windows(2).find(|pair| pair[1].0 <= rated_ms && pair[1].1 < pair[0].1 - 0.2 * peak);
    let doubt = if is_coefficient(points) {
        Some(format!(
            "column {name} is highest in light wind, so it looks like a power or thrust coefficient (Cp or Ct)"
        ))
    } else {
        dip.map(|pair| {
            format!(
                "column {name} falls from {} to {} at {} m/s, before it reaches its peak",
                pair[0].1,
                pair[1].1,
                short(pair[1].0)
            )
        })
    };
    match doubt {
        Some(doubt) if has_unit || is_named && peak > LARGEST_COEFFICIENT => {
            warnings.push(format!("{doubt}; it is used as the power, as its name says"));
        }
        Some(doubt) => return Err(format!("{doubt}; give the turbine's power, under a name such as \"power (kW)\"")),
        None => {}
    }
    Ok(warnings)
}

/// The doubt, if the table stops at full power where no turbine would.
pub fn early_end(points: &[(f64, f64)]) -> Option<String> {
    let peak = Outline::of(points).highest_power;
    let &(last_ms, _) = points.last().filter(|last| last.0 < LEAST_CUT_OUT_MS && last.1 > 0.9 * peak)?;
    Some(format!(
        "the table stops at {} m/s at full power, and most turbines run to 20 or 25 m/s; add cut_out_ms = 25 under \
         [turbine], or a row at the cut-out speed",
        short(last_ms)
    ))
}
