//! The time to find one SNR threshold at n = 128, to ±0.02 dB, on all cores.

use bounds::{Bound, Model, Problem, Settings, Target};
use criterion::{Criterion, SamplingMode};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("threshold");
    group.sampling_mode(SamplingMode::Flat);
    let theorem_2 = Bound::InfoDensity { s: None, log2_threshold: None };
    for (name, model, bound, tep, uep) in [
        ("info-density-1e-5", Model::BiAwgn, theorem_2, 1e-3, 1e-5),
        ("info-density-1e-9", Model::BiAwgn, theorem_2, 1e-6, 1e-9),
        ("info-density-phase-noise", Model::PhaseNoise { pilots: 10 }, theorem_2, 1e-3, 1e-5),
        ("forney", Model::BiAwgn, Bound::Forney { log2_threshold: None }, 1e-3, 1e-5),
    ] {
        let (problem, target) =
            (Problem::new(128, 64, model).unwrap(), Target::new(tep, uep).unwrap());
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                assert!(
                    problem
                        .threshold(bound, target, &Settings::default())
                        .unwrap()
                        .unwrap()
                        .rates
                        .precise
                )
            });
        });
    }
    group.finish();
    criterion.final_summary();
}
