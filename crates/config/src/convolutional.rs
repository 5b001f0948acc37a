//! The `code` table of a convolutional code, and the keys of its decoder.

use codes::{CodeError, MAX_LENGTH};
use convolutional::{
    ConvolutionalCode, ConvolutionalError, ListViterbi, MAX_INPUT_BITS, Termination,
};

use crate::document::{Data, Node};
use crate::error::BadInput;
use crate::registry::{Keys, log2_window};

/// The keys of the code.
pub(crate) const KEYS: [&str; 9] = [
    "standard",
    "n",
    "k",
    "crc",
    "crc_bits",
    "parity_bits",
    "generators[]",
    "termination",
    "punctured[]",
];

/// The keys of the decoder.
pub(crate) const DECODER_KEYS: [&str; 2] = ["list_size", "log2_window"];

/// Paths that are not tail-biting count toward the list size, so a short list erases many frames. A long one costs
/// time only on the frames that need it.
const DEFAULT_LIST_SIZE: usize = 1 << 16;

pub(crate) fn code(keys: &mut Keys<'_, '_>) -> Result<ConvolutionalCode, BadInput> {
    let is_lte = keys.optional_choice("standard", &["lte-tbcc"])?.is_some();
    let k = keys.optional_count("k", 1..=MAX_INPUT_BITS)?;
    let k = k.ok_or_else(|| keys.missing("k", "the number of message bits"))?;
    let parity_bits = keys.optional_count("parity_bits", 0..=64)?;
    let outer = keys.reader().outer_code(k, parity_bits)?;
    let code = if is_lte {
        ConvolutionalCode::lte(k, outer, keys.optional_count("n", 2..=MAX_LENGTH)?)
    } else {
        let generators = generators(keys)?;
        let termination = match keys.choice("termination", &["tail-biting", "zero-tail"])? {
            "zero-tail" => Termination::ZeroTail,
            _ => Termination::TailBiting,
        };
        let punctured = keys.counts("punctured", 0..=u32::MAX as usize)?.unwrap_or_default();
        ConvolutionalCode::new(&generators, termination, k, outer, &punctured)
    };
    code.map_err(|error| {
        use ConvolutionalError::{Code, MessageLength, Rank, ShortInput};
        let key = match error {
            MessageLength | ShortInput { .. } | Code(CodeError::Length(MAX_LENGTH..)) => "k",
            Rank { .. } | Code(_) if is_lte => "n",
            Rank { .. } | Code(_) => "punctured",
            _ => "generators",
        };
        keys.error(key, error)
    })
}

fn generators(keys: &mut Keys<'_, '_>) -> Result<Vec<u32>, BadInput> {
    let wanted = "a list in octal, such as [\"0o133\", \"0o171\"], or standard = \"lte-tbcc\"";
    let node = keys.reader().take(("code", "generators"));
    let items = node.ok_or_else(|| keys.missing("generators", wanted))?.elements();
    let generators = items.iter().map(generator).collect::<Result<Vec<_>, _>>()?;
    let octal: Vec<String> = generators.iter().map(|generator| format!("{generator:#o}")).collect();
    // A number that comes from a program has no line, and its base is unknown.
    let has_no_base = items.iter().all(|item| item.line == 0 && item.text().is_err());
    let looks_octal = generators.iter().all(|own| !own.to_string().contains(['8', '9']));
    if has_no_base && looks_octal && generators.iter().any(|&generator| generator > 7) {
        let warning = format!(
            "the numbers are read as {}; if their decimal digits are meant as octal, write text such as \"0o{}\"",
            octal.join(", "),
            generators[0]
        );
        keys.warn("generators", warning);
    }
    keys.record("generators", octal.join(" ").as_str());
    Ok(generators)
}

/// Tables print generators in octal without a prefix, so a number is taken only if its base is stated.
fn generator(node: &Node) -> Result<u32, BadInput> {
    let value = match &*node.data {
        Data::Text(text) => {
            let text = text.trim().to_ascii_lowercase();
            let in_base = |prefix, base| u32::from_str_radix(text.strip_prefix(prefix)?, base).ok();
            in_base("0o", 8).or_else(|| in_base("0b", 2))
        }
        &Data::Integer(value) if !node.is_decimal || value < 8 => u32::try_from(value).ok(),
        _ => None,
    };
    value.ok_or_else(|| node.expected("a generator in octal with its prefix, such as \"0o133\""))
}

pub(crate) fn decoder(keys: &mut Keys<'_, '_>) -> Result<ListViterbi, BadInput> {
    let list_size =
        keys.count("list_size", 1..=ListViterbi::MAX_LIST_SIZE, Some(DEFAULT_LIST_SIZE))?;
    let window = log2_window(keys, ListViterbi::DEFAULT_LOG2_WINDOW, &["threshold"])?;
    Ok(ListViterbi::new(list_size).with_log2_window(window))
}
