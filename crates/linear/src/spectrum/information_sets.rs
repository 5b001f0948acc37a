//! The search of Brouwer and Zimmermann for all codewords of low weight.
//!
//! The generator matrix is made systematic on several information sets that overlap as little as possible, and the sums
//! of ever more rows of each are listed. A word that none has given has many ones in every set, and so a high weight.

use codes::{Bits, CodeRng, Simd};
use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::symmetry::Orbits;
use super::{Symmetry, leading_terms};
use crate::matrix::{Echelon, add, ones, weight};

/// A step of effort tests this many sums of rows.
const SUMS_IN_A_STEP: f64 = 10.0;

/// The most information sets, and the most random orders of the columns that are tried for them.
const MOST_SETS: usize = 8;
const MOST_ORDERS: usize = 64;

/// A generator matrix that is systematic on one information set.
struct Form {
    rows: Vec<Bits>,
    set: Bits,
    /// The number of positions of the set that are in an earlier set.
    overlap: usize,
    /// Up to 64 parity bits of each row.
    parities: Vec<u64>,
}

/// Information sets that take their new positions in the order of `columns`.
fn forms(rows: &[Bits], mut columns: Vec<usize>) -> Vec<Form> {
    let (n, mut used, mut forms) = (columns.len(), Bits::zeros(columns.len()), Vec::new());
    while forms.len() < MOST_SETS {
        columns.sort_by_key(|&column| used.get(column));
        let echelon = Echelon::new(rows.to_vec(), columns.iter().copied());
        let overlap = echelon.pivots.iter().filter(|&&column| used.get(column)).count();
        if 2 * overlap > rows.len() {
            break;
        }
        let (mut set, free) = (Bits::zeros(n), echelon.free_columns(n));
        for &column in &echelon.pivots {
            set.set(column, true);
            used.set(column, true);
        }
        let parity = |row: &Bits| {
            free.iter().take(64).fold(0, |bits, &at| bits << 1 | u64::from(row.get(at)))
        };
        let parities = echelon.rows.iter().map(parity).collect();
        forms.push(Form { rows: echelon.rows, set, overlap, parities });
    }
    forms
}

/// The codewords found so far.
struct Census<'a> {
    forms: &'a [Form],
    orbits: Option<Orbits<'a>>,
    /// The count of each weight that can still be among the first `terms`.
    counts: Vec<u128>,
    terms: usize,
    steps_left: f64,
}

impl Census<'_> {
    /// Counts the sum of the `chosen` rows of one form, unless it is counted elsewhere.
    #[inline(never)]
    fn consider(&mut self, form: usize, chosen: &[usize], word: &mut [u64]) {
        word.fill(0);
        chosen.iter().for_each(|&row| add(word, self.forms[form].rows[row].words()));
        self.steps_left -= (chosen.len() * word.len().div_ceil(4)) as f64;
        let own = weight(word);
        if own >= self.counts.len() {
            return;
        } else if let Some(orbits) = &mut self.orbits {
            self.steps_left -= orbits.add(ones(word)) as f64;
            self.counts[own] = orbits.count(own);
            let found = leading_terms(&self.counts, self.terms);
            if let (true, [.., _, (highest, _)]) = (orbits.is_full(), &found[..]) {
                self.counts.truncate(*highest);
            } else if orbits.is_full() {
                self.steps_left = 0.0;
            }
        } else {
            // The word belongs to the form that gives it first.
            let in_set = |form: &Form| {
                word.iter().zip(form.set.words()).map(|(a, b)| (a & b).count_ones()).sum::<u32>()
            };
            let first = (0..self.forms.len()).min_by_key(|&index| in_set(&self.forms[index]));
            self.counts[own] += u128::from(first == Some(form));
        }
        let weights = (0..self.counts.len()).filter(|&weight| self.counts[weight] > 0);
        if let Some(last) = weights.clone().nth(self.terms - 1) {
            self.counts.truncate(last + 1);
        }
        self.orbits.iter_mut().for_each(|orbits| orbits.forget_from(self.counts.len()));
    }

    /// Goes through the sums of `size` rows of one form, and returns false if the effort runs out first.
    fn list(&mut self, form: usize, size: usize) -> bool {
        let (parities, k) = (&self.forms[form].parities, self.forms[form].rows.len());
        // The last two rows of a sum come from a table in ascending order, so the innermost loop is long.
        let pairs = |last: usize| (0..last).map(move |first| [last, first]);
        let tails: Vec<[usize; 2]> = match size {
            1 => (0..k).map(|row| [row; 2]).collect(),
            _ => (0..k).flat_map(pairs).collect(),
        };
        let in_tail = size.min(2);
        let sum = |rows: &[usize]| rows.iter().fold(0, |sum, &row| sum ^ parities[row]);
        let sums: Vec<u64> = tails.iter().map(|tail| sum(&tail[..in_tail])).collect();
        // The rows of a sum, in descending order.
        let mut chosen: Vec<usize> = (0..size).rev().collect();
        let (head, mut word) = (size - in_tail, vec![0; self.forms[form].set.words().len()]);
        let mut prefix = sum(&chosen[..head]);
        cpu::kernel!(Simd::best(), || loop {
            let count =
                if head == 0 { sums.len() } else { chosen[head - 1] * (chosen[head - 1] - 1) / 2 };
            let limit = self.counts.len().saturating_sub(size) as u32;
            let is_light = |sum: &u64| (prefix ^ sum).count_ones() < limit;
            self.steps_left -= count as f64 / SUMS_IN_A_STEP;
            if sums[..count].iter().fold(false, |any, sum| any | is_light(sum)) {
                for (tail, _) in tails.iter().zip(&sums[..count]).filter(|(_, sum)| is_light(sum)) {
                    chosen[head..].copy_from_slice(&tail[..in_tail]);
                    self.consider(form, &chosen, &mut word);
                    if self.steps_left <= 0.0 {
                        return false;
                    }
                }
            }
            let can_rise = |at: &usize| chosen[*at] + 1 < if *at == 0 { k } else { chosen[at - 1] };
            let Some(rising) = (0..head).rev().find(can_rise) else { return true };
            if self.steps_left <= 0.0 {
                return false;
            }
            for at in rising..head {
                let next = if at == rising { chosen[at] + 1 } else { size - 1 - at };
                prefix ^= parities[chosen[at]] ^ parities[next];
                chosen[at] = next;
            }
        })
    }
}

