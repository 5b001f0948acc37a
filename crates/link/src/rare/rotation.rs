//! Recognises decoding errors in which the QPSK symbols are rotated by a multiple of 90°.

use numerics::signs;

/// Whether the word that differs from `codeword` at `ones` resembles a rotated copy of it. For that, the normalised
/// correlation of their n/2 symbols must exceed ¼ at a rotation by 90°, 180° or 270°, and exceed that without rotation.
/// An unrelated word seldom reaches ¼.
pub(super) fn is_rotated(ones: &[u32], codeword: &[u64], n: usize) -> bool {
    let turn = |&one: &u32| {
        let (position, bit) = (one as usize, |position| signs::bit(codeword, position));
        if (bit(position) == bit(position ^ 1)) == position.is_multiple_of(2) { 1.0 } else { -1.0 }
    };
    let symbols = n as f64 / 2.0;
    let (along, across) = (symbols - ones.len() as f64, ones.iter().map(turn).sum::<f64>());
    across.abs().max(-along) > along.max(symbols / 4.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_rotated_if_its_symbols_are() {
        let sent = 0x9E37_79B9_7F4A_7C15_u64;
        let is_rotated = |word: u64| {
            let ones: Vec<u32> = (0..64).filter(|bit| (word ^ sent) >> bit & 1 == 1).collect();
            is_rotated(&ones, &[sent], 64)
        };
        // Multiplying a + ib by i gives −b + ia.
        const REAL: u64 = 0x5555_5555_5555_5555;
        let quarter = |word: u64| (!word >> 1 & REAL) | (word & REAL) << 1;
        for word in [quarter(sent), !sent, !quarter(sent), quarter(sent) ^ 0xFF] {
            assert!(is_rotated(word));
        }
        for word in [sent, sent ^ 0xFFFF, sent ^ 0xFFFF_FFFF] {
            assert!(!is_rotated(word));
        }
    }
}
