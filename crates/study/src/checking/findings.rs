//! Whether fresh results differ from a baseline by more than chance explains.

use config::BadInput;
use config::internal::unique;
use numerics::gaussian::{self, Z_95};
use report::{Role, Row, Table};

use super::baseline::{self, Baseline, Counterpart};
use crate::sheet::Record;
use crate::storing::outdated;

/// The probability that a check fails although nothing has changed.
const FALSE_ALARM: f64 = 1e-3;

/// Exact values are stored to six digits.
const ROUNDING: f64 = 2e-5;

/// The outcome of a check.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckOutcome {
    /// Whether every result agrees with the baseline.
    pub passed: bool,
    /// A line for each remark and failure, and a summary.
    pub text: String,
}

struct Comparison {
    description: String,
    is_better: Option<bool>,
    /// The difference in standard errors of both runs together.
    score: f64,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) failures: Vec<String>,
    pub(crate) remarks: Vec<String>,
    comparisons: Vec<Comparison>,
}

impl Findings {
    /// `counterparts` gives, for each row of the baseline, its row of `table`.
    pub(crate) fn compare(
        &mut self,
        baseline: &Baseline,
        counterparts: &[Counterpart],
        table: &Table,
        settings: &[String],
    ) -> Result<(), BadInput> {
        // A CSV file does not name its version, but weighted rows from after version 0.1.0 have this column.
        let old = baseline.records.iter().filter(|old| !old.has("untrusted_because"));
        let faults = old.filter_map(|old| {
            outdated::of_weighted(&|column| old.has(column).then(|| old.text(column).to_owned()))
        });
        for fault in unique(faults) {
            self.remarks
                .push(format!("{}: the stored {fault}; make the baseline again", baseline.name));
        }
        let places = baseline.places(settings);
        for ((old, counterpart), place) in baseline.records.iter().zip(counterparts).zip(places) {
            // If the baseline has a setting that the run neither read nor chose, the two rows are different points.
            let new = counterpart.clone().and_then(|index| {
                let new = &table.rows[index];
                let is_lost = |column: &&String| {
                    baseline::identifies_point(column)
                        && !old.text(column).is_empty()
                        && new.get(column).to_string().is_empty()
                };
                let lost = settings
                    .iter()
                    .find(is_lost)
                    .filter(|_| new.get("status").to_string() != "unreachable");
                lost.map_or(Ok(new), |column| Err(format!("; its nearest has no `{column}`")))
            });
            match new {
                Ok(new) => self.compare_row(&place, old, new)?,
                Err(why) => {
                    self.failures.push(format!("{place}: the config has no such point{why}"))
                }
            }
        }
        Ok(())
    }

