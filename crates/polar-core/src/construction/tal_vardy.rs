//! Bounds on the error probabilities of the bit channels (Tal and Vardy, "How to Construct Polar Codes", 2013).
//!
//! A symmetric channel is a mixture of BSCs. Each polarisation step multiplies their number, so they are quantised
//! again on a fixed grid of LLRs. Merging the BSCs of a cell into their mean degrades the channel. Splitting each
//! between the two edges of its cell, with the same mean, upgrades it. Polarisation preserves both relations, so the
//! two results bound the true error probability.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

use numerics::{EbN0, Probability, gaussian};

const CELLS: usize = 192;

/// The LLR at the edge before the last cell, which reaches to infinity.
const LARGEST: f64 = 72.0;

fn edge_llr(edge: usize) -> f64 {
    if edge == CELLS { f64::INFINITY } else { LARGEST * (edge as f64 / (CELLS - 1) as f64).powi(2) }
}

/// The crossover probability at each edge, from ½ down to 0.
static EDGES: LazyLock<[f64; CELLS + 1]> =
    LazyLock::new(|| std::array::from_fn(|edge| 1.0 / (1.0 + edge_llr(edge).exp())));

/// The number of low bits of a crossover probability that [`CELL_TABLE`] ignores. Seven bits of its mantissa remain.
const IGNORED_BITS: u32 = 45;

/// Entry i is the number of edges above all the crossover probabilities whose leading bits are i less than those of 1.
static CELL_TABLE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let (least, one) = (leading_bits(EDGES[CELLS - 1]) - 1, leading_bits(1.0));
    let ends = (least..=one).rev().map(|bits| f64::from_bits((bits + 1) << IGNORED_BITS));
    ends.map(|end| EDGES.partition_point(|&edge| edge >= end) as u8).collect()
});

fn leading_bits(p: f64) -> u64 {
    p.to_bits() >> IGNORED_BITS
}

/// The number of edges above a positive crossover probability. A binary search would take most of the construction's
/// time.
fn edges_above(p: f64) -> usize {
    let (edges, table) = (&*EDGES, &*CELL_TABLE);
    let entry = leading_bits(1.0).saturating_sub(leading_bits(p)) as usize;
    let mut count = usize::from(table[entry.min(table.len() - 1)]);
    while edges[count] > p {
        count += 1;
    }
    count
}

/// A binary memoryless symmetric channel, as a mixture of BSCs in which the receiver knows which BSC each bit went
/// through.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias = "BMS")]
pub struct SymmetricChannel(Vec<Bsc>);

/// One BSC of a mixture: its probability, and its crossover probability.
type Bsc = (f64, f64);

impl SymmetricChannel {
    /// The mixture with these pairs of a BSC's probability and its crossover probability. The probabilities of the BSCs
    /// are normalised to sum to 1.
    pub fn new(mixture: impl IntoIterator<Item = (Probability, Probability)>) -> Self {
        let mixture: Vec<Bsc> = mixture
            .into_iter()
            .map(|(probability, p)| (probability.get(), p.get().min(1.0 - p.get())))
            .filter(|bsc| bsc.0 > 0.0)
            .collect();
        let total: f64 = mixture.iter().map(|bsc| bsc.0).sum();
        Self(if mixture.is_empty() {
            vec![(1.0, 0.5)]
        } else {
            mixture.iter().map(|&(probability, p)| (probability / total, p)).collect()
        })
    }

    /// The binary symmetric channel.
    pub fn bsc(crossover: Probability) -> Self {
        Self(vec![(1.0, crossover.get().min(1.0 - crossover.get()))])
    }

    /// The binary erasure channel.
    pub fn bec(erasure: Probability) -> Self {
        Self(vec![(erasure.get(), 0.5), (1.0 - erasure.get(), 0.0)])
    }

    /// The Gaussian channel, with its outputs merged on the grid. Bounds from it hold for the true channel.
    pub fn biawgn(ebn0: EbN0, rate: f64) -> Self {
        let mean = ebn0.mean_llr(rate);
        let between = |low: f64, high: f64| {
            let [low, high] = [low, high].map(|llr| (llr - mean) / (2.0 * mean).sqrt());
            if low > 0.0 {
                gaussian::tail(low) - gaussian::tail(high)
            } else {
                gaussian::tail(-high) - gaussian::tail(-low)
            }
        };
        let cells = (0..CELLS)
            .map(|cell| [edge_llr(cell), edge_llr(cell + 1)])
            .map(|[low, high]| (between(low, high), between(-high, -low)));
        Self(
            cells
                .filter(|(right, _)| *right > 0.0)
                .map(|(right, wrong)| (right + wrong, wrong / (right + wrong)))
                .collect(),
        )
    }

