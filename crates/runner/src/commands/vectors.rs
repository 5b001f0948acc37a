//! `runner vectors`.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use config::internal::{TestFrame, TestVectors};
use polar_core::FixedPoint;
use study::{BadInput, Registry, StudyError};

use super::options::code_file;
use crate::progress::note;

/// What each file holds. It is copied into the folder.
const FORMATS: &str = include_str!("vector_formats.txt");

#[derive(clap::Args)]
pub(crate) struct Vectors {
    /// A TOML file with a polar code, and the decoder `scl` with arithmetic = "fixed"
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
    /// The noise level of biAWGN
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    ebn0_db: f64,
    /// The number of frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
    /// A folder that is empty or does not exist yet
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The seed of the messages and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Vectors {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let file = code_file(&self.code, registry)?;
        let mut vectors = TestVectors::new(&file, self.ebn0_db, self.seed)?;
        if fs::read_dir(&self.out).is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(
                BadInput::in_file(&self.out, "the folder is not empty; name another").into()
            );
        }
        let of_output = |error| StudyError::of_output(&self.out, error);
        fs::create_dir_all(&self.out).map_err(of_output)?;
        let mut files = FrameFiles::create(&self.out, &vectors).map_err(of_output)?;
        for number in 0..self.frames {
            files.write(number, &vectors.next_frame()?).map_err(of_output)?;
        }
        files.flush().map_err(of_output)?;
        self.write_settings(&vectors, &file.tables).map_err(of_output)?;
        note(&format!(
            "Wrote {} frames to {}; README.txt describes the files.",
            self.frames,
            self.out.display()
        ));
        Ok(())
    }

    /// Writes the files that do not depend on the frames.
    fn write_settings(&self, vectors: &TestVectors, tables: &impl Display) -> io::Result<()> {
        let TestVectors { code, widths, list_size, .. } = vectors;
        let parameters = [
            ("FRAMES", self.frames as usize),
            ("N", code.mother_length()),
            ("SENT_BITS", code.n()),
            ("K", code.k()),
            ("LIST_SIZE", *list_size),
            ("LLR_BITS", widths.llr_bits() as usize),
            ("FRACTION_BITS", widths.fraction_bits() as usize),
            ("INTERNAL_BITS", widths.internal_bits() as usize),
            ("LEAF_BITS", leaf_bits(*widths) as usize),
            ("METRIC_BITS", widths.metric_bits() as usize),
        ];
        let parameters =
            parameters.map(|(name, value)| format!("localparam {name} = {value};\n")).concat();
        fs::write(self.out.join("parameters.vh"), &parameters)?;
        let frozen =
            (0..code.mother_length()).map(|input| code.info_set().binary_search(&input).is_err());
        let mut file = create(&self.out, "frozen.hex")?;
        write_words(&mut file, 1, frozen)?;
        file.flush()?;
        let Self { ebn0_db, seed, .. } = self;
        let settings = format!(
            "Test vectors of polarguard {}, on biAWGN at Eb/N0 = {ebn0_db} dB with the seed {seed}.\n\n{tables}\n\n{parameters}\n",
            env!("CARGO_PKG_VERSION")
        );
        fs::write(self.out.join("README.txt"), settings + FORMATS)
    }
}

/// The first leaf is reached through check nodes alone, so it can be as wide as a channel value.
fn leaf_bits(widths: FixedPoint) -> u32 {
    widths.llr_bits().max(widths.internal_bits())
}

fn create(folder: &Path, name: &str) -> io::Result<BufWriter<File>> {
    File::create(folder.join(name)).map(BufWriter::new)
}

/// Writes a line of hexadecimal digits for each value, in two's complement of `bits` bits.
fn write_words(
    file: &mut impl Write,
    bits: u32,
    values: impl IntoIterator<Item = impl Into<i64>>,
) -> io::Result<()> {
    let (mask, digits) = ((1_i64 << bits) - 1, bits.div_ceil(4) as usize);
    values.into_iter().try_for_each(|value| writeln!(file, "{:0digits$x}", value.into() & mask))
}

const TABLES: [(&str, &str); 3] = [
    ("frames.csv", "frame,message,codeword,status,decoded,log2_ratio"),
    ("llrs.csv", "frame,position,received,llr"),
    ("leaves.csv", "frame,leaf,place,llr,parent,bit,metric"),
];

