//! Codes and their encoders.

mod blueprint;
mod generic;
mod polar;
mod precoding;
mod segmented;

pub use self::blueprint::Blueprint;
pub use self::polar::PolarCode;
pub(crate) use self::precoding::Step;
pub use self::precoding::{Precoder, Precoding};
pub use self::segmented::Segmented;
