//! A little knowledge of each source: what its files leave unsaid, or say in a place of their own.

mod layouts;

pub use self::layouts::{table, tables_apart};
use super::{Unit, names};
use crate::input::number;
use crate::input::table::Table;
use crate::input::words::{Words, is_in};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Publisher {
    Dwd,
    Epw,
    Ideam,
    Inmet,
    Isd,
    Knmi,
    Lcd,
    Meteostat,
    NasaPower,
    Ninja,
    Nrg,
    Nsrdb,
    OpenMeteo,
    Pvgis,
    Srw,
    Tmy3,
    Toa5,
    Windographer,
    WindPro,
    WindToolkit,
    Unknown,
}

use Publisher::*;

fn recognise(table: &Table) -> Publisher {
    let names: Vec<Words> = table.columns.iter().map(|column| Words::of(&column.name)).collect();
    let has = |spellings: &str| names.iter().any(|name| name.spell(spellings));
    let preamble = table.preamble.join("\n").to_lowercase();
    // Its row of heights looks like data. It shows by being one row more than whole years, or by giving a speed and
    // some other quantity the same number.
    let first = table.row(0);
    let is_speed = |column: usize| names[column].spell("speed velocity");
    let shares_height = |speed: usize| (0..names.len()).any(|c| !is_speed(c) && first.cell(c) == first.cell(speed));
    let is_srw = names.iter().all(|name| name.0.is_empty() || name.spell("temp* pres* speed velocity dir*"))
        && (0..names.len()).any(|c| {
            is_speed(c) && table.columns[c].details.len() == 1 && (shares_height(c) || table.len() % 8760 == 1)
        })
        && first.filled().all(|cell| number::bare(cell).is_some_and(|height_m| height_m >= 0.0))
        && table.len() > 1;
    let signs = [
        (Srw, is_srw),
        (Toa5, preamble.trim_start_matches('"').starts_with("toa5")),
        (Windographer, preamble.contains("windographer")),
        (Nrg, preamble.contains("symphonie") || names.iter().any(is_nrg_channel)),
        (NasaPower, preamble.contains("nasa/power")),
        (
            Ninja,
            preamble.contains("renewables.ninja")
                || has("electricity") && (has("localtime") || preamble.contains("capacity")),
        ),
        (OpenMeteo, preamble.contains("utc_offset_seconds")),
        (WindToolkit, preamble.contains("siteid")),
        (WindPro, preamble.contains("windpro") || has("meanwindspeeduid*")),
        (Nsrdb, preamble.contains("nsrdb") && preamble.contains("location id")),
        (
            Pvgis,
            ["radiation database", "radiation_db"].iter().any(|sign| preamble.contains(sign))
                || has("gbn") && has("gdh"),
        ),
        (Isd, has("wnd") && has("date") && has("station") || layouts::is_isd_lite(table)),
        (Lcd, has("hourlywindspeed") && has("reporttype")),
        (Meteostat, has("wspd") && has("wpgt")),
        (Knmi, has("fh ff fg q") && has("stn stationcode yyyymmdd")),
        (Dwd, has("messdatum*")),
        (Tmy3, has("wspdms") && has("datemmddyyyy")),
        (Inmet, has("ventovelocidade* velventoms velocidadevento venvel") && has("data* dtmedicao")),
        (Ideam, has("codigoestacion") && has("valor*")),
    ];
    signs.into_iter().find(|&(_, seen)| seen).map_or(Unknown, |(publisher, _)| publisher)
}

fn is_nrg_channel(name: &Words) -> bool {
    matches!(&name.0[..], [ch, _, kind, ..] if ch == "ch" && is_in(kind, "avg anem"))
}

