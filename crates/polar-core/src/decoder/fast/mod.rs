//! The min-sum list decoder on 16-bit lanes.
//!
//! One path is one lane. A list of up to 32 paths takes the smallest group of 1, 2, 4, 8, 16 or 32
//! lanes that holds it, and each other group of the vector decodes another frame.

mod abreast;
mod blocks;
mod dropped;
mod dynamic;
mod finish;
mod fork;
mod lanes;
mod narrow;
mod quantise;
mod shape;
#[cfg(test)]
mod tests;
mod wide;

use cpu::Simd;

pub use self::abreast::{BeliefPropagation, ScFlip, Scan};
use self::dropped::Dropped;
use self::finish::Finisher;
use self::lanes::{LANES, Lanes, Row, on_lanes};
use self::shape::{Kind, WORD};
use super::survivors::Survivors;
use crate::{List, PolarCode};

/// Keeps the frames of a batch, which are read side by side, out of each other's cache sets.
const PADDING: usize = LANES;

pub(super) struct FastDecoder {
    simd: Simd,
    n: usize,
    list_size: usize,
    kinds: Vec<Kind>,
    /// The quantised LLRs of each frame of a batch, each followed by [`PADDING`].
    levels: Vec<u16>,
    /// Those of the levels below the root, while there is one path.
    lone_levels: Vec<i16>,
    /// The root's LLRs, followed by those of the levels below.
    llrs: Vec<Row>,
    /// β, packed.
    partial_sums: Vec<Row>,
    memory: Memory,
    finisher: Finisher,
    code: PolarCode,
    dropped: Option<Dropped>,
    /// Each path's lead; empty unless the lists want them.
    leads: Vec<Row>,
    /// The units to a nat of each frame.
    scales: [f32; LANES],
}

enum Memory {
    Narrow(Survivors<u16>),
    Wide(wide::Paths),
}

impl FastDecoder {
    pub(super) fn new(code: &PolarCode, list_size: usize, tracks_drops: bool, simd: Simd) -> Self {
        let (n, width, group) = (
            code.mother_length(),
            list_size.div_ceil(LANES),
            list_size.next_power_of_two().min(LANES),
        );
        let memory = if width == 1 {
            Memory::Narrow(Survivors::new(list_size))
        } else {
            Memory::Wide(wide::Paths::new(list_size))
        };
        Self {
            simd,
            n,
            list_size,
            kinds: shape::kinds(code),
            levels: vec![0; LANES / group * (n + PADDING)],
            lone_levels: vec![0; n],
            llrs: vec![Row::ZERO; n + if width == 1 { n } else { width * wide::scratch_rows(n) }],
            partial_sums: vec![Row::ZERO; n.div_ceil(WORD) * width],
            memory,
            finisher: Finisher::new(code, width, group),
            code: code.clone(),
            dropped: tracks_drops.then(|| Dropped::new(width)),
            leads: Vec::with_capacity(width),
            scales: [1.0; LANES],
        }
    }

    pub(super) fn batch_size(&self) -> usize {
        self.levels.len() / (self.n + PADDING)
    }

    /// Decodes one frame of `llrs` into each of `lists`.
    pub(super) fn decode(&mut self, llrs: &[f32], lists: &mut [List]) {
        if lists.is_empty() {
            return;
        }
        on_lanes!(self.simd, |lanes| self.decode_on(lanes, llrs, lists));
    }

