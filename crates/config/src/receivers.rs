//! Decodes a user's frames on all threads, with the decoder and the detector of a code file.

use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use channels::{DynChannel, Symbol};
use codes::{Codec, DecodeError, InputError, Needs, ObservationKind, Simd};
use detect::{Masks, Receiver, Reception};
use rayon::prelude::*;

use crate::codec_file::CodecFile;
use crate::error::{BadInput, quote};

/// The approximate number of LLRs that one thread decodes at a time.
const LLRS_PER_TASK: usize = 1 << 14;

/// The RNTIs that a PDCCH is searched for. It parses from `any`, or from numbers separated by commas.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Rntis {
    /// All 65,536.
    Any,
    /// Only the listed ones.
    Listed(Vec<u16>),
}

impl FromStr for Rntis {
    type Err = BadInput;

    fn from_str(text: &str) -> Result<Self, BadInput> {
        let text = text.trim().to_ascii_lowercase();
        let rnti = |word: &str| {
            let number =
                word.strip_prefix("0x").map_or(word.parse(), |hex| u16::from_str_radix(hex, 16));
            number.map_err(|_| {
                BadInput(format!(
                    "`{}` is no RNTI; give `any`, or numbers from 0 to 65535 such as 100,0x4601",
                    quote(word)
                ))
            })
        };
        if text == "any" {
            Ok(Self::Any)
        } else {
            text.split(',').map(str::trim).map(rnti).collect::<Result<_, _>>().map(Self::Listed)
        }
    }
}

/// The decisions on some frames. Each field has one entry for each frame, but `messages` has k and `posteriors` n.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Decisions {
    /// A byte for each bit; zeros for an erased frame.
    pub messages: Vec<u8>,
    /// Whether the detector accepted the frame. If not, the frame is erased.
    pub accepted: Vec<bool>,
    /// The statistic that a detector with a threshold tests, and for other detectors log₂ of Forney's ratio. It is NaN
    /// if the list has no valid word.
    pub log2_ratio: Vec<f64>,
    /// The probability, by the soft output, that the most likely valid word is right. It is NaN without a soft output.
    pub probability: Vec<f64>,
    /// The RNTI of an accepted PDCCH.
    pub rnti: Vec<Option<u16>>,
    /// The decoder's n a-posteriori LLRs for each frame, after [`Receivers::with_posteriors`].
    pub posteriors: Vec<f32>,
}

impl Decisions {
    /// No decisions yet, with capacity for `frames` frames of `k` message bits.
    pub fn with_capacity(frames: usize, k: usize) -> Self {
        Self {
            messages: Vec::with_capacity(frames * k),
            accepted: Vec::with_capacity(frames),
            log2_ratio: Vec::with_capacity(frames),
            probability: Vec::with_capacity(frames),
            rnti: Vec::with_capacity(frames),
            posteriors: Vec::new(),
        }
    }
}

/// Decodes and decides on rayon's current thread pool. Results do not depend on the threads.
pub struct Receivers {
    file: CodecFile,
    /// The channel that the decoder assumes, if it takes received words. It is never changed, so a panic cannot leave
    /// it in a broken state.
    channel: AssertUnwindSafe<Option<Box<dyn DynChannel>>>,
    simd: Simd,
    masks: Option<Masks>,
    gives_posteriors: bool,
    batch_size: usize,
    idle: Mutex<Vec<Receiver>>,
}

