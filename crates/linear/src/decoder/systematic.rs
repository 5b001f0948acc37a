//! A code of any family in systematic form, and a frame as its hard decisions and their reliabilities.

use std::f64::consts::LN_2;

use codes::{Bits, BlockCode, CodeError, DecodeError, InputError, List};
use numerics::gaussian;

use crate::matrix::{Echelon, add, ones};

/// The reliability that stands for certainty. Thousands of them still have a finite sum in single precision.
pub(super) const CERTAIN: f32 = 1e30;

/// The most steps of the search for a saddlepoint.
const SADDLEPOINT_STEPS: usize = 8;

/// The valid words of a code, with the way back from a codeword to the encoder's input.
pub(super) struct Systematic {
    pub(super) n: usize,
    pub(super) generator: Echelon,
    /// The packed flags of the information set, and for each of its positions the packed input of that row of the
    /// generator matrix.
    information_set: Vec<u64>,
    inputs: Vec<u64>,
    /// The input and the codeword of the zero message. They are not zero if the outer code has a mask.
    zero_input: Bits,
    zero_word: Bits,
}

impl Systematic {
    pub(super) fn new(code: &dyn BlockCode) -> Result<Self, DecodeError> {
        let (n, zero_input) = (code.n(), code.input_of(&Bits::zeros(code.k()))?);
        let mut zero_word = Bits::default();
        code.encode_input(zero_input.words(), &mut zero_word);
        // Each row is followed by its input, so that the elimination acts on both.
        let width = n.div_ceil(64);
        let joined =
            code.generator(true).into_iter().zip(code.input_basis(true)).map(|(row, input)| {
                let mut joined = Bits::zeros(64 * width + input.len());
                joined.assign(&[row.words(), input.words()].concat());
                joined
            });
        let mut generator = Echelon::new(joined.collect(), 0..n);
        if generator.rows.len() < code.k() {
            return Err(CodeError::Inconsistent("two messages have the same codeword").into());
        }
        let stride = zero_input.words().len();
        let (mut information_set, mut inputs) = (vec![0; width], vec![0; n * stride]);
        for (row, &position) in generator.rows.iter().zip(&generator.pivots) {
            information_set[position / 64] |= 1 << (position % 64);
            inputs[position * stride..][..stride].copy_from_slice(&row.words()[width..]);
        }
        generator.rows.iter_mut().for_each(|row| row.truncate(n));
        Ok(Self { n, generator, information_set, inputs, zero_input, zero_word })
    }

    pub(super) fn k(&self) -> usize {
        self.generator.rows.len()
    }

    /// For each position, its column of a parity-check matrix of full rank.
    pub(super) fn syndromes(&self) -> Vec<Bits> {
        let checks = self.generator.dual(self.n);
        (0..self.n)
            .map(|position| checks.iter().map(|check| check.get(position)).collect())
            .collect()
    }
}

/// One frame.
pub(super) struct Frame {
    /// The packed hard decisions, less the codeword of the zero message. An *error pattern* turns them into a word of
    /// the linear code.
    pub(super) decisions: Vec<u64>,
    /// The magnitude of each LLR.
    pub(super) reliabilities: Vec<f32>,
    input: Vec<u64>,
}

impl Frame {
    pub(super) fn new(code: &Systematic) -> Self {
        let (decisions, reliabilities) = (vec![0; code.n.div_ceil(64)], vec![0.0; code.n]);
        Self { decisions, reliabilities, input: code.zero_input.words().to_vec() }
    }

    #[inline(always)]
    pub(super) fn load(&mut self, code: &Systematic, llrs: &[f32]) {
        for (word, llrs) in self.decisions.iter_mut().zip(llrs.chunks(64)) {
            *word = (0..).zip(llrs).fold(0, |word, (at, &llr)| word | u64::from(llr < 0.0) << at);
        }
        add(&mut self.decisions, code.zero_word.words());
        self.reliabilities
            .iter_mut()
            .zip(llrs)
            .for_each(|(own, llr)| *own = llr.abs().min(CERTAIN));
    }

