//! LLRs of any scale, and of very different sizes within one frame.

use channels::BiAwgn;
use polar_core::{
    AdaptiveScl, Arithmetic, BeliefPropagation, Bits, Construction, DecoderSettings, Fano,
    JointPhase, List, Needs, OuterCode, PolarAlgorithm, PolarCode, Precoding, ScFlip, Scan, Simd,
};
use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{code, db, frame, rng};

/// The decoders whose rules are invariant to the scale of the LLRs.
fn min_sum_decoders() -> Vec<Box<dyn PolarAlgorithm>> {
    vec![
        Box::new(DecoderSettings::list(1)),
        Box::new(DecoderSettings::list(8)),
        Box::new(DecoderSettings::list(32)),
        Box::new(DecoderSettings::list(40)),
        Box::new(AdaptiveScl(DecoderSettings::list(8))),
        Box::new(ScFlip { flips: 6, dynamic: false }),
        Box::new(Scan { iterations: 1 }),
        Box::new(Scan { iterations: 3 }),
        Box::new(BeliefPropagation { iterations: 1 }),
        Box::new(BeliefPropagation { iterations: 20 }),
    ]
}

fn codes() -> [PolarCode; 5] {
    [
        code(8, 7, "", 2.0),
        code(32, 26, "", 2.0).with_precoding(Precoding::Systematic).unwrap(),
        code(64, 32, "0x43", 2.0),
        code(100, 70, "0xB", 2.0),
        code(256, 200, "0x43", 2.0).with_bit_reversal(true),
    ]
}

fn decode(
    code: &PolarCode,
    algorithm: &dyn PolarAlgorithm,
    needs: Needs,
    llrs: &[f32],
) -> Vec<List> {
    let (mut decoder, n) =
        (algorithm.build(code, needs).unwrap(), code.n() + usize::from(algorithm.takes_pilots()));
    let (mut lists, batch) = (vec![List::default(); llrs.len() / n], decoder.batch_size());
    for (llrs, lists) in llrs.chunks(batch * n).zip(lists.chunks_mut(batch)) {
        decoder.decode_into(llrs, lists).unwrap();
    }
    lists
}

fn message(code: &PolarCode, list: &List) -> Option<Bits> {
    let mut ranked = list.ranked().into_iter();
    ranked
        .find(|word| word.syndrome == 0 && word.metric.is_finite())
        .map(|word| code.message_of(word.input))
}

/// A message and its LLRs in Rayleigh fading that is constant over `block` bits, at the ratio Es/N0 = `snr`.
fn faded(
    code: &PolarCode,
    block: usize,
    snr: f32,
    rng: &mut Xoshiro256PlusPlus,
) -> (Bits, Vec<f32>) {
    // At this SNR, an LLR is ±4 plus noise of the variance 8.
    let unit = BiAwgn::new(db(0.0), 1.0).unwrap();
    let (message, mut llrs) = frame(code, &unit, rng);
    let (word, mut power) = (code.encode(&message).unwrap(), 0.0);
    for (place, (llr, bit)) in llrs.iter_mut().zip(word.iter()).enumerate() {
        power = if place.is_multiple_of(block) {
            -snr * (1.0 - rng.random::<f32>()).ln()
        } else {
            power
        };
        let mean = if bit { -4.0 } else { 4.0 };
        *llr = power * mean + power.sqrt() * (*llr - mean);
    }
    (message, llrs)
}

#[test]
fn two_small_llrs_among_large_ones_keep_their_signs() {
    let code = PolarCode::new(8, 7, OuterCode::None, &Construction::Nr).unwrap();
    let llrs = [-10220.0, 11550.0, -33528.0, 34.0, -10404.0, -33261.0, 37.0, 11733.0];
    for algorithm in min_sum_decoders() {
        let lists = decode(&code, &*algorithm, Needs::default(), &llrs);
        assert_eq!(message(&code, &lists[0]).unwrap().to_string(), "1100100", "{algorithm:?}");
    }
}

#[test]
fn signs_that_form_a_valid_codeword_decode_to_it() {
    let (mut algorithms, mut rng) = (min_sum_decoders(), rng(1));
    algorithms.push(Box::new(ScFlip { flips: 6, dynamic: true }));
    algorithms.push(Box::new(Fano { max_steps: 5000 }));
    algorithms.push(Box::new(DecoderSettings::list(1).with_arithmetic(Arithmetic::Exact)));
    for code in codes() {
        let (mut messages, mut llrs) = (Vec::new(), Vec::new());
        for _ in 0..300 {
            let decades = [0.5, 2.0, 5.0, 20.0, 82.0][rng.random_range(0..5)];
            let (lowest, skew) =
                (rng.random_range(-44.0..=38.0 - decades), rng.random_range(-3.0..3.0_f64).exp());
            messages.push(Bits::random(code.k(), &mut rng));
            for bit in code.encode(messages.last().unwrap()).unwrap().iter() {
                let magnitude =
                    10_f64.powf(lowest + decades * rng.random::<f64>().powf(skew)) as f32;
                llrs.push(if bit { -magnitude } else { magnitude });
            }
        }
        for algorithm in &algorithms {
            let lists = decode(&code, &**algorithm, Needs::default(), &llrs);
            for (number, (list, sent)) in lists.iter().zip(&messages).enumerate() {
                assert_eq!(
                    message(&code, list).as_ref(),
                    Some(sent),
                    "n = {}, {algorithm:?}, frame {number}",
                    code.n()
                );
            }
        }
    }
}

