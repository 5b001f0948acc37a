#![doc = include_str!("../README.md")]
//!
//! A chain runs from CRC attachment to the end of rate matching. [`pdcch_scrambling`] and [`uci_scrambling`] come after
//! it, and [`SsbBlock`] has the PBCH's steps before and after it.

mod block;
mod pbch;
mod scrambling;
mod tables;

use numerics::triangular_interleaver;
use polar_core::{Bits, Blueprint, CodeError, OuterCode, PolarCode, Precoding, Segmented};

use crate::block::Block;
pub use crate::pbch::SsbBlock;
pub use crate::scrambling::{pdcch_scrambling, uci_scrambling};

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::NrChannel as Channel;

/// The most bits that rate matching may give one block (clause 5.4.1).
const MAX_BLOCK_BITS: usize = 8192;

/// A control channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NrChannel {
    /// The broadcast channel, clauses 7.1.3 to 7.1.5: a payload of 32 bits is sent as 864 coded bits.
    Pbch,
    /// Downlink control information, clause 7.3: a payload of 1 to 140 bits, which is padded to at least 12.
    Pdcch {
        /// The radio network temporary identifier, which masks the CRC.
        rnti: u16,
    },
    /// Uplink control information, clauses 6.3.1.2 to 6.3.1.5: 12 to 1706 bits.
    Uci,
}

/// Sizes and identities that the standard does not allow.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NrError {
    /// The standard does not allow this payload size.
    #[error("{rule}, not {bits}")]
    Payload {
        /// The rule of TS 38.212 that is broken.
        rule: &'static str,
        /// The requested number of bits.
        bits: usize,
    },
    /// The standard does not allow this number of coded bits.
    #[error("{rule}, so this payload needs from {least} to {most} coded bits, not {bits}")]
    Length {
        /// The rule of TS 38.212 that is broken.
        rule: &'static str,
        /// The smallest number of coded bits allowed.
        least: usize,
        /// The largest number of coded bits allowed.
        most: usize,
        /// The requested number of coded bits.
        bits: usize,
    },
    /// The standard does not allow this identity of a cell or of an SS/PBCH block.
    #[error("{rule}, not {value}")]
    Identity {
        /// The rule that is broken.
        rule: &'static str,
        /// The value that was given.
        value: usize,
    },
    /// The chain gave no valid code.
    #[error(transparent)]
    Code(#[from] CodeError),
}

impl NrChannel {
    /// The chain that takes a payload of `k` bits to `n` coded bits.
    ///
    /// # Errors
    /// [`NrError::Payload`] or [`NrError::Length`] if the standard does not allow `k` or `n` on this channel, and
    /// [`NrError::Code`] if rate matching leaves too few usable inputs.
    pub fn code(self, n: usize, k: usize) -> Result<Segmented, NrError> {
        let (payloads, rule) = match self {
            Self::Pbch => (32..=32, "a PBCH payload has 32 bits (TS 38.212, 7.1.1)"),
            Self::Pdcch { .. } => (
                1..=140,
                "a DCI payload has 1 to 140 bits, as the input interleaver holds 164 (TS 38.212, 5.3.1.1)",
            ),
            Self::Uci => {
                (12..=1706, "polar-coded UCI has 12 to 1706 bits (TS 38.212, 5.2.1 and 6.3.1.2)")
            }
        };
        if !payloads.contains(&k) {
            return Err(NrError::Payload { rule, bits: k });
        }
        match self {
            Self::Pbch if n != 864 => Err(NrError::Length {
                rule: "PBCH has a fixed length (TS 38.212, 7.1.5)",
                least: 864,
                most: 864,
                bits: n,
            }),
            Self::Pbch => downlink(n, k, None),
            Self::Pdcch { rnti } => downlink(n, k, Some(rnti)),
            Self::Uci => uplink(n, k),
        }
    }
}

