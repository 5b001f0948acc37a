//! The list of words that a decoder returns.

use crate::{Bits, InputError};

/// One word of a [`List`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Candidate<'a> {
    /// −ln P(y | x) up to a constant of the frame, in nats: the sum of |LLR| over the positions at
    /// which the codeword disagrees with the LLR's sign. Infinite if the channel rules it out.
    #[doc(alias = "PM")]
    pub metric: f64,
    /// The outer code's failed checks; see [`BlockCode::syndrome`](crate::BlockCode::syndrome).
    pub syndrome: u64,
    /// The packed input of the encoder; see [`BlockCode::message_of`](crate::BlockCode::message_of).
    pub input: &'a [u64],
}

/// The distinct words that survived decoding, in no particular order. A decoder's list has at
/// least one.
// The built-in decoders write the hidden fields directly, since they fill lists with vector instructions.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct List {
    #[doc(hidden)]
    pub metrics: Vec<f64>,
    #[doc(hidden)]
    pub syndromes: Vec<u64>,
    #[doc(hidden)]
    pub inputs: Vec<u64>,
    /// The number of packed words of each input.
    #[doc(hidden)]
    pub stride: usize,
    #[doc(hidden)]
    pub unlisted_metric: Option<f64>,
    #[doc(hidden)]
    pub margins: Vec<f64>,
    #[doc(hidden)]
    pub work: u32,
    #[doc(hidden)]
    pub posteriors: Vec<f32>,
    /// The statistic of a detector that is evaluated on whole batches, by an [`Adapter`](crate::Adapter).
    #[doc(hidden)]
    pub score: Option<f64>,
}

impl List {
    /// A list of `len` all-zero inputs of `n` bits, for a decoder to overwrite.
    #[doc(hidden)]
    pub fn new(len: usize, n: usize) -> Self {
        let stride = n.div_ceil(64);
        Self {
            metrics: vec![0.0; len],
            syndromes: vec![0; len],
            inputs: vec![0; len * stride],
            stride,
            unlisted_metric: None,
            margins: Vec::new(),
            work: 0,
            posteriors: Vec::new(),
            score: None,
        }
    }

