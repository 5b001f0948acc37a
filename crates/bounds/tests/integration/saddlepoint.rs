use bounds::saddlepoint::ln_tail;
use montecarlo::Stream;
use ndarray::{Array2, array};
use rand::RngExt;

/// Values that are multiples of a step far finer than their spread can be convolved exactly.
#[test]
fn both_tails_match_an_exact_convolution() {
    let mut rng = Stream::new(1, "convolution").rng(0);
    for alphabet in [2, 4] {
        let steps = Array2::from_shape_fn((100, alphabet), |_| rng.random_range(0..400_usize));
        let mut distribution = vec![1.0];
        for row in steps.rows() {
            let mut next = vec![0.0; distribution.len() + 400];
            for &step in row {
                next[step..]
                    .iter_mut()
                    .zip(&distribution)
                    .for_each(|(next, p)| *next += p / alphabet as f64);
            }
            distribution = next;
        }
        let mean: f64 = distribution.iter().enumerate().map(|(sum, p)| sum as f64 * p).sum();
        let deviation = distribution
            .iter()
            .enumerate()
            .map(|(sum, p)| (sum as f64 - mean).powi(2) * p)
            .sum::<f64>()
            .sqrt();
        for score in [-5.0, -2.0, -0.3, 0.0, 0.3, 2.0, 5.0, 7.0] {
            let cut = (mean + score * deviation) as usize;
            let ours =
                ln_tail(steps.mapv(|step| step as f64 / 100.0).view(), (cut as f64 - 0.5) / 100.0)
                    .unwrap();
            let (ours, exact): (f64, f64) = if score < 0.0 {
                (-ours.exp_m1(), distribution[..cut].iter().sum())
            } else {
                (ours.exp(), distribution[cut..].iter().sum())
            };
            // The neglected term is of relative order 1/√n.
            assert!((ours / exact - 1.0).abs() < 0.1, "{score} deviations: {ours} for {exact}");
        }
    }
}

#[test]
fn the_ends_of_the_range_are_exact_and_far_tails_do_not_underflow() {
    let values = array![[0.0, -1.5], [0.25, 2.0], [1.0, 1.0]];
    let at = |omega| ln_tail(values.view(), omega).unwrap();
    assert_eq!(
        [at(3.1), at(3.0), at(-0.25), at(-9.0)],
        [f64::NEG_INFINITY, 0.25_f64.ln(), 0.0, 0.0]
    );
    assert!(
        ln_tail(values.view(), f64::NAN).is_err()
            && ln_tail(array![[f64::NAN, 0.0]].view(), 0.0).is_err()
    );

    let long = Array2::from_shape_fn((10_000, 2), |(row, column)| {
        -(1.0 + row as f64 / 1e4) * column as f64
    });
    assert!((-6931.5..-6000.0).contains(&ln_tail(long.view(), -100.0).unwrap()));
}

/// With two words the RCU bound is a sum over the distance between them.
#[test]
fn the_rcu_bound_of_two_words_is_as_low_as_the_manual_says() {
    for (n, shortfall) in [(16, 0.08), (32, 0.04), (64, 0.02), (128, 0.01)] {
        let term = |distance: u64| {
            let ratio = 2.0 * 10_f64.powf(0.9) * distance as f64 / n as f64;
            let beaten = if distance == 0 { 1.0 } else { numerics::gaussian::tail(ratio.sqrt()) };
            numerics::binomial::ln_pmf(distance, n, 0.5).exp() * beaten
        };
        let exact: f64 = (0..=n).map(term).sum();
        let ours = crate::rates(
            n as usize,
            1,
            (bounds::Model::BiAwgn, crate::db(9.0)),
            bounds::Bound::Rcu,
        )
        .tep;
        assert!(
            (ours.value - (1.0 - shortfall) * exact).abs() < ours.high - ours.low + 0.01 * exact,
            "n = {n}: {ours:?} against {exact}"
        );
    }
}
