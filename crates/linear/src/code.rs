//! A code that is given by a matrix.

use codes::{Bits, BlockCode, CodeRng};
use sha2::{Digest, Sha256};

use crate::LinearError;
use crate::matrix::{self, Echelon};
use crate::spectrum::Symmetry;

/// A binary linear code with its generator matrix. It has no outer code, so the encoder's input is the message.
#[derive(Debug, Clone)]
pub struct LinearCode {
    n: usize,
    rows: Vec<Bits>,
    /// The rows of the parity-check matrix, if one was given, each as the positions of its ones.
    pub(crate) checks: Option<Vec<Vec<u32>>>,
    pub(crate) symmetry: Option<Symmetry>,
    key: String,
}

impl LinearCode {
    /// The largest length.
    pub const MAX_LENGTH: usize = 8192;

    /// The code whose message selects among these rows. A row that is a sum of earlier ones is dropped.
    ///
    /// # Errors
    /// If the rows differ in length, if that length is not supported, or if all are zero.
    pub fn from_generator(rows: Vec<Bits>) -> Result<Self, LinearError> {
        let n = common_length(&rows)?;
        Self::new(n, matrix::independent(rows), None)
    }

    /// The code whose words pass these checks, which may be dependent. It is systematic on the earliest positions that
    /// allow it, and so on the first k if the last n − k columns have full rank.
    ///
    /// # Errors
    /// If the rows differ in length, if that length is not supported, or if their rank equals it.
    pub fn from_parity_checks(rows: Vec<Bits>) -> Result<Self, LinearError> {
        let n = common_length(&rows)?;
        let support = |row: &Bits| matrix::ones(row.words()).map(|one| one as u32).collect();
        let checks = rows.iter().map(support).collect();
        Self::new(n, Echelon::new(rows, (0..n).rev()).dual(n), Some(checks))
    }

    fn new(n: usize, rows: Vec<Bits>, checks: Option<Vec<Vec<u32>>>) -> Result<Self, LinearError> {
        if rows.is_empty() {
            return Err(LinearError::NoMessage);
        }
        // The checks are part of the key, since sum-product decoding depends on them.
        let mut hash = Sha256::new();
        rows.iter().flat_map(Bits::words).for_each(|word| hash.update(word.to_le_bytes()));
        for check in checks.iter().flatten() {
            check
                .iter()
                .chain([&u32::MAX])
                .for_each(|position| hash.update(position.to_le_bytes()));
        }
        let digest: String =
            hash.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect();
        let key = format!("linear ({n}, {}) {digest}", rows.len());
        Ok(Self { n, rows, checks, symmetry: None, key })
    }
}

fn common_length(rows: &[Bits]) -> Result<usize, LinearError> {
    let expected = rows.first().map_or(0, Bits::len);
    match rows.iter().position(|row| row.len() != expected) {
        Some(row) => Err(LinearError::RowLength { row, expected, found: rows[row].len() }),
        None => check_length(expected).map(|()| expected),
    }
}

pub(crate) fn check_length(n: usize) -> Result<(), LinearError> {
    if (2..=LinearCode::MAX_LENGTH).contains(&n) { Ok(()) } else { Err(LinearError::Length(n)) }
}

impl BlockCode for LinearCode {
    fn key(&self) -> String {
        self.key.clone()
    }

    fn n(&self) -> usize {
        self.n
    }

    fn k(&self) -> usize {
        self.rows.len()
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        codeword.reset(self.n);
        for row in matrix::ones(input).filter_map(|bit| self.rows.get(bit)) {
            matrix::add(codeword.words_mut(), row.words());
        }
    }

    fn generator(&self, _: bool) -> Vec<Bits> {
        self.rows.clone()
    }

    fn write_input(&self, message: &Bits, input: &mut Bits) {
        input.reset(self.k());
        input.assign(message.words());
    }

    fn draw_input(&self, rng: &mut CodeRng, input: &mut Bits) {
        input.reset(self.k());
        input.randomise(rng);
    }

    fn message_distance(&self, a: &[u64], b: &[u64]) -> u32 {
        a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
    }

    fn inner_spectrum(&self, terms: usize, effort: u64) -> Vec<(usize, u128)> {
        crate::spectrum(self, terms, effort).0
    }
}