const MEMORIES: [&str; 9] = [
    "messages.hex",
    "codewords.hex",
    "llrs.hex",
    "leaf_llrs.hex",
    "parents.hex",
    "bits.hex",
    "metrics.hex",
    "accepted.hex",
    "decoded.hex",
];

/// The files that grow with each frame, in the order of [`TABLES`] and of [`MEMORIES`].
struct FrameFiles {
    tables: Vec<BufWriter<File>>,
    memories: Vec<BufWriter<File>>,
    widths: FixedPoint,
    list_size: usize,
}

impl FrameFiles {
    fn create(folder: &Path, vectors: &TestVectors) -> io::Result<Self> {
        let table = |(name, header): (&str, &str)| {
            let mut file = create(folder, name)?;
            writeln!(file, "{header}").map(|()| file)
        };
        Ok(Self {
            tables: TABLES.into_iter().map(table).collect::<io::Result<_>>()?,
            memories: MEMORIES
                .iter()
                .map(|name| create(folder, name))
                .collect::<io::Result<_>>()?,
            widths: vectors.widths,
            list_size: vectors.list_size,
        })
    }

    fn write(&mut self, number: u32, frame: &TestFrame) -> io::Result<()> {
        self.write_tables(number, frame)?;
        self.write_memories(frame)
    }

    fn write_tables(&mut self, number: u32, frame: &TestFrame) -> io::Result<()> {
        let TestFrame { message, codeword, llrs, trace, decision } = frame;
        let (status, decoded) = match decision.accepted[0] {
            true => ("accepted", decision.messages.iter().map(u8::to_string).collect()),
            false => ("erased", String::new()),
        };
        let ratio = cell(decision.log2_ratio.first().filter(|ratio| !ratio.is_nan()));
        writeln!(self.tables[0], "{number},{message},{codeword},{status},{decoded},{ratio}")?;
        for position in 0..llrs.len().max(trace.channel_values.len()) {
            let (received, value) =
                (cell(llrs.get(position)), cell(trace.channel_values.get(position)));
            writeln!(self.tables[1], "{number},{position},{received},{value}")?;
        }
        for (index, leaf) in trace.leaves.iter().enumerate() {
            for (place, path) in leaf.survivors.iter().enumerate() {
                let (llr, bit) = (cell(leaf.llrs.get(place)), u8::from(path.bit));
                writeln!(
                    self.tables[2],
                    "{number},{index},{place},{llr},{},{bit},{}",
                    path.parent, path.metric
                )?;
            }
        }
        Ok(())
    }

    fn write_memories(&mut self, frame: &TestFrame) -> io::Result<()> {
        let (TestFrame { message, codeword, trace, decision, .. }, files) =
            (frame, &mut self.memories);
        write_words(&mut files[0], 1, message.iter())?;
        write_words(&mut files[1], 1, codeword.iter())?;
        write_words(&mut files[2], self.widths.llr_bits(), trace.channel_values.iter().copied())?;
        let place_bits = self.list_size.next_power_of_two().ilog2().max(1);
        for leaf in &trace.leaves {
            let llrs = (0..self.list_size).map(|place| leaf.llrs.get(place).copied().unwrap_or(0));
            write_words(&mut files[3], leaf_bits(self.widths), llrs)?;
            let paths = || (0..self.list_size).map(|place| leaf.survivors.get(place));
            write_words(
                &mut files[4],
                place_bits,
                paths().map(|own| own.map_or(0, |own| own.parent as u32)),
            )?;
            write_words(&mut files[5], 1, paths().map(|own| own.is_some_and(|own| own.bit)))?;
            write_words(
                &mut files[6],
                self.widths.metric_bits(),
                paths().map(|own| own.map_or(0, |own| own.metric)),
            )?;
        }
        write_words(&mut files[7], 1, decision.accepted.iter().copied())?;
        write_words(&mut files[8], 1, decision.messages.iter().copied())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.tables.iter_mut().chain(&mut self.memories).try_for_each(Write::flush)
    }
}

/// A cell that is empty without a value.
fn cell(value: Option<impl Display>) -> String {
    value.map_or_else(String::new, |value| value.to_string())
}
