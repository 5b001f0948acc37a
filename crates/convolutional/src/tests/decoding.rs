//! The list Viterbi decoder, against a decoder that sorts every path of the trellis.

use std::f64::consts::LN_2;
use std::sync::Arc;

use codes::{
    BatchDecoder, Bits, BlockCode, CodeRng, DecodeError, DecodingAlgorithm, InputError, List,
    Needs, OuterCode, Simd,
};
use numerics::log_domain::ln_sum;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::{crc, small_codes, strings};
use crate::Termination::{TailBiting, ZeroTail};
use crate::decoder::SerialDecoder;
use crate::{ConvolutionalCode, ListViterbi};

const EVERY_PATH: usize = ListViterbi::MAX_LIST_SIZE;

fn everything() -> Needs {
    Needs::new(Simd::best(), true).with_margins()
}

fn build(code: &ConvolutionalCode, settings: ListViterbi, needs: Needs) -> Box<dyn BatchDecoder> {
    settings.build(&(Arc::new(code.clone()) as _), needs).unwrap()
}

fn decode(decoder: &mut dyn BatchDecoder, llrs: &[f32]) -> List {
    let mut lists = [List::default()];
    decoder.decode_into(llrs, &mut lists).unwrap();
    let [list] = lists;
    list
}

/// The input of a random message, and its LLRs on the binary-input AWGN channel.
fn transmit(code: &ConvolutionalCode, ebn0_db: f64, rng: &mut CodeRng) -> (Bits, Vec<f32>) {
    let mean = 4.0 * 10_f64.powf(ebn0_db / 10.0) * code.k() as f64 / code.n() as f64;
    let message = Bits::random(code.k(), rng);
    let llr = |bit| {
        let noise = (2.0 * mean).sqrt() * rng.sample::<f64, _>(StandardNormal);
        (if bit { -mean } else { mean } + noise) as f32
    };
    (code.input_of(&message).unwrap(), code.encode(&message).unwrap().iter().map(llr).collect())
}

/// LLRs of each kind: Gaussian, tied, erased, infinite, huge and tiny.
fn hard_frames(code: &ConvolutionalCode, rng: &mut CodeRng) -> Vec<Vec<f32>> {
    let changes: [fn(f32, &mut CodeRng) -> f32; 8] = [
        |llr, _| llr,
        |llr, _| 1.7_f32.copysign(llr),
        |llr, rng| if rng.random_bool(0.7) { 0.0 } else { f32::INFINITY.copysign(llr) },
        |llr, _| f32::INFINITY.copysign(llr),
        |llr, rng| *[llr, llr, llr, f32::MAX.copysign(llr)].choose(rng).unwrap(),
        |llr, _| 40.0 * llr,
        |llr, _| 1e-40 * llr,
        |llr, _| 0.0 * llr,
    ];
    let frame = |change: &fn(f32, &mut CodeRng) -> f32| {
        transmit(code, 0.0, rng).1.into_iter().map(|llr| change(llr, rng)).collect()
    };
    changes.iter().cycle().take(32).map(frame).collect()
}

/// A path of the trellis, with its input if it is a codeword.
struct Path {
    outputs: Bits,
    input: Option<Bits>,
}

/// Runs the shift register on every input from every content.
fn all_paths(code: &ConvolutionalCode) -> Vec<Path> {
    let (memory, generators) = (code.memory(), &code.trellis.generators);
    let mut paths = Vec::new();
    for start in 0..if code.is_tail_biting() { 1_u32 << memory } else { 1 } {
        for input in strings(code.input_length()) {
            let (mut state, mut outputs) = (start, Vec::new());
            for bit in input.iter().chain(std::iter::repeat(false)).take(code.steps()) {
                let register = u32::from(bit) << memory | state;
                outputs.extend(generators.iter().map(|own| (own & register).count_ones() % 2 == 1));
                state = register >> 1;
            }
            let outputs = code.sent.iter().map(|&index| outputs[index as usize]).collect();
            paths.push(Path { outputs, input: (state == start).then_some(input) });
        }
    }
    paths
}

