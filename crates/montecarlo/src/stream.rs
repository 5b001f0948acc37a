//! Reproducible randomness, one generator for each frame.

use rand::SeedableRng;
use sha2::{Digest, Sha256};

/// The generator of one frame.
pub type FrameRng = rand_xoshiro::Xoshiro256PlusPlus;

/// An endless sequence of independent random generators, one for each frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stream(u64);

impl Stream {
    /// The stream of a seed and a name. Streams that differ in either are independent.
    pub fn new(seed: u64, name: &str) -> Self {
        let digest = Sha256::new().chain_update(seed.to_le_bytes()).chain_update(name).finalize();
        Self(digest.iter().take(8).fold(0, |key, &byte| key << 8 | u64::from(byte)))
    }

    /// The generator of frame number `frame`.
    #[inline]
    pub fn rng(self, frame: u64) -> FrameRng {
        FrameRng::seed_from_u64(self.0.wrapping_add(frame))
    }
}
