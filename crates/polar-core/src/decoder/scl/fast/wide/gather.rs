//! Moves one value of every path to the places of its survivors.
//!
//! In [tree order](crate::decoder::scl::survivors), the origins do not decrease from one place to the next. So a column
//! of 32 survivors comes from a few neighbouring columns, nearly always two, however long the list is.

use crate::decoder::simd::lanes::{LANES, Lanes, Row};

/// The permutation that fills one column of survivors.
pub(super) struct Gather<S: Lanes> {
    simd: S,
    /// The first and the last source column.
    pub(super) first: usize,
    pub(super) last: usize,
    /// Each survivor's origin, counted from the start of the first source column.
    places: S::Vector,
    shuffle: S::Shuffle,
}

impl<S: Lanes> Gather<S> {
    #[inline(always)]
    pub(super) fn new(s: S, origins: &Row) -> Self {
        let (first, last) =
            (usize::from(origins.0[0]) / LANES, usize::from(origins.0[LANES - 1]) / LANES);
        let places = s.sub(s.load(origins), s.splat((first * LANES) as u16));
        Self {
            simd: s,
            first,
            last,
            places,
            shuffle: s.shuffle::<LANES>(s.and(places, s.splat(LANES as u16 - 1))),
        }
    }

    /// The column that is read together with `column`.
    #[inline(always)]
    pub(super) fn partner(&self, column: usize) -> usize {
        self.last.min(column + 1)
    }

    /// Gathers from two neighbouring columns. The result is valid only in the lanes whose source is one of them.
    #[inline(always)]
    pub(super) fn of_pair(&self, a: &Row, b: &Row) -> S::Vector {
        self.simd.permute_pair([self.simd.load(a), self.simd.load(b)], self.places, &self.shuffle)
    }

    /// The mask of the lanes whose source is `column` or a later one.
    #[inline(always)]
    pub(super) fn reaches(&self, column: usize) -> S::Vector {
        self.simd.greater(
            self.places,
            self.simd.splat((((column - self.first) * LANES) as u16).wrapping_sub(1)),
        )
    }

    /// Gathers from `rows`, which has one row for each column.
    #[inline(always)]
    pub(super) fn of(&self, rows: &[Row]) -> S::Vector {
        let (mut values, mut column) =
            (self.of_pair(&rows[self.first], &rows[self.partner(self.first)]), self.first + 2);
        while column <= self.last {
            values = self.simd.select(
                self.reaches(column),
                self.of_pair(&rows[column], &rows[self.partner(column)]),
                values,
            );
            column += 2;
        }
        values
    }
}
