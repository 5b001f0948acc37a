//! Rateless polar hybrid ARQ with incremental freezing, after Banerjee and Tyagi, "RT-Polar: An
//! HARQ Scheme with Universally Competitive Rates".
//!
//! A [`Sender`] and a [`HarqReceiver`] agree on a [`Scheme`], and then share nothing but channel
//! symbols and [`Feedback`]. For incremental redundancy with an ordinary polar code, [`transmission_order`] says in
//! which order to send its bits.
//!
//! ```
//! use harq::{Check, Feedback, Guess, HarqReceiver, Scheme, Sender};
//! use polar_core::{Bits, Construction, DecoderSettings, Probability};
//!
//! let scheme = Scheme::new(Construction::Nr.order(64)?, 24, 2, Check::RepeatTop { check_bits: 4 })?;
//! let guesses = [Guess::crossover(Probability::new(0.03)?)?, Guess::crossover(Probability::new(0.11)?)?];
//! let mut sender = Sender::new(&scheme);
//! let mut receiver = HarqReceiver::new(&scheme, &guesses, DecoderSettings::list(1))?;
//!
//! let message: Bits = "10110011100011110000".parse()?;
//! let symbols: Vec<f32> = sender.start(&message)?.iter().map(|bit| if bit { -1.0 } else { 1.0 }).collect();
//! let reply = receiver.receive(&symbols)?;
//! assert_eq!((reply.feedback, reply.delivery), (Feedback::Ack, Some(&message)));
//! assert!(sender.respond(Feedback::Ack).is_none());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