#[test]
fn the_joint_receiver_keeps_the_signs_of_small_llrs() {
    let (code, mut rng) = (code(32, 26, "", 2.0), rng(2));
    for _ in 0..300 {
        let sent = Bits::random(code.k(), &mut rng);
        // Both bits of a symbol have one magnitude, so that the phase is right.
        let magnitudes: Vec<f32> = (0..16).map(|_| [0.01, 50.0][rng.random_range(0..2)]).collect();
        let word = code.encode(&sent).unwrap();
        let llrs = word
            .iter()
            .enumerate()
            .map(|(at, bit)| magnitudes[at / 2] * if bit { -1.0 } else { 1.0 });
        let frame: Vec<f32> = llrs.chain([500.0]).collect();
        let lists = decode(&code, &JointPhase(DecoderSettings::list(8)), Needs::default(), &frame);
        assert_eq!(message(&code, &lists[0]), Some(sent));
    }
}

#[test]
fn the_scale_of_the_llrs_changes_no_message() {
    let mut rng = rng(3);
    for code in codes() {
        let channel = BiAwgn::new(db(2.5), code.rate()).unwrap();
        let mut llrs: Vec<f32> = (0..60).flat_map(|_| frame(&code, &channel, &mut rng).1).collect();
        llrs.extend((0..60).flat_map(|_| faded(&code, code.n() / 4, 3.0, &mut rng).1));
        // Values with few digits are exact even as subnormal numbers.
        llrs.iter_mut().for_each(|llr| *llr = (llr.clamp(-200.0, 200.0) * 4096.0).round() / 4096.0);
        for algorithm in min_sum_decoders() {
            let messages = |exponent: i32| -> Vec<_> {
                let scaled: Vec<f32> = llrs
                    .iter()
                    .map(|&llr| (f64::from(llr) * 2_f64.powi(exponent)) as f32)
                    .collect();
                decode(&code, &*algorithm, Needs::default(), &scaled)
                    .iter()
                    .map(|list| message(&code, list))
                    .collect()
            };
            // The outer two are about 1e-40 and 1e36.
            for exponent in [-133, -20, 4, 60, 120] {
                assert!(
                    messages(exponent) == messages(0),
                    "n = {}, {algorithm:?}, 2^{exponent}",
                    code.n()
                );
            }
        }
    }
}

#[test]
fn a_faded_frame_has_one_list_in_any_batch_on_any_instruction_set_and_allocates_nothing() {
    let (code, mut rng) = (code(64, 44, "0xB", 2.0), rng(4));
    let llrs: Vec<f32> =
        (0..96).flat_map(|frame| faded(&code, 8, [3.0, 1e4][frame % 2], &mut rng).1).collect();
    for algorithm in min_sum_decoders() {
        let needs = |simd| {
            let mut needs = Needs::new(simd, algorithm.gives_soft_output());
            (needs.leads, needs.posteriors) =
                (algorithm.gives_margins(), algorithm.gives_posteriors());
            needs
        };
        let alone: Vec<List> = llrs
            .chunks(64)
            .flat_map(|llrs| decode(&code, &*algorithm, needs(Simd::PORTABLE), llrs))
            .collect();
        for simd in Simd::available() {
            assert!(decode(&code, &*algorithm, needs(simd), &llrs) == alone, "{algorithm:?}");
        }
        for (bare, full) in decode(&code, &*algorithm, Needs::default(), &llrs).iter().zip(&alone) {
            assert!(bare.iter().eq(full.iter()), "{algorithm:?}");
        }
        if algorithm.gives_margins() || algorithm.gives_posteriors() {
            let (mut decoder, mut list) =
                (algorithm.build(&code, needs(Simd::best())).unwrap(), [List::default()]);
            decoder.decode_into(&[1.0; 64], &mut list).unwrap();
            let counts = allocation_counter::measure(|| {
                llrs.chunks(64).for_each(|llrs| decoder.decode_into(llrs, &mut list).unwrap())
            });
            assert_eq!(counts.count_total, 0, "{algorithm:?}");
        }
    }
}

#[test]
fn the_soft_output_follows_the_exact_one_at_coarse_and_fine_steps() {
    let (code, mut rng) = (code(128, 80, "", 2.0), rng(5));
    for (block, snr, list_size) in
        [(1, 10.0, 1), (32, 10.0, 1), (32, 30.0, 4), (64, 300.0, 8), (1, 0.001, 4)]
    {
        let llrs: Vec<f32> = (0..5000).flat_map(|_| faded(&code, block, snr, &mut rng).1).collect();
        let [fast, exact] = [Arithmetic::Fast, Arithmetic::Exact].map(|arithmetic| {
            let settings = DecoderSettings::list(list_size).with_arithmetic(arithmetic);
            let lists = decode(&code, &settings, Needs::new(Simd::best(), true), &llrs);
            let odds = |list: &List| list.unlisted_metric().unwrap() - list.ranked()[0].metric;
            lists.iter().map(odds).collect::<Vec<f64>>()
        });
        // No threshold lies beyond 30 nats.
        let gaps: Vec<f64> = fast
            .iter()
            .zip(&exact)
            .filter(|(fast, exact)| fast.min(**exact) < 30.0)
            .map(|(fast, exact)| fast.min(30.0) - exact.min(30.0))
            .collect();
        let mean = |power| gaps.iter().map(|gap| gap.powi(power)).sum::<f64>() / gaps.len() as f64;
        assert!(
            gaps.len() > 20 && mean(1).abs() < 1.0 && mean(2).sqrt() < 2.0,
            "blocks of {block}, SNR {snr}: {} frames, off by {} with the mean square {}",
            gaps.len(),
            mean(1),
            mean(2)
        );
    }
}
