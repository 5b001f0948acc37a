//! Two cheap surrogate measures of a code: its union bound, and its *list loss*, which is the probability that the sent
//! word drops out of a short list.

use std::collections::HashMap;
use std::f64::consts::LN_2;

use channels::Model;
use link::ln_pairwise;
use montecarlo::{Progress, Stream};
use numerics::binomial;
use polar_core::{Bits, Decoder, DecoderSettings, PolarCode, Simd, Spectrum};
use rayon::prelude::*;

use super::ensemble::Ensemble;
use super::{Design, check_cancelled};
use crate::{CodeSpec, ExperimentError, SimulationContext};

/// The union bound ends at the weight of which a random code has this many words. The counts of higher weights differ
/// little between codes.
const MOST_WORDS: f64 = 1e4;

/// The effort of an exact spectrum, for each code bit.
const EFFORT: u64 = 100_000;

/// The list loss is measured on `FRAMES` frames, at an SNR at which it is about `COMMON`.
const FRAMES: u64 = 4096;
const COMMON: f64 = 0.03;

pub(super) struct Surrogates<'a> {
    design: &'a Design,
    progress: &'a dyn Progress,
    stream: Stream,
    simd: Simd,
    ensemble: Ensemble,
    /// For each weight, the pairwise error probability at the SNR threshold.
    pairwise: Vec<f64>,
    /// The SNR, in dB, at which the list loss is measured.
    db: f64,
    /// The logarithms of both measures, cached by information set.
    known: HashMap<Vec<usize>, [f64; 2]>,
}

impl<'a> Surrogates<'a> {
    /// Prepares the measures for codes whose threshold is near `db`, as that of `typical` is.
    pub(super) fn new(
        design: &'a Design,
        db: f64,
        typical: &CodeSpec,
        simulation: &SimulationContext<'a>,
    ) -> Result<Self, ExperimentError> {
        let (n, code, level) = (design.n as u64, typical.build(None)?.code, design.level_at(db)?);
        let is_crowded = |weight: &u64| {
            binomial::ln_pmf(*weight, n, 0.5) + design.k as f64 * LN_2 > MOST_WORDS.ln()
        };
        let highest_weight = (1..n / 2).find(is_crowded).unwrap_or(n / 2).next_multiple_of(2);
        let mut surrogates = Self {
            design,
            progress: simulation.context().progress,
            stream: Stream::new(simulation.seed(), "list loss"),
            simd: simulation.simd(),
            ensemble: Ensemble::new(code.first().mother_length(), highest_weight as usize),
            pairwise: (0..=highest_weight)
                .map(|weight| ln_pairwise(weight, level, code.rate()).exp())
                .collect(),
            db,
            known: HashMap::new(),
        };
        while surrogates.db > db - 8.0
            && !surrogates.progress.is_cancelled()
            && surrogates.list_loss(code.first(), FRAMES / 4)? < COMMON
        {
            surrogates.db -= 3.0 / (n as f64).sqrt();
        }
        Ok(surrogates)
    }

    /// Returns the error of a cancelled sampler once the time is up or the run is cancelled.
    pub(super) fn check_cancelled(&self) -> Result<(), ExperimentError> {
        check_cancelled(self.progress)
    }