impl Publisher {
    pub fn name(self) -> &'static str {
        match self {
            Dwd => "DWD",
            Epw => "EPW",
            Ideam => "IDEAM",
            Inmet => "INMET",
            Isd => "NOAA ISD",
            Knmi => "KNMI",
            Lcd => "NOAA LCD",
            Meteostat => "Meteostat",
            NasaPower => "NASA POWER",
            Ninja => "Renewables.ninja",
            Nrg => "NRG",
            Nsrdb => "NSRDB",
            OpenMeteo => "Open-Meteo",
            Pvgis => "PVGIS",
            Srw => "SAM .srw",
            Tmy3 => "TMY3",
            Toa5 => "Campbell TOA5",
            Windographer => "Windographer",
            WindPro => "windPRO",
            WindToolkit => "WIND Toolkit",
            Unknown => "table",
        }
    }

    /// The codes of its columns of mean speed, best first, where it uses codes. No other column is then a speed.
    pub fn speed_codes(self) -> &'static [&'static str] {
        match self {
            // The hour's mean, the last ten minutes' mean, the day's mean.
            Knmi => &["fh", "ff", "fg"],
            Dwd => &["f", "ff", "ff10", "windgeschwindigkeit", "fm"],
            _ => &[],
        }
    }

    pub fn unit(self) -> Option<Unit> {
        match self {
            Isd | Knmi => Some(Unit::TenthsOfMetresPerSecond),
            Meteostat => Some(Unit::KilometresPerHour),
            Dwd | Epw | Ideam | Inmet | NasaPower | Ninja | Nsrdb | Pvgis | WindToolkit => Some(Unit::MetresPerSecond),
            _ => None,
        }
    }

    /// Weather stations measure wind at 10 m, and their files take that as known.
    pub fn customary_height_m(self) -> Option<f64> {
        match self {
            Dwd | Epw | Ideam | Inmet | Isd | Knmi | Lcd | Meteostat | Tmy3 => Some(10.0),
            // Its wind is for the cooling of solar modules.
            Nsrdb => Some(2.0),
            _ => None,
        }
    }

    pub fn keeps_utc(self) -> bool {
        matches!(self, Dwd | Inmet | Isd | Knmi | Meteostat | Ninja | Pvgis)
    }

    pub fn is_modelled(self) -> bool {
        matches!(self, NasaPower | Ninja | Nsrdb | OpenMeteo | Pvgis | Srw | WindToolkit)
    }

    /// Whether a stamp marks the end of the step that was averaged.
    pub fn marks_end(self, table: &Table) -> bool {
        let says = |line: &String| line.to_lowercase().contains("indicate the end of the time step");
        matches!(self, Epw | Knmi | Tmy3 | Toa5) || table.preamble.iter().any(says)
    }

    /// A height that the preamble gives for the whole file. A plain "height" may be the station's above the sea.
    pub fn stated_height_m(self, table: &Table) -> Option<f64> {
        table.preamble.iter().find_map(|line| {
            let line = line.trim_start_matches(['"', '\t', ';', ',', ' ']).to_lowercase().replace(['-', '_'], " ");
            let labels = ["measurement height", "anemometer height", "sensor height", "hub height", "messhöhe"];
            let own = match self {
                Ninja | WindPro if line.starts_with("height") => Some("height"),
                // Its time series have a line such as "62,0m - Mast".
                WindPro if line.starts_with(char::is_numeric) => return names::height_m(&line),
                Ninja => Some("\"height\""),
                _ => None,
            };
            let label = labels.into_iter().chain(own).find(|label| line.contains(label))?;
            let words = Words::of(line.split_once(label)?.1);
            let at = words.iter().take(3).position(|word| number::bare(word).is_some())?;
            let unit = if words.iter().take(at + 2).any(|word| is_in(word, "ft feet")) { "ft" } else { "m" };
            names::height_m(&format!("{} {unit}", words.0[at]))
        })
    }

    /// What to do when a file of this source has no wind speed.
    pub fn remedy(self) -> &'static str {
        match self {
            NasaPower => "download hourly data with WS50M or WS10M among the parameters",
            OpenMeteo => "download it again with the hourly wind_speed_100m",
            _ => "if one of them is, name it with --column (in a job, weather.column)",
        }
    }
}

/// Whether an archive's member only describes the others, as DWD's do.
pub fn is_metadata(member: &str) -> bool {
    member.rsplit('/').next().is_some_and(|name| name.starts_with("Metadaten_"))
}
