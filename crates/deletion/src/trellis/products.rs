//! The two rules of SC, as products of the matrices A and B of neighbouring nodes.
//!
//! Every sum is taken in the same order and without fused operations, so all instruction sets give the same bits.

use std::ops::Range;

use super::layout::{LANES, Level, Panel, Row};

/// A node is rescaled when the sum of its entries leaves the range from 2^−this to 2^this.
const LARGEST_EXPONENT: i64 = 32;

/// Computes the nodes of the level `upper` from those of the level below it. Without `sums` it applies the rule f,
/// C(v) = A(v)·B(0) + A(v ⊕ 1)·B(1). With the decided sum s of each pair it applies g, C(v) = A(v ⊕ s)·B(v).
///
/// Returns the e for which the true product of all nodes is 2^e times the stored one, apart from the scale of the level
/// below.
#[inline(always)]
pub(super) fn combine(
    (lower, factors): (&Level, &[Row]),
    (upper, products): (&Level, &mut [Row]),
    sums: Option<&[bool]>,
) -> i64 {
    let mut exponent = 0;
    for (index, node) in upper.nodes.iter().enumerate() {
        let panels = [lower.panels(2 * index), lower.panels(2 * index + 1), upper.panels(index)];
        products[node.places.clone()].fill(Row::default());
        match sums.map(|sums| sums[index]) {
            None => multiply::<true, 0>(panels, factors, products),
            Some(false) => multiply::<false, 0>(panels, factors, products),
            Some(true) => multiply::<false, 1>(panels, factors, products),
        }
        exponent += rescale(&mut products[node.places.clone()]);
    }
    exponent
}

#[inline(always)]
fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Adds the product of the nodes `left` and `right` to the node `result`, by f or else by g with the sum `SUM`.
#[inline(always)]
fn multiply<const IS_F: bool, const SUM: usize>(
    [left, right, result]: [&[Panel]; 3],
    factors: &[Row],
    products: &mut [Row],
) {
    for (right, result) in right.iter().zip(result) {
        // The columns of the left factor are the rows of the right one.
        for index in right.rows.start / LANES..right.rows.end.div_ceil(LANES) {
            let inner = overlap(&(index * LANES..(index + 1) * LANES), &right.rows);
            let rows = overlap(&left[index].rows, &result.rows);
            if rows.is_empty() {
                continue;
            }
            let (right_rows, first_lane) = (&factors[right.places(&inner)], inner.start % LANES);
            let left_rows = &factors[left[index].places(&rows)];
            for (Row(a), Row(product)) in left_rows.iter().zip(&mut products[result.places(&rows)])
            {
                let [mut zero, mut one] = *product;
                for (step, Row([b0, b1])) in right_rows.iter().enumerate() {
                    let column = first_lane.wrapping_add(step) % LANES;
                    let (a0, a1) = (a[SUM][column], a[1 - SUM][column]);
                    for lane in 0..LANES {
                        if IS_F {
                            zero[lane] += a0 * b0[lane] + a1 * b1[lane];
                            one[lane] += a1 * b0[lane] + a0 * b1[lane];
                        } else {
                            zero[lane] += a0 * b0[lane];
                            one[lane] += a1 * b1[lane];
                        }
                    }
                }
                *product = [zero, one];
            }
        }
    }
}

/// Divides a node by a power of two if its entries come near underflow or overflow, and returns the exponent.
#[inline(always)]
fn rescale(rows: &mut [Row]) -> i64 {
    let mut sums = [0.0; LANES];
    for Row([zero, one]) in rows.iter() {
        for lane in 0..LANES {
            sums[lane] += zero[lane] + one[lane];
        }
    }
    let sum: f64 = sums.iter().sum();
    let exponent = (sum.to_bits() >> 52 & 0x7FF) as i64 - 1023;
    if sum == 0.0 || exponent.abs() <= LARGEST_EXPONENT {
        return 0;
    }
    let factor = f64::from_bits(((1023 - exponent) as u64) << 52);
    rows.iter_mut().flat_map(|row| row.0.as_flattened_mut()).for_each(|entry| *entry *= factor);
    exponent
}
