//! Any linear code whose length is a power of two is a polar code with dynamic frozen bits.

use super::constraints::add;
use crate::transform::{check_length, polar_transform};
use crate::{Bits, Blueprint, CodeError, Constraints, OuterCode, Precoding};

impl Blueprint {
    /// The code whose inputs u are the sums of these rows, which may be dependent. The message lies on the first input
    /// of each row, after row reduction.
    ///
    /// # Errors
    /// If the rows are all zero, differ in length, have a length that is not a power of two, or need more than
    /// [`Constraints::MAX_COUNT`] dynamic frozen bits.
    pub fn of_precoding_matrix(rows: Vec<Bits>) -> Result<Self, CodeError> {
        let length = common_length(&rows)?;
        let reduced = reduce(rows, 0..length);
        let positions: Vec<usize> = reduced.iter().map(|&(pivot, _)| pivot).collect();
        CodeError::check_dimension(length, positions.len(), 0)?;
        let sum = |input: usize| {
            (input, reduced.iter().filter(|(_, row)| row.get(input)).map(|own| own.0).collect())
        };
        let frozen = (0..length).filter(|input| positions.binary_search(input).is_err());
        let constraints = Constraints::new(frozen.map(sum))?;
        Ok(Self::with_constraints(length, positions, constraints))
    }

    /// The code whose codewords are the sums of these rows. It has the same codewords, but other messages for them.
    ///
    /// # Errors
    /// As [`Blueprint::of_precoding_matrix`].
    pub fn of_generator(mut rows: Vec<Bits>) -> Result<Self, CodeError> {
        common_length(&rows)?;
        // The polar transform is its own inverse.
        rows.iter_mut().for_each(|row| polar_transform(row.words_mut()));
        Self::of_precoding_matrix(rows)
    }

    /// The code whose codewords are orthogonal to these rows, which may be dependent.
    ///
    /// # Errors
    /// As [`Blueprint::of_precoding_matrix`], and if the rows leave no message bit.
    pub fn of_parity_checks(rows: Vec<Bits>) -> Result<Self, CodeError> {
        let length = common_length(&rows)?;
        // The transform is symmetric about its antidiagonal, so reversing the bits transposes it.
        let on_input = |row: Bits| {
            let mut reversed: Bits = row.iter().rev().collect();
            polar_transform(reversed.words_mut());
            reversed.iter().rev().collect()
        };
        let reduced = reduce(rows.into_iter().map(on_input).collect(), (0..length).rev());
        let is_free = |input: &usize| reduced.iter().all(|(pivot, _)| pivot != input);
        let positions: Vec<usize> = (0..length).filter(is_free).collect();
        CodeError::check_dimension(length, positions.len(), 0)?;
        let sum = |(input, row): (usize, Bits)| {
            (input, (0..input).filter(|&term| row.get(term)).collect())
        };
        let constraints = Constraints::new(reduced.into_iter().map(sum))?;
        Ok(Self::with_constraints(length, positions, constraints))
    }

    /// A whole mother code in natural order, with dynamic frozen bits and no outer code.
    pub fn with_constraints(
        mother_length: usize,
        positions: Vec<usize>,
        constraints: Constraints,
    ) -> Self {
        let precoding = if constraints == Constraints::default() {
            Precoding::None
        } else {
            Precoding::Constraints(constraints)
        };
        Self { precoding, ..Self::with_positions(mother_length, OuterCode::None, positions) }
    }
}

fn common_length(rows: &[Bits]) -> Result<usize, CodeError> {
    let length = rows.first().map_or(0, Bits::len);
    check_length(length)?;
    if rows.iter().all(|row| row.len() == length) {
        Ok(length)
    } else {
        Err(CodeError::Inconsistent("its rows differ in length"))
    }
}

/// Gauss–Jordan elimination, which takes each pivot in the first of `columns` that allows one. Returns the nonzero rows
/// after their pivots.
fn reduce(mut rows: Vec<Bits>, columns: impl Iterator<Item = usize>) -> Vec<(usize, Bits)> {
    let mut reduced: Vec<(usize, Bits)> = Vec::new();
    for column in columns {
        let Some(found) = rows.iter().position(|row| row.get(column)) else { continue };
        let pivot = rows.swap_remove(found);
        let others = rows.iter_mut().chain(reduced.iter_mut().map(|(_, row)| row));
        others.filter(|row| row.get(column)).for_each(|row| add(row, &pivot));
        reduced.push((column, pivot));
    }
    reduced
}
