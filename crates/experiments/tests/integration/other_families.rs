//! Cases for the decoders of block codes and of convolutional codes.
//!
//! The calibration study in `examples/calibrate` uses these too.

use std::sync::Arc;

use codes::{BlockCode, Code, DecodingAlgorithm, OuterCode};
use convolutional::{ConvolutionalCode, ListViterbi, Termination};
use experiments::{Detector, Level, LinkSpec, Model, Sampling};
use linear::{LinearCode, MaximumLikelihood, Orbgrand, Osd, SumProduct};
use numerics::gaussian;

use crate::crossed::{self, DETECTORS};
use crate::known::{Case, db, probability};

/// A case on biAWGN, with the reference detector and nothing known yet.
pub(crate) fn case(
    code: impl BlockCode,
    decoder: impl DecodingAlgorithm + 'static,
    ebn0_db: f64,
) -> Case {
    let (code, channel) = (Code::new(code).unwrap(), Arc::new(Model::BiAwgn));
    let mut link = LinkSpec::new(code, channel, Arc::new(decoder));
    link.sampling = Sampling::Weighted;
    Case { link, level: db(ebn0_db), detector: Detector::Reference, truth: [None; 2] }
}

pub(crate) fn bch(n: usize, k: usize) -> LinearCode {
    LinearCode::bch(n, k).unwrap()
}

/// Fan's array code with 3 × 6 circulants of size 7, which is an LDPC code without cycles of length 4.
fn array_code() -> LinearCode {
    let check = |row: usize| {
        (0..42).map(|column| column % 7 == (row + row / 7 * (column / 7)) % 7).collect()
    };
    LinearCode::from_parity_checks((0..21).map(check).collect()).unwrap()
}

/// Every kind of channel with each of these decoders, which take in turn the detectors that they have.
pub(crate) fn pairs() -> Vec<([&'static str; 2], Case)> {
    type NewCase = fn() -> Case;
    let decoders: [(&str, NewCase); 8] = [
        ("osd", || case(bch(64, 36), Osd::new(1), 0.0)),
        ("ml", || {
            case(LinearCode::nr_small_block(24, 5).unwrap(), MaximumLikelihood::default(), 0.0)
        }),
        ("orbgrand", || case(bch(32, 21), Orbgrand::new(500), 0.0)),
        ("orbgrand with a list", || {
            let mut decoder = Orbgrand::new(500);
            decoder.list_size = 2;
            case(bch(16, 11), decoder, 0.0)
        }),
        ("sum-product", || case(array_code(), SumProduct::new(20), 0.0)),
        ("sum-product, then osd", || {
            let mut decoder = SumProduct::new(5);
            decoder.order = Some(1);
            case(array_code(), decoder, 0.0)
        }),
        ("list-viterbi, tail-biting", || short_list(Termination::TailBiting, 64)),
        ("list-viterbi, zero-tail", || short_list(Termination::ZeroTail, 4)),
    ];
    let mut all = Vec::new();
    for (row, (channel_name, channel)) in crossed::channels().into_iter().enumerate() {
        for (column, (decoder_name, case)) in decoders.into_iter().enumerate() {
            let mut case = case();
            let detectors: Vec<_> = DETECTORS.into_iter().filter(|own| takes(&case, own)).collect();
            case.detector = detectors[(row + column) % detectors.len()];
            case.link.channel = channel.clone();
            all.push(([channel_name, decoder_name], case));
        }
    }
    all
}

fn takes(case: &Case, detector: &Detector) -> bool {
    match detector {
        Detector::SplitCrc { .. } => !case.link.decoder.lists_only_valid_words(),
        Detector::Threshold { .. } => case.link.decoder.gives_rivals(),
        _ => true,
    }
}

/// A code of memory 3 with a CRC of 4 bits, and a list so short that it causes erasures.
fn short_list(termination: Termination, list_size: usize) -> Case {
    let crc = OuterCode::Crc("0x13".parse().unwrap());
    let code = ConvolutionalCode::new(&[0o13, 0o17], termination, 24, crc, &[]).unwrap();
    case(code, ListViterbi::new(list_size).with_log2_window(8.0), 0.0)
}

/// Maximum-likelihood decoding on biAWGN, at an SNR at which the union bound from these terms of the spectrum is tight.
fn with_union(case: Case, terms: &[(f64, f64)]) -> Case {
    let snr = 2.0 * case.link.code.rate() * 10_f64.powf(case.level.get() / 10.0);
    let sum =
        terms.iter().map(|(weight, count)| count * gaussian::tail((snr * weight).sqrt())).sum();
    Case { truth: [Some(sum); 2], ..case }
}

/// The extended Golay code under maximum-likelihood decoding.
pub(crate) fn golay_union(ebn0_db: f64) -> Case {
    let case = case(LinearCode::golay(24).unwrap(), MaximumLikelihood::default(), ebn0_db);
    with_union(case, &[(8.0, 759.0), (12.0, 2576.0)])
}

/// The (128, 64) tail-biting code of memory 6, with a list that has no limit in practice.
pub(crate) fn tail_biting_union(ebn0_db: f64) -> Case {
    let code =
        ConvolutionalCode::new(&[0o133, 0o171], Termination::TailBiting, 64, OuterCode::None, &[]);
    let case = case(code.unwrap(), ListViterbi::new(1 << 16), ebn0_db);
    with_union(case, &[(10.0, 704.0), (12.0, 2432.0), (14.0, 12352.0)])
}

/// The Golay code is perfect, so on the BSC a decoder that finds the nearest word fails if and only if over three bits
/// are flipped. OSD of order 3 does.
pub(crate) fn perfect_code(crossover: f64) -> Case {
    let mut case = case(LinearCode::golay(23).unwrap(), Osd::new(3), 0.0);
    case.link.channel = Arc::new(Model::Bsc);
    let (mut chance, mut tep) = ((1.0 - crossover).powi(23), 0.0);
    for flips in 1..=23 {
        chance *= f64::from(24 - flips) / f64::from(flips) * crossover / (1.0 - crossover);
        tep += if flips > 3 { chance } else { 0.0 };
    }
    Case { level: Level::Crossover(probability(crossover)), truth: [Some(tep); 2], ..case }
}

/// ORBGRAND on the (32, 26) extended Hamming code. At 8 and 10 dB it fails far more often than maximum-likelihood
/// decoding. The values are from a separate program that sums over the ranks of up to four hard errors, and are good to 1 %.
pub(crate) fn errors_of_high_rank() -> [Case; 2] {
    [(8.0, 5.59e-7), (10.0, 2.78e-11)].map(|(ebn0_db, tep)| Case {
        truth: [Some(tep); 2],
        ..case(bch(32, 26), Orbgrand::new(1_000_000), ebn0_db)
    })
}
