//! Columns and their values, as the field calls them.

use crate::Value;
use crate::markup::{raised, typeset};
use crate::shorten::shorten;

/// The title of an axis. An SNR or channel parameter is titled as a threshold if it is a result.
pub(super) fn axis(column: &str, is_result: bool) -> String {
    typeset(match (column, is_result) {
        ("ebn0_db", false) => "Eb/N0 (dB)",
        ("esn0_db", false) => "Es/N0 (dB)",
        ("crossover", false) => "Crossover probability",
        ("erasure", false) => "Erasure probability",
        ("insertion", false) => "Insertion probability",
        ("deletion", false) => "Deletion probability",
        ("substitution", false) => "Substitution probability",
        ("n", _) => "Length n (code bits)",
        ("k", _) => "Message bits k",
        ("list_size", _) => "List size L",
        ("design_ebn0_db", _) => "Design Eb/N0 (dB)",
        ("check_bits", _) => "Check bits t",
        ("decoder_order", _) => "Order of OSD",
        ("detector", _) => "Detector",
        ("algorithm", _) => "Decoder",
        ("pilots", _) => "Pilot symbols",
        ("llr_offset_db", _) => "Receiver's error in the SNR (dB)",
        _ => match fields::title(column) {
            Some(title) => title,
            None => return shorten(&column.replace('_', " ")),
        },
    })
}

pub(super) fn value(column: &str, value: &Value) -> String {
    let text = shorten(&value.to_string());
    match (column, text.as_str()) {
        ("bound", "rcu") => "RCU bound",
        ("bound", "outer-code") => "outer-code bound",
        ("bound", "info-density") => "information-density bound",
        ("bound", "margin") => "margin bound",
        ("bound", "forney") => "Forney's bound",
        ("bound", "forney-ensemble") => "random codes, Forney's rule",
        ("bound", "normal") => "normal approximation",
        ("bound", "moderate-deviation") => "moderate-deviation approximation",
        ("bound", "union") => "union bound (leading terms)",
        ("bound", "stop-feedback") => "stop-feedback bound",
        ("detector", "reference") => "no extra test",
        ("detector", "split-crc") => "split CRC",
        ("detector", "threshold") => "threshold test",
        ("detector", "soft-output") => "soft output",
        ("detector", "repeat-top") => "RT-Polar",
        ("detector", "llr-threshold") => "LT-Polar",
        ("detector", "crc") => "CRC",
        ("scheme", "chase") => "Chase combining",
        ("scheme", "incremental-freezing") => "incremental freezing",
        ("algorithm", "scl") => "SCL",
        ("algorithm", "adaptive-scl") => "adaptive CA-SCL",
        ("algorithm", "sc-flip") => "SC-flip",
        ("algorithm", "scan") => "SCAN",
        ("algorithm", "bp") => "BP",
        ("algorithm", "fano") => "Fano",
        ("algorithm", "candidates") => "candidate decoder",
        ("algorithm", "ml") => "ML",
        ("algorithm", "osd") => "OSD",
        ("algorithm", "orbgrand") => "ORBGRAND",
        ("algorithm", "list-viterbi") => "list Viterbi",
        ("family", "convolutional") => "convolutional code",
        ("family", "bch") => "BCH",
        ("family", "golay") => "Golay",
        ("family", "crc") => "CRC code",
        ("family", "linear") => "linear code",
        ("channel", "biawgn") => "biAWGN",
        ("channel", "phase-noise") => "phase noise",
        ("channel", "rayleigh") => "Rayleigh",
        ("channel", "bec-deletion") => "BEC with deletions",
        ("construction", "ga") => "GA design",
        ("construction", "nr") => "5G sequence",
        ("construction", "reed-muller") => "RM profile",
        ("construction", "bhattacharyya") => "Bhattacharyya design",
        ("construction", "tal-vardy") => "Tal–Vardy design",
        ("construction", "monte-carlo") => "Monte Carlo design",
        ("channel", "bsc" | "bec" | "awgn" | "ids") | ("modulation", _) => {
            return text.to_uppercase().replace("QAM", "-QAM");
        }
        ("standard", _) => return text.to_uppercase().replace("NR-", "5G ").replace('-', " "),
        _ => return text,
    }
    .to_owned()
}

/// A setting as text for a label, with its name only where the value alone would be unclear.
pub(super) fn setting(column: &str, given: &Value) -> String {
    let (text, count) = (value(column, given), given.as_number().unwrap_or_default());
    let counted = |noun: &str| format!("{text} {noun}{}", if count == 1.0 { "" } else { "s" });
    match column {
        "bound" | "detector" | "channel" | "algorithm" | "construction" | "modulation"
        | "standard" | "scheme" | "family" => text,
        "arithmetic" | "demapper" => format!("{text} {column}"),
        "pilots" | "flips" | "iterations" | "deletions" | "rounds" => {
            counted(column.trim_end_matches('s'))
        }
        "list_size" => format!("L = {text}"),
        "decoder_order" => format!("order {text}"),
        "check_bits" => format!("t = {text}"),
        "max_bhattacharyya" => format!("δ = {text}"),
        "rate" | "crossover" | "erasure" | "insertion" | "deletion" | "substitution" => {
            format!("{column} {text}")
        }
        "ebn0_db" => typeset("Eb/N0 = ") + &text + " dB",
        "esn0_db" => typeset("Es/N0 = ") + &text + " dB",
        "design_ebn0_db" => format!("designed at {text} dB"),
        "crc" if text == "none" => "no CRC".to_owned(),
        "crc" if text == "auto" => "CRC".to_owned(),
        "crc" => format!(
            "CRC {}",
            text.strip_prefix("nr-crc").map_or(text.clone(), |bits| format!("of 5G, {bits} bits"))
        ),
        "precoder_taps" => format!("PAC {}", text.replace(' ', "")),
        "constraints" => "polar subcode".to_owned(),
        "target_tep" => format!("target TEP {}", power(count)),
        "target_uep" => format!("UEP {}", power(count)),
        "target_false_alarm" => format!("false alarms {}", power(count)),
        "llr_offset_db" => format!("SNR off by {} dB", text.replace('-', "−")),
        _ if *given == Value::Flag(true) => axis(column, false),
        _ if *given == Value::Flag(false) => format!("not {}", axis(column, false)),
        _ => format!("{} = {text}", shorten(&column.replace('_', " "))),
    }
}

fn power(number: f64) -> String {
    let text = format!("{number:e}");
    match text.split_once('e').and_then(|(digits, exponent)| Some((digits, exponent.parse().ok()?)))
    {
        Some(("1", exponent)) => format!("10{}", raised(exponent)),
        Some((digits, exponent)) => format!("{digits}·10{}", raised(exponent)),
        None => text,
    }
}
