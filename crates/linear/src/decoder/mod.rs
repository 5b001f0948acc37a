//! The decoders. All work on the whole code, outer code included, so every word that they list is valid.

mod maximum_likelihood;
mod orbgrand;
mod osd;
mod pairs;
mod ratio;
mod reliable_basis;
mod search;
mod sum_product;
mod syndrome_trellis;
mod systematic;
mod tanner_graph;
mod untried;

use codes::{DecodeError, InputError, List, MAX_LIST_SIZE};

pub use self::maximum_likelihood::MaximumLikelihood;
pub use self::orbgrand::Orbgrand;
pub use self::osd::Osd;
pub use self::sum_product::SumProduct;

/// The most code bits for the decoders that work on dense matrices.
pub const MAX_DENSE_LENGTH: usize = 2048;

/// Checks that `llrs` are numbers, and `n` for each of the lists.
fn check_frames(llrs: &[f32], n: usize, lists: &[List]) -> Result<(), InputError> {
    InputError::check_length("LLRs", lists.len() * n, llrs.len())?;
    if llrs.iter().fold(false, |any, llr| any | llr.is_nan()) {
        return Err(InputError::NotANumber(llrs.iter().take_while(|llr| !llr.is_nan()).count()));
    }
    Ok(())
}

/// Checks the sizes that a decoder on dense matrices takes.
fn check_sizes(name: &str, n: usize, list_size: usize) -> Result<(), DecodeError> {
    if n > MAX_DENSE_LENGTH {
        let problem = format!("{name} takes codes of up to {MAX_DENSE_LENGTH} bits, not {n}");
        Err(DecodeError::Other(problem))
    } else if !(1..=MAX_LIST_SIZE).contains(&list_size) {
        Err(codes::CodeError::ListSize(list_size).into())
    } else {
        Ok(())
    }
}
