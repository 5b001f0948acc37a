//! The approximate throughput of section V, as its text has it and as its authors evaluated it.

use polar_core::DesignPoint;

use crate::{HarqError, Scheme};

/// The throughput of RT-hash with `check_bits`, in message bits per channel use, on a `channel` close to the one that
/// the receiver assumes in `round` (counted from 1). The scheme's own check is ignored.
///
/// The receiver is taken to stop one round early (a missed detection), on time, or one round late (a false alarm), and
/// each probability is estimated from Bhattacharyya parameters. The paper leaves three cases open. Here a sum of
/// parameters is capped at 1, the receiver cannot stop before the first round, and it cannot go on after the last.
///
/// # Errors
/// [`HarqError::Rounds`] if the scheme has no such `round`, and [`HarqError::CheckBits`] if `check_bits` exceeds
/// half the bits of the first round.
pub fn approximate_throughput(
    scheme: &Scheme,
    check_bits: usize,
    channel: DesignPoint,
    round: usize,
) -> Result<f64, HarqError> {
    let ln_z = channel.ln_bhattacharyya(scheme.n())?;
    let z: Vec<f64> = scheme.order.iter().map(|&input| ln_z[input].exp()).collect();
    let first = scheme.first_round_bits();
    let error = |round: usize| round as f64 * z[..first / round].iter().sum::<f64>();
    throughput(scheme, check_bits, &z, error, round)
}

/// The approximation that the paper's Figure 1 shows. The authors' script (`tbounds.py` in the repository
/// `sbsoumya/PolarProject-Code_Res`) departs from the text, and so from [`approximate_throughput`], in two ways:
///
/// - It sorts the Bhattacharyya parameters anew for the true channel, and so ignores the scheme's order.
/// - Its error probability for round ℓ is the sum of the K/ℓ − t smallest parameters. The text has ℓ times the sum over
///   all K/ℓ inputs.
///
/// # Errors
/// As [`approximate_throughput`].
pub fn authors_approximate_throughput(
    scheme: &Scheme,
    check_bits: usize,
    channel: DesignPoint,
    round: usize,
) -> Result<f64, HarqError> {
    let mut z: Vec<f64> = channel.ln_bhattacharyya(scheme.n())?.into_iter().map(f64::exp).collect();
    z.sort_by(f64::total_cmp);
    let first = scheme.first_round_bits();
    let error = |round: usize| z[..(first / round).saturating_sub(check_bits)].iter().sum();
    throughput(scheme, check_bits, &z, error, round)
}

/// The formulas of section V. `z` holds the Bhattacharyya parameters by rank, and `error` approximates the probability
/// of a wrong message in a round.
fn throughput(
    scheme: &Scheme,
    check_bits: usize,
    z: &[f64],
    error: impl Fn(usize) -> f64,
    round: usize,
) -> Result<f64, HarqError> {
    let (first, rounds) = (scheme.first_round_bits(), scheme.rounds());
    if !(1..=rounds).contains(&round) {
        return Err(HarqError::Rounds { rounds: round, n: scheme.n(), most: rounds });
    }
    if check_bits > first / 2 {
        return Err(HarqError::CheckBits { check_bits, most: first / 2 });
    }
    let bottom = |round: usize| &z[(first / round).saturating_sub(check_bits)..first / round];
    let error = |round: usize| error(round).min(1.0);

    let missed = if round == 1 {
        0.0
    } else {
        bottom(round - 1).iter().map(|z| 0.5 * (1.0 + (1.0 - z * z).sqrt())).product()
    };
    let false_alarm =
        if round == rounds { 0.0 } else { bottom(round).iter().sum::<f64>().min(1.0) };
    let mean_rounds = missed * (round - 1) as f64 + (1.0 - missed) * (round as f64 + false_alarm);
    let success = (1.0 - missed)
        * (1.0 - (1.0 - false_alarm) * error(round) - false_alarm * error(round + 1));
    Ok((first - check_bits) as f64 * success.max(0.0) / (scheme.n() as f64 * mean_rounds))
}