/// Combines any outer code with the standard's polar code: its mother length of up to 1024, its information set,
/// sub-block interleaving and bit selection (clauses 5.3.1.2, 5.4.1.1 and 5.4.1.2).
///
/// # Errors
/// [`NrError::Payload`] if `k` is 0 or exceeds 1024 with the parity bits, [`NrError::Length`] if `n` is below that sum
/// or above 8192, and [`NrError::Code`] if rate matching leaves too few usable inputs.
pub fn rate_matched(n: usize, k: usize, outer: OuterCode) -> Result<Blueprint, NrError> {
    let carried = k.saturating_add(outer.parity_bits());
    if k == 0 || carried > 1024 {
        let rule = "one block carries 1 to 1024 bits with its CRC (TS 38.212, 5.3.1)";
        return Err(NrError::Payload { rule, bits: carried });
    }
    check_length(n, 1, carried)?;
    let block = Block::new(carried, 0, n, 10)?;
    Ok(block.blueprint(outer, block.info_set.clone()))
}

/// The CRC of clause 5.1 that has this name.
fn crc(name: &str) -> OuterCode {
    name.parse().map_or(OuterCode::None, OuterCode::Crc)
}

fn check_length(n: usize, blocks: usize, carried_bits: usize) -> Result<(), NrError> {
    let rule = "a block is sent as at most 8192 bits, and no fewer than it carries with its CRC and parity checks (TS 38.212, 5.3.1 and 5.4.1)";
    let (least, most) = (blocks * carried_bits, blocks * (MAX_BLOCK_BITS + 1) - 1);
    if (least..=most).contains(&n) {
        Ok(())
    } else {
        Err(NrError::Length { rule, least, most, bits: n })
    }
}

fn downlink(n: usize, k: usize, rnti: Option<u16>) -> Result<Segmented, NrError> {
    let (padded, outer) = (k.max(12), crc("nr-crc24c"));
    check_length(n, 1, padded + 24)?;
    let block = Block::new(padded + 24, 0, n, 9)?;
    // Clause 5.3.1.1: the j-th information input takes bit Π(j).
    let interleaver = tables::INPUT_INTERLEAVER
        .iter()
        .filter_map(|&bit| (usize::from(bit) + padded + 24).checked_sub(164));
    let mut positions = vec![0; padded + 24];
    interleaver.zip(&block.info_set).for_each(|(bit, &input)| positions[bit] = input);
    // The padding is known to be zero, so the decoder may treat it as frozen.
    positions.drain(k..padded);

    let mut blueprint = block.blueprint(outer, positions);
    blueprint.padding = padded - k;
    if let (Some(rnti), OuterCode::Crc(crc)) = (rnti, outer) {
        // Clause 7.3.2: the CRC also covers 24 leading ones, which adds a constant.
        let ones: Bits = (0..24 + padded).map(|index| index < 24).collect();
        blueprint.parity_mask = crc.checksum(&ones) ^ u64::from(rnti);
    }
    Ok(PolarCode::from_blueprint(blueprint)?.into())
}

fn uplink(n: usize, k: usize) -> Result<Segmented, NrError> {
    let blocks = if k >= 1013 || k >= 360 && n >= 1088 { 2 } else { 1 };
    let (outer, parity_checks) = if k <= 19 { (crc("nr-crc6"), 3) } else { (crc("nr-crc11"), 0) };
    let carried = k.div_ceil(blocks) + outer.parity_bits();
    check_length(n, blocks, carried + parity_checks)?;
    let block = Block::new(carried, parity_checks, n / blocks, 10)?;

    // Clause 5.2.1: an odd payload in two segments starts with a filler zero, which does not change the CRC.
    let segment = |filler: usize| {
        let mut blueprint = block.blueprint(outer, block.info_set[filler..].to_vec());
        blueprint.sent =
            Some(triangular_interleaver(block.sent.len()).map(|index| block.sent[index]).collect());
        if parity_checks > 0 {
            blueprint.precoding = Precoding::ParityChecks(block.parity_checks.clone());
        }
        PolarCode::from_blueprint(blueprint)
    };
    Ok(Segmented::new(
        segment(k % blocks)?,
        (1..blocks).map(|_| segment(0)).collect::<Result<_, _>>()?,
        n,
    )?)
}
