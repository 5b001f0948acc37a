//! The keys of a 5G channel's scrambling, which `encode` and `decode` apply around the code.

use codes::Bits;
use nr::SsbBlock;

use crate::error::BadInput;
use crate::settings::{Name, Reader};

const ID: Name = ("code", "scrambling_id");
const SSB_INDEX: Name = ("code", "ssb_index");
const MAX_SSBS: Name = ("code", "max_ssbs");

/// The scrambling of a 5G control channel.
#[derive(Debug, Clone, Default)]
pub(crate) struct Scrambling {
    /// The sequence that is added to the coded bits.
    pub(crate) sequence: Option<Bits>,
    /// For a PBCH, the steps between its message and the payload that is encoded.
    pub(crate) block: Option<SsbBlock>,
    /// The keys that a capture from the air needs, if the code is such a channel and lacks them.
    pub(crate) missing_keys: Option<&'static str>,
}

impl Reader<'_> {
    /// Reads the scrambling of a code of `n` bits.
    pub(crate) fn scrambling(&mut self, n: usize) -> Result<Scrambling, BadInput> {
        let standard = self.peek(("code", "standard")).and_then(|node| node.text().ok());
        let is = |name: &str| standard.is_some_and(|own| own.eq_ignore_ascii_case(name));
        let (largest_id, keys) = if is("nr-pbch") {
            (1007, "the cell's identity as `scrambling_id`, with `ssb_index` and `max_ssbs`")
        } else if is("nr-pdcch") {
            (u16::MAX, "`scrambling_id`, and in a UE-specific search space `scrambling_rnti`")
        } else if is("nr-uci") {
            (1023, "`scrambling_id`, and the C-RNTI as `scrambling_rnti`")
        } else {
            return Ok(Scrambling::default());
        };
        let Some(id) = self.count(ID, 0..=largest_id.into())? else {
            return Ok(Scrambling { missing_keys: Some(keys), ..Scrambling::default() });
        };
        if is("nr-pbch") {
            let block = self.ssb_block(id as u16)?;
            let sequence = Some(block.scrambling().clone());
            return Ok(Scrambling { sequence, block: Some(block), missing_keys: None });
        }
        let rnti = self.count(("code", "scrambling_rnti"), 0..=u16::MAX.into())?;
        let rnti = self.or(("code", "scrambling_rnti"), rnti, 0);
        let sequence = if is("nr-uci") { nr::uci_scrambling } else { nr::pdcch_scrambling };
        Ok(Scrambling {
            sequence: Some(sequence(n, id as u16, rnti as u16)),
            ..Scrambling::default()
        })
    }

    /// `max_ssbs` has no default, because with a wrong one the CRC passes and the message is wrong.
    fn ssb_block(&mut self, cell_id: u16) -> Result<SsbBlock, BadInput> {
        let wanted = "the most SS/PBCH blocks in a half frame: 4 or 8 in FR1, 64 in FR2, or 10 or 20 in shared spectrum";
        let most = self.size(MAX_SSBS, 4..=64)?.ok_or_else(|| self.missing(MAX_SSBS, wanted))?;
        let index = self.size(SSB_INDEX, 0..=most - 1)?;
        let index = self.or(SSB_INDEX, index, 0);
        SsbBlock::new(cell_id, index, most).map_err(|error| self.error(MAX_SSBS, error))
    }
}
