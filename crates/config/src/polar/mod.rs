//! The `code` table of a polar code.

mod constraints;
mod constraints_file;
mod crc_notation;
mod mask;
mod monte_carlo;
mod numbering;
mod order_file;
mod order_text;
mod outer;
mod precoder;
mod profile;

use experiments::{CodeSpec, ExperimentError, Model, Profile};
use polar_core::{CodeError, MAX_LENGTH, OuterCode, RateMatching};

pub(crate) use self::crc_notation::of_vector as crc_of_vector;
pub use self::precoder::taps_text;
use self::profile::DESIGN_KEYS;
use crate::document::Node;
use crate::error::BadInput;
use crate::settings::{Name, Reader};

/// The keys, in the order of their columns.
pub(crate) const KEYS: [&str; 36] = [
    "standard",
    "n",
    "k",
    "rate",
    "rnti",
    "scrambling_id",
    "scrambling_rnti",
    "ssb_index",
    "max_ssbs",
    "crc",
    "crc_bits",
    "parity_bits",
    "construction",
    "design_ebn0_db",
    "design_crossover",
    "design_erasure",
    "design_insertion",
    "design_deletion",
    "design_substitution",
    "design_frames",
    "design_distance",
    "info_set",
    "frozen_set",
    "info_mask",
    "frozen_mask",
    "order_file",
    "variable",
    "order",
    "numbering",
    "precoder",
    "precoder_taps",
    "constraints_file",
    "constraints[]",
    "systematic",
    "rate_matching",
    "bit_reversed",
];

const MATCHING: Name = ("code", "rate_matching");

