//! SC decoding that is vectorised within one frame, for a receiver that cannot wait for a batch.
//!
//! A node of more than 32 leaves keeps its LLRs in rows of 32. A smaller node fits one vector, whose lanes repeat with
//! the node's size as their period. The partial sums have the same layout, as masks. Rate-0, Rate-1, repetition and
//! single-parity-check nodes are decoded directly (Sarkis et al., 2014), unless a tie could make that differ from the
//! leaf-by-leaf recursion. So a frame gets exactly the list that it gets in a batch.

use crate::code::Steps;
use crate::decoder::simd::finish::score_each;
use crate::decoder::simd::lanes::{LANES, Lanes, Row};
use crate::decoder::simd::node_kinds::{self, NodeKind, WORD};
use crate::decoder::simd::quantise::{Quantiser, Scaling};
use crate::transform::{polar_transform, polar_transform_inlined};
use crate::{List, PolarCode};

/// Whether decoding so many frames of `n` bits in turn is quicker than giving each a lane. The rows of a batch of long
/// frames do not fit the cache.
pub(super) fn is_quicker(frames: usize, n: usize) -> bool {
    frames < 10 || n >= 1 << 14
}

/// A [`NodeKind`], with two more kinds of node that fit one vector.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Rate0,
    Rate1,
    /// Only the last leaf is an information bit.
    Repetition,
    /// Only the first leaf is frozen.
    ParityCheck,
    Dynamic,
    Mixed,
}

fn kinds(code: &PolarCode) -> Vec<Kind> {
    let n = code.mother_length();
    let convert = |kind| match kind {
        NodeKind::Rate0 => Kind::Rate0,
        NodeKind::Rate1 => Kind::Rate1,
        NodeKind::Dynamic => Kind::Dynamic,
        NodeKind::Mixed => Kind::Mixed,
    };
    let mut kinds: Vec<Kind> = node_kinds::kinds(code).into_iter().map(convert).collect();
    for node in (n / LANES..n).rev() {
        let size = n >> node.ilog2();
        kinds[node] = match (kinds[2 * node], kinds[2 * node + 1], size) {
            (Kind::Rate0, Kind::Rate1, 2) | (Kind::Rate0, Kind::Repetition, _) => Kind::Repetition,
            (Kind::Repetition, Kind::Rate1, 4) | (Kind::ParityCheck, Kind::Rate1, _) => {
                Kind::ParityCheck
            }
            _ => kinds[node],
        };
    }
    kinds
}

/// For each 16 checks of the outer code, the checks that each code bit enters.
fn check_columns(code: &PolarCode) -> Vec<Row> {
    let n = code.mother_length();
    let mut rows = vec![Row::ZERO; code.checks().len().div_ceil(WORD) * n / LANES];
    let parts = bytemuck::cast_slice_mut::<_, u16>(&mut rows).chunks_exact_mut(n);
    for (columns, checks) in parts.zip(code.checks().chunks(WORD)) {
        for (input, column) in columns.iter_mut().enumerate() {
            *column =
                checks.iter().rev().fold(0, |bits, own| bits << 1 | u16::from(own.get(input)));
        }
        // An input is the sum of the code bits whose indices have all its binary digits.
        for digit in (0..n.ilog2()).map(|stage| 1 << stage) {
            (0..n).filter(|at| at & digit != 0).for_each(|at| columns[at] ^= columns[at ^ digit]);
        }
    }
    rows
}

/// The decoder for one code of at least 32 bits.
pub(super) struct IntraFrameSc {
    code: PolarCode,
    kinds: Vec<Kind>,
    /// The LLRs of the root, followed by those of the nodes below it.
    llrs: Vec<Row>,
    partial_sums: Vec<Row>,
    /// The state of the dynamic frozen bits.
    state: Vec<u16>,
    /// The packed codeword.
    codeword: Vec<[u16; 2]>,
    check_columns: Vec<Row>,
}

impl IntraFrameSc {
    pub(super) fn new(code: &PolarCode) -> Self {
        let rows = code.mother_length() / LANES;
        Self {
            code: code.clone(),
            kinds: kinds(code),
            llrs: vec![Row::ZERO; 2 * rows],
            partial_sums: vec![Row::ZERO; rows],
            state: vec![0; code.steps().words()],
            codeword: vec![[0; 2]; rows],
            check_columns: check_columns(code),
        }
    }

