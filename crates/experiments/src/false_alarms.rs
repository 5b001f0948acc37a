//! A limit on the rate at which a receiver accepts noise alone.

use channels::Level;
use codes::Code;
use link::{RateEstimator, Simulator, ThresholdGrid};
use montecarlo::{Estimate, checkpoint_after};

use crate::unreachable::{Halt, Unreachable};
use crate::{ExperimentError, LinkSpec, SignalSpec, SimulationContext};

/// With so many frames, the rate of a detector that accepts every valid word is known to well within [`TOLERANCE`].
const FEWEST_FRAMES: u64 = 4096;

/// A rate meets the target if its upper confidence limit exceeds the target by no more than this factor. A list of 8
/// with a CRC of 24 bits has 5G's rate of 2⁻²¹ itself, and no run could show that it is lower.
const TOLERANCE: f64 = 1.01;

/// The choice of a threshold ends once the one before it is known to have at least this share of the target rate.
const CLOSE: f64 = 0.75;

/// The relative precision at which a rate counts as equal to the target, and that of a rate that is reported.
const TIE_PRECISION: f64 = 0.02;
const REPORTED_PRECISION: f64 = 0.1;

/// A link that receives noise alone, and the largest false-alarm rate that it may have.
pub(crate) struct FalseAlarmTarget {
    simulator: Simulator,
    target: f64,
    max_frames: u64,
}

impl FalseAlarmTarget {
    /// `code` is the link's, once built. Each estimate takes at most `max_frames`.
    pub(crate) fn new(
        link: &LinkSpec,
        code: &Code,
        target: f64,
        max_frames: u64,
    ) -> Result<Self, ExperimentError> {
        if !(target > 0.0 && target <= 1.0) {
            return Err(ExperimentError::Incompatible(
                "a target for false alarms must be above 0 and at most 1",
            ));
        }
        let link = LinkSpec { signal: SignalSpec::Absent, ..link.weighted() };
        link.validate(&[])?;
        Ok(Self { simulator: link.simulator(code, None)?, target, max_frames })
    }

    /// Gives the rate at each threshold from ever more frames, until `is_enough` holds or the frames run out.
    fn sample(
        &self,
        (level, purpose): (Level, &'static str),
        grid: &ThresholdGrid,
        simulation: &SimulationContext<'_>,
        is_enough: impl Fn(&[Estimate]) -> bool,
    ) -> Result<Vec<Estimate>, ExperimentError> {
        let grids = vec![grid.clone()];
        let mut estimator = RateEstimator::new(&self.simulator, level, purpose, grids, simulation);
        let mut frames = FEWEST_FRAMES;
        loop {
            frames = checkpoint_after(frames).min(self.max_frames);
            let measured =
                estimator.measure(0, 0..grid.thresholds().len(), frames, self.max_frames)?;
            let rates: Vec<Estimate> =
                measured.rates.iter().map(|[_, accepted]| *accepted).collect();
            if frames == self.max_frames || is_enough(&rates) {
                return Ok(rates);
            }
        }
    }

    /// For each threshold, an upper confidence limit of its rate over the target. It is at most 1 for the strictest,
    /// and for every other that meets the target.
    pub(crate) fn excesses(
        &self,
        level: Level,
        grid: &ThresholdGrid,
        simulation: &SimulationContext<'_>,
    ) -> Result<Vec<f64>, Halt> {
        let allowed = TOLERANCE * self.target;
        let is_decided = |rates: &[Estimate]| match rates.iter().position(|own| own.high <= allowed)
        {
            Some(first) => first == 0 || rates[first - 1].low > CLOSE * self.target,
            None => rates.last().is_none_or(|strictest| {
                strictest.low > allowed || strictest.relative_precision() < TIE_PRECISION
            }),
        };
        let rates = self.sample((level, "pick"), grid, simulation, is_decided)?;
        // The true rate falls as the threshold rises, so each upper limit also holds for the stricter thresholds.
        let falling = |least: &mut f64, rate: &Estimate| {
            *least = least.min(rate.high / allowed);
            Some(*least)
        };
        let mut excesses: Vec<f64> = rates.iter().scan(f64::INFINITY, falling).collect();
        let (last, strictest) = (rates.len() - 1, rates[rates.len() - 1]);
        if excesses[last] <= 1.0 {
            Ok(excesses)
        } else if !is_decided(&rates) {
            Err(Unreachable::FalseAlarmFrames.into())
        } else if strictest.value <= allowed {
            excesses[last] = 1.0;
            Ok(excesses)
        } else {
            Err(Unreachable::FalseAlarms(strictest.value).into())
        }
    }

    /// The index of the most permissive threshold that meets the target.
    pub(crate) fn most_permissive(
        &self,
        level: Level,
        grid: &ThresholdGrid,
        simulation: &SimulationContext<'_>,
    ) -> Result<usize, Halt> {
        Ok(self.excesses(level, grid, simulation)?.partition_point(|&excess| excess > 1.0))
    }

    /// The rate of a grid's one threshold, on frames that did not choose it.
    pub(crate) fn measure(
        &self,
        level: Level,
        grid: &ThresholdGrid,
        simulation: &SimulationContext<'_>,
    ) -> Result<Estimate, ExperimentError> {
        let is_enough = |rates: &[Estimate]| {
            rates[0].relative_precision() <= REPORTED_PRECISION || rates[0].high < self.target / 2.0
        };
        Ok(self.sample((level, "check"), grid, simulation, is_enough)?[0])
    }
}
