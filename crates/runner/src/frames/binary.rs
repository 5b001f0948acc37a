//! Rows of binary numbers.

use std::io::{BufRead, Read};

use super::element::Element;
use super::kind;
use super::source::{Source, Stream};

/// How the type of the numbers is known.
#[derive(Clone, Copy)]
pub(super) enum Evidence {
    /// From a header, with the rows that are still to come.
    Header(u64),
    /// From the user; the bytes have yet to be seen to agree.
    Said,
    /// Not at all, until the bytes have been seen to agree.
    Guessed,
    /// The bytes have been looked at.
    Seen,
}

pub(super) struct Numbers<'a> {
    stream: Stream<'a>,
    element: Element,
    width: usize,
    evidence: Evidence,
    bytes: Vec<u8>,
}

impl<'a> Numbers<'a> {
    pub(super) fn new(
        stream: Stream<'a>,
        element: Element,
        width: usize,
        evidence: Evidence,
    ) -> Self {
        Self { stream, element, width, evidence, bytes: Vec::new() }
    }

    /// Judges the row at hand together with what has arrived after it. Zeros tell nothing.
    fn inspect(&mut self) -> Result<(), String> {
        let sample = [&self.bytes[..], self.stream.buffer()].concat();
        if sample.iter().all(|&byte| byte == 0) {
            return Ok(());
        }
        match (
            kind::objection(self.element, &sample),
            std::mem::replace(&mut self.evidence, Evidence::Seen),
        ) {
            (Some(objection), Evidence::Guessed) => {
                return Err(format!(
                    "this binary file is of no known kind, and {objection}. Name its type with --format f32, f64, i8 or i16"
                ));
            }
            (Some(objection), _) => crate::progress::warn(&format!("check --format: {objection}")),
            (None, _) => {}
        }
        Ok(())
    }
}

impl Source for Numbers<'_> {
    fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, String> {
        let (width, wanted) = (self.width, self.width * self.element.size);
        let is_new = matches!(self.evidence, Evidence::Said | Evidence::Guessed);
        let is_buffered = self.is_ready() && !is_new;
        self.bytes.clear();
        let found = if is_buffered {
            wanted
        } else {
            self.stream
                .by_ref()
                .take(wanted as u64)
                .read_to_end(&mut self.bytes)
                .map_err(|error| error.to_string())?
        };
        if is_new {
            self.inspect()?;
        }
        match (found, &mut self.evidence) {
            (0, Evidence::Header(0) | Evidence::Said | Evidence::Guessed | Evidence::Seen) => {
                return Ok(false);
            }
            (_, Evidence::Header(0)) => {
                return Err("the file goes on after the array that its header describes".to_owned());
            }
            (_, evidence) if found < wanted => {
                let Element { kind, size, .. } = self.element;
                let how = format!(" (it was read as raw {kind}{}; see --format)", 8 * size);
                let how = if matches!(evidence, Evidence::Header(_)) { "" } else { &how };
                return Err(format!(
                    "the file ends after {found} of the {wanted} bytes of this row's {width} values{how}"
                ));
            }
            (_, Evidence::Header(rows)) => *rows -= 1,
            _ => {}
        }
        if is_buffered {
            self.element.extend(&self.stream.buffer()[..wanted], values);
            self.stream.consume(wanted);
        } else {
            self.element.extend(&self.bytes, values);
        }
        Ok(true)
    }

    fn is_ready(&self) -> bool {
        self.stream.buffer().len() >= self.width * self.element.size
    }

    fn is_unsigned(&self) -> bool {
        matches!(self.element.kind, 'u' | 'b')
    }
}
