//! The codes, decoders, channels and detectors that a config can name.

mod built_in;
mod entries;
mod general_decoders;
mod keys;
mod link;
mod parts;
mod symbols;

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use channels::ChannelFamily;
use codes::{BlockCode, DecodingAlgorithm};
use detect::Statistic;
use experiments::{CodeChoice, DetectorSpec, IntoCodeChoice};
use polar_core::{ForPolarCodes, PolarAlgorithm};

pub(crate) use self::built_in::{is_joint, list_decoder};
use self::entries::DeclaredKey;
pub(crate) use self::entries::Entries;
pub(crate) use self::general_decoders::log2_window;
pub use self::keys::Keys;
pub(crate) use self::link::with_adapters;
pub(crate) use self::parts::missing_parameter;
pub(crate) use self::symbols::{deletion_family, ids_at};
use crate::error::BadInput;

/// A detector, with the user's statistic if it tests that in place of its built-in one.
pub(crate) type Detection = (DetectorSpec, Option<Arc<dyn Statistic>>);

/// The codes that a decoder is made for.
#[derive(Clone, Copy)]
pub(crate) struct SupportedCodes {
    fits: fn(&dyn BlockCode) -> bool,
    /// Whether they include all polar codes. A polar code then need not be constructed just to call `fits`.
    is_polar: bool,
    /// Whether it takes codes of any family, and so is the default only if no other decoder fits.
    is_general: bool,
}

/// The codes, decoders, channels and detectors that a config can name. [`Registry::default`] has the built-in ones,
/// which are added by the same methods as one's own.
///
/// Each method takes a name, the keys of the part, and a function that reads those [`Keys`]. A key that is written with
/// `[]` after its name takes a list. Keys may be shared with other entries of their table, but not with another table
/// or a result, since each is also a column. An entry replaces an earlier one of its name.
#[derive(Clone)]
pub struct Registry {
    pub(crate) codes: Entries<CodeChoice>,
    pub(crate) decoders: Entries<Arc<dyn DecodingAlgorithm>, SupportedCodes>,
    pub(crate) channels: Entries<Arc<dyn ChannelFamily>>,
    pub(crate) detectors: Entries<Detection>,
}

impl Registry {
    fn empty() -> Self {
        Self {
            codes: Entries(Vec::new()),
            decoders: Entries(Vec::new()),
            channels: Entries(Vec::new()),
            detectors: Entries(Vec::new()),
        }
    }

    /// Adds a value of `code.family`, which gives a [`BlockCode`]. The keys `n` and `k` need not be among `keys`: if a
    /// config gives them, they are checked against the code.
    pub fn code<C: IntoCodeChoice>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<C, BadInput> + Send + Sync + 'static,
    ) -> Self {
        self.codes.insert(name, keys, (), move |keys| {
            parse(keys)?.into_code_choice().map_err(|error| keys.error("family", error))
        });
        self
    }

    /// Adds a value of `decoder.algorithm`, for the codes that the algorithm [fits](DecodingAlgorithm::fits).
    pub fn block_decoder<A: DecodingAlgorithm + 'static>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<A, BadInput> + Send + Sync + 'static,
    ) -> Self {
        let fit = SupportedCodes {
            fits: A::fits,
            is_polar: TypeId::of::<A>() == TypeId::of::<ForPolarCodes>(),
            is_general: false,
        };
        self.decoders.insert(name, keys, fit, move |keys| Ok(Arc::new(parse(keys)?) as _));
        self
    }

    /// Adds a value of `decoder.algorithm`, for polar codes.
    pub fn decoder<A: PolarAlgorithm + 'static>(
        self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<A, BadInput> + Send + Sync + 'static,
    ) -> Self {
        self.block_decoder(name, keys, move |keys| Ok(for_polar_codes(parse(keys)?)))
    }

    /// Adds a value of `channel.type`. The key of its noise level is that of [`ChannelFamily::level_at`].
    pub fn channel<C: ChannelFamily + 'static>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<C, BadInput> + Send + Sync + 'static,
    ) -> Self {
        self.channels.insert(name, keys, (), move |keys| Ok(Arc::new(parse(keys)?) as _));
        self
    }

    /// Adds a value of `detector.type`, which accepts if the statistic reaches `log2_threshold`. That key is chosen for
    /// the target if it is left out.
    pub fn detector<S: Statistic + 'static>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<S, BadInput> + Send + Sync + 'static,
    ) -> Self {
        self.detectors.insert(name, keys, (), move |keys| {
            let spec = built_in::with_threshold(keys, DetectorSpec::BestThreshold, -1e6)?;
            Ok((spec, Some(Arc::new(parse(keys)?) as _)))
        });
        self
    }

    /// Adds a value of `detector.type` that stands for one of the rules of [`Detector`](experiments::Detector), with a
    /// parameter that is either fixed or chosen for the target.
    pub fn detection_rule(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<DetectorSpec, BadInput> + Send + Sync + 'static,
    ) -> Self {
        self.detectors.insert(name, keys, (), move |keys| Ok((parse(keys)?, None)));
        self
    }

    /// The keys that detectors have beside `type`.
    pub fn detector_keys(&self) -> impl Iterator<Item = &'static str> {
        self.detectors.keys().into_iter().map(|key| key.name)
    }

    /// The keys that the entries add to a table of a config.
    pub(crate) fn keys_of(&self, table: &str) -> Vec<DeclaredKey> {
        match table {
            "code" => self.codes.keys(),
            "channel" => self.channels.keys(),
            "decoder" => self.decoders.keys(),
            _ => self.detectors.keys(),
        }
    }
}

fn for_polar_codes(algorithm: impl PolarAlgorithm + 'static) -> ForPolarCodes {
    ForPolarCodes(Arc::new(algorithm))
}

impl fmt::Debug for Registry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { codes, decoders, channels, detectors } = self;
        let names = [codes.names(), decoders.names(), channels.names(), detectors.names()];
        formatter.debug_list().entries(names).finish()
    }
}
