//! How often the intervals miss a known answer, over many seeds. `scripts/calibrate.sh` runs this.
//!
//! The arguments are the runs of each family, and then words of which a family's name must have one.

#[path = "../tests/integration/known.rs"]
mod known;

use std::io::Write;
use std::process::ExitCode;

use experiments::{
    Detector, Effort, ErrorRates, Estimate, Lab, Level, Model, Profile, Sampling, SnrThreshold,
    Stop, Target,
};
use known::{Case, code, db, probability, reed_muller};
use numerics::{gaussian, solve};
use polar_core::Precoding;
use rayon::prelude::*;

/// One run: whether it is trusted, and each estimate with its truth.
type Run = (bool, Vec<(Estimate, f64)>);

/// Prepares a family, and gives its run for each seed.
type Family = fn() -> Box<dyn Fn(u64) -> Run + Sync>;

/// The shortest runs that are trusted are the most likely to miss.
const ERRORS: u64 = 50;

const FAMILIES: [(&str, Family); 14] = [
    ("(16, 1), phase noise; quadrature", || rates(known::turned_repetition(12.9))),
    ("(16, 5), BSC, threshold; enumeration", || rates(known::all_flips(1e-2))),
    ("(64, 32), BEC, SC; exact recursion", || rates(known::erasures(64, 32, 0.02))),
    ("(128, 64), SC; density evolution", || rates(known::density_evolution(128, 64, 8.5))),
    ("RM(3, 6), L = 8; spectrum", || rates(known::union(reed_muller(64, 42), 8, 7.5, 2))),
    ("(256, 128 + 11), L = 8, UEP; spectrum", || {
        rates(known::union(code(256, 128, "nr-crc11", Profile::Nr), 8, 5.0, 2))
    }),
    ("(64, 32 + 6), L = 8, phase noise, split CRC; plain", || {
        let case = Case::new(
            code(64, 32, "0x43", Profile::Nr),
            Model::PhaseNoise { pilots: 10 },
            8,
            db(5.2),
        );
        rates(counted(Case { detector: Detector::SplitCrc { prune_bits: 3 }, ..case }, 100_000_000))
    }),
    ("PAC (64, 32), L = 4, soft output; plain", || {
        let mut code = reed_muller(64, 32);
        code.precoding = Precoding::Convolution("0o155".parse().unwrap());
        let case = Case::new(code, Model::BiAwgn, 4, db(4.0));
        rates(counted(
            Case { detector: Detector::SoftOutput { log2_threshold: 2.0 }, ..case },
            100_000_000,
        ))
    }),
    ("5G UCI (60, 16 + 6), L = 4, BSC; plain", || {
        let code = code(60, 16, "", Profile::Standard(nr::Channel::Uci));
        rates(counted(
            Case::new(code, Model::Bsc, 4, Level::Crossover(probability(0.03))),
            1_000_000_000,
        ))
    }),
    ("threshold of (16, 1), plain, 0.05 dB; closed form", || repetition(0.05)),
    ("threshold of (16, 1), plain, 0.1 dB; closed form", || repetition(0.1)),
    ("threshold of (16, 1), plain, 0.15 dB; closed form", || repetition(0.15)),
    ("threshold of (16, 1), plain, 0.2 dB; closed form", || repetition(0.2)),
    ("threshold of (64, 32), SC, 1e-8, 0.2 dB; density evolution", || deep_threshold(0.2)),
];

fn rates(case: Case) -> Box<dyn Fn(u64) -> Run + Sync> {
    let experiment = ErrorRates::new(case.link, case.level, Stop::errors(ERRORS, 10_000_000));
    Box::new(move |seed| {
        let rates =
            experiment.run(&[case.detector.into()], &Lab::new(seed)).unwrap().remove(0).unwrap();
        let pairs = [rates.tep, rates.uep].into_iter().zip(case.truth);
        (rates.trusted, pairs.filter_map(|(estimate, truth)| Some((estimate, truth?))).collect())
    })
}

