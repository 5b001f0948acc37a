//! Files that the released commits wrote, in `tests/released`.

use std::path::{Path, PathBuf};

use crate::{Workdir, column, records};

const FIRST: &str = "de1deaa";
const SECOND: &str = "27d12f8";

fn files_of(commit: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released").join(commit)
}

/// A working directory with a commit's config, and its output folder as `out`.
fn workdir(commit: &str) -> Workdir {
    let (workdir, released) = (Workdir::new(), files_of(commit));
    for entry in std::fs::read_dir(released.join("folder")).unwrap().map(Result::unwrap) {
        workdir.write(
            &format!("out/{}", entry.file_name().display()),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    workdir.write("c.toml", std::fs::read(released.join("config.toml")).unwrap());
    workdir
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
    let workdir = workdir(FIRST);
    let report = workdir.feed("report out", "");
    assert!(
        report.code == 0 && report.stderr.contains("weighted: the stored weighted results"),
        "{}",
        report.stderr
    );
    assert!(workdir.read("out/report.html").contains("untrusted"));
    assert!(
        workdir
            .feed("check c.toml --baseline out --only weighted", "")
            .stdout
            .contains("make the baseline again")
    );

    let run = workdir.feed("run c.toml --out out", "");
    for name in ["weighted", "threshold"] {
        assert!(
            run.stderr.contains(&format!("{name}: the stored weighted work")),
            "{}",
            run.stderr
        );
        assert_eq!(
            column(&records(&workdir.path(&format!("out/{name}.csv"))), "method"),
            ["mixture+splitting"]
        );
    }
    assert_eq!(workdir.feed("report out", "").stderr, "");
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
        let workdir = workdir(FIRST);
        let csv = format!("out/{name}.csv");
        let (journal, before) = (workdir.read("out/progress.journal"), workdir.read(&csv));
        let config = workdir
            .read("c.toml")
            .replace(", \"soft-output\"", "")
            .replace(", \"meta-converse\"", "");
        workdir.write("c.toml", config).succeed(&format!("run c.toml --out out --only {name}"));
        assert!(workdir.read("out/progress.journal") == journal, "{name}");
        assert_eq!(unchanged(&in_columns_of(&before, &workdir.read(&csv))), unchanged(&before));
    }
}

#[test]
fn work_of_a_method_that_has_changed_is_not_mixed_in() {
    let workdir = workdir(FIRST);
    for folder in ["out", "fresh"] {
        workdir.succeed(&format!("run c.toml --out {folder} --only plain --only bound"));
    }
    for name in ["plain", "bound"] {
        assert_eq!(
            workdir.read(&format!("out/{name}.csv")),
            workdir.read(&format!("fresh/{name}.csv"))
        );
    }
}

#[test]
fn every_code_keeps_its_bits() {
    let rows = [FIRST, SECOND].map(|commit| records(&files_of(commit).join("codewords.csv")));
    assert!(rows.iter().all(|rows| rows.len() > 20));
    for row in rows.concat() {
        let workdir = Workdir::new();
        workdir.write("code.toml", format!("code = {{ {} }}", row["code"]));
        assert_eq!(
            workdir.feed("encode code.toml -", &*row["message"]).stdout.trim(),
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
    let workdir = workdir(FIRST);
    workdir.succeed("run c.toml --out fresh --only plain --only bound --only harq --only deletion");
    for name in ["plain", "bound", "harq", "deletion"] {
        let released = workdir.read(&format!("out/{name}.csv"));
        let fresh = in_columns_of(&released, &workdir.read(&format!("fresh/{name}.csv")));
        assert_eq!(unchanged(&fresh), unchanged(&released));
    }
}

/// The experiments of the second release that no fault could touch.
const SOUND: [&str; 5] = ["plain", "decoders", "joint", "false-alarms", "bound"];

#[test]
fn sound_work_of_the_second_release_is_reused_and_keeps_its_bytes() {
    let (workdir, only) = (workdir(SECOND), SOUND.map(|name| format!(" --only {name}")).concat());
    let table = |folder: &str, name: &str| workdir.read(&format!("{folder}/{name}.csv"));
    let (journal, released) =
        (workdir.read("out/progress.journal"), SOUND.map(|name| table("out", name)));
    // The column `seed` is new.
    let tables = |folder: &str| -> Vec<String> {
        SOUND
            .iter()
            .zip(&released)
            .map(|(name, old)| in_columns_of(old, &table(folder, name)))
            .collect()
    };
    workdir.succeed(&format!("run c.toml --out out{only}"));
    assert!(workdir.read("out/progress.journal") == journal);
    assert_eq!(tables("out"), released);
    // Another platform's maths library may change last digits.
    if cfg!(target_os = "linux") {
        workdir.succeed(&format!("run c.toml --out fresh{only}"));
        assert_eq!(tables("fresh"), released);
    }
}

#[test]
fn work_that_a_fault_could_touch_is_marked_and_recomputed() {
    let (workdir, faulty) =
        (workdir(SECOND), ["weighted-joint", "fading", "shortened", "precoded", "systematic"]);
    let report = workdir.feed("report out", "");
    assert_eq!(
        (report.code, report.stderr.matches("warning:").count()),
        (0, faulty.len()),
        "{}",
        report.stderr
    );
    let run = workdir.feed("run c.toml --out out", "");
    workdir.succeed("run c.toml --out fresh");
    for name in faulty.into_iter().chain(["weighted"]) {
        let told = format!("{name}: the stored");
        assert_eq!(report.stderr.contains(&told), faulty.contains(&name), "{}", report.stderr);
        assert!(run.stderr.contains(&told), "{name}: {}", run.stderr);
        assert_eq!(
            workdir.read(&format!("out/{name}.csv")),
            workdir.read(&format!("fresh/{name}.csv"))
        );
    }
    assert_eq!(workdir.feed("report out", "").stderr, "");
    assert!(!workdir.feed("run c.toml --out out", "").stderr.contains("the stored"));
}

#[test]
fn a_recomputed_row_replaces_an_outdated_one_in_a_merge() {
    let workdir = workdir(SECOND);
    workdir.succeed("run c.toml --out fresh --only fading");
    workdir.succeed("merge out fresh --out all");
    assert_eq!(workdir.read("all/fading.csv"), workdir.read("fresh/fading.csv"));
    assert!(!workdir.feed("report all", "").stderr.contains("fading: the stored"));
}
