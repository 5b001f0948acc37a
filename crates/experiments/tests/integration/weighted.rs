//! Checks weighted sampling against plain sampling, and against known rates that are far too low for plain sampling.

use std::sync::Arc;

use channels::{Demapper, Fading, Modulated, Modulation};
use experiments::{
    CodeSpec, Detector, DetectorSpec, Distrust, Effort, ErrorRateExperiment, Estimate, Level,
    LinkRates, LinkSpec, Method, Model, Profile, Sampling, SimulationContext, Stop, Target,
    ThresholdExperiment,
};
use polar_core::{
    Arithmetic, DecoderSettings, JointPhase, OuterCode, PolarAlgorithm, Precoding, ScFlip,
};

use crate::known::{self, Case, code, reed_muller};
use crate::{assert_agrees, crossed, db, other_families, probability};

fn run(
    link: &LinkSpec,
    sampling: Sampling,
    level: Level,
    frames: u64,
    detectors: &[DetectorSpec],
    seed: u64,
) -> Vec<LinkRates> {
    let mut link = link.clone();
    link.sampling = sampling;
    ErrorRateExperiment::new(link, level, Stop::frames(frames))
        .run(detectors, &SimulationContext::new(seed))
        .unwrap()
        .into_iter()
        .flatten()
        .collect()
}

fn crc_aided(model: Model, list_size: usize) -> LinkSpec {
    LinkSpec::with_scl(
        CodeSpec::new(64, 32, OuterCode::Crc("0x43".parse().unwrap()), Profile::Nr),
        model,
        list_size,
    )
}

fn detectors() -> Vec<DetectorSpec> {
    [
        Detector::Reference,
        Detector::SplitCrc { prune_bits: 2 },
        Detector::Threshold { log2_threshold: 5.0 },
        Detector::SoftOutput { log2_threshold: 3.0 },
    ]
    .map(Into::into)
    .into()
}

fn estimates(rates: &[LinkRates]) -> Vec<Estimate> {
    rates.iter().flat_map(|rates| [rates.tep, rates.uep, rates.ber]).collect()
}

fn measure(case: &Case, stop: Stop, seed: u64) -> LinkRates {
    let experiment = ErrorRateExperiment::new(case.link.clone(), case.level, stop);
    experiment
        .run(&[case.detector.into()], &SimulationContext::new(seed))
        .unwrap()
        .remove(0)
        .unwrap()
}

/// Four standard errors of a difference.
fn four_errors(a: Estimate, b: Estimate) -> f64 {
    2.0 * a.half_width_of_difference(&b)
}

/// Asserts that weighted and plain sampling agree. Returns how many of the comparisons were precise enough to reveal an
/// error of 70 %.
#[track_caller]
fn assert_matches_plain(
    link: &LinkSpec,
    level: Level,
    frames: [u64; 2],
    detectors: &[DetectorSpec],
) -> usize {
    let plain = run(link, Sampling::Plain, level, frames[0], detectors, 1);
    let weighted = run(link, Sampling::Weighted, level, frames[1], detectors, 2);
    assert!(
        weighted.iter().all(|rates| rates.trusted && rates.method != Method::Plain),
        "{}: {:?}",
        link.channel.key(),
        weighted.iter().map(|rates| (rates.method, rates.untrusted_because)).collect::<Vec<_>>()
    );
    let mut precise_comparisons = 0;
    for (plain, weighted) in estimates(&plain).into_iter().zip(estimates(&weighted)) {
        let four_errors = four_errors(plain, weighted);
        assert!(
            (plain.value - weighted.value).abs() < four_errors,
            "{}: {plain:?}, {weighted:?}",
            link.channel.key()
        );
        precise_comparisons += usize::from(four_errors < 0.7 * plain.value);
    }
    precise_comparisons
}

/// With one pilot the LLRs are badly mismatched, which would expose an importance weight that assumed matched ones.
#[test]
fn weighted_matches_plain_for_every_detector_on_every_channel() {
    let precise_comparisons = [
        (Model::BiAwgn, 8, db(4.0)),
        (Model::BiAwgn, 1, db(5.4)),
        (Model::PhaseNoise { pilots: 10 }, 8, db(4.5)),
        (Model::PhaseNoise { pilots: 1 }, 4, db(12.0)),
        (Model::Bsc, 4, Level::Crossover(probability(0.013))),
        (Model::Bec, 2, Level::Erasure(probability(0.17))),
    ]
    .map(|(model, list_size, level)| {
        assert_matches_plain(
            &crc_aided(model, list_size),
            level,
            [1_000_000, 600_000],
            &detectors(),
        )
    });
    // Eight of the precise comparisons are of the TEP and the BER. Plain sampling sees enough undetected errors only
    // for some detectors.
    assert!(
        precise_comparisons.iter().all(|&precise_comparisons| precise_comparisons >= 8)
            && precise_comparisons.iter().sum::<usize>() >= 54,
        "{precise_comparisons:?}"
    );
}

