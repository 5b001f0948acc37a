//! Error rates that are known without simulation, for codes of practical sizes.
//!
//! The calibration study in `examples/calibrate` uses these too.

use std::sync::Arc;

use channels::{Fading, Modulated, Modulation};
use experiments::{CodeSpec, Detector, Level, LinkSpec, Model, Profile, Sampling};
use numerics::gaussian;
use polar_core::{Bits, EbN0, OuterCode, PolarAlgorithm, Probability, ScFlip, Segmented, Spectrum};

/// A weighted link and a noise level, with its TEP and its UEP where they are known.
pub(crate) struct Case {
    pub(crate) link: LinkSpec,
    pub(crate) level: Level,
    pub(crate) detector: Detector,
    pub(crate) truth: [Option<f64>; 2],
}

pub(crate) fn db(value: f64) -> Level {
    Level::EbN0(EbN0::from_db(value).unwrap())
}

pub(crate) fn probability(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

pub(crate) fn code(n: usize, k: usize, crc: &str, profile: Profile) -> CodeSpec {
    let outer = if crc.is_empty() { OuterCode::None } else { OuterCode::Crc(crc.parse().unwrap()) };
    CodeSpec::new(n, k, outer, profile)
}

pub(crate) fn reed_muller(n: usize, k: usize) -> CodeSpec {
    code(n, k, "", Profile::ReedMuller(Some(db(3.0))))
}

impl Case {
    /// With the reference detector, and nothing known yet.
    pub(crate) fn new(code: CodeSpec, model: Model, list_size: usize, level: Level) -> Self {
        let mut link = LinkSpec::with_scl(code, model, list_size);
        link.sampling = Sampling::Weighted;
        Self { link, level, detector: Detector::Reference, truth: [None; 2] }
    }

    fn with_tep(self, tep: f64) -> Self {
        Self { truth: [Some(tep), None], ..self }
    }

    pub(crate) fn faded(mut self, fading: Fading) -> Self {
        let channel = Arc::new(Modulated::new(Modulation::Bpsk, fading));
        self.link.channel = channel;
        self
    }

    fn polar_code(&self) -> Segmented {
        self.link.code.build(None).unwrap().polar.unwrap().code
    }

    fn info_set(&self) -> Vec<usize> {
        self.polar_code().first().info_set().to_vec()
    }

    /// The mean of a received value over its standard deviation.
    fn amplitude(&self) -> f64 {
        (2.0 * self.link.code.rate() * 10_f64.powf(self.level.get() / 10.0)).sqrt()
    }
}

/// The leading terms of the union bound, at an SNR at which two competing codewords hardly ever beat the sent one
/// together. It is the UEP, and without a CRC the TEP, of a list that is long enough.
pub(crate) fn union(code: CodeSpec, list_size: usize, ebn0_db: f64, terms: usize) -> Case {
    let case = Case::new(code, Model::BiAwgn, list_size, db(ebn0_db));
    let amplitude = case.amplitude();
    with_union(case, terms, |weight| gaussian::tail(amplitude * (weight as f64).sqrt()))
}

/// The union bound as in [`union`], with a Rayleigh gain for each bit.
pub(crate) fn faded_union(code: CodeSpec, list_size: usize, ebn0_db: f64, terms: usize) -> Case {
    let case = Case::new(code, Model::BiAwgn, list_size, db(ebn0_db)).faded(Fading::Fast);
    let snr = case.amplitude().powi(2) / 2.0;
    with_union(case, terms, |weight| combined(weight, snr))
}

/// The repetition code of 16 bits over four Rayleigh gains.
pub(crate) fn faded_repetition(ebn0_db: f64) -> Case {
    let case = Case::new(reed_muller(16, 1), Model::BiAwgn, 1, db(ebn0_db));
    case.faded(Fading::Blocks(4)).with_tep(combined(4, 10_f64.powf(ebn0_db / 10.0) / 4.0))
}

/// The error probability of BPSK with maximal-ratio combining of Rayleigh gains that each have this mean SNR (Proakis,
/// Digital Communications, 14.4-15).
pub(crate) fn combined(gains: usize, snr: f64) -> f64 {
    let single = 0.5 * (1.0 - (snr / (1.0 + snr)).sqrt());
    let (mut sum, mut term) = (0.0, single.powi(gains as i32));
    for index in 0..gains {
        sum += term;
        term *= (1.0 - single) * (gains + index) as f64 / (index + 1) as f64;
    }
    sum
}

fn with_union(case: Case, terms: usize, pairwise: impl Fn(usize) -> f64) -> Case {
    let spectrum = Spectrum::of(&case.polar_code(), terms, Spectrum::DEFAULT_EFFORT);
    assert!(spectrum.terms.iter().all(|term| term.is_exact));
    let sum = spectrum.terms.iter().map(|term| term.count as f64 * pairwise(term.weight)).sum();
    let has_crc = case.link.code.parity_bits() > 0;
    Case { truth: if has_crc { [None, Some(sum)] } else { [Some(sum), None] }, ..case }
}

/// Min-sum SC on biAWGN, by density evolution on a grid of LLRs. The sum over the information bits
/// is the TEP where two of them hardly ever fail together.
pub(crate) fn density_evolution(n: usize, k: usize, ebn0_db: f64) -> Case {
    evolved(code(n, k, "", Profile::Nr), ebn0_db)
}

/// SC-Flip without flips is SC, but has no path metrics, so annealing gives its estimate.
pub(crate) fn without_flips(n: usize, k: usize, ebn0_db: f64) -> Case {
    let mut case = evolved(code(n, k, "nr-crc11", Profile::Nr), ebn0_db);
    case.link.decoder = ScFlip { flips: 0, dynamic: false }.into_generic();
    case
}

fn evolved(code: CodeSpec, ebn0_db: f64) -> Case {
    const MEAN: f64 = 32.0;
    const REACH: usize = 192;
    fn evolve(density: &[f64], inputs: std::ops::Range<usize>, info_set: &[usize]) -> f64 {
        if !info_set.iter().any(|input| inputs.contains(input)) {
            return 0.0;
        } else if inputs.len() == 1 {
            return density[..REACH].iter().sum::<f64>() + density[REACH] / 2.0;
        }
        let (mut check, mut variable) = (vec![0.0; density.len()], vec![0.0; density.len()]);
        let values = || (-(REACH as isize)..).zip(density.iter().copied());
        for ((a, p), (b, q)) in values().flat_map(|a| values().map(move |b| (a, b))) {
            check[(a.min(b).max(-a.max(b)) + REACH as isize) as usize] += p * q;
            variable[(a + b + REACH as isize).clamp(0, 2 * REACH as isize) as usize] += p * q;
        }
        let middle = inputs.start + inputs.len() / 2;
        evolve(&check, inputs.start..middle, info_set)
            + evolve(&variable, middle..inputs.end, info_set)
    }
    let (n, case) = (code.n, Case::new(code, Model::BiAwgn, 1, db(ebn0_db)));
    let below = |edge: f64| gaussian::tail(case.amplitude() * (1.0 - (edge - REACH as f64) / MEAN));
    let density: Vec<f64> =
        (0..=2 * REACH).map(|at| below(at as f64 + 0.5) - below(at as f64 - 0.5)).collect();
    let tep = evolve(&density, 0..n, &case.info_set());
    case.with_tep(tep)
}

/// SC on the BEC, whose TEP is half the sum of the information bits' erasure probabilities.
pub(crate) fn erasures(n: usize, k: usize, erasure: f64) -> Case {
    let case =
        Case::new(code(n, k, "", Profile::Nr), Model::Bec, 1, Level::Erasure(probability(erasure)));
    let own = |input: usize| {
        (0..n.ilog2())
            .rev()
            .fold(erasure, |z, digit| if input >> digit & 1 == 1 { z * z } else { z * (2.0 - z) })
    };
    let tep = case.info_set().into_iter().map(own).sum::<f64>() / 2.0;
    case.with_tep(tep)
}

/// RM(1, 4) on the BSC with every word listed and Forney's test at two bits, by enumerating all error patterns.
pub(crate) fn all_flips(crossover: f64) -> Case {
    let case =
        Case::new(reed_muller(16, 5), Model::Bsc, 32, Level::Crossover(probability(crossover)));
    let code = case.polar_code();
    let encode =
        |message: u32| code.encode(&(0..5).map(|bit| message >> bit & 1 == 1).collect::<Bits>());
    let words: Vec<u64> = (0..32).map(|message| encode(message).unwrap().words()[0]).collect();
    let chance = |flips: u64| {
        crossover.powi(flips.count_ones() as i32)
            * (1.0 - crossover).powi(16 - flips.count_ones() as i32)
    };
    let (mut tep, mut uep) = (0.0, 0.0);
    for flips in 0..1 << 16 {
        let total: f64 = words.iter().map(|word| chance(flips ^ word)).sum();
        match words.iter().find(|&word| chance(flips ^ word) >= 0.8 * total) {
            Some(0) => {}
            Some(_) => (tep, uep) = (tep + chance(flips), uep + chance(flips)),
            None => tep += chance(flips),
        }
    }
    Case {
        detector: Detector::Threshold { log2_threshold: 2.0 },
        truth: [Some(tep), Some(uep)],
        ..case
    }
}

/// The repetition code of 16 bits with phase noise and 8 pilots. A phase error φ scales its sum of
/// LLRs by cos φ, and φ is the argument of 1 plus the noise on the pilots' mean.
pub(crate) fn repetition_with_phase_noise(ebn0_db: f64) -> Case {
    let (ebn0, nodes) = (10_f64.powf(ebn0_db / 10.0), gaussian::nodes(0.05, 9.0));
    let deviation = (2.0 * ebn0).sqrt().recip();
    let term = |((x, x_weight), (y, y_weight)): ((f64, f64), (f64, f64))| {
        let cosine = (deviation * y).atan2(1.0 + deviation * x).cos();
        x_weight * y_weight * gaussian::tail((2.0 * ebn0).sqrt() * cosine)
    };
    let tep = nodes.clone().flat_map(|x| nodes.clone().map(move |y| (x, y))).map(term).sum();
    Case::new(reed_muller(16, 1), Model::PhaseNoise { pilots: 8 }, 1, db(ebn0_db)).with_tep(tep)
}
