//! What a column's name says: whether it is a mean wind speed, and at what height.

use std::sync::LazyLock;

use regex::Regex;

use super::Unit;
use crate::input::table::Column;
use crate::input::unit;
use crate::input::words::{Words, is_in};

/// English, Spanish, Portuguese, German, Dutch and French, and the usual abbreviations.
const SPEED: &str = "\
    *speed* *spd* ws wsp wsavg wsmean wvel sped sknt anem* vel veloc* velviento velvento vv vvag \
    *geschwindigkeit* *geschw *snelheid vitesse ff sfcwind";
const WIND: &str = "wind winds viento vento vent wg";
const NOT_THE_MEAN: &str = "\
    *gust* gst *max max* mx *xima *ximo hi high highest lull *min minim* *std std* *sd sdev dev deviation sig \
    sigma var variance peak range ti turb turbulen* *faga *fagas racha* raj rajada* desv* *boe *boen *boee \
    *boeen *spitze* *abweichung *stoot rafale* vvmx* dispersion";
/// These rule a column out even beside a word for speed.
const ANOTHER_QUANTITY: &str = "\
    *dir direc* *direction* wd vane *richtung* *richting* rumbo source uncert* flag* quality qc qf status count \
    samples avail* coverage shear vertical vert friction rotor generator shaft rpm sound current wave waves swell pa hpa mb mbar millibar* wpd \
    density type code method indicator valid";
/// These do so only beside "wind": "wind power" is no speed, but "speed, boom at 270 deg" is.
const ANOTHER_WIND_QUANTITY: &str = "\
    deg degree* grad graus grados power energy generation electricity capacity cf chill veer run recorrido temp* \
    pressure w z *staerke *starke";
const MEAN: &str = "*avg average ave *mean media medio promedio *mittel* mittlere* gemiddelde";
const EASTWARD: &str = "u ugrd uwnd uas ua eastward zonal";
const NORTHWARD: &str = "v vgrd vwnd vas va northward meridional";
const AFTER_COMPONENT: &str = "m n no component comp of wind at ms s speed velocity metre meter meters metres 1";
const METRES: &str = "m meter meters metre metres metros mts magl mn ms me mw ma mb mne mnw mse msw";
pub const FOOT_M: f64 = 0.3048;
/// A number after one of these is never a height.
const CHANNELS: &str = "ch channel canal kanal sensor no id era merra";
/// A number after one of these is a height only with a unit.
const PLACES: &str = "turbine wtg wt t site station mast unit";

static ARRAY_INDEX: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\b(\(\d+(,\d+)*\)|\[\d+\])").expect("a valid pattern"));

/// From least to most likely to be the series wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meaning {
    /// Named as a gust, a deviation, a direction or some other quantity.
    Other,
    Unknown,
    /// Only "wind", "v" or a unit of speed.
    Hint,
    Speed,
}

pub fn meaning(label: &str) -> Meaning {
    let (unit, words) = Unit::split_from(&without_durations(Words::of(label)));
    let is_bare = words.iter().all(|word| is_in(word, "v vhub hub vmean m") || is_in(word, MEAN) || is_number(word));
    // The "kt" of ALLSKY_KT is no unit.
    let has_unit = unit.is_some() && (is_bare || label.contains(['/', '(', '[', '|']));
    // Of a Campbell logger's wind vector, only the first element is the mean speed.
    let is_later_element = words.has("vc wvc") && ARRAY_INDEX.find(label).is_some_and(|index| index.as_str() != "(1)");
    if words.has(NOT_THE_MEAN) || words.has(ANOTHER_QUANTITY) || is_later_element {
        Meaning::Other
    } else if words.has(SPEED) || words.spell("si10 si100 10si 100si") {
        Meaning::Speed
    } else if words.has(ANOTHER_WIND_QUANTITY) || unit::Unit::electric_in(label).is_some() {
        Meaning::Other
    } else if words.has(WIND) || has_unit || is_bare && words.has("v*") {
        Meaning::Hint
    } else {
        Meaning::Unknown
    }
}

/// Whether a grid's variable is worth reading for the wind.
pub fn may_be_wind(column: &Column) -> bool {
    meaning(&column.label()) >= Meaning::Hint || component(&column.name).is_some()
}

/// The mean of the wind as a vector is lower than the mean speed. Campbell loggers mark it with a U.
pub fn says_vector_mean(label: &str) -> bool {
    let words = Words::of(label);
    words.has("vect* vek* vec resultant") || words.has("u") && words.has("wvt")
}

pub fn says_long_mean(label: &str) -> bool {
    Words::of(label).has("daily monthly annual yearly")
}

pub fn says_mean(label: &str) -> bool {
    Words::of(label).has(MEAN)
}

