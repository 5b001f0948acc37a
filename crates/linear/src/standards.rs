//! The block codes of CCSDS telecommand and of 5G's shortest control messages.

use codes::{Bits, BlockCode};

use crate::code::check_length;
use crate::{LinearCode, LinearError};

/// For n = 128, 256 and 512, the shifts of the 4 × 8 circulant blocks of the parity-check matrix (CCSDS 231.0-B,
/// section 4). The blocks on the diagonal also have the identity added, and those four columns further right are zero.
const CCSDS_SHIFTS: [[[usize; 8]; 4]; 3] = [
    [
        [7, 2, 14, 6, 0, 0, 13, 0],
        [6, 15, 0, 1, 0, 0, 0, 7],
        [4, 1, 15, 14, 11, 0, 0, 3],
        [0, 1, 9, 13, 14, 1, 0, 0],
    ],
    [
        [31, 15, 25, 0, 0, 20, 12, 0],
        [28, 30, 29, 24, 0, 0, 1, 20],
        [8, 0, 28, 1, 29, 0, 0, 21],
        [18, 30, 0, 30, 25, 26, 0, 0],
    ],
    [
        [63, 30, 50, 25, 0, 43, 62, 0],
        [56, 61, 50, 23, 0, 0, 37, 26],
        [16, 0, 55, 27, 56, 0, 0, 43],
        [35, 56, 62, 11, 58, 3, 0, 0],
    ],
];

/// The basis sequences of TS 38.212, table 5.3.3.3-1, with the first code bit as the most significant.
const NR_BASIS: [u32; 11] = [
    0xFFFF_FFFF,
    0xCC95_A5D2,
    0x5A70_89BE,
    0x39CC_64B6,
    0x07C3_E38E,
    0x003F_F07E,
    0x2671_B8CE,
    0x0DAF_22D6,
    0x3718_43BE,
    0x62ED_85B2,
    0xFFFF_0F42,
];

impl LinearCode {
    /// The rate-1/2 LDPC code of CCSDS telecommand, without the randomiser.
    ///
    /// # Errors
    /// Unless `n` is 128, 256 or 512.
    pub fn ccsds_telecommand(n: usize) -> Result<Self, LinearError> {
        let Some(index) = [128, 256, 512].iter().position(|&own| own == n) else {
            let problem = format!("a CCSDS telecommand code has length 128, 256 or 512, not {n}");
            return Err(LinearError::Sizes(problem));
        };
        let size = n / 8;
        let check = |row: usize| {
            let (block_row, mut check) = (row / size, Bits::zeros(n));
            check.set(row, true);
            for (block, shift) in CCSDS_SHIFTS[index][block_row].into_iter().enumerate() {
                check.set(block * size + (row + shift) % size, block != block_row + 4);
            }
            check
        };
        Self::from_parity_checks((0..n / 2).map(check).collect())
    }

    /// The (32, K) code of 5G NR for 3 to 11 bits, repeated or cut off to `n` bits (TS 38.212, 5.3.3.3 and 5.4.3).
    ///
    /// # Errors
    /// If `k` is out of that range, if `n` is not supported, or if so few bits do not determine the message.
    pub fn nr_small_block(n: usize, k: usize) -> Result<Self, LinearError> {
        check_length(n)?;
        if !(3..=11).contains(&k) {
            let problem = format!("the (32, K) code of 5G has 3 to 11 message bits, not {k}");
            return Err(LinearError::Sizes(problem));
        }
        let of_length = |n: usize| {
            let row = |basis: &u32| (0..n).map(|bit| basis >> (31 - bit % 32) & 1 == 1).collect();
            let code = Self::from_generator(NR_BASIS[..k].iter().map(row).collect());
            code.ok().filter(|code| code.k() == k)
        };
        of_length(n).ok_or_else(|| {
            let least = (n..32).find(|&n| of_length(n).is_some()).unwrap_or(32);
            LinearError::Sizes(format!(
                "{k} message bits need at least {least} bits of 5G's (32, K) code, not {n}"
            ))
        })
    }
}
