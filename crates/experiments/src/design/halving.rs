//! Ranks candidate codes by successive halving, simulating all of them on the same noise.
//!
//! Frames are drawn by importance sampling, and each adds its posterior error probability from the soft output. After
//! each round the worse half of the new candidates is dropped, and the rest get twice the frames. The tallies of the
//! *elite*, which is the best codes so far, are kept, so those codes need not be simulated again. The best of them is
//! the *incumbent*.

use std::time::Instant;

use link::{Chain, ThresholdGrid, max_weight};
use montecarlo::{Estimate, Sampler};
use numerics::gaussian::Z_95;

use super::{Design, Designed, check_cancelled};
use crate::{CodeSpec, ExperimentError, SimulationContext};

const ELITE_SIZE: usize = 3;

/// The frames of the shortest round, and the number of rounds in a generation.
const FEWEST_FRAMES: u64 = 1024;
const ROUNDS: u32 = 4;

/// At first, one candidate's last round takes about this share of the time budget.
const SHARE: f64 = 0.008;

/// The frames of every round double once the incumbent has won this many generations in a row.
const PATIENCE: u32 = 4;

/// The SNR point moves if the incumbent's error rate is above or below the target by more than a factor of e^`DRIFT`.
const DRIFT: f64 = 0.4;

struct Candidate<'a> {
    code: CodeSpec,
    grid: ThresholdGrid,
    sampler: Sampler<'a, Chain>,
    /// The logarithm of the factor by which the code misses the target in the latest round, and its standard error.
    excess: f64,
    error: f64,
    /// The detector threshold of the grid that comes closest to the target.
    threshold: f64,
}

pub(super) struct SuccessiveHalving<'a> {
    design: &'a Design,
    simulation: &'a SimulationContext<'a>,
    db: f64,
    /// The best codes so far, with the incumbent first.
    elite: Vec<Candidate<'a>>,
    /// The incumbent's estimated SNR threshold in dB, and the threshold of its detector.
    forecast: Option<[f64; 2]>,
    last_round_frames: u64,
    wins: u32,
    simulated: usize,
    /// The frames that [`Self::start`] simulated, and the seconds that they took.
    timing: (u64, f64),
}

impl<'a> SuccessiveHalving<'a> {
    pub(super) fn new(design: &'a Design, db: f64, simulation: &'a SimulationContext<'a>) -> Self {
        Self {
            design,
            simulation,
            db,
            elite: Vec::new(),
            forecast: None,
            last_round_frames: FEWEST_FRAMES,
            wins: 0,
            simulated: 0,
            timing: (0, 0.0),
        }
    }

    pub(super) fn db(&self) -> f64 {
        self.db
    }

    pub(super) fn forecast_db(&self) -> Option<f64> {
        self.forecast.map(|[db, _]| db)
    }

    /// The speed of the simulation, as [`Self::start`] measured it.
    pub(super) fn frames_per_second(&self) -> f64 {
        self.timing.0 as f64 / self.timing.1
    }

    pub(super) fn elite(&self) -> Vec<CodeSpec> {
        self.elite.iter().map(|member| member.code.clone()).collect()
    }

    /// Writes the incumbent to `best`.
    pub(super) fn write_best(&self, best: &mut Designed) -> Result<(), ExperimentError> {
        if let (Some(incumbent), Some([db, threshold])) = (self.elite.first(), self.forecast) {
            best.raced = Some((
                self.design.level_at(db)?,
                self.design.detector.kind().with_threshold(threshold),
            ));
            (best.code, best.simulated) = (incumbent.code.clone(), self.simulated);
        }
        Ok(())
    }

    /// Makes `code` the first incumbent, and finds the SNR at which it roughly meets the target.
    pub(super) fn start(&mut self, code: CodeSpec) -> Result<(), ExperimentError> {
        self.simulated = 1;
        for _ in 0..16 {
            let (mut incumbent, started) = (self.new_candidate(code.clone())?, Instant::now());
            incumbent.run(self.design, 4 * FEWEST_FRAMES)?;
            self.timing = (
                self.timing.0 + 4 * FEWEST_FRAMES,
                self.timing.1 + started.elapsed().as_secs_f64(),
            );
            self.elite = vec![incumbent];
            if !self.update_snr() {
                break;
            }
        }
        let frames = (SHARE * self.design.budget.as_secs_f64() * self.frames_per_second()) as u64;
        self.last_round_frames =
            frames.clamp(8 * FEWEST_FRAMES, 1 << 22).next_multiple_of(FEWEST_FRAMES);
        self.restart_elite()
    }

