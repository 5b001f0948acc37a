use std::f64::consts::LN_2;

use experiments::{
    CodeSpec, Detector, DetectorSpec, Effort, ErrorRateExperiment, ExperimentError, Level,
    LinkSpec, Model, Profile, SimulationContext, Stop, Target, ThresholdExperiment,
};
use numerics::{gaussian, solve};
use polar_core::OuterCode;

use crate::{assert_agrees, db, probability};

fn repetition(model: Model) -> LinkSpec {
    LinkSpec::with_scl(CodeSpec::new(4, 1, OuterCode::None, Profile::Nr), model, 2)
}

fn crc_aided() -> LinkSpec {
    LinkSpec::with_scl(
        CodeSpec::new(64, 32, OuterCode::Crc("0x43".parse().unwrap()), Profile::Gaussian(None)),
        Model::BiAwgn,
        8,
    )
}

/// The summed LLR of a repetition code is N(m, 2m) with m = 4·Eb/N0, and is Forney's ratio.
fn repetition_rates(ebn0_db: f64, log2_threshold: f64) -> [f64; 2] {
    let mean = 4.0 * 10_f64.powf(ebn0_db / 10.0);
    [-1.0, 1.0]
        .map(|side| gaussian::tail((mean + side * log2_threshold * LN_2) / (2.0 * mean).sqrt()))
}

#[test]
fn a_repetition_code_has_its_theoretical_rates() {
    let thresholds = [0.0, 1.3, 4.0];
    let detectors = thresholds.map(|log2_threshold| Detector::Threshold { log2_threshold }.into());
    let experiment =
        ErrorRateExperiment::new(repetition(Model::BiAwgn), db(1.0), Stop::frames(400_000));
    for (rates, threshold) in
        experiment.run(&detectors, &SimulationContext::new(1)).unwrap().into_iter().zip(thresholds)
    {
        let (rates, [tep, uep]) = (rates.unwrap(), repetition_rates(1.0, threshold));
        assert_eq!(rates.frames, 400_000);
        assert_agrees(rates.tep, tep);
        assert_agrees(rates.uep, uep);
        assert_agrees(rates.ber, repetition_rates(1.0, 0.0)[0]);
    }
}

/// A decoder breaks ties toward zero, so sending only the zero word would show no errors here.
#[test]
fn messages_are_random() {
    let experiment = ErrorRateExperiment::new(
        repetition(Model::Bec),
        Level::Erasure(probability(0.6)),
        Stop::frames(100_000),
    );
    let detectors =
        [Detector::Reference.into(), Detector::Threshold { log2_threshold: 0.5 }.into()];
    let rates: Vec<_> = experiment
        .run(&detectors, &SimulationContext::new(1))
        .unwrap()
        .into_iter()
        .flatten()
        .collect();
    assert_agrees(rates[0].uep, 0.6_f64.powi(4) / 2.0);
    assert_agrees(rates[1].tep, 0.6_f64.powi(4));
    assert!(rates[1].undetected_errors == 0 && (3.6e-5..3.7e-5).contains(&rates[1].uep.high));
}

#[test]
fn the_threshold_of_a_repetition_code_is_found_with_its_best_parameter() {
    let mut experiment =
        ThresholdExperiment::new(repetition(Model::BiAwgn), Target::new(1e-2, 1e-4).unwrap());
    experiment.effort = Effort::Precision { half_width: 0.04, max_frames: 1_000_000_000 };
    let found = experiment
        .run(&[Detector::Reference.into(), DetectorSpec::BestThreshold], &SimulationContext::new(1))
        .unwrap();
    for threshold in found.iter().flatten() {
        let parameter = if let Detector::Threshold { log2_threshold } = threshold.detector {
            log2_threshold
        } else {
            0.0
        };
        let excess = |db| {
            let [tep, uep] = repetition_rates(db, parameter);
            (tep / 1e-2).max(uep / 1e-4).ln()
        };
        assert_agrees(threshold.estimate, solve::root(excess, 0.0, 12.0, 1e-6).unwrap());
        assert!(threshold.precise && threshold.estimate.high - threshold.estimate.low <= 0.08);
    }
    // Adding the two conditions gives 2m = √(2m)·(Q⁻¹(TEP) + Q⁻¹(UEP)).
    let optimum = 10.0
        * ((gaussian::inverse_tail(1e-2) + gaussian::inverse_tail(1e-4)).powi(2) / 8.0).log10();
    assert!(
        (found[1].as_ref().unwrap().estimate.value - optimum).abs() < 0.1 && found[0].is_some()
    );
}

