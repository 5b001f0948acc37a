//! Each deprecated adapter gives the same result as its replacement.
#![allow(deprecated)]

use std::sync::Arc;

use channels::{Fading, Modulated, Modulation};
use experiments::{
    CodeSpec, Detector, Effort, ErrorRateExperiment, ErrorRates, ExperimentError, Level, Link,
    LinkSpec, Model, Profile, Sampling, Signal, SignalSpec, SimulationContext, SnrThreshold, Stop,
    Target, ThresholdExperiment,
};
use polar_core::{Arithmetic, DecoderSettings, PolarAlgorithm, ScFlip};

use crate::known::{code, db, probability};

fn crc_aided() -> CodeSpec {
    code(32, 13, "0xB", Profile::Gaussian(None))
}

/// The levels are noisy enough for hundreds of errors, so that different links would give different counts.
#[track_caller]
fn assert_same_rates(old: Link, new: LinkSpec, level: Level) {
    let (stop, detectors) =
        (Stop::frames(2000), [Detector::Threshold { log2_threshold: 1.0 }.into()]);
    let (mut old, mut new) =
        (ErrorRates::new(old, level, stop), ErrorRateExperiment::new(new, level, stop));
    (old.ml_bound, new.ml_bound) = (true, true);
    let old = old.run(&detectors, &SimulationContext::new(1)).unwrap().remove(0).unwrap();
    let new = new.run(&detectors, &SimulationContext::new(1)).unwrap().remove(0).unwrap();
    assert!(new.errors > 0);
    assert_eq!(
        (Some(old.code), old.detector, old.method),
        (new.code.polar, new.detector, new.method)
    );
    assert_eq!(
        [old.frames, old.errors, old.undetected_errors],
        [new.frames, new.errors, new.undetected_errors]
    );
    assert_eq!([old.tep, old.uep, old.ber], [new.tep, new.uep, new.ber]);
    assert_eq!([old.work, old.ml_bound], [new.work, new.ml_bound]);
    assert_eq!(
        (old.precise, old.trusted, old.untrusted_because),
        (new.precise, new.trusted, new.untrusted_because)
    );
}

fn links() -> (Link, LinkSpec) {
    (Link::new(crc_aided(), Model::BiAwgn, 4), LinkSpec::with_scl(crc_aided(), Model::BiAwgn, 4))
}

#[test]
fn error_rates_are_those_of_the_experiment() {
    let (old, new) = links();
    assert_same_rates(old, new, db(0.0));
}

#[test]
fn a_link_follows_changes_to_its_public_fields() {
    let (mut old, _) = links();
    (old.model, old.list_size, old.arithmetic) = (Model::Bsc, 2, Arithmetic::Exact);
    let decoder = DecoderSettings::list(2).with_arithmetic(Arithmetic::Exact);
    assert_eq!(old.decoder().key(), decoder.key());
    let new = LinkSpec::new(crc_aided(), Arc::new(Model::Bsc), decoder.into_generic());
    assert_same_rates(old.clone(), new, Level::Crossover(probability(0.12)));

    assert!(!old.is_weighted());
    old.sampling = Sampling::Weighted;
    assert!(old.is_weighted());
    old.list_size = 0;
    let experiment = ErrorRates::new(old, Level::Crossover(probability(0.12)), Stop::frames(1));
    let refused = experiment.run(&[Detector::Reference.into()], &SimulationContext::new(1));
    assert!(matches!(refused, Err(ExperimentError::Code(_))), "{refused:?}");
}

#[test]
fn a_link_takes_another_channel_decoder_and_statistic() {
    let channel = Arc::new(Modulated::new(Modulation::Qpsk, Fading::Fast));
    let decoder = || ScFlip { flips: 2, dynamic: false };
    let old = links().0.with_channel(channel.clone()).with_decoder(Arc::new(decoder()));
    assert_same_rates(old, LinkSpec::new(crc_aided(), channel, decoder().into_generic()), db(2.0));

    let ((old, mut new), statistic) =
        (links(), Detector::SoftOutput { log2_threshold: 0.0 }.statistic());
    new.statistic = Some(statistic.clone());
    assert_same_rates(old.with_statistic(statistic), new, db(0.0));
}

#[test]
fn false_alarms_are_those_of_the_signal_spec() {
    let other = code(32, 20, "", Profile::Nr);
    for signals in [
        (Signal::Absent, SignalSpec::Absent),
        (Signal::Foreign(other.clone()), SignalSpec::Foreign(other.into())),
    ] {
        let (mut old, mut new) = links();
        (old.signal, new.signal) = signals;
        assert_same_rates(old, new, db(3.0));
    }
}

#[test]
fn an_snr_threshold_is_that_of_the_experiment() {
    let ((old, new), target) = (links(), Target::new(0.1, 0.05).unwrap());
    let (mut old, mut new) =
        (SnrThreshold::new(old, target), ThresholdExperiment::new(new, target));
    assert_eq!(old.effort, new.effort);
    assert_eq!(old.code().ok(), new.code().unwrap().polar);
    let effort = Effort::Precision { half_width: 0.3, max_frames: 1_000_000 };
    (old.effort, new.effort) = (effort, effort);
    let detectors = [Detector::Reference.into()];
    let found = new.run(&detectors, &SimulationContext::new(1)).unwrap();
    assert!(found[0].is_some());
    assert_eq!(old.run(&detectors, &SimulationContext::new(1)).unwrap(), found);
}
