//! The CRCs that have a name.

/// The polynomials of 3GPP TS 38.212, clause 5.1.
pub(crate) const NAMED: [(&str, u128); 6] = [
    ("nr-crc6", 0x61),
    ("nr-crc11", 0xE21),
    ("nr-crc16", 0x1_1021),
    ("nr-crc24a", 0x186_4CFB),
    ("nr-crc24b", 0x180_0063),
    ("nr-crc24c", 0x1B2_B117),
];

pub(crate) fn names() -> String {
    NAMED.map(|(name, _)| name).join(", ")
}
