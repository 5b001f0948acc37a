use crate::resume::EVERY_KIND;
use crate::{Workdir, config, number, records};

fn curve(design_db: f64, levels: &str) -> String {
    let link = format!(
        "code = {{ n = 64, k = 32, design_ebn0_db = {design_db} }}\nchannel = {{ type = \"biawgn\", ebn0_db = {levels} }}"
    );
    config("error-rates", &format!("{link}\nstop = {{ frames = 20000 }}"))
}

#[test]
fn other_seeds_pass_and_a_shifted_threshold_is_named() {
    let workdir = Workdir::new();
    workdir.write("c.toml", EVERY_KIND).succeed("run c.toml --out base");
    let journal = workdir.read("base/progress.journal");
    for seed in 2..=3 {
        assert!(
            workdir
                .write("c.toml", format!("seed = {seed}{EVERY_KIND}"))
                .succeed("check c.toml --baseline base")
                .starts_with("ok")
        );
    }
    assert_eq!(workdir.read("base/progress.journal"), journal);

    for (name, row, shift) in [("thresholds", 1, -0.4), ("bounds", 1, 0.002)] {
        let (file, mut csv) =
            (format!("base/{name}.csv"), workdir.read(&format!("base/{name}.csv")));
        let record = records(&workdir.path(&file)).remove(row);
        let shifted = ["ebn0_db", "ebn0_db_low", "ebn0_db_high"]
            .map(|column| (record[column].clone(), number(&record, column) + shift));
        csv = csv.replace(
            &shifted.clone().map(|cell| cell.0).join(","),
            &shifted.map(|cell| cell.1.to_string()).join(","),
        );
        let outcome = workdir
            .write(&file, csv)
            .feed(&format!("check c.toml --baseline base --only {name}"), "");
        assert_eq!(
            (outcome.code, outcome.stdout.matches("FAILED").count()),
            (1, 1),
            "{}",
            outcome.stdout
        );
        assert!(
            outcome.stdout.contains(&format!("{name}.csv:3"))
                && outcome.stdout.contains("ebn0_db moved")
        );
    }
}

#[test]
fn many_rows_do_not_raise_false_alarms() {
    let (workdir, config) = (Workdir::new(), curve(3.0, "{ from = 0, to = 8, step = 0.1 }"));
    workdir.write("c.toml", &config).succeed("run c.toml --out base");
    for seed in 2..=6 {
        workdir
            .write("c.toml", format!("seed = {seed}\n{}", config.replace("20000", "9000")))
            .succeed("check c.toml --baseline base");
    }
}

#[test]
fn a_baseline_row_without_a_counterpart_fails() {
    let workdir = Workdir::new();
    workdir.write("c.toml", curve(3.0, "[1, 2]")).succeed("run c.toml --out base");
    workdir.write("c.toml", curve(3.0, "[2, 1, 3]")).succeed("check c.toml --baseline base");
    for changed in
        [curve(3.0, "1"), curve(4.0, "[1, 2]"), curve(3.0, "[1, 2]").replace("\"a\"", "\"b\"")]
    {
        let outcome = workdir.write("c.toml", changed).feed("check c.toml --baseline base", "");
        assert!(
            outcome.code == 1 && outcome.stdout.contains("the config has no"),
            "{}",
            outcome.stdout
        );
    }
    workdir.write("empty/note.txt", "").refuse("check c.toml --baseline empty", &["no CSV"]);
}

/// A run writes some settings back in its own spelling.
#[test]
fn every_spelling_of_a_setting_finds_its_row() {
    let experiments = [
        r#"kind = "error-rates"
        code = [
            { n = 32, k = 8, crc = ["NR-CRC6", 0x43, "none"], design_ebn0_db = 0.1 },
            { n = 30, rate = 0.3, crc = "auto", parity_bits = [3, 4], precoder = 0o155 },
        ]
        channel = { type = "biawgn", ebn0_db = 1.23456789 }
        detector = { type = "threshold", log2_threshold = 3.14159265 }
        stop = { frames = 300 }"#,
        r#"kind = "bound"
        code = { n = 32, k = 8 }
        channel = { type = "bsc", crossover = 0.05 }
        bound = { type = ["info-density", "margin"], s = 0.7, log2_threshold = 2.7182818 }"#,
        r#"kind = "harq"
        code = { n = 32 }
        harq = { guesses = [0.03, 0.11], first_round_bits = 16 }
        channel = { type = "bsc", crossover = 0.05 }
        detector = { type = ["crc", "llr-threshold"], crc = "nr-crc6", lambda = [3.0], theta = [0.80] }
        stop = { frames = 300 }"#,
        r#"kind = "deletion"
        code = { n = 32, k = 8, crc = "auto", parity_bits = ["closed-form", 5] }
        channel = { type = "bec-deletion", erasure = 0.3 }
        stop = { frames = 300 }"#,
    ];
    for experiment in experiments {
        let workdir = Workdir::new();
        workdir.write("c.toml", format!("[[experiment]]\nname = \"a\"\n{experiment}"));
        workdir.succeed("run c.toml --out base");
        workdir.succeed("check c.toml --baseline base");
    }
}

#[test]
fn a_failure_names_the_key_that_differs_or_the_direction_of_the_move() {
    let workdir = Workdir::new();
    workdir.write("c.toml", curve(3.0, "2")).succeed("run c.toml --out base");
    let said =
        |config| workdir.write("c.toml", config).feed("check c.toml --baseline base", "").stdout;
    let missing = said(curve(4.0, "2"));
    assert!(missing.contains("design_ebn0_db = 4.0 in place of 3.0"), "{missing}");

    let (csv, row) = (workdir.read("base/a.csv"), records(&workdir.path("base/a.csv")).remove(0));
    let cells = |factor: f64| {
        ["tep", "tep_low", "tep_high"].map(|own| (factor * number(&row, own)).to_string())
    };
    for (factor, direction) in [(2.0, "errors better"), (0.5, "errors worse")] {
        workdir
            .write("base/a.csv", csv.replacen(&cells(1.0).join(","), &cells(factor).join(","), 1));
        let moved = said(curve(3.0, "2"));
        assert!(moved.contains("tep moved") && moved.contains(direction), "{moved}");
    }
}
