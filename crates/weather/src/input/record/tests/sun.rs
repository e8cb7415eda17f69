//! Irradiance in every unit and with every kind of stamp gives the same hours.

use super::archives::zip;
use super::*;
use crate::input::sun::Position;

const SITE: Place = Place { latitude: 45.0, longitude: -75.0 };
const START: &str = "2021-05-01 00:00";
const HOURS: i64 = 24 * 20;
const BOTH: Needs = Needs { wind: Need::Yes, sun: Need::Yes, height_m: None, hub_height_m: 100.0, is_scaled: false };

/// The true irradiance at this many hours after `START` in UTC. The sky's clearness changes from day to day.
fn sky_wm2(hours: f64) -> f64 {
    let utc_s = at(START).and_utc().timestamp() as f64 + 3600.0 * hours;
    let clearness = [0.7, 0.3, 0.6][((hours + 19.0) / 24.0) as usize % 3];
    clearness * Position::at(utc_s, SITE.latitude, SITE.longitude).horizontal_top_wm2()
}

/// Rows of time, wind and `cells`, which is given the irradiance at `ahead_hours` after the row's stamp read as UTC.
fn file(head: &str, ahead_hours: f64, mut cells: impl FnMut(i64, f64) -> String) -> String {
    let row = |(hour, speed): (i64, f64)| {
        format!("{},{speed},{}\n", at(START) + TimeDelta::hours(hour), cells(hour, sky_wm2(hour as f64 + ahead_hours)))
    };
    format!("{head}\n{}", (0..HOURS).zip(breeze(HOURS as usize)).map(row).collect::<String>())
}

fn in_wm2(head: &str, ahead_hours: f64) -> String {
    file(head, ahead_hours, |_, wm2| wm2.to_string())
}

fn at_site() -> RecordFile {
    RecordFile { place: Some(SITE), ..RecordFile::default() }
}

#[track_caller]
fn assert_true_sky(record: &Record, utc_offset_hours: f64) {
    let sun = record.sunlight.as_ref().unwrap();
    let middle_hours = 0.5 - utc_offset_hours;
    assert_eq!(
        sun.first_middle_utc,
        at(START) + TimeDelta::minutes((60.0 * middle_hours) as i64),
        "{:#?}",
        record.remarks.notes
    );
    assert_eq!((record.start, sun.ghi_wm2.len(), sun.place), (at(START), HOURS as usize, SITE));
    for (hour, wm2) in sun.ghi_wm2.iter().enumerate() {
        assert!(
            (wm2 - sky_wm2(hour as f64 + middle_hours)).abs() < 1e-6,
            "hour {hour} is {wm2}: {:#?}",
            record.remarks.notes
        );
    }
}

#[test]
fn each_sources_unit_stamps_and_clock_give_the_true_sky() {
    let open_meteo =
        "latitude,longitude,utc_offset_seconds\n45,-75,-18000\n\ntime,wind_speed_10m (m/s),shortwave_radiation (W/m²)";
    let power = "NASA/POWER Hourly Data in LST\nLocation: Latitude 45 Longitude -75\nALLSKY_SFC_SW_DWN  Irradiance (MJ/hr)\n\
                 time,WS50M,ALLSKY_SFC_SW_DWN";
    let mut total = 0.0;
    let running_total = |hour: i64, wm2: f64| {
        total = if hour % 24 == 1 { 0.0 } else { total } + wm2 * 3600.0;
        total.to_string()
    };
    for (text, utc_offset_hours) in [
        (in_wm2(open_meteo, 4.5), -5.0),
        (file(power, 5.5, |_, wm2| (wm2 * 0.0036).to_string()), -5.0),
        (file("valid_time,si10,ssrd", -0.5, |_, wm2| (wm2 * 3600.0).to_string()), 0.0),
        (file("valid_time,si10,ssrd", -0.5, running_total), 0.0),
        (file("time (UTC),speed,direct_radiation,diffuse_radiation", 0.5, |_, wm2| format!("{0},{0}", wm2 / 2.0)), 0.0),
        (in_wm2("# Renewables.ninja Weather\ntime,wind_speed,swgdn", 0.5), 0.0),
        (in_wm2("valid_time,si10,Time-mean surface downward short-wave radiation flux (W m**-2)", -0.5), 0.0),
        (in_wm2("time,speed,GHI", 0.5), 0.0),
        (in_wm2("time,speed,GHI", -0.5), 0.0),
        (in_wm2("time,speed,GHI", 4.5), -5.0),
    ] {
        let read = read_as(&text, &at_site(), BOTH).unwrap();
        assert_true_sky(&read, utc_offset_hours);
        assert_eq!(
            (read.clock.utc_offset_hours, &read.remarks.warnings),
            (Some(utc_offset_hours), &vec![]),
            "{}",
            &text[..200]
        );
        assert_eq!(read.speeds_ms, record(&text).speeds_ms);
    }
}