    /// The sum of the reliabilities on an error pattern.
    #[inline(always)]
    pub(super) fn metric(&self, errors: &[u64]) -> f64 {
        ones(errors).map(|position| f64::from(self.reliabilities[position])).sum()
    }

    /// e^−reliability for each position, which is the likelihood ratio of an error there.
    pub(super) fn odds(&self) -> impl Iterator<Item = f64> + '_ {
        self.reliabilities.iter().map(|&reliability| (-f64::from(reliability)).exp())
    }

    /// The probability that the channel's own errors have at least this metric, by the saddlepoint approximation. It is
    /// taken as 1 up to their mean metric.
    pub(super) fn probability_of_metric_above(&self, limit: f64) -> f64 {
        // Under a tilt, an error of reliability r has the odds e^(−s·r), and s = 1 is the channel itself.
        let cumulants = |s: f64| {
            let (mut product, mut sums) = (1.0_f64, [0.0; 3]);
            for &own in self.reliabilities.iter().filter(|&&own| own < CERTAIN) {
                let (own, odds) = (f64::from(own), f64::from((-s as f32 * own).exp()));
                let error = odds / (1.0 + odds);
                (sums[1], sums[2]) =
                    (sums[1] + own * error, sums[2] + own * own * error * (1.0 - error));
                product *= 1.0 + odds;
                if product > 1e100 {
                    sums[0] += std::mem::replace(&mut product, 1.0).ln();
                }
            }
            [sums[0] + product.ln(), sums[1], sums[2]]
        };
        let (untilted, mut s) = (cumulants(1.0), 1.0);
        let mut tilted = untilted;
        let uncertain = self.reliabilities.iter().filter(|&&own| own < CERTAIN);
        if limit <= untilted[1] {
            return 1.0;
        } else if limit > uncertain.map(|&own| f64::from(own)).sum() {
            return 0.0;
        }
        // Newton's method on the logarithm of the mean. Any s gives a Chernoff bound, so it need not converge.
        for _ in 0..SADDLEPOINT_STEPS {
            let step = (limit / tilted[1]).ln() * tilted[1] / tilted[2];
            if step.abs() * tilted[2].sqrt() < 0.5 && (limit / tilted[1]).ln().abs() < 0.5 {
                break;
            }
            s = if step.is_finite() { (s - step).clamp(s / 4.0, 1.0) } else { s / 4.0 };
            tilted = cumulants(s);
        }
        let ln_chernoff = tilted[0] - untilted[0] - (1.0 - s) * limit;
        (ln_chernoff + gaussian::ln_scaled_tail((1.0 - s) * tilted[2].sqrt())).exp()
    }

    /// The metric of all words together in a random code of this redundancy, among error patterns that have the
    /// probability `share` (Yuan, Médard, Galligan and Duffy, "Soft-output (SO) GRAND", 2025).
    pub(super) fn metric_of_random_words(odds: &[f64], share: f64, redundancy: usize) -> f64 {
        let products =
            odds.chunks(512).map(|odds| odds.iter().map(|own| 1.0 + own).product::<f64>());
        redundancy as f64 * LN_2 - share.ln() - products.map(f64::ln).sum::<f64>()
    }

    /// Adds the word of an error pattern to a list. Only the pattern's bits on the information set matter. An infinite
    /// metric makes every detector erase the word.
    #[inline(always)]
    pub(super) fn list(
        &mut self,
        code: &Systematic,
        errors: &[u64],
        metric: f64,
        list: &mut List,
    ) -> Result<(), InputError> {
        self.input.copy_from_slice(code.zero_input.words());
        let stride = self.input.len();
        for (word, input) in self.input.iter_mut().enumerate() {
            let mut sum = *input;
            for (index, &chosen) in code.information_set.iter().enumerate() {
                let mut bits = (self.decisions[index] ^ errors[index]) & chosen;
                while bits != 0 {
                    sum ^=
                        code.inputs[(64 * index + bits.trailing_zeros() as usize) * stride + word];
                    bits &= bits - 1;
                }
            }
            *input = sum;
        }
        list.push(&self.input, if metric < CERTAIN.into() { metric } else { f64::INFINITY }, 0)
    }
}
