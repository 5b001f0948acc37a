//! What the sender and the receiver agree on beforehand.

use std::ops::Range;
use std::sync::Arc;

use detect::{Detector, LlrThreshold, RepeatTop};
use polar_core::{Bits, Construction, Crc, OuterCode, PolarCode};

use crate::HarqError;

/// How the receiver decides on an ACK.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Check {
    /// The caller decides, through [`HarqReceiver::receive_batch`](crate::HarqReceiver::receive_batch). It may be a higher
    /// layer, or in a simulation a genie that knows the message.
    External,
    /// RT-hash: the bits on the t most reliable inputs are repeated on the t least reliable inputs of the first round.
    RepeatTop {
        /// The number t of repeated bits, at most half the bits of the first round.
        check_bits: usize,
    },
    /// A CRC over the whole message, on the least reliable channels.
    Crc(Crc),
    /// LT-Polar, with a test for each round but the last. The last round is never acknowledged.
    LlrThreshold(Vec<LlrThreshold>),
    /// A detector of Sauter et al., or the soft output, which needs no check bits. Its statistic is that of all blocks
    /// together, as the message is right only if each of them is.
    Detector {
        /// The detector, with its parameter.
        detector: Detector,
        /// A CRC over the whole message, which is the outer code of the first block's list.
        crc: Option<Crc>,
    },
}

impl Check {
    /// The number of check bits in the first round.
    pub fn bits(&self) -> usize {
        match *self {
            Self::RepeatTop { check_bits } => check_bits,
            _ => self.crc().map_or(0, Crc::parity_bits),
        }
    }

    pub(crate) fn crc(&self) -> Option<Crc> {
        match *self {
            Self::Crc(crc) => Some(crc),
            Self::Detector { crc, .. } => crc,
            Self::External | Self::RepeatTop { .. } | Self::LlrThreshold(_) => None,
        }
    }

    pub(crate) fn detector(&self) -> Option<Detector> {
        if let Self::Detector { detector, .. } = *self { Some(detector) } else { None }
    }

    /// A complete description of the check, for the keys of stored work.
    pub fn key(&self) -> String {
        match self {
            Self::External => "genie".to_owned(),
            Self::RepeatTop { check_bits } => format!("repeat {check_bits}"),
            Self::Crc(crc) => format!("crc {crc}"),
            Self::LlrThreshold(tests) => {
                format!(
                    "llrs {:?}",
                    tests.iter().map(|test| [test.lambda, test.theta]).collect::<Vec<_>>()
                )
            }
            Self::Detector { detector, crc } => {
                let outer = crc.map_or(OuterCode::None, OuterCode::Crc).key();
                format!("{}, crc {outer}", detector.statistic().key_at(detector.threshold()))
            }
        }
    }

    /// The check bits of a message.
    pub(crate) fn of<'a>(&self, message: &'a Bits) -> impl Iterator<Item = bool> + use<'a> {
        let (repeated, checksum, powers) = match self.crc() {
            Some(crc) => (0, crc.checksum(message), crc.parity_bits()),
            None => (self.bits(), 0, 0),
        };
        RepeatTop { check_bits: repeated }
            .hash(message)
            .chain((0..powers).rev().map(move |power| checksum >> power & 1 == 1))
    }
}

/// A rateless polar code. Round i sends K/i bits on the K/i most reliable inputs of a fresh block.
///
/// The first block holds the message and its check bits. Each later block repeats, from every
/// earlier one, the least reliable bits that are not yet repeated, which leaves K/i unknown in each.
#[derive(Debug, Clone, PartialEq)]
pub struct Scheme {
    /// Inputs, most reliable first. A block's bit of *rank* r goes on input `order[r]`.
    pub(crate) order: Arc<[usize]>,
    /// The code of each round.
    pub(crate) codes: Vec<PolarCode>,
    pub(crate) check: Check,
}