#[test]
fn an_instant_keeps_its_own_time() {
    let read = read_as(in_wm2("time (UTC),speed,GHI", 0.0), &at_site(), BOTH).unwrap();
    let sun = read.sunlight.unwrap();
    assert_eq!(sun.first_middle_utc, at(START));
    assert!((sun.ghi_wm2[17] - sky_wm2(17.0)).abs() < 1e-9);
    assert_says(&read.remarks.notes, "a stamp is at the middle of its step");
}

#[test]
fn a_header_that_misstates_the_clock_gets_the_offset_that_would_fit() {
    let text =
        in_wm2("latitude,longitude,utc_offset_seconds\n45,-75,0\n\ntime,wind_speed_10m (m/s),shortwave_radiation", 4.5);
    assert_says(&read_as(&text, &at_site(), BOTH).unwrap().remarks.doubts, "5.0 hours earlier than the sun");
    assert_says(&read_as(&text, &at_site(), BOTH).unwrap().remarks.doubts, "weather.utc_offset_hours = -5 would fit");
    let corrected = read_as(&text, &RecordFile { utc_offset_hours: Some(-5.0), ..at_site() }, BOTH).unwrap();
    assert_true_sky(&corrected, -5.0);
}

#[test]
fn blank_nights_and_short_gaps_are_filled_and_long_ones_are_never_darkness() {
    let with = |cell: &'static str, hours: std::ops::Range<i64>| {
        let cells = |hour, wm2: f64| {
            if hours.contains(&hour) {
                cell.into()
            } else if wm2 == 0.0 {
                String::new()
            } else {
                wm2.to_string()
            }
        };
        read_as(file("time (UTC),speed,GHI", 0.5, cells), &at_site(), BOTH).unwrap()
    };
    assert_true_sky(&with("-999", 39..43), 0.0);
    for (cell, words) in [("", "no reading of the sun"), ("0", "holds one value through daylight")] {
        let read = with(cell, 100..200);
        assert!(read.sunlight.unwrap().ghi_wm2[100..200].iter().all(|wm2| wm2.is_nan()));
        assert_says(&read.remarks.warnings, words);
    }
}

#[test]
fn the_beam_and_the_temperature_come_with_the_sun() {
    let cells = |_, wm2: f64| format!("{wm2},{},293.15,270", wm2 / 4.0);
    let sun = read_as(file("time (UTC),speed,GHI,DHI,t2m,Dew Point", 0.5, cells), &at_site(), BOTH)
        .unwrap()
        .sunlight
        .unwrap();
    assert!((sun.direct_horizontal_wm2.unwrap()[17] - 0.75 * sky_wm2(17.5)).abs() < 1e-9);
    assert_eq!((sun.air_temperature_c.unwrap()[17], sun.dni_wm2), (20.0, None));
}

#[test]
fn other_light_and_other_units_are_never_taken_unasked() {
    for (head, words) in [
        ("time,speed,G(i)", "tilted"),
        ("time,speed,Clearsky GHI", "clear sky"),
        ("time,speed,GHI (kW/m2)", "true unit"),
    ] {
        let problem = read_as(in_wm2(head, 0.5), &at_site(), BOTH).unwrap_err();
        assert!(problem.contains(words), "{problem}");
    }
    let named = RecordFile { solar_column: Some("ssr".into()), ..at_site() };
    let read = read_as(in_wm2("time,speed,ssr", 0.5), &named, BOTH).unwrap();
    assert_true_sky(&read, 0.0);
    assert_says(&read.remarks.warnings, "as asked");
    assert!(
        read_as(in_wm2("time,speed,GHI", 0.5), &RecordFile::default(), BOTH).unwrap_err().contains("weather.latitude")
    );
}

