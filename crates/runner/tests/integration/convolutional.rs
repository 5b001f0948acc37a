//! Convolutional codes and the list Viterbi decoder, from configs and code files.

use std::path::PathBuf;

use crate::{Workdir, column, decoded, number, records};

const FAMILY: &str = "family = \"convolutional\"";
const MEMORY_6: &str = "generators = [\"0o133\", \"0o171\"]";

fn code_file(keys: &str, other_tables: &str) -> Workdir {
    let workdir = Workdir::new();
    workdir.write("code.toml", format!("code = {{ {FAMILY}, {keys} }}\n{other_tables}"));
    workdir
}

#[test]
fn a_code_file_encodes_and_decodes() {
    let zero_tail = "termination = \"zero-tail\", punctured = [1, 13]";
    let workdir = code_file(&format!("generators = [0o13, \"0b1111\"], k = 4, {zero_tail}"), "");
    assert_eq!(workdir.feed("encode code.toml -", "0100\n").stdout.trim(), "011011111000");

    let keys = "standard = \"lte-tbcc\", k = 8, crc = \"nr-crc16\", n = 144";
    let workdir = code_file(keys, "detector = { type = \"soft-output\", log2_threshold = 10 }");
    let codeword = workdir.feed("encode code.toml -", "10110001\n").stdout;
    assert_eq!(codeword.trim().len(), 144);
    let llr = |(index, bit)| if (bit == '1') == (index % 11 == 0) { "2.5 " } else { "-2.5 " };
    let llrs: String = codeword.trim().chars().enumerate().map(llr).collect();
    let output = workdir.feed("decode code.toml -", llrs + "\n").stdout;
    assert_eq!(decoded(&output, "message"), ["10110001"]);
}

#[test]
fn generators_are_swept_and_imply_the_length() {
    let generators = "generators = [[\"0o7\", \"0o5\"], [\"0o13\", \"0o15\", \"0o17\"]]";
    let settings = format!(
        "code = {{ {FAMILY}, {generators}, k = 12, crc = \"0xB\" }}\n\
        channel = {{ type = \"biawgn\", ebn0_db = 1 }}\nstop = {{ frames = 500 }}"
    );
    let rows = Workdir::new().rows("error-rates", &settings);
    assert_eq!(column(&rows, "generators"), ["0o7 0o5", "0o13 0o15 0o17"]);
    assert_eq!(column(&rows, "n"), ["30", "45"]);
    // The default list is long enough to find a valid word in every frame.
    assert_eq!(column(&rows, "errors"), column(&rows, "undetected_errors"));
    assert!(rows.iter().all(|row| number(row, "mean_list_size") > 1.0));
}

#[test]
fn bad_keys_are_refused_by_name() {
    for (keys, words) in [
        ("k = 8", ["code.generators", "missing"]),
        (MEMORY_6, ["code.k", "missing"]),
        ("k = 8, generators = [133, 171]", ["code.generators", "\"0o133\""]),
        ("k = 8, generators = [\"0o6\", \"0o5\"]", ["code.generators", "catastrophic"]),
        ("k = 8, generators = [\"0o554\", \"0o744\"]", ["code.generators", "0o133, 0o171"]),
        (&format!("k = 5, {MEMORY_6}"), ["code.k", "at least 6"]),
        (&format!("k = 8, n = 17, {MEMORY_6}"), ["code.n", "(16, 8)"]),
        (&format!("k = 8, punctured = [16], {MEMORY_6}"), ["code.punctured", "0 to 15"]),
        ("k = 40, n = 39, standard = \"lte-tbcc\"", ["code.n", "rank"]),
        (&format!("k = 8, standard = \"lte-tbcc\", {MEMORY_6}"), ["code.generators", "no effect"]),
    ] {
        code_file(keys, "").refuse("encode code.toml -", &words);
    }
    let keys = format!("k = 8, {MEMORY_6}");
    code_file(&keys, "decoder = { algorithm = \"scl\" }")
        .refuse("encode code.toml -", &["does not fit", "list-viterbi"]);
    code_file(&keys, "detector = { type = \"threshold\", log2_threshold = 20 }")
        .write("messages.txt", "10110001\n")
        .warn("encode code.toml messages.txt", &["log2_window"]);
}

/// The rows do not state their sample sizes. Their source simulated at least 100,000 frames, and went on to 100 errors of
/// the unlimited list, whose frames also gave the rates of the list of 1. The tolerance is 3.5 standard errors of both
/// runs together.
#[test]
#[ignore = "needs the reference files"]
fn error_rates_of_tail_biting_codes_with_a_crc() {
    let folder = std::env::var_os("POLARGUARD_REFERENCE").expect("POLARGUARD_REFERENCE is not set");
    let mut rows = records(&PathBuf::from(folder).join("reference/short-codes.csv"));
    rows.retain(|row| row["code"].starts_with("tail-biting"));
    assert!(!rows.is_empty());
    let is_unlimited = |row: &crate::Record| row["decoder"].contains("unlimited");
    for row in &rows {
        let is_same_run = |other: &&crate::Record| {
            other["code"] == row["code"] && other["ebn0_db"] == row["ebn0_db"]
        };
        let unlimited = rows.iter().filter(is_same_run).find(|other| is_unlimited(other)).unwrap();
        let their_frames = (100.0 / number(unlimited, "tep")).max(1e5);
        let words: Vec<&str> = row["code"].split(' ').collect();
        let list_size = if is_unlimited(row) { 1 << 20 } else { 1 };
        let settings = format!(
            "code = {{ {FAMILY}, generators = {:?}, crc = {}, n = {}, k = {} }}\n\
            channel = {{ type = \"biawgn\", ebn0_db = {} }}\n\
            decoder = {{ list_size = {list_size} }}\nstop = {{ frames = {} }}",
            &words[1..3],
            words[5],
            row["n"],
            row["k"],
            row["ebn0_db"],
            (40.0 / number(row, "uep")).max(2e4).round(),
        );
        let ours = Workdir::new().rows("error-rates", &settings).remove(0);
        for rate in ["tep", "uep"] {
            let (own, theirs, frames) =
                (number(&ours, rate), number(row, rate), number(&ours, "frames"));
            let pooled = (own * frames + theirs * their_frames) / (frames + their_frames);
            let variance = pooled * (1.0 - pooled) * (1.0 / frames + 1.0 / their_frames);
            assert!((own - theirs).abs() <= 3.5 * variance.sqrt(), "{rate}: {row:?}, {ours:?}");
        }
    }
}
