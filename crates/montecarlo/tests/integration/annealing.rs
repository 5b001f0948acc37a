//! Annealing on a half-space of normal variables, whose probability is known.

use std::convert::Infallible;

use montecarlo::annealing::{Schedule, Tempered};
use montecarlo::splitting::blend;
use montecarlo::{FrameRng, Stream};
use numerics::gaussian;
use rand::RngExt;
use rand_distr::StandardNormal;

const DIMENSION: usize = 16;

/// A point fails if the sum of its first four variables is more than `distance` standard deviations above zero.
struct HalfSpace {
    distance: f32,
    retired: f64,
}

fn deviation(excess: f64) -> f64 {
    10_f64.powf(excess / 20.0)
}

impl Tempered for HalfSpace {
    type Failure = ();
    type Error = Infallible;

    fn dimension(&self) -> usize {
        DIMENSION
    }

    fn draw(&self, excess: f64, rng: &mut FrameRng, point: &mut [f32]) {
        let deviation = deviation(excess) as f32;
        point.fill_with(|| deviation * rng.sample::<f32, _>(StandardNormal));
    }

    fn sufficient_statistic(&self, point: &[f32]) -> f64 {
        point.iter().map(|&variable| f64::from(variable).powi(2)).sum()
    }

    fn ln_density(&self, excess: f64, statistic: f64) -> f64 {
        -0.5 * statistic / deviation(excess).powi(2) - DIMENSION as f64 * deviation(excess).ln()
    }

    fn propose(
        &self,
        excess: f64,
        _: usize,
        step: f32,
        rng: &mut FrameRng,
        old: &[f32],
        new: &mut [f32],
    ) {
        self.draw(excess, rng, new);
        blend(step, old, new);
    }

    fn test(
        &mut self,
        _: &[u64],
        points: &[f32],
        failures: &mut Vec<Option<()>>,
    ) -> Result<(), Infallible> {
        let fails = |point: &[f32]| point[..4].iter().sum::<f32>() / 2.0 > self.distance;
        failures.extend(points.chunks(DIMENSION).map(|point| fails(point).then_some(())));
        Ok(())
    }

    fn retire(&mut self, _: u64, _: &[f32], (): &(), weight: f64) {
        self.retired += weight;
    }
}

#[test]
fn the_mean_of_the_replicates_is_the_probability() {
    const REPLICATES: u64 = 100;
    for distance in [1.0, 4.0, 7.0] {
        let (mut family, stream) = (HalfSpace { distance, retired: 0.0 }, Stream::new(1, ""));
        let schedule = Schedule::pilot(&mut family, &mut stream.rng(0)).unwrap().unwrap();
        assert_eq!(Schedule::from_numbers(&schedule.to_numbers()).as_ref(), Some(&schedule));

        family.retired = 0.0;
        let truth = gaussian::tail(distance.into());
        let run = |number| schedule.run(&mut family, &mut stream.rng(number)).unwrap() / truth;
        let ratios: Vec<f64> = (1..=REPLICATES).map(run).collect();
        let count = REPLICATES as f64;
        let mean = ratios.iter().sum::<f64>() / count;
        let variance = ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / count;
        let error = (variance / count).sqrt();
        assert!((mean - 1.0).abs() < 4.0 * error && error < 0.08, "{distance}: {mean} ± {error}");
        assert!((family.retired / truth / count / mean - 1.0).abs() < 1e-9);
    }
}

#[test]
fn a_set_that_no_noise_reaches_has_no_schedule() {
    let mut family = HalfSpace { distance: f32::INFINITY, retired: 0.0 };
    assert_eq!(Schedule::pilot(&mut family, &mut Stream::new(1, "").rng(0)).unwrap(), None);
}
