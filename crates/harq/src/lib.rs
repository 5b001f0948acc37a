#![doc = include_str!("../README.md")]

mod analysis;
mod backward;
mod concatenation;
mod error;
mod puncturing;
mod receiver;
mod scheme;
mod sender;

pub use analysis::{approximate_throughput, authors_approximate_throughput};
#[doc(hidden)]
pub use concatenation::{Concatenation, RoundDecoding, SymbolsOfLlrs};
pub use detect::{Detector, LlrThreshold};
pub use error::HarqError;
pub use puncturing::transmission_order;
pub use receiver::{Attempt, Guess, HarqReceiver, Reply};
pub use scheme::{Check, Scheme};
pub use sender::Sender;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::HarqReceiver as Receiver;

/// What the receiver sends back after a round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Feedback {
    /// The decoding passed its check.
    Ack,
    /// The decoding failed its check.
    Nack,
}
