use crate::{Record, Workdir, column, config, number};

const LINK: &str =
    "code = { n = 128 }\nharq = { guesses = [0.03, 0.11, 0.17], first_round_bits = 60 }\n";

/// Whether the intervals of a column overlap when stretched to about four standard errors.
pub(crate) fn agree(a: &Record, b: &Record, column: &str) -> bool {
    let width =
        |row| number(row, &format!("{column}_high")) - number(row, &format!("{column}_low"));
    (number(a, column) - number(b, column)).abs() <= width(a).hypot(width(b))
}

#[test]
fn harq_columns_fit_together_for_every_detector() {
    let settings = r#"channel = { type = "bsc", crossover = 0.1 }
detector = { type = ["genie", "repeat-top", "crc", "llr-threshold"], check_bits = 4, crc = "0x13" }
stop = { frames = 4000 }"#;
    let rows = Workdir::new().rows("harq", &format!("{LINK}{settings}"));
    assert_eq!(column(&rows, "k"), ["60", "56", "56", "60"]);
    assert_eq!(column(&rows, "arithmetic"), ["fast", "fast", "fast", "exact"]);
    for row in &rows {
        let value = |column| number(row, column);
        assert!(
            (value("round_1") + 2.0 * value("round_2") + 3.0 * value("round_3")
                - value("mean_rounds"))
            .abs()
                < 1e-4
        );
        assert!(
            (value("k") * (1.0 - value("tep")) / (128.0 * value("mean_rounds"))
                - value("throughput"))
            .abs()
                < 1e-4
        );
        assert!((value("uep") + value("unacknowledged") - value("tep")).abs() < 1e-6);
        assert!(
            (value("capacity") - 0.531).abs() < 1e-3
                && (0.2..0.4).contains(&value("fixed_rate_throughput"))
        );
        assert_eq!(row["approx_throughput"].is_empty(), row["detector"] != "repeat-top");
        assert_eq!(value("uep") == 0.0, row["detector"] == "genie");
        // Tuned thresholds must beat always sending all three rounds, and nothing beats the genie.
        assert!(
            value("throughput") > 60.0 / 384.0
                && value("throughput") <= number(&rows[0], "throughput")
        );
    }
}

#[test]
fn fast_harq_matches_exact_and_a_list_beats_both() {
    let settings = r#"channel = [{ type = "biawgn", ebn0_db = -1.0 }]
decoder = [{ arithmetic = ["fast", "exact"] }, { list_size = 8 }]
detector = { type = "crc", crc = "0x107" }
stop = { frames = 5000 }"#;
    let rows = Workdir::new()
        .rows("harq", &format!("{}{settings}", LINK.replace("0.03, 0.11, 0.17", "3.0, 0.0, -2.0")));
    assert!(agree(&rows[0], &rows[1], "throughput") && agree(&rows[0], &rows[1], "mean_rounds"));
    assert!(number(&rows[2], "mean_rounds_high") < number(&rows[1], "mean_rounds_low"));
}

#[test]
fn the_tuned_hash_is_as_good_as_the_best_of_a_sweep() {
    let settings = r#"channel = { type = "bsc", crossover = 0.11 }
detector = [{ type = "repeat-top" }, { type = "repeat-top", check_bits = [1, 3, 5, 8, 20] }]
stop = { frames = 30000 }"#;
    let rows = Workdir::new().rows("harq", &format!("{LINK}{settings}"));
    let best = rows
        .iter()
        .max_by(|a, b| number(a, "throughput").total_cmp(&number(b, "throughput")))
        .unwrap();
    assert!(
        agree(&rows[0], best, "throughput")
            && !agree(&rows[0], &rows[1], "throughput")
            && !agree(&rows[0], &rows[5], "throughput")
    );
}

