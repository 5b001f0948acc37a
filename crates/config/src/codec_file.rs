//! A file that describes one code, and for decoding its decoder and detector. It may also name a channel, for which
//! the code is designed and which the trellis decoder assumes.

use std::path::Path;
use std::sync::Arc;

use channels::{ChannelFamily, Level};
use codes::{Bits, Code, DecodingAlgorithm, InputError};
use experiments::{CodeChoice, CodeSpec, DetectorSpec, Profile};
use polar_core::{Blueprint, FixedPoint, Segmented};

use crate::document::{NO_FILE, Node};
use crate::error::BadInput;
use crate::registry::{Detection, Registry, missing_parameter};
use crate::schema::{Schema, unique};
use crate::scrambling::Scrambling;
use crate::settings::Reader;
use crate::{sweep, test_vectors};

/// A code file: a code of any family, with the decoder and the detector that receive it.
#[derive(Debug, Clone)]
pub struct CodecFile {
    /// The code, without any scrambling.
    pub code: Code,
    /// The file's tables, for [`CodecFile::from_value`] or as parts of a config.
    pub tables: serde_json::Value,
    /// Warnings about settings that are allowed but are probably mistakes.
    pub warnings: Vec<String>,
    /// The settings of the code if it is a polar code, or else the error for a command that needs one.
    polar: Result<CodeSpec, BadInput>,
    pub(crate) scrambling: Scrambling,
    /// The RNTI that masks the CRC, if the code is a PDCCH.
    pub(crate) rnti: Option<u16>,
    /// The channel that the receiver assumes, if it delivers symbols.
    pub(crate) channel: Option<(Arc<dyn ChannelFamily>, Level)>,
    pub(crate) decoder: Arc<dyn DecodingAlgorithm>,
    pub(crate) list_size: usize,
    /// The word lengths if the decoder is `scl` in fixed point, or else the error for a command that needs them.
    pub(crate) fixed_point: Result<FixedPoint, BadInput>,
    /// Only decoding needs the detector's parameter, so the error for a missing one is kept until a receiver is made.
    pub(crate) detector: Result<Detection, BadInput>,
}

