//! The decoding of one frame: the search for the first valid word and its rivals, and the outputs for detectors.

use std::f64::consts::LN_2;

use codes::{BatchDecoder, Bits, BlockCode, DecodeError, InputError, List, Needs};
use numerics::log_domain::{ln_add, ln_sum};

use super::ListViterbi;
use super::paths::{Path, Paths};
use super::sums::{Sum, Sums};
use super::viterbi::Viterbi;
use crate::ConvolutionalCode;

/// The search stops at so many valid rivals. They are the most likely ones, and so bound Forney's ratio from above.
const MOST_RIVALS: usize = 8;

/// Whatever the window, the search for rivals goes on to twice the rank of the decoded word plus so many paths. The
/// margin then changes smoothly with the noise.
const LEAST_PATHS: usize = 64;

/// With a shorter list, the estimate of the soft output still examines up to so many paths. The paths near the decoded
/// word are where a good CRC differs most from a random one.
const PATHS_OF_ESTIMATE: usize = 4096;

/// The relative error of a forward sum, below which a difference of two sums means nothing.
const ROUNDING: f64 = 1e-12;

/// The decoder with N butterflies in a vector.
pub(crate) struct SerialDecoder<const N: usize> {
    code: ConvolutionalCode,
    settings: ListViterbi,
    needs: Needs,
    viterbi: Viterbi<N>,
    paths: Paths,
    sums: Option<Sums<N>>,
    /// The input of the latest path that was a codeword.
    input: Bits,
}

/// The first valid word, and what the search has found since.
#[derive(Clone, Copy)]
struct Decision {
    path: Path,
    /// The number of paths up to this one.
    rank: usize,
    /// The word's index in the list.
    index: usize,
    rivals: usize,
}

impl<const N: usize> SerialDecoder<N> {
    /// `is_exact` chooses between the exact soft output and the estimate.
    pub(crate) fn new(
        code: &ConvolutionalCode,
        settings: ListViterbi,
        needs: Needs,
        is_exact: bool,
    ) -> Self {
        Self {
            code: code.clone(),
            settings,
            needs,
            viterbi: Viterbi::new(code, needs.simd),
            paths: Paths::default(),
            sums: needs.soft_output.then(|| Sums::new(code, needs.simd, is_exact)),
            input: Bits::default(),
        }
    }

    fn decode(&mut self, llrs: &[f32], list: &mut List) -> Result<(), InputError> {
        if let Some(index) = llrs.iter().position(|llr| llr.is_nan()) {
            return Err(InputError::NotANumber(index));
        }
        self.viterbi.run(&self.code, llrs);
        self.paths.start(self.viterbi.survivors(&self.code), llrs);
        list.clear();
        let decision = self.search(list)?;
        list.set_work(decision.map_or(self.paths.found.len(), |own| own.rank) as u32);
        if list.is_empty() {
            // No path was a codeword. The input of the best is still the best guess, and its metric marks it as invalid.
            self.input.reset(self.code.input_length());
            if let Some(&best) = self.paths.found.first() {
                self.trace(best);
            }
            list.push(self.input.words(), f64::INFINITY, self.code.syndrome(self.input.words()))?;
        }
        if self.needs.leads {
            self.set_margins(list);
        }
        if self.needs.soft_output {
            // Without a valid word there are no odds to give.
            let unlisted = decision.map_or(f64::INFINITY, |own| self.unlisted_metric(own, list));
            list.set_unlisted_metric(unlisted);
        }
        Ok(())
    }

    /// Examines the paths of the list, and lists the words that detectors read.
    fn search(&mut self, list: &mut List) -> Result<Option<Decision>, InputError> {
        let (mut decision, mut checks_to_beat) = (None, 0);
        while self.paths.found.len() < self.settings.list_size
            && decision.is_none_or(|decision| self.looks_for_rivals(decision))
        {
            let Some((path, syndrome)) = self.next_path() else { break };
            // A split CRC needs only the best word that passes each number of final checks.
            let Some(syndrome) = syndrome.filter(|own| own.trailing_zeros() >= checks_to_beat)
            else {
                continue;
            };
            match &mut decision {
                _ if syndrome != 0 => checks_to_beat = syndrome.trailing_zeros() + 1,
                Some(Decision { rivals, .. }) => *rivals += 1,
                None => {
                    let (rank, index) = (self.paths.found.len(), list.len());
                    decision = Some(Decision { path, rank, index, rivals: 0 });
                }
            }
            list.push(self.input.words(), path.metric, syndrome)?;
        }
        Ok(decision)
    }

