//! Draws a config that the runner accepts.
//!
//! The values that a key allows are learnt as a user would learn them: the key is given a value of the wrong type, and
//! the error names the right ones.

use std::path::Path;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::families;
use crate::document::{NO_FILE, Node};
use crate::kinds::Task;
use crate::points::{ExperimentTable, PointReader};
use crate::registry::{Entries, Registry};

pub(super) type Rng = channels::ChannelRng;

/// A value of the wrong type for any key but a flag.
const PROBE: Value = Value::Bool(true);

/// Code keys that are other spellings of keys that are drawn, or that name files.
const SPELLINGS: [&str; 11] = [
    "constraints_file",
    "constraints[]",
    "rate",
    "crc_bits",
    "frozen_set",
    "info_mask",
    "frozen_mask",
    "variable",
    "order_file",
    "order",
    "precoder",
];

/// The keys that make the construction use the trellis on any channel.
const IDS_DESIGN: [&str; 3] = ["design_insertion", "design_deletion", "design_substitution"];

/// Whole numbers are drawn up to this above their least value, which takes lists past one vector of 32.
const COUNT_SPAN: f64 = 40.0;

/// The [`work`] of a draw stays under this to keep it quick.
const LARGEST_WORK: u64 = 2560;

/// Decoders that use no vectors take at least this many times as long.
const SCALAR_COST: u64 = 8;

/// The one experiment of draw number `number`, without a name, a kind or a noise level.
pub(super) fn config(registry: &Registry, number: u64) -> Value {
    let mut rng = Rng::seed_from_u64(number);
    // The parts are chosen first, so that those that suit few codes are drawn no less often.
    loop {
        let channel = part(&registry.channels, &mut rng);
        let mut decoder = part(&registry.decoders, &mut rng);
        // Only the trellis reads symbols, so by chance it would hardly ever meet their channels.
        let has_symbols = ["ids", "bec-deletion"].contains(&channel.0);
        if has_symbols && rng.random() {
            decoder = ("trellis", vec!["list_size"]);
        }
        if has_symbols != (decoder.0 == "trellis") {
            continue;
        }
        let parts = [("channel", "type", channel), ("decoder", "algorithm", decoder)];
        for _ in 0..100 {
            let detector = ("detector", "type", part(&registry.detectors, &mut rng));
            let mut config = json!({ "code": code(registry, &mut rng) });
            for (table, naming_key, (name, keys)) in parts.iter().chain([&detector]) {
                config[table][naming_key] = json!(name);
                keys.iter()
                    .filter(|_| rng.random_bool(0.6))
                    .for_each(|key| config[table][key] = PROBE);
            }
            if config["decoder"]["algorithm"] == "orbgrand" {
                // By default a frame may take a million queries.
                config["decoder"]["max_queries"] = PROBE;
            }
            if config["channel"]["type"] == "bec-deletion" {
                config["channel"]["deletions"] = json!(rng.random_range(0..4));
            }
            if make_valid(registry, &mut config, &mut rng) && is_quick(&config) {
                if !has_symbols && rng.random_bool(0.15) {
                    config["channel"]["llr_offset_db"] = json!(rng.random_range(-3.0..3.0));
                }
                return config;
            }
        }
    }
}

/// Reads such a config into its task.
pub(super) fn task(registry: &Registry, config: &Value) -> Result<Task, String> {
    let mut experiment = config.clone();
    experiment["kind"] = json!("error-rates");
    let points = Node::of_value(&experiment, Path::new(NO_FILE))
        .and_then(|node| PointReader::new(registry)?.read(&ExperimentTable::new(&node)?));
    points.map(|mut points| points.remove(0).task).map_err(|error| error.0)
}

/// The first entry is the default, and has the most combinations, so it is drawn more often.
fn part<T, About>(entries: &Entries<T, About>, rng: &mut Rng) -> (&'static str, Vec<&'static str>) {
    let entry = if rng.random_bool(0.2) { &entries.0[0] } else { entries.0.choose(rng).unwrap() };
    (entry.name, entry.keys.iter().map(|key| key.name).collect())
}

/// Draws a `code` table. The sizes of a polar code constrain its other keys, so they are drawn together. Any other
/// family is drawn key by key.
fn code(registry: &Registry, rng: &mut Rng) -> Value {
    let has_choice = registry.codes.names() != ["polar"];
    let family =
        has_choice.then(|| part(&registry.codes, rng)).filter(|(name, _)| *name != "polar");
    let Some((name, keys)) = family else { return polar_code(rng) };
    if let Some(code) = families::code(name, rng) {
        return code;
    }
    let mut code = json!({ "family": name });
    keys.into_iter().filter(|_| rng.random_bool(0.6)).for_each(|key| code[key] = PROBE);
    code
}