impl CodecFile {
    /// Reads a TOML file, or standard input for `-`.
    ///
    /// # Errors
    /// If the file cannot be read, is not TOML, or does not describe exactly one valid code, decoder and detector.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::load(path)?, None, registry)
    }

    /// Reads the text of a code file.
    ///
    /// # Errors
    /// If the text is not TOML, or does not describe exactly one valid code, decoder and detector.
    pub fn from_toml(text: &str, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::parse(text, Path::new(NO_FILE))?, None, registry)
    }

    /// Reads any value that serialises to the tables of a code file.
    ///
    /// # Errors
    /// If the value cannot be serialised, or does not describe exactly one valid code, decoder and detector.
    pub fn from_value(
        value: &impl serde::Serialize,
        registry: &Registry,
    ) -> Result<Self, BadInput> {
        Self::read(&Node::of_value(value, Path::new(NO_FILE))?, None, registry)
    }

    /// As [`CodecFile::from_value`], but the receiver assumes the channel of the table `channel`. The code stays the
    /// one that `value` describes.
    ///
    /// # Errors
    /// As [`CodecFile::from_value`], and if that channel does not deliver symbols.
    #[doc(hidden)]
    pub fn from_value_on(
        value: &impl serde::Serialize,
        channel: &serde_json::Value,
        registry: &Registry,
    ) -> Result<Self, BadInput> {
        let other = Node::of_value(&serde_json::json!({ "channel": channel }), Path::new(NO_FILE))?;
        let file = Self::read(&Node::of_value(value, Path::new(NO_FILE))?, Some(&other), registry)?;
        let problem = "a decoder takes only a `channel` of the type `ids` or `bec-deletion`";
        if file.channel.is_some() { Ok(file) } else { Err(BadInput(problem.to_owned())) }
    }

    /// The receiver assumes the channel of `other`, or else that of `root`.
    fn read(root: &Node, other: Option<&Node>, registry: &Registry) -> Result<Self, BadInput> {
        let schema = Schema::new(registry)?;
        let point = sweep::code_file(root, &schema)?;
        let mut reader = Reader::new(&point, root);
        read_channel(&mut reader, registry)?;
        let choice = registry.read_code(&mut reader)?;
        let mut level = read_level(&mut reader)?;
        let code = choice.build(level).map_err(|error| reader.code_error(&error))?.code;
        let scrambling = reader.scrambling(code.n())?;
        let mut replaced = Vec::new();
        if let Some(other) = other {
            replaced = sweep::single_point(other, &["channel"], &schema)?;
            replaced.extend(point.iter().filter(|(table, _)| *table != "channel").cloned());
            reader = Reader::new(&replaced, root);
            read_channel(&mut reader, registry)?;
            level = read_level(&mut reader)?;
        }
        let channel = reader.channel.clone().filter(|own| own.delivers().is_sequence());
        // The decoder of erasures and deletions does not depend on the erasure probability.
        let channel = channel
            .and_then(|own| Some((Arc::clone(&own), level.or(own.level_at(0.0, 0.5).ok())?)));
        let decoder = registry.read_decoder(&mut reader, &choice)?;
        let detector = match registry.read_detector(&mut reader, code.parity_bits(), &*decoder)? {
            fixed @ (DetectorSpec::Fixed(_), _) => Ok(fixed),
            (open, _) => Err(missing_parameter(
                &reader,
                open,
                "a value; an `snr-threshold` experiment finds the best one",
            )),
        };
        sweep::refuse_unused(&[point.clone(), replaced.clone()], "this code file")?;
        let polar = match choice {
            CodeChoice::Polar(spec) => Ok(spec),
            _ => Err(reader.error(("code", "family"), "this command takes only polar codes")),
        };
        let rnti = match polar.as_ref().map(|spec| &spec.profile) {
            Ok(&Profile::Standard(nr::NrChannel::Pdcch { rnti })) => Some(rnti),
            _ => None,
        };
        // A user's decoder may allow `list_size = 0`, and `Receivers::share_size` divides by the list size.
        let list_size = reader.setting("list_size").map_or(1, |size| (size as usize).max(1));
        let fixed_point = test_vectors::word_lengths(&reader, &*decoder, list_size);
        Ok(Self {
            code,
            fixed_point,
            tables: root.to_value(),
            warnings: unique(reader.warnings.into_iter()),
            polar,
            scrambling,
            rnti,
            channel,
            decoder,
            list_size,
            detector,
        })
    }

    /// The code as a polar code.
    ///
    /// # Errors
    /// If it is of another family.
    pub fn polar(&self) -> Result<Segmented, BadInput> {
        self.polar_spec()?;
        Segmented::from_generic(&self.code)
            .ok_or_else(|| BadInput("the code is not a polar code".to_owned()))
    }

    /// The code as a polar code with dynamic frozen bits, which include the checks of its outer code. It has the same
    /// codewords, in natural order if the code is a polar code. `may_remove_bits` allows shortening and puncturing.
    ///
    /// # Errors
    /// If the code is not linear, or no such code has its codewords.
    #[doc(hidden)]
    pub fn as_subcode(&self, may_remove_bits: bool) -> Result<Blueprint, BadInput> {
        let refusal = |reason: &str| {
            BadInput(format!("the code cannot be written as a polar subcode: {reason}"))
        };
        let [block] = self.code.blocks() else { return Err(refusal("it has two segments")) };
        let zero = self
            .encode(&Bits::zeros(self.code.k()))
            .map_err(|error| refusal(&error.to_string()))?;
        if zero.iter().any(|bit| bit) {
            return Err(refusal("a mask or a scrambling sequence keeps it from being linear"));
        }
        let Some(polar) = Segmented::from_generic(&self.code) else {
            return Blueprint::of_generator(block.generator(true))
                .map_err(|error| refusal(&error.to_string()));
        };
        let own = polar.first().blueprint();
        let mut sent = own.sent.clone().unwrap_or_else(|| (0..own.mother_length).collect());
        sent.sort_unstable();
        sent.dedup();
        if sent.len() < self.code.n() {
            return Err(refusal("it repeats bits"));
        } else if sent.len() < own.mother_length && !may_remove_bits {
            return Err(refusal(
                "it is shortened or punctured, which only the format `mpec` can state",
            ));
        }
        let mut subcode = Blueprint::of_precoding_matrix(block.input_basis(true))
            .map_err(|error| refusal(&error.to_string()))?;
        (subcode.sent, subcode.shortened) = (Some(sent), own.shortened.clone());
        Ok(subcode)
    }

    pub(crate) fn polar_spec(&self) -> Result<&CodeSpec, BadInput> {
        self.polar.as_ref().map_err(Clone::clone)
    }

    /// The bits that are sent for a message, scrambled if the file says so.
    ///
    /// # Errors
    /// If the message does not have k bits.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        InputError::check_length("message bits", self.code.k(), message.len())?;
        let mut bytes: Vec<u8> = message.iter().map(u8::from).collect();
        self.scramble_message(&mut bytes);
        Ok(self.scramble(self.code.encode(&bytes.iter().map(|&bit| bit == 1).collect())?))
    }

    /// Whether the code is a PBCH whose message is scrambled before it is encoded.
    #[doc(hidden)]
    pub fn has_scrambled_message(&self) -> bool {
        self.scrambling.block.is_some()
    }

    /// Turns the message of a scrambled PBCH into the payload that is encoded. It leaves any other message as it is.
    pub(crate) fn scramble_message(&self, bits: &mut [u8]) {
        if let (Some(block), Some(bits)) = (&self.scrambling.block, bits.first_chunk_mut()) {
            *bits = block.payload_of(bits);
        }
    }

    /// Turns k decoded bits, a byte each, into the message. Only those of a scrambled PBCH change.
    #[doc(hidden)]
    #[inline]
    pub fn descramble_message(&self, bits: &mut [u8]) {
        if let (Some(block), Some(bits)) = (&self.scrambling.block, bits.first_chunk_mut()) {
            *bits = block.message_of(bits);
        }
    }

    /// Adds the file's scrambling sequence, if it has one, to a codeword.
    #[doc(hidden)]
    pub fn scramble(&self, codeword: Bits) -> Bits {
        match &self.scrambling.sequence {
            Some(scrambling) => {
                codeword.iter().zip(scrambling.iter()).map(|(a, b)| a != b).collect()
            }
            None => codeword,
        }
    }
}

/// Reads the family of the table `channel`, if there is one.
fn read_channel(reader: &mut Reader<'_>, registry: &Registry) -> Result<(), BadInput> {
    if reader.peek(("", "channel")).is_some() {
        reader.channel = Some(registry.read_channel(reader)?);
    }
    Ok(())
}

/// Reads the noise level of that channel. Only `ids` must have one, since its decoder needs the probabilities.
fn read_level(reader: &mut Reader<'_>) -> Result<Option<Level>, BadInput> {
    match reader.channel.clone() {
        Some(own) if own.delivers() == codes::ObservationKind::SymbolsAndProbabilities => {
            reader.channel_level(&*own).map(Some)
        }
        own => own.map_or(Ok(None), |own| reader.given_level(&*own)),
    }
}
