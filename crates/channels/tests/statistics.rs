//! DynChannel statistics against theory. Every tolerance is four standard errors.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, SQRT_2, TAU};

use channels::{
    Bec, BecDeletion, BiAwgn, Bsc, DynChannel, EbN0, PhaseNoise, Probability, Simd, fill_gaussian,
};
use num_complex::Complex64;
use numerics::gaussian;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

fn db(value: f64) -> EbN0 {
    EbN0::from_db(value).unwrap()
}

fn probability(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

/// LLRs of random words of `n` bits, each negated where a one was sent.
fn aligned_llrs(channel: &impl DynChannel, n: usize, frames: usize) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut llrs = vec![0.0; n];
    let mut aligned = Vec::new();
    for _ in 0..frames {
        let word = [rng.next_u64(), rng.next_u64()];
        channel.transmit(&word, &mut rng, &mut llrs);
        let sign = |i: usize| 1.0 - 2.0 * (word[i / 64] >> (i % 64) & 1) as f64;
        aligned.extend((0..n).map(|i| f64::from(llrs[i]) * sign(i)));
    }
    aligned
}

/// The mean and its squared standard error.
fn mean(samples: impl Iterator<Item = f64>) -> (f64, f64) {
    let (count, sum, squares) =
        samples.fold((0.0, 0.0, 0.0), |(n, s, q), x| (n + 1.0, s + x, q + x * x));
    (sum / count, (squares / count - (sum / count).powi(2)) / count)
}

#[track_caller]
fn assert_mean(samples: impl Iterator<Item = f64>, expected: f64) {
    let (value, variance) = mean(samples);
    assert!((value - expected).abs() <= 4.0 * variance.sqrt(), "{value} for {expected}");
}

#[test]
fn biawgn_llrs_have_the_right_moments_error_rate_and_capacity() {
    let channel = BiAwgn::new(db(3.0), 0.5).unwrap();
    let variance = 10_f64.powf(-0.3);
    let llrs = aligned_llrs(&channel, 101, 20_000);
    assert_mean(llrs.iter().copied(), 2.0 / variance);
    assert_mean(llrs.iter().map(|llr| (llr - 2.0 / variance).powi(2)), 4.0 / variance);
    assert_mean(
        llrs.iter().map(|&llr| f64::from(llr < 0.0)),
        gaussian::tail(variance.sqrt().recip()),
    );
    let information = channel.information();
    let densities = llrs.iter().map(|llr| LN_2 - (-llr).exp().ln_1p());
    assert_mean(densities.clone(), information.capacity);
    assert_mean(
        densities.map(|density| (density - information.capacity).powi(2)),
        information.dispersion,
    );
}

#[test]
fn the_shannon_limit_at_rate_one_half_is_0_187_db() {
    let capacity = BiAwgn::new(db(0.187), 0.5).unwrap().information().capacity / LN_2;
    assert!((capacity - 0.5).abs() < 1e-4);
}

#[test]
fn gaussian_samples_are_normal_and_uncorrelated() {
    let mut samples = vec![0.0; 8_000_000];
    fill_gaussian(Simd::best(), &mut Xoshiro256PlusPlus::seed_from_u64(1), &mut samples);
    for level in [-4.0, -2.5, -1.0, -0.1, 0.0, 0.5, 1.5, 3.0, 4.0] {
        assert_mean(samples.iter().map(|&z| f64::from(z > level)), gaussian::tail(level.into()));
    }
    // Samples 32 apart come from one draw.
    for lag in [1, 32] {
        let pairs =
            || samples.iter().zip(&samples[lag..]).map(|(&a, &b)| (f64::from(a), f64::from(b)));
        assert_mean(pairs().map(|(a, b)| a * b), 0.0);
        assert_mean(pairs().map(|(a, b)| (a * a - 1.0) * (b * b - 1.0)), 0.0);
    }
}

#[test]
fn every_instruction_set_draws_the_same_noise() {
    let channel = BiAwgn::new(db(1.0), 0.3).unwrap();
    let portable = aligned_llrs(&channel.with_simd(Simd::PORTABLE), 127, 500);
    for simd in Simd::available() {
        assert_eq!(aligned_llrs(&channel.with_simd(simd), 127, 500), portable);
    }
}

#[test]
fn the_bsc_flips_independently_at_its_crossover() {
    for p in [0.001, 0.11, 0.5 - 1e-3] {
        let channel = Bsc::new(probability(p)).unwrap();
        let llrs = aligned_llrs(&channel, 100, 20_000);
        assert!(llrs.iter().all(|llr| (llr.abs() - ((1.0 - p) / p).ln()).abs() < 1e-6));
        assert_mean(llrs.iter().map(|&llr| f64::from(llr < 0.0)), p);
        let flips =
            llrs.chunks(100).map(|frame| frame.iter().filter(|&&llr| llr < 0.0).count() as f64);
        assert_mean(flips.map(|count| (count - 100.0 * p).powi(2)), 100.0 * p * (1.0 - p));
        let entropy = -p * p.ln() - (1.0 - p) * (1.0 - p).ln();
        assert!((channel.information().capacity - (LN_2 - entropy)).abs() < 1e-12);
    }
    assert!(Bsc::new(probability(0.6)).is_err());
}

