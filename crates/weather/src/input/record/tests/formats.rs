//! NetCDF, Parquet, and records of many files.

use super::archives::zip;
use super::*;

const START: &str = "2021-01-01 00:00";
pub const SITE: Place = Place { latitude: 11.7, longitude: -72.2 };
/// File and column.
pub const SAMPLES: [(&str, &str); 7] = [
    ("era5-classic.nc", "u100+v100"),
    ("era5-netcdf4.nc", "u100+v100"),
    ("wind-atlas.nc", "WS_100m"),
    ("climate-model.nc", "ua+va"),
    ("periods.parquet", "wind_speed_100m"),
    ("snappy.parquet", "wind_speed_100m"),
    ("zstd.parquet", "wind_speed_100m"),
];

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(sample_path(name)).unwrap()
}

fn at_place(path: impl Into<PathBuf>, place: Option<Place>) -> Result<Record> {
    RecordFile { place, ..RecordFile::at(path) }.read(Needs::wind_at(100.0))
}

fn folder_of(files: &[(&str, String)]) -> tempfile::TempDir {
    let folder = tempfile::Builder::new().prefix("site [1]").tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn every_format_is_read_on_disk_and_in_a_zip() {
    let request = RecordFile { place: Some(SITE), ..RecordFile::default() };
    for (name, column) in SAMPLES {
        let zipped = read_as(zip(&[("data", &sample(name))]), &request, Needs::wind_at(100.0));
        for read in [at_place(sample_path(name), Some(SITE)).unwrap(), zipped.unwrap()] {
            assert_hours(&read, START, &[5.0, 7.0]);
            assert_eq!((&read.survey.column[..], read.height_m), (column, Some(100.0)));
            assert_eq!(
                read.clock.utc_offset_hours,
                (!["snappy.parquet", "periods.parquet"].contains(&name)).then_some(0.0),
                "{name}"
            );
        }
    }
}

#[test]
fn a_grid_needs_a_point_inside_it_however_longitude_is_counted() {
    for (name, extent) in [("era5-classic.nc", "longitude 287.5 to 288"), ("era5-netcdf4.nc", "longitude -72.5 to -72")]
    {
        let at = |place| at_place(sample_path(name), place);
        assert_eq!(at(Place::new(11.87, 287.8)).unwrap().survey.longitude, Some(-72.25));
        assert_eq!(at(Place::new(11.6, -72.0)).unwrap().speeds_ms, [2_f64.sqrt(); 2]);
        for (place, words) in
            [(None, "choose a cell"), (Place::new(11.9, -72.2), "outside"), (Place::new(11.7, 72.2), "outside")]
        {
            let problem = at(place).unwrap_err().to_string();
            assert!(
                problem.contains(words) && problem.contains(extent) && problem.contains("11.5 to 11.75"),
                "{problem}"
            );
        }
    }
}

#[test]
fn a_file_that_is_cut_short_is_called_damaged() {
    let request = RecordFile { place: Some(SITE), ..RecordFile::default() };
    for (name, _) in SAMPLES {
        let whole = sample(name);
        let cut = |length: usize| read_as(&whole[..length], &request, Needs::wind_at(100.0));
        for length in [20, whole.len() / 2, whole.len() * 9 / 10] {
            match cut(length) {
                Err(problem) => assert!(problem.contains("damaged or cut short"), "{name} at {length}: {problem}"),
                // The end of a NetCDF-4 file may hold nothing that the cell needs.
                Ok(read) if length > whole.len() / 2 => assert_hours(&read, START, &[5.0, 7.0]),
                Ok(_) => panic!("{name} at {length} was read"),
            }
        }
    }
}

#[test]
fn a_folder_a_pattern_and_a_list_are_one_record() {
    let files = [
        ("b.csv", plain(START, 60, &[5.0, 7.0])),
        ("a.csv", plain("2021-01-01 02:00", 60, &[9.0])),
        ("about.txt", "North mast".into()),
    ];
    let folder = folder_of(&files);
    let path = |name: &str| folder.path().join(name);
    let list = RecordFile { more_paths: vec![path("b.csv")], ..RecordFile::at(path("a.csv")) };
    for request in [RecordFile::at(folder.path()), RecordFile::at(path("?.csv")), list] {
        let read = request.read(Needs::wind_at(100.0)).unwrap();
        assert_hours(&read, START, &[5.0, 7.0, 9.0]);
        assert_eq!(read.remarks.warnings, [""; 0]);
    }
    assert!(at_place(path("*.nc"), None).unwrap_err().to_string().contains("no file matches"));
    std::fs::write(path("c.csv"), "<html>Too many requests</html>").unwrap();
    assert_says(&[at_place(folder.path(), None).unwrap_err().to_string()], "\"c.csv\" is left out");
}

#[test]
fn each_variable_may_have_files_of_its_own() {
    let of = |name: &str, start: &str, values: &[f64]| format!("time,{name}\n{}", rows("%F %R,{}", start, 60, values));
    let later = "2021-01-01 01:00";
    let folder = folder_of(&[
        ("u1.csv", of("u100", START, &[3.0])),
        ("u2.csv", of("u100", later, &[0.0])),
        ("v.csv", of("v100", START, &[4.0, 7.0])),
        ("low.csv", of("speed_10m", START, &[2.0, 3.0])),
    ]);
    assert_hours(&at_place(folder.path(), None).unwrap(), START, &[5.0, 7.0]);
    assert_hours(&RecordFile::at(folder.path()).read(Needs::wind_at(20.0)).unwrap(), START, &[2.0, 3.0]);
}

#[test]
fn files_of_different_places_are_never_joined() {
    let of =
        |latitude: f64, start: &str| format!("Latitude: {latitude}\nLongitude: 8\n\n{}", plain(start, 60, &[5.0, 7.0]));
    let folder = folder_of(&[("a.csv", of(45.0, START)), ("b.csv", of(52.0, "2021-01-01 02:00"))]);
    assert!(at_place(folder.path(), None).unwrap_err().to_string().contains("several wind records"));
}

#[test]
fn files_on_different_clocks_are_joined_on_the_first() {
    let of = |zone: &str, start: &str, speed: f64| {
        format!("time,speed\n{}", rows(&format!("%FT%R{zone},{{}}"), start, 60, &[speed]))
    };
    let folder = folder_of(&[("a.csv", of("-05:00", START, 5.0)), ("b.csv", of("Z", "2021-01-01 06:00", 7.0))]);
    assert_hours(&at_place(folder.path(), None).unwrap(), START, &[5.0, 7.0]);
}

#[test]
fn a_table_of_several_points_gives_the_nearest() {
    let point = |degrees: &str, speeds: &[f64]| rows(&format!("%F %R,{degrees},{{}}"), START, 60, speeds);
    let text =
        format!("time,lat,lon,speed\n{}{}", point("11.5,-72.25", &[1.0, 2.0]), point("11.75,-72.25", &[5.0, 7.0]));
    let read = read_as(text, &RecordFile { place: Some(SITE), ..RecordFile::default() }, Needs::wind_at(100.0));
    assert_hours(&read.unwrap(), START, &[5.0, 7.0]);
}

#[test]
fn parquet_keeps_its_zone_and_its_times_of_day() {
    for (name, utc_offset_hours) in [("zone.parquet", Some(-5.0)), ("date-and-time.parquet", None)] {
        let read = record(sample(name));
        assert_hours(&read, START, &[5.0, 7.0]);
        assert_eq!(read.clock.utc_offset_hours, utc_offset_hours);
    }
}

#[test]
fn an_empty_cell_names_the_nearest_with_values() {
    let at = |longitude| at_place(sample_path("climate-model.nc"), Place::new(11.75, longitude));
    assert!(at(-72.5).unwrap_err().to_string().contains("--latitude=11.75 --longitude=-72.25"));
    assert_hours(&at(-72.25).unwrap(), START, &[5.0, 7.0]);
}

#[test]
fn sound_json_in_any_orientation_is_read() {
    for text in [
        r#"{"columns":["time","speed"],"data":[["2021-01-01T00:00",5],["2021-01-01T01:00",7.0]]}"#,
        r#"{"time":{"0":"2021-01-01T00:00","1":"2021-01-01T01:00"},"speed":{"0":5,"1":7}}"#,
        r#"{"columns":["speed"],"index":[1609459200000,1609462800000],"data":[[5],[7]]}"#,
        "{\"time\":1609459200000,\"speed\":5}\n{\"time\":1609462800000,\"speed\":7}\n",
        r#"{"time":["2021-01-01T00:00","2021-01-01T01:00","2021-01-01T02:00"],"speed":[5,7,null],"monthly":[6]}"#,
    ] {
        assert_hours(&record(text), START, &[5.0, 7.0]);
    }
}

#[test]
fn a_table_past_a_limit_is_told_so() {
    assert_refused(format!("{0}\n{0}\n", "1;".repeat(5002)), &ANY, &["line 1", "5000 columns"]);
    assert_refused(" 12345 SOME TOWN XX -5 N 40 10 W  80 20  300\n 61010101000000000000E40000\n", &ANY, &["TMY2"]);
}

#[test]
fn a_file_for_each_day_reads_as_one_file_and_a_fault_names_its_own() {
    let speeds = breeze(24 * 12);
    let day = |day: usize| {
        let rows = plain(&format!("2021-01-{:02} 00:00", day + 1), 60, &speeds[24 * day..][..24]);
        (format!("{}.csv", day + 1), format!("Exported on 2021-01-{:02}\n{}", day + 2, rows.trim_end()))
    };
    let mut files: Vec<(String, String)> = (0..12).map(day).collect();
    let read = |files: &[(String, String)]| {
        at_place(
            folder_of(&files.iter().map(|(name, text)| (&name[..], text.clone())).collect::<Vec<_>>()).path(),
            None,
        )
    };
    assert_hours(&read(&files).unwrap(), START, &speeds);
    files[4].1 = files[4].1.replace("T02:00,", "T02:00,x");
    assert_says(&read(&files).unwrap().remarks.warnings, "in 5.csv: line 5:");
    files.push(("other.csv".into(), files[0].1.replace(":00,", ":00,1")));
    assert!(read(&files).unwrap_err().to_string().contains("several wind records"));
}
