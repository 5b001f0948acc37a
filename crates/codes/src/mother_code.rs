//! Lists of a code that is punctured or shortened from a longer one, whose decoders work on that mother code.

use std::ops::Deref;

use crate::{Bits, BlockCode, InputError, List, metric};

/// A code whose inputs are as long as the words of its mother code, as those of `polar_core::PolarCode` are.
pub trait MotherCode {
    /// The code itself.
    fn block_code(&self) -> &dyn BlockCode;

    /// Turns a packed word of the mother code into its input, and returns whether a decoder of the code may list that
    /// input.
    fn invert(&self, word: &mut [u64]) -> bool;
}

/// A reference or a smart pointer serves as well as the code.
impl<P: Deref<Target: MotherCode>> MotherCode for P {
    fn block_code(&self) -> &dyn BlockCode {
        (**self).block_code()
    }

    fn invert(&self, word: &mut [u64]) -> bool {
        (**self).invert(word)
    }
}

impl List {
    /// Adds a word of N bits of a polar code's mother code, and scores it by N LLRs, as `PolarCode::mother_llrs` gives
    /// them. A word that is already listed is ignored. A word whose frozen bits are wrong gets an infinite metric, so
    /// it can be a best guess but is never valid.
    ///
    /// # Errors
    /// If the word or the LLRs do not have N entries, an LLR is NaN, or the list has words of another length.
    pub fn push_codeword(
        &mut self,
        code: &impl MotherCode,
        codeword: &Bits,
        llrs: &[f32],
    ) -> Result<(), InputError> {
        let length = code.block_code().input_length();
        InputError::check_length("code bits", length, codeword.len())?;
        InputError::check_length("LLRs", length, llrs.len())?;
        if let Some(position) = llrs.iter().position(|llr| llr.is_nan()) {
            return Err(InputError::NotANumber(position));
        }
        self.push_with(codeword.words(), |word| {
            let metric = if code.invert(word) { metric(codeword, llrs) } else { f64::INFINITY };
            (metric, code.block_code().syndrome(word))
        })
    }

    /// Makes this the list of one message of a polar code, scored by the n LLRs of its frame. Unless the message
    /// `is_accepted`, its metric is infinite, so that it is only a best guess and the frame is erased.
    ///
    /// # Errors
    /// If the message does not have k bits, or the frame does not have n LLRs.
    pub fn set_message(
        &mut self,
        code: &impl MotherCode,
        message: &Bits,
        llrs: &[f32],
        is_accepted: bool,
    ) -> Result<(), InputError> {
        self.set_block_message(code.block_code(), message, llrs, is_accepted)
    }

    /// As [`List::set_message`], for a code of any family.
    ///
    /// # Errors
    /// As [`List::set_message`].
    #[doc(hidden)]
    pub fn set_block_message(
        &mut self,
        code: &dyn BlockCode,
        message: &Bits,
        llrs: &[f32],
        is_accepted: bool,
    ) -> Result<(), InputError> {
        InputError::check_length("LLRs", code.n(), llrs.len())?;
        let (input, mut codeword) = (code.input_of(message)?, Bits::default());
        code.encode_input(input.words(), &mut codeword);
        // The metric stays finite, so that an accepted message that contradicts a certain bit counts as an undetected
        // error.
        let metric =
            if is_accepted { metric(&codeword, llrs).min(f64::MAX) } else { f64::INFINITY };
        self.clear();
        self.push(input.words(), metric, 0)
    }
}
