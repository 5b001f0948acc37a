//! The pilot runs, which fix everything before the replicates start: the splitting levels, the annealing schedules, and
//! which method covers which failures.

use std::sync::Arc;

use channels::{ChannelFamily, Level};
use codes::DecodingAlgorithm;
use montecarlo::annealing::Schedule;
use montecarlo::splitting::Plan;
use montecarlo::{FrameRng, StoreError, Stream};
use rayon::prelude::*;

use super::Setup;
use super::annealing::{Annealed, Target};
use super::frames::{BATCH, FrameEvaluator};
use super::low_weight::{KnownChannel, LowWeight, Rivals};
use super::phase_jumps::PhaseJumps;
use super::replicates::{Remainder, Replicates, Run};
use super::scoring::Scoring;
use super::splitting::{ProxyChoice, Scored};
use crate::{LinkError, SimulationContext};

/// Above this probability of a wrong word, plain sampling is as quick as splitting, which takes about 500 frames for
/// each independent error.
const COMMON: f64 = 3e-3;

/// Under this probability of a wrong word, a few low-weight codewords may cause most errors while the other methods
/// hardly ever meet them, and the leading terms of the union bound are close to the truth.
const DEEP: f64 = 1e-6;

/// The effort of the search for low-weight codewords, for each code bit, at error rates above and under [`DEEP`]. Each
/// search takes about as long as the fewest replicates that can be trusted at such a rate.
const TREE_EFFORTS: [u64; 2] = [50_000, 600_000];

/// The pilot runs of one link at one noise level. Each is made once, and then recalled from the store.
pub(crate) struct PilotRuns {
    setup: Setup,
    level: Level,
    /// The name of the random streams, and the key of the stored work.
    name: String,
    key: String,
    /// The method of the second opinion, once [`PilotRuns::estimate`] has chosen it.
    second: Option<Approach>,
}

/// A method for the failures that importance sampling at low-weight codewords does not cover.
enum Approach {
    /// Splitting, with the decoder whose lists give the scores.
    Splitting(Arc<dyn DecodingAlgorithm>),
    Annealing,
}

impl PilotRuns {
    pub(crate) fn new(setup: Setup, level: Level, name: String, key: String) -> Self {
        Self { setup, level, name, key, second: None }
    }

