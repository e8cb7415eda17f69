//! Whether a record's mean makes sense in the unit that it was read in.

use super::series::Series;
use super::speeds::UnitSource;
use super::wind::Wind;
use super::{Remarks, Unit};

pub fn check(series: &Series<Wind>, remarks: &mut Remarks) {
    let (wind, mean_ms) = (&series.details, series.mean());
    // The windiest sites built on average about 12 m/s at the hub, and 9 near the ground.
    let is_near_ground = series.height_m.is_some_and(|height_m| height_m <= 20.0);
    let likely_ms = match (wind.unit_source == UnitSource::File, wind.unit) {
        (true, _) => 0.5..20.0,
        (false, Unit::MetresPerSecond) => 1.0..if is_near_ground { 10.0 } else { 13.0 },
        (false, _) => 2.0..13.0,
    };
    if likely_ms.contains(&mean_ms) {
        return;
    }
    let as_written = mean_ms / wind.unit.to_ms(1.0);
    let units = [Unit::MetresPerSecond, Unit::KilometresPerHour, Unit::Knots, Unit::TenthsOfMetresPerSecond];
    let likelier = units.into_iter().find(|unit| *unit != wind.unit && (2.5..10.0).contains(&unit.to_ms(as_written)));
    let guess = likelier.map(|unit| format!(" (in {unit} it would be {:.1} m/s)", unit.to_ms(as_written)));
    let found = format!(
        "a mean wind of {mean_ms:.1} m/s is implausible, so the unit may not be {}{}",
        wind.unit,
        guess.unwrap_or_default()
    );
    match wind.unit_source {
        UnitSource::Convention => remarks.doubts.push(format!(
            "{found}; add unit = \"{}\" under [weather], or \"m/s\" if that is right",
            likelier.unwrap_or(Unit::KilometresPerHour)
        )),
        _ => remarks.warnings.push(format!("{found}; --unit or weather.unit sets another")),
    }
}
