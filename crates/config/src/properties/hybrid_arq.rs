//! The properties that every link must have when it is used for hybrid ARQ with soft combining.

use channels::Level;
use codes::ObservationKind;
use experiments::{
    BitOrder, CombiningExperiment, DeliveryRates, Estimate, Model, Retransmission, Sampling,
    SimulationContext, Stop,
};

use super::checks::{FRAMES, Outcome, agree, require};
use super::trial::Trial;

fn deliver(trial: &Trial<'_>, plan: Retransmission, level: Level, frames: u64) -> DeliveryRates {
    // The code is that of the single frame, although an increment of another length would have another design point.
    let mut link = trial.link.clone();
    link.code = link.code.build(Some(level)).unwrap().code.into();
    let mut experiment = CombiningExperiment::new(link, plan, level);
    (experiment.detector, experiment.stop) = (Some(trial.detector.into()), Stop::frames(frames));
    experiment.run(&SimulationContext::new(trial.number)).unwrap().delivery
}

fn has_llrs(trial: &Trial<'_>) -> bool {
    trial.link.decoder.observation() == ObservationKind::Llrs
}

/// The first round of Chase combining is an ordinary frame. It is acknowledged unless the frame is erased, and a second
/// round can only add wrong ACKs to the frame's undetected errors.
pub(super) fn first_round_matches_one_frame(trial: &Trial<'_>) -> Outcome {
    if !has_llrs(trial) {
        return Outcome::DoesNotApply;
    }
    let (db, frames) = (trial.noisy_db, FRAMES as u64);
    let frame = trial.rates(db, trial.detector, Sampling::Plain, frames, 3);
    let [one, two] =
        [1, 2].map(|rounds| deliver(trial, Retransmission::Chase(rounds), trial.level(db), frames));
    let erasures = Estimate::binomial(frame.errors - frame.undetected_errors, frames);
    let holds = agree(one.uep, frame.uep)
        && agree(two.stopping_round[1], erasures)
        && (two.uep.value >= frame.uep.value || agree(two.uep, frame.uep));
    require(holds, || format!("{one:?} and {two:?} against {:?} and {:?}", frame.tep, frame.uep))
}

/// Puncturing that sends the whole codeword twice in one round is one frame with twice the energy of a code bit, and
/// so with the same Eb/N0. That holds on biAWGN. On any channel, it has no error without noise.
pub(super) fn repeated_bits_add_their_energy(trial: &Trial<'_>) -> Outcome {
    if !has_llrs(trial) {
        return Outcome::DoesNotApply;
    }
    let increments = vec![2 * trial.link.code.n()];
    let plan = Retransmission::Puncturing { increments, order: BitOrder::Greedy };
    let noiseless = deliver(trial, plan.clone(), trial.level(80.0), 32);
    if noiseless.tep.value > 0.0 || trial.link.channel.as_model() != Some(Model::BiAwgn) {
        return require(noiseless.tep.value == 0.0, || format!("{noiseless:?} without noise"));
    }
    let (db, frames) = (trial.noisy_db, FRAMES as u64);
    let frame = trial.rates(db, trial.detector, Sampling::Plain, frames, 3);
    let twice = deliver(trial, plan, trial.level(db), frames);
    let holds = agree(twice.uep, frame.uep)
        && (twice.tep.value <= frame.tep.value || agree(twice.tep, frame.tep));
    require(holds, || format!("{twice:?} against {:?} and {:?}", frame.tep, frame.uep))
}
