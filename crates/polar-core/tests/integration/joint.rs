//! The joint receiver, on complex samples that the tests make themselves.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use channels::{Complex64, fill_gaussian, frame_of_samples};
use numerics::log_domain::ln_sum;
use polar_core::{
    Arithmetic, Bits, DecoderSettings, JointPhase, List, Needs, PolarAlgorithm, PolarCode, Simd,
};
use rand::RngExt;

use crate::{code, rng};

/// A received frame. Its samples are the pilots, which are all 1, followed by the data.
struct Received {
    samples: Vec<Complex64>,
    pilots: usize,
    n0: f64,
    input: Bits,
}

fn symbols(code: &PolarCode, input: &[u64], pilots: usize) -> Vec<Complex64> {
    let mut word = Bits::default();
    code.encode_input(input, &mut word);
    let part = |bit: usize| {
        FRAC_1_SQRT_2 * (1.0 - 2.0 * (word.words()[bit / 64] >> (bit % 64) & 1) as f64)
    };
    let data =
        (0..code.n() / 2).map(|symbol| Complex64::new(part(2 * symbol), part(2 * symbol + 1)));
    std::iter::repeat_n(Complex64::ONE, pilots).chain(data).collect()
}

impl Received {
    fn new(code: &PolarCode, pilots: usize, ebn0_db: f64, seed: u64) -> Self {
        let (mut rng, mut input) = (rng(seed), Bits::default());
        code.draw_input(&mut rng, &mut input);
        let n0 = 1.0 / (2.0 * code.rate() * 10_f64.powf(ebn0_db / 10.0));
        let (turn, mut noise) =
            (Complex64::cis(rng.random_range(0.0..TAU)), vec![0.0; code.n() + 2 * pilots]);
        fill_gaussian(Simd::best(), &mut rng, &mut noise);
        let noisy = |(symbol, noise): (Complex64, &[f32])| {
            turn * symbol + (n0 / 2.0).sqrt() * Complex64::new(noise[0].into(), noise[1].into())
        };
        let samples =
            symbols(code, input.words(), pilots).into_iter().zip(noise.chunks(2)).map(noisy);
        Self { samples: samples.collect(), pilots, n0, input }
    }

    fn frame(&self) -> Vec<f32> {
        let (pilots, data) = self.samples.split_at(self.pilots);
        let mut frame = vec![0.0; 2 * data.len() + 1];
        frame_of_samples(data, pilots.iter().sum(), self.n0, &mut frame).unwrap();
        frame
    }

    /// The log-likelihood of an input, from the Gaussian density summed over all phases.
    fn ln_likelihood(&self, code: &PolarCode, input: &[u64]) -> f64 {
        let sent = symbols(code, input, self.pilots);
        ln_sum((0..720).map(|step| {
            let turn = Complex64::cis(TAU * f64::from(step) / 720.0);
            let distances = self.samples.iter().zip(&sent).map(|(y, x)| (y - turn * x).norm_sqr());
            -distances.sum::<f64>() / self.n0
        }))
    }
}

fn decode(
    code: &PolarCode,
    algorithm: &dyn PolarAlgorithm,
    simd: Simd,
    frames: &[Received],
) -> Vec<List> {
    let mut decoder = algorithm.build(code, Needs::new(simd, true)).unwrap();
    let (size, length) = (decoder.batch_size(), code.n() + usize::from(algorithm.takes_pilots()));
    let mut lists = vec![List::default(); frames.len()];
    for (frames, lists) in frames.chunks(size).zip(lists.chunks_mut(size)) {
        let values: Vec<f32> =
            frames.iter().flat_map(|received| received.frame().into_iter().take(length)).collect();
        decoder.decode_into(&values, lists).unwrap();
    }
    lists
}

fn joint(list_size: usize, arithmetic: Arithmetic) -> JointPhase {
    JointPhase(DecoderSettings::list(list_size).with_arithmetic(arithmetic))
}

