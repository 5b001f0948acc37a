//! A receiver that is wrong about the SNR.

use crate::{Workdir, config, number};

const CODE: &str = "code = { n = 32, k = 16, crc = \"0xB\", construction = \"nr\" }\n";

/// Doubling the LLRs doubles the logarithm of every likelihood ratio, and changes no decision of min-sum. With a list
/// of two, Forney's ratio is one such ratio.
#[test]
fn doubled_llrs_double_the_threshold_and_leave_the_reference_detector_alone() {
    let settings = r#"channel = { type = "biawgn", ebn0_db = 2, llr_offset_db = [0, 3.010299956639812] }
decoder = { list_size = 2 }
detector = { type = ["reference", "threshold"], log2_threshold = [3, 6] }
stop = { frames = 20000 }"#;
    let code = "code = { n = 32, k = 16, construction = \"nr\" }\n";
    let rows = Workdir::new().rows("error-rates", &format!("{code}{settings}"));
    let counts = |row: usize| ["errors", "undetected_errors"].map(|own| number(&rows[row], own));
    assert_eq!(counts(0), counts(3));
    // The tolerance of a threshold is not doubled, which can move a frame or two.
    assert!(counts(1).iter().zip(counts(5)).all(|(a, b)| (a - b).abs() <= 2.0), "{rows:?}");
    assert!(counts(4)[1] > 1.5 * counts(1)[1]);
}

#[test]
fn weighted_sampling_agrees_with_counting_at_either_offset() {
    let settings = r#"channel = { type = "biawgn", ebn0_db = 5.5, llr_offset_db = [-2, 2] }
decoder = { list_size = 4 }
detector = { type = "soft-output", log2_threshold = 2 }
sampling = ["plain", "weighted"]
stop = { frames = 2e6 }"#;
    let rows = Workdir::new().rows("error-rates", &format!("{CODE}{settings}"));
    for pair in rows.chunks(2) {
        assert_eq!(pair[1]["method"], "mixture+splitting");
        for rate in ["tep", "uep"] {
            let width =
                |row| number(row, &format!("{rate}_high")) - number(row, &format!("{rate}_low"));
            // Each width is about four standard errors.
            let allowed = width(&pair[0]).hypot(width(&pair[1]));
            assert!((number(&pair[0], rate) - number(&pair[1], rate)).abs() < allowed, "{pair:?}");
        }
    }
    assert!(number(&rows[0], "tep_low") > number(&rows[2], "tep_high"));
}

#[test]
fn soft_combining_has_the_offset_and_symbols_have_none() {
    let settings = r#"harq = { scheme = "chase", rounds = 2 }
channel = { type = "biawgn", ebn0_db = 1, llr_offset_db = [-3, 3] }
decoder = { list_size = 4 }
detector = { type = "soft-output", log2_threshold = 4 }
stop = { frames = 5000 }"#;
    let workdir = Workdir::new();
    let rows = workdir.rows("harq", &format!("{CODE}{settings}"));
    assert!(number(&rows[0], "mean_rounds_low") > number(&rows[1], "mean_rounds_high"));
    let channel = "channel = { type = \"ids\", deletion = 0.01, llr_offset_db = 1 }";
    workdir.write("c.toml", config("error-rates", &format!("{CODE}{channel}")));
    workdir.refuse("run c.toml", &["llr_offset_db", "no LLRs"]);
}
