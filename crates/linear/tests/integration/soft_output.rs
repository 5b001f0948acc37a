//! The errors that each soft output predicts, against those that are counted.

use codes::{DecodingAlgorithm, Needs, Simd};
use linear::{LinearCode, MaximumLikelihood, Orbgrand, Osd, SumProduct};
use numerics::log_domain::ln_sum;

use crate::{decode, frames};

/// The ranges of the predicted error probability that are compared each by itself.
const RANGES: [[f64; 2]; 3] = [[0.0, 0.02], [0.02, 0.3], [0.3, 1.1]];

fn assert_calibrated(
    code: &LinearCode,
    algorithm: impl DecodingAlgorithm + 'static,
    db: f64,
    count: usize,
) {
    let ((messages, llrs), key) = (frames(code, db, count), algorithm.key());
    let lists = decode(code, algorithm, Needs::new(Simd::best(), true), &llrs);
    let delivered = lists.iter().zip(&messages).filter(|(list, _)| list.metrics()[0].is_finite());
    let outcomes: Vec<(f64, bool)> = delivered
        .map(|(list, sent)| {
            let ranked = list.ranked();
            let rivals = ranked[1..].iter().map(|word| word.metric).chain(list.unlisted_metric());
            let odds = (-ranked[0].metric - ln_sum(rivals.map(|metric| -metric))).exp();
            (1.0 / (1.0 + odds), ranked[0].input != sent.words())
        })
        .collect();
    assert!(outcomes.iter().filter(|(_, is_wrong)| *is_wrong).count() >= 20, "{key}");
    for [low, high] in RANGES {
        let own = outcomes.iter().filter(|(chance, _)| (low..high).contains(chance));
        let predicted: f64 = own.clone().map(|(chance, _)| chance).sum();
        let counted = own.filter(|(_, is_wrong)| *is_wrong).count() as f64;
        let is_under = |count: f64, mean: f64| count <= mean + 3.0 * (mean + 1.0).sqrt();
        assert!(
            is_under(counted, 2.0 * predicted) && is_under(predicted / 2.0, counted),
            "{key} from {low}: {predicted:.1} predicted, {counted} counted"
        );
    }
}

#[test]
fn the_soft_output_of_osd_is_right_to_a_factor_of_two() {
    for code in [LinearCode::bch(128, 64), LinearCode::ccsds_telecommand(128)] {
        for order in [0, 2] {
            assert_calibrated(code.as_ref().unwrap(), Osd::new(order), 2.0, 8000);
        }
    }
}

#[test]
fn the_soft_output_of_orbgrand_is_right_to_a_factor_of_two() {
    for code in [LinearCode::crc(116, "0x11E7".parse().unwrap()), LinearCode::bch(31, 21)] {
        assert_calibrated(&code.unwrap(), Orbgrand::new(1 << 20), 4.0, 15_000);
    }
}

#[test]
fn the_soft_output_of_sum_product_is_right_to_a_factor_of_two() {
    let (code, mut hybrid) = (LinearCode::ccsds_telecommand(128).unwrap(), SumProduct::new(20));
    hybrid.order = Some(1);
    assert_calibrated(&code, hybrid, 2.0, 8000);
    let checks = (0..5).map(|row| (1..32).map(|column| column >> row & 1 == 1).collect());
    let hamming = LinearCode::from_parity_checks(checks.collect()).unwrap();
    assert_calibrated(&hamming, SumProduct::new(20), 4.0, 15_000);
}

/// In the first frames, the 759 nearest rivals lie just outside the window. A random code has a quarter as many words at
/// that distance, so the estimate can be no better than that.
#[test]
fn osd_estimates_the_rivals_beyond_its_window() {
    let code = LinearCode::golay(24).unwrap();
    let llrs = [vec![2.5; 24], vec![3.5; 24], frames(&code, 7.0, 100).1].concat();
    let soft = Needs::new(Simd::best(), true);
    let rivals = |list: &codes::List| {
        let metrics = list.metrics()[1..].iter().copied().chain(list.unlisted_metric());
        ln_sum(metrics.map(|metric| -metric))
    };
    let exact = decode(&code, MaximumLikelihood::default(), soft, &llrs);
    for (own, exact) in decode(&code, Osd::new(12), soft, &llrs).iter().zip(&exact) {
        // If all rivals together lie beyond the window, the minimum distance rules out words that a random code has.
        let ln_odds = -exact.metrics()[0] - rivals(exact);
        let is_far = ln_odds > Osd::new(12).log2_window * std::f64::consts::LN_2;
        let error = rivals(own) - rivals(exact);
        assert!(
            error > -2.0 && (error < 1.0 || is_far),
            "{} against {}",
            rivals(own),
            rivals(exact)
        );
    }
}

#[test]
fn a_word_that_no_rival_fits_is_certain() {
    let (code, llrs) = (LinearCode::golay(24).unwrap(), [f32::INFINITY; 24]);
    let soft = Needs::new(Simd::best(), true);
    for lists in [
        decode(&code, MaximumLikelihood::default(), soft, &llrs),
        decode(&code, Osd::new(12), soft, &llrs),
    ] {
        assert_eq!(lists[0].unlisted_metric(), Some(f64::INFINITY));
    }
}