#[test]
fn the_erasure_channel_has_a_largest_erasure_probability() {
    let experiment =
        ThresholdExperiment::new(repetition(Model::Bec), Target::new(1e-2, 1e-2).unwrap());
    let threshold = experiment
        .run(&[Detector::Reference.into()], &SimulationContext::new(1))
        .unwrap()
        .remove(0)
        .unwrap();
    assert!(matches!(threshold.level, Level::Erasure(_)));
    assert_agrees(threshold.estimate, 0.02_f64.powf(0.25));
}

#[test]
fn a_detector_gives_the_same_result_alone_and_among_others() {
    let mut experiment = ThresholdExperiment::new(crc_aided(), Target::new(3e-2, 1e-3).unwrap());
    experiment.effort = Effort::Precision { half_width: 0.15, max_frames: 10_000_000 };
    let detectors =
        [Detector::Reference.into(), DetectorSpec::BestSplit, DetectorSpec::BestThreshold];
    let together = experiment.run(&detectors, &SimulationContext::new(1)).unwrap();
    assert!(together.iter().all(Option::is_some));
    assert_eq!(experiment.run(&detectors[2..], &SimulationContext::new(1)).unwrap(), together[2..]);
    assert_ne!(experiment.run(&detectors[2..], &SimulationContext::new(2)).unwrap(), together[2..]);
}

#[test]
fn stopping_rules_report_whether_their_goals_were_met() {
    let run = |stop| {
        let experiment = ErrorRateExperiment::new(crc_aided(), db(2.0), stop);
        experiment
            .run(&[Detector::Reference.into()], &SimulationContext::new(1))
            .unwrap()
            .remove(0)
            .unwrap()
    };
    let enough = run(Stop::errors(200, 1_000_000));
    assert!(enough.precise && (200..300).contains(&enough.errors));
    let cut_short = run(Stop::errors(200, 1000));
    assert!(!cut_short.precise && cut_short.frames == 1000);
    let mut stop = Stop::frames(1_000_000);
    stop.precision = Some(0.1);
    let precise = run(stop);
    assert!(precise.precise && (0.08..=0.1).contains(&precise.uep.relative_precision()));
}

#[test]
fn a_target_out_of_reach_gives_no_number() {
    let mut experiment = ThresholdExperiment::new(crc_aided(), Target::new(1e-3, 1e-9).unwrap());
    experiment.effort = Effort::Precision { half_width: 0.1, max_frames: 100_000 };
    assert_eq!(
        experiment.run(
            &[Detector::Reference.into(), DetectorSpec::BestSplit],
            &SimulationContext::new(1)
        ),
        Ok(vec![None, None])
    );
}

#[test]
fn bad_settings_are_refused() {
    let experiment = ErrorRateExperiment::new(crc_aided(), db(2.0), Stop::frames(1));
    let run = |detector| experiment.run(&[detector], &SimulationContext::new(1)).unwrap_err();
    assert_eq!(run(DetectorSpec::BestSplit), ExperimentError::NoTarget);
    assert!(matches!(
        run(Detector::SplitCrc { prune_bits: 7 }.into()),
        ExperimentError::PruneBits { .. }
    ));
    assert!(Target::new(0.0, 1e-5).is_err());
}
