//! The sums that a Monte Carlo run accumulates.

use std::iter::Sum;
use std::ops::{Add, AddAssign};

use crate::exact_sum::ExactSum;

/// The sum of one non-negative quantity over frames, with the count, the sum of squares and the largest value, from
/// which its interval follows.
///
/// A frame adds to a cell at most once. Cells of events that exclude each other can be added.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cell {
    pub(crate) count: u64,
    pub(crate) sum: ExactSum,
    pub(crate) squares: ExactSum,
    pub(crate) largest: f64,
}

impl Cell {
    /// The largest value that was recorded.
    #[doc(hidden)]
    pub fn largest(&self) -> f64 {
        self.largest
    }

    /// Counts a frame with the value 1.
    #[inline]
    pub fn hit(&mut self) {
        let one = ExactSum { whole: 1, fraction: [0; 2] };
        *self += Self { count: 1, sum: one, squares: one, largest: 1.0 };
    }

    /// Counts a frame with a value from 0 to 2³².
    #[inline]
    pub fn record(&mut self, value: f64) {
        if value == 1.0 {
            return self.hit();
        }
        *self += Self {
            count: 1,
            sum: ExactSum::new(value),
            squares: ExactSum::new(value * value),
            largest: value,
        };
    }

    /// The cell of `count` frames that all have `value`.
    pub fn repeated(value: f64, count: u64) -> Self {
        let (sum, largest) = (value * count as f64, if count > 0 { value } else { 0.0 });
        Self { count, sum: ExactSum::new(sum), squares: ExactSum::new(sum * value), largest }
    }

    /// Widens the variance of a cell that holds a subset of the frames of `whole`. A subset that has missed the rare
    /// large values looks more precise than it is, so its values are taken to be at least as large as the typical
    /// contribution to `whole`, Σx²/Σx.
    pub fn picked_from(self, whole: Self) -> Self {
        let typical = if whole.sum() > 0.0 { whole.squares.get() / whole.sum() } else { 0.0 };
        let squares = typical * self.sum();
        Self {
            squares: if squares > self.squares.get() {
                ExactSum::new(squares)
            } else {
                self.squares
            },
            largest: self.largest.max(typical),
            ..self
        }
    }

    /// How many frames were counted.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// How many equal values would give a sum of the same relative precision: Kish's effective
    /// sample size. For values of 1 it is the count.
    pub fn effective_count(&self) -> f64 {
        let squares = self.squares();
        if squares > 0.0 { self.sum() * (self.sum() / squares) } else { 0.0 }
    }

    /// The variance of the values of `frames` frames divided by their mean. For a sum of rare contributions, this is
    /// the typical size of one.
    pub fn dispersion(&self, frames: u64) -> f64 {
        let (count, sum) = (frames.max(2) as f64, self.sum());
        if sum > 0.0 {
            (self.squares() / sum - sum / count).max(0.0) * count / (count - 1.0)
        } else {
            0.0
        }
    }

    /// The sum of the squared values, rounded up. The squares of values below 1e-19 round to zero, which must not be
    /// mistaken for zero variance.
    pub(crate) fn squares(&self) -> f64 {
        self.squares.get() + self.count as f64 * ExactSum::STEP
    }

    /// The sum of the recorded values.
    pub fn sum(&self) -> f64 {
        self.sum.get()
    }
}

impl AddAssign for Cell {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.sum.add(other.sum);
        self.squares.add(other.squares);
        self.largest = self.largest.max(other.largest);
    }
}

impl Add for Cell {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl Sum for Cell {
    fn sum<I: Iterator<Item = Self>>(cells: I) -> Self {
        cells.fold(Self::default(), Add::add)
    }
}

/// The cells of a run over its first `frames` frames. Merging is exact, so the same frames give
/// the same tally however they were shared out.
#[derive(Debug, Clone, PartialEq)]
pub struct Tally {
    /// The number of frames.
    pub frames: u64,
    /// The sums; the simulation gives them their meaning.
    pub cells: Vec<Cell>,
}

impl Tally {
    pub(crate) fn empty(cells: usize) -> Self {
        Self { frames: 0, cells: vec![Cell::default(); cells] }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.frames += other.frames;
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, &other)| *cell += other);
    }
}
