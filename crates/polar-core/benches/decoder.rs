//! Decoder time for one frame, on noisy frames near each code's operating point.

use std::hint::black_box;
use std::time::{Duration, Instant};

use channels::BiAwgn;
use criterion::{Criterion, Throughput};
use polar_core::{
    Bits, Construction, Decoder, DecoderSettings, DesignPoint, EbN0, OuterCode, PolarCode, Simd,
};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// n, k, CRC, list size, Eb/N0 in dB.
const CASES: [(usize, usize, &str, usize, f64); 9] = [
    (64, 32, "0x43", 32, 4.0),
    (128, 64, "0x89", 8, 3.5),
    (128, 64, "0x89", 32, 3.5),
    (128, 64, "0x89", 64, 3.5),
    (128, 64, "0x89", 128, 3.5),
    (128, 64, "0x89", 1024, 3.5),
    (256, 128, "0x1D5", 32, 2.5),
    (1024, 512, "0xE21", 8, 2.0),
    (1024, 512, "", 1, 3.0),
];

/// Enough distinct frames that the branch predictor cannot learn them.
const FRAMES: usize = 4096;

fn noisy_frames(code: &PolarCode, ebn0: EbN0) -> Vec<f32> {
    let channel = BiAwgn::new(ebn0, code.rate()).unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut llrs = vec![0.0; FRAMES * code.n()];
    for llrs in llrs.chunks_mut(code.n()) {
        channel.transmit(
            code.encode(&Bits::random(code.k(), &mut rng)).unwrap().words(),
            &mut rng,
            llrs,
        );
    }
    llrs
}

fn time_frames(decoder: &mut Decoder, llrs: &[f32], frames: u64) -> Duration {
    let size = decoder.batch_size();
    let batches = (frames as usize).div_ceil(size);
    let start = Instant::now();
    for batch in llrs.chunks(size * decoder.code().n()).cycle().take(batches) {
        black_box(decoder.decode_batch(batch).unwrap());
    }
    start.elapsed().mul_f64(frames as f64 / (batches * size) as f64)
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for (n, k, crc, list_size, db) in CASES {
        let ebn0 = EbN0::from_db(db).unwrap();
        let outer = crc.parse().map_or(OuterCode::None, OuterCode::Crc);
        let code =
            PolarCode::new(n, k, outer, &Construction::Gaussian(DesignPoint::biawgn(ebn0, 0.5)))
                .unwrap();
        let llrs = noisy_frames(&code, ebn0);
        let mut group =
            criterion.benchmark_group(format!("n{n}-k{k}+{}-L{list_size}", outer.parity_bits()));
        group.throughput(Throughput::Elements(1));
        for simd in Simd::available() {
            let mut decoder =
                Decoder::new(&code, DecoderSettings::list(list_size).with_simd(simd)).unwrap();
            group.bench_function(simd.instruction_set().to_string(), |bencher| {
                bencher.iter_custom(|frames| time_frames(&mut decoder, &llrs, frames));
            });
        }
        let mut decoder =
            Decoder::new(&code, DecoderSettings::list(list_size).with_soft_output(true)).unwrap();
        group.bench_function("soft-output", |bencher| {
            bencher.iter_custom(|frames| time_frames(&mut decoder, &llrs, frames))
        });
    }
    criterion.final_summary();
}
