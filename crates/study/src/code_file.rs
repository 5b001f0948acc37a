//! A file that describes one code, and for decoding its decoder and detector.

use std::path::Path;
use std::sync::Arc;

use experiments::{CodeSpec, DetectorSpec, Profile};
use polar_core::{Bits, InputError, PolarAlgorithm, Segmented};

use crate::config::NO_FILE;
use crate::error::BadInput;
use crate::parts::missing_parameter;
use crate::registry::{Detection, Registry};
use crate::schema::{Schema, unique};
use crate::settings::{Node, Reader};
use crate::sweep;

/// A code file.
#[derive(Debug, Clone)]
pub struct CodeFile {
    /// The code, without any scrambling.
    pub code: Segmented,
    /// The file's tables, for [`CodeFile::from_value`] or as parts of a config.
    pub tables: serde_json::Value,
    /// What is allowed but probably a mistake.
    pub warnings: Vec<String>,
    pub(crate) spec: CodeSpec,
    pub(crate) scrambling: Option<Bits>,
    /// For a PDCCH.
    pub(crate) rnti: Option<u16>,
    pub(crate) decoder: Arc<dyn PolarAlgorithm>,
    pub(crate) list_size: usize,
    /// Only decoding needs the detector's parameter, so a missing one is an error held back.
    pub(crate) detector: Result<Detection, BadInput>,
}

impl CodeFile {
    /// From a TOML file, or from standard input for `-`.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::load(path)?, registry)
    }

    /// From the text of such a file.
    pub fn from_toml(text: &str, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::parse(text, Path::new(NO_FILE))?, registry)
    }

    /// From anything that serialises to its tables.
    pub fn from_value(
        value: &impl serde::Serialize,
        registry: &Registry,
    ) -> Result<Self, BadInput> {
        Self::read(&Node::of_value(value, Path::new(NO_FILE))?, registry)
    }

    fn read(root: &Node, registry: &Registry) -> Result<Self, BadInput> {
        let point = sweep::code_file(root, &Schema::new(registry)?)?;
        let mut reader = Reader::new(&point, root);
        let spec = reader.code(None)?;
        let code = spec.build(None).map_err(|error| reader.code_error(&error))?.code;
        let scrambling = reader.scrambling(&spec)?;
        let decoder = registry.read_decoder(&mut reader, code.first().outer().parity_bits())?;
        let detector = match registry.read_detector(
            &mut reader,
            code.first().outer().parity_bits(),
            &*decoder,
        )? {
            fixed @ (DetectorSpec::Fixed(_), _) => Ok(fixed),
            (open, _) => Err(missing_parameter(
                &reader,
                open,
                "a value; an `snr-threshold` experiment finds the best one",
            )),
        };
        sweep::refuse_unused(std::slice::from_ref(&point), "this code file")?;
        let rnti = if let Profile::Standard(nr::NrChannel::Pdcch { rnti }) = spec.profile {
            Some(rnti)
        } else {
            None
        };
        let list_size = reader.setting("list_size").map_or(1, |size| size as usize);
        Ok(Self {
            code,
            tables: root.to_value(),
            warnings: unique(reader.warnings.into_iter()),
            spec,
            scrambling,
            rnti,
            decoder,
            list_size,
            detector,
        })
    }

    /// The bits that are sent for a message, scrambled if the file says so.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        let codeword = self.code.encode(message)?;
        Ok(match &self.scrambling {
            Some(scrambling) => {
                codeword.iter().zip(scrambling.iter()).map(|(a, b)| a != b).collect()
            }
            None => codeword,
        })
    }
}
