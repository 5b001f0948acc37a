//! The properties that every combination of code, channel, decoder and detector must have.

use std::collections::BTreeMap;

use codes::ObservationKind;
use detect::Detector;
use experiments::{Distrust, Estimate, Method, Model, Sampling, SignalSpec};
use numerics::gaussian::Z_95;
use polar_core::{Bits, Simd};

use super::hybrid_arq;
use super::trial::Trial;

/// The largest allowed difference, in standard errors. 5000 draws make about 20,000 comparisons, so about one such run
/// in a hundred fails by chance.
const DEVIATIONS: f64 = 5.0;

/// The number of frames in a comparison at `Trial::noisy_db`. They have about 60 errors.
pub(super) const FRAMES: usize = 512;

/// Weighted sampling takes a thousand times the frames of the other checks, so it runs on one draw in so many, and
/// only if its frames are cheap.
const WEIGHTED_EVERY: u64 = 4;
const LARGEST_WEIGHTED_WORK: u64 = 200;

pub(super) enum Outcome {
    Holds,
    DoesNotApply,
    Broken(String),
}

type Check = fn(&Trial<'_>) -> Outcome;

pub(super) const CHECKS: [(&str, Check); 11] = [
    ("no error without noise", no_error_without_noise),
    ("every instruction set alike", instruction_sets_agree),
    ("fast against plain arithmetic", fast_arithmetic_matches_floats),
    ("simulator against receiver", simulator_matches_receiver),
    ("soft output against counted errors", soft_output_is_calibrated),
    ("spectrum against brute force", spectrum_matches_enumeration),
    ("BER against the uncoded one", bit_errors_are_plausible),
    ("weighted against plain sampling", weighted_matches_plain),
    ("averaged against counted false alarms", averaged_false_alarms_match_counted),
    ("HARQ's first round against one frame", hybrid_arq::first_round_matches_one_frame),
    ("repeated bits against one frame", hybrid_arq::repeated_bits_add_their_energy),
];

pub(super) fn require(holds: bool, how: impl FnOnce() -> String) -> Outcome {
    if holds { Outcome::Holds } else { Outcome::Broken(how()) }
}

/// Whether two independent estimates differ by no more than chance allows.
pub(super) fn agree(a: Estimate, b: Estimate) -> bool {
    (a.value - b.value).abs() <= DEVIATIONS * a.half_width_of_difference(&b) / Z_95
}

fn no_error_without_noise(trial: &Trial<'_>) -> Outcome {
    if trial.has_count_above("channel", "deletions", 0) {
        return Outcome::DoesNotApply;
    }
    let db = 80.0 + (trial.number % 21) as f64;
    let rates = trial.rates(db, trial.detector, Sampling::Plain, 64, 2);
    // After puncturing, a path that is not tail-biting can have the outputs of a codeword and push it off a short list.
    let may_erase = trial.has("code", "family", "convolutional")
        && !trial.has("code", "termination", "zero-tail")
        && trial.has_count_above("decoder", "list_size", 0)
        && trial.link.code.n() < 2 * (trial.link.code.k() + trial.link.code.parity_bits());
    // Saturated LLRs limit how sure a detector can be.
    let is_saturated =
        trial.has("decoder", "arithmetic", "fixed") && trial.detector.threshold() > 0.0;
    let may_erase = may_erase || is_saturated;
    let is_faultless = rates.errors == 0 && rates.ber.value == 0.0;
    require(is_faultless || may_erase && rates.undetected_errors == 0, || {
        format!(
            "{} errors in 64 frames at {db} dB, {} undetected",
            rates.errors, rates.undetected_errors
        )
    })
}

fn instruction_sets_agree(trial: &Trial<'_>) -> Outcome {
    let frames = trial.frames(trial.noisy_db, 40);
    let all = Simd::available().map(|simd| frames.decide(&trial.link, trial.detector, simd, 1.0));
    let all: Vec<String> = all.map(|decisions| format!("{decisions:?}")).collect();
    require(all.iter().all(|one| *one == all[0]), || "the decisions differ".to_owned())
}

/// Sum-product on LLRs that are a million times too large is min-sum in floats. The two may break near ties in
/// different ways, so the frames that only one gets wrong must be about as many for either.
fn fast_arithmetic_matches_floats(trial: &Trial<'_>) -> Outcome {
    let [Some(fast), Some(exact)] =
        ["fast", "exact"].map(|own| trial.with_decoder_key("arithmetic", own))
    else {
        return Outcome::DoesNotApply;
    };
    let (scale, frames) = (1_048_576.0, trial.frames(trial.noisy_db, FRAMES / 2));
    let own_scale = if fast.decoder.needs_true_llrs() { scale } else { 1.0 };
    let [fast, exact] = [(fast, own_scale), (exact, scale)].map(|(link, scale)| {
        frames.errors(&frames.decide(&link, Detector::Reference, Simd::best(), scale))
    });
    let only =
        |own: &[bool], other: &[bool]| own.iter().zip(other).filter(|(a, b)| a > b).count() as f64;
    let (fast, exact) = (only(&fast, &exact), only(&exact, &fast));
    require((fast - exact).abs() <= DEVIATIONS * (fast + exact).sqrt(), || {
        format!("{fast} frames fail only in integers, and {exact} only in floats")
    })
}

/// Frames with zero LLRs are skipped: the receiver erases a message that they leave undetermined, whereas the simulator
/// counts the decoder's guess. So are words that have fewer unerased symbols than the message has bits.
fn simulator_matches_receiver(trial: &Trial<'_>) -> Outcome {
    let frames = trial.frames(trial.noisy_db, FRAMES);
    let observation = trial.link.decoder.observation();
    let may_be_undetermined = |frame: &[f32]| match observation.read(frame).symbols() {
        Some(symbols) => symbols.iter().filter(|&&own| own != 0.0).count() < frames.code.k(),
        None => frame.contains(&0.0),
    };
    if frames.llrs.chunks(frames.llrs.len() / FRAMES).any(may_be_undetermined) {
        return Outcome::DoesNotApply;
    }
    let decisions = frames.decide(&trial.link, trial.detector, Simd::best(), 1.0);
    let errors = frames.errors(&decisions);
    let undetected =
        decisions.iter().zip(&errors).filter(|(own, error)| **error && own.message.is_some());
    let counts = [errors.iter().filter(|&&error| error).count(), undetected.count()];
    let [tep, uep] = counts.map(|count| Estimate::binomial(count as u64, FRAMES as u64));
    let rates = trial.rates(trial.noisy_db, trial.detector, Sampling::Plain, FRAMES as u64, 3);
    require(agree(tep, rates.tep) && agree(uep, rates.uep), || {
        format!("{counts:?} against {} and {}", rates.errors, rates.undetected_errors)
    })
}

/// The soft output treats the words outside the list as those of a random code, which is right to a factor of 2 within
/// the limits that docs/codes.md states.
fn soft_output_is_calibrated(trial: &Trial<'_>) -> Outcome {
    let decoder = &trial.link.decoder;
    let model = trial.link.channel.as_model();
    let is_joint = decoder.observation() == ObservationKind::LlrsAndPhase;
    // LLRs that treat the estimated phase as the true one are overconfident before any decoding, and an
    // offset in the SNR makes them wrong too.
    let is_mismatched =
        matches!(model, Some(Model::PhaseNoise { .. })) && !is_joint || decoder.llr_scale() != 1.0;
    let may_list_one_word =
        !trial.has_count_above("decoder", "list_size", 1) || decoder.work().is_some();
    // The decoders of any code estimate the rivals whatever their lists hold.
    let is_limited = may_list_one_word && !decoder.lists_only_valid_words();
    if !decoder.gives_soft_output() || is_mismatched || is_limited {
        return Outcome::DoesNotApply;
    }
    let frames = trial.frames(trial.noisy_db, 2 * FRAMES);
    let always = Detector::SoftOutput { log2_threshold: -1e6 };
    let decisions = frames.decide(&trial.link, always, Simd::best(), 1.0);
    let (mut predicted, mut counted, mut confident_errors) = (0.0, 0.0, 0.0);
    for (decision, is_wrong) in decisions.iter().zip(frames.errors(&decisions)) {
        let probability = decision.reading.probability().filter(|_| decision.message.is_some());
        let Some(probability) = probability else { continue };
        predicted += 1.0 - probability;
        counted += f64::from(is_wrong);
        confident_errors += f64::from(is_wrong && probability > 0.999);
    }
    let has_erasures = model == Some(Model::Bec) || trial.has("channel", "type", "bec-deletion");
    let may_be_cautious =
        has_erasures || trial.link.code.k() < 4 || trial.has("decoder", "arithmetic", "fixed");
    let is_under = |count: f64, mean: f64| count <= mean + DEVIATIONS * (mean + 1.0).sqrt();
    let holds = is_under(counted, 2.0 * predicted)
        && (is_under(predicted / 2.0, counted) || may_be_cautious)
        && (is_under(confident_errors, 2.0 * 0.001 * decisions.len() as f64) || is_joint);
    require(holds, || {
        format!(
            "{predicted:.1} errors predicted, {counted} counted, {confident_errors} of them above 0.999"
        )
    })
}

fn spectrum_matches_enumeration(trial: &Trial<'_>) -> Outcome {
    let code = trial.frames(trial.noisy_db, 0).code;
    if code.k() > 12 {
        return Outcome::DoesNotApply;
    }
    let encode = |message: u32| {
        code.encode(&(0..code.k()).map(|bit| message >> bit & 1 == 1).collect::<Bits>()).unwrap()
    };
    let (offset, mut counts) = (encode(0), BTreeMap::new());
    for word in (1..1 << code.k()).map(encode) {
        let weight = word.iter().zip(offset.iter()).filter(|(a, b)| a != b).count();
        *counts.entry(weight).or_insert(0_u128) += 1;
    }
    let spectrum = experiments::spectrum(&code, 3, 20_000_000);
    let count = |weight: usize| counts.get(&weight).copied().unwrap_or(0);
    let is_listed = |weight: &usize| spectrum.terms.iter().any(|term| term.weight == *weight);
    let reach = spectrum.terms.last().map_or(0, |term| term.weight).min(spectrum.exact_below);
    let holds = counts.range(..reach).all(|(weight, _)| is_listed(weight))
        && spectrum.terms.iter().all(|term| {
            term.count == count(term.weight) || !term.is_exact && term.count < count(term.weight)
        });
    require(holds, || format!("{:?} against {counts:?}", spectrum.terms))
}

/// A wrong word has at least one wrong bit and at most all. The message of a systematic code is among the code bits,
/// so a decoder that reads it from posteriors does no worse than the channel, however few words it gets right.
fn bit_errors_are_plausible(trial: &Trial<'_>) -> Outcome {
    let db = trial.noisy_db - 2.0;
    let rates = trial.rates(db, Detector::Reference, Sampling::Plain, FRAMES as u64, 4);
    let (ber, k) = (rates.ber, trial.link.code.k() as f64);
    if !(rates.uep.value / k * 0.999..=rates.tep.value * 1.001).contains(&ber.value) {
        return Outcome::Broken(format!("{ber:?} beside {:?} and {:?}", rates.tep, rates.uep));
    } else if !trial.has("code", "systematic", true)
        || trial.link.decoder.observation().is_sequence()
    {
        return Outcome::DoesNotApply;
    }
    let frames = trial.frames(db, FRAMES);
    let wrong =
        frames.llrs_of_sent_bits().map(|llr| if llr == 0.0 { 0.5 } else { f64::from(llr < 0.0) });
    let uncoded = wrong.sum::<f64>() / (FRAMES * frames.code.n()) as f64;
    // A codeword that is no further from the hard decisions than the sent one has at most twice their errors, and SC
    // and QAM's less reliable bits may double that again.
    // Min-sum's posteriors are no better on the BSC, where a check of any length is as reliable as a single bit.
    let is_bsc = trial.link.channel.as_model() == Some(Model::Bsc);
    let factor = if trial.link.decoder.gives_posteriors() && !is_bsc { 1.5 } else { 4.0 };
    let least = ber.value - DEVIATIONS * (ber.value - ber.low) / Z_95;
    require(least <= factor * uncoded, || format!("{ber:?} against {uncoded}"))
}

fn weighted_matches_plain(trial: &Trial<'_>) -> Outcome {
    if !trial.number.is_multiple_of(WEIGHTED_EVERY) || trial.work() > LARGEST_WEIGHTED_WORK {
        return Outcome::DoesNotApply;
    }
    let db = trial.db_with(7e-4, 8192, [trial.noisy_db, trial.noisy_db + 32.0], 7);
    let weighted = trial.rates(db, trial.detector, Sampling::Weighted, 400_000, 5);
    // `UncalibratedDecoder` is given only to an estimate that a second method has confirmed.
    let is_confirmed =
        matches!(weighted.untrusted_because, None | Some(Distrust::UncalibratedDecoder));
    if weighted.method == Method::Plain || !is_confirmed {
        return Outcome::DoesNotApply;
    }
    let plain = trial.rates(db, trial.detector, Sampling::Plain, 200_000, 6);
    let pairs = [(weighted.tep, plain.tep), (weighted.uep, plain.uep), (weighted.ber, plain.ber)];
    require(pairs.iter().all(|&(a, b)| agree(a, b)), || format!("at {db} dB: {pairs:?}"))
}

fn averaged_false_alarms_match_counted(trial: &Trial<'_>) -> Outcome {
    let (mut link, decoder) = (trial.link.clone(), &trial.link.decoder);
    if !link.is_gaussian() || link.code.parity_bits() == 0 || decoder.inner_stages().is_empty() {
        return Outcome::DoesNotApply;
    }
    link.signal = SignalSpec::Absent;
    let [averaged, counted] =
        [(Sampling::Weighted, 2), (Sampling::Plain, 16)].map(|(own, times)| {
            link.sampling = own;
            trial.rates_of(link.clone(), trial.noisy_db, trial.detector, times * FRAMES as u64, 7)
        });
    let holds = averaged.method == Method::SyndromeAverage && agree(averaged.uep, counted.uep);
    require(holds, || format!("{:?} against {:?}", averaged.uep, counted.uep))
}
