//! Insertions and deletions: the channel `ids`, the decoder `trellis` and the Monte Carlo construction.

use crate::{Workdir, column, config, decoded, number, records};

const CODE_FILE: &str = "code = { n = 60, k = 16, crc = \"nr-crc11\", design_frames = 200 }
channel = { type = \"ids\", insertion = 0.01, deletion = 0.02, substitution = 0.01 }
decoder = { list_size = 8 }";

const MESSAGE: &str = "1011001110001111";

/// The tolerance is 3.5 standard errors of both runs together.
#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn the_error_rates_are_those_of_another_implementation() {
    let folder = std::env::var_os("POLARGUARD_REFERENCE").expect("POLARGUARD_REFERENCE is not set");
    let rows = records(&std::path::Path::new(&folder).join("reference/insertions-deletions.csv"));
    assert!(!rows.is_empty());
    for row in rows {
        let keys = |names: &[&str]| -> String {
            names.iter().map(|&name| format!(", {name} = {}", row[name])).collect()
        };
        let settings = format!(
            "code = {{ construction = {:?}{} }}\nchannel = {{ type = \"ids\"{} }}\nstop = {{ frames = 10000 }}",
            row["construction"],
            keys(&["n", "k"]),
            keys(&["insertion", "deletion", "substitution"])
        );
        let ours = number(&Workdir::new().rows("error-rates", &settings)[0], "tep");
        let theirs = number(&row, "tep");
        let variance = theirs * (1.0 - theirs) * (1e-4 + 1.0 / number(&row, "frames"));
        assert!((ours - theirs).abs() < 3.5 * variance.sqrt(), "{ours} against {row:?}");
    }
}

#[test]
fn words_of_varying_length_are_decoded_or_erased() {
    let workdir = Workdir::new();
    let word = workdir.write("code.toml", CODE_FILE).feed("encode code.toml -", MESSAGE).stdout;
    let word = word.trim();
    let spaced: Vec<String> = word.chars().skip(1).map(String::from).collect();
    let lines = [
        word.to_owned(),
        format!("{}{}", &word[..20], &word[22..]),
        format!("{}1{}?{}", &word[..9], &word[9..40], &word[41..]),
        spaced.join(","),
        "0".repeat(15),
        "0".repeat(130),
        "0".repeat(2000),
    ];
    let output =
        workdir.write("words.txt", lines.join("\n")).warn("decode code.toml words.txt", &[]);
    assert_eq!(decoded(&output, "message"), [MESSAGE, MESSAGE, MESSAGE, MESSAGE, "", "", ""]);
    let labelled = workdir.feed("decode code.toml -", format!("id,word\nread7,{word}\n"));
    assert_eq!(decoded(&labelled.stdout, "message"), [MESSAGE]);

    for (text, problem) in [
        (format!("0,{word}"), "more than a word"),
        (format!("{word},1"), "more than a word"),
        (format!("O{word}\n{word}"), "not a number"),
        ("ACGTTGCAAC".to_owned(), "DNA"),
        ("0.5 -1.5 2".to_owned(), "a symbol is 0, 1"),
        ("0\n1\n1".to_owned(), "one line"),
    ] {
        workdir.write("bad.txt", text).refuse("decode code.toml bad.txt", &[problem]);
    }
    workdir.refuse("decode code.toml words.txt --negate", &["for LLRs"]);
    workdir.refuse("decode code.toml words.txt --format i8", &["only from text"]);
}

#[test]
fn a_code_file_gives_the_code_of_the_experiment_on_any_threads() {
    let workdir = Workdir::new();
    let set = workdir.write("code.toml", CODE_FILE).succeed("construct code.toml");
    workdir.write(
        "config.toml",
        config("error-rates", &format!("{CODE_FILE}\nstop = {{ frames = 10 }}")),
    );
    workdir.succeed("run config.toml --out out --threads 3");
    let stored: String = workdir.read("out/results.json").split_whitespace().collect();
    assert!(stored.contains(&format!("[{}]", set.trim().replace(' ', ","))), "{set}");
    let row = &records(&workdir.path("out/a.csv"))[0];
    assert_eq!(
        [&row["construction"], &row["bit_reversed"], &row["algorithm"]],
        ["monte-carlo", "true", "trellis"]
    );
}

