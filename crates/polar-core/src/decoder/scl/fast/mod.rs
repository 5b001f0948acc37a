//! The min-sum list decoder on 16-bit lanes.
//!
//! Each path occupies one lane. A list of up to 32 paths takes the smallest group of 1, 2, 4, 8, 16 or 32 lanes that
//! holds it, and each other group of the vector decodes another frame; see [`narrow`]. A longer list spans several
//! vectors; see [`wide`]. A few frames with a list of 1 would leave most lanes idle, and go to [`intra_frame`].

mod dropped;
mod fallback;
mod fork;
mod intra_frame;
mod narrow;
mod saturation;
#[cfg(test)]
mod tests;
mod wide;

use cpu::{Aligned, Simd};

use self::dropped::DroppedMass;
use self::fallback::{Fallback, Frame};
use self::intra_frame::IntraFrameSc;
use self::saturation::Saturation;
pub(super) use self::saturation::fits_lanes;
use super::starts::Starts;
use super::survivors::Survivors;
use crate::decoder::scoring::score;
use crate::decoder::simd::finish::Finisher;
use crate::decoder::simd::lanes::{LANES, Lanes, Row, on_lanes};
use crate::decoder::simd::node_kinds::{self, NodeKind, WORD};
use crate::decoder::simd::quantise::{Quantiser, Scaling};
use crate::decoder::simd::spread::{PADDING, spread, spread_starts};
use crate::{Bits, FixedPoint, List, PolarCode};

pub(crate) struct FastDecoder {
    simd: Simd,
    n: usize,
    /// The number of starting paths, which is a power of two, and each lane's initial metric.
    starts: usize,
    offsets: Row,
    /// Each lane's last metric, for a list of up to 32 paths.
    final_metrics: Row,
    fixed_point: Option<FixedPoint>,
    list_size: usize,
    kinds: Vec<NodeKind>,
    /// The quantised LLRs of each frame of a batch, for all its starting paths, followed by [`PADDING`].
    levels: Aligned<u16>,
    /// The quantised LLRs of the nodes below the root, while the list has a single path.
    single_path_levels: Aligned<i16>,
    /// The LLRs of the root, followed by those of the nodes below it.
    llrs: Vec<Row>,
    /// The partial sums β, packed.
    partial_sums: Vec<Row>,
    memory: Memory,
    finisher: Finisher,
    code: PolarCode,
    dropped: Option<DroppedMass>,
    /// Each path's [margin](List::margins); empty unless margins are requested.
    margins: Vec<Row>,
    quantiser: Quantiser,
    scalings: [Scaling; LANES],
    fallback: Fallback,
    /// The decoder of a few frames, for SC without the soft output.
    intra_frame: Option<IntraFrameSc>,
    /// Room for one codeword.
    word: Bits,
}

/// The working memory for selecting survivors, which differs for lists of up to 32 paths and for longer ones.
enum Memory {
    /// With the paths' states of the dynamic frozen bits.
    Narrow(Survivors<u16>, Vec<Row>),
    Wide(wide::Paths),
}

impl FastDecoder {
    pub(super) fn new(
        starts: usize,
        code: &PolarCode,
        list_size: usize,
        tracks_drops: bool,
        simd: Simd,
    ) -> Self {
        let (n, width, group) = (
            code.mother_length(),
            list_size.div_ceil(LANES),
            list_size.next_power_of_two().min(LANES),
        );
        let memory = if width == 1 {
            Memory::Narrow(Survivors::new(list_size), vec![Row::ZERO; code.steps().words()])
        } else {
            Memory::Wide(wide::Paths::new(list_size, code.steps().words()))
        };
        Self {
            simd,
            n,
            starts,
            offsets: Row::ZERO,
            final_metrics: Row::ZERO,
            fixed_point: None,
            list_size,
            kinds: node_kinds::kinds(code),
            levels: Aligned::filled(0, LANES / group * (starts * n + PADDING)),
            single_path_levels: Aligned::filled(0, n),
            llrs: vec![Row::ZERO; n + if width == 1 { n } else { width * wide::scratch_rows(n) }],
            partial_sums: vec![Row::ZERO; n.div_ceil(WORD) * width],
            memory,
            finisher: Finisher::new(code, width, group),
            code: code.clone(),
            dropped: tracks_drops.then(|| DroppedMass::new(code, list_size)),
            margins: Vec::with_capacity(width),
            quantiser: Quantiser::new(code),
            scalings: [Scaling::UNIT; LANES],
            fallback: Fallback::new(code, list_size, tracks_drops),
            intra_frame: (list_size == 1 && !tracks_drops && n >= LANES)
                .then(|| IntraFrameSc::new(code)),
            word: Bits::zeros(n),
        }
    }

