//! Uncoded QAM and fading against their closed forms.

use channels::{
    ChannelFamily, ChannelRng, Demapper, EbN0, Fading, INTER_FRAME_LANES, Level, Modulated,
    Modulation, Simd,
};
use numerics::{gaussian, signs};
use rand::{Rng, SeedableRng};

const N: usize = 120;
const FRAMES: usize = 16_000;

/// Each frame's LLRs, negated where a one was sent.
fn frames(family: Modulated, ebn0_db: f64, simd: Simd) -> Vec<[f32; N]> {
    let channel = family.channel(Level::EbN0(EbN0::from_db(ebn0_db).unwrap()), 1.0, simd).unwrap();
    let mut rng = ChannelRng::seed_from_u64(1);
    let mut normals = vec![0.0; family.normals(N).unwrap()];
    let frame = |number| {
        let (word, mut llrs) = ([rng.next_u64(), rng.next_u64()], [0.0; N]);
        // `transmit` and `transmit_normals` must give the same distribution.
        if number % 2 == 0 {
            channel.transmit(&word, &mut rng, &mut llrs);
        } else {
            channels::fill_gaussian(simd, &mut rng, &mut normals);
            channel.transmit_normals(&word, &normals, &mut llrs);
        }
        signs::negate_where(&word, &mut llrs);
        llrs
    };
    (0..FRAMES).map(frame).collect()
}

/// Within four standard errors, which come from the spread of the frames.
#[track_caller]
fn assert_mean(frames: &[[f32; N]], of: impl Fn(&[f32; N]) -> f64, expected: f64) {
    let values: Vec<f64> = frames.iter().map(of).collect();
    let mean = values.iter().sum::<f64>() / FRAMES as f64;
    let error =
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / FRAMES as f64;
    assert!((mean - expected).abs() < 4.0 * error, "{mean} ± {error} for {expected}");
}

fn each(of: impl Fn(f64) -> f64) -> impl Fn(&[f32; N]) -> f64 {
    move |llrs| llrs.iter().map(|&llr| of(llr.into())).sum::<f64>() / N as f64
}

/// The bit error rate of Gray-labelled square QAM (Cho and Yoon, IEEE Transactions on Communications 50, 2002). `tail`
/// maps d²/(2σ²) to the probability that the noise exceeds the distance d.
fn bit_error_rate(bits: usize, ebn0: f64, tail: impl Fn(f64) -> f64) -> f64 {
    let (per_axis, side) = (bits.div_ceil(2), 1_usize << bits.div_ceil(2));
    let nearest = 3.0 * per_axis as f64 * ebn0 / (side * side - 1) as f64;
    let term = |k: usize, i: usize| {
        let sign = if ((i << k) / side).is_multiple_of(2) { 1.0 } else { -1.0 };
        sign * ((1 << k) as f64 - ((i << k) as f64 / side as f64 + 0.5).floor())
            * tail((2 * i + 1).pow(2) as f64 * nearest)
    };
    let terms = (0..per_axis).flat_map(|k| (0..side - (side >> (k + 1))).map(move |i| (k, i)));
    terms.map(|(k, i)| term(k, i)).sum::<f64>() * 2.0 / (side * per_axis) as f64
}

#[test]
fn bit_error_rates_meet_their_closed_forms() {
    for ((_, modulation), db) in Modulation::ALL.into_iter().zip([2.0, 3.0, 5.0, 8.0, 11.0]) {
        for fading in [Fading::None, Fading::Fast, Fading::Blocks(7)] {
            let mut family = Modulated::new(modulation, fading);
            family.demapper = Demapper::MaxLog;
            let tail = |snr: f64| {
                if fading == Fading::None {
                    gaussian::tail((2.0 * snr).sqrt())
                } else {
                    0.5 * (1.0 - (snr / (1.0 + snr)).sqrt())
                }
            };
            let found = frames(family, db, Simd::best());
            assert_mean(
                &found,
                each(|llr| f64::from(llr < 0.0)),
                bit_error_rate(modulation.bits(), 10_f64.powf(db / 10.0), tail),
            );
            assert!(found == frames(family, db, Simd::PORTABLE));
        }
    }
}

#[test]
fn exact_llrs_are_true_and_have_the_stated_reliabilities() {
    for (modulation, fading) in [
        (Modulation::Qam64, Fading::None),
        (Modulation::Qam16, Fading::Fast),
        (Modulation::Bpsk, Fading::Blocks(2)),
    ] {
        let (family, level) =
            (Modulated::new(modulation, fading), Level::EbN0(EbN0::from_db(1.0).unwrap()));
        let (found, parameters) =
            (frames(family, 1.0, Simd::best()), family.bhattacharyya(level, 1.0, N).unwrap());
        // A true LLR L has the wrong sign with probability 1/(1 + e^|L|).
        assert_mean(&found, each(|llr| f64::from(llr < 0.0) - 1.0 / (1.0 + llr.abs().exp())), 0.0);
        assert_mean(
            &found,
            each(|llr| 2_f64.ln() - (-llr).exp().ln_1p()),
            family.information(level, 1.0).unwrap().capacity,
        );
        for position in [0, 1, 2, 3, 50, 119] {
            assert_mean(
                &found,
                |llrs| 1.0 / f64::from(0.5 * llrs[position]).cosh(),
                parameters[position],
            );
        }
    }
}

#[test]
fn a_block_shares_its_gain() {
    let mut family = Modulated::new(Modulation::Qpsk, Fading::Blocks(2));
    family.interleaved = false;
    // At 40 dB an LLR is nearly 40,000·|h|², and E|h|⁴ = 2.
    let (found, product) = (frames(family, 40.0, Simd::best()), |a: usize, b: usize| {
        move |llrs: &[f32; N]| f64::from(llrs[a] * llrs[b]) / 1.6e9
    });
    assert_mean(&found, product(0, 59), 2.0);
    assert_mean(&found, product(59, 60), 1.0);
}

#[test]
fn inter_frame_simd_gives_the_frames_one_by_one() {
    let families = [Fading::None, Fading::Fast, Fading::Blocks(3)].map(|fading| {
        [Modulation::Bpsk, Modulation::Qam16].map(|symbols| Modulated::new(symbols, fading))
    });
    for (family, n) in families
        .as_flattened()
        .iter()
        .flat_map(|family| [1, 50, 64, 128, 200, 448].map(|n| (family, n)))
    {
        for simd in Simd::available() {
            let channel =
                family.channel(Level::EbN0(EbN0::from_db(2.0).unwrap()), 0.5, simd).unwrap();
            let mut rngs: [_; INTER_FRAME_LANES] =
                std::array::from_fn(|lane| ChannelRng::seed_from_u64(lane as u64));
            let words = rngs.each_mut().map(|rng| [0; 7].map(|_| rng.next_u64()));
            let (mut together, mut alone) =
                (vec![0.0; INTER_FRAME_LANES * n], vec![0.0; INTER_FRAME_LANES * n]);
            channel.transmit_inter_frame(
                words.each_ref().map(|word| &word[..]),
                rngs.clone(),
                &mut together,
            );
            for ((word, rng), llrs) in words.iter().zip(&mut rngs).zip(alone.chunks_mut(n)) {
                channel.transmit(word, rng, llrs);
            }
            assert!(together == alone, "{family:?}, n = {n}, {simd:?}");
        }
    }
}
