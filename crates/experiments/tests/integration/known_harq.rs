//! Links with hybrid ARQ whose rates are known without simulation, and every scheme on every kind of channel.
//!
//! The calibration study in `examples/calibrate` uses these too.

use std::sync::Arc;

use channels::{ChannelFamily, Fading};
use codes::ObservationKind;
use experiments::{
    Acknowledgement, BitOrder, CombiningExperiment, DeliveryRates, Detector, FirstRound,
    HarqExperiment, Level, Model, Profile, Retransmission, Sampling, SimulationContext, Stop,
};
use numerics::gaussian;
use polar_core::Bits;

use crate::crossed;
use crate::known::{self, Case, code, db, probability, reed_muller};

#[derive(Clone)]
pub(crate) enum Scheme {
    Combining(Box<CombiningExperiment>),
    /// The receiver's guesses are the true noise level.
    Freezing(Box<HarqExperiment>),
}

/// A scheme with its residual TEP, its UEP and its mean number of rounds, where they are known.
pub(crate) struct KnownScheme {
    pub(crate) scheme: Scheme,
    pub(crate) truth: [Option<f64>; 3],
}

impl Scheme {
    pub(crate) fn combining(
        case: Case,
        retransmission: Retransmission,
        detector: Option<Detector>,
    ) -> Self {
        let mut experiment = CombiningExperiment::new(case.link, retransmission, case.level);
        experiment.detector = detector.map(Into::into);
        Self::Combining(experiment.into())
    }

    pub(crate) fn run(&self, sampling: Sampling, stop: Stop, seed: u64) -> DeliveryRates {
        let simulation = SimulationContext::new(seed);
        match self.clone() {
            Self::Combining(mut own) => {
                (own.link.sampling, own.stop) = (sampling, stop);
                own.run(&simulation).unwrap().delivery
            }
            Self::Freezing(mut own) => {
                (own.sampling, own.stop) = (sampling, stop);
                own.run(&simulation).unwrap().delivery
            }
        }
    }

    /// The scheme at the first SNR point, in steps of a quarter decibel, at which its TEP seems to be under `tep`.
    pub(crate) fn at_tep(mut self, tep: f64) -> Self {
        let mut decibels = -2.0;
        loop {
            let level = |channel: &Arc<dyn ChannelFamily>| channel.level_at(decibels, 0.5).unwrap();
            match &mut self {
                Self::Combining(own) => own.level = level(&own.link.channel),
                Self::Freezing(own) => {
                    own.level = level(own.channel.as_ref().unwrap());
                    own.guesses.fill(own.level);
                }
            }
            let stop = Stop::errors(10, (10.0 / tep) as u64);
            let found = self.run(Sampling::Plain, stop, 0).tep.value;
            if found < tep {
                return self;
            }
            decibels += 0.25 * (found / tep).ln().ceil().max(1.0);
        }
    }
}

/// The repetition code in two rounds with the genie, each round with one Rayleigh gain of its own. A round's LLR then
/// has a two-sided exponential density. If it is negative with probability p, the first LLR and the sum of both are
/// negative together with probability p²(2 − p).
pub(crate) fn fading_in_each_round(ebn0_db: f64) -> KnownScheme {
    let case = Case::new(reed_muller(16, 1), Model::BiAwgn, 1, db(ebn0_db));
    let scheme = Scheme::combining(case.faded(Fading::Blocks(1)), Retransmission::Chase(2), None);
    let p = known::combined(1, 10_f64.powf(ebn0_db / 10.0));
    KnownScheme { scheme, truth: [Some(p * p * (2.0 - p)), None, Some(1.0 + p)] }
}

/// Chase combining with a CRC at a high SNR. The second round is 3 dB better, so the wrong deliveries are the
/// undetected errors of the first.
pub(crate) fn errors_of_the_first_round(ebn0_db: f64) -> KnownScheme {
    let case = known::union(code(128, 64, "nr-crc11", Profile::Nr), 8, ebn0_db, 2);
    let truth = [case.truth[1], case.truth[1], None];
    let scheme = Scheme::combining(case, Retransmission::Chase(2), Some(Detector::Reference));
    KnownScheme { scheme, truth }
}

