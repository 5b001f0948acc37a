//! Fano's sequential search (1963) on the tree of SC, as Arıkan decodes PAC codes in "From Sequential Decoding to
//! Channel Polarization and Back Again" (2019).
//!
//! A branch adds log₂(2·P(u | y, past)) − b to the path's metric. The bias b is the cutoff rate of its bit channel
//! (Moradi, "On Sequential Decoding Metric Function of PAC Codes", 2021), estimated from the frame's own LLRs.

use std::f32::consts::LOG2_E;

use crate::decoder::algorithm::PolarAlgorithm;
use crate::decoder::preprocess::Preprocessor;
use crate::transform::polar_transform;
use crate::{BatchDecoder, Needs};
use crate::{Bits, DecodeError, InputError, List, PolarCode};

/// The spacing Δ of the threshold, in bits.
const SPACING: f32 = 2.0;

/// Larger LLRs are clipped to this, so that a contradiction costs a finite number of steps. A true LLR of that size has
/// the wrong sign once in 10⁴³ times.
const LARGEST: f32 = 100.0;

/// The Fano decoder searches for one path whose metric stays above a threshold, and lowers the threshold when there is
/// no such path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fano {
    /// The limit on the steps for one frame. A step examines one branch, so a frame takes at least N. A frame that
    /// reaches the limit is erased.
    pub max_steps: u32,
}

impl PolarAlgorithm for Fano {
    fn key(&self) -> String {
        format!("fano {}", self.max_steps)
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let n = code.mother_length();
        let size = n * (n.ilog2() as usize + 1);
        let tree = Tree {
            n,
            alphas: vec![0.0; size],
            betas: vec![false; size],
            softplus: Softplus::new(),
        };
        let (path, biases) = (vec![Visit::default(); n + 1], vec![0.0; n]);
        Ok(Box::new(Search {
            max_steps: self.max_steps,
            preprocessor: Preprocessor::new(code, 1, needs.simd),
            tree,
            path,
            states: vec![0; (n + 1) * code.steps().words()],
            biases,
            word: Bits::zeros(n),
            signs: Bits::zeros(n),
        }))
    }

    fn gives_rivals(&self) -> bool {
        false
    }

    fn needs_true_llrs(&self) -> bool {
        true
    }

    fn work(&self) -> Option<&'static str> {
        Some("mean_steps")
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

/// A table of ln(1 + e^−|x|), in steps of 1/32 up to |x| = 8.
struct Softplus([f32; 256]);

impl Softplus {
    fn new() -> Self {
        Self(std::array::from_fn(|step| {
            if step == 255 { 0.0 } else { (step as f32 / -32.0).exp().ln_1p() }
        }))
    }

    fn of(&self, x: f32) -> f32 {
        self.0[usize::from((32.0 * x.abs() + 0.5) as u8)]
    }
}

/// The SC decoding tree. It keeps the LLRs α and the partial sums β of every node, n values for each level from the
/// leaves up, so that backtracking recomputes nothing.
struct Tree {
    n: usize,
    alphas: Vec<f32>,
    betas: Vec<bool>,
    softplus: Softplus,
}

impl Tree {
    /// Computes the LLR of an input, once all earlier inputs are decided.
    fn descend(&mut self, input: usize) {
        for level in (0..=input.trailing_zeros().min(self.n.ilog2() - 1) as usize).rev() {
            let (half, (own, above)) =
                (1 << level, self.alphas[level * self.n..].split_at_mut(self.n));
            let start = input & !half;
            let (own, (a, b)) =
                (&mut own[input..][..half], above[start..][..2 * half].split_at(half));
            let sums = &self.betas[level * self.n + start..][..half];
            for at in 0..half {
                let (a, b) = (a[at], b[at]);
                own[at] = if input & half == 0 {
                    a.min(b).max(-a.max(b)) + self.softplus.of(a + b) - self.softplus.of(a - b)
                } else {
                    b + f32::from_bits(a.to_bits() ^ u32::from(sums[at]) << 31)
                };
            }
        }
    }

