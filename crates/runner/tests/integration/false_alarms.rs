//! False alarms averaged over the syndromes, and as a target.

use crate::{Record, Workdir, column, config, number};

const NOISE: &str = "channel = { type = \"biawgn\", ebn0_db = 3, signal = false }\n";

/// The width of the interval of the false-alarm rate, which is about four standard errors.
fn width(row: &Record) -> f64 {
    number(row, "false_alarm_high") - number(row, "false_alarm_low")
}

#[test]
fn the_pdcch_has_the_rate_of_eight_random_syndromes() {
    let settings = "code = { standard = \"nr-pdcch\", n = 108, k = 40, rnti = 77 }\ndecoder = { list_size = 8 }\n\
                    sampling = \"weighted\"\nstop = { precision = 0.05 }";
    let row = Workdir::new().rows("error-rates", &format!("{NOISE}{settings}")).remove(0);
    assert_eq!([&row["method"], &row["status"]], ["syndrome-average", "ok"]);
    assert!((number(&row, "false_alarm") * 2_f64.powi(21) - 1.0).abs() < 1e-3, "{row:?}");
    assert!(number(&row, "frames") < 1000.0 && width(&row) < 0.1 * number(&row, "false_alarm"));
}

#[test]
fn the_average_agrees_with_counting_for_every_detector() {
    let detectors = "detector = { type = [\"reference\", \"split-crc\", \"threshold\", \"soft-output\"], prune_bits = 2, log2_threshold = 1 }\n";
    for (link, frames) in [
        ("code = { n = 64, k = 24, crc = \"nr-crc6\" }\ndecoder = { list_size = 8 }", 100_000),
        (
            "code = { n = 50, k = 20, crc = \"0x13\", precoder = \"0o155\" }\ndecoder = { algorithm = \"adaptive-scl\", list_size = 6 }",
            100_000,
        ),
        ("code = { standard = \"nr-uci\", n = 60, k = 16 }\ndecoder = { list_size = 64 }", 20_000),
    ] {
        let [plain, averaged] =
            [("plain", frames), ("weighted", frames / 10)].map(|(name, frames)| {
                let effort = format!("sampling = \"{name}\"\nstop = {{ frames = {frames} }}");
                Workdir::new().rows("error-rates", &format!("{NOISE}{detectors}{link}\n{effort}"))
            });
        assert_eq!(column(&averaged, "method"), ["syndrome-average"; 4]);
        for (plain, averaged) in plain.iter().zip(&averaged) {
            let gap = (number(plain, "false_alarm") - number(averaged, "false_alarm")).abs();
            assert!(gap < width(plain).hypot(width(averaged)), "{plain:?} against {averaged:?}");
            assert!(number(plain, "undetected_errors") > 20.0, "{plain:?}");
        }
    }
}

#[test]
fn both_segments_of_a_long_message_must_pass() {
    let settings = "code = { standard = \"nr-uci\", n = 1200, k = 400 }\ndecoder = { list_size = 2 }\n\
                    sampling = \"weighted\"\nstop = { frames = 500 }";
    let row = Workdir::new().rows("error-rates", &format!("{NOISE}{settings}")).remove(0);
    assert!((number(&row, "false_alarm") * 2_f64.powi(20) - 1.0).abs() < 0.01, "{row:?}");
}

#[test]
fn a_decoder_that_uses_the_crc_is_counted_plainly_with_a_warning() {
    let settings = "code = { n = 32, k = 8, crc = \"0xB\" }\ndecoder = { algorithm = \"sc-flip\", flips = 2 }\n\
                    sampling = \"weighted\"\nstop = { frames = 2000 }";
    let workdir = Workdir::new();
    workdir.write("c.toml", config("error-rates", &format!("{NOISE}{settings}")));
    workdir.warn("run c.toml --out out", &["counted plainly"]);
    assert_eq!(crate::records(&workdir.path("out/a.csv"))[0]["method"], "plain");
}

