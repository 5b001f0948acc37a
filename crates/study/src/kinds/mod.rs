//! The kinds of experiment: how each reads a point, runs it, and lays out its row.

pub(crate) mod bound;
pub(crate) mod coded_modulation;
pub(crate) mod columns;
pub(crate) mod deletion;
pub(crate) mod error_rates;
pub(crate) mod harq;
pub(crate) mod snr_threshold;
pub(crate) mod union;