#[test]
fn weighted_matches_plain_for_every_kind_of_code_and_decoder() {
    let mut pac = reed_muller(32, 16);
    pac.precoding = Precoding::Convolution("0o155".parse().unwrap());
    let uci = code(60, 16, "", Profile::Standard(nr::NrChannel::Uci));
    for (code, list_size, arithmetic, ebn0_db) in [
        (pac, 40, Arithmetic::Fast, 4.3),
        (code(48, 24, "0xB", Profile::Nr), 3, Arithmetic::Fast, 4.3),
        (uci, 8, Arithmetic::Fast, 4.3),
        (code(32, 13, "0xB", Profile::Nr), 2, Arithmetic::Exact, 5.2),
    ] {
        let mut link = LinkSpec::with_scl(code, Model::BiAwgn, list_size);
        link.decoder = DecoderSettings::list(list_size).with_arithmetic(arithmetic).into_generic();
        assert!(
            assert_matches_plain(&link, db(ebn0_db), [300_000, 150_000], &detectors()[..1]) >= 2
        );
    }
}

/// A Reed–Muller code is invariant under a rotation of its QPSK symbols by 90°, so only the pilots distinguish a
/// codeword from its three rotations.
#[test]
fn weighted_matches_plain_for_the_joint_receiver() {
    for (mut link, list_size, level, detectors, least) in [
        (crc_aided(Model::PhaseNoise { pilots: 10 }, 8), 8, db(4.2), &detectors()[..], 8),
        (crc_aided(Model::PhaseNoise { pilots: 2 }, 32), 32, db(5.5), &detectors()[3..], 1),
        (
            LinkSpec::with_scl(reed_muller(32, 16), Model::PhaseNoise { pilots: 3 }, 4),
            4,
            db(6.0),
            &detectors()[..1],
            2,
        ),
    ] {
        link.decoder = JointPhase(DecoderSettings::list(list_size)).into_generic();
        assert!(assert_matches_plain(&link, level, [400_000, 900_000], detectors) >= least);
    }
}

#[test]
#[ignore = "a long study, which scripts/crossed-pairs.sh runs"]
fn weighted_matches_plain_for_every_decoder_on_every_channel() {
    let check = |(names, case): ([&str; 2], Case)| {
        let case = crossed::at_tep(case, 7e-4);
        let plain = crossed::count(&case, Stop::errors(100, 10_000_000));
        let weighted = measure(&case, Stop::errors(100, 10_000_000), 1);
        assert!(weighted.method != Method::Plain, "{names:?}");
        for (plain, weighted) in [(plain.tep, weighted.tep), (plain.uep, weighted.uep)] {
            let four_errors = four_errors(plain, weighted);
            assert!(
                (plain.value - weighted.value).abs() < four_errors,
                "{names:?}: {plain:?}, {weighted:?}"
            );
        }
        case.link.decoder.is_calibrated().then_some(weighted.trusted)
    };
    // The other decoders are slow, so most of their pairs are left to the calibration. These steps meet each decoder
    // of the other families on a channel of its own.
    let pairs = crossed::pairs()
        .into_iter()
        .chain(crossed::trellis_pairs().into_iter().take(1))
        .chain(other_families::pairs().into_iter().step_by(crossed::channels().len()));
    let trusted: Vec<bool> = pairs.filter_map(check).collect();
    assert!(10 * trusted.iter().filter(|&&is| is).count() >= 9 * trusted.len(), "{trusted:?}");
}

/// The list loses the sent word many times more often than a wrong word is accepted. The counts are from 1e8
/// plain frames.
#[test]
fn a_strict_threshold_gets_its_uep_where_the_list_loses_the_sent_word() {
    let case = Case::new(code(64, 32, "0x43", Profile::Nr), Model::BiAwgn, 4, db(4.0));
    let case = Case { detector: Detector::SoftOutput { log2_threshold: 10.0 }, ..case };
    let rates = measure(&case, Stop::frames(400_000), 1);
    assert!(rates.trusted && rates.uep.value > 0.0, "{rates:?}");
    for (weighted, count) in [(rates.tep, 1_132_157), (rates.uep, 1106)] {
        let plain = Estimate::binomial(count, 100_000_000);
        assert!((plain.value - weighted.value).abs() < four_errors(plain, weighted), "{rates:?}");
    }
}

