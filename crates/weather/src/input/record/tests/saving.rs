//! However a record is saved, it reads the same.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

/// Names and layouts of the time's columns.
const TIMES: [&[(&str, &str)]; 8] = [
    &[("time", "%FT%T")],
    &[("Fecha", "%d/%m/%Y %H:%M")],
    &[("Date/Time", "%-m/%-d/%y %-I:%M %p")],
    &[("MESS_ZEIT", "%Y%m%d%H%M")],
    &[("timestamp", "%s")],
    &[("Datum", "%d.%m.%Y"), ("Uhrzeit", "%T")],
    &[("Data", "%Y/%m/%d"), ("Hora UTC", "%H%M UTC")],
    &[("Year", "%Y"), ("Month", "%-m"), ("Day", "%-d"), ("Hour", "%-H")],
];
const PREAMBLES: [&str; 5] = [
    "",
    "North site\n\n",
    "# Exported: 2024-01-22, 10:30; by the crew\n",
    "Site,North\nLatitude,11.7\nStart,2020-01-01\n",
    "lat;lon;elevation\n11,7;-72,2;9\n\n",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn separator_locale_time_preamble_and_column_order_change_nothing(
        thousandths in prop::collection::vec(0_u32..25_000, 30..60),
        start_hour in 0_i64..200_000,
        time in select(&TIMES[..]),
        preamble in select(&PREAMBLES[..]),
        separator in select(&[",", ";", "\t", "|", "; "][..]),
        name in select(&["wind_speed", "Velocidad del viento", "Windgeschwindigkeit [m/s]", "WS"][..]),
        (has_decimal_comma, is_quoted, has_last_separator) in any::<(bool, bool, bool)>(),
        rotation in 0_usize..7,
    ) {
        let start = at("2000-01-01 00:00") + TimeDelta::hours(start_hour);
        let speeds: Vec<f64> = thousandths.iter().map(|&n| f64::from(n) / 1000.0).collect();
        let line = |mut cells: Vec<String>| {
            let by = rotation % cells.len();
            cells.rotate_left(by);
            for cell in cells.iter_mut().filter(|cell| is_quoted || cell.contains(separator)) {
                *cell = format!("\"{cell}\"");
            }
            cells.join(separator) + if has_last_separator { separator } else { "" } + "\n"
        };
        let names = time.iter().map(|column| column.0).chain(["gust", name, "remark"]);
        let mut file = preamble.to_owned() + &line(names.map(String::from).collect());
        for (hour, speed) in speeds.iter().enumerate() {
            let stamp = (start + TimeDelta::hours(hour as i64)).and_utc();
            let number = |value: f64| format!("{value:.3}").replace('.', if has_decimal_comma { "," } else { "." });
            let times = time.iter().map(|column| stamp.format(column.1).to_string());
            file += &line(times.chain([number(speed + 3.0), number(*speed), "checked".into()]).collect());
        }
        let read = attempt(&file, &ANY).map(|record| (record.start, record.speeds_ms));
        prop_assert_eq!(read, Ok((start, speeds)), "{}", file);
    }
}
