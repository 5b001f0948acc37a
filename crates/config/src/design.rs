//! Reads the settings of a code design search, and the code file that a search resumes from.

use std::path::Path;
use std::sync::Arc;

use experiments::{CodeSpec, Design, Detector, DetectorSpec, Profile};
use polar_core::{OuterCode, Precoding, RateMatching};

use crate::codec_file::CodecFile;
use crate::document::Node;
use crate::error::BadInput;
use crate::registry::{Keys, Registry, is_joint};
use crate::schema::Schema;
use crate::settings::Reader;
use crate::sweep::{self, refuse_unused};

/// The largest n. The search keeps several long lists and simulates hundreds of codes, which only short codes allow.
const MAX_DESIGN_LENGTH: usize = 1024;

/// Reads the search that a file asks for, and its seed.
///
/// # Errors
/// If a key is missing, unknown, out of range or swept, or has no effect on a search.
pub fn read_design(root: &Node) -> Result<(Design, u64), BadInput> {
    let registry = Registry::default();
    let point = sweep::single_point(
        root,
        &["seed", "code", "channel", "decoder", "detector", "target", "stop"],
        &Schema::new(&registry)?,
    )?;
    let mut reader = Reader::new(&point, root);
    reader.require_polar("the design search")?;
    let model = registry.read_channel(&mut reader)?.as_model().ok_or_else(|| {
        let problem = "the search designs for `biawgn`, `phase-noise`, `bsc` and `bec`. For any other channel, \
            construction = \"monte-carlo\" in an experiment chooses the information set; with QAM, add interleaver = \"polar\"";
        reader.error(("channel", "type"), problem)
    })?;
    reader.read(("decoder", "algorithm"), |node| {
        node.choice(&["scl"]).map_err(|_| {
            node.error(format!(
                "the search designs for `scl`, not for {node}. Its codes work with `adaptive-scl`, `fano` and `osd` too; \
                design with a `list_size` that costs about as much, and compare them in an `snr-threshold` experiment"
            ))
        })
    })?;
    let n = reader.length(8..=MAX_DESIGN_LENGTH)?;
    reader.channel = Some(Arc::new(model));
    let k = reader.message_bits(n)?;
    let list_size = reader.size(("decoder", "list_size"), 1..=polar_core::MAX_LIST_SIZE)?;
    let list_size = list_size
        .ok_or_else(|| reader.missing(("decoder", "list_size"), "the list size to design for"))?;
    let mut design = Design::new(
        n,
        k,
        model,
        list_size,
        reader.target()?.ok_or_else(|| reader.missing_target())?,
    );
    design.is_joint = is_joint(&mut Keys::new(&mut reader, "decoder", 0))?;
    if design.is_joint && !n.is_multiple_of(2) {
        return Err(reader.error(("decoder", "phase"), "the joint receiver needs an even n"));
    }
    let families = [
        DetectorSpec::BestSoftOutput,
        DetectorSpec::BestThreshold,
        DetectorSpec::BestSplit,
        Detector::Reference.into(),
    ];
    let name =
        reader.choice_or_first(("detector", "type"), &families.map(|spec| spec.kind().name()))?;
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
    Ok((design, root.get("seed").map_or(Ok(1), |node| node.count(0..=u64::MAX))?))
}

/// Reads the code that a search resumes from.
///
/// # Errors
/// If the file is not a valid code file, or its code is not one that this search could have written.
pub fn resumed_code(design: &Design, path: &Path) -> Result<CodeSpec, BadInput> {
    let file = CodecFile::load(path, &Registry::default())?;
    let (code, mut spec) = (file.polar()?, file.polar_spec()?.clone());
    let Design { n, k, .. } = *design;
    spec.precoding = code.first().blueprint().precoding.clone();
    let is_plain = matches!(spec.outer, OuterCode::None | OuterCode::Crc(_))
        && match spec.precoding {
            Precoding::Constraints(_) => n == code.first().mother_length(),
            Precoding::None | Precoding::Convolution(_) => true,
            _ => false,
        }
        && !matches!(spec.profile, Profile::Standard(_) | Profile::NrRateMatched)
        && (!matches!(spec.profile, Profile::Subcode(_)) || n == code.first().mother_length());
    if (spec.n, spec.k) != (n, k) || !is_plain || spec.bit_reversed {
        let problem = format!(
            "a search can go on only from an ({n}, {k}) code with at most a CRC and a precoder, or with constraints and neither shortening nor puncturing"
        );
        return Err(BadInput::in_file(path, problem));
    }
    let set = code.first().info_set();
    spec.rate_matching = Some(spec.rate_matching.unwrap_or(RateMatching::suited_to(n, set.len())));
    spec.profile = Profile::InfoSet(set.to_vec());
    Ok(spec)
}
