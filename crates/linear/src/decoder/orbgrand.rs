//! Ordered-reliability-bits guessing random additive noise decoding (Duffy, An and Médard, 2022), in its basic form.

use std::sync::Arc;

use codes::{BatchDecoder, Bits, BlockCode, DecodeError, DecodingAlgorithm, List, Needs};

use super::systematic::{Frame, Systematic};
use super::untried::{Pattern, Untried};
use super::{MAX_DENSE_LENGTH, Osd, check_frames, check_sizes};
use crate::matrix::ones;

/// ORBGRAND ranks the positions from the least reliable up, and tries error patterns in ascending order of the sum of
/// their ranks, the *logistic weight*, until they give codewords. Patterns of equal logistic weight come in ascending
/// order of their Hamming weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Orbgrand {
    /// The most patterns that are tried, the empty one included. A frame without a codeword by then is erased.
    pub max_queries: u32,
    /// The search ends when it has found so many codewords.
    pub list_size: usize,
}

impl Orbgrand {
    /// The decoder that stops at the first codeword.
    pub fn new(max_queries: u32) -> Self {
        Self { max_queries, list_size: 1 }
    }
}

impl DecodingAlgorithm for Orbgrand {
    fn key(&self) -> String {
        format!("orbgrand {}, list {}", self.max_queries, self.list_size)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        check_sizes("ORBGRAND", code.n(), self.list_size)?;
        let untried = Untried::new(&**code, needs.soft_output);
        let code = Systematic::new(&**code)?;
        let (n, syndromes) = (code.n, code.syndromes());
        Ok(Box::new(Decoder {
            settings: *self,
            needs,
            frame: Frame::new(&code),
            digests: syndromes.iter().map(digest).collect(),
            syndromes,
            keys: vec![0; n],
            ranked: [vec![0; n + 1], vec![0; n + 1]],
            ranks: Vec::new(),
            found: Vec::new(),
            queries_left: 0,
            untried,
            is_summing: false,
            code,
        }))
    }

    fn fits(code: &dyn BlockCode) -> bool {
        code.n() <= MAX_DENSE_LENGTH
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_rivals(&self) -> bool {
        self.list_size > 1
    }

    /// At a high SNR most failures come from errors of a high rank, which their likelihood does not show. The margins
    /// of OSD do, since they measure how far errors reach into the reliable positions.
    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        Some(Arc::new(Osd::as_proxy(list_size)))
    }

