//! Decides when a weighted estimate can be trusted.
//!
//! A run's sample variance cannot reveal a kind of failure that the run never met. So an estimate is trusted only if a
//! second method, which tends to miss other failures, agrees with it, and if the calibration study has shown that the
//! intervals hold for its kinds of channel, decoder and detector.

use std::fmt;

use channels::ChannelFamily;
use codes::DecodingAlgorithm;
use detect::Statistic;
use montecarlo::Estimate;

/// The second method's TEP confirms the first if it lies between these multiples of it. Both estimators are unbiased
/// but skewed, so a short run is too low far more often than too high. A low second estimate is no sign that the first
/// method missed anything. But one that is far lower has not met the main kinds of failure, and so could not have
/// revealed a miss.
const CONFIRMING: [f64; 2] = [1.0 / 3.0, 2.0];

/// Why a weighted estimate is not trusted. It displays as a clause for the column `untrusted_because`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distrust {
    /// The frames were too few to resolve the rates.
    TooFewFrames,
    /// The second method's TEP is too uncertain either to confirm the first or to contradict it.
    Unconfirmed,
    /// The second method finds more errors, so the first has probably missed a kind of failure.
    SecondFindsMore,
    /// The second method finds far fewer errors.
    SecondFindsFewer,
    /// Only one method reaches the failures, so nothing can confirm it.
    NoSecondMethod,
    /// The calibration does not cover the channel.
    UncalibratedChannel,
    /// The calibration does not cover the decoder.
    UncalibratedDecoder,
    /// The calibration does not cover the detector.
    UncalibratedDetector,
}

impl fmt::Display for Distrust {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::TooFewFrames => "there were too few frames to resolve the rates",
            Self::Unconfirmed => "a second method is too uncertain to confirm the rates",
            Self::SecondFindsMore => "a second method finds more errors than the first",
            Self::SecondFindsFewer => "a second method finds far fewer errors than the first",
            Self::NoSecondMethod => "no second method reaches these failures to confirm the rates",
            Self::UncalibratedChannel => "weighted sampling is not calibrated for this channel",
            Self::UncalibratedDecoder => "weighted sampling is not calibrated for this decoder",
            Self::UncalibratedDetector => "weighted sampling is not calibrated for this detector",
        })
    }
}

impl Distrust {
    /// Names the first of these parts that the calibration does not cover.
    pub(crate) fn of_parts(
        channel: &dyn ChannelFamily,
        decoder: &dyn DecodingAlgorithm,
        statistic: &dyn Statistic,
    ) -> Option<Self> {
        if !channel.is_calibrated() {
            Some(Self::UncalibratedChannel)
        } else if !decoder.is_calibrated() {
            Some(Self::UncalibratedDecoder)
        } else if !statistic.is_calibrated() {
            Some(Self::UncalibratedDetector)
        } else {
            None
        }
    }

    /// Compares the TEP and the UEP of a second method with those of the first.
    ///
    /// The second finds more if the 95 % intervals of either rate do not overlap, which happens to two correct
    /// estimates under 1 % of the time.
    #[doc(hidden)]
    pub fn of_second_opinion(first: [Estimate; 2], second: [Estimate; 2]) -> Option<Self> {
        let any = |test: fn(&Estimate, &Estimate) -> bool| {
            first.iter().zip(&second).any(|(first, second)| test(first, second))
        };
        if any(|first, second| second.low > first.high) {
            Some(Self::SecondFindsMore)
        } else if any(|first, second| second.high < CONFIRMING[0] * first.low) {
            Some(Self::SecondFindsFewer)
        } else {
            let [least, most] = CONFIRMING.map(|multiple| multiple * first[0].value);
            (second[0].value <= least || second[0].value > most).then_some(Self::Unconfirmed)
        }
    }
}

#[cfg(test)]
mod tests {
    use channels::Model;
    use detect::Detector;
    use polar_core::{
        BatchDecoder, BeliefPropagation, DecodeError, Needs, PolarAlgorithm, PolarCode,
    };

    use super::*;

    #[test]
    fn a_decoder_gets_no_trust_from_a_key_like_a_built_in_one() {
        struct Wrapped(BeliefPropagation);
        impl PolarAlgorithm for Wrapped {
            fn key(&self) -> String {
                self.0.key()
            }

            fn build(
                &self,
                code: &PolarCode,
                needs: Needs,
            ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
                self.0.build(code, needs)
            }
        }
        let (bp, statistic) =
            (BeliefPropagation { iterations: 5 }, Detector::Reference.statistic());
        let distrust = |decoder: &dyn DecodingAlgorithm| {
            Distrust::of_parts(&Model::BiAwgn, decoder, &*statistic)
        };
        assert_eq!(distrust(&*bp.into_generic()), None);
        assert_eq!(distrust(&*Wrapped(bp).into_generic()), Some(Distrust::UncalibratedDecoder));
    }

    #[test]
    fn a_second_opinion_must_be_close() {
        let about = |value: f64, precision: f64| Estimate {
            value,
            low: value * (1.0 - precision),
            high: value * (1.0 + precision),
        };
        let first = [about(1e-8, 0.1), about(1e-10, 0.2)];
        for (second, verdict) in [
            ([about(1.3e-8, 0.3), about(0.5e-10, 1.0)], None),
            ([about(0.6e-8, 0.1), about(1e-10, 0.2)], None),
            ([about(3e-8, 0.9), about(1e-10, 0.9)], Some(Distrust::Unconfirmed)),
            ([about(0.25e-8, 0.9), about(1e-10, 0.9)], Some(Distrust::Unconfirmed)),
            ([about(2e-8, 0.3), about(1e-10, 0.2)], Some(Distrust::SecondFindsMore)),
            ([about(1e-8, 0.1), about(3e-10, 0.4)], Some(Distrust::SecondFindsMore)),
            ([about(0.2e-8, 0.3), about(1e-10, 0.2)], Some(Distrust::SecondFindsFewer)),
        ] {
            assert_eq!(Distrust::of_second_opinion(first, second), verdict, "{second:?}");
        }
    }
}
