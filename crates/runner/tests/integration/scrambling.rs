//! The scrambling of the PBCH and of UCI. The coded bits are from py3gpp.

use crate::{Workdir, decoded, llrs_of_hex};

/// The cell, the most blocks, the block's index, the message, and the first 192 of the bits that are sent.
const BLOCKS: [(u16, usize, usize, &str, &str); 4] = [
    (
        321,
        8,
        5,
        "11010110100010000001011010101000",
        "88F6FBBF0DB4D7D4385E0E11364015D755197AEA0B97FC66",
    ),
    (
        1007,
        4,
        3,
        "00010111001011101110010001110000",
        "23B496BF0CC4159B1A9FC822DF743E8F27C0912AF210C01E",
    ),
    (
        17,
        64,
        14,
        "01010011110011100100101011001000",
        "E11E1AF0C3CFE1C5DAD2D0DADAD99CB754B336DF1434C680",
    ),
    (
        0,
        8,
        0,
        "01000001100110000111011000010000",
        "5176DD7586A3B124D2D01DDC417F7AFE9F48515B9509E814",
    ),
];

fn llrs_of(bits: &str) -> String {
    bits.trim().replace('1', "-4 ").replace('0', "4 ") + "\n"
}

#[test]
fn a_broadcast_channel_carries_the_mib() {
    let workdir = Workdir::new();
    for (cell, most, index, message, start) in BLOCKS {
        let keys = format!("scrambling_id = {cell}, max_ssbs = {most}, ssb_index = {index}");
        workdir.write("code.toml", format!("code = {{ standard = 'nr-pbch', {keys} }}"));
        let llrs = llrs_of(&workdir.write("message", message).succeed("encode code.toml message"));
        assert!(llrs.starts_with(llrs_of_hex(start).trim_end()), "cell {cell}");
        let output = workdir.write("llrs", llrs).warn("decode code.toml llrs", &[]);
        assert_eq!(decoded(&output, "message"), [message]);
    }
    workdir.write("code.toml", "code = { standard = 'nr-pbch' }");
    let output =
        workdir.warn("decode code.toml llrs", &["scrambled", "`scrambling_id`", "`ssb_index`"]);
    assert_eq!(decoded(&output, "status"), ["erased"]);
    for (keys, words) in [
        ("scrambling_id = 1", &["code.max_ssbs", "FR2"][..]),
        ("scrambling_id = 1008, max_ssbs = 4", &["code.scrambling_id", "1007"]),
        ("scrambling_id = 1, max_ssbs = 5", &["code.max_ssbs", "not 5"]),
        ("scrambling_id = 1, max_ssbs = 4, ssb_index = 4", &["code.ssb_index", "0 to 3"]),
    ] {
        workdir.write("code.toml", format!("code = {{ standard = 'nr-pbch', {keys} }}"));
        workdir.refuse("decode code.toml llrs", words);
    }
}

#[test]
fn uci_is_scrambled_with_either_code() {
    let workdir = Workdir::new();
    for k in [7, 20] {
        let code = format!(
            "code = {{ standard = 'nr-uci', n = 64, k = {k}, scrambling_id = 777, scrambling_rnti = 0xABCD }}"
        );
        workdir
            .write("code.toml", code)
            .write("messages", format!("{}\n{}\n", "0".repeat(k), "1".repeat(k)));
        let llrs: Vec<String> =
            workdir.succeed("encode code.toml messages").lines().map(llrs_of).collect();
        assert_eq!(llrs[0], llrs_of_hex("C4AC1252ECF1006E"));
        let output = workdir.write("llrs", llrs.concat()).succeed("decode code.toml llrs");
        assert_eq!(decoded(&output, "message"), ["0".repeat(k), "1".repeat(k)]);
    }
}
