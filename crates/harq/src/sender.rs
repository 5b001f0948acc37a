//! Algorithm 1: the sender's side of the protocol.

use polar_core::{Bits, InputError};

use crate::{Feedback, HarqError, Scheme};

/// Turns one message at a time into blocks.
#[derive(Debug, Clone)]
pub struct Sender {
    scheme: Scheme,
    /// The polar input of each block.
    inputs: Vec<Bits>,
    /// The number of blocks sent for the current message; 0 if there is no message.
    sent: usize,
    codeword: Bits,
}

impl Sender {
    /// A sender without a message.
    pub fn new(scheme: &Scheme) -> Self {
        let zeros = Bits::zeros(scheme.n());
        Self {
            scheme: scheme.clone(),
            inputs: vec![zeros.clone(); scheme.rounds()],
            sent: 0,
            codeword: zeros,
        }
    }

    /// Gives up any earlier message, and returns the first block of this one.
    ///
    /// # Errors
    /// [`HarqError::Input`] unless `message` has [`Scheme::message_bits`] bits.
    pub fn start(&mut self, message: &Bits) -> Result<&Bits, HarqError> {
        InputError::check_length("message bits", self.scheme.message_bits(), message.len())?;
        for (&position, bit) in
            self.scheme.order.iter().zip(message.iter().chain(self.scheme.check.of(message)))
        {
            self.inputs[0].set(position, bit);
        }
        Ok(self.send(0))
    }

    /// The next block, or `None` after an ACK or the last round.
    pub fn respond(&mut self, feedback: Feedback) -> Option<&Bits> {
        let block = std::mem::take(&mut self.sent);
        if feedback == Feedback::Ack || !(1..self.scheme.rounds()).contains(&block) {
            return None;
        }
        let (earlier, next) = self.inputs.split_at_mut(block);
        for (index, input) in earlier.iter().enumerate() {
            let (ranks, start) = self.scheme.repeated(index, block);
            self.scheme.copy(input, ranks, &mut next[0], start);
        }
        Some(self.send(block))
    }

    fn send(&mut self, block: usize) -> &Bits {
        self.sent = block + 1;
        self.scheme.codes[block].encode_input(self.inputs[block].words(), &mut self.codeword);
        &self.codeword
    }
}