fn polar_code(rng: &mut Rng) -> Value {
    let mut n = (4.0 * 300_f64.powf(rng.random::<f64>().powf(1.3))) as usize;
    n = if rng.random_bool(0.4) { n.next_power_of_two() } else { n };
    // Up to 12 message bits, every codeword can be listed.
    let k = rng.random_range(1..=if rng.clone().random_bool(0.3) { n.min(12) } else { n });
    let mut code = json!({ "n": n, "k": k });
    for key in crate::polar::KEYS
        .into_iter()
        .filter(|key| !SPELLINGS.contains(key) && !["n", "k"].contains(key))
    {
        let (chance, value) = match key {
            "crc" => {
                (0.5, json!(["0x3", "0xB", "0x43", "nr-crc6", "nr-crc11", "nr-crc16"].choose(rng)))
            }
            "precoder_taps" => {
                let taps =
                    (0..rng.random_range(2..9)).map(|tap| u8::from(tap == 0 || rng.random()));
                (0.25, json!(taps.collect::<Vec<_>>()))
            }
            "info_set" => {
                let mut inputs: Vec<usize> = (0..n.next_power_of_two()).collect();
                inputs.shuffle(rng);
                (0.05, json!(inputs[..k]))
            }
            "design_ebn0_db" => (0.2, json!(rng.random_range(-2.0..10.0))),
            "design_insertion" | "design_deletion" | "design_substitution" => {
                (0.02, json!(rng.random_range(0.0..0.05)))
            }
            "design_distance" => (1.0, json!(rng.random_range(2..13))),
            // The default number of frames would be slow, since a code is designed anew at each noise level.
            "design_frames" => (1.0, PROBE),
            "standard" | "parity_bits" | "design_crossover" | "design_erasure" => (0.12, PROBE),
            _ => (0.4, PROBE),
        };
        if rng.random_bool(chance) {
            code[key] = value;
        }
    }
    if rng.random_bool(0.12) {
        code = families::subcode(n.next_power_of_two(), k, rng);
    }
    code
}

/// Corrects the config as each error message suggests. Returns false for an error that no single value corrects.
fn make_valid(registry: &Registry, config: &mut Value, rng: &mut Rng) -> bool {
    for _ in 0..40 {
        let Err(error) = task(registry, config) else { return true };
        let Some((path, problem)) =
            error.split_once('`').and_then(|(_, rest)| rest.split_once('`'))
        else {
            return false;
        };
        let Some((table, key)) = path.rsplit_once('.') else { return false };
        let table = &mut config[table];
        if let Some(allowed) = problem.strip_suffix(", not true") {
            table[key] = value(key, allowed.strip_prefix(" must be ").unwrap(), rng);
        } else if problem.starts_with(": missing") && table.get(key).is_none() {
            table[key] = PROBE;
        } else if problem.starts_with(": has no effect") {
            table.as_object_mut().unwrap().remove(key);
        } else {
            return false;
        }
    }
    false
}

/// One of the values that an error message calls `allowed`.
fn value(key: &str, allowed: &str, rng: &mut Rng) -> Value {
    let range = |start: &str| {
        let (low, high) = allowed.strip_prefix(start)?.split_once(" to ")?;
        Some((low.parse::<f64>().ok()?, high.parse::<f64>().ok()?))
    };
    if key == "max_steps" {
        // With fewer steps than inputs, a sequential decoder gives up on every frame.
        json!(rng.random_range(5_000..20_000))
    } else if key == "ratio" {
        json!([0; 3].map(|_| rng.random_range(0..3)))
    } else if key == "drift_tail" {
        json!(10_f64.powi(-rng.random_range(6..17)))
    } else if key == "max_queries" {
        json!(rng.random_range(100..3000))
    } else if key == "fraction_bits" {
        json!(rng.random_range(0..3))
    } else if ["llr_bits", "internal_bits", "metric_bits"].contains(&key) {
        // Above 16 bits the plain decoder takes over.
        json!(rng.random_range(6..18))
    } else if key == "order" {
        json!(rng.random_range(0..4))
    } else if let Some((low, high)) = range("a whole number from ") {
        let span = (high - low).min(COUNT_SPAN) + 2.0;
        json!((low + span.powf(rng.random()) - 1.0) as u64)
    } else if let Some((low, high)) = range("a number from ") {
        json!(rng.random_range(low.max(-4.0)..high.min(8.0)))
    } else if let Some(words) = allowed.strip_prefix("one of ") {
        json!(words.trim_end_matches(", in quotes").split(", ").collect::<Vec<_>>().choose(rng))
    } else {
        panic!("no value can be drawn for `{key}`, which must be {allowed}")
    }
}

fn is_quick(config: &Value) -> bool {
    // Tal and Vardy's construction takes a second at n = 512, and is made anew at each noise level. A design on the
    // trellis is as slow.
    let is_slow_to_design = config["code"]["construction"] == "tal-vardy"
        || config["code"].as_object().unwrap().keys().any(|key| IDS_DESIGN.contains(&key.as_str()));
    work(config) <= LARGEST_WORK && !(is_slow_to_design && config["code"]["n"].as_u64() > Some(48))
}

/// Roughly the cost of a frame: its length times the decoder's largest count, such as its list size.
pub(super) fn work(config: &Value) -> u64 {
    if config["decoder"]["algorithm"] == "list-viterbi" {
        // The cost is that of the trellis. A drawn generator has all ν + 1 bits, and LTE's code has 64 states.
        let first = config["code"]["generators"][0].as_str().unwrap_or("0o133");
        let memory = u64::from_str_radix(&first[2..], 8).unwrap().ilog2();
        return config["code"]["n"].as_u64().unwrap() << memory.max(2) >> 1;
    }
    let decoder = config["decoder"].as_object().unwrap();
    let counts =
        decoder.iter().filter(|(key, _)| !key.starts_with("max_") && !key.ends_with("_bits"));
    let largest = counts.filter_map(|(_, value)| value.as_u64()).max().unwrap_or(1);
    let has_long_words =
        decoder.iter().any(|(key, bits)| key.ends_with("_bits") && bits.as_u64() > Some(12));
    let is_scalar = config["decoder"]["algorithm"] == "fano"
        || config["decoder"]["arithmetic"] == "exact"
        || has_long_words;
    let n = config["code"]["n"].as_u64().unwrap();
    if config["decoder"]["algorithm"] == "trellis" {
        // The range of drifts grows with the length.
        return n * largest.max(1) * (n / 2).max(2 * SCALAR_COST);
    }
    n * largest.max(1) * if is_scalar { SCALAR_COST } else { families::cost_of_decoder(config) }
}
