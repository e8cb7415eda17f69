//! Holds the whole plant's evaluation and design to cases solved by hand, and to HiGHS on random plants.

mod against_highs;
mod by_hand;
mod options;
mod random;

use crate::lanes::{Output, Years};
use crate::plant::{DesignRule, Objective, Plant, Sizes};
use crate::{Designed, Engine, Method, Sample, Service};

const GAP: f64 = 1e-7;

#[allow(clippy::ptr_arg)]
fn designed(plant: &Plant, objective: Objective, rule: DesignRule, years: &Vec<Output>) -> Result<Designed, String> {
    let (method, training) =
        (Method { objective, engine: Engine::Structured, gap: GAP }, Vec::from_iter(0..years.len() as u64));
    super::design(plant, method, rule, years, &Sample { training: &training, further: &[], validation: &[] }).unwrap()
}

/// Also holds the year's hours to the audit, and to what it finds among many.
fn evaluated(plant: &Plant, sizes: Sizes, year: &Output) -> Service {
    let (service, hours) = super::evaluate_hours(plant, sizes, &Years::from_outputs(&[year]));
    assert_eq!(super::evaluate(plant, sizes, &vec![year.clone()], &[0, 0]).unwrap()[1], service);
    assert!(hours.is_none_or(|hours| Service::audited(plant, sizes, year, &hours).held() == service.held()));
    service
}
