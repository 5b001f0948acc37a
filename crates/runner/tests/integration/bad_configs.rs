use crate::{Workdir, config};

const GOOD: &str = r#"code = { n = 64, k = 32, crc = "0x43" }
channel = { type = "biawgn", ebn0_db = 2.0 }
decoder = { list_size = 4 }
detector = { type = "reference" }
stop = { frames = 100 }"#;

#[test]
fn a_mistake_is_named_with_its_line_key_and_remedy_before_any_work() {
    let cases: [(&str, &str, &[&str]); 24] = [
        (
            "list_size",
            "listsize",
            &[":14:", "decoder.listsize", "did you mean `list_size`", "arithmetic"],
        ),
        ("decoder", "decodr", &[":14:", "did you mean `decoder`"]),
        ("biawgn", "biawng", &[":13:", "channel.type", "did you mean `biawgn`", "bsc"]),
        ("error-rates", "rates", &[":11:", "kind", "snr-threshold"]),
        ("list_size = 4", "list_size = 0", &[":14:", "decoder.list_size", "1 to 1024"]),
        ("list_size = 4", "list_size = 2.5", &[":14:", "whole number"]),
        ("list_size = 4", "list_size = []", &[":14:", "at least one value"]),
        ("k = 32", "k = 60", &[":12:", "code.k", "6 parity bits"]),
        ("k = 32", "k = 32, rate = 0.5", &[":12:", "code.rate", "not both"]),
        ("n = 64, ", "", &[":12:", "code.n", "missing"]),
        ("n = 64", "n = 1e9", &[":12:", "code.n", "65536"]),
        ("0x43", "0xEA", &[":12:", "code.crc", "Koopman", "0x1D5"]),
        ("k = 32", "k = 1, info_set = [1, 2, 3, 4, 5, 6, 6]", &[":12:", "code.info_set", "twice"]),
        ("2.0", "nan", &[":13:", "channel.ebn0_db", "-60"]),
        ("2.0", "\"2.0\"", &[":13:", "must be a number"]),
        ("2.0", "{ from = 1, to = 2, step = 0 }", &[":13:", "step"]),
        ("2.0", "{ from = 0, to = 9, step = 1e-12 }", &[":13:", "limit"]),
        ("2.0", "2.0, pilots = 4", &[":13:", "channel.pilots", "no effect"]),
        (", ebn0_db = 2.0", "", &[":13:", "channel.ebn0_db", "missing"]),
        ("\"reference\"", "\"threshold\"", &[":15:", "detector.log2_threshold", "target"]),
        (
            "\"reference\"",
            "\"split-crc\", prune_bits = 7",
            &[":15:", "detector.prune_bits", "0 to 6"],
        ),
        ("frames = 100", "frames = 100, errors = 5", &[":16:", "stop.errors", "not both"]),
        ("\"b\"", "\"../b\"", &[":10:", "name", "file name"]),
        ("\"biawgn\"", "“biawgn”", &[":13:", "curly quotes"]),
    ];
    let good = config("error-rates", GOOD);
    for (right, wrong, words) in cases {
        let workdir = Workdir::new();
        workdir.write(
            "bad.toml",
            format!("{good}{}", good.replace("\"a\"", "\"b\"").replacen(right, wrong, 1)),
        );
        workdir.refuse("run bad.toml", &[words, &["bad.toml"]].concat());
        assert!(!workdir.path("out").exists());
    }
}

#[test]
fn missing_and_empty_files_and_repeated_names_are_refused() {
    let workdir = Workdir::new();
    workdir.refuse("run absent.toml", &["absent.toml"]);
    workdir.write("empty.toml", "").refuse("run empty.toml", &["[[experiment]]"]);
    workdir
        .write("twice.toml", config("error-rates", GOOD).repeat(2))
        .refuse("run twice.toml", &[":10:", "taken"]);
    workdir
        .write("code.toml", "code = { n = 8, k = 4 }")
        .refuse("construct code.toml", &["design_ebn0_db"]);
    workdir
        .write("code.toml", "code = { n = 8, k = [3, 4] }")
        .refuse("construct code.toml", &["code.k", "sweep"]);
}

#[test]
fn a_code_that_is_too_long_for_every_decoder_is_told_the_limit() {
    Workdir::new()
        .write("code.toml", r#"code = { standard = "nr-uci", k = 7, n = 2049 }"#)
        .refuse("spectrum code.toml", &["2049 bits", "up to 2048"]);
}
