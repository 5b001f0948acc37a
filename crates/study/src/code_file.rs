//! A file that describes one code, and for decoding its decoder and detector.

use std::path::Path;
use std::sync::Arc;

use detect::Receiver;
use experiments::DetectorSpec;
use polar_core::{Algorithm, Segmented, Simd};

use crate::error::BadInput;
use crate::parts::missing_parameter;
use crate::registry::{Detection, Registry};
use crate::schema::Schema;
use crate::settings::{Node, Reader};
use crate::sweep;

/// A code file.
#[derive(Debug, Clone)]
pub struct CodeFile {
    /// The code.
    pub code: Segmented,
    decoder: Arc<dyn Algorithm>,
    /// Only decoding needs the detector's parameter, so a missing one is an error held back.
    detector: Result<Detection, BadInput>,
}

impl CodeFile {
    /// From a TOML file, or from standard input for `-`.
    pub fn load(path: &Path, registry: &Registry) -> Result<Self, BadInput> {
        let root = Node::load(path)?;
        let point = sweep::code_file(&root, &Schema::new(registry)?)?;
        let mut reader = Reader::new(&point, &root);
        let code = reader.code(None)?.build(None).map_err(|error| reader.code_error(&error))?.code;
        let decoder = registry.read_decoder(&mut reader)?;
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
        Ok(Self { code, decoder, detector })
    }

    /// Its decoder and its detector, and whether that tests a statistic from the registry.
    pub fn receiver(&self, simd: Simd) -> Result<(Receiver, bool), BadInput> {
        let (spec, own) = self.detector.clone()?;
        let (is_own, statistic) = (own.is_some(), own.unwrap_or_else(|| spec.kind().statistic()));
        let receiver =
            Receiver::new(&self.code, &*self.decoder, statistic, spec.kind().threshold(), simd);
        Ok((receiver.map_err(|error| BadInput(error.to_string()))?, is_own))
    }
}
