#![doc = include_str!("../README.md")]

mod biawgn;
mod built_in;
mod compat;
mod deletion;
mod deletion_family;
mod discrete;
mod family;
mod ids;
mod ids_family;
mod inter_frame;
mod model;
mod modulated;
mod modulation;
mod noise;
mod phase_noise;
mod polar_mapping;
mod samples;

pub use biawgn::BiAwgn;
pub use built_in::{BuiltInFamily, pilot_noise};
#[allow(deprecated)]
pub use compat::Channel;
pub use cpu::Simd;
pub use deletion::{BecDeletion, Symbol};
pub use deletion_family::BecDeletionFamily;
pub use discrete::{Bec, Bsc, bernoulli_word};
pub use family::{ChannelFamily, ChannelRng, DynChannel};
pub use ids::Ids;
pub use ids_family::{IdsError, IdsFamily};
pub use inter_frame::INTER_FRAME_LANES;
pub use model::{AnyChannel, Level, Model};
pub use modulated::{Fading, Modulated, RealDimension};
pub use modulation::{Demapper, Modulation};
pub use noise::fill_gaussian;
pub use num_complex::Complex64;
pub use numerics::{EbN0, Probability};
pub use phase_noise::PhaseNoise;
pub use samples::frame_of_samples;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::INTER_FRAME_LANES as ABREAST;

/// The mean and variance of a channel's information density under uniform inputs, in nats.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Information {
    /// The capacity C, in nats per code bit.
    pub capacity: f64,
    /// The dispersion V, in nats squared.
    pub dispersion: f64,
}

impl Information {
    /// The capacity and dispersion of a symmetric channel, from the pairs (LLR, probability) for a sent 0.
    fn of_llr_distribution(distribution: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        // The information density is ln 2 minus this loss. Working on the loss keeps high SNRs accurate.
        let losses = distribution
            .filter(|&(_, probability)| probability > 0.0)
            .map(|(llr, probability)| (numerics::log_domain::softplus(-llr), probability));
        let mean: f64 = losses.clone().map(|(loss, probability)| loss * probability).sum();
        let dispersion =
            losses.map(|(loss, probability)| (loss - mean).powi(2) * probability).sum();
        Self { capacity: std::f64::consts::LN_2 - mean, dispersion }
    }
}

/// Parameters that describe no channel.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ChannelError {
    /// The rate that converts Eb/N0 is not in (0, 1].
    #[error("the code rate must be above 0 and at most 1, not {0}")]
    Rate(f64),
    /// A crossover probability above one half.
    #[error("the crossover probability must be at most 0.5, not {0}")]
    Crossover(f64),
    /// A phase cannot be estimated from no pilots.
    #[error("the phase estimate needs at least one pilot")]
    NoPilots,
    /// More deletions than half the word.
    #[error("at most half of the {n} symbols can be deleted, not {deletions}")]
    Deletions {
        /// The number of symbols sent.
        n: usize,
        /// The number of deletions that was asked for.
        deletions: usize,
    },
    /// Positions of deletions that repeat or lie past the end.
    #[error("the positions must be distinct indices below {0}")]
    Positions(usize),
    /// The noise level is of the wrong kind for the channel, such as Eb/N0 for the BSC.
    #[error("{0} is not a parameter of the channel {1}")]
    Level(Level, Model),
    /// A value outside the range of its unit.
    #[error(transparent)]
    Unit(#[from] numerics::UnitError),
    /// Any other reason, such as a failure of a user-defined channel.
    #[error("{0}")]
    Other(&'static str),
}
