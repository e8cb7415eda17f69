//! Each publisher's layouts, imitated in tests/weather-files with made-up values.

use super::*;

/// File, format, column and height. Every file holds two hours of wind, 5 and 7 m/s, from 1 January.
pub const SAMPLES: [(&str, &str, &str, f64); 35] = [
    ("wind-toolkit.csv", "WIND Toolkit", "wind speed at 100m (m/s)", 100.0),
    ("wind-toolkit-older.csv", "WIND Toolkit", "wind speed at 100m (m/s)", 100.0),
    ("sam.srw", "SAM .srw", "Speed", 110.0),
    ("nasa-power.csv", "NASA POWER", "WS50M", 50.0),
    ("nasa-power.txt", "NASA POWER", "WS50M", 50.0),
    ("open-meteo.csv", "Open-Meteo", "wind_speed_100m (km/h)", 100.0),
    ("open-meteo-unixtime.csv", "Open-Meteo", "wind_speed_100m (km/h)", 100.0),
    ("pandas.csv", "table", "wind_speed_100m", 100.0),
    ("ninja.csv", "Renewables.ninja", "wind_speed", 80.0),
    ("era5.csv", "table", "u100+v100", 100.0),
    ("era5-two-versions.csv", "table", "100m_u_component_of_wind+100m_v_component_of_wind", 100.0),
    ("energyplus.epw", "EPW", "Wind Speed", 10.0),
    ("tmy3.csv", "TMY3", "Wspd (m/s)", 10.0),
    ("toa5.dat", "Campbell TOA5", "WS_80m_Avg", 80.0),
    ("windographer.txt", "Windographer", "Speed 80 m A [m/s]", 80.0),
    ("nrg-symphoniepro.txt", "NRG", "Ch1_Anem_80.00m_W_Avg_m/s", 80.0),
    ("nrg-data-retriever.txt", "NRG", "CH2Avg", 50.0),
    ("knmi-script.txt", "KNMI", "FH", 10.0),
    ("dwd-hourly.txt", "DWD", "F", 10.0),
    ("dwd-ten-minutes.txt", "DWD", "FF_10", 10.0),
    ("inmet.csv", "INMET", "VENTO, VELOCIDADE HORARIA (m/s)", 10.0),
    ("inmet-older.csv", "INMET", "VENTO, VELOCIDADE HORARIA (m/s)", 10.0),
    ("inmet-bdmep.csv", "INMET", "VENTO, VELOCIDADE HORARIA (m/s)", 10.0),
    ("inmet-station-table.csv", "INMET", "Vel. Vento (m/s)", 10.0),
    ("ideam-dhime-older.csv", "IDEAM", "VV_AUT_10", 10.0),
    ("ideam-dhime.csv", "IDEAM", "Velocidad 10 minutal del viento media horaria", 10.0),
    ("ideam-open-data.csv", "IDEAM", "Velocidad del viento", 10.0),
    ("open-meteo.json", "Open-Meteo", "wind_speed_100m", 100.0),
    ("nasa-power.json", "NASA POWER", "WS50M", 50.0),
    ("pvgis.json", "PVGIS", "WS10m", 10.0),
    ("noaa-isd.csv", "NOAA ISD", "Wind speed", 10.0),
    ("noaa-isd-lite.txt", "NOAA ISD", "Wind speed", 10.0),
    ("meteostat.csv", "Meteostat", "wspd", 10.0),
    ("nsrdb.csv", "NSRDB", "Wind Speed", 2.0),
    ("windpro.txt", "windPRO", "MeanWindSpeedUID", 80.0),
];

pub fn sample(name: &str) -> String {
    std::fs::read_to_string(sample_path(name)).unwrap()
}

#[test]
fn every_source_is_read_with_no_flags_as_published_and_as_windows_saves_it() {
    for (name, format, column, height_m) in SAMPLES {
        let on_windows = encoding_rs::WINDOWS_1252.encode(&sample(name).replace('\n', "\r\n")).0.into_owned();
        for file in [sample(name).into_bytes(), on_windows] {
            println!("{name}");
            let read = record(file);
            assert_hours(&read, if name == "sam.srw" { "2001-01-01 00:00" } else { "2021-01-01 00:00" }, &[5.0, 7.0]);
            assert_eq!((read.survey.format, &read.survey.column[..], read.height_m), (format, column, Some(height_m)));
            assert_eq!(read.remarks.warnings, [""; 0]);
        }
    }
}

