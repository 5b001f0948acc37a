//! Codes and quantities as papers and other tools write them.

use crate::{Workdir, column, config, decoded, llrs_of_hex, number};

fn code<'a>(workdir: &'a Workdir, keys: &str) -> &'a Workdir {
    workdir.write("code.toml", format!("code = {{ {keys} }}"))
}

#[test]
fn a_crc_is_read_with_its_size_or_warned_of() {
    let workdir = Workdir::new();
    let plan = |crc: &str, words: &[&str]| {
        let settings = format!(
            "code = {{ n = 128, k = 64, {crc} }}\nchannel = {{ type = \"biawgn\", ebn0_db = [1, 2] }}"
        );
        workdir
            .write("c.toml", config("error-rates", &settings))
            .warn("run c.toml --dry-run", words)
    };
    let cases: [(&str, &str, &[&str]); 11] = [
        ("crc = \"0x1021\", crc_bits = 16", "crc = 0x11021, crc_bits = 16", &[]),
        ("crc = \"0x11021\", crc_bits = 16", "crc = 0x11021, crc_bits = 16", &[]),
        ("crc = 0x04C11DB7, crc_bits = 32", "crc = 0x104C11DB7, crc_bits = 32", &[]),
        ("crc = \"0x1021\", crc_bits = 12", "crc = 0x1021, crc_bits = 12", &[]),
        ("crc = \"auto\", crc_bits = 9", "crc_bits = 9", &[]),
        ("crc = 0xB", "crc_bits = 3", &[]),
        ("crc = \"0x1021\"", "crc_bits = 12", &["c.toml:4", "12 bits", "crc_bits = 16"]),
        ("crc = \"0x04C11DB7\"", "crc_bits = 26", &["26 bits", "crc_bits = 32"]),
        ("crc = \"0x07\"", "crc_bits = 2", &["crc_bits = 8"]),
        ("crc = 11", "crc = 0xB", &["0xB", "3 bits", "nr-crc11"]),
        ("crc = 1021", "crc = 0x3FD", &["decimal", "0x1021"]),
    ];
    for (keys, shown, words) in cases {
        assert!(plan(keys, words).contains(shown), "{keys}");
    }
    for (keys, cause) in [
        ("crc = \"0x11021\", crc_bits = 8", "above the degree 8"),
        ("crc = \"nr-crc11\", crc_bits = 16", "11 bits"),
        ("crc = \"0x8810\", crc_bits = 16", "Koopman"),
        ("crc_bits = 16", "auto"),
        ("crc = 16", "nr-crc16"),
    ] {
        code(&workdir, &format!("n = 128, k = 64, construction = \"nr\", {keys}"))
            .refuse("construct code.toml", &[cause]);
    }
}

#[test]
fn a_crc_may_be_a_vector_of_coefficients_or_of_exponents() {
    let workdir = Workdir::new();
    workdir.write("message", "1011001110001111");
    let codeword = |crc: &str| {
        code(&workdir, &format!("n = 32, k = 16, construction = \"nr\", crc = {crc}"))
            .warn("encode code.toml message", &[])
    };
    for vector in ["[1, 1, 0, 0, 0, 0, 1]", "[6, 5, 0]"] {
        assert_eq!(codeword(vector), codeword("\"nr-crc6\""));
    }
    assert_ne!(codeword("[1, 0, 0, 0, 0, 1, 1]"), codeword("\"nr-crc6\""));
}

#[test]
fn the_hint_for_a_reflected_crc_gives_the_polynomial_that_was_meant() {
    let workdir = Workdir::new();
    for (written, meant) in [
        ("0x8408", "0x11021"),
        ("0xEDB88320", "0x104C11DB7"),
        ("0x82F63B78", "0x11EDC6F41"),
        ("0xA001", "0x18005"),
        ("0x8810", "0x11021"),
    ] {
        let keys = format!("n = 128, k = 24, construction = \"nr\", crc = \"{written}\"");
        let said = code(&workdir, &keys).feed("construct code.toml", "").stderr;
        let hints: Vec<&str> = said.split("then write ").skip(1).collect();
        assert!(hints.len() == 1 && hints[0].starts_with(&format!("\"{meant}\"")), "{said}");
    }
    // Nothing tells the notation of a polynomial that is not well known, so both readings are named.
    code(&workdir, "n = 128, k = 24, construction = \"nr\", crc = \"0xB4\"")
        .refuse("construct code.toml", &["Koopman", "0x169", "reflected", "0x12D"]);
}

