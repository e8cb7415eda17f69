use chrono::{NaiveDate, TimeDelta};

use super::*;

const LOAD: Request = Request {
    kind: Kind::Load,
    column: None,
    unit: None,
    step_minutes: None,
    date_order: None,
    horizon_hours: Some(8760),
};
const OFFTAKE: Request = Request {
    kind: Kind::Offtake,
    column: None,
    unit: None,
    step_minutes: None,
    date_order: None,
    horizon_hours: Some(8760),
};

fn read(text: &str, request: &Request) -> std::result::Result<Demand, Problem> {
    parse(Table::parse(text)?, request)
}

/// A load in MW that is the month, with the day as its hundredths.
fn dated((year, month, day): (i32, u32, u32), hours: i64) -> String {
    let start = NaiveDate::from_ymd_opt(year, month, day).unwrap().and_hms_opt(0, 0, 0).unwrap();
    let row = |hour| (start + TimeDelta::hours(hour)).format("%F %R,%-m.%d\n").to_string();
    format!("time,load_mw\n{}", (0..hours).map(row).collect::<String>())
}

#[test]
fn every_way_of_saving_a_load_gives_the_same_hours() {
    let periods: String =
        (1..=48).map(|period| format!("2023-01-01,{period},{}\n", if period < 3 { 0.5 } else { 1.25 })).collect();
    for text in [
        "0.5\n1.25",
        "load_mw\n0.5\n\n1.25\n",
        "Carga\n0,5\n1,25\n",
        "Plant load\nkW\n500\n\"1,250\"\n",
        "hour,load_kw\n1,500\n2,1250\nTotal,1750\n",
        "Stunde;Last [kW]\n0;500\n1;1.250\n",
        "0,0.5\n1,1.25\n",
        "North site\n\"\"\nLoad (K W)\n500\n1250\n",
        "time,price,demand\n2023-01-01 01:00,80,1.25\n2023-01-01 00:00,70,0.5\n",
        "time,MW\n00:00,0.25\n00:30,0.75\n01:00,1\n01:30,1.5\n",
        "time,kWh\n00:00,200\n00:30,300\n01:00,600\n01:30,650\n",
        "time,load\n2024-02-28 23:00,0.5\n2024-03-01 00:00,1.25\n2024-03-01 01:00,7\n",
        "```\nload\n500 kW\n1250 kW\n```\n",
        "Unit: kW\n\nhour,load\n0,500\n1,1250\n",
        "date,start time,usage,units,cost\n2023-01-01,00:00,500,kWh,9\n2023-01-01,01:00,1250,kWh,9\n",
        "time,load (kWh/h)\n00:00,400\n00:30,600\n01:00,1250\n01:30,1250\n",
        "load (MWh/day)\n12\n30\n",
        "Time (s),load\n0,0.4\n1800,0.6\n3600,1\n5400,1.5\n",
        "MTU,load\n01.03.2023 00:00 - 01.03.2023 01:00,0.5\n01.03.2023 01:00 - 01.03.2023 02:00,1.25\n",
        "minute,load_kw\n0,400\n30,600\n60,1250\n90,1250\n",
        "hour,minute,load_kw\n0,0,400\n0,30,600\n1,0,1250\n1,30,1250\n",
        "Date/Time,Electricity [J](Hourly)\n 01/01  01:00:00,1.8e9\n 01/01  02:00:00,4.5e9\n",
        "time,load (kVA),load (kW)\n00:00,600,500\n01:00,1400,1250\n",
        &format!("date,period,load\n{periods}"),
    ] {
        assert_eq!(read(text, &LOAD).expect(text).profile.hourly[..2], [0.5, 1.25], "{text}");
    }
}

#[test]
fn an_offtake_is_read_in_kilograms_an_hour() {
    for text in [
        "kg_per_hour\n100\n250\n",
        "hour,offtake (t/h)\n0,0.1\n1,0.25\n",
        "hour,H2 demand (t/day)\n0,2.4\n1,6\n",
        "time,kg H2\n00:00,50\n00:30,50\n01:00,100\n01:30,150\n",
        "hour,load_mw,hydrogen_kg\n0,1,100\n1,2,250\n",
        "flow [Nm³/h]\n1112.5946\n2781.4864\n",
        "hour,truck deliveries,contract id,H2 (kg/h)\n0,3,71,100\n1,4,72,250\n",
        "Stunde;Abnahme [kg/Tag]\n0;2400\n1;6000\n",
        "hour,offtake_MTPD\n0,2.4\n1,6\n",
        "hour,demand (t/week)\n0,16.8\n1,42\n",
        "Time_Step_Weight,t_index,demand_kg_h\n52,1,100\n,2,250\n,3,250\n",
        "year,stamp,kg/h\n2040,1 Jan 00:00,100\n2040,1 Jan 01:00,250\n",
        "100\n250\n",
    ] {
        let hourly = read(text, &OFFTAKE).expect(text).profile.hourly;
        assert!((hourly[0] - 100.0).abs() < 1e-4 && (hourly[1] - 250.0).abs() < 1e-4, "{text}: {hourly:?}");
    }
    assert!(read("demand (MW)\n1\n2\n", &OFFTAKE).unwrap_err().contains("it is in MW"));
}

