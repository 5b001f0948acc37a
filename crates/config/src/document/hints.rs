//! Suggestions for the error message about an unknown key or value.

use crate::error::quote;

/// Words from other tools and papers, without their punctuation, and the word here that means the same.
const SYNONYMS: [(&[&str], &str); 12] = [
    (&["ebno", "ebn0", "ebnodb", "ebovern0"], "ebn0_db"),
    (&["esno", "esn0", "esnodb", "esovern0"], "esn0_db"),
    (&["designebno", "designebn0", "designebnodb"], "design_ebn0_db"),
    (&["wer", "cer", "per", "blockerrorrate", "frameerrorrate", "worderrorrate"], "tep"),
    (&["uer", "undetectederrorrate"], "uep"),
    (&["biterrorrate"], "ber"),
    (&["frozen", "frozenbits", "frozenpos", "frozenindices"], "frozen_set"),
    (&["infopos", "infoindices", "informationset"], "info_set"),
    (&["crclen", "crclength", "crcsize", "crcdegree"], "crc_bits"),
    (&["taps"], "precoder_taps"),
    (&["l", "list"], "list_size"),
    (&["blockerrors", "frameerrors", "minerrors", "maxerrors"], "errors"),
];

/// Names of quantities. They are suggested only for a very close match, since a similar spelling often names another
/// quantity.
const QUANTITIES: [&str; 18] = [
    "ebn0_db",
    "esn0_db",
    "design_ebn0_db",
    "tep",
    "uep",
    "ber",
    "bler",
    "fer",
    "n",
    "k",
    "s",
    "info_set",
    "info_mask",
    "frozen_set",
    "errors",
    "undetected_errors",
    "crc_bits",
    "parity_bits",
];

/// Lists the allowed words, after a suggestion of the one that `given` probably stands for.
pub fn alternatives(given: &str, allowed: &[&str]) -> String {
    let given = quote(given).to_lowercase();
    let meant = || meant(&given, allowed).map(|word| format!("did you mean `{word}`? "));
    let hint = explanation(&without_punctuation(&given), allowed)
        .map(|text| format!("{text}. "))
        .or_else(meant);
    format!("{}Allowed: {}", hint.unwrap_or_default(), allowed.join(", "))
}

fn without_punctuation(word: &str) -> String {
    word.chars().filter(|character| character.is_alphanumeric()).collect()
}

/// An explanation for a word whose value needs a conversion, or that has several meanings.
fn explanation(given: &str, allowed: &[&str]) -> Option<&'static str> {
    let has = |parts: &[&str]| parts.iter().any(|part| given.contains(part));
    if allowed.contains(&"ebn0_db") && has(&["snr", "sigma", "noisevar"]) {
        Some(
            "say which ratio it is: `ebn0_db` is for each message bit, `esn0_db` for each symbol, and on biawgn 1/σ² is 2·Es/N0",
        )
    } else if allowed.contains(&"design_ebn0_db") && has(&["snr", "sigma", "esn0", "esno"]) {
        Some(
            "`design_ebn0_db` is for each message bit; add 10·log10(n/k) to an Es/N0 for each code bit",
        )
    } else if allowed.contains(&"info_mask") && given == "frozenmask" {
        Some(
            "`info_mask` has 1 for an information bit, so invert a mask that has 1 for a frozen one",
        )
    } else {
        None
    }
}

fn meant<'a>(given: &str, allowed: &[&'a str]) -> Option<&'a str> {
    let letters = without_punctuation(given);
    if let Some((_, word)) = SYNONYMS.iter().find(|(others, _)| others.contains(&&*letters))
        && allowed.contains(word)
    {
        return Some(word);
    }
    let similarity = |word: &str| {
        strsim::normalized_damerau_levenshtein(given, word)
            .max(strsim::jaro_winkler(given, word) - 0.2)
    };
    let nearest = allowed.iter().rev().max_by(|a, b| similarity(a).total_cmp(&similarity(b)))?;
    let is_close = if QUANTITIES.contains(nearest) {
        // One typing error is tolerated, but only after the first four letters, which name the quantity.
        let candidate = without_punctuation(nearest);
        candidate == letters
            || candidate.len() > 5
                && letters.starts_with(&candidate[..4])
                && strsim::damerau_levenshtein(&candidate, &letters) == 1
    } else {
        similarity(nearest) >= 0.5
    };
    is_close.then_some(nearest)
}
