//! Detects the format of a file from its name and its bytes.

use clap::ValueEnum;
use config::internal::{Element, Workspace};
use study::text;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    /// By the file's first bytes and its extension
    Auto,
    /// Numbers in rows or in one column, or MATLAB's x = [...]
    Text,
    /// A NumPy array
    Npy,
    /// An archive of NumPy arrays
    Npz,
    /// What MATLAB or Octave saves
    Mat,
    /// Little-endian 32-bit floats, as GNU Radio's file sink writes them
    F32,
    /// Little-endian 64-bit floats
    F64,
    /// Signed bytes
    I8,
    /// Little-endian signed 16-bit integers
    I16,
}

const SIGNATURES: [(&[u8], Format); 2] =
    [(b"\x93NUMPY", Format::Npy), (b"PK\x03\x04", Format::Npz)];

/// The first bytes of formats that are not supported, each with advice for the user.
const UNSUPPORTED: [(&[u8], &str); 7] = [
    (b"\x89HDF", "this is an HDF5 file; save the array as .npy, or as .mat with '-v7'"),
    (b"Octave-1-", "this is Octave's own binary format; save it again with -v7"),
    (b"\x1F\x8B\x08", "this file is compressed; pipe it through gunzip"),
    (b"\x28\xB5\x2F\xFD", "this file is compressed; pipe it through unzstd"),
    (b"RIFF", "this is a WAV file, which holds samples; demodulate them to LLRs first"),
    (b"PAR1", "this is a Parquet file; save the table as CSV"),
    (b"\xD0\xCF\x11\xE0", "this is a workbook; save the sheet as CSV"),
];

const COMPLEX_EXTENSIONS: [&str; 12] = [
    "cfile",
    "cf32",
    "fc32",
    "cf64",
    "c64",
    "cs16",
    "sc16",
    "cs8",
    "sc8",
    "cu8",
    "iq",
    "sigmf-data",
];

impl Format {
    /// The format of a file that begins with `start`, or `Auto` for a binary file of no known kind.
    pub(super) fn resolve(self, start: &[u8], extension: &str) -> Result<Self, String> {
        if let Some((_, problem)) =
            UNSUPPORTED.iter().find(|(signature, _)| start.starts_with(signature))
        {
            return Err((*problem).to_owned());
        }
        let signed = SIGNATURES
            .iter()
            .find(|(signature, _)| start.starts_with(signature))
            .map(|known| known.1)
            .or(Workspace::is_saved(start).then_some(Self::Mat));
        Ok(match (self, signed, extension) {
            (Self::Auto, Some(format), _) => format,
            // Octave's text with one variable is also plain rows between comments.
            (Self::Text, Some(Self::Mat), _) if start.starts_with(b"#") => Self::Text,
            (given, Some(format), _) if given != format => {
                return Err(format!(
                    "by its first bytes this file is {}, not {}; leave out --format",
                    format.name(),
                    given.name()
                ));
            }
            (Self::Auto, _, _) if COMPLEX_EXTENSIONS.contains(&extension) => {
                return Err(format!(
                    "a .{extension} file holds complex samples, not LLRs; demodulate them first. If they are real after all, or QPSK symbols whose two parts serve as LLRs, name their type with --format"
                ));
            }
            (Self::Auto, _, "pkl" | "pickle" | "pt") => {
                return Err("a pickle is not read; save the array with numpy.save".to_owned());
            }
            (Self::Auto, _, "csv" | "txt" | "m") => Self::Text,
            (Self::Auto, _, "npy" | "npz" | "f32" | "f64" | "i8" | "i16") => {
                Self::from_str(extension, true)?
            }
            (Self::Auto, ..) if text::is_text(start) => Self::Text,
            (Self::Auto, _, "mat") => Self::Mat,
            (given, ..) => given,
        })
    }

    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

/// The reason why `sample` does not look like LLRs of the type `element`, or `None` if it does.
pub(super) fn objection(element: Element, sample: &[u8]) -> Option<String> {
    let read = |kind, size| {
        let mut values = Vec::new();
        Element::little(kind, size).extend(sample, &mut values);
        values
    };
    let (values, bytes, shorts) = (read(element.kind, element.size), read('i', 1), read('i', 2));
    let every_other = |values: &[f32], first: usize, test: fn(f32) -> bool| {
        values.len() >= 8 && values.iter().skip(first).step_by(2).all(|&value| test(value))
    };
    let has_one_magnitude =
        |values: &[f32]| values.iter().all(|value| value.abs() == values[0].abs());
    let has_small_shorts = every_other(&bytes, 1, |high| high.abs() <= 2.0)
        && !every_other(&bytes, 0, |low| low.abs() <= 2.0);
    let is_misread = match element.kind {
        // Doubles with few significant bits read as `f32` with every other value zero. Integers that all have one
        // magnitude can look like floats of one scale, so they are tested separately.
        'f' => {
            !are_of_one_scale(&values)
                || element.size == 4 && every_other(&values, 0, |low| low == 0.0)
                || has_one_magnitude(&bytes)
                || has_one_magnitude(&shorts)
        }
        _ => {
            element.size == 1
                && (has_small_shorts
                    || every_other(&bytes, 1, |high| high == 0.0 || high == -1.0)
                        && bytes.len() >= 64)
        }
    };
    if element.kind == 'f' && !is_misread && every_other(&values, 1, |imaginary| imaginary == 0.0) {
        return Some(
            "every second value is zero, as in complex samples of a real signal".to_owned(),
        );
    }
    let doubles = read('f', 8);
    let are_doubles = 2 * doubles.iter().filter(|value| value.is_normal()).count() > doubles.len()
        && are_of_one_scale(&doubles);
    let likely = if has_small_shorts {
        "; they may be i16"
    } else if element.size != 8
        && are_doubles
        && !has_one_magnitude(&bytes)
        && !has_one_magnitude(&shorts)
    {
        "; they may be f64"
    } else {
        ""
    };
    is_misread.then(|| {
        format!(
            "its bytes do not look like LLRs of type {}{}{likely}",
            element.kind,
            8 * element.size
        )
    })
}

/// Whether the magnitudes lie within a few decades of their median, as those of LLRs do. Other data read as floats has
/// widely scattered exponents. Zeros, infinities and one large value that stands for a known bit are ignored.
fn are_of_one_scale(values: &[f32]) -> bool {
    let stand_in = values
        .iter()
        .map(|value| value.abs())
        .filter(|value| value.is_finite())
        .fold(0.0, f32::max);
    let is_ordinary = |value: &f32| {
        *value != 0.0 && !value.is_infinite() && (value.abs() != stand_in || stand_in < 1e4)
    };
    let mut magnitudes: Vec<f32> =
        values.iter().copied().filter(is_ordinary).map(f32::abs).collect();
    magnitudes.sort_unstable_by(f32::total_cmp);
    let Some(&median) = magnitudes.get(magnitudes.len() / 2) else {
        return values.iter().any(|&value| value != 0.0);
    };
    let is_outlier = |value: &&f32| {
        is_ordinary(value) && !(median / 65536.0..=median * 65536.0).contains(&value.abs())
    };
    let allowed = if values.len() < 24 { 0 } else { 2 };
    (1e-12..1e9).contains(&median)
        && values.chunks(64).all(|block| block.iter().filter(is_outlier).count() <= allowed)
}
