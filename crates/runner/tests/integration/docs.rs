//! The commands and configs that the repository shows to its readers.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Workdir;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths =
        std::fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

fn read(file: &str) -> String {
    std::fs::read_to_string(repository().join(file)).unwrap()
}

fn copy(workdir: &Workdir, file: &str) {
    workdir.write(file, read(file));
}

/// Runs a script with the runner on the path, and returns what it printed.
#[cfg(unix)]
fn shell(workdir: &Workdir, script: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_runner")).parent().unwrap();
    let output = Command::new("sh")
        .args(["-ec", script])
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
        .current_dir(workdir.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Saves each TOML block under the name that the text before it gives, and runs each shell block.
#[cfg(unix)]
#[test]
fn the_tutorial_works_as_written() {
    let (workdir, text) = (Workdir::new(), read("docs/tutorial.md"));
    let (parts, mut printed): (Vec<&str>, _) = (text.split("```").collect(), String::new());
    for pair in parts.chunks_exact(2) {
        match pair[1].split_once('\n').unwrap() {
            ("toml", contents) => _ = workdir.write(pair[0].rsplit('`').nth(1).unwrap(), contents),
            // The Python package's tests run these.
            ("python", _) => {}
            (_, script) => printed += &shell(&workdir, script),
        }
    }
    assert!(
        printed.contains("0,accepted,10110011100011110000101011001101,")
            && printed.contains("ok: ")
    );
    assert!(workdir.path("out/curve/bler.pdf").exists() && workdir.path("better.toml").exists());
    let result = |file: &str, row: usize, column: &str| {
        crate::number(&crate::records(&workdir.path(file))[row], column)
    };
    assert!(
        result("out/families/bch.csv", 0, "ebn0_db_high")
            < result("out/families/polar.csv", 0, "ebn0_db_low")
    );
    assert!(workdir.words("out/trade-off/trade-off.svg").contains("UEP"));
    for row in crate::records(&workdir.path("out/link/detectors.csv")) {
        let line = text.lines().find(|line| line.starts_with(&format!("| `{}`", row["detector"])));
        let quoted: f64 = line.unwrap().rsplit('|').nth(1).unwrap().trim().parse().unwrap();
        // Another platform may draw other samples, and each run is good to 0.05 dB.
        assert!((crate::number(&row, "ebn0_db") - quoted).abs() < 0.1, "{row:?}");
    }
}

/// Every line of a shell block, and every call of cargo or of a script in the running text.
fn commands(page: &str) -> Vec<String> {
    let mut commands = Vec::new();
    for (index, part) in page.split("```").enumerate() {
        if let Some(block) = part.strip_prefix("sh\n").filter(|_| index % 2 == 1) {
            commands.extend(block.lines().map(str::to_owned));
        } else if index % 2 == 0 {
            let quoted = part.split('`').skip(1).step_by(2);
            let calls =
                quoted.filter(|text| text.starts_with("cargo ") || text.starts_with("scripts/"));
            commands.extend(calls.map(|call| call.replace('\n', " ")));
        }
    }
    commands
}

#[cfg(unix)]
#[test]
fn every_other_command_in_the_docs_is_run_here_or_by_ci() {
    let (ci, mut count) = (read(".ci/run") + &read(".github/workflows/ci.yml"), 0);
    for page in files("docs", "md").into_iter().chain([repository().join("README.md")]) {
        for command in commands(&std::fs::read_to_string(&page).unwrap()) {
            // The tutorial has its own test, and the comparison needs a program that is not ours.
            let is_tutorials = page.ends_with("tutorial.md") && command.contains("runner ");
            if is_tutorials || command.starts_with("scripts/compare-aff3ct.sh") {
                continue;
            }
            count += 1;
            if command.starts_with("runner ") {
                let workdir = Workdir::new();
                command
                    .split(' ')
                    .filter(|word| word.starts_with("configs/"))
                    .for_each(|file| copy(&workdir, file));
                assert!(!shell(&workdir, &command).is_empty());
            } else {
                assert!(ci.contains(&command), "{}: nothing runs `{command}`", page.display());
            }
        }
    }
    assert!(count >= 8);
}

#[cfg(unix)]
#[test]
fn the_script_regenerates_stored_results() {
    let workdir = Workdir::new();
    ["scripts/regenerate-results.sh", "configs/bounds.toml"]
        .iter()
        .for_each(|file| copy(&workdir, file));
    shell(&workdir, "RUNNER=runner bash scripts/regenerate-results.sh bounds");
    let [fresh, stored] = [workdir.path(""), repository()]
        .map(|root| crate::records(&root.join("results/bounds/thresholds.csv")));
    assert!(fresh.len() == stored.len() && workdir.path("results/bounds/report.html").exists());
    // Another platform's maths library may change the samples, and each run is good to 0.01 dB.
    for (fresh, stored) in fresh.iter().zip(&stored) {
        assert!((crate::number(fresh, "ebn0_db") - crate::number(stored, "ebn0_db")).abs() < 0.03);
    }
}

/// The file to write is checked after the requirement is read, and before the search.
#[test]
fn every_requirement_is_valid() {
    for requirement in files("configs/requirements", "toml") {
        let workdir = Workdir::new();
        workdir.write("need.toml", std::fs::read(requirement).unwrap()).write("taken.toml", "");
        workdir.refuse("design need.toml --out taken.toml", &["taken.toml", "exists"]);
    }
}

#[test]
fn every_config_is_valid_and_has_the_points_of_its_stored_results() {
    for config in [files("configs", "toml"), files("configs/figures", "toml")].concat() {
        let workdir = Workdir::new();
        let output = workdir.command("run --dry-run").arg(&config).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let counts = String::from_utf8(output.stdout).unwrap();
        let points: usize = counts
            .lines()
            .filter_map(|line| line.strip_suffix(" points")?.parse::<usize>().ok())
            .sum();
        let folder = format!("results/{}", config.file_stem().unwrap().display());
        if !repository().join(&folder).exists() {
            assert!(!config.parent().unwrap().ends_with("figures"), "{folder} is missing");
            continue;
        }
        let stored = files(&folder, "csv");
        let rows = stored.iter().flat_map(|path| crate::records(path));
        let finished = rows.filter(|row| row["status"] != "unfinished");
        assert_eq!(finished.count(), points, "{}", config.display());
    }
}

#[test]
fn every_stored_plot_is_what_report_draws() {
    for folder in std::fs::read_dir(repository().join("results")).unwrap().map(Result::unwrap) {
        let (workdir, stored) = (Workdir::new(), folder.path().join("figure.svg"));
        workdir.write("results.json", std::fs::read(folder.path().join("results.json")).unwrap());
        workdir.warn("report .", &[]);
        if let Ok(stored) = std::fs::read(stored) {
            // Coordinates may differ in their last digit between platforms.
            assert_eq!(
                workdir.write("stored.svg", stored).words("figure.svg"),
                workdir.words("stored.svg")
            );
        }
    }
}
