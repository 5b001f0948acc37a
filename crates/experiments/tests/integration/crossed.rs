//! Every kind of channel with every kind of decoder, on a code that plain sampling can check.
//!
//! The calibration study in `examples/calibrate` uses these too.

use std::sync::Arc;

use channels::{
    BecDeletion, BecDeletionFamily, ChannelFamily, Demapper, Fading, IdsError, IdsFamily,
    Modulated, Modulation,
};
use codes::{DecodingAlgorithm, ObservationKind};
use deletion::Trellis;
use experiments::{
    Detector, ErrorRateExperiment, LinkRates, Model, Profile, Sampling, SimulationContext, Stop,
};
use polar_core::{
    AdaptiveScl, Arithmetic, BeliefPropagation, DecoderSettings, Fano, FixedPoint, JointPhase,
    PolarAlgorithm, ScFlip, Scan,
};

use crate::known::{Case, code, db, probability};

/// The detectors that the list decoders take in turn, from one channel to the next.
pub(crate) const DETECTORS: [Detector; 4] = [
    Detector::Reference,
    Detector::SplitCrc { prune_bits: 3 },
    Detector::Threshold { log2_threshold: 4.0 },
    Detector::SoftOutput { log2_threshold: 2.0 },
];

pub(crate) fn channels() -> [(&'static str, Arc<dyn ChannelFamily>); 10] {
    let mut max_log = Modulated::new(Modulation::Qam256, Fading::None);
    (max_log.demapper, max_log.interleaved) = (Demapper::MaxLog, false);
    let mut mapped = Modulated::new(Modulation::Qam16, Fading::None);
    mapped.has_polar_mapping = true;
    let modulated = |modulation, fading| Arc::new(Modulated::new(modulation, fading));
    [
        ("biAWGN", Arc::new(Model::BiAwgn)),
        ("phase noise, 3 pilots", Arc::new(Model::PhaseNoise { pilots: 3 })),
        ("BSC", Arc::new(Model::Bsc)),
        ("BEC", Arc::new(Model::Bec)),
        ("16-QAM", modulated(Modulation::Qam16, Fading::None)),
        ("Rayleigh", modulated(Modulation::Bpsk, Fading::Fast)),
        ("Rayleigh, 64-QAM", modulated(Modulation::Qam64, Fading::Fast)),
        ("Rayleigh in 4 blocks, QPSK", modulated(Modulation::Qpsk, Fading::Blocks(4))),
        ("256-QAM, max-log, no interleaver", Arc::new(max_log)),
        ("16-QAM, polar mapping", Arc::new(mapped)),
    ]
}

pub(crate) fn decoders() -> [(&'static str, Arc<dyn DecodingAlgorithm>); 11] {
    let fixed = |list_size, widths| DecoderSettings::list(list_size).with_fixed_point(widths);
    let exact = DecoderSettings::list(2).with_arithmetic(Arithmetic::Exact);
    [
        ("scl", DecoderSettings::list(4).into_generic()),
        ("scl with joint phase", JointPhase(DecoderSettings::list(4)).into_generic()),
        ("adaptive-scl", AdaptiveScl(DecoderSettings::list(8)).into_generic()),
        ("sc-flip", ScFlip { flips: 4, dynamic: false }.into_generic()),
        ("scan", Scan { iterations: 2 }.into_generic()),
        ("bp", BeliefPropagation { iterations: 10 }.into_generic()),
        ("fano", Fano { max_steps: 400 }.into_generic()),
        ("dynamic sc-flip", ScFlip { flips: 4, dynamic: true }.into_generic()),
        ("scl in exact arithmetic", exact.into_generic()),
        ("scl in fixed point", fixed(4, FixedPoint::default()).into_generic()),
        ("sc in fixed point", fixed(1, FixedPoint::new(5, 0, 6, 6).unwrap()).into_generic()),
    ]
}

/// The name of the channel, that of the decoder, and the link of each pair that can work. Its noise level is not yet
/// set.
pub(crate) fn pairs() -> Vec<([&'static str; 2], Case)> {
    let mut all = Vec::new();
    for (row, (channel_name, channel)) in channels().into_iter().enumerate() {
        for (column, (decoder_name, decoder)) in decoders().into_iter().enumerate() {
            if decoder.observation() == ObservationKind::LlrsAndPhase
                && !matches!(channel.as_model(), Some(Model::PhaseNoise { .. }))
            {
                continue;
            }
            let mut case = Case::new(code(64, 32, "0x43", Profile::Nr), Model::BiAwgn, 1, db(0.0));
            if decoder.gives_soft_output() {
                case.detector = DETECTORS[(row + column) % DETECTORS.len()];
            }
            (case.link.channel, case.link.decoder) = (channel.clone(), decoder);
            all.push(([channel_name, decoder_name], case));
        }
    }
    all
}

/// The same for the channels that deliver symbols, which only the trellis decodes. Its frames cost far more, so the
/// code is shorter.
pub(crate) fn trellis_pairs() -> Vec<([&'static str; 2], Case)> {
    let ids = |proportions| -> Arc<dyn ChannelFamily> {
        Arc::new(IdsFamily::in_proportion(IdsError::Deletion, proportions).unwrap())
    };
    let deletions = BecDeletionFamily(BecDeletion::uniform(32, probability(0.0), 1).unwrap());
    let (equal, list) = ("ids, equal probabilities", "trellis, L = 4");
    let all = [
        ([equal, "trellis, SC"], ids([1.0; 3]), Trellis::for_ids(1), 0),
        ([equal, list], ids([1.0; 3]), Trellis::for_ids(4), 3),
        (["ids, deletions alone", list], ids([0.0, 1.0, 0.0]), Trellis::for_ids(4), 1),
        (["BEC with a deletion", list], Arc::new(deletions), Trellis::for_bec_deletion(4), 2),
    ];
    let pair = |(names, channel, decoder, detector): (_, _, Trellis, usize)| {
        // With the shorter CRC, the deletion alone would cause too many errors.
        let is_ids = decoder.observation() == ObservationKind::SymbolsAndProbabilities;
        let mut code = code(32, 8, if is_ids { "0x13" } else { "0x43" }, Profile::Nr);
        code.bit_reversed = true;
        let mut case = Case::new(code, Model::BiAwgn, 1, db(0.0));
        (case.link.channel, case.link.decoder) = (channel, Arc::new(decoder));
        (names, Case { detector: DETECTORS[detector], ..case })
    };
    all.into_iter().map(pair).collect()
}

/// Plain sampling of a case, with a seed that no weighted run uses.
pub(crate) fn count(case: &Case, stop: Stop) -> LinkRates {
    let mut link = case.link.clone();
    link.sampling = Sampling::Plain;
    let rates = ErrorRateExperiment::new(link, case.level, stop)
        .run(&[case.detector.into()], &SimulationContext::new(0));
    rates.unwrap().remove(0).unwrap()
}

/// The case at the first SNR point, in steps of a quarter decibel, at which its TEP seems to be under `tep`.
pub(crate) fn at_tep(mut case: Case, tep: f64) -> Case {
    let mut decibels = 2.0;
    loop {
        case.level = case.link.channel.level_at(decibels, case.link.code.rate()).unwrap();
        let found = count(&case, Stop::errors(10, (10.0 / tep) as u64)).tep.value;
        if found < tep {
            return case;
        }
        // No rate here falls faster than a factor of e in a quarter decibel.
        decibels += 0.25 * (found / tep).ln().ceil().max(1.0);
    }
}
