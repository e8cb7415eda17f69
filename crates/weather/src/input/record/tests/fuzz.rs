//! A seeded mutation fuzzer for every reader and format. Any bytes must give a sound result or a message, never a panic.
//!
//! `H2PLAN_FUZZ_SECONDS=600 cargo test --release --lib long_fuzz -- --ignored --nocapture` runs it for longer, and
//! `H2PLAN_FUZZ_SEED` starts it elsewhere.

use std::time::{Duration, Instant};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::archives::{gzip, wind_cells, workbook, zip};
use super::*;
use crate::input::{curve, demand};

const TOKENS: &str = "\
    ,|;|\t| |\n|\r|\"|#|-|+|.|:|/|@|0|1|24|60|99|-999|1e308|1e-320|NaN|4294967296|99999999999999999999|1,250|\
    1.250|24:00|PM|Z|+14:00|-14:00|2024-02-29|31/12/99|1800-01-01|2200-12-31|Feb|é|７|\u{A0}|\u{FEFF}|\0|m/s|km/h|\
    kWh|time|hour|year|month|day|minute|speed|u10|v10|load|power|height|station|Total|Valor|Variable|\
    {|}|[|]|null|GHI|ssrd|J/m2|t2m|status|lat|lon|1.225|kg/h|<|>";

struct Mutator(Xoshiro256PlusPlus);

impl Mutator {
    fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound.max(1) as u64) as usize
    }

    fn mutate(&mut self, bytes: &mut Vec<u8>, corpus: &[Vec<u8>]) {
        let tokens: Vec<&str> = TOKENS.split('|').collect();
        let token = tokens[self.below(tokens.len())].bytes();
        let at = self.below(bytes.len());
        let span = at..bytes.len().min(at + 1 + self.below(40));
        let around = |marks: &[u8]| {
            let start = bytes[..at].iter().rposition(|byte| marks.contains(byte)).map_or(0, |mark| mark + 1);
            start..bytes[at..].iter().position(|byte| marks.contains(byte)).map_or(bytes.len(), |length| at + length)
        };
        let (cell, line) = (around(b",;\t\n<>"), around(b"\n"));
        match self.below(9) {
            0 => drop(bytes.splice(at..at, token)),
            1 | 2 => drop(bytes.splice(cell, token)),
            3 => drop(bytes.drain(span)),
            4 => drop(bytes.drain(line)),
            5 => bytes.truncate(at),
            6 => drop(bytes.splice(at..bytes.len().min(at + 1), [self.below(256) as u8])),
            7 => {
                let copies = [&bytes[line.clone()], b"\n"].concat().repeat(1 + self.below(30));
                bytes.splice(line.start..line.start, copies);
            }
            _ => {
                let other = &corpus[self.below(corpus.len())];
                bytes.splice(span, other.iter().copied().skip(self.below(other.len())).take(self.below(200)));
            }
        }
    }

    fn file(&mut self, corpus: &[Vec<u8>]) -> Vec<u8> {
        let wrapping = self.below(40);
        let mut bytes = if wrapping == 0 { wind_cells().into() } else { corpus[self.below(corpus.len())].clone() };
        let is_binary = bytes.contains(&0);
        for _ in 0..=self.below(4) {
            // A binary file that changes its length is refused at once, so its bytes are mostly changed in place.
            if is_binary && self.below(8) > 0 && !bytes.is_empty() {
                let (at, byte) = (self.below(bytes.len()), [0, 1, 0x7F, 0xFF, self.below(256) as u8][self.below(5)]);
                bytes[at] = byte;
            } else {
                self.mutate(&mut bytes, corpus);
            }
        }
        bytes = match wrapping {
            0 => workbook(&String::from_utf8_lossy(&bytes)),
            1 => gzip(&bytes),
            2 => zip(&[("a", &bytes), ("b", &corpus[self.below(corpus.len())])]),
            _ => return bytes,
        };
        if self.below(3) == 0 {
            self.mutate(&mut bytes, corpus);
        }
        bytes
    }
}

fn corpus() -> Vec<Vec<u8>> {
    let small = [
        "speed (m/s),power (kW)\n3,0\n7.5,400\n12,1250\n25,1250\n25,0\n",
        "Stunde;Last [kW]\n0;500\n1;1.250\n2;7,5\nSumme;1757,5\n",
        "time,kWh\n00:00,200\n00:30,300\n01:00,600\n01:30,650\n",
        "v,1.0,1.225\n3,0,0\n7.5,350,400\n12,1250,1250\n",
        "turbine,3,5,7,9,11\nX,0,100,400,900,1250\n",
        "X,3|7|12,0|400|1250\n",
        "from,to,share\n0,3,0\n3,12,0.5\n12,25,1\n",
        "<WindTurbineGenerator><PerformanceTable AirDensity='1.2'><DataPoint WindSpeed='3' PowerOutput='0'/>\n\
         <DataPoint WindSpeed='12' PowerOutput='9'/></PerformanceTable></WindTurbineGenerator>",
        "date,hour,load,unit\n2024-02-28,24,5,kW\n2024-02-29,1,7,kW\n",
        "valid_time,si10,ssrd,fdir,t2m\n2021-06-01 16:00,5,2e6,1e6,300\n2021-06-01 17:00,7,3e6,2e6,301\n2021-06-01 19:00,6,1e6,0,299\n",
        "time,speed,GHI,DHI\n2021-06-01 12:10,5,800,90\n2021-06-01 12:20,7,,\n2021-06-01 12:30,6,820,95\n",
        "speed\n5\n7\nNaN\n6\n",
        "name,wind_speed,wind_speed\nheight,10,80\n2010-03-28 01:00:00+01:00,5,7\n2010-03-28 03:00:00+02:00,6,8\n",
        "time speed\n31.12.99 23:00 5\n01.01.00 00:00 7\n",
        "station,time,speed\nA,44927,5\nB,44927,6\nA,44927.04,7\nB,44927.04,8\n",
    ];
    let stuck = plain("2024-02-28 00:00", 60, &[breeze(10), vec![6.5; 30], breeze(10)].concat());
    let sources = sources::SAMPLES.iter().map(|(name, ..)| sources::sample(name));
    let texts = small.map(String::from).into_iter().chain(sources).chain([stuck]).map(Vec::from);
    texts.chain(formats::SAMPLES.repeat(3).into_iter().map(|(name, _)| formats::sample(name))).collect()
}

