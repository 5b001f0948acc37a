//! The decoders of polar codes.
//!
//! Each algorithm has a module of its name: [`sc`], [`scl`], [`sc_flip`], [`scan`], [`bp`], [`fano`] and
//! [`joint_phase`]. The trait that they implement is in [`algorithm`], and [`generic`] adapts it to the trait for codes
//! of any family. The other modules hold what several algorithms share, and import none of the algorithms.

mod algorithm;
mod bp;
mod fano;
mod generic;
mod inter_frame;
mod joint_phase;
mod node_rules;
mod preprocess;
mod retry;
mod sc;
mod sc_flip;
mod scan;
mod scl;
mod scoring;
pub(crate) mod simd;
#[cfg(test)]
mod test_frames;
#[cfg(test)]
mod tests;

pub use self::algorithm::{ForPolarCodes, PolarAlgorithm};
pub use self::bp::BeliefPropagation;
pub use self::fano::Fano;
pub use self::joint_phase::JointPhase;
pub use self::sc::{ScDecoder, ScOutput};
pub use self::sc_flip::ScFlip;
pub use self::scan::Scan;
pub use self::scl::{AdaptiveScl, Arithmetic, Decoder, DecoderSettings, FixedPoint, Trace};
