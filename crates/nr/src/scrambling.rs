//! The scrambling of the coded bits, 3GPP TS 38.211.

use polar_core::Bits;

/// The scrambling sequence that is added modulo 2 to the `n` coded bits of a PDCCH, for n_ID = `id` and n_RNTI = `rnti`
/// (clause 7.3.2.3).
///
/// n_ID is the cell's identity and n_RNTI is 0, except in a UE-specific search space with a configured
/// `pdcch-DMRS-ScramblingID`: there they are that value and the C-RNTI.
pub fn pdcch_scrambling(n: usize, id: u16, rnti: u16) -> Bits {
    gold_sequence((u32::from(rnti) << 16 | u32::from(id)) & 0x7FFF_FFFF).take(n).collect()
}

/// The same for UCI on PUCCH formats 2, 3 and 4 (clauses 6.3.2.5.1 and 6.3.2.6.1).
///
/// n_ID is `dataScramblingIdentityPUSCH` if that is configured, and else the cell's identity. n_RNTI is the C-RNTI.
pub fn uci_scrambling(n: usize, id: u16, rnti: u16) -> Bits {
    gold_sequence(((u32::from(rnti) << 15) + u32::from(id)) & 0x7FFF_FFFF).take(n).collect()
}

/// Clause 5.2.1: the sum of two m-sequences, from their 1600th bit on. Bit i of a register is x(n + i).
pub(crate) fn gold_sequence(c_init: u32) -> impl Iterator<Item = bool> {
    let step =
        |register: u32, taps: u32| register >> 1 | ((register & taps).count_ones() & 1) << 30;
    std::iter::successors(Some((1, c_init)), move |&(x1, x2)| {
        Some((step(x1, 0b1001), step(x2, 0b1111)))
    })
    .skip(1600)
    .map(|(x1, x2)| (x1 ^ x2) & 1 == 1)
}
