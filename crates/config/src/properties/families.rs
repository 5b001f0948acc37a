//! Draws the `code` table of the built-in families that are not polar, whose sizes constrain each other.

use linear::LinearCode;
use polar_core::Construction;
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use super::draw::Rng;

/// A table of this family, if it is one of those. It always states n.
pub(super) fn code(family: &str, rng: &mut Rng) -> Option<Value> {
    let n: usize = rng.random_range(8..100);
    let mut code = match (family, rng.random_range(0..5)) {
        ("linear", 0) => json!({ "standard": "ccsds-ldpc", "n": 128 }),
        ("linear", 1) => json!({ "standard": "nr-uci", "n": n + 12, "k": rng.random_range(3..12) }),
        ("linear", 2) => json!({ "n": n, "generator": matrix(n, n / 2, rng) }),
        ("linear", _) => json!({ "n": n, "parity_check": matrix(n, 6, rng) }),
        ("bch", _) => {
            let n = (8 << rng.random_range(0..5)) - rng.random_range(0..2);
            let dimensions: Vec<usize> =
                (1..n).filter(|&k| LinearCode::bch(n, k).is_ok()).collect();
            json!({ "n": n, "k": dimensions.choose(rng) })
        }
        ("golay", _) => json!({ "n": rng.random_range(23..25) }),
        ("crc", _) => json!({ "n": n + 4, "crc": (["0x3", "0x43", "nr-crc11"].choose(rng)) }),
        ("convolutional", _) => convolutional_code(rng),
        _ => return None,
    };
    code["family"] = json!(family);
    Some(code)
}

/// Generators and punctured outputs are lists, whose values no error message gives. A code that is catastrophic or loses
/// rank is refused, and so is drawn again.
fn convolutional_code(rng: &mut Rng) -> Value {
    let (crc, checks) = *[("none", 0), ("0x3", 1), ("0xB", 3), ("0x43", 6)].choose(rng).unwrap();
    let (k, memory, count) =
        (rng.random_range(1..40), rng.random_range(1..6), rng.random_range(2..5));
    let mut code = json!({ "family": "convolutional", "k": k, "crc": crc });
    if rng.random_bool(0.15) {
        (code["standard"], code["n"]) = (json!("lte-tbcc"), json!(rng.random_range(8..160)));
        return code;
    }
    let tail = if rng.random() { memory } else { 0 };
    let generator = |_| format!("{:#o}", 1 << memory | rng.random_range(0..1 << memory));
    code["generators"] = (0..count).map(generator).collect();
    code["termination"] = json!(if tail > 0 { "zero-tail" } else { "tail-biting" });
    let (outputs, share) = (count * (k + checks + tail), rng.random_range(-0.2..0.2_f64).max(0.0));
    let punctured: Vec<usize> = (0..outputs).filter(|_| rng.random_bool(share)).collect();
    (code["n"], code["punctured"]) = (json!(outputs - punctured.len()), json!(punctured));
    code
}

/// A polar code with random dynamic frozen bits and perhaps a CRC, on an information set by polarization weight.
pub(super) fn subcode(n: usize, k: usize, rng: &mut Rng) -> Value {
    let (crc, checks) = *[("none", 0), ("none", 0), ("0xB", 3)].choose(rng).unwrap();
    let mut set = Construction::PolarizationWeight.order(n).unwrap();
    set.truncate(k + checks);
    let (share, mut equations) = (rng.random::<f64>(), Vec::new());
    for input in (1..n).filter(|input| !set.contains(input)) {
        let terms: Vec<String> = (0..4).map(|_| rng.random_range(0..input).to_string()).collect();
        equations
            .extend(rng.random_bool(share).then(|| format!("{input} = {}", terms.join(" + "))));
    }
    json!({ "n": n, "k": k, "crc": crc, "info_set": set, "constraints": equations })
}

/// Fewer than `n` rows with about `weight` ones each, which may be dependent and may leave columns empty.
fn matrix(n: usize, weight: usize, rng: &mut Rng) -> Vec<String> {
    let rows = rng.random_range(1..n);
    let mut bit = |_| if rng.random_range(0..n) < weight { '1' } else { '0' };
    (0..rows).map(|_| (0..n).map(&mut bit).collect()).collect()
}

/// For the decoders of any code, the cost of a code bit as a multiple of its cost in SC.
pub(super) fn cost_of_decoder(config: &Value) -> u64 {
    let (n, decoder) = (config["code"]["n"].as_u64().unwrap(), &config["decoder"]);
    match decoder["algorithm"].as_str() {
        Some("ml") => n,
        Some("orbgrand") => 8,
        Some("osd" | "bp") if decoder["order"].as_u64() > Some(2) => n / 2,
        Some("osd") => n.div_ceil(8),
        _ => 1,
    }
}
