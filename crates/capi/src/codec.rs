//! What a handle holds, and its work on slices.

use std::ffi::{CStr, CString};

use channels::{Complex64, Symbol, frame_of_samples};
use codes::{DecodeError, InputError, ObservationKind, Simd};
use config::internal::Encoder;
use config::{BadInput, CodecFile, Receivers};
use detect::Receiver;

use crate::error::{Error, c_string};

/// A code with its decoder and its detector, and all the memory that they need. C calls it `polarguard_codec`.
pub struct Codec {
    pub(crate) n: usize,
    pub(crate) k: usize,
    warnings: CString,
    encoder: Encoder,
    /// A file may serve only to encode, so the reason why it cannot decode is kept until that is tried.
    decoder: Result<Decoder, BadInput>,
}

struct Decoder {
    decisions: Decider,
    observation: ObservationKind,
    /// The values of up to one batch, converted from what the caller gave.
    values: Vec<f32>,
    samples: Vec<Complex64>,
    word: Vec<Symbol>,
}

struct Decider {
    receivers: Receivers,
    receiver: Receiver,
    k: usize,
}

/// The arrays for the decisions on the frames that are still to come.
pub(crate) struct Outputs<'a> {
    pub(crate) messages: &'a mut [u8],
    pub(crate) accepted: &'a mut [u8],
    /// Empty if the caller does not want them.
    pub(crate) log2_ratios: &'a mut [f32],
}

impl Decider {
    /// Decides on whole frames, and moves `outputs` past them.
    #[inline]
    fn decide(&mut self, values: &[f32], outputs: &mut Outputs<'_>) -> Result<(), DecodeError> {
        self.receiver.receive_each(values, |reception| {
            if let Some(message) = outputs.messages.split_off_mut(..self.k) {
                self.receivers.write_message(&reception, message);
            }
            if let Some(accepted) = outputs.accepted.split_off_first_mut() {
                *accepted = reception.message.is_some().into();
            }
            if let Some(ratio) = outputs.log2_ratios.split_off_first_mut() {
                *ratio = self.receivers.log2_ratio(&reception) as f32;
            }
        })
    }
}

impl Decoder {
    fn new(file: &CodecFile) -> Result<Self, Error> {
        let (receivers, n) = (file.receivers(Simd::best(), None)?, file.code.n());
        let (receiver, observation) = (receivers.preallocated()?, receivers.observation());
        let (length, frames) = (receiver.frame_length(), receiver.batch_size());
        let mut values = Vec::with_capacity(frames * length + 2);
        // One batch without noise gives the remaining buffers their sizes.
        let codeword =
            file.encode(&codes::Bits::zeros(file.code.k())).map_err(DecodeError::from)?;
        let word: Vec<Symbol> = codeword.iter().map(Some).collect();
        for frame in 1..=frames {
            if observation.is_sequence() {
                receivers.append_word(&word, &mut values)?;
            } else {
                values.extend(codeword.iter().map(|bit| if bit { -4.0 } else { 4.0 }));
                values.resize(frame * length, 4.0);
            }
        }
        let mut decisions = Decider { receivers, receiver, k: file.code.k() };
        decisions.receiver.receive_each(&values, |_| {})?;
        let (samples, word) = (Vec::with_capacity(n.div_ceil(2)), Vec::with_capacity(length + 1));
        Ok(Self { decisions, observation, values, samples, word })
    }
}

impl Codec {
    pub(crate) fn new(file: &CodecFile) -> Self {
        Self {
            n: file.code.n(),
            k: file.code.k(),
            warnings: c_string(&file.warnings.join("\n")),
            encoder: Encoder::new(file),
            decoder: Decoder::new(file).map_err(|error| BadInput(error.to_string())),
        }
    }

    pub(crate) fn warnings(&self) -> &CStr {
        &self.warnings
    }