#[test]
fn a_dated_load_lies_on_the_calendar_without_29_february() {
    const MARCH: usize = 59 * 24;
    for (start, hours) in [((2022, 7, 1), 8760), ((2024, 1, 1), 8784), ((2023, 7, 1), 8784), ((2022, 7, 1), 9600)] {
        let year = read(&dated(start, hours), &LOAD).unwrap().profile.over(0, 8760);
        assert_eq!([year[0], year[MARCH - 1], year[MARCH], year[5200], year[8759]], [1.01, 2.28, 3.01, 8.05, 12.31]);
    }
    let cut_short = read(&dated((2024, 1, 1), 8760), &LOAD).unwrap().profile.hourly;
    assert_eq!((cut_short.len(), cut_short[MARCH], cut_short[8759]), (8760, 3.01, 12.3));
    let undated: String = (0..8784).map(|hour| format!("{}\n", hour / 24)).collect();
    assert_eq!(read(&undated, &LOAD).unwrap().profile.hourly[MARCH - 1..=MARCH], [58.0, 60.0]);
}

#[test]
fn a_day_keeps_its_hours_wherever_it_starts_and_however_it_is_stamped() {
    let day = |row: fn(u32) -> String| format!("time,load\n{}", (0..24).map(row).collect::<String>());
    for text in [
        day(|row| format!("{:02}:00,{0}\n", (row + 9) % 24)),
        day(|row| format!("2023-05-0{} {:02}:00,{1}\n", 1 + (row + 9) / 24, (row + 9) % 24)),
        day(|row| format!("2023-05-01 {:02}:00,{row}\n", row + 1)),
        day(|row| format!("2023-05-0{} {:02}:00,{row}\n", 1 + (row + 1) / 24, (row + 1) % 24)),
    ] {
        assert_eq!(
            read(&text, &LOAD).unwrap().profile.over(0, 24),
            (0..24).map(f64::from).collect::<Vec<_>>(),
            "{text}"
        );
    }
}

#[test]
fn stamps_with_an_offset_give_the_loads_clock() {
    let offset = |text| read(text, &LOAD).unwrap().profile.utc_offset_hours;
    assert_eq!(offset("time,load\n2023-01-01T00:00-05:00,1\n2023-01-01T01:00-05:00,2\n"), Some(-5.0));
    assert_eq!(offset("time (UTC),load\n2023-01-01 00:00,1\n2023-01-01 01:00,2\n"), Some(0.0));
    assert_eq!(offset("time,load\n2023-01-01 00:00,1\n2023-01-01 01:00,2\n"), None);
}

#[test]
fn keys_settle_the_unit_the_step_and_the_column() {
    let quarters = format!("load (kVA),other load\n{}", "100,1\n300,1\n".repeat(17_520));
    let request =
        Request { column: Some("1".into()), unit: Kind::Load.unit("kW").ok(), step_minutes: Some(15.0), ..LOAD };
    let load = read(&quarters, &request).unwrap();
    assert_eq!(load.profile.hourly, [0.2; 8760]);
    assert_eq!(
        load.description(),
        "\"load (kVA)\" is read in kW at a step of 15 minutes: 8760 hours, with a mean of 0.2 MW and a peak of 0.2 MW"
    );
    assert!(read("load\n1\n2\n", &LOAD).unwrap().remarks.doubts[0].contains("add unit = "));
    assert!(read("load (CV)\n1\n2\n", &LOAD).unwrap().remarks.doubts[0].contains("\"CV\" is no unit"));
}

