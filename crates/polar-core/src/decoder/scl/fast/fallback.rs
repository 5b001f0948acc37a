//! List decoding in floating point, for the rare frames whose list, soft output or path-metric margins do not fit 16
//! bits.

use numerics::log_domain::ln_sum;

use super::dropped::FINEST;
use crate::decoder::node_rules::{MinSum, Rule, SumProduct};
use crate::decoder::scl::plain::PlainDecoder;
use crate::decoder::scl::starts::Starts;
use crate::decoder::simd::quantise::{Resolution, Scaling};
use crate::{List, PolarCode};

/// If N·L exceeds this, a floating-point decoder is built only when a frame first needs it.
const LARGEST_IN_ADVANCE: usize = 1 << 16;

/// The LLRs of one frame of the mother code, for a single starting path or for several.
pub(super) enum Frame<'a> {
    Whole(&'a [f32]),
    Starts(Starts<'a>),
}

/// The floating-point decoders that correct a list of the 16-bit decoder.
pub(super) struct Fallback {
    code: PolarCode,
    tracks_drops: bool,
    min_sum: Option<PlainDecoder<MinSum>>,
    sum_product: Option<PlainDecoder<SumProduct>>,
    /// The list of a second decoding, and its metrics under the second of [`Starts::axes`].
    second: List,
    across: Vec<f64>,
}

impl Fallback {
    pub(super) fn new(code: &PolarCode, list_size: usize, tracks_drops: bool) -> Self {
        let mut second = List::new(list_size, code.mother_length());
        second.margins.reserve(list_size);
        let mut fallback = Self {
            code: code.clone(),
            tracks_drops,
            min_sum: None,
            sum_product: None,
            second,
            across: vec![0.0; list_size],
        };
        if code.mother_length() * list_size <= LARGEST_IN_ADVANCE {
            fallback.preallocate();
        }
        fallback
    }

    /// Builds the floating-point decoders.
    pub(super) fn preallocate(&mut self) {
        let (code, paths) = (&self.code, self.second.len());
        self.min_sum.get_or_insert_with(|| PlainDecoder::new(code, paths, false));
        if self.tracks_drops {
            self.sum_product.get_or_insert_with(|| PlainDecoder::new(code, paths, true));
        }
    }

    /// False if [`Fallback::revise`] would leave the list as it is.
    #[inline(always)]
    pub(super) fn may_revise(&self, scaling: Scaling) -> bool {
        scaling.resolution != Resolution::Ordinary || self.tracks_drops && scaling.scale > FINEST
    }

    /// Recomputes in floating point whatever quantisation may have got wrong. The words never depend on whether margins
    /// or the soft output are requested.
    pub(super) fn revise(&mut self, mut frame: Frame<'_>, scaling: Scaling, list: &mut List) {
        let (is_reliable, is_too_fine) = (scaling.is_reliable_for(list), scaling.scale > FINEST);
        let (code, paths) = (&self.code, list.len());
        let min_sum = || PlainDecoder::new(code, paths, false);
        if !is_reliable {
            frame.decode(self.min_sum.get_or_insert_with(min_sum), list, None);
        } else if is_too_fine
            && scaling.resolution == Resolution::Refined
            && !list.margins.is_empty()
        {
            // At so fine a step, the margins may have saturated at a few nats.
            self.second.copy_from(list);
            frame.decode(
                self.min_sum.get_or_insert_with(min_sum),
                &mut self.second,
                Some(&mut self.across),
            );
            for (word, &margin) in self.second.iter().zip(&self.second.margins) {
                let place = list.iter().position(|own| own.input == word.input);
                place.into_iter().for_each(|place| list.margins[place] = margin);
            }
        }
        if self.tracks_drops && (is_too_fine || !is_reliable) {
            let exact =
                self.sum_product.get_or_insert_with(|| PlainDecoder::new(code, paths, true));
            self.second.margins.clear();
            frame.decode(exact, &mut self.second, Some(&mut self.across));
            // Valid words that only the exact decoder lists count as unlisted too. With several starting paths, the
            // words' metrics and the unlisted metric have different zeros, so the two lists are then assumed equal.
            let missed = self.second.iter().filter(|word| {
                matches!(frame, Frame::Whole(_))
                    && word.syndrome == 0
                    && list.iter().all(|own| own.input != word.input)
            });
            let metrics = missed.map(|word| word.metric).chain(self.second.unlisted_metric);
            list.unlisted_metric = Some(-ln_sum(metrics.map(|metric| -metric)));
        }
    }
}

impl Frame<'_> {
    /// Decodes the frame. If `across` is given, it receives the second metrics in place of [`Starts::across`].
    fn decode<R: Rule>(
        &mut self,
        decoder: &mut PlainDecoder<R>,
        list: &mut List,
        across: Option<&mut [f64]>,
    ) {
        match self {
            Self::Whole(llrs) => decoder.decode(llrs, list),
            Self::Starts(Starts { llrs, offsets, axes, across: own }) => {
                let across = across.unwrap_or(own);
                decoder.decode_from(Starts { llrs, offsets, axes: *axes, across }, list);
            }
        }
    }
}