    pub(crate) fn encode(&mut self, messages: &[u8], codewords: &mut [u8]) -> Result<(), Error> {
        if let Some(index) = messages.iter().position(|&bit| bit > 1) {
            let value = messages[index].into();
            return Err(Error::Byte { name: "messages", index, value, allowed: "0 or 1" });
        }
        let frames = messages.chunks_exact(self.k).zip(codewords.chunks_exact_mut(self.n));
        frames.for_each(|(message, codeword)| self.encoder.encode(message, codeword));
        Ok(())
    }

    /// The decoder, if it takes an observation that `is_given`.
    #[inline]
    fn decoder(&mut self, is_given: fn(ObservationKind) -> bool) -> Result<&mut Decoder, Error> {
        let decoder = self.decoder.as_mut().map_err(|reason| reason.clone())?;
        match decoder.observation {
            own if is_given(own) => Ok(decoder),
            ObservationKind::Llrs => Err(Error::Observation("LLRs; call polarguard_decode_f32")),
            ObservationKind::LlrsAndPhase => {
                Err(Error::Observation("complex samples; call polarguard_decode_samples"))
            }
            _ => Err(Error::Observation("received words; call polarguard_decode_word")),
        }
    }

    #[inline]
    pub(crate) fn decode(&mut self, llrs: &[f32], mut outputs: Outputs<'_>) -> Result<(), Error> {
        let decoder = self.decoder(|own| own == ObservationKind::Llrs)?;
        decoder.decisions.decide(llrs, &mut outputs).map_err(|error| match error {
            // The decoder counts from the start of its batch.
            DecodeError::Input(InputError::NotANumber(_)) => {
                Error::NotANumber(llrs.iter().take_while(|llr| !llr.is_nan()).count())
            }
            other => other.into(),
        })
    }

    pub(crate) fn decode_integers<T: Copy + Into<f32>>(
        &mut self,
        values: &[T],
        scale: f32,
        mut outputs: Outputs<'_>,
    ) -> Result<(), Error> {
        if scale == 0.0 || !scale.is_finite() {
            return Err(Error::Scale(scale));
        }
        let (n, decoder) = (self.n, self.decoder(|own| own == ObservationKind::Llrs)?);
        for batch in values.chunks(decoder.decisions.receiver.batch_size() * n) {
            decoder.values.clear();
            decoder.values.extend(batch.iter().map(|&value| value.into() * scale));
            decoder.decisions.decide(&decoder.values, &mut outputs)?;
        }
        Ok(())
    }

    /// Decodes one frame, whose `samples` have the real and the imaginary part in turn.
    pub(crate) fn decode_samples(
        &mut self,
        samples: &[f32],
        correlation: Complex64,
        n0: f32,
        mut outputs: Outputs<'_>,
    ) -> Result<(), Error> {
        let decoder = self.decoder(|own| !own.is_sequence())?;
        let complex = |&[real, imaginary]: &[f32; 2]| Complex64::new(real.into(), imaginary.into());
        decoder.samples.clear();
        decoder.samples.extend(samples.as_chunks().0.iter().map(complex));
        decoder.values.resize(samples.len() + 1, 0.0);
        frame_of_samples(&decoder.samples, correlation, n0.into(), &mut decoder.values)?;
        let frame = &decoder.values[..decoder.decisions.receiver.frame_length()];
        Ok(decoder.decisions.decide(frame, &mut outputs)?)
    }

    pub(crate) fn decode_word(
        &mut self,
        symbols: &[i8],
        mut outputs: Outputs<'_>,
    ) -> Result<(), Error> {
        if let Some(index) = symbols.iter().position(|symbol| !(-1..=1).contains(symbol)) {
            let (value, allowed) = (symbols[index].into(), "0, 1, or -1 for an erasure");
            return Err(Error::Byte { name: "symbols", index, value, allowed });
        }
        let Decoder { decisions, values, word, .. } = self.decoder(ObservationKind::is_sequence)?;
        // A word that is longer than a frame is erased, whatever its further symbols are.
        let kept = symbols.iter().take(decisions.receiver.frame_length() + 1);
        word.clear();
        word.extend(kept.map(|&symbol| (symbol >= 0).then_some(symbol == 1)));
        values.clear();
        decisions.receivers.append_word(word, values)?;
        Ok(decisions.decide(values, &mut outputs)?)
    }
}
