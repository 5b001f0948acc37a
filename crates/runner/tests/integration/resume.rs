use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};

use crate::{Workdir, config};

/// One experiment of every kind, each with something to optimise.
pub(crate) const EVERY_KIND: &str = r#"
[[experiment]]
name = "rates"
kind = "error-rates"
code = { n = 64, k = 32, crc = "0x43" }
channel = { type = "biawgn", ebn0_db = [2.0, 3.0] }
decoder = { list_size = 8 }
detector = { type = ["reference", "threshold"], log2_threshold = 3.3 }
stop = { undetected_errors = 200 }

[[experiment]]
name = "rare"
kind = "error-rates"
code = { n = 32, k = 12, crc = "0x13", construction = "nr" }
channel = { type = "rayleigh", modulation = "16qam", ebn0_db = 15.0 }
decoder = [{ list_size = 2 }, { algorithm = "bp", iterations = 5 }]
sampling = "weighted"
stop = { errors = 30 }

[[experiment]]
name = "families"
kind = "error-rates"
code = [{ standard = "ccsds-ldpc" }, { family = "bch", n = 16, k = 7 }, { family = "convolutional", generators = [7, 5], k = 12 }]
channel = { type = "biawgn", ebn0_db = 5.5 }
sampling = "weighted"
stop = { frames = 30000 }

[[experiment]]
name = "thresholds"
kind = "snr-threshold"
code = { n = 32, k = 12, crc = "0x13" }
channel = { type = "biawgn" }
decoder = { list_size = 8 }
detector = { type = ["split-crc", "threshold"] }
target = { tep = 1e-2, uep = 1e-4 }
stop = { precision_db = 0.1 }

[[experiment]]
name = "bounds"
kind = "bound"
code = { n = 32, k = 8 }
channel = { type = "biawgn" }
bound = { type = ["margin", "forney"] }
target = { tep = 1e-2, uep = 1e-4 }

[[experiment]]
name = "harq"
kind = "harq"
code = { n = 32 }
harq = { guesses = [0.03, 0.11], first_round_bits = 16 }
channel = { type = "bsc", crossover = 0.08 }
detector = { type = ["repeat-top", "llr-threshold"] }
stop = { frames = 20000 }

[[experiment]]
name = "deletions"
kind = "deletion"
code = { n = 32, k = 12, parity_bits = "best" }
channel = { type = "bec-deletion", erasure = 0.3 }
"#;

pub(crate) fn assert_same_results(workdir: &Workdir, first: &str, second: &str) {
    for name in ["rates", "rare", "families", "thresholds", "bounds", "harq", "deletions"] {
        assert_eq!(
            workdir.read(&format!("{first}/{name}.csv")),
            workdir.read(&format!("{second}/{name}.csv"))
        );
    }
}

pub(crate) fn journal_size(workdir: &Workdir, folder: &str) -> u64 {
    std::fs::metadata(workdir.path(folder).join("progress.journal"))
        .map_or(0, |metadata| metadata.len())
}

