//! Divides the frames between a weighted estimate and its *second opinion*, which is a cross-check by another method,
//! and compares the two.

use montecarlo::{Estimate, Sampler, Simulation};

use crate::rare::{Findings, PilotRuns, Replicates};
use crate::{Distrust, LinkError, Method, SimulationContext};

/// The fewest replicates that give an interval. Student's quantile is still accurate for so few.
const FEWEST: u64 = 4;

/// The fewest replicates of the estimate and of the second opinion with which a result can be trusted. The calibration
/// study uses runs that are this short.
const TRUSTED: [u64; 2] = [16, 8];

/// The second opinion gets at least 1/`FRAME_RATIO` of the estimate's frames, so that its precision keeps pace. While
/// it does not confirm the estimate, it gets up to `FRAME_RATIO` times the estimate's frames.
const FRAME_RATIO: u64 = 3;

/// A disagreement that is due to chance fades as replicates are added. After this many replicates of the second opinion
/// it is taken as final.
const FINAL_DISAGREEMENT: u64 = 64;

/// After this many replicates of the second opinion, a failure to confirm is taken as final. A single replicate would
/// have to be hundreds of times too large to cause it.
const FINAL_UNCONFIRMED: u64 = 256;

/// The replicates of one grid at one noise level.
pub(crate) struct WeightedEstimator<'a> {
    pilot: PilotRuns,
    estimate: Sampler<'a, Replicates>,
    second: Second<'a>,
}

enum Second<'a> {
    NotStarted,
    /// No second method applies, or its pilot run found no failure.
    Impossible,
    Started(Box<Sampler<'a, Replicates>>),
}

/// What [`WeightedEstimator::measure`] found.
pub(crate) struct WeightedResult {
    pub(crate) method: Method,
    pub(crate) frames: u64,
    pub(crate) findings: Findings,
    pub(crate) distrust: Option<Distrust>,
    /// Whether more frames would leave `distrust` as it is.
    pub(crate) is_settled: bool,
}

impl<'a> WeightedEstimator<'a> {
    pub(crate) fn new(
        pilot: PilotRuns,
        estimate: Replicates,
        simulation: &SimulationContext<'a>,
    ) -> Result<Self, LinkError> {
        Ok(Self {
            pilot,
            estimate: Sampler::new(estimate, simulation.context())?,
            second: Second::NotStarted,
        })
    }

    /// The number of frames in one replicate of the estimate and in one of the second opinion. The latter is zero if no
    /// second opinion has started.
    fn costs(&self) -> [u64; 2] {
        let second =
            if let Second::Started(second) = &self.second { second.simulation().cost() } else { 0 };
        [self.estimate.simulation().cost(), second]
    }

    fn frames(&self, counts: [u64; 2]) -> u64 {
        self.costs().iter().zip(counts).map(|(cost, count)| cost * count).sum()
    }

    /// The frames of the shortest run that can be trusted, as far as its methods have started.
    pub(crate) fn frames_for_trust(&self) -> u64 {
        self.frames(TRUSTED)
    }

    /// Whether weighted sampling makes better use of `limit` frames than plain sampling does. With `checks`, this also
    /// makes the pilot run of the second opinion.
    pub(crate) fn beats_counting(
        &mut self,
        limit: u64,
        checks: bool,
        simulation: &SimulationContext<'a>,
    ) -> Result<bool, LinkError> {
        // Plain sampling resolves a rate with about twenty errors.
        let is_countable = self.estimate.simulation().probability() * limit as f64 >= 20.0;
        let is_affordable = limit >= self.frames([TRUSTED[0], 0]);
        if checks && is_affordable && matches!(self.second, Second::NotStarted) {
            self.second = match self.pilot.second_opinion(simulation)? {
                Some(second) => {
                    Second::Started(Box::new(Sampler::new(second, simulation.context())?))
                }
                None => Second::Impossible,
            };
        }
        let needed = if is_countable { TRUSTED } else { [FEWEST, 0] };
        Ok(limit >= self.frames(needed))
    }

