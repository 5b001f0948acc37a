//! Combinations of features that once gave wrong numbers without a warning.

use std::collections::BTreeMap;

use channels::{BiAwgn, EbN0};
use polar_core::Bits;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use study::{CodecFile, Registry};

use crate::{Workdir, column, decoded, number};

/// Random messages of a code file, and their LLRs on biAWGN.
fn frames(file: &str, ebn0_db: f64, count: usize) -> (Vec<String>, Vec<f32>) {
    let file = CodecFile::from_toml(file, &Registry::default()).unwrap();
    let channel = BiAwgn::new(EbN0::from_db(ebn0_db).unwrap(), file.code.rate()).unwrap();
    let (mut rng, mut llrs) =
        (Xoshiro256PlusPlus::seed_from_u64(1), vec![0.0; count * file.code.n()]);
    let send = |llrs: &mut [f32]| {
        let message = Bits::random(file.code.k(), &mut rng);
        channel.transmit(file.encode(&message).unwrap().words(), &mut rng, llrs);
        message.to_string()
    };
    (llrs.chunks_mut(file.code.n()).map(send).collect(), llrs)
}

fn bytes(llrs: &[f32]) -> Vec<u8> {
    llrs.iter().flat_map(|llr| llr.to_le_bytes()).collect()
}

#[test]
fn a_frame_whose_signs_are_all_right_is_decoded_whatever_its_range() {
    let workdir = Workdir::new();
    workdir.write("c.toml", "code = { n = 8, k = 7, construction = \"nr\" }");
    workdir.write("llrs.txt", "-10220 11550 -33528 34 -10404 -33261 37 11733\n");
    assert_eq!(decoded(&workdir.warn("decode c.toml llrs.txt", &[]), "message"), ["1100100"]);
}

#[test]
fn fading_leaves_no_error_floor() {
    let rows = Workdir::new().rows(
        "error-rates",
        r#"code = { n = 128, k = 85, standard = "nr-uci" }
        decoder = { list_size = 8 }
        channel = { type = "rayleigh", modulation = "qpsk", blocks = 4, ebn0_db = 60 }
        stop = { frames = 10000 }"#,
    );
    assert_eq!(column(&rows, "errors"), ["0"]);
}

#[test]
fn llrs_times_1e36_or_1e_minus_40_give_the_same_messages() {
    for code in [
        "n = 64, k = 32, crc = \"nr-crc11\", construction = \"nr\"",
        "n = 140, k = 12, standard = \"nr-uci\"",
    ] {
        let (workdir, file) =
            (Workdir::new(), format!("code = {{ {code} }}\ndecoder = {{ list_size = 8 }}"));
        let (sent, llrs) = frames(&file, 4.0, 200);
        let messages = |scale: f64| {
            let scaled: Vec<f32> =
                llrs.iter().map(|&llr| (scale * f64::from(llr)) as f32).collect();
            let rows = scaled.chunks(scaled.len() / sent.len());
            let text: String =
                rows.map(|row| format!("{row:?}\n").replace(['[', ']'], "")).collect();
            decoded(
                &workdir
                    .write("c.toml", &file)
                    .write("llrs.txt", text)
                    .succeed("decode c.toml llrs.txt"),
                "message",
            )
        };
        let usual = messages(1.0);
        assert!(usual.iter().zip(&sent).filter(|(ours, sent)| ours == sent).count() > 180);
        assert!(messages(1e36) == usual && messages(1e-40) == usual, "{code}");
    }
}

#[test]
fn a_precoded_code_with_the_rate_matching_of_5g_decodes_its_own_words() {
    let rows = Workdir::new().rows(
        "error-rates",
        r#"code = { n = [44, 100, 200, 300, 600], rate = [0.25, 0.5], crc = ["none", "0xB"], precoder = "0o155", rate_matching = "nr" }
        decoder = { list_size = 8 }
        channel = { type = "biawgn", ebn0_db = 40 }
        stop = { frames = 200 }"#,
    );
    assert_eq!(column(&rows, "errors"), ["0"; 20]);
}

#[test]
fn the_spectrum_of_such_a_code_counts_the_words_that_encode_gives() {
    let workdir = Workdir::new();
    workdir.write(
        "c.toml",
        r#"code = { n = 22, k = 7, crc = "0xB", precoder = "0o3", rate_matching = "nr" }"#,
    );
    let messages: String = (1..128).map(|message| format!("{message:07b}\n")).collect();
    let mut counts = BTreeMap::new();
    for word in workdir.feed("encode c.toml -", messages).stdout.lines() {
        *counts.entry(word.matches('1').count()).or_insert(0) += 1;
    }
    let terms: String =
        counts.iter().take(3).map(|(weight, count)| format!("{weight},{count},true\n")).collect();
    assert_eq!(workdir.succeed("spectrum c.toml"), format!("weight,count,exact\n{terms}"));
}

