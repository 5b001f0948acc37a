//! The search over the error patterns on the most reliable basis, in order of their weights.
//!
//! A pattern is skipped only if a lower bound on its metric shows that its word is not wanted, so the result is that of
//! testing every pattern.

use codes::{InputError, List, Simd};
use numerics::log_domain::ln_add;

use super::pairs::{PAIR_LANES, Pairs};
use super::reliable_basis::ReliableBasis;
use super::systematic::{CERTAIN, Frame, Systematic};
use crate::matrix::{add, ones};

/// The number of patterns that are screened at once.
const LANES: usize = 16;

/// From this weight on, the last two flips of a pattern come from a table of pairs.
const PAIRED_WEIGHT: usize = 3;

/// The screen computes in single precision, and allows for its rounding with this factor.
const ROUNDING: f64 = 1.0001;

/// The words that a search must find.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    /// A listed word differs from the hard decisions in at most `order` positions of the basis, is among the `words`
    /// most likely such words, and has a metric within `margin` of the first.
    pub(super) order: usize,
    pub(super) words: usize,
    pub(super) margin: f64,
    pub(super) sum: Option<Sum>,
}

/// The further words whose likelihoods are added up: those up to this `order` that are within the margin, and whose
/// metrics exceed that of the second word by at most `tail`.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    pub(super) order: usize,
    pub(super) tail: f64,
}

/// A search with its memory and its latest results.
pub(super) struct Search {
    pub(super) code: Systematic,
    pub(super) frame: Frame,
    pub(super) basis: ReliableBasis,
    /// The metrics of the listed words in ascending order, and their error patterns.
    pub(super) metrics: Vec<f64>,
    patterns: Vec<u64>,
    wanted: Wanted,
    simd: Simd,
    /// The sum of e^−metric over the words that are found and not listed, as a metric and a factor.
    unlisted: (f64, f64),
    /// A word is wanted only if its metric is below this.
    bound: f64,
    /// The reliabilities of the basis and of the other positions.
    costs: Vec<f32>,
    other_costs: Vec<f32>,
    /// The screen counts the errors among the most reliable positions outside the basis. `screens` has those bits of
    /// each parity pattern, `screened` is their mask, and `least_cost` is the lowest of their reliabilities.
    screens: Vec<u32>,
    screened: u32,
    least_cost: f32,
    pairs: Option<Pairs>,
    /// The indices that the current pattern flips, and before each of them the metric and the screened bits so far.
    flipped: Vec<usize>,
    partial: Vec<(f64, u32)>,
    parity: Vec<u64>,
}

impl Search {
    pub(super) fn new(code: Systematic, wanted: Wanted, simd: Simd) -> Self {
        let (basis, k, redundancy) = (ReliableBasis::new(&code), code.k(), code.n - code.k());
        Self {
            frame: Frame::new(&code),
            metrics: Vec::new(),
            patterns: Vec::new(),
            wanted,
            simd,
            unlisted: (f64::INFINITY, 0.0),
            bound: f64::INFINITY,
            costs: vec![f32::INFINITY; k + LANES],
            other_costs: vec![0.0; redundancy],
            screens: vec![0; k + LANES],
            screened: ((1_u64 << redundancy.div_ceil(2).min(32)) - 1) as u32,
            least_cost: 0.0,
            pairs: Pairs::new(k, redundancy),
            flipped: vec![0; k],
            partial: vec![(0.0, 0); k],
            parity: vec![0; basis.width],
            basis,
            code,
        }
    }

    /// Makes room for the most words that a search can hold, here and in `lists`, and returns their number.
    pub(super) fn preallocate(&mut self, lists: &mut [List]) -> usize {
        let (words, stride) = (self.wanted.words + 1, self.frame.decisions.len());
        self.metrics.reserve(words);
        self.patterns.reserve(words * stride);
        // The input of a polar code can be nearly twice as long as its codeword.
        lists.iter_mut().for_each(|list| list.reserve(words, 2 * stride));
        words
    }

    /// The error patterns of the listed words, most likely first.
    pub(super) fn patterns(&self) -> impl Iterator<Item = &[u64]> {
        self.patterns.chunks(self.frame.decisions.len())
    }

