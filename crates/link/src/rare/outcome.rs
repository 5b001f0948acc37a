//! The result of decoding one frame, as the rare-event methods need it.

/// What became of a frame.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The thresholds that accept it.
    pub(super) passed: usize,
    /// Whether the most likely valid word is missing or is not the sent one.
    pub(super) is_wrong: bool,
    /// Whether it is another one, of a weight at which the search for low-weight words missed some.
    pub(super) has_missed_weight: bool,
    /// For a joint receiver, whether the frame fails and its rival is like the sent word, turned.
    pub(super) is_rotated: bool,
    /// Whether its score is at most zero, so that it is in the set that splitting ends in.
    pub(super) is_in_target_set: bool,
    pub(super) bit_errors: f64,
    /// If the frame fails, and the cause is one of the low-weight words that were found.
    pub(super) rival: Option<Rival>,
}

/// The word that makes a frame fail.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    /// The number of its difference from the sent word, among the low-weight words.
    pub(super) word: u32,
    /// See [`LatentChannel::margin`](crate::latent::LatentChannel::margin).
    pub(super) margin: f64,
}
