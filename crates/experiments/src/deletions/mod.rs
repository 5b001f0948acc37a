//! The experiment `deletion`: polar codes on the erasure channel with deletions.

mod frames;

use std::sync::Arc;

use channels::{BecDeletion, Level};
use codes::DecodingAlgorithm;
use deletion::{Candidates, DeletionAlgorithm, Trellis, analysis};
use link::FrameLoop;
use montecarlo::{Estimate, Sampler, Stream, Tally};
use polar_core::{Crc, OuterCode, Precoding, Probability, Segmented};

use self::frames::{ERRORS, Frames, LIST_SIZE, MISSING, NOT_UNIQUE, UNDETECTED};
use crate::stop::Evidence;
use crate::{CodeSpec, DesignedCode, ExperimentError, Profile, SimulationContext, Stop};

/// Frames for each number of parity bits that [`Redundancy::Best`] tries.
const SEARCH_FRAMES: u64 = 4000;

/// Where the deletions fall.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// On a uniformly random set of this many positions.
    Uniform(usize),
    /// On these positions of the sent word, counted from 0.
    Given(Vec<usize>),
    /// An adversary sees each frame after its erasures and deletes one symbol. Each rate is the worst case for that
    /// event: the fraction of frames in which some position of the deletion causes it.
    Worst,
}

/// How many parity bits the outer code has. All but the first replace [`CodeSpec::outer`] by one of
/// its kind: a random code, or [`Crc::good`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Redundancy {
    /// The number that the code already has.
    Given,
    /// The closed form of section IV-D, rounded up.
    ClosedForm,
    /// The number with the lowest TEP in a separate simulation, from 0 to twice ⌈0.7·√n⌉.
    Best,
    /// Exactly this many.
    Bits(usize),
}

/// Simulates decoding after erasures and deletions, on random messages.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DeletionExperiment {
    /// The code; the paper's is bit-reversed. Without a design point it is designed for `erasure`.
    pub code: CodeSpec,
    /// The number of parity bits. By default the code keeps its own.
    pub redundancy: Redundancy,
    /// The probability of an erasure.
    pub erasure: Probability,
    /// The number and the positions of the deletions.
    pub position: Position,
    /// The decoding algorithm, which is the paper's by default.
    pub algorithm: DeletionAlgorithm,
    /// When to stop.
    pub stop: Stop,
}

/// What a [`DeletionExperiment`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DeletionRates {
    /// The code, with the outer code that was chosen.
    pub code: DesignedCode,
    /// The number of frames simulated.
    pub frames: u64,
    /// The probability that the sent message is not on the list.
    pub missing: Estimate,
    /// The probability that the list does not consist of the sent message alone.
    pub not_unique: Estimate,
    /// The mean number of distinct messages on the list.
    pub mean_list_size: Estimate,
    /// The probability that the frame is erased or delivered wrong.
    pub tep: Estimate,
    /// The probability that the frame is delivered wrong.
    pub uep: Estimate,
    /// The bound on the TEP from [`analysis::error_bound`].
    pub tep_bound: f64,
    /// The asymptotic TEP from [`analysis::asymptotic_error`].
    pub asymptotic_tep: f64,
    /// The number of parity bits from [`analysis::closed_form_redundancy`].
    pub closed_form_parity_bits: Option<f64>,
    /// False if the frames ran out before the goals of the stopping rule were met.
    pub precise: bool,
}

impl DeletionExperiment {
    /// Creates an experiment with the paper's decoder.
    pub fn new(code: CodeSpec, erasure: Probability, position: Position, stop: Stop) -> Self {
        Self {
            code,
            redundancy: Redundancy::Given,
            erasure,
            position,
            algorithm: DeletionAlgorithm::Candidates,
            stop,
        }
    }

