//! The electrolyzer, and how much hydrogen it makes at each load.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Electrolyzer {
    pub min_load: f64,
    pub max_load: f64,
    /// At `max_load`. The same number is MWh per tonne.
    pub kwh_per_kg: f64,
    /// Rows of a load share and its kWh per kg, rising in load. Empty if `kwh_per_kg` holds at every load.
    pub part_load: Vec<[f64; 2]>,
    pub can_stop: bool,
    pub standby_share: f64,
    pub cost_per_kg: f64,
    pub stack_share: f64,
    pub stack_life_years: f64,
    pub annual_target_t: Option<f64>,
    /// This and the next two count only under operating rules.
    pub stacks: u32,
    pub start_minutes: f64,
    pub start_cost_per_mw: f64,
}

/// A point of an output curve, for one MW of rating.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Corner {
    pub load: f64,
    pub t_per_hour: f64,
}

impl Electrolyzer {
    /// The yearly energy that the target takes at full load; zero without one.
    pub fn target_mwh(&self) -> f64 {
        self.annual_target_t.unwrap_or(0.0) * self.kwh_per_kg
    }

    /// Of a stack that is on, from `min_load` to `max_load`. It is one point if those are equal.
    pub fn running_curve(&self) -> Vec<Corner> {
        let rows = corners(&self.part_load);
        let inner = rows.iter().map(|row| row.load).filter(|&load| self.min_load < load && load < self.max_load);
        let mut loads: Vec<f64> = [self.min_load].into_iter().chain(inner).chain([self.max_load]).collect();
        loads.dedup();
        let output = |load| if rows.is_empty() { load / self.kwh_per_kg } else { output_at(&rows, load) };
        loads.into_iter().map(|load| Corner { load, t_per_hour: output(load) }).collect()
    }

    /// What many stacks can make together: the least concave curve above the running one and the standby point.
    pub fn envelope(&self) -> Vec<Corner> {
        let standby = Corner { load: self.standby_share, t_per_hour: 0.0 };
        let standby = (self.can_stop && standby.load < self.min_load).then_some(standby);
        let mut hull: Vec<Corner> = Vec::new();
        for next in standby.into_iter().chain(self.running_curve()) {
            while let [.., before, last] = hull[..]
                && before.slope_to(last) <= before.slope_to(next) * (1.0 + 1e-12)
            {
                hull.pop();
            }
            hull.push(next);
        }
        hull
    }

    /// The hydrogen that is lost with each MWh by which the least draw falls short. Where there is no least draw it is
    /// that of full load, so that no load is shed to make hydrogen.
    pub fn least_draw_t_per_mwh(&self) -> f64 {
        let curve = self.envelope();
        let corner = if curve[0].load > 0.0 { curve[0] } else { curve[curve.len() - 1] };
        corner.t_per_hour / corner.load
    }
}

impl Corner {
    /// In tonnes per MWh.
    pub fn slope_to(self, other: Self) -> f64 {
        (other.t_per_hour - self.t_per_hour) / (other.load - self.load)
    }
}

/// From rows of a load share and its kWh per kg.
pub fn corners(part_load: &[[f64; 2]]) -> Vec<Corner> {
    part_load.iter().map(|&[load, kwh_per_kg]| Corner { load, t_per_hour: load / kwh_per_kg }).collect()
}

/// Linear between corners, and level beyond them.
pub fn output_at(curve: &[Corner], load: f64) -> f64 {
    match curve.iter().position(|corner| corner.load > load) {
        Some(0) => curve[0].t_per_hour,
        Some(next) => {
            curve[next - 1].t_per_hour + (load - curve[next - 1].load) * curve[next - 1].slope_to(curve[next])
        }
        None => curve[curve.len() - 1].t_per_hour,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plant::samples;

    #[test]
    fn standby_hides_the_loads_below_the_most_efficient_one() {
        let part_load = vec![[0.1, 100.0], [0.5, 50.0], [1.0, 62.5]];
        let stack = Electrolyzer { min_load: 0.3, part_load, standby_share: 0.02, ..samples::lossless(1).electrolyzer };
        let loads = |curve: Vec<Corner>| curve.iter().map(|corner| corner.load).collect::<Vec<_>>();
        assert_eq!(loads(stack.envelope()), [0.3, 0.5, 1.0]);
        // Output, not efficiency, is linear between rows.
        assert!((stack.running_curve()[0].t_per_hour - 0.0055).abs() < 1e-15);
        assert_eq!(loads(Electrolyzer { can_stop: true, ..stack }.envelope()), [0.02, 0.5, 1.0]);
    }
}
