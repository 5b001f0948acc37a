//! Noise levels.

use channels::{ChannelFamily, EbN0, Level, Probability};

use super::reader::{Name, Reader};
use crate::error::BadInput;

/// The key that sets the noise level of a family of channels.
pub(crate) fn level_key(family: &dyn ChannelFamily) -> &'static str {
    family.level_at(0.0, 0.5).map_or("ebn0_db", Level::name)
}

impl Reader<'_> {
    pub(crate) fn channel_type(
        &mut self,
        types: &[&'static str],
    ) -> Result<&'static str, BadInput> {
        self.choice(("channel", "type"), types)?.ok_or_else(|| {
            self.missing(("channel", "type"), format!("one of {}", types.join(", ")))
        })
    }

    /// The channel's noise level, which must be given.
    pub(crate) fn channel_level(&mut self, family: &dyn ChannelFamily) -> Result<Level, BadInput> {
        let name = ("channel", level_key(family));
        self.level(name)?
            .ok_or_else(|| self.missing(name, "the noise level to simulate, or a sweep of levels"))
    }

    /// A noise level whose kind is told by the end of its key.
    pub(crate) fn level(&mut self, name: Name) -> Result<Option<Level>, BadInput> {
        let level = if name.1.ends_with("crossover") {
            self.number(name, 0.0..=0.5)?.map(|value| Probability::new(value).map(Level::Crossover))
        } else if name.1.ends_with("erasure") {
            self.number(name, 0.0..=1.0)?.map(|value| Probability::new(value).map(Level::Erasure))
        } else {
            self.number(name, EbN0::MIN_DB..=EbN0::MAX_DB)?
                .map(|value| EbN0::from_db(value).map(Level::EbN0))
        };
        level.transpose().map_err(|error| self.error(name, error))
    }
}
