//! The branch values of one trellis section, laid out for vector instructions.
//!
//! Butterfly j joins the states 2j and 2j + 1 to the state j for an input of 0, and to j + 2^(ν−1) for an input of 1.
//! Since labels are linear, those of N neighbouring butterflies are the first one's label plus N fixed labels. So a small
//! table has the values of N branches for each first label, and they are copied N at a time. With N = 1 each branch
//! looks up its own label, and every N gives the same values.

use std::array::from_fn;

use super::aligned::Aligned;
use crate::trellis::Trellis;

/// The number of butterflies in a vector of the tuned path.
pub(super) const LANES: usize = 8;

pub(super) struct Butterflies<const N: usize> {
    /// What each lane adds to the label of the first.
    lane_labels: [usize; N],
    /// The label of the first of each N branches, by the input, the parity of the state and the butterfly.
    labels: Vec<u16>,
    table: Aligned,
    /// The value of each branch, in the same order.
    values: Aligned,
}

impl<const N: usize> Butterflies<N> {
    /// The trellis must have at least 2N states.
    pub(super) fn new(trellis: &Trellis) -> Self {
        let states = trellis.states();
        let branches = [0, 1, states, states + 1]
            .into_iter()
            .flat_map(|first| (first..).step_by(2 * N).take(states / 2 / N));
        Self {
            lane_labels: from_fn(|lane| trellis.label(2 * lane)),
            labels: branches.map(|branch| trellis.label(branch) as u16).collect(),
            table: Aligned::zeros(N * trellis.outputs.len()),
            values: Aligned::zeros(2 * states),
        }
    }

    /// Gives each branch the value of its label.
    #[inline(always)]
    pub(super) fn load(&mut self, values: &[f64]) {
        let (table, lanes) = (self.table.as_chunks_mut::<N>().0, self.lane_labels);
        for (label, row) in table.iter_mut().enumerate() {
            for (own, lane) in row.iter_mut().zip(lanes) {
                *own = values[label ^ lane];
            }
        }
        for (values, &label) in self.values.as_chunks_mut::<N>().0.iter_mut().zip(&self.labels) {
            *values = table[usize::from(label)];
        }
    }

    /// For each state that `input` leads to, the two paths that merge there, from the even and from the odd state. Each
    /// is the value of its state in `old` and that of its branch.
    #[inline(always)]
    pub(super) fn merging<'a>(
        &'a self,
        old: &'a [f64],
        input: usize,
    ) -> impl Iterator<Item = [(f64, f64); 2]> {
        let (values, pairs) = (&*self.values, old.as_chunks::<2>().0);
        let (even, odd) = values[input * old.len()..][..old.len()].split_at(pairs.len());
        let branches = even.iter().zip(odd);
        pairs.iter().zip(branches).map(|(pair, (&even, &odd))| [(pair[0], even), (pair[1], odd)])
    }
}
