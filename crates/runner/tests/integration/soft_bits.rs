//! Soft bits as other programs store them, and data that is not soft bits.
//!
//! NumPy and SciPy wrote the files in `tests/data`, from [`FRAMES`].

use channels::{BiAwgn, EbN0};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::user_files::{CODE, FRAMES, npy, rows, saved_forms};
use crate::{Workdir, decoded};

const PBCH: &str = "code = { standard = \"nr-pbch\" }\ndecoder = { list_size = 8 }\n";
const MESSAGE: &str = "11111110000110010100100010100111";

/// A working directory with the PBCH, the codeword of [`MESSAGE`], and four noisy frames of it in whole numbers.
fn pbch() -> (Workdir, String, Vec<f32>) {
    let (workdir, mut rng) = (Workdir::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    let word = workdir
        .write("code.toml", PBCH)
        .feed("encode code.toml -", MESSAGE)
        .stdout
        .trim()
        .to_owned();
    let (bits, mut llrs) = (word.parse::<polar_core::Bits>().unwrap(), vec![0.0; 4 * 864]);
    let channel = BiAwgn::new(EbN0::from_db(6.0).unwrap(), 1.0).unwrap();
    llrs.chunks_mut(864).for_each(|frame| channel.transmit(bits.words(), &mut rng, frame));
    (workdir, word, llrs.iter().map(|llr| llr.round()).collect())
}

fn joined(values: &[f32], separator: &str) -> String {
    values.iter().map(f32::to_string).collect::<Vec<_>>().join(separator)
}

#[test]
fn raw_numbers_need_their_format_and_are_never_guessed() {
    let (workdir, _, llrs) = pbch();
    let bytes = |each: fn(f32) -> Vec<u8>| llrs.iter().copied().flat_map(each).collect::<Vec<u8>>();
    let cases = [
        ("i8", bytes(|llr| vec![llr as i8 as u8])),
        ("i8", bytes(|llr| vec![(llr.signum() * 64.0) as i8 as u8])),
        ("i16", bytes(|llr| (llr as i16).to_le_bytes().into())),
        ("i16", bytes(|llr| (llr as i16 * 900).to_le_bytes().into())),
        ("f64", bytes(|llr| f64::from(llr).to_le_bytes().into())),
        ("f64", bytes(|llr| f64::from(llr / 3.0).to_le_bytes().into())),
        ("f64", bytes(|llr| (f64::from(llr) / 3.0).to_le_bytes().into())),
    ];
    for (format, bytes) in cases {
        let output = workdir
            .write("llrs.dat", bytes)
            .warn(&format!("decode code.toml llrs.dat --format {format}"), &[]);
        assert_eq!(decoded(&output, "message"), [MESSAGE; 4], "{format}");
        let guessed = workdir.feed("decode code.toml llrs.dat", "");
        assert!(
            guessed.code == 2
                && guessed.stdout.lines().count() <= 1
                && guessed.stderr.contains("--format"),
            "{format}: {}",
            guessed.stderr
        );
    }
    let floats = bytes(|llr| llr.to_le_bytes().into());
    assert_eq!(
        decoded(
            &workdir.write("llrs.dat", &floats).warn("decode code.toml llrs.dat", &[]),
            "message"
        ),
        [MESSAGE; 4]
    );
    workdir.write("wide.dat", bytes(|llr| (llr as i16).to_le_bytes().into()));
    let misread = workdir.feed("decode code.toml wide.dat --format i8", "");
    assert!(misread.code == 0 && misread.stderr.lines().next().unwrap().contains("may be i16"));

    let foreign: [(&str, Vec<u8>, &str); 8] = [
        ("a.cfile", floats.clone(), "complex"),
        ("complex", bytes(|llr| [llr.to_le_bytes(), [0; 4]].concat()), "complex"),
        ("swapped", bytes(|llr| (llr / 3.0).to_be_bytes().into()), "no known kind"),
        (
            "halves",
            bytes(|llr| half::f16::from_f32(llr / 3.0).to_le_bytes().into()),
            "no known kind",
        ),
        (
            "headed",
            [&b"\x01\x02some header of another program"[..], &floats].concat(),
            "no known kind",
        ),
        ("late", [vec![0; 1 << 17], bytes(|llr| vec![llr as i8 as u8])].concat(), "no known kind"),
        ("a.mat", [&b"MATLAB 7.3 MAT-file, Platform: GLNXA64"[..], &floats].concat(), "7.3"),
        ("a.gz", [&b"\x1F\x8B\x08\x00"[..], &floats].concat(), "gunzip"),
    ];
    for (name, bytes, cause) in foreign {
        let outcome = workdir.write(name, bytes).feed(&format!("decode code.toml {name}"), "");
        assert!(
            outcome.code == 2
                && !outcome.stdout.contains("accepted")
                && outcome.stderr.contains(cause),
            "{name}: {}",
            outcome.stderr
        );
    }
}

#[test]
fn hard_bits_and_other_unsigned_data_are_not_taken_for_llrs() {
    let (workdir, word, llrs) = pbch();
    let bits = || word.bytes().map(|bit| bit - b'0');
    let spaced =
        |separator| joined(&bits().map(f32::from).collect::<Vec<_>>(), separator).into_bytes();
    let forms = [
        spaced(" "),
        spaced("\n"),
        word.clone().into_bytes(),
        npy("|b1", "False", "(864,)", bits()),
        npy("|u1", "False", "(1, 864)", bits()),
        npy("|i1", "False", "(864, 1)", bits()),
    ];
    for form in forms {
        workdir.write("bits", form).refuse("decode code.toml bits", &["--hard-bits"]);
        assert_eq!(
            decoded(&workdir.warn("decode code.toml bits --hard-bits", &[]), "message"),
            [MESSAGE]
        );
    }
    let offset: Vec<f32> = llrs[..864].iter().map(|llr| llr + 128.0).collect();
    workdir
        .write("llrs", npy("|u1", "False", "(864,)", offset.iter().map(|&llr| llr as u8)))
        .refuse("decode code.toml llrs", &["unsigned"]);
    workdir.refuse("decode code.toml llrs --hard-bits", &["only 0 and 1"]);
    workdir
        .write("llrs", joined(&offset, ","))
        .warn("decode code.toml llrs", &["all-zero word", "offset"]);
    workdir.warn("decode code.toml llrs --soft-bits", &[]);
    let probabilities: Vec<f32> = llrs[..864].iter().map(|llr| 1.0 / (1.0 + llr.exp())).collect();
    workdir
        .write("llrs", joined(&probabilities, ","))
        .refuse("decode code.toml llrs", &["probabilities"]);
}

#[test]
fn a_frame_that_leaves_the_message_open_is_erased_by_every_detector() {
    let (workdir, _, llrs) = pbch();
    let received =
        |count: usize| joined(&[&llrs[..count], &vec![0.0; 864 - count]].concat(), " ") + "\n";
    workdir.write(
        "llrs",
        [received(500), received(0), received(0).replace('0', "-0"), received(1), received(20)]
            .concat(),
    );
    for detector in [
        "\"reference\"",
        "\"split-crc\", prune_bits = 24",
        "\"threshold\", log2_threshold = 0",
        "\"soft-output\", log2_threshold = -100",
    ] {
        let output = workdir
            .write("code.toml", format!("{PBCH}detector = {{ type = {detector} }}"))
            .succeed("decode code.toml llrs");
        assert_eq!(decoded(&output, "message"), [MESSAGE, "", "", "", ""], "{detector}");
        assert!(!decoded(&output, "log2_ratio")[1..].contains(&"inf".to_owned()));
    }
}

#[test]
fn the_opposite_sign_is_pointed_out() {
    let (workdir, _, llrs) = pbch();
    workdir
        .write("llrs", joined(&llrs, "\n"))
        .warn("decode code.toml llrs --negate", &["leave out --negate"]);
    let negated: Vec<f32> = llrs.iter().map(|llr| -llr).collect();
    workdir
        .write("llrs", joined(&negated, "\n"))
        .warn("decode code.toml llrs", &["add --negate", "GNU Radio", "Sionna"]);
    assert_eq!(
        decoded(&workdir.warn("decode code.toml llrs --negate", &[]), "message"),
        [MESSAGE; 4]
    );
}

#[test]
fn columns_tables_and_variables_give_the_same_frames() {
    let workdir = Workdir::new();
    let expected = workdir.write("code.toml", CODE).feed("decode code.toml -", rows(",")).stdout;
    let (flat, by_column) = (
        FRAMES.as_flattened(),
        (0..24).map(|index| FRAMES[index % 3][index / 3]).collect::<Vec<_>>(),
    );
    let labelled = |text: String, label: fn(usize) -> String| {
        text.lines()
            .enumerate()
            .map(|(row, line)| format!("{},{line}\n", label(row)))
            .collect::<String>()
    };
    let numbered = |text| labelled(text, |row| row.to_string());
    let matrix = |values: &[f32], width| {
        values.chunks(width).map(|row| joined(row, " ")).collect::<Vec<_>>().join(";\n")
    };
    let texts = [
        joined(flat, "\n"),
        format!("llr\n{}", joined(flat, "\r\n")),
        format!(",0,1,2,3,4,5,6,7\n{}", numbered(rows(","))),
        format!("Unnamed: 0,0,1,2,3,4,5,6,7\n{}", numbered(rows(","))),
        format!(
            "\"\",{}\n{}",
            (1..=8).map(|name| format!("\"V{name}\"")).collect::<Vec<_>>().join(","),
            labelled(rows(","), |row| format!("\"slot {row}\"").replace(' ', "_"))
        ),
        numbered(rows(",")),
        format!(",0\n{}", numbered(joined(flat, "\n"))),
        format!("% café\nsnr = 3;\nllr = [{}]; % done\n", matrix(flat, 8)),
        format!("llr = [\n{}\n];", matrix(&by_column, 3)),
        format!("llr = [{}].';", joined(flat, " ...\n")),
        FRAMES.map(|frame| format!("llr=[{}, ];\n", joined(&frame, ", "))).concat(),
    ];
    let mut forms: Vec<(Vec<u8>, &str)> =
        texts.iter().flat_map(|text| saved_forms(text)).map(|form| (form, "")).collect();
    let floats = |values: &[f32]| {
        values.iter().flat_map(|llr| llr.to_le_bytes()).collect::<Vec<_>>().into_iter()
    };
    forms.extend([
        (npy("<f4", "False", "(24, 1)", floats(flat)), ""),
        (npy("<f4", "False", "(3, 8, 1)", floats(flat)), ""),
        (npy("<f4", "False", "(8, 3)", floats(&by_column)), " --frames-in columns"),
        (
            npy(
                "<f2",
                "False",
                "(3, 8)",
                flat.iter().flat_map(|&llr| half::f16::from_f32(llr).to_le_bytes()),
            ),
            "",
        ),
        (include_bytes!("../data/columns-v7.mat").into(), ""),
        (include_bytes!("../data/two-v6.mat").into(), " --format mat --variable rows"),
        (include_bytes!("../data/deflated.npz").into(), ""),
        (include_bytes!("../data/two.npz").into(), " --variable llr"),
    ]);
    for (form, flags) in forms {
        let shown = String::from_utf8_lossy(&form).into_owned();
        let outcome =
            workdir.write("llrs", &form).feed(&format!("decode code.toml llrs{flags}"), "");
        assert_eq!(outcome.stdout, expected, "{shown}\n{}", outcome.stderr);
        assert_eq!(
            workdir.feed(&format!("decode code.toml -{flags}"), form).stdout,
            expected,
            "{shown}"
        );
    }

    workdir
        .write("two.npz", include_bytes!("../data/two.npz"))
        .refuse("decode code.toml two.npz", &["--variable", "other [3, 8]"]);
    workdir.refuse("decode code.toml two.npz --format f32", &["npz"]);
    workdir.write("two.mat", include_bytes!("../data/two-v6.mat"));
    for (variable, cause) in [
        ("absent", "rows [3, 8]"),
        ("bits", "--hard-bits"),
        ("iq", "complex"),
        ("square", "--frames-in"),
    ] {
        workdir.refuse(&format!("decode code.toml two.mat --variable {variable}"), &[cause]);
    }
    assert!(
        workdir
            .succeed("decode code.toml two.mat --variable square --frames-in rows")
            .starts_with(&expected)
    );
    for (text, cause) in [
        (joined(&flat[..20], "\n"), "4 of this frame's 8"),
        (format!("0\n{}", joined(flat, "\n")), "--header"),
        (format!("n/a\n{}", joined(&flat[1..], "\n")), "missing value"),
        (joined(flat, "\n").replace("0.25", ""), "no value"),
        (format!("x = -2 * [{}];", joined(&FRAMES[0], " ")), "expression"),
        (format!("x = [{}] / -2;", joined(&FRAMES[0], " ")), "follows the array"),
        ("x = [1 2 3 4 5 6 7 8; 1 2".to_owned(), "closing bracket"),
        ("0,1,2,3,4,5,6,-7,9\n5,1,2,3,4,5,6,7,8".to_owned(), "index"),
    ] {
        workdir.write("llrs", text).refuse("decode code.toml llrs", &[cause]);
    }
}

#[test]
fn many_frames_keep_their_order_on_any_threads() {
    let (workdir, mut rng) = (Workdir::new(), Xoshiro256PlusPlus::seed_from_u64(2));
    workdir.write(
        "code.toml",
        "code = { n = 64, k = 32, construction = \"nr\" }\ndecoder = { list_size = 4 }",
    );
    let llrs: Vec<i8> = (0..64 * 30_000).map(|_| rng.random_range(-20..=20)).collect();
    workdir.write("all.i8", llrs.iter().map(|&llr| llr as u8).collect::<Vec<_>>());
    let output = workdir.succeed("decode code.toml all.i8 --threads 1");
    assert_eq!(workdir.succeed("decode code.toml all.i8 --threads 5"), output);
    assert!(
        decoded(&output, "frame")
            .iter()
            .zip(0..30_000)
            .all(|(frame, index)| *frame == index.to_string())
    );
    let last = llrs[llrs.len() - 64..].iter().map(|&llr| f32::from(llr)).collect::<Vec<_>>();
    let alone = workdir.feed("decode code.toml -", joined(&last, " ")).stdout;
    assert_eq!(
        output.lines().nth(30_000).unwrap().strip_prefix("29999"),
        alone.lines().nth(1).unwrap().strip_prefix('0')
    );
}
