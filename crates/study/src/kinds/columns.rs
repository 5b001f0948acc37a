//! Cells that several kinds of experiment have.

use experiments::{DesignedCode, Detector, Distrust, Estimate, Level, Link, Method};
use polar_core::OuterCode;
use report::{Row, Value};

/// An estimate and the ends of its interval, or three empty cells.
pub(crate) fn estimate(row: &mut Row, column: &str, estimate: Option<Estimate>) {
    match estimate {
        Some(Estimate { value, low, high }) => row.results.set_interval(column, value, low, high),
        None => ["", "_low", "_high"]
            .iter()
            .for_each(|suffix| row.results.set(&format!("{column}{suffix}"), Value::Empty)),
    }
}

/// Puts Es/N0 after a threshold in Eb/N0, and with pilots the Eb/N0 that counts their energy.
pub(crate) fn threshold_per_symbol(row: &mut Row, symbol_gain_db: f64) {
    let found = std::mem::take(&mut row.results);
    let [pilots, n] = ["pilots", "n"].map(|column| row.get(column).as_number());
    let overhead =
        pilots.zip(n).map(|(pilots, n)| 10.0 * (1.0 + pilots / (n / 2.0).ceil()).log10());
    for (column, value) in found.iter() {
        row.results.set(column, value.clone());
        for (name, gain) in [("esn0_db", Some(symbol_gain_db)), ("gross_ebn0_db", overhead)] {
            let Some(gain) = gain.filter(|_| column == "ebn0_db_high") else { continue };
            for suffix in ["", "_low", "_high"] {
                let ebn0_db = found.get(&format!("ebn0_db{suffix}")).and_then(Value::as_number);
                row.results
                    .set(&format!("{name}{suffix}"), ebn0_db.map(|db| Value::rounded(db + gain)));
            }
        }
    }
}

/// From whether the result is as precise as was asked for, or `None` if there is no result.
pub(crate) fn status(row: &mut Row, precise: Option<bool>) {
    row.results.set(
        "status",
        precise.map_or("unreachable", |precise| if precise { "ok" } else { "frame-limit" }),
    );
}

/// The same for a result that may be untrusted, which outweighs its precision.
pub(crate) fn status_with_trust(row: &mut Row, found: Option<(bool, Option<Distrust>)>) {
    status(row, found.map(|(precise, _)| precise));
    if let Some((_, Some(_))) = found {
        row.results.set("status", "untrusted");
    }
}

/// The last columns of a simulated link, from its method, whether it is precise, and why it is not trusted.
pub(super) fn verdict(row: &mut Row, link: &Link, found: Option<(Method, bool, Option<Distrust>)>) {
    let weighted = found.filter(|_| link.is_weighted());
    let distrust = weighted.and_then(|(.., distrust)| distrust);
    row.results.set("trusted", weighted.map(|_| distrust.is_none()));
    if link.is_weighted() {
        row.results.set("method", weighted.map(|(method, ..)| method.to_string()).as_deref());
        row.results.set("untrusted_because", distrust.map(|reason| reason.to_string()).as_deref());
    }
    status_with_trust(row, found.map(|(_, precise, _)| (precise, distrust)));
}

pub(super) fn code(row: &mut Row, code: &DesignedCode) {
    row.info_set = code.code.first().info_set().to_vec();
    if let OuterCode::Crc(crc) = code.code.first().outer() {
        row.chosen.set("crc", crc.to_string().as_str());
        row.chosen.set("crc_bits", crc.parity_bits());
    }
    design(row, code.design);
    for (column, bound) in ["design_sc_lower_bound", "design_sc_upper_bound"]
        .into_iter()
        .zip(code.sc_bounds.into_iter().flatten())
    {
        row.chosen.set(column, Value::rounded(bound));
    }
}

pub(super) fn design(row: &mut Row, design: Option<Level>) {
    if let Some(design) = design {
        row.chosen.set(&format!("design_{}", design.name()), design.get());
    }
}

pub(crate) fn detector(row: &mut Row, detector: Option<Detector>) {
    if let Some(detector) = detector
        && let Some((key, value)) = detector.parameter()
    {
        let is_count = matches!(detector, Detector::SplitCrc { .. });
        row.chosen.set(key, if is_count { Value::Count(value as u64) } else { value.into() });
    }
}
