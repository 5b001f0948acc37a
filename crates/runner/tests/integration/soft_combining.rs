//! The schemes `chase` and `puncturing`, and the detectors as the rule for an ACK in every scheme.

use crate::harq_and_deletions::agree;
use crate::{Workdir, column, config, number};

const CODE: &str = "code = { n = 128, k = 64, crc = \"nr-crc11\", construction = \"nr\" }\n";

#[test]
fn chase_combining_agrees_with_one_frame_at_the_summed_snr() {
    let link = format!("{CODE}decoder = {{ list_size = 4 }}\nstop = {{ frames = 30000 }}\n");
    let channel = |db: f64| format!("channel = {{ type = \"biawgn\", ebn0_db = {db} }}\n");
    let frame = Workdir::new().rows("error-rates", &format!("{link}{}", channel(2.0))).remove(0);
    for rounds in [2, 4] {
        let each = channel(2.0 - 10.0 * f64::from(rounds).log10());
        let chase = format!("{link}{each}harq = {{ scheme = \"chase\", rounds = {rounds} }}");
        // The genie also stops at a right guess in an earlier round, which with two rounds 3 dB apart is rare.
        let row = Workdir::new().rows("harq", &chase).remove(0);
        assert!(number(&frame, "tep") > 0.02, "{frame:?}");
        assert!(rounds > 2 || agree(&row, &frame, "tep"), "{row:?} against {frame:?}");
        let never = "\ndetector = { type = \"soft-output\", log2_threshold = 1000 }";
        let row = Workdir::new().rows("harq", &format!("{chase}{never}")).remove(0);
        assert_eq!(number(&row, "mean_rounds"), f64::from(rounds));
        assert!(agree(&row, &frame, "tep"), "{row:?} against {frame:?}");
    }
}

#[test]
fn smaller_increments_give_more_throughput_and_the_columns_fit_together() {
    let settings = r#"code = { n = 256, k = 64, crc = "nr-crc11", construction = "nr" }
harq = { scheme = "puncturing", increments = [[96, 160], [96, 40, 40, 40, 40]] }
channel = { type = "biawgn", esn0_db = -1.0 }
decoder = { list_size = 4 }
detector = { type = "crc" }
stop = { frames = 4000 }"#;
    let rows = Workdir::new().rows("harq", settings);
    assert_eq!(column(&rows, "rounds"), ["2", "5"]);
    for (row, increment) in rows.iter().zip([160.0, 40.0]) {
        let value = |column| number(row, column);
        let length = 96.0 + increment * (value("mean_rounds") - 1.0);
        assert!((64.0 * (1.0 - value("tep")) / length - value("throughput")).abs() < 1e-4);
        assert!((value("ebn0_db") + 1.0 - 10.0 * 1.5_f64.log10()).abs() < 1e-4);
        assert!(value("throughput") < value("capacity"));
    }
    assert!(agree(&rows[0], &rows[1], "round_1"));
    assert!(number(&rows[0], "throughput_high") < number(&rows[1], "throughput_low"));
}

#[test]
fn the_greedy_order_beats_the_natural_one() {
    let settings = r#"code = { n = 256, k = 64, construction = "nr" }
harq = { scheme = "puncturing", rounds = 2, bit_order = ["greedy", "natural"] }
channel = { type = "biawgn", ebn0_db = 4.0 }
stop = { frames = 1000 }"#;
    let rows = Workdir::new().rows("harq", settings);
    assert!(number(&rows[0], "round_1") > 0.9 && number(&rows[1], "round_1") < 0.01);
}

#[test]
fn every_scheme_runs_on_qam_with_fading_and_chase_takes_a_5g_code() {
    for scheme in [
        "code = { standard = \"nr-uci\", n = 108, k = 40 }\nharq = { scheme = \"chase\", rounds = 3 }",
        "code = { standard = \"nr-uci\", n = 324, k = 40 }\nharq = { scheme = \"puncturing\", rounds = 3 }",
        "code = { n = 128 }\nharq = { rounds = 3, first_round_bits = 48 }",
    ] {
        let rest = "channel = { type = \"rayleigh\", modulation = \"16qam\", blocks = 1, ebn0_db = 8.0 }\n\
                    stop = { frames = 3000 }";
        let row = Workdir::new().rows("harq", &format!("{scheme}\n{rest}")).remove(0);
        let value = |column| number(&row, column);
        assert!((value("spectral_efficiency") - 4.0 * value("throughput")).abs() < 1e-4);
        let first_fails = 1.0 - value("round_1");
        assert!(first_fails > 0.1 && value("tep_high") < first_fails / 2.0, "{row:?}");
        // Soft combining does better than three separate attempts. Incremental freezing must decode every block.
        let is_combined = scheme.contains("scheme");
        assert_eq!(value("tep_high") < first_fails.powi(3), is_combined, "{row:?}");
    }
}

