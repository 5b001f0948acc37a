//! Pools independent estimates of one point.

use experiments::Estimate;
use report::{Role, Row, Value};

/// The kinds of experiment whose results are means over frames.
const KINDS: [&str; 3] = ["error-rates", "harq", "deletion"];

const COUNTS: [&str; 3] = ["frames", "errors", "undetected_errors"];

pub(super) fn frames(row: &Row) -> u64 {
    count(row, "frames").unwrap_or(0)
}

fn count(row: &Row, column: &str) -> Option<u64> {
    if let Some(&Value::Count(count)) = row.results.get(column) { Some(count) } else { None }
}

pub(super) fn is_sampled(row: &Row) -> bool {
    frames(row) > 0
}

pub(super) fn is_poolable(row: &Row, kind: &str) -> bool {
    let is_threshold =
        Role::columns(|role| role == Role::Level).any(|level| row.results.get(level).is_some());
    KINDS.contains(&kind) && !is_threshold
}

/// The row of all their frames together. Rows without frames are equal, and give that one row.
pub(super) fn pooled(rows: &[&Row]) -> Row {
    let longest = rows.iter().rev().max_by_key(|row| frames(row)).unwrap_or(&rows[0]);
    let mut pooled = Row::clone(longest);
    if rows.len() == 1 || !is_sampled(longest) {
        return pooled;
    }
    for (column, _) in longest.results.iter() {
        // The best fixed rate is chosen by simulation, and its throughput belongs to that choice.
        let has_same_choice = |row: &&Row| {
            column != "fixed_rate_throughput"
                || row.get("fixed_rate_k") == longest.get("fixed_rate_k")
        };
        let parts = rows.iter().copied().filter(has_same_choice);
        let parts: Vec<(&Row, Estimate)> =
            parts.filter_map(|row| Some((row, estimate(row, column)?))).collect();
        if COUNTS.contains(&column) {
            let counts = rows.iter().filter_map(|row| count(row, column));
            pooled.results.set(column, counts.reduce(u64::saturating_add));
        } else if parts.len() > 1 {
            let Estimate { value, low, high } = counted(&parts).unwrap_or_else(|| averaged(&parts));
            pooled.results.set_interval(column, value, low, high);
        }
    }
    // The row shows the stopping rule of the longest run, which any run with that rule may have met.
    let is_untrusted = |row: &&&Row| *row.get("status") == "untrusted".into();
    let is_precise =
        |row: &&&Row| *row.get("status") == "ok".into() && row.settings == longest.settings;
    if let Some(row) = rows.iter().find(is_untrusted).or_else(|| rows.iter().find(is_precise)) {
        for column in ["trusted", "untrusted_because", "status"] {
            row.results
                .get(column)
                .into_iter()
                .for_each(|value| pooled.results.set(column, value.clone()));
        }
    }
    pooled
}

fn estimate(row: &Row, column: &str) -> Option<Estimate> {
    let [low, high] = row.interval(column)?;
    Some(Estimate { value: row.get(column).as_number()?, low, high })
}

/// The Clopper–Pearson interval of the summed counts, if each estimate is that of a count.
fn counted(parts: &[(&Row, Estimate)]) -> Option<Estimate> {
    let (mut events, mut total) = (0_u64, 0_u64);
    for &(row, own) in parts {
        let count = (own.value * frames(row) as f64).round() as u64;
        let exact = Estimate::binomial(count, frames(row));
        // The stored numbers have six digits.
        let agrees = |stored: f64, exact: f64| (stored - exact).abs() <= 2e-5 * exact;
        if !(agrees(own.value, exact.value)
            && agrees(own.low, exact.low)
            && agrees(own.high, exact.high))
        {
            return None;
        }
        (events, total) = (events.saturating_add(count), total.saturating_add(frames(row)));
    }
    Some(Estimate::binomial(events, total))
}

/// The mean of the estimates, weighted by their frames. The distances to the ends of their intervals add in quadrature
/// on each side, which is the method of variance estimates recovery (Zou and Donner, Statistics in Medicine 27, 2008).
fn averaged(parts: &[(&Row, Estimate)]) -> Estimate {
    let total: f64 = parts.iter().map(|part| frames(part.0) as f64).sum();
    let weighted = |term: fn(&Estimate) -> f64| {
        parts.iter().map(move |(row, own)| frames(row) as f64 / total * term(own))
    };
    // A weighted run that saw no event has only a limit, which is no sampling error and does not average out.
    let has_limit =
        parts.iter().any(|(row, own)| own.value == 0.0 && *row.get("trusted") != Value::Empty);
    let margin = |side: fn(&Estimate) -> f64| {
        if has_limit { weighted(side).sum() } else { weighted(side).fold(0.0, f64::hypot) }
    };
    let value: f64 = weighted(|own| own.value).sum();
    Estimate {
        value,
        low: value - margin(|own| own.value - own.low),
        high: value + margin(|own| own.high - own.value),
    }
}
