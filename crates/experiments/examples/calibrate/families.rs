//! Cases whose true value is known independently of weighted sampling.

use std::sync::Arc;

use codes::DecodingAlgorithm;
use experiments::{
    CodeSpec, Detector, Effort, Estimate, Level, Model, Profile, Sampling, SignalSpec,
    SimulationContext, Stop, Target, ThresholdExperiment,
};
use linear::{LinearCode, Osd, SumProduct};
use numerics::{gaussian, solve};
use polar_core::{AdaptiveScl, DecoderSettings, PolarAlgorithm, Precoding};

use crate::crossed;
use crate::known::{self, Case, code, db, probability, reed_muller};
use crate::other_families::{self, bch, case};
use crate::runs::{Run, Runs, rates};

/// Prepares a *family*, which is the runs of one case with different seeds.
pub(crate) type Family = fn() -> Runs;

pub(crate) const FAMILIES: [(&str, Family); 36] = [
    ("(16, 1), phase noise; quadrature", || exact(known::repetition_with_phase_noise(12.9))),
    ("(16, 5), BSC, threshold; enumeration", || exact(known::all_flips(1e-2))),
    ("(64, 32), BEC, SC; exact recursion", || exact(known::erasures(64, 32, 0.02))),
    ("(128, 64), SC; density evolution", || exact(known::density_evolution(128, 64, 8.5))),
    ("RM(3, 6), L = 8; spectrum", || exact(known::union(reed_muller(64, 42), 8, 7.5, 2))),
    ("(256, 128 + 11), L = 8, UEP; spectrum", || {
        exact(known::union(code(256, 128, "nr-crc11", Profile::Nr), 8, 5.0, 2))
    }),
    ("(128, 64 + 11), L = 8, Rayleigh, UEP; spectrum", || {
        exact(known::faded_union(code(128, 64, "nr-crc11", Profile::Nr), 8, 17.0, 2))
    }),
    ("RM(3, 5), L = 8, Rayleigh; spectrum", || {
        exact(known::faded_union(reed_muller(32, 26), 8, 30.0, 2))
    }),
    ("(16, 1), Rayleigh in 4 blocks; closed form", || exact(known::faded_repetition(25.0))),
    ("(128, 64 + 11), sc-flip without flips; density evolution", || {
        exact(known::without_flips(128, 64, 8.0))
    }),
    ("(64, 32 + 6), L = 8, phase noise, split CRC; plain", || {
        let case = Case::new(
            code(64, 32, "0x43", Profile::Nr),
            Model::PhaseNoise { pilots: 10 },
            8,
            db(5.2),
        );
        counted(
            Case { detector: Detector::SplitCrc { prune_bits: 3 }, ..case },
            Stop::frames(30_000_000),
        )
    }),
    ("PAC (64, 32), L = 4, soft output; plain", || {
        let mut code = reed_muller(64, 32);
        code.precoding = Precoding::Convolution("0o155".parse().unwrap());
        let case = Case::new(code, Model::BiAwgn, 4, db(4.0));
        counted(
            Case { detector: Detector::SoftOutput { log2_threshold: 2.0 }, ..case },
            Stop::frames(30_000_000),
        )
    }),
    ("subcode (64, 32, 12), L = 64; spectrum", || exact(known::union(subcode(64, 12), 64, 6.5, 3))),
    ("subcode (128, 64, 12), L = 2, soft output; plain", || {
        let case = Case::new(subcode(128, 12), Model::BiAwgn, 2, db(4.5));
        counted(
            Case { detector: Detector::SoftOutput { log2_threshold: 2.0 }, ..case },
            Stop::frames(30_000_000),
        )
    }),
    ("5G UCI (60, 16 + 6), L = 4, BSC; plain", || {
        let code = code(60, 16, "", Profile::Standard(nr::NrChannel::Uci));
        counted(
            Case::new(code, Model::Bsc, 4, Level::Crossover(probability(0.03))),
            Stop::frames(300_000_000),
        )
    }),
    ("(64, 32 + 6), L = 4, strict soft output; plain", || strict("biAWGN", STRICT_SOFT_OUTPUT)),
    ("(64, 32 + 6), L = 4, strict threshold; plain", || strict("biAWGN", STRICT_THRESHOLD)),
    ("(64, 32 + 6), L = 4, BSC, strict soft output; plain", || strict("BSC", STRICT_SOFT_OUTPUT)),
    ("(64, 32 + 6), L = 4, Rayleigh, strict soft output; plain", || {
        strict("Rayleigh", STRICT_SOFT_OUTPUT)
    }),
    ("(64, 32 + 6), L = 4, soft output, SNR 3 dB too high; plain", || {
        mismatched(short_list(), 3.0)
    }),
    ("(64, 32 + 6), L = 4, soft output, SNR 3 dB too low; plain", || {
        mismatched(short_list(), -3.0)
    }),
    ("CCSDS (128, 64), sum-product, SNR 3 dB too high; plain", || {
        let code = LinearCode::ccsds_telecommand(128).unwrap();
        mismatched(case(code, SumProduct::new(50), 5.0), 3.0)
    }),
    ("BCH (64, 36), osd of order 1, strict soft output; plain", || {
        let case = case(bch(64, 36), Osd::new(1), 3.5);
        counted(Case { detector: STRICT_SOFT_OUTPUT, ..case }, Stop::frames(30_000_000))
    }),
    ("Golay (24, 12), ml; spectrum", || exact(other_families::golay_union(8.5))),
    ("Golay (23, 12), BSC, osd; closed form", || exact(other_families::perfect_code(2e-3))),
    ("tail-biting (128, 64), list-viterbi; spectrum", || {
        exact(other_families::tail_biting_union(7.0))
    }),
    ("BCH (128, 64), osd of order 2; plain", || {
        counted(case(bch(128, 64), Osd::new(2), 5.0), Stop::frames(30_000_000))
    }),
    ("BCH (32, 26), orbgrand; sum over the ranks", || {
        let [_, deep] = other_families::errors_of_high_rank();
        exact(deep)
    }),
    ("CCSDS (128, 64), sum-product; plain", || {
        let code = LinearCode::ccsds_telecommand(128).unwrap();
        counted(case(code, SumProduct::new(50), 5.25), Stop::frames(500_000_000))
    }),
    ("false alarms, (64, 32 + 6), scl, soft output; plain", || {
        false_alarms(DecoderSettings::list(8).into_generic())
    }),
    ("false alarms, (64, 32 + 6), adaptive-scl, soft output; plain", || {
        false_alarms(AdaptiveScl(DecoderSettings::list(8)).into_generic())
    }),
    ("threshold of (16, 1), plain, 0.05 dB; closed form", || repetition(0.05)),
    ("threshold of (16, 1), plain, 0.1 dB; closed form", || repetition(0.1)),
    ("threshold of (16, 1), plain, 0.15 dB; closed form", || repetition(0.15)),
    ("threshold of (16, 1), plain, 0.2 dB; closed form", || repetition(0.2)),
    ("threshold of (64, 32), SC, 1e-8, 0.2 dB; density evolution", || deep_threshold(0.2)),
];

