//! The channel output that a decoder receives.

/// The channel output for one frame.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Observation<'a> {
    /// One LLR for each code bit.
    Llrs(&'a [f32]),
    /// LLRs for the phase that the pilots give, with side information on the error φ of that estimate.
    LlrsAndPhase {
        /// One for each code bit.
        llrs: &'a [f32],
        /// The κ for which the density of φ is proportional to e^(κ·cos φ).
        concentration: f32,
    },
    /// The symbols that arrive, which may be fewer or more than the code bits. Each is +1 for a 0, −1 for a 1 and 0 for
    /// an erasure.
    Symbols(&'a [f32]),
    /// The symbols that arrive over a channel with insertions, deletions and substitutions, with what the receiver
    /// knows of that channel.
    SymbolsAndProbabilities {
        /// The symbols, as for [`Observation::Symbols`].
        symbols: &'a [f32],
        /// The probabilities of an insertion, a deletion and a substitution.
        probabilities: [f32; 3],
    },
}

impl<'a> Observation<'a> {
    /// The LLRs of the code bits. A sequence of symbols has none, since it is not aligned with them.
    #[inline]
    pub fn llrs(self) -> &'a [f32] {
        match self {
            Self::Llrs(llrs) | Self::LlrsAndPhase { llrs, .. } => llrs,
            Self::Symbols(_) | Self::SymbolsAndProbabilities { .. } => &[],
        }
    }

    /// The symbols, if the observation is a sequence of them.
    #[inline]
    pub fn symbols(self) -> Option<&'a [f32]> {
        match self {
            Self::Symbols(symbols) | Self::SymbolsAndProbabilities { symbols, .. } => Some(symbols),
            Self::Llrs(_) | Self::LlrsAndPhase { .. } => None,
        }
    }
}

/// A kind of [`Observation`], and how one is stored.
///
/// Channels and decoders exchange many frames at once, as one slice in which each frame has the same number of values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObservationKind {
    /// The n LLRs.
    #[default]
    Llrs,
    /// The n LLRs, and then the concentration of the phase error.
    LlrsAndPhase,
    /// The number of symbols, and then room for n + `most_insertions` of them.
    Symbols {
        /// By how many symbols a sequence can be longer than the codeword.
        most_insertions: usize,
    },
    /// The probabilities of an insertion, a deletion and a substitution, the number of symbols, and then room for
    /// 3n + 128 of them.
    SymbolsAndProbabilities,
}

impl ObservationKind {
    /// The number of values of a frame of `n` code bits.
    #[inline]
    pub fn frame_length(self, n: usize) -> usize {
        match self {
            Self::Llrs => n,
            Self::LlrsAndPhase => n + 1,
            Self::Symbols { most_insertions } => 1 + n + most_insertions,
            Self::SymbolsAndProbabilities => 4 + 3 * n + 128,
        }
    }

    /// The number of code bits of a frame of `frame_length` values, if a frame can have so many.
    #[doc(hidden)]
    pub fn code_length(self, frame_length: usize) -> Option<usize> {
        let fixed = self.frame_length(0);
        let n = frame_length.checked_sub(fixed)? / (self.frame_length(1) - fixed);
        (self.frame_length(n) == frame_length).then_some(n)
    }

    /// Whether the observation is a sequence of symbols, which is not aligned with the code bits.
    pub fn is_sequence(self) -> bool {
        matches!(self, Self::Symbols { .. } | Self::SymbolsAndProbabilities)
    }

    /// The observation in the values of one frame.
    #[inline]
    pub fn read(self, frame: &[f32]) -> Observation<'_> {
        match (self, frame) {
            (Self::LlrsAndPhase, [llrs @ .., concentration]) => {
                Observation::LlrsAndPhase { llrs, concentration: *concentration }
            }
            (Self::Symbols { .. }, [count, room @ ..]) => {
                Observation::Symbols(&room[..room.len().min(*count as usize)])
            }
            (
                Self::SymbolsAndProbabilities,
                [insertion, deletion, substitution, count, room @ ..],
            ) => Observation::SymbolsAndProbabilities {
                symbols: &room[..room.len().min(*count as usize)],
                probabilities: [*insertion, *deletion, *substitution],
            },
            _ => Observation::Llrs(frame),
        }
    }
}
