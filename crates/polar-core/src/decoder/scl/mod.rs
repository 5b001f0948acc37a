//! Successive-cancellation list (SCL) decoding in three arithmetics (Tal and Vardy, 2015), with the
//! LLR-based path metric of Balatsoukas-Stimming, Bastani Parizi and Burg (2015).
//!
//! [`plain`] is the textbook recursion in floating point, and [`fast`] is the vectorised min-sum decoder. Both select
//! their paths by the rule in [`survivors`]. [`fixed`] has the rules of fixed-point arithmetic, which both can
//! follow. [`adaptive`] doubles the list size until it finds a valid word.

mod adaptive;
mod fast;
mod fixed;
pub(super) mod plain;
pub(super) mod starts;
mod survivors;

use std::sync::Arc;

use codes::DecodingAlgorithm;

use cpu::Simd;

pub use self::adaptive::AdaptiveScl;
use self::fast::FastDecoder;
pub use self::fixed::FixedPoint;
use self::fixed::plain::PlainFixedDecoder;
pub use self::fixed::plain::Trace;
use self::plain::PlainDecoder;
use self::starts::Starts;
use self::survivors::LONGEST_IN_PLACE;
use crate::decoder::algorithm::PolarAlgorithm;
use crate::decoder::node_rules::SumProduct;
use crate::decoder::preprocess::Preprocessor;
use crate::{BatchDecoder, Needs};
use crate::{Bits, CodeError, DecodeError, InputError, List, MAX_LIST_SIZE, PolarCode};

/// How LLRs are combined while the list is built. `Fast` and `Exact` give a word the same metric.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Arithmetic {
    /// Min-sum on 16-bit integers, vectorised, at any scale of the LLRs. The rare frames that 16 bits cannot hold are
    /// decoded in floating point.
    #[default]
    Fast,
    /// Sum-product in double precision, which serves as the reference.
    Exact,
    /// Min-sum on saturating integers, bit for bit as in hardware, with the word lengths of
    /// [`DecoderSettings::fixed_point`].
    Fixed,
}

/// A list size, an arithmetic and an instruction set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderSettings {
    /// The list size L, from 1, which is SC, to [`MAX_LIST_SIZE`].
    pub list_size: usize,
    /// The arithmetic, which is [`Arithmetic::Fast`] by default.
    pub arithmetic: Arithmetic,
    /// The instruction set, by default the best one of this CPU. It never changes a list.
    pub simd: Simd,
    /// Whether to estimate [`List::unlisted_metric`]; off by default. It never changes the words.
    pub soft_output: bool,
    /// The word lengths, which only [`Arithmetic::Fixed`] has.
    pub fixed_point: FixedPoint,
}

impl DecoderSettings {
    /// The fast decoder with this list size.
    pub fn list(list_size: usize) -> Self {
        Self {
            list_size,
            arithmetic: Arithmetic::Fast,
            simd: Simd::best(),
            soft_output: false,
            fixed_point: FixedPoint::default(),
        }
    }

    /// The same settings with another arithmetic.
    pub fn with_arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..self }
    }

    /// The same settings in fixed-point arithmetic with these word lengths.
    pub fn with_fixed_point(self, fixed_point: FixedPoint) -> Self {
        Self { arithmetic: Arithmetic::Fixed, fixed_point, ..self }
    }

    /// The same settings with another instruction set.
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The same settings with or without the soft output.
    pub fn with_soft_output(self, soft_output: bool) -> Self {
        Self { soft_output, ..self }
    }

    /// Checks the list size.
    ///
    /// # Errors
    /// [`CodeError::ListSize`] unless the list size is from 1 to [`MAX_LIST_SIZE`].
    pub fn validate(&self) -> Result<(), CodeError> {
        if (1..=MAX_LIST_SIZE).contains(&self.list_size) {
            Ok(())
        } else {
            Err(CodeError::ListSize(self.list_size))
        }
    }
}

/// The list decoder of the mother code, in any [`Arithmetic`].
pub(super) enum Engine {
    Fast(Box<FastDecoder>),
    Exact(Box<PlainDecoder<SumProduct>>),
    /// Fixed point with words that are too long for the lanes of the fast decoder.
    LongWords(Box<PlainFixedDecoder>),
}

