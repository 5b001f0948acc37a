//! Reads each part of a link from its table, by the entry that the table names.

use std::sync::Arc;

use channels::ChannelFamily;
use codes::{Code, Codec, DecodingAlgorithm, ObservationKind};
use detect::RejectionCause;
use experiments::{CodeChoice, CodeSpec, DetectorSpec, Model, Profile};
use polar_core::{Precoding, Segmented};

use super::built_in::with_threshold;
use super::{Detection, Keys, Registry, SupportedCodes};
use crate::error::BadInput;
use crate::linear;
use crate::settings::Reader;

const ALGORITHM: (&str, &str) = ("decoder", "algorithm");

impl Registry {
    pub(crate) fn read_channel(
        &self,
        reader: &mut Reader<'_>,
    ) -> Result<Arc<dyn ChannelFamily>, BadInput> {
        let name = reader.channel_type(&self.channels.names())?;
        let channel = (self.channels.get(Some(name)).parse)(&mut Keys::new(reader, "channel", 0))?;
        reader.bits_per_symbol = channel.bits_per_symbol();
        Ok(channel)
    }

    /// Reads a channel whose distribution is known, as bounds require.
    pub(crate) fn read_model(&self, reader: &mut Reader<'_>) -> Result<Model, BadInput> {
        let model = self.read_channel(reader)?.as_model();
        model.ok_or_else(|| {
            reader.error(
                ("channel", "type"),
                "bounds need a built-in channel without insertions or deletions",
            )
        })
    }

    /// The code of the family that the table names or implies. The column `family` appears only if some point gives that key.
    pub(crate) fn read_code(&self, reader: &mut Reader<'_>) -> Result<CodeChoice, BadInput> {
        let name = reader.choice(("code", "family"), &self.codes.names())?;
        let name = if name.is_some() { name } else { implied_family(reader)? };
        let code = (self.codes.get(name).parse)(&mut Keys::new(reader, "code", 0))?;
        // The built-in polar family has recorded and checked its sizes. A user's family that gives a `CodeSpec` may not
        // have, and Es/N0 is computed from them.
        let has_sizes = reader.setting("n").and(reader.setting("k")).is_some();
        if code.polar().is_none() || !has_sizes {
            if let Some(spec) = code.polar() {
                spec.validate().map_err(|error| reader.error(("code", "family"), error))?;
            }
            for (key, size) in [("n", code.n()), ("k", code.k())] {
                let given = reader.size(("code", key), 1..=codes::MAX_LENGTH)?;
                if reader.or(("code", key), given, size) != size {
                    let problem = format!(
                        "this is a ({}, {}) code; correct it or leave it out",
                        code.n(),
                        code.k()
                    );
                    return Err(reader.error(("code", key), problem));
                }
            }
            reader.size_of_codes = code.n();
        }
        Ok(code)
    }

    /// The decoder that the table names, if it fits the code, or else the first one that does. The column `algorithm`
    /// appears only if some point gives that key, or does not get the default.
    pub(crate) fn read_decoder(
        &self,
        reader: &mut Reader<'_>,
        code: &CodeChoice,
    ) -> Result<Arc<dyn DecodingAlgorithm>, BadInput> {
        let name = reader.choice(ALGORITHM, &self.decoders.names())?;
        let symbols =
            reader.channel.as_ref().map(|own| own.delivers()).filter(|own| own.is_sequence());
        let mut entry = self.decoders.get(name.or(symbols.and(Some("trellis"))));
        let is_known_to_fit = entry.about.is_polar && code.polar().is_some();
        if !is_known_to_fit {
            let built = trial_code(reader, code)?;
            let fits =
                |fit: SupportedCodes| built.blocks().iter().all(|block| (fit.fits)(&**block));
            let mut fitting: Vec<_> =
                self.decoders.0.iter().filter(|own| fits(own.about)).collect();
            fitting.sort_by_key(|own| own.about.is_general);
            reader.has_parity_checks = Segmented::from_generic(&built).is_none();
            let Some(first) = fitting.first() else {
                let problem = format!(
                    "no decoder fits this code of {} bits; `ml`, `osd` and `orbgrand` take up to {}, so shorten the \
                    code or add a decoder to the registry",
                    code.n(),
                    ::linear::MAX_DENSE_LENGTH
                );
                return Err(reader.error(("code", "family"), problem));
            };
            if name.is_none() && !fits(entry.about) {
                entry = first;
                reader.record(ALGORITHM, entry.name);
            } else if !fits(entry.about) {
                let names: Vec<&str> = fitting.iter().map(|own| own.name).collect();
                let hint = if entry.about.is_polar && code.n().is_power_of_two() {
                    ". `runner construct --format mpec` writes it as a polar code, for `constraints_file`"
                } else {
                    ""
                };
                let problem = format!(
                    "`{}` does not fit this code; these do: {}{hint}",
                    entry.name,
                    names.join(", ")
                );
                return Err(reader.error(ALGORITHM, problem));
            }
        }
        let decoder = (entry.parse)(&mut Keys::new(reader, "decoder", code.parity_bits()))?;
        if symbols.is_some_and(|symbols| symbols != decoder.observation()) {
            let problem = format!(
                "`{}` cannot read the symbols that this channel delivers; `trellis` can, for a polar code",
                entry.name
            );
            return Err(reader.error(ALGORITHM, problem));
        } else if symbols.is_some() {
            reader.record(ALGORITHM, entry.name);
            code.polar().into_iter().for_each(|spec| advise_on_order(reader, spec));
        }
        // The decoder is built once here to find errors early. A code file without a channel may serve only to encode,
        // so its decoder is not built until a receiver is made.
        let needs_trial =
            !is_known_to_fit || code.polar().is_some_and(|spec| may_refuse(&*decoder, spec));
        if needs_trial && reader.channel.is_some() {
            let is_joint =
                is_known_to_fit && decoder.observation() == ObservationKind::LlrsAndPhase;
            let blamed = if is_joint { ("decoder", "phase") } else { ALGORITHM };
            Codec::new(trial_code(reader, code)?, Arc::clone(&decoder))
                .map_err(|error| reader.error(blamed, error))?;
        }
        Ok(decoder)
    }

