//! The released generic trait, as an adapter of each channel's own `transmit`.
#![allow(deprecated)]

use rand::Rng;

use crate::{AnyChannel, Bec, BiAwgn, Bsc, PhaseNoise};

/// A channel together with the receiver's demodulator.
#[deprecated(
    since = "0.1.1",
    note = "use `DynChannel`, or a channel's own `transmit` for any generator"
)]
pub trait Channel {
    /// Sends `llrs.len()` bits and writes the receiver's LLR for each.
    fn transmit<R: rand::Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]);
}

macro_rules! forward {
    ($($channel:ty),*) => {$(
        impl Channel for $channel {
            fn transmit<R: Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]) {
                <$channel>::transmit(self, codeword, rng, llrs);
            }
        }
    )*};
}

forward!(AnyChannel, Bec, BiAwgn, Bsc, PhaseNoise);

impl BiAwgn {
    /// The earlier name of [`Self::llr_distribution`].
    #[deprecated(since = "0.1.1", note = "use `llr_distribution`")]
    pub fn llr_law(&self) -> impl Iterator<Item = (f64, f64)> + Clone + use<> {
        self.llr_distribution()
    }
}
