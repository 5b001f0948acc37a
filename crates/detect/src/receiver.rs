//! LLRs in, a message or an erasure out.

use std::sync::Arc;

use polar_core::{Algorithm, Bits, DecodeError, FrameDecoder, Needs, Segmented, Simd};

use crate::{Reading, Statistic, accepts};

/// A decoder and a detector for one code.
///
/// ```
/// use detect::{Detector, Receiver};
/// use polar_core::{Construction, DecoderSettings, OuterCode, PolarCode, Simd};
///
/// let code = PolarCode::new(4, 1, OuterCode::None, &Construction::Nr)?.into();
/// let ratio = Detector::Threshold { log2_threshold: 3.0 };
/// let mut receiver = Receiver::new(&code, &DecoderSettings::list(2), ratio.statistic(), 3.0, Simd::best())?;
/// let decisions = receiver.receive(&[-2.0, -1.0, -1.0, 0.5, 2.0, -1.0, 1.0, -0.5])?;
/// assert_eq!([&decisions[0].message, &decisions[1].message], [&Some("1".parse()?), &None]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Receiver {
    code: Segmented,
    decoder: FrameDecoder,
    statistic: Arc<dyn Statistic>,
    threshold: f64,
}

/// What a [`Receiver`] makes of one frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// `None` if the frame is erased.
    pub message: Option<Bits>,
    /// The detector's statistic; `None` without a valid word.
    pub statistic: Option<f64>,
    /// The summary of its lists.
    pub reading: Reading,
}

impl Receiver {
    /// It accepts the most likely valid word if `statistic` reaches `threshold`.
    pub fn new(
        code: &Segmented,
        algorithm: &dyn Algorithm,
        statistic: Arc<dyn Statistic>,
        threshold: f64,
        simd: Simd,
    ) -> Result<Self, DecodeError> {
        let decoder =
            FrameDecoder::new(code, algorithm, Needs::new(simd, statistic.needs_soft_output()))?;
        Ok(Self { code: code.clone(), decoder, statistic, threshold })
    }

    /// The number of frames that cost little more together than one.
    pub fn batch_size(&self) -> usize {
        self.decoder.batch_size()
    }

    /// Decides on any number of frames that follow each other in `llrs`.
    pub fn receive(&mut self, llrs: &[f32]) -> Result<Vec<Decision>, DecodeError> {
        let (n, mut decisions) = (self.code.n(), Vec::with_capacity(llrs.len() / self.code.n()));
        for batch in llrs.chunks(self.batch_size() * n) {
            for (lists, llrs) in self.decoder.decode_batch(batch)?.zip(batch.chunks_exact(n)) {
                let Some(reading) = lists.clone().map(Reading::of).reduce(Reading::and) else {
                    continue;
                };
                let statistic = reading
                    .best_valid()
                    .map(|_| self.statistic.value(&reading, &mut lists.clone(), llrs));
                let words = lists.map(|list| list.candidate(Reading::of(list).best_guess()).input);
                let is_accepted = statistic.is_some_and(|value| accepts(value, self.threshold));
                decisions.push(Decision {
                    message: is_accepted.then(|| self.code.message_of(words)),
                    statistic,
                    reading,
                });
            }
        }
        Ok(decisions)
    }
}