#[test]
fn sun_in_another_file_is_matched_by_time_across_clocks() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let path = write("wind.csv", in_wm2("time (EST),speed,other", 0.0));
    let sun = |first: i64| {
        (first..first + 2 * HOURS)
            .map(|hour| format!("{}Z,{}\n", at(START) + TimeDelta::hours(hour), sky_wm2(hour as f64 + 0.5)))
    };
    let beside = |first| {
        let solar_paths = vec![write("sun.csv", format!("time,GHI\n{}", sun(first).collect::<String>()))];
        RecordFile { path: path.clone(), solar_paths, ..at_site() }.read(BOTH)
    };
    assert_true_sky(&beside(-10).unwrap(), -5.0);
    assert!(beside(8760).unwrap_err().to_string().contains("must cover the same dates"));
}

#[test]
fn the_sun_is_that_of_the_file_that_was_chosen_for_the_wind() {
    let dim = file("time,speed,GHI", 0.5, |_, wm2| (wm2 / 2.0).to_string());
    let sites = zip(&[("north.csv", dim.as_bytes()), ("south.csv", in_wm2("time,speed,GHI", 0.5).as_bytes())]);
    assert_true_sky(
        &read_as(sites, &RecordFile { column: Some("@file=south".into()), ..at_site() }, BOTH).unwrap(),
        0.0,
    );
}

#[test]
fn a_record_with_no_wind_takes_its_hours_from_the_sun() {
    let text = file("valid_time,other,ssrd", -0.5, |_, wm2| (wm2 * 3600.0).to_string());
    let read = read_as(text, &at_site(), Needs { wind: Need::IfThere, ..BOTH }).unwrap();
    assert_true_sky(&read, 0.0);
    assert_eq!((read.speeds_ms.len(), read.survey.usable_hours), (0, HOURS as usize));
}

#[test]
fn output_is_used_as_written_from_one_file_or_two() {
    let request =
        RecordFile { wind_output: Some("wind".into()), solar_output: Some("pv".into()), ..RecordFile::default() };
    let (wind, pv) = ([vec![0.0; 100], vec![0.1; 100]].concat(), [0.0, 1.05, 0.0, 0.0].repeat(50));
    let column = |values: &[f64]| rows("{}", START, 60, values);
    let together: String =
        plain(START, 60, &wind).lines().skip(1).zip(&pv).map(|(row, pv)| format!("{row},{pv}\n")).collect();
    let apart = zip(&[("wind.csv", column(&wind).as_bytes()), ("pv.csv", column(&pv).as_bytes())]);
    for file in [format!("time,wind,pv\n{together}").into_bytes(), apart] {
        let read = read_as(file, &request, BOTH).unwrap();
        let rounded = |values: &[f64]| Some(values.iter().map(|&output| output as f32).collect::<Vec<_>>());
        assert_eq!((read.wind_output, read.solar_output), (rounded(&wind), rounded(&pv)));
    }
    assert!(read_as("wind,pv\n35,0\n40,1\n", &request, BOTH).unwrap_err().contains("not output per MW"));
}

#[test]
fn a_gap_in_solar_output_takes_the_shape_of_the_days_around() {
    let request = RecordFile { solar_output: Some("pv".into()), ..RecordFile::default() };
    let day = |hour: i64| [0.1, 0.4, 0.5, 0.4, 0.1].get((hour % 24 - 10) as usize).copied().unwrap_or(0.0);
    let text = file(
        "time,speed,pv",
        0.0,
        |hour, _| if (57..64).contains(&hour) { String::new() } else { day(hour).to_string() },
    );
    let output = read_as(text, &request, BOTH).unwrap().solar_output.unwrap();
    assert_eq!(output[57..64], [0.0, 0.1, 0.4, 0.5, 0.4, 0.1, 0.0]);
}
