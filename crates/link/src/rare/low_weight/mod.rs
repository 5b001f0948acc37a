//! Importance sampling of the failures that low-weight codewords cause.
//!
//! A failure has one *rival*: the word that is delivered or guessed in place of the sent one, or else the one that
//! keeps the sent word from being accepted. The events "the rival is the sent word plus c" are disjoint, so each can be
//! sampled under its own exponential [tilt], and their probabilities add up.
//!
//! The importance weight of a frame is proportional to e^(s·S), where the *margin* S is the log-likelihood ratio of the
//! sent word to the rival. So this method covers only margins up to a limit, which bounds the weights. The margins are
//! divided into *bands*, at the values where a wrong word wins and where the detector's decision changes, and each band
//! has the tilt that puts the mean margin at its upper edge. Every other failure is left to splitting or annealing.

mod geometry;
mod message;
mod rivals;
mod states;
mod table;
mod tilt;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use channels::{Level, fill_gaussian};
use codes::DecodeError;
use montecarlo::FrameRng;
use numerics::gaussian;
use rand::RngExt;

pub(super) use self::geometry::KnownChannel;
use self::message::Choices;
pub(super) use self::rivals::Rivals;
use self::table::Table;
use self::tilt::{STEPS, Tilt, Tilts, accumulated, choose};
use super::Setup;
use super::frames::{BATCH, FrameEvaluator};
use super::outcome::{Outcome, Rival};
use crate::{LinkError, ln_pairwise};

/// A band's edge lies this many nats above the margin at which the outcome changes. That includes ties and decoders
/// that are not quite maximum-likelihood, and raises the largest importance weight by the factor e^s, which is under 3.
const SLACK: f64 = 1.0;

/// A grid of thresholds has bands of this width in nats, over which the importance weights vary by about a factor of
/// 20. They reach this far to either side, which sets the UEP 10¹⁰ below the TEP.
const BAND_WIDTH: f64 = 6.0;
const FARTHEST_BAND: f64 = 24.0;

/// A pilot run draws this many frames for each Hamming weight and band. The words are adopted if at least two frames
/// fail with the targeted word as their rival. Otherwise that failure needs more than the tilt provides, as when a list
/// holds both words.
const PILOT_FRAMES: usize = 32;
const PILOT_HITS: usize = 2;

/// A Hamming weight with a smaller share of the Chernoff bound than this is not worth a pilot run.
const NEGLIGIBLE_SHARE: f64 = 1e-4;

/// The frames for each band in a replicate. They are equivalent to about 15 independent errors, which is several times
/// what the replicate's splitting or annealing gives.
const FRAMES: usize = 2 * BATCH;

/// Some classes of words, under the tilt for one band.
struct Stratum {
    band: usize,
    tilt: Tilt,
    classes: Vec<usize>,
    /// The cumulative distribution of the classes. Each is drawn in proportion to its number of words times their
    /// normaliser Z, which makes the importance weights similar.
    cumulative: Vec<f64>,
}

/// The importance sampling of one link at one noise level.
pub(super) struct LowWeight {
    pub(super) rivals: Arc<Rivals>,
    tilts: Tilts,
    /// The upper edges of the bands, for invalid and for valid words. A detector compares only valid ones.
    edges: [Vec<f64>; 2],
    strata: Vec<Stratum>,
    /// The validity, Hamming weight and band of the failures that the strata cover.
    taken: BTreeSet<(bool, usize, usize)>,
    /// The pilot run's rough probability of the wrong words among those failures.
    pub(super) probability: f64,
}

impl LowWeight {
    /// Creates a sampler that covers no failure until it has [adopted](Self::adopt) the result of a pilot run.
    pub(super) fn new(rivals: Arc<Rivals>, setup: &Setup, level: Level) -> Result<Self, LinkError> {
        let table =
            Table::new(rivals.geometry.known, &setup.latent, level, setup.codec.code().rate())?;
        let edges = [vec![SLACK], margins(setup).into_iter().map(|at| at + SLACK).collect()];
        Ok(Self {
            tilts: Tilts::new(table, rivals.geometry.known),
            rivals,
            edges,
            strata: Vec::new(),
            taken: BTreeSet::new(),
            probability: 0.0,
        })
    }

    /// For each class, its number of words times their normaliser Z.
    fn bounds(&self, tilt: Tilt) -> Vec<f64> {
        let Rivals { geometry, words, classes, .. } = &*self.rivals;
        let bound = |class: &rivals::Class| {
            let units = geometry.units(&words[class.words[0] as usize].0);
            class.words.len() as f64 * self.tilts.normaliser(tilt, geometry, &units)
        };
        classes.iter().map(bound).collect()
    }

