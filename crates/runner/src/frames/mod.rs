//! Streams the user's messages and LLRs, one row at a time, from text, .npy or raw f32.

mod binary;
mod npy;
mod rows;
mod source;

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use self::binary::{Element, Numbers};
use self::rows::Rows;
pub(crate) use self::source::Content;
use self::source::Header;
use study::BadInput;
use study::text;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// By the file's first bytes and its extension
    Auto,
    /// Numbers separated by commas, semicolons, tabs or spaces
    Text,
    /// A NumPy array
    Npy,
    /// Little-endian 32-bit floats, as GNU Radio's file sink writes them
    F32,
}

/// How a data file is laid out.
#[derive(clap::Args)]
pub(crate) struct Layout {
    /// The format of the data
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    format: Format,
    /// Whether the first row of a text file names its columns
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    header: Header,
}

enum Source {
    Rows(Rows),
    Numbers(Numbers),
}

pub(crate) struct Frames {
    path: PathBuf,
    content: Content,
    width: usize,
    source: Source,
    frames: u64,
}

impl Layout {
    /// Opens a file whose rows have `width` values.
    pub(crate) fn open(
        &self,
        path: &Path,
        content: Content,
        width: usize,
    ) -> Result<Frames, BadInput> {
        let bad = |problem: String| BadInput::in_file(path, problem);
        let mut input = text::open(path)?;
        let start = first_bytes(&mut *input).map_err(|error| bad(error.to_string()))?;
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let format = match self.format {
            Format::Auto if start.starts_with(npy::MAGIC) || extension == "npy" => Format::Npy,
            Format::Auto if extension == "f32" => Format::F32,
            Format::Auto if extension == "csv" || extension == "txt" || text::is_text(&start) => {
                Format::Text
            }
            Format::Auto => Format::F32,
            given => given,
        };
        let encoding = text::encoding(&start);
        let bytes = Cursor::new(start).chain(input);
        let stream = |reader: Box<dyn Read>| BufReader::with_capacity(1 << 16, reader);
        let source = match format {
            Format::Npy => Source::Numbers(npy::open(stream(Box::new(bytes)), width).map_err(bad)?),
            Format::F32 => {
                Source::Numbers(Numbers::new(stream(Box::new(bytes)), Element::RAW, None))
            }
            _ => {
                let decoded =
                    text::decode(bytes, encoding.map_err(|problem| bad(problem.to_owned()))?);
                Source::Rows(Rows::new(stream(Box::new(decoded)), content, width, self.header))
            }
        };
        Ok(Frames { path: path.to_owned(), content, width, source, frames: 0 })
    }
}

/// Enough to tell the format by, without waiting on a live pipe for more than a line.
fn first_bytes(input: &mut dyn BufRead) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    while start.len() < 16 && !start.ends_with(b"\n") {
        let available = input.fill_buf()?;
        if available.is_empty() {
            break;
        }
        start.extend_from_slice(available);
        let count = available.len();
        input.consume(count);
    }
    Ok(start)
}

impl Frames {
    /// Appends the next row to `values`; false at the end. A bad row appends nothing.
    pub(crate) fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, BadInput> {
        let start = values.len();
        let read = match &mut self.source {
            Source::Rows(rows) => rows.append_next(values),
            Source::Numbers(numbers) => numbers.append_next(self.width, values),
        };
        match read.and_then(|more| {
            if more { self.check(&values[start..]).map(|()| true) } else { Ok(false) }
        }) {
            Ok(more) => {
                self.frames += 1;
                Ok(more)
            }
            Err(problem) => {
                values.truncate(start);
                let problem = format!("row {} (frame {}): {problem}", self.frames + 1, self.frames);
                Err(match &self.source {
                    Source::Rows(rows) => {
                        BadInput::at_line(&self.path, rows.line_number(), problem)
                    }
                    Source::Numbers(_) => BadInput::in_file(&self.path, problem),
                })
            }
        }
    }

    fn check(&self, row: &[f32]) -> Result<(), String> {
        let (unit, size) =
            if self.content == Content::Bits { ("bits", "k") } else { ("LLRs", "n") };
        if row.len() != self.width {
            return Err(format!(
                "found {} {unit}, but the code has {size} = {}",
                row.len(),
                self.width
            ));
        }
        let is_bad = |value: &f32| {
            value.is_nan() || self.content == Content::Bits && *value != 0.0 && *value != 1.0
        };
        match row.iter().position(is_bad) {
            Some(index) if self.content == Content::Bits => {
                Err(format!("value {} is {}; only 0 and 1 are allowed", index + 1, row[index]))
            }
            Some(index) => Err(format!("value {} is NaN; an erasure is written as 0", index + 1)),
            None => Ok(()),
        }
    }

    /// Whether the next row may keep us waiting, so that what is done should be written first.
    pub(crate) fn may_wait(&self) -> bool {
        match &self.source {
            Source::Rows(rows) => !rows.has_buffered_line(),
            Source::Numbers(numbers) => !numbers.has_buffered(self.width),
        }
    }
}