    /// Searches one frame.
    pub(super) fn run(&mut self, llrs: &[f32]) {
        cpu::kernel!(self.simd, || {
            self.frame.load(&self.code, llrs);
            self.basis.find(&self.frame);
            self.prepare();
        });
        self.evaluate(0, 0.0);
        let order = self.wanted.sum.map_or(0, |sum| sum.order).max(self.wanted.order);
        let mut least = 0.0;
        for weight in 1..=order.min(self.code.k()) {
            least += f64::from(self.costs[weight - 1]);
            if least >= self.bound {
                break;
            }
            let mut pairs = self.pairs.take_if(|_| weight >= PAIRED_WEIGHT);
            cpu::kernel!(self.simd, || {
                if let Some(pairs) = pairs.as_mut().filter(|_| weight == PAIRED_WEIGHT) {
                    pairs.fill(&self.basis, &self.costs, &self.other_costs);
                }
                self.try_weight(weight, pairs.as_ref());
            });
            self.pairs = self.pairs.take().or(pairs);
        }
        let limit = self.metrics[0] + self.wanted.margin;
        self.keep(1 + self.metrics[1..].partition_point(|&metric| metric < limit));
    }

    #[inline(always)]
    fn prepare(&mut self) {
        let (basis, reliabilities) = (&self.basis, &self.frame.reliabilities);
        self.costs.iter_mut().zip(&basis.basis).for_each(|(cost, &at)| *cost = reliabilities[at]);
        self.other_costs
            .iter_mut()
            .zip(&basis.others)
            .for_each(|(cost, &at)| *cost = reliabilities[at]);
        for (screen, flip) in self.screens.iter_mut().zip(basis.flips.chunks_exact(basis.width)) {
            *screen = flip[0] as u32 & self.screened;
        }
        let screened = &self.other_costs[..self.screened.count_ones() as usize];
        self.least_cost = screened.last().copied().unwrap_or(0.0);
        self.partial[0] = (0.0, basis.errors[0] as u32 & self.screened);
        self.metrics.clear();
        self.patterns.clear();
        (self.unlisted, self.bound) = ((f64::INFINITY, 0.0), f64::INFINITY);
    }

    /// Goes through the patterns of one weight, depth first.
    #[inline(always)]
    fn try_weight(&mut self, weight: usize, pairs: Option<&Pairs>) {
        let (mut depth, mut next, last_flips) = (0, 0, if pairs.is_some() { 2 } else { 1 });
        loop {
            let (metric, screen) = self.partial[depth];
            // The costs ascend, and are infinite past the end of the basis.
            let cost = f64::from(self.costs[next]);
            let is_hopeful = metric + cost * ((weight - depth) as f64) < self.bound;
            if is_hopeful && depth + last_flips < weight {
                self.flipped[depth] = next;
                self.partial[depth + 1] = (metric + cost, screen ^ self.screens[next]);
                (depth, next) = (depth + 1, next + 1);
                continue;
            } else if let Some(pairs) = pairs.filter(|_| is_hopeful) {
                self.try_last_pair(weight, next, pairs);
            } else if is_hopeful {
                self.try_last_flip(weight, next);
            }
            let Some(above) = depth.checked_sub(1) else { return };
            (depth, next) = (above, self.flipped[above] + 1);
        }
    }

    /// Completes the current pattern with each index from `start` on.
    #[inline(always)]
    fn try_last_flip(&mut self, weight: usize, mut start: usize) {
        let (metric, screen) = self.partial[weight - 1];
        while metric + f64::from(self.costs[start]) < self.bound {
            let budget = (self.bound * ROUNDING - metric) as f32;
            let (costs, screens) = (&self.costs[start..][..LANES], &self.screens[start..][..LANES]);
            let (mut least, mut passing) = ([0.0; LANES], 0_u32);
            for lane in 0..LANES {
                let errors = (screen ^ screens[lane]).count_ones() as i32 as f32;
                least[lane] = costs[lane] + errors * self.least_cost;
                passing |= u32::from(least[lane] < budget);
            }
            if passing != 0 {
                for last in (0..LANES).filter(|&lane| least[lane] < budget).map(|lane| start + lane)
                {
                    self.flipped[weight - 1] = last;
                    self.evaluate(weight, metric + f64::from(self.costs[last]));
                }
            }
            start += LANES;
        }
    }

    /// Completes the current pattern with each pair of indices from `first` on.
    #[inline(always)]
    fn try_last_pair(&mut self, weight: usize, first: usize, pairs: &Pairs) {
        let ((metric, _), mut start) = (self.partial[weight - 2], pairs.starts[first]);
        let flips = self.flipped[..weight - 2]
            .iter()
            .map(|&index| self.basis.flips[index * self.basis.width]);
        let errors = flips.fold(self.basis.errors[0], |sum, flip| sum ^ flip);
        let cost = |search: &Self, index: u8| f64::from(search.costs[usize::from(index)]);
        // No later pair costs less than twice the first index of this one.
        while pairs
            .indices
            .get(start)
            .is_some_and(|pair| metric + 2.0 * cost(self, pair[0]) < self.bound)
        {
            let passes = pairs.screen(start, errors, (self.bound * ROUNDING - metric) as f32);
            for (index, &eight) in passes.as_chunks::<8>().0.iter().enumerate() {
                let mut eight = u64::from_le_bytes(eight);
                while eight != 0 {
                    let [i, j] =
                        pairs.indices[start + 8 * index + eight.trailing_zeros() as usize / 8];
                    (self.flipped[weight - 2], self.flipped[weight - 1]) = (i.into(), j.into());
                    self.evaluate(weight, metric + cost(self, i) + cost(self, j));
                    eight &= eight - 1;
                }
            }
            start += PAIR_LANES;
        }
    }

