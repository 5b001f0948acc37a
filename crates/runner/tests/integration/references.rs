//! Comparisons with values from other implementations.
//!
//! The files are not part of this repository. Name their folder in `POLARGUARD_REFERENCE` and run
//! `cargo test -- --ignored`. Tolerances are 3.5 standard errors of both runs together, plus any
//! that the reference states.

use std::path::PathBuf;

use crate::{Record, Workdir, number, records};

pub(crate) fn path(name: &str) -> PathBuf {
    PathBuf::from(
        std::env::var_os("POLARGUARD_REFERENCE").expect("POLARGUARD_REFERENCE is not set"),
    )
    .join(name)
}

pub(crate) fn reference(name: &str) -> Vec<Record> {
    let rows = records(&path("reference").join(name));
    assert!(!rows.is_empty());
    rows
}

/// `key = value` for each of `columns` that the row fills.
fn keys(row: &Record, columns: &[&str]) -> String {
    let filled = columns.iter().filter(|&&column| !row[column].is_empty());
    filled.map(|column| format!("{column} = {}", row[*column])).collect::<Vec<_>>().join(", ")
}

fn channel(row: &Record, columns: &[&str]) -> String {
    let keys = keys(row, columns);
    format!(
        "channel = {{ type = {:?}{}{keys} }}",
        row["channel"],
        if keys.is_empty() { "" } else { ", " }
    )
}

/// Compares a result with a reference value of the given standard error and further slack.
#[track_caller]
pub(crate) fn assert_matches(
    ours: &Record,
    column: &str,
    expected: f64,
    deviation: f64,
    slack: f64,
) {
    let value = number(ours, column);
    let own =
        (number(ours, &format!("{column}{}", if expected > value { "_high" } else { "_low" }))
            - value)
            / 1.96;
    assert!(
        (value - expected).abs() <= 3.5 * own.hypot(deviation) + slack,
        "{column}: expected {expected}, in {ours:?}"
    );
}

#[test]
fn the_two_information_sets_of_the_six_decibel_design() {
    let construct = |code: &str| -> Vec<u32> {
        let outcome = Workdir::new()
            .feed("construct -", format!("code = {{ {code}, design_ebn0_db = 6.0 }}"));
        outcome.stdout.split_whitespace().map(|index| index.parse().unwrap()).collect()
    };
    // From a separate implementation of the Gaussian approximation.
    let short: Vec<u32> = [14..=15, 21..=23, 25..=31, 35..=35, 37..=39, 41..=47, 49..=63]
        .into_iter()
        .flatten()
        .collect();
    assert_eq!(construct("n = 64, k = 32, crc = 0x43"), short);
    let long = (0..128_u32).filter(|&index| {
        index.count_ones() >= 4 && index != 15
            || [82, 84, 88, 97, 98, 100, 104, 112].contains(&index)
    });
    assert_eq!(construct("n = 128, k = 64, crc = 0x89"), long.collect::<Vec<_>>());
}

#[test]
#[ignore = "needs the reference files"]
fn split_crc_error_rates() {
    for row in reference("error-rates.csv") {
        let settings = format!(
            "code = {{ {} }}\n{}\ndecoder = {{ {} }}\ndetector = {{ type = \"split-crc\", {} }}\nstop = {{ frames = 7e5 }}",
            keys(&row, &["n", "k", "crc", "design_ebn0_db"]),
            channel(&row, &["pilots", "ebn0_db"]),
            keys(&row, &["list_size"]),
            keys(&row, &["prune_bits"]),
        );
        let ours = Workdir::new().rows("error-rates", &settings).remove(0);
        for rate in ["tep", "uep"] {
            assert_matches(&ours, rate, number(&row, rate), 0.0, 0.15 * number(&row, rate));
        }
    }
}

