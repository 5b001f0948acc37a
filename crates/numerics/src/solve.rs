//! Roots and minima of functions of one variable, by Brent's methods from `argmin`.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::brent::{BrentOpt, BrentRoot};

const MAX_ITERATIONS: u64 = 300;

/// Brent's interpolation needs finite values; this stands in for infinite ones.
const HUGE: f64 = 1e100;

struct Function<F>(RefCell<F>);

impl<F: FnMut(f64) -> f64> CostFunction for Function<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        let value = (self.0.borrow_mut())(*x);
        if value.is_nan() { Err(Error::msg("not a number")) } else { Ok(value.clamp(-HUGE, HUGE)) }
    }
}

/// An x within `tolerance` of a sign change of `function` between `low` and `high`.
///
/// `None` if both ends have the same sign or the function returns NaN.
pub fn root(function: impl FnMut(f64) -> f64, low: f64, high: f64, tolerance: f64) -> Option<f64> {
    Executor::new(Function(RefCell::new(function)), BrentRoot::new(low, high, tolerance))
        .configure(|state| state.max_iters(MAX_ITERATIONS))
        .timer(false)
        .run()
        .ok()?
        .state
        .param
}

/// Bisects between `fails`, where `condition` is false, and `holds`, where it is true. Returns an x at which it is
/// true, within `tolerance` of the boundary. This suits step functions, on which interpolation misleads.
pub fn boundary(
    mut condition: impl FnMut(f64) -> bool,
    mut fails: f64,
    mut holds: f64,
    tolerance: f64,
) -> f64 {
    for _ in 0..MAX_ITERATIONS {
        if (holds - fails).abs() <= tolerance {
            break;
        }
        let middle = (fails + holds) / 2.0;
        *if condition(middle) { &mut holds } else { &mut fails } = middle;
    }
    holds
}

/// A local minimum of `function` between `low` and `high`, as (x, value), x within `tolerance`.
///
/// `None` if the function returns NaN.
pub fn minimum(
    function: impl FnMut(f64) -> f64,
    low: f64,
    high: f64,
    tolerance: f64,
) -> Option<(f64, f64)> {
    let solver = BrentOpt::new(low, high).set_tolerance(f64::EPSILON.sqrt(), tolerance / 3.0);
    let state = Executor::new(Function(RefCell::new(function)), solver)
        .configure(|state| state.max_iters(MAX_ITERATIONS))
        .timer(false)
        .run()
        .ok()?
        .state;
    Some((state.best_param?, state.best_cost))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_root_beside_an_infinite_value() {
        assert!((root(f64::ln, 0.0, 7.0, 1e-12).unwrap() - 1.0).abs() < 1e-11);
    }

    #[test]
    fn reports_a_missing_sign_change_and_nan() {
        assert_eq!(root(|x| x * x + 1.0, -1.0, 1.0, 1e-9), None);
        assert_eq!(root(f64::ln, -1.0, 7.0, 1e-9), None);
    }

    #[test]
    fn finds_a_minimum() {
        let (x, value) = minimum(|x| x.exp() - 2.0 * x, -3.0, 3.0, 1e-7).unwrap();
        assert!((x - 2_f64.ln()).abs() < 1e-6);
        assert!((value - 2.0 + 2.0 * 2_f64.ln()).abs() < 1e-12);
    }
}
