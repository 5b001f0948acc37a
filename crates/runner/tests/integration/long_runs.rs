//! Signals and locked files.

#[cfg(unix)]
use std::process::{Command, Stdio};

#[cfg(unix)]
use crate::resume::{await_journal, send, start};
use crate::{Workdir, column, config, records};

const QUICK: &str = "code = { n = 16, k = 8 }\nchannel = { type = \"biawgn\", ebn0_db = 1 }";

#[cfg(unix)]
#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let workdir = Workdir::new();
    workdir.write("c.toml", config("error-rates", &format!("{QUICK}\nstop = {{ frames = 1e15 }}")));
    let mut command = Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_runner")).current_dir(workdir.path(""));
    command.args(["run", "c.toml", "--out", "out", "--threads", "1"]);
    let mut run = start(command);
    await_journal(&workdir, "out", 100, &mut run);
    assert!(send("HUP", &run));
    // A run that takes the signal for a request to stop has ended by then.
    std::thread::sleep(std::time::Duration::from_secs(2));
    let goes_on = run.try_wait().unwrap().is_none();
    run.kill().unwrap();
    run.wait().unwrap();
    assert!(goes_on);
}

/// Interrupts the second of two experiments as soon as the first has printed its table.
#[cfg(unix)]
fn interrupted(kind: &str, settings: &str) -> Workdir {
    use std::io::Read;
    use std::time::{Duration, Instant};

    let workdir = Workdir::new();
    let first = config("error-rates", QUICK).replace("\"a\"", "\"first\"");
    workdir.write("c.toml", first + &config(kind, settings));
    let mut command = workdir.command("run c.toml --out out --threads 1");
    let mut run = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    run.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    std::thread::sleep(Duration::from_millis(300));
    assert!(send("INT", &run));
    let deadline = Instant::now() + Duration::from_secs(120);
    while run.try_wait().unwrap().is_none() && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(20));
    }
    _ = run.kill();
    let output = run.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("The same command goes on"));
    assert_eq!(column(&records(&workdir.path("out/first.csv")), "status"), ["ok"]);
    workdir
}

/// These steps cannot be cancelled, and the last two would take hours.
#[cfg(unix)]
#[test]
fn ctrl_c_does_not_wait_for_a_construction_or_a_pilot_run() {
    let channel = "channel = { type = \"biawgn\", ebn0_db = 3 }";
    for settings in [
        "code = { n = 16384, k = 8192, construction = \"tal-vardy\" }",
        "code = { n = 65536, k = 32768, construction = \"monte-carlo\", design_frames = 1e7 }",
        "code = { n = 65536, k = 32768 }\ndecoder = { list_size = 1024 }\nsampling = \"weighted\"",
    ] {
        let workdir = interrupted("error-rates", &format!("{settings}\n{channel}"));
        workdir.warn("report out", &["a: 1 of 1 points are unfinished"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_weighted_search_is_reported_as_unfinished_and_nothing_else() {
    let search = "code = { n = 128, k = 64 }\nchannel = { type = \"biawgn\" }\ntarget = { tep = 1e-9 }\n\
                  sampling = \"weighted\"\nstop = { precision_db = 0.001 }";
    interrupted("snr-threshold", search).warn("report out", &["a: 1 of 1 points are unfinished"]);
}

/// A folder in the file's place stands for a spreadsheet that holds the file open.
#[test]
fn a_file_that_cannot_be_replaced_does_not_hold_up_the_other_experiments() {
    let workdir = Workdir::new();
    let both =
        config("error-rates", QUICK) + &config("error-rates", QUICK).replace("\"a\"", "\"b\"");
    let outcome =
        workdir.write("c.toml", both).write("out/a.csv/held", "").feed("run c.toml --out out", "");
    assert!(
        outcome.code == 3 && outcome.stderr.lines().last().unwrap().contains("a.csv"),
        "{}",
        outcome.stderr
    );
    assert_eq!(column(&records(&workdir.path("out/b.csv")), "status"), ["ok"]);
    workdir.warn("report out", &[]);
}
