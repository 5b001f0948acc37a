//! The output folder: the journal of work that is done, and the results that are made from it.

pub(crate) mod folder;
pub(crate) mod journal;
pub(crate) mod outdated;
pub(crate) mod results;
