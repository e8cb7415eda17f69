//! Fits the seasonal model: its distributions from the record directly, and its memory by the method of simulated
//! moments. Every trial draws from the same noise, so the search is smooth and gives the same bits every time.

use std::sync::OnceLock;

use super::memory::{Memory, Term};
use super::scores::{KNOT_STEP, score_knots};
use super::signature::{Signature, Statistic};
use super::storms::Spells;
use super::{Description, KNOTS, Knots, Season, Seasonal, speeds};
use crate::lanes::{self, LANES};
use crate::plant::HOURS_PER_YEAR;
use crate::recent::Recent;
use crate::stats::mean_and_sd;
use crate::weather::block::{Block, HOURS_PER_DAY, Hour, PERIODS};
use crate::weather::history::{History, runs};
use crate::weather::least_squares::{self, Search};
use crate::weather::stream::{FITTING_SEED, Noise};

/// A record may miss this many days of the calendar in a row.
const LONGEST_UNSEEN_DAYS: usize = 31;

/// Short gaps make calms look shorter by about their share of the hours. Beyond this share they are filled.
const SCATTERED_GAP_HOURS: usize = 72;
const MOST_SCATTERED_SHARE: f64 = 0.01;

/// The search runs on few years. Between its rounds, many years measure how those few differ from the model's mean.
const FEW_YEARS: usize = 64;
const MANY_YEARS: usize = 1024;
const ROUNDS: usize = 3;
const SEARCH: Search = Search { difference_step: 0.05, tolerance: 0.02, patience: 1 };

/// Each parameter's usual value and how far it strays. They decide what a short record cannot.
const PRIORS: [(f64, f64); 9] = [
    (1.0, 1.0),  // how smooth the weather is from hour to hour
    (-1.2, 1.0), // the logarithm of its 50-hour term over its 12-hour term
    (-2.5, 1.0), // the same for 250 hours
    (-3.0, 1.0), // and for 1,500 hours
    (0.5, 1.0),  // the local wind's 1-hour term, in fifths of the weather's deviation
    (0.5, 1.0),  // and its 5-hour term
    (-1.5, 1.0), // the floor in an average season
    (0.5, 0.5),  // its rise in a season that is weaker by one deviation
    (-0.5, 0.5), // the logarithm of its softness
];

/// What the record fixes with no search.
struct Site {
    mean_ms: f64,
    resolution_ms: Option<f64>,
    speeds_ms: Vec<[Knots; HOURS_PER_DAY]>,
    /// How far each season's median speed lies below the average, in deviations.
    weakness: Vec<f64>,
}

pub fn fit(history: &History) -> Result<Seasonal, String> {
    require_enough(history)?;
    let site = Site::of(history);
    let mut model = fit_memory(&site, history);
    if let Some(mut spells) = Spells::of(history, site.mean_ms) {
        draw(&model, MANY_YEARS, |years| spells.add(years));
        if let Some((storms, rest)) = spells.lacking(history) {
            // Their hours would otherwise come twice: whole, and scattered over the season's distribution.
            if require_enough(&rest).is_ok() {
                model = fit_memory(&Site::of(&rest), &rest);
            }
            model.description.storms = storms;
        }
    }
    model.check().map_err(|cause| format!("the seasonal fit failed ({cause}); set weather.model = \"bootstrap\""))?;
    Ok(model)
}

fn require_enough(history: &History) -> Result<(), String> {
    history.require_every_season("seasonal_arma", LONGEST_UNSEEN_DAYS)?;
    history.require_variation()
}

fn fit_memory(site: &Site, history: &History) -> Seasonal {
    let wanted = site.measured(history);
    let mut parameters = PRIORS.map(|(usual, _)| usual).to_vec();
    let mut sampling_error = vec![0.0; wanted.len()];
    // A round starts where the last ended, so it meets that round's last trials and slopes again.
    let tried = Recent::keeping(1024);
    let of_few = |trial: &[f64]| {
        tried.get(Vec::from_iter(trial.iter().map(|value| value.to_bits())), || site.simulated(trial, FEW_YEARS))
    };
    for round in 0..ROUNDS {
        if round > 0 {
            let (few, many) = (of_few(&parameters), site.simulated(&parameters, MANY_YEARS));
            sampling_error = few.iter().zip(many).map(|(few, many)| few.log - many.log).collect();
        }
        parameters = least_squares::minimize(&parameters, SEARCH, |trial| {
            let statistics = of_few(trial).into_iter().zip(&sampling_error).zip(&wanted);
            let misfits = statistics
                .filter(|(_, wanted)| wanted.log.is_finite())
                .map(|((found, sampling_error), wanted)| (found.log - sampling_error - wanted.log) / wanted.tolerance);
            misfits.chain(trial.iter().zip(PRIORS).map(|(value, (usual, spread))| (value - usual) / spread)).collect()
        });
    }
    site.model(&parameters)
}

/// Gives `count` years to `take`, eight at a time.
fn draw(model: &Seasonal, count: usize, mut take: impl FnMut(&[Hour])) {
    let level = lanes::level();
    let noise_from = |first: usize| Noise::new(level, FITTING_SEED, std::array::from_fn(|lane| (first + lane) as u64));
    // Every trial of every site has these. Each of the two processes takes a block to start, and one for each period.
    static FEW: OnceLock<Vec<Noise>> = OnceLock::new();
    let few = FEW.get_or_init(|| {
        (0..FEW_YEARS).step_by(LANES).map(|first| noise_from(first).drawn_ahead(2 + 2 * PERIODS)).collect()
    });
    let (mut block, mut years) = (Block::default(), Vec::with_capacity(HOURS_PER_YEAR));
    for first in (0..count).step_by(LANES) {
        let noise = few.get(first / LANES).cloned().unwrap_or_else(|| noise_from(first));
        let mut next = model.blocks(level, noise, 1.0, 0, None);
        years.clear();
        while years.len() < HOURS_PER_YEAR {
            next(&mut block);
            years.extend_from_slice(&block.0);
        }
        take(&years);
    }
}

