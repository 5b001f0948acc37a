//! The limits on the sizes of a code.

/// The largest memory ν. The trellis has 2^ν states.
pub const MAX_MEMORY: usize = 14;

/// The largest number of generators, which is the inverse of the lowest rate.
pub const MAX_GENERATORS: usize = 64;

/// The largest number of message and parity bits.
pub const MAX_INPUT_BITS: usize = 4096;
