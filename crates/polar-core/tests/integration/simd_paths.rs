//! Every instruction set against the portable implementation.

use polar_core::{Construction, Decoder, DecoderSettings, OuterCode, PolarCode, Precoding, Simd};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;

use crate::rng;

/// Ordinary values, mixed with a share of those that saturate, vanish or tie.
fn llrs(count: usize, mean: f32, awkward_share: f64, seed: u64) -> Vec<f32> {
    const AWKWARD: [f32; 8] = [0.0, 1.0, 1e-40, 300.0, 5000.0, 1e20, f32::MAX, f32::INFINITY];
    let mut rng = rng(seed);
    let mut draw = || {
        let ordinary = mean + rng.random_range(-3.0..3.0_f32);
        if rng.random_bool(awkward_share) {
            AWKWARD[rng.random_range(0..8)].copysign(ordinary)
        } else {
            ordinary
        }
    };
    (0..count).map(|_| draw()).collect()
}

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// A frame's list depends neither on the instruction set nor on the rest of its batch.
    #[test]
    fn every_path_gives_the_portable_list(
        stages in 1..=10_u32,
        rate in 0.0..1.0,
        parity_bits in 0..=64_usize,
        list_size in prop_oneof![4 => 1..=32_usize, 2 => (0..6_u32).prop_map(|power| 1 << power), 1 => 33..=300_usize],
        mean in 0.0..6.0_f32,
        awkward_share in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
        seed: u64,
        soft_output: bool,
        precoded: bool,
    ) {
        let n = 1 << stages;
        let size = 1 + (rate * n as f64) as usize;
        let outer = OuterCode::Random { parity_bits: parity_bits % size, seed };
        let code = PolarCode::new(n, size - outer.parity_bits(), outer, &Construction::Nr).unwrap();
        let code = code.with_precoding(if precoded { Precoding::Convolution("0o155".parse().unwrap()) } else { Precoding::None }).unwrap();
        let decoder = |simd| Decoder::new(&code, DecoderSettings::list(list_size).with_simd(simd).with_soft_output(soft_output)).unwrap();

        let mut portable = decoder(Simd::PORTABLE);
        let llrs = llrs(portable.batch_size() * n, mean, awkward_share, seed);
        let expected: Vec<_> = llrs.chunks(n).map(|frame| portable.decode(frame).unwrap().clone()).collect();
        for simd in Simd::available() {
            let mut decoder = decoder(simd);
            prop_assert_eq!(decoder.decode_batch(&llrs).unwrap(), &expected[..], "{:?}", simd);
        }
    }
}
