//! A channel, a hybrid ARQ link or a deletion decoder, made from the tables of a config for use on one's own data.

use std::path::Path;

use channels::{BecDeletion, DynChannel, Model, Probability};
use deletion::{DeletionAlgorithm, DeletionDecoder};
use experiments::Position;
use harq::{Check, Guess, Scheme};
use polar_core::{DecoderSettings, MAX_LENGTH, PolarCode, Simd};
use serde::Serialize;

use crate::document::{NO_FILE, Node};
use crate::error::BadInput;
use crate::kinds;
use crate::registry::Registry;
use crate::schema::Schema;
use crate::settings::Reader;
use crate::sweep::{refuse_unused, single_point};

/// Reads a value that has these tables and no sweep.
fn read<T>(
    value: &impl Serialize,
    tables: &[&str],
    registry: &Registry,
    parse: impl FnOnce(&mut Reader<'_>) -> Result<T, BadInput>,
) -> Result<T, BadInput> {
    let root = Node::of_value(value, Path::new(NO_FILE))?;
    let point = single_point(&root, tables, &Schema::new(registry)?)?;
    let part = parse(&mut Reader::new(&point, &root))?;
    refuse_unused(std::slice::from_ref(&point), "this part").map(|()| part)
}

/// A channel at one noise level.
pub enum Transmitter {
    /// A channel that writes frames of its [observation](DynChannel::observation), which are LLRs except for `ids`.
    Soft(Box<dyn DynChannel>),
    /// The channel `bec-deletion`, with its number of deletions.
    Deletions(BecDeletion, usize),
}

impl Transmitter {
    /// Reads the tables `channel` and `code`. The latter has only n and k, which give the rate that Eb/N0 refers to.
    ///
    /// # Errors
    /// If the tables do not describe exactly one valid channel and noise level, or ask for the worst deletion position.
    pub fn from_value(value: &impl Serialize, registry: &Registry) -> Result<Self, BadInput> {
        const TYPE: (&str, &str) = ("channel", "type");
        read(value, &["code", "channel"], registry, |reader| {
            let n = reader.length(2..=MAX_LENGTH)?;
            let rate = reader.message_bits(n)? as f64 / n as f64;
            if reader.peek(TYPE).is_none_or(|node| node.choice(&["bec-deletion"]).is_err()) {
                let family = registry.read_channel(reader)?;
                let channel = family.channel(reader.channel_level(&*family)?, rate, Simd::best());
                return channel.map(Self::Soft).map_err(|error| reader.error(TYPE, error));
            }
            reader.take(TYPE);
            let erasure = Probability::new(reader.channel_level(&Model::Bec)?.get())
                .map_err(|error| reader.error(TYPE, error))?;
            let (channel, deletions) = match kinds::deletion::position(reader)? {
                Position::Uniform(deletions) => {
                    (BecDeletion::uniform(n, erasure, deletions), deletions)
                }
                Position::Given(positions) => {
                    (BecDeletion::at(n, erasure, &positions), positions.len())
                }
                _ => {
                    return Err(reader.error(
                        ("channel", "position"),
                        "the worst position depends on the decoder",
                    ));
                }
            };
            Ok(Self::Deletions(
                channel.map_err(|error| reader.error(("channel", "deletions"), error))?,
                deletions,
            ))
        })
    }
}

/// The settings that the sender and the receiver of a hybrid ARQ link share.
#[derive(Debug, Clone)]
pub struct HarqEnds {
    /// The scheme from which a [`harq::Sender`] is made.
    pub scheme: Scheme,
    guesses: Vec<Guess>,
    settings: DecoderSettings,
}

impl HarqEnds {
    /// Reads the tables of a `harq` experiment, without a noise level and with every parameter of the detector.
    ///
    /// # Errors
    /// If the tables are not valid, or the detector is the genie or lacks a parameter.
    pub fn from_value(value: &impl Serialize) -> Result<Self, BadInput> {
        read(
            value,
            &["code", "harq", "channel", "decoder", "detector"],
            &Registry::default(),
            |reader| {
                let (scheme, schemes) = (kinds::harq::SCHEME, kinds::harq::SCHEMES);
                if reader.choice(scheme, &schemes)?.is_some_and(|own| own != schemes[0]) {
                    let problem = "soft combining needs no ends of its own; \
                        add up the LLRs of each bit and give them to a decoder";
                    return Err(reader.error(scheme, problem));
                }
                let experiment = kinds::harq::freezing::read(reader, &Registry::default(), false)?;
                let ends = experiment.ends().map_err(|error| BadInput(error.to_string()))?;
                let needed = || {
                    let problem = "a real link needs a detector other than the genie, with its parameters; \
                        a `harq` experiment finds the best ones";
                    reader.error(("detector", "type"), problem)
                };
                let (scheme, guesses) =
                    ends.filter(|ends| *ends.0.check() != Check::External).ok_or_else(needed)?;
                Ok(Self {
                    scheme,
                    guesses,
                    settings: DecoderSettings::list(experiment.list_size)
                        .with_arithmetic(experiment.arithmetic),
                })
            },
        )
    }

    /// Makes a receiver.
    ///
    /// # Errors
    /// As for [`harq::HarqReceiver::new`].
    pub fn receiver(&self) -> Result<harq::HarqReceiver, harq::HarqError> {
        harq::HarqReceiver::new(&self.scheme, &self.guesses, self.settings)
    }
}

/// The settings from which a [`DeletionDecoder`] is made.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DeletionSettings {
    /// The code.
    pub code: PolarCode,
    /// The number of symbols that are deleted from each frame.
    pub deletions: usize,
    algorithm: DeletionAlgorithm,
}

impl DeletionSettings {
    /// Reads `channel.deletions`, `decoder.algorithm` and for the trellis `decoder.list_size`.
    ///
    /// # Errors
    /// If a key is unknown or out of range, or the decoder cannot handle this code with so many deletions.
    pub fn from_value(code: &PolarCode, value: &impl Serialize) -> Result<Self, BadInput> {
        let settings = read(value, &["channel", "decoder"], &Registry::default(), |reader| {
            let deletions = reader.size(("channel", "deletions"), 0..=MAX_LENGTH)?.unwrap_or(1);
            Ok(Self {
                code: code.clone(),
                deletions,
                algorithm: kinds::deletion::algorithm(reader)?,
            })
        })?;
        settings.decoder().map_err(|error| BadInput(error.to_string()))?;
        Ok(settings)
    }

    /// Makes a decoder.
    ///
    /// # Errors
    /// If the algorithm cannot handle this code with so many deletions.
    pub fn decoder(&self) -> Result<DeletionDecoder, deletion::DeletionError> {
        DeletionDecoder::new(&self.code, self.deletions, self.algorithm)
    }
}