    /// The same decoder in fixed-point arithmetic, whose values must [fit the lanes](fits_lanes).
    pub(super) fn in_fixed_point(self, widths: FixedPoint) -> Self {
        // A list keeps metrics once it has two paths, and SC only for the soft output.
        let first_with_metrics = match (self.list_size, &self.dropped) {
            (1, None) => self.n,
            (1, Some(_)) => 0,
            _ => self.code.info_set()[0],
        };
        Self {
            fixed_point: Some(widths),
            kinds: saturation::kinds(&self.code, widths, first_with_metrics),
            dropped: self.dropped.map(|dropped| dropped.in_fixed_point(widths)),
            intra_frame: None,
            ..self
        }
    }

    pub(super) fn preallocate(&mut self) {
        if self.fixed_point.is_none() {
            self.fallback.preallocate();
        }
    }

    pub(super) fn batch_size(&self) -> usize {
        self.levels.len() / (self.starts * self.n + PADDING)
    }

    /// Decodes one frame of `llrs` into each of `lists`.
    pub(super) fn decode(&mut self, llrs: &[f32], lists: &mut [List]) {
        if lists.is_empty() {
            return;
        }
        if self.intra_frame.is_some()
            && intra_frame::is_quicker(lists.len(), self.n)
            && lists[0].margins.is_empty()
        {
            return on_lanes!(self.simd, |lanes| self.decode_in_turn(lanes, llrs, lists));
        }
        on_lanes!(self.simd, |lanes| self.decode_on(lanes, llrs, None, lists));
    }

    /// Decodes one frame after another, each on all the lanes.
    fn decode_in_turn<S: Lanes>(&mut self, simd: S, llrs: &[f32], lists: &mut [List]) {
        let Some(decoder) = &mut self.intra_frame else { return };
        for (frame, list) in lists.iter_mut().enumerate() {
            let llrs = &llrs[frame * self.n..][..self.n];
            let scaling = cpu::kernel!(simd.proof(), || decoder.decode(
                simd,
                &mut self.quantiser,
                llrs,
                list
            ));
            if scaling.is_extreme {
                score(list, llrs, &mut self.word);
            }
            if self.fallback.may_revise(scaling) {
                self.fallback.revise(Frame::Whole(llrs), scaling, list);
            }
        }
    }

    /// As [`Self::decode`], from several starting paths. There must be at least one frame.
    pub(super) fn decode_from(&mut self, starts: Starts<'_>, lists: &mut [List]) {
        on_lanes!(self.simd, |lanes| self.decode_on(lanes, starts.llrs, Some(starts), lists));
    }

