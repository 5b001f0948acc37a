//! The rule that selects the surviving paths at an information bit, and their places in the list. Every list decoder
//! follows it.
//!
//! At an information bit each path has a *kept* child, which follows the sign of its LLR, and a
//! *flipped* child. A kept child stays in its parent's place.
//!
//! - While all children fit, the flipped child of path j takes place `paths + j`.
//! - Otherwise the flipped children, best first, fill the empty places and then replace the kept
//!   children, worst first, for as long as they are strictly better. Ties go by the lower place.
//!
//! A list longer than [`LONGEST_IN_PLACE`] has the same survivors, but then takes *tree order*: by their
//! parents' places, a kept child before its flipped sibling. That order needs no sorting by metric.

/// The longest list whose kept children stay in their places.
pub(super) const LONGEST_IN_PLACE: usize = 32;

/// A path metric; lower is more likely.
pub(super) trait Metric: Copy + PartialOrd {
    /// Sorts by metric and then by place.
    type Key: Copy + Ord;

    fn best_first(self, place: usize) -> Self::Key;
    fn worst_first(self, place: usize) -> Self::Key;
    fn place(key: Self::Key) -> usize;
}

impl Metric for u16 {
    type Key = u32;

    fn best_first(self, place: usize) -> u32 {
        u32::from(self) << 16 | place as u32
    }

    fn worst_first(self, place: usize) -> u32 {
        (!self).best_first(place)
    }

    fn place(key: u32) -> usize {
        (key & 0xFFFF) as usize
    }
}

/// Metrics are never negative, so their bit patterns sort as they do.
impl Metric for f64 {
    type Key = (u64, usize);

    fn best_first(self, place: usize) -> Self::Key {
        (self.to_bits(), place)
    }

    fn worst_first(self, place: usize) -> Self::Key {
        (!self.to_bits(), place)
    }

    fn place(key: Self::Key) -> usize {
        key.1
    }
}

/// A flipped child of the path at `parent` takes `place`.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) place: usize,
    pub(super) parent: usize,
}

/// The working memory for selecting survivors.
pub(super) struct Survivors<M: Metric> {
    list_size: usize,
    best_flipped: Vec<M::Key>,
    worst_kept: Vec<M::Key>,
    moves: Vec<Move>,
}

impl<M: Metric> Survivors<M> {
    pub(super) fn new(list_size: usize) -> Self {
        Self {
            list_size,
            best_flipped: Vec::with_capacity(list_size),
            worst_kept: Vec::with_capacity(list_size),
            moves: Vec::with_capacity(list_size),
        }
    }

    /// The flipped children that survive, given the metrics of both children of every path.
    pub(super) fn select(&mut self, kept: &[M], flipped: &[M]) -> &[Move] {
        let paths = kept.len();
        let empty = self.list_size - paths;
        self.moves.clear();
        if empty >= paths {
            self.moves.extend((0..paths).map(|parent| Move { place: paths + parent, parent }));
            return &self.moves;
        }
        // Only the children between the best flipped and the worst kept one need sorting.
        let worst =
            kept.iter().fold(kept[0], |worst, &metric| if metric > worst { metric } else { worst });
        let best = flipped
            .iter()
            .fold(flipped[0], |best, &metric| if metric < best { metric } else { best });
        sorted_keys(
            &mut self.best_flipped,
            flipped,
            |metric| empty > 0 || metric < worst,
            M::best_first,
        );
        sorted_keys(&mut self.worst_kept, kept, |metric| metric > best, M::worst_first);

        let places =
            (paths..self.list_size).chain(self.worst_kept.iter().map(|&key| M::place(key)));
        let moves = places
            .zip(&self.best_flipped)
            .map(|(place, &key)| Move { place, parent: M::place(key) });
        self.moves.extend(
            moves.take_while(|step| step.place >= paths || flipped[step.parent] < kept[step.place]),
        );
        &self.moves
    }
}

fn sorted_keys<M: Metric>(
    keys: &mut Vec<M::Key>,
    metrics: &[M],
    wanted: impl Fn(M) -> bool,
    key: impl Fn(M, usize) -> M::Key,
) {
    // Writing every key and advancing only past the wanted ones avoids a branch on noisy data.
    keys.resize(metrics.len(), key(metrics[0], 0));
    let mut count = 0;
    for (place, &metric) in metrics.iter().enumerate() {
        keys[count] = key(metric, place);
        count += usize::from(wanted(metric));
    }
    keys.truncate(count);
    keys.sort_unstable();
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_survivors_are_the_best_children() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..5000 {
            let list_size = rng.random_range(1..40);
            let kept: Vec<u16> =
                (0..rng.random_range(1..=list_size)).map(|_| rng.random_range(0..30)).collect();
            let flipped: Vec<u16> =
                kept.iter().map(|metric| metric + rng.random_range(0..30)).collect();
            let mut best = [kept.clone(), flipped.clone()].concat();
            best.sort_unstable();
            best.truncate(list_size);

            let mut survivors = kept.clone();
            survivors.resize(best.len(), u16::MAX);
            for step in Survivors::new(list_size).select(&kept, &flipped) {
                survivors[step.place] = flipped[step.parent];
            }
            survivors.sort_unstable();
            assert_eq!(survivors, best);
        }
    }
}
