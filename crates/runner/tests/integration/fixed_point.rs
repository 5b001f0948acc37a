//! Fixed-point decoding in experiments, and its test vectors.

use crate::{Workdir, column, config, decoded, number, records};

const CODE: &str = "code = { n = 64, k = 32, crc = 'nr-crc6', construction = 'nr' }\n";

#[test]
fn long_words_give_the_rates_of_floating_point_and_short_ones_do_not() {
    let workdir = Workdir::new();
    let rows = |decoder: &str| {
        let rest = "channel = { type = 'biawgn', ebn0_db = 2.5 }\nstop = { frames = 20000 }\n\
            detector = [{ type = 'threshold', log2_threshold = 4 }, { type = 'soft-output', log2_threshold = 4 }]";
        workdir
            .rows("error-rates", &format!("{CODE}decoder = {{ list_size = 8{decoder} }}\n{rest}"))
    };
    let fast = rows("");
    let fixed = rows(", arithmetic = 'fixed', fraction_bits = 3, llr_bits = [4, 10, 20]");
    assert_eq!(column(&fixed, "metric_bits"), ["8", "8", "14", "14", "24", "24"]);
    for (fixed, fast) in fixed.iter().zip(fast.iter().cycle()) {
        // The frames are the same, so two standard errors of one count are a wide margin for a difference.
        let is_near = |name| {
            (number(fixed, name) - number(fast, name)).abs()
                < 2.0 * number(fast, name).sqrt() + 0.05 * number(fast, name)
        };
        assert_eq!(
            is_near("errors") && is_near("undetected_errors"),
            fixed["llr_bits"] != "4",
            "{fixed:?} against {fast:?}"
        );
    }
}

#[test]
fn word_lengths_are_refused_where_they_do_not_apply() {
    let workdir = Workdir::new();
    for (channel, decoder, words) in [
        ("'biawgn'", "llr_bits = 6", &["decoder.llr_bits", "no effect"][..]),
        ("'biawgn'", "arithmetic = 'fixed', llr_bits = 1", &["decoder.llr_bits", "2 to 24"]),
        ("'phase-noise', pilots = 2", "arithmetic = 'fixed', phase = 'joint'", &["joint receiver"]),
    ] {
        let settings = format!(
            "{CODE}channel = {{ type = {channel}, ebn0_db = 2 }}\ndecoder = {{ {decoder} }}"
        );
        workdir
            .write("config.toml", config("error-rates", &settings))
            .refuse("run config.toml", words);
    }
}

/// The vectors come from the plain decoder, and the verdicts from the vectorised one.
#[test]
fn test_vectors_follow_the_rules_and_lead_to_the_verdicts() {
    let workdir = Workdir::new();
    let code = "code = { n = 16, k = 6, construction = 'nr' }\n";
    workdir
        .write("code.toml", code)
        .refuse("vectors code.toml --ebn0-db 0 --frames 30 --out v", &["fixed"]);
    let receiver = "decoder = { list_size = 3, arithmetic = 'fixed', llr_bits = 4, internal_bits = 5, metric_bits = 4 }\n\
        detector = { type = 'threshold', log2_threshold = 2 }";
    workdir
        .write("code.toml", format!("{code}{receiver}"))
        .succeed("vectors code.toml --ebn0-db -1 --frames 30 --out v");
    workdir.refuse("vectors code.toml --ebn0-db 0 --frames 1 --out v", &["not empty"]);
    let [frames, llrs, leaves] =
        ["frames", "llrs", "leaves"].map(|name| records(&workdir.path(&format!("v/{name}.csv"))));
    let words = |name: &str| -> Vec<usize> {
        workdir
            .read(&format!("v/{name}.hex"))
            .lines()
            .map(|line| usize::from_str_radix(line, 16).unwrap())
            .collect()
    };

    for (row, word) in llrs.iter().zip(words("llrs")) {
        let value = (2.0 * number(row, "received")).round().clamp(-7.0, 7.0);
        assert_eq!((number(row, "llr"), word), (value, value as i64 as usize & 15));
    }
    let [frozen, leaf_llrs, parents, bits, metrics] =
        ["frozen", "leaf_llrs", "parents", "bits", "metrics"].map(words);
    assert_eq!([leaf_llrs.len(), parents.len(), bits.len(), metrics.len()], [30 * 16 * 3; 4]);
    for paths in leaves.chunk_by(|a, b| a["leaf"] == b["leaf"]) {
        let (leaf, count) = (number(&paths[0], "leaf") as usize, paths.len());
        let at = 3 * (16 * number(&paths[0], "frame") as usize + leaf);
        let sum = |place: usize| {
            let parent = at + parents[at + place];
            let llr = (leaf_llrs[parent] as i64) << 59 >> 59;
            let penalty =
                if (llr < 0) == (bits[at + place] == 1) { 0 } else { llr.unsigned_abs() as usize };
            (penalty + if leaf == 0 { 0 } else { metrics[parent - 3] }).min(15)
        };
        let least = (0..count).map(sum).min().unwrap();
        for (place, row) in paths.iter().enumerate() {
            assert_eq!(
                [metrics[at + place], number(row, "metric") as usize],
                [sum(place) - least; 2]
            );
        }
    }
    for (frame, row) in frames.iter().enumerate().filter(|(_, row)| row["status"] == "accepted") {
        let mut place = metrics[3 * (16 * frame + 15)..].iter().position(|&own| own == 0).unwrap();
        let mut message = String::new();
        for leaf in (0..16).rev() {
            let at = 3 * (16 * frame + leaf) + place;
            message.insert_str(0, ["0", "1", "", ""][bits[at] + 2 * frozen[leaf]]);
            place = parents[at];
        }
        assert_eq!(message, row["decoded"]);
    }
    let received: Vec<String> =
        column(&llrs, "received").chunks(16).map(|own| own.join(" ")).collect();
    let statuses = decoded(
        &workdir.write("llrs", received.join("\n")).succeed("decode code.toml llrs"),
        "status",
    );
    assert_eq!(statuses, column(&frames, "status"));
    assert!(["accepted", "erased"].iter().all(|own| statuses.contains(&own.to_string())));
}
