//! The pieces of a stamp: runs of digits, words, a time of day and its zone.

use crate::input::words::is_in;

pub const HOUR: i64 = 3600;
pub const DAY: i64 = 24 * HOUR;

/// Words in a stamp that say nothing more.
pub const FILLER: &str = "t h hs hrs uhr de m st nd rd th mon* tue* wed* thu* fri* sat* sun* z utc gmt lst ist";

/// A time of day. It may be 24:00, which belongs to the day that it ends.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Time {
    pub seconds: i64,
    pub utc_offset_s: Option<i64>,
}

pub fn whole(digits: &[u8]) -> u32 {
    digits.iter().fold(0_u32, |sum, digit| sum.saturating_mul(10).saturating_add(u32::from(digit - b'0')))
}

pub struct Scanner<'a> {
    rest: &'a [u8],
}

impl<'a> Scanner<'a> {
    pub fn new(cell: &'a str) -> Option<Self> {
        let rest = cell.trim_start_matches('\'').as_bytes();
        (1..=60).contains(&rest.len()).then_some(Self { rest })
    }

    fn take(&mut self, accept: impl Fn(u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(self.rest.iter().take_while(|&&byte| accept(byte)).count());
        self.rest = rest;
        taken
    }

    /// Skips `bytes`, and the no-break spaces that some locales put before "PM".
    pub fn skip(&mut self, bytes: &[u8]) -> usize {
        self.take(|byte| bytes.contains(&byte) || !byte.is_ascii()).len()
    }

    pub fn digits(&mut self) -> &'a [u8] {
        self.take(|byte| byte.is_ascii_digit())
    }

    pub fn word(&mut self) -> String {
        if !self.rest.first().is_some_and(u8::is_ascii_alphabetic) {
            return String::new();
        }
        let letters = self.take(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii());
        deunicode::deunicode(&String::from_utf8_lossy(letters)).trim().to_ascii_lowercase()
    }

    /// The digits after one of `marks`, if that is what comes next.
    fn digits_after(&mut self, marks: &[u8]) -> Option<&'a [u8]> {
        let [mark, next, ..] = *self.rest else { return None };
        (marks.contains(&mark) && next.is_ascii_digit()).then(|| {
            self.rest = &self.rest[1..];
            self.digits()
        })
    }

    /// All the rest as a time of day: midnight if there is nothing.
    pub fn time(&mut self) -> Option<Time> {
        self.rest = self.rest.strip_prefix(b", ").unwrap_or(self.rest);
        self.skip(b" Tt_:-");
        let run = self.digits();
        self.time_from(run)
    }

    pub fn time_from(&mut self, run: &[u8]) -> Option<Time> {
        let [mut hour, minute, second] = match run.len() {
            0 => [0; 3],
            1 | 2 => {
                let mut part = || self.digits_after(b":.h").map_or(Some(0), |run| (run.len() <= 2).then(|| whole(run)));
                [whole(run), part()?, part()?]
            }
            3 | 4 => [whole(run) / 100, whole(run) % 100, 0],
            6 => [whole(&run[..2]), whole(&run[2..4]), whole(&run[4..])],
            _ => return None,
        };
        let rounds_up = self.digits_after(b".").is_some_and(|fraction| fraction[0] >= b'5');
        let mut utc_offset_s = None;
        loop {
            self.skip(b" .()");
            match (self.rest.first(), &self.word()[..]) {
                (None, _) => break,
                (Some(&sign @ (b'+' | b'-')), _) => utc_offset_s = Some(self.offset_s(sign)?),
                (_, "am" | "a") if hour <= 12 => hour %= 12,
                (_, "pm" | "p") => hour = hour % 12 + 12,
                (_, "z" | "utc" | "gmt") => utc_offset_s = Some(0),
                (_, word) if is_in(word, FILLER) => {}
                (_, zone) => utc_offset_s = Some(zone_offset_s(zone)?),
            }
        }
        let seconds = i64::from(hour) * HOUR + i64::from(minute * 60 + second) + i64::from(rounds_up);
        (hour <= 24 && minute < 60 && second <= 60).then_some(Time { seconds, utc_offset_s })
    }

    fn offset_s(&mut self, sign: u8) -> Option<i64> {
        let run = self.digits_after(&[sign])?;
        let (hours, minutes) = match run.len() {
            1 | 2 => (whole(run), self.digits_after(b":").map_or(0, whole)),
            4 => (whole(run) / 100, whole(run) % 100),
            _ => return None,
        };
        let seconds = i64::from(hours) * HOUR + i64::from(minutes) * 60;
        (hours <= 14 && minutes < 60).then_some(if sign == b'-' { -seconds } else { seconds })
    }
}

/// How far a named zone is ahead of UTC. A name that several zones share is taken as the American or European one.
pub fn zone_offset_s(zone: &str) -> Option<i64> {
    const ZONES: [(i64, &str); 18] = [
        (-10, "hst"),
        (-9, "akst"),
        (-8, "pst akdt"),
        (-7, "mst pdt"),
        (-6, "cst mdt"),
        (-5, "est cdt cot"),
        (-4, "ast edt clt"),
        (-3, "adt brt clst art"),
        (-2, "brst"),
        (0, "utc gmt wet"),
        (1, "cet mez west bst"),
        (2, "cest mesz eet"),
        (3, "eest"),
        (9, "jst"),
        (10, "aest"),
        (11, "aedt"),
        (12, "nzst"),
        (13, "nzdt"),
    ];
    let hours = ZONES.iter().find(|(_, names)| is_in(zone, names))?.0;
    Some(hours * HOUR)
}