#[test]
fn a_tuned_threshold_meets_its_target_and_two_bits_less_do_not() {
    for scheme in [
        "code = { n = 64, k = 32 }\nharq = { scheme = \"chase\", rounds = 3 }",
        "code = { n = 128, k = 32 }\nharq = { scheme = \"puncturing\", increments = [64, 32, 32] }",
        "code = { n = 64 }\nharq = { rounds = 3, first_round_bits = 30 }",
    ] {
        let run = |detector: &str| {
            let rest = "channel = { type = \"biawgn\", ebn0_db = 0.0 }\ndecoder = { list_size = 2 }\n\
                        stop = { frames = 50000 }";
            Workdir::new().rows("harq", &format!("{scheme}\n{rest}\n{detector}")).remove(0)
        };
        let tuned = run("detector = { type = \"soft-output\" }\ntarget = { uep = 2e-3 }");
        assert!(number(&tuned, "uep_low") < 2e-3, "{tuned:?}");
        let lower = number(&tuned, "log2_threshold") - 2.0;
        let lax =
            run(&format!("detector = {{ type = \"soft-output\", log2_threshold = {lower} }}"));
        assert!(number(&lax, "uep_low") > 2e-3, "{lax:?}");
        assert!(number(&lax, "throughput") > number(&tuned, "throughput"));
    }
}

#[test]
fn a_target_below_the_floor_of_a_detector_is_unreachable() {
    let settings = r#"code = { n = 64, k = 32, crc = "0xB" }
harq = { scheme = "chase", rounds = 2 }
channel = { type = "biawgn", ebn0_db = 0.0 }
detector = { type = "threshold" }
target = { uep = 1e-3 }"#;
    let row = Workdir::new().rows("harq", settings).remove(0);
    assert_eq!([&row["status"], &row["throughput"], &row["uep"]], ["unreachable", "", ""]);
}

#[test]
fn settings_that_do_not_fit_a_scheme_are_refused() {
    let awgn = "channel = { type = \"biawgn\", ebn0_db = 1.0 }";
    let deletions = "channel = { type = \"bec-deletion\", erasure = 0.1 }";
    let joint = "channel = { type = \"phase-noise\", pilots = 4, ebn0_db = 1.0 }\n\
                 decoder = { phase = \"joint\" }";
    for (harq, rest, words) in [
        ("scheme = \"chase\"", awgn, &["harq.rounds", "missing"][..]),
        ("scheme = \"chase\", rounds = 0", awgn, &["harq.rounds", "1 to 256"]),
        ("scheme = \"chase\", rounds = 2, guesses = [1.0]", awgn, &["harq.guesses", "no effect"]),
        ("scheme = \"puncturing\", rounds = 129", awgn, &["harq.rounds", "at most 128"]),
        ("scheme = \"puncturing\", rounds = 3, increments = [90, 9]", awgn, &["harq.increments"]),
        ("scheme = \"chase\", rounds = 2", joint, &["decoder.phase", "pilots"]),
        ("scheme = \"chase\", rounds = 2", deletions, &["one LLR for each bit"]),
        ("rounds = 2", awgn, &["code.k", "`chase`"]),
    ] {
        Workdir::new()
            .write("c.toml", config("harq", &format!("{CODE}harq = {{ {harq} }}\n{rest}")))
            .refuse("run c.toml", words);
    }
}

#[test]
fn further_noise_levels_have_the_unit_of_the_channel() {
    let run = |harq: &str| {
        let rest = "channel = { type = \"awgn\", modulation = \"64qam\", esn0_db = 12 }\n\
                    detector = { type = \"soft-output\" }\ntarget = { uep = 1e-2 }\nstop = { frames = 2000 }";
        let row = Workdir::new().rows("harq", &format!("{harq}\n{rest}")).remove(0);
        ["log2_threshold", "throughput"].map(|column| number(&row, column))
    };
    let puncturing = "code = { n = 64, k = 16 }\nharq.scheme = \"puncturing\"\nharq.rounds = 2";
    assert_eq!(run(puncturing), run(&format!("{puncturing}\nharq.tune_for = [12]")));
    let freezing = "code.n = 32\nharq.first_round_bits = 16";
    assert_eq!(
        run(&format!("{freezing}\nharq.rounds = 2")),
        run(&format!("{freezing}\nharq.guesses = [12, 12]"))
    );
}

#[test]
fn pilots_count_in_the_spectral_efficiency() {
    let settings = r#"code = { n = 64, k = 16, construction = "nr" }
harq = { scheme = "puncturing", rounds = 2 }
channel = { type = "phase-noise", pilots = 16, esn0_db = 30 }
stop = { frames = 100 }"#;
    let row = Workdir::new().rows("harq", settings).remove(0);
    assert_eq!([&row["throughput"], &row["spectral_efficiency"]], ["0.5", "0.5"]);
}