    /// Measures the list loss. Every code sees the same noise.
    fn list_loss(&self, code: &PolarCode, frames: u64) -> Result<f64, ExperimentError> {
        let Design { model, list_size, is_joint, .. } = *self.design;
        let channel = if is_joint { Model::BiAwgn } else { model }
            .channel(self.design.level_at(self.db)?, code.rate())?;
        let short = (list_size / 16).clamp(list_size.min(4), 32);
        let mut decoder = Decoder::new(code, DecoderSettings::list(short).with_simd(self.simd))?;
        let batch = decoder.batch_size();
        let (mut inputs, mut word, mut llrs) =
            (vec![Bits::default(); batch], Bits::default(), vec![0.0; batch * code.n()]);
        let mut lost = 0;
        for first in (0..frames).step_by(batch) {
            for ((input, llrs), frame) in
                inputs.iter_mut().zip(llrs.chunks_mut(code.n())).zip(first..)
            {
                let mut rng = self.stream.rng(frame);
                code.draw_input(&mut rng, input);
                code.encode_input(input.words(), &mut word);
                channel.transmit(word.words(), &mut rng, llrs);
            }
            let lists = decoder.decode_batch(&llrs)?.iter().zip(&inputs);
            lost += lists
                .filter(|(list, input)| list.iter().all(|word| word.input != input.words()))
                .count();
        }
        Ok((lost as f64 + 0.5) / frames as f64)
    }

    fn union_bound(&self, counts: &[f64]) -> f64 {
        counts
            .iter()
            .zip(&self.pairwise)
            .map(|(count, chance)| count * chance)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE)
    }

    /// For each weight, the pairwise error probability at the SNR threshold.
    pub(super) fn pairwise(&self) -> &[f64] {
        &self.pairwise
    }

    /// The mean pairwise error probability of a word whose first nonzero input is this one.
    pub(super) fn union_of_input(&self, input: usize) -> f64 {
        self.union_bound(self.ensemble.distribution(input))
    }

    /// The indices into an ascending information set, ranked by the mean union bound that is left if that input is
    /// frozen. Freezing removes the words that start at the input, and half of those that start earlier.
    pub(super) fn best_to_freeze(&self, set: &[usize]) -> Vec<usize> {
        let (mut removed, mut earlier) = (Vec::new(), 0.0);
        for (index, &input) in set.iter().enumerate() {
            let own = (-(index as f64)).exp2() * self.union_of_input(input);
            removed.push(own + earlier / 2.0);
            earlier += own;
        }
        let mut ranked: Vec<usize> = (0..set.len()).collect();
        ranked.sort_by(|&a, &b| removed[b].total_cmp(&removed[a]));
        ranked
    }

    /// For the information set of each code, ln of the mean union bound over its precoders, and ln of its list loss.
    pub(super) fn of_sets(&mut self, codes: &[CodeSpec]) -> Result<Vec<[f64; 2]>, ExperimentError> {
        let measure = |code: &CodeSpec| {
            self.check_cancelled()?;
            let code = code.build(None)?.code;
            let set = code.first().info_set().to_vec();
            let found = match self.known.get(&set) {
                Some(&known) => known,
                None => [
                    self.union_bound(&self.ensemble.spectrum(&set, code.k())),
                    self.list_loss(code.first(), FRAMES)?,
                ]
                .map(f64::ln),
            };
            Ok::<_, ExperimentError>((set, found))
        };
        let measured: Vec<_> = codes.par_iter().map(measure).collect::<Result<_, _>>()?;
        self.known.extend(measured.iter().cloned());
        Ok(measured.into_iter().map(|(_, found)| found).collect())
    }

    /// The union bound of each code, from its exact spectrum as far as that is counted, and from the ensemble's mean
    /// spectrum beyond.
    pub(super) fn of_codes(&self, codes: &[CodeSpec]) -> Result<Vec<f64>, ExperimentError> {
        let measure = |code: &CodeSpec| {
            self.check_cancelled()?;
            let code = code.build(None)?.code;
            let (exact, mut counts) = (
                Spectrum::of(&code, 4, EFFORT * code.n().min(256) as u64),
                self.ensemble.spectrum(code.first().info_set(), code.k()),
            );
            counts.iter_mut().take(exact.exact_below).for_each(|count| *count = 0.0);
            for term in exact.terms {
                counts
                    .get_mut(term.weight)
                    .into_iter()
                    .for_each(|count| *count = count.max(term.count as f64));
            }
            Ok(self.union_bound(&counts))
        };
        codes.par_iter().map(measure).collect()
    }
}
