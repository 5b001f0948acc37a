//! Files that version 0.1.0 wrote, in `tests/released`.

use std::path::Path;

use crate::{Desk, column, records};

/// A desk with the config, and its output folder as `out`.
fn desk() -> Desk {
    let (desk, released) =
        (Desk::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"));
    for entry in std::fs::read_dir(released.join("folder")).unwrap().map(Result::unwrap) {
        desk.write(
            &format!("out/{}", entry.file_name().display()),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    desk.write("c.toml", std::fs::read(released.join("config.toml")).unwrap());
    desk
}

/// `csv` without the columns that `released` lacks.
fn in_columns_of(released: &str, csv: &str) -> String {
    let header =
        |text: &str| text.lines().next().unwrap().split(',').map(str::to_owned).collect::<Vec<_>>();
    let (kept, all) = (header(released), header(csv));
    let line = |line: &str| {
        line.split(',')
            .zip(&all)
            .filter(|(_, column)| kept.contains(column))
            .map(|(cell, _)| cell)
            .collect::<Vec<_>>()
            .join(",")
            + "\n"
    };
    csv.lines().map(line).collect()
}

#[test]
fn weighted_results_open_but_are_not_passed_off_as_right() {
    let desk = desk();
    let report = desk.feed("report out", "");
    assert!(
        report.code == 0 && report.stderr.contains("weighted: the stored weighted results"),
        "{}",
        report.stderr
    );
    assert!(desk.read("out/report.html").contains("untrusted"));
    assert!(
        desk.feed("check c.toml --baseline out --only weighted", "")
            .stdout
            .contains("make the baseline again")
    );

    let run = desk.feed("run c.toml --out out", "");
    for name in ["weighted", "threshold"] {
        assert!(
            run.stderr.contains(&format!("{name}: the stored weighted work")),
            "{}",
            run.stderr
        );
        assert_eq!(
            column(&records(&desk.path(&format!("out/{name}.csv"))), "method"),
            ["mixture+splitting"]
        );
    }
    assert_eq!(desk.feed("report out", "").stderr, "");
}

/// The rows whose method is still the released one. The soft output and the meta-converse are sharper now.
fn unchanged(csv: &str) -> Vec<&str> {
    csv.lines()
        .filter(|row| !row.contains("soft-output") && !row.contains("meta-converse"))
        .collect()
}

#[test]
fn other_work_is_reused_and_keeps_its_bytes() {
    for name in ["plain", "bound", "harq", "deletion"] {
        let desk = desk();
        let csv = format!("out/{name}.csv");
        let (journal, before) = (desk.read("out/progress.journal"), desk.read(&csv));
        let config =
            desk.read("c.toml").replace(", \"soft-output\"", "").replace(", \"meta-converse\"", "");
        desk.write("c.toml", config).succeed(&format!("run c.toml --out out --only {name}"));
        assert!(desk.read("out/progress.journal") == journal, "{name}");
        assert_eq!(unchanged(&in_columns_of(&before, &desk.read(&csv))), unchanged(&before));
    }
}

#[test]
fn work_of_a_method_that_has_changed_is_not_mixed_in() {
    let desk = desk();
    for folder in ["out", "fresh"] {
        desk.succeed(&format!("run c.toml --out {folder} --only plain --only bound"));
    }
    for name in ["plain", "bound"] {
        assert_eq!(desk.read(&format!("out/{name}.csv")), desk.read(&format!("fresh/{name}.csv")));
    }
}

#[test]
fn every_code_keeps_its_bits() {
    let rows = records(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/codewords.csv"));
    assert!(rows.len() > 20);
    for row in rows {
        let desk = Desk::new();
        desk.write("code.toml", format!("code = {{ {} }}", row["code"]));
        assert_eq!(
            desk.feed("encode code.toml -", &*row["message"]).stdout.trim(),
            row["codeword"],
            "{}",
            row["code"]
        );
    }
}

/// Another platform's maths library may change last digits.
#[cfg(target_os = "linux")]
#[test]
fn plain_results_from_nothing_have_the_same_bytes() {
    let desk = desk();
    desk.succeed("run c.toml --out fresh --only plain --only bound --only harq --only deletion");
    for name in ["plain", "bound", "harq", "deletion"] {
        let released = desk.read(&format!("out/{name}.csv"));
        let fresh = in_columns_of(&released, &desk.read(&format!("fresh/{name}.csv")));
        assert_eq!(unchanged(&fresh), unchanged(&released));
    }
}
