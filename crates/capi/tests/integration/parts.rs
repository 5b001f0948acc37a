//! Every kind of code, decoder and detector gives through C what it gives through Rust, and allocates nothing.

use channels::{ChannelRng, Complex64, fill_gaussian, frame_of_samples};
use codes::{Bits, Simd};
use config::{CodecFile, Registry};
use polarguard::*;
use rand::{RngExt, SeedableRng};

use crate::{Handle, Outputs, last_error};

const POLAR: &str = "n = 64, k = 32, crc = 'nr-crc6', construction = 'nr'";
const PAC: &str = "n = 64, k = 28, crc = '0x13', construction = 'nr', precoder = '0o155'";
const BCH: &str = "family = 'bch', n = 32, k = 21";
const REFERENCE: &str = "type = 'reference'";
const RATIO: &str = "type = 'threshold', log2_threshold = 3";
const SOFT: &str = "type = 'soft-output', log2_threshold = 3";

/// The tables `code`, `decoder` and `detector`.
const CASES: [[&str; 3]; 24] = [
    [POLAR, "list_size = 1", REFERENCE],
    [POLAR, "list_size = 8", "type = 'split-crc', prune_bits = 2"],
    [PAC, "list_size = 64", SOFT],
    ["n = 512, k = 200, crc = 'nr-crc11', construction = 'nr'", "list_size = 256", REFERENCE],
    [POLAR, "list_size = 2, arithmetic = 'exact'", SOFT],
    [POLAR, "list_size = 4, arithmetic = 'fixed'", SOFT],
    [POLAR, "list_size = 4, arithmetic = 'fixed', metric_bits = 20", RATIO],
    [
        "n = 50, k = 30, crc = '0x43', construction = 'nr', systematic = true",
        "algorithm = 'adaptive-scl', list_size = 64",
        SOFT,
    ],
    [PAC, "algorithm = 'sc-flip', flips = 8", REFERENCE],
    [POLAR, "algorithm = 'sc-flip', flips = 8, dynamic = true", REFERENCE],
    [POLAR, "algorithm = 'scan'", REFERENCE],
    [POLAR, "algorithm = 'bp', iterations = 5", REFERENCE],
    [PAC, "algorithm = 'fano', max_steps = 2000", REFERENCE],
    [
        "standard = 'nr-pbch', scrambling_id = 5, max_ssbs = 8, ssb_index = 2",
        "list_size = 2",
        REFERENCE,
    ],
    [
        "standard = 'nr-pdcch', n = 108, k = 20, rnti = 9, scrambling_id = 5",
        "list_size = 1",
        REFERENCE,
    ],
    ["standard = 'nr-uci', n = 1201, k = 401", "list_size = 2", RATIO],
    ["standard = 'nr-uci', n = 40, k = 7, scrambling_id = 5", "algorithm = 'ml'", SOFT],
    [BCH, "algorithm = 'ml'", SOFT],
    [BCH, "algorithm = 'osd'", SOFT],
    [POLAR, "algorithm = 'osd', order = 3", RATIO],
    [BCH, "algorithm = 'orbgrand', max_queries = 20000, list_size = 2", SOFT],
    ["standard = 'ccsds-ldpc'", "algorithm = 'bp', order = 1", SOFT],
    [
        "standard = 'lte-tbcc', k = 20, crc = '0x43'",
        "algorithm = 'list-viterbi', list_size = 256",
        SOFT,
    ],
    [
        "generators = ['0o5', '0o7'], k = 20, termination = 'zero-tail'",
        "algorithm = 'list-viterbi'",
        RATIO,
    ],
];

const FRAMES: usize = 48;

fn both(text: &str) -> (Handle, CodecFile) {
    (Handle::new(text), CodecFile::from_toml(text, &Registry::default()).unwrap())
}

