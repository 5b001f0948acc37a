//! Upper confidence limits allow for one more large replicate than a run has met.

use montecarlo::Cell;

/// Annealing on a fading channel reweights its failures toward stronger gains. Unlike the weights toward weaker noise,
/// those weights have no upper bound, and about one replicate in a hundred comes out at three times the mean. It
/// exceeds the mean by this multiple of it.
const FADING_OUTLIER: f64 = 2.0;

/// The replicates of annealing have a power-law tail, probably because a kind of failure that is rare at strong noise
/// dominates the few that meet it. With a tail index α, the next value to exceed the largest so far is
/// on average α/(α − 1) times as large. The lowest index that was measured is 1.6 ± 0.3, by Hill's estimator on the
/// largest 30 of 1884 replicates of the CCSDS (128, 64) code under sum-product decoding at a TEP of 5e-6. This factor
/// is that of α = 1.5.
const NEXT_RECORD: f64 = 3.0;

/// The excess over the mean of a large replicate on a fading channel, where `count` replicates have added to `cell`.
pub(super) fn with_fading(cell: Cell, count: u64) -> f64 {
    FADING_OUTLIER / count.max(1) as f64 * cell.sum()
}

/// The excess over the mean of the largest of the `count` replicates in `cell`.
pub(super) fn largest_excess(cell: Cell, count: u64) -> f64 {
    cell.largest() - cell.sum() / count.max(1) as f64
}

/// The excess over the mean of the next replicate that is larger than all `count` in `cell`.
pub(super) fn next_record(cell: Cell, count: u64) -> f64 {
    NEXT_RECORD * largest_excess(cell, count)
}

#[cfg(test)]
mod tests {
    use montecarlo::{Estimate, FrameRng};
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Pareto's distribution of index α has the mean α/(α − 1).
    #[test]
    fn intervals_cover_the_mean_of_a_power_law_only_with_the_next_record() {
        const INDEX: f64 = 1.7;
        const RUNS: u32 = 4000;
        let (mut rng, mean) = (FrameRng::seed_from_u64(1), INDEX / (INDEX - 1.0));
        // The most misses of a 95 % interval, at four standard deviations.
        let most = 0.05 * f64::from(RUNS) + 4.0 * (0.05 * 0.95 * f64::from(RUNS)).sqrt();
        for count in [16, 64, 256] {
            let mut misses = [0.0; 2];
            for _ in 0..RUNS {
                let mut cell = Cell::default();
                (0..count)
                    .for_each(|_| cell.record((1.0 - rng.random::<f64>()).powf(-1.0 / INDEX)));
                for (misses, unseen) in misses.iter_mut().zip([next_record(cell, count), 0.0]) {
                    let Estimate { low, high, .. } = Estimate::of_replicates(cell, count, unseen);
                    *misses += f64::from(!(low..=high).contains(&mean));
                }
            }
            assert!(misses[0] <= most && misses[1] > most, "{count} replicates: {misses:?}");
        }
    }
}
