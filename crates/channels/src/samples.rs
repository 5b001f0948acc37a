//! Turns a user's own QPSK samples and pilots into the frame that a decoder takes.

use std::f64::consts::SQRT_2;

use num_complex::Complex64;

use crate::ChannelError;

/// Derotates `samples` by the pilots' phase estimate. It writes two LLRs for each sample to `frame`, followed by the
/// concentration of the phase error. The mismatched receiver of Sauter et al. takes just the LLRs, and the joint phase
/// decoder takes all of `frame`.
///
/// A sample is e^(jθ)·(±1 ± j)/√2 in complex noise of the variance `n0`, with + for bit 0 and the real part first.
/// `correlation` is the sum of each received pilot times the conjugate of the one that was sent.
///
/// ```
/// use channels::{Complex64, frame_of_samples};
///
/// let (turn, mut frame) = (Complex64::cis(2.0), [0.0; 3]);
/// frame_of_samples(&[turn * Complex64::new(1.0, -1.0) / 2_f64.sqrt()], 4.0 * turn, 0.5, &mut frame)?;
/// assert_eq!(frame, [4.0, -4.0, 16.0]);
/// # Ok::<(), channels::ChannelError>(())
/// ```
///
/// # Errors
/// If `frame` does not have two values for each sample and one more, `n0` is not positive and finite, or a result is
/// not finite.
pub fn frame_of_samples(
    samples: &[Complex64],
    correlation: Complex64,
    n0: f64,
    frame: &mut [f32],
) -> Result<(), ChannelError> {
    if frame.len() != 2 * samples.len() + 1 {
        return Err(ChannelError::Other("a frame has two values for each sample, and one more"));
    } else if !(n0 > 0.0 && n0.is_finite()) {
        return Err(ChannelError::Other("the noise variance must be above 0 and finite"));
    }
    let turn = Complex64::from_polar(2.0 * SQRT_2 / n0, -correlation.arg());
    for (llrs, sample) in frame.chunks_exact_mut(2).zip(samples) {
        let rotated = turn * sample;
        llrs.copy_from_slice(&[rotated.re as f32, rotated.im as f32]);
    }
    frame[2 * samples.len()] = (2.0 * correlation.norm() / n0) as f32;
    if frame.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(ChannelError::Other("a sample or a pilot is NaN, infinite or too large"))
    }
}
