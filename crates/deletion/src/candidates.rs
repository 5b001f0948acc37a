//! The words that the channel may have held before its deletions (Proposition 1).

use channels::{ChannelError, Symbol};
use numerics::binomial;
use polar_core::Bits;

use crate::DeletionError;

/// The largest C(n, d) that a decoder accepts.
pub const MAX_CANDIDATES: u64 = 100_000_000;

/// Every distinct way to put d erasures back into a received word, one at a time.
///
/// Next to an erasure, it makes no difference on which side another goes. So a candidate is a
/// multiset of d of the m + 1 gaps around the m received bits, and there are C(m + d, d). For one
/// deletion that is the paper's n − α.
#[derive(Debug, Clone, Default)]
pub struct Candidates {
    /// For each gap, the number of received symbols before it.
    gaps: Vec<usize>,
    /// The gaps of the current candidate, ascending.
    chosen: Vec<usize>,
    positions: Vec<usize>,
    started: bool,
}

impl Candidates {
    /// The candidates of a word that lost `deletions` symbols.
    pub fn new(received: &[Symbol], deletions: usize) -> Self {
        let mut candidates = Self::default();
        candidates.restart(received, deletions);
        candidates
    }

    /// Checks that decoding a frame `repeats` times takes at most [`MAX_CANDIDATES`] candidates, counting C(n, d) each
    /// time.
    ///
    /// # Errors
    /// [`DeletionError::Channel`] if `deletions` exceeds `n`/2, and [`DeletionError::TooManyCandidates`] if the count
    /// exceeds the limit.
    pub fn check_limit(n: usize, deletions: usize, repeats: usize) -> Result<(), DeletionError> {
        if deletions > n / 2 {
            return Err(ChannelError::Deletions { n, deletions }.into());
        }
        let count = repeats as f64 * binomial::ln_choose(n as u64, deletions as u64).exp().round();
        if count <= MAX_CANDIDATES as f64 {
            Ok(())
        } else {
            Err(DeletionError::TooManyCandidates(count))
        }
    }

    pub(crate) fn restart(&mut self, received: &[Symbol], deletions: usize) {
        self.gaps.clear();
        self.gaps.extend(
            (0..=received.len()).filter(|&before| before == 0 || received[before - 1].is_some()),
        );
        self.chosen.clear();
        self.chosen.resize(deletions, 0);
        self.started = false;
    }

    /// The positions, ascending, at which the next candidate has its inserted erasures.
    pub fn next_positions(&mut self) -> Option<&[usize]> {
        if std::mem::replace(&mut self.started, true) {
            let movable = self.chosen.iter().rposition(|&gap| gap + 1 < self.gaps.len())?;
            let gap = self.chosen[movable] + 1;
            self.chosen[movable..].fill(gap);
        }
        self.positions.clear();
        self.positions
            .extend(self.chosen.iter().enumerate().map(|(earlier, &gap)| self.gaps[gap] + earlier));
        Some(&self.positions)
    }
}

/// The number of deletion patterns that turn `codeword` into a word that agrees with `received` wherever that is not
/// erased. If all patterns are equally likely, the codeword's likelihood is proportional to this number.
pub fn agreeing_positions(codeword: &Bits, received: &[Symbol]) -> u64 {
    count_agreeing(codeword, received, &mut Vec::new())
}

/// [`agreeing_positions`] by dynamic programming: `ways[c]` counts the patterns of c deletions that explain the
/// codeword's bits so far.
pub(crate) fn count_agreeing(codeword: &Bits, received: &[Symbol], ways: &mut Vec<u64>) -> u64 {
    let Some(deletions) = codeword.len().checked_sub(received.len()) else { return 0 };
    ways.clear();
    ways.resize(deletions + 1, 0);
    ways[0] = 1;
    for (position, bit) in codeword.iter().enumerate() {
        let mut any = 0;
        for deleted in (0..=deletions).rev() {
            let agrees = received
                .get(position.wrapping_sub(deleted))
                .is_some_and(|&symbol| symbol != Some(!bit));
            let by_deleting = if deleted > 0 { ways[deleted - 1] } else { 0 };
            ways[deleted] = (u64::from(agrees) * ways[deleted]).saturating_add(by_deleting);
            any |= ways[deleted];
        }
        if any == 0 {
            break;
        }
    }
    ways[deletions]
}
