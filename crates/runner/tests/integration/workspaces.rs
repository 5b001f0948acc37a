//! LLRs and orders among the other variables that MATLAB and Octave save.

use crate::user_files::{CODE, FRAMES, npy, rows};
use crate::{Workdir, decoded};

pub(crate) fn mat_element(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, &padding].concat()
}

pub(crate) fn mat_integers(kind: u32, values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    mat_element(kind, &values.into_iter().flat_map(u32::to_le_bytes).collect::<Vec<_>>())
}

pub(crate) fn mat_variable(name: &str, class: u32, shape: [u32; 2], data: &[u8]) -> Vec<u8> {
    let head =
        [mat_integers(6, [class, 0]), mat_integers(5, shape), mat_element(1, name.as_bytes())];
    mat_element(14, &[&head.concat(), data].concat())
}

pub(crate) fn mat_file(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
}

/// A row vector of doubles.
pub(crate) fn mat_vector(name: &str, values: &[f64]) -> Vec<u8> {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    mat_variable(name, 6, [1, values.len() as u32], &mat_element(9, &bytes))
}

fn mat_struct(name: &str, field: &str, values: &[f64]) -> Vec<u8> {
    let names = mat_element(1, format!("{field:\0<32}").as_bytes());
    mat_variable(name, 2, [1, 1], &[mat_integers(5, [32]), names, mat_vector("", values)].concat())
}

/// The LLRs of the messages 10 and 01.
fn frames() -> [Vec<f64>; 2] {
    [0, 2].map(|frame| FRAMES[frame].iter().map(|&llr| f64::from(llr).clamp(-9.5, 9.5)).collect())
}

fn saved(name: &str, contents: impl AsRef<[u8]>) -> Workdir {
    let workdir = Workdir::new();
    workdir.write("code.toml", CODE).write(name, contents);
    workdir
}

#[test]
fn the_llrs_are_found_beside_variables_of_any_class_and_the_others_are_named() {
    let [llrs, _] = frames();
    let others = [
        mat_variable("count", 12, [1, 1], &mat_integers(5, [7])),
        mat_variable("title", 4, [1, 2], &mat_element(16, b"ab")),
        mat_variable("modem", 3, [1, 1], &mat_element(1, b"Modem")),
    ];
    let octave = format!(
        "# Created by Octave\n# name: count\n# type: scalar\n7\n\n\n# name: llr\n# type: matrix\n# rows: 1\n# columns: 8\n {}\n\n\n",
        rows(" ").lines().next().unwrap()
    );
    for (file, names) in [
        (mat_file(&[others.concat(), mat_vector("llr", &llrs)]), &["count", "title", "modem"][..]),
        (mat_file(&[mat_struct("rx", "llr", &llrs), others.concat()]), &["`rx.llr`", "modem"]),
        (octave.into_bytes(), &["`llr`", "count"]),
    ] {
        let outcome = saved("w.mat", file).feed("decode code.toml w.mat", "");
        assert_eq!(decoded(&outcome.stdout, "message"), ["10"], "{}", outcome.stderr);
        assert!(names.iter().all(|name| outcome.stderr.contains(name)), "{}", outcome.stderr);
    }
}

#[test]
fn no_other_array_is_decoded_in_place_of_a_member_or_of_one_that_is_cut_off() {
    let [received, sent] = frames();
    let file = mat_file(&[mat_vector("tx", &sent), mat_struct("rx", "llr", &received)]);
    let workdir = saved("w.mat", &file);
    workdir.refuse("decode code.toml w.mat", &["--variable", "tx", "rx.llr"]);
    for (variable, message) in [("rx.llr", "10"), ("tx", "01")] {
        let output = workdir.warn(&format!("decode code.toml w.mat --variable {variable}"), &[]);
        assert_eq!(decoded(&output, "message"), [message]);
    }
    workdir.write("w.mat", &file[..file.len() - 20]).refuse("decode code.toml w.mat", &["cut off"]);
}

#[test]
fn a_script_is_read_with_its_transposition_or_refused_for_its_later_change() {
    let messages = ["10", "10", "01", "10", "01", "01", "01", "10"];
    let frames = frames();
    let row =
        |bit: usize| messages.map(|message| frames[usize::from(message == "01")][bit].to_string());
    let by_column = (0..8).map(|bit| row(bit).join(" ")).collect::<Vec<_>>().join(";\n");
    let workdir = saved("x.m", format!("x = [{by_column}]';\n"));
    assert_eq!(
        decoded(&workdir.succeed("decode code.toml x.m --frames-in rows"), "message"),
        messages
    );
    workdir
        .write("x.m", format!("x = [{by_column}];\nx = -x;\n"))
        .refuse("decode code.toml x.m --frames-in columns", &["`x`", "line 9"]);
}

#[test]
fn an_order_is_read_from_any_language_and_from_0_or_1() {
    let order: [u8; 16] = [0, 1, 2, 4, 8, 3, 5, 9, 6, 10, 12, 7, 11, 13, 14, 15];
    let from_1 = order.map(|index| f64::from(index + 1));
    let files: [Vec<u8>; 8] = [
        format!(
            "# Created by Octave\n# name: Q\n# type: lazy_index\n# name: index_value\n# type: matrix\n# rows: 1\n# columns: 16\n {}\n\n\n",
            from_1.map(|index| index.to_string()).join(" ")
        )
        .into(),
        "Q = [1 2 3 5 9 4 ... % the first six\n 6 10 7 11 13 8 12 14 15 16];".into(),
        format!("N = 16;\nQ = {from_1:?}';").into(),
        format!("{from_1:?}").into(),
        format!("Q = np.array({order:?})").into(),
        format!("/* 5G */\nconst uint16_t q[16] = {order:?};")
            .replace("= [", "= {")
            .replace("];", "};")
            .into(),
        mat_file(&[mat_vector("snr", &[1.0, 1.5]), mat_vector("Q", &from_1)]),
        npy("|u1", "False", "(16,)", order.into_iter()),
    ];
    let keys = "n = 16, k = 8, order_file = \"order\", order = \"least-reliable-first\"";
    let workdir = Workdir::new();
    workdir.write("code.toml", format!("code = {{ {keys} }}"));
    for file in files {
        assert_eq!(
            workdir.write("order", file).warn("construct code.toml", &[]),
            "6 7 10 11 12 13 14 15\n"
        );
    }
    let natural: Vec<f64> = (0..16).map(f64::from).collect();
    workdir.write("order", mat_file(&[mat_vector("I", &natural), mat_vector("Q", &from_1)]));
    workdir.refuse("construct code.toml", &["code.variable", "I [1, 16], Q [1, 16]"]);
    workdir.write("code.toml", format!("code = {{ {keys}, variable = \"Q\" }}"));
    assert_eq!(workdir.succeed("construct code.toml"), "6 7 10 11 12 13 14 15\n");
}
