//! Erasure channels with the same deletions, which differ in their erasure probability.

use codes::ObservationKind;
use cpu::Simd;

use crate::{BecDeletion, ChannelError, ChannelFamily, DynChannel, Information, Level, Model};

/// The channels that have the length and the deletions of this one. Their noise level is the erasure probability.
#[derive(Debug, Clone, PartialEq)]
pub struct BecDeletionFamily(pub BecDeletion);

impl ChannelFamily for BecDeletionFamily {
    fn key(&self) -> String {
        let BecDeletion { n, deletions, positions, .. } = &self.0;
        match positions {
            Some(positions) => format!("bec-deletion (at {positions:?} of {n})"),
            None => format!("bec-deletion ({deletions} of {n})"),
        }
    }

    fn channel(&self, level: Level, _: f64, _: Simd) -> Result<Box<dyn DynChannel>, ChannelError> {
        match level {
            Level::Erasure(erasure) => Ok(Box::new(BecDeletion { erasure, ..self.0.clone() })),
            _ => Err(ChannelError::Level(level, Model::Bec)),
        }
    }

    fn level_at(&self, db: f64, rate: f64) -> Result<Level, ChannelError> {
        Model::Bec.level_at(db, rate)
    }

    fn normals(&self, n: usize) -> Option<usize> {
        Some(n + 2 * self.0.deletions)
    }

    /// The values of the BEC, where each deletion costs the log₂(n/d) bits that roughly describe its position.
    fn information(&self, level: Level, rate: f64) -> Option<Information> {
        let mut information = Model::Bec.channel(level, rate).ok()?.information();
        let share = self.0.deletions as f64 / self.0.n as f64;
        if share > 0.0 {
            information.capacity += share * share.ln();
        }
        Some(information)
    }

    fn delivers(&self) -> ObservationKind {
        self.0.observation()
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}
