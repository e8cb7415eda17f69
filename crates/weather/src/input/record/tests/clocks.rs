//! Times in every form give the same hours.

use super::*;

#[test]
fn every_layout_of_time_gives_the_same_record() {
    let speeds = breeze(24 * 20);
    for (header, layout) in [
        ("date,speed", "%d/%m/%Y %H:%M,{}"),
        ("date,speed", "%-m/%-d/%y %-I:%M %p,{}"),
        ("date,speed", "%y-%m-%d %H:%M,{}"),
        ("Datum;Uhrzeit;Windgeschwindigkeit", "%d.%m.%y;%H:%M;{}"),
        ("speed,hora,fecha", "{},%-H,%d-%b-%Y"),
        ("Data,Hora,Vento", "%Y%m%d,%-H00,{}"),
        ("año,mes,día,hora,velocidad", "%Y,%m,%d,%H,{}"),
        ("year,month,day,hour,speed", "%Y,%b,%d,%H,{}"),
        ("Year,DOY,Hour,speed", "%Y,%j,%H,{}"),
        ("#YY MM DD hh mm WSPD GST", "%Y %m %d %H %M {} 20"),
        ("time speed", "%Y-%m-%d %H:%M {}"),
        ("POSTE;AAAAMMJJHH;FF", "1001;%Y%m%d%H;{}"),
        ("Year,Month,Day,Hour,speed\n,-,-,-,%", "%Y,%m,%d,%H,{}"),
        ("timestamp|speed", "%s000|{}"),
        ("\"time,speed\"", "\"%Y-%m-%d %H:%M,{}\""),
        ("", "%Y-%m-%d %H:%M,{}"),
        ("Year,DOY,MST,speed", "%Y,%j,%-H00,{}"),
        ("a,b,c,d,MI local,e,f,g,h,MI in standard time,speed", "2023,1,1,1,0,%Y,%m,%d,%H,%M,{}"),
    ] {
        println!("{header}: {layout}");
        let file = format!("{header}\n{}", rows(layout, "2023-03-01 00:00", 60, &speeds));
        assert_hours(&record(file), "2023-03-01 00:00", &speeds);
    }
}

#[test]
fn dates_that_could_be_either_way_round_are_read_so_that_they_follow_on() {
    let speeds = breeze(72);
    for layout in ["%d/%m/%Y %H:%M,{}", "%m/%d/%Y %H:%M,{}"] {
        let read = record(format!("date,speed\n{}", rows(layout, "2023-04-02 00:00", 60, &speeds)));
        assert_hours(&read, "2023-04-02 00:00", &speeds);
        assert_says(&read.remarks.notes, "follow one another");
    }
}

#[test]
fn spreadsheet_serials_with_few_decimals_keep_their_hours() {
    let speeds = breeze(48);
    let line = |(hour, speed): (usize, &f64)| format!("{:.2},{speed}\n", 44927.0 + hour as f64 / 24.0);
    let file = format!("time,speed\n{}", speeds.iter().enumerate().map(line).collect::<String>());
    assert_hours(&record(file), "2023-01-01 00:00", &speeds);
}

#[test]
fn hours_1_to_24_end_their_hour() {
    let speeds = breeze(48);
    let line = |(row, speed): (usize, &f64)| format!("2023-01-0{},{},{speed}\n", row / 24 + 1, row % 24 + 1);
    let file = format!("date,hour,speed\n{}", speeds.iter().enumerate().map(line).collect::<String>());
    assert_hours(&record(file), "2023-01-01 00:00", &speeds);
}

#[test]
fn daylight_saving_is_undone_with_or_without_offsets() {
    let speeds = breeze(8760);
    let summer = at("2023-03-26 02:00")..at("2023-10-29 02:00");
    for offsets in [["+01:00", "+02:00"], [" CET", " CEST"], ["", ""]] {
        let line = |(hour, speed): (usize, &f64)| {
            let standard = at("2023-01-01 00:00") + TimeDelta::hours(hour as i64);
            let ahead = summer.contains(&standard);
            format!("{}{},{speed}\n", standard + TimeDelta::hours(ahead.into()), offsets[usize::from(ahead)])
        };
        let read = record(format!("time,speed\n{}", speeds.iter().enumerate().map(line).collect::<String>()));
        assert_hours(&read, "2023-01-01 00:00", &speeds);
        assert_says(&read.remarks.notes, "daylight saving");
    }
}

#[test]
fn a_typical_year_is_joined_in_the_order_of_its_months() {
    let speeds = breeze(8760);
    let file = plain("2023-01-01 00:00", 60, &speeds).replace("2023-02", "1996-02").replace("2023-07", "2011-07");
    let read = record(file);
    assert_hours(&read, "2001-01-01 00:00", &speeds);
    assert_says(&read.remarks.notes, "typical year");
}