    /// Decodes the N LLRs of one frame into a list of one word, and returns how they were quantised.
    #[inline(always)]
    pub(super) fn decode<S: Lanes>(
        &mut self,
        s: S,
        quantiser: &mut Quantiser,
        llrs: &[f32],
        list: &mut List,
    ) -> Scaling {
        let (root, scratch) = self.llrs.split_at_mut(self.partial_sums.len());
        let scaling = quantiser.quantise(s, llrs, bytemuck::cast_slice_mut(root));
        self.state.iter_mut().for_each(|word| *word = 0);
        let mut tree =
            Tree { simd: s, kinds: &self.kinds, steps: self.code.steps(), state: &mut self.state };
        tree.subtree(1, root, scratch, &mut self.partial_sums);

        for (packed, row) in self.codeword.iter_mut().zip(&self.partial_sums) {
            let bits = signs(s, s.load(row));
            *packed = [bits as u16, (bits >> WORD) as u16];
        }
        let codeword = self.codeword.as_flattened();
        score_each(s, llrs, codeword, 1, &mut list.metrics);
        for (word, rows) in list.inputs.iter_mut().zip(self.partial_sums.chunks(2)) {
            let high = if let [_, row] = rows { signs(s, s.load(row)) } else { 0 };
            *word = u64::from(signs(s, s.load(&rows[0]))) | u64::from(high) << LANES;
        }
        polar_transform_inlined(&mut list.inputs);
        list.syndromes[0] = self.syndrome(s);
        scaling
    }

    #[inline(always)]
    fn syndrome<S: Lanes>(&self, s: S) -> u64 {
        let mut syndrome = self.code.blueprint().parity_mask;
        for (part, columns) in self.check_columns.chunks(self.partial_sums.len()).enumerate() {
            let mut sums = s.zero();
            for (column, bits) in columns.iter().zip(&self.partial_sums) {
                sums = s.xor(sums, s.and(s.load(column), s.load(bits)));
            }
            syndrome ^= u64::from(s.store(fold!(s, xor, sums, LANES)).0[0]) << (part * WORD);
        }
        syndrome
    }
}

/// Combines the lanes of each period of `$size` by a method of [`Lanes`], in the order in which SC combines them.
macro_rules! fold {
    ($simd:ident, $method:ident, $vector:expr, $size:expr) => {
        fold!($simd, $method, $vector, $size, 16 8 4 2 1)
    };
    ($simd:ident, $method:ident, $vector:expr, $size:expr, $($distance:literal)*) => {{
        let mut folded = $vector;
        $(if $distance < $size {
            folded = $simd.$method(folded, $simd.swap(folded, $distance));
        })*
        folded
    }};
}
use fold;

/// Bit i says whether lane i is negative.
#[inline(always)]
fn signs<S: Lanes>(s: S, values: S::Vector) -> u32 {
    s.at_most_u(s.splat(0x8000), values)
}

#[inline(always)]
fn has_zero<S: Lanes>(s: S, values: S::Vector) -> bool {
    s.at_most_u(values, s.zero()) != 0
}

/// As [`Lanes::g`], for partial sums that are masks.
#[inline(always)]
fn g<S: Lanes>(s: S, a: S::Vector, b: S::Vector, sums: S::Vector) -> S::Vector {
    s.saturating_add(b, s.saturating_sub(s.xor(a, sums), sums))
}

/// Wagner's rule: if the hard decisions have odd parity, the least reliable one is flipped. The second value is false
/// if SC might decide otherwise, because an LLR is zero or that decision is not unique.
#[inline(always)]
fn parity_check<S: Lanes, const SIZE: usize>(s: S, llrs: S::Vector) -> (S::Vector, bool) {
    let magnitudes = s.min_u(s.abs(llrs), s.splat(i16::MAX as u16));
    let hard = s.greater(s.zero(), llrs);
    let (least, is_odd) = (fold!(s, min_u, magnitudes, SIZE), fold!(s, xor, hard, SIZE));
    let flips = s.xor(is_odd, s.and(is_odd, s.greater(magnitudes, least)));
    let is_unique = signs(s, flips).count_ones() as usize <= LANES / SIZE;
    (s.xor(hard, flips), is_unique && !has_zero(s, llrs))
}

struct Tree<'a, S> {
    simd: S,
    kinds: &'a [Kind],
    steps: &'a Steps,
    state: &'a mut [u16],
}

/// Defines a subtree whose LLRs fit one vector. It returns the partial sums.
macro_rules! within_vector {
    ($name:ident, $size:literal, $child:ident) => {
        #[inline(always)]
        fn $name(&mut self, node: usize, llrs: S::Vector) -> S::Vector {
            let (s, kind) = (self.simd, self.kinds[node]);
            if kind == Kind::Rate0 {
                return s.zero();
            } else if kind == Kind::Repetition {
                let sum = fold!(s, saturating_add, llrs, $size);
                return self.decide(node, s.greater(s.zero(), sum));
            } else if kind == Kind::Rate1 && !has_zero(s, llrs) {
                return self.decide(node, s.greater(s.zero(), llrs));
            } else if $size > 2 && kind == Kind::ParityCheck {
                if let (sums, true) = parity_check::<S, $size>(s, llrs) {
                    return self.decide(node, sums);
                }
            }
            let partners = s.swap(llrs, $size / 2);
            let is_upper = s.load(&const { Row::lanes_with($size / 2) });
            let (a, b) = (s.select(is_upper, partners, llrs), s.select(is_upper, llrs, partners));
            let left = self.$child(2 * node, s.f(llrs, partners));
            let right = self.$child(2 * node + 1, g(s, a, b, left));
            s.xor(right, s.and(left, s.xor(is_upper, s.splat(u16::MAX))))
        }
    };
}

