//! The decoders as their papers state them, with no shortcut.

use codes::{Bits, BlockCode, metric};
use linear::LinearCode;

fn sum(a: &Bits, b: &Bits) -> Bits {
    a.iter().zip(b.iter()).map(|(a, b)| a != b).collect()
}

/// The positions, least reliable first.
fn ranking(llrs: &[f32]) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..llrs.len()).collect();
    positions.sort_by(|&a, &b| llrs[a].abs().total_cmp(&llrs[b].abs()));
    positions
}

/// The ascending metrics of all words that OSD tests.
pub(crate) fn osd(code: &LinearCode, order: usize, llrs: &[f32]) -> Vec<f64> {
    let (mut rows, mut basis) = (code.generator(true), Vec::new());
    for position in ranking(llrs).into_iter().rev() {
        let Some(found) = (basis.len()..rows.len()).find(|&row| rows[row].get(position)) else {
            continue;
        };
        let pivot = rows.remove(found);
        rows.iter_mut().filter(|row| row.get(position)).for_each(|row| *row = sum(row, &pivot));
        rows.insert(basis.len(), pivot);
        basis.push(position);
    }
    let decided = rows.iter().zip(basis).filter(|(_, position)| llrs[*position] < 0.0);
    let mut words =
        vec![(decided.fold(Bits::zeros(code.n()), |word, (row, _)| sum(&word, row)), 0)];
    for row in &rows {
        let flipped = words.iter().filter(|(_, flips)| *flips < order);
        words.extend(flipped.map(|(word, flips)| (sum(word, row), flips + 1)).collect::<Vec<_>>());
    }
    let mut metrics: Vec<f64> = words.iter().map(|(word, _)| metric(word, llrs)).collect();
    metrics.sort_by(f64::total_cmp);
    metrics
}

/// Every set of ranks from 1 to `n`, in ORBGRAND's order.
pub(crate) fn orbgrand_patterns(n: usize) -> Vec<Vec<usize>> {
    let ranks =
        |mask: usize| (1..=n).filter(|rank| mask >> (rank - 1) & 1 == 1).collect::<Vec<_>>();
    let mut patterns: Vec<_> = (0..1 << n).map(ranks).collect();
    patterns.sort_by_key(|ranks| (ranks.iter().sum::<usize>(), ranks.len(), ranks.clone()));
    patterns
}

/// The word that each pattern makes of the hard decisions.
pub(crate) fn guesses<'a>(
    patterns: &'a [Vec<usize>],
    llrs: &'a [f32],
) -> impl Iterator<Item = Bits> + 'a {
    let positions = ranking(llrs);
    patterns.iter().map(move |ranks| {
        let is_flipped = |at: usize| ranks.iter().any(|rank| positions[rank - 1] == at);
        (0..llrs.len()).map(|at| (llrs[at] < 0.0) != is_flipped(at)).collect()
    })
}

/// The posterior LLRs of layered sum-product decoding after so many iterations.
pub(crate) fn sum_product(checks: &[Bits], iterations: u32, llrs: &[f32]) -> Vec<f64> {
    let mut posteriors: Vec<f64> = llrs.iter().map(|&llr| llr.into()).collect();
    let mut messages = vec![vec![0.0; llrs.len()]; checks.len()];
    for _ in 0..iterations {
        for (check, messages) in checks.iter().zip(&mut messages) {
            let bits: Vec<usize> = (0..llrs.len()).filter(|&bit| check.get(bit)).collect();
            bits.iter().for_each(|&bit| posteriors[bit] -= messages[bit]);
            for &bit in &bits {
                let others = bits.iter().filter(|&&other| other != bit);
                messages[bit] = 2.0
                    * others
                        .map(|&other| (posteriors[other] / 2.0).tanh())
                        .product::<f64>()
                        .atanh();
            }
            bits.iter().for_each(|&bit| posteriors[bit] += messages[bit]);
        }
    }
    posteriors
}
