//! PBCH from 864 LLRs to a list of 8 with its CRC results, at Es/N0 = −7.5 dB a QPSK symbol.

use std::hint::black_box;

use channels::{BiAwgn, EbN0};
use criterion::{Criterion, Throughput};
use polar_core::{Bits, Decoder, DecoderSettings, Simd};
use rand::SeedableRng;

fn main() {
    let code = nr::NrChannel::Pbch.code(864, 32).unwrap();
    let channel = BiAwgn::new(EbN0::from_db(3.8).unwrap(), code.rate()).unwrap();
    let (mut rng, mut llrs) =
        (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), vec![0.0; 864 * 1024]);
    for llrs in llrs.chunks_mut(864) {
        channel.transmit(code.encode(&Bits::random(32, &mut rng)).unwrap().words(), &mut rng, llrs);
    }
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("pbch-L8");
    for simd in Simd::available() {
        let mut decoder =
            Decoder::new(code.first(), DecoderSettings::list(8).with_simd(simd)).unwrap();
        for frames in [1, decoder.batch_size()] {
            let mut batches = llrs.chunks(864 * frames).cycle();
            group.throughput(Throughput::Elements(frames as u64));
            group.bench_function(
                format!("{}/{frames}-at-once", simd.instruction_set()),
                |bencher| {
                    bencher.iter(|| {
                        black_box(decoder.decode_batch(batches.next().unwrap()).unwrap()).len()
                    });
                },
            );
        }
    }
    group.finish();
    criterion.final_summary();
}
