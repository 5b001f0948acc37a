//! The block codes that are not polar codes, against published error rates. See [`crate::references`].

use crate::references::{assert_matches, path, reference};
use crate::{Record, Workdir, number};

/// The `code` and the `decoder` table of a row, if it is of such a code.
fn link(row: &Record) -> Option<(String, String)> {
    let sizes = format!("n = {}, k = {}", row["n"], row["k"]);
    let code = match row["code"].as_str() {
        "extended BCH" | "BCH" => "family = \"bch\"",
        "extended Golay" => "family = \"golay\"",
        "RM(3 7)" => "construction = \"reed-muller\"",
        "CCSDS telecommand LDPC" => "standard = \"ccsds-ldpc\"",
        "the CRC 0x11E7 as a code" => "family = \"crc\", crc = \"0x11E7\"",
        _ => return None,
    };
    let decoder = match (row["decoder"].as_str(), row["n"].as_str()) {
        ("ML", "24") => "algorithm = \"ml\"".to_owned(),
        ("ML", "63") => "algorithm = \"osd\", order = 36".to_owned(),
        // At (128, 64) this order is close to maximum likelihood, and the full one would take too long.
        ("ML", _) => "algorithm = \"osd\", order = 5".to_owned(),
        ("layered sum-product; 50 iterations", _) => {
            "algorithm = \"bp\", iterations = 50".to_owned()
        }
        ("ORBGRAND; max queries inf", _) => {
            "algorithm = \"orbgrand\", max_queries = 4e9".to_owned()
        }
        (osd, _) => {
            format!("algorithm = \"osd\", order = {}", osd.strip_prefix("OSD order ").unwrap())
        }
    };
    Some((format!("{code}, {sizes}"), decoder))
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn error_rates_of_block_codes() {
    let mut compared = 0;
    for row in reference("short-codes.csv") {
        let Some((code, decoder)) = link(&row) else { continue };
        // Sum-product decoding is quick enough to count as many errors as the reference did.
        let stop =
            if decoder.contains("bp") { "errors = 200" } else { "errors = 50, max_frames = 5e5" };
        let settings = format!(
            "code = {{ {code} }}\ndecoder = {{ {decoder} }}\nchannel = {{ type = \"biawgn\", ebn0_db = {} }}\n\
            stop = {{ {stop} }}",
            row["ebn0_db"]
        );
        let (ours, tep) =
            (Workdir::new().rows("error-rates", &settings).remove(0), number(&row, "tep"));
        // A row without a count of errors is good to about 20 %.
        let errors = if row["errors"].is_empty() { 100.0 } else { number(&row, "errors") };
        assert_matches(&ours, "tep", tep, tep / errors.sqrt(), 0.0);
        compared += 1;
    }
    assert_eq!(compared, 18);
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn the_alist_of_the_telecommand_code_gives_the_built_in_one() {
    let rates = |code: &str| {
        let link = "channel = { type = \"biawgn\", ebn0_db = 3 }\nstop = { frames = 3000 }";
        let row =
            Workdir::new().rows("error-rates", &format!("code = {{ {code} }}\n{link}")).remove(0);
        ["n", "k", "errors", "ber", "mean_iterations"].map(|column| number(&row, column))
    };
    let file = format!("parity_check_file = {:?}", path("reference/ccsds-128-64.alist"));
    assert_eq!(rates(&file), rates("standard = \"ccsds-ldpc\""));
}