    /// A stratum for each validity and band, with every class that can cause a failure. Its tilt gives the least
    /// Chernoff bound at the band's edge.
    pub(super) fn candidates(&self) -> Candidates {
        let (mut tried, mut strata) = (HashMap::new(), Vec::new());
        for (is_valid, edges) in [false, true].into_iter().zip(&self.edges) {
            let is_own = |class: &usize| self.rivals.classes[*class].is_valid == is_valid;
            let own = || (0..self.rivals.classes.len()).filter(is_own);
            for (band, &edge) in edges.iter().enumerate() {
                let mut tilt = Tilt { step: STEPS / 2, edge };
                let bounds = if self.tilts.varies_by_state {
                    self.bounds(tilt)
                } else {
                    let mut ln_bound = |step: usize| {
                        let tilt = Tilt { step, edge };
                        let bounds = tried.entry(step).or_insert_with(|| self.bounds(tilt));
                        own().map(|class| bounds[class]).sum::<f64>().ln() + tilt.strength() * edge
                    };
                    // The logarithm of the bound is convex in the tilt.
                    while tilt.step > 1 && ln_bound(tilt.step - 1) < ln_bound(tilt.step) {
                        tilt.step -= 1;
                    }
                    while tilt.step + 1 < STEPS && ln_bound(tilt.step + 1) < ln_bound(tilt.step) {
                        tilt.step += 1;
                    }
                    tried[&tilt.step].clone()
                };
                let classes =
                    own().map(|class| (class, bounds[class])).filter(|class| class.1 > 0.0);
                strata.push((band, tilt, classes.collect()));
            }
        }
        Candidates(strata)
    }

    /// Finds the words whose failures the tilt produces. The first number returned is the rough probability of the
    /// wrong words among those failures. Pairs of a candidate's index and a Hamming weight follow it.
    pub(super) fn pilot(
        &self,
        candidates: &Candidates,
        frames: &mut FrameEvaluator,
        rng: &mut FrameRng,
    ) -> Result<Vec<f64>, LinkError> {
        let mut numbers = vec![0.0];
        for (index, (band, _, classes)) in candidates.0.iter().enumerate() {
            let total: f64 = classes.iter().map(|class| class.1).sum();
            let weights: BTreeSet<usize> =
                classes.iter().map(|class| self.rivals.classes[class.0].weight).collect();
            for weight in weights {
                let stratum = candidates.stratum(index, &self.rivals, |own| own == weight);
                let is_large =
                    |own: &Stratum| own.cumulative.last() >= Some(&(NEGLIGIBLE_SHARE * total));
                let Some(stratum) = stratum.filter(is_large) else { continue };
                let (mut hits, mut probability) = (0, 0.0);
                self.draw(&stratum, PILOT_FRAMES, frames, rng, |outcome, rival, weight| {
                    let own = self.band(rival);
                    hits += usize::from(own.is_some_and(|own| own <= *band));
                    probability +=
                        if own == Some(*band) && outcome.is_wrong { weight } else { 0.0 };
                })?;
                if hits >= PILOT_HITS {
                    numbers[0] += probability;
                    numbers.extend([index as f64, weight as f64]);
                }
            }
        }
        Ok(numbers)
    }

    /// Adopts the words that a [pilot run](Self::pilot) found.
    pub(super) fn adopt(&mut self, candidates: &Candidates, pilot: &[f64]) {
        let Some((&probability, pairs)) = pilot.split_first() else { return };
        self.probability = probability;
        for index in 0..candidates.0.len() {
            let is_found = |weight| pairs.as_chunks().0.contains(&[index as f64, weight as f64]);
            let Some(stratum) = candidates.stratum(index, &self.rivals, is_found) else { continue };
            let classes = stratum.classes.iter().map(|&class| &self.rivals.classes[class]);
            self.taken.extend(classes.map(|class| (class.is_valid, class.weight, stratum.band)));
            self.strata.push(stratum);
        }
    }

    fn class(&self, rival: Rival) -> &rivals::Class {
        &self.rivals.classes[self.rivals.words[rival.word as usize].1]
    }

    fn band(&self, rival: Rival) -> Option<usize> {
        let edges = &self.edges[usize::from(self.class(rival).is_valid)];
        edges.iter().position(|&edge| rival.margin <= edge)
    }

    /// Whether a failure with this rival is counted here, and so by no other method.
    pub(super) fn covers(&self, rival: Rival) -> bool {
        let class = self.class(rival);
        self.band(rival)
            .is_some_and(|band| self.taken.contains(&(class.is_valid, class.weight, band)))
    }

    /// The number of frames in one replicate.
    pub(super) fn cost(&self) -> u64 {
        (self.strata.len() * FRAMES) as u64
    }

    /// Adds one replicate to the sums of `frames`.
    pub(super) fn run(
        &self,
        frames: &mut FrameEvaluator,
        rng: &mut FrameRng,
    ) -> Result<(), LinkError> {
        let mut failures = Vec::new();
        for stratum in &self.strata {
            self.draw(stratum, FRAMES, frames, rng, |outcome, rival, weight| {
                failures
                    .extend((self.band(rival) == Some(stratum.band)).then_some((*outcome, weight)));
            })?;
        }
        failures.iter().for_each(|(outcome, weight)| frames.sums.add(outcome, *weight));
        Ok(())
    }

