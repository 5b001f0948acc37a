//! The named cells of a row of results. A config records its settings in them, and a report lays them out.
//!
//! ```
//! use fields::{Fields, Role};
//!
//! let mut results = Fields::default();
//! results.set_interval("tep", 1e-3, 9e-4, 1.1e-3);
//! assert_eq!(results.get("tep_high").and_then(|cell| cell.as_number()), Some(1.1e-3));
//! assert_eq!(Role::of("tep"), Some(Role::Probability));
//! ```

mod quantity;
mod value;

pub use quantity::Role;
#[doc(hidden)]
pub use quantity::title;
pub use value::{Fields, Value};
