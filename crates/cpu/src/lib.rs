#![doc = include_str!("../README.md")]

mod aligned;
mod kernel;

use std::fmt;

#[doc(hidden)]
pub use aligned::Aligned;
pub use kernel::{Baseline, Proof};

/// A family of vector instructions. Results never depend on it, only speed does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// x86-64 level 4: AVX-512 F, BW, CD, DQ and VL.
    Avx512,
    /// x86-64 level 3: AVX2, BMI and FMA.
    Avx2,
    /// Plain Rust, for any CPU.
    Portable,
    /// The vector instructions that every 64-bit ARM CPU has.
    Neon,
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
            Self::Neon => "neon",
        })
    }
}

/// This CPU lacks the instruction set that was asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("this CPU does not support {0}; the best it offers is {best}", best = Simd::best().instruction_set())]
pub struct Unsupported(pub InstructionSet);

/// An instruction set that this CPU is known to support.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Simd(InstructionSet);

impl Simd {
    /// Plain Rust, which runs on every CPU.
    pub const PORTABLE: Self = Self(InstructionSet::Portable);

    /// Checks that this CPU supports `set`.
    ///
    /// # Errors
    /// [`Unsupported`] if this CPU lacks `set`.
    pub fn new(set: InstructionSet) -> Result<Self, Unsupported> {
        let supported = match set {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => pulp::x86::V4::is_available(),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => pulp::x86::V3::is_available(),
            InstructionSet::Neon => cfg!(all(
                target_arch = "aarch64",
                target_feature = "neon",
                target_endian = "little"
            )),
            other => other == InstructionSet::Portable,
        };
        if supported { Ok(Self(set)) } else { Err(Unsupported(set)) }
    }

    /// Every instruction set of this CPU, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            InstructionSet::Avx512,
            InstructionSet::Avx2,
            InstructionSet::Neon,
            InstructionSet::Portable,
        ]
        .into_iter()
        .filter_map(|set| Self::new(set).ok())
    }

    /// The fastest instruction set of this CPU.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::PORTABLE)
    }

    /// Which instruction set this is.
    pub fn instruction_set(self) -> InstructionSet {
        self.0
    }

    /// Calls `work` with this instruction set enabled.
    ///
    /// Only inlined code gains from it, so mark the closure and what it calls `#[inline(always)]`.
    /// Rust neither fuses nor reorders floating-point operations, so every copy gives equal bits.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        match self.0 {
            InstructionSet::Avx512 => {
                if let Some(token) = pulp::x86::V4::try_new() {
                    return token.vectorize(work);
                }
            }
            InstructionSet::Avx2 => {
                if let Some(token) = pulp::x86::V3::try_new() {
                    return token.vectorize(work);
                }
            }
            InstructionSet::Neon | InstructionSet::Portable => {}
        }
        work()
    }
}

impl Default for Simd {
    fn default() -> Self {
        Self::best()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_path_comes_last() {
        assert_eq!(Simd::available().last(), Some(Simd::PORTABLE));
    }

    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    #[test]
    fn arm_gets_neon() {
        assert_eq!(Simd::best().instruction_set(), InstructionSet::Neon);
    }

    #[cfg(target_arch = "x86_64")]
    #[test]
    fn detection_agrees_with_the_standard_library() {
        assert_eq!(Simd::new(InstructionSet::Avx2).is_ok(), is_x86_feature_detected!("avx2"));
        assert_eq!(Simd::new(InstructionSet::Avx512).is_ok(), is_x86_feature_detected!("avx512bw"));
    }
}
