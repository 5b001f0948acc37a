//! A TOML document whose values remember their lines, so that a message can say where a mistake is.

mod hints;
mod node;
mod parse;

pub use self::hints::alternatives;
pub use self::node::{Data, Node};

/// Stands for the file of a config that has none. Paths in it count from the working directory.
pub const NO_FILE: &str = "config";
