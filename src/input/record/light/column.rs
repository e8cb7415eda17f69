//! One quantity of light, or the air's temperature, from every sheet that has it.

use super::names::{self, Quantity, Stamped};
use super::unit::{self, Irradiance};
use crate::input::record::channel::{self, Channel};
use crate::input::record::publisher::Publisher;
use crate::input::record::selector::Selector;
use crate::input::record::series::{Failure, Reading, Series};
use crate::input::record::sheet::{Selection, Sheet};
use crate::input::record::{MAX_STEP_S, Remarks, cells, choose, join};
use crate::input::time::{self, DAY, HOUR};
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
    pub unit: Irradiance,
    unit_is_stated: bool,
    /// `None` where only the daylight can show it.
    pub stamped: Option<Stamped>,
}

/// In W/m2 and in order of time. It is the column that `selector` names, or else the one of `quantity`.
pub fn irradiance(
    sheets: &[Sheet],
    selector: &Selector,
    quantity: Quantity,
    remarks: &mut Remarks,
) -> Result<Series<Light>, Failure> {
    let read = |sheet: &Sheet, remarks: &mut Remarks| {
        let selection = sheet.select(selector)?;
        let (channel, publisher) = (choose(&selection, selector, quantity)?, selection.publisher);
        let rows = selection.rows(channel, remarks)?;
        let values = cells::numbers(&rows.table, channel, remarks)?;
        let stated = stated_unit(&selection, channel, values.iter().copied().fold(0.0, f64::max));
        let unit = stated.clone().unwrap_or_else(Irradiance::watts);
        let light = Light {
            quantity: quantity_of(&selection, channel),
            stamped: Stamped::by_custom(&rows.table, publisher, &channel.name, unit.is_energy),
            unit_is_stated: stated.is_some(),
            unit,
        };
        let mut series = rows.series(channel, values, light, remarks)?;
        let factor = series.details.unit.in_wm2(summed_over_s(&series));
        series.readings.iter_mut().for_each(|reading| reading.value *= factor);
        Ok(series)
    };
    let mut series = join::read_all(sheets, join::Wanted { noun: "sun", selector, height_m: None }, remarks, read)?;
    join::merge_repeats(&mut series, "values", remarks);
    if series.details.unit.is_energy {
        undo_running_total(&mut series, remarks);
    }
    check(&mut series, remarks)?;
    Ok(series)
}

/// In degrees Celsius.
pub fn air_temperature(sheets: &[Sheet], selector: &Selector, remarks: &mut Remarks) -> Result<Series<()>, Failure> {
    let read = |sheet: &Sheet, remarks: &mut Remarks| {
        let selection = sheet.select(selector)?;
        let channel = choose(&selection, selector, Quantity::AirTemperature)?;
        let rows = selection.rows(channel, remarks)?;
        let mut values = cells::numbers(&rows.table, channel, remarks)?;
        unit::to_celsius(&mut values, &channel.label, matches!(selection.publisher, Publisher::Knmi | Publisher::Isd));
        Ok(rows.series(channel, values, (), remarks)?)
    };
    join::read_all(sheets, join::Wanted { noun: "temperature", selector, height_m: None }, remarks, read)
}

fn quantity_of(selection: &Selection, channel: &Channel) -> Option<Quantity> {
    names::quantity_in(&selection.table, selection.publisher, &channel.name, &channel.label)
}

fn choose<'a>(selection: &'a Selection, selector: &Selector, quantity: Quantity) -> Result<&'a Channel, Failure> {
    let Selection { table, channels, .. } = selection;
    let holding = |quantity: Quantity| -> Vec<&Channel> {
        let holds = |channel: &&Channel| quantity_of(selection, channel) == Some(quantity) && channel.has_values(table);
        channels.iter().filter(holds).collect()
    };
    let mut found = selector.name.map_or_else(|| holding(quantity), |name| choose::named(table, channels, name));
    // Open-Meteo gives the instant beside the mean.
    choose::prefer(&mut found, |channel| !channel.name.contains("instant"));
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
                 sky; to use it all the same, name it with {choose_one}",
                names(others)
            ),
        })),
    }
}

fn stated_unit(selection: &Selection, channel: &Channel, largest: f64) -> Option<Irradiance> {
    let in_legend = || Irradiance::named_in(channel::legend(&selection.table, &channel.name)?);
    let by_custom = match selection.publisher {
        Publisher::Knmi | Publisher::Dwd => "J/cm2",
        Publisher::Epw | Publisher::Ninja | Publisher::Nsrdb | Publisher::Pvgis => "W/m2",
        _ if names::is_era5_code(&channel.name) && largest > MAX_IRRADIANCE_WM2 => "J/m2",
        _ => "",
    };
    Irradiance::named_in(&channel.label).or_else(in_legend).or_else(|| Irradiance::named_in(by_custom))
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
fn undo_running_total(series: &mut Series<Light>, remarks: &mut Remarks) {
    const NOISE_WM2: f64 = 2.0;
    let (step_s, given) = (series.step_s(), series.readings.clone());
    let pairs = || given.windows(2).filter(|pair| pair[1].seconds - pair[0].seconds == step_s);
    let falls =
        || pairs().filter(|pair| pair[1].value < pair[0].value - NOISE_WM2).map(|pair| pair[1].seconds.rem_euclid(DAY));
    let rises = pairs().filter(|pair| pair[1].value > pair[0].value + NOISE_WM2).count();
    let Some(restart_s) = falls().next().filter(|_| step_s <= MAX_STEP_S) else { return };
    if falls().any(|time_of_day_s| time_of_day_s != restart_s) || 2 * falls().count() > rises {
        return;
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
        *value = if is_impossible(value) { f64::NAN } else { value.max(0.0) };
    }
    Ok(())
}
