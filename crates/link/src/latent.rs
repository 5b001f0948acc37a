//! A channel as a deterministic function of standard normal *latent* variables, whose distribution the rare-event
//! methods can change. The variables of one frame are called a *point*.

use std::ops::Range;
use std::sync::Arc;

use channels::{
    AnyChannel, BuiltInFamily, ChannelFamily, Complex64, DynChannel, Modulated, PhaseNoise, Simd,
    fill_gaussian, pilot_noise,
};
use codes::ObservationKind;
use montecarlo::FrameRng;
use montecarlo::splitting::blend;
use numerics::signs;
use rand::RngExt;

use crate::moves::{move_hit, redraw, scale_gains};

/// On a fading channel, a splitting move redraws a share of the variables that is log-uniform between these limits. The
/// move is likely to be accepted if the share is about one over the number of deep fades that cause the failure.
const REDRAWN_SHARES: [f32; 2] = [0.02, 0.3];

#[derive(Clone)]
pub(crate) struct LatentChannel {
    pub(crate) channel: Arc<dyn DynChannel>,
    /// The number of variables of a frame.
    pub(crate) dimension: usize,
    pub(crate) simd: Simd,
    /// On a discrete channel, a bit is *hit*, for example flipped or erased, if its variable is under this value.
    pub(crate) quantile: Option<f32>,
    /// The number of variables at the start of a point that `quantile` applies to. With insertions or deletions, the
    /// rest choose what happens to a bit that is hit, or where a deletion falls.
    pub(crate) hit_variables: usize,
    /// The variables that determine the gains of a built-in fading channel. The range is empty for any other channel.
    pub(crate) gains: Range<usize>,
    /// The phase-noise channel, if the receiver estimates the phase jointly with the codeword.
    pub(crate) joint: Option<PhaseNoise>,
}

impl LatentChannel {
    /// Wraps `channel`, which belongs to `family`, for frames of `n` bits.
    pub(crate) fn new(
        family: &dyn ChannelFamily,
        channel: Arc<dyn DynChannel>,
        n: usize,
        simd: Simd,
    ) -> Self {
        let dimension = family.normals(n).unwrap_or(0);
        let gains = modulation(family).map_or(0, |modulated| modulated.real_dimensions(n).1);
        let is_joint = channel.observation() == ObservationKind::LlrsAndPhase;
        Self {
            quantile: channel.quantile_of_hits().or_else(|| channel.distribution()?.hit_quantile()),
            hit_variables: channel.quantile_of_hits().map_or(dimension, |_| n),
            joint: match channel.distribution() {
                Some(AnyChannel::PhaseNoise(phase_noise)) if is_joint => Some(phase_noise),
                _ => None,
            },
            gains: dimension.saturating_sub(2 * gains)..dimension,
            channel,
            dimension,
            simd,
        }
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.quantile.is_some()
    }

    /// Whether LLRs can be infinite, in which case path metrics do not show how close a frame came to an error.
    pub(crate) fn has_infinite_llrs(&self) -> bool {
        matches!(self.channel.distribution(), Some(AnyChannel::Bec(_)))
    }

    /// Writes the frame that the decoder sees.
    ///
    /// For a joint receiver the variables are the noise before it is rotated by the pilots' phase estimate. A rotation
    /// does not change the noise's distribution, and the likelihood of a competing word then does not depend on the
    /// pilots.
    pub(crate) fn transmit(
        &self,
        codeword: &[u64],
        point: &[f32],
        scratch: &mut Vec<f32>,
        frame: &mut [f32],
    ) {
        let Some(phase_noise) = &self.joint else {
            return self.channel.transmit_normals(codeword, point, frame);
        };
        point.clone_into(scratch);
        let (noise, pilots) = scratch.split_at_mut(self.dimension - 2);
        let residual = phase_noise.residual(pilot_noise(pilots));
        signs::negate_where(codeword, noise);
        for [real, imaginary] in noise.as_chunks_mut().0 {
            let rotated = residual * Complex64::new((*real).into(), (*imaginary).into());
            (*real, *imaginary) = (rotated.re as f32, rotated.im as f32);
        }
        signs::negate_where(codeword, noise);
        self.channel.transmit_normals(codeword, scratch, frame);
    }

    /// The log-likelihood ratio of the sent word to the word that differs from it at the positions `ones`, computed
    /// from the frame's LLRs. For a joint receiver it is the ratio at the true phase.
    pub(crate) fn margin(
        &self,
        ones: &[u32],
        codeword: &[u64],
        point: &[f32],
        llrs: &[f32],
    ) -> f64 {
        let toward_sent = |&position: &u32| match (&self.joint, position as usize) {
            (Some(phase_noise), at) => {
                let mean = phase_noise.coherent().mean_llr();
                mean + (2.0 * mean).sqrt() * f64::from(point[at])
            }
            (None, at) => f64::from(if signs::bit(codeword, at) { -llrs[at] } else { llrs[at] }),
        };
        ones.iter().map(toward_sent).sum()
    }

    /// Proposes a Markov-chain move for splitting. Small steps would never move a hit or a deep fade to another
    /// position, so on discrete and fading channels some variables are redrawn, and a hit may swap places with an
    /// intact bit.
    pub(crate) fn propose(&self, rng: &mut FrameRng, step: f32, old: &[f32], new: &mut [f32]) {
        if let Some(quantile) = self.quantile
            && rng.random_ratio(1, 3)
        {
            return move_hit(quantile, self.hit_variables, rng, old, new);
        }
        fill_gaussian(self.simd, rng, new);
        if self.is_discrete() {
            redraw(step, rng, old, new);
        } else if !self.gains.is_empty() && rng.random_ratio(1, 3) {
            let [least, most] = REDRAWN_SHARES;
            redraw(least * (most / least).powf(rng.random()), rng, old, new);
        } else {
            blend(step, old, new);
            scale_gains(step, 1.0, rng, &old[self.gains.clone()], &mut new[self.gains.clone()]);
        }
    }

    /// The scores of a discrete channel take widely spaced values. They are rounded to 1/64, so that floating-point
    /// error does not separate equal ones.
    pub(crate) fn round(&self, score: f64) -> f64 {
        if self.is_discrete() { (score * 64.0).round() / 64.0 } else { score }
    }
}

/// The built-in modulated channel that `family` is, if any. A family with another key only resembles that channel, and
/// gives `None`.
pub(crate) fn modulation(family: &dyn ChannelFamily) -> Option<Modulated> {
    match family.built_in()? {
        BuiltInFamily::Modulated(own) if own.key() == family.key() => Some(own),
        _ => None,
    }
}
