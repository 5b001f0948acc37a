//! Algorithm 2: the receiver's side of the protocol.

use polar_core::{Bits, DecoderSettings, EbN0, InputError, Probability};

use crate::backward::{BackwardDecoder, Reception};
use crate::{Feedback, HarqError, Scheme};

/// The channel that the receiver assumes in one round. It never learns the true one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Guess {
    /// The LLR of the symbol +1.
    pub(crate) scale: f32,
}

impl Guess {
    /// No assumption about the noise level: the symbols are LLRs already.
    pub fn llrs() -> Self {
        Self { scale: 1.0 }
    }

    /// A BSC, whose symbols are +1 for a received 0 and −1 for a received 1.
    ///
    /// # Errors
    /// [`HarqError::Guess`] unless `crossover` is above 0 and below 1/2.
    pub fn crossover(crossover: Probability) -> Result<Self, HarqError> {
        let p = crossover.get();
        Self::new((1.0 - p).ln() - p.ln(), p)
    }

    /// Gaussian noise on the symbols ±1, at `ebn0` for a `rate` in bits per symbol.
    ///
    /// # Errors
    /// [`HarqError::Guess`] unless the LLR of the symbol +1, 4·`rate`·Eb/N0, is positive and finite as an `f32`.
    pub fn biawgn(ebn0: EbN0, rate: f64) -> Result<Self, HarqError> {
        Self::new(ebn0.mean_llr(rate), ebn0.db())
    }

    fn new(scale: f64, given: f64) -> Result<Self, HarqError> {
        let scale = scale as f32;
        if scale > 0.0 && scale.is_finite() {
            Ok(Self { scale })
        } else {
            Err(HarqError::Guess(given))
        }
    }
}

/// The result of one decoding attempt, as it is passed to an external check.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Attempt<'a> {
    /// The link, counted from 0 in the batch.
    pub link: usize,
    /// The round, counted from 1.
    pub round: usize,
    /// The estimate of the message.
    pub message: &'a Bits,
    /// For the LLR test, the LLRs of the K decisions of this round, over all blocks. Empty for the other checks.
    pub leaf_llrs: &'a [f64],
}

/// The receiver's answer to a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply<'a> {
    /// The link, counted from 0 in the batch.
    pub link: usize,
    /// The ACK or NACK for the sender.
    pub feedback: Feedback,
    /// The message, after an ACK or the last round. The last round delivers even with a NACK.
    pub delivery: Option<&'a Bits>,
}

/// Receives one message at a time, or a batch of messages on parallel links.
///
/// The messages of a batch go through their rounds together, so that inter-frame SIMD can fill the vector lanes that
/// one SC decoding leaves idle. Once all its messages are delivered, the next block starts a new batch.
pub struct HarqReceiver {
    decoder: BackwardDecoder,
    guesses: Vec<Guess>,
    receptions: Vec<Reception>,
    messages: Vec<Bits>,
    /// The links that await a block, and how many blocks they have had.
    pending: Vec<usize>,
    blocks: usize,
    answers: Vec<(usize, Feedback)>,
}

impl HarqReceiver {
    /// A receiver that assumes `guesses[i]` in round i + 1. The LLR test uses exact arithmetic
    /// whatever `settings` says.
    ///
    /// # Errors
    /// Fails unless there is one guess for each round, if the LLR test is combined with a list size other than 1, or if
    /// the decoder rejects `settings`.
    pub fn new(
        scheme: &Scheme,
        guesses: &[Guess],
        settings: DecoderSettings,
    ) -> Result<Self, HarqError> {
        InputError::check_length("guesses", scheme.rounds(), guesses.len())?;
        Ok(Self {
            decoder: BackwardDecoder::new(scheme, settings, false)?,
            guesses: guesses.to_vec(),
            receptions: Vec::new(),
            messages: Vec::new(),
            pending: Vec::new(),
            blocks: 0,
            answers: Vec::new(),
        })
    }

    /// Gives up the messages in progress.
    pub fn reset(&mut self) {
        self.pending.clear();
    }

    /// Takes the next block of n symbols: +1 stands for a 0, −1 for a 1, and 0 for an erasure.
    ///
    /// # Errors
    /// [`HarqError::Input`] if `symbols` does not hold n values or holds a NaN, or if several links of a batch await a
    /// block.
    pub fn receive(&mut self, symbols: &[f32]) -> Result<Reply<'_>, HarqError> {
        let n = self.decoder.scheme.n();
        let wrong_length =
            InputError::Length { unit: "symbols", expected: n, found: symbols.len() };
        if symbols.len() != n {
            return Err(wrong_length.into());
        }
        self.receive_batch(symbols, |_| true)?.next().ok_or(wrong_length.into())
    }

    /// Takes one block for each link that awaits one, in the order of the links, and answers each.
    ///
    /// `approve` sees every decoding. An ACK needs both its approval and the scheme's own check.
    /// After an error, the receiver is as it was before the call.
    ///
    /// # Errors
    /// [`HarqError::Input`] if `symbols` holds a NaN, or does not hold n values for each waiting link (a positive
    /// multiple of n for a new batch).
    pub fn receive_batch(
        &mut self,
        symbols: &[f32],
        mut approve: impl FnMut(Attempt<'_>) -> bool,
    ) -> Result<impl Iterator<Item = Reply<'_>>, HarqError> {
        self.store(symbols)?;
        let newest = self.blocks;
        self.decoder.decode(
            &mut self.receptions,
            &self.pending,
            newest,
            self.guesses[newest].scale,
        )?;
        self.blocks += 1;
        self.answers.clear();
        for &link in &self.pending {
            let (reception, message) = (&self.receptions[link], &mut self.messages[link]);
            message.assign(reception.word.words());
            let approved = approve(Attempt {
                link,
                round: self.blocks,
                message,
                leaf_llrs: &reception.leaf_llrs,
            });
            self.answers.push((
                link,
                if approved && self.decoder.passes(reception, newest) {
                    Feedback::Ack
                } else {
                    Feedback::Nack
                },
            ));
        }
        let is_last = self.blocks == self.guesses.len();
        let is_done = move |feedback: Feedback| is_last || feedback == Feedback::Ack;
        self.pending.clear();
        self.pending
            .extend(self.answers.iter().filter(|answer| !is_done(answer.1)).map(|answer| answer.0));
        let messages = &self.messages;
        Ok(self.answers.iter().map(move |&(link, feedback)| Reply {
            link,
            feedback,
            delivery: is_done(feedback).then(|| &messages[link]),
        }))
    }

    fn store(&mut self, symbols: &[f32]) -> Result<(), HarqError> {
        let (scheme, n) = (&self.decoder.scheme, self.decoder.scheme.n());
        let links =
            if self.pending.is_empty() { (symbols.len() / n).max(1) } else { self.pending.len() };
        InputError::check_length("symbols", links * n, symbols.len())?;
        if symbols.iter().fold(false, |any, symbol| any | symbol.is_nan()) {
            return Err(InputError::NotANumber(
                symbols.iter().take_while(|symbol| !symbol.is_nan()).count(),
            )
            .into());
        }
        if self.pending.is_empty() {
            self.blocks = 0;
            self.pending.extend(0..links);
            self.receptions
                .resize_with(links.max(self.receptions.len()), || Reception::new(scheme));
            self.messages.resize_with(self.receptions.len(), || Bits::zeros(scheme.message_bits()));
        }
        for (&link, block) in self.pending.iter().zip(symbols.chunks_exact(n)) {
            self.receptions[link].symbols.truncate(self.blocks * n);
            self.receptions[link].symbols.extend_from_slice(block);
        }
        Ok(())
    }
}