/// A list decoder for one code. It owns its memory and allocates nothing for a frame.
///
/// LLRs may be infinite. A frame's list depends on that frame alone, not on the others of its batch.
#[doc(alias = "SCL")]
#[doc(alias = "SC")]
pub struct Decoder {
    engine: Engine,
    preprocessor: Preprocessor,
    lists: Vec<List>,
}

impl Decoder {
    /// A decoder for `code`.
    ///
    /// # Errors
    /// [`CodeError::ListSize`] unless the list size is from 1 to [`MAX_LIST_SIZE`].
    pub fn new(code: &PolarCode, settings: DecoderSettings) -> Result<Self, CodeError> {
        settings.validate()?;
        let (engine, list) = Engine::new(code, settings, 1);
        let batch_size = engine.batch_size();
        let preprocessor = Preprocessor::new(code, batch_size, settings.simd);
        Ok(Self { engine, preprocessor, lists: vec![list; batch_size] })
    }

    /// Makes the decoder also measure the path-metric [margins](List::margins), which guide rare-event sampling. The
    /// words do not change.
    pub fn with_margins(mut self) -> Self {
        self.lists.iter_mut().for_each(|list| list.margins = vec![f64::INFINITY; list.len()]);
        self
    }

    /// The code that this decodes.
    pub fn code(&self) -> &PolarCode {
        &self.preprocessor.code
    }

    /// How many frames [`Decoder::decode_batch`] takes at once. Short lists leave room in a
    /// register for several frames, and a full batch costs little more than one frame.
    pub fn batch_size(&self) -> usize {
        self.lists.len()
    }

    /// Decodes one frame of n LLRs, with the frozen inputs zero.
    ///
    /// # Errors
    /// If `llrs` does not have n values, or one of them is NaN.
    pub fn decode(&mut self, llrs: &[f32]) -> Result<&List, InputError> {
        InputError::check_length("LLRs", self.code().n(), llrs.len())?;
        Ok(&self.run(llrs, None)?[0])
    }

    /// Decodes up to [`Decoder::batch_size`] frames that follow each other in `llrs`.
    ///
    /// # Errors
    /// If `llrs` is not a whole number of frames, exceeds one batch, or contains NaN.
    pub fn decode_batch(&mut self, llrs: &[f32]) -> Result<&[List], InputError> {
        self.run(llrs, None)
    }

    /// As [`Decoder::decode_batch`], with the frozen inputs of each frame taken from its N bits in
    /// `frozen`. Bits on the information set are ignored, and the others are added to the inputs
    /// that the code itself would give.
    ///
    /// # Errors
    /// As [`Decoder::decode_batch`], and if `frozen` does not have N bits for each frame.
    pub fn decode_with_frozen(
        &mut self,
        llrs: &[f32],
        frozen: &[Bits],
    ) -> Result<&[List], InputError> {
        self.run(llrs, Some(frozen))
    }

    fn run(&mut self, llrs: &[f32], frozen: Option<&[Bits]>) -> Result<&[List], InputError> {
        let frames = (llrs.len() / self.code().n()).min(self.batch_size());
        self.engine.run(&mut self.preprocessor, llrs, frozen, &mut self.lists[..frames])?;
        Ok(&self.lists[..frames])
    }
}

impl Engine {
    /// An engine whose lists begin with `starts` paths, and a list of the shape that it fills.
    pub(super) fn new(code: &PolarCode, settings: DecoderSettings, starts: usize) -> (Self, List) {
        let all_paths = starts << code.info_set().len().min(16);
        let paths = settings.list_size.min(all_paths);
        // A list that holds every path drops none.
        let tracks_drops = settings.soft_output && paths < all_paths;
        let mut list = List::new(paths, code.mother_length());
        list.unlisted_metric = settings.soft_output.then_some(f64::INFINITY);
        let fast = || FastDecoder::new(starts, code, paths, tracks_drops, settings.simd);
        let widths = settings.fixed_point;
        let engine = match settings.arithmetic {
            Arithmetic::Exact => {
                Self::Exact(Box::new(PlainDecoder::new(code, paths, tracks_drops)))
            }
            Arithmetic::Fast => Self::Fast(Box::new(fast())),
            Arithmetic::Fixed if fast::fits_lanes(widths) => {
                Self::Fast(Box::new(fast().in_fixed_point(widths)))
            }
            Arithmetic::Fixed => {
                Self::LongWords(Box::new(PlainFixedDecoder::new(code, paths, tracks_drops, widths)))
            }
        };
        (engine, list)
    }

