//! The limits on the code length and the list size.

/// The largest code length.
pub const MAX_LENGTH: usize = 1 << 16;

/// The largest list size.
pub const MAX_LIST_SIZE: usize = 1024;