    fn work(&self) -> Option<&'static str> {
        Some("mean_queries")
    }

    fn lists_only_valid_words(&self) -> bool {
        true
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

/// A linear function of a syndrome, which for up to 32 checks is the syndrome itself.
fn digest(syndrome: &Bits) -> u32 {
    syndrome.words().iter().fold(0, |sum, &word| sum ^ word as u32 ^ (word >> 32) as u32)
}

/// The ranks of a pattern so far.
#[derive(Clone, Copy)]
struct Partial {
    /// The digest that the remaining ranks must have.
    syndrome: u32,
    tried: Pattern,
}

struct Decoder {
    settings: Orbgrand,
    needs: Needs,
    code: Systematic,
    frame: Frame,
    syndromes: Vec<Bits>,
    digests: Vec<u32>,
    /// The positions in ascending order of reliability, each below the bits of its reliability.
    keys: Vec<u64>,
    /// The digests by rank, counted from 1, and the same in reverse.
    ranked: [Vec<u32>; 2],
    /// The ascending ranks of the current pattern.
    ranks: Vec<usize>,
    /// The error patterns that gave codewords.
    found: Vec<u64>,
    queries_left: usize,
    /// The soft output sorts the patterns by their distance from the best word. So the search is made again once that
    /// word is known, and only then `is_summing`.
    untried: Untried,
    is_summing: bool,
}

impl Decoder {
    fn is_done(&self) -> bool {
        self.queries_left == 0
            || self.found.len() / self.frame.decisions.len() == self.settings.list_size
    }

    fn rank(&mut self) {
        let n = self.code.n;
        for (position, (key, own)) in
            self.keys.iter_mut().zip(&self.frame.reliabilities).enumerate()
        {
            *key = u64::from(own.to_bits()) << 32 | position as u64;
        }
        self.keys.sort_unstable();
        for (rank, &key) in (1..).zip(&self.keys) {
            let digest = self.digests[key as u32 as usize];
            (self.ranked[0][rank], self.ranked[1][n - rank]) = (digest, digest);
        }
    }

    /// Records the current pattern with these further ranks, if it gives a codeword. Its digest matches already.
    fn confirm(&mut self, last: &[usize]) {
        let start = self.found.len();
        self.found.resize(start + self.frame.decisions.len(), 0);
        for rank in self.ranks.iter().chain(last) {
            let position = self.keys[rank - 1] as u32 as usize;
            self.found[start + position / 64] |= 1 << (position % 64);
        }
        if self.code.n - self.code.k() > 32 {
            let ones = || ones(&self.frame.decisions).chain(ones(&self.found[start..]));
            let syndrome =
                |word: usize| ones().fold(0, |sum, at| sum ^ self.syndromes[at].words()[word]);
            if (0..self.syndromes[0].words().len()).any(|word| syndrome(word) != 0) {
                self.found.truncate(start);
            }
        }
    }

    /// Tries every way to add `parts` higher ranks to the current pattern, with the sum `total`.
    fn extend(&mut self, parts: usize, total: usize, Partial { syndrome, tried }: Partial) {
        let (n, rest) = (self.code.n, parts - 1);
        // The next rank must leave a sum that `rest` distinct higher ranks can have.
        let (steps, lowest) = (rest * parts / 2, self.ranks.last().map_or(1, |last| last + 1));
        let least = total.saturating_sub(rest * (n + 1) - steps).max(lowest);
        let mut ranks = least..(total - steps) / parts + 1;
        if parts > 2 {
            while let Some(rank) = ranks.next().filter(|_| !self.is_done()) {
                let (syndrome, tried) =
                    (syndrome ^ self.ranked[0][rank], self.untried.with(tried, rank));
                self.ranks.push(rank);
                self.extend(rest, total - rank, Partial { syndrome, tried });
                self.ranks.pop();
            }
            return;
        }
        // With one part the second rank is 0, which stands for no position.
        while !ranks.is_empty() && ranks.start <= n && !self.is_done() {
            let (start, count) = (ranks.start, ranks.len().min(self.queries_left));
            let pairs =
                self.ranked[0][start..][..count].iter().zip(&self.ranked[1][n + start - total..]);
            let is_hit = |(low, high): (&u32, &u32)| low ^ high == syndrome;
            let has_hit = pairs.clone().fold(false, |any, pair| any | is_hit(pair));
            let hit = if has_hit { pairs.clone().position(is_hit) } else { None };
            ranks.start += hit.map_or(count, |hit| hit + 1);
            self.queries_left -= ranks.start - start;
            for rank in (start..ranks.start).take_while(|_| self.is_summing) {
                self.untried
                    .remove(self.untried.with(self.untried.with(tried, rank), total - rank));
            }
            if let Some(hit) = hit {
                self.confirm(&[start + hit, total - start - hit][..parts]);
            }
        }
    }

    /// `empty` is the pattern without any error.
    fn search(&mut self, empty: Pattern) {
        let n = self.code.n;
        let syndrome =
            ones(&self.frame.decisions).fold(0, |sum, position| sum ^ self.digests[position]);
        self.found.clear();
        self.queries_left = self.settings.max_queries.max(1) as usize - 1;
        if syndrome == 0 {
            self.confirm(&[]);
        }
        if !self.is_summing && (!self.is_done() || self.needs.soft_output) {
            self.rank();
        }
        for total in 1..=n * (n + 1) / 2 {
            for parts in (1..=n).take_while(|parts| parts * (parts + 1) / 2 <= total) {
                if self.is_done() {
                    return;
                }
                self.extend(parts, total, Partial { syndrome, tried: empty });
            }
        }
    }

    /// Adds the soft output to a list.
    fn add_soft_output(&mut self, list: &mut List) {
        let (width, metrics) = (self.frame.decisions.len(), list.metrics());
        let best =
            (0..metrics.len()).min_by(|&a, &b| metrics[a].total_cmp(&metrics[b])).unwrap_or(0);
        let positions = self.keys.iter().map(|&key| key as u32 as usize);
        let empty =
            self.untried.start(&self.frame, positions, &self.found[best * width..][..width]);
        self.untried.remove(empty);
        self.is_summing = true;
        self.search(empty);
        self.is_summing = false;
        list.set_unlisted_metric(self.untried.metric_of_codewords());
    }
}

impl BatchDecoder for Decoder {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        let (words, stride) = (self.settings.list_size, self.frame.decisions.len());
        self.ranks.reserve(self.code.n);
        self.found.reserve(words * stride);
        lists.iter_mut().for_each(|list| list.reserve(words, 2 * stride));
        Ok(())
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let (n, width) = (self.code.n, self.frame.decisions.len());
        check_frames(llrs, n, lists)?;
        for (llrs, list) in llrs.chunks(n).zip(lists) {
            self.frame.load(&self.code, llrs);
            self.search(Pattern::default());
            list.clear();
            list.set_work(self.settings.max_queries.max(1) - self.queries_left as u32);
            for errors in self.found.chunks(width) {
                self.frame.list(&self.code, errors, self.frame.metric(errors), list)?;
            }
            if list.is_empty() {
                self.found.resize(width, 0);
                self.frame.list(&self.code, &self.found, f64::INFINITY, list)?;
            }
            if self.needs.soft_output {
                self.add_soft_output(list);
            }
        }
        Ok(())
    }
}