impl Reader<'_> {
    /// Returns an error unless the code is a polar code. `work` names the computation that needs one.
    pub(crate) fn require_polar(&mut self, work: &str) -> Result<(), BadInput> {
        let name = ("code", "family");
        let refusal =
            |node: &Node| node.error(format!("{work} takes only polar codes, not {node}"));
        self.read(name, |node| node.choice(&["polar"]).map_err(|_| refusal(node))).map(drop)
    }

    /// Reads the code. Its default construction depends on the channel `model`.
    pub(crate) fn polar_code(&mut self, model: Option<Model>) -> Result<CodeSpec, BadInput> {
        if let Some(standard) =
            self.choice(("code", "standard"), &["nr-uci", "nr-pdcch", "nr-pbch"])?
        {
            return self.standard_code(standard);
        } else if let Some(code) = self.code_of_constraints_file()? {
            return Ok(code);
        }
        let n = self.length(2..=MAX_LENGTH)?;
        let parity_bits = self.size(("code", "parity_bits"), 0..=64)?;
        let has_size = ["k", "rate"].iter().any(|key| self.peek(("code", key)).is_some());
        let k = match self.given_set(n)?.filter(|_| !has_size && n.is_power_of_two()) {
            Some(set) => {
                let k = set.len().saturating_sub(self.outer_code(1, parity_bits)?.parity_bits());
                self.or(("code", "k"), None, k)
            }
            None => self.message_bits(n)?,
        };
        self.code_of_size(n, k, parity_bits, model, self.is_for_symbols())
    }

    fn standard_code(&mut self, standard: &str) -> Result<CodeSpec, BadInput> {
        let is_given = |key| self.peek(("code", key)).is_some();
        let (is_pbch, has_n, has_k) =
            (standard == "nr-pbch", is_given("n"), is_given("k") || is_given("rate"));
        let n = if is_pbch && !has_n {
            self.or(("code", "n"), None, 864)
        } else {
            self.length(2..=MAX_LENGTH)?
        };
        let k = if is_pbch && !has_k {
            self.or(("code", "k"), None, 32)
        } else {
            self.message_bits(n)?
        };
        let channel = match standard {
            "nr-pbch" => nr::NrChannel::Pbch,
            "nr-uci" => nr::NrChannel::Uci,
            _ => {
                let rnti = self.count(("code", "rnti"), 0..=u16::MAX.into())?;
                nr::NrChannel::Pdcch { rnti: self.or(("code", "rnti"), rnti, 0) as u16 }
            }
        };
        let code = CodeSpec::new(n, k, OuterCode::None, Profile::Standard(channel));
        self.size_of_codes = n;
        code.validate().map_err(|error| self.code_error(&error))?;
        Ok(code)
    }

    /// Reads the remaining keys of a code whose sizes are known. `reversed` is the default of `bit_reversed`.
    pub(crate) fn code_of_size(
        &mut self,
        n: usize,
        k: usize,
        parity_bits: Option<usize>,
        model: Option<Model>,
        reversed: bool,
    ) -> Result<CodeSpec, BadInput> {
        let outer = self.outer_code(k, parity_bits)?;
        let is_nr = self.peek(MATCHING).is_some_and(|node| node.choice(&["nr"]).is_ok());
        let profile = if is_nr { self.nr_profile()? } else { self.profile(n, model)? };
        let mut code = CodeSpec::new(n, k, outer, profile);
        let bit_reversed = self.read(("code", "bit_reversed"), |node| node.flag())?;
        code.bit_reversed = self.or(("code", "bit_reversed"), bit_reversed, reversed && !is_nr);
        code.precoding = match self.equations(n, &code.profile)? {
            Some(constraints) => constraints,
            None => self.precoding()?,
        };
        if is_nr {
            self.choice(MATCHING, &["nr"])?;
        } else if !n.is_power_of_two() {
            code.rate_matching = Some(self.puncturing_or_shortening(&code)?);
        }
        self.check_set_size(&mut code)?;
        code.validate().map_err(|error| self.code_error(&error))?;
        self.check_numbering(&code);
        Ok(code)
    }

    /// Reads whether a length that is not a power of two comes from puncturing or from shortening the next power of
    /// two.
    fn puncturing_or_shortening(&mut self, code: &CodeSpec) -> Result<RateMatching, BadInput> {
        let suited = RateMatching::suited_to(code.n, code.k + code.outer.parity_bits());
        let given = self.choice(MATCHING, &["puncturing", "shortening", "nr"])?;
        let default = if suited == RateMatching::Puncturing { "puncturing" } else { "shortening" };
        let word = self.or(MATCHING, given, default);
        if code.profile == Profile::Nr && given != Some("shortening") {
            let harm = if word == "puncturing" {
                ", and can have hundreds of times its errors"
            } else {
                ""
            };
            let warning = format!(
                "the 5G sequence is made for the sub-block interleaver. With plain {word} this is not the standard's code{harm}; write rate_matching = \"nr\""
            );
            self.warn(MATCHING, warning);
        }
        Ok(if word == "shortening" { RateMatching::Shortening } else { RateMatching::Puncturing })
    }

    /// Reports an invalid code at the key that most likely caused it.
    pub(crate) fn code_error(&self, error: &ExperimentError) -> BadInput {
        let keys: &[&'static str] = match error {
            ExperimentError::NoDesign => {
                return self.missing(
                    ("code", DESIGN_KEYS[0]),
                    format!(
                        "one of {}, as there is no channel to design the code for",
                        DESIGN_KEYS.join(", ")
                    ),
                );
            }
            ExperimentError::Code(
                CodeError::Length(_) | CodeError::MotherLength(_) | CodeError::NrLength(_),
            )
            | ExperimentError::Nr(nr::NrError::Length { .. }) => &["n"],
            ExperimentError::Subcode(_) => &["design_distance"],
            ExperimentError::Incompatible(_) => &["bit_reversed"],
            ExperimentError::Code(CodeError::Dimension { .. }) | ExperimentError::Nr(_) => {
                &["k", "rate"]
            }
            _ => &["info_set", "frozen_set", "info_mask", "frozen_mask", "order_file", "n"],
        };
        let key = keys.iter().find(|&&key| self.peek(("code", key)).is_some()).unwrap_or(&keys[0]);
        self.error(("code", key), error)
    }
}
