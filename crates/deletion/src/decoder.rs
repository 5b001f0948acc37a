//! The decoder. It decodes the candidates in batches, lists the resulting codewords, and picks the most likely one.

use channels::Symbol;
use polar_core::{Bits, InputError, PolarCode, Precoding, Simd};

use crate::batch::Batch;
use crate::prefilter::Prefilter;
use crate::selection::MlSelection;
use crate::sliced::SlicedDecoder;
use crate::solver::Solver;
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
    /// precoding other than systematic encoding, and otherwise the error of [`Candidates::check_limit`].
    pub fn with_simd(
        code: &PolarCode,
        deletions: usize,
        algorithm: DeletionAlgorithm,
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
        let engine = match algorithm {
            DeletionAlgorithm::Candidates => Engine::Candidates(SlicedDecoder::new(code, simd)),
            DeletionAlgorithm::MaximumLikelihood => Engine::MaximumLikelihood(
                Prefilter::new(code, simd),
                Box::new(Solver::new(code, simd)),
            ),
        };
        let (batch, selection) = (Batch::new(code.n(), deletions, simd), MlSelection::new(code));
        Ok(Self {
            received_length: code.n() - deletions,
            deletions,
            engine,
            candidates: Candidates::default(),
            batch,
            selection,
        })
    }

    /// Decodes n − d received symbols, and calls `listed` with the polar input of each word on the list.
    ///
    /// # Errors
    /// [`DeletionError::Input`] unless `received` has n − d symbols.
    pub fn decode(
        &mut self,
        received: &[Symbol],
        mut listed: impl FnMut(&Bits),
    ) -> Result<DeletionDecision<'_>, DeletionError> {
        InputError::check_length("symbols", self.received_length, received.len())?;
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
        Ok(DeletionDecision {
            input: self.selection.winner().filter(|_| complete),
            list_size,
            complete,
        })
    }
}
