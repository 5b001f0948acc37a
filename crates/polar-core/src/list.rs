//! What a decoder returns.

use crate::transform::polar_transform;
use crate::{Bits, InputError, PolarCode};

/// One word of a [`List`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Candidate<'a> {
    /// −ln P(y | x) up to a constant of the frame, in nats: the sum of |LLR| over the positions at
    /// which the codeword disagrees with the LLR's sign. Infinite if the channel rules it out.
    #[doc(alias = "PM")]
    pub metric: f64,
    /// The outer code's failed checks; see [`PolarCode::syndrome`](crate::PolarCode::syndrome).
    pub syndrome: u64,
    /// The packed input u; see [`PolarCode::message_of`](crate::PolarCode::message_of).
    pub input: &'a [u64],
}

/// The distinct words that survived decoding, in no particular order. A decoder's list has at
/// least one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct List {
    pub(crate) metrics: Vec<f64>,
    pub(crate) syndromes: Vec<u64>,
    pub(crate) inputs: Vec<u64>,
    /// Words of `inputs` for each candidate.
    pub(crate) stride: usize,
    pub(crate) unlisted_metric: Option<f64>,
    pub(crate) leads: Vec<f64>,
    pub(crate) work: u32,
    pub(crate) posteriors: Vec<f32>,
}