#[test]
#[ignore = "needs the reference files"]
fn aff3ct_curves() {
    for row in reference("aff3ct-curves.csv") {
        let settings = format!(
            "code = {{ {}, construction = {:?} }}\nchannel = {{ type = \"biawgn\", ebn0_db = {} }}\nstop = {{ errors = 500, max_frames = 3e6 }}",
            keys(&row, &["n", "k"]),
            row["construction"],
            row["ebn0_db_or_erasure"],
        );
        let expected = number(&row, "frame_errors") / number(&row, "frames");
        let deviation = (expected * (1.0 - expected) / number(&row, "frames")).sqrt();
        assert_matches(
            &Workdir::new().rows("error-rates", &settings)[0],
            "tep",
            expected,
            deviation,
            0.0,
        );
    }
}

#[test]
#[ignore = "needs the reference files"]
fn thresholds() {
    for row in &reference("thresholds.csv") {
        let settings = format!(
            "code = {{ {} }}\nchannel = {{ type = \"biawgn\" }}\ndecoder = {{ {} }}\ndetector = {{ type = {:?} }}\n\
             target = {{ tep = 1e-3, uep = 1e-5 }}\nstop = {{ precision_db = 0.03 }}",
            keys(row, &["n", "k", "crc", "design_ebn0_db"]),
            keys(row, &["list_size"]),
            row["detector"],
        );
        let ours = Workdir::new().rows("snr-threshold", &settings).remove(0);
        assert_matches(&ours, "ebn0_db", number(row, "ebn0_db"), 0.0, number(row, "tolerance_db"));
    }
}

#[test]
#[ignore = "needs the reference files"]
fn bounds() {
    for row in reference("bounds.csv") {
        let settings = format!(
            "code = {{ {} }}\n{}\nbound = {{ type = {:?} }}\ntarget = {{ {} }}\nstop = {{ precision_db = 0.01 }}",
            keys(&row, &["n", "k"]),
            channel(&row, &["pilots"]),
            row["bound"],
            keys(&row, &["tep", "uep"]),
        );
        let ours = number(&Workdir::new().rows("bound", &settings)[0], "ebn0_db");
        assert!(
            (ours - number(&row, "ebn0_db")).abs() <= number(&row, "tolerance_db"),
            "{ours} for {row:?}"
        );
    }
}

#[test]
#[ignore = "needs the reference files"]
fn deletions() {
    for row in reference("deletion.csv") {
        let settings = format!(
            "code = {{ {} }}\nchannel = {{ type = \"bec-deletion\", {} }}\nstop = {{ frames = 20000 }}",
            keys(&row, &["n", "rate", "parity_bits"]),
            keys(&row, &["erasure"]),
        );
        let ours = Workdir::new().rows("deletion", &settings).remove(0);
        for event in ["missing", "not_unique"] {
            let expected = number(&row, event);
            assert_matches(
                &ours,
                event,
                expected,
                (expected * (1.0 - expected) / number(&row, "frames")).sqrt(),
                0.0,
            );
        }
    }
}

#[test]
#[ignore = "needs the reference files"]
fn hybrid_arq() {
    for row in reference("harq-published.csv") {
        let check = match row["detector"].as_str() {
            "genie" => String::new(),
            "crc" => ", crc = 0x107".to_owned(),
            _ => format!(", {}", keys(&row, &["check_bits"])),
        };
        let settings = format!(
            "code = {{ n = 512, design_crossover = 0.01 }}\nharq = {{ guesses = [0.03, 0.11, 0.17], first_round_bits = 246 }}\n\
             channel = {{ type = \"bsc\", {} }}\n\
             detector = {{ type = {:?}{check} }}\nstop = {{ frames = 20000 }}",
            keys(&row, &["crossover"]),
            row["detector"],
        );
        let ours = Workdir::new().rows("harq", &settings).remove(0);
        // The reference has the spread that our own run shows, scaled to its number of frames.
        for column in ["tep", "mean_rounds"] {
            let reach = (number(&ours, &format!("{column}_high")) - number(&ours, column))
                .max(number(&ours, column) - number(&ours, &format!("{column}_low")));
            assert_matches(
                &ours,
                column,
                number(&row, column),
                reach / 1.96 * (20000.0 / number(&row, "frames")).sqrt(),
                0.0,
            );
        }
    }
}