/// The metric of each path, best first, with its input and its syndrome if it is a codeword.
fn sorted<'a>(
    code: &ConvolutionalCode,
    paths: &'a [Path],
    llrs: &[f32],
) -> Vec<(f64, Option<(&'a Bits, u64)>)> {
    let word = |input: &'a Bits| (input, code.syndrome(input.words()));
    let rate = |path: &'a Path| (codes::metric(&path.outputs, llrs), path.input.as_ref().map(word));
    let mut rated: Vec<_> = paths.iter().map(rate).collect();
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));
    rated
}

fn is_close(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= 1e-9 * (1.0 + a.abs().min(b.abs()))
}

/// The metrics of a list's valid words, best first.
fn valid_metrics(list: &List) -> Vec<f64> {
    let valid = list.iter().filter(|word| word.syndrome == 0 && word.metric.is_finite());
    valid.map(|word| word.metric).collect()
}

/// The list's decision, and ln of the likelihood of all other valid words by the soft output.
fn decision(list: &List) -> Option<(codes::Candidate<'_>, f64)> {
    let best = list.iter().find(|word| word.syndrome == 0 && word.metric.is_finite())?;
    let rivals = valid_metrics(list).into_iter().skip(1).chain(list.unlisted_metric());
    Some((best, ln_sum(rivals.map(|metric| -metric))))
}

#[test]
fn a_list_has_the_words_that_detectors_read_among_the_best_paths() {
    let mut rng = CodeRng::seed_from_u64(1);
    for code in small_codes() {
        let paths = all_paths(&code);
        for _ in 0..12 {
            let llrs = transmit(&code, -1.0, &mut rng).1;
            let sorted = sorted(&code, &paths, &llrs);
            for list_size in [1, 5, 60, EVERY_PATH] {
                let settings = ListViterbi::new(list_size).with_log2_window(f64::INFINITY);
                let list = decode(&mut *build(&code, settings, everything()), &llrs);
                let best = &sorted[..list_size.min(sorted.len())];
                let words = || best.iter().filter_map(|&(metric, word)| Some((metric, word?)));
                let valid: Vec<_> = words().filter(|word| word.1.1 == 0).take(9).collect();
                let listed = valid_metrics(&list);
                assert_eq!(listed.len(), valid.len());
                assert!(listed.iter().zip(&valid).all(|(&own, word)| is_close(own, word.0)));
                for checks in 0..=code.outer().parity_bits() as u32 {
                    let expected = words().find(|word| word.1.1.trailing_zeros() >= checks);
                    let own = list.iter().filter(|word| word.metric.is_finite());
                    let own = own.into_iter().find(|word| word.syndrome.trailing_zeros() >= checks);
                    assert_eq!(own.map(|own| own.input), expected.map(|word| word.1.0.words()));
                }
                let rank = best.iter().position(|path| path.1.is_some_and(|word| word.1 == 0));
                assert_eq!(list.work() as usize, rank.map_or(best.len(), |rank| rank + 1));
                if list_size <= 5 && list.metrics()[0].is_finite() {
                    assert!(is_close(list.margins()[0], sorted[list_size].0 - list.metrics()[0]));
                }
            }
        }
    }
}

#[test]
fn the_decision_is_most_likely_and_the_soft_output_is_forneys_for_any_llrs() {
    let mut rng = CodeRng::seed_from_u64(2);
    for code in small_codes() {
        let mut decoder = build(&code, ListViterbi::new(EVERY_PATH), everything());
        let messages: Vec<Bits> = strings(code.k()).collect();
        let words: Vec<Bits> = messages.iter().map(|own| code.encode(own).unwrap()).collect();
        for llrs in hard_frames(&code, &mut rng) {
            let list = decode(&mut *decoder, &llrs);
            assert!(list.margins().iter().all(|&margin| margin >= 0.0), "{list:?}");
            let metrics: Vec<f64> = words.iter().map(|word| codes::metric(word, &llrs)).collect();
            let least = metrics.iter().copied().fold(f64::INFINITY, f64::min);
            let Some((best, ln_rivals)) = decision(&list) else {
                assert_eq!(least, f64::INFINITY);
                continue;
            };
            let own = best.input[0] as usize % words.len();
            assert!(is_close(best.metric, least) && is_close(metrics[own], least));
            let others = metrics.iter().enumerate().filter(|&(index, _)| index != own);
            let expected = ln_sum(others.map(|(_, metric)| -metric));
            let has_underflowed = least + expected < -700.0 && ln_rivals < expected;
            assert!(is_close(ln_rivals, expected) || has_underflowed, "{ln_rivals}, {expected}");
        }
    }
}