#[test]
fn a_mask_may_be_a_table_of_words_with_input_0_in_the_lowest_bit() {
    let workdir = Workdir::new();
    let set =
        code(&workdir, "n = 128, k = 50, construction = \"nr\"").succeed("construct code.toml");
    let info: u128 = set.split_whitespace().map(|index| 1 << index.parse::<u32>().unwrap()).sum();
    let words = |mask: u128, size: usize| {
        let word = |start: usize| format!("{:#X}", mask >> start & ((1 << size) - 1));
        (0..128).step_by(size).map(word).collect::<Vec<_>>().join(", ")
    };
    for keys in [
        format!("frozen_mask = [{}]", words(!info, 32)),
        format!("frozen_mask = [{}]", words(!info, 1)),
        format!("frozen_mask = \"{{ {} }}\"", words(!info, 64)),
        format!("info_mask = [{}]", words(info, 8)),
    ] {
        assert_eq!(
            code(&workdir, &format!("n = 128, k = 50, {keys}")).warn("construct code.toml", &[]),
            set
        );
    }
    code(&workdir, &format!("n = 128, k = 50, info_mask = [{}]", words(!info, 32)))
        .refuse("construct code.toml", &["`frozen_mask`"]);
}

/// RM(3, 7) has 2³ · (127 · 63 · 31 · 15) / (15 · 7 · 3 · 1) words of weight 16.
#[test]
fn a_reed_muller_code_needs_a_design_snr_only_between_its_orders() {
    let workdir = Workdir::new();
    let keys = |k: usize| format!("n = 128, k = {k}, construction = \"reed-muller\"");
    let spectrum = code(&workdir, &keys(64)).succeed("spectrum code.toml --terms 1");
    assert_eq!(spectrum, "weight,count,exact\n16,94488,true\n");
    code(&workdir, &keys(60)).refuse("spectrum code.toml", &["design_ebn0_db"]);
}

#[test]
fn taps_give_the_pac_code_of_the_papers() {
    let workdir = Workdir::new();
    workdir.write("llrs", llrs_of_hex("CBD7B29537D98D4F52E431305EC1013E"));
    let message = |keys: &str, words: &[&str]| {
        let text = format!(
            "code = {{ n = 128, k = 64, construction = \"reed-muller\", design_ebn0_db = 3, {keys} }}\ndecoder = {{ list_size = 32 }}"
        );
        decoded(&workdir.write("code.toml", text).warn("decode code.toml llrs", words), "message")
            .remove(0)
    };
    let right = "1111110100101100000110111101000010001110100011101011011111010001";
    assert_eq!(message("precoder_taps = [1, 0, 1, 1, 0, 1, 1]", &[]), right);
    assert_eq!(message("precoder = \"0o155\"", &[]), right);
    assert_ne!(
        message("precoder = 133", &["0o205", "precoder_taps = [1, 0, 1, 1, 0, 1, 1]"]),
        right
    );
    for spelling in ["0o133", "\"0o133\"", "\"0b1011011\""] {
        assert_ne!(
            message(&format!("precoder = {spelling}"), &["1 1 0 1 1 0 1", "[1, 0, 1, 1, 0, 1, 1]"]),
            right
        );
    }
    let settings = "code = { n = 8, k = 4, precoder_taps = [[1, 0, 1, 1], [1, 1]] }\nchannel = { type = \"bec\", erasure = 0.3 }";
    let rows = workdir.rows("error-rates", settings);
    assert_eq!(
        [column(&rows, "precoder"), column(&rows, "precoder_taps")],
        [["0o15", "0o3"], ["1 0 1 1", "1 1"]]
    );
    code(&workdir, "n = 8, k = 4, construction = \"nr\", precoder_taps = [0, 1]")
        .refuse("construct code.toml", &["c0"]);
}

