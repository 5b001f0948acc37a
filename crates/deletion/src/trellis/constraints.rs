//! A code as the decoder sees it: a polar code in bit-reversed order with dynamic frozen bits.
//!
//! The N *leaves* are the bits of w·B·F^⊗m, and the sent bits are some of them, in order. SC decides the bits of w one
//! after another. If the code is sent in bit-reversed order, w is its own input u. In natural order, w is u with its
//! indices reversed. In any other order the codeword is laid on the leaves of a shortened code, and w is its transform.
//! In each case the words w form an affine space, and a basis in echelon form tells the free bits from the frozen ones.

use codes::{BlockCode, DecodeError};
use numerics::signs::bit;
use polar_core::{Bits, PolarCode, reverse_index};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Leaf {
    Sent,
    /// The bit is not sent, and may have either value.
    Punctured,
    /// The bit is not sent, and is zero.
    Shortened,
}

/// The order in which the bits of the mother codeword are sent. Any of them may be left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    BitReversed,
    Natural,
    Other,
}

/// How the bits of a code lie on the leaves.
pub(super) struct Placement {
    pub(super) order: Order,
    pub(super) leaves: Vec<Leaf>,
}

impl Placement {
    pub(super) fn of(code: &PolarCode) -> Self {
        let (blueprint, length) = (code.blueprint(), code.mother_length());
        let sent = blueprint.sent.clone().unwrap_or_else(|| (0..length).collect());
        for order in [Order::BitReversed, Order::Natural] {
            let leaf_of = |&position: &usize| {
                if order == Order::Natural { position } else { reverse_index(position, length) }
            };
            let mut leaves = vec![Leaf::Punctured; length];
            blueprint.shortened.iter().for_each(|own| leaves[leaf_of(own)] = Leaf::Shortened);
            if sent.iter().map(leaf_of).is_sorted_by(|a, b| a < b)
                && sent.iter().all(|own| leaves[leaf_of(own)] != Leaf::Shortened)
            {
                sent.iter().for_each(|own| leaves[leaf_of(own)] = Leaf::Sent);
                return Self { order, leaves };
            }
        }
        let length = sent.len().next_power_of_two().max(2);
        let leaf = |leaf| {
            if reverse_index(leaf, length) < sent.len() { Leaf::Sent } else { Leaf::Shortened }
        };
        Self { order: Order::Other, leaves: (0..length).map(leaf).collect() }
    }

    /// The word w of an input of the code.
    pub(super) fn word_of(&self, code: &PolarCode, input: &Bits) -> Bits {
        let length = self.leaves.len();
        let reversed = (0..length).map(|index| reverse_index(index, length));
        match self.order {
            Order::BitReversed => input.clone(),
            Order::Natural => reversed.map(|index| input.get(index)).collect(),
            Order::Other => {
                let mut codeword = Bits::default();
                code.encode_input(input.words(), &mut codeword);
                let mut sent = codeword.iter();
                let value = |&leaf: &Leaf| leaf == Leaf::Sent && sent.next() == Some(true);
                let mut values: Vec<bool> = self.leaves.iter().map(value).collect();
                transform(&mut values);
                reversed.map(|index| values[index]).collect()
            }
        }
    }
}

/// Multiplies by F^⊗m in place. The transform is its own inverse, and commutes with bit reversal.
pub(super) fn transform(bits: &mut [bool]) {
    for half in (0..bits.len().ilog2()).map(|stage| 1 << stage) {
        for block in bits.chunks_exact_mut(2 * half) {
            let (lower, upper) = block.split_at_mut(half);
            lower.iter_mut().zip(upper).for_each(|(lower, upper)| *lower ^= *upper);
        }
    }
}

/// A bit of w that the earlier ones do not determine.
pub(super) struct FreeBit {
    pub(super) index: usize,
    /// What a path adds to flip this bit and no earlier one.
    pub(super) row: Vec<u64>,
    /// The number of later frozen bits, without those that shortening fixes, since the likelihoods already allow for
    /// those.
    pub(super) later_checks: usize,
}

/// The words that the decoder can list. Each is packed as w followed by the code's input, which starts a new `u64`.
pub(super) struct Constraints {
    /// One such word, from which every path starts.
    pub(super) start: Vec<u64>,
    /// The place at which the input starts.
    pub(super) input_offset: usize,
    pub(super) free_bits: Vec<FreeBit>,
}

impl Constraints {
    pub(super) fn new(code: &PolarCode, placement: &Placement) -> Result<Self, DecodeError> {
        let length = placement.leaves.len();
        let input_offset = length.div_ceil(64);
        let packed =
            |input: &Bits| [placement.word_of(code, input).words(), input.words()].concat();
        let mut rows: Vec<Option<Vec<u64>>> = vec![None; length];
        for input in code.input_basis(false) {
            let (mut row, mut index) = (packed(&input), 0);
            loop {
                index = (index..length).find(|&own| bit(&row, own)).ok_or_else(|| {
                    DecodeError::Other("two inputs of this code give the same bits".to_owned())
                })?;
                let Some(pivot) = &rows[index] else { break };
                add(&mut row, pivot);
            }
            rows[index] = Some(row);
        }
        let (mut free_bits, mut later_checks) = (Vec::new(), 0);
        for (index, row) in rows.into_iter().enumerate().rev() {
            match row {
                Some(row) => free_bits.push(FreeBit { index, row, later_checks }),
                None if placement.leaves[reverse_index(index, length)] == Leaf::Shortened => {}
                None => later_checks += 1,
            }
        }
        free_bits.reverse();
        Ok(Self { start: packed(&code.input_of(&Bits::zeros(code.k()))?), input_offset, free_bits })
    }
}

/// Adds `row` to `word` over GF(2).
pub(super) fn add(word: &mut [u64], row: &[u64]) {
    word.iter_mut().zip(row).for_each(|(word, row)| *word ^= row);
}
