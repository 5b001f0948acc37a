//! `precoder`, `precoder_taps` and `systematic`.

use polar_core::{Precoder, Precoding};

use crate::document::Node;
use crate::error::BadInput;
use crate::settings::{Name, Reader};

const NUMBER: Name = ("code", "precoder");
const TAPS: Name = ("code", "precoder_taps");

/// Convolutions from the PAC papers, which put c₀ in the highest bit.
const WELL_KNOWN: [u64; 4] = [0o133, 0o171, 0o1131, 0o3211];

impl Reader<'_> {
    pub(super) fn precoding(&mut self) -> Result<Precoding, BadInput> {
        self.at_most_one("code", &[NUMBER.1, TAPS.1])?;
        let (name, precoder) = match self.take(TAPS) {
            Some(node) => (TAPS, Some(from_taps(node)?)),
            None => (NUMBER, self.precoder_by_number()?),
        };
        match (precoder, self.read(("code", "systematic"), |node| node.flag())?) {
            (Some(_), Some(true)) => {
                Err(self.error(name, "a precoded code cannot also be `systematic`"))
            }
            (Some(precoder), _) => {
                self.record(NUMBER, precoder.to_string().as_str());
                self.derived.set(TAPS.1, taps_text(precoder, " ").as_str());
                Ok(Precoding::Convolution(precoder))
            }
            (None, Some(true)) => Ok(Precoding::Systematic),
            (None, _) => Ok(Precoding::None),
        }
    }

    fn precoder_by_number(&mut self) -> Result<Option<Precoder>, BadInput> {
        let Some(node) = self.take(NUMBER).filter(|node| node.choice(&["none"]).is_err()) else {
            return Ok(None);
        };
        let read = match node.text() {
            Ok(text) => text.parse(),
            Err(_) => Precoder::new(node.count(1..=u16::MAX.into())?),
        };
        let advice = "; or list c0, c1, … in `precoder_taps`";
        let precoder = read.map_err(|error| node.error(format!("{error}{advice}")))?;
        if let Some(meant) = probably_meant(node, precoder).filter(|&meant| meant != precoder) {
            let (read, meant) = (taps_text(precoder, " "), taps_text(meant, ", "));
            let warning = format!(
                "{node} is read as {precoder} with c0 in the lowest bit, so the taps are {read}. In the notation of the PAC papers it is precoder_taps = [{meant}]; giving the taps says which you mean"
            );
            self.warn(NUMBER, warning);
        }
        Ok(Some(precoder))
    }
}

fn from_taps(node: &Node) -> Result<Precoder, BadInput> {
    let taps: Vec<bool> = node
        .elements()
        .iter()
        .map(|tap| Ok(tap.count(0..=1)? == 1))
        .collect::<Result<_, BadInput>>()?;
    Precoder::from_taps(&taps)
        .map_err(|_| node.error("the first tap, c0, must be 1, and there are at most 16"))
}

/// The precoder that a number stands for with c₀ in its highest bit, if it looks written that way.
fn probably_meant(node: &Node, read: Precoder) -> Option<Precoder> {
    let value = read.taps().iter().rev().fold(0, |value, &tap| value << 1 | u64::from(tap));
    let as_octal = u64::from_str_radix(&value.to_string(), 8).ok().filter(|_| node.text().is_err());
    let is_binary = node.text().is_ok_and(|text| text.trim().to_lowercase().starts_with("0b"));
    let meant = match as_octal {
        Some(octal) if node.is_decimal || WELL_KNOWN.contains(&octal) => octal,
        _ if node.is_decimal || is_binary || WELL_KNOWN.contains(&value) => value,
        _ => return None,
    };
    Precoder::from_taps(
        &(0..=meant.ilog2()).rev().map(|bit| meant >> bit & 1 == 1).collect::<Vec<_>>(),
    )
    .ok()
}

#[doc(hidden)]
pub fn taps_text(precoder: Precoder, separator: &str) -> String {
    precoder
        .taps()
        .iter()
        .map(|&tap| if tap { "1" } else { "0" })
        .collect::<Vec<_>>()
        .join(separator)
}