/// With the truth from a plain run of over 1000 errors, since its own error must be small beside the intervals.
fn counted(case: Case, frames: u64) -> Case {
    let (mut link, stop) = (case.link.clone(), Stop::frames(frames));
    link.sampling = Sampling::Plain;
    let rates = ErrorRates::new(link, case.level, stop).run(&[case.detector.into()], &Lab::new(0));
    let rates = rates.unwrap().remove(0).unwrap();
    Case { truth: [Some(rates.tep.value), Some(rates.uep.value)], ..case }
}

fn threshold(case: Case, tep: f64, half_width: f64, truth: f64) -> Box<dyn Fn(u64) -> Run + Sync> {
    let mut experiment = SnrThreshold::new(case.link, Target::new(tep, 1.0).unwrap());
    experiment.effort = Effort::Precision { half_width, max_frames: 1 << 40 };
    Box::new(move |seed| {
        let found =
            experiment.run(&[case.detector.into()], &Lab::new(seed)).unwrap().remove(0).unwrap();
        (found.trusted, vec![(found.estimate, truth)])
    })
}

fn repetition(half_width: f64) -> Box<dyn Fn(u64) -> Run + Sync> {
    let mut case = Case::new(reed_muller(16, 1), Model::BiAwgn, 1, db(0.0));
    case.link.sampling = Sampling::Plain;
    threshold(case, 1e-2, half_width, 10.0 * (gaussian::inverse_tail(1e-2).powi(2) / 2.0).log10())
}

fn deep_threshold(half_width: f64) -> Box<dyn Fn(u64) -> Run + Sync> {
    let case = |ebn0_db| known::density_evolution(64, 32, ebn0_db);
    let truth =
        solve::root(|ebn0_db| (case(ebn0_db).truth[0].unwrap() / 1e-8).ln(), 6.0, 12.0, 1e-4)
            .unwrap();
    threshold(case(truth), 1e-8, half_width, truth)
}

fn main() -> std::io::Result<ExitCode> {
    let mut arguments = std::env::args().skip(1);
    let count: u64 = arguments.next().map_or(200, |count| count.parse().unwrap());
    let (words, mut out, mut passed) = (arguments.collect::<Vec<_>>(), std::io::stdout(), true);
    writeln!(
        out,
        "| family; answer from | truth | trusted | missed | worst factor |\n| --- | --- | --- | --- | --- |"
    )?;
    for (name, family) in FAMILIES {
        if !words.is_empty() && !words.iter().any(|word| name.contains(word)) {
            continue;
        }
        let run = family();
        let runs: Vec<Run> = (1..=count).into_par_iter().map(&run).collect();
        let trusted: Vec<_> = runs.iter().filter(|run| run.0).map(|run| &run.1).collect();
        let misses = |rate: usize| {
            trusted
                .iter()
                .filter(|run| !(run[rate].0.low..=run[rate].0.high).contains(&run[rate].1))
                .count()
        };
        let misses: Vec<usize> = (0..runs[0].1.len()).map(misses).collect();
        // An estimate of zero is no number, only an upper end.
        let shown = trusted.iter().copied().flatten().filter(|(estimate, _)| estimate.value > 0.0);
        let worst = shown
            .map(|(estimate, truth)| (estimate.value / truth).ln().abs())
            .fold(0.0, f64::max)
            .exp();
        let truths = runs[0].1.iter().map(|(_, truth)| {
            if *truth > 1.0 { format!("{truth:.3} dB") } else { format!("{truth:.1e}") }
        });
        let (truths, shares) = (
            truths.collect::<Vec<_>>(),
            misses
                .iter()
                .map(|&misses| format!("{:.1} %", 100.0 * misses as f64 / trusted.len() as f64)),
        );
        writeln!(
            out,
            "| {name} | {} | {} of {count} | {} | {worst:.2} |",
            truths.join(", "),
            trusted.len(),
            shares.collect::<Vec<_>>().join(", ")
        )?;
        passed &= misses.iter().all(|misses| 100 * misses <= 7 * trusted.len())
            && worst < 2.0
            && 10 * trusted.len() >= 9 * runs.len();
    }
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
