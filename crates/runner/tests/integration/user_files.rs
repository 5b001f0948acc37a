//! Configs, orders, messages and LLRs as people save them.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use rand::{RngExt, SeedableRng};

use crate::{Workdir, config};

pub(crate) const CODE: &str = r#"# A small code, café-sized.
code = { n = 8, k = 2, crc = "0x7", construction = "nr" }
decoder = { list_size = 16 }
detector = { type = "threshold", log2_threshold = 2.0 }
"#;

/// The message 10 with one weak error, nothing but erasures, and 01 for certain.
pub(crate) const FRAMES: [[f32; 8]; 3] = {
    const I: f32 = f32::INFINITY;
    [[1.5, 2.0, 2.0, 2.0, -2.0, -2.0, 0.25, -2.0], [0.0; 8], [-I, I, I, -I, -I, I, I, -I]]
};

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16()
        .flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() })
        .collect()
}

/// One text in every encoding and with every line end.
pub(crate) fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let (marked, dos) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    let latin1 = dos.chars().map(|character| character as u8).collect();
    vec![
        marked.clone().into(),
        utf16(&marked, false),
        utf16(&marked, true),
        utf16(&dos, false),
        latin1,
        text.replace('\n', "\r").into(),
    ]
}

pub(crate) fn rows(separator: &str) -> String {
    FRAMES.map(|frame| frame.map(|llr| format!("{llr:?}")).join(separator) + "\n").concat()
}

pub(crate) fn npy(
    descr: &str,
    fortran_order: &str,
    shape: &str,
    data: impl Iterator<Item = u8>,
) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {fortran_order}, 'shape': {shape}, }}   \n"
    );
    [
        b"\x93NUMPY\x01\x00",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        &data.collect::<Vec<_>>(),
    ]
    .concat()
}

fn workdir() -> Workdir {
    let workdir = Workdir::new();
    workdir.write("code.toml", CODE);
    workdir
}