    fn decode_on<S: Lanes>(
        &mut self,
        simd: S,
        llrs: &[f32],
        mut starts: Option<Starts<'_>>,
        lists: &mut [List],
    ) {
        let (group, span) = (LANES / self.batch_size(), self.starts * self.n);
        let frames = lists.len();
        if !self.starts_with_one_path(frames) {
            // Groups without a frame get the largest LLRs, so that they never force the slower branches.
            self.levels[frames * (span + PADDING)..].fill(i16::MAX as u16);
        }
        cpu::kernel!(simd.proof(), || {
            let scalings = &mut self.scalings[..frames];
            if let Some(widths) = self.fixed_point {
                let levels = self.levels.chunks_exact_mut(span + PADDING);
                for ((llrs, levels), scaling) in
                    llrs.chunks_exact(span).zip(levels).zip(&mut *scalings)
                {
                    *scaling = saturation::quantise(widths, llrs, levels);
                }
            } else {
                self.quantiser.quantise_batch(simd, llrs, span, &mut self.levels, scalings);
            }
            if let Some(dropped) = &mut self.dropped {
                for (frame, scaling) in scalings.iter().enumerate() {
                    dropped.start(frame, group, scaling.scale as f32);
                }
            }
        });
        let offsets =
            starts.iter().flat_map(|starts| starts.offsets.chunks(self.starts)).zip(&self.scalings);
        for ((offsets, scaling), lanes) in offsets.zip(self.offsets.0.chunks_mut(group)) {
            lanes
                .iter_mut()
                .zip(offsets.iter().cycle())
                .for_each(|(lane, nats)| *lane = (nats * scaling.scale as f32 + 0.5) as u16);
        }
        self.margins.clear();
        self.margins.resize(lists[0].margins.len().div_ceil(LANES), Row([u16::MAX; LANES]));
        match self.list_size {
            1 => self.search::<S, 1>(simd, frames),
            2 => self.search::<S, 2>(simd, frames),
            3..=4 => self.search::<S, 4>(simd, frames),
            5..=8 => self.search::<S, 8>(simd, frames),
            9..=16 => self.search::<S, 16>(simd, frames),
            _ => self.search::<S, 32>(simd, frames),
        }
        if let Some(widths) = self.fixed_point {
            return self.finish_in_fixed_point(simd, widths, lists);
        } else if let Some(Starts { axes: [_, llrs], across, .. }) = &mut starts {
            let frames = llrs.chunks_exact(self.n).zip(across.chunks_mut(self.list_size));
            cpu::kernel!(simd.proof(), || for (frame, (llrs, metrics)) in frames.enumerate() {
                self.finisher.score(simd, frame, llrs, &self.partial_sums, metrics);
            });
        }
        let axis = starts.as_ref().map_or(llrs, |starts| starts.axes[0]);
        cpu::kernel!(simd.proof(), || self.finisher.finish(
            simd,
            axis,
            &mut self.partial_sums,
            lists
        ));
        for (frame, list) in lists.iter_mut().enumerate() {
            let scaling = self.scalings[frame];
            if scaling.is_extreme {
                score(list, &axis[frame * self.n..][..self.n], &mut self.word);
            }
            self.write_extras(frame, group, starts.is_some(), list);
            if self.fallback.may_revise(scaling) {
                let llrs = &llrs[frame * span..][..span];
                let own = match &mut starts {
                    None => Frame::Whole(llrs),
                    Some(Starts { offsets, axes, across, .. }) => Frame::Starts(Starts {
                        llrs,
                        offsets: &offsets[frame * self.starts..][..self.starts],
                        axes: axes.map(|axis| &axis[frame * self.n..][..self.n]),
                        across: &mut across[frame * self.list_size..][..self.list_size],
                    }),
                };
                self.fallback.revise(own, scaling, list);
            }
        }
    }

    /// Makes the lists, with the metrics that the paths ended with.
    fn finish_in_fixed_point<S: Lanes>(&mut self, simd: S, widths: FixedPoint, lists: &mut [List]) {
        cpu::kernel!(simd.proof(), || self.finisher.write_words(
            simd,
            &mut self.partial_sums,
            lists
        ));
        let metrics: &[u16] = match &self.memory {
            Memory::Narrow(..) => &self.final_metrics.0,
            Memory::Wide(paths) => bytemuck::cast_slice(&paths.metrics),
        };
        let (group, unit) = (LANES / self.batch_size(), widths.scale().recip());
        for (frame, list) in lists.iter_mut().enumerate() {
            for (metric, &units) in list.metrics.iter_mut().zip(&metrics[frame * group..]) {
                *metric = f64::from(units) * unit;
            }
            self.write_extras(frame, group, false, list);
        }
    }