    /// Whether both lists have the same numbers of words, packed words and margins, and both or neither a soft output.
    #[doc(hidden)]
    #[inline]
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let shape = |list: &Self| {
            (list.len(), list.stride, list.margins.len(), list.unlisted_metric.is_some())
        };
        shape(self) == shape(other)
    }

    /// Copies `other` into this list's memory. The derived `clone_from` would allocate.
    #[doc(hidden)]
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.metrics.clone_from(&other.metrics);
        self.syndromes.clone_from(&other.syndromes);
        self.inputs.clone_from(&other.inputs);
        self.margins.clone_from(&other.margins);
        self.posteriors.clone_from(&other.posteriors);
        (self.stride, self.unlisted_metric, self.work, self.score) =
            (other.stride, other.unlisted_metric, other.work, other.score);
    }

    /// Makes room for so many words of `stride` packed words each.
    #[doc(hidden)]
    pub fn reserve(&mut self, words: usize, stride: usize) {
        self.metrics.reserve(words);
        self.syndromes.reserve(words);
        self.inputs.reserve(words * stride);
    }

    /// Removes every word, and keeps the memory.
    #[inline]
    pub fn clear(&mut self) {
        self.metrics.clear();
        self.syndromes.clear();
        self.inputs.clear();
        self.margins.clear();
        self.posteriors.clear();
        (self.unlisted_metric, self.score) = (None, None);
    }

    /// Adds a word, with the three parts of a [`Candidate`]. A word that is already listed is ignored.
    ///
    /// # Errors
    /// If the list has inputs of another length, or the metric is NaN.
    pub fn push(&mut self, input: &[u64], metric: f64, syndrome: u64) -> Result<(), InputError> {
        if metric.is_nan() {
            return Err(InputError::Metric);
        }
        self.push_with(input, |_| (metric, syndrome))
    }

    /// As [`List::push`], for a word that `finish` turns into its input in place, returning its metric and its
    /// syndrome.
    pub(crate) fn push_with(
        &mut self,
        word: &[u64],
        finish: impl FnOnce(&mut [u64]) -> (f64, u64),
    ) -> Result<(), InputError> {
        let start = self.inputs.len();
        InputError::check_length("packed words", self.len() * word.len(), start)?;
        self.stride = word.len();
        self.inputs.extend_from_slice(word);
        let (earlier, input) = self.inputs.split_at_mut(start);
        let (metric, syndrome) = finish(input);
        if earlier.chunks_exact(self.stride.max(1)).any(|earlier| earlier == input) {
            self.inputs.truncate(start);
        } else {
            self.metrics.push(metric);
            self.syndromes.push(syndrome);
        }
        Ok(())
    }

    /// Sets [`List::margins`], one for each word. A decoder that prunes no paths may give any quantity in nats that
    /// falls to zero as the word comes close to being missed.
    pub fn set_margins(&mut self, margins: impl IntoIterator<Item = f64>) {
        self.margins.clear();
        self.margins.extend(margins);
    }

    /// Sets [`List::unlisted_metric`].
    pub fn set_unlisted_metric(&mut self, metric: f64) {
        self.unlisted_metric = Some(metric);
    }

    /// Overwrites this list with `other`, for a sender that may have added any of `count` masks to the parity bits.
    /// `nearest` gives the mask that explains a syndrome best.
    pub fn unmask(&mut self, other: &Self, count: u64, nearest: impl Fn(u64) -> u64) {
        self.copy_from(other);
        self.syndromes.iter_mut().for_each(|syndrome| *syndrome ^= nearest(*syndrome));
        self.unlisted_metric = other.unlisted_metric.map(|metric| metric - (count as f64).ln());
    }

    /// The posterior LLR of each of the n bits that were sent. Subtracting the channel LLR gives the extrinsic LLR. The
    /// slice is empty unless the decoder was [asked](crate::Needs::posteriors) for posteriors.
    #[doc(alias = "soft bits")]
    pub fn posteriors(&self) -> &[f32] {
        &self.posteriors
    }

    /// Sets [`List::work`].
    pub fn set_work(&mut self, work: u32) {
        self.work = work;
    }

    /// The cost of decoding the frame, in the unit that [`DecodingAlgorithm::work`](crate::DecodingAlgorithm::work)
    /// names.
    #[inline]
    pub fn work(&self) -> u32 {
        self.work
    }

    /// The number of words: the list size, or all 2^(k + Δ) if those are fewer.
    #[inline]
    pub fn len(&self) -> usize {
        self.metrics.len()
    }

    /// Whether there are no words.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.metrics.is_empty()
    }

    /// Every word's [`Candidate::metric`].
    #[inline]
    pub fn metrics(&self) -> &[f64] {
        &self.metrics
    }

    /// Every word's [`Candidate::syndrome`].
    #[inline]
    pub fn syndromes(&self) -> &[u64] {
        &self.syndromes
    }

    /// The [soft output](crate::Needs::soft_output), if it was asked for: an estimate of −ln Σ e^−metric over all the
    /// valid words that are not listed.
    ///
    /// In SCL, a path that is dropped with probability Q adds Q·2^−f, where f counts the frozen bits after
    /// it and the outer code's checks (Yuan, Duffy and Médard, arXiv 2412.03623). Shortened inputs do not
    /// count, since Q already allows for them.
    #[inline]
    pub fn unlisted_metric(&self) -> Option<f64> {
        self.unlisted_metric
    }

    /// The *path-metric margin* of each word, which says how narrowly it stayed on the list: the least amount, in nats,
    /// by which its path metric beat that of the best pruned path at any information bit. It is infinite if no path was
    /// pruned.
    ///
    /// Empty unless the decoder was [asked](crate::Needs::with_margins) for them.
    #[inline]
    pub fn margins(&self) -> &[f64] {
        &self.margins
    }

    /// Word number `index`.
    ///
    /// # Panics
    /// If `index` is not below [`List::len`].
    #[inline]
    pub fn candidate(&self, index: usize) -> Candidate<'_> {
        Candidate {
            metric: self.metrics[index],
            syndrome: self.syndromes[index],
            input: &self.inputs[index * self.stride..][..self.stride],
        }
    }

    /// The words in the order of their indices.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Candidate<'_>> + Clone {
        (0..self.len()).map(|index| self.candidate(index))
    }

    /// The words, most likely first.
    pub fn ranked(&self) -> Vec<Candidate<'_>> {
        let mut ranked: Vec<_> = self.iter().collect();
        ranked.sort_by(|a, b| a.metric.total_cmp(&b.metric));
        ranked
    }
}

/// The [`Candidate::metric`] of a codeword, from one LLR for each of its bits.
#[inline]
pub fn metric(codeword: &Bits, llrs: &[f32]) -> f64 {
    let cost =
        |(bit, &llr): (bool, &f32)| if bit == (llr < 0.0) { 0.0 } else { f64::from(llr.abs()) };
    codeword.iter().zip(llrs).map(cost).sum()
}
