//! The requirement that `runner design` searches a code for.

use std::path::Path;

use experiments::{Design, Detector, DetectorSpec};

use crate::config::NO_FILE;
use crate::error::BadInput;
use crate::registry::Registry;
use crate::schema::Schema;
use crate::settings::{Node, Reader};
use crate::sweep::{self, refuse_unused};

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

    fn read(root: Node) -> Result<Self, BadInput> {
        let registry = Registry::default();
        let point = sweep::single_point(
            &root,
            &["seed", "code", "channel", "decoder", "detector", "target", "stop"],
            &Schema::new(&registry)?,
        )?;
        let mut reader = Reader::new(&point, &root);
        let (model, n) = (registry.read_model(&mut reader)?, reader.length(8..=LONGEST)?);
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
        if reader.peek(("", "stop")).is_some() {
            design.effort = reader.effort()?;
        }
        refuse_unused(
            std::slice::from_ref(&point),
            "a design search, which chooses the code and the detector's parameter",
        )?;
        Ok(Self { design, seed: root.get("seed").map_or(Ok(1), |node| node.count(0..=u64::MAX))? })
    }
}