#[test]
fn every_spelling_of_a_set_gives_the_same_code() {
    let workdir = Workdir::new();
    for keys in [
        "k = 8, frozen_set = [0, 1, 2, 3, 4, 5, 8, 9]",
        "frozen_set = [9, 8, 5, 4, 3, 2, 1, 0]",
        "k = 8, info_mask = \"0x033F\"",
        "k = 6, crc = \"0x7\", info_mask = \"0000 0011 0011 1111\"",
        "rate = \"1/2\", numbering = \"bit-reversed\", info_set = [3, 5, 6, 7, 11, 13, 14, 15]",
        "numbering = \"bit-reversed\", frozen_set = [0, 1, 2, 4, 8, 9, 10, 12]",
    ] {
        assert_eq!(
            code(&workdir, &format!("n = 16, {keys}")).warn("construct code.toml", &[]),
            "6 7 10 11 12 13 14 15\n",
            "{keys}"
        );
    }
    for frozen in ["0, 1, 2", "0, 1, 2, 6, 7"] {
        assert_eq!(
            code(&workdir, &format!("n = 6, k = 3, frozen_set = [{frozen}]"))
                .succeed("construct code.toml"),
            "3 4 5\n"
        );
    }
    for table in [
        "0;0\n1;1\n2;2\n3;4\n4;3\n5;5\n6;6\n7;7\n",
        "rank,index\n1,0\n2,1\n3,2\n4,4\n5,3\n6,5\n7,6\n8,7\n",
        "0 1\n2 4\n3 5\n6 7",
    ] {
        workdir.write("rank.csv", table);
        let keys = "n = 8, k = 4, order_file = \"rank.csv\", order = \"least-reliable-first\"";
        assert_eq!(code(&workdir, keys).warn("construct code.toml", &[]), "3 5 6 7\n");
    }
    for header in ["index,rank", "index rank", "bit,rank", "channel\treliability"] {
        let table = format!("{header}\n0,0\n1,1\n2,2\n3,3");
        workdir.write("rank.csv", table).refuse("construct code.toml", &["swap"]);
    }
    workdir
        .write("rank.csv", "0,0\n1,1\n2,2\n4,3\n3,4\n5,5\n6,6\n7,7")
        .refuse("construct code.toml", &["count up"]);
    for (keys, cause) in [
        ("k = 4, info_set = [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 7]", "`frozen_set`"),
        ("k = 4, frozen_set = [11, 13, 14, 15]", "`info_set`"),
        ("k = 8, info_mask = \"0x33F\"", "leading zeros"),
        ("k = 8, info_mask = 0x033F", "quotes"),
        ("k = 8, frozen_set = [1, 2, 3, 4, 5, 6, 7, 16]", "count from 0"),
    ] {
        code(&workdir, &format!("n = 16, {keys}")).refuse("construct code.toml", &[cause]);
    }
}

#[test]
fn a_set_that_is_far_better_in_another_convention_is_warned_of() {
    let workdir = Workdir::new();
    for n in [32_usize, 128, 1024] {
        let good = code(&workdir, &format!("n = {n}, rate = 0.5, design_ebn0_db = 2"))
            .succeed("construct code.toml");
        let good: Vec<usize> =
            good.split_whitespace().map(|index| index.parse().unwrap()).collect();
        let frozen: Vec<usize> = (0..n).filter(|index| !good.contains(index)).collect();
        let cases: [(&str, Vec<usize>, &[&str]); 5] = [
            ("info_set", good.clone(), &[]),
            ("info_set", frozen.clone(), &["`frozen_set`"]),
            ("frozen_set", good.clone(), &["`info_set`"]),
            ("frozen_set", frozen.iter().map(|index| index + 1).collect(), &["from 1"]),
            (
                "info_set",
                good.iter().map(|&index| polar_core::reverse_index(index, n)).collect(),
                &["bit-reversed"],
            ),
        ];
        for (key, set, words) in cases {
            code(&workdir, &format!("n = {n}, {key} = {set:?}")).warn("construct code.toml", words);
        }
    }
    workdir.write("order", "0 1 2 4 3 5 6 7");
    code(&workdir, "n = 8, k = 4, order_file = \"order\", order = \"most-reliable-first\"")
        .warn("construct code.toml", &["other direction"]);
}