/// The pilots favour a phase that is wrong by 90° in nearly all of these failures. The value is from importance
/// sampling of the pilots' noise in a separate program, and is good to 3 %.
#[test]
fn a_joint_receiver_with_two_pilots_gets_its_rate_and_its_threshold() {
    let code = code(64, 32, "0x43", Profile::Gaussian(Some(db(6.0))));
    let mut case = Case::new(code, Model::PhaseNoise { pilots: 2 }, 8, db(11.0));
    case.link.decoder = JointPhase(DecoderSettings::list(8)).into_generic();
    let rates = measure(&case, Stop::errors(50, 10_000_000), 1);
    assert!(rates.trusted && (rates.tep.value / 8.4e-8).ln().abs() < 0.3, "{rates:?}");

    let experiment = ThresholdExperiment::new(case.link, Target::new(1e-7, 1.0).unwrap());
    let found = experiment
        .run(&[Detector::Reference.into()], &SimulationContext::new(1))
        .unwrap()
        .remove(0)
        .unwrap();
    assert!(found.trusted && (found.estimate.value - 10.93).abs() < 0.12, "{found:?}");
}

/// The codes have far more low-weight codewords than importance sampling holds, or lose the sent word from the list in
/// many ways.
#[test]
fn deep_rates_match_known_answers() {
    for case in [
        known::union(code(512, 128, "", Profile::Nr), 8, 5.0, 1),
        known::union(reed_muller(128, 64), 32, 7.0, 1),
        known::union(code(128, 64, "nr-crc11", Profile::Nr), 8, 7.0, 1),
        known::density_evolution(256, 128, 7.0),
        known::erasures(128, 64, 0.02),
        known::all_flips(4e-3),
        known::repetition_with_phase_noise(12.9),
        known::without_flips(128, 64, 8.0),
        known::faded_repetition(25.0),
        known::faded_union(reed_muller(32, 26), 8, 30.0, 2),
        known::faded_union(code(128, 64, "nr-crc11", Profile::Nr), 8, 17.0, 2),
        other_families::golay_union(8.5),
        other_families::tail_biting_union(7.0),
        other_families::perfect_code(2e-3),
    ] {
        let rates = measure(&case, Stop::errors(50, 10_000_000), 1);
        assert!(rates.trusted && rates.precise && rates.tep.high < 1e-6, "{rates:?}");
        for (estimate, truth) in [rates.tep, rates.uep].into_iter().zip(case.truth) {
            truth.into_iter().for_each(|truth| assert_agrees(estimate, truth));
        }
        assert!(
            case.truth[1].is_none()
                || rates.uep.value > 0.0
                || case.link.channel.as_model() == Some(Model::Bsc),
            "{rates:?}"
        );
    }
}

#[test]
fn orbgrand_gets_the_errors_that_likelihoods_do_not_predict() {
    for case in other_families::errors_of_high_rank() {
        let rates = measure(&case, Stop::errors(100, 10_000_000), 1);
        assert!(rates.trusted, "{rates:?}");
        assert_agrees(rates.tep, case.truth[0].unwrap());
    }
}

/// Plain sampling saw 21 errors in 1e8 frames here, nearly all of them words lost from the list. Importance sampling
/// alone gives a tenth of that.
#[test]
fn a_long_code_gets_its_tep_and_an_upper_end_for_its_uep() {
    let case = Case::new(code(1024, 512, "nr-crc16", Profile::Nr), Model::BiAwgn, 8, db(3.22));
    let (rates, counted) =
        (measure(&case, Stop::errors(30, 10_000_000), 1), Estimate::binomial(21, 100_000_000));
    assert!(
        rates.trusted && rates.tep.low < counted.high && counted.low < rates.tep.high,
        "{rates:?}"
    );
    // Even a random word passes the CRC once in 2^16 times.
    assert!(
        rates.uep.value == 0.0
            && (rates.tep.high * 8.0 / 65536.0..rates.tep.low).contains(&rates.uep.high)
    );
}