    /// Computes the metric of the current pattern, whose flips in the basis cost `metric`, and records it if it is
    /// wanted.
    #[inline(always)]
    fn evaluate(&mut self, weight: usize, mut metric: f64) {
        let basis = &self.basis;
        for word in 0..basis.width {
            let flips =
                self.flipped[..weight].iter().map(|&index| basis.flips[index * basis.width + word]);
            let mut errors = flips.fold(basis.errors[word], |sum, flip| sum ^ flip);
            self.parity[word] = errors;
            while errors != 0 && metric < self.bound {
                metric += f64::from(self.other_costs[64 * word + errors.trailing_zeros() as usize]);
                errors &= errors - 1;
            }
        }
        if metric < self.bound {
            self.record(weight, metric);
        }
    }

    #[inline(never)]
    fn record(&mut self, weight: usize, metric: f64) {
        let (rank, width) =
            (self.metrics.partition_point(|&own| own <= metric), self.frame.decisions.len());
        if weight > self.wanted.order || rank >= self.wanted.words {
            return self.add_unlisted(metric);
        }
        self.metrics.insert(rank, metric);
        self.patterns.splice(rank * width..rank * width, std::iter::repeat_n(0, width));
        let in_basis = self.flipped[..weight].iter().map(|&index| self.basis.basis[index]);
        for position in in_basis.chain(ones(&self.parity).map(|index| self.basis.others[index])) {
            add(&mut self.patterns[rank * width + position / 64..], &[1 << (position % 64)]);
        }
        self.keep(self.wanted.words);
        let at = |rank: usize| self.metrics.get(rank).copied().unwrap_or(f64::INFINITY);
        let summed = self.wanted.sum.map_or(0.0, |sum| at(1) + sum.tail);
        self.bound = at(self.wanted.words - 1).max(summed).min(at(0) + self.wanted.margin);
    }

    /// Shortens the list to so many words.
    fn keep(&mut self, words: usize) {
        while self.metrics.len() > words
            && let Some(metric) = self.metrics.pop()
        {
            self.add_unlisted(metric);
        }
        self.patterns.truncate(words * self.frame.decisions.len());
    }

    fn add_unlisted(&mut self, metric: f64) {
        let (least, factor) = self.unlisted;
        self.unlisted = match self.wanted.sum {
            None => return,
            Some(_) if metric < least => (metric, 1.0 + factor * (metric - least).exp()),
            Some(_) => (least, factor + (least - metric).exp()),
        };
    }

    /// The metric of all words together that are not listed. Those that the search has not tested are estimated as the
    /// words of a random code. They are above the order of the sum, or beyond a finite margin.
    pub(super) fn unlisted_metric(&self, scratch: &mut Vec<f64>) -> f64 {
        let (found, (n, k)) =
            (self.unlisted.0 - self.unlisted.1.ln(), (self.code.n, self.code.k()));
        let Some(Sum { order, .. }) = self.wanted.sum.filter(|_| self.wanted.margin.is_finite())
        else {
            return if found < CERTAIN.into() { found } else { f64::INFINITY };
        };
        scratch.clear();
        scratch.extend(self.frame.odds());
        scratch.resize(n + order.min(k) + 1, 0.0);
        // The distribution of the number of errors in the basis up to the order, and the probability of more.
        let ((odds, chances), mut more) = (scratch.split_at_mut(n), 0.0);
        chances[0] = 1.0;
        for &position in &self.basis.basis {
            let error = odds[position] / (1.0 + odds[position]);
            let mut moved = 0.0;
            for chance in chances.iter_mut() {
                (*chance, moved) = (*chance * (1.0 - error) + moved, *chance * error);
            }
            more += moved;
        }
        // The two kinds of pattern overlap for the most part.
        let untested = more.max(self.frame.probability_of_metric_above(self.bound));
        -ln_add(-found, -Frame::metric_of_random_words(odds, untested, n - k))
    }

    /// Overwrites a list with the words that were found.
    pub(super) fn write(&mut self, list: &mut List) -> Result<(), InputError> {
        list.clear();
        let patterns = self.patterns.chunks(self.frame.decisions.len());
        for (errors, &metric) in patterns.zip(&self.metrics) {
            self.frame.list(&self.code, errors, metric, list)?;
        }
        Ok(())
    }
}
