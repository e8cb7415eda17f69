//! The choice of column, unit and height.

use super::*;

fn two_rows(names: &str, cells: &str) -> String {
    format!("time,{names}\n2021-01-01 00:00,{cells}\n2021-01-01 01:00,{cells}\n")
}

#[test]
fn the_height_nearest_the_hub_is_read_unless_one_is_given() {
    let file = two_rows("ws_10m,ws_80m,ws_120m", "4,6,8");
    for (choice, height_m, speed_ms) in [
        (Choice { hub_height_m: 60.0, ..ANY }, 80.0, 6.0),
        (ANY, 120.0, 8.0),
        (Choice { height_m: Some(10.0), ..ANY }, 10.0, 4.0),
        (Choice { height_m: Some(85.0), ..ANY }, 80.0, 6.0),
        (Choice { height_m: Some(12.0), ..column("WS 10m") }, 12.0, 4.0),
        (column("3"), 80.0, 6.0),
    ] {
        let read = attempt(&file, &choice).unwrap();
        assert_eq!((read.height_m, read.speeds_ms[0]), (Some(height_m), speed_ms), "{choice:?}");
        assert_eq!(read.remarks.warnings.len(), usize::from([Some(85.0), Some(12.0)].contains(&choice.height_m)));
    }
}

#[test]
fn heights_and_units_are_found_in_header_rows_and_preambles() {
    for head in [
        "name,wind_speed,wind_speed\nheight,10,80\nunit,km/h,km/h\n",
        "name,speed (km/h),speed (km/h),remark\nheight,10,80,checked\n",
        ",Wind speed (km/h),\ntime,10 m,80 m\n",
        "Units: km/h\nMeasurement height = 80 m\n\ntime,direction,speed\n",
    ] {
        let read = record(format!("{head}2021-01-01 00:00,9,18\n2021-01-01 01:00,9,25.2\n"));
        assert_hours(&read, "2021-01-01 00:00", &[5.0, 7.0]);
        assert_eq!(read.height_m, Some(80.0), "{head}");
    }
}

#[test]
fn two_sensors_at_one_height_are_named_with_the_flag() {
    let file = two_rows("Spd80mN,Spd80mS,Spd60mN", "5,6,4");
    assert_refused(&file, &ANY, &["\"Spd80mN\", \"Spd80mS\" could", "--column"]);
    assert_refused(&file, &column("Spd80nN"), &["did you mean \"Spd80mN\""]);
    assert_refused(two_rows("speed,speed", "5,6"), &ANY, &["\"field 2\", \"field 3\""]);
    assert_eq!(record(two_rows("Spd80mN,Spd80mS", "-999,6")).survey.column, "Spd80mS");
}

#[test]
fn another_quantity_is_never_taken_for_the_wind() {
    for name in ["temperature", "ALLSKY_KT", "V_batt", "wind_gust (m/s)", "wind_direction", "price", "Wind power (MW)"]
    {
        assert_refused(two_rows(name, "5"), &ANY, &["no wind speed", name]);
    }
    assert_says(&attempt(two_rows("gust", "5"), &column("gust")).unwrap().remarks.warnings, "as asked");
    assert_says(&record(two_rows("value", "5")).remarks.notes, "was taken for it");
}

#[test]
fn units_are_converted_and_doubted() {
    assert_eq!(record(two_rows("speed", "18 km/h")).speeds_ms, [5.0; 2]);
    assert_says(&record(two_rows("wind_speed_10m", "18")).remarks.doubts, "in km/h it would be 5.0 m/s");
    let in_kmh = Choice { unit: Some(Unit::KilometresPerHour), ..ANY };
    assert_eq!(attempt(two_rows("wind_speed_10m", "18"), &in_kmh).unwrap().remarks.warnings, [""; 0]);
    assert_says(&attempt(two_rows("speed (m/s)", "18"), &in_kmh).unwrap().remarks.warnings, "the file gives");
    assert_refused(two_rows("speed (ft/s)", "18"), &ANY, &["ft/s"]);
}

