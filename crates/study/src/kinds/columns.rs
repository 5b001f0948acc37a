//! Cells that several kinds of experiment have.

use experiments::{DesignedCode, Detector, Estimate, Level, Link, Method};
use polar_core::OuterCode;
use report::{Row, Value};

/// An estimate and the ends of its interval, or three empty cells.
pub(super) fn estimate(row: &mut Row, column: &str, estimate: Option<Estimate>) {
    match estimate {
        Some(Estimate { value, low, high }) => row.results.set_interval(column, value, low, high),
        None => ["", "_low", "_high"]
            .iter()
            .for_each(|suffix| row.results.set(&format!("{column}{suffix}"), Value::Empty)),
    }
}

/// From whether the result is as precise as was asked for, or `None` if there is no result.
pub(super) fn status(row: &mut Row, precise: Option<bool>) {
    row.results.set(
        "status",
        precise.map_or("unreachable", |precise| if precise { "ok" } else { "frame-limit" }),
    );
}

/// The last columns of a simulated link, from its method and whether it is precise and trusted.
pub(super) fn verdict(row: &mut Row, link: &Link, found: Option<(Method, bool, bool)>) {
    let weighted = found.filter(|_| link.is_weighted());
    row.results.set("trusted", weighted.map(|(_, _, trusted)| trusted));
    if link.is_weighted() {
        row.results.set("method", weighted.map(|(method, ..)| method.to_string()).as_deref());
    }
    status(row, found.map(|(_, precise, _)| precise));
    if let Some((_, true, false)) = weighted {
        row.results.set("status", "untrusted");
    }
}

pub(super) fn code(row: &mut Row, code: &DesignedCode) {
    row.info_set = code.code.first().info_set().to_vec();
    if let OuterCode::Crc(crc) = code.code.first().outer() {
        row.chosen.set("crc", crc.to_string().as_str());
    }
    design(row, code.design);
}

pub(super) fn design(row: &mut Row, design: Option<Level>) {
    if let Some(design) = design {
        row.chosen.set(&format!("design_{}", design.name()), design.get());
    }
}

pub(super) fn detector(row: &mut Row, detector: Option<Detector>) {
    if let Some(detector) = detector
        && let Some((key, value)) = detector.parameter()
    {
        let is_count = matches!(detector, Detector::SplitCrc { .. });
        row.chosen.set(key, if is_count { Value::Count(value as u64) } else { value.into() });
    }
}
