//! A power curve, a load or an offtake, as `inspect` shows it.

use serde_json::json;

use super::Inspection;
use crate::input::curve::{CurveFile, Outline};
use crate::input::demand::Demand;
use crate::input::record::zone;
use crate::input::{counted, printable, short};

pub fn of_curve(curve: CurveFile) -> Inspection {
    let Outline { cut_in_ms, rated_ms, cut_out_ms, .. } = Outline::of(&curve.points);
    let speed = |ms: f64| Some(format!("{} m/s", short(ms)));
    let facts = [
        ("Kind", Some("power curve".into())),
        ("Column", Some(printable(&curve.column))),
        ("Rating", Some(curve.rating())),
        ("Cut-in", speed(cut_in_ms)),
        ("Rated speed", speed(rated_ms)),
        ("Cut-out", speed(cut_out_ms)),
        ("Air density", curve.air_density.map(|density| format!("{density} kg/m3"))),
        ("Points", Some(curve.points.len().to_string())),
    ];
    let fields = json!({
        "kind": "curve", "column": curve.column, "rating_kw": curve.rating_kw(), "cut_in_ms": cut_in_ms,
        "rated_ms": rated_ms, "cut_out_ms": cut_out_ms, "air_density": curve.air_density, "points": curve.points,
    });
    Inspection::new(fields, super::facts(facts), curve.remarks)
}

pub fn of_demand(demand: Demand) -> Inspection {
    let (kind, hours) = (demand.kind, demand.profile.hourly.len());
    let rate = |value: f64| Some(format!("{} {}", short(value), kind.base_unit()));
    let facts = [
        ("Kind", Some(kind.table().into())),
        ("Column", Some(printable(&demand.column))),
        ("Unit", Some(demand.unit.name.clone())),
        ("Step", Some(format!("{} min", demand.step_minutes))),
        ("Period", Some(format!("{} from {}", counted(hours, "hour"), demand.start()))),
        ("Clock", demand.profile.utc_offset_hours.map(zone)),
        ("Mean", rate(demand.mean())),
        ("Peak", rate(demand.peak())),
    ];
    let fields = json!({
        "kind": kind, "column": demand.column, "unit": demand.unit.name, "step_minutes": demand.step_minutes,
        "hours": hours, "first_hour_of_year": demand.profile.first_hour_of_year,
        "utc_offset_hours": demand.profile.utc_offset_hours, "mean": demand.mean(), "peak": demand.peak(),
    });
    Inspection::new(fields, super::facts(facts), demand.remarks)
}
