//! What the readers of data files have in common.

use std::io::{BufReader, Read};

use clap::ValueEnum;

/// What the rows hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Bits,
    Llrs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Header {
    Auto,
    Yes,
    No,
}

pub(super) type Stream = BufReader<Box<dyn Read>>;
