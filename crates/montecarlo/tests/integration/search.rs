use std::collections::HashMap;
use std::convert::Infallible;

use montecarlo::search::{Effort, Outcome, Search};
use montecarlo::{Cell, Estimate, Stream};
use rand::RngExt;
use rand_distr::Binomial;

use crate::assert_coverage;

const TARGETS: [f64; 2] = [1e-3, 1e-5];

/// Runs a search on rates that are known exactly but observed through binomial noise.
fn search(seed: u64, effort: Effort, rates: impl Fn(f64) -> Vec<[f64; 2]>) -> Outcome {
    run(Search::new(TARGETS, [-10.0, 30.0], effort), seed, rates)
}

fn run(mut search: Search, seed: u64, rates: impl Fn(f64) -> Vec<[f64; 2]>) -> Outcome {
    search.start = vec![2.0];
    let mut rng = Stream::new(1, "search").rng(seed);
    let mut seen: HashMap<u64, (u64, Vec<[u64; 2]>)> = HashMap::new();
    let measure = |x: f64, frames: u64| {
        let rates = rates(x);
        let (before, counts) = seen.entry(x.to_bits()).or_insert((0, vec![[0; 2]; rates.len()]));
        for (count, rate) in counts.as_flattened_mut().iter_mut().zip(rates.as_flattened()) {
            *count += rng.sample(Binomial::new(frames - *before, rate.min(1.0)).unwrap());
        }
        *before = frames;
        Ok::<_, Infallible>(
            counts
                .iter()
                .map(|counts| {
                    counts.map(|count| Estimate::mean(Cell::repeated(1.0, count), frames))
                })
                .collect(),
        )
    };
    search.run(&(), measure).unwrap()
}

/// A waterfall curve that meets `target` at `crossing`, and steepens as error rates do.
fn waterfall(x: f64, crossing: f64, slope: f64, target: f64) -> f64 {
    target * (-slope * 4.0 * (((x - crossing) / 4.0).exp() - 1.0)).exp()
}

fn precision(half_width: f64) -> Effort {
    Effort::Precision { half_width, max_frames: 10_000_000_000 }
}

#[test]
fn the_interval_covers_the_crossing_whichever_rate_binds() {
    // The gap by which the first rate's crossing lies above the second's, and the slope.
    for (gap, slope) in [(-0.8, 3.0), (0.0, 3.0), (0.7, 3.0), (-0.01, 40.0)] {
        let mut misses = 0;
        for seed in 0..300 {
            let second = 0.5 + seed as f64 * 0.0137;
            let rates = |x| {
                vec![[
                    waterfall(x, second + gap, slope, TARGETS[0]),
                    waterfall(x, second, slope, TARGETS[1]),
                ]]
            };
            let crossing = search(seed, precision(0.03), rates).crossing.unwrap();
            assert!(crossing.precise && crossing.x.high - crossing.x.low <= 0.06);
            misses +=
                u32::from(!(crossing.x.low..=crossing.x.high).contains(&(second + gap.max(0.0))));
        }
        assert_coverage(misses, 300);
    }
}

/// An interval taken from the bisection's own points misses the crossing 15 % of the time at coarse precisions. `runner
/// check` also relies on the tails: two runs should rarely be 3.29 standard errors apart.
#[test]
fn the_interval_holds_at_every_precision() {
    let frames = [500_000, 3_000_000].map(Effort::FramesEach);
    for effort in [0.05, 0.1, 0.15, 0.2, 0.5].map(precision).into_iter().chain(frames) {
        for slope in [1.5, 3.0, 8.0] {
            let (mut misses, mut far_apart) = (0, 0);
            for pair in 0..300 {
                let truth = 0.5 + pair as f64 * 0.0137;
                let rates = |x| vec![[0.0, waterfall(x, truth, slope, TARGETS[1])]];
                let mut found =
                    [0, 1].map(|run| search(2 * pair + run, effort, rates).crossing.unwrap().x);
                misses +=
                    found.iter().filter(|x| !(x.low..=x.high).contains(&truth)).count() as u32;
                found.sort_by(|a, b| a.value.total_cmp(&b.value));
                let [a, b] = found;
                far_apart += u32::from(
                    1.96 * (b.value - a.value) > 3.29 * (a.high - a.value).hypot(b.value - b.low),
                );
            }
            assert_coverage(misses, 600);
            // The expected count is 0.3, and it exceeds 3 with probability 1/4000.
            assert!(far_apart <= 3, "{effort:?}, slope {slope}: {far_apart}");
        }
    }
}

#[test]
fn the_best_candidate_is_found() {
    let candidate = |x, a, b| [waterfall(x, a, 3.0, TARGETS[0]), waterfall(x, b, 3.0, TARGETS[1])];
    let rates = |x| vec![candidate(x, 3.0, 4.0), candidate(x, 3.5, 3.6), candidate(x, 4.2, 3.3)];
    let crossing = search(1, precision(0.02), rates).crossing.unwrap();
    assert_eq!(crossing.candidate, 1);
    assert!(
        (crossing.x.value - 3.6).abs() < 0.04
            && (crossing.rates[1].value / 1e-5 - 1.0).abs() < 1e-3
    );
}

#[test]
fn a_rate_that_is_never_seen_does_not_hold_up_the_search() {
    let outcome = search(1, precision(0.03), |x| vec![[waterfall(x, 3.3, 3.0, TARGETS[0]), 0.0]]);
    let crossing = outcome.crossing.unwrap();
    assert!(
        (crossing.x.value - 3.3).abs() < 0.06
            && crossing.rates[1].value == 0.0
            && crossing.rates[1].high < 1e-5
    );
    assert!(outcome.frames < 10_000_000);
}

#[test]
fn a_floor_above_the_target_gives_no_number() {
    let rates = |x| vec![[waterfall(x, 3.0, 3.0, TARGETS[0]), 1e-4]];
    assert_eq!(search(1, precision(0.03), rates).crossing, None);
}

#[test]
fn too_few_frames_give_a_wide_interval_or_none() {
    let rates = |x| vec![[waterfall(x, 3.0, 3.0, TARGETS[0]), waterfall(x, 3.5, 3.0, TARGETS[1])]];
    let limited = |max_frames| search(1, Effort::Precision { half_width: 0.01, max_frames }, rates);
    let outcome = limited(20_000_000);
    assert!(outcome.frames == 20_000_000 && !outcome.crossing.unwrap().precise);
    // Showing a rate under 1e-5 takes 370,000 frames without an event.
    assert_eq!(limited(300_000).crossing, None);
    assert_eq!(search(1, Effort::FramesEach(300_000), rates).crossing, None);
    assert!(search(1, Effort::FramesEach(3_000_000), rates).crossing.unwrap().precise);
}

#[test]
fn a_search_goes_on_until_the_rates_at_the_crossing_are_resolved() {
    let crossing = |loosest, max_frames| {
        let mut search =
            Search::new(TARGETS, [-10.0, 30.0], Effort::Precision { half_width: 0.3, max_frames });
        search.loosest = loosest;
        let rates = |x| vec![TARGETS.map(|target| waterfall(x, 3.1, 3.0, target))];
        run(search, 1, rates).crossing.unwrap()
    };
    assert!(crossing(None, 1 << 40).rates[1].relative_precision() > 0.1);
    let resolved = crossing(Some(0.1), 1 << 40);
    assert!(resolved.resolved && resolved.rates[1].relative_precision() < 0.1);
    let cut_short = crossing(Some(0.01), 100_000_000);
    assert!(cut_short.precise && !cut_short.resolved);
}
