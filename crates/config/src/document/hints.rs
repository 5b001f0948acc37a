//! Suggestions for the error message about an unknown key or value.

use crate::error::quote;

/// Words from other tools and papers, without their punctuation, and the word here that means the same.
const SYNONYMS: [(&[&str], &str); 14] = [
    (&["ebno", "ebn0", "ebnodb", "ebovern0"], "ebn0_db"),
    (&["esno", "esn0", "esnodb", "esovern0"], "esn0_db"),
    (&["designebno", "designebn0", "designebnodb"], "design_ebn0_db"),
    (&["wer", "cer", "per", "blockerrorrate", "frameerrorrate", "worderrorrate"], "tep"),
    (&["uer", "undetectederrorrate"], "uep"),
    (&["biterrorrate"], "ber"),
    (&["frozen", "frozenbits", "frozenpos", "frozenindices"], "frozen_set"),
    (&["infopos", "infoindices", "informationset"], "info_set"),
    (&["crclen", "crclength", "crcsize", "crcdegree"], "crc_bits"),
    (&["frozenvector", "frozenflags"], "frozen_mask"),
    (&["crcpoly", "crcpolynomial"], "crc"),
    (&["taps"], "precoder_taps"),
    (&["l", "list"], "list_size"),
    (&["blockerrors", "frameerrors", "minerrors", "maxerrors"], "errors"),
];

/// Names of quantities that differ from others in a letter or two.
const QUANTITIES: [&str; 19] = [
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
    "frozen_mask",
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
    // A similar spelling often names another quantity, so only a slip of the fingers leads to a suggestion.
    let distance = |word: &str| strsim::damerau_levenshtein(&without_punctuation(word), &letters);
    let nearest = allowed.iter().min_by_key(|word| distance(word))?;
    let candidate = without_punctuation(nearest);
    let is_close = if QUANTITIES.contains(nearest) {
        // The first four letters name the quantity.
        candidate == letters
            || candidate.len() > 5 && letters.starts_with(&candidate[..4]) && distance(nearest) == 1
    } else {
        distance(nearest) <= (candidate.len() / 4).clamp(usize::from(candidate.len() > 2), 2)
    };
    // A word that was cut short is completed if only one begins with it.
    let mut completions = allowed
        .iter()
        .filter(|word| letters.len() >= 4 && without_punctuation(word).starts_with(&letters));
    let completion = completions.next().filter(|_| completions.next().is_none());
    is_close.then_some(nearest).or(completion).copied()
}