#[test]
fn what_is_encoded_is_decoded() {
    let (workdir, mut rng) = (Workdir::new(), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    workdir.write(
        "code.toml",
        "code = { n = 64, k = 20, parity_bits = 9, design_ebn0_db = 3, bit_reversed = true }",
    );
    let messages: Vec<String> =
        (0..1000).map(|_| format!("{:020b}", rng.random_range(0..1 << 20))).collect();
    let codewords = workdir.feed("encode code.toml -", messages.join("\n")).stdout;
    let llrs = codewords.replace('1', "-2 ").replace('0', "2 ");
    let expected: String = messages
        .iter()
        .enumerate()
        .map(|(frame, message)| format!("{frame},accepted,{message},inf,\n"))
        .collect();
    let expected = format!("frame,status,message,log2_ratio,probability\n{expected}");
    assert_eq!(workdir.feed("decode code.toml -", llrs).stdout, expected);
    assert_eq!(
        workdir
            .feed("decode code.toml - --negate", codewords.replace('1', "2 ").replace('0', "-2 "))
            .stdout,
        expected
    );
}

#[test]
fn every_form_of_an_llr_file_gives_the_same_frames() {
    let workdir = workdir();
    let expected = workdir.feed("decode code.toml -", rows(",")).stdout;
    let lines: Vec<&str> = expected.lines().collect();
    assert!(
        lines[1].starts_with("0,accepted,10,")
            && lines[2].starts_with("1,erased,,-1.58")
            && lines[3] == "2,accepted,01,inf,",
        "{expected}"
    );

    let values = || FRAMES.into_iter().flatten();
    let by_column = (0..24).map(|index| FRAMES[index % 3][index / 3]);
    let mut forms =
        saved_forms(&format!("# LLRs, déjà vu\nl0,l1,l2,l3,l4,l5,l6,l7\n\n{},,,\n", rows(", ")));
    let texts = [
        rows(";"),
        rows("\t"),
        rows("  "),
        rows(";").replace('.', ","),
        rows(" ").replace('.', ","),
        rows(",").replace('-', "−").replace("inf", "Inf"),
    ];
    forms.extend(texts.map(String::into_bytes));
    forms.extend([
        values().flat_map(f32::to_le_bytes).collect(),
        npy("<f4", "False", "(3, 8)", values().flat_map(f32::to_le_bytes)),
        npy(">f8", "False", "(24,)", values().flat_map(|llr| f64::from(llr).to_be_bytes())),
        npy("<f8", "True", "(3, 8)", by_column.flat_map(|llr| f64::from(llr).to_le_bytes())),
    ]);
    for (index, form) in forms.into_iter().enumerate() {
        assert_eq!(
            workdir.write("llrs", &form).succeed("decode code.toml llrs"),
            expected,
            "form {index}"
        );
        assert_eq!(workdir.feed("decode code.toml -", form).stdout, expected, "form {index}");
    }
}

#[test]
fn messages_may_be_spaced_or_in_an_array() {
    let workdir = workdir();
    let forms = [
        b"message\r\n10\r\n01\r\n".to_vec(),
        b"1,0\n0 1".to_vec(),
        npy("|u1", "False", "(2, 2)", [1, 0, 0, 1].into_iter()),
    ];
    for form in forms {
        assert_eq!(workdir.feed("encode code.toml -", form).stdout, "00001111\n10011001\n");
    }
    workdir.write("bad", "10\n12\n").refuse("encode code.toml bad", &["bad:2", "only 0 and 1"]);
    workdir.write("bad", "101\n").refuse("encode code.toml bad", &["bad:1", "3 bits", "k = 2"]);
}

#[test]
fn a_bad_row_is_named_after_the_good_ones_are_decoded() {
    let workdir = workdir();
    let raw: Vec<u8> = FRAMES.into_iter().flatten().flat_map(f32::to_le_bytes).collect();
    let cases: [(Vec<u8>, &[&str]); 12] = [
        ((rows(",") + "1,2,NaN,4,5,6,7,8").into(), &["llrs:4", "row 4", "value 3 is NaN"]),
        ((rows(",") + "1,2,3").into(), &["llrs:4", "3 LLRs", "n = 8"]),
        ((rows(",") + "1,2,,4,5,6,7,8").into(), &["llrs:4", "value 3"]),
        (b"1,2,3x,4,5,6,7,8".into(), &["llrs:1", "`3x`"]),
        (b"0,1,2,3,4,5,6,7\n".into(), &["--header"]),
        ((rows(",") + "#DIV/0!,2,3,4,5,6,7,8").into(), &["llrs:4", "`#DIV/0!`"]),
        (("#N/A,2,3,4,5,6,7,8\n".to_owned() + &rows(",")).into(), &["llrs:1", "`#N/A`"]),
        (("about 1,2,3,4,5,6,7,8\n".to_owned() + &rows(",")).into(), &["llrs:1", "`about`"]),
        (("y0,y2,y1,y3,y4,y5,y6,y7\n".to_owned() + &rows(",")).into(), &["out of order"]),
        (raw[..90].into(), &["row 3", "26 of the 32 bytes"]),
        (npy("<f4", "False", "(8, 3)", raw.iter().copied()), &["shape [8, 3]"]),
        (npy("<c8", "False", "(3, 8)", raw.iter().copied()), &["<c8"]),
    ];
    for (contents, words) in cases {
        workdir.write("llrs", contents).refuse("decode code.toml llrs", words);
    }
    assert_eq!(workdir.feed("decode code.toml -", rows(",") + "oops").stdout.lines().count(), 4);
    assert_eq!(
        workdir
            .feed("decode code.toml - --header yes", "0,1,2,3,4,5,6,7\n".to_owned() + &rows(","))
            .stdout
            .lines()
            .count(),
        4
    );
}

#[test]
fn a_live_pipe_is_answered_row_by_row() {
    let workdir = workdir();
    workdir.write("code.toml", CODE.replace("16", "1"));
    let mut decoder = workdir
        .command("decode code.toml -")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut output) = (
        decoder.stdin.take().unwrap(),
        BufReader::new(decoder.stdout.take().unwrap()).lines().skip(1),
    );
    for frame in 0..3 {
        input.write_all(b"1 1 1 1 1 1 1 1\n").unwrap();
        assert_eq!(output.next().unwrap().unwrap(), format!("{frame},accepted,00,inf,"));
    }
    drop(input);
    assert!(decoder.wait().unwrap().success());
}

#[test]
fn every_form_of_a_config_gives_the_same_bytes() {
    let settings = "# café\ncode = { n = 128, k = 64, crc = \"0x89\" }\nchannel = { type = \"biawgn\", ebn0_db = 3.0 }\nstop = { frames = 1000 }";
    let (workdir, clean) = (Workdir::new(), config("error-rates", settings));
    workdir.write("c.toml", &clean).succeed("run c.toml --out clean");
    let loose = clean
        .replace("biawgn", "biAWGN")
        .replace("error-rates", "Error-Rates")
        .replace("3.0", "3")
        .replace("1000", "1e3")
        .replace("\"0x89\"", "0x89");
    for form in saved_forms(&clean).into_iter().chain([loose.into()]) {
        workdir.write("c.toml", form).succeed("run c.toml --out other --fresh");
        assert_eq!(workdir.read("other/a.csv"), workdir.read("clean/a.csv"));
    }
    workdir
        .write("c.toml", [b"title = \"caf\xE9\"\n", clean.as_bytes()].concat())
        .refuse("run c.toml", &["c.toml:1", "UTF-8"]);
}

