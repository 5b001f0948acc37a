//! Weighted sampling against plain sampling, and against known answers far below its reach.

use experiments::{
    CodeSpec, Detector, DetectorSpec, ErrorRates, Estimate, Lab, Link, Model, Profile, Rates,
    Sampling, Stop,
};
use numerics::gaussian;
use polar_core::OuterCode;

use crate::{assert_agrees, db};

fn run(
    link: &Link,
    sampling: Sampling,
    ebn0_db: f64,
    frames: u64,
    detectors: &[DetectorSpec],
    seed: u64,
) -> Vec<Rates> {
    let mut link = link.clone();
    link.sampling = sampling;
    ErrorRates::new(link, db(ebn0_db), Stop::frames(frames))
        .run(detectors, &Lab::new(seed))
        .unwrap()
        .into_iter()
        .flatten()
        .collect()
}

fn crc_aided(model: Model, list_size: usize) -> Link {
    Link::new(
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

fn estimates(rates: &[Rates]) -> Vec<Estimate> {
    rates.iter().flat_map(|rates| [rates.tep, rates.uep, rates.ber]).collect()
}

/// With one pilot the LLRs are far from the truth, which a weight that trusted them would show.
#[test]
fn weighted_matches_plain_for_every_detector_on_both_channels() {
    for (model, list_size, ebn0_db, frames) in [
        (Model::BiAwgn, 8, 3.0, 200_000),
        (Model::BiAwgn, 1, 4.0, 200_000),
        (Model::PhaseNoise { pilots: 10 }, 8, 4.0, 200_000),
        (Model::PhaseNoise { pilots: 1 }, 4, 9.0, 200_000),
    ] {
        let rates = |sampling, frames, seed| {
            estimates(&run(
                &crc_aided(model, list_size),
                sampling,
                ebn0_db,
                frames,
                &detectors(),
                seed,
            ))
        };
        for (plain, weighted) in rates(Sampling::Plain, 1_000_000, 1).into_iter().zip(rates(
            Sampling::Weighted,
            frames,
            2,
        )) {
            let four_errors = (plain.high - plain.low).hypot(weighted.high - weighted.low);
            assert!(
                (plain.value - weighted.value).abs() < four_errors
                    && four_errors < 0.7 * plain.value,
                "{model}: {plain:?}, {weighted:?}"
            );
        }
    }
}

/// The runs are as short as a trusted one can be, and together they make the long one.
#[test]
fn intervals_cover_a_long_run_about_95_times_in_100() {
    for (model, ebn0_db) in [(Model::BiAwgn, 5.0), (Model::PhaseNoise { pilots: 10 }, 5.7)] {
        let rates = |seed| {
            run(&crc_aided(model, 8), Sampling::Weighted, ebn0_db, 20_000, &detectors(), seed)
        };
        let runs: Vec<Vec<Estimate>> = (0..60).map(|seed| estimates(&rates(seed))).collect();
        let misses = |rate: usize| {
            let truth = runs.iter().map(|run| run[rate].value).sum::<f64>() / 60.0;
            runs.iter().filter(|run| !(run[rate].low..=run[rate].high).contains(&truth)).count()
        };
        let misses: Vec<usize> = (0..runs[0].len()).map(misses).collect();
        // Three misses are expected of each, with a standard deviation of 1.7; none at all would mean slack intervals.
        assert!(
            misses.iter().all(|&misses| misses <= 9) && misses.iter().sum::<usize>() >= 3,
            "{model}: {misses:?}"
        );
    }
}

#[test]
fn rates_near_one_in_a_billion_match_known_answers() {
    let measure = |model, n, k, list_size, ebn0_db: f64| {
        let link = Link::new(
            CodeSpec::new(n, k, OuterCode::None, Profile::ReedMuller(None)),
            model,
            list_size,
        );
        let rates =
            run(&link, Sampling::Weighted, ebn0_db, 200_000, &[Detector::Reference.into()], 1)
                .remove(0);
        assert!(
            rates.trusted
                && rates.uep.relative_precision() < 0.05
                && (3e-10..3e-9).contains(&rates.uep.value),
            "{rates:?}"
        );
        rates.uep
    };
    let pairwise = |weight: f64, rate: f64, ebn0_db: f64| {
        gaussian::tail((2.0 * weight * rate * 10_f64.powf(ebn0_db / 10.0)).sqrt())
    };
    assert_agrees(measure(Model::BiAwgn, 16, 1, 1, 12.5), pairwise(16.0, 1.0 / 16.0, 12.5));
    // RM(1, 4) has 30 words of weight 8 and one of 16. Two at once win 500 times less often than one.
    assert_agrees(measure(Model::BiAwgn, 16, 5, 32, 9.3), 30.0 * pairwise(8.0, 5.0 / 16.0, 9.3));

    // A phase error φ scales the repetition code's sum of LLRs by cos φ. φ is the argument of 1 plus
    // the noise on the mean of 8 pilots, each with an Es/N0 of 2·Eb/N0/16.
    let (ebn0, nodes) = (10_f64.powf(1.29), gaussian::nodes(0.05, 9.0));
    let deviation = (2.0 * 8.0 * ebn0 / 8.0).sqrt().recip();
    let term = |((x, x_weight), (y, y_weight)): ((f64, f64), (f64, f64))| {
        let cosine = (deviation * y).atan2(1.0 + deviation * x).cos();
        x_weight * y_weight * gaussian::tail((2.0 * ebn0).sqrt() * cosine)
    };
    let truth = nodes.clone().flat_map(|x| nodes.clone().map(move |y| (x, y))).map(term).sum();
    assert_agrees(measure(Model::PhaseNoise { pilots: 8 }, 16, 1, 1, 12.9), truth);
}

#[test]
fn a_short_weighted_run_says_that_it_cannot_be_trusted() {
    assert!(
        !run(&crc_aided(Model::BiAwgn, 8), Sampling::Weighted, 7.0, 300, &detectors(), 1)[2]
            .trusted
    );
}
