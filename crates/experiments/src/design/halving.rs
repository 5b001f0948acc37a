//! Codes compared by simulation, all on the same frames of noise.
//!
//! Frames come from the mixture, and count as wrong with the probability that the soft output gives. After each heat
//! the worse half drops out, and the rest get twice the frames. A leader's frames are kept, so defending costs nothing.

use std::time::Instant;

use link::{Chain, ThresholdGrid, max_weight};
use montecarlo::{Estimate, Sampler};
use numerics::gaussian::Z_95;

use super::{Design, Designed, check_cancelled};
use crate::{CodeSpec, ExperimentError, SimulationContext};

const ELITE_SIZE: usize = 3;

/// The frames of the shortest heat, and the heats of a race.
const FEWEST_FRAMES: u64 = 1024;
const ROUNDS: u32 = 4;

/// One code's last heat takes about this share of the budget at first.
const SHARE: f64 = 0.008;

/// The heats double once the champion has won so many races in a row.
const PATIENCE: u32 = 4;

/// The level moves if the champion misses or beats the target by more than e to this power.
const DRIFT: f64 = 0.4;

struct Candidate<'a> {
    code: CodeSpec,
    grid: ThresholdGrid,
    sampler: Sampler<'a, Chain>,
    /// ln of the factor by which it misses the target in the latest heat, and the standard error of that.
    excess: f64,
    error: f64,
    /// The best of the grid.
    threshold: f64,
}

pub(super) struct SuccessiveHalving<'a> {
    design: &'a Design,
    simulation: &'a SimulationContext<'a>,
    db: f64,
    /// The champion first.
    elite: Vec<Candidate<'a>>,
    /// The champion's threshold in dB, and its detector's.
    forecast: Option<[f64; 2]>,
    last_round_frames: u64,
    wins: u32,
    simulated: usize,
    /// The frames that the opening took, and their seconds.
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

    /// Frames a second.
    pub(super) fn frames_per_second(&self) -> f64 {
        self.timing.0 as f64 / self.timing.1
    }

    pub(super) fn elite(&self) -> Vec<CodeSpec> {
        self.elite.iter().map(|member| member.code.clone()).collect()
    }

    /// Writes the champion to `best`.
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

    /// Finds the level at which the first champion about meets the target.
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

    /// If time runs out, the leaders stay as they were.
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

    /// Notes the champion's threshold, and says whether the level has moved there.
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
        // The middle of an interval, so that a short run that saw little does not look good.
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
