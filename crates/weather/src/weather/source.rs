//! Everything that drawing a year takes, with no file.

use fearless_simd::{Level, dispatch};
use h2plan_core::uncertain::Uncertain;
use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::block::{BLOCK_HOURS, Block, Hour, PERIODS, TwoHours};
use super::climate::{self, Climate, Climates};
use super::curve::PowerCurve;
use super::draw::{self, Draw, Series};
use super::model::{Model, WindForm};
use super::replay::{self, Piece};
use super::stream::{Noise, Purpose};
use super::sun::{self, Sun};
use super::varied::{Factors, Varied};
use crate::lanes::{self, LANES, Row};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// None where the weather is sun alone, drawn day by day.
    pub(super) model: Option<Model>,
    /// Speed at the hub over speed at the model's height.
    pub(super) shear_factor: f64,
    /// Without one, the model's values are the output.
    pub(super) curve: Option<PowerCurve>,
    pub(super) horizon_hours: usize,
    #[serde(default)]
    pub(super) wind: WindForm,
    #[serde(default)]
    pub(super) sun: Option<Sun>,
    /// Without them, every year is of the fitted climate.
    #[serde(default)]
    pub(super) climates: Option<Climates>,
    #[serde(default)]
    pub(super) basis: Basis,
    #[serde(default)]
    pub(super) varied: Option<Varied>,
}

/// Which years to draw, and from where in the year.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    pub level: Level,
    /// A whole number of blocks.
    pub first_hour: usize,
    pub seed: u64,
    pub indices: [u64; LANES],
    /// Where the array's losses are drawn: each lane's factor on its output, the most that this gives, and its limit.
    pub sun_factors: Option<(Hour, f32, f32)>,
}

impl Batch {
    pub fn noise(&self, purpose: Purpose) -> Noise {
        Noise::of(purpose, self.level, self.seed, self.indices)
    }
}

impl Source {
    /// A model's own values in place of the wind's output, with no turbine and no sun.
    pub(super) fn bare(model: Option<Model>, horizon_hours: usize) -> Self {
        let (wind, basis) = (WindForm::Output, Basis::default());
        Self {
            model,
            shear_factor: 1.0,
            curve: None,
            horizon_hours,
            wind,
            sun: None,
            climates: None,
            basis,
            varied: None,
        }
    }