/// Codewords from C, which must be those of Rust.
fn codewords(handle: &Handle, file: &CodecFile, rng: &mut ChannelRng) -> Vec<u8> {
    let messages: Vec<u8> = (0..FRAMES * handle.k).map(|_| rng.random_range(0..2)).collect();
    let mut words = vec![7; FRAMES * handle.n];
    let count = allocations(|| unsafe {
        polarguard_encode(handle.codec, messages.as_ptr(), FRAMES, words.as_mut_ptr())
    });
    for (message, word) in messages.chunks(handle.k).zip(words.chunks(handle.n)) {
        let message: Bits = message.iter().map(|&bit| bit == 1).collect();
        assert!(file.encode(&message).unwrap().iter().map(u8::from).eq(word.iter().copied()));
    }
    assert_eq!(count, 0, "encoding with {}", file.tables);
    words
}

/// The allocations of a call that must succeed.
fn allocations(call: impl FnOnce() -> i32) -> u64 {
    let mut status = 0;
    let count = allocation_counter::measure(|| status = call()).count_total;
    assert_eq!(status, 0, "{}", last_error());
    count
}

#[track_caller]
fn assert_as_in_rust(out: &Outputs, file: &CodecFile, frames: &[f32]) {
    let shares = file.receivers(Simd::best(), None).unwrap().decide(frames, |own, _| own).unwrap();
    let accepted = shares.iter().flat_map(|own| &own.accepted).map(|&own| u8::from(own));
    let ratios = shares.iter().flat_map(|own| &own.log2_ratio).map(|&own| (own as f32).to_bits());
    assert!(
        shares.iter().flat_map(|own| &own.messages).eq(&out.messages)
            && accepted.eq(out.accepted.iter().copied())
            && ratios.eq(out.ratios.iter().map(|own| own.to_bits()))
            && out.accepted.contains(&1),
        "{}",
        file.tables
    );
}

/// The frames run from pure noise to none, and some have erasures or deep fades.
fn llrs_of(words: &[u8], n: usize, rng: &mut ChannelRng) -> Vec<f32> {
    let mut llrs = vec![0.0; words.len()];
    fill_gaussian(Simd::best(), rng, &mut llrs);
    for (index, (llr, &bit)) in llrs.iter_mut().zip(words).enumerate() {
        let (frame, is_hit) = (index / n, rng.random_bool(0.5));
        let gain = [1.0, 1.0, 0.0, 1e-6][if is_hit { frame % 4 } else { 0 }];
        *llr = gain * (2.0 * *llr + frame as f32 / 6.0 * (1.0 - 2.0 * f32::from(bit)));
    }
    llrs
}

#[test]
fn every_decoder_of_llrs() {
    let (mut rng, mut allocating) = (ChannelRng::seed_from_u64(1), Vec::new());
    for [code, decoder, detector] in CASES {
        let (handle, file) = both(&format!(
            "code = {{ {code} }}\ndecoder = {{ {decoder} }}\ndetector = {{ {detector} }}"
        ));
        let llrs = llrs_of(&codewords(&handle, &file, &mut rng), handle.n, &mut rng);
        let mut out = handle.outputs(FRAMES);
        let count = allocations(|| handle.decode(&llrs, &mut out));
        allocating.extend((count > 0).then_some((code, decoder, count)));
        assert_as_in_rust(&out, &file, &llrs);
    }
    assert_eq!(allocating, []);
}

