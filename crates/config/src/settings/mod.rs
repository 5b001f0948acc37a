//! Reads the settings of one point as typed values.

mod channel;
mod digest;
mod reader;
mod sizes;
mod stop;
mod variable;

pub use self::channel::level_key;
pub(crate) use self::reader::{Name, Reader, Values};
pub use self::reader::{column, joined};
pub use self::stop::TEP_NAMES;
