//! Units of speed, as people and publishers spell them.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use regex::Regex;
use serde::{Deserialize, Serialize};

use crate::input::words::{Words, is_in};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum SpeedUnit {
    #[serde(rename = "m/s")]
    MetresPerSecond,
    #[serde(rename = "km/h")]
    KilometresPerHour,
    #[serde(rename = "kn")]
    Knots,
    #[serde(rename = "mph")]
    MilesPerHour,
    #[serde(rename = "0.1 m/s")]
    TenthsOfMetresPerSecond,
}

/// Spellings with their punctuation taken out.
const SPELLINGS: [(SpeedUnit, &str); 5] = [
    (SpeedUnit::TenthsOfMetresPerSecond, "0.1ms 0.1ms1 dms tenthsofms"),
    (
        SpeedUnit::MetresPerSecond,
        "ms ms1 mps msec mseg mpers metressecond meterssecond metresecond metersecond metrespersecond \
         meterspersecond meterpersecond metrosporsegundo meterprosekunde",
    ),
    (
        SpeedUnit::KilometresPerHour,
        "kmh kmh1 kph kmph kmhr kmu kmperh kmperhour kmhour kmhora kilometresperhour kilometersperhour \
         kilometreshour kilometershour kilometrosporhora",
    ),
    (SpeedUnit::Knots, "kn kt kts knot knots knoten knopen nudos nos sknt"),
    (SpeedUnit::MilesPerHour, "mph mih mihr mileshour milesperhour"),
];

impl SpeedUnit {
    pub fn to_ms(self, speed: f64) -> f64 {
        match self {
            Self::MetresPerSecond => speed,
            Self::KilometresPerHour => speed / 3.6,
            Self::Knots => speed * 1852.0 / 3600.0,
            Self::MilesPerHour => speed * 0.44704,
            Self::TenthsOfMetresPerSecond => speed / 10.0,
        }
    }

    /// The last unit that `words` name, and the words without it.
    pub fn split_from(words: &Words) -> (Option<Self>, Words) {
        let mut rest = words.0.clone();
        for end in (1..=rest.len()).rev() {
            for start in end.saturating_sub(4)..end {
                // Portuguese "nós" without its accent is a common word too, though never a last one.
                let letters = rest[start..end].concat();
                if let Some(unit) = Self::spelled(&letters).filter(|_| letters != "nos" || end == rest.len()) {
                    rest.drain(start..end);
                    return (Some(unit), Words(rest));
                }
            }
        }
        (None, Words(rest))
    }

    pub fn named_in(text: &str) -> Option<Self> {
        // In Spd80mS the S is the south boom.
        static BOOM: LazyLock<Regex> = LazyLock::new(|| Regex::new("([0-9] ?m)[ _]?S").expect("a valid pattern"));
        Self::split_from(&Words::of(&BOOM.replace_all(text, "$1 boom "))).0
    }

    pub(super) fn spelled(letters: &str) -> Option<Self> {
        SPELLINGS.iter().find(|(_, spellings)| is_in(letters, spellings)).map(|&(unit, _)| unit)
    }
}

/// A unit of speed that h2plan does not convert, if `text` names one. Such a column must not pass for m/s.
pub fn foreign_speed_unit(text: &str) -> Option<&'static str> {
    let words = Words::of(text);
    let per_second = |length| words.0.windows(2).any(|pair| is_in(&pair[0], length) && is_in(&pair[1], "s sec second"));
    if per_second("ft feet") || words.has("fps") {
        Some("ft/s")
    } else if per_second("cm") {
        Some("cm/s")
    } else {
        words.has("bft beaufort").then_some("Beaufort")
    }
}

impl FromStr for SpeedUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::spelled(&Words::of(text).0.concat()).ok_or_else(|| {
            format!("{} is not a unit of speed; use m/s, km/h, kn, mph or 0.1 m/s", crate::input::quoted(text))
        })
    }
}

impl fmt::Display for SpeedUnit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::MetresPerSecond => "m/s",
            Self::KilometresPerHour => "km/h",
            Self::Knots => "kn",
            Self::MilesPerHour => "mph",
            Self::TenthsOfMetresPerSecond => "0.1 m/s",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::SpeedUnit::*;
    use super::*;

    #[test]
    fn speed_units_are_found_in_names() {
        for (name, unit) in [
            ("wind_speed_ms", Some(MetresPerSecond)),
            ("u100 [m s**-1]", Some(MetresPerSecond)),
            ("Metres/Second", Some(MetresPerSecond)),
            ("wind_speed_10m (mp/h)", Some(MilesPerHour)),
            ("Spd80mS [mph]", Some(MilesPerHour)),
            ("Velocidad (Km/h)", Some(KilometresPerHour)),
            ("windsnelheid (in 0.1 m/s)", Some(TenthsOfMetresPerSecond)),
            ("Speed at 80 m", None),
            ("Spd80mS", None),
            ("Velocidade nos 10 minutos", None),
            ("Vento (nós)", Some(Knots)),
        ] {
            assert_eq!(SpeedUnit::named_in(name), unit, "{name}");
        }
    }

    #[test]
    fn every_speed_unit_reads_back_and_converts() {
        let ten_ms = [10.0, 36.0, 19.438_445, 22.369_363, 100.0];
        let units = [MetresPerSecond, KilometresPerHour, Knots, MilesPerHour, TenthsOfMetresPerSecond];
        for (unit, speed) in units.into_iter().zip(ten_ms) {
            assert_eq!(unit.to_string().parse(), Ok(unit));
            assert!((unit.to_ms(speed) - 10.0).abs() < 1e-6);
        }
    }
}
