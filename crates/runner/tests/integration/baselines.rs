//! Baselines that went through a spreadsheet, and folders that cannot be written.

use crate::user_files::saved_forms;
use crate::{Workdir, config};

const SETTINGS: &str = "code = { n = 128, rate = \"1/3\" }\nchannel = { type = \"biawgn\", ebn0_db = [4.5, 5] }\nbound = { type = \"normal\", log_term = true }";

/// A working directory with a baseline of exact values, the cells of its file, and what `check` says of it.
fn workdir() -> (Workdir, Vec<Vec<String>>, String) {
    let workdir = Workdir::new();
    workdir.write("c.toml", config("bound", SETTINGS)).succeed("run c.toml --out base");
    let cells = workdir
        .read("base/a.csv")
        .lines()
        .map(|line| line.split(',').map(str::to_owned).collect())
        .collect();
    let clean = workdir.succeed("check c.toml --baseline base");
    (workdir, cells, clean)
}

fn saved(cells: &[Vec<String>], separator: &str, cell: impl Fn(&str) -> String) -> String {
    cells
        .iter()
        .map(|row| row.iter().map(|text| cell(text)).collect::<Vec<_>>().join(separator) + "\n")
        .collect()
}

#[test]
fn every_form_gives_the_clean_result() {
    let (workdir, cells, clean) = workdir();
    let plain = saved(&cells, ",", str::to_owned);
    let as_shown = |cell: &str| match cell.parse::<f64>() {
        Ok(number) if number > 0.0 && number < 1e-4 => format!("{number:.2E}"),
        Ok(number) => format!("{number:.9}"),
        Err(_) => cell.replace("true", "TRUE"),
    };
    let mut forms = saved_forms(&plain);
    forms.extend(
        [
            saved(&cells, ";", |cell| cell.replace('.', ",")),
            format!("sep=;\n{}", saved(&cells, ";", str::to_owned)),
            saved(&cells, "\t", str::to_uppercase),
            saved(&cells, ",", |cell| format!("  {cell}\u{A0}")),
            saved(&cells, ",", |cell| format!("\"{}\"", cell.replace('.', ","))),
            saved(&cells, ",", as_shown),
            format!(
                "My results,,\n\n{}",
                plain.replace('\n', &format!(",,\n{}\n\n", ",".repeat(cells[0].len() + 1)))
            ),
            plain.replace("tep", "bler"),
        ]
        .map(String::into_bytes),
    );
    workdir.write("base/._a.csv", [0, 5, 22, 7]);
    for form in forms {
        let outcome = workdir.write("base/a.csv", &form).feed("check c.toml --baseline base", "");
        assert_eq!(outcome.stdout, clean, "{}{}", outcome.stderr, String::from_utf8_lossy(&form));
    }
    let moved = saved(&cells, ",", |cell| {
        cell.parse()
            .ok()
            .filter(|rate| (1e-20..1e-4).contains(rate))
            .map_or(cell.to_owned(), |rate: f64| format!("{:.2E}", 1.02 * rate))
    });
    assert_eq!(workdir.write("base/a.csv", moved).feed("check c.toml --baseline base", "").code, 1);
}

#[test]
fn a_damaged_baseline_is_bad_input() {
    let (workdir, cells, _) = workdir();
    for (column, cell, cause) in [
        ("tep", "#VALUE!", "not a number"),
        ("tep", "", "missing"),
        ("uep_high", "", "missing"),
        ("ebn0_db", "04-May", "not a number"),
        ("n", "many", "not a number"),
        ("n", "", "empty"),
        ("status", "", "status"),
    ] {
        let mut damaged = cells.clone();
        damaged[1][cells[0].iter().position(|name| name == column).unwrap()] = cell.to_owned();
        workdir
            .write("base/a.csv", saved(&damaged, ",", str::to_owned))
            .refuse("check c.toml --baseline base", &["a.csv:2", cause]);
    }
    let plain = saved(&cells, ",", str::to_owned);
    for (text, cause) in [
        (&plain[..plain.len() - 20], "cells"),
        (&plain.replace("uep", "tep"), "twice"),
        ("ebn0_db,status\n4.5,ok", "no result"),
        (plain.lines().next().unwrap(), "rows"),
    ] {
        workdir.write("base/a.csv", text).refuse("check c.toml --baseline base", &[cause]);
    }
}

/// Not even root may make a folder in /sys.
#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_cannot_be_written_is_not_bad_input() {
    let (workdir, ..) = workdir();
    for command in [
        "run c.toml --out /sys/polarguard",
        "run c.toml --out /sys",
        "report base --out /sys/polarguard",
        "init /sys/polarguard.toml",
    ] {
        assert_eq!(workdir.feed(command, "").code, 3, "{command}");
    }
    workdir.refuse("run c.toml --out c.toml", &["c.toml"]);
}