impl Scheme {
    /// A scheme of `rounds` whose first carries K = `first_round_bits`, check bits included.
    /// `order` lists all n inputs, most reliable first; see [`Construction::order`].
    ///
    /// # Errors
    /// Fails if `order` is no permutation of a valid polar length, [`Scheme::size_unit`] fails, K is no multiple of
    /// that unit from the unit to n, the check has too many bits, or the LLR thresholds are out of range or wrong in
    /// number.
    pub fn new(
        order: Vec<usize>,
        first_round_bits: usize,
        rounds: usize,
        check: Check,
    ) -> Result<Self, HarqError> {
        let n = order.len();
        let construction = Construction::Order(order);
        let order = construction.order(n)?.into();
        let unit = Self::size_unit(n, rounds)?;
        if !(unit..=n).contains(&first_round_bits) || !first_round_bits.is_multiple_of(unit) {
            let below = first_round_bits.min(n) / unit * unit;
            let nearest = [below, below + unit]
                .into_iter()
                .filter(|size| (unit..=n).contains(size))
                .collect();
            return Err(HarqError::FirstRoundBits {
                bits: first_round_bits,
                rounds,
                unit,
                nearest,
            });
        }
        let most = if matches!(check, Check::RepeatTop { .. }) {
            first_round_bits / 2
        } else {
            first_round_bits - 1
        };
        if check.bits() > most {
            return Err(HarqError::CheckBits { check_bits: check.bits(), most });
        }
        if let Check::LlrThreshold(tests) = &check
            && (tests.len() != rounds - 1
                || !tests
                    .iter()
                    .all(|test| test.lambda >= 0.0 && (0.0..=1.0).contains(&test.theta)))
        {
            return Err(HarqError::Thresholds(rounds - 1));
        }
        let codes = (1..=rounds).map(|round| {
            PolarCode::new(n, first_round_bits / round, OuterCode::None, &construction)
        });
        Ok(Self { order, codes: codes.collect::<Result<_, _>>()?, check })
    }

    /// The least common multiple of 1 to `rounds`. The number of bits in the first round must be a multiple of it.
    ///
    /// # Errors
    /// [`HarqError::Rounds`] if `rounds` is 0 or the least common multiple exceeds `n`.
    pub fn size_unit(n: usize, rounds: usize) -> Result<usize, HarqError> {
        let units = (1..).scan(1, |unit: &mut usize, round: usize| {
            *unit = (1..=round)
                .map(|factor| factor.saturating_mul(*unit))
                .find(|multiple| multiple % round == 0)?;
            Some(*unit)
        });
        let units: Vec<usize> = units.take_while(|&unit| unit <= n).take(64).collect();
        units.get(rounds.wrapping_sub(1)).copied().ok_or(HarqError::Rounds {
            rounds,
            n,
            most: units.len(),
        })
    }

    /// The number of symbols in each block.
    pub fn n(&self) -> usize {
        self.order.len()
    }

    /// The largest number of blocks that are sent for one message.
    pub fn rounds(&self) -> usize {
        self.codes.len()
    }

    /// The number K of bits in the first round, check bits included.
    pub fn first_round_bits(&self) -> usize {
        self.codes[0].k()
    }

    /// The number of message bits: K minus the check bits.
    pub fn message_bits(&self) -> usize {
        self.first_round_bits() - self.check.bits()
    }

    /// The check.
    pub fn check(&self) -> &Check {
        &self.check
    }

    /// The inputs that the first round uses, most reliable first.
    pub fn order(&self) -> &[usize] {
        &self.order[..self.first_round_bits()]
    }

    /// The inputs that the first round uses, ascending.
    pub fn info_set(&self) -> &[usize] {
        self.codes[0].info_set()
    }

    /// The ranks of each earlier block that block `later` repeats (β in Algorithm 1), and the rank
    /// in `later` at which those of block `earlier` start. Blocks count from 0.
    pub(crate) fn repeated(&self, earlier: usize, later: usize) -> (Range<usize>, usize) {
        let ranks = self.codes[later].k()..self.codes[later - 1].k();
        let start = earlier * ranks.len();
        (ranks, start)
    }

    /// Copies the bits of `ranks` from one block's input to another's, from rank `start` on.
    pub(crate) fn copy(&self, from: &Bits, ranks: Range<usize>, to: &mut Bits, start: usize) {
        for (&source, &target) in self.order[ranks].iter().zip(&self.order[start..]) {
            to.set(target, from.get(source));
        }
    }
}
