//! Hybrid ARQ against known answers, by plain and by weighted sampling.

use experiments::{Detector, Estimate, Method, Retransmission, Sampling, Stop};
use numerics::gaussian::Z_95;

use crate::known_harq::{self, KnownScheme, Scheme};
use crate::{assert_agrees, db, known};

#[track_caller]
fn assert_known(KnownScheme { scheme, truth }: KnownScheme, sampling: Sampling) {
    let errors = if sampling == Sampling::Plain { 2000 } else { 60 };
    let rates = scheme.run(sampling, Stop::errors(errors, 5_000_000), 1);
    assert_eq!((rates.precise, rates.untrusted_because), (true, None), "{rates:?}");
    assert_eq!(rates.method.is_some_and(|own| own != Method::Plain), sampling != Sampling::Plain);
    for (estimate, truth) in [rates.tep, rates.uep, rates.mean_rounds].into_iter().zip(truth) {
        truth.into_iter().for_each(|truth| assert_agrees(estimate, truth));
    }
}

#[test]
fn counted_messages_meet_the_exact_rates() {
    assert_known(known_harq::sequential_test(0.0, 5.0), Sampling::Plain);
    assert_known(known_harq::all_flips(0.05), Sampling::Plain);
}

#[test]
fn each_round_has_a_fading_gain_of_its_own() {
    assert_known(known_harq::fading_in_each_round(5.0), Sampling::Plain);
    assert_known(known_harq::fading_in_each_round(30.0), Sampling::Weighted);
}

#[test]
fn rare_errors_of_chase_combining_are_those_of_one_frame_at_the_summed_snr() {
    let mut case = known::density_evolution(128, 64, 7.5);
    let truth = case.truth[0].unwrap();
    case.level = db(7.5 - 10.0 * 3_f64.log10());
    // No word is ever this certain, so every message takes all rounds.
    let never = Detector::SoftOutput { log2_threshold: 1e6 };
    let scheme = Scheme::combining(case, Retransmission::Chase(3), Some(never));
    let rate = scheme.run(Sampling::Weighted, Stop::frames(800_000), 1).unacknowledged;
    assert!(rate.value > 0.0, "{rate:?}");
    assert_agrees(rate, truth);
}

#[test]
fn rare_errors_meet_the_exact_rates() {
    assert_known(known_harq::sequential_test(7.0, 20.0), Sampling::Weighted);
    assert_known(known_harq::all_flips(0.004), Sampling::Weighted);
    assert_known(known_harq::errors_of_the_first_round(6.5), Sampling::Weighted);
    assert_known(known_harq::one_frozen_block(7.5), Sampling::Weighted);
}

/// The calibration study takes all the pairs. Every fourth one covers each scheme and most channels.
#[test]
fn weighted_sampling_agrees_with_counting_in_every_scheme() {
    for (names, scheme) in known_harq::pairs().into_iter().step_by(4) {
        let scheme = scheme.at_tep(5e-4);
        let counted = scheme.run(Sampling::Plain, Stop::errors(150, 10_000_000), 1);
        let weighted = scheme.run(Sampling::Weighted, Stop::errors(100, 10_000_000), 2);
        let agree = |a: Estimate, b: Estimate| {
            (a.value - b.value).abs() <= 4.0 * a.half_width_of_difference(&b) / Z_95
        };
        assert!(
            agree(counted.tep, weighted.tep) && agree(counted.uep, weighted.uep),
            "{names:?}: {counted:?} against {weighted:?}"
        );
    }
}
