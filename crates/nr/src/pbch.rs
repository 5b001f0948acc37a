//! The steps of the PBCH around its coding chain: the payload's interleaving and scrambling (3GPP TS 38.212, clauses
//! 7.1.1 and 7.1.2), and the scrambling of the coded bits (TS 38.211, clause 7.3.3.1).

use polar_core::Bits;

use crate::NrError;
use crate::scrambling::gold_sequence;
use crate::tables::PAYLOAD_INTERLEAVER;

const PAYLOAD_BITS: usize = 32;
const CODED_BITS: usize = 864;

// The places in a message of the third and the second least significant bit of the frame number, and of the half-frame bit.
const THIRD_LSB: usize = 25;
const SECOND_LSB: usize = 26;
const HALF_FRAME: usize = 28;

/// The PBCH of one SS/PBCH block of one cell.
///
/// Its *message* is the 32 bits ā of clause 7.1.1: the 24 bits of the BCCH-BCH message, which holds the MIB; the four
/// least significant bits of the frame number, highest first; the half-frame bit; and three bits of the block's index
/// or of k_SSB. Its *payload* is what [`NrChannel::Pbch`](crate::NrChannel::Pbch) encodes. Each bit is a byte.
///
/// ```
/// let block = nr::SsbBlock::new(321, 5, 8)?;
/// let message: [u8; 32] = std::array::from_fn(|bit| u8::from(bit % 3 == 0));
/// assert_eq!(block.message_of(&block.payload_of(&message)), message);
/// assert_eq!(block.scrambling().len(), 864);
/// # Ok::<(), nr::NrError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SsbBlock {
    /// The place in the payload of each bit of the message.
    places: [usize; PAYLOAD_BITS],
    /// For each value of the third and the second least significant bit of the frame number, what is added to the payload.
    payload_scrambling: [[u8; PAYLOAD_BITS]; 4],
    scrambling: Bits,
}

impl SsbBlock {
    /// The block with the candidate index `index`, of at most L̄_max = `max_blocks` in a half frame, in the cell whose
    /// physical identity is `cell_id`.
    ///
    /// # Errors
    /// [`NrError::Identity`] unless `cell_id` is below 1008, `max_blocks` is 4, 8, 10, 20 or 64, and `index` is below it.
    pub fn new(cell_id: u16, index: usize, max_blocks: usize) -> Result<Self, NrError> {
        let refuse = |rule, value| Err(NrError::Identity { rule, value });
        // The message ends in so many bits of the index, which are not scrambled.
        let index_bits = match max_blocks {
            4 | 8 => 0,
            10 => 1,
            20 => 2,
            64 => 3,
            _ => return refuse("a half frame has at most 4, 8, 10, 20 or 64 blocks", max_blocks),
        };
        if cell_id >= 1008 {
            return refuse("a physical cell identity is from 0 to 1007", cell_id.into());
        } else if index >= max_blocks {
            return refuse("a block's index is below the most blocks of a half frame", index);
        }
        let places = places();
        let in_clear = [THIRD_LSB, SECOND_LSB, HALF_FRAME].into_iter();
        let in_clear: Vec<usize> = in_clear
            .chain(PAYLOAD_BITS - index_bits..PAYLOAD_BITS)
            .map(|bit| places[bit])
            .collect();
        // The four sequences follow each other in the cell's Gold sequence.
        let mut sequence = gold_sequence(cell_id.into());
        let payload_scrambling = [(); 4].map(|()| {
            std::array::from_fn(|place| {
                u8::from(!in_clear.contains(&place) && sequence.next() == Some(true))
            })
        });
        let skipped = index % max_blocks.min(8) * CODED_BITS;
        let scrambling = gold_sequence(cell_id.into()).skip(skipped).take(CODED_BITS).collect();
        Ok(Self { places, payload_scrambling, scrambling })
    }

    /// The sequence that is added modulo 2 to the 864 coded bits.
    pub fn scrambling(&self) -> &Bits {
        &self.scrambling
    }

    /// Interleaves and scrambles a message.
    pub fn payload_of(&self, message: &[u8; PAYLOAD_BITS]) -> [u8; PAYLOAD_BITS] {
        let mut payload = self.sequence_for(message[THIRD_LSB], message[SECOND_LSB]);
        self.places.iter().zip(message).for_each(|(&place, bit)| payload[place] ^= bit);
        payload
    }

    /// Descrambles and deinterleaves a payload.
    pub fn message_of(&self, payload: &[u8; PAYLOAD_BITS]) -> [u8; PAYLOAD_BITS] {
        let [third, second] = [THIRD_LSB, SECOND_LSB].map(|bit| payload[self.places[bit]]);
        let sequence = self.sequence_for(third, second);
        self.places.map(|place| payload[place] ^ sequence[place])
    }

    fn sequence_for(&self, third_lsb: u8, second_lsb: u8) -> [u8; PAYLOAD_BITS] {
        self.payload_scrambling[usize::from(2 * (third_lsb & 1) + (second_lsb & 1))]
    }
}

/// The interleaver G takes the ten bits of the frame number first, then the half-frame bit, the last three bits, and
/// the rest of the MIB.
fn places() -> [usize; PAYLOAD_BITS] {
    let order = (1..7).chain(24..PAYLOAD_BITS).chain([0]).chain(7..24);
    let mut places = [0; PAYLOAD_BITS];
    order.zip(PAYLOAD_INTERLEAVER).for_each(|(bit, place)| places[bit] = place.into());
    places
}