/// Whether a name could head any quantity.
pub fn is_neutral(name: &str) -> bool {
    let words = Words::of(name);
    words.iter().all(|word| is_in(word, "value values val valor wert messwert x y m unnamed") || is_number(word))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axis {
    Eastward,
    Northward,
}

/// For one component of the wind, its axis and the rest of its name, which its partner shares.
pub fn component(name: &str) -> Option<(Axis, Vec<String>)> {
    let mut words = Words::of(name.split(['[', '(']).next()?).0;
    let at = words.iter().position(|word| is_in(word, EASTWARD) || is_in(word, NORTHWARD))?;
    let axis = if is_in(&words.remove(at), EASTWARD) { Axis::Eastward } else { Axis::Northward };
    let is_plain = words.iter().all(|word| is_number(word) || is_in(word, AFTER_COMPONENT) || is_in(word, MEAN));
    is_plain.then_some((axis, words))
}

/// Whether a component is on a pressure level, as MERRA-2's U250 is.
pub fn is_aloft(name: &str, label: &str) -> bool {
    let is_level = |number: f64| [250.0, 500.0, 700.0, 850.0, 925.0, 1000.0].contains(&number);
    Words::of(label).has("pa hpa mb mbar millibar*")
        || height_m(label).is_none() && bare_number(name).is_some_and(is_level)
}

/// A number with a unit of length.
pub fn height_m(label: &str) -> Option<f64> {
    let in_part = |part: &str| {
        let words = numbered_words(part);
        let word = |at: usize| words.0.get(at).map_or("", String::as_str);
        numbers(&words, CHANNELS).find_map(|(at, number)| match word(at + 1) {
            // In "WS1_ms" the number counts sensors, but the "m S" of Spd80mS follows a height.
            "m" | "ms" if number < 10.0 && (word(at + 1) == "ms" || word(at + 2) == "s") => None,
            unit if is_in(unit, METRES) => Some(number),
            "ft" | "feet" => Some(number * FOOT_M),
            _ => None,
        })
    };
    label.split('|').find_map(in_part).filter(|height| *height > 0.0 && *height <= 1000.0)
}

/// The number in a name such as `WS_80`. It may be a height, or the number of a turbine.
pub fn bare_number(name: &str) -> Option<f64> {
    let words = numbered_words(name);
    let numbers: Vec<f64> = numbers(&words, &format!("{CHANNELS} {PLACES}")).map(|(_, number)| number).collect();
    numbers.iter().find(|&&number| number >= 10.0).or(numbers.first()).copied()
}

/// Without what has numbers or metres in it and is no height: an array's index, a unit of speed and a duration.
fn numbered_words(label: &str) -> Words {
    static SPEED_UNIT: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?i)(0[.,]1 ?)?m(et(er|re)s?)? ?(/ ?s|s(\*\*|\^)?-1)").expect("a valid pattern"));
    without_durations(Words::of(&SPEED_UNIT.replace_all(&ARRAY_INDEX.replace_all(label, " "), " speed ")))
}

/// Each with its place, but for those that follow one of `counted`.
fn numbers(words: &Words, counted: &str) -> impl Iterator<Item = (usize, f64)> {
    let is_free = move |&(at, word): &(usize, &str)| is_number(word) && (at == 0 || !is_in(&words.0[at - 1], counted));
    words.iter().enumerate().filter(is_free).filter_map(|(at, word)| Some((at, word.parse().ok()?)))
}

/// Drops "10 min" and "1 h", which are neither a minimum nor a height.
fn without_durations(Words(mut words): Words) -> Words {
    let is_duration = |pair: &[String]| {
        is_in(&pair[0], "1 2 3 5 10 15 20 30 60") && is_in(&pair[1], "min mins minut* h hr hour hours")
            || pair[0] == "24" && is_in(&pair[1], "h hours horas")
    };
    while let Some(at) = words.windows(2).position(is_duration) {
        words.drain(at..at + 2);
    }
    Words(words)
}

fn is_number(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mean_speeds_and_their_heights() {
        for (name, height) in [
            ("wind speed at 100m (m/s)", Some(100.0)),
            ("windspeed_80m", Some(80.0)),
            ("WS50M", Some(50.0)),
            ("WS2M", Some(2.0)),
            ("WSpeed", None),
            ("Speed 60m 270deg", Some(60.0)),
            ("Turbine wind speed", None),
            ("WS_100", None),
            ("WindSpeed_14 (m/s)", None),
            ("WS_ms_WVc(1) | meters/second | WVc", None),
            ("SPD80MN", Some(80.0)),
            ("Spd80mS", Some(80.0)),
            ("Speed 60 m W [m/s]", Some(60.0)),
            ("Speed 100 ft [mph]", Some(30.48)),
            ("Ch12_Anem_55.50m_W_Avg_m/s", Some(55.5)),
            ("Ch1_Anem_0.00m_N_Avg_m/s", None),
            ("WS1_ms_Avg", None),
            ("WS_ms_S_WVT | meters/second | WVc", None),
            ("Wspd (m/s)", None),
            ("Wind speed, 10 min mean (0.1 m/s)", None),
            ("VENTO, VELOCIDADE HORARIA (m/s)", None),
            ("Vel. Vento (m/s)", None),
            ("Velocidad del viento a 10 m", Some(10.0)),
            ("Mittlere Windgeschwindigkeit 98m", Some(98.0)),
        ] {
            assert_eq!((meaning(name), height_m(name)), (Meaning::Speed, height), "{name}");
        }
    }

    #[test]
    fn gusts_deviations_and_directions_are_never_the_speed() {
        for name in [
            "wind_gusts_10m (km/h)",
            "Spd80mNStd",
            "SPD80MNMAX",
            "WS10M_MIN",
            "WS_80 | m/s | Max",
            "Ch1_Anem_80.00m_N_SD_m/s",
            "Speed 80 m TI",
            "winddirection_100m",
            "Wspd source",
            "WindSpeedObservationType",
            "WS_ms_WVc(3) | meters/second | WVc",
            "VENTO, RAJADA MAXIMA (m/s)",
            "Dir. Vento (m/s)",
            "Raj. Vento (m/s)",
            "Velocidad máxima del viento",
            "Ráfaga (km/h)",
            "Windböe (m/s)",
            "Windrichtung",
            "Windspitze m/s",
            "Rotor speed",
            "Speed 80m WPD [W/m²]",
            "wind_speed_250hPa",
            "Velocidad mÃ¡xima",
            "Wind (kW)",
            "Vertical wind speed",
        ] {
            assert_eq!(meaning(name), Meaning::Other, "{name}");
        }
    }
}