impl CodecFile {
    /// Builds the file's decoder and detector. For a PDCCH, `rntis` are tried in place of the file's `rnti`.
    ///
    /// # Errors
    /// If the detector lacks its parameter, the decoder does not suit the code or its scrambling, or `rntis` is empty
    /// or is given for a code that is not a PDCCH.
    pub fn receivers(&self, simd: Simd, rntis: Option<&Rntis>) -> Result<Receivers, BadInput> {
        let masks = match (rntis, self.rnti) {
            (None, _) => None,
            (Some(_), None) => {
                return Err(BadInput(
                    "only a code with standard = \"nr-pdcch\" has an RNTI".to_owned(),
                ));
            }
            (Some(Rntis::Any), _) => Some(Masks::Any(16)),
            (Some(Rntis::Listed(rntis)), _) if rntis.is_empty() => {
                return Err(BadInput("the list of RNTIs is empty".to_owned()));
            }
            (Some(Rntis::Listed(rntis)), Some(own)) => Some(Masks::Listed(crate::schema::unique(
                rntis.iter().map(|rnti| u64::from(rnti ^ own)),
            ))),
        };
        if self.decoder.observation() != ObservationKind::Llrs && self.scrambling.sequence.is_some()
        {
            let receiver =
                if self.channel.is_some() { "trellis decoder" } else { "joint receiver" };
            return Err(BadInput(format!("the {receiver} does not descramble")));
        }
        let channel =
            self.channel.as_ref().map(|(own, level)| own.channel(*level, self.code.rate(), simd));
        let mut receivers = Receivers {
            channel: AssertUnwindSafe(
                channel.transpose().map_err(|error| BadInput(error.to_string()))?,
            ),
            file: self.clone(),
            simd,
            masks,
            gives_posteriors: false,
            batch_size: 1,
            idle: Mutex::default(),
        };
        let first = receivers.build().map_err(|error| BadInput(error.to_string()))?;
        (receivers.batch_size, receivers.idle) = (first.batch_size(), Mutex::new(vec![first]));
        Ok(receivers)
    }
}

impl Receivers {
    fn build(&self) -> Result<Receiver, DecodeError> {
        let CodecFile { code, decoder, detector, scrambling, .. } = &self.file;
        let (spec, own) = detector.clone().map_err(|missing| DecodeError::Other(missing.0))?;
        let statistic = own.unwrap_or_else(|| spec.kind().statistic());
        let (codec, mut needs) =
            (Codec::unchecked(code.clone(), decoder.clone()), Needs::new(self.simd, false));
        needs.posteriors = self.gives_posteriors;
        let receiver = Receiver::for_codec(&codec, statistic, spec.kind().threshold(), needs)?;
        let receiver =
            scrambling.sequence.iter().cloned().try_fold(receiver, Receiver::with_scrambling)?;
        Ok(self.masks.iter().cloned().fold(receiver, Receiver::with_masks))
    }

    /// Makes the receivers fill [`Decisions::posteriors`] too.
    ///
    /// # Errors
    /// If the decoder gives no a-posteriori LLRs, or the code has two segments.
    pub fn with_posteriors(mut self) -> Result<Self, BadInput> {
        if self.file.code.blocks().len() > 1 {
            return Err(BadInput("soft bits are not given for a code of two segments".to_owned()));
        }
        self.gives_posteriors = true;
        self.idle = Mutex::new(vec![self.build().map_err(|error| BadInput(error.to_string()))?]);
        Ok(self)
    }

    /// What the values of a frame are. `channels::frame_of_samples` gives those of [`ObservationKind::LlrsAndPhase`].
    pub fn observation(&self) -> ObservationKind {
        self.file.decoder.observation()
    }

    /// Whether each frame has the concentration of its phase error after its LLRs.
    #[deprecated(since = "0.1.1", note = "use `observation`")]
    pub fn takes_pilots(&self) -> bool {
        self.observation() == ObservationKind::LlrsAndPhase
    }

    /// The number of values of one frame.
    pub fn frame_length(&self) -> usize {
        self.observation().frame_length(self.file.code.n())
    }

    /// Appends to `frames` the frame of a received word of any length, for [`Receivers::decide`].
    ///
    /// # Errors
    /// Unless the code file has a channel that delivers symbols.
    pub fn append_word(&self, word: &[Symbol], frames: &mut Vec<f32>) -> Result<(), BadInput> {
        let problem = "received words need a `channel` of the type `ids` or `bec-deletion`";
        let channel = self.channel.as_ref().ok_or_else(|| BadInput(problem.to_owned()))?;
        let start = frames.len();
        frames.resize(start + self.frame_length(), 0.0);
        channel.observe_word(word, &mut frames[start..]);
        Ok(())
    }

