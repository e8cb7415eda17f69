//! A record's wind speeds: the column in each table, and then one speed for every hour.

use super::channel::Channel;
use super::components::Pair;
use super::gaps::{self, Coverage};
use super::hourly::{self, Hours};
use super::names::{self, Meaning};
use super::others::Others;
use super::publisher::Publisher;
use super::request::Choice;
use super::selector::Selector;
use super::series::{Failure, Series};
use super::sheet::{Selection, Sheet};
use super::speeds::{Speeds, UnitSource};
use super::{Remarks, Survey, Unit, choose, heights, join, mast, output, status, stuck};
use crate::input::words::Words;
use crate::input::{Problem, quoted};

pub struct Wind {
    pub other_columns: Vec<String>,
    pub unit: Unit,
    pub unit_source: UnitSource,
    /// Whether only custom gives the height.
    pub height_is_assumed: bool,
}

pub fn series(sheets: &[Sheet], choice: &Choice, remarks: &mut Remarks) -> Result<Series<Wind>, Failure> {
    let selector = Selector::parse(choice.column.as_deref(), "--column", "weather.column");
    let wanted =
        join::Wanted { noun: "wind", selector: &selector, height_m: choice.height_m.or(Some(choice.hub_height_m)) };
    let mut its_remarks = Remarks::default();
    let whole =
        join::read_all(sheets, wanted, &mut its_remarks, |sheet, remarks| in_sheet(sheet, choice, &selector, remarks));
    let is_better = |pair: &Pair| {
        let is_rival = |whole: &Series<Wind>| {
            !pair.has(&whole.column) && choice.miss_m(whole.height_m) <= choice.miss_m(pair.height_m)
        };
        !whole.as_ref().is_ok_and(is_rival)
    };
    let pair = Pair::across(sheets, &selector, choice);
    let has_pair = pair.is_some();
    let mut series = match pair.filter(is_better) {
        Some(pair) => pair.read(sheets, &selector, choice, remarks)?,
        None => whole.inspect(|_| remarks.absorb(its_remarks))?,
    };
    series.has_rivals |= has_pair;
    if series.details.height_is_assumed {
        let (custom_m, source) = (series.height_m, series.format);
        series.height_m = mast::periods(sheets, series.span()).last().map(|period| period.height_m).or_else(|| {
            remarks.notes.push(format!(
                "the file states no height; {} m is assumed, as is customary for {source} (--height-m or \
                 weather.height_m sets another)",
                custom_m?
            ));
            custom_m
        });
    }
    Ok(series)
}

/// `others` are the record's other sensors, which tell an iced one from a calm.
pub fn hours(
    series: &mut Series<Wind>,
    others: &mut Others,
    remarks: &mut Remarks,
) -> Result<(Hours, Survey), Problem> {
    let mut survey = Survey::of_wind(series);
    join::merge_repeats(series, "speeds", remarks);
    let step_s = series.step_s();
    let is_windy = |span| others.show_wind(span);
    survey.stuck = stuck::set_aside(&mut series.readings, step_s, series.is_modelled, is_windy, remarks);
    let mut hours = hourly::average(series, step_s, remarks)?;
    survey.shear = others.shear(&hours);
    let coverage: Coverage = gaps::fill_by_lines(&mut hours);
    coverage.report_wind(&hours, step_s, remarks);
    survey.add(step_s, coverage);
    Ok((hours, survey))
}

fn in_sheet(
    sheet: &Sheet,
    choice: &Choice,
    selector: &Selector,
    remarks: &mut Remarks,
) -> Result<Series<Wind>, Failure> {
    let mut selection = sheet.select(selector)?;
    let rows_height_m = heights::keep_one_height(&mut selection.table, choice, remarks);
    let Selection { table, channels, publisher, .. } = &selection;
    let is_one_of_several = sheet.table().is_some_and(|whole| whole.len() > table.len());
    let mut candidates = choose::candidates(table, channels, selector.name);
    let (sheet_m, several) = (rows_height_m.or(publisher.stated_height_m(table)), candidates.len() > 1);
    candidates.retain(|channel| {
        let is_read = |(column, _): &(String, _)| *column == channel.name;
        let height_m = channel.height_m.or(sheet_m);
        !(choice.passes_over(&channel.name, height_m) || height_m.is_none() && choice.passed_over.iter().any(is_read))
    });
    if candidates.is_empty() {
        return Err(Failure::Absent(no_wind(&selection, selector.name)));
    }
    let (channel, height_m) = choose::one(&candidates, choice, remarks)?;
    if !channel.has_numbers(table) {
        return Err(Failure::Absent(format!("column {} has only blanks and fill values", quoted(&channel.name))));
    }
    remark_on_name(channel, selector.name.is_some(), remarks);
    let rows = selection.rows(channel, remarks)?;
    let mut speeds = Speeds::read(&rows.table, channel, *publisher, choice.unit, remarks)?;
    status::apply(&rows.table, channel, &selection, &mut speeds.ms, remarks);
    if channel.height_is_bare && channel.columns.len() == 1 && choice.height_m.is_none() {
        remarks.notes.push(format!(
            "the number in {} is taken as its height in metres (--height-m or weather.height_m sets another)",
            quoted(&channel.name)
        ));
    }
    let height_m = match (rows_height_m, choice.height_m) {
        // With one height in the column, the user's overrules it, since it may be the ground's.
        (Some(own_m), given_m) if channel.height_m.is_none() && (given_m.is_none() || is_one_of_several) => Some(own_m),
        _ => height_m,
    };
    let height_m = height_m.or(publisher.stated_height_m(table));
    let is_other_speed = |other: &&Channel| other.meaning == Meaning::Speed && other.columns != channel.columns;
    let wind = Wind {
        other_columns: channels.iter().filter(is_other_speed).map(|other| other.shown(channel)).collect(),
        unit: speeds.unit,
        unit_source: speeds.unit_source,
        height_is_assumed: height_m.is_none(),
    };
    Ok(Series {
        height_m: height_m.or(publisher.customary_height_m()),
        has_rivals: several || is_one_of_several || !wind.other_columns.is_empty(),
        ..rows.series(channel, speeds.ms, wind, remarks)?
    })
}

fn no_wind(selection: &Selection, name: Option<&str>) -> Problem {
    if let Some(name) = name {
        return selection.no_column_named(name, "speeds");
    }
    let has_component = selection.channels.iter().any(|channel| names::component(&channel.name).is_some());
    let remedy = match output::advice(selection) {
        _ if has_component => "u and v are needed at the same height, and not on a pressure level".into(),
        Some(advice)
            if selection.publisher == Publisher::Ninja && !selection.table.preamble.concat().contains("azim") =>
        {
            format!("download it again with \"Include raw data\" ticked, which adds wind_speed; or, {advice}")
        }
        advice => advice.unwrap_or_else(|| selection.publisher.remedy().into()),
    };
    format!("it has no wind speed column: none of {} is a mean wind speed; {remedy}", selection.held())
}

fn remark_on_name(channel: &Channel, was_named: bool, remarks: &mut Remarks) {
    let name = quoted(&channel.name);
    if channel.columns.len() == 2 {
        remarks.notes.push(format!("the speed is the length of the wind vector {name}"));
    } else if channel.meaning == Meaning::Other {
        remarks.warnings.push(format!("{name} is read as asked, though its name is not that of a mean wind speed"));
    } else if !was_named && channel.meaning == Meaning::Hint && !Words::of(&channel.label).has("wind viento vento") {
        remarks.notes.push(format!("no column is named as wind speed; {name} was taken for it"));
    }
}