    /// See [`BatchDecoder::preallocate`].
    pub(super) fn preallocate(&mut self) {
        if let Self::Fast(decoder) = self {
            decoder.preallocate();
        }
    }

    /// The number of frames that the engine decodes at once.
    pub(super) fn batch_size(&self) -> usize {
        match self {
            Self::Fast(decoder) => decoder.batch_size(),
            Self::Exact(_) | Self::LongWords(_) => 1,
        }
    }

    /// Decodes up to one batch of frames that each start from several paths.
    pub(super) fn decode_from(&mut self, starts: Starts<'_>, lists: &mut [List]) {
        match (self, lists) {
            (Self::Exact(decoder), [list]) => decoder.decode_from(starts, list),
            (Self::Fast(decoder), lists @ [_, ..]) => decoder.decode_from(starts, lists),
            _ => {}
        }
    }

    fn run(
        &mut self,
        preprocessor: &mut Preprocessor,
        llrs: &[f32],
        frozen: Option<&[Bits]>,
        lists: &mut [List],
    ) -> Result<(), InputError> {
        InputError::check_length("LLRs", lists.len() * preprocessor.code.n(), llrs.len())?;
        let llrs = preprocessor.prepare(llrs, frozen)?;
        match self {
            Self::Fast(decoder) => decoder.decode(llrs, lists),
            Self::Exact(decoder) => lists.iter_mut().for_each(|list| decoder.decode(llrs, list)),
            Self::LongWords(decoder) => {
                lists.iter_mut().for_each(|list| decoder.decode(llrs, list))
            }
        }
        for (list, frozen) in lists.iter_mut().zip(frozen.unwrap_or_default()) {
            preprocessor.restore(frozen, list);
        }
        Ok(())
    }
}

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        self.lists.len()
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        InputError::check_length("lists", lists.len().min(self.lists.len()), lists.len())?;
        let own = &self.lists[0];
        lists
            .iter_mut()
            .filter(|list| !list.has_shape_of(own))
            .for_each(|list| list.copy_from(own));
        Ok(self.engine.run(&mut self.preprocessor, llrs, None, lists)?)
    }

    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        self.engine.preallocate();
        lists.iter_mut().for_each(|list| list.reserve(self.lists[0].len(), self.lists[0].stride));
        Ok(())
    }
}

/// SCL with this list size and arithmetic.
impl PolarAlgorithm for DecoderSettings {
    fn key(&self) -> String {
        let arithmetic = match self.arithmetic {
            Arithmetic::Fast => "exact false".to_owned(),
            Arithmetic::Exact => "exact true".to_owned(),
            Arithmetic::Fixed => self.fixed_point.key(),
        };
        let order = if self.list_size > LONGEST_IN_PLACE { ", in tree order" } else { "" };
        format!("list {}, {arithmetic}{order}", self.list_size)
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let decoder =
            Decoder::new(code, self.with_simd(needs.simd).with_soft_output(needs.soft_output))?;
        Ok(Box::new(if needs.leads { decoder.with_margins() } else { decoder }))
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn needs_true_llrs(&self) -> bool {
        self.arithmetic != Arithmetic::Fast
    }

    /// Saturation gives most frames the same margin, which could not guide multilevel splitting.
    fn gives_margins(&self) -> bool {
        self.arithmetic != Arithmetic::Fixed
    }

    fn gives_leads(&self) -> bool {
        self.gives_margins()
    }

    fn inner_stages(&self) -> Vec<Arc<dyn DecodingAlgorithm>> {
        vec![self.into_generic()]
    }

    fn is_calibrated(&self) -> bool {
        matches!(self.arithmetic, Arithmetic::Fast | Arithmetic::Exact | Arithmetic::Fixed)
    }
}
