//! How far the interval of a rate can be believed.

use montecarlo::{Cell, Estimate};

use super::{Link, weighted};

/// What a rate must rest on. Weights vary, and a short run may miss the heavy ones without showing
/// it, so only weighted sampling asks for anything.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trust {
    /// The frames before which no estimate is believed.
    pub(crate) min_frames: u64,
    /// The widest [`Estimate::relative_precision`] that is believed; 0.5 is about 20 effective events.
    pub(crate) loosest: Option<f64>,
    max_weight: f64,
}

impl Trust {
    pub(crate) fn of(link: &Link) -> Self {
        if link.is_weighted() {
            Self {
                min_frames: 20_000,
                loosest: Some(0.5),
                max_weight: weighted::max_weight(link.model),
            }
        } else {
            Self { min_frames: 0, loosest: None, max_weight: 1.0 }
        }
    }

    /// A rate from its cell, with an interval that is quick to compute. With no event at all, it
    /// allows for the heaviest weight there can be.
    pub(crate) fn estimate(&self, cell: Cell, frames: u64) -> Estimate {
        let mut estimate = Estimate::mean(cell, frames);
        if estimate.value == 0.0 {
            estimate.high *= self.max_weight;
        }
        estimate.at_most(1.0)
    }

    pub(crate) fn believes(&self, rate: Estimate, frames: u64) -> bool {
        frames >= self.min_frames && self.loosest.is_none_or(|loosest| rate.is_resolved(loosest))
    }
}
