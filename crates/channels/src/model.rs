//! Channels chosen at run time: a model, a noise level, and the channel that the two make.

use std::fmt;

use cpu::Simd;
use numerics::{EbN0, Probability, gaussian};
use rand::Rng;

use crate::{Bec, BiAwgn, Bsc, ChannelError, Information, PhaseNoise};

/// A channel without its noise level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// [`BiAwgn`].
    BiAwgn,
    /// [`PhaseNoise`].
    PhaseNoise {
        /// The number of QPSK pilot symbols for the phase estimate.
        pilots: u32,
    },
    /// [`Bsc`].
    Bsc,
    /// [`Bec`].
    Bec,
}

/// The noise level of a channel: an SNR or a probability.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Level {
    /// Eb/N0, for Gaussian noise.
    EbN0(EbN0),
    /// The crossover probability of the BSC.
    Crossover(Probability),
    /// The erasure probability of the BEC.
    Erasure(Probability),
    /// The probability of an insertion on the channel [`Ids`](crate::Ids).
    Insertion(Probability),
    /// The probability of a deletion on that channel.
    Deletion(Probability),
    /// The probability of a substitution on that channel.
    Substitution(Probability),
}

impl Level {
    /// The plain number: decibels or a probability.
    pub fn get(self) -> f64 {
        match self {
            Self::EbN0(ebn0) => ebn0.db(),
            Self::Crossover(probability)
            | Self::Erasure(probability)
            | Self::Insertion(probability)
            | Self::Deletion(probability)
            | Self::Substitution(probability) => probability.get(),
        }
    }

    /// A level of the same kind with another number.
    ///
    /// # Errors
    /// [`ChannelError::Unit`] if `value` is out of range for this kind of level.
    pub fn with_value(self, value: f64) -> Result<Self, ChannelError> {
        Ok(match self {
            Self::EbN0(_) => Self::EbN0(EbN0::from_db(value)?),
            Self::Crossover(_) => Self::Crossover(Probability::new(value)?),
            Self::Erasure(_) => Self::Erasure(Probability::new(value)?),
            Self::Insertion(_) => Self::Insertion(Probability::new(value)?),
            Self::Deletion(_) => Self::Deletion(Probability::new(value)?),
            Self::Substitution(_) => Self::Substitution(Probability::new(value)?),
        })
    }

    /// The name of the parameter: `ebn0_db`, `crossover`, `erasure`, `insertion`, `deletion` or `substitution`.
    pub fn name(self) -> &'static str {
        match self {
            Self::EbN0(_) => "ebn0_db",
            Self::Crossover(_) => "crossover",
            Self::Erasure(_) => "erasure",
            Self::Insertion(_) => "insertion",
            Self::Deletion(_) => "deletion",
            Self::Substitution(_) => "substitution",
        }
    }
}

impl Model {
    /// The channel at `level`, for a code of `rate` message bits per code bit.
    ///
    /// # Errors
    /// If `level` is of the wrong kind for this model, or the rate, the crossover probability or the number of pilots
    /// is out of range.
    pub fn channel(self, level: Level, rate: f64) -> Result<AnyChannel, ChannelError> {
        Ok(match (self, level) {
            (Self::BiAwgn, Level::EbN0(ebn0)) => AnyChannel::BiAwgn(BiAwgn::new(ebn0, rate)?),
            (Self::PhaseNoise { pilots }, Level::EbN0(ebn0)) => {
                AnyChannel::PhaseNoise(PhaseNoise::new(ebn0, rate, pilots)?)
            }
            (Self::Bsc, Level::Crossover(crossover)) => AnyChannel::Bsc(Bsc::new(crossover)?),
            (Self::Bec, Level::Erasure(erasure)) => AnyChannel::Bec(Bec::new(erasure)),
            _ => return Err(ChannelError::Level(level, self)),
        })
    }

    /// The noise level at the point `db` of a decibel scale that all models share, so that one search for an SNR
    /// threshold serves them all.
    ///
    /// For Gaussian noise the scale is Eb/N0. The BSC is that channel with hard decisions, and the
    /// BEC is the one with its Bhattacharyya parameter, e^(−R·Eb/N0).
    ///
    /// # Errors
    /// If `db` is not a valid Eb/N0, or `rate` is not in (0, 1].
    pub fn level_at(self, db: f64, rate: f64) -> Result<Level, ChannelError> {
        let ebn0 = EbN0::from_db(db)?;
        let mean_llr = BiAwgn::new(ebn0, rate)?.mean_llr();
        Ok(match self {
            Self::BiAwgn | Self::PhaseNoise { .. } => Level::EbN0(ebn0),
            Self::Bsc => {
                Level::Crossover(Probability::new(gaussian::tail((mean_llr / 2.0).sqrt()))?)
            }
            Self::Bec => Level::Erasure(Probability::new((-mean_llr / 4.0).exp())?),
        })
    }
}

impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BiAwgn => formatter.write_str("biawgn"),
            Self::PhaseNoise { pilots } => write!(formatter, "phase-noise ({pilots} pilots)"),
            Self::Bsc => formatter.write_str("bsc"),
            Self::Bec => formatter.write_str("bec"),
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} = {}", self.name(), self.get())
    }
}

/// The channel of a [`Model`] at a [`Level`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum AnyChannel {
    /// BPSK in Gaussian noise.
    BiAwgn(BiAwgn),
    /// QPSK with an estimated phase.
    PhaseNoise(PhaseNoise),
    /// Bit flips.
    Bsc(Bsc),
    /// Erasures.
    Bec(Bec),
}

impl AnyChannel {
    /// Draws Gaussian noise with this instruction set rather than the best one.
    pub fn with_simd(self, simd: Simd) -> Self {
        match self {
            Self::BiAwgn(channel) => Self::BiAwgn(channel.with_simd(simd)),
            Self::PhaseNoise(channel) => Self::PhaseNoise(channel.with_simd(simd)),
            Self::Bsc(_) | Self::Bec(_) => self,
        }
    }

    /// Capacity and dispersion; with phase noise, those of the channel whose phase is known.
    pub fn information(&self) -> Information {
        match self {
            Self::BiAwgn(channel) => channel.information(),
            Self::PhaseNoise(channel) => channel.coherent().information(),
            Self::Bsc(channel) => channel.information(),
            Self::Bec(channel) => channel.information(),
        }
    }

    /// Sends `llrs.len()` bits of a packed codeword, and writes the receiver's LLR for each.
    pub fn transmit<R: Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]) {
        match self {
            Self::BiAwgn(channel) => channel.transmit(codeword, rng, llrs),
            Self::PhaseNoise(channel) => channel.transmit(codeword, rng, llrs),
            Self::Bsc(channel) => channel.transmit(codeword, rng, llrs),
            Self::Bec(channel) => channel.transmit(codeword, rng, llrs),
        }
    }
}
