//! Picks the most likely of a stream of words, in bounded memory.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hasher};

use channels::Symbol;
use polar_core::{Bits, PolarCode};

use crate::candidates::count_agreeing;

/// Words are told apart by a 64-bit hash, and at most this many hashes are kept.
const MAX_COUNTED: usize = 1 << 16;

pub(crate) struct MlSelection {
    code: PolarCode,
    seen: HashSet<u64>,
    best: Bits,
    best_likelihood: u64,
    tied: bool,
    codeword: Bits,
    ways: Vec<u64>,
}

impl MlSelection {
    pub(crate) fn new(code: &PolarCode) -> Self {
        let zeros = Bits::zeros(code.n());
        Self {
            code: code.clone(),
            seen: HashSet::new(),
            best: zeros.clone(),
            best_likelihood: 0,
            tied: false,
            codeword: zeros,
            ways: Vec::new(),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.seen.clear();
        (self.best_likelihood, self.tied) = (0, false);
    }

    /// Compares a word's likelihood with the best so far, unless its hash has been seen before. Returns whether the
    /// word was new.
    pub(crate) fn offer(&mut self, input: &Bits, received: &[Symbol]) -> bool {
        let mut hasher = DefaultHasher::new();
        input.words().iter().for_each(|&word| hasher.write_u64(word));
        let is_new = if self.seen.len() < MAX_COUNTED {
            self.seen.insert(hasher.finish())
        } else {
            !self.seen.contains(&hasher.finish())
        };
        if is_new {
            self.code.encode_input(input.words(), &mut self.codeword);
            let likelihood = count_agreeing(&self.codeword, received, &mut self.ways);
            if likelihood > self.best_likelihood {
                self.best.assign(input.words());
                (self.best_likelihood, self.tied) = (likelihood, false);
            } else if likelihood == self.best_likelihood && *input != self.best {
                self.tied = true;
            }
        }
        is_new
    }

    pub(crate) fn count(&self) -> usize {
        self.seen.len()
    }

    /// The most likely word; `None` if there is a tie, or if no word agrees with the received symbols under any
    /// deletion pattern.
    pub(crate) fn winner(&self) -> Option<&Bits> {
        (self.best_likelihood > 0 && !self.tied).then_some(&self.best)
    }
}
