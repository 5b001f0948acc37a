//! Detects input that is not LLRs, such as hard bits or probabilities, which would decode to the all-zero word.

/// Checks a stream frame by frame. Once a frame has a negative value, the whole stream is taken to be LLRs.
#[derive(Debug, Clone, Default)]
pub struct SoftBitCheck {
    is_signed: bool,
    has_warned: bool,
}

/// Why some numbers are not LLRs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NotLlrs {
    /// Every value is 0 or 1.
    #[error("every value is 0 or 1, so these are hard bits, not LLRs")]
    HardBits,
    /// The values are spread between 0 and 1.
    #[error("every value lies between 0 and 1, so these are probabilities; an LLR is ln P(0)/P(1)")]
    Probabilities,
    /// The values have an unsigned or boolean type.
    #[error(
        "the values are unsigned or boolean, and an LLR has a sign; subtract their offset, unless they are hard bits"
    )]
    Unsigned,
}

impl SoftBitCheck {
    /// A check that accepts everything.
    pub fn off() -> Self {
        Self { is_signed: true, has_warned: true }
    }

    /// Whether every further frame will pass.
    pub fn is_settled(&self) -> bool {
        self.is_signed
    }

    /// Checks an array of an unsigned or boolean type.
    ///
    /// # Errors
    /// [`NotLlrs::Unsigned`], unless the check is off or has already seen a negative value.
    pub fn unsigned_type(&self) -> Result<(), NotLlrs> {
        if self.is_signed { Ok(()) } else { Err(NotLlrs::Unsigned) }
    }

    /// Checks the next frame. The first frame that has no negative value but could still be LLRs gives a warning.
    ///
    /// # Errors
    /// If the values are hard bits or probabilities.
    pub fn frame(&mut self, llrs: &[f32]) -> Result<Option<&'static str>, NotLlrs> {
        self.is_signed = self.is_signed || llrs.iter().any(|&llr| llr < 0.0);
        let count = |test: fn(f32) -> bool| llrs.iter().filter(|&&llr| test(llr)).count();
        if self.is_signed || count(|llr| llr == 0.0) == llrs.len() {
            return Ok(None);
        }
        // LLRs with so many near zero would have some below it.
        let is_spread = llrs.len() >= 16
            && 8 * count(|llr| llr > 0.0 && llr < 0.25).min(count(|llr| llr > 0.75)) >= llrs.len();
        if count(|llr| llr == 0.0 || llr == 1.0) == llrs.len() && llrs.contains(&0.0) {
            Err(NotLlrs::HardBits)
        } else if count(|llr| llr <= 1.0) == llrs.len() && is_spread {
            Err(NotLlrs::Probabilities)
        } else {
            let warning = "no value is negative so far, which as LLRs means the all-zero word; \
                if they are hard bits or have an offset, the result is wrong";
            Ok((!std::mem::replace(&mut self.has_warned, true)).then_some(warning))
        }
    }
}

/// The default probability that a hard bit is wrong.
pub const HARD_BIT_CROSSOVER: f64 = 0.05;

/// The LLR of a hard 0 that is wrong with probability `crossover`, which must lie between 0 and ½.
pub fn hard_bit_llr(crossover: f64) -> Option<f32> {
    (crossover > 0.0 && crossover < 0.5).then(|| ((1.0 - crossover).ln() - crossover.ln()) as f32)
}
