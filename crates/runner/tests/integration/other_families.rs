//! The codes that are not polar codes, their matrix files, and the decoders of any code.

use crate::workspaces::{mat_element, mat_file, mat_integers, mat_variable};
use crate::{Workdir, column, config, decoded, llrs_of_hex, number};

const ALIST: &str = "7 3\n3 4\n2 2 3 2 1 1 1\n4 4 4\n1 2 0\n1 3 0\n1 2 3\n2 3 0\n1 0 0\n2 0 0\n3 0 0\n1 2 3 5\n1 3 4 6\n2 3 4 7\n";
const ROWS: [&str; 3] = ["1110100", "1011010", "0111001"];

/// The codewords of the four unit messages.
const GENERATOR: &str = "1000110\n0100101\n0010111\n0001011\n";

fn encode_units(workdir: &Workdir) -> String {
    workdir.write("m.txt", "1000\n0100\n0010\n0001\n").succeed("encode c.toml m.txt")
}

fn with_matrix(key: &str, contents: impl AsRef<[u8]>) -> Workdir {
    let workdir = Workdir::new();
    workdir.write("matrix", contents).write("c.toml", format!("code = {{ {key} = \"matrix\" }}"));
    workdir
}

fn entries(is_column_major: bool) -> Vec<u8> {
    let place = |at: usize| if is_column_major { (at % 3, at / 3) } else { (at / 7, at % 7) };
    (0..21).map(place).map(|(row, column)| ROWS[row].as_bytes()[column] - b'0').collect()
}

fn npy(descr: &str, order: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': (3, 7), }}\n");
    [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), data].concat()
}

/// A file of 3 × 7 matrices, each with its name, its class and its data elements.
fn mat(variables: &[(&str, u32, &[u8])]) -> Vec<u8> {
    let variable = |&(name, class, data)| mat_variable(name, class, [3, 7], data);
    mat_file(&variables.iter().map(variable).collect::<Vec<_>>())
}

#[test]
fn a_parity_check_matrix_gives_one_code_in_every_format() {
    let spaced = |separator: &str, one: &str, zero: &str| {
        ROWS.map(|row| {
            row.chars()
                .map(|bit| if bit == '1' { one } else { zero })
                .collect::<Vec<_>>()
                .join(separator)
        })
    };
    let doubles: Vec<u8> =
        entries(true).into_iter().flat_map(|bit| f64::from(bit).to_le_bytes()).collect();
    let ones = (0..21).filter(|&at| entries(true)[at as usize] == 1);
    let sparse = [
        mat_integers(5, ones.map(|at: u32| at % 3)),
        mat_integers(5, [0, 2, 4, 7, 9, 10, 11, 12]),
        mat_element(2, &[1; 12]),
    ];
    let files: [Vec<u8>; 14] = [
        ALIST.into(),
        ALIST.replace(" 0", "").replace('\n', " \r\n").into(),
        ROWS.join("\n").into(),
        format!("# With a dependent row.\n{}\n0101110\n", ROWS.join("\n")).into(),
        format!("3 7\n{}", spaced(" ", "1", "0").join("\n")).into(),
        format!("\u{FEFF}{}", spaced(";", "1", "0").join("\r\n")).into(),
        spaced(" ", "1.000e+00", "0.000e+00").join("\n").into(),
        format!("H = [{}];", spaced(" ", "1", "0").join("; ")).into(),
        format!("array([[{}]], dtype=uint8)", spaced(", ", "1", "0").join("],\n [")).into(),
        npy("|b1", "False", &entries(false)),
        npy("<f8", "True", &doubles),
        mat(&[("checks", 6, &mat_element(9, &doubles))]),
        mat(&[
            ("G", 6, &mat_element(2, &[1; 21])),
            ("note", 4, &[]),
            ("H", 6, &mat_element(2, &entries(true))),
        ]),
        mat(&[("H", 5, &sparse.concat())]),
    ];
    for file in files {
        let text = String::from_utf8_lossy(&file).into_owned();
        assert_eq!(encode_units(&with_matrix("parity_check_file", file)), GENERATOR, "{text}");
    }
    assert_eq!(encode_units(&with_matrix("generator_file", GENERATOR)), GENERATOR);
    assert_eq!(
        encode_units(Workdir::new().write("c.toml", format!("code.parity_check = {ROWS:?}"))),
        GENERATOR
    );
}

