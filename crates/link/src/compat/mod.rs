//! Deprecated adapters for released programs, and the handling of their stored work. This is the only part of the crate
//! that is specific to polar codes.
#![allow(deprecated)]

pub(crate) mod outdated;

use std::sync::Arc;

use channels::ChannelFamily;
use codes::Codec;
use polar_core::{ForPolarCodes, PolarAlgorithm, Segmented};

use crate::{ReceivedSignal, Simulator};

/// A [`ReceivedSignal`] of a polar code.
#[deprecated(since = "0.1.1", note = "use `ReceivedSignal`")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Signal {
    /// Frames of the receiver's own code.
    Own,
    /// Only Gaussian noise, scaled to LLRs as if a signal were there.
    Absent,
    /// Frames of another code of the same length.
    Foreign(Segmented),
}

impl Simulator {
    /// A simulator of a polar code, which samples plainly and receives its own code.
    #[deprecated(since = "0.1.1", note = "use `Simulator::for_codec`")]
    pub fn new(
        code: Segmented,
        channel: Arc<dyn ChannelFamily>,
        decoder: Arc<dyn PolarAlgorithm>,
    ) -> Self {
        Self::for_codec(
            Codec::unchecked(code.to_generic(), Arc::new(ForPolarCodes(decoder))),
            channel,
        )
    }

    /// Replaces the received signal.
    #[deprecated(since = "0.1.1", note = "use `Simulator::with_signal`")]
    pub fn hearing(self, signal: Signal) -> Self {
        self.with_signal(match signal {
            Signal::Own => ReceivedSignal::Own,
            Signal::Absent => ReceivedSignal::Absent,
            Signal::Foreign(code) => ReceivedSignal::Foreign(code.to_generic()),
        })
    }

    /// The reason why rare-event sampling is impossible on this channel, if it is. Every decoder allows it.
    #[deprecated(since = "0.1.1", note = "use `Simulator::obstacle_to_weighting`")]
    pub fn obstacle(
        channel: &dyn ChannelFamily,
        decoder: &dyn PolarAlgorithm,
        n: usize,
    ) -> Option<String> {
        let _ = decoder;
        Self::obstacle_to_weighting(channel, n)
    }
}

#[cfg(test)]
mod tests {
    use channels::Model;
    use codes::Code;
    use detect::Detector;
    use montecarlo::Simulation;
    use polar_core::{Construction, DecoderSettings, OuterCode, PolarCode};

    use super::*;
    use crate::{SimulationContext, ThresholdGrid};

    fn polar(k: usize) -> PolarCode {
        PolarCode::new(32, k, OuterCode::Crc("0xB".parse().unwrap()), &Construction::Nr).unwrap()
    }

    #[test]
    fn a_polar_simulator_has_the_keys_and_the_counts_of_a_generic_one() {
        let generic = |k| Code::new(polar(k)).unwrap();
        let outcome = |simulator: Simulator| {
            let (simulation, grid) =
                (SimulationContext::new(1), ThresholdGrid::of(Detector::Reference));
            let level = Model::BiAwgn.level_at(0.0, 0.5).unwrap();
            let mut sampler =
                simulator.sampler(level, "test", vec![grid.clone()], false, &simulation).unwrap();
            let counts = grid.errors(sampler.tally(0, 1000).unwrap())[0].map(|cell| cell.count());
            assert!(counts[0] > 0);
            (simulator.key(&simulation), sampler.simulation().parts().remove(0).key, counts)
        };
        for (signal, received) in [
            (Signal::Own, ReceivedSignal::Own),
            (Signal::Absent, ReceivedSignal::Absent),
            (Signal::Foreign(polar(20).into()), ReceivedSignal::Foreign(generic(20))),
        ] {
            let old = Simulator::new(
                polar(16).into(),
                Arc::new(Model::BiAwgn),
                Arc::new(DecoderSettings::list(4)),
            );
            let codec = Codec::new(generic(16), DecoderSettings::list(4).into_generic()).unwrap();
            let new = Simulator::for_codec(codec, Arc::new(Model::BiAwgn));
            assert_eq!(outcome(old.hearing(signal)), outcome(new.with_signal(received)));
        }
    }

    #[test]
    fn the_obstacle_to_weighting_does_not_depend_on_the_decoder() {
        assert_eq!(
            Simulator::obstacle(&Model::BiAwgn, &DecoderSettings::list(4), 32),
            Simulator::obstacle_to_weighting(&Model::BiAwgn, 32)
        );
    }
}