    /// A warning with the false-alarm rate, if more than one RNTI is searched for. Searching m RNTIs uses up log₂ m
    /// bits of the CRC.
    pub fn warning(&self) -> Option<String> {
        let (count, list_size) = (self.masks.as_ref()?.count(), self.file.list_size);
        let bits = self.file.code.parity_bits() as f64 - (count as f64).log2();
        let rate = -(-(list_size as f64) * (-bits).exp2()).exp_m1();
        (count > 1).then(|| {
            let rate = if rate < 1e-3 { format!("{rate:.1e}") } else { format!("{rate:.3}") };
            format!(
                "searching {count} RNTIs leaves {} bits of the CRC to detect errors; with L = {list_size} and no further test, the false-alarm rate on noise is about {rate} for each frame",
                (bits * 10.0).round() / 10.0
            )
        })
    }

    /// A warning if the values look like fixed-point LLRs, whose unit the detector or the decoder needs to know.
    pub fn scale_warning(&self, values: &[f32]) -> Option<String> {
        // From 2²³ on, every float is a whole number.
        let is_integer = values.iter().all(|value| value.trunc() == *value)
            && values.iter().any(|value| (1.0..8_388_608.0).contains(&value.abs()));
        let (spec, own) = self.file.detector.clone().ok().filter(|_| is_integer)?;
        let part = if own.unwrap_or_else(|| spec.kind().statistic()).needs_true_llrs() {
            "detector"
        } else {
            self.file.decoder.needs_true_llrs().then_some("decoder")?
        };
        Some(format!("the values are integers, and this {part} needs true LLRs, in nats"))
    }

    /// The number of frames that one thread takes at a time. Up to this many are decoded on the calling thread.
    pub fn share_size(&self) -> usize {
        // The trellis decoder is slower, and its time is proportional to the list size.
        let list_size = self.file.list_size;
        let cost = if self.channel.is_some() { 8 * list_size } else { list_size.div_ceil(32) };
        (LLRS_PER_TASK / self.file.code.n() / cost).max(1).next_multiple_of(self.batch_size)
    }

    /// Divides `0..frames` into ranges of [`Receivers::share_size`], and calls `work` with a receiver for each range.
    /// The results are in the order of the ranges.
    ///
    /// # Errors
    /// If `work` fails, or a further receiver cannot be built.
    pub fn share<T: Send, E: Send + From<DecodeError>>(
        &self,
        frames: usize,
        work: impl Fn(&mut Receiver, Range<usize>) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let (size, idle) =
            (self.share_size(), || self.idle.lock().unwrap_or_else(PoisonError::into_inner));
        let run = |share: usize| {
            let spare = idle().pop();
            let mut receiver = spare.map_or_else(|| self.build(), Ok)?;
            let done = work(&mut receiver, share * size..frames.min((share + 1) * size));
            idle().push(receiver);
            done
        };
        // Waking the thread pool would take longer than decoding a frame.
        if frames <= size {
            Ok(vec![run(0)?])
        } else {
            (0..frames.div_ceil(size)).into_par_iter().map(run).collect()
        }
    }

    /// Decodes the consecutive frames in `llrs`. `finish` gets the decisions on each range of frames, with the index of
    /// its first frame.
    ///
    /// # Errors
    /// If `llrs` is not a whole number of frames or contains a NaN, or the decoder fails.
    pub fn decide<T: Send>(
        &self,
        llrs: &[f32],
        finish: impl Fn(Decisions, usize) -> T + Sync,
    ) -> Result<Vec<T>, DecodeError> {
        let (n, k) = (self.frame_length(), self.file.code.k());
        InputError::check_length("LLRs", llrs.len().next_multiple_of(n), llrs.len())?;
        self.share(llrs.len() / n, |receiver, frames| {
            let mut decisions = Decisions::with_capacity(frames.len(), k);
            receiver.receive_each(&llrs[frames.start * n..frames.end * n], |reception| {
                self.note(&reception, &mut decisions)
            })?;
            Ok(finish(decisions, frames.start))
        })
    }

    /// A receiver for one thread, which has already allocated the memory that only rare frames need.
    ///
    /// # Errors
    /// If it cannot be built.
    #[doc(hidden)]
    pub fn preallocated(&self) -> Result<Receiver, DecodeError> {
        let spare = self.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut receiver = spare.map_or_else(|| self.build(), Ok)?;
        receiver.preallocate().map(|()| receiver)
    }

