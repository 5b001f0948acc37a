//! A link with its code built, ready to be run at any noise level.

use channels::{AnyChannel, Level};
use montecarlo::{Sampler, Stream};
use polar_core::{DecoderSettings, Segmented};

use super::chain::{Chain, Heard};
use super::latent::Latent;
use super::mixture::{LightWords, Proposal};
use super::rare::{METHOD, Replicates, Setup};
use super::{Ladder, Link, Signal};
use crate::keys::{describe, describe_decoder};
use crate::{ExperimentError, Lab};

pub(crate) struct Rig {
    pub(super) link: Link,
    code: Segmented,
}

/// What every sampler at one noise level has.
struct Station {
    /// The name of the stream. Decoders and detectors see the same frames.
    name: String,
    /// Everything but the sampling and the detectors.
    key: String,
    heard: Heard,
    channel: AnyChannel,
    settings: DecoderSettings,
}

impl Rig {
    pub(crate) fn new(link: &Link, code: &Segmented) -> Self {
        Self { link: link.clone(), code: code.clone() }
    }

    /// Everything about a link that hears its own code, for the keys of stored work.
    pub(crate) fn describe(&self) -> String {
        let Self { link, code } = self;
        let sampling =
            if link.is_weighted() { format!("splitting {METHOD}") } else { "plain".to_owned() };
        format!(
            "{} on {}, {}, {sampling}",
            describe(code),
            link.model,
            describe_decoder(self.settings())
        )
    }

    fn settings(&self) -> DecoderSettings {
        DecoderSettings::list(self.link.list_size).with_arithmetic(self.link.arithmetic)
    }

    /// Frames for different purposes are independent.
    fn station(
        &self,
        level: Level,
        purpose: &str,
        ladders: &[Ladder],
        lab: &Lab<'_>,
    ) -> Result<Station, ExperimentError> {
        let Self { link, code } = self;
        let name = format!("{purpose}: ({}, {}) on {} at {level}", code.n(), code.k(), link.model);
        let channel = link.model.channel(level, code.rate())?.with_simd(lab.simd);
        let settings = self
            .settings()
            .with_simd(lab.simd)
            .with_soft_output(ladders.iter().any(Ladder::needs_soft_output));
        let (heard, signal) = match (&link.signal, level) {
            (Signal::Absent, Level::EbN0(ebn0)) => {
                (Heard::Noise((2.0 * ebn0.mean_llr(code.rate())).sqrt() as f32), "noise".to_owned())
            }
            (Signal::Foreign(other), _) => {
                let other = other.build(Some(level))?.code;
                (Heard::Foreign(other.clone()), describe(&other))
            }
            _ => (Heard::Own, "itself".to_owned()),
        };
        let key =
            format!("{name}, {}, hears {signal}, {}", describe(code), describe_decoder(settings));
        Ok(Station { name, key, heard, channel, settings })
    }

    /// Independent frames. Those `from_mixture` can rank codes, but give no interval that holds.
    pub(crate) fn sampler<'a>(
        &self,
        level: Level,
        purpose: &str,
        ladders: Vec<Ladder>,
        from_mixture: bool,
        lab: &Lab<'a>,
    ) -> Result<Sampler<'a, Chain>, ExperimentError> {
        let Station { name, key, heard, channel, settings } =
            self.station(level, purpose, &ladders, lab)?;
        let proposal = from_mixture
            .then(|| {
                Proposal::new(
                    channel,
                    self.code.n(),
                    &LightWords::of(&self.code, 0),
                    usize::MAX,
                    lab.simd,
                )
            })
            .flatten();
        let sampling = if proposal.is_some() { "mixture" } else { "weighted false" };
        let part = |ladder: &Ladder| {
            lab.part(&format!("{key}, {sampling}, {}", ladder.describe()), ladder.cells())
        };
        let chain = Chain {
            code: self.code.clone(),
            heard,
            channel,
            proposal: proposal.map(|proposal| (proposal, Latent::new(channel, lab.simd))),
            settings,
            stream: Stream::new(lab.seed, &name),
            parts: ladders.iter().map(part).collect(),
            ladders,
        };
        Sampler::new(chain, lab.context)
    }

    /// Replicates for rare errors, with their pilot run made.
    pub(super) fn replicates<'a>(
        &self,
        level: Level,
        purpose: &str,
        ladder: Ladder,
        lab: &Lab<'a>,
    ) -> Result<Sampler<'a, Replicates>, ExperimentError> {
        let Station { name, key, channel, settings, .. } =
            self.station(level, purpose, std::slice::from_ref(&ladder), lab)?;
        let key = lab.part(&format!("{key}, splitting {METHOD}, {}", ladder.describe()), 0).key;
        let (code, latent) = (self.code.clone(), Latent::new(channel, lab.simd));
        let setup = Setup { code, latent, proposal: None, settings, ladder, light_weight: 0 };
        Sampler::new(Replicates::new(setup, (channel, level), &name, key, lab)?, lab.context)
    }

    /// Tells the user if the store has this work by the mixture alone, as version 0.1.0 stored it.
    pub(super) fn warn_of_old_work(
        &self,
        level: Level,
        purpose: &str,
        ladder: &Ladder,
        lab: &Lab<'_>,
    ) -> Result<(), ExperimentError> {
        let key = self.station(level, purpose, std::slice::from_ref(ladder), lab)?.key;
        let old = lab.part(&format!("{key}, weighted true, {}", ladder.describe()), 0);
        if !lab.context.store.load(&old.key)?.is_empty() {
            lab.context.progress.warn(
                "the stored weighted work came from the mixture alone, which can miss most errors; it is recomputed, and numbers taken from it should be replaced",
            );
        }
        Ok(())
    }
}
