//! What a folder shows before its run is over, and after its config has changed.

use std::time::{Duration, Instant};

use crate::{Workdir, column, config, records};

/// The third point would take years.
const ENDLESS: &str = r#"code = { n = 32, k = 8 }
channel = { type = "biawgn", ebn0_db = [0, 1, 40] }
stop = { errors = 50, max_frames = 1e15 }"#;

#[cfg(unix)]
#[test]
fn points_appear_as_they_finish_and_ctrl_c_says_how_to_go_on() {
    let workdir = Workdir::new();
    let later = config("error-rates", &ENDLESS.replace(", 40", "")).replace("\"a\"", "\"b\"");
    workdir.write("c.toml", config("error-rates", ENDLESS) + &later + "[[plot]]\nname = \"both\"");
    let mut command = workdir.command("run c.toml --out out --threads 1");
    let run = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let deadline = Instant::now() + Duration::from_secs(300);
    let shows = |text| {
        std::fs::read_to_string(workdir.path("out/report.html"))
            .is_ok_and(|page| page.contains(text))
    };
    while !shows("3 of 5 points unfinished") && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(20));
    }
    let was_shown = shows("Unfinished: 1 of 3");
    crate::resume::send("INT", &run);
    let output = run.wait_with_output().unwrap();
    assert!(was_shown && output.status.code() == Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("The same command goes on"));
    let rows = records(&workdir.path("out/a.csv"));
    assert_eq!(column(&rows, "status"), ["ok", "ok", "unfinished"]);
    assert!(rows[2]["tep"].is_empty() && rows[2]["ebn0_db"] == "40.0");
    assert!(workdir.feed("report out", "").stderr.contains("a: 1 of 3 points are unfinished"));
    workdir.refuse("check c.toml --baseline out", &["a.csv:4", "unfinished"]);

    workdir
        .write("c.toml", workdir.read("c.toml").replace(", 40", ""))
        .succeed("run c.toml --out out");
    assert_eq!(records(&workdir.path("out/a.csv")), rows[..2]);
    assert!(!workdir.read("out/report.html").to_lowercase().contains("unfinished"));
}

/// The search would take days. Its first line of progress comes after ten seconds.
#[cfg(unix)]
#[test]
fn an_interrupted_search_writes_its_bracket() {
    use std::io::{BufRead, BufReader};

    let settings = "code = { n = 16, k = 1 }\nchannel = { type = \"biawgn\" }\ntarget = { tep = 1e-4 }\n\
                    sampling = \"plain\"\nstop = { precision_db = 0.001, max_frames = 1e15 }";
    let workdir = Workdir::new();
    workdir.write("c.toml", config("snr-threshold", settings));
    let mut command = workdir.command("run c.toml --out out --threads 1");
    let mut run = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(run.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("threshold 8.")));
    crate::resume::send("INT", &run);
    assert_eq!(run.wait().unwrap().code(), Some(130));
    let row = records(&workdir.path("out/a.csv")).remove(0);
    assert_eq!([&row["status"], &row["ebn0_db"]], ["unfinished", ""]);
    // Q(√(2·Eb/N0)) is 1e-4 at 8.398 dB. The interval is about two standard errors to each side.
    let [low, high] = ["ebn0_db_low", "ebn0_db_high"].map(|end| crate::number(&row, end));
    assert!(((low + high) / 2.0 - 8.398).abs() < high - low, "{row:?}");
    assert!(workdir.read("out/report.html").contains(&format!("[{low:.3}, {high:.3}]")));
}

#[test]
fn a_renamed_experiment_leaves_the_report_and_keeps_its_work() {
    let (workdir, text) = (Workdir::new(), config("error-rates", &ENDLESS.replace(", 40", "")));
    workdir.write("c.toml", text.replace("\"a\"", "\"before\"")).succeed("run c.toml --out out");
    let journal = workdir.read("out/progress.journal");
    workdir.write("c.toml", text).warn("run c.toml --out out", &["before.csv"]);
    assert!(
        !workdir.read("out/report.html").contains("before")
            && workdir.read("out/progress.journal") == journal
    );
    assert_eq!(workdir.read("out/before.csv"), workdir.read("out/a.csv"));
    workdir.warn("run c.toml --out out", &[]);
}
