//! Text as LaTeX source that prints it literally, without any package.

/// Symbols that pdfLaTeX does not know in text, each with its command in mathematics. The short form `\to` would end
/// an argument inside pgfplots, and so break the legend.
const SYMBOLS: &str = "− - ≤ \\leq ≥ \\geq ≠ \\neq × \\times · \\cdot ± \\pm ≈ \\approx ∼ \\sim → \\rightarrow ← \\gets \
    ∞ \\infty … \\dots < < > > | | ° ^\\circ ′ ' √ \\surd ∈ \\in ⊕ \\oplus ⊗ \\otimes ℓ \\ell \
    α \\alpha β \\beta γ \\gamma δ \\delta ε \\epsilon ϵ \\epsilon ζ \\zeta η \\eta θ \\theta ι \\iota κ \\kappa \
    λ \\lambda μ \\mu µ \\mu ν \\nu ξ \\xi ο o π \\pi ρ \\rho σ \\sigma ς \\varsigma τ \\tau υ \\upsilon φ \\phi ϕ \\phi \
    χ \\chi ψ \\psi ω \\omega Γ \\Gamma Δ \\Delta ∆ \\Delta Θ \\Theta Λ \\Lambda Ξ \\Xi Π \\Pi Σ \\Sigma Υ \\Upsilon \
    Φ \\Phi Ψ \\Psi Ω \\Omega";

/// The letters and marks beyond Latin-1 that LaTeX's default font encoding has.
const TEXT: &str =
    "–—‘’“”§¡¿ÿĀāĂăĆćČčĎďĒēĖėĚěĞğĪīİıĹĺĽľŁłŃńŇňŌōŐőŒœŔŕŘřŚśŞşŠšŢţŤťŪūŮůŰűŸŹźŻżŽžȘșȚț";

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉₋";

/// The source of a character, if every engine can print it.
pub(super) fn source(character: char) -> Option<String> {
    let words: Vec<&str> = SYMBOLS.split(' ').collect();
    let symbol = words.chunks(2).find(|pair| pair[0].starts_with(character)).map(|pair| pair[1]);
    let digit =
        |forms: &str| forms.chars().zip("0123456789-".chars()).find(|pair| pair.0 == character);
    Some(match (character, symbol, digit(SUPERSCRIPTS), digit(SUBSCRIPTS)) {
        (_, Some(command), ..) => format!("${command}$"),
        (.., Some((_, digit)), _) => format!("$^{{{digit}}}$"),
        (.., Some((_, digit))) => format!("$_{digit}$"),
        ('#' | '$' | '%' | '&' | '_' | '{' | '}', ..) => format!("\\{character}"),
        ('\\', ..) => "\\textbackslash{}".to_owned(),
        ('^', ..) => "\\textasciicircum{}".to_owned(),
        ('~', ..) => "\\textasciitilde{}".to_owned(),
        // Braces stop ligatures, optional arguments and babel's shorthands.
        ('-' | '`' | '[' | ']' | '*', ..) => format!("{{}}{character}{{}}"),
        ('"', ..) => "\\texttt{\\char34}".to_owned(),
        ('\u{A0}' | '\u{2009}' | '\u{202F}', ..) => "~".to_owned(),
        (' '..='~' | 'À'..='Ï' | 'Ñ'..='Ý' | 'ß'..='ï' | 'ñ'..='ö' | 'ø'..='ý', ..) => {
            character.to_string()
        }
        _ => TEXT.contains(character).then(|| character.to_string())?,
    })
}

pub(super) fn escape(text: &str) -> String {
    // Only XeTeX and LuaTeX accept any Unicode character, so other engines print a question mark.
    let one = |character: char| {
        source(character)
            .unwrap_or_else(|| format!("\\ifdefined\\Umathchar {character}\\else?\\fi{{}}"))
    };
    // Adjacent superscript characters are merged into one exponent, and a hyphen needs braces only after it.
    let source: String = text.chars().map(one).collect();
    source.replace("}$$^{", "").replace("{}-{}", "-{}")
}
