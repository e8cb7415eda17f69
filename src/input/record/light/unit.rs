//! Units of irradiance and temperature.

use std::sync::LazyLock;

use regex::Regex;

use crate::input::words::Words;

#[derive(Debug, Clone, PartialEq)]
pub struct Irradiance {
    pub name: String,
    /// One of it in W/m2 or, for the energy in a step, in J/m2.
    size: f64,
    pub is_energy: bool,
}

impl Irradiance {
    pub fn watts() -> Self {
        Self { name: "W/m2".into(), size: 1.0, is_energy: false }
    }

    pub fn named_in(label: &str) -> Option<Self> {
        static UNIT: LazyLock<Regex> = LazyLock::new(|| {
            // NASA POWER writes MJ/hr for megajoules a square metre in the hour.
            let unit = r"(?:^| )(k|m)? ?(w|j)(?:atts?|oules?)? ?(h|hr)? ?(?:per )?(?:(cm|m|meters?|metres?) ?2|sq ?m|hr)(?: |$)";
            Regex::new(unit).expect("a valid pattern")
        });
        let words = Words::of(&label.to_lowercase()).0.join(" ");
        let found = UNIT.captures(&words)?;
        let part = |index: usize| found.get(index).map_or("", |part| part.as_str());
        let (prefix, times) = match part(1) {
            "k" => ("k", 1e3),
            "m" => ("M", 1e6),
            _ => ("", 1.0),
        };
        let (base, seconds) = match (part(2), part(3)) {
            ("j", _) => ("J", 1.0),
            (_, "") => ("W", 1.0),
            _ => ("Wh", 3600.0),
        };
        let (area, per_m2) = if part(4) == "cm" { ("cm2", 1e4) } else { ("m2", 1.0) };
        Some(Self { name: format!("{prefix}{base}/{area}"), size: times * seconds * per_m2, is_energy: base != "W" })
    }

    /// One of it in W/m2, where energy is summed over `period_s`.
    pub fn in_wm2(&self, period_s: i64) -> f64 {
        if self.is_energy { self.size / period_s as f64 } else { self.size }
    }
}

/// Puts temperatures in degrees Celsius. Kelvin shows by its size, and what no air reaches becomes NaN.
pub fn to_celsius(temperatures: &mut [f64], label: &str, is_in_tenths: bool) {
    let is_fahrenheit = Words::of(label).has("f degf fahrenheit tmpf");
    for temperature in temperatures {
        let celsius = match *temperature {
            tenths if is_in_tenths => tenths / 10.0,
            fahrenheit if is_fahrenheit => (fahrenheit - 32.0) / 1.8,
            kelvin @ 150.0.. => kelvin - 273.15,
            celsius => celsius,
        };
        *temperature = if (-90.0..=60.0).contains(&celsius) { celsius } else { f64::NAN };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_an_hour_at_500_wm2_gives_it() {
        for (label, value) in [
            ("GHI (W/m^2)", 500.0),
            ("ghi_wm2", 500.0),
            ("SWGDN | (W m-2)", 500.0),
            ("ssrd | (J m**-2)", 1.8e6),
            ("(Wh/m²)", 500.0),
            ("kW-hr/m^2", 0.5),
            ("Kj/m²", 1800.0),
            ("MJ/hr", 1.8),
            ("Q (in J/cm2)", 180.0),
            ("SlrkW | kW/m^2", 0.5),
        ] {
            assert!((Irradiance::named_in(label).expect(label).in_wm2(3600) * value - 500.0).abs() < 1e-9, "{label}");
        }
        assert_eq!(Irradiance::named_in("power (MW)"), None);
    }
}