#[test]
fn a_load_that_would_shift_or_guess_an_hour_is_refused() {
    for (text, words) in [
        ("load\n\"\"\n1\n2\n", "line 2"),
        ("load\nNaN\n1\n2\n", "line 2"),
        ("load\nabout 3\n1\n2\n", "about 3"),
        ("load\n1\n2\nn/a\n", "line 4"),
        ("load\n1\n-999\n2\n", "line 3"),
        ("load\n1\n2\n3\n4\n10\n", "total"),
        ("hour,load\n0,1\n1,1\n2,1\n4,1\n", "line 5"),
        ("date,load\n2023-01-01,1\n2024-01-01,1\n", "every month"),
        ("day,load_kw\nMon,n/a\nTue,5\nWed,6\n", "lacks a day"),
        ("load (kWh/shift)\n1\n2\n", "kWh per shift"),
        ("month,load_kw\n1,5\n1,6\n2,7\n", "for each month"),
        ("load A,load B\n1,2\n3,4\n", "could each be"),
        ("load_kw\n\"1,250\"\n\"1,300\"\n", "thousands mark"),
        ("0,5\n0,75\n", "decimal commas"),
        ("hour\n0\n1\n2\n", "load_mw"),
        ("hour;load_kw\n0;1.100\n1;1.237\n", "thousands mark"),
        (&format!("load\n\n{}", "2\n".repeat(23)), "line 2 is empty"),
        (&format!("load\n1\n\n{}", "2\n".repeat(22)), "line 3 is empty"),
        ("load\n500 kW\n1 MW\n", "line 3"),
        ("Demand (kVA)\n1\n2\n", "it is in kVA"),
        ("load [p.u.]\n1\n2\n", "it is in p.u."),
        ("load (W/m2)\n1\n2\n", "per area"),
        ("hour,load (%)\n0,50\n1,60\n", "it is in %"),
        ("hour,demand (kg/h)\n0,50\n1,60\n", "it is in kg/h"),
        ("hour,load,unit\n0,50,kW\n1,60,MW\n", "different units"),
        (&format!("load_kw\n{}", "2\n".repeat(17_520)), "load.step_minutes to 30 or 60"),
    ] {
        let problem = read(text, &LOAD).and_then(|load| load.remarks.refuse_doubts()).expect_err(text);
        assert!(problem.contains(words), "{text}: {problem}");
    }
}

#[test]
fn a_contract_by_the_day_the_week_or_the_month_is_spread_over_its_hours() {
    const NAMES: [&str; 12] = ["Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct", "Nov", "Dic"];
    const DAYS: [usize; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    // In each month, as many kg an hour as its number.
    let months =
        |row: &dyn Fn(usize, usize) -> String| (1..=12).map(|month| row(month, DAYS[month - 1])).collect::<String>();
    let days =
        |row: &dyn Fn(usize, usize) -> String| months(&|month, days| (1..=days).map(|day| row(month, day)).collect());
    let hours = |row: &dyn Fn(usize) -> String| (0..24).map(row).collect::<String>();
    let right: Vec<f64> = (1..=12).flat_map(|month| vec![month as f64; 24 * DAYS[month - 1]]).collect();
    for text in [
        format!("Mes;Demanda (kg)\n{}", months(&|month, days| format!("{};{}\n", NAMES[month - 1], 24 * days * month))),
        format!("period,kg/month\n{}", months(&|month, days| format!("2031-{month:02},{}\n", 24 * days * month))),
        format!("date,offtake (kg/day)\n{}", months(&|month, days| format!("2031-{month:02}-{days},{}\n", 24 * month))),
        format!("Monthly offtake (kg)\n{}", months(&|month, days| format!("{}\n", 24 * days * month))),
        format!("date,delivery (kg)\n{}", days(&|month, day| format!("{day}.{month}.2031 12:00,{}\n", 24 * month))),
        format!("Daily delivery (kg)\n{}", days(&|month, _| format!("{}\n", 24 * month))),
        format!(
            "hour,month,kg/h\n{}",
            hours(&|hour| months(&|month, _| format!("{hour},{},{month}\n", NAMES[month - 1])))
        ),
        format!(
            "Units: kg/h\nHour,{}\n{}",
            NAMES.join(","),
            hours(&|hour| format!("{hour}{}\n", months(&|month, _| format!(",{month}"))))
        ),
    ] {
        let contract = read(&text, &OFFTAKE).expect(&text);
        assert!(
            contract.profile.over(0, 8760) == right && contract.remarks.doubts.is_empty(),
            "{text}{:?}",
            contract.remarks
        );
    }
    let week = read("Tag,Menge (t)\nMo,2.4\nDi,4.8\nMi,0\nDo,1\nFr,1\nSa,0\nSo,0\n", &OFFTAKE).unwrap().profile.hourly;
    assert_eq!((week.len(), week[24].round()), (168, 200.0));
    assert_eq!(
        read("week,t\n1,16.8\n2,0\n", &Request { column: Some("t".into()), ..OFFTAKE }).unwrap().mean().round(),
        50.0
    );
    let first_days = format!("date,kg/h\n{}", months(&|month, _| format!("01/{month:02}/2031,{month}\n")));
    assert!(read(&first_days, &OFFTAKE).unwrap().remarks.doubts[0].contains("date_order = \"dmy\""));
    assert!(
        read(&first_days, &Request { date_order: Some(Order::DayMonthYear), ..OFFTAKE }).unwrap().profile.hourly
            == right
    );
}
