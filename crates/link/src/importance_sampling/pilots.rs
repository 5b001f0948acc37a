//! Importance sampling of the noise on the pilot symbols.
//!
//! Most errors come from a narrow range of phase errors, which depends on the code, the SNR and the number of pilots.
//! The proposal does not try to predict that range: it draws every size of phase error up to [`FARTHEST`] standard
//! deviations about equally often.

use channels::{Complex64, PhaseNoise};
use montecarlo::FrameRng;
use rand::RngExt;

/// The share of the true distribution in the mixture density.
pub(super) const TRUE_SHARE: f64 = 0.2;
/// The same share for a joint receiver, which the pilots mislead only if their error is so large that a rotated word is
/// more likely than the sent one.
pub(super) const JOINT_TRUE_SHARE: f64 = 0.75;

/// The largest shift, in standard deviations. The noise that it does not reach has a probability under 1e-15.
const FARTHEST: u32 = 7;

/// A mixture of the true density and of copies that are shifted to ever larger phase errors of either sign.
pub(super) struct Pilots {
    true_share: f64,
    shifts: Vec<Complex64>,
}

impl Pilots {
    pub(super) fn new(channel: &PhaseNoise, true_share: f64) -> Self {
        // The most likely noise that rotates the estimate by φ is orthogonal to the rotated signal, and has the
        // magnitude sin φ.
        let shift = |size: f64| {
            let sine = size * channel.pilot_deviation();
            (sine <= 1.0).then(|| size * Complex64::new(-sine, (1.0 - sine * sine).sqrt()))
        };
        let shifts = (1..=FARTHEST).filter_map(|size| shift(size.into()));
        Self { true_share, shifts: shifts.flat_map(|shift| [shift, shift.conj()]).collect() }
    }

    /// Draws the noise, on the scale of [`PhaseNoise::draw_pilot_noise`].
    pub(super) fn draw(&self, rng: &mut FrameRng) -> Complex64 {
        let noise = PhaseNoise::draw_pilot_noise(rng);
        if self.shifts.is_empty() || rng.random_bool(self.true_share) {
            return noise;
        }
        noise + self.shifts[rng.random_range(0..self.shifts.len() as u32) as usize]
    }

    /// The importance weight, which is the true density over the mixture density.
    pub(super) fn weight(&self, noise: Complex64) -> f64 {
        if self.shifts.is_empty() {
            return 1.0;
        }
        let ratio = |shift: &Complex64| ((noise * shift.conj()).re - 0.5 * shift.norm_sqr()).exp();
        let shifted = self.shifts.iter().map(ratio).sum::<f64>() / self.shifts.len() as f64;
        (self.true_share + (1.0 - self.true_share) * shifted).recip()
    }
}

#[cfg(test)]
mod tests {
    use montecarlo::{Cell, Estimate, Stream};
    use numerics::{EbN0, gaussian};

    use super::*;

    /// The estimate is off by more than a right angle if the noise along the signal cancels it.
    #[test]
    fn weights_give_the_known_probability_of_a_right_angle() {
        for (ebn0_db, pilots) in [(-6.0, 1), (6.0, 1), (3.0, 10)] {
            let channel = PhaseNoise::new(EbN0::from_db(ebn0_db).unwrap(), 0.5, pilots).unwrap();
            let (proposal, mut rng, mut cell) =
                (Pilots::new(&channel, TRUE_SHARE), Stream::new(1, "").rng(0), Cell::default());
            for _ in 0..200_000 {
                let noise = proposal.draw(&mut rng);
                if channel.residual(noise).re < 0.0 {
                    cell.record(proposal.weight(noise));
                }
            }
            let estimate = Estimate::mean(cell, 200_000);
            let truth = gaussian::tail(channel.pilot_deviation().recip());
            assert!(
                (estimate.value - truth).abs() < estimate.high - estimate.low
                    && estimate.relative_precision() < 0.1,
                "{estimate:?} against {truth}"
            );
        }
    }
}
