//! The keys of `construction = "monte-carlo"`.

use std::sync::Arc;

use channels::{ChannelFamily, Probability};
use codes::ObservationKind;
use experiments::{GenieDesign, Level, Model};

use crate::error::BadInput;
use crate::registry::ids_at;
use crate::settings::{Reader, level_key};

/// The keys that give a channel `ids` to design for.
const IDS_KEYS: [&str; 3] = ["design_insertion", "design_deletion", "design_substitution"];

impl Reader<'_> {
    fn has_ids_design_point(&self) -> bool {
        IDS_KEYS.iter().any(|key| self.peek(("code", key)).is_some())
    }

    /// Whether the code is meant for the channel `ids`, for which only a simulation gives the reliabilities.
    pub(super) fn is_for_ids(&self) -> bool {
        let is_ids = |own: &Arc<dyn ChannelFamily>| {
            own.delivers() == ObservationKind::SymbolsAndProbabilities
        };
        self.channel.as_ref().is_some_and(is_ids) || self.has_ids_design_point()
    }

    /// Whether the code is meant for a channel with insertions or deletions.
    pub(super) fn is_for_symbols(&self) -> bool {
        self.channel.as_ref().is_some_and(|own| own.delivers().is_sequence()) || self.is_for_ids()
    }

    /// The design on the link's channel, or without one on `model`. A design point `level` of another kind than that
    /// channel's noise level stands for biAWGN, the BSC or the BEC.
    pub(super) fn genie_design(
        &mut self,
        level: Option<Level>,
        model: Option<Model>,
    ) -> Result<GenieDesign, BadInput> {
        let of_model = |model: Model| Arc::new(model) as Arc<dyn ChannelFamily>;
        let own = self.channel.clone().or(model.map(of_model));
        let own = own.filter(|own| level.is_none_or(|level| level.name() == level_key(&**own)));
        let (channel, level) = match level {
            None if self.has_ids_design_point() => self.ids_design_point()?,
            Some(Level::Crossover(_)) => (own.unwrap_or(of_model(Model::Bsc)), level),
            Some(Level::Erasure(_)) => (own.unwrap_or(of_model(Model::Bec)), level),
            // With neither a channel nor a design point, building the code reports the missing one.
            _ => (own.unwrap_or(of_model(Model::BiAwgn)), level),
        };
        let (mut design, name) = (GenieDesign::new(channel), ("code", "design_frames"));
        let frames = self.count(name, GenieDesign::FRAMES)?;
        (design.level, design.frames) = (level, self.or(name, frames, design.frames));
        Ok(design)
    }

    fn ids_design_point(&mut self) -> Result<(Arc<dyn ChannelFamily>, Option<Level>), BadInput> {
        let mut given = [None; 3];
        for (probability, key) in given.iter_mut().zip(IDS_KEYS) {
            *probability = self.number(("code", key), 0.0..=0.5)?;
        }
        let (family, varied) =
            ids_at(given).map_err(|error| self.error(("code", IDS_KEYS[1]), error))?;
        let probability = given[varied as usize].and_then(|own| Probability::new(own).ok());
        Ok((Arc::new(family), probability.map(|own| varied.level(own))))
    }
}
