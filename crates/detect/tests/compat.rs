//! The deprecated constructors and method names against their replacements.
#![allow(deprecated)]

use codes::{Codec, List, Needs, Simd};
use detect::{Detector, Receiver};
use polar_core::{
    Construction, DecoderSettings, OuterCode, PolarAlgorithm, PolarCode, Scan, Segmented,
};
use rand::{RngExt, SeedableRng};

fn code() -> Segmented {
    let outer = OuterCode::Crc("0xB".parse().unwrap());
    PolarCode::new(32, 12, outer, &Construction::Nr).unwrap().into()
}

/// The message, the statistic and the list of each of 50 noisy frames of the zero word.
fn receptions(mut receiver: Receiver) -> Vec<(Option<Vec<u8>>, Option<f64>, List)> {
    let (mut rng, mut found) = (rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1), Vec::new());
    let llrs: Vec<f32> = (0..50 * 32).map(|_| rng.random_range(-1.5..5.0)).collect();
    let result = receiver.receive_each(&llrs, |frame| {
        found.push((frame.message.map(<[u8]>::to_vec), frame.statistic, frame.list.clone()));
    });
    assert_eq!((result, found.len()), (Ok(()), 50));
    found
}

#[test]
fn a_receiver_of_a_polar_code_decides_as_that_of_its_codec() {
    let (scl, statistic) =
        (DecoderSettings::list(4), Detector::SoftOutput { log2_threshold: 3.0 }.statistic());
    let codec = Codec::new(code().to_generic(), scl.into_generic()).unwrap();
    let old = Receiver::new(&code(), &scl, statistic.clone(), 3.0, Simd::best()).unwrap();
    let new = Receiver::for_codec(&codec, statistic, 3.0, Needs::default()).unwrap();
    assert_eq!(receptions(old), receptions(new));
}

#[test]
fn adding_posteriors_is_the_same_as_asking_for_them_at_the_start() {
    let (scan, statistic) = (Scan { iterations: 2 }, Detector::Reference.statistic());
    let codec = Codec::new(code().to_generic(), scan.into_generic()).unwrap();
    let mut needs = Needs::default();
    needs.posteriors = true;
    let old = Receiver::new(&code(), &scan, statistic.clone(), 0.0, Simd::best()).unwrap();
    let old = receptions(old.with_posteriors(&scan, Simd::best()).unwrap());
    assert_eq!(old[0].2.posteriors().len(), 32);
    assert_eq!(old, receptions(Receiver::for_codec(&codec, statistic, 0.0, needs).unwrap()));
}

#[test]
fn doubt_is_the_cause_of_rejection() {
    for detector in [
        Detector::Reference,
        Detector::SplitCrc { prune_bits: 1 },
        Detector::Threshold { log2_threshold: 1.0 },
        Detector::SoftOutput { log2_threshold: 1.0 },
    ] {
        assert_eq!(detector.statistic().doubt(), detector.statistic().rejection_cause());
    }
}