#[test]
fn each_source_tells_its_place_and_its_clocks() {
    let guajira = Some((11.7, -72.2));
    for (name, place, own, at_site) in [
        ("wind-toolkit.csv", Some((35.2, -101.9)), Some(0.0), Some(-6.0)),
        ("wind-toolkit-older.csv", Some((35.2, -101.9)), None, None),
        ("sam.srw", Some((35.2, -101.9)), None, None),
        ("nasa-power.csv", guajira, Some(-5.0), Some(-5.0)),
        ("nasa-power.json", guajira, Some(-5.0), Some(-5.0)),
        ("open-meteo.csv", guajira, Some(0.0), None),
        ("open-meteo.json", guajira, Some(-5.0), Some(-5.0)),
        ("ninja.csv", guajira, Some(0.0), Some(-5.0)),
        ("nsrdb.csv", guajira, Some(0.0), Some(-5.0)),
        ("pvgis.json", guajira, Some(0.0), None),
        ("noaa-isd.csv", guajira, Some(0.0), None),
        ("era5.csv", Some((11.75, -72.25)), Some(0.0), None),
        ("energyplus.epw", guajira, Some(-5.0), Some(-5.0)),
        ("tmy3.csv", Some((55.3, -160.5)), Some(-9.0), Some(-9.0)),
        ("knmi-script.txt", Some((52.463, 4.555)), Some(0.0), None),
        ("inmet.csv", Some((-5.83, -35.2)), Some(0.0), None),
        ("toa5.dat", None, None, None),
    ] {
        let read = record(sample(name));
        let clock = Clock { utc_offset_hours: own, site_utc_offset_hours: at_site };
        assert_eq!((read.place.map(|place| (place.latitude, place.longitude)), read.clock), (place, clock), "{name}");
    }
    let in_unix_time = record(sample("open-meteo-unixtime.csv").replace(",0,GMT", ",-18000,America/Bogota"));
    assert_eq!(in_unix_time.clock, Clock { utc_offset_hours: Some(0.0), site_utc_offset_hours: Some(-5.0) });
}

#[test]
fn noaa_local_data_is_in_mph_if_whole_and_else_in_metres_a_second() {
    assert_eq!(record(sample("noaa-lcd.csv")).speeds_ms, [5.0 * 0.44704, 7.0 * 0.44704]);
    assert_eq!(record(sample("noaa-lcd.csv").replace("5.0", "5.1")).speeds_ms, [5.1, 7.0]);
}

#[test]
fn an_srw_file_may_say_that_it_has_several_years_and_mix_its_heights() {
    let two_years =
        sample("sam.srw").replace("80,80,80,80,110", "2,2,50,48,110") + &"1,1,4,1,5\n1,1,6,1,7\n".repeat(8759);
    let read = record(two_years.replace(",8760", ",17520"));
    assert_eq!((read.survey.step_minutes, read.survey.rows, read.height_m), (60.0, 17_520, Some(110.0)));
}

#[test]
fn any_table_of_an_open_meteo_download_can_be_chosen() {
    let quarters = format!("\n\ntime,wind_speed_10m (m/s)\n{}\n", rows("%FT%R,{}", "2021-01-01 00:00", 15, &[3.0; 8]));
    let file = sample("open-meteo.csv").replacen("\n\n", &quarters, 1);
    assert_hours(&record(&file), "2021-01-01 00:00", &[5.0, 7.0]);
    assert_hours(&attempt(&file, &column("wind_speed_10m")).unwrap(), "2021-01-01 00:00", &[3.0, 3.0]);
}

#[test]
fn json_may_come_from_python_or_from_a_notebook() {
    let file = format!("// Guajira\n```json\n{}```\n", sample("open-meteo.json").replace("null", "NaN"));
    assert_hours(&record(file), "2021-01-01 00:00", &[5.0, 7.0]);
}

#[test]
fn a_download_without_wind_says_what_to_ask_for() {
    for (name, from, to, remedy) in [
        ("nasa-power.csv", "WS10M,WD50M,WS50M", "T2M,WD50M,RH2M", "WS50M or WS10M"),
        ("ninja.csv", "electricity,wind_speed", "electricity,temperature", "Include raw data"),
        ("era5.csv", "u10,v10,u100,v100", "u10,sp,tp,v100", "same height"),
        ("era5.csv", "u10,v10,u100,v100", "d2m,sp,tp,v100", "same height"),
        ("dwd-hourly.txt", "   F;", "FX_911;", "FX_911"),
        ("ideam-open-data.csv", "Velocidad del viento,m/s", "Precipitacion,mm", "Precipitacion"),
    ] {
        assert_refused(sample(name).replace(from, to), &ANY, &["no wind speed", remedy]);
    }
}

#[test]
fn daily_means_are_shown_but_not_used() {
    let daily = record("YEAR,DOY,WS50M_MAX,WS50M\n2021,1,9,5\n2021,2,9,7\n");
    assert_eq!((daily.survey.step_minutes, daily.survey.mean_ms), (1440.0, 6.0));
    assert!(daily.why_unusable().unwrap().contains("24 hours apart"));
}

