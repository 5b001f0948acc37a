//! The best code of a design search, as the text of a code file and as a table.

use config::internal::{level_key, taps_text};
use experiments::{CodeSpec, Design, Designed, Detector, Estimate, Level, Profile};
use polar_core::{OuterCode, Precoding, RateMatching};
use report::{Row, Table};

use super::rows::columns;

/// The lines of the `code` table, without the information set and the constraints.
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

/// The text of the code file. Its first line gives the threshold.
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
        None => {
            let hint = |(level, _): (Level, _)| {
                format!(" (the races suggest {} = {:.3})", level.name(), level.get())
            };
            format!(
                "# Not confirmed to meet the target{},",
                found.raced.map(hint).unwrap_or_default()
            )
        }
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
    if let Precoding::Constraints(constraints) = &found.code.precoding {
        let equations = constraints.to_string().replace("; ", "\",\n  \"");
        lines.push(format!("constraints = [\n  \"{equations}\",\n]"));
    }
    lines.push(format!("\n[decoder]\nlist_size = {}", design.list_size));
    lines.extend(design.is_joint.then(|| "phase = \"joint\"".to_owned()));
    if let Some(detector) = detector(found) {
        lines.push(format!("\n[detector]\ntype = \"{}\"", detector.name()));
        lines.extend(detector.parameter().map(|(key, value)| format!("{key} = {value}")));
    }
    lines.join("\n") + "\n"
}

fn detector(found: &Designed) -> Option<Detector> {
    found
        .threshold
        .as_ref()
        .map(|threshold| threshold.detector)
        .or(found.raced.map(|(_, detector)| detector))
}

/// One row with the threshold, the detector, and the whole code file under `code_file`.
pub fn table(design: &Design, found: &Designed) -> Table {
    let (mut row, threshold) = (Row::default(), found.threshold.as_ref());
    row.settings.set("n", found.code.n);
    row.settings.set("k", found.code.k);
    row.settings.set("list_size", design.list_size);
    row.settings.set("detector", design.detector.kind().name());
    row.settings.set("target_tep", design.target.tep());
    row.settings.set("target_uep", design.target.uep());
    columns::detector(&mut row, detector(found));
    row.chosen.set("code_file", text(design, found).as_str());
    columns::estimate(
        &mut row,
        level_key(&design.model),
        threshold.map(|threshold| threshold.estimate),
    );
    row.results.set("codes_simulated", found.simulated);
    if let Some(reason) = threshold.and_then(|threshold| threshold.untrusted_because) {
        row.results.set("untrusted_because", reason.to_string().as_str());
    }
    columns::status_with_trust(
        &mut row,
        threshold.map(|threshold| (threshold.precise, threshold.untrusted_because)),
    );
    if threshold.is_none() && design.confirms_in_budget {
        row.results.set("status", "unconfirmed");
    }
    Table::new("design", "design", &[], vec![row])
}