/// As [`spectrum`](super::spectrum), for the code with these independent rows.
pub(super) fn search(
    rows: &[Bits],
    symmetry: Option<&Symmetry>,
    terms: usize,
    effort: u64,
) -> (Vec<(usize, u128)>, usize) {
    let (n, k) = (rows[0].len(), rows.len());
    let steps_of_order = (k * k * n.div_ceil(256) * (n / k + 1).min(MOST_SETS)) as u64;
    if terms == 0 || steps_of_order > effort {
        return (Vec::new(), 1);
    }
    let (mut columns, mut rng): (Vec<usize>, _) = ((0..n).collect(), CodeRng::seed_from_u64(0));
    let orders = (0..(effort / 16 / steps_of_order).clamp(1, MOST_ORDERS as u64)).map(|_| {
        columns.shuffle(&mut rng);
        forms(rows, columns.clone())
    });
    let covered = |forms: &Vec<Form>| forms.iter().map(|form| k - form.overlap).sum::<usize>();
    let forms = orders.max_by_key(covered).unwrap_or_default();
    let Some(symmetry) = symmetry else {
        let (counts, exact_below) = count(&forms, None, n + 1, terms, effort);
        return (leading_terms(&counts, terms), exact_below);
    };
    // An orbit takes long to list, so a short search without them first finds which weights matter.
    let (mut counts, first_reach) = count(&forms, None, n + 1, terms, effort / 32);
    let (by_orbits, exact_below) = count(&forms, Some(symmetry), counts.len(), terms, effort);
    counts.iter_mut().zip(by_orbits).for_each(|(count, other)| *count = other.max(*count));
    (leading_terms(&counts, terms), exact_below.max(first_reach))
}

/// The counts of the weights that matter, which are all below `limit`, and the weight below which they are exact.
fn count(
    forms: &[Form],
    symmetry: Option<&Symmetry>,
    limit: usize,
    terms: usize,
    effort: u64,
) -> (Vec<u128>, usize) {
    let (n, k) = (forms[0].set.len(), forms[0].rows.len());
    let (orbits, steps_left) = (symmetry.map(Orbits::new), effort as f64);
    let mut census = Census { forms, orbits, counts: vec![0; limit], terms, steps_left };
    let (mut sizes, mut exact_below) = (vec![0; forms.len()], 1);
    for (size, form) in (1..=k).flat_map(|size| (0..forms.len()).map(move |form| (size, form))) {
        if exact_below >= census.counts.len() || !census.list(form, size) {
            break;
        }
        sizes[form] = size;
        // A word that is still missing has at least so many ones in the new positions of each set.
        let mut least =
            sizes.iter().zip(forms).map(|(size, form)| (size + 1).saturating_sub(form.overlap));
        let (first, others) = (least.next().unwrap_or(1), least.sum::<usize>());
        let can_be_missing = |&weight: &usize| {
            symmetry.is_none_or(|own| own.allows([n, k, weight], [first, (weight - others).min(k)]))
        };
        exact_below =
            (first + others..=n).find(can_be_missing).filter(|_| first <= k).unwrap_or(n + 1);
    }
    let exact_below = exact_below.min(census.counts.len());
    (census.counts, exact_below)
}
