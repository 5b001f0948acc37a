//! The sizes of a code.

use super::reader::Reader;
use crate::error::BadInput;

impl Reader<'_> {
    /// Reads `code.n`, which must be given.
    pub(crate) fn length(
        &mut self,
        allowed: std::ops::RangeInclusive<usize>,
    ) -> Result<usize, BadInput> {
        self.size(("code", "n"), allowed)?
            .ok_or_else(|| self.missing(("code", "n"), "the number of code bits"))
    }

    /// Reads `code.k`, or `code.rate` in its place.
    pub(crate) fn message_bits(&mut self, n: usize) -> Result<usize, BadInput> {
        self.at_most_one("code", &["k", "rate"])?;
        let k = match self.read(("code", "rate"), |node| node.fraction(1e-6..=1.0))? {
            // 0.55·100 is a little over 55 in floating point.
            Some(rate) => Some((rate * n as f64 - 1e-9).ceil() as usize),
            None => self.size(("code", "k"), 1..=n)?,
        };
        let k =
            k.ok_or_else(|| self.missing(("code", "k"), "the number of message bits, or `rate`"))?;
        self.record(("code", "k"), k);
        Ok(k)
    }
}