#[test]
fn a_list_of_ranks_in_place_of_an_order_is_warned_of() {
    let weight = |input: usize| {
        (0..6)
            .map(|digit| (input >> digit & 1) as f64 * 2_f64.powf(f64::from(digit) / 4.0))
            .sum::<f64>()
    };
    let ranks: Vec<usize> = (0..64)
        .map(|input| (0..64).filter(|&other| weight(other) < weight(input)).count())
        .collect();
    let workdir = Workdir::new();
    code(
        workdir.write("ranks", format!("{ranks:?}")),
        "n = 64, k = 32, order_file = \"ranks\", order = \"least-reliable-first\"",
    )
    .warn("construct code.toml", &["the rank of each index"]);
}

#[test]
fn the_standards_rate_matching_serves_any_code() {
    let workdir = Workdir::new();
    // Punctured, shortened, repeated, and a power of two. The uplink's chain only adds an interleaver.
    for (n, k) in [(600, 189), (100, 60), (1100, 200), (128, 40)] {
        let mut words = [", standard = \"nr-uci\"", ", crc = \"nr-crc11\", rate_matching = \"nr\""]
            .map(|keys| {
                code(&workdir, &format!("n = {n}, k = {k}{keys}"));
                let messages: String = (0..k)
                    .map(|one| format!("{}1{}\n", "0".repeat(one), "0".repeat(k - one - 1)))
                    .collect();
                let rows = workdir.feed("encode code.toml -", messages).stdout;
                (0..n)
                    .map(|bit| rows.lines().map(|row| row.as_bytes()[bit]).collect())
                    .collect::<Vec<Vec<u8>>>()
            });
        words.iter_mut().for_each(|columns| columns.sort());
        assert!(words[0] == words[1] && words[0][0].len() == k, "({n}, {k})");
    }
    let keys = "n = 600, k = 189, crc = \"nr-crc11\", construction = \"nr\"";
    code(&workdir, keys).warn("construct code.toml", &["rate_matching = \"nr\""]);
    let link = "channel = { type = \"biawgn\", ebn0_db = 2.5 }\ndecoder = { list_size = 8 }\nstop = { frames = 100000 }";
    let rows = workdir
        .rows("error-rates", &format!("code = {{ {keys}, rate_matching = \"nr\" }}\n{link}"));
    // 1.5e-4 makes 15 errors, and plain puncturing 4800.
    assert!((number(&rows[0], "errors") - 15.0).abs() < 3.5 * 15_f64.sqrt());
    code(&workdir, "n = 600, k = 189, construction = \"ga\", rate_matching = \"nr\"")
        .refuse("construct code.toml", &["5G sequence"]);
}

#[test]
fn the_default_construction_on_the_bsc_comes_with_a_hint() {
    let workdir = Workdir::new();
    for (keys, words) in [("", &["\"ga\""][..]), (", construction = \"bhattacharyya\"", &[])] {
        let settings = format!(
            "code = {{ n = 1024, k = 512{keys} }}\nchannel = {{ type = \"bsc\", crossover = [0.03, 0.035] }}\nstop = {{ frames = 10 }}"
        );
        workdir.write("c.toml", config("error-rates", &settings)).warn("run c.toml", words);
    }
}

