//! Streams the user's messages and LLRs, one row at a time, from a file of any supported kind.

mod binary;
mod fields;
mod kind;
mod matlab;
mod npy;
mod rows;
mod shape;
mod source;
mod words;

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use config::internal::{Element, Workspace};
use study::{BadInput, NotLlrs, SoftBitCheck, text};
use zip::ZipArchive;

use self::binary::{Numbers, TypeOrigin};
use self::kind::Format;
use self::rows::Rows;
use self::shape::{Axis, Wanted};
pub(crate) use self::source::Content;
use self::source::{Header, Source, stream, whole};
pub(crate) use self::words::ERASURE;

/// How a data file is laid out.
#[derive(clap::Args)]
pub(crate) struct Layout {
    /// The format of the data
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    format: Format,
    /// Whether the first row of a text file names its columns
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    header: Header,
    /// The array to read from a .mat, .m or .npz file, such as llr or rx.llr [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// Where an array has its frames [default: rows in NumPy's files, whichever fits in MATLAB's]
    #[arg(long, value_enum, ignore_case = true)]
    frames_in: Option<Axis>,
}

pub(crate) struct Frames<'a> {
    path: &'a Path,
    content: Content,
    width: usize,
    source: Box<dyn Source + 'a>,
    is_live: bool,
    frames: u64,
    /// The check that the values look like LLRs. It is not used for bits.
    pub(crate) check: SoftBitCheck,
}

trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

