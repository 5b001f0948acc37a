//! The result columns that a row can have, with the role and the axis title of each.

/// The kind of quantity in a result column, which decides how it is drawn and compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A noise level. A row that has one among its results reports a threshold.
    Level,
    /// An error probability, drawn on a logarithmic axis.
    Probability,
    /// Any other measure that can be drawn.
    Measure,
    /// A count of work done, or a consequence of a choice made by simulation. It differs from run to run.
    Effort,
}

use Role::{Effort, Level, Measure, Probability};

/// The column, the role and the axis title of each result.
const QUANTITIES: [(&str, Role, &str); 35] = [
    ("false_alarm", Probability, "False-alarm probability"),
    ("ebn0_db", Level, "Eb/N0 threshold (dB)"),
    ("esn0_db", Level, "Es/N0 threshold (dB)"),
    ("gross_ebn0_db", Measure, "Eb/N0 threshold with the pilots' energy (dB)"),
    ("crossover", Level, "Largest crossover probability"),
    ("erasure", Level, "Largest erasure probability"),
    ("deletion", Level, "Largest deletion probability"),
    ("insertion", Level, "Largest insertion probability"),
    ("substitution", Level, "Largest substitution probability"),
    ("tep", Probability, "TEP"),
    ("uep", Probability, "UEP"),
    ("ber", Probability, "BER"),
    ("throughput", Measure, "Throughput"),
    ("approx_throughput", Measure, "Approximate throughput"),
    ("authors_approx_throughput", Measure, "The authors' approximation"),
    ("spectral_efficiency", Measure, "Spectral efficiency (bits a symbol)"),
    ("fixed_rate_throughput", Measure, "Fixed rate, known channel"),
    ("capacity", Measure, "Capacity"),
    ("mean_rounds", Measure, "mean rounds"),
    ("unacknowledged", Probability, "unacknowledged"),
    ("missing", Probability, "Sent word not listed"),
    ("not_unique", Probability, "List not just the sent word"),
    ("mean_list_size", Measure, "mean list size"),
    ("mean_trials", Measure, "mean trials"),
    ("mean_iterations", Measure, "mean iterations"),
    ("mean_steps", Measure, "mean steps"),
    ("mean_queries", Measure, "mean queries"),
    ("ml_bound", Probability, "ML lower bound"),
    ("tep_bound", Probability, "tep bound"),
    ("asymptotic_tep", Probability, "asymptotic tep"),
    ("trusted", Effort, "trusted"),
    ("frames", Effort, "frames"),
    ("errors", Effort, "errors"),
    ("undetected_errors", Effort, "undetected errors"),
    ("fixed_rate_k", Effort, "fixed rate k"),
];

impl Role {
    /// The role of a result column, if it has one.
    pub fn of(column: &str) -> Option<Self> {
        QUANTITIES.iter().find(|quantity| quantity.0 == column).map(|quantity| quantity.1)
    }

    /// Every result column whose role is `wanted`.
    pub fn columns(wanted: impl Fn(Self) -> bool) -> impl Iterator<Item = &'static str> {
        QUANTITIES.iter().filter(move |quantity| wanted(quantity.1)).map(|quantity| quantity.0)
    }
}

/// The axis title of a result column.
pub fn title(column: &str) -> Option<&'static str> {
    QUANTITIES.iter().find(|quantity| quantity.0 == column).map(|quantity| quantity.2)
}
