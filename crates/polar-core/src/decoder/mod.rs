//! Decoders: the traits that any may implement, and successive cancellation with a list.

mod adaptive;
mod algorithm;
mod fano;
mod fast;
mod front;
mod generic;
mod joint;
mod plain;
mod sc;
mod scl;
mod scoring;
mod survivors;

pub use self::adaptive::AdaptiveScl;
pub use self::algorithm::PolarAlgorithm;
pub use self::fano::Fano;
pub use self::fast::{BeliefPropagation, ScFlip, Scan};
pub use self::generic::ForPolarCodes;
pub use self::joint::JointPhase;
pub use self::sc::{ScDecoder, ScOutput};
pub use self::scl::{Arithmetic, Decoder, DecoderSettings};
