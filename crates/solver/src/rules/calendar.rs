//! What an operator knows in advance: the date, the auxiliary load and the contract.

use std::f64::consts::TAU;

use crate::plant::Plant;

pub const HOURS_PER_DAY: usize = 24;
pub const DAYS_PER_YEAR: f64 = 365.0;

/// What one hour asks of the plant.
#[derive(Clone, Copy)]
pub struct Duty {
    pub load_mw: f64,
    pub asked_t: f64,
    /// In all the hours of the horizon after this one.
    pub asked_later_t: f64,
}

pub struct Day {
    pub season: [f64; 2],
    pub duties: Vec<Duty>,
}

pub fn days(plant: &Plant) -> Vec<Day> {
    let mut duties: Vec<Duty> =
        plant.load_mw.iter().map(|&load_mw| Duty { load_mw, asked_t: 0.0, asked_later_t: 0.0 }).collect();
    if let Some(offtake) = &plant.offtake {
        let mut later_t = 0.0;
        for (duty, &asked_t) in duties.iter_mut().zip(&*offtake.t_per_hour).rev() {
            (duty.asked_t, duty.asked_later_t) = (asked_t, later_t);
            later_t += asked_t;
        }
    }
    let day = |(duties, day): (&[Duty], u32)| Day { season: season(day.into()), duties: duties.to_vec() };
    duties.chunks(HOURS_PER_DAY).zip(1..).map(day).collect()
}

/// A day of the year as a point on the unit circle. The product of two is 1 on the same day, and -1 half a year apart.
pub fn season(day: f64) -> [f64; 2] {
    let angle = TAU * day / DAYS_PER_YEAR;
    [libm::cos(angle), libm::sin(angle)]
}