    /// Runs one generation. If time runs out, the elite stays as it was.
    pub(super) fn run(&mut self, candidates: Vec<CodeSpec>) -> Result<(), ExperimentError> {
        check_cancelled(self.simulation.context().progress)?;
        let mut newcomers = candidates
            .into_iter()
            .map(|code| self.new_candidate(code))
            .collect::<Result<Vec<_>, _>>()?;
        self.simulated += newcomers.len();
        for round in (0..ROUNDS).rev() {
            let mut best = f64::INFINITY;
            for candidate in self.elite.iter_mut().chain(&mut newcomers) {
                candidate.run(self.design, self.last_round_frames >> round)?;
                best = best.min(candidate.excess);
            }
            newcomers.sort_by(|a, b| a.excess.total_cmp(&b.excess));
            newcomers.truncate(newcomers.len().div_ceil(2).max(2));
            newcomers
                .retain(|candidate| round == 0 || candidate.excess < best + 2.5 * candidate.error);
        }
        let incumbent = self.elite[0].code.clone();
        self.elite.append(&mut newcomers);
        self.elite.sort_by(|a, b| a.excess.total_cmp(&b.excess));
        self.elite.truncate(ELITE_SIZE);
        self.wins = if self.elite[0].code == incumbent { self.wins + 1 } else { 0 };
        if self.wins == PATIENCE {
            (self.wins, self.last_round_frames) = (0, (2 * self.last_round_frames).min(1 << 30));
        }
        if self.update_snr() { self.restart_elite() } else { Ok(()) }
    }

    /// Estimates the incumbent's SNR threshold, and moves the SNR point there if it is too far off. Returns whether it
    /// moved.
    fn update_snr(&mut self) -> bool {
        // The error rates of good codes fall by about e⁴ for each dB at n = 128.
        let (incumbent, slope) = (&self.elite[0], 4.0 * (self.design.n as f64 / 128.0).powf(0.4));
        let db = (self.db + (incumbent.excess / slope).clamp(-1.0, 1.5)).clamp(-10.0, 30.0);
        self.forecast = Some([db, incumbent.threshold]);
        let moves = incumbent.excess.abs() > DRIFT && db != self.db;
        self.db = if moves { db } else { self.db };
        moves
    }

    fn restart_elite(&mut self) -> Result<(), ExperimentError> {
        self.elite = self
            .elite()
            .into_iter()
            .map(|code| self.new_candidate(code))
            .collect::<Result<_, _>>()?;
        Ok(())
    }

    fn new_candidate(&self, code: CodeSpec) -> Result<Candidate<'a>, ExperimentError> {
        check_cancelled(self.simulation.context().progress)?;
        let link = self.design.experiment(code.clone()).link;
        let (grid, simulator) =
            (link.grid(self.design.detector), link.simulator(&link.code.build(None)?.code, None)?);
        let sampler = simulator.sampler(
            self.design.level_at(self.db)?,
            "design",
            vec![grid.clone()],
            true,
            self.simulation,
        )?;
        Ok(Candidate { code, grid, sampler, excess: 0.0, error: 0.0, threshold: 0.0 })
    }
}

impl Candidate<'_> {
    fn run(&mut self, design: &Design, frames: u64) -> Result<(), ExperimentError> {
        // The midpoint of the confidence interval is used, so that a short run that saw few errors does not look good.
        let missed = |cell, target: f64| {
            let Estimate { value, low, high } = Estimate::mean(cell, frames);
            let high = if value == 0.0 { high * max_weight(design.model) } else { high }.min(1.0);
            (((low + high) / 2.0 / target).ln(), (high - low) / (low + high) / Z_95)
        };
        self.excess = f64::INFINITY;
        for ([tep, uep], &threshold) in
            self.grid.errors(self.sampler.tally(0, frames)?).into_iter().zip(self.grid.thresholds())
        {
            let (tep, uep) = (missed(tep, design.target.tep()), missed(uep, design.target.uep()));
            let (excess, error) = if tep.0 > uep.0 { tep } else { uep };
            if excess < self.excess {
                (self.excess, self.error, self.threshold) = (excess, error, threshold);
            }
        }
        Ok(())
    }
}