    fn decode_on<S: Lanes>(&mut self, simd: S, llrs: &[f32], lists: &mut [List]) {
        let group = LANES / self.batch_size();
        cpu::kernel!(self.simd, || {
            // Groups without a frame of their own get strong LLRs, which never force a slow path.
            self.levels[lists.len() * (self.n + PADDING)..].fill(i16::MAX as u16);
            for (frame, (llrs, levels)) in llrs
                .chunks_exact(self.n)
                .zip(self.levels.chunks_exact_mut(self.n + PADDING))
                .enumerate()
            {
                let scale = quantise::quantise(llrs, &mut levels[..self.n]);
                self.scales[frame] = scale;
                if let Some(dropped) = &mut self.dropped {
                    dropped.start(frame, group, scale);
                }
            }
        });
        self.leads.clear();
        self.leads.resize(lists[0].leads.len().div_ceil(LANES), Row([u16::MAX; LANES]));
        match self.list_size {
            1 => self.search::<S, 1>(simd),
            2 => self.search::<S, 2>(simd),
            3..=4 => self.search::<S, 4>(simd),
            5..=8 => self.search::<S, 8>(simd),
            9..=16 => self.search::<S, 16>(simd),
            _ => self.search::<S, 32>(simd),
        }
        cpu::kernel!(simd.proof(), || self.finisher.finish(
            simd,
            llrs,
            &mut self.partial_sums,
            lists
        ));
        let leads = bytemuck::cast_slice::<_, u16>(&self.leads);
        let leads = leads.chunks(group.max(self.list_size));
        for ((list, leads), scale) in lists.iter_mut().zip(leads).zip(self.scales) {
            for (lead, &units) in list.leads.iter_mut().zip(leads) {
                *lead = if units < u16::MAX {
                    (f32::from(units) / scale).into()
                } else {
                    f64::INFINITY
                };
            }
        }
        let Some(dropped) = &self.dropped else { return };
        for (frame, list) in lists.iter_mut().enumerate() {
            let best = list.metrics.iter().copied().fold(f64::INFINITY, f64::min);
            let unchecked = self.code.checks().len() as f64 * std::f64::consts::LN_2;
            list.unlisted_metric =
                Some(best + dropped.behind_best(frame, group, self.list_size) + unchecked);
        }
    }

    /// Leaves the survivors' codewords in `self.partial_sums`.
    fn search<S: Lanes, const G: usize>(&mut self, simd: S) {
        let size = self.n;
        let (kinds, steps, dropped) = (&self.kinds, self.code.steps(), self.dropped.as_mut());
        cpu::kernel!(simd.proof(), || match &mut self.memory {
            Memory::Narrow(survivors) => {
                let paths = fork::Paths::<S, G>::new(simd, self.list_size, survivors);
                let (states, leads) = (simd.zero(), self.leads.first_mut());
                let has_extras = dropped.is_some() || !steps.is_empty() || leads.is_some();
                let mut tree =
                    narrow::Tree { simd, kinds, paths, dropped, steps, states, leads, has_extras };
                if G == LANES && self.n > WORD {
                    let levels = bytemuck::cast_slice(&self.levels[..size]);
                    tree.lone(
                        1,
                        levels,
                        &mut self.lone_levels,
                        &mut self.llrs,
                        &mut self.partial_sums,
                    );
                } else {
                    let (root, scratch) = self.llrs.split_at_mut(size);
                    spread::<S, G>(simd, &self.levels, root);
                    tree.decode(root, scratch, &mut self.partial_sums);
                }
                tree.renormalise();
            }
            Memory::Wide(paths) => {
                let (root, scratch) = self.llrs.split_at_mut(size);
                for (row, &level) in root.iter_mut().zip(&self.levels) {
                    *row = simd.store(simd.splat(level));
                }
                let (width, leads) = (self.list_size.div_ceil(LANES), &mut self.leads);
                wide::Tree { simd, kinds, width, paths, dropped, steps, leads }.decode(
                    size,
                    root,
                    scratch,
                    &mut self.partial_sums,
                );
            }
        });
    }
}

/// Copies each frame's LLRs to all `G` lanes of its group.
#[inline(always)]
fn spread<S: Lanes, const G: usize>(simd: S, levels: &[u16], root: &mut [Row]) {
    let (n, stride) = (root.len(), root.len() + PADDING);
    if G == LANES || n < 8 {
        for frame in 0..LANES / G {
            for (row, &level) in root.iter_mut().zip(&levels[frame * stride..]) {
                row.0[frame * G..][..G].fill(level);
            }
        }
        return;
    }
    // Each block of eight lanes is the transpose of eight positions of the frames in those lanes.
    let (eights, stride) = (levels[..LANES / G * stride].as_chunks::<8>().0, stride / 8);
    for (tile, rows) in root.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut vectors = [simd.zero(); 8];
        for (lane, vector) in vectors.iter_mut().enumerate() {
            let block = |block: usize| eights[(8 * block + lane) / G * stride + tile];
            *vector = bytemuck::cast([block(0), block(1), block(2), block(3)]);
        }
        // Three perfect shuffles rotate the six bits of an element's index by three.
        for _ in 0..3 {
            let before = vectors;
            for row in 0..4 {
                [vectors[2 * row], vectors[2 * row + 1]] =
                    simd.interleave(before[row], before[row + 4]);
            }
        }
        for (row, vector) in rows.iter_mut().zip(vectors) {
            *row = simd.store(vector);
        }
    }
}