    /// Draws `count` frames, each tilted toward a word of the stratum, and passes those in which that word is the rival
    /// to `visit`, with their importance weights.
    fn draw(
        &self,
        stratum: &Stratum,
        count: usize,
        frames: &mut FrameEvaluator,
        rng: &mut FrameRng,
        mut visit: impl FnMut(&Outcome, Rival, f64),
    ) -> Result<(), LinkError> {
        let (rivals, latent) = (&*self.rivals, frames.setup.latent.clone());
        let (mut points, mut drawn, mut outcomes) = (Vec::new(), Vec::new(), Vec::new());
        for first in (0..count).step_by(BATCH) {
            points.resize(BATCH.min(count - first) * latent.dimension, 0.0);
            drawn.clear();
            for (slot, point) in points.chunks_exact_mut(latent.dimension).enumerate() {
                let (class, chance) = choose(&stratum.cumulative, rng);
                let words = &rivals.classes[stratum.classes[class]].words;
                let word = words[rng.random_range(0..words.len() as u32) as usize];
                let units = rivals.geometry.units(&rivals.words[word as usize].0);
                let mut choices = rivals.columns.as_ref().map(Choices::new);
                frames.load_message(slot, rng.random());
                fill_gaussian(latent.simd, rng, point);
                let (codeword, cumulatives) = frames.for_tilting(slot);
                let weight = self.tilts.draw(
                    (stratum.tilt, &rivals.geometry, &units),
                    (choices.as_mut(), codeword),
                    cumulatives,
                    rng,
                    point,
                );
                if let Some(choices) = choices {
                    frames.set_message(slot, &choices.message(rng)).map_err(DecodeError::from)?;
                }
                drawn.push((word, weight * words.len() as f64 / chance / count as f64));
            }
            outcomes.clear();
            frames.decode(&points, None, &mut outcomes)?;
            for ((_, outcome), &(word, weight)) in outcomes.iter().zip(&drawn) {
                if let Some(rival) = outcome.rival.filter(|rival| rival.word == word) {
                    visit(outcome, rival, weight);
                }
            }
        }
        Ok(())
    }

    /// The union bound over the valid words that the weight spectrum predicts and the search did not find.
    ///
    /// Their pairwise error probability is that of biAWGN with the same Bhattacharyya parameter Z, Q(√(−2·ln Z)). Z is
    /// the mean over the words that were found of the nearest weight, raised to the ratio of the weights.
    pub(super) fn union_of_missing(&self, setup: &Setup, level: Level) -> f64 {
        let (classes, bounds) =
            (&self.rivals.classes, self.bounds(Tilt { step: STEPS / 2, edge: 0.0 }));
        let has_formula = setup.latent.is_discrete() && setup.event.is_none();
        let pairwise = |weight: usize| {
            let weights = classes.iter().map(|class| class.weight);
            let nearest = weights.min_by_key(|own| own.abs_diff(weight));
            let Some(nearest) = nearest.filter(|_| !has_formula) else {
                return ln_pairwise(weight as u64, level, setup.codec.code().rate()).exp();
            };
            let own = classes.iter().zip(&bounds).filter(|(class, _)| class.weight == nearest);
            let (words, sum) = own.fold((0, 0.0), |(words, sum), (class, bound)| {
                (words + class.words.len(), sum + bound)
            });
            let ln_mean = (sum / words as f64).min(1.0).ln() * weight as f64 / nearest as f64;
            gaussian::tail((-2.0 * ln_mean).sqrt())
        };
        self.rivals.missing.iter().map(|(&weight, count)| count * pairwise(weight)).sum()
    }
}

/// For each validity and band: the band, its tilt, and each class with its part of Chernoff's bound.
pub(super) struct Candidates(Vec<Candidate>);

type Candidate = (usize, Tilt, Vec<(usize, f64)>);

impl Candidates {
    /// The stratum of candidate number `index`, restricted to the Hamming weights that satisfy `has`. `None` if no
    /// class is left.
    fn stratum(
        &self,
        index: usize,
        rivals: &Rivals,
        has: impl Fn(usize) -> bool,
    ) -> Option<Stratum> {
        let (band, tilt, all) = &self.0[index];
        let chosen = || all.iter().filter(|class| has(rivals.classes[class.0].weight));
        let classes: Vec<usize> = chosen().map(|class| class.0).collect();
        let cumulative = accumulated(chosen().map(|class| class.1));
        (!classes.is_empty()).then_some(Stratum { band: *band, tilt: *tilt, classes, cumulative })
    }
}

/// The margins of a valid rival, ascending, at which the outcome of a frame changes.
fn margins(setup: &Setup) -> Vec<f64> {
    let strictest = setup.strictest_margin();
    if setup.grid.thresholds.len() > 1 {
        let bands = (strictest.clamp(0.0, FARTHEST_BAND) / BAND_WIDTH).ceil() as i32;
        (-bands..=bands).map(|band| f64::from(band) * BAND_WIDTH).collect()
    } else if strictest > SLACK {
        vec![-strictest, 0.0, strictest]
    } else {
        vec![0.0]
    }
}