impl Site {
    fn of(history: &History) -> Self {
        let (mean_ms, _) = mean_and_sd(&history.measured().map(|(_, speed)| speed).collect::<Vec<_>>());
        let resolution_ms = speeds::resolution_ms(history, mean_ms);
        let speeds_ms = speeds::by_season(history, resolution_ms);
        let at = |knot: usize| -> Vec<f64> {
            speeds_ms.iter().map(|hours| mean_and_sd(&hours.map(|knots| knots[knot])).0).collect()
        };
        let [low, middle, high] = [KNOTS / 2 - 2, KNOTS / 2, KNOTS / 2 + 2].map(|knot| mean_and_sd(&at(knot)).0);
        let deviation_ms = ((high - low) / (4.0 * KNOT_STEP)).max(0.01 * mean_ms);
        let weakness = at(KNOTS / 2).iter().map(|median| ((middle - median) / deviation_ms).clamp(-2.0, 2.0)).collect();
        Self { mean_ms, resolution_ms, speeds_ms, weakness }
    }

    /// The record is cut into years from its first hour, as `measured` cuts it.
    fn measured(&self, history: &History) -> Vec<Statistic> {
        let mut signature = Signature::new(self.mean_ms);
        let gaps = runs(&history.values, f64::is_nan).map(|gap| gap.len());
        let scattered_hours: usize = gaps.filter(|&hours| hours <= SCATTERED_GAP_HOURS).sum();
        let is_scattered = scattered_hours as f64 > MOST_SCATTERED_SHARE * history.values.len() as f64;
        for speeds in
            if is_scattered { history.filled() } else { history.values.clone() }.chunks(LANES * HOURS_PER_YEAR)
        {
            let mut years = vec![[f32::NAN; LANES]; HOURS_PER_YEAR];
            for (index, &speed) in speeds.iter().enumerate() {
                years[index % HOURS_PER_YEAR][index / HOURS_PER_YEAR] = speed as f32;
            }
            signature.add(&years);
        }
        signature.statistics()
    }

    fn simulated(&self, parameters: &[f64], count: usize) -> Vec<Statistic> {
        let mut signature = Signature::new(self.mean_ms);
        draw(&self.model(parameters), count, |years| signature.add(years));
        signature.statistics()
    }

    /// The parameters are those of `PRIORS`.
    fn model(&self, parameters: &[f64]) -> Seasonal {
        let [smoothness, days, weeks, months, gusts, breezes, floor, floor_rise, softness] =
            std::array::from_fn(|index| parameters[index].clamp(-8.0, 8.0));
        let [first, second, third, fourth] = [(12.0, 0.0), (50.0, days), (250.0, weeks), (1500.0, months)]
            .map(|(hours, log_sd)| Term::with_sd(hours, libm::exp(log_sd)));
        // A short negative term cancels the roughness of the rest. Cancelling less than all keeps the model invertible.
        let roughness = |term: Term| term.weight / (1.0 + term.retention());
        let short = Term { hours: 3.0, weight: 1.0 };
        let cancelled =
            0.99 * libm::tanh(smoothness) * [first, second, third, fourth].map(roughness).iter().sum::<f64>();
        let short = Term { weight: -cancelled / roughness(short), ..short };
        let weather = Memory::new([short, first, second, third, fourth]).with_unit_sd();
        let local = Memory::new([Term::with_sd(1.0, gusts / 5.0), Term::with_sd(5.0, breezes / 5.0)]);

        let floor_softness = libm::exp(softness.min(2.0));
        let floors: Vec<f64> = self.weakness.iter().map(|weakness| floor + floor_rise * weakness).collect();
        let scores = knots_by_floor(&floors, |floor| score_knots(floor, floor_softness, local.sd().max(0.02)));
        let seasons = floors.into_iter().zip(scores).zip(&self.speeds_ms);
        let seasons = seasons.map(|((floor, scores), &speeds_ms)| Season { floor, scores, speeds_ms }).collect();
        Description { weather, local, floor_softness, resolution_ms: self.resolution_ms, seasons, storms: Vec::new() }
            .into()
    }
}

/// Works out the knots at a few floors, which is slow, and interpolates the rest.
fn knots_by_floor(floors: &[f64], knots_at: impl Fn(f64) -> Knots) -> Vec<Knots> {
    const STEPS: usize = 4;
    let lowest = floors.iter().copied().fold(f64::INFINITY, f64::min);
    let step = (floors.iter().copied().fold(lowest, f64::max) - lowest).max(1e-6) / STEPS as f64;
    let known: [Knots; STEPS + 1] = std::array::from_fn(|index| knots_at(lowest + step * index as f64));
    let between = |floor: &f64| {
        let position = (floor - lowest) / step;
        let index = (position as usize).min(STEPS - 1);
        let (below, above) = (known[index], known[index + 1]);
        let score = |knot: usize| below[knot] + (above[knot] - below[knot]) * (position - index as f64);
        std::array::from_fn(|knot| (score(knot) * 1e5).round() / 1e5)
    };
    floors.iter().map(between).collect()
}