/// The runs are as short as a trusted one can be.
#[test]
fn intervals_cover_known_answers_about_95_times_in_100() {
    for case in [known::density_evolution(32, 16, 8.5), known::erasures(32, 16, 0.02)] {
        let (runs, truth) = (
            (0..60).map(|seed| measure(&case, Stop::errors(1, 10_000_000), seed)),
            case.truth[0].unwrap(),
        );
        let teps: Vec<Estimate> =
            runs.filter(|rates| rates.trusted).map(|rates| rates.tep).collect();
        assert!(teps.len() >= 54, "{} are trusted", teps.len());
        let misses = teps.iter().filter(|tep| !(tep.low..=tep.high).contains(&truth)).count();
        // Three misses are expected, with a standard deviation of 1.7. Intervals that are far too wide would have none
        // even at a third of their width.
        let narrow = teps
            .iter()
            .filter(|tep| (tep.value - truth).abs() > (tep.value - tep.low) / 3.0)
            .count();
        assert!(misses <= 9 && narrow >= 10, "{misses} {narrow}");
    }
}

#[test]
fn a_deep_threshold_matches_density_evolution() {
    let case = known::density_evolution(256, 128, 7.0);
    let mut experiment =
        ThresholdExperiment::new(case.link, Target::new(case.truth[0].unwrap(), 1.0).unwrap());
    let found = experiment
        .run(&[Detector::Reference.into()], &SimulationContext::new(1))
        .unwrap()
        .remove(0)
        .unwrap();
    assert!(found.trusted && found.precise);
    assert_agrees(found.estimate, 7.0);

    experiment.effort = Effort::FramesEach(100_000);
    let short = experiment
        .run(&[Detector::Reference.into()], &SimulationContext::new(1))
        .unwrap()
        .remove(0);
    assert!(short.is_none_or(|short| !short.trusted));
}

/// The TEP is 1e-13.
#[test]
fn a_run_that_is_too_short_is_not_trusted_and_its_upper_end_holds() {
    let case = Case::new(code(128, 64, "nr-crc11", Profile::Nr), Model::BiAwgn, 8, db(7.0));
    for frames in [300, 30_000, 250_000] {
        let rates = measure(&case, Stop::frames(frames), 1);
        assert!(!rates.trusted && rates.tep.high > 1e-13 && rates.frames <= frames, "{rates:?}");
    }
}

/// The extended Hamming code fails on 105 of the 120 pairs of flips.
#[test]
fn flips_that_are_too_rare_for_splitting_get_a_close_interval_but_no_trust() {
    let case = Case::new(reed_muller(16, 11), Model::Bsc, 1, Level::Crossover(probability(1e-5)));
    let rates = measure(&case, Stop::errors(50, 10_000_000), 1);
    assert_agrees(rates.tep, 105e-10);
    assert!(
        rates.precise && rates.untrusted_because == Some(Distrust::NoSecondMethod),
        "{:?}",
        rates.tep
    );
}

#[test]
fn a_channel_without_errors_gives_no_trusted_zero() {
    for (model, level) in [
        (Model::Bsc, Level::Crossover(probability(0.0))),
        (Model::Bec, Level::Erasure(probability(0.0))),
        (Model::BiAwgn, db(100.0)),
    ] {
        let rates = measure(
            &Case::new(code(32, 13, "0xB", Profile::Nr), model, 4, level),
            Stop::frames(100_000),
            1,
        );
        assert!(!rates.trusted && rates.tep.value == 0.0 && rates.tep.high > 0.0, "{rates:?}");
    }
}

/// A quarter of these failures are undetected, but they rest on rare messages, and short runs can miss most of them. The
/// truth is from 588 undetected errors in 8e6 plain frames.
#[test]
fn the_uep_of_sc_flip_on_qam_is_not_shown_far_too_low() {
    let mut channel = Modulated::new(Modulation::Qam256, Fading::None);
    (channel.demapper, channel.interleaved) = (Demapper::MaxLog, false);
    let mut case = Case::new(code(64, 32, "0x43", Profile::Nr), Model::BiAwgn, 1, db(15.25));
    case.link.channel = Arc::new(channel);
    case.link.decoder = ScFlip { flips: 4, dynamic: true }.into_generic();
    // With this seed, both methods find a third of the UEP.
    let rates = measure(&case, Stop::errors(50, 3_000_000), 7);
    let counted = Estimate::binomial(588, 8_000_000);
    assert!(rates.uep.low < counted.high && counted.low < rates.uep.high, "{:?}", rates.uep);
}