#[test]
fn order_files_are_read_beside_their_config() {
    let workdir = Workdir::new();
    let code = |keys: &str| format!("code = {{ n = 8, k = 3, order_file = \"order\"{keys} }}");
    let construct = |order: &[u8], keys: &str| {
        workdir
            .write("codes/order", order)
            .write("codes/c.toml", code(keys))
            .succeed("construct codes/c.toml")
    };
    for form in saved_forms("8\nawgn\n0.5\n7 6 3 5 4 2 1 0\n") {
        assert_eq!(construct(&form, ""), "3 6 7\n");
    }
    assert_eq!(
        construct(b"index\n0\n1\n2\n4\n5\n3\n6\n7\n", ", order = \"least-reliable-first\""),
        "3 6 7\n"
    );
    assert_eq!(
        construct(b"7, 6, 3, 5, 4, 2, 1, 0", ", order = \"most-reliable-first\""),
        "3 6 7\n"
    );
    workdir
        .write("codes/c.toml", code(""))
        .refuse("construct codes/c.toml", &["code.order", "least-reliable-first"]);
    workdir
        .write("codes/order", "8\nawgn\n0.5\n8 7 6 5 4 3 2 1")
        .refuse("construct codes/c.toml", &["code.order_file", "count from 0"]);
    workdir
        .write("codes/order", "8\nawgn\n0.5\n7 6 5")
        .refuse("construct codes/c.toml", &["order:1", "3 indices"]);
}

#[test]
fn mangled_input_never_panics() {
    let (workdir, mut rng) = (workdir(), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    let array =
        npy("<f4", "True", "(3, 8)", FRAMES.into_iter().flatten().flat_map(f32::to_le_bytes));
    let pieces = [
        "0",
        "-1",
        "9999999999999999999",
        "e300",
        ".5",
        "[",
        "]",
        "{",
        "\"",
        ",",
        "\n",
        "nan",
        "inf",
        "é",
        "\0",
        "[]",
        "true",
    ];
    for (command, original) in [
        ("run - --dry-run", crate::resume::EVERY_KIND.as_bytes()),
        ("construct -", CODE.as_bytes()),
        ("decode code.toml -", &array),
        ("decode code.toml -", include_bytes!("../data/columns-v7.mat")),
        ("decode code.toml - --variable rows", include_bytes!("../data/two-v6.mat")),
        ("decode code.toml -", include_bytes!("../data/deflated.npz")),
        ("decode code.toml -", b"llr = [1, -2, 3, 4 ...\n 5 6 7 8; 1 2 3 4 5 6 7 -8];"),
        ("decode code.toml -", rows(",").as_bytes()),
    ] {
        for _ in 0..250 {
            let (mut bytes, digits): (_, Vec<usize>) = (
                original.to_vec(),
                (0..original.len()).filter(|&at| original[at].is_ascii_digit()).collect(),
            );
            let at = if rng.random() {
                digits[rng.random_range(0..digits.len())]
            } else {
                rng.random_range(0..bytes.len())
            };
            bytes.splice(
                at..bytes.len().min(at + rng.random_range(0..3)),
                pieces[rng.random_range(0..pieces.len())].bytes(),
            );
            let outcome = workdir.feed(command, bytes.clone());
            assert!(
                [0, 2].contains(&outcome.code),
                "{}\n{}",
                outcome.stderr,
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}

#[test]
fn oversized_input_is_refused() {
    let workdir = workdir();
    workdir.write("big.toml", "#".repeat(3 << 20)).refuse("run big.toml", &["2 MiB"]);
    workdir
        .write("deep.toml", format!("title = {}", "[".repeat(100_000)))
        .refuse("run deep.toml", &["deep.toml:1"]);
    workdir
        .write("long.txt", "1 ".repeat(1 << 20))
        .refuse("decode code.toml long.txt", &["too long"]);
    let settings = "code = { n = 65536, k = { from = 1, to = 9999, step = 1 } }\nchannel = { type = \"bec\", erasure = 0.1 }";
    workdir.write("wide.toml", config("error-rates", settings)).refuse("run wide.toml", &["limit"]);
}