#[test]
fn integers_are_scaled_and_each_thread_has_its_own_codec() {
    let work = |seed| {
        let mut rng = ChannelRng::seed_from_u64(seed);
        let (handle, file) = both(&format!(
            "code = {{ {POLAR} }}\ndecoder = {{ list_size = 2 }}\ndetector = {{ {SOFT} }}"
        ));
        let llrs = llrs_of(&codewords(&handle, &file, &mut rng), handle.n, &mut rng);
        let bytes: Vec<i8> = llrs.iter().map(|llr| (-8.0 * llr) as i8).collect();
        let shorts: Vec<i16> = bytes.iter().map(|&byte| i16::from(byte) * 64).collect();
        let scaled: Vec<f32> = bytes.iter().map(|&byte| f32::from(byte) / -8.0).collect();
        for is_short in [false, true] {
            let mut out = handle.outputs(FRAMES);
            let (codec, (bits, flags, ratios)) = (handle.codec, out.at(0, handle.k));
            let count = allocations(|| unsafe {
                match is_short {
                    false => polarguard_decode_i8(
                        codec,
                        bytes.as_ptr(),
                        FRAMES,
                        -0.125,
                        bits,
                        flags,
                        ratios,
                    ),
                    true => polarguard_decode_i16(
                        codec,
                        shorts.as_ptr(),
                        FRAMES,
                        -0.125 / 64.0,
                        bits,
                        flags,
                        ratios,
                    ),
                }
            });
            assert_eq!(count, 0);
            assert_as_in_rust(&out, &file, &scaled);
        }
    };
    std::thread::scope(|scope| (1..=4).for_each(|seed| _ = scope.spawn(move || work(seed))));
}

#[test]
fn samples_of_an_unknown_phase() {
    let mut rng = ChannelRng::seed_from_u64(2);
    for (phase, length) in [("pilots", 64), ("joint", 65)] {
        let (handle, file) = both(&format!(
            "code = {{ {POLAR} }}\ndecoder = {{ list_size = 8, phase = '{phase}' }}"
        ));
        let llrs = llrs_of(&codewords(&handle, &file, &mut rng), 64, &mut rng);
        let (mut out, mut frames) = (handle.outputs(FRAMES), Vec::new());
        for (frame, llrs) in llrs.chunks(64).enumerate() {
            // The phase is 90°, and the pilots are a little off.
            let samples: Vec<f32> =
                llrs.chunks(2).flat_map(|own| [-own[1] / 8.0, own[0] / 8.0]).collect();
            let (bits, flags, ratios) = out.at(frame, 32);
            let (codec, correlation) = (handle.codec, [0.5, 4.0]);
            let count = allocations(|| unsafe {
                polarguard_decode_samples(
                    codec,
                    samples.as_ptr(),
                    correlation.as_ptr(),
                    0.25,
                    bits,
                    flags,
                    ratios,
                )
            });
            assert_eq!(count, 0, "{phase}");
            let samples: Vec<_> =
                samples.chunks(2).map(|own| Complex64::new(own[0].into(), own[1].into())).collect();
            let mut values = [0.0; 65];
            frame_of_samples(&samples, Complex64::new(0.5, 4.0), 0.25, &mut values).unwrap();
            frames.extend(&values[..length]);
        }
        assert_as_in_rust(&out, &file, &frames);
    }
}

#[test]
fn words_with_insertions_and_deletions() {
    let mut rng = ChannelRng::seed_from_u64(3);
    let (handle, file) = both(
        "code = { n = 32, k = 8, crc = '0x13', construction = 'nr' }\ndecoder = { list_size = 4 }\n\
        channel = { type = 'ids', insertion = 0.01, deletion = 0.01, substitution = 0.01 }",
    );
    let receivers = file.receivers(Simd::best(), None).unwrap();
    let (mut out, mut frames) = (handle.outputs(FRAMES), Vec::new());
    for (frame, word) in codewords(&handle, &file, &mut rng).chunks(32).enumerate() {
        let length = [32, 31, 34, 20, 0, 60, 1000][frame % 7];
        let symbols: Vec<i8> = word.iter().cycle().take(length).map(|&bit| bit as i8).collect();
        let (bits, flags, ratios) = out.at(frame, 8);
        let decode = || unsafe {
            polarguard_decode_word(handle.codec, symbols.as_ptr(), length, bits, flags, ratios)
        };
        // The trellis is laid out when a length is first met.
        let counts = [allocations(decode), allocations(decode)];
        assert_eq!(counts[1], 0, "a word of {length} symbols");
        let word: Vec<_> = symbols.iter().map(|&symbol| Some(symbol == 1)).collect();
        receivers.append_word(&word, &mut frames).unwrap();
    }
    assert_as_in_rust(&out, &file, &frames);
}
