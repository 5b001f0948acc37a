//! Rows of numbers in text, as people and spreadsheets write them.

use std::io::BufRead;

use super::fields::{number, split, without_comment};
use super::source::{Content, Header, Source, Stream};
use super::words;
use study::{NotLlrs, quote};

/// The largest number of heading lines above the first row, such as a title, column names and units.
const MAX_HEADINGS: usize = 8;

/// A first column that only labels the rows, as pandas and R write it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Index {
    Absent,
    /// The header names an index column, whose labels can be anything.
    Declared,
    /// The rows have one value too many, and their first values count from 0.
    Counting,
}

pub(super) struct Rows<'a> {
    stream: Stream<'a>,
    content: Content,
    width: usize,
    header: Header,
    line: Vec<u8>,
    line_number: usize,
    after_return: bool,
    headings: usize,
    /// The number of lines of numbers read so far.
    rows: u64,
    /// Whether each line has one value.
    is_column: bool,
    /// The distance in lines between consecutive values of a single column.
    step: Option<usize>,
    /// Whether a line that was skipped as a heading looks like a missing or corrupted value.
    has_odd_heading: bool,
    /// Whether the only line so far is a lone 0, which may be a column name.
    may_be_name: bool,
    index: Index,
}

impl<'a> Rows<'a> {
    pub(super) fn new(stream: Stream<'a>, content: Content, width: usize, header: Header) -> Self {
        Self {
            stream,
            content,
            width,
            header,
            line: Vec::new(),
            line_number: 0,
            after_return: false,
            headings: 0,
            rows: 0,
            is_column: false,
            step: None,
            has_odd_heading: false,
            may_be_name: false,
            index: Index::Absent,
        }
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

    /// Appends the values of the next line that has any, and counts them.
    fn append_line(&mut self, values: &mut Vec<f32>) -> Result<usize, String> {
        while self.read_line()? {
            let line = String::from_utf8_lossy(&self.line);
            let line = line.strip_prefix("Unnamed: 0").unwrap_or(&line);
            let all = split(line);
            if all.is_empty() {
                continue;
            } else if self.rows == 0 && self.header != Header::No && self.declares_index(&all) {
                (self.index, self.headings) = (Index::Declared, self.headings + 1);
                continue;
            }
            let is_counting = self.rows == 0
                && self.index == Index::Absent
                && all.len() == self.width + 1
                && all[0] == "0"
                && self.content == Content::Llrs;
            let fields = &all[usize::from(is_counting || self.index != Index::Absent)..];
            if fields.is_empty() {
                return Err("the row has a label but no value".to_owned());
            }
            let are_digits = |digits: &[u8]| {
                fields.iter().all(|field| {
                    !field.is_empty() && field.bytes().all(|byte| digits.contains(&byte))
                })
            };
            let parsed: Vec<Option<f32>> = match self.content {
                Content::Llrs
                    if fields.len() < self.width
                        && fields[..].iter().map(|field| field.len()).sum::<usize>()
                            == self.width
                        && are_digits(b"01") =>
                {
                    return Err(format!("{}; add --hard-bits", NotLlrs::HardBits));
                }
                Content::Words if words::is_strand(line) => {
                    return Err("this is a strand of DNA, but the channel is binary; map the bases to bits first".to_owned());
                }
                Content::Words => words::symbols(fields)?,
                // Bits may be written without separators, in groups of any size.
                Content::Messages | Content::HardBits if are_digits(b"0123456789") => {
                    fields.concat().bytes().map(|digit| Some(f32::from(digit - b'0'))).collect()
                }
                _ => fields.iter().map(|field| number(field)).collect(),
            };
            if self.rows == 0 && self.is_heading(line, fields, &parsed)? {
                let is_missing = ["n/a", "na", "null", "none"]
                    .iter()
                    .any(|word| fields[0].eq_ignore_ascii_case(word));
                self.has_odd_heading |= self.header == Header::Auto
                    && (is_missing
                        || fields[0].starts_with('#')
                        || parsed.iter().any(Option::is_some));
                self.headings += 1;
                continue;
            } else if is_counting {
                self.index = Index::Counting;
                crate::progress::warn(
                    "the rows have one value too many and the first is 0, so the first column is taken as an index",
                );
            } else if self.index == Index::Counting && all[0] != self.rows.to_string() {
                return Err(format!(
                    "the first column was taken as an index, but here it is `{}`",
                    quote(all[0])
                ));
            }
            if let Some(index) = parsed.iter().position(Option::is_none) {
                return Err(format!(
                    "value {}, `{}`, is not a number",
                    index + 1,
                    quote(fields[index])
                ));
            }
            // pandas names a single column 0 and writes every float with a decimal point, so a first line of 0 is
            // ambiguous.
            if std::mem::take(&mut self.may_be_name) && fields[0].contains('.') {
                return Err("the first line, 0, may be the column's name; say which with --header yes or --header no".to_owned());
            }
            self.may_be_name = (self.rows, self.headings, self.header) == (0, 0, Header::Auto)
                && fields == ["0"]
                && self.width > 1;
            self.rows += 1;
            values.extend(parsed.iter().flatten());
            return Ok(parsed.len());
        }
        if self.rows > 0 || self.headings == 0 {
            Ok(0)
        } else {
            Err("the file has text, but no row of numbers".to_owned())
        }
    }

    /// Whether a line is a header with a column before those of the values, unnamed or named as an index.
    fn declares_index(&self, fields: &[&str]) -> bool {
        let is_label = ["", "index", "frame", "id", "row"]
            .iter()
            .any(|name| fields[0].eq_ignore_ascii_case(name));
        let is_name =
            |(place, field): (usize, &&str)| number(field).is_none_or(|name| name == place as f32);
        let names = &fields[1..];
        is_label
            && ([1, self.width].contains(&names.len())
                || self.content == Content::Words && names.len() > 1)
            && names.iter().enumerate().all(is_name)
            && (self.header == Header::Yes || !are_numbered_out_of_order(names))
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
            && self.index == Index::Absent
            && fields.iter().enumerate().all(|(index, field)| *field == index.to_string())
        {
            return Err("the first row counts 0, 1, 2, …, which may be column names; say which with --header yes or --header no".to_owned());
        }
        if fields.len() == self.width && are_numbered_out_of_order(fields) {
            return Err("the header numbers its columns out of order, but values are read from left to right; sort the columns, or confirm them with --header yes".to_owned());
        }
        let is_word = |field: &&str| words::resembles_word(field, self.width);
        if self.holds_a_frame(line) || self.content == Content::Words && fields.iter().any(is_word)
        {
            return Ok(false);
        }
        // A data row with a typing error still consists mostly of fields that start like numbers.
        let is_word = |(field, parsed): &(&&str, &Option<f32>)| {
            parsed.is_none()
                && !field.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
        };
        let words = fields.iter().zip(parsed).filter(is_word).count();
        Ok(self.headings < MAX_HEADINGS
            && (words == fields.len()
                || words > 0 && 2 * words >= fields.len() && fields.len() != self.width))
    }

    /// Whether the line consists mostly of a frame's values. It splits at every separator, since a stray word can make
    /// `split` choose the wrong one.
    fn holds_a_frame(&self, line: &str) -> bool {
        let tokens = without_comment(line).split(|c: char| c.is_whitespace() || ",;\"".contains(c));
        let (numbers, words): (Vec<&str>, Vec<&str>) =
            tokens.filter(|token| !token.is_empty()).partition(|token| number(token).is_some());
        let is_message = |token: &&str| {
            token.len() == self.width && token.bytes().all(|byte| b"01".contains(&byte))
        };
        numbers.len() > 2 * words.len() && 2 * numbers.len() >= self.width
            || self.content != Content::Llrs && numbers.iter().any(is_message)
    }
}

impl Source for Rows<'_> {
    fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, String> {
        let count = self.append_line(values)?;
        if self.rows == 1
            && count == 1
            && self.content == Content::Words
            && self.header == Header::Auto
        {
            return Err("the first word has one symbol; write each word on one line, and say with --header yes or --header no whether this is a column's name".to_owned());
        } else if self.rows == 1 && count == 1 && self.width > 1 && self.content != Content::Words {
            // A first value that is taken for a name would shift every frame.
            if self.headings > 1 || self.has_odd_heading {
                return Err("what stands above this column may be a missing value; leave at most its name there, and confirm that with --header yes".to_owned());
            }
            self.is_column = true;
        }
        if !self.is_column || count == 0 {
            return Ok(count > 0);
        }
        let (mut count, mut lines) = (count, 1);
        while count == 1 && lines < self.width {
            let previous = self.line_number;
            (count, lines) = (self.append_line(values)?, lines + 1);
            // Some programs leave an empty line after every value.
            let step = self.line_number - previous;
            if count > 0 && step != *self.step.get_or_insert(step) {
                return Err(
                    "a line of the column has no value; an erasure is written as 0".to_owned()
                );
            }
        }
        match count {
            1 => Ok(true),
            0 => Err(format!(
                "the column ends after {} of this frame's {} values",
                lines - 1,
                self.width
            )),
            _ => Err(format!(
                "the first line had one value, as in a column, but this one has {count}"
            )),
        }
    }

    fn is_ready(&self) -> bool {
        let ends = self
            .stream
            .buffer()
            .trim_ascii_start()
            .iter()
            .filter(|&&byte| byte == b'\n' || byte == b'\r');
        // A line may end in CR and LF, so a column needs up to two such bytes for each value.
        let needed = if self.is_column { 2 * self.width } else { 1 };
        ends.take(needed).count() == needed
    }

    fn line(&self) -> usize {
        self.line_number
    }
}

/// Whether names such as `llr0`, `llr10`, `llr1` share a stem and their numbers do not ascend.
fn are_numbered_out_of_order(names: &[&str]) -> bool {
    let stem = names[0].trim_end_matches(|c: char| c.is_ascii_digit());
    let numbers: Option<Vec<u64>> =
        names.iter().map(|name| name.strip_prefix(stem)?.parse().ok()).collect();
    stem.contains(char::is_alphabetic) && numbers.is_some_and(|numbers| !numbers.is_sorted())
}