#[test]
fn every_rival_within_the_window_is_listed() {
    let code = ConvolutionalCode::new(&[0o23, 0o35], TailBiting, 8, crc(0x13), &[]).unwrap();
    let words: Vec<Bits> = strings(8).map(|message| code.encode(&message).unwrap()).collect();
    let (mut rng, mut count) = (CodeRng::seed_from_u64(3), 0);
    let mut decoder = build(&code, ListViterbi::new(EVERY_PATH), Needs::default());
    for _ in 0..100 {
        let llrs = transmit(&code, 2.0, &mut rng).1;
        let listed = valid_metrics(&decode(&mut *decoder, &llrs));
        let is_near = |metric: &f64| *metric <= listed[0] + 16.0 * LN_2;
        let near = words.iter().map(|word| codes::metric(word, &llrs)).filter(is_near).count();
        assert_eq!(listed.iter().copied().filter(is_near).count(), near.min(9));
        count += near - 1;
    }
    assert!(count > 20);
}

#[test]
fn the_tuned_path_gives_the_lists_of_the_plain_one_on_every_instruction_set() {
    let mut rng = CodeRng::seed_from_u64(4);
    let low_rate = [0o117, 0o127, 0o155, 0o171, 0o133, 0o145];
    for (code, is_exact) in [
        (ConvolutionalCode::new(&[0o23, 0o35], TailBiting, 70, crc(0x7), &[9]), true),
        (ConvolutionalCode::new(&low_rate, ZeroTail, 20, OuterCode::None, &[]), true),
        (ConvolutionalCode::new(&[0o561, 0o753], TailBiting, 20, crc(0x43), &[]), false),
    ] {
        let (code, settings) = (code.unwrap(), ListViterbi::new(300));
        let needs = |simd| Needs::new(simd, true).with_margins();
        let mut tuned: Vec<_> =
            Simd::available().map(|simd| build(&code, settings, needs(simd))).collect();
        for llrs in hard_frames(&code, &mut rng) {
            // A new decoder for each frame also shows that a list depends on its own frame alone.
            let mut plain =
                SerialDecoder::<1>::new(&code, settings, needs(Simd::PORTABLE), is_exact);
            let expected = decode(&mut plain, &llrs);
            assert!(!expected.unlisted_metric().unwrap().is_nan());
            tuned.iter_mut().for_each(|own| assert_eq!(decode(&mut **own, &llrs), expected));
        }
    }
}

#[test]
fn ignoring_rivals_only_shortens_a_list() {
    let code = ConvolutionalCode::new(&[0o13, 0o17], TailBiting, 30, crc(0xB), &[]).unwrap();
    let mut needs = Needs::default();
    let mut whole = build(&code, ListViterbi::new(100), needs);
    needs.ignores_rivals = true;
    let mut short = build(&code, ListViterbi::new(100), needs);
    let mut rng = CodeRng::seed_from_u64(5);
    for _ in 0..100 {
        let llrs = transmit(&code, 1.0, &mut rng).1;
        let (whole, short) = (decode(&mut *whole, &llrs), decode(&mut *short, &llrs));
        let end = whole.syndromes().iter().position(|&syndrome| syndrome == 0);
        assert!(short.iter().eq(whole.iter().take(end.map_or(usize::MAX, |end| end + 1))));
        assert_eq!(short.work(), whole.work());
    }
}

