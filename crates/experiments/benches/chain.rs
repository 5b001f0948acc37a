//! Times the whole simulation of one frame, from the message to the tally, on one thread.

use std::time::Instant;

use criterion::{Criterion, Throughput};
use experiments::{
    CodeSpec, Detector, ErrorRateExperiment, Level, LinkSpec, Model, Profile, SimulationContext,
    Stop,
};
use polar_core::{EbN0, OuterCode, Simd};

/// Each case is n, k, the CRC, the list size and Eb/N0 in dB.
const CASES: [(usize, usize, &str, usize, f64); 6] = [
    (64, 32, "0x43", 32, 4.0),
    (128, 64, "0x89", 8, 3.5),
    (128, 64, "0x89", 32, 3.5),
    (256, 128, "0x1D5", 32, 2.5),
    (1024, 512, "0xE21", 8, 2.0),
    (1024, 512, "", 1, 3.0),
];

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let mut criterion = Criterion::default().configure_from_args();
    for (n, k, crc, list_size, db) in CASES {
        let outer = crc.parse().map_or(OuterCode::None, OuterCode::Crc);
        let level = Level::EbN0(EbN0::from_db(db).unwrap());
        let code =
            CodeSpec::new(n, k, outer, Profile::Gaussian(None)).build(Some(level)).unwrap().code;
        let link = LinkSpec::with_scl(
            CodeSpec::new(n, k, outer, Profile::InfoSet(code.first().info_set().to_vec())),
            Model::BiAwgn,
            list_size,
        );
        let mut group = criterion
            .benchmark_group(format!("chain-n{n}-k{k}+{}-L{list_size}", outer.parity_bits()));
        group.throughput(Throughput::Elements(1));
        for simd in Simd::available() {
            group.bench_function(simd.instruction_set().to_string(), |bencher| {
                bencher.iter_custom(|frames| {
                    // Short runs would measure the set-up.
                    let experiment = ErrorRateExperiment::new(
                        link.clone(),
                        level,
                        Stop::frames(frames.max(10_000)),
                    );
                    let start = Instant::now();
                    experiment
                        .run(
                            &[Detector::Reference.into()],
                            &SimulationContext::new(1).with_simd(simd),
                        )
                        .unwrap();
                    start.elapsed().mul_f64(frames as f64 / experiment.stop.max_frames as f64)
                });
            });
        }
    }
    criterion.final_summary();
}
