//! Generates the header from the source of the functions. `POLARGUARD_WRITE_HEADER=1` makes the test write it.

use std::path::Path;

const OPENING: &str = "\
/* polarguard: short codes that know when they are wrong.
 *
 * Bits are one byte each, and frames follow each other. A function that returns int gives 0 on success, and otherwise
 * -1 with the reason in polarguard_last_error. Its outputs are then unspecified. Inputs and outputs must not overlap.
 * A codec serves one thread at a time, and separate codecs share nothing.
 *
 * This file is generated from src/exports.rs by tests/integration/header.rs. */

#ifndef POLARGUARD_H
#define POLARGUARD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern \"C\" {
#endif

/* A code with its decoder and its detector. */
typedef struct polarguard_codec polarguard_codec;
";

const CLOSING: &str = "\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n";

/// The C declaration of `name` with a Rust type.
fn declaration(name: &str, rust_type: &str) -> String {
    if let Some(target) = rust_type.strip_prefix("*const ") {
        return format!("const {}", declaration(&format!("*{name}"), target));
    } else if let Some(target) = rust_type.strip_prefix("*mut ") {
        return declaration(&format!("*{name}"), target);
    }
    let c_type = match rust_type {
        "" => "void",
        "Codec" => "polarguard_codec",
        "c_char" => "char",
        "c_int" => "int",
        "f32" => "float",
        "i8" => "int8_t",
        "i16" => "int16_t",
        "u8" => "uint8_t",
        "usize" => "size_t",
        other => panic!("`{other}` has no C type"),
    };
    format!("{c_type} {name}")
}

/// The comment and the prototype of one item of the source, if it is a C function.
fn prototype(item: &str) -> Option<String> {
    let (name, rest) = item.split_once("extern \"C\" fn ")?.1.split_once('(')?;
    let (parameters, rest) = rest.split_once(')')?;
    let returned = rest.split_once('{')?.0.trim().trim_start_matches("-> ");
    let parameters = parameters.split(',').filter_map(|own| own.trim().split_once(": "));
    let parameters: Vec<String> = parameters.map(|(name, own)| declaration(name, own)).collect();
    let lines: Vec<String> = parameters.chunks(3).map(|line| line.join(", ")).collect();
    let parameters = if lines.is_empty() { "void".to_owned() } else { lines.join(",\n    ") };
    let comment: Vec<&str> = item.lines().map_while(|line| line.strip_prefix("/// ")).collect();
    Some(format!(
        "\n/* {} */\n{}({parameters});\n",
        comment.join("\n * "),
        declaration(name, returned)
    ))
}

#[test]
fn the_header_is_the_one_that_the_source_gives() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |file: &str| std::fs::read_to_string(root.join(file)).unwrap().replace("\r\n", "\n");
    let prototypes: String = read("src/exports.rs").split("\n\n").filter_map(prototype).collect();
    let header = format!("{OPENING}{prototypes}{CLOSING}");
    if std::env::var_os("POLARGUARD_WRITE_HEADER").is_some() {
        std::fs::write(root.join("include/polarguard.h"), &header).unwrap();
    }
    assert_eq!(read("include/polarguard.h"), header);
}
