//! The row of a bound on QAM or under fading.

use bounds::Bound;
use channels::{EbN0, Level};
use config::internal::Limit;
use experiments::{Estimate, Target};
use numerics::solve;
use report::Row;

use super::columns;

pub(super) fn run(Limit { problem, bound, level, target }: &Limit) -> Row {
    let (parity_bits, mut row) = (bound.parameters().0, Row::default());
    let undetected_fraction = (-(parity_bits.unwrap_or(0) as f64)).exp2();
    let tep = |db: f64| match (EbN0::from_db(db).ok()?, parity_bits) {
        (ebn0, Some(bits)) => {
            Some(problem.normal(ebn0, bits, matches!(bound, Bound::NormalWithLogTerm { .. })))
        }
        (ebn0, None) => problem.rcu(ebn0),
    };
    // The search steps upwards by 2 dB to the target, since the approximation of the RCU bound fails far above that.
    let threshold = |target: Target| {
        let goal = target.tep().min(if parity_bits.is_some() {
            target.uep() / undetected_fraction
        } else {
            1.0
        });
        let excess = |db| tep(db).map_or(f64::NAN, |tep| (tep.max(1e-300) / goal).ln());
        let high = (-2..30).map(|step| 2.0 * f64::from(step)).find(|&db| excess(db) < 0.0)?;
        solve::root(excess, high - 2.0, high, 1e-6)
    };
    let (db, exact) = (level.map(Level::get).or_else(|| threshold((*target)?)), |value| Estimate {
        value,
        low: value,
        high: value,
    });
    if let Some(bits) = parity_bits {
        row.chosen.set("bound_parity_bits", bits);
    }
    row.results.set("nature", "approximation");
    if level.is_none() {
        columns::estimate(&mut row, "ebn0_db", db.map(exact));
    }
    let tep = db.and_then(tep);
    columns::estimate(&mut row, "tep", tep.map(exact));
    columns::estimate(&mut row, "uep", tep.map(|tep| exact(tep * undetected_fraction)));
    columns::status(&mut row, tep.map(|_| true));
    let limit = "the approximation meets the target at no SNR that is searched; lower the rate, or relax the target";
    columns::unreachable_because(&mut row, tep.is_none().then_some(limit));
    row
}