/// At a threshold, an independent run of error rates must give the target.
#[test]
fn thresholds_are_found_over_one_probability_or_over_all_three() {
    let (workdir, code) = (Workdir::new(), "code = { n = 32, k = 12, construction = \"nr\" }");
    for keys in ["ratio = [1, 2, 0.5]", "insertion = 0, substitution = 0.01"] {
        let channel = format!("channel = {{ type = \"ids\", {keys} }}");
        let settings =
            format!("{code}\n{channel}\ntarget = {{ tep = 0.1 }}\nstop = {{ precision_db = 0.2 }}");
        let row = workdir.rows("snr-threshold", &settings).remove(0);
        let [insertion, deletion, substitution] =
            ["insertion", "deletion", "substitution"].map(|name| number(&row, name));
        let expected =
            if keys.contains("ratio") { [deletion / 2.0, deletion / 4.0] } else { [0.0, 0.01] };
        assert!(
            (insertion - expected[0]).abs() + (substitution - expected[1]).abs() < 1e-6,
            "{row:?}"
        );
        assert!(workdir.succeed("check config.toml --baseline out").contains("ok"));

        let ends = format!("deletion = [{}, {}]", row["deletion_low"], row["deletion_high"]);
        let channel = format!("channel = {{ type = \"ids\", {keys}, {ends} }}");
        let rates =
            workdir.rows("error-rates", &format!("{code}\n{channel}\nstop = {{ frames = 4000 }}"));
        let slack = 3.5 * (0.1 * 0.9 / 4000_f64).sqrt();
        assert!(
            number(&rates[0], "tep") < 0.1 + slack && number(&rates[1], "tep") > 0.1 - slack,
            "{rates:?}"
        );
    }
}

/// Without ties, which the first kind erases and the second guesses, both estimate the same rate.
#[test]
fn both_kinds_of_experiment_take_many_deletions() {
    let (workdir, frames) = (Workdir::new(), 500.0);
    let link = "code = { n = 100, k = 30, crc = \"nr-crc11\", construction = \"monte-carlo\", design_frames = 200 }
        channel = { type = \"bec-deletion\", erasure = 0.15, deletions = 8 }
        decoder = { algorithm = \"trellis\", list_size = [1, 4] }
        stop = { frames = 500 }";
    let [own, general] = ["deletion", "error-rates"].map(|kind| workdir.rows(kind, link));
    assert_eq!(column(&own, "list_size"), ["1", "4"]);
    assert!(number(&own[1], "tep_high") < number(&own[0], "tep_low"), "{own:?}");
    for (own, general) in own.iter().zip(&general) {
        let (a, b) = (number(own, "tep"), number(general, "tep"));
        assert!((a - b).abs() < 4.0 * ((a + b) / frames).sqrt(), "{a} {b}");
    }
}

#[test]
fn the_monte_carlo_construction_finds_the_code_of_tal_and_vardy() {
    let construct = |name: &str| {
        let code =
            format!("code = {{ n = 128, k = 64, construction = {name:?}, design_ebn0_db = 2 }}");
        Workdir::new().feed("construct -", code).stdout
    };
    let [simulated, bounded] = ["monte-carlo", "tal-vardy"].map(construct);
    // One ranks by Bhattacharyya parameters and the other by error probabilities, so neighbours in rank may swap.
    let shared = simulated
        .split_whitespace()
        .filter(|input| bounded.split_whitespace().any(|own| own == *input));
    assert!(shared.count() >= 63, "{simulated}{bounded}");
}

#[test]
fn settings_that_cannot_work_are_explained() {
    for (kind, channel, more, words) in [
        ("error-rates", "type = \"ids\"", "", ["channel.deletion", "missing"]),
        (
            "error-rates",
            "type = \"ids\", insertion = 0.5, deletion = 0.5",
            "",
            ["channel.deletion", "less than 1"],
        ),
        (
            "error-rates",
            "type = \"ids\", ratio = [1, 1], deletion = 0.1",
            "",
            ["channel.ratio", "three"],
        ),
        (
            "error-rates",
            "type = \"ids\", ratio = [9, 1, 1], deletion = 0.1",
            "",
            ["channel.ratio", "0.5"],
        ),
        (
            "error-rates",
            "type = \"ids\", deletion = 0.1",
            "decoder = { algorithm = \"scl\" }",
            ["decoder.algorithm", "`trellis` can"],
        ),
        (
            "error-rates",
            "type = \"bsc\", crossover = 0.1",
            "decoder = { algorithm = \"trellis\" }",
            ["decoder.algorithm", "`ids`"],
        ),
        (
            "error-rates",
            "type = \"bec-deletion\", erasure = 0, position = \"worst\"",
            "",
            ["channel.position", "kind"],
        ),
        (
            "snr-threshold",
            "type = \"ids\", deletion = 0.1",
            "target = { tep = 0.1 }",
            ["channel.deletion", "exactly two"],
        ),
    ] {
        let settings = format!("code = {{ n = 32, k = 8 }}\nchannel = {{ {channel} }}\n{more}");
        Workdir::new()
            .write("config.toml", config(kind, &settings))
            .refuse("run config.toml", &words);
    }
}
