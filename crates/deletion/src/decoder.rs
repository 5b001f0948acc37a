//! The decoder. It decodes the candidates in batches, lists the resulting codewords, and picks the most likely one.

use channels::{ChannelError, Symbol};
use polar_core::{Bits, InputError, PolarCode, Precoding, Simd};

use crate::batch::Batch;
use crate::prefilter::Prefilter;
use crate::selection::MlSelection;
use crate::sliced::SlicedDecoder;
use crate::solver::Solver;
use crate::trellis_selection::TrellisSelection;
use crate::{Candidates, DeletionError};

/// How the list of codewords is made from the candidates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeletionAlgorithm {
    /// The paper's algorithm: successive cancellation on every candidate, followed by the check of the outer code. It
    /// decides an erased bit as 0, and treats a contradiction as an erasure.
    #[default]
    Candidates,
    /// Every codeword that agrees with some candidate, which makes the choice maximum-likelihood.
    MaximumLikelihood,
    /// The valid words that survive list decoding by [`Trellis`](crate::Trellis). It goes through no candidates, so it
    /// takes many deletions, any length and any precoding.
    Trellis {
        /// The number of paths.
        list_size: usize,
    },
}

/// The result of decoding one frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeletionDecision<'a> {
    /// The polar input of the most likely word. `None` is an erasure: no word on the list can have
    /// been sent, or several are equally likely, or the list is incomplete.
    pub input: Option<&'a Bits>,
    /// The number of distinct words on the list, counted up to 65,536.
    pub list_size: usize,
    /// False if maximum-likelihood decoding gave up on a candidate that more than 1024 codewords
    /// agree with. The list is then longer than that, and was not made.
    pub complete: bool,
}

enum Engine {
    Candidates(SlicedDecoder),
    MaximumLikelihood(Prefilter, Box<Solver>),
}

/// A decoder for one code and number of deletions. Its memory does not grow with the candidates.
pub struct DeletionDecoder {
    received_length: usize,
    search: Search,
}

enum Search {
    Candidates(Box<CandidateSearch>),
    Trellis(Box<TrellisSelection>),
}

/// The decoders that go through every candidate.
struct CandidateSearch {
    deletions: usize,
    engine: Engine,
    candidates: Candidates,
    batch: Batch,
    selection: MlSelection,
}

impl DeletionDecoder {
    /// Creates a decoder that uses the best instruction set of this CPU.
    ///
    /// # Errors
    /// Fails as [`DeletionDecoder::with_simd`] does.
    pub fn new(
        code: &PolarCode,
        deletions: usize,
        algorithm: DeletionAlgorithm,
    ) -> Result<Self, DeletionError> {
        Self::with_simd(code, deletions, algorithm, Simd::best())
    }

    /// Creates a decoder that uses the given instruction set, which never changes a decision.
    ///
    /// # Errors
    /// [`DeletionError::UnsupportedCode`] if the code is not of its mother length, or has a masked CRC or
    /// precoding other than systematic encoding, and otherwise the error of [`Candidates::check_limit`]. The trellis
    /// decoder takes every code, and fails only if [`Trellis::check`](crate::Trellis::check) does or `deletions`
    /// exceeds n/2.
    pub fn with_simd(
        code: &PolarCode,
        deletions: usize,
        algorithm: DeletionAlgorithm,
        simd: Simd,
    ) -> Result<Self, DeletionError> {
        let search = match algorithm {
            DeletionAlgorithm::Trellis { .. } if deletions > code.n() / 2 => {
                return Err(ChannelError::Deletions { n: code.n(), deletions }.into());
            }
            DeletionAlgorithm::Trellis { list_size } => {
                Search::Trellis(Box::new(TrellisSelection::new(code, list_size, simd)?))
            }
            _ => {
                let is_ml = algorithm == DeletionAlgorithm::MaximumLikelihood;
                Search::Candidates(Box::new(CandidateSearch::new(code, deletions, is_ml, simd)?))
            }
        };
        Ok(Self { received_length: code.n() - deletions, search })
    }

    /// Decodes n − d received symbols, and calls `listed` with the polar input of each word on the list.
    ///
    /// # Errors
    /// [`DeletionError::Input`] unless `received` has n − d symbols, and [`DeletionError::Trellis`] if the trellis
    /// exceeds its limit on memory.
    pub fn decode(
        &mut self,
        received: &[Symbol],
        listed: impl FnMut(&Bits),
    ) -> Result<DeletionDecision<'_>, DeletionError> {
        InputError::check_length("symbols", self.received_length, received.len())?;
        match &mut self.search {
            Search::Candidates(search) => Ok(search.decode(received, listed)),
            Search::Trellis(selection) => Ok(selection.decode(received, listed)?),
        }
    }
}

impl CandidateSearch {
    fn new(
        code: &PolarCode,
        deletions: usize,
        is_ml: bool,
        simd: Simd,
    ) -> Result<Self, DeletionError> {
        let blueprint = code.blueprint();
        let mut sent = blueprint.sent.clone().unwrap_or_else(|| (0..code.n()).collect());
        sent.sort_unstable();
        if !sent.into_iter().eq(0..code.mother_length())
            || blueprint.parity_mask != 0
            || !matches!(blueprint.precoding, Precoding::None | Precoding::Systematic)
        {
            return Err(DeletionError::UnsupportedCode);
        }
        Candidates::check_limit(code.n(), deletions, 1)?;
        let engine = if is_ml {
            Engine::MaximumLikelihood(Prefilter::new(code, simd), Box::new(Solver::new(code, simd)))
        } else {
            Engine::Candidates(SlicedDecoder::new(code, simd))
        };
        let (batch, selection) = (Batch::new(code.n(), deletions, simd), MlSelection::new(code));
        Ok(Self { deletions, engine, candidates: Candidates::default(), batch, selection })
    }

    fn decode(
        &mut self,
        received: &[Symbol],
        mut listed: impl FnMut(&Bits),
    ) -> DeletionDecision<'_> {
        self.selection.reset();
        self.candidates.restart(received, self.deletions);
        let mut offer = |input: &Bits| {
            if self.selection.offer(input, received) {
                listed(input);
            }
        };
        let mut complete = true;
        while complete && self.batch.refill(&mut self.candidates) {
            match &mut self.engine {
                Engine::Candidates(decoder) => {
                    decoder.decode(&mut self.batch, received, &mut offer)
                }
                Engine::MaximumLikelihood(prefilter, solver) => {
                    complete = prefilter
                        .pass(&mut self.batch, received)
                        .all(|inserted| solver.solve(received, inserted, &mut offer));
                }
            }
        }
        let list_size =
            if complete { self.selection.count() } else { self.selection.count().max(2048) };
        DeletionDecision {
            input: self.selection.winner().filter(|_| complete),
            list_size,
            complete,
        }
    }
}
