//! The largest sizes.

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 16;

/// The longest list.
pub const MAX_LIST_SIZE: usize = 1024;