    /// Writes a frame's path-metric margins and soft output to its list, if they are requested.
    #[inline(always)]
    fn write_extras(&self, frame: usize, group: usize, has_starts: bool, list: &mut List) {
        let margins = bytemuck::cast_slice::<_, u16>(&self.margins).iter().skip(frame * group);
        for (margin, &units) in list.margins.iter_mut().zip(margins) {
            *margin = if units < u16::MAX {
                f64::from(units) / self.scalings[frame].scale
            } else {
                f64::INFINITY
            };
        }
        let Some(dropped) = &self.dropped else { return };
        let best = if has_starts {
            0.0
        } else {
            list.metrics.iter().copied().fold(f64::INFINITY, f64::min)
        };
        let unchecked = self.code.checks().len() as f64 * std::f64::consts::LN_2;
        list.unlisted_metric =
            Some(best + dropped.metric_above_best(frame, group, self.list_size) + unchecked);
    }

    /// Whether a batch of so many frames holds a single path until its first information bit, and is decoded by
    /// [`narrow::Tree::single_path`]. Every group of lanes then decodes that one frame.
    fn starts_with_one_path(&self, frames: usize) -> bool {
        frames == 1
            && self.starts == 1
            && self.list_size > 1
            && self.n > WORD
            && self.fixed_point.is_none()
    }

    /// Runs the list decoder, and leaves the survivors' codewords in `self.partial_sums`.
    fn search<S: Lanes, const G: usize>(&mut self, simd: S, frames: usize) {
        let (size, starts) = (self.n, self.starts);
        let starts_with_one_path = self.starts_with_one_path(frames);
        if G > 1 && starts > 1 {
            let root = &mut self.llrs[..size];
            cpu::kernel!(simd.proof(), || spread_starts::<G>(&self.levels, starts, root));
        }
        let (kinds, steps, dropped) = (&self.kinds, self.code.steps(), self.dropped.as_mut());
        let saturation = self.fixed_point.map(Saturation::of);
        cpu::kernel!(simd.proof(), || match &mut self.memory {
            Memory::Narrow(survivors, states) => {
                let paths = fork::Paths::<S, G>::new(
                    simd,
                    self.list_size,
                    starts,
                    &self.offsets,
                    survivors,
                );
                states.fill(Row::ZERO);
                let margins = self.margins.first_mut();
                let has_extras = dropped.is_some()
                    || !steps.is_empty()
                    || margins.is_some()
                    || G > 1 && saturation.is_some();
                let mut tree = narrow::Tree {
                    simd,
                    kinds,
                    paths,
                    dropped,
                    steps,
                    states,
                    margins,
                    saturation,
                    has_extras,
                };
                if G > 1 && starts_with_one_path {
                    let levels = bytemuck::cast_slice(&self.levels[..size]);
                    tree.single_path(
                        1,
                        levels,
                        &mut self.single_path_levels,
                        &mut self.llrs,
                        &mut self.partial_sums,
                    );
                } else {
                    let (root, scratch) = self.llrs.split_at_mut(size);
                    if starts == 1 {
                        spread::<S, G>(simd, &self.levels, root);
                    }
                    tree.decode(root, scratch, &mut self.partial_sums);
                }
                tree.renormalise();
                self.final_metrics = simd.store(tree.paths.metrics);
            }
            Memory::Wide(paths) => {
                let (root, scratch) = self.llrs.split_at_mut(size);
                if starts == 1 {
                    spread::<S, LANES>(simd, &self.levels, root);
                }
                paths.reset(&self.offsets.0[..starts]);
                let (width, margins) = (self.list_size.div_ceil(LANES), &mut self.margins);
                wide::Tree { simd, kinds, width, paths, dropped, steps, margins, saturation }
                    .decode(size, root, scratch, &mut self.partial_sums);
            }
        });
    }
}
