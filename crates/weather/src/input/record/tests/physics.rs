//! A year of sun under misleading names, held to physics.

use super::*;
use crate::input::sun::Position;

const START: &str = "2023-01-01 00:00";
const SITE: Place = Place { latitude: -38.0, longitude: 145.0 };
const SUN: Needs = Needs { wind: Need::No, sun: Need::Yes, height_m: None, hub_height_m: 100.0, is_scaled: false };

/// The light in the middle of an hour, in W/m2.
#[derive(Clone, Copy)]
struct Sky {
    hour: usize,
    ghi: f64,
    dni: f64,
    dhi: f64,
    sun: Position,
}

fn year(place: Place) -> Vec<Sky> {
    let sky = |hour: usize| {
        let sun = Position::at(
            at(START).and_utc().timestamp() as f64 + 3600.0 * hour as f64 + 1800.0,
            place.latitude,
            place.longitude,
        );
        let beam = [0.65, 0.1, 0.5][(hour + 10) / 24 % 3] * f64::from(sun.up > 0.0) * sun.top_of_atmosphere_wm2;
        let dhi = 0.12 * sun.horizontal_top_wm2();
        Sky { hour, ghi: beam * sun.up.max(0.0) + dhi, dni: beam, dhi, sun }
    };
    (0..8760).map(sky).collect()
}

/// `cells` may leave a row out.
fn file(head: &str, place: Place, cells: impl Fn(Sky) -> Option<String>) -> String {
    let row = |sky: Sky| Some(format!("{},{}\n", at(START) + TimeDelta::hours(sky.hour as i64), cells(sky)?));
    format!("{head}\n{}", year(place).into_iter().filter_map(row).collect::<String>())
}

fn at_site(place: Place) -> RecordFile {
    RecordFile { place: Some(place), utc_offset_hours: Some(0.0), ..RecordFile::default() }
}

fn read(head: &str, cells: impl Fn(Sky) -> String) -> Record {
    read_as(file(head, SITE, |sky| Some(cells(sky))), &at_site(SITE), SUN).unwrap()
}

#[track_caller]
fn assert_near(read: &[f64], right: impl Fn(&Sky) -> f64, within: f64) {
    let wrong =
        year(SITE).iter().zip(read).position(|(sky, read)| !(0.0..=within).contains(&(read - right(sky)).abs()));
    assert_eq!(wrong, None);
}

#[test]
fn a_beam_is_normal_or_level_as_the_sun_shows() {
    let level = |sky: Sky| sky.ghi - sky.dhi;
    for (record, is_normal) in [
        (read("time,direct radiation,diffuse radiation", |sky| format!("{:.2},{:.2}", sky.dni, sky.dhi)), true),
        (read("time,dn,df", |sky| format!("{:.2},{:.2}", sky.dni, sky.dhi)), true),
        (read("time,GHI,Direktstrahlung (W/m2)", |sky| format!("{:.2},{:.2}", sky.ghi, sky.dni)), true),
        (read("time,GHI,DNI,DHI", |sky| format!("{:.2},{:.2},{:.2}", sky.ghi, level(sky), sky.dhi)), false),
    ] {
        let sun = record.sunlight.unwrap();
        assert_near(&sun.ghi_wm2, |sky| sky.ghi, 0.02);
        let beam = if is_normal { sun.dni_wm2 } else { sun.direct_horizontal_wm2 };
        assert_near(&beam.unwrap(), |&sky| if is_normal { sky.dni } else { level(sky) }, 0.02);
        assert_eq!(record.remarks.doubts, [""; 0]);
    }
}

#[test]
fn a_beam_that_dies_for_a_month_is_left_out_of_that_month() {
    let record = read("time,GHI,DNI", |sky| {
        format!("{:.2},{:.2}", sky.ghi, if (2000..2700).contains(&sky.hour) { 1.0 } else { sky.dni })
    });
    let dni = record.sunlight.unwrap().dni_wm2.unwrap();
    assert!(dni[2000..2700].iter().all(|wm2| wm2.is_nan()) && dni[2750..].iter().all(|wm2| !wm2.is_nan()));
}

#[test]
fn light_that_level_ground_cannot_have_is_in_doubt() {
    let tilted = |sky: Sky| sky.dhi + sky.dni * (0.8 * sky.sun.up + 0.6 * sky.sun.north).max(0.0);
    assert_says(&read("time,solar radiation", |sky| format!("{:.2}", tilted(sky))).remarks.doubts, "tilted");
    let beside_parts = read("time,GHI,DNI,DHI", |sky| format!("{:.2},{:.2},{:.2}", 0.7 * sky.ghi, sky.dni, sky.dhi));
    assert_says(&beside_parts.remarks.doubts, "0.70 times");
    let tropic = Place { latitude: 14.0, ..SITE };
    let text = file("time,GHI", tropic, |sky| Some(format!("{:.2}", sky.ghi)));
    assert_says(
        &read_as(&text, &at_site(Place { latitude: -14.0, ..SITE }), SUN).unwrap().remarks.doubts,
        "add latitude = 14",
    );
    assert_eq!(read_as(&text, &at_site(tropic), SUN).unwrap().remarks.doubts, [""; 0]);
}

#[test]
fn sums_over_three_hours_follow_the_sun_through_them() {
    let skies = year(SITE);
    for (head, per_wm2) in [("valid_time,ssrd (J m**-2)", 3600.0), ("time,global radiation (Wh/m2)", 1.0)] {
        let sum =
            |sky: Sky| skies[sky.hour.saturating_sub(3)..sky.hour].iter().map(|sky| sky.ghi * per_wm2).sum::<f64>();
        let text = file(head, SITE, |sky| (sky.hour % 3 == 0).then(|| format!("{:.2}", sum(sky))));
        let record = read_as(text, &at_site(SITE), SUN).unwrap();
        assert_near(&record.sunlight.unwrap().ghi_wm2[..8750], |sky| sky.ghi, 0.02);
        assert_eq!(record.remarks.warnings, [""; 0]);
    }
}

