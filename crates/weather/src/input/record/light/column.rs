//! One quantity of light, or the air's temperature, from every sheet that has it.

use super::days;
use super::names::{self, Quantity, Stamped};
use crate::input::record::channel::{self, Channel};
use crate::input::record::publisher::Publisher;
use crate::input::record::selector::Selector;
use crate::input::record::series::{Failure, Reading, Series};
use crate::input::record::sheet::{Selection, Sheet};
use crate::input::record::{MAX_STEP_S, Place, Remarks, cells, choose, join, output};
use crate::input::time::{self, DAY, HOUR};
use crate::input::unit::{self, Unit};
use crate::input::words::Words;
use crate::input::{Problem, counted, listed, quoted};

/// The edge of a cloud can add to the sun for minutes, up to about this much.
const MAX_IRRADIANCE_WM2: f64 = 1800.0;
/// A thermopile reads a little below zero at night.
const LEAST_IRRADIANCE_WM2: f64 = -50.0;
/// A record whose brightest reading is below this is in a larger unit, if it is long enough to have met some sun.
const DIMMEST_PEAK_WM2: f64 = 10.0;

#[derive(Debug, Clone)]
pub struct Light {
    pub quantity: Option<Quantity>,
    pub unit: Unit,
    unit_is_stated: bool,
    /// `None` where only the daylight can show it.
    pub stamped: Option<Stamped>,
    /// The time that a value is the mean of.
    pub span_s: i64,
}

/// In W/m2 and in order of time. It is the column that `selector` names, or else the one of `quantity`.
/// `place` is the site as the user gives it, and `span_s` that of the record's global light if it has been read.
pub fn irradiance(
    sheets: &[Sheet],
    selector: &Selector,
    quantity: Quantity,
    (place, span_s): (Option<Place>, Option<i64>),
    remarks: &mut Remarks,
) -> Result<Series<Light>, Failure> {
    let read = |sheet: &Sheet, remarks: &mut Remarks| {
        let selection = sheet.select(selector)?;
        let (channel, publisher) = (choose(&selection, selector, quantity)?, selection.publisher);
        let rows = selection.rows(channel, remarks)?;
        let values = cells::numbers(&rows.table, channel, remarks)?;
        let stated = stated_unit(&selection, channel, values.iter().copied().fold(0.0, f64::max));
        let unit = stated.clone().or_else(|| names::unit_in("W/m2")).expect("W/m2 is a unit");
        if let Some(divisor) = &unit.unknown {
            return Err(format!(
                "{} is in {} per {divisor}, which is not read; give it in W/m2",
                quoted(&channel.name),
                unit.name
            )
            .into());
        }
        let light = Light {
            quantity: quantity_of(&selection, channel),
            stamped: Stamped::by_custom(&rows.table, publisher, &channel.name, unit.is_amount()),
            span_s: HOUR,
            unit_is_stated: stated.is_some(),
            unit,
        };
        let mut series = rows.series(channel, values, light, remarks)?;
        let factor = in_wm2(&series.details.unit, summed_over_s(&series));
        series.readings.iter_mut().for_each(|reading| reading.value *= factor);
        Ok(series)
    };
    let mut series = join::read_all(sheets, join::Wanted { noun: "sun", selector, height_m: None }, remarks, read)?;
    join::merge_repeats(&mut series, "values", remarks);
    let (step_s, is_sum) = (series.step_s(), series.details.unit.is_amount());
    let was_running = is_sum && undo_running_total(&mut series, remarks);
    series.details.span_s = step_s.min(HOUR);
    if is_sum && step_s <= MAX_STEP_S && step_s > HOUR && step_s % HOUR == 0 {
        // ERA5's ensemble sums over three hours, under the same name as its sums over one.
        let is_too_bright =
            || place.or(series.site.place).is_some_and(|place| days::is_too_bright(&series.readings, step_s, place));
        let is_hourly_sum = !was_running && names::is_era5_code(&series.column);
        if is_hourly_sum && span_s.map_or_else(is_too_bright, |span_s| span_s == step_s) {
            series.readings.iter_mut().for_each(|reading| reading.value /= (step_s / HOUR) as f64);
            remarks
                .notes
                .push(format!("{} is too bright for one hour, so it is the sum of its step", quoted(&series.column)));
            series.details.span_s = step_s;
        } else if !is_hourly_sum {
            series.details.span_s = step_s;
        }
    }
    check(&mut series, remarks)?;
    Ok(series)
}

