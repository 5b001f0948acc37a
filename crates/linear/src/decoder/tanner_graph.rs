//! The layered schedule of sum-product decoding, for frames that lie side by side in the lanes of a vector.
//!
//! Posteriors are likelihood ratios P(0)/P(1), so the rule of a check node needs no logarithm: a ratio q has the tanh
//! value (q − 1)/(q + 1), and a tanh value t has the ratio (1 + t)/(1 − t).

use super::ratio::Ratio;

pub(super) const LANES: usize = 16;
type Lanes<T> = [T; LANES];

/// The largest tanh value of a check's message, which is an LLR of 16.6.
const SUREST: f32 = 1.0 - f32::EPSILON;

/// The Tanner graph, with the messages of each lane.
pub(super) struct TannerGraph {
    checks: Vec<Vec<u32>>,
    posteriors: Vec<Lanes<Ratio>>,
    /// The tanh value of each check's message to each of its bits, in the order of `checks`.
    messages: Vec<Lanes<f32>>,
    /// For each lane, 0 if its messages are those of an earlier frame, and otherwise 1.
    kept: Lanes<f32>,
    /// For each bit of the current check: the tanh value of its message, and the product of the earlier ones.
    incoming: Vec<[Lanes<f32>; 2]>,
    /// The hard decisions on the posteriors, with 32 bits in a word.
    decisions: Vec<Lanes<u32>>,
    channel: Vec<Ratio>,
}

#[inline(always)]
fn each<T: Copy + Default>(lane: impl Fn(usize) -> T) -> Lanes<T> {
    let mut all = [T::default(); LANES];
    for (index, own) in all.iter_mut().enumerate() {
        *own = lane(index);
    }
    all
}

/// Unlike `clamp`, this compiles to two instructions.
#[inline(always)]
fn within(value: f32, least: f32, most: f32) -> f32 {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

impl TannerGraph {
    /// The graph of `n` bits, where each check lists its bits.
    pub(super) fn new(checks: Vec<Vec<u32>>, n: usize) -> Self {
        Self {
            posteriors: vec![Default::default(); n],
            messages: vec![Default::default(); checks.iter().map(Vec::len).sum()],
            kept: [0.0; LANES],
            incoming: vec![Default::default(); checks.iter().map(Vec::len).max().unwrap_or(0)],
            decisions: vec![Default::default(); n.div_ceil(32)],
            channel: vec![Ratio::default(); n],
            checks,
        }
    }

    /// Starts a frame in a lane.
    #[inline(always)]
    pub(super) fn load(&mut self, lane: usize, llrs: &[f32]) {
        self.channel.iter_mut().zip(llrs).for_each(|(own, &llr)| *own = Ratio::of_llr(llr));
        self.posteriors.iter_mut().zip(&self.channel).for_each(|(own, &ratio)| own[lane] = ratio);
        self.kept[lane] = 0.0;
    }

    /// One pass over all checks.
    #[inline(always)]
    pub(super) fn iterate(&mut self) {
        let (mut messages, kept) =
            (&mut self.messages[..], std::mem::replace(&mut self.kept, [1.0; LANES]));
        for check in &self.checks {
            let own;
            (own, messages) = messages.split_at_mut(check.len());
            let mut product = [1.0; LANES];
            for ((&bit, old), incoming) in check.iter().zip(&*own).zip(&mut self.incoming) {
                let (posterior, old) = (self.posteriors[bit as usize], *old);
                let old = each(|lane| old[lane] * kept[lane]);
                // The message of the bit is its posterior without the check's earlier message.
                let zero = each(|lane| posterior[lane].single() * (1.0 - old[lane]));
                let one = each(|lane| 1.0 + old[lane]);
                let tanh = each(|lane| (zero[lane] - one[lane]) / (zero[lane] + one[lane]));
                *incoming = [tanh, product];
                product = each(|lane| product[lane] * tanh[lane]);
            }
            let mut later = [1.0; LANES];
            for ((&bit, message), &[tanh, earlier]) in
                check.iter().zip(own).zip(&self.incoming[..check.len()]).rev()
            {
                let (posterior, old) = (self.posteriors[bit as usize], *message);
                let old = each(|lane| old[lane] * kept[lane]);
                let new = each(|lane| within(earlier[lane] * later[lane], -SUREST, SUREST));
                let change = each(|lane| {
                    (1.0 + new[lane]) * (1.0 - old[lane]) / ((1.0 - new[lane]) * (1.0 + old[lane]))
                });
                self.posteriors[bit as usize] = each(|lane| posterior[lane].times(change[lane]));
                (*message, later) = (new, each(|lane| later[lane] * tanh[lane]));
            }
        }
    }

    /// Makes the hard decisions, and tells for each lane whether they pass every check.
    #[inline(always)]
    pub(super) fn decide(&mut self) -> Lanes<bool> {
        for (word, posteriors) in self.decisions.iter_mut().zip(self.posteriors.chunks(32)) {
            let mut bits = [0; LANES];
            for posterior in posteriors.iter().rev() {
                bits = each(|lane| bits[lane] << 1 | posterior[lane].decision());
            }
            *word = bits;
        }
        let mut failed = [0; LANES];
        for check in &self.checks {
            let mut parity = [0; LANES];
            for &bit in check {
                let posterior = self.posteriors[bit as usize];
                parity = each(|lane| parity[lane] ^ posterior[lane].decision());
            }
            failed = each(|lane| failed[lane] | parity[lane]);
        }
        each(|lane| failed[lane] == 0)
    }

    /// The latest hard decisions of a lane, with 64 bits in a word.
    #[inline(always)]
    pub(super) fn decisions(&self, lane: usize) -> impl Iterator<Item = u64> {
        let joined = move |word, half: &Lanes<u32>| word << 32 | u64::from(half[lane]);
        self.decisions.chunks(2).map(move |halves| halves.iter().rev().fold(0, joined))
    }

    /// The posterior LLRs of a lane.
    pub(super) fn llrs(&self, lane: usize) -> impl Iterator<Item = f32> {
        self.posteriors.iter().map(move |own| own[lane].llr())
    }
}
