//! The winner of a search, as the text of a code file.

use experiments::{CodeSpec, Design, Designed, Detector, Estimate, Profile};
use polar_core::{OuterCode, Precoding, RateMatching};

/// The keys of `code` but for the information set.
pub(super) fn short_keys(code: &CodeSpec) -> Vec<String> {
    let mut keys = vec![format!("n = {}", code.n), format!("k = {}", code.k)];
    if let OuterCode::Crc(crc) = code.outer {
        keys.push(format!("crc = \"{crc}\""));
    }
    if let Precoding::Convolution(precoder) = code.precoding {
        keys.push(format!("precoder = \"{precoder}\""));
    }
    if let Some(matching) = code.rate_matching.filter(|_| !code.n.is_power_of_two()) {
        keys.push(format!(
            "rate_matching = \"{}\"",
            if matching == RateMatching::Shortening { "shortening" } else { "puncturing" }
        ));
    }
    keys
}

pub(super) fn text(design: &Design, found: &Designed) -> String {
    let (tep, uep) = (design.target.tep(), design.target.uep());
    let mut lines = vec![match &found.threshold {
        Some(threshold) => {
            let Estimate { value, low, high } = threshold.estimate;
            format!(
                "# Needs {} = {value:.4} [{low:.4}, {high:.4}] on fresh frames,",
                threshold.level.name()
            )
        }
        None => "# Could not be shown to meet the target within the limits,".to_owned(),
    }];
    lines.push(format!(
        "# for TEP {tep:e} and UEP {uep:e} on {}. The best of {} codes simulated.\n\n[code]",
        design.model, found.simulated
    ));
    lines.extend(short_keys(&found.code));
    if let Profile::InfoSet(set) = &found.code.profile {
        let rows = set
            .chunks(20)
            .map(|row| row.iter().map(|input| format!(" {input},")).collect::<String>());
        lines.push(format!("info_set = [\n {}\n]", rows.collect::<Vec<_>>().join("\n ")));
    }
    lines.push(format!("\n[decoder]\nlist_size = {}", design.list_size));
    lines.extend(found.threshold.as_ref().map(|threshold| match threshold.detector {
        Detector::SoftOutput { log2_threshold } => {
            format!("\n[detector]\ntype = \"soft-output\"\nlog2_threshold = {log2_threshold:?}")
        }
        Detector::Threshold { log2_threshold } => {
            format!("\n[detector]\ntype = \"threshold\"\nlog2_threshold = {log2_threshold:?}")
        }
        Detector::SplitCrc { prune_bits } => {
            format!("\n[detector]\ntype = \"split-crc\"\nprune_bits = {prune_bits}")
        }
        _ => "\n[detector]\ntype = \"reference\"".to_owned(),
    }));
    lines.join("\n") + "\n"
}