#[test]
fn words_are_distinct_and_scored_by_their_likelihood_over_all_phases() {
    for (code, list_size, pilots) in [
        (code(16, 4, "", 2.0), 64, 1),
        (code(48, 20, "0xB", 2.0), 8, 3),
        (code(128, 64, "0x89", 6.0), 32, 10),
    ] {
        let frames: Vec<Received> =
            (0..8).map(|seed| Received::new(&code, pilots, 2.0, seed)).collect();
        for arithmetic in [Arithmetic::Fast, Arithmetic::Exact] {
            let lists = decode(&code, &joint(list_size, arithmetic), Simd::best(), &frames);
            for (received, list) in frames.iter().zip(lists) {
                let truths: Vec<f64> =
                    list.iter().map(|word| received.ln_likelihood(&code, word.input)).collect();
                let best = truths.iter().copied().fold(f64::MIN, f64::max);
                for (word, truth) in list.iter().zip(truths) {
                    assert!(
                        (word.metric - (best - truth)).abs() < 2e-3,
                        "{} for {}",
                        word.metric,
                        best - truth
                    );
                    assert_eq!(list.iter().filter(|other| other.input == word.input).count(), 1);
                }
                assert!(code.k() > 4 || list.len() == 16);
            }
        }
    }
}

#[test]
fn a_list_depends_neither_on_the_instruction_set_nor_on_its_batch() {
    let code = code(100, 40, "0x43", 3.0);
    let frames: Vec<Received> = (0..37).map(|seed| Received::new(&code, 4, 1.0, seed)).collect();
    for list_size in [1, 2, 5, 8, 32, 50, 256] {
        let joint = joint(list_size, Arithmetic::Fast);
        let alone: Vec<List> =
            frames.chunks(1).flat_map(|one| decode(&code, &joint, Simd::PORTABLE, one)).collect();
        for simd in Simd::available() {
            assert!(decode(&code, &joint, simd, &frames) == alone, "{simd:?}, L = {list_size}");
        }
    }
}

#[test]
fn the_fast_receiver_fails_as_the_exact_one_does_and_far_less_often_than_with_pilots_alone() {
    let code = code(64, 32, "0x43", 6.0);
    let frames: Vec<Received> = (0..3000).map(|seed| Received::new(&code, 3, 3.0, seed)).collect();
    let losses = |algorithm: &dyn PolarAlgorithm| -> Vec<bool> {
        let is_lost = |(list, received): (&List, &Received)| {
            let valid = list.iter().filter(|word| word.syndrome == 0);
            valid
                .min_by(|a, b| a.metric.total_cmp(&b.metric))
                .is_none_or(|word| word.input != received.input.words())
        };
        decode(&code, algorithm, Simd::best(), &frames).iter().zip(&frames).map(is_lost).collect()
    };
    let [fast, exact] = [Arithmetic::Fast, Arithmetic::Exact].map(|own| losses(&joint(32, own)));
    let count = |lost: &[bool]| lost.iter().filter(|&&lost| lost).count() as f64;
    let differing = fast.iter().zip(&exact).filter(|(a, b)| a != b).count() as f64;
    // Where they differ, either is equally likely to fail, so allow four standard errors of a sign test.
    assert!(
        (count(&fast) - count(&exact)).abs() <= 4.0 * differing.sqrt() && differing < count(&exact)
    );
    assert!(
        count(&exact) > 20.0 && count(&losses(&DecoderSettings::list(32))) > 2.5 * count(&fast)
    );
}

#[test]
fn an_odd_length_and_frames_that_are_no_numbers_are_refused() {
    let joint = joint(4, Arithmetic::Fast);
    assert!(joint.build(&code(15, 4, "", 2.0), Needs::default()).is_err());
    let mut decoder = joint.build(&code(2, 1, "", 2.0), Needs::default()).unwrap();
    for frame in
        [&[1.0, f32::NAN, 1.0][..], &[f32::INFINITY, 1.0, 1.0], &[1.0, 1.0, -1.0], &[1.0, 1.0]]
    {
        assert!(decoder.decode_into(frame, &mut [List::default()]).is_err(), "{frame:?}");
    }
    decoder.decode_into(&[0.0; 3], &mut [List::default()]).unwrap();
}
