//! The requirement that `runner design` searches a code for.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use experiments::{
    CodeSpec, Context, Design, Designed, Detector, DetectorSpec, Profile, Progress,
    SimulationContext,
};
use polar_core::{OuterCode, Precoding, RateMatching, Simd};

use crate::built_in::is_joint;
use crate::config::NO_FILE;
use crate::error::{BadInput, StudyError};
use crate::registry::Registry;
use crate::schema::Schema;
use crate::settings::{Node, Reader};
use crate::sweep::{self, refuse_unused};
use crate::{CodeFile, designed, folder};

/// The search keeps several long lists and simulates hundreds of codes, which suits short ones.
const LONGEST: usize = 1024;

/// A requirement.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DesignFile {
    /// The search.
    pub design: Design,
    /// Its seed.
    pub seed: u64,
}

impl DesignFile {
    /// From a TOML file, or from standard input for `-`. The search is among built-in parts.
    pub fn load(path: &Path) -> Result<Self, BadInput> {
        Self::read(Node::load(path)?)
    }

    /// From anything that serialises to its tables.
    pub fn from_value(value: &impl serde::Serialize) -> Result<Self, BadInput> {
        Self::read(Node::of_value(value, Path::new(NO_FILE))?)
    }

    /// Searches, and keeps the best code so far in the file `out`. That must not exist yet, unless the search is to
    /// `resume` from its code. `report` gets the best code after each generation.
    pub fn search(
        &self,
        out: Option<&Path>,
        resume: bool,
        (simd, progress): (Simd, &dyn Progress),
        mut report: impl FnMut(&Designed),
    ) -> Result<Designed, StudyError> {
        let (mut design, mut seed) = (self.design.clone(), self.seed);
        match out {
            Some(path) if resume && path.exists() => {
                design.start = Some(self.start(path)?);
                // Another seed, so that the search goes on and does not repeat itself.
                let text = fs::read(path).map_err(|error| BadInput::in_file(path, error))?;
                seed =
                    text.iter().fold(seed, |seed, &byte| seed.wrapping_mul(257) ^ u64::from(byte));
            }
            // Find out now if the file cannot be written.
            Some(path) => File::create_new(path)
                .and_then(|_| fs::remove_file(path))
                .map_err(|error| StudyError::of_output(path, error))?,
            None => {}
        }
        let keep = |best: &Designed| {
            let is_new = design.start.as_ref() != Some(&best.code) || best.threshold.is_some();
            out.filter(|_| is_new)
                .map_or(Ok(()), |path| folder::write(path, designed::text(&design, best)))
        };
        let simulation = SimulationContext::new(seed)
            .with_simd(simd)
            .with_context(Context::default().with_progress(progress));
        let found = design.search(&simulation, |best| keep(best).map(|()| report(best)))?;
        keep(&found).map(|()| found)
    }

    /// The code of a file, if it is one that this search could have written.
    fn start(&self, path: &Path) -> Result<CodeSpec, BadInput> {
        let CodeFile { code, mut spec, .. } = CodeFile::load(path, &Registry::default())?;
        let Design { n, k, .. } = self.design;
        let is_plain = matches!(spec.outer, OuterCode::None | OuterCode::Crc(_))
            && matches!(spec.precoding, Precoding::None | Precoding::Convolution(_))
            && !matches!(spec.profile, Profile::Standard(_) | Profile::NrRateMatched);
        if (spec.n, spec.k) != (n, k) || !is_plain || spec.bit_reversed {
            let problem = format!(
                "a search can go on only from an ({n}, {k}) code with at most a CRC and a precoder"
            );
            return Err(BadInput::in_file(path, problem));
        }
        let set = code.first().info_set();
        spec.rate_matching =
            Some(spec.rate_matching.unwrap_or(RateMatching::suited_to(n, set.len())));
        spec.profile = Profile::InfoSet(set.to_vec());
        Ok(spec)
    }

    fn read(root: Node) -> Result<Self, BadInput> {
        let registry = Registry::default();
        let point = sweep::single_point(
            &root,
            &["seed", "code", "channel", "decoder", "detector", "target", "stop"],
            &Schema::new(&registry)?,
        )?;
        let mut reader = Reader::new(&point, &root);
        let (model, n) = (registry.read_model(&mut reader)?, reader.length(8..=LONGEST)?);
        reader.channel = Some(Arc::new(model));
        let k = reader.message_bits(n)?;
        let list_size = reader.size(("decoder", "list_size"), 1..=polar_core::MAX_LIST_SIZE)?;
        let list_size = list_size.ok_or_else(|| {
            reader.missing(("decoder", "list_size"), "the list size to design for")
        })?;
        let mut design = Design::new(
            n,
            k,
            model,
            list_size,
            reader.target()?.ok_or_else(|| reader.missing_target())?,
        );
        design.is_joint = is_joint(&mut reader)?;
        if design.is_joint && !n.is_multiple_of(2) {
            return Err(reader.error(("decoder", "phase"), "the joint receiver needs an even n"));
        }
        let families = [
            DetectorSpec::BestSoftOutput,
            DetectorSpec::BestThreshold,
            DetectorSpec::BestSplit,
            Detector::Reference.into(),
        ];
        let name = reader
            .choice_or_first(("detector", "type"), &families.map(|spec| spec.kind().name()))?;
        design.detector =
            families.into_iter().find(|spec| spec.kind().name() == name).unwrap_or(families[0]);
        design.confirms_in_budget = reader.peek(("", "stop")).is_none();
        if !design.confirms_in_budget {
            design.effort = reader.effort()?;
        }
        refuse_unused(
            std::slice::from_ref(&point),
            "a design search, which chooses the code and the detector's parameter",
        )?;
        Ok(Self { design, seed: root.get("seed").map_or(Ok(1), |node| node.count(0..=u64::MAX))? })
    }
}
