//! Codes and their encoders.

mod blueprint;
mod constraints;
mod generic;
mod parity;
mod polar;
mod precoding;
mod segmented;
mod steps;
mod subcode;
mod unpacking;

pub use self::blueprint::Blueprint;
pub use self::constraints::Constraints;
pub use self::polar::PolarCode;
pub use self::precoding::{Precoder, Precoding};
pub use self::segmented::Segmented;
pub(crate) use self::steps::{Step, Steps};
