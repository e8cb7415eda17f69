//! A whole plant under operating rules, on plain ARMA wind and a sun that is the same in every year.

use crate::error::Result;
use crate::lanes::{LANES, Row, Years};
use crate::plant::{HOURS_PER_YEAR, Operation, PerSize, Plant, samples};
use crate::solver::{Ensemble, Realization, Realizations, Task, Weather, Work, rules};
use crate::weather::{Arma, Curve, Draw, Settings, Source, Turbine};

pub struct Workload {
    plant: Plant,
    /// The lead-in years, and the years themselves.
    batches: [Years; 2],
}

impl Workload {
    /// With `real_parts` it has a part-load curve, slow starts, a compressor and flexible deliveries.
    pub fn new(real_parts: bool) -> Self {
        let arma = Arma { ar: vec![1.15, -0.18], ma: vec![-0.2], noise_sd: 0.2778, mean_ms: 8.0, sd_ms: 3.5 };
        let curve = Curve::Speeds { cut_in_ms: 3.0, rated_ms: 12.0, cut_out_ms: 25.0 };
        let settings = Settings::given(arma, Turbine { hub_height_m: 100.0, hub_mean_ms: None, curve, losses: 0.0 });
        let source = Source::prepare(&settings, HOURS_PER_YEAR).expect("the model is stationary").source;
        let sun = |hour: usize| Row([(0.6 - ((hour % 24) as f64 - 12.0).abs() / 10.0).max(0.0); LANES]);
        let batch = |first: u64| {
            let mut draw = Draw::power_only();
            source.draw(1, &std::array::from_fn::<_, LANES, _>(|lane| first + lane as u64), &mut draw);
            Years { solar: (0..HOURS_PER_YEAR).map(sun).collect(), ..draw.power }
        };
        let mut plant = Plant { operation: Operation::Rules(Default::default()), ..samples::whole(HOURS_PER_YEAR) };
        plant.electrolyzer.stacks = 4;
        if let Some(offtake) = plant.offtake.as_mut().filter(|_| real_parts) {
            plant.electrolyzer.part_load = vec![[0.1, 75.0], [0.25, 54.7], [0.5, 51.7], [0.75, 52.4], [1.0, 55.5]];
            (plant.electrolyzer.start_minutes, plant.tank.kwh_per_kg) = (15.0, 2.0);
            (offtake.min_share, offtake.max_share) = (0.6, 1.1);
        }
        Self { plant, batches: [batch(0), batch(1)] }
    }

    /// Runs each year after its lead-in, and audits it. Returns how many passed.
    pub fn evaluate(&self, years: u64) -> usize {
        let (sizes, indices) = (
            PerSize(std::array::from_fn(|size| {
                [22.0, 25.0, 10.0, 2.0, 19.0, 4.0, 24.0].get(size).copied().unwrap_or(0.0)
            })),
            Vec::from_iter(0..years),
        );
        let services = rules::evaluate(&self.plant, sizes, self, &indices).expect("nothing stops it");
        services.iter().filter(|service| service.totals().is_some()).count()
    }
}

/// Every group is given the same batches, so that no time goes to drawing.
impl Ensemble for Workload {
    fn run(&self, indices: &[u64], width: usize, work: Work) -> Result<Vec<Vec<u8>>> {
        Ok(indices.chunks(width).map(|group| work(group, &self.batches.each_ref())).collect())
    }

    fn share(&self, indices: &[u64], width: usize, task: Task) -> Result<Vec<Vec<u8>>> {
        Ok(indices.chunks(width).map(|group| task(group, &mut &*self)).collect())
    }

    fn realizations(&self) -> Realizations {
        Realizations::default()
    }
}

impl Weather for &Workload {
    fn draw(&mut self, years: &[Realization]) -> &Years {
        &self.batches[years[0].weather as usize % 2]
    }
}