pub(crate) fn start(mut command: Command) -> Child {
    command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

/// Waits until a run has stored `size` bytes, or has ended.
pub(crate) fn await_journal(workdir: &Workdir, folder: &str, size: u64, run: &mut Child) {
    let deadline = Instant::now() + Duration::from_secs(300);
    while journal_size(workdir, folder) < size && run.try_wait().unwrap().is_none() {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[cfg(unix)]
pub(crate) fn send(name: &str, run: &Child) -> bool {
    let kill = format!("kill -{name} {}", run.id());
    Command::new("sh").args(["-c", &kill]).stderr(Stdio::null()).status().unwrap().success()
}

#[cfg(unix)]
pub(crate) fn signal(run: &mut Child, name: &str) -> bool {
    send(name, run);
    !run.wait().unwrap().success()
}

#[cfg(unix)]
#[test]
fn a_run_killed_at_random_moments_ends_with_the_same_bytes() {
    let workdir = Workdir::new();
    workdir.write("c.toml", EVERY_KIND).succeed("run c.toml --out whole");
    let (total, mut rng) =
        (journal_size(&workdir, "whole"), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    let mut moments: Vec<u64> =
        (0..9).map(|_| rng.random_range(0..total)).chain([1, 2000, total - 3000]).collect();
    moments.sort_unstable();
    let mut interrupted = 0;
    for (moment, name) in moments.into_iter().zip(["INT", "TERM", "KILL"].iter().cycle()) {
        let mut run = start(workdir.command("run c.toml --out broken"));
        await_journal(&workdir, "broken", moment, &mut run);
        interrupted += u32::from(run.try_wait().unwrap().is_none() && signal(&mut run, name));
    }
    workdir.succeed("run c.toml --out broken --threads 3");
    assert_same_results(&workdir, "whole", "broken");
    // Work done twice would show as a longer journal.
    assert!(interrupted >= 6 && journal_size(&workdir, "broken") < total + total / 4);
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_an_error_and_loses_nothing() {
    let workdir = Workdir::new();
    workdir.write("c.toml", EVERY_KIND).succeed("run c.toml --out whole");
    // A limit on the size of files makes writes fail part of the way, as a full disk does.
    let script = format!(
        "trap '' XFSZ; ulimit -f 200; exec '{}' run c.toml --out full",
        env!("CARGO_BIN_EXE_runner")
    );
    let output =
        Command::new("sh").args(["-c", &script]).current_dir(workdir.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the same command resumes it"));
    let kept = workdir.read("full/progress.journal");
    workdir.succeed("run c.toml --out full");
    assert_same_results(&workdir, "whole", "full");
    assert!(workdir.read("full/progress.journal").starts_with(&kept));
}

fn curve(levels: &str, frames: u64, list_size: usize) -> String {
    let link = format!(
        "code = {{ n = 32, k = 16 }}\nchannel = {{ type = \"biawgn\", ebn0_db = {levels} }}"
    );
    config(
        "error-rates",
        &format!("{link}\ndecoder = {{ list_size = {list_size} }}\nstop = {{ frames = {frames} }}"),
    )
}

#[test]
fn more_frames_and_more_points_build_on_what_is_stored() {
    let workdir = Workdir::new();
    let run = |config: String, arguments: &str| {
        workdir.write("c.toml", config).succeed(&format!("run c.toml {arguments}"));
        workdir
            .read("out/progress.journal")
            .lines()
            .filter(|line| !line.contains("partial"))
            .count()
    };
    let first = run(curve("2", 50_000, 2), "--out out");
    assert_eq!(run(curve("2", 50_000, 2), "--out out"), first);
    assert_eq!(run(curve("2", 50_001, 2), "--out out"), first + 1);
    assert_eq!(run(curve("[1, 2]", 50_001, 2), "--out out"), 2 * first);
    run(curve("[1, 2]", 50_001, 2), "--out direct");
    assert_eq!(workdir.read("out/a.csv"), workdir.read("direct/a.csv"));

    // Other settings are neither mixed in nor thrown away.
    let both = run(curve("2", 50_000, 4), "--out out");
    run(curve("2", 50_000, 4), "--out other");
    assert_eq!(workdir.read("out/a.csv"), workdir.read("other/a.csv"));
    assert_eq!(run(curve("2", 50_000, 2), "--out out"), both);
    assert_eq!(run(curve("2", 50_000, 2), "--out out --fresh"), first);
}

#[test]
fn damaged_records_are_passed_over_and_other_formats_are_left_alone() {
    let workdir = Workdir::new();
    workdir.write("c.toml", curve("1", 5000, 2)).succeed("run c.toml --out out");
    let (csv, journal) = (workdir.read("out/a.csv"), workdir.read("out/progress.journal"));
    workdir
        .write("out/progress.journal", journal.replace(" 1388 0:", " 1388 0:1"))
        .succeed("run c.toml --out out");
    assert!(journal.contains(" 1388 0:") && workdir.read("out/a.csv") == csv);

    let future = journal.replacen("journal 1", "journal 2", 1);
    workdir
        .write("out/progress.journal", &future)
        .refuse("run c.toml --out out", &["format 1", "--fresh"]);
    assert_eq!(workdir.read("out/progress.journal"), future);
    workdir
        .write("out/results.json", "{\"format_version\": 2}")
        .refuse("report out", &["format version 2"]);
}

#[test]
fn a_second_run_on_one_folder_is_refused() {
    let workdir = Workdir::new();
    workdir.write("long.toml", curve("2", 1 << 40, 2)).write("short.toml", curve("2", 10, 2));
    let mut first = start(workdir.command("run long.toml --out out --threads 1"));
    await_journal(&workdir, "out", 100, &mut first);
    let second = workdir.feed("run short.toml --out out --fresh", "");
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(
        second.code == 2
            && second.stderr.contains("another run")
            && journal_size(&workdir, "out") >= 100
    );
    workdir.succeed("run short.toml --out out");
}