/// The values are those of the authors' script `tbounds.py`, with each channel's own error term.
#[test]
fn the_authors_approximation_has_the_values_of_their_script() {
    let settings = r#"code = { n = 1024, design_crossover = 0.01 }
harq = { guesses = [0.03, 0.11, 0.17], first_round_bits = 510 }
channel = { type = "bsc", crossover = [0.03, 0.11, 0.17] }
detector = { type = "repeat-top", check_bits = [1, 9, 17] }
stop = { frames = 1 }"#;
    let rows = Workdir::new().rows("harq", settings);
    let values = [0.486, 0.478, 0.471, 0.139, 0.231, 0.230, 0.013, 0.073, 0.103];
    assert_eq!(rows.len(), values.len());
    for (row, value) in rows.iter().zip(values) {
        // The values may have been rounded twice, to four digits and then to three.
        assert!((number(row, "authors_approx_throughput") - value).abs() <= 5.5e-4, "{row:?}");
    }
    assert!(number(&rows[8], "approx_throughput") < 0.01);
}

#[test]
fn a_first_round_from_delta_is_rounded_down_and_a_given_one_is_not() {
    let settings = "code = { n = 512 }\nchannel = { type = \"bsc\", crossover = 0.0 }\nstop = { frames = 10 }\n\
                    harq = { guesses = [0.03, 0.11, 0.17], max_bhattacharyya = 0.05 }";
    // The recursion at 0.03 counts 285 channels under 0.05.
    let row = Workdir::new().rows("harq", settings).remove(0);
    assert_eq!(
        [&row["first_round_bits"], &row["mean_rounds"], &row["design_crossover"]],
        ["282", "1.0", "0.03"]
    );
    assert!(number(&row, "throughput_low") < number(&row, "throughput"));
    let given =
        config("harq", &settings.replace("max_bhattacharyya = 0.05", "first_round_bits = 285"));
    Workdir::new()
        .write("c.toml", given)
        .refuse("run c.toml", &[":7:", "harq.first_round_bits", "282 and 288"]);
}

#[test]
fn ml_beats_the_papers_decoder_and_the_adversary_beats_chance() {
    let settings = r#"code = { n = 64, rate = 0.4 }
channel = { type = "bec-deletion", erasure = 0.3, position = ["uniform", [17], "worst"] }
decoder = { algorithm = ["candidates", "ml"] }
stop = { frames = 3000 }"#;
    let rows = Workdir::new().rows("deletion", settings);
    assert!(rows.iter().all(|row| row["parity_bits"] == "6"
        && row["bit_reversed"] == "true"
        && row["deletions"] == "1"));
    for pair in rows.chunks(2) {
        assert!(
            number(&pair[1], "tep_high") < number(&pair[0], "tep_low")
                && pair[1]["missing"] == "0.0"
        );
        assert!(
            number(&pair[0], "missing") <= number(&pair[0], "tep")
                && number(&pair[0], "tep") <= number(&pair[0], "not_unique")
        );
    }
    assert!(
        rows[..4]
            .iter()
            .step_by(2)
            .all(|row| number(row, "tep_high") < number(&rows[4], "tep_low"))
    );
}

#[test]
fn the_bound_holds_and_the_best_redundancy_is_not_beaten() {
    let settings = r#"code = { n = 128, k = 40, crc = "auto", parity_bits = ["closed-form", "best", 12] }
channel = { type = "bec-deletion", erasure = 0.3 }
stop = { frames = 20000 }"#;
    let rows = Workdir::new().rows("deletion", settings);
    assert_eq!(number(&rows[0], "parity_bits"), number(&rows[0], "closed_form_parity_bits").ceil());
    assert!(number(&rows[1], "tep_low") < number(&rows[0], "tep_high"));
    assert!(number(&rows[1], "tep_high") < number(&rows[2], "tep_low"));
    assert!(
        number(&rows[2], "not_unique_low") < number(&rows[2], "tep_bound")
            && number(&rows[2], "tep_bound") < 1.0
    );
    assert!(rows[2]["crc"].starts_with("0x1") && rows[2]["crc"].len() == 6);
}

#[test]
fn too_many_candidates_are_refused_at_once() {
    let settings = "code = { n = 2048, k = 1024 }\nchannel = { type = \"bec-deletion\", erasure = 0.3, deletions = 3 }";
    Workdir::new()
        .write("c.toml", config("deletion", settings))
        .refuse("run c.toml", &["channel.deletions", "1429559296", "100000000"]);
}
