//! Rows of numbers in text, as people and spreadsheets write them.

use std::io::BufRead;

use super::source::{Content, Header, Stream};
use study::quote;

/// Lines of words that may stand above the first row: a title, a header, units.
const MAX_HEADINGS: usize = 8;

pub(super) struct Rows {
    stream: Stream,
    content: Content,
    width: usize,
    header: Header,
    line: Vec<u8>,
    line_number: usize,
    after_return: bool,
    headings: usize,
    has_data: bool,
}

impl Rows {
    pub(super) fn new(stream: Stream, content: Content, width: usize, header: Header) -> Self {
        Self {
            stream,
            content,
            width,
            header,
            line: Vec::new(),
            line_number: 0,
            after_return: false,
            headings: 0,
            has_data: false,
        }
    }

    pub(super) fn line_number(&self) -> usize {
        self.line_number
    }

    pub(super) fn has_buffered_line(&self) -> bool {
        self.stream.buffer().trim_ascii_start().iter().any(|&byte| byte == b'\n' || byte == b'\r')
    }

    /// Reads up to the next LF, CR or CRLF; false at the end of the file.
    fn read_line(&mut self) -> Result<bool, String> {
        self.line.clear();
        self.line_number += 1;
        loop {
            let available = self.stream.fill_buf().map_err(|error| error.to_string())?;
            if std::mem::take(&mut self.after_return) && available.starts_with(b"\n") {
                self.stream.consume(1);
                continue;
            }
            let end = available.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let (length, is_exhausted) = (end.unwrap_or(available.len()), available.is_empty());
            self.line.extend_from_slice(&available[..length]);
            self.after_return = available.get(length) == Some(&b'\r');
            self.stream.consume(length + usize::from(end.is_some()));
            if self.line.len() > 65_536 + 64 * self.width {
                return Err(format!("the line is far too long for {} values", self.width));
            } else if end.is_some() || is_exhausted {
                return Ok(end.is_some() || !self.line.is_empty());
            }
        }
    }

    pub(super) fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, String> {
        while self.read_line()? {
            let line = String::from_utf8_lossy(&self.line);
            let fields = split(&line);
            if fields.is_empty() {
                continue;
            }
            let parsed: Vec<Option<f32>> = match self.content {
                // Bits may stand together in groups of any size.
                Content::Bits
                    if fields.iter().all(|field| {
                        !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit())
                    }) =>
                {
                    fields.concat().bytes().map(|digit| Some(f32::from(digit - b'0'))).collect()
                }
                _ => fields.iter().map(|field| number(field)).collect(),
            };
            if !self.has_data && self.is_heading(&line, &fields, &parsed)? {
                self.headings += 1;
                continue;
            }
            self.has_data = true;
            if let Some(index) = parsed.iter().position(Option::is_none) {
                return Err(format!(
                    "value {}, `{}`, is not a number",
                    index + 1,
                    quote(fields[index])
                ));
            }
            values.extend(parsed.into_iter().flatten());
            return Ok(true);
        }
        if self.has_data || self.headings == 0 {
            Ok(false)
        } else {
            Err("the file has text, but no row of numbers".to_owned())
        }
    }

    fn is_heading(
        &self,
        line: &str,
        fields: &[&str],
        parsed: &[Option<f32>],
    ) -> Result<bool, String> {
        if self.header != Header::Auto {
            return Ok(self.header == Header::Yes && self.headings == 0);
        }
        if fields.len() > 2
            && fields.iter().enumerate().all(|(index, field)| *field == index.to_string())
        {
            return Err("the first row counts 0, 1, 2, …, which may be column names; say which with --header yes or --header no".to_owned());
        }
        if fields.len() == self.width && are_numbered_out_of_order(fields) {
            return Err("the header numbers its columns out of order, but values are read from left to right; sort the columns, or confirm them with --header yes".to_owned());
        }
        if self.holds_a_frame(line) {
            return Ok(false);
        }
        // A row with a slip in it still has mostly fields that start like numbers.
        let is_word = |(field, parsed): &(&&str, &Option<f32>)| {
            parsed.is_none()
                && !field.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
        };
        let words = fields.iter().zip(parsed).filter(is_word).count();
        Ok(self.headings < MAX_HEADINGS
            && (words == fields.len()
                || words > 0 && 2 * words >= fields.len() && fields.len() != self.width))
    }

    /// Whether the line is mostly a frame's values, however a stray word makes it split.
    fn holds_a_frame(&self, line: &str) -> bool {
        let tokens = without_comment(line).split(|c: char| c.is_whitespace() || ",;\"".contains(c));
        let (numbers, words): (Vec<&str>, Vec<&str>) =
            tokens.filter(|token| !token.is_empty()).partition(|token| number(token).is_some());
        let is_message = |token: &&str| {
            token.len() == self.width && token.bytes().all(|byte| b"01".contains(&byte))
        };
        numbers.len() > 2 * words.len() && 2 * numbers.len() >= self.width
            || matches!(self.content, Content::Bits) && numbers.iter().any(is_message)
    }
}

/// Whether names such as `llr0`, `llr10`, `llr1` share a stem and their numbers do not ascend.
fn are_numbered_out_of_order(names: &[&str]) -> bool {
    let stem = names[0].trim_end_matches(|c: char| c.is_ascii_digit());
    let numbers: Option<Vec<u64>> =
        names.iter().map(|name| name.strip_prefix(stem)?.parse().ok()).collect();
    stem.contains(char::is_alphabetic) && numbers.is_some_and(|numbers| !numbers.is_sorted())
}

/// `#` starts a comment, except in a spreadsheet's error value such as `#DIV/0!` or `#N/A`.
fn without_comment(line: &str) -> &str {
    let is_error_value = |rest: &str| {
        let name = rest.split([' ', ',', ';', '\t', '"']).next().unwrap_or_default();
        !name.contains(char::is_lowercase) && name.ends_with(['!', '?'])
            || ["N/A", "NV"].contains(&name)
    };
    let mut marks = line.match_indices('#').map(|(at, _)| at);
    marks.find(|at| !is_error_value(&line[at + 1..])).map_or(line, |at| &line[..at])
}

/// The fields of a line, without any comment.
fn split(line: &str) -> Vec<&str> {
    let is_padding =
        |character: char| character.is_whitespace() || "\"'[]\u{1A}\u{FEFF}".contains(character);
    let line = without_comment(line);
    let has_inner_space =
        |field: &str| field.trim_matches(is_padding).contains(char::is_whitespace);
    let is_quoted = line.contains("\",\"");
    let separator = [';', '\t']
        .into_iter()
        .find(|&separator| line.trim().contains(separator) && !line.contains(",\t"));
    let mut fields: Vec<&str> = match separator {
        Some(separator) => line.split(separator).collect(),
        None if is_quoted => line.split("\",\"").collect(),
        None if line.split(',').any(has_inner_space) => {
            line.split_whitespace().filter(|field| !field.chars().all(is_padding)).collect()
        }
        None => line.split(',').collect(),
    };
    fields.iter_mut().for_each(|field| *field = field.trim_matches(is_padding));
    while fields.last() == Some(&"") {
        fields.pop();
    }
    fields
}

/// A comma that is left inside a field is a decimal mark.
fn number(field: &str) -> Option<f32> {
    field
        .parse()
        .ok()
        .or_else(|| field.replace('−', "-").replace('∞', "inf").replacen(',', ".", 1).parse().ok())
}