/// One bit on biAWGN, sent in increments of 6, 4 and 6 copies until its LLR passes a threshold. That is Wald's
/// sequential test, and the density of the LLR follows from one round to the next by quadrature.
pub(crate) fn sequential_test(ebn0_db: f64, log2_threshold: f64) -> KnownScheme {
    const POINTS: usize = 1000;
    let (increments, edge) = (vec![6, 4, 6], log2_threshold * std::f64::consts::LN_2);
    let step = 2.0 * edge / POINTS as f64;
    let (mut running, mut uep, mut rounds) = (vec![(0.0, 1.0)], 0.0, 0.0);
    for &copies in &increments {
        let mean = 4.0 * 10_f64.powf(ebn0_db / 10.0) * copies as f64 / increments[0] as f64;
        let below = |end: f64| -> f64 {
            let own = |(llr, mass): &(f64, f64)| {
                mass * gaussian::tail((llr + mean - end) / (2.0 * mean).sqrt())
            };
            running.iter().map(own).sum()
        };
        let ends: Vec<f64> = (0..=POINTS).map(|at| below(at as f64 * step - edge)).collect();
        rounds += running.iter().map(|(_, mass)| mass).sum::<f64>();
        uep += ends[0];
        let cell = |at: usize| ((at as f64 + 0.5) * step - edge, ends[at + 1] - ends[at]);
        running = (0..POINTS).map(cell).collect();
    }
    let unacknowledged: f64 = running[..POINTS / 2].iter().map(|(_, mass)| mass).sum();
    let scheme = Scheme::combining(
        Case::new(reed_muller(16, 1), Model::BiAwgn, 2, db(ebn0_db)),
        Retransmission::Puncturing { increments, order: BitOrder::Greedy },
        Some(Detector::Threshold { log2_threshold }),
    );
    KnownScheme { scheme, truth: [uep + unacknowledged, uep, rounds].map(Some) }
}

/// RM(1, 4) on the BSC in increments of 11, 3 and 2 bits, with every word listed and Forney's test at eight bits, by
/// enumerating all error patterns.
pub(crate) fn all_flips(crossover: f64) -> KnownScheme {
    let case =
        Case::new(reed_muller(16, 5), Model::Bsc, 32, Level::Crossover(probability(crossover)));
    let code = case.link.code.build(None).unwrap().code;
    let encode =
        |message: u32| code.encode(&(0..5).map(|bit| message >> bit & 1 == 1).collect::<Bits>());
    let words: Vec<u64> = (0..32).map(|message| encode(message).unwrap().words()[0]).collect();
    let odds = |flips: u64| (crossover / (1.0 - crossover)).powi(flips.count_ones() as i32);
    let (mut tep, mut uep, mut rounds) = (0.0, 0.0, 0.0);
    for flips in 0..1 << 16 {
        let chance = odds(flips) * (1.0 - crossover).powi(16);
        for sent in [11, 14, 16] {
            let own = |word: &u64| odds((flips ^ word) & ((1 << sent) - 1));
            let best = words.iter().map(own).fold(0.0, f64::max);
            let is_accepted = best >= 256.0 * (words.iter().map(own).sum::<f64>() - best);
            rounds += chance;
            if is_accepted || sent == 16 {
                // The message is random, so each of the most likely words is delivered equally often.
                let ties = words.iter().filter(|word| own(word) == best).count() as f64;
                let wrong = chance * (1.0 - f64::from(own(&0) == best) / ties);
                (tep, uep) = (tep + wrong, uep + wrong * f64::from(is_accepted));
                break;
            }
        }
    }
    let scheme = Scheme::combining(
        case,
        Retransmission::Puncturing { increments: vec![11, 3, 2], order: BitOrder::Natural },
        Some(Detector::Threshold { log2_threshold: 8.0 }),
    );
    KnownScheme { scheme, truth: [tep, uep, rounds].map(Some) }
}

