//! The result of decoding one frame, as the rare-event methods need it.

use crate::retransmission::RoundEvent;

/// The outcome of decoding one frame.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The number of thresholds that accept the frame.
    pub(super) passed: usize,
    /// Whether the most likely valid word is missing or is not the sent one.
    pub(super) is_wrong: bool,
    /// Whether that word is wrong, and at a distance from the sent one at which the search missed some low-weight
    /// codewords.
    pub(super) has_missed_weight: bool,
    /// For a joint receiver, whether the frame fails and its rival resembles the sent word rotated by a multiple of
    /// 90°.
    pub(super) is_rotated: bool,
    /// Whether the frame's score is at most zero, so that it is in the final set of splitting. This always holds for a
    /// frame that is decoded without scores, as in annealing.
    pub(super) is_in_target_set: bool,
    pub(super) bit_errors: f64,
    /// The rival, if the frame fails and its cause is one of the low-weight words that were found.
    pub(super) rival: Option<Rival>,
}

impl Outcome {
    /// The outcome for an event of hybrid ARQ, supposing that the message reaches its round. The failures that the
    /// methods aim at become the wrong words, and those of them that belong to the event become the accepted ones.
    pub(super) fn for_event(self, event: &RoundEvent) -> Self {
        let is_accepted = self.passed > 0 && !event.has_genie();
        let is_wrong = self.bit_errors > 0.0 && (is_accepted || !event.aims_at_acceptance);
        let passed = usize::from(!is_wrong || is_accepted == event.is_acknowledged);
        Self { is_wrong, passed, ..self }
    }
}

/// The word that makes a frame fail.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    /// The index, among the low-weight words, of the rival's difference from the sent word.
    pub(super) word: u32,
    /// See [`LatentChannel::margin`](crate::latent::LatentChannel::margin).
    pub(super) margin: f64,
}
