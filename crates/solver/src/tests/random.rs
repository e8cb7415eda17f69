//! Random plants and years, awkward ones among them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestError, TestRunner};

use crate::lanes::Output;
use crate::plant::{Objective, Plant, RateLimit, Rating, Size, SizeLimits, Start, samples};
use crate::{Engine, Route};

/// Runs a seeded property test.
pub fn for_random<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value) -> TestCaseResult) {
    let effort: u32 = super::dice::effort();
    let rng_seed = RngSeed::Fixed(u64::from(effort));
    let config =
        Config { cases: cases * effort, rng_seed, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
    match TestRunner::new(config).run(&strategy, test) {
        Ok(()) => {}
        Err(TestError::Fail(reason, case)) => panic!("{reason}\n{case:?}"),
        Err(abort) => panic!("{abort}"),
    }
}

/// A plant, an objective, and `count` years of one of the lengths in `hours`.
pub fn plants_and_years(
    hours: &'static [usize],
    count: usize,
) -> impl Strategy<Value = (Plant, Objective, Vec<Vec<f64>>)> {
    prop::sample::select(hours).prop_flat_map(move |hours| {
        let objective = prop_oneof![2 => Just(Objective::Cost), 1 => Just(Objective::Lcoh)];
        (plants(hours), objective, prop::collection::vec(winds(hours), count))
    })
}

/// The same with sun, for any plant that passes and cuts cover. Each part may be sized, given or absent.
pub fn hybrids_and_years(
    hours: &'static [usize],
    count: usize,
) -> impl Strategy<Value = (Plant, Objective, Vec<Output>)> {
    let part = (prop::sample::select(&[0, 0, 0, 0, 1, 2][..]), 0.05..3.0, 100.0..2000.0, sometimes(0.01..0.5));
    let curves: &[&[[f64; 2]]] = &[
        &[],
        &[],
        &[[0.0, 80.0], [0.1, 75.0], [0.25, 54.7], [0.5, 51.7], [0.75, 52.4], [1.0, 55.5]],
        &[[0.0, 45.0], [0.2, 45.0], [0.4, 47.0], [0.5, 48.1], [0.7, 50.5], [0.9, 53.6], [1.0, 55.5]],
    ];
    let options = (prop::sample::select(curves), prop::option::of(or_edge(0.0..0.04, 0.0)), any::<bool>());
    let changes = (prop::array::uniform6(part), options, prop::option::weighted(0.3, or_edge(0.1..20.0, 0.0)));
    let hybrids =
        (plants_and_years(hours, 2 * count), changes).prop_map(|((mut plant, objective, series), changes)| {
            let (parts, (curve, standby_share, limited_at_bus), co2_cap) = changes;
            let rating_mw = plant.given(Size::Electrolyzer);
            let is_scale_fixed = objective == Objective::Lcoh || plant.electrolyzer.annual_target_t.is_some();
            for (size, (kind, share, capex, floor)) in Size::ALL.into_iter().zip(parts) {
                let part = &mut plant.parts[size];
                part.rating = match (size, kind) {
                    (Size::Electrolyzer, 0) if is_scale_fixed => Rating::Sized,
                    (Size::Electrolyzer, _) => continue,
                    (Size::BatteryPower, 2) => Rating::ByDuration,
                    (Size::Solar | Size::Thermal, 2) => Rating::Absent,
                    (_, 0) => Rating::Sized,
                    _ => Rating::Given(share * rating_mw),
                };
                if matches!(size, Size::Solar | Size::BatteryPower | Size::Thermal) {
                    part.investment.capex = capex;
                }
                if size == Size::Electrolyzer && objective == Objective::Lcoh {
                    part.limits.max = Some((1.0 + share) * rating_mw);
                }
                part.limits.min = floor.filter(|_| part.limits.unit.is_none()).unwrap_or(0.0) * rating_mw;
            }
            let stack = &mut plant.electrolyzer;
            (stack.part_load, stack.can_stop) = (curve.to_vec(), standby_share.is_some());
            (stack.standby_share, plant.thermal.max_co2_kg_per_kg) = (standby_share.unwrap_or(0.0), co2_cap);
            plant.battery.rate_limit = if limited_at_bus { RateLimit::Bus } else { RateLimit::Flow };
            let by_day =
                |series: &[f64]| (0..series.len()).map(|hour| series[hour] * f64::from(hour % 8 < 4)).collect();
            let years = series.chunks(2).map(|pair| Output { wind: pair[0].clone(), solar: by_day(&pair[1]) });
            (plant, objective, years.collect())
        });
    hybrids.prop_filter("another engine takes it", |(plant, ..)| {
        Route::of(plant, Engine::Structured) <= Route::BatteryPasses
    })
}

/// Usually from `range`, and sometimes `edge`.
fn or_edge(range: std::ops::Range<f64>, edge: f64) -> impl Strategy<Value = f64> {
    prop_oneof![4 => range, 1 => Just(edge)]
}

fn sometimes(range: std::ops::Range<f64>) -> impl Strategy<Value = Option<f64>> {
    prop::option::weighted(0.2, range)
}

fn plants(hours: usize) -> impl Strategy<Value = Plant> {
    let battery = (
        prop::sample::select(&[0.5, 30.0, 300.0, 300.0, 3000.0, 1e5][..]),
        (or_edge(0.7..1.0, 1.0), or_edge(0.7..1.0, 1.0)),
        prop::sample::select(&[0.0, 1e-4, 1e-4, 2e-3, 0.03][..]),
        prop::sample::select(&[0.5, 4.0, 4.0, 20.0, 300.0][..]),
        (or_edge(0.0..0.3, 0.0), or_edge(0.6..1.0, 1.0)),
        prop::sample::select(&[Start::Cyclic, Start::Free][..]),
    );
    let electrolyzer = (
        prop_oneof![4 => 0.05..0.95, 1 => Just(0.0), 1 => Just(1.0)],
        sometimes(0.2..1.0),
        or_edge(0.0..0.2, 0.0),
        0.0..1.0,
    );
    let thermal = prop::option::of((0.02..1.3, prop_oneof![8 => 10.0..600.0, 1 => Just(0.0)]));
    let limits = (sometimes(0.5..6.0), sometimes(0.05..1.0), sometimes(0.5..30.0), sometimes(0.05..2.0));
    (-3.0..3.5_f64, battery, electrolyzer, thermal, limits).prop_map(
        move |(magnitude, battery, electrolyzer, thermal, limits)| {
            let mut plant = samples::typical(hours);
            let rating_mw = 10_f64.powf(magnitude);
            let scaled = |share: Option<f64>| share.map(|share| share * rating_mw);
            let part = &mut plant.battery;
            (
                plant.parts[Size::BatteryEnergy].investment.capex,
                (part.charge_efficiency, part.discharge_efficiency),
                part.self_discharge_per_hour,
                part.duration_hours,
                (part.min_soc, part.max_soc),
                part.start,
            ) = battery;
            let (min_load, target_share, load_share, swing) = electrolyzer;
            (plant.parts[Size::Electrolyzer].rating, plant.electrolyzer.min_load) =
                (Rating::Given(rating_mw), min_load);
            plant.electrolyzer.annual_target_t =
                scaled(target_share).map(|mean_mw| mean_mw * 8760.0 / plant.electrolyzer.kwh_per_kg);
            plant.load_mw =
                (0..hours).map(|hour| load_share * rating_mw * if hour % 24 < 12 { 1.0 } else { swing }).collect();
            if let Some((share, cost_per_mwh)) = thermal {
                (plant.parts[Size::Thermal].rating, plant.thermal.cost_per_mwh) =
                    (Rating::Given(share * rating_mw), cost_per_mwh);
            }
            plant.parts[Size::Wind].limits = SizeLimits { min: 0.0, max: scaled(limits.0), unit: scaled(limits.1) };
            plant.parts[Size::BatteryEnergy].limits =
                SizeLimits { min: 0.0, max: scaled(limits.2), unit: scaled(limits.3) };
            plant
        },
    )
}

/// Persistent wind with calms and spells at full power; now and then steady wind, or none at all.
fn winds(hours: usize) -> impl Strategy<Value = Vec<f64>> {
    let gusty = (prop::collection::vec(-1.0..1.0_f64, hours), 0.0..0.97, 0.1..0.7_f64).prop_map(
        |(shocks, memory, mean): (_, f64, _)| {
            let step = |level: &mut f64, shock: f64| {
                *level = memory * *level + (1.0 - memory * memory).sqrt() * shock;
                Some((((mean + 0.8 * *level).clamp(0.0, 1.0)) * 1e4).round() / 1e4)
            };
            shocks.into_iter().scan(0.0, step).collect()
        },
    );
    prop_oneof![22 => gusty, 1 => Just(vec![0.0; hours]), 1 => Just(vec![0.4; hours])]
}
