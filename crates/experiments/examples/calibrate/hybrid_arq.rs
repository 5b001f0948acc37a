//! The residual error rates of hybrid ARQ.

use std::io::{self, Write};
use std::time::Instant;

use experiments::{Estimate, Method, Sampling, Stop};
use rayon::prelude::*;

use crate::PAIR_TEP;
use crate::families::{Family, without_error};
use crate::known_harq::{self, KnownScheme, Scheme};
use crate::runs::{self, ERRORS, Run, Runs, Summary};

/// The errors that plain sampling counts for the reference value of a pair.
const PAIR_ERRORS: u64 = 1000;

pub(crate) const FAMILIES: [(&str, Family); 5] = [
    ("HARQ, (16, 1), Chase, a gain for each round; closed form", || {
        exact(known_harq::fading_in_each_round(35.0))
    }),
    ("HARQ, (128, 64 + 11), L = 8, Chase; spectrum", || {
        exact(known_harq::errors_of_the_first_round(6.5))
    }),
    ("HARQ, (16, 1), puncturing, threshold; quadrature", || {
        exact(known_harq::sequential_test(7.0, 20.0))
    }),
    ("HARQ, (16, 5), BSC, puncturing, threshold; enumeration", || {
        exact(known_harq::all_flips(0.004))
    }),
    ("HARQ, (128, 64), one round of freezing; density evolution", || {
        exact(known_harq::one_frozen_block(8.0))
    }),
];

fn exact(KnownScheme { scheme, truth: [tep, uep, _] }: KnownScheme) -> Runs {
    rates(scheme, [tep, uep].map(|truth| truth.map(without_error)))
}

/// Weighted runs of a scheme, against its TEP and its UEP where they are known.
fn rates(scheme: Scheme, truth: [Option<Estimate>; 2]) -> Runs {
    Box::new(move |seed| {
        let rates = scheme.run(Sampling::Weighted, Stop::errors(ERRORS, 10_000_000), seed);
        let pairs = [rates.tep, rates.uep].into_iter().zip(truth);
        let pairs = pairs.filter_map(|(estimate, truth)| Some((estimate, truth?))).collect();
        let has_counted = rates.method == Some(Method::Plain);
        Run { is_trusted: rates.untrusted_because.is_none(), has_counted, pairs }
    })
}

/// A row for each scheme, over all channels.
pub(crate) fn pairs(count: u64, is_chosen: &dyn Fn(&str) -> bool) -> io::Result<bool> {
    let (mut out, all, mut done) = (io::stdout(), known_harq::pairs(), Vec::new());
    let mut schemes: Vec<&str> = all.iter().map(|([_, scheme], _)| *scheme).collect();
    schemes.sort_unstable();
    schemes.dedup();
    let count = count.div_ceil((all.len() / schemes.len()) as u64);
    for ([channel, scheme_name], scheme) in all {
        let (name, started) = (format!("HARQ pair: {scheme_name} on {channel}"), Instant::now());
        if is_chosen(&name) {
            let scheme = scheme.at_tep(PAIR_TEP);
            let plain = scheme.run(Sampling::Plain, Stop::errors(PAIR_ERRORS, 1_000_000_000), 0);
            let run = rates(scheme, [plain.tep, plain.uep].map(Some));
            let runs: Vec<Run> = (1..=count).into_par_iter().map(&run).collect();
            let summary = Summary::of(&runs.iter().collect::<Vec<_>>());
            let (diagnosis, time) = (runs::diagnosis(&runs), started.elapsed());
            writeln!(io::stderr(), "{name} | {summary} | {diagnosis} | {time:.0?}")?;
            done.push((scheme_name, runs));
        }
    }
    writeln!(out, "\n| scheme of hybrid ARQ | trusted | missed | worst factor |")?;
    writeln!(out, "| --- | --- | --- | --- |")?;
    let mut passed = true;
    for scheme in schemes {
        let own = done.iter().filter(|(name, _)| *name == scheme);
        let runs: Vec<&Run> = own.flat_map(|(_, runs)| runs).collect();
        if !runs.is_empty() {
            let summary = Summary::of(&runs);
            writeln!(out, "| {scheme} | {summary} |")?;
            passed &= summary.passes();
        }
    }
    Ok(passed)
}
