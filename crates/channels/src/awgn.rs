//! Gaussian noise on a modulation.

use cpu::Simd;

use crate::{ChannelError, ChannelFamily, DynChannel, Level, Model};

/// How bits become symbols, as in 3GPP TS 38.211, clause 5.1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Modulation {
    /// One bit a symbol.
    Bpsk,
    /// Two.
    Qpsk,
}

impl Modulation {
    /// Each with its name in configs.
    pub const ALL: [(&str, Self); 2] = [("bpsk", Self::Bpsk), ("qpsk", Self::Qpsk)];

    /// The bits of a symbol.
    pub fn bits(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
        }
    }
}

/// y = x + z. At equal Eb/N0, each bit of BPSK and of QPSK sees the same [`BiAwgn`](crate::BiAwgn).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Awgn(pub Modulation);

impl ChannelFamily for Awgn {
    fn key(&self) -> String {
        Model::BiAwgn.key()
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        ChannelFamily::channel(&Model::BiAwgn, level, rate, simd)
    }

    fn normals(&self, n: usize) -> Option<usize> {
        Some(n)
    }

    fn bits_per_symbol(&self) -> usize {
        self.0.bits()
    }

    fn model(&self) -> Option<Model> {
        Some(Model::BiAwgn)
    }
}
