//! Measures how often the confidence intervals miss a known value, over many seeds. `scripts/calibrate.sh` runs this.
//!
//! The first argument is the number of runs for each row. Any further arguments are filters: a case runs only if its
//! name contains one of them. A pair of a decoder and a channel has a name such as `pair: bp on BSC`.

#[path = "../../tests/integration/crossed.rs"]
mod crossed;
mod families;
mod hybrid_arq;
#[path = "../../tests/integration/known.rs"]
mod known;
#[path = "../../tests/integration/known_harq.rs"]
mod known_harq;
#[path = "../../tests/integration/other_families.rs"]
mod other_families;
mod runs;

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Instant;

use experiments::Stop;
use rayon::prelude::*;

use self::runs::{Run, Summary};

/// The TEP of each pair of a channel and a decoder, and the errors that plain sampling counts for its reference value.
/// A code that is not polar gets half as many.
const PAIR_TEP: f64 = 3e-4;
const PAIR_ERRORS: u64 = 2000;

/// The TEP of a pair with the trellis decoder or with a code that is not polar, whose frames cost far more.
const COSTLY_TEP: f64 = 1e-3;

fn families(count: u64, is_chosen: &dyn Fn(&str) -> bool) -> io::Result<bool> {
    let (mut out, mut passed) = (io::stdout(), true);
    writeln!(out, "\n| family; answer from | truth | trusted | missed | worst factor |")?;
    writeln!(out, "| --- | --- | --- | --- | --- |")?;
    for (name, family) in families::FAMILIES
        .into_iter()
        .chain(hybrid_arq::FAMILIES)
        .filter(|(name, _)| is_chosen(name))
    {
        let started = Instant::now();
        let runs: Vec<Run> = (1..=count).into_par_iter().map(&family()).collect();
        writeln!(io::stderr(), "{name} | {} | {:.0?}", runs::diagnosis(&runs), started.elapsed())?;
        let truths = runs[0].pairs.iter().map(|(_, truth)| match truth.value {
            decibels if decibels > 1.0 => format!("{decibels:.3} dB"),
            rate => format!("{rate:.1e}"),
        });
        let truths = truths.collect::<Vec<_>>().join(", ");
        let summary = Summary::of(&runs.iter().collect::<Vec<_>>());
        writeln!(out, "| {name} | {truths} | {summary} |")?;
        passed &= summary.passes();
    }
    Ok(passed)
}

/// A row for each channel, over all decoders, and one for each decoder, over all channels.
fn pairs(count: u64, is_chosen: &dyn Fn(&str) -> bool) -> io::Result<bool> {
    let (mut out, mut all, mut done) = (io::stdout(), crossed::pairs(), Vec::new());
    all.extend(crossed::trellis_pairs());
    all.extend(other_families::pairs());
    let kinds: Vec<[&str; 2]> = all.iter().map(|(names, _)| *names).collect();
    for (names @ [channel, decoder], case) in all {
        let (name, started) = (format!("pair: {decoder} on {channel}"), Instant::now());
        if is_chosen(&name) && case.link.decoder.is_calibrated() {
            let pairs_with = |kind| kinds.iter().filter(|other| other.contains(kind)).count();
            let count = count.div_ceil(names.iter().map(pairs_with).min().unwrap_or(1) as u64);
            let is_polar = case.link.code.polar().is_some();
            let stop =
                Stop::errors(if is_polar { PAIR_ERRORS } else { PAIR_ERRORS / 2 }, 1_000_000_000);
            let is_costly = case.link.decoder.observation().is_sequence() || !is_polar;
            let tep = if is_costly { COSTLY_TEP } else { PAIR_TEP };
            let run = families::counted(crossed::at_tep(case, tep), stop);
            let runs: Vec<Run> = (1..=count).into_par_iter().map(&run).collect();
            let summary = Summary::of(&runs.iter().collect::<Vec<_>>());
            let (diagnosis, time) = (runs::diagnosis(&runs), started.elapsed());
            writeln!(io::stderr(), "{name} | {summary} | {diagnosis} | {time:.0?}")?;
            done.push((names, runs));
        }
    }
    writeln!(out, "| channel or decoder | trusted | missed | worst factor |")?;
    writeln!(out, "| --- | --- | --- | --- |")?;
    let mut rows = Vec::new();
    for kind in [0, 1].into_iter().flat_map(|side| kinds.iter().map(move |names| names[side])) {
        if !rows.contains(&kind) {
            rows.push(kind);
        }
    }
    let mut passed = true;
    for kind in &rows {
        let own = done.iter().filter(|(names, _)| names.contains(kind));
        let runs: Vec<&Run> = own.flat_map(|(_, runs)| runs).collect();
        if !runs.is_empty() {
            let summary = Summary::of(&runs);
            writeln!(out, "| {kind} | {summary} |")?;
            passed &= summary.passes();
        }
    }
    Ok(passed)
}

fn main() -> io::Result<ExitCode> {
    let mut arguments = std::env::args().skip(1);
    let count: u64 = arguments.next().map_or(200, |count| count.parse().unwrap());
    let words: Vec<String> = arguments.collect();
    let is_chosen = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let passed = pairs(count, &is_chosen)?
        & hybrid_arq::pairs(count, &is_chosen)?
        & families(count, &is_chosen)?;
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
