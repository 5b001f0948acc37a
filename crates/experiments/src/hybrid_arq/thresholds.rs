//! The choice of a detector's threshold for the highest throughput within the targets for the residual error rates.
//!
//! Messages are sent until the strictest threshold acknowledges them, so one simulation gives the throughput and the
//! wrong deliveries of every threshold. Targets that are too low to count are tested by rare-event sampling.

use std::ops::Range;
use std::sync::Arc;

use link::{Attempt, Counts, Links, Protocol, Residual, ResidualEstimator};
use montecarlo::{Cell, Part, Sampler, Simulation, Stream, Tally};

use super::Tuning;
use crate::{ExperimentError, SimulationContext};

/// The fewest messages that are simulated at each noise level.
const LEAST_MESSAGES: u64 = 50_000;

/// A target is tested on as many messages as would have this many errors if they just met it. The threshold whose
/// upper confidence limit meets it then has about three quarters of that rate.
const ERRORS_AT_TARGET: f64 = 50.0;

/// The most messages with which a target is tested by counting if rare-event sampling is possible, and the most that
/// are ever simulated.
const COUNTED_MESSAGES: u64 = 500_000;
const MOST_MESSAGES: u64 = 20_000_000;

/// The most frames that rare-event sampling gets for each way to fail, at each threshold that it tests.
const MOST_WEIGHTED_FRAMES: u64 = 400_000;

/// The search by rare-event sampling ends within this many bits of a threshold that misses a target.
const RESOLUTION: f64 = 0.5;

/// The outcome of tuning.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tuned {
    pub(super) threshold: f64,
    /// False if no threshold was shown to meet the targets. The threshold is then the strictest.
    pub(super) meets_targets: bool,
}

/// Chooses one of the ascending `thresholds` for the `protocols`, which are one scheme at several noise levels.
pub(super) fn tune(
    protocols: Vec<Protocol>,
    thresholds: &[f64],
    tuning: &Tuning,
    simulation: &SimulationContext<'_>,
) -> Result<Tuned, ExperimentError> {
    let (keys, targets) =
        (protocols.iter().map(Protocol::key).collect::<Vec<_>>(), [tuning.tep, tuning.uep]);
    simulation.once(format!("threshold of {keys:?} for {targets:?}"), || {
        let (mut scores, mut are_allowed) =
            (vec![0.0; thresholds.len()], vec![true; thresholds.len()]);
        for protocol in protocols {
            let mut search = Search::new(protocol, thresholds, targets, simulation)?;
            let meets = search.which_meet_targets()?;
            let outcomes = search.outcomes(search.counted)?;
            for (index, (throughput, _)) in outcomes.into_iter().enumerate() {
                scores[index] += throughput;
                are_allowed[index] &= meets[index];
            }
        }
        // Of equally good thresholds the strictest is taken, since it has the fewest undetected errors.
        let allowed = (0..thresholds.len()).filter(|&index| are_allowed[index]);
        let best = allowed.max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        let threshold = thresholds[best.unwrap_or(thresholds.len() - 1)];
        Ok(Tuned { threshold, meets_targets: best.is_some() })
    })
}

/// The search at one noise level.
struct Search<'a, 'b> {
    sampler: Sampler<'a, Sweep>,
    simulation: &'b SimulationContext<'a>,
    /// The targets for the TEP and the UEP, which are 1 if not given.
    targets: [f64; 2],
    /// The number of messages that would resolve the targets, and the number that is simulated in any case.
    needed: u64,
    counted: u64,
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(
        protocol: Protocol,
        thresholds: &[f64],
        targets: [Option<f64>; 2],
        simulation: &'b SimulationContext<'a>,
    ) -> Result<Self, ExperimentError> {
        let targets = targets.map(|target| target.unwrap_or(1.0));
        let needed = (ERRORS_AT_TARGET / targets[0].min(targets[1])).round() as u64;
        let needed = needed.clamp(LEAST_MESSAGES, MOST_MESSAGES);
        let is_counted = needed <= COUNTED_MESSAGES || protocol.obstacle_to_weighting().is_some();
        let sweep = Sweep {
            stream: Stream::new(simulation.seed(), &format!("harq tuning: {}", protocol.name())),
            key: simulation
                .part(&format!("harq tuning: {}, at {thresholds:?}", protocol.key()), 0)
                .key,
            protocol: Arc::new(protocol),
            thresholds: thresholds.to_vec(),
        };
        let (sampler, counted) = (
            Sampler::new(sweep, simulation.context())?,
            if is_counted { needed } else { LEAST_MESSAGES },
        );
        Ok(Self { sampler, simulation, targets, needed, counted })
    }

