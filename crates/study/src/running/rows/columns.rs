//! Cells that several kinds of experiment have.

use codes::OuterCode;
use experiments::{BuiltCode, Detector, Distrust, Estimate, Level, LinkSpec, Method};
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

/// Sets `status` from whether the result is as precise as was asked for. `None` means that there is no result.
pub(crate) fn status(row: &mut Row, precise: Option<bool>) {
    row.results.set(
        "status",
        precise.map_or("unreachable", |precise| if precise { "ok" } else { "frame-limit" }),
    );
}

/// Says which limit made a row `unreachable`, and what would lift it.
pub(super) fn unreachable_because(row: &mut Row, limit: Option<impl ToString>) {
    if let Some(limit) = limit {
        row.results.set("unreachable_because", limit.to_string().as_str());
    }
}

/// Sets `status` for a result that may be untrusted. `untrusted` takes precedence over the precision.
pub(crate) fn status_with_trust(row: &mut Row, found: Option<(bool, Option<Distrust>)>) {
    status(row, found.map(|(precise, _)| precise));
    if let Some((_, Some(_))) = found {
        row.results.set("status", "untrusted");
    }
}

/// Sets the last columns of a simulated link from its method, whether it is precise, and why it is not trusted.
pub(super) fn method_and_status(
    row: &mut Row,
    link: &LinkSpec,
    found: Option<(Method, bool, Option<Distrust>)>,
) {
    let weighted = found.filter(|_| link.is_weighted());
    let distrust = weighted.and_then(|(.., distrust)| distrust);
    row.results.set("trusted", weighted.map(|_| distrust.is_none()));
    if link.is_weighted() {
        row.results.set("method", weighted.map(|(method, ..)| method.to_string()).as_deref());
        row.results.set("untrusted_because", distrust.map(|reason| reason.to_string()).as_deref());
    }
    status_with_trust(row, found.map(|(_, precise, _)| (precise, distrust)));
}

/// The CRC of any code, and the information set and the design point of a polar one.
pub(super) fn code(row: &mut Row, built: &BuiltCode) {
    if let OuterCode::Crc(crc) = built.code.first().outer() {
        row.chosen.set("crc", crc.to_string().as_str());
        row.chosen.set("crc_bits", crc.parity_bits());
    }
    let Some(code) = &built.polar else { return };
    row.info_set = code.code.first().info_set().to_vec();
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
