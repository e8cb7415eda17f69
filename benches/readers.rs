//! Reading two years from a mast: ten-minute rows of 31 columns. The baseline is the `csv` crate alone, told the
//! layout, parsing one column and no times.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use chrono::{NaiveDateTime, TimeDelta};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use h2plan::internals::readers::read_hours;

const HOURS: usize = 2 * 8760;

fn mast() -> String {
    let mut text = String::from("Timestamp");
    (1..=30).for_each(|level| write!(text, ",Spd{}m", 5 * level).unwrap());
    for row in 0..6 * HOURS {
        write!(text, "\n{}", NaiveDateTime::default() + TimeDelta::minutes(10 * row as i64)).unwrap();
        (0..30).for_each(|level| write!(text, ",{:.3}", ((row * 137 + level) % 9000) as f64 / 1000.0 + 1.0).unwrap());
    }
    text
}

fn sum_of_one_column(path: &Path) -> f64 {
    let (mut reader, mut row, mut sum) = (csv::Reader::from_path(path).unwrap(), csv::StringRecord::new(), 0.0);
    while reader.read_record(&mut row).unwrap() {
        sum += row[20].parse::<f64>().unwrap();
    }
    sum
}

fn read(criterion: &mut Criterion) {
    let (file, text) = (tempfile::NamedTempFile::new().unwrap(), mast());
    std::fs::write(&file, &text).unwrap();
    let mut group = criterion.benchmark_group("mast");
    group.throughput(Throughput::Bytes(text.len() as u64)).sample_size(10);
    group.warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(3));
    group.bench_function("h2plan", |bencher| bencher.iter(|| assert_eq!(read_hours(file.path()), HOURS)));
    group.bench_function("csv alone", |bencher| bencher.iter(|| sum_of_one_column(file.path())));
    group.finish();
}

criterion_group!(benches, read);
criterion_main!(benches);