    /// Records the decision on an input, and updates the partial sums of the nodes that it completes.
    fn decide(&mut self, input: usize, bit: bool) {
        self.betas[input] = bit;
        for level in 0..input.trailing_ones() as usize {
            let (half, (own, above)) =
                (1 << level, self.betas[level * self.n..].split_at_mut(self.n));
            for at in input + 1 - 2 * half..input + 1 - half {
                (above[at], above[at + half]) = (own[at] != own[at + half], own[at + half]);
            }
        }
    }
}

/// The state of the current path when it reaches an input.
#[derive(Clone, Copy, Default)]
struct Visit {
    metric: f32,
    /// Whether the path takes the second-best branch here, against the sign of the LLR.
    is_reversed: bool,
}

/// The Fano decoder for one code.
struct Search {
    max_steps: u32,
    preprocessor: Preprocessor,
    tree: Tree,
    path: Vec<Visit>,
    /// The state of the dynamic frozen bits when the path reaches each input.
    states: Vec<u16>,
    biases: Vec<f32>,
    word: Bits,
    /// The input whose codeword equals the hard decisions on the channel LLRs.
    signs: Bits,
}

impl Search {
    /// Sets each bias to the cutoff rate 1 − log₂(1 + Z) of its bit channel.
    ///
    /// The channel's Bhattacharyya parameter is estimated as Z = E sech(LLR/2). At each polarisation step, the Z of the
    /// worse channel is taken halfway between its lower bound, which the BSC meets, and its upper bound, which the BEC
    /// meets.
    fn estimate_biases(&mut self, llrs: &[f32]) {
        let (code, z) = (&self.preprocessor.code, &mut self.biases);
        let sech = |llr: &f32| 2.0 / ((0.5 * llr).exp() + (-0.5 * llr).exp());
        let mean = llrs.iter().map(sech).sum::<f32>() / llrs.len() as f32;
        z.fill(1.0);
        (0..code.n()).for_each(|bit| z[code.mother_position(bit)] *= mean);
        code.blueprint().shortened.iter().for_each(|&position| z[position] = 0.0);
        for half in (0..z.len().ilog2()).rev().map(|level| 1 << level) {
            for block in z.chunks_exact_mut(2 * half) {
                let (worse, better) = block.split_at_mut(half);
                for (a, b) in worse.iter_mut().zip(better) {
                    // Subnormal numbers would be slow.
                    let both = (*a * *b).max(1e-9);
                    (*a, *b) = (
                        0.5 * (*a + *b - both + (*a * *a + *b * *b - both * both).max(0.0).sqrt()),
                        both,
                    );
                }
            }
        }
        z.iter_mut().for_each(|z| *z = 1.0 - (1.0 + *z).log2());
    }

    /// Runs the search, and returns the number of steps taken and the number of inputs decided.
    fn search(&mut self) -> (u32, usize) {
        let (code, biases, tree, path) =
            (&self.preprocessor.code, &self.biases, &mut self.tree, &mut self.path);
        let (mut input, mut threshold) = (0, 0.0_f32);
        path[0] = Visit::default();
        tree.descend(0);
        for steps in 1..=self.max_steps {
            let (here, llr) = (path[input], tree.alphas[input]);
            let bit = if code.info_mask().get(input) {
                (llr < 0.0) != here.is_reversed
            } else {
                code.steps().expected(input, &self.states[input * code.steps().words()..])
            };
            let cost = tree.softplus.of(llr) + if bit == (llr < 0.0) { 0.0 } else { llr.abs() };
            let metric = here.metric + 1.0 - cost * LOG2_E - biases[input];
            if metric >= threshold {
                // On a first visit the threshold is raised as far as it goes.
                if here.metric < threshold + SPACING {
                    threshold = (metric / SPACING).floor() * SPACING;
                }
                tree.decide(input, bit);
                code.steps().advance_in_table(input, &mut self.states, input, bit);
                input += 1;
                if input == tree.n {
                    return (steps, input);
                }
                path[input] = Visit { metric, is_reversed: false };
                tree.descend(input);
                continue;
            }
            // Backtrack to the nearest untried branch that the threshold allows, or else lower the threshold.
            loop {
                if input == 0 || path[input - 1].metric < threshold {
                    (threshold, path[input].is_reversed) = (threshold - SPACING, false);
                    break;
                }
                input -= 1;
                if code.info_mask().get(input)
                    && !std::mem::replace(&mut path[input].is_reversed, true)
                {
                    break;
                }
            }
        }
        (self.max_steps, input)
    }
}

impl BatchDecoder for Search {
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        InputError::check_length("lists", 1, lists.len())?;
        InputError::check_length("LLRs", self.preprocessor.code.n(), llrs.len())?;
        let (n, root) = (self.tree.n, self.tree.alphas.len() - self.tree.n);
        for (alpha, llr) in
            self.tree.alphas[root..].iter_mut().zip(self.preprocessor.prepare(llrs, None)?)
        {
            *alpha = llr.clamp(-LARGEST, LARGEST);
        }
        self.estimate_biases(llrs);
        let ((steps, mut decided), list) = (self.search(), &mut lists[0]);
        self.word.reset(n);
        (0..decided).for_each(|input| {
            self.word.words_mut()[input / 64] |= u64::from(self.tree.betas[input]) << (input % 64)
        });
        let mother = self.preprocessor.prepare(llrs, None)?;
        self.signs.words_mut().iter_mut().zip(mother.chunks(64)).for_each(|(word, llrs)| {
            *word = llrs.iter().rev().fold(0, |word, &llr| word << 1 | u64::from(llr < 0.0));
        });
        // If the LLRs are very small, the search can miss hard decisions that already form a valid word.
        polar_transform(self.signs.words_mut());
        let (code, signs) = (&self.preprocessor.code, self.signs.words());
        if self.signs != self.word
            && self.max_steps as usize >= n
            && !llrs.contains(&0.0)
            && code.syndrome(signs) == 0
            && code.has_right_frozen_bits(signs)
        {
            self.word.assign(signs);
            decided = n;
        }
        list.clear();
        list.inputs.extend_from_slice(self.word.words());
        list.syndromes.push(self.preprocessor.code.syndrome(self.word.words()));
        polar_transform(self.word.words_mut());
        let metric = if decided == n {
            codes::metric(&self.word, self.preprocessor.prepare(llrs, None)?)
        } else {
            f64::INFINITY
        };
        list.metrics.push(metric);
        (list.stride, list.work) = (self.word.words().len(), steps);
        Ok(())
    }
}
