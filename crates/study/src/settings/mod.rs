//! From a TOML value to typed settings, with messages that say where a mistake is.

mod channel;
mod code;
mod document;
mod node;
mod numbering;
mod order_file;
mod outer;
mod precoder;
mod profile;
mod reader;
mod stop;

pub(crate) use self::channel::level_key;
pub(crate) use self::node::{Data, Node};
pub(crate) use self::precoder::taps_text;
pub(crate) use self::reader::{Name, Point, Reader, column, joined};
pub(crate) use self::stop::TEP_NAMES;
