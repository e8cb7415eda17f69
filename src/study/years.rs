//! A study's years for the solver to go over: drawn when needed.

use std::cell::RefCell;

use super::{Draws, Study, powers};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::solver::{Ensemble, Work};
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
    fn year_before(&self, index: u64) -> u64 {
        self.study.source.year_before(index)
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
        let of_group =
            |group: &[u64]| DRAWS.with_borrow_mut(|draws| work(group, &powers(self.study.draw_batches(group, draws))));
        match self.cluster {
            Some(cluster) => self.study.journal.pass(cluster, indices, width, of_group),
            None => Ok(indices.chunks(width).map(of_group).collect()),
        }
    }
}
