//! What a column's name says of sunlight and air temperature, and what its stamps stand for.

use crate::input::record::publisher::Publisher;
use crate::input::record::site;
use crate::input::table::Table;
use crate::input::unit::Unit;
use crate::input::words::{Words, is_in};

const LIGHT: &str = "\
    irrad* radiat* radiac* radiaz* rad *strahlung *straling rayonnement insolation solar shortwave pyran* influx \
    srad slr sr swin swdown ghi dni dhi";
/// Light that does not fall from the real sky on level ground.
const OTHER_LIGHT: &str = "\
    clear* clrsky cs toa top extraterrestrial terrestrial etr etrn net tilt* inclin* poa gti longwave long lw ir \
    infrared thermal up upward* upwelling outgoing reflected par photosynth* uv* illum* ssr ssrc swgnt";
/// These speak of light, and are no irradiance.
const NOT_LIGHT: &str = "\
    source uncert* flag* qc quality status max* min minim* std sd zenith angle azimuth altitude elevation height \
    duration sunshine output power generation capacity cf cfs albedo type units mw";
const TEMPERATURE: &str = "temp temperat* lufttemp* tair tamb drybulb bulb";
const NOT_AIR: &str = "\
    dew* soil ground surface module panel cell wet skin sea water apparent feels chill orvalho rocio max* min* std \
    sd source uncert* flag* quality logger internal battery potential difference hpa";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Quantity {
    GlobalHorizontal,
    DirectNormal,
    DirectHorizontal,
    DiffuseHorizontal,
    /// Tilted, net, clear-sky and the like, which are read only when they are named.
    OtherLight,
    AirTemperature,
}

use Quantity::*;

/// The short names that publishers use, with their punctuation taken out.
const CODES: [(Quantity, &str); 6] = [
    (GlobalHorizontal, "ghi ssrd swgdn allskysfcswdwn gh globhor rsds dswrf sis avgsdswrf fglberg fgstrahl gs10"),
    (DirectNormal, "dni dn allskysfcswdni gbn"),
    (DirectHorizontal, "fdir bhi dirhi beamhor sid"),
    (DiffuseHorizontal, "dhi df dif allskysfcswdiff gdh diffhor fdlberg fdstrahl ds10"),
    (OtherLight, "gi gbi gdi ssr clrskysfcswdwn globinc"),
    (AirTemperature, "t2m 2t t10m tas tair tamb tttu tt10 tdry"),
];

/// `label` is the name with its unit and description.
pub fn quantity(name: &str, label: &str) -> Option<Quantity> {
    let before_unit = name.split('[').next().and_then(|name| name.split(" (").next()).unwrap_or(name);
    let (code, words) = (Words::of(before_unit), Words::of(label));
    if let Some(&(quantity, _)) = CODES.iter().find(|(_, codes)| code.spell(codes)) {
        return Some(quantity);
    }
    if words.has(TEMPERATURE) {
        return (!words.has(NOT_AIR)).then_some(AirTemperature);
    }
    let has_unit = unit_in(label).is_some();
    if !(words.has(LIGHT) || has_unit && words.has("glob* direct diffuse sw"))
        || words.has(NOT_LIGHT)
        || words.has("time") && !has_unit
    {
        return None;
    }
    Some(if words.has(OTHER_LIGHT) || words.has("plane") && !words.has("horizontal") {
        OtherLight
    } else if words.has("dhi diff* difus*") {
        DiffuseHorizontal
    } else if words.has("dni normal") {
        DirectNormal
    } else if words.has("direct* direkt* beam") {
        DirectHorizontal
    } else {
        GlobalHorizontal
    })
}

/// A unit of irradiance. NASA POWER writes MJ/hr for megajoules a square metre in the hour.
pub fn unit_in(label: &str) -> Option<Unit> {
    Unit::electric_in(label).filter(|unit| unit.areas_per_m2.is_some() || unit.name == "MJ/h")
}