    fn compare_row(&mut self, place: &str, old: &Record, new: &Row) -> Result<(), BadInput> {
        let (before, now) = (super::rows::status(old), new.get("status").to_string());
        if (before == "unreachable") != (now == "unreachable") {
            self.failures.push(format!("{place}: status moved from {before} to {now}"));
            return Ok(());
        }
        // At a threshold the error rates equal their targets by construction, so only the noise level is compared.
        let is_threshold =
            Role::columns(|role| role == Role::Level).any(|level| new.results.get(level).is_some());
        let is_compared = |column: &str| match column {
            "esn0_db" => !old.has("ebn0_db"),
            _ if is_threshold => Role::of(column) == Some(Role::Level),
            "fixed_rate_throughput" => {
                old.number("fixed_rate_k") == new.get("fixed_rate_k").as_number()
            }
            _ => {
                !(column.ends_with("_low")
                    || column.ends_with("_high")
                    || Role::of(column) == Some(Role::Effort))
            }
        };
        let earlier = self.comparisons.len() + self.failures.len();
        for (column, value) in
            new.results.iter().filter(|(column, _)| is_compared(column) && old.has(column))
        {
            match (old.number(column), value.as_number()) {
                (Some(before), Some(now)) => {
                    let ends = ["_low", "_high"]
                        .map(|suffix| old.number(&format!("{column}{suffix}")).unwrap_or(before));
                    let [low, high] = new.interval(column).unwrap_or([now; 2]);
                    if low < high && old.number(&format!("{column}_low")).is_none() {
                        let problem = format!(
                            "`{column}` is an estimate, and needs `{column}_low` and `{column}_high`"
                        );
                        return Err(old.error(problem));
                    }
                    // Any difference that a spreadsheet's rounding could explain is removed.
                    let shift = (now - before).clamp(-old.rounding(column), old.rounding(column));
                    let description = format!(
                        "{place}: {column} moved from {before:?} [{:?}, {:?}] to {now:?} [{low:?}, {high:?}]",
                        ends[0], ends[1]
                    );
                    self.comparisons.push(Comparison {
                        description,
                        // A bound is neither better nor worse for having moved.
                        is_better: is_better(column, now > before).filter(|_| !old.has("nature")),
                        score: score(
                            [ends[0], before, ends[1]].map(|value| value + shift),
                            [low, now, high],
                            column.ends_with("_db"),
                        ),
                    });
                }
                (None, None) => {}
                (None, Some(_)) if !old.text(column).is_empty() => old.check_number(column)?,
                (None, Some(_)) if new.interval(column).is_some() => {
                    return Err(old.error(format!("the cell under `{column}` is empty")));
                }
                _ => self.failures.push(format!(
                    "{place}: {column} moved from `{}` to `{value}`",
                    old.text(column)
                )),
            }
        }
        if self.comparisons.len() + self.failures.len() == earlier && now != "unreachable" {
            return Err(old.error("the row has no result to compare"));
        }
        Ok(())
    }

    pub(crate) fn into_outcome(mut self) -> CheckOutcome {
        // Bonferroni's correction holds however the comparisons depend on each other.
        let count = self.comparisons.len();
        let limit = gaussian::inverse_tail(FALSE_ALARM / (2.0 * count.max(1) as f64));
        let largest =
            self.comparisons.iter().map(|comparison| comparison.score).fold(0.0, f64::max);
        for Comparison { description, is_better, score } in
            self.comparisons.iter().filter(|comparison| comparison.score > limit)
        {
            let direction =
                is_better.map_or("", |is_better| if is_better { " better" } else { " worse" });
            self.failures
                .push(format!("{description}, {:.1} standard errors{direction}", score.min(999.0)));
        }
        let lines = self
            .remarks
            .iter()
            .map(|remark| format!("note: {remark}\n"))
            .chain(self.failures.iter().map(|failure| format!("FAILED {failure}\n")));
        let summary = match self.failures.len() {
            0 => format!(
                "ok: {count} values agree with the baseline; the largest difference is {largest:.1} standard errors"
            ),
            failed => format!("{failed} failures among {count} values"),
        };
        let text = format!("{}{summary} (limit {limit:.1})\n", lines.collect::<String>());
        CheckOutcome { passed: self.failures.is_empty(), text }
    }
}

/// Whether a result has moved for the better, if it has a good direction.
fn is_better(column: &str, has_risen: bool) -> Option<bool> {
    let is_cost = column.ends_with("_db") || column.starts_with("mean_");
    match Role::of(column)? {
        role if is_cost || role == Role::Probability => Some(!has_risen),
        Role::Level => Some(has_risen),
        _ => {
            (column.ends_with("throughput") || column == "spectral_efficiency").then_some(has_risen)
        }
    }
}

/// The difference of two estimates in standard errors. Each is [low, value, high], and its standard error comes from
/// the half of its interval that faces the other.
fn score(a: [f64; 3], b: [f64; 3], is_signed: bool) -> f64 {
    // On the scale of its square root, a count of rare events has nearly constant variance.
    let [a, b] = [a, b].map(|estimate| {
        estimate.map(|value| if is_signed { value } else { value.max(0.0).sqrt() })
    });
    let (lower, upper) = if a[1] < b[1] { (a, b) } else { (b, a) };
    let gap =
        upper[1] - lower[1] - ROUNDING * upper[1].abs().max(if is_signed { 1.0 } else { 0.0 });
    if gap > 0.0 { Z_95 * gap / (lower[2] - lower[1]).hypot(upper[1] - upper[0]) } else { 0.0 }
}
