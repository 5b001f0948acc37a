//! Fixed-point list decoding by the textbook recursion, whose doubles hold the integers exactly.

use std::f64::consts::LN_2;

use numerics::log_domain::{ln_add, ln_sum, softplus};

use super::FixedPoint;
use crate::decoder::node_rules::MinSum;
use crate::decoder::scl::plain::{Leaf, NumberFormat, PlainDecoder};
use crate::{InputError, List, PolarCode};

/// One path of the list after a leaf.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Survivor {
    /// The place of its parent before the leaf.
    pub parent: usize,
    /// Its decision on the leaf.
    pub bit: bool,
    /// Its metric, after the smallest was subtracted.
    pub metric: u32,
}

/// What a fixed-point decoder holds at one leaf.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LeafRecord {
    /// The leaf's LLR on each path that reaches it, by place.
    pub llrs: Vec<i32>,
    /// The paths that go on, by place.
    pub survivors: Vec<Survivor>,
}

/// Every value that a fixed-point decoder takes or decides in one frame.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trace {
    /// The N channel values of the mother code.
    pub channel_values: Vec<i32>,
    /// The N leaves.
    pub leaves: Vec<LeafRecord>,
}

impl Trace {
    /// Decodes one frame of n LLRs.
    ///
    /// # Errors
    /// If `llrs` does not have n values.
    pub fn of(
        code: &PolarCode,
        list_size: usize,
        widths: FixedPoint,
        llrs: &[f32],
    ) -> Result<Self, InputError> {
        let mut mother = vec![0.0; code.mother_length()];
        code.mother_llrs(llrs, &mut mother)?;
        let paths = list_size.clamp(1, 1 << code.info_set().len().min(16));
        let mut decoder = PlainFixedDecoder::new(code, paths, false, widths);
        decoder.tree.format().records = Some(Vec::new());
        decoder.decode(&mother, &mut List::new(paths, mother.len()));
        Ok(Self {
            channel_values: decoder.values.iter().map(|&value| value as i32).collect(),
            leaves: decoder.tree.format().records.take().unwrap_or_default(),
        })
    }
}

/// The decoder of the mother code.
pub(crate) struct PlainFixedDecoder {
    tree: PlainDecoder<MinSum, Saturating>,
    /// The channel values of the frame.
    values: Vec<f32>,
}

impl PlainFixedDecoder {
    pub(crate) fn new(
        code: &PolarCode,
        list_size: usize,
        tracks_drops: bool,
        widths: FixedPoint,
    ) -> Self {
        let format = Saturating {
            widths,
            dropped: tracks_drops.then(|| Dropped::new(code, list_size)),
            records: None,
        };
        let tree = PlainDecoder::with_format(code, list_size, false, format);
        Self { tree, values: vec![0.0; code.mother_length()] }
    }

    pub(crate) fn decode(&mut self, llrs: &[f32], list: &mut List) {
        let Saturating { widths, dropped, .. } = self.tree.format();
        let widths = *widths;
        dropped.iter_mut().for_each(|own| own.ln_masses.fill(f64::NEG_INFINITY));
        for (value, &llr) in self.values.iter_mut().zip(llrs) {
            *value = widths.quantise(llr) as f32;
        }
        self.tree.decode_to_path_metrics(&self.values, list);
        list.metrics.iter_mut().for_each(|metric| *metric /= widths.scale());
        if let Some(dropped) = &self.tree.format().dropped {
            let ln_total = ln_sum(dropped.ln_masses.iter().copied());
            list.unlisted_metric = Some(dropped.checks as f64 * LN_2 - ln_total);
        }
    }
}

struct Saturating {
    widths: FixedPoint,
    dropped: Option<Dropped>,
    records: Option<Vec<LeafRecord>>,
}

impl NumberFormat for Saturating {
    fn llr(&self, sum: f64) -> f64 {
        let largest = f64::from(self.widths.largest_llr());
        sum.clamp(-largest, largest)
    }

    fn metric(&self, sum: f64) -> f64 {
        sum.min(self.widths.largest_metric().into())
    }

    fn finish_leaf(&mut self, leaf: Leaf<'_>) {
        let best = leaf.metrics.iter().copied().fold(f64::INFINITY, f64::min);
        leaf.metrics.iter_mut().for_each(|metric| *metric -= best);
        if let Some(dropped) = &mut self.dropped {
            dropped.pass(&leaf, best, self.widths.scale());
        }
        if let Some(records) = &mut self.records {
            let paths = leaf.metrics.iter().zip(leaf.parents).zip(leaf.bits);
            let survivors = paths.map(|((&metric, &parent), &bit)| Survivor {
                parent,
                bit,
                metric: metric as u32,
            });
            let llrs = leaf.llrs.iter().map(|&llr| llr as i32).collect();
            records.push(LeafRecord { llrs, survivors: survivors.collect() });
        }
    }
}

/// The soft output's estimate of the dropped paths. It follows the formulas that the vectorised decoder approximates.
struct Dropped {
    /// For each place, ln of the probability that it has dropped, over that of the best path.
    ln_masses: Vec<f64>,
    is_free: Vec<bool>,
    is_rate_matched: Vec<bool>,
    checks: usize,
}

impl Dropped {
    fn new(code: &PolarCode, list_size: usize) -> Self {
        Self {
            ln_masses: vec![f64::NEG_INFINITY; list_size],
            is_free: code.info_mask().iter().collect(),
            is_rate_matched: code.rate_matched_inputs(),
            checks: code.checks().len(),
        }
    }

    /// Accounts for a leaf after which `best` was subtracted from the metrics.
    fn pass(&mut self, leaf: &Leaf<'_>, best: f64, scale: f64) {
        let frozen_exponent = if self.ln_masses.len() > 1 { 0.5 } else { 1.0 };
        for ((ln_mass, llr), pruned) in self.ln_masses.iter_mut().zip(leaf.llrs).zip(leaf.pruned) {
            let gain = softplus(-llr.abs() / scale);
            if self.is_free[leaf.index] {
                *ln_mass = ln_add(*ln_mass + gain, -pruned / scale);
            } else if !self.is_rate_matched[leaf.index] {
                *ln_mass += frozen_exponent * gain - LN_2;
            }
            *ln_mass += best / scale;
        }
    }
}
