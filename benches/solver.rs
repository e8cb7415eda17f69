//! The structured engine's stages, in hourly years a second. The general passes are the baseline of those in lanes.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use h2plan::internals::interior::WholePlant;
use h2plan::internals::solver::Workload;

fn stages(criterion: &mut Criterion) {
    for (name, thermal_mw, least_lcoh) in [("case1", 0.0, false), ("case2", 1.5, false), ("lcoh", 1.5, true)] {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(8)).sample_size(10);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
        let mut workload = Workload::new(thermal_mw, least_lcoh);
        workload.stages(|name, stage| _ = group.bench_function(name, |bencher| bencher.iter(stage)));
        group.throughput(Throughput::Elements(workload.years() as u64));
        group.bench_function("draw", |bencher| bencher.iter(|| workload.draw()));
        group.bench_function("whole", |bencher| {
            bencher.iter(|| {
                workload.draw();
                assert_eq!(workload.size(), workload.years());
            });
        });
        group.finish();
    }
}

/// In hours a second. HiGHS is the baseline, on a horizon that it can finish often enough.
fn whole_plant(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("whole plant");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    let cases = [
        ("two weeks on HiGHS", 336, true),
        ("two weeks", 336, false),
        ("a year", 8760, false),
        ("ten years", 87_600, false),
    ];
    for (name, hours, on_highs) in cases {
        let plant = WholePlant::new(hours, on_highs);
        group.throughput(Throughput::Elements(hours as u64));
        group.bench_function(name, |bencher| bencher.iter(|| assert!(plant.size())));
    }
    group.finish();
}

criterion_group!(benches, stages, whole_plant);
criterion_main!(benches);
