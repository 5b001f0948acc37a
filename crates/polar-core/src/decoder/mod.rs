//! Decoders: the traits that any may implement, and successive cancellation with a list.

mod adaptive;
mod algorithm;
mod fano;
mod fast;
mod frame;
mod front;
mod joint;
mod plain;
mod sc;
mod scl;
mod segmented;
mod survivors;

pub use self::adaptive::AdaptiveScl;
pub use self::algorithm::{Algorithm, BatchDecoder, Needs};
pub use self::fano::Fano;
pub use self::fast::{BeliefPropagation, ScFlip, Scan};
pub use self::frame::FrameDecoder;
pub use self::joint::JointPhase;
pub use self::sc::{ScDecoder, ScOutput};
pub use self::scl::{Arithmetic, Decoder, DecoderSettings};
pub use self::segmented::SegmentedDecoder;