#[test]
fn a_matrix_in_a_script_is_read_as_matlab_reads_it_or_refused() {
    let rows = ROWS.map(|row| row.chars().map(String::from).collect::<Vec<_>>().join(", "));
    let matrix = format!("[{}]", rows.join("; "));
    for script in [
        format!("n = 7;\nH = [{}];", rows.join(", % a row\n")),
        format!("%{{\nH = [1 1 1 1 1 1 1];\n%}}\nH = {matrix};"),
        format!("H = logical([[{}]]);", rows.join("]; [")),
    ] {
        assert_eq!(encode_units(&with_matrix("parity_check_file", script)), GENERATOR);
    }
    for (script, cause) in [
        (format!("H = fliplr({matrix});"), "expression"),
        (format!("H = 1 - {matrix};"), "expression"),
        (format!("H = {matrix} == 0;"), "follows the array"),
        (format!("H = {matrix};\nfor i = 1:2 H(i, 5) = 1; end"), "line 2 changes it"),
        ("H = [[1 0; 0 1], [1 1; 0 1]];".to_owned(), "blocks"),
        ("H = [[1 0], [1 1]; [0 1], [0 1]];".to_owned(), "blocks"),
        ("H = [[1 0] 1 1; [0 1] 0 1];".to_owned(), "blocks"),
    ] {
        with_matrix("parity_check_file", script).refuse("spectrum c.toml", &[cause]);
    }
    let named_h = mat(&[("H", 6, &mat_element(2, &entries(true)))]);
    with_matrix("generator_file", named_h).warn("spectrum c.toml", &["`H`", "dual code"]);
}

#[test]
fn a_matrix_with_a_row_for_each_code_bit_is_turned_with_a_warning() {
    let workdir = with_matrix("parity_check_file", "110\n101\n111\n011\n100\n010\n001\n");
    assert!(workdir.warn("spectrum c.toml", &["length 7", "n = 3"]).contains("\n3,7,true\n"));
    workdir
        .write("c.toml", "code = { parity_check_file = \"matrix\", n = 7 }")
        .warn("spectrum c.toml", &[]);
}

#[test]
fn a_broken_matrix_is_refused_with_its_line() {
    let full = mat_element(2, &entries(true));
    let cases: [(Vec<u8>, &[&str]); 15] = [
        (ALIST.replace("2 3 4 7", "2 3 4 6").into(), &["matrix:14:", "row 3 disagrees"]),
        (ALIST.replace("2 3 0", "2 4 0").into(), &["matrix:8:", "column 4", "at most 3"]),
        (ALIST.replace("1 3 0", "1 1 0").into(), &["matrix:6:", "twice"]),
        (ALIST.replace("1 3 0", "1 x 0").into(), &["matrix:6:", "`x`"]),
        (ALIST[..50].into(), &["matrix:", "ends before"]),
        (ALIST.replacen("7 3", "70000 3", 1).into(), &["matrix:1:", "8192"]),
        ("1110100\n\n101101\n".into(), &["matrix:3:", "6 bits"]),
        ("1 1 1 0\n1 0 2 1\n".into(), &["matrix:2:", "`2`"]),
        ("4 7\n1110100\n1011010\n".into(), &["matrix:1:", "2 rows"]),
        ("#N/A,1,1\n1,0,1\n".into(), &["matrix:1:", "#N/A"]),
        ("1,,1,0\n0,,1,1\n".into(), &["matrix:1:", "empty"]),
        ("".into(), &["matrix:", "0 rows"]),
        (npy("|u1", "False", &[2; 21]), &["row 1, column 1", "is 2"]),
        (mat(&[("A", 6, &full), ("B", 6, &full)]), &["A [3, 7], B [3, 7]", "`code.variable`"]),
        (mat(&[("H", 6, &full)])[..170].into(), &["cut off"]),
    ];
    for (file, words) in cases {
        with_matrix("parity_check_file", file).refuse("spectrum c.toml", words);
    }
}

