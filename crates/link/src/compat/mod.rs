//! What this crate keeps for released programs and their stored work. Nothing else in it names a polar type.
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

    /// With another signal.
    #[deprecated(since = "0.1.1", note = "use `Simulator::with_signal`")]
    pub fn hearing(self, signal: Signal) -> Self {
        self.with_signal(match signal {
            Signal::Own => ReceivedSignal::Own,
            Signal::Absent => ReceivedSignal::Absent,
            Signal::Foreign(code) => ReceivedSignal::Foreign(code.to_generic()),
        })
    }

    /// Why rare errors cannot be sampled on this channel, if they cannot. Every decoder allows it.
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
