//! A Parquet file's plain columns as a table, with the zones and periods that pandas and Arrow store beside them.

use std::sync::{Arc, LazyLock};

use base64::Engine;
use bytes::Bytes;
use chrono::{Months, NaiveDate, Offset, TimeZone};
use chrono_tz::Tz;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as Decoded};
use parquet::file::metadata::{FileMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescriptor;
use regex::bytes::Regex;
use serde_json::Value;

use super::{damaged, decode};
use crate::input::stamp::{DAY, HOUR, Time};
use crate::input::table::{Column, Table, Texts, Values, check_size};
use crate::input::{Problem, quoted, time};

pub const NAME: &str = "Parquet";
/// Rows are decoded this many at a time, so that a file cannot claim memory for rows that it does not have.
const BATCH_ROWS: u64 = 8192;

/// `limit` bounds the bytes that it may unpack to.
pub fn table(bytes: Vec<u8>, limit: u64) -> Result<Table, Problem> {
    decode(NAME, || {
        let fault = |cause: ParquetError| damaged(NAME, cause);
        let too_large = || format!("it unpacks to more than the limit of {} MB; save fewer columns", limit / 1_000_000);
        let file = Arc::new(Bytes::from(bytes));
        let metadata = ParquetMetaDataReader::new().parse_and_finish(&*file).map_err(fault)?;
        let (about, groups) = (metadata.file_metadata(), metadata.row_groups());
        let plain =
            || about.schema_descr().columns().iter().enumerate().filter(|(_, column)| column.max_rep_level() == 0);
        check_size(about.num_rows().try_into().unwrap_or(0), plain().count())?;
        let chunks = groups.iter().flat_map(|group| group.columns());
        if chunks.map(|chunk| i128::from(chunk.uncompressed_size())).sum::<i128>() > limit.into() {
            return Err(too_large());
        }
        let (mut columns, mut used) = (Vec::new(), 0);
        for (at, column) in plain() {
            let is_bytes =
                matches!(column.physical_type(), Type::BOOLEAN | Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
            let mut values = if is_bytes { Values::Texts(Texts::default()) } else { Values::Numbers(Vec::new()) };
            for group in groups {
                let (chunk, rows) =
                    (group.column(at), usize::try_from(group.num_rows()).map_err(|cause| damaged(NAME, cause))?);
                let pages = SerializedPageReader::new(file.clone(), chunk, rows, None).map_err(fault)?;
                let mut reader = get_column_reader(column.clone(), Box::new(pages));
                // One text may be as long as its whole chunk, and be repeated in every row.
                let batch_rows = (limit / chunk.uncompressed_size().max(1) as u64).clamp(1, BATCH_ROWS) as usize;
                for first in (0..rows).step_by(batch_rows) {
                    read(&mut reader, column, batch_rows.min(rows - first), &mut values).map_err(fault)?;
                    if (used + values.bytes()) as u64 > limit {
                        return Err(too_large());
                    }
                }
            }
            used += values.bytes();
            // pandas gives this name to an index that has none.
            let name = if column.name().starts_with("__index_level_") { "index" } else { column.name() };
            columns.push((Column::named(name), as_typed(values, column, about)?));
        }
        Table::of_columns(Vec::new(), columns)
    })
}

/// Adds the next `count` cells of a column. Times and periods are still counts.
fn read(reader: &mut ColumnReader, column: &ColumnDescriptor, count: usize, values: &mut Values) -> Decoded<()> {
    let is_decimal = column.converted_type() == ConvertedType::DECIMAL;
    let decimal = |digits: i128| format!("{digits}e{}", -column.type_scale());
    let whole =
        |number: i64| if is_decimal { decimal(number.into()).parse().unwrap_or(f64::NAN) } else { number as f64 };
    // By its own digits, so that 7.1 stays 7.1.
    let single = |number: f32| zmij::Buffer::new().format(number).parse().unwrap_or(f64::NAN);
    let text = |bytes: &[u8]| match bytes {
        [first, rest @ ..] if is_decimal => {
            decimal(rest.iter().fold(first.cast_signed().into(), |sum: i128, &byte| sum << 8 | i128::from(byte)))
        }
        _ => String::from_utf8_lossy(&bytes[..bytes.len().min(1000)]).into(),
    };
    let level = column.max_def_level();
    let (numbers, texts) = match reader {
        ColumnReader::Int32ColumnReader(reader) => {
            (cells(reader, level, count, |number| whole(number.into()))?, vec![])
        }
        ColumnReader::Int64ColumnReader(reader) => (cells(reader, level, count, whole)?, vec![]),
        ColumnReader::Int96ColumnReader(reader) => (cells(reader, level, count, |at| at.to_seconds() as f64)?, vec![]),
        ColumnReader::FloatColumnReader(reader) => (cells(reader, level, count, single)?, vec![]),
        ColumnReader::DoubleColumnReader(reader) => (cells(reader, level, count, |number| number)?, vec![]),
        ColumnReader::BoolColumnReader(reader) => (vec![], cells(reader, level, count, |truth| truth.to_string())?),
        ColumnReader::ByteArrayColumnReader(reader) => (vec![], cells(reader, level, count, |cell| text(cell.data()))?),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            (vec![], cells(reader, level, count, |cell| text(cell.data()))?)
        }
    };
    match values {
        Values::Texts(all) => texts.iter().for_each(|cell| all.push(cell.as_deref().unwrap_or_default())),
        Values::Numbers(all) | Values::Moments(all, _) => {
            all.extend(numbers.iter().map(|cell| cell.unwrap_or(f64::NAN)))
        }
    }
    Ok(())
}

/// A row has a value where its definition level is `defined_level`.
fn cells<T: DataType, Cell>(
    reader: &mut ColumnReaderImpl<T>,
    defined_level: i16,
    count: usize,
    cell: impl Fn(T::T) -> Cell,
) -> Decoded<Vec<Option<Cell>>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(count, Some(&mut levels), None, &mut values)?.0 < count {
        return Err(ParquetError::EOF("a column has too few rows".into()));
    }
    let mut values = values.into_iter();
    let is_defined = |row: usize| levels.get(row).is_none_or(|&level| level == defined_level);
    Ok((0..count).map(|row| is_defined(row).then(|| values.next()).flatten().map(&cell)).collect())
}

