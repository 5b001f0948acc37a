//! Stored work that version 0.1.0 may have got wrong. It stays in the store under its old key, and is never used.

use channels::{BuiltInFamily, ChannelFamily, Fading};
use codes::Codec;
use montecarlo::StoreError;
use polar_core::{PolarCode, Precoding, Segmented};

use crate::SimulationContext;

/// The suffix of the keys of work that replaces faulty work.
pub(crate) const CORRECTED: &str = ", corrected 1";

/// The defect of version 0.1.0 that could affect plain sampling of this link, worded to follow "the stored work".
pub(crate) fn fault(
    codec: &Codec,
    channel: &dyn ChannelFamily,
    has_soft_output: bool,
) -> Option<&'static str> {
    // That version had only polar codes, and no channel of this kind.
    if channel.delivers().is_sequence() {
        return None;
    }
    let (code, decoder) = (Segmented::from_generic(codec.code())?, codec.algorithm());
    let any = |test: fn(&PolarCode) -> bool| code.blocks().iter().any(test);
    if any(has_precoder_across_shortened_inputs) {
        Some("read wrong messages from this precoded and shortened code")
    } else if has_soft_output && any(|block| block.n() < block.mother_length()) {
        Some("came from a soft output that was miscalibrated for shortened and punctured codes")
    } else if decoder.gives_posteriors()
        && any(|block| block.blueprint().precoding == Precoding::Systematic)
    {
        Some("did not take the message of a systematic code from the decoder's posteriors")
    } else if may_fade(channel) && !decoder.key().contains("exact true") {
        Some("came from an arithmetic that lost small LLRs beside large ones")
    } else {
        None
    }
}

fn may_fade(channel: &dyn ChannelFamily) -> bool {
    match channel.built_in() {
        Some(BuiltInFamily::Model(_)) => false,
        Some(BuiltInFamily::Modulated(own)) => own.fading != Fading::None,
        _ => true,
    }
}

fn has_precoder_across_shortened_inputs(code: &PolarCode) -> bool {
    let blueprint = code.blueprint();
    let first = blueprint.shortened.iter().min();
    matches!(blueprint.precoding, Precoding::Convolution(_))
        && first.is_some_and(|first| code.info_set().last() > Some(first))
}

/// Warns, once for each store, if the store holds `work` under `key` that is ignored because of the defect `had_fault`.
pub(crate) fn warn(
    simulation: &SimulationContext<'_>,
    key: &str,
    work: &str,
    had_fault: &str,
) -> Result<(), StoreError> {
    let (context, told) = (simulation.context(), format!("replaced: {key}"));
    if !context.store.load(key)?.is_empty() && context.store.load(&told)?.is_empty() {
        context.progress.warn(&format!(
            "the stored {work} {had_fault}; it is recomputed, and numbers taken from it should be replaced"
        ));
        context.store.save(&told, "told")?;
    }
    Ok(())
}