/// How many of the three readers accept the file.
fn read_every_way(file: &[u8], choice: &Choice) -> usize {
    let Ok(documents) = unpack::unpack(file.to_vec(), 1_000_000, Query { place: Some(formats::SITE), ..Query::ALL })
    else {
        return 0;
    };
    let request = demand::Request {
        kind: demand::Kind::Load,
        column: None,
        unit: None,
        step_minutes: None,
        date_order: None,
        horizon_hours: None,
    };
    let curve = curve::parse(&documents[0].body, curve::STANDARD_AIR_DENSITY);
    let load = documents[0].body.table().and_then(|table| demand::parse(table, &request));
    if let Ok(curve::CurveFile { points, .. }) = &curve {
        assert!(points.is_sorted_by(|a, b| a.0 < b.0) && points.iter().all(|(v, p)| *v >= 0.0 && p.is_finite()));
    }
    if let Ok(mw) = load.as_ref().map(|load| &load.profile.hourly) {
        assert!(!mw.is_empty() && mw.iter().all(|mw| mw.is_finite() && *mw >= 0.0));
    }
    let request = RecordFile {
        column: choice.column.clone(),
        unit: choice.unit,
        place: Some(formats::SITE),
        ..RecordFile::default()
    };
    let record =
        read_as(file, &request, Needs { sun: Need::IfThere, height_m: choice.height_m, ..Needs::wind_at(100.0) });
    if let Ok(Record { speeds_ms, survey, sunlight, .. }) = &record {
        assert!(survey.missing < survey.rows && survey.mean_ms.is_finite() && survey.step_minutes > 0.0);
        assert!(speeds_ms.iter().all(|speed| speed.is_nan() || (0.0..=75.001).contains(speed)));
        assert!(survey.usable_hours > 0 && survey.usable_hours == speeds_ms.iter().filter(|v| !v.is_nan()).count());
        if let Some(Sunlight { ghi_wm2, .. }) = sunlight {
            assert!(
                ghi_wm2.len() == speeds_ms.len()
                    && ghi_wm2.iter().all(|wm2| wm2.is_nan() || (0.0..=1801.0).contains(wm2))
            );
        }
    }
    let of_output = RecordFile { wind_output: Some("2".into()), solar_output: Some("3".into()), ..request };
    if let Ok(Record { wind_output, solar_output, .. }) =
        read_as(file, &of_output, Needs { sun: Need::Yes, ..Needs::wind_at(100.0) })
    {
        assert!(
            wind_output
                .iter()
                .chain(&solar_output)
                .flatten()
                .all(|output| output.is_nan() || (0.0..=1.5).contains(output))
        );
    }
    [curve.is_ok(), load.is_ok(), record.is_ok()].into_iter().filter(|&accepted| accepted).count()
}

/// Runs the cases for which `goes_on` holds, and returns how many there were and how many were accepted.
fn fuzz(first_seed: u64, goes_on: impl Fn(u64) -> bool) -> (u64, u64) {
    let corpus = corpus();
    let choices = [ANY, ANY, column("2"), Choice { height_m: Some(50.0), unit: Some(Unit::Knots), ..ANY }];
    let (mut cases, mut accepted, mut failures) = (0, 0, 0);
    while goes_on(cases) && failures < 10 {
        let seed = first_seed + cases;
        let file = Mutator(Xoshiro256PlusPlus::seed_from_u64(seed)).file(&corpus);
        match std::panic::catch_unwind(|| read_every_way(&file, &choices[seed as usize % choices.len()])) {
            Ok(readers) => accepted += u64::from(readers > 0),
            Err(_) => {
                println!("seed {seed}: b\"{}\"", file.escape_ascii());
                failures += 1;
            }
        }
        cases += 1;
    }
    assert_eq!(failures, 0);
    (cases, accepted)
}

#[test]
fn mutated_files_never_panic() {
    let (cases, accepted) = fuzz(0, |done| done < 1000);
    assert!(4 * accepted > cases, "only {accepted} of {cases} got through a reader");
}

#[test]
#[ignore = "runs for as long as it is asked to"]
fn long_fuzz() {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().expect(name));
    let end = Instant::now() + Duration::from_secs(setting("H2PLAN_FUZZ_SECONDS", 60));
    let (cases, accepted) = fuzz(setting("H2PLAN_FUZZ_SEED", 1000), |_| Instant::now() < end);
    println!("{cases} files, of which {accepted} were accepted by a reader");
}