/// Turns counts into the times that the column's type says they are. Those of a zone are put on its standard time.
fn as_typed(values: Values, column: &ColumnDescriptor, file: &FileMetaData) -> Result<Values, Problem> {
    let Values::Numbers(counts) = &values else { return Ok(values) };
    let stored = |key: &str| file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref();
    let pandas: Value = stored("pandas").and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
    let own = pandas["columns"].as_array().and_then(|all| all.iter().find(|own| own["field_name"] == column.name()));
    let scaled = |unit_s: f64| counts.iter().map(move |count| (count * unit_s).round());
    let unit_s = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1e-3,
        TimeUnit::MICROS => 1e-6,
        TimeUnit::NANOS => 1e-9,
    };
    let period = own.and_then(|own| own["numpy_type"].as_str()?.strip_prefix("period["));
    let unit_s = match (
        column.logical_type_ref(),
        column.converted_type(),
        period.map(|rest| rest.trim_matches(|c: char| !c.is_alphabetic())),
    ) {
        (Some(LogicalType::Timestamp(stamp)), ..) if stamp.is_adjusted_to_u_t_c => {
            let zone = own.map_or_else(
                || only_zone(stored("ARROW:schema")?),
                |own| own["metadata"]["timezone"].as_str().map(String::from),
            );
            let offset_s = standard_offset_s(zone.as_deref().unwrap_or("UTC"), scaled(unit_s(&stamp.unit)));
            return Ok(Values::Moments(
                scaled(unit_s(&stamp.unit)).map(|utc_s| utc_s + offset_s as f64).collect(),
                Some(offset_s),
            ));
        }
        (Some(LogicalType::Time(clock)), ..) => {
            return Ok(scaled(unit_s(&clock.unit))
                .map(|seconds| time::moment(seconds as i64).time().to_string())
                .collect());
        }
        (.., Some("M")) => {
            let start_s = |&months: &f64| {
                NaiveDate::default()
                    .checked_add_months(Months::new(months as u32))
                    .map_or(f64::NAN, |date| time::midnight_s(date) as f64)
            };
            return Ok(Values::Moments(counts.iter().map(start_s).collect(), None));
        }
        (Some(LogicalType::Timestamp(stamp)), ..) => unit_s(&stamp.unit),
        (_, ConvertedType::TIMESTAMP_MICROS, _) => 1e-6,
        (_, ConvertedType::TIMESTAMP_MILLIS, _) => 1e-3,
        (_, ConvertedType::DATE, _) | (.., Some("D")) => DAY as f64,
        (.., Some("h" | "H")) => HOUR as f64,
        (.., Some("min" | "T")) => 60.0,
        (.., Some(other)) if !other.eq_ignore_ascii_case("s") => {
            return Err(format!("its periods of {} are not read; save them with to_timestamp()", quoted(other)));
        }
        _ if period.is_some() || column.physical_type() == Type::INT96 => 1.0,
        _ => return Ok(values),
    };
    Ok(Values::Moments(scaled(unit_s).collect(), None))
}

/// Polars and R give the zone only in Arrow's binary schema, where its name stands as plain text.
fn only_zone(schema: &str) -> Option<String> {
    static ZONE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"\x00([A-Z][a-z]+/[A-Za-z_/+0-9-]+|[+-][0-9]{2}:[0-9]{2})\x00").expect("a valid pattern")
    });
    let schema = base64::engine::general_purpose::STANDARD.decode(schema).ok()?;
    let mut zones = ZONE.captures_iter(&schema).map(|found| String::from_utf8_lossy(&found[1]).into_owned());
    zones.next().filter(|first| zones.all(|other| other == *first))
}

/// The least offset that a zone has at these moments, as a file of text would show it.
fn standard_offset_s(zone: &str, utc_s: impl Iterator<Item = f64>) -> i64 {
    let in_zone = |zone: Tz| {
        let moments = utc_s.filter(|seconds| seconds.is_finite()).map(|seconds| time::moment(seconds as i64));
        moments.map(|at| zone.offset_from_utc_datetime(&at).fix().local_minus_utc().into()).min()
    };
    zone.parse().ok().and_then(in_zone).or_else(|| Time::parse(&format!("0:00 {zone}"))?.utc_offset_s).unwrap_or(0)
}
