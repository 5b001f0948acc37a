//! The settings of `kind = "bound"` on QAM or under fading.

use bounds::{Bound, CodedModulation, Problem};
use channels::{Level, Model, Modulated};
use experiments::Target;

use super::bound;
use crate::error::BadInput;
use crate::settings::Reader;

/// A bound on QAM or under fading, at a noise level or for a target.
#[derive(Clone)]
pub struct Limit {
    pub problem: CodedModulation,
    pub bound: Bound,
    pub level: Option<Level>,
    pub target: Option<Target>,
}

pub(crate) fn read(
    reader: &mut Reader<'_>,
    channel: Modulated,
    name: &str,
) -> Result<Limit, BadInput> {
    if !["rcu", "normal"].contains(&name) {
        return Err(reader.error(
            ("bound", "type"),
            "on QAM and under fading there are only `rcu` and `normal`",
        ));
    }
    let n = reader.length(Problem::LENGTHS)?;
    let problem = CodedModulation::new(n, reader.message_bits(n)?, channel);
    let blamed = if reader.peek(("channel", "blocks")).is_some() {
        ("channel", "blocks")
    } else {
        ("code", "k")
    };
    let (problem, bound) =
        (problem.map_err(|error| reader.error(blamed, error))?, bound::bound(reader, name)?);
    let (level, target) = bound::level_and_target(reader, Model::BiAwgn)?;
    Ok(Limit {
        problem,
        bound: target.map_or(bound, |target| bound.with_defaults(target)),
        level,
        target,
    })
}