impl List {
    pub(crate) fn new(len: usize, n: usize) -> Self {
        let stride = n.div_ceil(64);
        Self {
            metrics: vec![0.0; len],
            syndromes: vec![0; len],
            inputs: vec![0; len * stride],
            stride,
            unlisted_metric: None,
            leads: Vec::new(),
            work: 0,
            posteriors: Vec::new(),
        }
    }

    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        let shape = |list: &Self| {
            (list.len(), list.stride, list.leads.len(), list.unlisted_metric.is_some())
        };
        shape(self) == shape(other)
    }

    /// As `clone_from`, which would allocate.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.metrics.clone_from(&other.metrics);
        self.syndromes.clone_from(&other.syndromes);
        self.inputs.clone_from(&other.inputs);
        self.leads.clone_from(&other.leads);
        self.posteriors.clone_from(&other.posteriors);
        (self.stride, self.unlisted_metric, self.work) =
            (other.stride, other.unlisted_metric, other.work);
    }

    /// Sets the metrics from the inputs and the mother code's LLRs, in double precision. `word` has N bits.
    pub(crate) fn score(&mut self, llrs: &[f32], word: &mut Bits) {
        for (input, own) in self.inputs.chunks_exact(self.stride).zip(&mut self.metrics) {
            word.assign(input);
            polar_transform(word.words_mut());
            *own = metric(word, llrs);
        }
    }

    /// Removes every word, and keeps the memory.
    pub fn clear(&mut self) {
        self.metrics.clear();
        self.syndromes.clear();
        self.inputs.clear();
        self.leads.clear();
        self.posteriors.clear();
        self.unlisted_metric = None;
    }

    /// Adds a word of N bits of the mother code, and scores it by N LLRs, as
    /// [`PolarCode::mother_llrs`] gives them. A word that is listed already is passed over. One whose
    /// frozen bits are wrong gets an infinite metric, so it can be a best guess but is never valid.
    pub fn push_codeword(
        &mut self,
        code: &PolarCode,
        codeword: &Bits,
        llrs: &[f32],
    ) -> Result<(), InputError> {
        InputError::check_length("code bits", code.mother_length(), codeword.len())?;
        InputError::check_length("LLRs", code.mother_length(), llrs.len())?;
        InputError::check_length(
            "packed words",
            self.len() * codeword.words().len(),
            self.inputs.len(),
        )?;
        if let Some(position) = llrs.iter().position(|llr| llr.is_nan()) {
            return Err(InputError::NotANumber(position));
        }
        let start = self.inputs.len();
        self.stride = codeword.words().len();
        self.inputs.extend_from_slice(codeword.words());
        let (earlier, input) = self.inputs.split_at_mut(start);
        polar_transform(input);
        if earlier.chunks_exact(self.stride).any(|earlier| earlier == input) {
            self.inputs.truncate(start);
            return Ok(());
        }
        let metric = metric(codeword, llrs);
        self.metrics.push(if code.has_right_frozen_bits(input) { metric } else { f64::INFINITY });
        self.syndromes.push(code.syndrome(input));
        Ok(())
    }

    /// Makes this the list of one message, scored by the n LLRs of its frame. Unless it `is_accepted`, its
    /// metric is infinite, so that it is a best guess and the frame is erased.
    pub fn set_message(
        &mut self,
        code: &PolarCode,
        message: &Bits,
        llrs: &[f32],
        is_accepted: bool,
    ) -> Result<(), InputError> {
        InputError::check_length("LLRs", code.n(), llrs.len())?;
        let (input, mut codeword) = (code.input_of(message)?, Bits::default());
        code.encode_input(input.words(), &mut codeword);
        self.clear();
        self.stride = input.words().len();
        self.inputs.extend_from_slice(input.words());
        self.syndromes.push(0);
        // A finite metric keeps a wrong message that contradicts a certain bit an undetected error.
        self.metrics.push(if is_accepted {
            metric(&codeword, llrs).min(f64::MAX)
        } else {
            f64::INFINITY
        });
        Ok(())
    }

    /// Sets [`List::leads`], one for each word. For a decoder that prunes nothing, any figure in nats
    /// will do that falls to zero as the word comes close to being missed.
    pub fn set_leads(&mut self, leads: impl IntoIterator<Item = f64>) {
        self.leads.clear();
        self.leads.extend(leads);
    }

    /// Sets [`List::unlisted_metric`].
    pub fn set_unlisted_metric(&mut self, metric: f64) {
        self.unlisted_metric = Some(metric);
    }

    /// Overwrites this list with `other`, as if any of `count` values might have been added to the
    /// parity bits. `nearest` gives the one that explains a syndrome best.
    pub fn unmask(&mut self, other: &Self, count: u64, nearest: impl Fn(u64) -> u64) {
        self.copy_from(other);
        self.syndromes.iter_mut().for_each(|syndrome| *syndrome ^= nearest(*syndrome));
        self.unlisted_metric = other.unlisted_metric.map(|metric| metric - (count as f64).ln());
    }

    /// The decoder's LLR for each of the n bits that were sent, which includes the channel's; less that, it is
    /// the extrinsic LLR. Empty unless the decoder was [asked](crate::Needs::posteriors) for them.
    #[doc(alias = "soft bits")]
    pub fn posteriors(&self) -> &[f32] {
        &self.posteriors
    }

    /// Sets [`List::work`].
    pub fn set_work(&mut self, work: u32) {
        self.work = work;
    }

    /// What the frame cost, in the unit that [`Algorithm::work`](crate::Algorithm::work) names.
    pub fn work(&self) -> u32 {
        self.work
    }

    /// The number of words: the list size, or all 2^(k + Δ) if those are fewer.
    pub fn len(&self) -> usize {
        self.metrics.len()
    }

    /// Whether there are no words.
    pub fn is_empty(&self) -> bool {
        self.metrics.is_empty()
    }

    /// Every word's [`Candidate::metric`].
    pub fn metrics(&self) -> &[f64] {
        &self.metrics
    }

    /// Every word's [`Candidate::syndrome`].
    pub fn syndromes(&self) -> &[u64] {
        &self.syndromes
    }

    /// With [soft output](crate::DecoderSettings::soft_output), an estimate of all the valid words
    /// that are not listed, as the metric of one word that is as likely as they are together.
    ///
    /// A path that is dropped with probability Q adds Q·2^−f, where f counts the frozen bits after
    /// it and the outer code's checks (Yuan, Duffy and Médard, arXiv 2412.03623). Shortened inputs do not
    /// count, since Q already allows for them.
    pub fn unlisted_metric(&self) -> Option<f64> {
        self.unlisted_metric
    }

    /// How narrowly each word stayed on the list: the smallest lead of its path metric over that of
    /// the best pruned path, at any information bit, in nats. It is infinite if no path was pruned.
    ///
    /// Empty unless the decoder was made [`with_leads`](crate::Decoder::with_leads).
    pub fn leads(&self) -> &[f64] {
        &self.leads
    }

    /// Word number `index`.
    ///
    /// # Panics
    /// Past the end, as slices do.
    #[inline]
    pub fn candidate(&self, index: usize) -> Candidate<'_> {
        Candidate {
            metric: self.metrics[index],
            syndrome: self.syndromes[index],
            input: &self.inputs[index * self.stride..][..self.stride],
        }
    }

    /// The words in the order of their numbers.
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

/// [`Candidate::metric`].
pub(crate) fn metric(codeword: &Bits, llrs: &[f32]) -> f64 {
    let cost =
        |(bit, &llr): (bool, &f32)| if bit == (llr < 0.0) { 0.0 } else { f64::from(llr.abs()) };
    codeword.iter().zip(llrs).map(cost).sum()
}
