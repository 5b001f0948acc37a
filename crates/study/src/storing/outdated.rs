//! Stored results that version 0.1.0 may have got wrong. They still open, but as untrusted.

use config::internal::unique;
use report::{Row, Table, UNFINISHED};

/// The text of a row's cell in a column, if the row has that column.
type Cells<'a> = dyn Fn(&str) -> Option<String> + 'a;

/// The channels on which version 0.1.0 had importance sampling and a calibration. Its joint receiver had no
/// calibration.
const CHECKED_CHANNELS: [&str; 4] = ["biawgn", "bsc", "bec", "phase-noise"];

/// The built-in channels whose LLRs all have about the same magnitude.
const STEADY_CHANNELS: [&str; 6] = ["biawgn", "bsc", "bec", "phase-noise", "awgn", "bec-deletion"];

/// What was wrong with a weighted row of version 0.1.0, as the rest of a sentence that starts "the stored".
pub(crate) fn of_weighted(cell: &Cells<'_>) -> Option<&'static str> {
    if cell("sampling")? != "weighted" {
        return None;
    }
    let Some(method) = cell("method") else {
        return Some(
            "weighted results came from importance sampling alone, which can miss most errors",
        );
    };
    let is_unchecked = !CHECKED_CHANNELS.contains(&cell("channel")?.as_str())
        || cell("phase").as_deref() == Some("joint");
    (is_unchecked && method.contains("splitting")).then_some(
        "weighted results had no second method to check them, and with this channel or receiver could be far too low",
    )
}

/// What may have been wrong with the decoding behind a row, in the same form. The cells do not identify every
/// unaffected code, so some correct rows are marked too.
fn of_decoding(cell: &Cells<'_>) -> Option<&'static str> {
    let text = |column: &str| cell(column).unwrap_or_default();
    let is_rate_matched = !text("n").parse().is_ok_and(usize::is_power_of_two);
    if is_rate_matched && text("rate_matching") == "nr" && !text("precoder_taps").is_empty() {
        Some("results may rest on wrong messages, read from a precoded and shortened code")
    } else if is_rate_matched && text("detector") == "soft-output" {
        Some(
            "results came from a soft output that was miscalibrated for shortened and punctured codes",
        )
    } else if text("systematic") == "true" && ["scan", "bp"].contains(&text("algorithm").as_str()) {
        Some("results did not take the message of a systematic code from the decoder's posteriors")
    } else if !STEADY_CHANNELS.contains(&cell("channel")?.as_str())
        && cell("detector").is_some()
        && text("arithmetic") != "exact"
    {
        Some("results came from an arithmetic that lost small LLRs beside large ones")
    } else {
        None
    }
}

fn of_row(row: &Row) -> Option<&'static str> {
    let cell = |column: &str| {
        let text = row.get(column).to_string();
        (!text.is_empty() || row.results.get(column).is_some()).then_some(text)
    };
    let has_numbers = ![UNFINISHED, "unreachable"].contains(&cell("status")?.as_str());
    of_weighted(&cell).or_else(|| of_decoding(&cell)).filter(|_| has_numbers)
}

pub(crate) fn is_first_version(build: &str) -> bool {
    build.starts_with("polarguard 0.1.0 ")
}

/// Whether a fault could have affected a row that was made by `build`.
pub(crate) fn applies(row: &Row, build: &str) -> bool {
    is_first_version(build) && of_row(row).is_some()
}

/// Marks as untrusted the rows that a fault could have affected, in a table that was made by `build`.
pub(crate) fn mark(table: &mut Table, build: &str) {
    for row in table.rows.iter_mut().filter(|row| applies(row, build)) {
        row.results.set("trusted", false);
        row.results.set("status", "untrusted");
    }
}

/// One warning for each such fault.
pub(crate) fn warnings(table: &Table, build: &str) -> Vec<String> {
    let faults = table.rows.iter().filter(|_| is_first_version(build)).filter_map(of_row);
    let warn = |fault| {
        format!(
            "{}: the stored {fault}; they are marked as untrusted until `runner run` recomputes them",
            table.name
        )
    };
    unique(faults).into_iter().map(warn).collect()
}
