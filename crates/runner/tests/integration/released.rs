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

#[test]
fn other_work_is_reused_and_keeps_its_bytes() {
    for name in ["plain", "bound", "harq", "deletion"] {
        let desk = desk();
        let files = || {
            ["progress.journal".to_owned(), format!("{name}.csv")]
                .map(|file| desk.read(&format!("out/{file}")))
        };
        let before = files();
        desk.succeed(&format!("run c.toml --out out --only {name}"));
        assert!(files() == before, "{name}");
    }
}
