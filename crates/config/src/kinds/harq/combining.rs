//! The schemes `chase` and `puncturing`.

use std::sync::Arc;

use codes::{MAX_LENGTH, ObservationKind};
use experiments::{
    BitOrder, CombiningExperiment, Detector, DetectorSpec, LinkSpec, Retransmission,
};

use super::{ROUNDS, SCHEME, effort, levels, targets};
use crate::error::BadInput;
use crate::registry::{Registry, with_adapters};
use crate::settings::{Name, Reader};

const DETECTOR: Name = ("detector", "type");
const INCREMENTS: Name = ("harq", "increments");

pub(super) fn read(
    reader: &mut Reader<'_>,
    registry: &Registry,
    is_chase: bool,
) -> Result<CombiningExperiment, BadInput> {
    let channel = registry.read_channel(reader)?;
    reader.channel = Some(Arc::clone(&channel));
    let code = registry.read_code(reader)?;
    if let Some(code) = code.polar() {
        reader.advise_on_construction(code, channel.as_model());
    }
    let retransmission = if is_chase {
        let rounds = rounds(reader)?;
        Retransmission::Chase(
            rounds.ok_or_else(|| reader.missing(ROUNDS, "the most transmissions of a message"))?,
        )
    } else {
        let increments = increments(reader, code.n())?;
        reader.rate = Some(code.k() as f64 / increments[0] as f64);
        let is_natural =
            reader.choice_or_first(("harq", "bit_order"), &["greedy", "natural"])? == "natural";
        let order = if is_natural { BitOrder::Natural } else { BitOrder::Greedy };
        Retransmission::Puncturing { increments, order }
    };
    let decoder = registry.read_decoder(reader, &code)?;
    if decoder.observation() == ObservationKind::LlrsAndPhase {
        let problem = "each round has a phase of its own, so soft combining takes only `pilots`";
        return Err(reader.error(("decoder", "phase"), problem));
    }
    let level = reader.channel_level(&*channel)?;
    let mut experiment =
        CombiningExperiment::new(LinkSpec::new(code, channel, decoder), retransmission, level);
    acknowledgement(reader, registry, &mut experiment)?;
    experiment.link = with_adapters(reader, experiment.link)?;
    (experiment.link.sampling, experiment.stop) = effort(reader)?;
    experiment.validate().map_err(|error| reader.error(SCHEME, error))?;
    Ok(experiment)
}

/// Reads the rule for an ACK. As in incremental freezing, `crc` acknowledges if the CRC holds, which is the reference
/// detector.
fn acknowledgement(
    reader: &mut Reader<'_>,
    registry: &Registry,
    experiment: &mut CombiningExperiment,
) -> Result<(), BadInput> {
    let (link, parity_bits) = (&experiment.link, experiment.link.code.parity_bits());
    let names = [vec!["genie", "crc"], registry.detectors.names()].concat();
    let (spec, statistic) = match reader.choice_or_first(DETECTOR, &names)? {
        "genie" => return Ok(()),
        "crc" if parity_bits == 0 => {
            return Err(reader.error(DETECTOR, "the code has no CRC; give one as `code.crc`"));
        }
        "crc" => (Detector::Reference.into(), None),
        _ => registry.read_detector(reader, parity_bits, &*link.decoder)?,
    };
    (experiment.detector, experiment.link.statistic) = (Some(spec), statistic);
    targets(reader, &mut experiment.tuning)?;
    if !matches!(spec, DetectorSpec::Fixed(_)) {
        experiment.tuning.levels = levels(reader, "tune_for", experiment.level)?;
    }
    Ok(())
}

fn rounds(reader: &mut Reader<'_>) -> Result<Option<usize>, BadInput> {
    reader.size(ROUNDS, 1..=Retransmission::MAX_ROUNDS)
}

/// The bits of each round. Without `increments`, the rounds share the `n` bits of the codeword as evenly as they can.
fn increments(reader: &mut Reader<'_>, n: usize) -> Result<Vec<usize>, BadInput> {
    let given = reader.list(INCREMENTS, |node| Ok(node.count(1..=MAX_LENGTH as u64)? as usize))?;
    match (given, rounds(reader)?) {
        (Some(given), _) if !(1..=Retransmission::MAX_ROUNDS).contains(&given.len()) => {
            let most = Retransmission::MAX_ROUNDS;
            Err(reader.error(INCREMENTS, format!("give the bits of each of 1 to {most} rounds")))
        }
        (Some(given), Some(rounds)) if given.len() != rounds => Err(reader.error(
            INCREMENTS,
            format!("it has {} entries, but needs one for each of the {rounds} rounds, the first included", given.len()),
        )),
        (Some(given), _) => {
            reader.record(ROUNDS, given.len());
            Ok(given)
        }
        (None, Some(rounds)) if rounds > n => {
            Err(reader.error(ROUNDS, format!("{n} code bits fill at most {n} rounds")))
        }
        (None, Some(rounds)) => Ok((0..rounds).map(|round| n / rounds + usize::from(round < n % rounds)).collect()),
        (None, None) => Err(reader.missing(ROUNDS, "the number of equal parts in which the codeword is sent, or `increments`")),
    }
}