#[test]
fn a_leap_day_is_kept_and_its_absence_is_no_gap() {
    let speeds = breeze(72);
    let whole = plain("2024-02-28 00:00", 60, &speeds);
    assert_hours(&record(&whole), "2024-02-28 00:00", &speeds);
    let without = record(whole.lines().filter(|line| !line.contains("02-29")).collect::<Vec<_>>().join("\n"));
    assert_hours(&without, "2024-02-28 00:00", &[&speeds[..24], &[f64::NAN; 24], &speeds[48..]].concat());
    assert_eq!((without.survey.gaps, without.remarks.warnings), (vec![], vec![]));
}

#[test]
fn a_table_without_dates_starts_on_new_year_and_never_loses_a_day_to_a_leap_year() {
    let speeds = breeze(4 * 8760);
    let read = record(format!("speed\n{}", rows("{}", "2023-01-01 00:00", 60, &speeds)));
    assert_eq!(read.speeds_ms.iter().copied().filter(|speed| !speed.is_nan()).collect::<Vec<_>>(), speeds);
    assert_eq!(read.survey.last, "2004-12-31T23:00:00");
    for file in
        ["5\n7\n", "hour,speed\n1,5\n2,7\n", ",speed\n0,5\n1,7\n", "speed\n5,0\n7,0\n", "time,v\n00:00,5\n01:00,7\n"]
    {
        assert_hours(&record(file), "2001-01-01 00:00", &[5.0, 7.0]);
    }
}

#[test]
fn an_unreadable_time_is_never_taken_for_an_hourly_step() {
    assert_refused("time,speed\n0,5\n600,7\n1200,6\n", &ANY, &["line 2", "\"time\""]);
    assert_refused("time,speed\nweek one,5\nweek two,7\n", &ANY, &["week one"]);
    let dates_only = format!("date,speed\n{}", rows("%Y-%m-%d,{}", "2023-01-01 00:00", 60, &breeze(48)));
    assert_refused(dates_only, &ANY, &["same time", "time of day"]);
}

#[test]
fn finer_steps_are_averaged_and_coarser_ones_filled_with_a_warning() {
    let fine = record(plain("2023-01-01 00:45", 15, &[9.0, 1.0, 2.0, 3.0, 6.0, 4.0, 8.0, f64::NAN, 6.0, 9.0]));
    assert_hours(&fine, "2023-01-01 01:00", &[3.0, 6.0]);
    let coarse = record(plain("2023-01-01 00:00", 180, &[3.0, 6.0, 3.0]));
    assert_hours(&coarse, "2023-01-01 00:00", &[3.0, 4.0, 5.0, 6.0, 5.0, 4.0, 3.0]);
    assert_says(&coarse.remarks.warnings, "straight lines");
}

#[test]
fn a_date_centuries_away_is_refused() {
    assert_refused("time,speed\n1801-01-01 00:00,5\n2021-01-01 01:00,7\n", &ANY, &["200 years"]);
}

#[test]
fn dates_half_converted_by_a_spreadsheet_are_put_back() {
    let speeds = breeze(24 * 70);
    let line = |(hour, speed): (usize, &f64)| {
        let stamp = at("2023-01-01 00:00") + TimeDelta::hours(hour as i64);
        let is_converted = chrono::Datelike::day(&stamp) <= 12;
        format!("{},{speed}\n", stamp.format(if is_converted { "%Y-%d-%m %R" } else { "%d/%m/%Y %R" }))
    };
    let read = record(format!("time,speed\n{}", speeds.iter().enumerate().map(line).collect::<String>()));
    assert_hours(&read, "2023-01-01 00:00", &speeds);
    assert_says(&read.remarks.notes, "exchanged day and month");
}

#[test]
fn a_row_number_is_not_a_date() {
    let file = ",time,speed\n44000,2021-01-01 00:00,5\n44001,2021-01-01 01:00,7\n";
    assert_hours(&record(file), "2021-01-01 00:00", &[5.0, 7.0]);
}

#[test]
fn a_year_of_short_steps_with_no_times_is_doubted_until_its_step_is_given() {
    let file = "5\n7\n".repeat(2 * 8760);
    assert_says(&record(&file).remarks.doubts, "one year in steps of 15 minutes");
    let read = read_as(&file, &RecordFile { step_minutes: Some(15.0), ..RecordFile::default() }, Needs::wind_at(100.0));
    assert_hours(&read.unwrap(), "2001-01-01 00:00", &[6.0; 8760]);
    assert_hours(&record("minute,speed\n0,4\n30,6\n60,7\n90,7\n"), "2001-01-01 00:00", &[5.0, 7.0]);
}

#[test]
fn a_typical_year_may_change_its_source_year_hours_after_midnight() {
    let speeds = breeze(8760);
    let row = |(hour, speed): (usize, &f64)| {
        let local = at("2001-01-01 00:00") + TimeDelta::hours(hour as i64);
        let source_year = 2005 + chrono::Datelike::month(&(local - TimeDelta::hours(6))) * 5 % 12;
        format!("{source_year}-{},{speed}\n", local.format("%m-%d %R"))
    };
    let file = format!("time,speed\n{}", speeds.iter().enumerate().map(row).collect::<String>());
    assert_hours(&record(file), "2001-01-01 00:00", &speeds);
}