#[test]
fn several_stations_are_never_averaged() {
    let start = "2021-01-01 00:00";
    let file = format!(
        "station,time,speed\n{}{}",
        rows("A,%F %R,{}", start, 60, &[5.0, 7.0]),
        rows("B,%F %R,{}", start, 60, &[1.0, 2.0])
    );
    assert_refused(&file, &ANY, &["\"A\", \"B\"", "--column '@station=A'"]);
    assert_hours(&attempt(&file, &column("@station=A")).unwrap(), start, &[5.0, 7.0]);
    assert_hours(&attempt(&file, &column("speed@station=B")).unwrap(), start, &[1.0, 2.0]);
}

#[test]
fn decimal_commas_between_commas_are_refused() {
    assert_refused(two_rows("speed", "7,5"), &ANY, &["line 2 has 3 cells under 2 names", "semicolons"]);
    assert_eq!(record(two_rows("speed", "\"7,125\"")).speeds_ms, [7.125; 2]);
}

#[test]
fn a_mean_speed_comes_before_a_vector_mean_and_before_components() {
    assert_eq!(record(two_rows("WS_ms_U_WVT,WS_ms_S_WVT", "4,5")).speeds_ms, [5.0; 2]);
    assert_eq!(record(two_rows("u10,v10,si10", "3,4,6")).speeds_ms, [6.0; 2]);
    assert_eq!(record(two_rows("u100[unit=m s**-1],v100[unit=m s**-1]", "3,4")).speeds_ms, [5.0; 2]);
}

#[test]
fn a_bare_number_is_a_height_only_among_numbers_that_look_like_heights() {
    for (names, cells, height_m) in [
        ("WS_100", "5", Some(100.0)),
        ("WS_1,WS_50,WS_100", "2,6,5", Some(100.0)),
        ("WS_38,WS_78", "4,5", Some(78.0)),
        ("WindSpeed_23 (m/s)", "5", None),
        ("Turbine 20 wind speed", "5", None),
        ("WS_ms_WVc(1),WS_ms_WVc(2),WS_ms_WVc(3)", "5,90,8", None),
    ] {
        let read = record(two_rows(names, cells));
        assert_eq!((read.height_m, read.speeds_ms[0]), (height_m, 5.0), "{names}");
    }
    for names in ["WindSpeed_12,WindSpeed_13", "WindSpeed_9,WindSpeed_10", "WS_14,WS_23"] {
        assert_refused(two_rows(names, "6,5"), &ANY, &["could each be", "--column"]);
    }
}

#[test]
fn a_column_of_heights_gives_the_height() {
    let level = |height: &str, speeds: &[f64]| rows(&format!("%F %R,{height},{{}}"), "2021-01-01 00:00", 60, speeds);
    let file = format!("time,height,speed\n{}{}", level("50.0", &[4.0, 6.0]), level("120.0", &[5.0, 7.0]));
    for (choice, height_m, speed_ms) in [(ANY, 120.0, 5.0), (column("@height=50"), 50.0, 4.0)] {
        let read = attempt(&file, &choice).unwrap();
        assert_eq!((read.height_m, read.speeds_ms[0]), (Some(height_m), speed_ms));
    }
}

#[test]
fn a_flag_is_no_rival_speed_and_a_status_disables_its_rows() {
    let speeds = breeze(30);
    for (name, usual, odd, missing) in [
        ("WindSpeedObservationType", "O", "E", 0),
        ("speed_q", "1", "3", 0),
        ("direction_status", "0", "1", 0),
        ("status", "0", "2", 1),
        ("speed_flag", "ok", "icing", 1),
        ("valid", "true", "false", 1),
        ("Excluded", "0", "1", 1),
    ] {
        let rows = rows(&format!("%F %R,{{}},{usual}"), "2021-01-01 00:00", 60, &speeds);
        let read = record(format!(
            "time,speed,{name}\n{}",
            rows.replacen(&format!("7.48,{usual}"), &format!("7.48,{odd}"), 1)
        ));
        assert_eq!((&read.survey.column[..], read.survey.missing), ("speed", missing), "{name}");
    }
}