/// Incremental freezing with one round and the genie, which is SC on one block.
pub(crate) fn one_frozen_block(ebn0_db: f64) -> KnownScheme {
    let (level, size) = (db(ebn0_db), FirstRound::Bits(64));
    let experiment = HarqExperiment::new(128, Profile::Nr, size, vec![level], level);
    let truth = [known::density_evolution(128, 64, ebn0_db).truth[0], None, Some(1.0)];
    KnownScheme { scheme: Scheme::Freezing(experiment.into()), truth }
}

/// The name of the channel, that of the scheme, and each scheme on each kind of channel. The decoders and the rules
/// for an ACK take turns, and the first round has a rate near 1/2. The noise level is not yet set.
pub(crate) fn pairs() -> Vec<([&'static str; 2], Scheme)> {
    // The other arithmetics would take most of the time, and differ in nothing that hybrid ARQ adds.
    let is_fast = |name: &str| !name.contains("exact") && !name.contains("fixed");
    let decoders = crossed::decoders().into_iter().filter(|(name, _)| is_fast(name));
    let mut decoders: Vec<_> = decoders.map(|(_, decoder)| decoder).collect();
    decoders.retain(|own| own.observation() == ObservationKind::Llrs && own.is_calibrated());
    let soft = Detector::SoftOutput { log2_threshold: 6.0 };
    let crc = "0x43".parse().unwrap();
    let acknowledgements = [
        Acknowledgement::Detector(soft.into(), None),
        Acknowledgement::RepeatTop(Some(8)),
        Acknowledgement::Genie,
        Acknowledgement::Crc(crc),
        Acknowledgement::Detector(Detector::Threshold { log2_threshold: 4.0 }.into(), Some(crc)),
        Acknowledgement::Detector(Detector::SplitCrc { prune_bits: 2 }.into(), Some(crc)),
    ];
    let mut all = Vec::new();
    for (row, (name, channel)) in crossed::channels().into_iter().enumerate() {
        let combining = |n: usize, retransmission: Retransmission, turn: usize| {
            // Every other link has the first decoder, which takes every detector. The limits on the work of the others
            // suit 64 bits, so their increments soon repeat bits.
            let decoder =
                if turn.is_multiple_of(2) { 0 } else { 1 + turn / 2 % (decoders.len() - 1) };
            let code = code(if decoder == 0 { n } else { 64 }, 32, "0x43", Profile::Nr);
            let mut case = Case::new(code, Model::BiAwgn, 1, db(0.0));
            (case.link.channel, case.link.decoder) = (channel.clone(), decoders[decoder].clone());
            let detector = match decoder {
                0 => [soft, crossed::DETECTORS[2], crossed::DETECTORS[1]][turn / 2 % 3],
                _ => Detector::Reference,
            };
            Scheme::combining(case, retransmission, (turn % 6 != 3).then_some(detector))
        };
        let increments = vec![56, 32, 40];
        let puncturing = Retransmission::Puncturing { increments, order: BitOrder::Greedy };
        let mut freezing =
            HarqExperiment::new(64, Profile::Nr, FirstRound::Bits(32), vec![db(0.0); 2], db(0.0));
        freezing.channel = Some(channel.clone());
        freezing.acknowledgement = acknowledgements[row % acknowledgements.len()].clone();
        freezing.list_size = if row % acknowledgements.len() < 3 { 1 } else { 4 };
        all.push(([name, "chase"], combining(64, Retransmission::Chase(2), row)));
        all.push(([name, "puncturing"], combining(128, puncturing, row + 9)));
        all.push(([name, "incremental-freezing"], Scheme::Freezing(freezing.into())));
    }
    all
}
