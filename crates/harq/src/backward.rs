//! Lines 3 to 11 of Algorithm 2: every block so far is decoded, newest first.

use detect::RepeatTop;
use polar_core::{Bits, Decoder, DecoderSettings, List, ScDecoder};

use crate::{Check, HarqError, Scheme};

/// The receiver's state for one message.
pub(crate) struct Reception {
    /// The symbols of each block so far.
    pub(crate) symbols: Vec<f32>,
    /// The latest estimate of each block's input.
    inputs: Vec<Bits>,
    /// The first block's bits in order of falling reliability: the message, then the check bits.
    pub(crate) word: Bits,
    /// For the LLR test, the decision LLR of each information bit in the latest round. Empty for the other checks.
    pub(crate) leaf_llrs: Vec<f64>,
}

impl Reception {
    pub(crate) fn new(scheme: &Scheme) -> Self {
        let (inputs, word) = (
            vec![Bits::zeros(scheme.n()); scheme.rounds()],
            Bits::zeros(scheme.first_round_bits()),
        );
        Self { symbols: Vec::new(), inputs, word, leaf_llrs: Vec::new() }
    }
}

enum Engine {
    List(Decoder),
    WithLeafLlrs(Box<ScDecoder>),
}

pub(crate) struct BackwardDecoder {
    pub(crate) scheme: Scheme,
    /// One decoder for each round; in round i every block has K/i non-frozen bits.
    engines: Vec<Engine>,
    llrs: Vec<f32>,
    frozen: Vec<Bits>,
}

impl BackwardDecoder {
    pub(crate) fn new(scheme: &Scheme, settings: DecoderSettings) -> Result<Self, HarqError> {
        let needs_llrs = matches!(scheme.check, Check::LlrThreshold(_));
        if needs_llrs && settings.list_size != 1 {
            return Err(HarqError::ListWithLlrTest(settings.list_size));
        }
        let engine = |code| {
            if needs_llrs {
                Ok(Engine::WithLeafLlrs(Box::new(ScDecoder::new(code))))
            } else {
                Decoder::new(code, settings).map(Engine::List)
            }
        };
        let engines = scheme.codes.iter().map(engine).collect::<Result<_, _>>()?;
        Ok(Self {
            scheme: scheme.clone(),
            engines,
            llrs: Vec::new(),
            frozen: vec![Bits::zeros(scheme.n()); 32],
        })
    }

    /// Decodes the `links` of `receptions`, whose newest block is number `newest`, with LLRs that
    /// are `scale` times the symbols.
    pub(crate) fn decode(
        &mut self,
        receptions: &mut [Reception],
        links: &[usize],
        newest: usize,
        scale: f32,
    ) -> Result<(), HarqError> {
        let (scheme, n) = (&self.scheme, self.scheme.n());
        let batch_size = if let Engine::List(decoder) = &self.engines[newest] {
            decoder.batch_size().min(self.frozen.len())
        } else {
            1
        };
        for links in links.chunks(batch_size) {
            links.iter().for_each(|&link| receptions[link].leaf_llrs.clear());
            for block in (0..=newest).rev() {
                self.llrs.clear();
                for (&link, frozen) in links.iter().zip(&mut self.frozen) {
                    let reception = &receptions[link];
                    self.llrs.extend(
                        reception.symbols[block * n..][..n].iter().map(|symbol| scale * symbol),
                    );
                    frozen.reset(n);
                    for later in block + 1..=newest {
                        let (ranks, start) = scheme.repeated(block, later);
                        scheme.copy(
                            &reception.inputs[later],
                            start..start + ranks.len(),
                            frozen,
                            ranks.start,
                        );
                    }
                }
                match &mut self.engines[newest] {
                    Engine::List(decoder) => {
                        for (&link, list) in links.iter().zip(
                            decoder.decode_with_frozen(&self.llrs, &self.frozen[..links.len()])?,
                        ) {
                            let chosen = choose(scheme, list, block, &mut receptions[link].word);
                            receptions[link].inputs[block].assign(list.candidate(chosen).input);
                        }
                    }
                    Engine::WithLeafLlrs(decoder) => {
                        let (output, reception) = (
                            decoder.decode(&self.llrs, &self.frozen[0])?,
                            &mut receptions[links[0]],
                        );
                        reception.inputs[block].assign(output.word.input);
                        reception.leaf_llrs.extend(
                            scheme.codes[newest]
                                .info_set()
                                .iter()
                                .map(|&input| output.leaf_llrs[input]),
                        );
                    }
                }
            }
            for &link in links {
                let Reception { inputs, word, .. } = &mut receptions[link];
                by_rank(scheme, inputs[0].words(), word);
            }
        }
        Ok(())
    }

    /// Whether the latest decoding, that of round `newest` + 1, passes the scheme's check.
    pub(crate) fn passes(&self, reception: &Reception, newest: usize) -> bool {
        match &self.scheme.check {
            Check::External => true,
            &Check::RepeatTop { check_bits } => RepeatTop { check_bits }.passes(&reception.word),
            Check::Crc(crc) => crc.checksum(&reception.word) == 0,
            Check::LlrThreshold(tests) => {
                tests.get(newest).is_some_and(|test| test.passes(&reception.leaf_llrs))
            }
        }
    }
}

/// The most likely word; in the first block, the most likely one that passes the CRC if any does.
///
/// RT-hash is not used to select from the list. It checks only 2t bits, so a list nearly always holds a word that
/// passes.
fn choose(scheme: &Scheme, list: &List, block: usize, word: &mut Bits) -> usize {
    let crc = if let (Check::Crc(crc), 0, 2..) = (&scheme.check, block, list.len()) {
        Some(crc)
    } else {
        None
    };
    let mut fails = |input: &[u64]| {
        crc.is_some_and(|crc| {
            by_rank(scheme, input, word);
            crc.checksum(word) != 0
        })
    };
    let ranked =
        list.iter().map(|candidate| (fails(candidate.input), candidate.metric)).enumerate();
    ranked
        .min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .map_or(0, |(index, _)| index)
}

fn by_rank(scheme: &Scheme, input: &[u64], word: &mut Bits) {
    for (rank, &position) in scheme.order[..word.len()].iter().enumerate() {
        word.set(rank, input[position / 64] >> (position % 64) & 1 == 1);
    }
}