/// For `nr-uci` with 40 message bits and L = 8: the wrong messages that are counted, their ratio to those that the soft
/// output predicts, and the share of them that it gave a probability above 0.999.
fn calibration(n: usize, arithmetic: &str) -> [f64; 3] {
    let file = format!(
        "code = {{ n = {n}, k = 40, standard = \"nr-uci\" }}
        decoder = {{ list_size = 8, arithmetic = \"{arithmetic}\" }}
        detector = {{ type = \"soft-output\", log2_threshold = -1000 }}"
    );
    let (workdir, (sent, llrs)) = (Workdir::new(), frames(&file, -0.5, 30_000));
    let output = workdir
        .write("c.toml", &file)
        .write("llrs.f32", bytes(&llrs))
        .succeed("decode c.toml llrs.f32");
    let (mut predicted, mut counted, mut sure) = (0.0, 0.0, 0.0);
    for ((message, probability), sent) in
        decoded(&output, "message").iter().zip(decoded(&output, "probability")).zip(&sent)
    {
        let Ok(probability) = probability.parse::<f64>() else { continue };
        predicted += 1.0 - probability;
        counted += f64::from(message != sent);
        sure += f64::from(message != sent && probability > 0.999);
    }
    [counted, counted / predicted, sure / counted]
}

#[test]
fn rate_matching_leaves_the_soft_output_of_5g_codes_as_it_is_at_a_power_of_two() {
    let [counted, ratio, sure] = calibration(108, "exact");
    assert!(ratio.ln().abs() < 4.0 / counted.sqrt() && sure < 0.25, "{counted}, {ratio}, {sure}");
    let [whole_count, whole_ratio, _] = calibration(128, "fast");
    // Shortened, punctured with information bits before some punctured inputs, and repeated.
    for n in [108, 160, 140] {
        let [counted, ratio, sure] = calibration(n, "fast");
        let limit = 4.0 * (counted.recip() + whole_count.recip()).sqrt();
        assert!(
            (ratio / whole_ratio).ln().abs() < limit && sure < 0.25,
            "n = {n}: {counted}, {ratio}, {sure}"
        );
    }
}

#[test]
fn the_ber_of_a_systematic_code_under_scan_is_that_of_aff3ct() {
    let rows = Workdir::new().rows(
        "error-rates",
        r#"code = { n = 2048, k = 1723, systematic = true }
        channel = { type = "biawgn", ebn0_db = 3.5 }
        decoder = { algorithm = "scan", iterations = 1 }
        stop = { errors = 500 }"#,
    );
    // Both figures come from 500 errors of very different sizes.
    assert!((number(&rows[0], "ber") / 2.6e-3 - 1.0).abs() < 0.25, "{rows:?}");
}

/// On the BSC, many posteriors of min-sum are exactly zero here.
#[test]
fn a_posterior_of_zero_leaves_a_systematic_bit_as_it_was_received() {
    let rows = Workdir::new().rows(
        "error-rates",
        r#"code = { n = 512, k = 297, construction = "nr", systematic = true }
        channel = { type = "bsc", crossover = 0.076 }
        decoder = { algorithm = "scan" }
        stop = { frames = 500 }"#,
    );
    assert!(number(&rows[0], "ber_high") < 0.076, "{rows:?}");
}

#[test]
fn fixed_point_llrs_need_their_scale() {
    let code = "code = { n = 64, k = 32, construction = \"nr\" }\n";
    let (workdir, (sent, llrs)) = (Workdir::new(), frames(code, 1.0, 200));
    let fixed: Vec<i8> = llrs.iter().map(|llr| (8.0 * llr).round() as i8).collect();
    workdir.write("fixed.i8", fixed.iter().map(|&value| value as u8).collect::<Vec<_>>());
    workdir.write(
        "true.f32",
        bytes(&fixed.iter().map(|&value| f32::from(value) / 8.0).collect::<Vec<_>>()),
    );
    let soft =
        "decoder = { list_size = 8 }\ndetector = { type = \"soft-output\", log2_threshold = 6 }";
    workdir.write("c.toml", format!("{code}{soft}"));
    let wrong = |output: &str| {
        decoded(output, "message")
            .iter()
            .zip(&sent)
            .filter(|(ours, sent)| !ours.is_empty() && ours != sent)
            .count()
    };
    let unscaled = workdir.warn(
        "decode c.toml fixed.i8 --format i8",
        &["this detector needs true LLRs", "--llr-scale"],
    );
    let scaled = workdir.warn("decode c.toml fixed.i8 --format i8 --llr-scale 0.125", &[]);
    assert_eq!(scaled, workdir.warn("decode c.toml true.f32", &[]));
    assert!(
        wrong(&unscaled) > 15 && wrong(&scaled) <= 2 && scaled.matches("accepted").count() > 20
    );
    assert_eq!(workdir.warn("decode c.toml fixed.i8 --format i8 --llr-scale 1", &[]), unscaled);

    for scale in ["0", "-1", "inf", "nan", "x"] {
        workdir.refuse(
            &format!("decode c.toml fixed.i8 --format i8 --llr-scale {scale}"),
            &["positive"],
        );
    }
    workdir.refuse("decode c.toml fixed.i8 --hard-bits --llr-scale 2", &["--hard-bits"]);
    workdir.write("c.toml", code).warn("decode c.toml fixed.i8 --format i8", &[]);
    workdir
        .write("c.toml", format!("{code}decoder = {{ algorithm = \"fano\", max_steps = 1000 }}"));
    workdir.warn("decode c.toml fixed.i8 --format i8", &["this decoder needs true LLRs"]);
}