    /// The wind's model, if there is wind.
    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref()
    }

    /// As `weather.model` spells it.
    pub fn model_name(&self) -> &'static str {
        match &self.model {
            Some(model) => model.recipe().name(),
            None if self.basis.has_monthly_sun => "monthly_means",
            None => "seasonal_arma",
        }
    }

    /// The series that describe a year, and are stored with it.
    pub fn series(&self) -> Vec<Series> {
        let wind = match self.wind {
            WindForm::Speeds => Some(Series::WindSpeed),
            WindForm::Output => Some(Series::WindOutput),
            WindForm::Absent => None,
        };
        wind.into_iter().chain(self.sun.as_ref().map(|_| Series::SolarOutput)).collect()
    }

    pub fn has(&self, series: Series) -> bool {
        self.series().contains(&series)
    }

    /// Speed at the hub over speed at the model's height.
    pub fn shear_factor(&self) -> f64 {
        self.shear_factor
    }

    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    pub fn climates(&self) -> Option<&Climates> {
        self.climates.as_ref()
    }

    /// The speed at the hub above which the turbines stop.
    pub fn cut_out_ms(&self) -> Option<f64> {
        self.curve.as_ref().map(PowerCurve::cut_out_ms)
    }

    /// How many realizations there are, where they come to an end.
    pub fn available(&self) -> Option<u64> {
        match &self.model {
            Some(Model::Measured(horizons)) => Some(horizons.len() as u64),
            _ => None,
        }
    }

    /// Whether one seed gives both the same weather. Their solar arrays may differ.
    pub fn has_same_weather(&self, other: &Self) -> bool {
        let wind = |source: &Self| (source.shear_factor, source.horizon_hours, source.climates.is_some());
        let suns = self.sun.as_ref().zip(other.sun.as_ref());
        (&self.model, &self.curve, wind(self)) == (&other.model, &other.curve, wind(other))
            && suns.is_none_or(|(own, other)| own.selection == other.selection)
    }

    /// The same synthetic weather for a longer or shorter time.
    pub fn with_horizon(&self, horizon_hours: usize) -> Self {
        Self { horizon_hours, ..self.clone() }
    }

    /// The same model taken as true, whatever the record's length.
    pub fn without_climates(self) -> Self {
        Self { climates: None, ..self }
    }

    /// Draws one to eight realizations, each in the lane of its place in `indices`.
    pub fn draw(&self, seed: u64, indices: &[u64], draw: &mut Draw) {
        self.draw_on(lanes::level(), 0, seed, indices, draw);
    }

    /// Takes the indices of the years, of the realizations whose climates they have, and of those whose inputs they have.
    pub fn draw_in(&self, uncertain: &Uncertain, [indices, climates, inputs]: [&[u64]; 3], draw: &mut Draw) {
        let factors = self.varied.as_ref().map(|varied| varied.factors(uncertain, in_lanes(inputs)));
        self.draw_from(lanes::level(), 0, uncertain.seed, ([indices, climates], factors.as_ref()), draw);
    }

    /// The same, but synthetic weather starts at a midnight near this hour of the year. Returns that midnight.
    pub fn draw_near(&self, hour_of_year: usize, seed: u64, indices: &[u64], draw: &mut Draw) -> usize {
        let first_hour = Self::midnight_near(hour_of_year);
        self.draw_on(lanes::level(), first_hour, seed, indices, draw);
        first_hour
    }

    /// Where `draw_near` starts.
    pub fn midnight_near(hour_of_year: usize) -> usize {
        (hour_of_year + BLOCK_HOURS / 2) / BLOCK_HOURS * BLOCK_HOURS
    }

    pub(super) fn draw_on(&self, level: Level, first_hour: usize, seed: u64, indices: &[u64], draw: &mut Draw) {
        self.draw_from(level, first_hour, seed, ([indices; 2], None), draw);
    }

    fn draw_from(
        &self,
        level: Level,
        first_hour: usize,
        seed: u64,
        ([indices, climates], factors): ([&[u64]; 2], Option<&Factors>),
        draw: &mut Draw,
    ) {
        assert!((1..=LANES).contains(&indices.len()), "a draw takes one to {LANES} realizations");
        draw.power.count = indices.len();
        let [indices, of_climates] = [indices, climates].map(in_lanes);
        let batch = Batch { level, first_hour, seed, indices, sun_factors: None };
        let climate =
            self.climates.as_ref().map(|climates| climates.draw(Noise::of(Purpose::Climate, level, seed, of_climates)));
        let pieces = batch.indices.map(|index| self.pieces(&batch, index));

        let mut wind_days = Vec::new();
        let leans_on_wind = self.sun.as_ref().is_some_and(Sun::leans_on_wind);
        self.draw_wind(&batch, &pieces, (climate.as_ref(), factors), leans_on_wind.then_some(&mut wind_days), draw);
        draw.power.solar.resize(if self.sun.is_some() { self.horizon_hours } else { 0 }, Row::default());
        let unlimited = self.varied.as_ref().and_then(|varied| varied.unlimited_sun.as_ref()).zip(factors);
        let batch =
            Batch { sun_factors: unlimited.map(|(sun, factors)| (factors.solar_output, sun.1, sun.2)), ..batch };
        if let Some(sun) = unlimited.map(|(sun, _)| &sun.0).or(self.sun.as_ref()) {
            let rows = &mut draw.power.solar;
            if sun.is_drawn_by_days() && self.available().is_some() {
                let first_hour = |index: u64| self.basis.first_hours.get(index as usize).copied().unwrap_or(0);
                sun.draw_from(&batch, batch.indices.map(first_hour), rows);
            } else {
                sun.draw(&batch, &pieces, &wind_days, climate.as_ref(), rows);
            }
        }
    }

    /// The record's hours that make a realization. None for a model that makes new hours.
    fn pieces(&self, batch: &Batch, index: u64) -> Vec<Piece> {
        match &self.model {
            Some(Model::Bootstrap(model)) => model.pieces(batch.seed, index, batch.first_hour, self.horizon_hours),
            Some(Model::Measured(_)) => vec![Piece { stretch: index as usize, hours: 0..self.horizon_hours }],
            _ => Vec::new(),
        }
    }

    /// `days` gets each day's mean at the model's own height.
    fn draw_wind(
        &self,
        batch: &Batch,
        pieces: &[Vec<Piece>; LANES],
        (climate, factors): (Option<&Climate>, Option<&Factors>),
        mut days: Option<&mut Vec<Hour>>,
        draw: &mut Draw,
    ) {
        let (level, shear, noise) = (batch.level, self.shear_factor, || batch.noise(Purpose::Wind));
        let (mut step_ms, mut rescaling) = (None, climate);
        let mut next: Box<dyn FnMut(&mut Block)> = match &self.model {
            Some(Model::SeasonalArma(model)) => {
                // This model takes in the climate itself, before it rounds its speeds.
                (step_ms, rescaling) = (Some(model.hub_step_ms(shear)), None);
                let mut weather = model.blocks(level, noise(), shear, batch.first_hour, climate);
                let mut storms = model.storm_blocks(batch, self.horizon_hours, shear);
                Box::new(move |block| {
                    weather(block);
                    storms(block);
                })
            }
            Some(Model::Arma(model)) => Box::new(model.blocks(level, noise(), shear)),
            Some(model) => {
                let stretches = model.stretches().unwrap_or_default();
                let values = |piece: &Piece| &stretches[piece.stretch][piece.hours.clone()];
                Box::new(replay::blocks(pieces.each_ref().map(|pieces| pieces.iter().map(values).collect()), shear))
            }
            None => Box::new(|_| {}),
        };
        let speed_factors = factors.map(|factors| factors.speed).filter(|factors| *factors != [1.0; LANES]);
        let curve = self.curve.as_ref().map(|curve| curve.applier(level, step_ms.filter(|_| speed_factors.is_none())));
        let to_output = |values: &[TwoHours], rows: &mut [[Row; 2]]| match &curve {
            Some(curve) => curve(values, rows),
            None => dispatch!(level, simd => draw::widen(simd, values, rows)),
        };
        let mut period = batch.first_hour / BLOCK_HOURS;
        draw.fill(level, self.horizon_hours, to_output, |block| {
            next(block);
            if let Some(climate) = rescaling {
                climate::rescale(level, block, climate.wind[period % PERIODS], climate.most_wind);
            }
            if let Some(days) = &mut days {
                sun::add_daily_means(level, block, shear, days);
            }
            if let Some(factors) = speed_factors {
                climate::rescale(level, block, factors, f32::INFINITY);
            }
            period += 1;
        });
        if let Some(Factors { wind_output, .. }) = factors.filter(|factors| factors.wind_output != [1.0; LANES]) {
            draw.power
                .wind
                .iter_mut()
                .for_each(|row| row.0 = std::array::from_fn(|lane| row.0[lane] * wind_output[lane]));
        }
    }
}

/// Lanes that are left over repeat the last.
fn in_lanes(indices: &[u64]) -> [u64; LANES] {
    std::array::from_fn(|lane| indices[lane.min(indices.len() - 1)])
}
