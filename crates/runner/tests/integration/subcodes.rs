//! Polar subcodes, their files, and the mapping of QAM that follows the polar transform.

use crate::references::{assert_matches, path, reference};
use crate::{Workdir, column, config, number};

/// A (16, 7) subcode, and its whole weight spectrum.
const MPEC: &str =
    "16 7 0 4 0 0\nA A A A\n\n1 0\n1 1\n1 2\n1 4\n1 6\n1 8\n2 3 9\n2 5 10\n3 3 5 12\n";
const SPECTRUM: &str = "weight,count,exact\n6,48,true\n8,30,true\n10,48,true\n16,1,true\n";
const INFO_SET: &str = "info_set = [3, 5, 7, 11, 13, 14, 15]";

fn spectrum(workdir: &Workdir, code: &str) -> String {
    workdir
        .write("code.toml", format!("code = {{ {code} }}"))
        .succeed("spectrum code.toml --terms 4")
}

#[test]
fn every_notation_gives_the_same_subcode() {
    let workdir = Workdir::new();
    let mut square: Vec<Vec<u8>> =
        (0..16).map(|row| (0..16).map(|at| b'0' + u8::from(at == row)).collect()).collect();
    [(3, 9), (5, 10), (3, 12), (5, 12)].into_iter().for_each(|(row, at)| square[row][at] = b'1');
    let json = r#"{"N": 16, "K": 7, "profile": [3, 5, 7, 11, 13, 14, 15],
        "dynamic_expressions": {"9": [3], "10": [5], "12": [9, 10]}}"#;
    workdir.write("a.mpec", MPEC).write("b.txt", MPEC.replace('\n', "\r\n"));
    workdir.write("c.json", json).write("t.txt", square.join(&b'\n'));
    for code in [
        "constraints_file = \"a.mpec\"",
        "constraints_file = \"b.txt\", n = 16, k = 7",
        "constraints_file = \"c.json\"",
        &format!("constraints_file = \"t.txt\", {INFO_SET}"),
        &format!("n = 16, {INFO_SET}, constraints = [\"9 = 3\", \"u10 = u5\", \"12 = 3 + 5\"]"),
    ] {
        assert_eq!(spectrum(&workdir, code), SPECTRUM, "{code}");
        let written = workdir.succeed("construct code.toml --format mpec");
        assert_eq!(written, MPEC, "{code}");
    }
}

#[test]
fn a_written_file_has_the_spectrum_of_its_code() {
    let workdir = Workdir::new();
    for (code, formats) in [
        ("family = \"bch\", n = 32, k = 16", &["mpec", "json", "matrix"][..]),
        ("family = \"convolutional\", generators = [7, 5], k = 16", &["mpec"]),
        (
            "n = 32, k = 12, crc = \"0x13\", construction = \"nr\", precoder_taps = [1, 0, 1, 1]",
            &["json", "matrix"],
        ),
        (
            "n = 27, k = 9, crc = \"0xB\", design_ebn0_db = 3, rate_matching = \"shortening\"",
            &["mpec"],
        ),
        (
            "n = 27, k = 9, crc = \"0xB\", design_ebn0_db = 3, rate_matching = \"puncturing\"",
            &["mpec"],
        ),
    ] {
        for format in formats {
            let own = spectrum(&workdir, code);
            workdir
                .write("file", workdir.succeed(&format!("construct code.toml --format {format}")));
            assert_eq!(spectrum(&workdir, "constraints_file = \"file\""), own, "{code}, {format}");
        }
    }
    workdir.write("code.toml", "code = { family = \"golay\" }");
    workdir.refuse("construct code.toml --format mpec", &["power of two"]);
}

#[test]
fn a_broken_file_is_refused_with_its_line() {
    let workdir = Workdir::new();
    workdir.write("code.toml", "code = { constraints_file = \"a.mpec\" }");
    for (old, new, words) in [
        ("2 3 9", "2 11 9", &["a.mpec:10", "looks ahead to input 11"][..]),
        ("A A A A", "A A T4", &["a.mpec:2", "`T4` is not Arıkan's"]),
        ("2 5 10", "2 5 9", &["a.mpec:11", "already has a constraint"]),
        ("2 5 10", "3 5 10", &["a.mpec:11", "a count"]),
        ("2 5 10", "2 5 16", &["a.mpec:11", "out of range"]),
        ("3 3 5 12\n", "", &["9 constraints are needed"]),
        ("16 7", "32 7", &["a.mpec:1", "4 layers"]),
        ("4 0 0\nA A A A\n", "4 1 0\nA A A A\n15", &["index 15 is lost"]),
    ] {
        workdir.write("a.mpec", MPEC.replace(old, new)).refuse("spectrum code.toml", words);
    }
}

/// The extended BCH codes are those of the family `bch` with the bits in another order.
#[test]
fn subcodes_of_extended_bch_codes_have_the_distance_of_their_parent() {
    let workdir = Workdir::new();
    let subcode = |k: usize, distance: usize| {
        format!(
            "n = 64, k = {k}, construction = \"extended-bch\", design_distance = {distance}, design_ebn0_db = 3"
        )
    };
    assert_eq!(
        spectrum(&workdir, &subcode(16, 24)),
        spectrum(&workdir, "family = \"bch\", n = 64, k = 16")
    );
    workdir.write("code.toml", format!("code = {{ {} }}", subcode(32, 12)));
    assert!(workdir.succeed("spectrum code.toml --terms 1").contains("\n12,"));
    workdir.write("code.toml", format!("code = {{ {} }}", subcode(37, 12)));
    workdir.refuse("spectrum code.toml", &["design_distance", "dimension 36"]);
}