#[test]
#[ignore = "needs the reference files"]
fn nr_vectors() {
    let (workdir, vectors) = (Workdir::new(), records(&path("nr/vectors.csv")));
    assert!(!vectors.is_empty());
    for row in vectors {
        let rnti = if row["rnti"].is_empty() {
            String::new()
        } else {
            format!(", rnti = {}", row["rnti"])
        };
        let code = format!(
            "standard = \"nr-{}\", n = {}, k = {}{rnti}",
            row["channel"], row["coded_bits"], row["payload_bits"]
        );
        workdir.write("code.toml", format!("code = {{ {code} }}\ndecoder = {{ list_size = 8 }}"));
        assert_eq!(
            workdir.feed("encode code.toml -", row["payload"].clone()).stdout.trim(),
            row["coded"],
            "{code}"
        );

        // Once clean, and once with uneven magnitudes and every 40th sign wrong.
        let frame = |size: &dyn Fn(usize) -> f64| {
            let llrs = row["coded"].chars().enumerate().map(|(index, bit)| {
                format!("{} ", if bit == '1' { -size(index) } else { size(index) })
            });
            llrs.collect::<String>() + "\n"
        };
        let llrs = frame(&|_| 4.0)
            + &frame(&|index| if index % 40 == 7 { -0.5 } else { 2.0 + (index * 7 % 5) as f64 });
        assert_eq!(
            workdir
                .feed("decode code.toml -", llrs)
                .stdout
                .matches(&format!(",accepted,{},", row["payload"]))
                .count(),
            2,
            "{code}"
        );
    }
}

#[test]
#[ignore = "needs the reference files"]
fn pbch_within_a_tenth_of_a_decibel() {
    for row in reference("pbch-published.csv") {
        let ebn0_db = number(&row, "esn0_db") + 11.3;
        let settings = format!(
            "code = {{ standard = \"nr-pbch\" }}\nchannel = {{ type = \"biawgn\", ebn0_db = [{}, {}] }}\n\
             decoder = {{ list_size = 8 }}\nstop = {{ errors = 2000 }}",
            ebn0_db - 0.1,
            ebn0_db + 0.1,
        );
        let ours = Workdir::new().rows("error-rates", &settings);
        assert!(
            (number(&ours[1], "tep")..number(&ours[0], "tep")).contains(&number(&row, "bler")),
            "{row:?}: {ours:?}"
        );
    }
}

#[test]
#[ignore = "needs the reference files"]
fn deep_rates() {
    for row in reference("deep-rates.csv") {
        let settings = format!(
            "code = {{ {}, crc = {:?}, construction = {:?} }}\nchannel = {{ type = \"biawgn\", {} }}\ndecoder = {{ {} }}\n\
             sampling = \"weighted\"\nstop = {{ errors = 40 }}",
            keys(&row, &["n", "k"]),
            row["crc"],
            row["construction"],
            keys(&row, &["ebn0_db"]),
            keys(&row, &["list_size"]),
        );
        let (ours, expected) =
            (Workdir::new().rows("error-rates", &settings).remove(0), number(&row, "tep"));
        assert_eq!([&ours["trusted"], &ours["status"]], ["true", "ok"]);
        assert_matches(
            &ours,
            "tep",
            expected,
            expected * number(&row, "relative_standard_error"),
            0.0,
        );
    }
}

/// The keys of a table, from a cell such as `n=64 construction=nr`. A bare word is the `type`.
fn table(cell: &str) -> String {
    let entry = |word: &str| match word.split_once('=').unwrap_or(("type", word)) {
        (key, value) if value.parse::<f64>().is_ok() => format!("{key} = {value}"),
        (key, value) => format!("{key} = {value:?}"),
    };
    cell.split(' ').map(entry).collect::<Vec<_>>().join(", ")
}

#[test]
#[ignore = "needs the reference files"]
fn rare_rates() {
    for row in reference("rare-rates.csv") {
        let (rate, expected) = (row["rate"].as_str(), number(&row, "value"));
        let settings = format!(
            "code = {{ {} }}\nchannel = {{ {}, {} }}\ndecoder = {{ {} }}\nsampling = \"weighted\"\nstop = {{ {} = 40 }}",
            table(&row["code"]),
            table(&row["channel"]),
            keys(&row, &["ebn0_db"]),
            table(&row["decoder"]),
            if rate == "tep" { "errors" } else { "undetected_errors" },
        );
        let ours = Workdir::new().rows("error-rates", &settings).remove(0);
        assert_eq!([&ours["trusted"], &ours["status"]], ["true", "ok"], "{ours:?}");
        if row["is_lower_bound"] == "false" || number(&ours, rate) < expected {
            let deviation = expected * number(&row, "relative_standard_error");
            assert_matches(&ours, rate, expected, deviation, 0.0);
        }
    }
}

