//! A study's years for the solver to go over: drawn when needed.

use std::cell::RefCell;

use super::{Draws, Study, powers};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::lanes::Years;
use crate::solver::{Ensemble, Realization, Realizations, Task, Weather, Work};
use crate::weather::Draw;

pub struct DrawnYears<'a> {
    /// With none, the thread that asks does all the work.
    pub cluster: Option<&'a Cluster>,
    pub study: &'a Study,
}

thread_local! {
    static DRAWS: RefCell<Draws> = RefCell::new(std::array::from_fn(|_| Draw::power_only()));
}

impl Ensemble for DrawnYears<'_> {
    fn realizations(&self) -> Realizations {
        self.study.realizations()
    }

    fn report(&self, best: Option<f64>, step: std::fmt::Arguments) {
        let best = match best {
            Some(cost @ 1000.0..) => format!("best about {}", indicatif::HumanCount(cost as u64)),
            Some(cost) => format!("best about {cost:.3}"),
            None => "no design yet".into(),
        };
        self.cluster.iter().for_each(|cluster| cluster.report_search(format!("{best}, {step}")));
    }

    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>> {
        self.pass(indices, width, |group, study, draws| work(group, &powers(study.draw_batches(group, draws))))
    }

    fn share(&self, indices: &[u64], width: usize, task: Task) -> Result<Vec<Vec<u8>>> {
        self.pass(indices, width, |group, study, draws| task(group, &mut Drawer { study, draw: &mut draws[0] }))
    }
}

impl DrawnYears<'_> {
    fn pass(
        &self,
        indices: &[u64],
        width: usize,
        work: impl Fn(&[u64], &Study, &mut Draws) -> Vec<u8> + Sync,
    ) -> Result<Vec<Vec<u8>>> {
        let study = self.study;
        let of_group = |group: &[u64]| DRAWS.with_borrow_mut(|draws| work(group, study, draws));
        match self.cluster {
            Some(cluster) => study.journal.pass(cluster, indices, width, of_group),
            None => Ok(indices.chunks(width).map(of_group).collect()),
        }
    }
}

struct Drawer<'a> {
    study: &'a Study,
    draw: &'a mut Draw,
}

impl Weather for Drawer<'_> {
    fn draw(&mut self, years: &[Realization]) -> &Years {
        self.study.draw_years(years, self.draw);
        &self.draw.power
    }
}