#[test]
fn a_full_list_decodes_a_converted_code_as_maximum_likelihood_does() {
    let workdir = Workdir::new();
    workdir.write("code.toml", "code = { family = \"bch\", n = 32, k = 6 }");
    workdir.write("bch.mpec", workdir.succeed("construct code.toml --format mpec"));
    let tep = |link: &str| {
        let settings = "channel = { type = \"biawgn\", ebn0_db = 1 }\nstop = { frames = 40000 }";
        workdir.rows("error-rates", &format!("{link}\n{settings}")).remove(0)
    };
    let exact = number(&tep("code = { file = \"code.toml\" }"), "tep");
    let listed = tep("code = { constraints_file = \"bch.mpec\" }\ndecoder = { list_size = 64 }");
    assert_matches(&listed, "tep", exact, (exact / 40000.0).sqrt(), 0.0);
}

#[test]
fn a_search_says_what_it_can_design_for() {
    let (workdir, rest) = (Workdir::new(), "code = { n = 64, k = 32 }\ntarget = { tep = 1e-2 }");
    workdir.write(
        "r.toml",
        format!("{rest}\nchannel = {{ type = \"rayleigh\" }}\ndecoder = {{ list_size = 4 }}"),
    );
    workdir.refuse("design r.toml --out c.toml", &["`biawgn`", "monte-carlo"]);
    workdir.write(
        "r.toml",
        format!("{rest}\nchannel = {{ type = \"biawgn\" }}\ndecoder = {{ algorithm = \"fano\" }}"),
    );
    workdir.refuse("design r.toml --out c.toml", &["designs for `scl`", "list_size"]);
}

/// The TEPs are from a separate program, to two digits.
#[test]
fn the_polar_mapping_has_a_third_of_the_errors_of_the_default() {
    let workdir = Workdir::new();
    let settings = |interleaver: &str| {
        format!(
            "code = {{ n = 256, k = 128 }}\nstop = {{ errors = 500 }}\n\
            channel = {{ type = \"awgn\", modulation = \"16qam\", ebn0_db = 5.5{interleaver} }}"
        )
    };
    let rows =
        workdir.rows("error-rates", &settings(", interleaver = [\"triangular\", \"polar\"]"));
    assert_eq!(column(&rows, "construction"), ["bicm"; 2]);
    assert_matches(&rows[0], "tep", 1.8e-2, 8e-4, 0.0);
    assert_matches(&rows[1], "tep", 6.4e-3, 3e-4, 0.0);
    workdir.write("c.toml", config("error-rates", &settings("")));
    workdir.warn("run c.toml --out default", &["interleaver = \"polar\""]);
}

#[test]
#[ignore = "needs POLARGUARD_REFERENCE"]
fn published_subcodes_have_their_error_rates_and_their_lightest_words() {
    let code = |name: &str| {
        format!("code = {{ constraints_file = {:?} }}", path(&format!("reference/{name}")))
    };
    let rows: Vec<_> = reference("short-codes.csv")
        .into_iter()
        .filter(|row| row["code"].ends_with(".mpec"))
        .collect();
    assert_eq!(rows.len(), 9);
    for row in rows {
        let settings = format!(
            "{}\ndecoder = {{ list_size = 32 }}\nchannel = {{ type = \"biawgn\", ebn0_db = {} }}\n\
            sampling = \"weighted\"\nstop = {{ errors = 200 }}",
            code(&row["code"]),
            row["ebn0_db"]
        );
        let (ours, tep) =
            (Workdir::new().rows("error-rates", &settings).remove(0), number(&row, "tep"));
        assert_matches(&ours, "tep", tep, tep / number(&row, "errors").sqrt(), 0.0);
    }
    for (name, count) in [("64-32", 2048), ("128-64", 10_648), ("256-128", 340_882)] {
        let workdir = Workdir::new();
        workdir.write("code.toml", code(&format!("subcodes/{name}.mpec")));
        let printed = workdir.succeed("spectrum code.toml --terms 1 --effort 100");
        assert!(printed.ends_with(&format!(",{count},true\n")), "{printed}");
    }
}

#[test]
fn a_subcode_with_unreliable_inputs_is_not_taken_for_a_wrong_numbering() {
    let set = "[7, 11, 13, 14, 15, 22, 23, 25, 26, 27, 28, 29, 30, 31, 39, 41, 43, 44, 45, 46, 47, 51, 53, 54, 55, 57, 58, 59, 60, 61, 62, 63]";
    let workdir = Workdir::new();
    workdir.write("plain.toml", format!("code = {{ n = 64, info_set = {set} }}"));
    workdir.warn("construct plain.toml", &["poor code"]);
    let code = format!("code = {{ n = 64, info_set = {set}, constraints = [\"56 = 7 + 55\"] }}");
    workdir.write("subcode.toml", code).warn("construct subcode.toml", &[]);
}
