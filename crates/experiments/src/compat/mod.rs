//! The released experiments on polar codes, as adapters of those on any code.
#![allow(deprecated)]

mod error_rates;
mod link;
mod snr_threshold;

pub use self::error_rates::{ErrorRates, Rates};
pub use self::link::{Link, Signal};
pub use self::snr_threshold::SnrThreshold;
