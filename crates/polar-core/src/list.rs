//! What a decoder returns.

/// One word of a [`List`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Candidate<'a> {
    /// −ln P(y | x) up to a constant of the frame, in nats: the sum of |LLR| over the positions at
    /// which the codeword disagrees with the LLR's sign. Infinite if the channel rules it out.
    pub metric: f64,
    /// The outer code's failed checks; see [`PolarCode::syndrome`](crate::PolarCode::syndrome).
    pub syndrome: u64,
    /// The packed input u; see [`PolarCode::message_of`](crate::PolarCode::message_of).
    pub input: &'a [u64],
}

/// The distinct words that survived decoding, in no particular order. A decoder's list has at
/// least one.
#[derive(Debug, Clone, PartialEq)]
pub struct List {
    pub(crate) metrics: Vec<f64>,
    pub(crate) syndromes: Vec<u64>,
    pub(crate) inputs: Vec<u64>,
    /// Words of `inputs` for each candidate.
    pub(crate) stride: usize,
    pub(crate) unlisted_metric: Option<f64>,
    pub(crate) leads: Vec<f64>,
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
        }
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
    /// it and the outer code's checks (Yuan, Duffy and Médard, arXiv 2412.03623).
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
