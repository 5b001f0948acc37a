//! Reads the channel's type and noise level.

use channels::{ChannelFamily, EbN0, IdsError, Level, Probability};
use fields::Value;

use super::reader::{Name, Reader};
use crate::error::BadInput;

const EBN0: Name = ("channel", "ebn0_db");
const ESN0: Name = ("channel", "esn0_db");

/// The key that sets the noise level of a family of channels.
#[doc(hidden)]
pub fn level_key(family: &dyn ChannelFamily) -> &'static str {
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
        let other = if name == EBN0 { "; or `esn0_db` in its place" } else { "" };
        self.given_level(family)?.ok_or_else(|| {
            self.missing(name, format!("the noise level to simulate, or a sweep of levels{other}"))
        })
    }

    /// The channel's noise level, if it is given. Results show both Eb/N0 and Es/N0, whichever of them is given.
    pub(crate) fn given_level(
        &mut self,
        family: &dyn ChannelFamily,
    ) -> Result<Option<Level>, BadInput> {
        let name = ("channel", level_key(family));
        if name != EBN0 {
            let level = self.level(name)?;
            for tied in level.into_iter().flat_map(|level| family.tied_levels(level)) {
                self.derived.set(tied.name(), Value::rounded(tied.get()));
            }
            return Ok(level);
        }
        self.at_most_one("channel", &[EBN0.1, ESN0.1])?;
        let Some(esn0_db) = self.number(ESN0, EbN0::MIN_DB..=EbN0::MAX_DB)? else {
            let level = self.level(EBN0)?;
            if let (Some(level), Some(gain)) = (level, self.symbol_gain_db()) {
                self.derived.set(ESN0.1, Value::rounded(level.get() + gain));
            }
            return Ok(level);
        };
        let no_rate = || {
            self.error(
                ESN0,
                "here the rate is not fixed; give `ebn0_db`, at the rate of the first round",
            )
        };
        let ebn0_db = esn0_db - self.symbol_gain_db().ok_or_else(no_rate)?;
        self.derived.set(EBN0.1, Value::rounded(ebn0_db));
        Ok(Some(Level::EbN0(EbN0::from_db(ebn0_db).map_err(|error| self.error(ESN0, error))?)))
    }

    /// Es/N0 over Eb/N0 in dB, which is 10·log10(bits per symbol · rate). It is `None` until the rate is known.
    pub(crate) fn symbol_gain_db(&self) -> Option<f64> {
        let bits = self.bits_per_symbol as f64;
        let of_sizes = || Some(bits * self.setting("k")? / self.setting("n")?);
        Some(10.0 * self.rate.map(|rate| bits * rate).or_else(of_sizes)?.log10())
    }

    /// Reads a probability or an Eb/N0, according to the end of the key's name.
    pub(crate) fn level(&mut self, name: Name) -> Result<Option<Level>, BadInput> {
        let level = if name.1.ends_with("crossover") {
            self.number(name, 0.0..=0.5)?.map(|value| Probability::new(value).map(Level::Crossover))
        } else if name.1.ends_with("erasure") {
            self.number(name, 0.0..=1.0)?.map(|value| Probability::new(value).map(Level::Erasure))
        } else if let Some(kind) = IdsError::ALL.into_iter().find(|kind| kind.name() == name.1) {
            self.number(name, 0.0..=0.5)?
                .map(|value| Probability::new(value).map(|own| kind.level(own)))
        } else {
            self.number(name, EbN0::MIN_DB..=EbN0::MAX_DB)?
                .map(|value| EbN0::from_db(value).map(Level::EbN0))
        };
        level.transpose().map_err(|error| self.error(name, error))
    }
}