    /// The detector for an outer code of `parity_bits`, if it suits the decoder.
    pub(crate) fn read_detector(
        &self,
        reader: &mut Reader<'_>,
        parity_bits: usize,
        decoder: &dyn DecodingAlgorithm,
    ) -> Result<Detection, BadInput> {
        let name = reader.choice_or_first(("detector", "type"), &self.detectors.names())?;
        let keys = &mut Keys::new(reader, "detector", parity_bits);
        let (spec, own) = if name == "threshold" && decoder.gives_scores() {
            let score = DetectorSpec::BestSoftOutput.kind().statistic();
            (with_threshold(keys, DetectorSpec::BestThreshold, -1e6)?, Some(score))
        } else {
            (self.detectors.get(Some(name)).parse)(keys)?
        };
        parameter_key(spec).into_iter().for_each(|key| reader.leave_open(("detector", key)));
        let statistic = own.clone().unwrap_or_else(|| spec.kind().statistic());
        if statistic.needs_soft_output() && !decoder.gives_soft_output() {
            return Err(reader.error(
                ("detector", "type"),
                format!("`{name}` needs a soft output, which the decoder does not give"),
            ));
        }
        if statistic.rejection_cause() == RejectionCause::Pruning
            && decoder.lists_only_valid_words()
        {
            let problem = format!(
                "`{name}` prunes a list by the CRC, and this decoder lists only valid words; use `soft-output`"
            );
            return Err(reader.error(("detector", "type"), problem));
        } else if matches!(
            statistic.rejection_cause(),
            RejectionCause::Pruning | RejectionCause::ListedRival
        ) && !decoder.gives_rivals()
        {
            let problem = format!(
                "`{name}` compares the words of a list, and this decoder gives only one; use `reference`"
            );
            return Err(reader.error(("detector", "type"), problem));
        }
        Ok((spec, own))
    }
}

/// The built-in family that a `code` table without `family` describes, if that is not the default.
fn implied_family(reader: &mut Reader<'_>) -> Result<Option<&'static str>, BadInput> {
    let standards = ["nr-uci", "nr-pdcch", "nr-pbch", "ccsds-ldpc", "lte-tbcc"];
    let standard =
        reader.peek(("code", "standard")).map(|node| node.choice(&standards)).transpose()?;
    let has = |key| reader.peek(("code", key)).is_some();
    if standard == Some("lte-tbcc") || has("generators") {
        return Ok(Some("convolutional"));
    }
    let has_matrix = linear::MATRIX_KEYS.into_iter().any(has);
    let is_linear = has_matrix || standard == Some("ccsds-ldpc") || linear::is_small_block(reader);
    Ok(is_linear.then_some("linear"))
}

/// Warns of a code that suits the trellis decoder badly, unless its order of transmission was asked for.
fn advise_on_order(reader: &mut Reader<'_>, code: &CodeSpec) {
    let name = ("code", "bit_reversed");
    if !code.bit_reversed && reader.peek(name).is_none() {
        let warning = "this code is not sent in bit-reversed order, \
            and with insertions or deletions a short list then makes far more errors";
        reader.warn(name, warning);
    }
}

/// Builds the code for a trial. If its construction depends on the channel, it is designed at an arbitrary noise level,
/// and a quick construction replaces a simulated one.
fn trial_code(reader: &Reader<'_>, code: &CodeChoice) -> Result<Code, BadInput> {
    let mut code = code.clone();
    if let CodeChoice::Polar(CodeSpec { profile: profile @ Profile::MonteCarlo(_), .. }) = &mut code
    {
        *profile = Profile::PolarizationWeight;
    }
    let level = reader.channel.as_ref().and_then(|channel| channel.level_at(0.0, code.rate()).ok());
    code.build(level).map(|built| built.code).map_err(|error| reader.code_error(&error))
}

/// Whether a built-in decoder might refuse a polar code. Constructing every code to find out would make a long sweep
/// slow to read.
fn may_refuse(decoder: &dyn DecodingAlgorithm, code: &CodeSpec) -> bool {
    let is_standard = matches!(code.profile, Profile::Standard(_));
    let is_subcode = matches!(code.profile, Profile::ExtendedBch(..));
    let is_joint = decoder.observation() == ObservationKind::LlrsAndPhase;
    decoder.gives_posteriors() && (code.precoding != Precoding::None || is_standard || is_subcode)
        || is_joint && (!code.n.is_multiple_of(2) || is_standard)
}

fn parameter_key(spec: DetectorSpec) -> Option<&'static str> {
    spec.kind().parameter().map(|(key, _)| key)
}

/// The error for a detector whose parameter is left out where nothing can choose it.
pub(crate) fn missing_parameter(
    reader: &Reader<'_>,
    detector: DetectorSpec,
    allowed: &str,
) -> BadInput {
    reader.missing(("detector", parameter_key(detector).unwrap_or("type")), allowed)
}
