//! A weather record, as `inspect` shows it.

use chrono::{Datelike, TimeDelta};

use super::Inspection;
use crate::input::record::{Place, Record, Stretch, zone};
use crate::input::{listed, printable};
use crate::report::numbers::count;
use crate::report::terminal::table;

pub fn of_record(mut record: Record) -> Inspection {
    if record.speeds_ms.is_empty() && record.wind_output.is_none() {
        record.remarks.notes.extend(record.absences.first().cloned());
    }
    let mut fields = serde_json::json!(record.survey);
    fields["kind"] = "weather".into();
    let text = format!("{}\n{}", summary(&record), by_month(&record));
    Inspection::new(fields, text, record.remarks)
}

fn summary(Record { survey, .. }: &Record) -> String {
    let minute = |stamp: &str| stamp[..16].replace('T', " ");
    let stretches = |all: &[Stretch]| Stretch::summary(all).unwrap_or_else(|| "none".into());
    let height = survey.height_m.map_or("not stated, so a job needs weather.height_m".into(), |m| format!("{m} m"));
    let (usable, filled) = (survey.usable_hours as u64, survey.filled_hours as u64);
    let of_speeds = |fact: String| survey.unit.map(|_| fact);
    let place = survey.latitude.zip(survey.longitude).map(|(latitude, longitude)| Place { latitude, longitude });
    let sun = survey.solar_column.as_ref().zip(survey.mean_ghi_wm2);
    let output = |mean: f64| format!("mean {mean:.3} MW per MW");
    let rows = [
        ("Format", Some(survey.format.into())),
        ("Column", Some(printable(&survey.column))),
        ("Unit", survey.unit.map(|unit| unit.to_string())),
        ("Height", of_speeds(height)),
        (
            "Shear",
            survey.shear.map(|shear| format!("{:.3}, with the speeds at {} m", shear.exponent, shear.other_height_m)),
        ),
        ("Place", place.map(|place| place.to_string())),
        ("Elevation", survey.elevation_m.map(|metres| format!("{metres:.0} m"))),
        ("Clock", survey.utc_offset_hours.map(zone)),
        ("Period", Some(format!("{} to {}", minute(&survey.first), minute(&survey.last)))),
        ("Step", Some(format!("{} min", survey.step_minutes))),
        ("Rows", Some(format!("{}, of which {} missing", count(survey.rows as u64), count(survey.missing as u64)))),
        ("Speed", of_speeds(format!("mean {:.2} m/s, highest {:.1} m/s", survey.mean_ms, survey.max_ms))),
        ("Wind output", survey.mean_wind_output.map(output)),
        ("Sun", sun.map(|(column, mean)| format!("mean {mean:.0} W/m2 on level ground, from {}", printable(column)))),
        ("Solar output", survey.mean_solar_output.map(output)),
        (
            "Usable hours",
            Some(format!("{} ({:.2} years), of which {} filled", count(usable), usable as f64 / 8760.0, count(filled))),
        ),
        ("Long gaps", Some(stretches(&survey.gaps))),
        ("Gaps in the sun", Stretch::summary(&survey.solar_gaps).filter(|_| survey.solar_gaps != survey.gaps)),
        ("Stuck sensor", Some(stretches(&survey.stuck))),
        ("Other speeds", (!survey.other_columns.is_empty()).then(|| listed(&survey.other_columns))),
    ];
    super::facts(rows)
}

/// Each calendar month's means and amount of data, which show a missing season or a wrong order of day and month.
fn by_month(record: &Record) -> String {
    let months = |values: &[f64]| {
        let mut months = [(0.0, 0.0); 12];
        for (hour, value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let (sum, hours) = &mut months[(record.start + TimeDelta::hours(hour as i64)).month0() as usize];
            (*sum, *hours) = (*sum + value, *hours + 1.0);
        }
        months
    };
    let row = |label: &str, values: &[f64], cell: &dyn Fn(f64, f64) -> String| -> Vec<String> {
        let cells = months(values).map(|(sum, hours)| if hours == 0.0 { "-".into() } else { cell(sum, hours) });
        std::iter::once(label.to_owned()).chain(cells).collect()
    };
    let widened = |output: &Option<Vec<f32>>| output.iter().flatten().copied().map(f64::from).collect::<Vec<_>>();
    let mut series = vec![
        ("Mean, m/s", record.speeds_ms.clone(), 1),
        ("Wind output", widened(&record.wind_output), 2),
        ("Sun, W/m2", record.sunlight.as_ref().map(|sun| sun.ghi_wm2.clone()).unwrap_or_default(), 0),
        ("Solar output", widened(&record.solar_output), 2),
    ];
    series.retain(|(_, values, _)| !values.is_empty());
    let mut rows = vec![",Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec".split(',').map(String::from).collect()];
    rows.extend(
        series
            .iter()
            .map(|(label, values, decimals)| row(label, values, &|sum, hours| format!("{:.decimals$}", sum / hours))),
    );
    let Some((_, leading, _)) = series.first() else { return String::new() };
    rows.push(row("Days of data", leading, &|_, hours| format!("{:.0}", (hours / 24.0).ceil())));
    table(&rows, 1)
}