    /// The estimate alone, from about `frames` frames.
    pub(crate) fn measure_unchecked(&mut self, frames: u64) -> Result<WeightedResult, LinkError> {
        let count = round_replicates(frames / self.costs()[0]);
        let distrust = (count < TRUSTED[0]).then_some(Distrust::TooFewFrames);
        Ok(WeightedResult { distrust, is_settled: distrust.is_none(), ..self.found([count, 0])? })
    }

    /// The estimate with its second opinion, from at most about `frames` frames. With `is_last`, any frames that are
    /// left over go to the estimate.
    ///
    /// The replicates are allotted in steps that depend on the tallies alone, so that a longer run always continues a
    /// shorter one, with any number of threads and after any interruption.
    pub(crate) fn measure(
        &mut self,
        frames: u64,
        is_last: bool,
    ) -> Result<WeightedResult, LinkError> {
        let (mut counts, costs) = ([FEWEST, 0], self.costs());
        loop {
            let spent = [0, 1].map(|method| costs[method] * counts[method]);
            let is_second = if counts[0] < TRUSTED[0] || costs[1] == 0 {
                false
            } else if counts[1] < TRUSTED[1] || FRAME_RATIO * spent[1] < spent[0] {
                true
            } else {
                spent[1] < FRAME_RATIO * spent[0] && !self.found(counts)?.is_settled
            };
            let mut next = counts;
            next[usize::from(is_second)] =
                round_replicates(counts[usize::from(is_second)] * 9 / 8 + 4);
            if self.frames(next) > frames {
                break;
            }
            counts = next;
        }
        if is_last {
            counts[0] = round_replicates(frames.saturating_sub(costs[1] * counts[1]) / costs[0])
                .max(counts[0]);
        }
        self.found(counts)
    }

    fn found(&mut self, counts: [u64; 2]) -> Result<WeightedResult, LinkError> {
        let mut findings = findings(&mut self.estimate, counts[0])?;
        let (distrust, is_settled) = match &mut self.second {
            Second::Impossible if counts[0] >= TRUSTED[0] => (Some(Distrust::NoSecondMethod), true),
            Second::Started(second) if counts[1] >= TRUSTED[1] => {
                let found = self::findings(second, counts[1])?;
                // The second method seldom meets the failures that low-weight codewords cause, so it normally takes
                // their contribution from the first.
                let second = [0, 1].map(|rate| {
                    let own = found.low_weight[rate];
                    if own.low > findings.rates[0][rate].high {
                        shifted(own, found.rates[0][rate].value)
                    } else {
                        shifted(found.rates[0][rate], findings.low_weight[rate].value)
                    }
                });
                let distrust = Distrust::of_second_opinion(findings.rates[0], second);
                if distrust == Some(Distrust::SecondFindsMore) {
                    // A missed kind of failure can only lower an estimate, so the interval is extended to the second
                    // opinion's upper limit.
                    for (first, second) in findings.rates[0].iter_mut().zip(second) {
                        first.high = if second.low > first.high { second.high } else { first.high };
                    }
                }
                let enough = match distrust {
                    None => 0,
                    Some(Distrust::Unconfirmed) => FINAL_UNCONFIRMED,
                    Some(_) => FINAL_DISAGREEMENT,
                };
                (distrust, counts[1] >= enough)
            }
            _ => (Some(Distrust::TooFewFrames), false),
        };
        let (method, frames) = (self.estimate.simulation().method(), self.frames(counts));
        Ok(WeightedResult { method, frames, findings, distrust, is_settled })
    }
}

/// Rounds a number of replicates down to a multiple of two or four, which keeps as many threads busy to the end. The
/// result is at least [`FEWEST`].
fn round_replicates(count: u64) -> u64 {
    (count - count % if count < TRUSTED[0] { 2 } else { 4 }).max(FEWEST)
}

fn findings(sampler: &mut Sampler<'_, Replicates>, count: u64) -> Result<Findings, LinkError> {
    let tally = sampler.tally(0, count)?.clone();
    Ok(sampler.simulation().findings(&tally))
}

fn shifted(Estimate { value, low, high }: Estimate, known: f64) -> Estimate {
    Estimate { value: value + known, low: low + known, high: high + known }
}