/// One of `unit` in W/m2, where energy is summed over `period_s`.
fn in_wm2(unit: &Unit, period_s: i64) -> f64 {
    let (mega, seconds) = match unit.quantity {
        unit::Quantity::Power => (1e6, 1.0),
        _ => (3.6e9, unit.span_hours.map_or(period_s as f64, |hours| hours * HOUR as f64)),
    };
    mega / unit.per_base * unit.areas_per_m2.unwrap_or(1.0) / seconds
}

/// In degrees Celsius, and whether it was in Fahrenheit. Kelvin and Fahrenheit show by their size, and what no air reaches becomes NaN.
pub fn air_temperature(sheets: &[Sheet], selector: &Selector, remarks: &mut Remarks) -> Result<Series<bool>, Failure> {
    let read = |sheet: &Sheet, remarks: &mut Remarks| {
        let selection = sheet.select(selector)?;
        let channel = choose(&selection, selector, Quantity::AirTemperature)?;
        let rows = selection.rows(channel, remarks)?;
        let per_degree = if matches!(selection.publisher, Publisher::Knmi | Publisher::Isd) { 10.0 } else { 1.0 };
        let values = cells::numbers(&rows.table, channel, remarks)?.iter().map(|value| value / per_degree).collect();
        Ok(rows.series(channel, values, Words::of(&channel.label).has("f degf fahrenheit tmpf"), remarks)?)
    };
    let mut series =
        join::read_all(sheets, join::Wanted { noun: "temperature", selector, height_m: None }, remarks, read)?;
    // Of the hottest place on Earth, not one hour in fifty is above 50 C.
    series.details |=
        50 * series.values().filter(|value| (52.0..135.0).contains(value)).count() > series.values().count();
    for Reading { value, .. } in &mut series.readings {
        let celsius = match *value {
            fahrenheit if series.details => (fahrenheit - 32.0) / 1.8,
            kelvin @ 150.0.. => kelvin - 273.15,
            celsius => celsius,
        };
        *value = if (-90.0..=60.0).contains(&celsius) { celsius } else { f64::NAN };
    }
    Ok(series)
}

fn quantity_of(selection: &Selection, channel: &Channel) -> Option<Quantity> {
    names::quantity_in(&selection.table, selection.publisher, &channel.name, &channel.label)
}

fn choose<'a>(selection: &'a Selection, selector: &Selector, quantity: Quantity) -> Result<&'a Channel, Failure> {
    let Selection { table, channels, .. } = selection;
    let holding = |quantity: Quantity| -> Vec<&Channel> {
        let holds = |channel: &&Channel| {
            quantity_of(selection, channel) == Some(quantity)
                && table.is_numeric(channel.columns[0]) | channel.variable.is_some()
                && channel.has_values(table)
        };
        channels.iter().filter(holds).collect()
    };
    let mut found = selector.name.map_or_else(|| holding(quantity), |name| choose::named(table, channels, name));
    // Open-Meteo gives the instant beside the mean.
    choose::prefer(&mut found, |channel| !channel.name.contains("instant"));
    choose::prefer(&mut found, |channel| names::unit_in(&channel.label).is_some());
    let names = |channels: &[&Channel]| listed(channels.iter().map(|channel| &channel.name));
    let choose_one = "--solar-column (in a job, weather.solar_column)";
    match (&found[..], selector.name) {
        ([channel], _) => Ok(channel),
        ([first, ..], _) if quantity != Quantity::GlobalHorizontal => Ok(first),
        ([_, ..], _) => {
            Err(format!("{} could each be the irradiance; choose one with {choose_one}", names(&found)).into())
        }
        ([], Some(name)) => Err(Failure::Absent(selection.no_column_named(name, "irradiance"))),
        ([], None) => Err(Failure::Absent(match &holding(Quantity::OtherLight)[..] {
            [] => format!(
                "it has no column of global horizontal irradiance, only {}; if one of them is, name it with \
                 {choose_one}, or give the sun in weather.solar_file",
                selection.held()
            ),
            others => format!(
                "it has no global horizontal irradiance: {} is light on a tilted plane, net light or that of a clear \
                 sky; {}",
                names(others),
                output::advice(selection).unwrap_or(format!("to use it all the same, name it with {choose_one}"))
            ),
        })),
    }
}

