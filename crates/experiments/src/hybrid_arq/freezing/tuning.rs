//! The choice of RT-hash's length, of LT-Polar's thresholds and of a detector's parameter.
//!
//! All are chosen from messages that are never acknowledged. With the decoding of every round at hand, each candidate
//! rule can be evaluated afterwards.

use std::ops::Range;

use channels::Level;
use detect::RepeatTop;
use harq::{Attempt, Check, LlrThreshold};
use montecarlo::{Part, Sampler, Simulation, Tally};
use polar_core::{Bits, Crc};
use rayon::prelude::*;

use super::exchange::{Endpoints, Exchange};
use super::{Acknowledgement, HarqExperiment};
use crate::hybrid_arq::outcomes::{Delivery, Outcomes};
use crate::hybrid_arq::{Tuning, thresholds};
use crate::{DetectorSpec, ExperimentError, Sampling, SimulationContext, Stop};

const LONGEST_HASH: usize = 64;
/// The number of messages that tuning simulates at each noise level, for RT-hash and for LT-Polar.
const HASH_FRAMES: u64 = 50_000;
const LLR_FRAMES: u64 = 1500;
/// λ runs from 1 to 256 nats in steps of √2, and θ in steps of 0.01.
const LAMBDAS: usize = 17;
const THETAS: usize = 101;

/// The check, and whether it meets the targets of the tuning.
pub(super) fn tune(
    experiment: &HarqExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<(Check, bool), ExperimentError> {
    if let Acknowledgement::Detector(spec, crc) = experiment.acknowledgement {
        return detector(experiment, spec, crc, simulation);
    }
    let is_hash = matches!(experiment.acknowledgement, Acknowledgement::RepeatTop(_));
    let levels = match &experiment.tuning.levels[..] {
        [] if is_hash => vec![experiment.level],
        [] => between(&experiment.guesses)?,
        given => given.to_vec(),
    };
    // Experiments that differ only in settings that do not affect tuning share its result.
    let tuning = Tuning { levels: levels.clone(), ..experiment.tuning.clone() };
    let tuned = HarqExperiment {
        level: levels[0],
        stop: Stop::frames(1),
        sampling: Sampling::Plain,
        tuning,
        ..experiment.clone()
    };
    let check = simulation.once(format!("{tuned:?}"), || {
        if is_hash { hash_length(&tuned, simulation) } else { llr_tests(&tuned, simulation) }
    })?;
    Ok((check, true))
}

fn detector(
    experiment: &HarqExperiment,
    spec: DetectorSpec,
    crc: Option<Crc>,
    simulation: &SimulationContext<'_>,
) -> Result<(Check, bool), ExperimentError> {
    let (scheme, _) = experiment.scheme(Check::Detector { detector: spec.kind(), crc })?;
    let levels = experiment.tuning.levels_or(experiment.level).into_iter();
    let protocols = levels.map(|level| experiment.protocol(&scheme, level, simulation));
    let protocols = protocols.collect::<Result<_, _>>()?;
    let candidates = spec.kind().statistic().thresholds(crc.map_or(0, Crc::parity_bits));
    let tuned = thresholds::tune(protocols, &candidates, &experiment.tuning, simulation)?;
    let detector = spec.kind().with_threshold(tuned.threshold);
    Ok((Check::Detector { detector, crc }, tuned.meets_targets))
}

/// The guesses, with two more levels between each pair.
fn between(guesses: &[Level]) -> Result<Vec<Level>, ExperimentError> {
    let thirds = |pair: &[Level]| {
        [1.0, 2.0, 3.0].map(|third| {
            pair[0].with_value(pair[0].get() + (pair[1].get() - pair[0].get()) * third / 3.0)
        })
    };
    let levels: Result<_, channels::ChannelError> =
        [Ok(guesses[0])].into_iter().chain(guesses.windows(2).flat_map(thirds)).collect();
    let mut levels: Vec<Level> = levels?;
    levels.dedup();
    Ok(levels)
}

fn first_best(scores: impl Iterator<Item = f64>) -> usize {
    scores.enumerate().min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0, |(index, _)| index)
}