impl<S: Lanes> Tree<'_, S> {
    /// Decodes a node of 32 leaves or more into `sums`.
    #[inline(always)]
    fn subtree(&mut self, node: usize, llrs: &[Row], scratch: &mut [Row], sums: &mut [Row]) {
        let s = self.simd;
        if self.kinds[node] == Kind::Rate0 {
            sums.fill(Row::ZERO);
        } else if let [row] = llrs {
            self.one_row(node, row, &mut sums[0]);
        } else if self.kinds[node] == Kind::Rate1 && !has_zero(s, s.least_magnitude(llrs)) {
            for (sums, llrs) in sums.iter_mut().zip(llrs) {
                *sums = s.store(s.greater(s.zero(), s.load(llrs)));
            }
        } else if let ([a, b], [left, right]) = (llrs, &mut *sums) {
            self.row_or_zeros(2 * node, s.f(s.load(a), s.load(b)), left);
            self.row_or_zeros(2 * node + 1, g(s, s.load(a), s.load(b), s.load(left)), right);
            *left = s.store(s.xor(s.load(left), s.load(right)));
        } else {
            self.split(node, llrs, scratch, sums);
        }
    }

    #[inline(always)]
    fn split(&mut self, node: usize, llrs: &[Row], scratch: &mut [Row], sums: &mut [Row]) {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, half) = (self.simd, llrs.len() / 2);
            let ((a, b), (child, scratch)) = (llrs.split_at(half), scratch.split_at_mut(half));
            let (left, right) = sums.split_at_mut(half);
            if self.kinds[2 * node] != Kind::Rate0 {
                for ((child, a), b) in child.iter_mut().zip(a).zip(b) {
                    *child = s.store(s.f(s.load(a), s.load(b)));
                }
            }
            self.subtree(2 * node, child, scratch, left);
            if self.kinds[2 * node + 1] == Kind::Rate0 {
                return right.fill(Row::ZERO);
            }
            for (((child, a), b), left) in child.iter_mut().zip(a).zip(b).zip(&*left) {
                *child = s.store(g(s, s.load(a), s.load(b), s.load(left)));
            }
            self.subtree(2 * node + 1, child, scratch, right);
            for (left, right) in left.iter_mut().zip(&*right) {
                *left = s.store(s.xor(s.load(left), s.load(right)));
            }
        });
    }

    #[inline(always)]
    fn row_or_zeros(&mut self, node: usize, llrs: S::Vector, sums: &mut Row) {
        if self.kinds[node] == Kind::Rate0 {
            *sums = Row::ZERO;
        } else {
            self.one_row(node, &self.simd.store(llrs), sums);
        }
    }

    #[inline(always)]
    fn one_row(&mut self, node: usize, llrs: &Row, sums: &mut Row) {
        cpu::kernel!(self.simd.proof(), move || {
            *sums = self.simd.store(self.thirty_two(node, self.simd.load(llrs)));
        });
    }

    within_vector!(thirty_two, 32, sixteen);
    within_vector!(sixteen, 16, eight);
    within_vector!(eight, 8, four);
    within_vector!(four, 4, two);
    within_vector!(two, 2, leaf);

    #[inline(always)]
    fn leaf(&mut self, node: usize, llrs: S::Vector) -> S::Vector {
        let s = self.simd;
        let sums = match self.kinds[node] {
            Kind::Rate0 => return s.zero(),
            Kind::Dynamic => s.splat(self.expected_mask(node)),
            _ => s.greater(s.zero(), llrs),
        };
        self.decide(node, sums)
    }

    /// All ones if a dynamic frozen leaf is 1.
    #[cold]
    fn expected_mask(&self, node: usize) -> u16 {
        u16::from(self.steps.expected(node - self.kinds.len() / 2, self.state)).wrapping_neg()
    }

    /// Takes `sums` as a node's codeword, and returns them.
    #[inline(always)]
    fn decide(&mut self, node: usize, sums: S::Vector) -> S::Vector {
        if !self.state.is_empty() {
            self.advance_state(node, signs(self.simd, sums));
        }
        sums
    }

    #[cold]
    fn advance_state(&mut self, node: usize, codeword: u32) {
        let n = self.kinds.len() / 2;
        let size = n >> node.ilog2();
        let mut inputs = [u64::from(codeword) & ((1 << size) - 1)];
        polar_transform(&mut inputs);
        for (place, input) in node_kinds::inputs(node, size, n).enumerate() {
            self.steps.advance(input, self.state, inputs[0] >> place & 1 == 1);
        }
    }
}
