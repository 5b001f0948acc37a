//! The settings of `kind = "deletion"`.

use std::sync::Arc;

use deletion::{DeletionAlgorithm, Trellis, analysis};
use experiments::{DeletionExperiment, Model, Position, Redundancy};
use polar_core::{MAX_LENGTH, MAX_LIST_SIZE, Probability};

use crate::error::BadInput;
use crate::registry::deletion_family;
use crate::settings::Reader;

const DEFAULT_FRAMES: u64 = 10_000;

pub(crate) fn read(reader: &mut Reader<'_>) -> Result<DeletionExperiment, BadInput> {
    reader.channel_type(&["bec-deletion"])?;
    let erasure = Probability::new(reader.channel_level(&Model::Bec)?.get())
        .map_err(|error| reader.error(("channel", "erasure"), error))?;
    reader.require_polar("decoding with deletions")?;
    let n = reader.length(2..=MAX_LENGTH)?;
    let k = reader.message_bits(n)?;
    let (parity_bits, redundancy) = redundancy(reader, n, k)?;
    let position = position(reader)?;
    // The Monte Carlo construction simulates this channel. Invalid deletions are reported below.
    reader.channel = deletion_family(n, &position).ok().map(|family| Arc::new(family) as _);
    let code = reader.code_of_size(n, k, parity_bits, Some(Model::Bec), true)?;
    if redundancy != Redundancy::Given && reader.peek(reader.set_key()).is_some() {
        return Err(reader.error(
            ("code", "parity_bits"),
            "a given information set fixes the number of parity bits",
        ));
    }
    let mut experiment =
        DeletionExperiment::new(code, erasure, position, reader.stop(Some(DEFAULT_FRAMES))?);
    experiment.redundancy = redundancy;
    experiment.algorithm = algorithm(reader)?;
    reader.plain_sampling()?;
    let is_given = matches!(experiment.position, Position::Given(_));
    let blamed = if matches!(experiment.algorithm, DeletionAlgorithm::Trellis { .. }) {
        (n > Trellis::MAX_LENGTH).then_some(("code", "n"))
    } else if !n.is_power_of_two() {
        Some(("code", "n"))
    } else {
        ["precoder", "precoder_taps", "constraints", "design_distance"]
            .map(|key| ("code", key))
            .into_iter()
            .find(|&name| reader.peek(name).is_some())
    };
    experiment.validate().map_err(|error| {
        reader.error(
            blamed.unwrap_or(("channel", if is_given { "position" } else { "deletions" })),
            error,
        )
    })?;
    Ok(experiment)
}

fn redundancy(
    reader: &mut Reader<'_>,
    n: usize,
    k: usize,
) -> Result<(Option<usize>, Redundancy), BadInput> {
    let name = ("code", "parity_bits");
    let has_own_crc = reader.peek(("code", "crc")).is_some() && !reader.has_automatic_crc();
    Ok(match reader.peek(name) {
        Some(node) if node.text().is_ok() => {
            let is_best = reader.choice(name, &["closed-form", "best"])? == Some("best");
            reader.open.push(name);
            // One parity bit is a placeholder until the run chooses the number. It fixes the kind of outer code.
            (
                Some(usize::from(k < n)),
                if is_best { Redundancy::Best } else { Redundancy::ClosedForm },
            )
        }
        None if !has_own_crc => (
            Some(reader.or(name, None, analysis::simulated_redundancy(n).min(64))),
            Redundancy::Given,
        ),
        _ => (reader.size(name, 0..=64)?, Redundancy::Given),
    })
}

pub(crate) fn algorithm(reader: &mut Reader<'_>) -> Result<DeletionAlgorithm, BadInput> {
    Ok(
        match reader.choice_or_first(("decoder", "algorithm"), &["candidates", "ml", "trellis"])? {
            "ml" => DeletionAlgorithm::MaximumLikelihood,
            "trellis" => {
                let name = ("decoder", "list_size");
                let given = reader.size(name, 1..=MAX_LIST_SIZE)?;
                DeletionAlgorithm::Trellis { list_size: reader.or(name, given, 1) }
            }
            _ => DeletionAlgorithm::Candidates,
        },
    )
}

pub(crate) fn position(reader: &mut Reader<'_>) -> Result<Position, BadInput> {
    let (name, count) = (("channel", "position"), ("channel", "deletions"));
    let deletions = reader.size(count, 0..=MAX_LENGTH)?;
    let (position, implied) = if reader.peek(name).is_some_and(|node| node.text().is_err()) {
        let given = reader
            .list(name, |node| Ok(node.count(0..=MAX_LENGTH as u64)? as usize))?
            .unwrap_or_default();
        (Position::Given(given.clone()), given.len())
    } else if reader.choice_or_first(name, &["uniform", "worst"])? == "worst" {
        (Position::Worst, 1)
    } else {
        (Position::Uniform(deletions.unwrap_or(1)), deletions.unwrap_or(1))
    };
    if reader.or(count, deletions, implied) != implied {
        return Err(reader.error(
            name,
            format!("this places {implied} deletion(s), so `channel.deletions` must be {implied}"),
        ));
    }
    Ok(position)
}
