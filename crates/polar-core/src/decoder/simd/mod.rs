//! The parts that all vectorised decoders share.
//!
//! A vector has 32 [`lanes`] of 16 bits, and each lane holds one path or one frame. A decoder [quantises](quantise) the
//! LLRs, [spreads](spread) them over the lanes, and walks the decoding tree, whose nodes [`node_kinds`] classifies. It
//! then turns its codewords into lists with [`finish`].

mod blocks;
pub(super) mod dynamic_frozen;
pub(super) mod finish;
pub(crate) mod lanes;
pub(super) mod node_kinds;
pub(super) mod quantise;
pub(super) mod spread;