fn stated_unit(selection: &Selection, channel: &Channel, largest: f64) -> Option<Unit> {
    let in_legend = || names::unit_in(channel::legend(&selection.table, &channel.name)?);
    let by_custom = match selection.publisher {
        Publisher::Knmi | Publisher::Dwd => "J/cm2",
        Publisher::Epw | Publisher::Ninja | Publisher::Nsrdb | Publisher::Pvgis => "W/m2",
        _ if names::is_era5_code(&channel.name) && largest > MAX_IRRADIANCE_WM2 => "J/m2",
        _ => "",
    };
    names::unit_in(&channel.label).or_else(in_legend).or_else(|| names::unit_in(by_custom))
}

/// The time over which each row's energy was summed. ERA5 sums over an hour, however few of the hours were asked for.
fn summed_over_s(series: &Series<Light>) -> i64 {
    let mut stamps: Vec<i64> = series.readings.iter().map(|reading| reading.seconds).collect();
    stamps.sort_unstable();
    match time::usual_step_s(stamps.into_iter()).unwrap_or(HOUR) {
        DAY.. => DAY,
        _ if names::is_era5_code(&series.column) => HOUR,
        step_s => step_s,
    }
}

/// ERA5-Land's energy grows through each day, and starts again at one hour of it.
fn undo_running_total(series: &mut Series<Light>, remarks: &mut Remarks) -> bool {
    const NOISE_WM2: f64 = 2.0;
    let (step_s, given) = (series.step_s(), series.readings.clone());
    let pairs = || given.windows(2).filter(|pair| pair[1].seconds - pair[0].seconds == step_s);
    let falls =
        || pairs().filter(|pair| pair[1].value < pair[0].value - NOISE_WM2).map(|pair| pair[1].seconds.rem_euclid(DAY));
    let rises = pairs().filter(|pair| pair[1].value > pair[0].value + NOISE_WM2).count();
    let Some(restart_s) = falls().next().filter(|_| step_s <= MAX_STEP_S) else { return false };
    if falls().any(|time_of_day_s| time_of_day_s != restart_s) || 2 * falls().count() > rises {
        return false;
    }
    let share = summed_over_s(series) as f64 / step_s as f64;
    let before = std::iter::once(None).chain(given.iter().map(Some));
    for (reading, before) in series.readings.iter_mut().zip(before) {
        let so_far = match before {
            _ if reading.seconds.rem_euclid(DAY) == restart_s => 0.0,
            Some(&Reading { seconds, value }) if reading.seconds - seconds == step_s => value,
            _ => f64::NAN,
        };
        reading.value = (reading.value - so_far) * share;
    }
    remarks
        .notes
        .push(format!("{} is a running total for each day, so each row's own part was taken", quoted(&series.column)));
    true
}

fn check(series: &mut Series<Light>, remarks: &mut Remarks) -> Result<(), Problem> {
    let (name, unit) = (quoted(&series.column), &series.details.unit.name);
    let is_impossible = |wm2: &f64| !(LEAST_IRRADIANCE_WM2..=MAX_IRRADIANCE_WM2).contains(wm2);
    let (impossible, peak) = (series.values().filter(is_impossible).count(), series.values().fold(0.0, f64::max));
    let (first_s, last_s) = series.span();
    let is_too_dim =
        peak > 0.0 && peak < DIMMEST_PEAK_WM2 && (!series.details.unit_is_stated || last_s - first_s > 90 * DAY);
    if is_too_dim || 50 * impossible > series.values().count() {
        return Err(format!(
            "read in {unit}, {name} would reach {peak:.1} W/m2, where sunlight reaches about 1000; put its true unit in \
             its name, as in \"GHI (kJ/m2)\""
        ));
    }
    if !series.details.unit_is_stated {
        remarks.notes.push(format!("the file states no unit for {name}; W/m2 is assumed"));
    }
    if impossible > 0 {
        remarks
            .warnings
            .push(format!("{name} is beyond any sunlight in {}, counted as missing", counted(impossible, "row")));
    }
    for Reading { value, .. } in series.readings.iter_mut().filter(|reading| !reading.value.is_nan()) {
        // -9 is how Solargis writes "no data".
        *value = if is_impossible(value) || *value == -9.0 { f64::NAN } else { value.max(0.0) };
    }
    Ok(())
}
