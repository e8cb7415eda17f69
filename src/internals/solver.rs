//! The solver's stages on a typical plant and plain ARMA wind.

use crate::lanes::{LANES, Years};
use crate::plant::{HOURS_PER_YEAR, Objective, Outcome, Rating, Size, samples};
use crate::solver::{Engine, Method, Sizer};
use crate::weather::{Arma, Curve, Draw, Settings, Source, Turbine};

pub struct Workload {
    source: Source,
    draws: Vec<Draw>,
    drawn: u64,
    sizer: Sizer,
}

impl Workload {
    pub fn new(thermal_mw: f64, least_lcoh: bool) -> Self {
        let arma = Arma { ar: vec![1.15, -0.18], ma: vec![-0.2], noise_sd: 0.2778, mean_ms: 9.0, sd_ms: 3.0 };
        let curve = Curve::Speeds { cut_in_ms: 3.0, rated_ms: 12.0, cut_out_ms: 25.0 };
        let turbine = Turbine { hub_height_m: 100.0, hub_mean_ms: None, curve, losses: 0.0 };
        let settings = Settings::given(arma, turbine);
        let source = Source::prepare(&settings, HOURS_PER_YEAR).expect("the model is stationary").source;
        let mut plant = samples::typical(HOURS_PER_YEAR);
        (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) = (Rating::Given(thermal_mw), 250.0);
        let objective = if least_lcoh { Objective::Lcoh } else { Objective::Cost };
        let mut draw = Draw::power_only();
        source.draw(1, &[0, 1, 2, 3, 4, 5, 6, 7], &mut draw);
        let method = Method { objective, engine: Engine::Structured, gap: 1e-7 };
        let sizer = Sizer::new(&plant, method, &draw.power);
        Self { source, draws: vec![draw; method.years_at_once(&plant) / LANES], drawn: 8, sizer }
    }

    /// How many years `draw` and `size` take.
    pub fn years(&self) -> usize {
        self.draws.len() * LANES
    }

    /// Moves on to the next years.
    pub fn draw(&mut self) {
        for draw in &mut self.draws {
            self.source.draw(1, &std::array::from_fn::<_, LANES, _>(|lane| self.drawn + lane as u64), draw);
            self.drawn += LANES as u64;
        }
    }

    /// Searches, dispatches and audits. Returns how many years ended optimal.
    pub fn size(&self) -> usize {
        self.sizer
            .size(&[0; crate::lanes::BATCHES_AT_ONCE * LANES], &self.batches())
            .iter()
            .filter(|outcome| matches!(outcome, Outcome::Optimal(_)))
            .count()
    }

    /// Single passes over the first eight years, at each one's optimum.
    pub fn stages(&self, time: impl FnMut(&str, &dyn Fn())) {
        self.sizer.stages(&self.draws[0].power, time);
    }

    fn batches(&self) -> Vec<&Years> {
        self.draws.iter().map(|draw| &draw.power).collect()
    }
}