#[test]
#[ignore = "needs the reference files"]
fn weight_spectra() {
    let rows = reference("spectra.csv");
    for rows in rows.chunk_by(|a, b| a["code"] == b["code"]) {
        let range = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            first.parse::<u32>().unwrap()..=last.parse().unwrap()
        };
        let reed_muller = "construction = \"reed-muller\", design_ebn0_db = 3";
        let profile = match &*rows[0]["code"] {
            "polar" => format!(
                "info_set = {:?}",
                rows[0]["definition"].split(' ').flat_map(range).collect::<Vec<_>>()
            ),
            "PAC" => format!("{reed_muller}, precoder = \"0o155\""),
            _ => reed_muller.to_owned(),
        };
        let code = format!("code = {{ {}, {profile} }}", keys(&rows[0], &["n", "k"]));
        let lines = rows.iter().map(|row| format!("{},{},true\n", row["weight"], row["count"]));
        let ours = Workdir::new().feed(&format!("spectrum - --terms {}", rows.len()), code).stdout;
        assert_eq!(ours, format!("weight,count,exact\n{}", lines.collect::<String>()));
    }
}

/// The stored threshold behind a row of `paper-thresholds.csv`. Figure 4 shows a code of Figure 3, which has its
/// thresholds.
fn stored_threshold(row: &Record, detector: &str) -> Record {
    let figure = if row["figure"] == "4" { "3" } else { &row["figure"] };
    let file = format!("../../results/undetected-errors-{figure}/codes.csv");
    let is_same = |ours: &Record| {
        ["n", "k", "design_ebn0_db", "list_size"]
            .iter()
            .all(|key| number(ours, key) == number(row, key))
            && ours["crc"] == row["crc"]
            && ours["detector"] == detector
    };
    let stored = records(&PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(file));
    stored.into_iter().find(is_same).unwrap_or_else(|| panic!("no stored {detector} for {row:?}"))
}