#[test]
fn sizes_and_decoders_that_do_not_fit_are_refused_with_those_that_do() {
    let polar = "code = { n = 64, k = 20, crc = \"nr-crc6\" }";
    for (settings, words) in [
        ("code = { family = \"bch\", n = 128, k = 60 }", &["code.k", "57 or 64"][..]),
        ("code = { family = \"bch\", n = 100, k = 60 }", &["code.n", "2^m"]),
        ("code = { family = \"golay\", k = 11 }", &["code.k", "(24, 12)"]),
        (
            "code = { family = \"crc\", n = 128, k = 100, crc = \"0x11E7\" }",
            &["code.n", "(112, 100)"],
        ),
        ("code = { standard = \"ccsds-ldpc\", n = 64 }", &["code.n", "128, 256 or 512"]),
        ("code = { standard = \"nr-uci\", n = 64, k = 2 }", &["code.k", "3 to 11"]),
        (
            "code = { family = \"golay\" }\ndecoder.algorithm = \"bp\"",
            &["these do: ml, osd, orbgrand"],
        ),
        (
            "code.standard = \"ccsds-ldpc\"\ndecoder.algorithm = \"ml\"",
            &["these do: bp, osd, orbgrand"],
        ),
        (
            &format!("{polar}\ndecoder = {{ algorithm = \"bp\", order = 2 }}"),
            &["decoder.order", "no effect"],
        ),
        (
            &format!("{polar}\ndecoder.algorithm = \"osd\"\ndetector.type = \"split-crc\""),
            &["only valid words"],
        ),
    ] {
        let settings = format!("{settings}\nchannel = {{ type = \"biawgn\", ebn0_db = 3 }}");
        Workdir::new()
            .write("c.toml", config("error-rates", &settings))
            .refuse("run c.toml", words);
    }
}

#[test]
fn each_code_gets_a_decoder_that_suits_it() {
    let settings = r#"code = [
    { standard = "nr-uci", n = 48, k = [3, 11, 12] },
    { standard = "ccsds-ldpc" },
    { family = "bch", n = 63, k = 36 },
    { family = "crc", k = 20, crc = "nr-crc11" },
    { standard = "lte-tbcc", k = 16 },
]
channel = { type = "biawgn", ebn0_db = 5 }
stop = { frames = 500 }"#;
    let rows = Workdir::new().rows("error-rates", settings);
    assert_eq!(column(&rows, "algorithm"), ["ml", "ml", "", "bp", "osd", "ml", "list-viterbi"]);
    assert_eq!(column(&rows, "n"), ["48", "48", "48", "128", "63", "31", "48"]);
    assert!(rows.iter().all(|row| number(row, "tep") < 0.1));
}

/// The RNTI masks the CRC, so the zero message does not give the zero word.
#[test]
fn the_decoders_of_any_code_decode_a_pdcch() {
    for algorithm in ["osd", "orbgrand", "ml"] {
        let workdir = Workdir::new();
        let code = "code = { standard = \"nr-pdcch\", n = 108, k = 12, rnti = 17921 }";
        workdir.write("c.toml", format!("{code}\ndecoder.algorithm = \"{algorithm}\""));
        let word = workdir.write("m.txt", "101100111000\n").succeed("encode c.toml m.txt");
        let nibble =
            |bits: &[u8]| format!("{:X}", bits.iter().fold(0, |sum, bit| 2 * sum + (bit - b'0')));
        let llrs = llrs_of_hex(&word.trim().as_bytes().chunks(4).map(nibble).collect::<String>());
        let output =
            workdir.write("y.txt", llrs.replacen("-4", "1", 2)).succeed("decode c.toml y.txt");
        assert_eq!(decoded(&output, "message"), ["101100111000"]);
    }
}

#[test]
fn rare_errors_of_the_golay_code_meet_its_union_bound() {
    let link = "code.family = \"golay\"\nchannel = { type = \"biawgn\", ebn0_db = 9 }";
    let bound = Workdir::new()
        .rows("bound", &format!("{link}\nbound = {{ type = \"union\", terms = 4 }}"))
        .remove(0);
    assert_eq!([&bound["nature"], &bound["minimum_distance"]], ["achievability", "8"]);
    let rates =
        Workdir::new().rows("error-rates", &format!("{link}\nsampling = \"weighted\"")).remove(0);
    let width = number(&rates, "tep_high") - number(&rates, "tep_low");
    assert!(width < 0.5 * number(&bound, "tep"), "{rates:?}");
    assert!(
        (number(&rates, "tep") - number(&bound, "tep")).abs() < width,
        "{rates:?} against {bound:?}"
    );
}

/// The code has 11 paths of weight 10, and each can start at any of the 64 inputs.
#[test]
fn a_tail_biting_code_has_a_spectrum() {
    let code = "code = { generators = [\"0o133\", \"0o171\"], k = 64 }";
    let output = Workdir::new().write("c.toml", code).succeed("spectrum c.toml --terms 1");
    assert_eq!(output, "weight,count,exact\n10,704,true\n");
}
