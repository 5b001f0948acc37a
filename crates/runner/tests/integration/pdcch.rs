//! The steps of a PDCCH receiver.

use std::collections::HashSet;

use polar_core::{Decoder, DecoderSettings};
use rand::{RngExt, SeedableRng};

use crate::{Workdir, decoded, llrs_of_hex};

/// A DCI for RNTI 100 from another implementation, and its coded bits before and after scrambling with identity 0.
const MESSAGE: &str = "11010110100000001011011000001101000110000";
const PLAIN: &str = "2D2B396509A5B4BD8771B74E84825CFF6F3393C0A00C121B21D7EE17DDDBFA59C995CA99F955444D47BEAC0FE2EB63301EE70AA93A69";
const SCRAMBLED: &str = "2F312B1F2C30B7EB950B848387D507B55CE891F7FA0A350035B9D190B3E47D21F612B3EA7E2C21923EDA3A46866B2B349FE31AE82820";

fn code(keys: &str) -> String {
    format!(
        "code = {{ standard = \"nr-pdcch\", n = 432, k = 41{keys} }}\ndecoder = {{ list_size = 8 }}\n"
    )
}

#[test]
fn an_unknown_rnti_is_found_in_one_decoding() {
    let workdir = Workdir::new();
    for (hex, keys) in [(PLAIN, ""), (PLAIN, ", rnti = 7"), (SCRAMBLED, ", scrambling_id = 0")] {
        workdir.write("code.toml", code(keys)).write("llrs", llrs_of_hex(hex));
        assert_eq!(decoded(&workdir.succeed("decode code.toml llrs"), "status"), ["erased"]);
        for (rntis, words) in [
            ("any", &["8 bits", "false-alarm", "0.031"][..]),
            ("0xFFFF,100,3", &["3 RNTIs"]),
            ("0x64", &[]),
        ] {
            let output = workdir.warn(&format!("decode code.toml llrs --rnti {rntis}"), words);
            assert_eq!(
                [decoded(&output, "message"), decoded(&output, "rnti")],
                [[MESSAGE], ["100"]]
            );
        }
        assert!(
            workdir
                .succeed("decode code.toml llrs --rnti 99,101")
                .ends_with("probability,rnti\n0,erased,,,,\n")
        );
    }
    workdir.refuse("decode code.toml llrs --rnti 65536", &["no RNTI"]);
    workdir
        .write("code.toml", "code = { standard = \"nr-pbch\" }")
        .refuse("decode code.toml llrs --rnti any", &["nr-pdcch"]);
}

#[test]
fn the_scrambling_is_that_of_the_standard() {
    let workdir = Workdir::new();
    let encode = |keys: &str| {
        workdir
            .write("code.toml", code(&format!(", rnti = 100{keys}")))
            .feed("encode code.toml -", MESSAGE)
            .stdout
    };
    let plain = encode("");
    assert_eq!(
        encode(", scrambling_id = 0").trim().replace('1', "-4 ").replace('0', "4 "),
        llrs_of_hex(SCRAMBLED).trim_end_matches('\n')
    );

    // TS 38.211, 5.2.1, term by term.
    let (mut x1, mut x2): (Vec<u64>, Vec<u64>) =
        (0..31).map(|bit| (u64::from(bit == 0), (0xC601 * 65536 + 1007) >> bit & 1)).unzip();
    for n in 0..2032 {
        x1.push(x1[n + 3] ^ x1[n]);
        x2.push(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]);
    }
    let expected: String = plain
        .trim()
        .bytes()
        .enumerate()
        .map(|(n, bit)| char::from(bit ^ (x1[n + 1600] ^ x2[n + 1600]) as u8))
        .collect();
    assert_eq!(encode(", scrambling_id = 1007, scrambling_rnti = 0xC601").trim(), expected);
}

#[test]
fn noise_passes_as_often_as_the_warning_says() {
    let (workdir, mut rng, frames) =
        (Workdir::new(), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), 10_000);
    let noise: Vec<i8> = (0..432 * frames).map(|_| rng.random_range(-99..=99)).collect();
    workdir.write("noise.i8", noise.iter().map(|&value| value as u8).collect::<Vec<_>>());
    let accepted = |detector: &str| {
        let output = workdir
            .write("code.toml", code("") + detector)
            .succeed("decode code.toml noise.i8 --rnti any");
        output.matches("accepted").count() as f64
    };
    // The warning treats the listed words as independent, but words with a common prefix can share the 8 CRC bits that
    // the RNTI does not mask. Each distinct value of those bits is right with probability 1/256.
    let file = study::CodecFile::from_toml(&code(""), &study::Registry::default()).unwrap();
    let mut decoder =
        Decoder::new(file.polar().unwrap().first(), DecoderSettings::list(8)).unwrap();
    let chance = |frame: &[i8]| {
        let llrs: Vec<f32> = frame.iter().map(|&value| value.into()).collect();
        let syndromes = decoder.decode(&llrs).unwrap().syndromes().iter();
        syndromes.map(|syndrome| syndrome >> 16).collect::<HashSet<_>>().len() as f64 / 256.0
    };
    let expected: f64 = noise.chunks(432).map(chance).sum();
    let warned = f64::from(frames) * (1.0 - (-8.0 / 256.0_f64).exp());
    assert!((0.8 * warned..warned).contains(&expected), "{expected} against {warned}");
    assert!((accepted("") - expected).abs() < 4.0 * expected.sqrt());
    assert!(accepted("detector = { type = \"split-crc\", prune_bits = 0 }") < expected / 4.0);
}