#[test]
fn a_blank_polar_night_is_dark_and_fahrenheit_shows_by_its_size() {
    let arctic = Place { latitude: 78.0, longitude: 15.0 };
    let text = file("time,GHI,GHI type,temp", arctic, |sky| {
        Some(format!(
            "{},A,{}",
            if sky.ghi > 2.0 { format!("{:.2}", sky.ghi) } else { String::new() },
            [23, 41, 59][sky.hour % 3]
        ))
    });
    let record = read_as(text, &at_site(arctic), SUN).unwrap();
    let sun = record.sunlight.unwrap();
    assert_eq!((record.survey.usable_hours, sun.ghi_wm2[12]), (8760, 0.0));
    assert_eq!(sun.air_temperature_c.unwrap()[..3], [-5.0, 5.0, 15.0]);
}

#[test]
fn output_is_divided_by_its_rating_and_its_missing_nights_are_dark() {
    let request = |rating| RecordFile { solar_output: Some("2".into()), solar_output_rating: rating, ..at_site(SITE) };
    for (head, per_unit, rating) in [
        ("Installed capacity: 2.5 MW\ntime,AC power (kW)", 2500.0, None),
        ("DC System Size (kW):,0.8\ntime,AC System Output (W)", 800.0, None),
        ("time,yield (kWh)", 40.0, Some(40.0)),
        ("Capacity: 40\ntime,kW/kWp", 1.0, None),
    ] {
        let text = file(head, SITE, |sky| (sky.ghi > 0.0).then(|| format!("{:.5}", per_unit * sky.ghi / 1000.0)));
        let record = read_as(text, &request(rating), SUN).unwrap();
        let output = record.solar_output.unwrap();
        let mean = output.iter().map(|&share| f64::from(share)).sum::<f64>() / 8760.0;
        assert!((record.survey.mean_solar_output.unwrap() - mean).abs() < 1e-3);
        assert_near(&output.iter().map(|&share| 1000.0 * f64::from(share)).collect::<Vec<_>>(), |sky| sky.ghi, 10.0);
        assert_eq!(output.len(), 8760);
    }
    let small = file("time,power (kW)", SITE, |sky| Some(format!("{:.4}", sky.ghi / 4000.0)));
    assert_says(&read_as(&small, &request(None), SUN).unwrap().remarks.doubts, "weather.solar_output_rating");
    assert_refused(small, &ANY, &["--solar-output 'power (kW)'"]);
}

#[test]
fn the_sun_of_another_file_meets_the_wind_of_the_same_moment() {
    let folder = tempfile::tempdir().unwrap();
    let [wind, sun] = ["wind.csv", "sun.csv"].map(|name| folder.path().join(name));
    let in_utc =
        file("Latitude: -38\nLongitude: 145\ntime (UTC),speed", SITE, |sky| Some(format!("{}", 4 + sky.hour % 9)));
    std::fs::write(&wind, in_utc).unwrap();
    let skies = year(SITE);
    let local =
        |head: &str| file(head, SITE, |sky| Some(format!("{:.5}", skies[sky.hour.saturating_sub(10)].ghi / 1000.0)));
    let request =
        RecordFile { solar_paths: vec![sun.clone()], solar_output: Some("pv".into()), ..RecordFile::at(&wind) };
    let both = Needs { wind: Need::Yes, ..SUN };
    let read =
        |head: &str, request: &RecordFile| std::fs::write(&sun, local(head)).map(|()| request.read(both)).unwrap();
    let lying = read("time (UTC),pv", &request).unwrap_err().to_string();
    assert!(lying.contains("weather.solar_utc_offset_hours = 10 would fit"), "{lying}");
    for record in [
        read("time,pv", &request),
        read("time (UTC),pv", &RecordFile { solar_utc_offset_hours: Some(10.0), ..request.clone() }),
    ] {
        let output: Vec<f64> =
            record.unwrap().solar_output.unwrap().iter().map(|&share| 1000.0 * f64::from(share)).collect();
        assert_near(&output[..8700], |sky| sky.ghi, 0.02);
    }
    assert_says(
        &read("Latitude: -31\nLongitude: 147\ntime,pv", &request).unwrap().remarks.warnings,
        "far from the wind's site",
    );
}

#[test]
fn undated_wind_west_of_greenwich_meets_a_year_of_sun_in_utc() {
    let (folder, chile) = (tempfile::tempdir().unwrap(), Place { latitude: -24.0, longitude: -70.0 });
    let [wind, sun] = ["wind.csv", "sun.csv"].map(|name| folder.path().join(name));
    std::fs::write(&wind, breeze(8760).iter().map(|speed| format!("{speed}\n")).collect::<String>()).unwrap();
    std::fs::write(&sun, file("time (UTC),GHI", chile, |sky| Some(format!("{:.2}", sky.ghi)))).unwrap();
    let request = RecordFile { path: wind, solar_paths: vec![sun], utc_offset_hours: Some(-4.0), ..at_site(chile) };
    let ghi_wm2 = request.read(Needs { wind: Need::Yes, ..SUN }).unwrap().sunlight.unwrap().ghi_wm2;
    assert!(ghi_wm2.iter().zip(&year(chile)[4..]).all(|(read, sky)| (read - sky.ghi).abs() < 0.02));
}
