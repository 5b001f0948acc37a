//! The decision of the experiment `deletion` on a list of the trellis decoder.

use channels::Symbol;
use codes::{DecodeError, List, Needs, Observation};
use polar_core::{Bits, PolarCode, Simd};

use crate::trellis::ListDecoder;
use crate::{DeletionDecision, Trellis};

/// Words whose metrics differ by less than this many nats are tied. Rounding separates equal ones by about 1e-13.
const TIE: f64 = 1e-9;

pub(crate) struct TrellisSelection {
    decoder: ListDecoder,
    symbols: Vec<f32>,
    list: List,
    input: Bits,
}

impl TrellisSelection {
    pub(crate) fn new(code: &PolarCode, list_size: usize, simd: Simd) -> Result<Self, DecodeError> {
        let algorithm = Trellis::for_bec_deletion(list_size);
        Ok(Self {
            decoder: ListDecoder::new(algorithm, code, Needs::new(simd, false))?,
            symbols: Vec::new(),
            list: List::default(),
            input: Bits::zeros(code.mother_length()),
        })
    }

    /// Calls `listed` with each word that passes the outer code and can have been sent, and picks the most likely one.
    pub(crate) fn decode(
        &mut self,
        received: &[Symbol],
        mut listed: impl FnMut(&Bits),
    ) -> Result<DeletionDecision<'_>, DecodeError> {
        let value = |symbol: &Symbol| symbol.map_or(0.0, |bit| if bit { -1.0 } else { 1.0 });
        self.symbols.clear();
        self.symbols.extend(received.iter().map(value));
        self.decoder.decode(Observation::Symbols(&self.symbols), &mut self.list)?;
        let mut valid = self.list.ranked();
        valid.retain(|word| word.syndrome == 0 && word.metric.is_finite());
        // The most likely word comes last, and so stays in `input`.
        for word in valid.iter().rev() {
            self.input.assign(word.input);
            listed(&self.input);
        }
        let is_decided = match valid[..] {
            [] => false,
            [_] => true,
            [best, second, ..] => second.metric - best.metric > TIE,
        };
        Ok(DeletionDecision {
            input: is_decided.then_some(&self.input),
            list_size: valid.len(),
            complete: true,
        })
    }
}
