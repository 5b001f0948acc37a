//! A TOML document whose values remember their lines, so that a message can say where a mistake is.

mod hints;
mod node;
mod parse;

pub use self::hints::alternatives;
pub use self::node::{Data, Node};

/// The file name in messages about a config that comes from no file. Paths in such a config are relative to the working
/// directory.
pub const NO_FILE: &str = "config";
