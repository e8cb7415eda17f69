//! Gaps, repeats, damage and stuck sensors.

use super::*;

const START: &str = "2023-01-01 00:00";

#[test]
fn a_clean_hourly_record_is_kept_to_the_bit_and_needs_no_remark() {
    let speeds = breeze(500);
    let read = record(plain(START, 60, &speeds));
    assert_eq!((read.speeds_ms, read.remarks.notes, read.remarks.warnings), (speeds, vec![], vec![]));
}

#[test]
fn fill_values_are_missing_and_short_gaps_are_filled() {
    for fill in ["", "-999", "999", "999.9", "9999", "-9999.0", "99.9", "NaN", "inf", "#N/A", "-1", "about 6", "300"] {
        let read = record(plain(START, 60, &[5.0, 1.5, 7.0]).replace("1.5", fill));
        assert_hours(&read, START, &[5.0, 6.0, 7.0]);
        let Survey { rows, missing, mean_ms, filled_hours, .. } = read.survey;
        assert_eq!((rows, missing, mean_ms, filled_hours), (3, 1, 6.0, 1), "{fill}");
    }
}

#[test]
fn a_long_gap_is_neither_filled_nor_calm() {
    for (hours, gaps) in [(6, 0), (7, 1)] {
        let read = record(plain(START, 60, &[&[4.0, 5.0][..], &vec![f64::NAN; hours], &[6.0]].concat()));
        assert_eq!(read.speeds_ms.iter().filter(|speed| speed.is_nan()).count(), gaps * hours);
        assert_eq!(read.survey.gaps, vec![Stretch { start: "2023-01-01T02:00:00".into(), hours: 7.0 }; gaps]);
    }
}

#[test]
fn disorder_and_duplicates_are_mended_and_reported() {
    let speeds = breeze(30);
    let file = plain(START, 60, &speeds);
    let backwards: Vec<&str> = file.lines().skip(1).collect::<Vec<_>>().into_iter().rev().collect();
    let read = record(format!("time,speed\n{}\n{}\n", backwards.join("\n"), backwards[3]));
    assert_hours(&read, START, &speeds);
    assert_eq!(read.survey.rows, 31);
    assert_says(&read.remarks.notes, "out of order");
    assert_says(&read.remarks.notes, "1 duplicate row");
    let disputed = record(format!("{file}2023-01-01T00:00,4\n"));
    assert_eq!(disputed.speeds_ms[0], 3.0);
    assert_says(&disputed.remarks.warnings, "speeds differ");
}

#[test]
fn joined_downloads_totals_and_stray_lines_leave_the_data_alone() {
    let speeds = breeze(48);
    let (first, second) = (plain(START, 60, &speeds[..10]), plain("2023-01-01 10:00", 60, &speeds[10..]));
    let second_rows = second.split_once('\n').unwrap().1;
    for file in [
        format!("{first}{second}"),
        format!("Site: north\n\n{first}Site: north\n\n{second}"),
        format!("{first}# sensor changed, 2023-01-01\nlogger restarted\n{second_rows}"),
        format!("{first}sensor changed,by the crew\n{second_rows}"),
        format!("\"An unclosed title\n{first}{second_rows}"),
        format!("{first}{second_rows},\nTotal,330.5\nSource: made up\n2023-01-0"),
    ] {
        assert_hours(&record(file), START, &speeds);
    }
}

#[test]
fn a_damaged_first_row_is_reported_and_not_taken_for_a_header() {
    let read = record(plain(START, 60, &breeze(10)).replace("2023-01-01T00:00", "2023-01-O1"));
    assert_says(&read.remarks.warnings, "line 2");
    assert_eq!(read.survey.rows, 9);
}

#[test]
fn a_column_of_mostly_unreadable_cells_is_refused() {
    let file = plain(START, 60, &breeze(40));
    assert_refused(file.replace("0,", "0,~").replacen('~', "", 1), &ANY, &["line 3", "not a number"]);
    assert_refused(plain(START, 60, &[-999.0; 5]), &ANY, &["only blanks and fill values"]);
}

/// A breeze in which one speed holds for `hours`.
fn flat_for(hours: usize, speed_ms: f64) -> Vec<f64> {
    [breeze(100), vec![speed_ms; hours], breeze(100)].concat()
}

#[test]
fn a_stuck_or_dead_sensor_becomes_a_gap_and_changes_no_count() {
    for (hours, speed_ms) in [(24, 6.5), (73, 0.0), (2000, 0.35)] {
        let speeds = flat_for(hours, speed_ms);
        let read = record(plain(START, 60, &speeds));
        assert_hours(&read, START, &flat_for(hours, f64::NAN));
        assert_eq!(read.survey.stuck, [Stretch { start: "2023-01-05T04:00:00".into(), hours: hours as f64 }]);
        assert_eq!((read.survey.missing, read.survey.mean_ms), (0, speeds.iter().sum::<f64>() / speeds.len() as f64));
        assert_says(&read.remarks.warnings, "stuck sensor");
    }
    assert_eq!(record(plain(START, 10, &flat_for(36, 6.5))).survey.stuck.len(), 1);
}

#[test]
fn calms_rounded_speeds_and_made_up_records_are_kept() {
    let rounded: Vec<f64> = flat_for(30, 5.0).iter().map(|speed| speed.round()).collect();
    let square_wave = [[12.0; 100], [0.0; 100], [12.0; 100]].concat();
    for (speeds, remark) in [
        (flat_for(23, 6.5), None),
        (rounded, None),
        (flat_for(72, 0.0), None),
        (vec![8.0; 500], Some("made up")),
        (vec![0.0; 500], Some("made up")),
        (square_wave, Some("made up")),
    ] {
        let read = record(plain(START, 60, &speeds));
        assert_eq!(read.speeds_ms, speeds);
        match remark {
            Some(remark) => assert_says(&read.remarks.warnings, remark),
            None => assert_eq!(read.remarks.warnings, [""; 0]),
        }
    }
}

#[test]
fn missing_rows_at_the_top_stay_rows() {
    for file in [
        format!("speed\n{}5\n7\n", "NaN\n".repeat(20)),
        format!(
            "speed,year,month,day,hour\n{}",
            rows("{},%Y,%m,%d,%H", START, 60, &[&[f64::NAN; 20][..], &breeze(90)].concat())
        ),
    ] {
        let read = record(file);
        assert_eq!((read.survey.missing, chrono::Timelike::hour(&read.start)), (20, 20));
    }
}

#[test]
fn level_hours_of_rounded_or_modelled_wind_are_not_a_stuck_sensor() {
    let in_tenths: Vec<f64> = flat_for(16, 6.5).iter().map(|speed| (speed * 10.0).round() / 10.0).collect();
    let modelled = format!("SiteID,1\n{}", plain(START, 30, &flat_for(16, 6.5)));
    assert_eq!([record(plain(START, 30, &in_tenths)), record(modelled)].map(|read| read.survey.stuck.len()), [0, 0]);
    assert_eq!(record(plain(START, 30, &flat_for(16, 6.5))).survey.stuck.len(), 1);
}
