//! The audit names each constraint that a year's hours break.

use super::{Dice, by_rules, run, sizes_of};
use crate::lanes::{LANES, Output, Simd, Vector, baseline};
use crate::plant::audit::by_rules::{Audit, Step, Stores};
use crate::plant::{Dispatch, Plant, Size, Sizes, Totals, samples};

/// Of a year that starts with no stack on.
fn audit<S: Simd>(simd: S, plant: &Plant, sizes: Sizes, year: &Output, hours: &Dispatch) -> Result<Totals, String> {
    let all = |value: f64| Vector::splat(simd, value);
    let start =
        Stores { stored_mwh: all(hours.initial_soc_mwh), tank_t: all(hours.initial_tank_t), stacks_on: all(0.0) };
    let mut audit = Audit::new(plant, sizes, (&[Sizes::NEW; LANES], all(plant.electrolyzer.kwh_per_kg)), start);
    for (hour, (flows, made)) in hours.hours.iter().zip(&hours.hydrogen).enumerate() {
        let step =
            Step { flows: flows.map(all), hydrogen: made.map(all), stacks_on: all(hours.stacks_on[hour].into()) };
        audit.hour(hour, [all(year.wind[hour]), all(year.solar[hour])], &step);
    }
    audit.verdict(0)
}

#[test]
fn names_each_broken_constraint() {
    let mut plant = by_rules(samples::whole(200), &[]);
    (plant.electrolyzer.stacks, plant.electrolyzer.start_minutes, plant.electrolyzer.min_load) = (3, 10.0, 0.5);
    (plant.thermal.min_load, plant.tank.kwh_per_kg) = (0.3, 2.0);
    let sizes = sizes_of(&Size::ALL.into_iter().zip([25.0, 20.0, 10.0, 2.0, 18.0, 2.0, 1.0]).collect::<Vec<_>>());
    let year = Dice::new(1).weather(200);
    let (totals, sound) = run(&plant, sizes, &Output::of_wind(&[0.0; 200]), &year);
    let verdict = |plant: &Plant, sizes, hours: &Dispatch| audit(baseline(), plant, sizes, &year, hours);
    assert_eq!(verdict(&plant, sizes, &sound), Ok(totals));

    type Damage = fn(&mut Plant, &mut Sizes, &mut Dispatch);
    let cases: [(&str, Damage); 17] = [
        ("balance", |_, _, year| year.hours[5].dumped_mw += 0.001),
        ("storage", |plant, _, _| plant.battery.charge_efficiency = 0.94),
        ("one direction", |plant, _, year| {
            let (hour, round_trip) =
                (&mut year.hours[5], plant.battery.charge_efficiency * plant.battery.discharge_efficiency);
            hour.charge_mw += 0.1;
            hour.discharge_mw += 0.1 * round_trip;
            hour.thermal_mw += 0.1 * (1.0 - round_trip);
        }),
        ("rate", |_, sizes, _| sizes[Size::BatteryPower] = 1.9),
        ("charge window", |plant, _, _| plant.battery.min_soc = 0.11),
        ("whole stacks", |plant, _, _| plant.electrolyzer.can_stop = false),
        ("stack load", |plant, _, _| plant.electrolyzer.max_load = 0.99),
        ("electrolysis", |plant, _, _| plant.electrolyzer.start_minutes = 11.0),
        ("electrolysis", |plant, _, _| plant.electrolyzer.kwh_per_kg = 55.0),
        ("thermal", |plant, _, _| plant.thermal.min_load = 0.9),
        ("shortfall", |_, _, year| {
            year.hours[5].shortfall_mw += 2.0;
            year.hours[5].dumped_mw += 2.0;
        }),
        ("compressor", |plant, _, _| plant.tank.kwh_per_kg = 2.1),
        ("the tank constraint", |_, _, year| year.hydrogen[5].vented_t += 0.001),
        ("tank window", |plant, _, _| plant.tank.min_level = 0.1),
        ("the offtake constraint", |_, _, year| year.hydrogen[5].missed_t += 0.001),
        ("offtake total", |plant, _, year| {
            plant.offtake.as_mut().unwrap().max_share = 2.0;
            year.hydrogen[5].missed_t += 0.001;
        }),
        ("not a number", |_, _, year| year.hydrogen[5].vented_t = f64::NAN),
    ];
    for (name, damage) in cases {
        let (mut plant, mut sizes, mut hours) = (plant.clone(), sizes, sound.clone());
        damage(&mut plant, &mut sizes, &mut hours);
        let fault = verdict(&plant, sizes, &hours).expect_err(name);
        assert!(fault.contains(name), "{name}: {fault}");
    }
}
