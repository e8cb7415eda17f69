//! The wind and the air at the hub, as a job that sets nothing gets them.

use crate::support::{JOB, Sandbox};

/// Two days of wind under `head`, at half the speed in each further column.
fn sandbox(head: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let columns = head.lines().last().unwrap().matches(',').count();
    let row = |hour: usize| {
        let speeds = (0..columns).map(|column| format!(",{}", (6 + hour % 8) as f64 / (1 + column) as f64));
        format!("2021-01-0{} {:02}:00Z{}\n", 1 + hour / 24, hour % 24, speeds.collect::<String>())
    };
    sandbox.write("wind.csv", format!("{head}\n{}", (0..48).map(row).collect::<String>()));
    sandbox.write("job.toml", JOB);
    sandbox
}

const RUN: &str = "run job.toml --json --set weather.file=wind.csv --set weather.model=measured \
                   --set study.horizon_hours=48 --set study.realizations=1";

#[track_caller]
fn results(sandbox: &Sandbox, flags: &str) -> serde_json::Value {
    let out = flags.replace(|c: char| !c.is_alphanumeric(), "");
    sandbox.ok(&format!("{RUN} --out to{out} {flags}")).json()["distributions"].clone()
}

#[test]
fn two_heights_give_the_shear_and_one_is_refused() {
    let mast = sandbox("time,speed 40 m,speed 2.5 m");
    assert_eq!(results(&mast, ""), results(&mast, "--set weather.shear_exponent=0.25"));
    let station = sandbox("time,speed 40 m");
    station.run(RUN).exits(2).says("shear_exponent").says("hub_mean_ms");
    assert_eq!(results(&station, "--set weather.shear_exponent=0.25"), results(&mast, "--set weather.column=2"));
    let short = "--set turbine.hub_height_m=60";
    assert_eq!(results(&station, short), results(&station, &format!("{short} --set weather.shear_exponent=0.143")));
}

#[test]
fn speeds_with_no_height_need_one_or_a_mean() {
    let sandbox = sandbox("time,speed");
    sandbox.run(RUN).exits(2).says("add height_m = 10");
    assert_eq!(results(&sandbox, "--set weather.hub_mean_ms=9.5"), results(&sandbox, "--set weather.height_m=100"));
    let doubled = "--set weather.height_m=25 --set weather.shear_exponent=0.5";
    assert_eq!(results(&sandbox, "--set weather.hub_mean_ms=19"), results(&sandbox, doubled));
}

#[test]
fn a_stated_elevation_thins_the_air_unless_the_job_says_otherwise() {
    let (high, unstated) = (sandbox("Elevation: 2000\ntime,speed 100 m"), sandbox("time,speed 100 m"));
    assert_eq!(results(&high, ""), results(&unstated, "--set weather.elevation_m=2000"));
    assert_eq!(results(&high, "--set turbine.air_density=1.225"), results(&unstated, ""));
    assert_ne!(results(&high, "--set study.seed=0"), results(&unstated, "--set study.seed=0"));
}

#[test]
fn a_varying_load_keeps_the_hour_of_the_longitude() {
    let sandbox = sandbox("Latitude: 5\nLongitude: -74\ntime,speed 100 m");
    let load = "--set load.mw=0,0,0,0,0,1,2,3";
    let on_clock = |hours: i32| results(&sandbox, &format!("{load} --set load.utc_offset_hours={hours}"));
    let by_default = results(&sandbox, load);
    assert!(by_default == on_clock(-5) && by_default != on_clock(0));
}

#[test]
fn panels_that_face_the_pole_get_a_warning() {
    let sandbox = sandbox("time,speed 100 m");
    let south = "--set solar.capex_per_kw=700 --set weather.latitude=-25 --set weather.longitude=130 \
                 --set weather.monthly_ghi_kwh_m2=7,7,6,5,4,4,4,5,6,7,7,7 --set solar.azimuth_deg=";
    sandbox.ok(&format!("{RUN} --out pole {south}180")).says("toward the pole");
    assert!(!sandbox.ok(&format!("{RUN} --out equator {south}20")).stderr.contains("toward the pole"));
}