/// With these detectors, splitting goes on from the wrong words to the accepted ones.
const STRICT_SOFT_OUTPUT: Detector = Detector::SoftOutput { log2_threshold: 8.0 };
const STRICT_THRESHOLD: Detector = Detector::Threshold { log2_threshold: 8.0 };

/// A short list on one of the [`crossed::channels`], where it loses the sent word once in about a hundred frames.
fn strict(channel: &str, detector: Detector) -> Runs {
    let mut case = Case::new(code(64, 32, "0x43", Profile::Nr), Model::BiAwgn, 4, db(0.0));
    case.link.channel = crossed::channels().into_iter().find(|own| own.0 == channel).unwrap().1;
    counted(Case { detector, ..crossed::at_tep(case, 1e-2) }, Stop::frames(100_000_000))
}

fn short_list() -> Case {
    let case = Case::new(code(64, 32, "0x43", Profile::Nr), Model::BiAwgn, 4, db(4.8));
    Case { detector: Detector::SoftOutput { log2_threshold: 3.0 }, ..case }
}

fn mismatched(case: Case, offset_db: f64) -> Runs {
    let link = case.link.with_llr_offset(offset_db).unwrap();
    counted(Case { link, ..case }, Stop::frames(20_000_000))
}

/// On noise alone, the false alarms take the place of the undetected errors.
fn false_alarms(decoder: Arc<dyn DecodingAlgorithm>) -> Runs {
    let mut case = Case { detector: Detector::SoftOutput { log2_threshold: 12.0 }, ..short_list() };
    (case.link.decoder, case.link.signal) = (decoder, SignalSpec::Absent);
    let plain = crossed::count(&case, Stop::errors(2000, 100_000_000));
    rates(case, [None, Some(plain.uep)])
}

/// The subcode of rate 1/2 of an extended BCH code.
fn subcode(n: usize, design_distance: usize) -> CodeSpec {
    code(n, n / 2, "", Profile::ExtendedBch(design_distance, Some(db(3.0))))
}

fn exact(case: Case) -> Runs {
    let truth = case.truth.map(|truth| truth.map(without_error));
    rates(case, truth)
}

pub(crate) fn without_error(value: f64) -> Estimate {
    Estimate { value, low: value, high: value }
}

/// The runs of a case whose reference values come from plain sampling.
pub(crate) fn counted(case: Case, stop: Stop) -> Runs {
    let plain = crossed::count(&case, stop);
    rates(case, [plain.tep, plain.uep].map(Some))
}

fn threshold(case: Case, tep: f64, half_width: f64, truth: f64) -> Runs {
    let mut experiment = ThresholdExperiment::new(case.link, Target::new(tep, 1.0).unwrap());
    experiment.effort = Effort::Precision { half_width, max_frames: 1 << 40 };
    Box::new(move |seed| {
        let found = experiment
            .run(&[case.detector.into()], &SimulationContext::new(seed))
            .unwrap()
            .remove(0)
            .unwrap();
        Run {
            is_trusted: found.trusted,
            has_counted: false,
            pairs: vec![(found.estimate, without_error(truth))],
        }
    })
}

fn repetition(half_width: f64) -> Runs {
    let mut case = Case::new(reed_muller(16, 1), Model::BiAwgn, 1, db(0.0));
    case.link.sampling = Sampling::Plain;
    threshold(case, 1e-2, half_width, 10.0 * (gaussian::inverse_tail(1e-2).powi(2) / 2.0).log10())
}

fn deep_threshold(half_width: f64) -> Runs {
    let case = |ebn0_db| known::density_evolution(64, 32, ebn0_db);
    let truth =
        solve::root(|ebn0_db| (case(ebn0_db).truth[0].unwrap() / 1e-8).ln(), 6.0, 12.0, 1e-4)
            .unwrap();
    threshold(case(truth), 1e-8, half_width, truth)
}