/// The quantity in a column of a table whose publisher may give letters a meaning of its own.
pub fn quantity_in(table: &Table, publisher: Publisher, name: &str, label: &str) -> Option<Quantity> {
    match (publisher, name) {
        (Publisher::Knmi, "Q") => Some(GlobalHorizontal),
        (Publisher::Knmi, "T") => Some(AirTemperature),
        (Publisher::Pvgis, "G(i)") if site::is_level_plane(table) => Some(GlobalHorizontal),
        (Publisher::Pvgis, "Gb(i)") if site::is_level_plane(table) => Some(DirectHorizontal),
        (Publisher::Pvgis, "Gd(i)") if site::is_level_plane(table) => Some(DiffuseHorizontal),
        (Publisher::Ninja, "irradiance_direct" | "irradiance_diffuse") => Some(OtherLight),
        _ => quantity(name, label),
    }
}

/// Where a stamp lies in the step whose light it gives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stamped {
    AtStart,
    /// This many seconds before its middle.
    InMiddle(i64),
    AtEnd,
}

impl Stamped {
    /// From the stamp to the middle of its step.
    pub fn to_middle_s(self, step_s: i64) -> i64 {
        match self {
            Self::AtStart => step_s / 2,
            Self::InMiddle(early_s) => early_s,
            Self::AtEnd => -step_s / 2,
        }
    }

    /// By the publisher's custom, or by that of the source whose name the column still has.
    pub fn by_custom(table: &Table, publisher: Publisher, name: &str, is_energy: bool) -> Option<Self> {
        use Publisher::*;
        let words = Words::of(name);
        let first = words.iter().next().unwrap_or_default();
        match publisher {
            _ if let Some(early_s) = site::irradiance_offset_s(table) => Some(Self::InMiddle(early_s)),
            NasaPower | Ninja => Some(Self::AtStart),
            _ if words.has("instant*") || first == "swgdn" => Some(Self::InMiddle(0)),
            Nsrdb | Pvgis => Some(Self::InMiddle(0)),
            Dwd | Epw | Inmet | Knmi | OpenMeteo | Tmy3 => Some(Self::AtEnd),
            _ => (is_energy && is_era5_code(name) || words.has("sdswrf msdwswrf")).then_some(Self::AtEnd),
        }
    }
}

pub fn is_era5_code(name: &str) -> bool {
    Words::of(name).iter().next().is_some_and(|first| is_in(first, "ssrd ssr fdir"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_real_sky_on_level_ground_is_global_horizontal() {
        for (label, meant) in [
            ("GHI (W/m^2)", Some(GlobalHorizontal)),
            ("ghi_wm2", Some(GlobalHorizontal)),
            ("shortwave_radiation (W/m²)", Some(GlobalHorizontal)),
            ("RADIACAO GLOBAL (Kj/m²)", Some(GlobalHorizontal)),
            ("G(h)", Some(GlobalHorizontal)),
            ("Global CMP22 [W/m^2]", Some(GlobalHorizontal)),
            ("direct_normal_irradiance (W/m²)", Some(DirectNormal)),
            ("direct_radiation (W/m²)", Some(DirectHorizontal)),
            ("diffuse_radiation", Some(DiffuseHorizontal)),
            ("Clearsky GHI", Some(OtherLight)),
            ("global_tilted_irradiance (W/m²)", Some(OtherLight)),
            ("terrestrial_radiation", Some(OtherLight)),
            ("G(i)", Some(OtherLight)),
            ("ssr", Some(OtherLight)),
            ("GHI uncert (%)", None),
            ("Solar Zenith Angle", None),
            ("Dry-bulb (C)", Some(AirTemperature)),
            ("temperature_2m (°C)", Some(AirTemperature)),
            ("soil_temperature_0cm", None),
            ("Dew point temperature", None),
        ] {
            assert_eq!(quantity(label, label), meant, "{label}");
        }
    }
}