impl Layout {
    /// Opens a file whose rows have `width` values, and passes its frames to `take`.
    pub(crate) fn read(
        &self,
        path: &Path,
        content: Content,
        width: usize,
        take: impl FnOnce(&mut Frames<'_>) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let bad = |problem: String| BadInput::in_file(path, problem);
        let (mut input, is_live) = (text::open(path)?, path == Path::new("-") || !path.is_file());
        let start = first_bytes(&mut *input).map_err(|error| bad(error.to_string()))?;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let (format, encoding) =
            (self.format.resolve(&start, &extension).map_err(bad)?, text::encoding(&start));
        let is_script = format == Format::Text
            && (extension == "m"
                || encoding.is_ok_and(|encoding| Workspace::is_script(&encoding.decode(&start).0)));
        if content == Content::Words && (format != Format::Text || is_script) {
            let problem =
                "received words differ in length, so they are read only from text, one word a line";
            return Err(bad(problem.to_owned()).into());
        }
        let has_variables = is_script || matches!(format, Format::Mat | Format::Npz);
        if self.variable.is_some() && !has_variables
            || self.frames_in == Some(Axis::Columns) && !has_variables && format != Format::Npy
        {
            return Err(bad(
                "--variable is for .mat, .m and .npz files, and --frames-in also for .npy"
                    .to_owned(),
            )
            .into());
        }

        let wanted = Wanted { width, axis: self.frames_in, variable: self.variable.as_deref() };
        let mut archive;
        let bytes = Cursor::new(start).chain(input);
        let raw = |bytes, kind, size, origin| {
            Box::new(Numbers::new(stream(bytes), Element::little(kind, size), width, origin))
        };
        let variable = |file: Vec<u8>| {
            let (variable, note) = matlab::Variable::read(&file, wanted).map_err(bad)?;
            note.iter().for_each(|note| {
                crate::progress::note(&format!("note: {}: {note}", path.display()))
            });
            Ok::<_, BadInput>(Box::new(variable))
        };
        let source: Box<dyn Source> = match format {
            Format::Auto => raw(bytes, 'f', 4, TypeOrigin::Guessed),
            Format::F32 => raw(bytes, 'f', 4, TypeOrigin::Declared),
            Format::F64 => raw(bytes, 'f', 8, TypeOrigin::Declared),
            Format::I8 => raw(bytes, 'i', 1, TypeOrigin::Declared),
            Format::I16 => raw(bytes, 'i', 2, TypeOrigin::Declared),
            Format::Npy => Box::new(npy::open(stream(bytes), wanted).map_err(bad)?),
            Format::Mat => variable(whole(bytes, "a .mat file").map_err(bad)?)?,
            Format::Npz => {
                // A zip archive has its directory at the end, so it needs a seekable input.
                let file: Box<dyn Seekable> = if is_live {
                    Box::new(Cursor::new(whole(bytes, "a .npz file from a pipe").map_err(bad)?))
                } else {
                    Box::new(BufReader::new(
                        File::open(path).map_err(|error| bad(error.to_string()))?,
                    ))
                };
                archive = ZipArchive::new(file).map_err(npy::damaged).map_err(bad)?;
                Box::new(npy::open_member(&mut archive, wanted).map_err(bad)?)
            }
            Format::Text if is_script => variable(whole(bytes, "MATLAB text").map_err(bad)?)?,
            Format::Text => {
                let decoded =
                    text::decode(bytes, encoding.map_err(|problem| bad(problem.to_owned()))?);
                Box::new(Rows::new(stream(decoded), content, width, self.header))
            }
        };
        take(&mut Frames {
            path,
            content,
            width,
            source,
            is_live,
            frames: 0,
            check: SoftBitCheck::default(),
        })
    }
}

/// Reads enough bytes to detect the format, without waiting on a pipe for more than one line.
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

impl Frames<'_> {
    /// Appends the next row to `values`; false at the end. A bad row appends nothing.
    pub(crate) fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, BadInput> {
        let start = values.len();
        let read = self.source.append_next(values);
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
                Err(BadInput::at_line(self.path, self.source.line(), problem))
            }
        }
    }

    fn check(&mut self, row: &[f32]) -> Result<(), String> {
        let (unit, size) = match self.content {
            Content::Messages => ("bits", "k"),
            Content::HardBits => ("bits", "n"),
            Content::Llrs => ("LLRs", "n"),
            Content::Words => {
                if self.frames == 0 && row.contains(&ERASURE) && !row.contains(&0.0) {
                    let doubt = "the first word has no 0; a symbol is 0 or 1, and -1 is an erasure, not a sign";
                    crate::progress::warn(&BadInput::in_file(self.path, doubt).0);
                }
                let stray = row.iter().position(|value| ![0.0, 1.0, ERASURE].contains(value));
                return match stray {
                    Some(index) => Err(format!(
                        "value {} is {}; a symbol is 0, 1, or ? or -1 for an erasure",
                        index + 1,
                        row[index]
                    )),
                    None => Ok(()),
                };
            }
        };
        if row.len() != self.width {
            return Err(format!(
                "found {} {unit}, but the code has {size} = {}",
                row.len(),
                self.width
            ));
        } else if self.content != Content::Llrs {
            let stray = row.iter().position(|&value| value != 0.0 && value != 1.0);
            return stray.map_or(Ok(()), |index| {
                Err(format!("value {} is {}; only 0 and 1 are allowed", index + 1, row[index]))
            });
        } else if row.iter().fold(false, |any, value| any | value.is_nan()) {
            let index = row.iter().take_while(|value| !value.is_nan()).count();
            return Err(format!("value {} is NaN; an erasure is written as 0", index + 1));
        }
        let advise = |cause: NotLlrs| {
            let hard = if cause == NotLlrs::Probabilities {
                ""
            } else {
                "Add --hard-bits for hard bits. "
            };
            format!("{cause}. {hard}To read them as LLRs all the same, add --soft-bits")
        };
        if self.source.is_unsigned() {
            self.check.unsigned_type().map_err(advise)?;
        }
        let doubt = self.check.frame(row).map_err(advise)?;
        doubt
            .into_iter()
            .for_each(|doubt| crate::progress::warn(&BadInput::in_file(self.path, doubt).0));
        Ok(())
    }

    /// Whether reading the next row may block, in which case the caller should flush its output first.
    pub(crate) fn may_wait(&self) -> bool {
        self.is_live && !self.source.is_ready()
    }
}