fn hash_length(
    experiment: &HarqExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<Check, ExperimentError> {
    let (scheme, _) = experiment.scheme(Check::External)?;
    let bits = scheme.first_round_bits();
    let mut scores = vec![0.0; (bits / scheme.rounds().max(2)).clamp(1, LONGEST_HASH)];
    for &level in &experiment.tuning.levels {
        if experiment.tuning.by_approximation {
            for (index, score) in scores.iter_mut().enumerate() {
                *score += experiment.approximation(
                    &scheme,
                    index + 1,
                    level,
                    experiment.tuning.as_the_authors,
                )?;
            }
            continue;
        }
        let hashes = Hashes {
            exchange: Exchange::new(experiment, &scheme, level, "hash length", simulation)?,
            lengths: scores.len(),
        };
        let mut sampler = Sampler::new(hashes, simulation.context())?;
        let by_length =
            sampler.tally(0, HASH_FRAMES)?.cells.chunks(Outcomes::cells(scheme.rounds()));
        for (index, (score, cells)) in scores.iter_mut().zip(by_length).enumerate() {
            *score +=
                Outcomes::new(cells).throughput(bits - index - 1, &vec![1; scheme.rounds()]).value;
        }
    }
    Ok(Check::RepeatTop { check_bits: 1 + first_best(scores.into_iter()) })
}

/// Simulates RT-hash of every length from 1 to `lengths` at once. The two copies agree exactly if their error patterns
/// do, so the error pattern of a scheme without any check decides the outcome for all lengths.
struct Hashes {
    exchange: Exchange,
    lengths: usize,
}

impl Simulation for Hashes {
    type Worker = Endpoints;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        vec![Part {
            key: self.exchange.key.clone(),
            cells: self.lengths * Outcomes::cells(self.exchange.scheme.rounds()),
        }]
    }

    fn granule(&self) -> u64 {
        self.exchange.links() as u64
    }

    fn worker(&self) -> Result<Endpoints, ExperimentError> {
        self.exchange.endpoints()
    }

    fn run(
        &self,
        endpoints: &mut Endpoints,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let rounds = self.exchange.scheme.rounds();
        for frames in self.exchange.batches(frames) {
            // For each link, a bit mask of the hash lengths with which it would not have stopped yet.
            let mut running = vec![u64::MAX >> (64 - self.lengths); self.exchange.links()];
            let evaluate = |attempt: Attempt<'_>, sent: &Bits| {
                let errors: Bits =
                    attempt.message.iter().zip(sent.iter()).map(|(a, b)| a != b).collect();
                let first_error = errors.iter().position(|error| error).unwrap_or(errors.len());
                for (index, cells) in
                    tallies[0].cells.chunks_mut(Outcomes::cells(rounds)).enumerate()
                {
                    let acknowledged = first_error == errors.len()
                        || RepeatTop { check_bits: index + 1 }.passes(&errors);
                    if running[attempt.link] >> index & 1 == 1
                        && (acknowledged || attempt.round == rounds)
                    {
                        running[attempt.link] ^= 1 << index;
                        Outcomes::record(
                            cells,
                            &Delivery {
                                round: attempt.round,
                                acknowledged,
                                wrong: first_error + index + 1 < errors.len(),
                            },
                        );
                    }
                }
                running[attempt.link] == 0
            };
            self.exchange.run(endpoints, frames, evaluate, drop)?;
        }
        Ok(())
    }
}

/// The LLR test that no decoding passes.
pub(super) fn never_passing_check(rounds: usize) -> Check {
    Check::LlrThreshold(vec![LlrThreshold { lambda: 0.0, theta: 1.0 }; rounds.saturating_sub(1)])
}

fn lambda(index: usize) -> f64 {
    ((index as f64 / 2.0).exp2() * 10.0).round() / 10.0
}

/// The record of one round of one message: 1 if it is decoded wrong, and then its number of confident decisions for
/// each λ.
type Trace = [f64; 1 + LAMBDAS];

/// Chooses LT-Polar's tests by coordinate ascent. It optimises one round's test at a time, from the last to the first,
/// in two passes.
fn llr_tests(
    experiment: &HarqExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<Check, ExperimentError> {
    let rounds = experiment.guesses.len();
    let (scheme, _) = experiment.scheme(never_passing_check(rounds))?;
    let traces = experiment.tuning.levels.iter().map(|&level| {
        traces(&Exchange::new(experiment, &scheme, level, "llr test", simulation)?, simulation)
    });
    let traces: Vec<Vec<Trace>> = traces.collect::<Result<_, _>>()?;
    let decisions = scheme.first_round_bits() as f64;
    let throughput = |tests: &[(usize, f64)], traces: &Vec<Trace>| {
        let (mut right, mut used) = (0, 0);
        for message in traces.chunks(rounds) {
            let stop = message
                .iter()
                .zip(tests)
                .position(|(trace, &(lambda, theta))| trace[1 + lambda] / decisions > theta)
                .unwrap_or(rounds - 1);
            (right, used) = (right + usize::from(message[stop][0] == 0.0), used + stop + 1);
        }
        right as f64 / used as f64
    };
    let candidate = |index: usize| (index / THETAS, (index % THETAS) as f64 / (THETAS - 1) as f64);
    let mut tests = vec![(0, 1.0); rounds - 1];
    for round in (0..rounds - 1).rev().chain((0..rounds - 1).rev()) {
        let score = |index: usize| {
            let mut tests = tests.clone();
            tests[round] = candidate(index);
            traces.iter().map(|traces| throughput(&tests, traces)).sum::<f64>()
        };
        let scores: Vec<f64> = (0..LAMBDAS * THETAS).into_par_iter().map(score).collect();
        tests[round] = candidate(first_best(scores.into_iter()));
    }
    Ok(Check::LlrThreshold(
        tests
            .into_iter()
            .map(|(index, theta)| LlrThreshold { lambda: lambda(index), theta })
            .collect(),
    ))
}

fn traces(
    exchange: &Exchange,
    simulation: &SimulationContext<'_>,
) -> Result<Vec<Trace>, ExperimentError> {
    let rounds = exchange.scheme.rounds();
    let batch = |frames: Range<u64>| {
        let mut traces = vec![Trace::default(); (frames.end - frames.start) as usize * rounds];
        let watch = |attempt: Attempt<'_>, sent: &Bits| {
            let trace = &mut traces[attempt.link * rounds + attempt.round - 1];
            trace[0] = f64::from(attempt.message != sent);
            for (index, count) in trace[1..].iter_mut().enumerate() {
                *count = LlrThreshold::confident_decisions(lambda(index), attempt.leaf_llrs) as f64;
            }
            false
        };
        exchange.run(&mut exchange.endpoints()?, frames, watch, drop)?;
        Ok::<_, ExperimentError>(traces.into_flattened())
    };
    let mut traces = Vec::new();
    for batches in exchange.batches(0..LLR_FRAMES).collect::<Vec<_>>().chunks(16) {
        let simulate = || {
            batches
                .par_iter()
                .cloned()
                .map(batch)
                .collect::<Result<Vec<_>, _>>()
                .map(|batches| batches.concat())
        };
        traces.extend_from_slice(
            simulation
                .context()
                .remember(&format!("{}, frames {batches:?}", exchange.key), simulate)?
                .as_chunks()
                .0,
        );
    }
    Ok(traces)
}