#[test]
fn es_over_n0_is_an_input_a_column_and_an_axis() {
    let workdir = Workdir::new();
    let settings = "code = { standard = \"nr-pbch\" }\nchannel = { type = \"awgn\", modulation = \"qpsk\", esn0_db = -8 }\ndecoder = { list_size = 8 }\nstop = { frames = 40000 }";
    let row = workdir
        .rows("error-rates", &format!("{settings}\nplot = {{ x = \"esn0_db\", y = \"bler\" }}"))
        .remove(0);
    assert!(
        (number(&row, "tep") - 0.0139).abs() < 3.5 * (2.0 * 0.0139 / 40_000_f64).sqrt(),
        "{row:?}"
    );
    assert!((number(&row, "ebn0_db") + 8.0 - 10.0 * 13.5_f64.log10()).abs() < 1e-4);
    assert!(workdir.words("out/a.svg").contains("Es/N0 (dB)"));

    // Rate 1/4: a symbol of BPSK has 6.02 dB less than a message bit, and one of QPSK 3.01.
    for (kind, keys) in [
        ("snr-threshold", "stop = { precision_db = 0.3 }"),
        ("bound", "bound = { type = \"rcu\" }"),
    ] {
        let channels = "channel = [{ type = \"biawgn\" }, { type = \"phase-noise\", pilots = 20 }]";
        let rows = workdir.rows(
            kind,
            &format!(
                "code = {{ n = 32, rate = \"1/4\" }}\n{channels}\ntarget = {{ fer = 1e-2 }}\n{keys}"
            ),
        );
        for (row, gap) in rows.iter().zip([6.0206, 3.0103]) {
            for end in ["", "_low", "_high"] {
                assert!(
                    (number(row, &format!("ebn0_db{end}"))
                        - number(row, &format!("esn0_db{end}"))
                        - gap)
                        .abs()
                        < 1e-3
                );
            }
        }
        assert_eq!(column(&rows, "target_tep"), ["0.01"; 2]);
    }
    let levels =
        "channel = [{ type = \"biawgn\", ebn0_db = 3 }, { type = \"awgn\", esn0_db = -7 }]";
    let rows = workdir.rows(
        "bound",
        &format!("code = {{ n = 100, k = 10 }}\n{levels}\nbound = {{ type = \"normal\" }}"),
    );
    assert_eq!((&rows[0]["tep"], column(&rows, "esn0_db")), (&rows[1]["tep"], vec!["-7.0"; 2]));
}

#[test]
fn the_normal_approximation_takes_its_log_term() {
    let settings = "code = [{ n = 128, k = 64 }, { n = 1000, k = 500 }]\nchannel = { type = \"biawgn\" }\nbound = { type = \"normal\", log_term = true }\ntarget = { bler = 1e-3 }";
    for (row, expected) in Workdir::new().rows("bound", settings).iter().zip([2.476, 1.136]) {
        assert!((number(row, "ebn0_db") - expected).abs() < 1e-3, "{row:?}");
    }
}

#[test]
fn no_hint_leads_to_another_quantity() {
    let workdir = Workdir::new();
    for (settings, hint) in [
        ("channel = { snr_db = 1 }", None),
        ("channel = { ecn0_db = 1 }", None),
        ("channel = { EsNo = 1 }", Some("esn0_db")),
        ("channel = { ebno_db = 1 }", Some("ebn0_db")),
        ("code = { design_esn0_db = 1 }", None),
        ("code = { frozen_bits = [1] }", Some("frozen_set")),
        ("code = { frozenMask = \"10\" }", Some("frozen_mask")),
        ("code = { generater = 1 }", Some("generator")),
        ("code = { design_error = 1 }", None),
        ("channel = { insertions = 1 }", Some("insertion")),
        ("channel = { repetitions = 1 }", None),
        ("code = { info_bits = 4 }", None),
        ("code = { crc_length = 4 }", Some("crc_bits")),
        ("code = { N = 4 }", Some("n")),
        ("target = { ber = 1e-3 }", None),
        ("target = { wer = 1e-3 }", Some("tep")),
        ("stop = { bit_errors = 1 }", None),
    ] {
        let outcome =
            workdir.write("c.toml", config("error-rates", settings)).feed("run c.toml", "");
        let found = outcome
            .stderr
            .split_once("did you mean `")
            .map(|(_, rest)| rest.split('`').next().unwrap());
        assert_eq!((outcome.code, found), (2, hint), "{}", outcome.stderr);
    }
}