const LINK: &str = "code = { n = 64, k = 32, crc = \"nr-crc6\", construction = \"nr\" }\ndecoder = { list_size = 8 }\n";

/// The rate of the soft output with this threshold, by counting.
fn counted(ebn0_db: f64, log2_threshold: f64) -> Record {
    let settings = format!(
        "{LINK}channel = {{ type = \"biawgn\", ebn0_db = {ebn0_db}, signal = false }}\n\
         detector = {{ type = \"soft-output\", log2_threshold = {log2_threshold} }}\nstop = {{ frames = 1e6 }}"
    );
    Workdir::new().rows("error-rates", &settings).remove(0)
}

#[test]
fn a_target_alone_gives_each_detector_its_most_permissive_setting() {
    let settings = "channel = { type = \"biawgn\", ebn0_db = 3 }\ndetector = { type = [\"soft-output\", \"threshold\"] }\n\
                    target = { false_alarm = 1e-3 }\nstop = { frames = 1e4 }";
    let rows = Workdir::new().rows("error-rates", &format!("{LINK}{settings}"));
    let chosen = number(&rows[0], "log2_threshold");
    assert!(number(&counted(3.0, chosen), "false_alarm_low") < 1e-3);
    assert!(number(&counted(3.0, chosen - 1.0), "false_alarm_low") > 1e-3);
    assert!(number(&rows[0], "false_alarm_low") < 1e-3 && number(&rows[0], "tep") > 0.0);
    // The threshold test accepts a lone valid word, whatever its parameter is.
    assert_eq!(rows[1]["status"], "unreachable");
    assert!(rows[1]["unreachable_because"].contains("false-alarm rate is at least"));
}

#[test]
fn a_threshold_pays_for_its_false_alarms() {
    let settings = "channel = { type = \"biawgn\" }\ndetector = { type = \"soft-output\" }\n\
                    target = { tep = 1e-2, false_alarm = [0.5, 2e-4] }\nstop = { precision_db = 0.1 }";
    let rows = Workdir::new().rows("snr-threshold", &format!("{LINK}{settings}"));
    assert!(number(&rows[1], "ebn0_db_low") > number(&rows[0], "ebn0_db_high") + 0.3, "{rows:?}");
    let [db, chosen] = ["ebn0_db", "log2_threshold"].map(|column| number(&rows[1], column));
    assert!(number(&counted(db, chosen), "false_alarm_low") < 2e-4);
    assert!(number(&counted(db, chosen - 1.5), "false_alarm_low") > 2e-4);
}

#[test]
fn the_pdcch_meets_the_target_of_its_standard_with_a_list_of_eight_and_no_longer() {
    let settings = "code = { standard = \"nr-pdcch\", n = 108, k = 40 }\ndecoder = { list_size = [8, 16] }\n\
                    channel = { type = \"biawgn\" }\ntarget = { tep = 1e-2, false_alarm = 4.76837158203125e-7 }";
    let rows = Workdir::new().rows("snr-threshold", settings);
    assert_eq!(column(&rows, "status"), ["ok", "unreachable"]);
    assert!(rows[1]["unreachable_because"].contains("9.54e-7"), "{rows:?}");
}

#[test]
fn a_target_needs_gaussian_noise() {
    let workdir = Workdir::new();
    let settings = "channel = { type = \"bsc\", crossover = 0.1 }\ntarget = { false_alarm = 1e-3 }";
    workdir.write("c.toml", config("error-rates", &format!("{LINK}{settings}")));
    workdir.refuse("run c.toml", &["target.false_alarm", "biawgn"]);
}

#[test]
fn a_fixed_detector_that_misses_the_target_gets_a_warning() {
    let workdir = Workdir::new();
    let settings = "channel = { type = \"biawgn\", ebn0_db = 3 }\ntarget = { false_alarm = 1e-3 }";
    workdir.write("c.toml", config("error-rates", &format!("{LINK}{settings}")));
    assert!(workdir.warn("run c.toml --out out", &["more false alarms"]).contains("e-1 ["));
}
