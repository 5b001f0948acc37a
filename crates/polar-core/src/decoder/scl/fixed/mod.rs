//! The fixed-point arithmetic of a hardware list decoder (Balatsoukas-Stimming, Bastani Parizi and Burg, 2015).
//!
//! [`plain`] applies its rules leaf by leaf. The [vectorised decoder](super::fast) gives the same lists wherever the
//! values fit its lanes.

pub(super) mod plain;

use std::ops::RangeInclusive;

use crate::CodeError;

/// The word lengths of [`Arithmetic::Fixed`](crate::Arithmetic::Fixed).
///
/// An LLR of b bits saturates at ±(2^(b−1) − 1). The check node is min-sum, and an LLR of 0 decides 0. A decision
/// against the sign adds the LLR's magnitude to the path metric, which is unsigned and saturates. The smallest metric is
/// subtracted from all after each leaf, and a list has these metrics, in nats.
///
/// ```
/// use polar_core::{Construction, Decoder, DecoderSettings, FixedPoint, OuterCode, PolarCode};
///
/// let widths = FixedPoint::new(4, 1, 5, 6)?;
/// assert_eq!([0.25, -0.2, 9.0].map(|llr| widths.quantise(llr)), [1, 0, 7]);
///
/// let code = PolarCode::new(2, 1, OuterCode::None, &Construction::Nr)?;
/// let mut decoder = Decoder::new(&code, DecoderSettings::list(2).with_fixed_point(widths))?;
/// assert_eq!(decoder.decode(&[9.0, -0.25])?.metrics(), [0.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct FixedPoint {
    llr_bits: u32,
    fraction_bits: u32,
    internal_bits: u32,
    metric_bits: u32,
}

impl FixedPoint {
    /// The name and the allowed values of each argument of [`FixedPoint::new`].
    #[doc(hidden)]
    pub const RANGES: [(&str, RangeInclusive<u32>); 4] = [
        ("llr_bits", 2..=24),
        ("fraction_bits", 0..=16),
        ("internal_bits", 2..=32),
        ("metric_bits", 1..=32),
    ];

    /// Channel values have `llr_bits`, from 2 to 24, and a unit of 2^−`fraction_bits` nats, with up to 16 such bits.
    /// The results of the variable node have `internal_bits`, from 2 to 32, and path metrics `metric_bits`, up to 32.
    ///
    /// # Errors
    /// [`CodeError::WordLength`] if one is out of its range.
    pub fn new(
        llr_bits: u32,
        fraction_bits: u32,
        internal_bits: u32,
        metric_bits: u32,
    ) -> Result<Self, CodeError> {
        let given = [llr_bits, fraction_bits, internal_bits, metric_bits];
        for ((name, range), bits) in Self::RANGES.into_iter().zip(given) {
            if !range.contains(&bits) {
                let (least, most) = range.into_inner();
                return Err(CodeError::WordLength { name, bits, least, most });
            }
        }
        Ok(Self { llr_bits, fraction_bits, internal_bits, metric_bits })
    }

    /// The bits of a channel value.
    pub fn llr_bits(self) -> u32 {
        self.llr_bits
    }

    /// The bits after the binary point, of LLRs and of metrics.
    pub fn fraction_bits(self) -> u32 {
        self.fraction_bits
    }

    /// The bits of a result of the variable node.
    pub fn internal_bits(self) -> u32 {
        self.internal_bits
    }

    /// The bits of a path metric.
    pub fn metric_bits(self) -> u32 {
        self.metric_bits
    }

    /// The channel value of an LLR in nats. It is rounded half away from zero, and saturated.
    pub fn quantise(self, llr: f32) -> i32 {
        let largest = f64::from(self.largest_channel_value());
        (f64::from(llr) * self.scale()).round().clamp(-largest, largest) as i32
    }

    /// The units in one nat.
    pub(super) fn scale(self) -> f64 {
        f64::from(1 << self.fraction_bits)
    }

    pub(super) fn largest_channel_value(self) -> u32 {
        u32::MAX >> (33 - self.llr_bits)
    }

    pub(super) fn largest_llr(self) -> u32 {
        u32::MAX >> (33 - self.internal_bits)
    }

    pub(super) fn largest_metric(self) -> u32 {
        u32::MAX >> (32 - self.metric_bits)
    }

    /// The part of a decoder's key that names this arithmetic.
    pub(super) fn key(self) -> String {
        let Self { llr_bits, fraction_bits, internal_bits, metric_bits } = self;
        format!("fixed point {llr_bits}, {fraction_bits}, {internal_bits}, {metric_bits}")
    }
}

/// Channel values of 6 bits with 1 after the point, internal LLRs of 8 bits, and metrics of 10.
impl Default for FixedPoint {
    fn default() -> Self {
        Self { llr_bits: 6, fraction_bits: 1, internal_bits: 8, metric_bits: 10 }
    }
}