#[test]
fn an_srw_file_with_twice_the_rows_is_half_hourly() {
    let read = record(sample("sam.srw") + &"1,1,4,1,5\n1,1,6,1,7\n".repeat(8759));
    assert_eq!((read.survey.step_minutes, read.speeds_ms), (30.0, vec![6.0; 8760]));
}

#[test]
fn naming_one_component_chooses_its_pair() {
    assert_eq!(attempt(sample("era5.csv"), &column("u10")).unwrap().speeds_ms, [2_f64.sqrt(); 2]);
}

#[test]
fn an_epw_hour_may_end_at_minute_0_or_60() {
    assert_hours(&record(sample("energyplus.epw").replace(",60,", ",0,")), "2021-01-01 00:00", &[5.0, 7.0]);
}

#[test]
fn a_title_above_an_epw_or_srw_file_changes_nothing() {
    for name in ["energyplus.epw", "sam.srw"] {
        let (titled, clean) = (record(format!("sep=,\nNorth site\n\n{}", sample(name))), record(sample(name)));
        assert_eq!((titled.speeds_ms, titled.height_m), (clean.speeds_ms, clean.height_m));
    }
    let no_heights = record("North site\n\nSpeed,Direction\nm/s,deg\n5,200\n7,210\n");
    assert_eq!((no_heights.speeds_ms, no_heights.height_m), (vec![5.0, 7.0], None));
}

#[test]
fn open_meteo_wind_is_found_under_a_longer_table() {
    let rain = format!("\n\ntime,rain (mm)\n{}\n", rows("%FT%R,{}", "2021-01-01 00:00", 15, &breeze(4000)));
    assert_hours(&record(sample("open-meteo.csv").replacen("\n\n", &rain, 1)), "2021-01-01 00:00", &[5.0, 7.0]);
}

#[test]
fn damaged_json_refusals_and_web_pages_are_named() {
    assert_refused("{\"error\":true,\"reason\":\"Too many requests\"}", &ANY, &["no table", "Too many requests"]);
    assert_refused("{\"time\":[1609459200,1609462800],\"wind_speed_10m\":[5,6,7]}", &ANY, &["time has 2 values"]);
    assert_refused("{\"time\":[1609459200,", &ANY, &["JSON", "damaged"]);
    assert_refused("<html>\n404\n</html>\n", &ANY, &["web page"]);
}

#[test]
fn a_height_is_found_outside_the_names() {
    let hours = |layout: &str| rows(layout, "2021-01-01 00:00", 60, &[5.0, 7.0]);
    let wind_pro = "WindPRO time series export version 1\n62,0m - Mast\n62,0\n;Time stamp;MeanWindSpeedUID;DirectionUID\n\
                    Disabled;Time stamp;Mean wind speed;Wind direction\n;dd.MM.yyyy hh:mm;m/s;Degrees\n";
    let srw =
        "\nFrom a mast\nTemperature,Pressure,Speed,Direction\nC,atm,m/s,degrees\n2,0,80,80\n9,1,5,200\n9,1,7,210\n";
    for (text, height_m) in [
        (format!("{wind_pro}{}", hours(";%d.%m.%Y %R;{};200")), 62.0),
        (
            format!(
                "windPRO Meteo Data Export\n\"101.5m - North\"\n\nTimeStamp\tMeanWindSpeedUID\n{}",
                hours("%F %R\t{}")
            ),
            101.5,
        ),
        (format!("loc_id,city??,state??,country??,year??,lat??,lon??,elevation??,1,8760{srw}"), 80.0),
        (format!("Ridge mast 3 (north side){srw}"), 80.0),
        (format!("# FF: mean wind speed 30 m above the ground, in m/s\ntime,FF,TT\n{}", hours("%F %R,{},9")), 30.0),
    ] {
        let read = record(&text);
        assert_eq!((read.height_m, read.speeds_ms), (Some(height_m), vec![5.0, 7.0]), "{text}");
    }
    let aloft = format!("time,U10M,V10M,U500,V500\n{}", hours("%F %R,{},0,-30,20"));
    assert_eq!(attempt(aloft, &Choice { hub_height_m: 300.0, ..ANY }).unwrap().height_m, Some(10.0));
}

#[test]
fn a_place_has_the_side_that_its_label_gives() {
    for head in [
        "Latitude/Longitude: -12.5 / -45.5",
        "Lat (deg S):;12,5\nLon (deg W):;45,5",
        "lat, lon = 12.5 S, 45.5 W",
        "Latitude [S],12.5\nLongitude [deg West],45.5",
    ] {
        let place = record(format!("{head}\n{}", plain("2021-01-01 00:00", 60, &breeze(30)))).place;
        assert_eq!(place, Place::new(-12.5, -45.5), "{head}");
    }
}
