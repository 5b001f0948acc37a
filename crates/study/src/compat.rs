//! The deprecated [`CodeFile`], which wraps a [`CodecFile`] of a polar code.
#![allow(deprecated)]

use std::path::Path;

use config::{BadInput, CodecFile, Receivers, Registry, Rntis};
use polar_core::{Bits, InputError, Segmented, Simd};

/// A [`CodecFile`] of a polar code.
#[deprecated(since = "0.1.1", note = "use `CodecFile`")]
#[derive(Debug, Clone)]
pub struct CodeFile {
    /// The code, without any scrambling.
    pub code: Segmented,
    /// The file's tables, for [`CodeFile::from_value`] or as parts of a config.
    pub tables: serde_json::Value,
    /// Warnings about settings that are allowed but are probably mistakes.
    pub warnings: Vec<String>,
    file: CodecFile,
}

impl CodeFile {
    /// From a TOML file, or from standard input for `-`.
    ///
    /// # Errors
    /// As [`CodecFile::load`], and if the code is not a polar code.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self, BadInput> {
        Self::of(CodecFile::load(path, registry)?)
    }

    /// From the text of such a file.
    ///
    /// # Errors
    /// As [`CodeFile::load`].
    pub fn from_toml(text: &str, registry: &Registry) -> Result<Self, BadInput> {
        Self::of(CodecFile::from_toml(text, registry)?)
    }

    /// From anything that serialises to its tables.
    ///
    /// # Errors
    /// As [`CodeFile::load`].
    pub fn from_value(
        value: &impl serde::Serialize,
        registry: &Registry,
    ) -> Result<Self, BadInput> {
        Self::of(CodecFile::from_value(value, registry)?)
    }

    /// The bits that are sent for a message, scrambled if the file says so.
    ///
    /// # Errors
    /// If the message does not have k bits.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        if self.file.has_scrambled_message() {
            return self.file.encode(message);
        }
        Ok(self.file.scramble(self.code.encode(message)?))
    }

    /// Builds the file's decoder and detector.
    ///
    /// # Errors
    /// As [`CodecFile::receivers`].
    pub fn receivers(&self, simd: Simd, rntis: Option<&Rntis>) -> Result<Receivers, BadInput> {
        let mut file = self.file.clone();
        file.code = self.code.to_generic();
        file.receivers(simd, rntis)
    }

    fn of(file: CodecFile) -> Result<Self, BadInput> {
        let (tables, warnings) = (file.tables.clone(), file.warnings.clone());
        Ok(Self { code: file.polar()?, tables, warnings, file })
    }
}