#[test]
fn the_bec_erases_at_its_rate_and_never_lies() {
    for p in [0.0, 0.3, 1.0] {
        let llrs = aligned_llrs(&Bec::new(probability(p)), 100, 10_000);
        assert!(llrs.iter().all(|&llr| llr == 0.0 || llr == f64::INFINITY));
        assert_mean(llrs.iter().map(|&llr| f64::from(llr == 0.0)), p);
    }
    let mut llrs = [1.0; 64];
    Bec::new(probability(1.0)).transmit(
        &[u64::MAX],
        &mut Xoshiro256PlusPlus::seed_from_u64(1),
        &mut llrs,
    );
    assert!(llrs.iter().all(|llr| llr.to_bits() == 0));
}

/// Equations (39) and (40) as written: a drawn phase, every pilot, and LLRs from distances.
struct LiteralPhaseNoise {
    sigma: f64,
    pilots: usize,
}

impl DynChannel for LiteralPhaseNoise {
    fn transmit(&self, codeword: &[u64], rng: &mut Xoshiro256PlusPlus, llrs: &mut [f32]) {
        let rotation = Complex64::cis(TAU * rng.random::<f64>());
        let mut receive = |x: Complex64| {
            rotation * x
                + self.sigma
                    * Complex64::new(rng.sample(StandardNormal), rng.sample(StandardNormal))
        };
        let pilot = Complex64::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2);
        let estimate =
            (0..self.pilots).map(|_| receive(pilot) * pilot.conj()).sum::<Complex64>().arg();
        let part = |i: usize| FRAC_1_SQRT_2 - SQRT_2 * (codeword[i / 64] >> (i % 64) & 1) as f64;
        for (symbol, pair) in llrs.chunks_mut(2).enumerate() {
            let y = receive(Complex64::new(part(2 * symbol), part(2 * symbol + 1)));
            let ln_q = |x: Complex64| {
                -(y - Complex64::cis(estimate) * x).norm_sqr() / (2.0 * self.sigma.powi(2))
            };
            pair[0] = (ln_q(pilot) - ln_q(-pilot.conj())) as f32;
            pair[1] = (ln_q(pilot) - ln_q(pilot.conj())) as f32;
        }
    }
}

#[test]
fn phase_noise_matches_the_model_as_written() {
    let (n, frames) = (32, 60_000);
    let ours = aligned_llrs(&PhaseNoise::new(db(4.0), 0.5, 2).unwrap(), n, frames);
    // R = 1 bit a symbol, so σ² = 1/(2·Eb/N0).
    let literal = LiteralPhaseNoise { sigma: (0.5 * 10_f64.powf(-0.4)).sqrt(), pilots: 2 };
    let literal = aligned_llrs(&literal, n, frames);
    let errors = |frame: &[f64]| frame.iter().filter(|&&llr| llr < 0.0).count() as f64;
    type Statistic<'a> = &'a dyn Fn(&[f64]) -> f64;
    let statistics: [Statistic<'_>; 5] = [
        &|frame| frame.iter().sum(),
        &|frame| frame.iter().map(|llr| llr * llr).sum(),
        &|frame| frame.chunks(2).map(|pair| pair[0] * pair[1]).sum(),
        &errors,
        &|frame| errors(frame).powi(2),
    ];
    for statistic in statistics {
        let ((a, var_a), (b, var_b)) =
            (mean(ours.chunks(n).map(statistic)), mean(literal.chunks(n).map(statistic)));
        assert!((a - b).abs() < 4.0 * (var_a + var_b).sqrt(), "{a} against {b}");
    }
}

#[test]
fn many_pilots_give_the_coherent_channel() {
    let channel = PhaseNoise::new(db(2.0), 0.5, 1_000_000).unwrap();
    let llrs = aligned_llrs(&channel, 64, 20_000);
    assert_mean(llrs.iter().map(|&llr| f64::from(llr < 0.0)), gaussian::tail(10_f64.powf(0.1)));
    assert!(PhaseNoise::new(db(2.0), 0.5, 0).is_err());
}

#[test]
fn deletions_fall_where_they_are_told_or_uniformly() {
    let (mut rng, mut received) = (Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    BecDeletion::at(6, probability(0.0), &[1, 4]).unwrap().transmit(
        &[0b01_0110],
        &mut rng,
        &mut received,
    );
    assert_eq!(received, [false, true, false, false].map(Some));
    assert!(
        BecDeletion::at(6, probability(0.0), &[1, 1]).is_err()
            && BecDeletion::at(6, probability(0.0), &[6]).is_err()
    );

    // The first 30 of 100 bits are ones, so the ones that are left are hypergeometric, then thinned.
    let channel = BecDeletion::uniform(100, probability(0.25), 10).unwrap();
    let mut count = |symbol| {
        channel.transmit(&[(1 << 30) - 1], &mut rng, &mut received);
        assert_eq!(received.len(), 90);
        received.iter().filter(|&&other| other == symbol).count() as f64
    };
    assert_mean((0..20_000).map(|_| count(Some(true))), 27.0 * 0.75);
    assert_mean((0..20_000).map(|_| count(None)), 90.0 * 0.25);
}
