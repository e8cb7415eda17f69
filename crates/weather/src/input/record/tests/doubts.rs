//! What a record tells of the hub, and the guesses that a study refuses until a key settles them.

use super::archives::zip;
use super::*;

const START: &str = "2021-01-01 00:00";

/// A column for each height, at a shear of 0.3 from 10 m. `cell` may change the speed of an hour and a height.
fn mast(head: &str, heights_m: &[f64], cell: impl Fn(usize, f64, f64) -> f64) -> String {
    let row = |(hour, speed): (usize, f64)| {
        let cells = heights_m.iter().map(|&m| format!(",{}", cell(hour, m, 0.5 * speed * (m / 10.0).powf(0.3))));
        format!("{}{}\n", at(START) + TimeDelta::hours(hour as i64), cells.collect::<String>())
    };
    format!("{head}\n{}", breeze(300).into_iter().enumerate().map(row).collect::<String>())
}

#[test]
fn the_shear_comes_from_the_nearest_height_that_is_a_fifth_apart() {
    let clean = |_, _, speed| speed;
    let gappy = |hour, m, speed| if m == 60.0 && hour % 3 == 0 { f64::NAN } else { speed };
    let by_rows: String = mast("", &[60.0, 100.0], clean)
        .lines()
        .skip(1)
        .map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            format!("{0},60,{1}\n{0},100,{2}\n", cells[0], cells[1], cells[2])
        })
        .collect();
    let file = |m: f64| mast(&format!("Measurement height: {m} m\ntime,speed"), &[m], clean);
    for file in [
        mast("time,Spd10m,Spd60mN,Spd60mS,Spd90m,Spd100m", &[10.0, 60.0, 60.0, 90.0, 100.0], gappy).into_bytes(),
        format!("time,height,speed\n{by_rows}").into_bytes(),
        zip(&[("low.csv", file(60.0).as_bytes()), ("high.csv", file(100.0).as_bytes())]),
    ] {
        let Survey { height_m, shear: Some(shear), .. } = record(file).survey else { panic!("no shear") };
        assert_eq!((height_m, shear.other_height_m), (Some(100.0), 60.0));
        assert!((shear.exponent - 0.3).abs() < 1e-9, "{shear:?}");
    }
    assert_eq!(record(mast("time,Spd90m,Spd100m", &[90.0, 100.0], clean)).survey.shear, None);
}

#[test]
fn a_dead_calm_is_a_gap_only_where_another_sensor_shows_wind() {
    let usable_hours = |head: &str, iced_m: &[f64]| {
        let iced = |hour, m, speed| if (100..130).contains(&hour) && iced_m.contains(&m) { 0.0 } else { speed };
        attempt(mast(head, &[100.0, 99.0, 50.0], iced), &column("2")).unwrap().survey.usable_hours
    };
    for head in ["time,Spd100mN,Spd100mS,Spd50m", "time,speed A,speed B,speed C"] {
        assert_eq!(usable_hours(head, &[100.0]), 270);
        assert_eq!(usable_hours(head, &[100.0, 99.0]), 270);
        assert_eq!(usable_hours(head, &[100.0, 99.0, 50.0]), 300);
    }
}

#[test]
fn an_elevation_is_found_wherever_it_is_stated() {
    for head in [
        "Elevation (m): 1524",
        "Elevation = 5000 ft",
        "ALTITUDE:;1524,0",
        "latitude,longitude,elevation\n1.5,2.5,1524.0\n",
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 1524.0 meters",
    ] {
        let elevation_m = record(format!("{head}\n{}", plain(START, 60, &breeze(30)))).survey.elevation_m;
        assert_eq!(elevation_m.map(f64::round), Some(1524.0), "{head}");
    }
}

#[test]
fn the_advice_of_each_doubt_settles_it() {
    let table = |head: &str, layout: &str| format!("{head}\n{}", rows(layout, START, 60, &breeze(20)));
    let named = |column: &str| RecordFile { column: Some(column.into()), ..RecordFile::default() };
    let in_kmh = RecordFile { unit: Some(Unit::KilometresPerHour), ..RecordFile::default() };
    let stations = table("time,station,speed", "%F %R,A,{}").replacen(",A,", ",B,", 5);
    let coded = table("time,speed,quality", "%F %R,{},3").replacen(",3\n", ",7\n", 5);
    let years =
        zip(&[("2021.csv", plain(START, 60, &breeze(20)).as_bytes()), ("2022.csv", b"time,x,y\n2022-01-01,1,2")]);
    for (file, advice, request) in [
        (table("time,speed", "%F %R,2{}").into_bytes(), "unit = \"km/h\"", in_kmh.clone()),
        (table("time,speed (km/j)", "%F %R,{}").into(), "or \"km/h\"", in_kmh),
        (stations.clone().into(), "@station=B", named("@station=B")),
        (stations.into(), "@station=*", named("@station=*")),
        (coded.clone().into(), "@quality=7", named("@quality=7")),
        (coded.into(), "@quality=*", named("@quality=*")),
        (years, "weather.column = \"wind_speed_ms\"", named("wind_speed_ms")),
        (
            table("time,speed", "03/04/2021 %R,{}").into(),
            "\"mdy\"",
            RecordFile { date_order: Some(Order::MonthDayYear), ..RecordFile::default() },
        ),
        (
            "5\n6\n7\n".repeat(4000).into(),
            "step_minutes = 60 or 10",
            RecordFile { step_minutes: Some(10.0), ..RecordFile::default() },
        ),
    ] {
        assert_says(&record(&file).remarks.doubts, advice);
        assert_eq!(read_as(file, &request, Needs::wind_at(100.0)).unwrap().remarks.doubts, [""; 0], "{advice}");
    }
}

#[test]
fn a_blank_line_is_an_hour_only_if_it_completes_the_days() {
    let mut lines: Vec<String> = breeze(48).iter().map(|speed| format!("{speed}\n")).collect();
    assert_eq!(record(lines.join("\n")).hours(), 48);
    lines[9] = "\n".into();
    assert_eq!(record(lines.concat()).speeds_ms[10..], breeze(48)[10..]);
}