    /// Checks the settings without simulating.
    ///
    /// # Errors
    /// If the stopping rule, the code or the deletions are invalid, if the deletion decoder does not support the code,
    /// or if the deletions give it too many candidates.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        self.stop.validate()?;
        self.code.validate()?;
        self.channel()?;
        if let DeletionAlgorithm::Trellis { list_size } = self.algorithm {
            if matches!(self.code.profile, Profile::Standard(_)) {
                let problem = "a 5G chain with deletions needs an experiment on error rates";
                return Err(ExperimentError::Incompatible(problem));
            }
            return Trellis::for_bec_deletion(list_size)
                .check(self.code.n)
                .map_err(ExperimentError::Decode);
        }
        let is_plain = matches!(self.code.precoding, Precoding::None | Precoding::Systematic)
            && !matches!(
                self.code.profile,
                Profile::Standard(_) | Profile::Subcode(_) | Profile::ExtendedBch(..)
            );
        if !is_plain || !self.code.n.is_power_of_two() {
            return Err(deletion::DeletionError::UnsupportedCode.into());
        }
        Ok(Candidates::check_limit(
            self.code.n,
            self.deletions(),
            if self.position == Position::Worst { self.code.n } else { 1 },
        )?)
    }

    /// Runs the simulation, after choosing the redundancy.
    ///
    /// # Errors
    /// If [`Self::validate`] fails, if the outer code cannot be built, if stored work cannot be read or written, or if
    /// the run is cancelled.
    pub fn run(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<DeletionRates, ExperimentError> {
        self.validate()?;
        let closed_form_parity_bits =
            analysis::closed_form_redundancy(self.code.n, self.code.k, self.erasure);
        let code = match self.redundancy {
            Redundancy::Given => self.code.build(Some(Level::Erasure(self.erasure)))?,
            Redundancy::ClosedForm => self
                .with_parity_bits(closed_form_parity_bits.map_or(0, |bits| bits.ceil() as usize))?,
            Redundancy::Best => self.best_code(simulation)?,
            Redundancy::Bits(bits) => self.with_parity_bits(bits)?,
        };
        let fraction = |tally: &Tally, cell: usize| {
            Estimate::binomial(tally.cells[cell].count(), tally.frames)
        };
        let evidence = |tally: &Tally| Evidence {
            frames: tally.frames,
            errors: tally.cells[ERRORS].count(),
            undetected_errors: tally.cells[UNDETECTED].count(),
            precision: fraction(tally, ERRORS).relative_precision(),
        };
        let (tally, precise) =
            self.stop.run(&mut self.sampler(&code.code, "rates", simulation)?, 0, evidence)?;
        simulation.context().progress.finish();
        Ok(DeletionRates {
            frames: tally.frames,
            missing: fraction(&tally, MISSING),
            not_unique: fraction(&tally, NOT_UNIQUE),
            mean_list_size: Estimate::mean(tally.cells[LIST_SIZE], tally.frames),
            tep: fraction(&tally, ERRORS),
            uep: fraction(&tally, UNDETECTED),
            tep_bound: analysis::error_bound(code.code.first(), self.deletions(), self.erasure),
            asymptotic_tep: analysis::asymptotic_error(
                code.code.first(),
                self.deletions(),
                self.erasure,
            ),
            closed_form_parity_bits,
            code,
            precise,
        })
    }

    fn deletions(&self) -> usize {
        match &self.position {
            Position::Uniform(deletions) => *deletions,
            Position::Given(positions) => positions.len(),
            Position::Worst => 1,
        }
    }

    fn channel(&self) -> Result<BecDeletion, ExperimentError> {
        Ok(match &self.position {
            Position::Uniform(deletions) => {
                BecDeletion::uniform(self.code.n, self.erasure, *deletions)?
            }
            Position::Given(positions) => BecDeletion::at(self.code.n, self.erasure, positions)?,
            Position::Worst => BecDeletion::uniform(self.code.n, self.erasure, 0)?,
        })
    }

    fn with_parity_bits(&self, parity_bits: usize) -> Result<DesignedCode, ExperimentError> {
        let outer = match (self.code.outer, parity_bits.min(64).min(self.code.n - self.code.k)) {
            (_, 0) => OuterCode::None,
            (OuterCode::Crc(_), parity_bits) => {
                OuterCode::Crc(Crc::good(parity_bits, self.code.k)?)
            }
            (OuterCode::Random { seed, .. }, parity_bits) => {
                OuterCode::Random { parity_bits, seed }
            }
            (_, parity_bits) => OuterCode::Random { parity_bits, seed: 1 },
        };
        CodeSpec { outer, ..self.code.clone() }.build(Some(Level::Erasure(self.erasure)))
    }

    /// The code whose number of parity bits gives the fewest errors. Ties, as when no error is seen, go to the number
    /// nearest to the paper's.
    fn best_code(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<DesignedCode, ExperimentError> {
        let papers = analysis::simulated_redundancy(self.code.n);
        let mut best = (u64::MAX, 0, 0);
        for parity_bits in 0..=(2 * papers).min(64).min(self.code.n - self.code.k) {
            let mut sampler =
                self.sampler(&self.with_parity_bits(parity_bits)?.code, "redundancy", simulation)?;
            // A candidate that already has more errors than the best need not run to the end.
            let mut errors = 0;
            for frames in [SEARCH_FRAMES / 16, SEARCH_FRAMES / 4, SEARCH_FRAMES] {
                if errors <= best.0 {
                    errors = sampler.tally(0, frames)?.cells[ERRORS].count();
                }
            }
            best = best.min((errors, parity_bits.abs_diff(papers), parity_bits));
        }
        self.with_parity_bits(best.2)
    }

    fn sampler<'a>(
        &self,
        code: &Segmented,
        purpose: &str,
        simulation: &SimulationContext<'a>,
    ) -> Result<Sampler<'a, Frames>, ExperimentError> {
        let name =
            format!("deletion {purpose}: ({}, {}) at {}", code.n(), code.k(), self.erasure.get());
        let position = match &self.position {
            Position::Uniform(deletions) => format!("{deletions} anywhere"),
            Position::Given(positions) => format!("at {positions:?}"),
            Position::Worst => "worst".to_owned(),
        };
        let decoder = match self.algorithm {
            DeletionAlgorithm::Trellis { list_size } => Trellis::for_bec_deletion(list_size).key(),
            other => format!("ml {}", other == DeletionAlgorithm::MaximumLikelihood),
        };
        let stream = Stream::new(simulation.seed(), &name);
        let frames = Frames {
            part: simulation
                .part(&format!("{name}, {}, {position}, {decoder}", code.key()), LIST_SIZE + 1),
            code: code.first().clone(),
            frames: FrameLoop::new(Arc::new(self.channel()?), code.n(), stream),
            deletions: self.deletions(),
            has_adversary: self.position == Position::Worst,
            algorithm: self.algorithm,
            simd: simulation.simd(),
        };
        Sampler::new(frames, simulation.context())
    }
}
