//! Zip, gzip and workbooks.

use std::io::{Cursor, Write};

use super::*;

const START: &str = "2021-01-01 00:00";

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(contents).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn gzip(contents: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(contents).unwrap();
    packer.finish().unwrap()
}

/// A workbook whose first sheet is a remark and whose second has `cells`. Style 1 is a date or time.
pub fn workbook(cells: &str) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation =
        |id, kind, target| format!(r#"<Relationship Id="{id}" Type="{RELATION}/{kind}" Target="{target}"/>"#);
    let package = format!("<Relationships>{}</Relationships>", relation("w", "officeDocument", "xl/workbook.xml"));
    let sheets = [relation("a", "worksheet", "worksheets/a.xml"), relation("b", "worksheet", "worksheets/b.xml")];
    let names = r#"<sheet name="About" r:id="a"/><sheet name="Data" r:id="b"/>"#;
    let book = format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{names}</sheets></workbook>"#);
    let sheet = |cells: &str| format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>");
    zip(&[
        ("_rels/.rels", package.as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{}</Relationships>", sheets.concat()).as_bytes()),
        ("xl/styles.xml", br#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#),
        ("xl/worksheets/a.xml", sheet(&words("A1", "Made up")).as_bytes()),
        ("xl/worksheets/b.xml", sheet(cells).as_bytes()),
    ])
}

fn words(place: &str, text: &str) -> String {
    format!(r#"<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>"#)
}

pub fn wind_cells() -> String {
    let row = |row: u32, time: f64, speed: f64| {
        let cell = |column, style, value| format!(r#"<c r="{column}{row}" s="{style}"><v>{value}</v></c>"#);
        [cell('B', 1, 44197.0), cell('C', 1, time), cell('D', 0, speed)].concat()
    };
    let header =
        [words("A1", "North mast"), words("B3", "Date"), words("C3", "Time"), words("D3", "Wind speed\n(km/h)")];
    header.concat() + &row(4, 0.0, 18.0) + &row(5, 0.041_666_666_6, 25.2)
}

#[test]
fn packing_changes_nothing() {
    let file = plain(START, 60, &[5.0, 7.0]).into_bytes();
    let with_clutter =
        [("README.txt", &b"Wind for 2021"[..]), ("map.pdf", b"%PDF"), ("__MACOSX/._w.csv", b"x"), ("w.csv", &file)];
    let book = workbook(&wind_cells());
    for packed in [gzip(&file), zip(&with_clutter), zip(&[("w.csv.gz", &gzip(&file))]), zip(&[("w.xlsx", &book)]), book]
    {
        assert_hours(&record(packed), START, &[5.0, 7.0]);
    }
}

#[test]
fn files_that_continue_one_another_are_joined_and_rivals_are_named() {
    let first = plain(START, 60, &[5.0, 7.0]);
    let beside = |other: String| zip(&[("a.csv", first.as_bytes()), ("b.csv", other.as_bytes())]);
    assert_hours(&record(beside(plain("2021-01-01 02:00", 60, &[9.0]))), START, &[5.0, 7.0, 9.0]);
    let rivals = beside(plain(START, 60, &[3.0, 4.0]));
    assert_refused(&rivals, &ANY, &["\"a.csv\", \"b.csv\"", "@file=a.csv"]);
    assert_hours(&attempt(&rivals, &column("@file=b.")).unwrap(), START, &[3.0, 4.0]);
}

#[test]
fn a_dwd_archive_gives_its_anemometer_height() {
    let devices = "Stations_ID;Stationshoehe [m];Geberhoehe ueber Grund [m];Von_Datum;Bis_Datum;Geraetetyp Name;eor;
1;116;18;19480101;20081031;Windmesser;eor;
1;116;12;20081101;20230214;Ultrasonic;eor;
generiert: 15.02.2023 --  DWD  --\n";
    let data = "STATIONS_ID;MESS_DATUM;QN_3;F;D;eor\n1;2021010100;10;5;170;eor\n1;2021010101;10;7;170;eor\n";
    let beside_devices = |data: &str| {
        record(zip(&[
            ("Metadaten_Geraete_Windgeschwindigkeit_00001.txt", devices.as_bytes()),
            ("produkt_ff_stunde_00001.txt", data.as_bytes()),
        ]))
    };
    assert_eq!(beside_devices(&data.replace("2021", "1990")).height_m, Some(18.0));
    assert_says(&beside_devices(&data.replacen("2021", "2008", 1)).remarks.notes, "at 18 m until 2008-10-31");
    let read = beside_devices(data);
    assert_eq!((read.height_m, read.speeds_ms), (Some(12.0), vec![5.0, 7.0]));
    assert_eq!(read.remarks.warnings, [""; 0]);
}

#[test]
fn bombs_and_damaged_archives_are_refused() {
    let large = vec![b'1'; 1_000_001];
    assert_refused(gzip(&large), &ANY, &["limit of 1 MB"]);
    assert_refused(zip(&[("a", &large[..600_000]), ("b", &gzip(&large[..600_000]))]), &ANY, &["limit of 1 MB"]);
    assert_refused(gzip(&gzip(&gzip(&gzip(b"5\n7\n")))), &ANY, &["nested"]);
    assert_refused(&zip(&[("a", b"5\n7\n")])[..40], &ANY, &["cannot be unpacked"]);
    assert_refused(workbook(&words("A1048576", "far")), &ANY, &["limit of 1 MB"]);
    assert_refused("", &ANY, &["empty"]);
}
