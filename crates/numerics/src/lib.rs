//! Units, special functions, quadrature and one-dimensional solvers shared by the polarguard crates.
//!
//! ```
//! use numerics::{gaussian, solve};
//!
//! // How many standard deviations leave a tail of one in a billion?
//! let x = solve::root(|x| gaussian::ln_tail(x) - 1e-9_f64.ln(), 0.0, 10.0, 1e-12);
//! assert!((x.unwrap() - 5.9978).abs() < 1e-4);
//! ```

pub mod bessel;
pub mod binomial;
pub mod gaussian;
mod interleaver;
pub mod log_domain;
pub mod signs;
pub mod solve;
mod target;
mod units;

pub use interleaver::triangular_interleaver;
pub use target::Target;
pub use units::{EbN0, Probability, UnitError};