    fn looks_for_rivals(&self, decision: Decision) -> bool {
        let reads_rivals = !self.needs.ignores_rivals || self.needs.soft_output;
        let gap = self.paths.next_metric() - decision.path.metric;
        let is_in_window = reads_rivals && gap <= self.settings.log2_window * LN_2;
        let is_among_least = (reads_rivals || self.needs.leads)
            && self.paths.found.len() < 2 * decision.rank + LEAST_PATHS;
        decision.rivals < MOST_RIVALS && (is_in_window || is_among_least)
    }

    /// The next path, with its syndrome if it is a codeword.
    fn next_path(&mut self) -> Option<(Path, Option<u64>)> {
        let survivors = self.viterbi.survivors(&self.code);
        let path = self.paths.advance(survivors)?;
        let syndrome = path.is_codeword().then(|| {
            self.trace(path);
            self.code.syndrome(self.input.words())
        });
        Some((path, syndrome))
    }

    fn trace(&mut self, path: Path) {
        let survivors = self.viterbi.survivors(&self.code);
        self.paths.trace(survivors, path, &mut self.input);
    }

    /// A word is missed when path L + 1 overtakes it. If the search stopped before, that path's metric is extrapolated
    /// from the next one's, as if the number of paths grew by a factor of e with each nat.
    fn set_margins(&self, list: &mut List) {
        let ranks = (self.settings.list_size + 1) as f64 / (self.paths.found.len() + 1) as f64;
        let beyond = self.paths.next_metric() + ranks.ln();
        let margin = |&metric: &f64| if metric.is_finite() { beyond - metric } else { 0.0 };
        list.margins.extend(list.metrics.iter().map(margin));
    }

    /// −ln Σ e^−metric over the valid words that are not listed.
    fn unlisted_metric(&mut self, decision: Decision, list: &List) -> f64 {
        let (own, input) = (decision.path.metric, list.candidate(decision.index).input);
        let sums = self.sums.as_mut();
        match sums.map(|sums| sums.of(&self.code, &self.viterbi.branch_metrics, input)) {
            Some(Sum::Exact(all)) => {
                let rivals = list.iter().skip(decision.index + 1).filter(|word| word.syndrome == 0);
                without(own + all, rivals.map(|word| word.metric))
            }
            Some(Sum::Unchecked { same_state, other_states }) => {
                self.estimate(decision, own + same_state, own + other_states)
            }
            None => f64::INFINITY,
        }
    }

    /// The estimate of that sum from those of [`Sum::Unchecked`]. A path that was examined counts if it is valid. Any
    /// other passes the Δ parity checks with probability 2^−Δ, and where the sum does not say whether it is tail-biting,
    /// it is with probability 2^−ν.
    fn estimate(&mut self, mut decision: Decision, same_state: f64, other_states: f64) -> f64 {
        let mut ln_found = f64::NEG_INFINITY;
        while self.paths.found.len() < PATHS_OF_ESTIMATE && self.looks_for_rivals(decision) {
            let Some((path, syndrome)) = self.next_path() else { break };
            if syndrome == Some(0) {
                ln_found = ln_add(ln_found, -path.metric);
                decision.rivals += 1;
            }
        }
        let found = &self.paths.found;
        let examined = found[..decision.rank - 1].iter().chain(&found[decision.rank..]);
        let end = decision.path.end;
        let same = examined.clone().filter(|path| path.end == end && path.is_codeword());
        let others = examined.filter(|path| path.end != end);
        let nats = |bits: usize| bits as f64 * LN_2;
        let ln_codewords = ln_add(
            -without(same_state, same.map(|path| path.metric)),
            -without(other_states, others.map(|path| path.metric)) - nats(self.code.memory()),
        );
        let ln_valid = ln_codewords - nats(self.code.outer().parity_bits());
        // None of the 2^k valid words that remain is more likely than the next path.
        -ln_add(ln_found, ln_valid.min(nats(self.code.k()) - self.paths.next_metric()))
    }
}

/// The metric of a sum of likelihoods after the terms with these `metrics` are taken out.
fn without(sum: f64, metrics: impl Iterator<Item = f64> + Clone) -> f64 {
    if sum == f64::INFINITY {
        return sum;
    }
    let remaining = -ln_sum(metrics.map(|metric| sum - metric)).exp_m1();
    sum - remaining.max(ROUNDING).ln()
}

impl<const N: usize> BatchDecoder for SerialDecoder<N> {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        self.paths
            .reserve(self.settings.list_size.max(PATHS_OF_ESTIMATE), self.code.trellis.states());
        let words = self.code.outer().parity_bits() + 1 + MOST_RIVALS;
        lists
            .iter_mut()
            .for_each(|list| list.reserve(words, self.code.input_length().div_ceil(64)));
        Ok(())
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let n = self.code.n();
        InputError::check_length("LLRs", n * lists.len(), llrs.len())?;
        let mut frames = llrs.chunks_exact(n).zip(lists);
        Ok(frames.try_for_each(|(llrs, list)| self.decode(llrs, list))?)
    }
}