/// The file comes from an earlier version of this project, so this guards against drift and is no independent check.
#[test]
#[ignore = "needs the reference files"]
fn stored_thresholds_of_the_undetected_error_figures() {
    for row in reference("paper-thresholds.csv") {
        for detector in ["reference", "split-crc", "threshold"] {
            let (ours, expected) =
                (stored_threshold(&row, detector), number(&row, &detector.replace('-', "_")));
            assert_eq!(ours["status"], "ok");
            assert!(
                (number(&ours, "ebn0_db") - expected).abs() <= 0.06,
                "expected {expected}, in {ours:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the reference files"]
fn recomputed_thresholds_of_figure_4() {
    let row =
        reference("paper-thresholds.csv").into_iter().find(|row| row["figure"] == "4").unwrap();
    let settings = format!(
        "code = {{ {} }}\nchannel = {{ type = \"biawgn\" }}\ndecoder = {{ {} }}\n\
         detector = {{ type = [\"split-crc\", \"threshold\"] }}\n\
         target = {{ tep = 1e-3, uep = 1e-5 }}\nstop = {{ precision_db = 0.06 }}",
        keys(&row, &["n", "k", "crc", "design_ebn0_db"]),
        keys(&row, &["list_size"]),
    );
    for ours in Workdir::new().rows("snr-threshold", &settings) {
        let expected = number(&row, &ours["detector"].replace('-', "_"));
        assert_matches(&ours, "ebn0_db", expected, 0.06 / 1.96, 0.0);
    }
}

/// Sauter et al. print two thresholds of their codes: 3.55 dB for Algorithm A and 3.52 dB for Algorithm B.
#[test]
fn the_stored_figure_has_the_two_thresholds_that_the_paper_prints() {
    let code = [
        ("figure", "4"),
        ("n", "128"),
        ("k", "64"),
        ("crc", "0x89"),
        ("design_ebn0_db", "8"),
        ("list_size", "32"),
    ];
    let row = code.map(|(key, value)| (key.to_owned(), value.to_owned())).into();
    for (detector, printed) in [("split-crc", 3.55), ("threshold", 3.52)] {
        assert_matches(&stored_threshold(&row, detector), "ebn0_db", printed, 0.0, 0.005);
    }
}

/// docs/papers.md explains the effect of the design SNR with these counts.
#[test]
fn the_design_snr_changes_the_lightest_words_of_the_papers_codes() {
    for (code, design_ebn0_db, lightest) in [
        ("n = 128, k = 64, crc = 0x89", 6.0, "12,69"),
        ("n = 128, k = 64, crc = 0x89", 7.5, "12,36"),
        ("n = 128, k = 64, crc = 0x89", 8.0, "12,36"),
        ("n = 256, k = 86, crc = 0x1D5", 6.0, "16,14"),
        ("n = 256, k = 86, crc = 0x1D5", 7.5, "24,20"),
        ("n = 256, k = 86, crc = 0x1D5", 8.0, "32,3550"),
    ] {
        let file = format!("code = {{ {code}, design_ebn0_db = {design_ebn0_db} }}");
        let ours = Workdir::new().feed("spectrum - --terms 1", file).stdout;
        assert_eq!(
            ours,
            format!("weight,count,exact\n{lightest},true\n"),
            "{code} at {design_ebn0_db} dB"
        );
    }
}

#[test]
#[ignore = "needs the reference files"]
fn other_decoders() {
    for row in reference("decoders.csv") {
        let words: Vec<&str> = row["decoder"].split(' ').collect();
        let (code, decoder) = match words[..] {
            ["sc"] => ("", "list_size = 1".to_owned()),
            ["scan", _, count, _] => ("", format!("algorithm = \"scan\", iterations = {count}")),
            ["sc-flip", _, count, _] => ("", format!("algorithm = \"sc-flip\", flips = {count}")),
            ["adaptive-scl", _, _, size, _] => {
                (", systematic = true", format!("algorithm = \"adaptive-scl\", list_size = {size}"))
            }
            _ => (", precoder_taps = [1, 0, 1, 1, 0, 1, 1]", "algorithm = \"fano\"".to_owned()),
        };
        let settings = format!(
            "code = {{ {}, crc = {:?}, construction = {:?}{code} }}\nchannel = {{ type = {:?}, {} }}\ndecoder = {{ {decoder} }}\nstop = {{ errors = {} }}",
            keys(&row, &["n", "k"]),
            row["crc"],
            row["construction"],
            row["channel"].split(' ').next().unwrap(),
            keys(&row, &["ebn0_db"]),
            row["errors"]
        );
        let (ours, tep) =
            (Workdir::new().rows("error-rates", &settings).remove(0), number(&row, "tep"));
        assert_matches(&ours, "tep", tep, tep / number(&row, "errors").sqrt(), 0.0);
    }
}

#[test]
#[ignore = "needs the reference files"]
fn joint_phase_thresholds() {
    for row in reference("joint-phase.csv") {
        let code = match row["code"].split(' ').collect::<Vec<_>>()[..] {
            ["crc", crc, ..] => format!("crc = {crc}, design_ebn0_db = 6"),
            _ => "construction = \"reed-muller\", precoder = \"0o155\"".to_owned(),
        };
        let settings = format!(
            "code = {{ {}, {code} }}\nchannel = {{ type = \"phase-noise\", pilots = 10 }}\ndecoder = {{ {}, phase = \"joint\" }}\ndetector = {{ type = \"soft-output\" }}\ntarget = {{ tep = 1e-3, uep = 1e-5 }}\nstop = {{ precision_db = 0.1 }}",
            keys(&row, &["n", "k"]),
            keys(&row, &["list_size"]),
        );
        let ours = Workdir::new().rows("snr-threshold", &settings).remove(0);
        assert_matches(
            &ours,
            "ebn0_db",
            number(&row, "ebn0_db"),
            0.0,
            number(&row, "tolerance_db"),
        );
    }
}
