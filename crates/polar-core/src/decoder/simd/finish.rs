//! Turns the codewords in the lanes into lists, with their metrics, inputs and syndromes.
//!
//! Metrics are computed afresh from the unquantised LLRs, so that rounding and saturation can
//! change which words are on a list but never how likely a listed word is said to be.

use bytemuck::{Zeroable, cast_slice};

use super::blocks::{in_blocks, tree_sum};
use super::dynamic_frozen::transform_word;
use super::lanes::{LANES, Lanes, Row};
use super::node_kinds::WORD;
use crate::{List, PolarCode};

/// A single-precision sum covers this many packed words before it is added to a double-precision total. A sum over all
/// 16 positions of each word, rather than one position of each, covers a quarter as many words.
const WORDS_IN_SUM: usize = 16;

/// The parity checks and the lane layout that are needed to make the lists of one code.
pub(crate) struct Finisher {
    /// For each parity check, its mask for each word of the input.
    checks: Vec<Vec<u16>>,
    parity_mask: u64,
    /// The number of vectors that hold one value of every path.
    width: usize,
    /// The number of lanes that each frame occupies.
    group: usize,
}

impl Finisher {
    pub(crate) fn new(code: &PolarCode, width: usize, group: usize) -> Self {
        let words = code.mother_length().div_ceil(WORD);
        let mask = |check: &[u64], word: usize| (check[word / 4] >> (word % 4 * WORD)) as u16;
        let checks = code
            .checks()
            .iter()
            .map(|check| (0..words).map(|word| mask(check.words(), word)).collect());
        Self { checks: checks.collect(), parity_mask: code.blueprint().parity_mask, width, group }
    }

    /// Fills one list for each frame of `llrs`. `bits` holds the codewords on entry and the inputs on return.
    #[inline(always)]
    pub(crate) fn finish<S: Lanes>(
        &self,
        s: S,
        llrs: &[f32],
        bits: &mut [Row],
        lists: &mut [List],
    ) {
        let n = llrs.len() / lists.len();
        for (frame, (list, llrs)) in lists.iter_mut().zip(llrs.chunks_exact(n)).enumerate() {
            self.score(s, frame, llrs, bits, &mut list.metrics);
        }
        self.write_words(s, bits, lists);
    }

    /// As [`Finisher::finish`], without the metrics.
    #[inline(always)]
    pub(crate) fn write_words<S: Lanes>(&self, s: S, bits: &mut [Row], lists: &mut [List]) {
        let stride = self.width * LANES;
        self.transform(s, bits);
        if self.group == 1 && bits.len() >= 4 {
            return self.write_single_words(s, bits, lists);
        }
        for (frame, list) in lists.iter_mut().enumerate() {
            copy_inputs(&cast_slice(bits)[frame * self.group..], stride, list);
            list.syndromes.fill(self.parity_mask);
        }
        for (part, checks) in self.checks.chunks(WORD).enumerate() {
            for column in 0..self.width {
                let failed = s.store(self.syndromes(s, checks, &bits[column..]));
                for (frame, list) in lists.iter_mut().enumerate() {
                    let syndromes = list.syndromes.iter_mut().skip(column * LANES);
                    for (syndrome, &failed) in syndromes.zip(&failed.0[frame * self.group..]) {
                        *syndrome ^= u64::from(failed) << (part * WORD);
                    }
                }
            }
        }
    }

    /// Copies the `inputs` and their syndromes to lists of one word, for a code of 64 bits or more.
    #[inline(always)]
    fn write_single_words<S: Lanes>(&self, s: S, inputs: &[Row], lists: &mut [List]) {
        let mut syndromes = [self.parity_mask; LANES];
        for (part, checks) in self.checks.chunks(WORD).enumerate() {
            let failed = s.store(self.syndromes(s, checks, inputs));
            for (syndrome, &failed) in syndromes.iter_mut().zip(&failed.0) {
                *syndrome ^= u64::from(failed) << (part * WORD);
            }
        }
        for (frame, list) in (0..LANES).zip(lists) {
            list.syndromes[0] = syndromes[frame];
            for (word, [a, b, c, d]) in list.inputs.iter_mut().zip(inputs.as_chunks().0) {
                *word = join([a.0[frame], b.0[frame], c.0[frame], d.0[frame]]);
            }
        }
    }

