//! Soft output, designed codes, any length, systematic codes and the 5G chains.

use crate::{Workdir, column, config, number};

/// Encodes a message, and decodes it with one weak error; gives the fields of the decoded row.
fn round_trip(workdir: &Workdir, message: &str) -> Vec<String> {
    let codeword = workdir.feed("encode code.toml -", message).stdout;
    let llr = |(index, bit): (usize, char)| {
        format!("{} ", (if bit == '0' { 1.0 } else { -1.0 }) * if index == 3 { -0.5 } else { 6.0 })
    };
    let decoded = workdir.feed(
        "decode code.toml -",
        codeword.trim().chars().enumerate().map(llr).collect::<String>(),
    );
    decoded
        .stdout
        .lines()
        .nth(1)
        .unwrap_or_else(|| panic!("{}", decoded.stderr))
        .split(',')
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_kind_of_code_goes_through_encode_and_decode_with_its_probability() {
    for (code, k) in [
        ("n = 100, k = 60, crc = 0x43, design_ebn0_db = 3, systematic = true", 60),
        ("n = 77, k = 20, construction = \"nr\", precoder = \"0o155\"", 20),
        ("standard = \"nr-pbch\"", 32),
        ("standard = \"nr-pdcch\", n = 108, k = 9, rnti = 0x4601", 9),
        ("standard = \"nr-uci\", n = 1089, k = 361", 361),
    ] {
        let (workdir, message) = (
            Workdir::new(),
            (0..k).map(|index| if index * index % 7 < 3 { '1' } else { '0' }).collect::<String>(),
        );
        workdir.write("code.toml", format!("code = {{ {code} }}\ndecoder = {{ list_size = 4 }}\ndetector = {{ type = \"soft-output\", log2_threshold = 5 }}"));
        let fields = round_trip(&workdir, &message);
        assert_eq!(fields[1..3], ["accepted", &message], "{code}");
        assert!((0.99..=1.0).contains(&fields[4].parse::<f64>().unwrap()) && fields[3] != "inf");
    }
}

#[test]
fn a_systematic_code_has_the_same_frame_errors_and_fewer_bit_errors() {
    let settings = "code = { n = 200, k = 120, systematic = [false, true] }\nchannel = { type = \"biawgn\", ebn0_db = 2.5 }\nstop = { frames = 20000 }";
    let rows = Workdir::new().rows("error-rates", settings);
    assert_eq!(column(&rows, "rate_matching"), ["shortening"; 2]);
    assert!(
        (number(&rows[0], "errors") - number(&rows[1], "errors")).abs()
            < 4.0 * (2.0 * number(&rows[0], "errors")).sqrt()
    );
    assert!(number(&rows[1], "ber_high") < number(&rows[0], "ber_low") / 2.0);
}

#[test]
fn noise_passes_an_eleven_bit_crc_on_a_list_of_eight_about_8_times_in_2048() {
    let settings = "code = { standard = \"nr-uci\", n = 128, k = 40 }\nchannel = { type = \"biawgn\", ebn0_db = 3, signal = false }\n\
                    decoder = { list_size = 8 }\ndetector = { type = [\"reference\", \"split-crc\"], prune_bits = 0 }\nstop = { frames = 5e5 }";
    for (row, expected) in
        Workdir::new().rows("error-rates", settings).iter().zip([8.0 / 2048.0, 1.0 / 2048.0])
    {
        assert!(
            (number(row, "false_alarm") - expected).abs() < 4.0 * (expected / 5e5_f64).sqrt()
                && row["tep"].is_empty(),
            "{row:?}"
        );
    }
}

#[test]
fn a_message_for_a_neighbouring_rnti_is_a_false_alarm() {
    let settings = "code = { standard = \"nr-pdcch\", n = 108, k = 40, rnti = 0 }\ndecoder = { list_size = 8 }\n\
                    channel = { type = \"biawgn\", ebn0_db = 3, sent_rnti = [0, 8, 0xA5A5] }\nstop = { frames = 50000 }";
    let rows = Workdir::new().rows("error-rates", settings);
    assert!(number(&rows[0], "tep") < 0.5 && rows[0]["false_alarm"].is_empty());
    // The frames for these two RNTIs differ by a low-weight codeword of the polar code, so the list often holds both.
    // Most pairs of RNTIs are further apart.
    assert!(
        number(&rows[1], "false_alarm_low") > 5.0 * number(&rows[2], "false_alarm_high"),
        "{rows:?}"
    );
}

/// Payloads encoded by Robert Maunder's polar-3gpp-matlab. They cover repetition, puncturing,
/// shortening, the parity-check bits, padding and the RNTI.
#[test]
fn five_g_codewords_are_those_of_another_implementation() {
    for (code, payload, codeword) in [
        (
            "standard = \"nr-pbch\", n = 864, k = 32",
            "10001111000011111000100010101101",
            "01101011011111000010100101101011011011010100100100111101001010101101000010100001\
             01111111001111010011101100011111100001101111011100001101000110100110101110000011\
             10110000111100100010100110010100000010110010111101101101101101100100100100111000\
             11010000010111100101101101001100001111011101010111100110101001000111111111000010\
             01011101011110010011101111100000000111110110111010000110000010000000110111100101\
             10110000000011010000101111010000010110111011001101001001110001111110011001011011\
             01011101100001100001111110010001011010110111110000101001011010110110110101001001\
             00111101001010101101000010100001011111110011110100111011000111111000011011110111\
             00001101000110100110101110000011101100001111001000101001100101000000101100101111\
             01101101101101100100100100111000110100000101111001011011010011000011110111010101\
             1110011010100100011111111100001001011101011110010011101111100000",
        ),
        (
            "standard = \"nr-pdcch\", n = 108, k = 8, rnti = 6140",
            "00111010",
            "00110111011011011000000010100001010010100000000101000110110011011000110001101101\
             1111111000011010100100101100",
        ),
        (
            "standard = \"nr-pdcch\", n = 108, k = 39, rnti = 40195",
            "010000010010000001001111111011000010110",
            "01000110001011000110110111111011000000101100101000110111010100001111000010100100\
             1100000000001000010100110101",
        ),
        (
            "standard = \"nr-uci\", n = 32, k = 12",
            "100010110101",
            "00101101111001010100011010100011",
        ),
        (
            "standard = \"nr-uci\", n = 100, k = 16",
            "0111110011111110",
            "01011100010000110011010001000011110100011011100010110011011110010000011011101110\
             00011001111011101010",
        ),
        (
            "standard = \"nr-uci\", n = 216, k = 19",
            "1100001100101010011",
            "11110010100011001100110001010100110100011100010001000001110101111111111001111010\
             10100000111000100011110101001001000101101011000111101101100010001101011010101001\
             11101011101011010110010000110100001001110100110101111100",
        ),
        (
            "standard = \"nr-uci\", n = 48, k = 20",
            "01001101101001100010",
            "101010010100110101001001100000000100100000001010",
        ),
        (
            "standard = \"nr-uci\", n = 160, k = 64",
            "1010101100100111010010000010101101010000100000101100000100001000",
            "11001000010101110000010100011010110011010011100110000011111010110000100010111111\
             10000010010101101100101110100011011111000111011100001110110110111110000000000010",
        ),
    ] {
        let workdir = Workdir::new();
        workdir.write("code.toml", format!("code = {{ {code} }}"));
        assert_eq!(workdir.feed("encode code.toml -", payload).stdout.trim(), codeword, "{code}");
    }
}

#[test]
fn the_spectrum_says_which_counts_are_exact() {
    let spectrum = |code: &str, options: &str| {
        Workdir::new().feed(&format!("spectrum - {options}"), format!("code = {{ {code} }}"))
    };
    let reed_muller = "construction = \"reed-muller\", design_ebn0_db = 3";
    let whole = spectrum(&format!("n = 16, k = 5, {reed_muller}"), "--terms 5");
    assert_eq!(
        (&*whole.stdout, &*whole.stderr),
        ("weight,count,exact\n8,30,true\n16,1,true\n", "")
    );
    let cut = spectrum("n = 128, k = 64, crc = \"nr-crc11\", construction = \"nr\"", "--effort 1");
    assert!(
        cut.stdout.starts_with("weight,count,exact\n12,6,true\n")
            && cut.stdout.ends_with(",false\n")
    );
    assert!(cut.code == 0 && cut.stderr.contains("--effort"));
}

#[test]
fn the_union_bound_sums_the_codes_own_spectrum() {
    let settings = "code = { n = 16, k = 5, construction = \"reed-muller\", design_ebn0_db = 3 }\nbound = { type = \"union\", terms = [1, 3] }";
    let workdir = Workdir::new();
    let rows = workdir
        .rows("bound", &format!("{settings}\nchannel = {{ type = \"bec\", erasure = 0.5 }}"));
    for (row, (tep, nature)) in rows
        .iter()
        .zip([(15.0 / 256.0, "approximation"), (15.0 / 256.0 + 0.5_f64.powi(17), "achievability")])
    {
        assert!(
            (number(row, "tep") / tep - 1.0).abs() < 1e-5
                && row["nature"] == nature
                && row["minimum_distance"] == "8"
        );
    }
    let row = &workdir.rows(
        "bound",
        &format!("{settings}\nchannel = {{ type = \"biawgn\" }}\ntarget = {{ tep = 1e-9 }}"),
    )[0];
    let truth = 10.0 * (numerics::gaussian::inverse_tail(1e-9 / 30.0).powi(2) / 5.0).log10();
    assert!((number(row, "ebn0_db") - truth).abs() < 1e-4);
    let turned =
        format!("{settings}\nchannel = {{ type = \"phase-noise\", pilots = 4, ebn0_db = 3 }}");
    workdir
        .write("c.toml", config("bound", &turned))
        .refuse("run c.toml", &["bound.type", "biawgn"]);
}

#[test]
fn two_segments_are_simulated_with_either_sampling() {
    let settings = "code = { standard = \"nr-uci\", n = 1089, k = 361 }\nchannel = { type = \"biawgn\", ebn0_db = 2.4 }\n\
                    decoder = { list_size = 4 }\nsampling = [\"plain\", \"weighted\"]\nstop = { errors = 80 }";
    let rows = Workdir::new().rows("error-rates", settings);
    assert_eq!(rows[1]["method"], "mixture+splitting");
    let width = |row| number(row, "tep_high") - number(row, "tep_low");
    assert!(
        (number(&rows[0], "tep") - number(&rows[1], "tep")).abs()
            < width(&rows[0]).hypot(width(&rows[1]))
    );
    assert!((5e-4..3e-3).contains(&number(&rows[0], "tep")));
}

#[test]
fn combinations_that_cannot_work_are_refused() {
    for (code, words) in [
        ("standard = \"nr-uci\", n = 4000, k = 1707", ["code.k", "12 to 1706"]),
        ("standard = \"nr-pbch\", n = 512", ["code.n", "38.212"]),
        ("standard = \"nr-uci\", n = 64, k = 20, crc = 0x43", ["code.crc", "no effect"]),
        ("n = 64, k = 20, precoder = 0o155, systematic = true", ["code.precoder", "systematic"]),
    ] {
        let settings =
            format!("code = {{ {code} }}\nchannel = {{ type = \"bec\", erasure = 0.1 }}");
        Workdir::new()
            .write("c.toml", config("error-rates", &settings))
            .refuse("run c.toml", &words);
    }
}

#[test]
fn a_designed_code_beats_a_plain_one_and_works_everywhere() {
    let link = "channel = { type = \"biawgn\" }\ntarget = { tep = 1e-3, uep = 1e-5 }\nstop = { precision_db = 0.08 }";
    let workdir = Workdir::new();
    workdir.write(
        "need.toml",
        format!("code = {{ n = 32, k = 12 }}\ndecoder = {{ list_size = 8 }}\n{link}"),
    );
    workdir.succeed("design need.toml --seconds 3 --out code.toml");
    workdir.refuse("design need.toml --out code.toml", &["exists"]);
    assert_eq!(round_trip(&workdir, "101100111000")[1..3], ["accepted", "101100111000"]);

    let designed = workdir
        .rows("snr-threshold", &format!("code = {{ file = \"code.toml\" }}\n{link}"))
        .remove(0);
    let plain = workdir
        .rows(
            "snr-threshold",
            &format!("code = {{ n = 32, k = 12 }}\ndecoder = {{ list_size = 8 }}\n{link}"),
        )
        .remove(0);
    assert!(
        designed["detector"] == "soft-output"
            && number(&designed, "ebn0_db_high") < number(&plain, "ebn0_db_low")
    );
}

#[cfg(unix)]
#[test]
fn an_interrupted_design_leaves_its_best_code_and_goes_on_from_it() {
    let workdir = Workdir::new();
    let need = "code = { n = 1024, k = 512 }\nchannel = { type = \"biawgn\" }\ndecoder = { list_size = 32 }\ntarget = { tep = 1e-3, uep = 1e-5 }";
    workdir.write("need.toml", need);
    let mut search = crate::resume::start(
        workdir.command("design need.toml --seconds 900 --out code.toml --threads 1"),
    );
    while !std::fs::read(workdir.path("code.toml")).is_ok_and(|text| !text.is_empty()) {
        assert!(search.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(
        crate::resume::signal(&mut search, "INT") && search.wait().unwrap().code() == Some(130)
    );
    assert!(workdir.succeed("construct code.toml").split(' ').count() >= 512);

    // One second is too short to simulate another candidate, so the search keeps its starting code.
    let own = "code = { n = 1024, k = 512, crc = \"0x3\", construction = \"nr\" }";
    let before = workdir.write("code.toml", own).succeed("construct code.toml");
    workdir.succeed("design need.toml --seconds 1 --out code.toml --resume --threads 1");
    assert_eq!(workdir.succeed("construct code.toml"), before);
    workdir.write("code.toml", own.replace("512", "500"));
    workdir.refuse("design need.toml --out code.toml --resume", &["code.toml"]);
    assert!(workdir.read("code.toml").contains("500"));
}