    /// The replicates that give the estimate. `None` if wrong words are common enough to count, or cannot be found.
    pub(crate) fn estimate(
        &mut self,
        family: &dyn ChannelFamily,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Replicates>, LinkError> {
        let Some((first, second)) = self.approaches(simulation)? else { return Ok(None) };
        let mut remainder = self.remainder(&first, simulation)?;
        match &second {
            Some(second) if remainder.as_ref().is_some_and(|own| self.is_stuck(own)) => {
                remainder = self.remainder(second, simulation)?.or(remainder);
            }
            _ => self.second = second,
        }
        let Some(remainder) = remainder.filter(|own| own.probability_of_wrong() <= COMMON) else {
            return Ok(None);
        };
        if self.setup.aims_at_acceptance() && remainder.probability_of_wrong() == 0.0 {
            return Ok(None);
        }
        let mut union_of_missing = 0.0;
        // Importance sampling draws one phase error for a frame, and hybrid ARQ has one for each round.
        let is_supported =
            |known: &KnownChannel| self.setup.event.is_none() || *known != KnownChannel::PhaseError;
        if let Some(known) = KnownChannel::of(family, &self.setup.latent).filter(is_supported) {
            let is_deep = remainder.runs[0].probability_of_failure() < DEEP;
            let low_weight = self.low_weight(known, is_deep, simulation)?;
            if is_deep {
                union_of_missing = low_weight.union_of_missing(&self.setup, self.level);
            }
            self.setup.low_weight = Some(Arc::new(low_weight));
        }
        Ok(Some(Replicates { union_of_missing, ..self.replicates(remainder, false, simulation) }))
    }

    /// After [`PilotRuns::estimate`], the replicates of the other method. `None` if that finds no failure.
    pub(crate) fn second_opinion(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Replicates>, LinkError> {
        let Some(second) = &self.second else { return Ok(None) };
        let remainder = self.remainder(second, simulation)?.filter(|own| !self.is_stuck(own));
        Ok(remainder.map(|remainder| self.replicates(remainder, true, simulation)))
    }

    /// Whether splitting stopped short of the failures on a discrete channel. If few frames have any flip or erasure, a
    /// further one is too improbable for a single splitting level.
    fn is_stuck(&self, remainder: &Remainder) -> bool {
        self.setup.latent.is_discrete() && remainder.runs[0].probability_of_failure() == 0.0
    }

    /// Chooses the method of the estimate, and that of the second opinion if there is one. Returns `None` if a decoder
    /// without path metrics is never seen to fail.
    fn approaches(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<(Approach, Option<Approach>)>, LinkError> {
        let decoder = self.setup.codec.algorithm();
        if decoder.gives_margins() {
            return Ok(Some((Approach::Splitting(Arc::clone(decoder)), Some(Approach::Annealing))));
        }
        let Some((annealing, found)) = self.annealing(simulation)? else { return Ok(None) };
        Ok(Some(match decoder.proxy(found.list_size).map(Approach::Splitting) {
            Some(splitting) if found.is_close && annealing.probability_of_wrong() <= COMMON => {
                (splitting, Some(Approach::Annealing))
            }
            splitting => (Approach::Annealing, splitting),
        }))
    }

    /// The pilot run of a method. `None` if it finds no failure.
    fn remainder(
        &self,
        method: &Approach,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Remainder>, LinkError> {
        match method {
            Approach::Splitting(scorer) => self.splitting(Arc::clone(scorer), simulation).map(Some),
            Approach::Annealing => Ok(self.annealing(simulation)?.map(|(remainder, _)| remainder)),
        }
    }

    fn replicates(
        &self,
        remainder: Remainder,
        is_second_opinion: bool,
        simulation: &SimulationContext<'_>,
    ) -> Replicates {
        let role = if is_second_opinion { "second opinion" } else { "replicates" };
        Replicates {
            setup: self.setup.clone(),
            remainder,
            is_second_opinion,
            union_of_missing: 0.0,
            stream: Stream::new(simulation.seed(), &format!("{role} of {}", self.name)),
            key: format!("{role} of {}", self.key),
        }
    }

    /// Runs `pilot` on all `items` in parallel and stores the numbers that it returns for each. If they are already
    /// stored, it reads them instead.
    fn remember<T: Sync>(
        &self,
        what: &str,
        items: &[T],
        simulation: &SimulationContext<'_>,
        pilot: impl Fn(&T, &mut FrameRng) -> Result<Vec<f64>, LinkError> + Sync,
    ) -> Result<Vec<Vec<f64>>, LinkError> {
        let (key, stream) = (
            format!("{what} pilot of {}", self.key),
            Stream::new(simulation.seed(), &format!("{what} pilot of {}", self.name)),
        );
        // NaN, which no pilot run gives, ends the numbers of each item.
        let ended = |(index, item): (usize, &T)| {
            Ok([pilot(item, &mut stream.rng(index as u64))?, vec![f64::NAN]].concat())
        };
        let numbers = simulation.once(key.clone(), || {
            simulation.context().remember(&key, || {
                let all: Result<Vec<_>, LinkError> =
                    items.par_iter().enumerate().map(ended).collect();
                all.map(|all| all.concat())
            })
        })?;
        let each = numbers.split(|number| number.is_nan()).take(items.len());
        let each: Vec<_> = each.map(<[f64]>::to_vec).collect();
        if each.len() == items.len() { Ok(each) } else { Err(unreadable()) }
    }

    /// Makes the pilot runs of splitting, with scores from the lists of `scorer`.
    fn splitting(
        &self,
        scorer: Arc<dyn DecodingAlgorithm>,
        simulation: &SimulationContext<'_>,
    ) -> Result<Remainder, LinkError> {
        let setup = &Setup { rivals: None, low_weight: None, ..self.setup.clone() };
        let scorings = Scoring::all(setup, &scorer != setup.codec.algorithm());
        let plans = self.remember("splitting", &scorings, simulation, |&scoring, rng| {
            let frames = &mut FrameEvaluator::new(setup, Some(&scorer))?;
            Ok(Plan::pilot(&mut Scored { frames, scoring, jumps: None }, rng)?.to_numbers())
        })?;
        let run = |(scoring, numbers): (Scoring, Vec<f64>)| {
            Ok(Run::Splitting(scoring, Plan::from_numbers(&numbers).ok_or_else(unreadable)?))
        };
        let runs = scorings.into_iter().zip(plans).map(run).collect::<Result<_, LinkError>>()?;
        let mut remainder =
            Remainder { runs, scorer: Some(scorer), jumps: None, jumps_probability: 0.0 };
        if let Some(channel) = &setup.latent.joint {
            let wrong_words = &remainder.runs[0];
            let jumps = PhaseJumps::new(channel, setup)
                .sized_for(wrong_words.probability_of_failure(), wrong_words.cost());
            let found = self.remember("phase jump", &[()], simulation, |(), rng| {
                let mut frames = FrameEvaluator::new(setup, None)?;
                jumps.run(&mut frames, rng)?;
                Ok(vec![frames.sums.wrong_words()])
            })?;
            remainder.jumps_probability = found[0].iter().sum();
            remainder.jumps = jumps.if_significant(remainder.probability_of_wrong());
        }
        Ok(remainder)
    }

    /// Makes the pilot runs of annealing, and chooses the proxy for a decoder without path metrics. Returns `None` if
    /// no failure is found.
    fn annealing(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<(Remainder, ProxyChoice)>, LinkError> {
        let setup = &Setup { rivals: None, low_weight: None, ..self.setup.clone() };
        let targets = Target::all(setup);
        let schedules = self.remember("annealing", &targets, simulation, |&target, rng| {
            let mut frames = FrameEvaluator::new(setup, None)?;
            let mut annealed = Annealed::new(&mut frames, target);
            annealed.retired =
                (target.start.is_none() && !setup.codec.algorithm().gives_margins()).then(Vec::new);
            let Some(schedule) = Schedule::pilot(&mut annealed, rng)? else {
                return Ok(Vec::new());
            };
            let mut found = ProxyChoice { list_size: 1, is_close: false };
            if let Some(failures) = annealed.retired {
                let spread = failures.iter().step_by(failures.len().div_ceil(BATCH).max(1));
                let (labels, points): (Vec<u64>, Vec<Vec<f32>>) = spread.cloned().unzip();
                found = ProxyChoice::of(setup, &labels, &points.concat())?;
            }
            Ok([vec![found.list_size as f64, found.is_close.into()], schedule.to_numbers()]
                .concat())
        })?;
        let mut runs = Vec::new();
        for (target, numbers) in targets.into_iter().zip(&schedules) {
            let Some((_, numbers)) = numbers.split_first_chunk::<2>() else { return Ok(None) };
            runs.push(Run::Annealing(
                target,
                Schedule::from_numbers(numbers).ok_or_else(unreadable)?,
            ));
        }
        let remainder = Remainder { runs, scorer: None, jumps: None, jumps_probability: 0.0 };
        let found =
            ProxyChoice { list_size: schedules[0][0] as usize, is_close: schedules[0][1] > 0.0 };
        Ok(Some((remainder, found)))
    }

    /// Finds the low-weight words, and those of them whose failures importance sampling can cover.
    fn low_weight(
        &mut self,
        known: KnownChannel,
        is_deep: bool,
        simulation: &SimulationContext<'_>,
    ) -> Result<LowWeight, LinkError> {
        let code = self.setup.codec.code();
        let effort = TREE_EFFORTS[usize::from(is_deep)] * code.n().min(2048) as u64;
        let checks = self.setup.pruning_checks();
        let rivals = match &self.setup.event {
            Some(event) => Rivals::in_rounds(code, known, event.transmissions(), effort, checks)?,
            None => Rivals::of(code, known, effort, checks)?,
        };
        self.setup.rivals = Some(Arc::clone(&rivals));
        let mut method = LowWeight::new(rivals, &self.setup, self.level)?;
        let candidates = method.candidates();
        let found = self.remember("low-weight", &[&self.setup], simulation, |setup, rng| {
            method.pilot(&candidates, &mut FrameEvaluator::new(setup, None)?, rng)
        })?;
        method.adopt(&candidates, &found[0]);
        Ok(method)
    }
}

fn unreadable() -> LinkError {
    StoreError("a stored pilot run cannot be read".to_owned()).into()
}
