//! One step of a forward recursion through the trellis, on N butterflies at once.
//!
//! Butterfly j joins the states 2j and 2j + 1 to the state j for an input of 0, and to j + 2^(ν−1) for an input of 1.
//! Since labels are linear, those of N neighbouring butterflies are the first one's label plus N fixed labels. So a small
//! table has a vector of branch values for each first label, and the inner loop needs no gather. With N = 1 this is
//! the textbook recursion, and every N gives the same bits.

use std::array::from_fn;

use crate::trellis::Trellis;

/// The number of butterflies in a vector of the tuned path.
pub(crate) const LANES: usize = 8;

pub(super) struct Butterflies<const N: usize> {
    /// What each lane adds to the label of the first.
    lane_labels: [usize; N],
    /// For each N butterflies, the labels of the first one's branches, by input and then by the state that they leave.
    labels: Vec<[[u16; 2]; 2]>,
    table: Vec<[f64; N]>,
}

impl<const N: usize> Butterflies<N> {
    /// The trellis must have at least 2N states.
    pub(super) fn new(trellis: &Trellis) -> Self {
        let labels = (0..trellis.states()).step_by(2 * N).map(|state| {
            let label = |state, input| trellis.label(trellis.branch(state, input)) as u16;
            [false, true].map(|input| [label(state, input), label(state + 1, input)])
        });
        Self {
            lane_labels: from_fn(|lane| trellis.label(2 * lane)),
            labels: labels.collect(),
            table: vec![[0.0; N]; trellis.outputs.len()],
        }
    }

    /// Sets the value of each label for the next calls of [`Butterflies::sweep`].
    #[inline(always)]
    pub(super) fn load(&mut self, value: impl Fn(usize) -> f64) {
        for (label, row) in self.table.iter_mut().enumerate() {
            for (own, lane) in row.iter_mut().zip(self.lane_labels) {
                *own = value(label ^ lane);
            }
        }
    }

    /// Extends the values `old` of the states along every branch. `merge` gets the input, the index of a vector within
    /// the states that this input leads to, and the values that arrive there from the even and from the odd states.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        old: &[f64],
        extend: impl Fn(f64, f64) -> f64,
        mut merge: impl FnMut(usize, usize, [f64; N], [f64; N]),
    ) {
        for (index, (old, labels)) in old.chunks_exact(2 * N).zip(&self.labels).enumerate() {
            let (mut even, mut odd) = ([0.0; N], [0.0; N]);
            for lane in 0..N {
                (even[lane], odd[lane]) = (old[2 * lane], old[2 * lane + 1]);
            }
            for (input, labels) in labels.iter().enumerate() {
                let from_even = combine(even, self.table[usize::from(labels[0])], &extend);
                let from_odd = combine(odd, self.table[usize::from(labels[1])], &extend);
                merge(input, index, from_even, from_odd);
            }
        }
    }
}

/// Applies an operation to each lane.
#[inline(always)]
pub(super) fn combine<const N: usize>(
    mut a: [f64; N],
    b: [f64; N],
    operation: impl Fn(f64, f64) -> f64,
) -> [f64; N] {
    for lane in 0..N {
        a[lane] = operation(a[lane], b[lane]);
    }
    a
}
