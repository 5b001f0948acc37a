//! Maximum-likelihood list decoding of any small code, by going through all its words.

use std::sync::Arc;

use codes::{BatchDecoder, Bits, BlockCode, DecodeError, DecodingAlgorithm, List, Needs};

pub(crate) struct Exhaustive {
    pub(crate) list_size: usize,
}

impl DecodingAlgorithm for Exhaustive {
    fn key(&self) -> String {
        format!("exhaustive {}", self.list_size)
    }

    fn fits(code: &dyn BlockCode) -> bool {
        code.n().max(code.input_length()) <= 64 && code.k() + code.outer().parity_bits() <= 12
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        _: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        if !Self::fits(&**code) {
            return Err(DecodeError::Other("the code has too many words to try".to_owned()));
        }
        let mut inputs = vec![code.input_of(&Bits::zeros(code.k()))?.words()[0]];
        for row in code.input_basis(false) {
            inputs.extend(inputs.clone().into_iter().map(|input| input ^ row.words()[0]));
        }
        let word = |input: u64| {
            let mut codeword = Bits::default();
            code.encode_input(&[input], &mut codeword);
            Word { input, bits: codeword.words()[0], syndrome: code.syndrome(&[input]) }
        };
        let words = inputs.into_iter().map(word).collect();
        Ok(Box::new(Decoder { list_size: self.list_size, words, ranking: Vec::new() }))
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    /// With path-metric margins, rare errors are estimated by multilevel splitting, and annealing checks the estimate.
    fn gives_margins(&self) -> bool {
        true
    }
}

struct Word {
    input: u64,
    bits: u64,
    syndrome: u64,
}

struct Decoder {
    list_size: usize,
    words: Vec<Word>,
    /// The metric and the number of each word.
    ranking: Vec<(f64, usize)>,
}

impl BatchDecoder for Decoder {
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let hard = llrs.iter().rev().fold(0, |bits, &llr| bits << 1 | u64::from(llr < 0.0));
        self.ranking.clear();
        for (number, word) in self.words.iter().enumerate() {
            // The metric is the sum of |LLR| over the positions at which the word contradicts the hard decisions.
            let (mut errors, mut metric) = (word.bits ^ hard, 0.0);
            while errors != 0 {
                metric += f64::from(llrs[errors.trailing_zeros() as usize].abs());
                errors &= errors - 1;
            }
            self.ranking.push((metric, number));
        }
        let size = self.list_size.min(self.words.len());
        self.ranking.select_nth_unstable_by(size - 1, |a, b| a.0.total_cmp(&b.0));
        let ((listed, others), list) = (self.ranking.split_at(size), &mut lists[0]);
        list.clear();
        for &(metric, number) in listed {
            list.push(&[self.words[number].input], metric, self.words[number].syndrome)?;
        }
        let nearest = others.iter().fold(f64::INFINITY, |least, other| least.min(other.0));
        list.set_margins(listed.iter().map(|(metric, _)| (nearest - metric).max(0.0)));
        // The sum over all other valid words is exact, so the soft output is Forney's optimal rule.
        let valid = others.iter().filter(|other| self.words[other.1].syndrome == 0);
        let sum: f64 = valid.map(|other| (nearest - other.0).exp()).sum();
        list.set_unlisted_metric(if nearest.is_finite() { nearest - sum.ln() } else { nearest });
        Ok(())
    }
}
