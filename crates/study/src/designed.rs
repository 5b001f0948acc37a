//! The winner of a search, as the text of a code file.

use experiments::{CodeSpec, Design, Designed, Estimate, Profile};
use polar_core::{OuterCode, Precoding, RateMatching};

use crate::settings::taps_text;

/// The keys of `code` but for the information set.
pub fn short_keys(code: &CodeSpec) -> Vec<String> {
    let mut keys = vec![format!("n = {}", code.n), format!("k = {}", code.k)];
    if let OuterCode::Crc(crc) = code.outer {
        keys.extend([format!("crc = \"{crc}\""), format!("crc_bits = {}", crc.parity_bits())]);
    }
    if let Precoding::Convolution(precoder) = code.precoding {
        keys.push(format!("precoder_taps = [{}]", taps_text(precoder, ", ")));
    }
    if let Some(matching) = code.rate_matching.filter(|_| !code.n.is_power_of_two()) {
        keys.push(format!(
            "rate_matching = \"{}\"",
            if matching == RateMatching::Shortening { "shortening" } else { "puncturing" }
        ));
    }
    keys
}

/// The whole file. Its first line gives the threshold.
pub fn text(design: &Design, found: &Designed) -> String {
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
    if let Some(detector) = found.threshold.as_ref().map(|threshold| threshold.detector) {
        lines.push(format!("\n[detector]\ntype = \"{}\"", detector.name()));
        lines.extend(detector.parameter().map(|(key, value)| format!("{key} = {value}")));
    }
    lines.join("\n") + "\n"
}
