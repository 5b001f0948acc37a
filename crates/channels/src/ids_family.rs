//! Channels with insertions, deletions and substitutions that differ in one probability, or in all three together.

use std::f64::consts::LN_2;

use codes::ObservationKind;
use cpu::Simd;
use numerics::Probability;

use crate::{ChannelError, ChannelFamily, DynChannel, Ids, Information, Level, Model};

/// One of the three kinds of error of the channel [`Ids`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IdsError {
    /// A random bit is inserted.
    Insertion,
    /// A bit is deleted.
    Deletion,
    /// A bit is flipped.
    Substitution,
}

impl IdsError {
    /// The three kinds, in the order of [`Ids::probabilities`].
    pub const ALL: [Self; 3] = [Self::Insertion, Self::Deletion, Self::Substitution];

    /// The noise level at which this error has the given probability.
    pub fn level(self, probability: Probability) -> Level {
        match self {
            Self::Insertion => Level::Insertion(probability),
            Self::Deletion => Level::Deletion(probability),
            Self::Substitution => Level::Substitution(probability),
        }
    }

    /// The name of the probability in configs and results.
    pub fn name(self) -> &'static str {
        self.level(Probability::ZERO).name()
    }
}

/// The channels [`Ids`] whose noise level is the probability of one kind of error. The other two probabilities are
/// either fixed or proportional to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct IdsFamily {
    varied: IdsError,
    /// At the noise level p, the three probabilities are `fixed` + p·`slopes`.
    fixed: [f64; 3],
    slopes: [f64; 3],
}

impl IdsFamily {
    /// The channels that differ from `channel` only in the probability of `varied`.
    pub fn varying(varied: IdsError, channel: Ids) -> Self {
        let (mut fixed, mut slopes) = (channel.probabilities(), [0.0; 3]);
        (fixed[varied as usize], slopes[varied as usize]) = (0.0, 1.0);
        Self { varied, fixed, slopes }
    }

    /// The channels whose probabilities of an insertion, a deletion and a substitution have these proportions.
    ///
    /// # Errors
    /// If a proportion is negative or not finite, or that of `varied` is zero.
    pub fn in_proportion(varied: IdsError, proportions: [f64; 3]) -> Result<Self, ChannelError> {
        let slopes = proportions.map(|own| own / proportions[varied as usize]);
        if proportions.iter().chain(&slopes).all(|own| own.is_finite() && *own >= 0.0) {
            Ok(Self { varied, fixed: [0.0; 3], slopes })
        } else {
            Err(ChannelError::Other(
                "no proportion may be negative, and that of the probability which sets the noise level must be above 0",
            ))
        }
    }

    /// The channel at a noise level.
    ///
    /// # Errors
    /// If `level` is not the probability that this family varies, or gives probabilities that [`Ids::new`] refuses.
    pub fn at(&self, level: Level) -> Result<Ids, ChannelError> {
        if level.name() != self.varied.name() {
            return Err(ChannelError::Other(
                "the noise level is not the probability that varies on this channel",
            ));
        }
        let [insertion, deletion, substitution] =
            [0, 1, 2].map(|kind| self.fixed[kind] + level.get() * self.slopes[kind]);
        Ids::new(insertion, deletion, substitution)
    }
}

impl ChannelFamily for IdsFamily {
    fn key(&self) -> String {
        format!("ids ({:?} + {} × {:?})", self.fixed, self.varied.name(), self.slopes)
    }

    fn channel(&self, level: Level, _: f64, _: Simd) -> Result<Box<dyn DynChannel>, ChannelError> {
        Ok(Box::new(self.at(level)?))
    }

    /// The probabilities that vary add up to the crossover probability of the BSC at `db`.
    fn level_at(&self, db: f64, rate: f64) -> Result<Level, ChannelError> {
        let sum = Model::Bsc.level_at(db, rate)?.get();
        Ok(self.varied.level(Probability::new(sum / self.slopes.iter().sum::<f64>())?))
    }

    fn normals(&self, n: usize) -> Option<usize> {
        Some(3 * n)
    }

    /// The capacity is not known. This is Gallager's achievable rate (1961), which is one bit less the entropy of a
    /// step of the channel, with the variance of a step's self-information as the dispersion.
    fn information(&self, level: Level, _: f64) -> Option<Information> {
        let [insertion, deletion, substitution] = self.at(level).ok()?.probabilities();
        let sent = 1.0 - insertion - deletion;
        let steps = [insertion, deletion, sent * substitution, sent * (1.0 - substitution)];
        let moment = |power: i32| -> f64 {
            steps.iter().filter(|&&own| own > 0.0).map(|own| own * (-own.ln()).powi(power)).sum()
        };
        let dispersion = (moment(2) - moment(1).powi(2)).max(0.0);
        Some(Information { capacity: LN_2 - moment(1), dispersion })
    }

    fn delivers(&self) -> ObservationKind {
        ObservationKind::SymbolsAndProbabilities
    }

    fn tied_levels(&self, level: Level) -> Vec<Level> {
        let others = IdsError::ALL.into_iter().zip(self.slopes);
        others
            .filter(|&(kind, slope)| kind != self.varied && slope > 0.0)
            .filter_map(|(kind, slope)| {
                Some(kind.level(Probability::new(slope * level.get()).ok()?))
            })
            .collect()
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}
