//! Extended BCH codes in the order of the bits that makes them subcodes of Reed–Muller codes.

use codes::Bits;

use crate::LinearError;
use crate::field::Field;

/// A parity-check matrix of the extended narrow-sense BCH code of length `n` with this design distance. Position j
/// stands for the field element with the binary digits of j, and the checks are Σ cⱼ·jˢ = 0 for s up to `distance` − 2.
///
/// # Errors
/// Unless `n` is a power of two from 4 to 4096, and `distance` is from 2 to `n`.
pub fn extended_bch_checks(n: usize, distance: usize) -> Result<Vec<Bits>, LinearError> {
    let sizes = |problem: String| LinearError::Sizes(problem);
    let field = Field::of_size(n).ok_or_else(|| {
        sizes(format!(
            "the length of an extended BCH code is a power of two from 4 to 4096, not {n}"
        ))
    })?;
    if !(2..=n).contains(&distance) {
        return Err(sizes(format!("the design distance must be from 2 to {n}, not {distance}")));
    }
    let mut rows = vec![std::iter::repeat_n(true, n).collect()];
    // The check of an exponent implies those of its conjugates.
    let is_least = |&exponent: &usize| {
        (1..n.ilog2()).all(|squarings| (exponent << squarings) % field.period() >= exponent)
    };
    for exponent in (1..distance - 1).filter(is_least) {
        let power = |element: usize| field.power(field.logarithm(element) * exponent);
        let row =
            |digit| (0..n).map(|element| element > 0 && power(element) >> digit & 1 == 1).collect();
        rows.extend((0..n.ilog2()).map(row));
    }
    Ok(rows)
}
