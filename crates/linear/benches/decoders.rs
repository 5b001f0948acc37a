//! Decoder time for one frame, on noisy frames near each code's operating point.

use std::hint::black_box;
use std::sync::Arc;

use codes::{Bits, BlockCode, Code, CodeRng, Codec, DecodingAlgorithm, Needs, Simd};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use linear::{LinearCode, MaximumLikelihood, Orbgrand, Osd, SumProduct};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// Enough distinct frames that the branch predictor cannot learn them.
const FRAMES: usize = 2048;

fn noisy_frames(code: &LinearCode, ebn0_db: f32) -> Vec<f32> {
    let mean = 4.0 * 10_f32.powf(ebn0_db / 10.0) * code.k() as f32 / code.n() as f32;
    let (mut rng, mut llrs) = (CodeRng::seed_from_u64(1), Vec::new());
    for _ in 0..FRAMES {
        for bit in code.encode(&Bits::random(code.k(), &mut rng)).unwrap().iter() {
            let llr = mean + (2.0 * mean).sqrt() * rng.sample::<f32, _>(StandardNormal);
            llrs.push(if bit { -llr } else { llr });
        }
    }
    llrs
}

fn decoders(criterion: &mut Criterion) {
    let [bch, ldpc, golay, crc] = [
        LinearCode::bch(128, 64),
        LinearCode::ccsds_telecommand(128),
        LinearCode::golay(24),
        LinearCode::crc(116, "0x11E7".parse().unwrap()),
    ]
    .map(Result::unwrap);
    let cases: [(&str, &LinearCode, Arc<dyn DecodingAlgorithm>, f32); 6] = [
        ("extended BCH, OSD 2", &bch, Arc::new(Osd::new(2)), 3.0),
        ("extended BCH, OSD 4", &bch, Arc::new(Osd::new(4)), 3.0),
        ("CCSDS, BP", &ldpc, Arc::new(SumProduct::new(50)), 4.0),
        ("Golay, ML", &golay, Arc::new(MaximumLikelihood::default()), 4.0),
        ("CRC, ML", &crc, Arc::new(MaximumLikelihood::default()), 5.0),
        ("CRC, ORBGRAND", &crc, Arc::new(Orbgrand::new(1_000_000)), 5.0),
    ];
    for (name, code, algorithm, ebn0_db) in cases {
        let (llrs, mut group) = (noisy_frames(code, ebn0_db), criterion.benchmark_group(name));
        group.throughput(Throughput::Elements(FRAMES as u64)).sample_size(10);
        let codec = Codec::new(Code::new(code.clone()).unwrap(), algorithm).unwrap();
        for (output, is_soft) in [("best word", false), ("soft output", true)] {
            let mut needs = Needs::new(Simd::best(), is_soft);
            needs.ignores_rivals = !is_soft;
            let mut decoder = codec.decoder(needs).unwrap();
            group.bench_function(output, |bencher| {
                bencher.iter(|| {
                    for batch in llrs.chunks(decoder.batch_size() * code.n()) {
                        black_box(decoder.decode_batch(batch).unwrap().count());
                    }
                });
            });
        }
    }
}

criterion_group!(benches, decoders);
criterion_main!(benches);