    /// The throughput and the wrong deliveries of each threshold.
    fn outcomes(&mut self, messages: u64) -> Result<Vec<(f64, Counts)>, ExperimentError> {
        let tally = self.sampler.tally(0, messages)?.clone();
        Ok(self.sampler.simulation().outcomes(&tally))
    }

    /// The largest ratio of a rate to its target, for the lower limits, the values and the upper limits.
    fn excess(&self, rates: &Residual) -> [f64; 3] {
        let [tep, uep] =
            [rates.tep.scaled(self.targets[0].recip()), rates.uep.scaled(self.targets[1].recip())];
        [tep.low.max(uep.low), tep.value.max(uep.value), tep.high.max(uep.high)]
    }

    /// For each threshold, whether its upper confidence limits meet the targets.
    fn which_meet_targets(&mut self) -> Result<Vec<bool>, ExperimentError> {
        let outcomes = self.outcomes(self.counted)?;
        let excesses: Vec<[f64; 3]> =
            outcomes.iter().map(|(_, counts)| self.excess(&counts.rates())).collect();
        if self.counted == self.needed {
            return Ok(excesses.iter().map(|[.., high]| *high <= 1.0).collect());
        }
        let start = excesses.iter().position(|[low, ..]| *low <= 1.0);
        let first = start.map(|start| self.first_within_targets(start)).transpose()?.flatten();
        Ok((0..excesses.len()).map(|index| first.is_some_and(|first| index >= first)).collect())
    }

    /// The most permissive threshold from `start` on that meets the targets. The search takes the rates to fall as the
    /// threshold rises, by at most about a half for each bit.
    fn first_within_targets(&mut self, start: usize) -> Result<Option<usize>, ExperimentError> {
        let thresholds = self.sampler.simulation().thresholds.clone();
        let (mut missing, mut meeting, mut step) = (None, start, 0.5_f64);
        loop {
            let excess = self.weighted_excess(meeting)?;
            if excess <= 1.0 {
                break;
            } else if meeting == thresholds.len() - 1 {
                return Ok(None);
            }
            // The steps double, so that a rate which hardly falls does not hold up the search.
            step = excess.log2().max(2.0 * step);
            let next = thresholds.partition_point(|&own| own < thresholds[meeting] + step);
            (missing, meeting) = (Some(meeting), next.min(thresholds.len() - 1));
        }
        while let Some(low) = missing
            .filter(|&low| meeting - low > 1 && thresholds[meeting] - thresholds[low] > RESOLUTION)
        {
            let middle = low.midpoint(meeting);
            if self.weighted_excess(middle)? <= 1.0 {
                meeting = middle;
            } else {
                missing = Some(middle);
            }
        }
        Ok(Some(meeting))
    }

