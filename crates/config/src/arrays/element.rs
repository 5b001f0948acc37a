//! The numeric types of binary files, and their conversion to floats.

use half::f16;

/// The type of a number, with NumPy's letters for its kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Element {
    pub kind: char,
    pub size: usize,
    pub big_endian: bool,
}

impl Element {
    pub const fn little(kind: char, size: usize) -> Self {
        Self { kind, size, big_endian: false }
    }

    pub fn extend(self, bytes: &[u8], values: &mut Vec<f32>) {
        // The common types have loops of their own, which the compiler turns into vectors.
        match (self.kind, self.size, self.big_endian) {
            ('f', 4, false) => {
                values.extend(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)))
            }
            ('f', 8, false) => values
                .extend(bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes) as f32)),
            ('i', 2, false) => values.extend(
                bytes.as_chunks().0.iter().map(|&bytes| f32::from(i16::from_le_bytes(bytes))),
            ),
            ('i', 1, _) => values.extend(bytes.iter().map(|&byte| f32::from(byte as i8))),
            _ => values.extend(self.values(bytes).map(|value| value as f32)),
        }
    }

    pub fn values(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.size).map(move |bytes| self.value(bytes))
    }

    fn value(self, bytes: &[u8]) -> f64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            ('f', 2) => f16::from_bits(bits as u16).to_f64(),
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}