/// If t words tie with the sent one, a fair decoder is right with probability 1/(t + 1), whichever word is sent.
#[test]
fn ties_on_the_bsc_do_not_favour_the_all_zero_word() {
    let mut rng = CodeRng::seed_from_u64(6);
    for termination in [TailBiting, ZeroTail] {
        let code =
            ConvolutionalCode::new(&[0o7, 0o5], termination, 9, OuterCode::None, &[]).unwrap();
        let words: Vec<u64> = strings(9).map(|own| code.encode(&own).unwrap().words()[0]).collect();
        let mut decoder = build(&code, ListViterbi::new(EVERY_PATH), Needs::default());
        // The decoder is a function of the frame, so only distinct frames are independent trials.
        let frames = (0..6000).map(|_| (0..code.n()).map(|_| rng.random_bool(0.18)).collect());
        let (mut excess, mut variance) = (0.0, 0.0_f64);
        for flips in frames.collect::<std::collections::HashSet<Bits>>() {
            let distances = words.iter().map(|word| (word ^ flips.words()[0]).count_ones());
            let own = flips.words()[0].count_ones();
            if distances.clone().min() == Some(own) {
                let chance = 1.0 / distances.filter(|&distance| distance == own).count() as f64;
                let llrs: Vec<f32> = flips.iter().map(|bit| if bit { -1.5 } else { 1.5 }).collect();
                let is_right = decode(&mut *decoder, &llrs).candidate(0).input == [0];
                excess += f64::from(is_right) - chance;
                variance += chance * (1.0 - chance);
            }
        }
        assert!(variance > 100.0 && excess.abs() < 4.0 * variance.sqrt(), "{excess}, {variance}");
    }
}

/// The codes are too large for the exact sum. Frames that are predicted to be wrong with a probability above and below
/// 0.1 are counted apart, and each count may be 4 standard deviations beyond the factor of 2.
#[test]
fn the_estimated_soft_output_predicts_the_errors_to_a_factor_of_two() {
    let mut rng = CodeRng::seed_from_u64(7);
    for (generators, termination, outer, list_size, ebn0_db, frames) in [
        ([0o133, 0o171], TailBiting, crc(0x13), 2048, 1.5, 12_000),
        ([0o133, 0o171], TailBiting, crc(0x13), 8, 0.5, 20_000),
        ([0o133, 0o171], ZeroTail, crc(0x313), 1024, 1.5, 10_000),
        ([0o1131, 0o1537], TailBiting, OuterCode::None, 2048, 1.0, 6000),
    ] {
        let code = ConvolutionalCode::new(&generators, termination, 33, outer, &[]).unwrap();
        let settings = ListViterbi::new(list_size).with_log2_window(8.0);
        let mut decoder =
            SerialDecoder::<8>::new(&code, settings, Needs::new(Simd::best(), true), false);
        let mut bins = [(0.0_f64, 0.0_f64); 2];
        for _ in 0..frames {
            let (sent, llrs) = transmit(&code, ebn0_db, &mut rng);
            let list = decode(&mut decoder, &llrs);
            let Some((best, ln_rivals)) = decision(&list) else { continue };
            let probability = 1.0 / (1.0 + (-best.metric - ln_rivals).exp());
            let (predicted, counted) = &mut bins[usize::from(probability > 0.1)];
            *predicted += probability;
            *counted += f64::from(best.input != sent.words());
        }
        for (predicted, counted) in bins {
            let (least, most) = (predicted / 2.0, predicted * 2.0);
            let allowed = least - 4.0 * least.sqrt()..=most + 4.0 * most.sqrt();
            assert!(allowed.contains(&counted), "{}: {bins:?}", code.key());
        }
    }
}

#[test]
fn bad_settings_and_frames_are_refused() {
    let error = |generators: &[u32], k, settings: ListViterbi| {
        let code = ConvolutionalCode::new(generators, ZeroTail, k, OuterCode::None, &[]).unwrap();
        settings.build(&(Arc::new(code) as _), Needs::default()).err().unwrap().to_string()
    };
    assert!(error(&[7, 5], 8, ListViterbi::new(0)).contains("from 1 to 1048576, not 0"));
    assert!(error(&[7, 5], 8, ListViterbi::new(1).with_log2_window(f64::NAN)).contains("window"));
    assert!(error(&[0o21675, 0o27123], 4000, ListViterbi::new(1)).contains("limit is 170 MB"));
    let code = &small_codes()[0];
    let mut decoder = build(code, ListViterbi::new(1), Needs::default());
    let (mut llrs, mut lists) = (vec![1.0; code.n()], [List::default()]);
    llrs[3] = f32::NAN;
    let not_a_number = Err(DecodeError::Input(InputError::NotANumber(3)));
    assert_eq!(decoder.decode_into(&llrs, &mut lists), not_a_number);
    assert!(decoder.decode_into(&llrs[4..], &mut lists).is_err());
}
