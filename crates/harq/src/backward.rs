//! Lines 3 to 11 of Algorithm 2: every block so far is decoded, newest first.

use detect::{Detector, ListSummary, RepeatTop, Verdict};
use polar_core::{Bits, Crc, Decoder, DecoderSettings, List, ScDecoder};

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
    /// For a [`Check::Detector`], the summary of the latest round's lists.
    pub(crate) summary: Option<ListSummary>,
    /// If the decoder measures it, the least amount by which a chosen path of the latest round beat a pruned path or
    /// another word of its list, in nats.
    pub(crate) margin: f64,
}

impl Reception {
    pub(crate) fn new(scheme: &Scheme) -> Self {
        let (inputs, word) = (
            vec![Bits::zeros(scheme.n()); scheme.rounds()],
            Bits::zeros(scheme.first_round_bits()),
        );
        let (symbols, leaf_llrs) = (Vec::new(), Vec::new());
        Self { symbols, inputs, word, leaf_llrs, summary: None, margin: f64::INFINITY }
    }

    /// Forgets the findings of the round before.
    fn start_round(&mut self) {
        self.leaf_llrs.clear();
        (self.summary, self.margin) = (None, f64::INFINITY);
    }

    /// Takes the most likely word of a block's list; if some words pass the list's outer code, the most likely of
    /// those.
    ///
    /// RT-hash is not used to select from the list. It checks only 2t bits, so a list nearly always holds a word that
    /// passes.
    fn choose(&mut self, block: usize, list: &List, has_detector: bool) {
        let words = || list.iter().map(|word| (word.syndrome != 0, word.metric)).enumerate();
        let best = words().min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Some((chosen, (_, metric))) = best else { return };
        self.inputs[block].assign(list.candidate(chosen).input);
        if has_detector {
            let own = ListSummary::of(list);
            self.summary = Some(self.summary.map_or(own, |later| own.and(later)));
        }
        if let Some(&over_pruned) = list.margins().get(chosen) {
            let rivals = words().filter(|&(index, (fails, _))| index != chosen && !fails);
            let gaps = rivals.map(|(_, (_, rival))| rival - metric);
            self.margin = gaps.fold(self.margin.min(over_pruned), f64::min);
        }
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
    /// The first block's list with the syndromes of the CRC.
    checked: List,
}

impl BackwardDecoder {
    /// With `has_margins`, the list decoders also measure [`Reception::margin`].
    pub(crate) fn new(
        scheme: &Scheme,
        settings: DecoderSettings,
        has_margins: bool,
    ) -> Result<Self, HarqError> {
        let needs_soft_output = scheme.check.detector().is_some_and(Detector::needs_soft_output);
        let settings = settings.with_soft_output(needs_soft_output);
        let needs_llrs = matches!(scheme.check, Check::LlrThreshold(_));
        if needs_llrs && settings.list_size != 1 {
            return Err(HarqError::ListWithLlrTest(settings.list_size));
        }
        let engine = |code| {
            if needs_llrs {
                Ok(Engine::WithLeafLlrs(Box::new(ScDecoder::new(code))))
            } else {
                Decoder::new(code, settings)
                    .map(|decoder| if has_margins { decoder.with_margins() } else { decoder })
                    .map(Engine::List)
            }
        };
        let engines = scheme.codes.iter().map(engine).collect::<Result<_, _>>()?;
        Ok(Self {
            scheme: scheme.clone(),
            engines,
            llrs: Vec::new(),
            frozen: vec![Bits::zeros(scheme.n()); 32],
            checked: List::default(),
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
            links.iter().for_each(|&link| receptions[link].start_round());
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
                            let (reception, mut list) = (&mut receptions[link], list);
                            let has_detector = scheme.check.detector().is_some();
                            if let Some(crc) = scheme.check.crc()
                                && block == 0
                                && (has_detector || list.len() > 1)
                            {
                                self.checked.copy_from(list);
                                apply_crc(scheme, crc, &mut self.checked);
                                list = &self.checked;
                            }
                            reception.choose(block, list, has_detector);
                        }
                    }
                    Engine::WithLeafLlrs(decoder) => {
                        let (output, reception) = (
                            decoder.decode(&self.llrs, &self.frozen[0])?,
                            &mut receptions[links[0]],
                        );
                        reception.inputs[block].assign(output.word.input);
                        let inputs = scheme.codes[newest].info_set().iter();
                        let llrs = inputs.map(|&input| output.leaf_llrs[input]);
                        reception.leaf_llrs.extend(llrs.clone());
                        reception.margin = llrs.map(f64::abs).fold(reception.margin, f64::min);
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
            &Check::Detector { detector, .. } => {
                reception.summary.is_some_and(|own| own.verdict(detector) != Verdict::Erased)
            }
        }
    }
}

/// Makes `crc` the outer code of a list of the first block.
fn apply_crc(scheme: &Scheme, crc: Crc, list: &mut List) {
    let (message, parity) = scheme.order().split_at(scheme.message_bits());
    let mut bits = Bits::zeros(message.len());
    for index in 0..list.len() {
        let input = list.candidate(index).input;
        by_rank(scheme, input, &mut bits);
        let bit = |position: usize| input[position / 64] >> (position % 64) & 1;
        let received = parity.iter().fold(0, |received, &position| received << 1 | bit(position));
        list.syndromes[index] = received ^ crc.checksum(&bits);
    }
    // Of the words that are not listed, one in 2^Δ passes the CRC.
    if let Some(metric) = list.unlisted_metric() {
        list.set_unlisted_metric(metric + parity.len() as f64 * std::f64::consts::LN_2);
    }
}

fn by_rank(scheme: &Scheme, input: &[u64], word: &mut Bits) {
    for (rank, &position) in scheme.order[..word.len()].iter().enumerate() {
        word.set(rank, input[position / 64] >> (position % 64) & 1 == 1);
    }
}