    /// Computes the metrics of one frame's codewords from its `llrs`.
    #[inline(always)]
    pub(crate) fn score<S: Lanes>(
        &self,
        s: S,
        frame: usize,
        llrs: &[f32],
        bits: &[Row],
        metrics: &mut [f64],
    ) {
        let (codewords, stride) = (&cast_slice(bits)[frame * self.group..], self.width * LANES);
        match self.group {
            LANES => score_across::<S, 4>(s, llrs, codewords, stride, metrics),
            8 | 16 => score_across::<S, 1>(s, llrs, codewords, stride, metrics),
            _ => score_each(s, llrs, codewords, stride, metrics),
        }
    }

    /// The polar transform of every lane.
    #[inline(always)]
    pub(crate) fn transform<S: Lanes>(&self, s: S, bits: &mut [Row]) {
        for row in bits.iter_mut() {
            *row = s.store(transform_word(s, s.load(row)));
        }
        let mut half = self.width;
        while half < bits.len() {
            for block in bits.chunks_exact_mut(2 * half) {
                let (lower, upper) = block.split_at_mut(half);
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    *lower = s.store(s.xor(s.load(lower), s.load(upper)));
                }
            }
            half *= 2;
        }
    }

    /// The outcomes of up to 16 checks, for the paths of the first vector of `inputs`.
    #[inline(always)]
    fn syndromes<S: Lanes>(&self, s: S, checks: &[Vec<u16>], inputs: &[Row]) -> S::Vector {
        let mut failed = s.zero();
        for masks in checks.iter().rev() {
            let mut sum = s.zero();
            for (word, &mask) in masks.iter().enumerate() {
                sum = s.xor(sum, s.and(s.load(&inputs[word * self.width]), s.splat(mask)));
            }
            for shift in [8, 4, 2, 1] {
                sum = s.xor(sum, s.shl(sum, shift));
            }
            failed = s.or(s.add(failed, failed), s.shr(sum, 15));
        }
        failed
    }
}

/// Computes the metric of each path. Packed word w of a path's codeword is `codewords[w * stride + path]`.
#[inline(always)]
pub(crate) fn score_each<S: Lanes>(
    s: S,
    llrs: &[f32],
    codewords: &[u16],
    stride: usize,
    metrics: &mut [f64],
) {
    let mut padded = [[0.0; WORD]];
    let llrs = in_blocks(llrs, &mut padded);
    for (path, metric) in metrics.iter_mut().enumerate() {
        let (mut total, mut place) = (0.0, path);
        for llrs in llrs.chunks(WORDS_IN_SUM) {
            let mut sums = S::Floats::zeroed();
            for llrs in llrs {
                sums = s.add_disagreements(sums, llrs, codewords[place]);
                place += stride;
            }
            total += f64::from(tree_sum(bytemuck::cast(sums)));
        }
        *metric = total;
    }
}

/// As [`score_each`], for 8·`R` paths at a time, which is faster where a frame has that many lanes.
#[inline(always)]
fn score_across<S: Lanes, const R: usize>(
    s: S,
    llrs: &[f32],
    codewords: &[u16],
    stride: usize,
    metrics: &mut [f64],
) {
    let mut padded = [[0.0; WORD]];
    let llrs = in_blocks(llrs, &mut padded);
    metrics.fill(0.0);
    for (first, metrics) in (0..).step_by(8 * R).zip(metrics.chunks_mut(8 * R)) {
        for (part, llrs) in llrs.chunks(WORDS_IN_SUM / 4).enumerate() {
            let mut sums = [[0.0; 8]; R];
            for (index, llrs) in llrs.iter().enumerate() {
                let words = &codewords[(part * WORDS_IN_SUM / 4 + index) * stride + first..];
                s.add_costs(&mut sums, llrs, &words.as_chunks().0.as_chunks().0[0]);
            }
            metrics
                .iter_mut()
                .zip(sums.as_flattened())
                .for_each(|(metric, &sum)| *metric += f64::from(sum));
        }
    }
}

/// Gathers each path's input, whose word w is `inputs[w * stride + path]`.
#[inline(always)]
fn copy_inputs(inputs: &[u16], stride: usize, list: &mut List) {
    static NONE: [u16; crate::MAX_LIST_SIZE] = [0; crate::MAX_LIST_SIZE];
    let len = list.len();
    for index in 0..list.stride {
        let [a, b, c, d] = [0, 1, 2, 3].map(|part| {
            let start = (4 * index + part) * stride;
            inputs.get(start..start + len).unwrap_or(&NONE[..len])
        });
        for path in 0..len {
            list.inputs[path * list.stride + index] = join([a[path], b[path], c[path], d[path]]);
        }
    }
}

/// The word of four quarters, of which the first is the lowest.
#[inline(always)]
fn join([a, b, c, d]: [u16; 4]) -> u64 {
    u64::from(a) | u64::from(b) << 16 | u64::from(c) << 32 | u64::from(d) << 48
}
