//! MacKay's alist format for sparse matrices.
//!
//! It has the numbers of columns and of rows, their largest weights, and the weight of each column and of each row. Then
//! come the rows of each column's ones and the columns of each row's, counted from 1. Zeros may pad these lists.

use codes::Bits;
use linear::LinearCode;

use super::matrix_file::{Fault, Line, check_shape};
use crate::error::quote;

/// The numbers of a file, each with its line.
struct Numbers {
    rest: std::iter::Peekable<std::vec::IntoIter<(usize, usize)>>,
    line: usize,
}

impl Numbers {
    fn next(&mut self, what: &str, most: usize) -> Result<usize, Fault> {
        let next = self.rest.next();
        let (number, line) =
            next.ok_or_else(|| (self.line, format!("the alist ends before {what}")))?;
        self.line = line;
        if number > most {
            return Err((line, format!("{what} is {number}, but can be at most {most}")));
        }
        Ok(number)
    }

    fn skip_padding(&mut self) {
        while self.rest.next_if(|&(number, _)| number == 0).is_some() {}
    }

    /// The list of one column or row, as indices from 0 to `size` − 1.
    fn list(&mut self, owner: &str, weight: usize, size: usize) -> Result<Bits, Fault> {
        let (mut ones, what) = (Bits::zeros(size), format!("an entry of {owner}"));
        self.skip_padding();
        for _ in 0..weight {
            let problem = match self.next(&what, size)?.checked_sub(1) {
                Some(index) if !ones.get(index) => {
                    ones.set(index, true);
                    continue;
                }
                Some(index) => format!("{owner} lists {} twice", index + 1),
                None => {
                    format!("{owner} has the weight {weight}, but fewer entries; they count from 1")
                }
            };
            return Err((self.line, problem));
        }
        Ok(ones)
    }
}

/// The rows of the matrix.
pub(super) fn read(lines: &[Line<'_>]) -> Result<Vec<Bits>, Fault> {
    let mut numbers = Vec::new();
    for (line, fields) in lines {
        for field in fields {
            let fault =
                |_| (*line, format!("`{}` is not a whole number, as an alist needs", quote(field)));
            numbers.push((field.parse().map_err(fault)?, *line));
        }
    }
    let mut numbers = Numbers { rest: numbers.into_iter().peekable(), line: 0 };
    let n = numbers.next("the number of columns", usize::MAX)?;
    let m = numbers.next("the number of rows", usize::MAX)?;
    check_shape([m, n]).map_err(|problem| (numbers.line, problem))?;
    numbers.next("the largest weight of a column", LinearCode::MAX_LENGTH)?;
    numbers.next("the largest weight of a row", LinearCode::MAX_LENGTH)?;
    let mut weights = |kind: &str, count: usize, most: usize| {
        let weight = |index| numbers.next(&format!("the weight of {kind} {index}"), most);
        (1..=count).map(weight).collect::<Result<Vec<_>, _>>()
    };
    let (of_columns, of_rows) = (weights("column", n, m)?, weights("row", m, n)?);
    let mut rows = vec![Bits::zeros(n); m];
    for (column, weight) in of_columns.into_iter().enumerate() {
        let ones = numbers.list(&format!("column {}", column + 1), weight, m)?;
        rows.iter_mut().zip(ones.iter()).for_each(|(row, bit)| row.set(column, bit));
    }
    for (index, (row, weight)) in (1..).zip(rows.iter().zip(of_rows)) {
        if numbers.list(&format!("row {index}"), weight, n)? != *row {
            return Err((
                numbers.line,
                format!("row {index} disagrees with the lists of the columns"),
            ));
        }
    }
    numbers.skip_padding();
    match numbers.rest.next() {
        Some((_, line)) => Err((line, format!("the alist goes on after its {m} rows"))),
        None => Ok(rows),
    }
}