    /// The largest ratio of an upper confidence limit to its target at one threshold. The effort grows until it is
    /// clear whether that ratio can fall to 1.
    fn weighted_excess(&mut self, index: usize) -> Result<f64, ExperimentError> {
        let Sweep { protocol, thresholds, .. } = self.sampler.simulation();
        let purpose = ("harq tuning", false);
        let mut estimator = ResidualEstimator::new(
            protocol,
            thresholds[index],
            purpose,
            self.needed,
            self.simulation,
        )?;
        let (mut frames, mut messages) = (LEAST_MESSAGES, LEAST_MESSAGES);
        loop {
            let counts = self.outcomes(messages)?.swap_remove(index).1;
            let weighted =
                estimator.as_mut().map(|own| own.measure(frames, &counts)).transpose()?;
            let [low, value, high] = self.excess(&weighted.unwrap_or_else(|| counts.rates()));
            let is_counting = estimator.as_ref().is_none_or(ResidualEstimator::uses_counts);
            let is_exhausted =
                frames == MOST_WEIGHTED_FRAMES && (messages == self.needed || !is_counting);
            if high <= 1.0 || low > 1.0 || value > 1.0 && high < 2.0 * value || is_exhausted {
                return Ok(high);
            }
            frames = (2 * frames).min(MOST_WEIGHTED_FRAMES);
            messages = if is_counting { (4 * messages).min(self.needed) } else { messages };
        }
    }
}

/// The simulation of every threshold at once.
///
/// A round is the last one for a range of thresholds, so the tally holds differences from one threshold to the next.
/// Each threshold has a cell for the bits sent, and two for each way to deliver a wrong message: with an ACK in each
/// round, and without one. They count the ranges that begin and that end there.
struct Sweep {
    protocol: Arc<Protocol>,
    thresholds: Vec<f64>,
    stream: Stream,
    key: String,
}

impl Sweep {
    fn cells_of_threshold(&self) -> usize {
        1 + 2 * (self.protocol.lengths().len() + 1)
    }

    fn outcomes(&self, tally: &Tally) -> Vec<(f64, Counts)> {
        let (mut bits, mut wrong) = (0.0, vec![0; self.protocol.lengths().len() + 1]);
        let threshold = |cells: &[Cell]| {
            bits += cells[0].sum();
            for (count, [begun, ended]) in wrong.iter_mut().zip(cells[1..].as_chunks().0) {
                *count = *count + begun.count() - ended.count();
            }
            let right = tally.frames - wrong.iter().sum::<u64>();
            let (acknowledged, last) = wrong.split_at(wrong.len() - 1);
            let counts = Counts {
                messages: tally.frames,
                acknowledged: acknowledged.to_vec(),
                unacknowledged: last[0],
            };
            (self.protocol.k() as f64 * right as f64 / bits, counts)
        };
        tally
            .cells
            .chunks(self.cells_of_threshold())
            .take(self.thresholds.len())
            .map(threshold)
            .collect()
    }
}

impl Simulation for Sweep {
    type Worker = Links;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        let cells = (self.thresholds.len() + 1) * self.cells_of_threshold();
        vec![Part { key: self.key.clone(), cells }]
    }

    fn granule(&self) -> u64 {
        self.protocol.batch_size() as u64
    }

    fn worker(&self) -> Result<Links, ExperimentError> {
        Ok(self.protocol.links()?)
    }

    fn run(
        &self,
        links: &mut Links,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let (lengths, width, cells) =
            (self.protocol.lengths(), self.cells_of_threshold(), &mut tallies[0].cells);
        // For each link, the number of thresholds that have acknowledged its message.
        let mut stopped = vec![0; self.protocol.batch_size()];
        let stops = |attempt: Attempt| {
            let before = if attempt.round == 0 { 0 } else { stopped[attempt.link] };
            let now =
                self.thresholds.partition_point(|&own| attempt.is_acknowledged(own)).max(before);
            cells[before * width].record(lengths[attempt.round] as f64);
            let mut count_wrong = |kind: usize, range: Range<usize>| {
                if attempt.is_wrong && !range.is_empty() {
                    cells[range.start * width + 1 + 2 * kind].hit();
                    cells[range.end * width + 2 + 2 * kind].hit();
                }
            };
            count_wrong(attempt.round, before..now);
            if attempt.round == lengths.len() - 1 {
                count_wrong(lengths.len(), now..self.thresholds.len());
            }
            stopped[attempt.link] = now;
            now == self.thresholds.len()
        };
        Ok(self.protocol.run(links, self.stream, frames, stops)?)
    }
}
