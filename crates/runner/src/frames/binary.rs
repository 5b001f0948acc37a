//! Rows of binary numbers.

use std::io::{BufRead, Read};

use config::internal::Element;

use super::kind;
use super::source::{Source, Stream};

/// Where the numeric type of the file comes from, and whether it has been checked against the bytes.
#[derive(Clone, Copy)]
pub(super) enum TypeOrigin {
    /// A header gave the type. The number counts the rows that are still to come.
    Header(u64),
    /// The user gave the type, and the bytes have not been checked yet.
    Declared,
    /// The type is a guess, and the bytes have not been checked yet.
    Guessed,
    /// The bytes have been checked.
    Checked,
}

pub(super) struct Numbers<'a> {
    stream: Stream<'a>,
    element: Element,
    width: usize,
    origin: TypeOrigin,
    bytes: Vec<u8>,
}

impl<'a> Numbers<'a> {
    pub(super) fn new(
        stream: Stream<'a>,
        element: Element,
        width: usize,
        origin: TypeOrigin,
    ) -> Self {
        Self { stream, element, width, origin, bytes: Vec::new() }
    }

    /// Checks that the current row and the bytes buffered after it look like LLRs of the assumed type. All-zero bytes
    /// fit every type, so they postpone the check.
    fn inspect(&mut self) -> Result<(), String> {
        let sample = [&self.bytes[..], self.stream.buffer()].concat();
        if sample.iter().all(|&byte| byte == 0) {
            return Ok(());
        }
        match (
            kind::objection(self.element, &sample),
            std::mem::replace(&mut self.origin, TypeOrigin::Checked),
        ) {
            (Some(objection), TypeOrigin::Guessed) => {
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
        let is_new = matches!(self.origin, TypeOrigin::Declared | TypeOrigin::Guessed);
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
        match (found, &mut self.origin) {
            (
                0,
                TypeOrigin::Header(0)
                | TypeOrigin::Declared
                | TypeOrigin::Guessed
                | TypeOrigin::Checked,
            ) => {
                return Ok(false);
            }
            (_, TypeOrigin::Header(0)) => {
                return Err("the file goes on after the array that its header describes".to_owned());
            }
            (_, origin) if found < wanted => {
                let Element { kind, size, .. } = self.element;
                let how = format!(" (it was read as raw {kind}{}; see --format)", 8 * size);
                let how = if matches!(origin, TypeOrigin::Header(_)) { "" } else { &how };
                return Err(format!(
                    "the file ends after {found} of the {wanted} bytes of this row's {width} values{how}"
                ));
            }
            (_, TypeOrigin::Header(rows)) => *rows -= 1,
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
