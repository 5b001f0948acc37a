//! Rows of binary numbers.

use std::io::Read;

use super::source::Stream;

/// The type of a number, with NumPy's letters for its kind.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) kind: char,
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

impl Element {
    pub(super) const RAW: Self = Self { kind: 'f', size: 4, big_endian: false };

    fn value(self, bytes: &[u8]) -> f32 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            ('f', 4) => f32::from_bits(bits as u32),
            ('f', _) => f64::from_bits(bits) as f32,
            ('i', _) => ((bits << unused) as i64 >> unused) as f32,
            _ => bits as f32,
        }
    }
}

pub(super) struct Numbers {
    stream: Stream,
    element: Element,
    /// The rows still to come, if a header says.
    rows: Option<u64>,
    bytes: Vec<u8>,
}

impl Numbers {
    pub(super) fn new(stream: Stream, element: Element, rows: Option<u64>) -> Self {
        Self { stream, element, rows, bytes: Vec::new() }
    }

    pub(super) fn append_next(
        &mut self,
        width: usize,
        values: &mut Vec<f32>,
    ) -> Result<bool, String> {
        let wanted = width * self.element.size;
        self.bytes.clear();
        let found = self
            .stream
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut self.bytes)
            .map_err(|error| error.to_string())?;
        match (found, self.rows) {
            (0, None | Some(0)) => return Ok(false),
            (_, Some(0)) => {
                return Err("the file goes on after the array that its header describes".to_owned());
            }
            _ if found < wanted => {
                let guess = if self.rows.is_none() {
                    " (it was read as raw f32; see --format)"
                } else {
                    ""
                };
                return Err(format!(
                    "the file ends after {found} of the {wanted} bytes of this row's {width} values{guess}"
                ));
            }
            _ => self.rows = self.rows.map(|rows| rows - 1),
        }
        values.extend(
            self.bytes.chunks_exact(self.element.size).map(|bytes| self.element.value(bytes)),
        );
        Ok(true)
    }

    pub(super) fn has_buffered(&self, width: usize) -> bool {
        self.stream.buffer().len() >= width * self.element.size
    }
}