    /// An upper bound on the error probability of each of `n` bit channels, or a lower bound if they are `upgraded`.
    pub(super) fn error_probabilities(
        &self,
        n: usize,
        kept: Range<usize>,
        upgraded: bool,
    ) -> Vec<f64> {
        let mut own = Grid::new(upgraded);
        self.0.iter().for_each(|&(probability, p)| own.add(probability, p));
        let channels = RefCell::new(vec![vec![(1.0, 0.5)], own.mixture(), vec![(1.0, 0.0)]]);
        let numbers = super::polarise::polarise([0, 1, 2], n, kept, |[a, b]: [usize; 2]| {
            let mut channels = channels.borrow_mut();
            let children = children(&channels[a], &channels[b], upgraded);
            channels.extend(children);
            [channels.len() - 2, channels.len() - 1]
        });
        numbers
            .into_iter()
            .map(|number| {
                channels.borrow()[number].iter().map(|(probability, p)| probability * p).sum()
            })
            .collect()
    }
}

/// The worse and the better child of two channels, quantised on the grid.
fn children(first: &[Bsc], second: &[Bsc], upgraded: bool) -> [Vec<Bsc>; 2] {
    let (mut worse, mut better, is_square) =
        (Grid::new(upgraded), Grid::new(upgraded), std::ptr::eq(first, second));
    for (row, &(probability, p)) in first.iter().enumerate() {
        for (column, &(other, q)) in second.iter().enumerate().skip(if is_square { row } else { 0 })
        {
            let probability =
                probability * other * if is_square && column > row { 2.0 } else { 1.0 };
            // The two copies of the better bit agree or disagree.
            let differ = p * (1.0 - q) + q * (1.0 - p);
            worse.add(probability, differ);
            better.add(probability * (1.0 - differ), p * q / (1.0 - differ));
            better.add(probability * differ, (p * (1.0 - q)).min(q * (1.0 - p)) / differ);
        }
    }
    [worse.mixture(), better.mixture()]
}

/// For each cell, the total probability of its BSCs and the sum of probability times crossover. The crossovers ½ and 0
/// have cells of their own.
struct Grid {
    cells: [Bsc; CELLS + 2],
    upgraded: bool,
}

impl Grid {
    fn new(upgraded: bool) -> Self {
        Self { cells: [(0.0, 0.0); CELLS + 2], upgraded }
    }

    fn add(&mut self, probability: f64, p: f64) {
        if probability > 0.0 {
            let cell = &mut self.cells[if p == 0.0 { CELLS + 1 } else { edges_above(p) }];
            *cell = (cell.0 + probability, cell.1 + probability * p);
        }
    }

    fn mixture(&self) -> Vec<Bsc> {
        let cells = self
            .cells
            .iter()
            .enumerate()
            .filter(|(_, cell)| cell.0 > 0.0)
            .map(|(index, &(probability, sum))| (index, probability, sum / probability));
        if !self.upgraded {
            return cells.map(|(_, probability, p)| (probability, p)).collect();
        }
        let mut probabilities = [0.0; CELLS + 1];
        for (cell, probability, p) in cells {
            let (noisier, cleaner) = (cell.saturating_sub(1).min(CELLS), cell.min(CELLS));
            let share = if noisier == cleaner {
                0.0
            } else {
                ((p - EDGES[cleaner]) / (EDGES[noisier] - EDGES[cleaner])).clamp(0.0, 1.0)
            };
            probabilities[noisier] += share * probability;
            probabilities[cleaner] += (1.0 - share) * probability;
        }
        probabilities.into_iter().zip(*EDGES).filter(|bsc| bsc.0 > 0.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_finds_the_cell_that_a_binary_search_does() {
        let at_edges = EDGES[..CELLS].iter().flat_map(|&p| [p.next_down(), p, p.next_up()]);
        let spread = (0..70_000).map(|step| 0.99_f64.powi(step));
        for p in at_edges.chain(spread).chain([5e-324, f64::NAN]) {
            assert_eq!(edges_above(p), EDGES.partition_point(|&edge| edge > p), "{p}");
        }
    }
}
