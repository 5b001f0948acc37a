//! The column `file_digest`, which tells apart the codes of two files of one name.

use super::Reader;

impl Reader<'_> {
    /// Records the 64-bit FNV-1a hash of a description of what a file defines.
    pub(crate) fn record_digest(&mut self, description: &str) {
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        let hash = description.bytes().fold(0xCBF2_9CE4_8422_2325, step);
        self.derived.set("file_digest", format!("{hash:#018X}").as_str());
    }
}