    /// Overwrites `bits` with one frame's part of [`Decisions::messages`].
    #[doc(hidden)]
    #[inline]
    pub fn write_message(&self, reception: &Reception<'_>, bits: &mut [u8]) {
        let Some(message) = reception.message else { return bits.fill(0) };
        bits.iter_mut().zip(message).for_each(|(bit, own)| *bit = *own);
        self.file.descramble_message(bits);
    }

    /// One frame's [`Decisions::log2_ratio`].
    #[doc(hidden)]
    #[inline]
    pub fn log2_ratio(&self, Reception { statistic, reading, .. }: &Reception<'_>) -> f64 {
        match (statistic, &self.file.detector) {
            (None, _) => f64::NAN,
            (Some(own), Ok((_, Some(_)))) => *own,
            (Some(_), _) => reading.log2_odds().unwrap_or(reading.log2_ratio()),
        }
    }

    /// A hint if the code is a 5G channel without scrambling, and no frame of `llrs` is accepted.
    ///
    /// # Errors
    /// As for [`Receivers::decide`].
    pub fn scrambling_hint(&self, llrs: &[f32]) -> Result<Option<String>, DecodeError> {
        let has_signal = llrs.iter().any(|&llr| llr != 0.0);
        let Some(keys) = self.file.scrambling.missing_keys.filter(|_| has_signal) else {
            return Ok(None);
        };
        let accepted = self.decide(llrs, |decisions, _| decisions.accepted.contains(&true))?;
        Ok((!accepted.contains(&true)).then(|| {
            format!("the first frames are erased; if they come from the air they are scrambled, and the code needs {keys}")
        }))
    }

    /// Appends the decision on one frame to `decisions`.
    pub fn note(&self, reception: &Reception<'_>, decisions: &mut Decisions) {
        let (Reception { message, reading, mask, .. }, start) =
            (reception, decisions.messages.len());
        decisions.messages.resize(start + self.file.code.k(), 0);
        self.write_message(reception, &mut decisions.messages[start..]);
        let start = decisions.posteriors.len();
        decisions.posteriors.extend_from_slice(reception.list.posteriors());
        if let Some(scrambling) = &self.file.scrambling.sequence {
            numerics::signs::negate_where(scrambling.words(), &mut decisions.posteriors[start..]);
        }
        decisions.accepted.push(message.is_some());
        decisions.log2_ratio.push(self.log2_ratio(reception));
        decisions.probability.push(reading.probability().unwrap_or(f64::NAN));
        decisions
            .rnti
            .push(message.and(self.file.rnti).zip(*mask).map(|(own, mask)| own ^ mask as u16));
    }

    /// Whether the LLRs seem to have the opposite sign convention: when they are negated, over half of the frames that
    /// are not all zero are accepted, and over twice as many as before.
    ///
    /// # Errors
    /// As for [`Receivers::decide`].
    pub fn prefers_other_sign(&self, llrs: &[f32]) -> Result<bool, DecodeError> {
        if self.observation().is_sequence() {
            return Ok(false);
        }
        let accepted = |llrs: &[f32]| -> Result<Vec<bool>, DecodeError> {
            Ok(self.decide(llrs, |decisions, _| decisions.accepted)?.concat())
        };
        // A frame may end with the concentration of its phase error, which is not an LLR and keeps its sign.
        let (n, length, mut negated) = (self.file.code.n(), self.frame_length(), llrs.to_vec());
        for frame in negated.chunks_exact_mut(length) {
            frame[..n].iter_mut().for_each(|llr| *llr = -*llr);
        }
        let [given, other] = [accepted(llrs)?, accepted(&negated)?]
            .map(|flags| flags.iter().filter(|&&flag| flag).count());
        let nonzero_frames = llrs
            .chunks_exact(length)
            .filter(|frame| frame[..n].iter().any(|&llr| llr != 0.0))
            .count();
        Ok(2 * other > nonzero_frames && other > 2 * given)
    }
}
