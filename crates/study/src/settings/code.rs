//! The `code` table.

use experiments::{CodeSpec, ExperimentError, Level, Model, Profile};
use polar_core::{CodeError, Crc, MAX_LENGTH, OuterCode, Precoder, Precoding, RateMatching};

use super::node::Data;
use super::reader::{Name, Reader};
use crate::error::BadInput;

const DESIGN_KEYS: [&str; 3] = ["design_ebn0_db", "design_crossover", "design_erasure"];

impl Reader<'_> {
    /// The code, whose default construction suits `model`.
    pub(crate) fn code(&mut self, model: Option<Model>) -> Result<CodeSpec, BadInput> {
        if let Some(standard) =
            self.choice(("code", "standard"), &["nr-uci", "nr-pdcch", "nr-pbch"])?
        {
            return self.standard_code(standard);
        }
        let n = self.length(2..=MAX_LENGTH)?;
        let k = self.message_bits(n)?;
        let parity_bits = self.size(("code", "parity_bits"), 0..=64)?;
        self.code_of_size(n, k, parity_bits, model, false)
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
            "nr-pbch" => nr::Channel::Pbch,
            "nr-uci" => nr::Channel::Uci,
            _ => {
                let rnti = self.count(("code", "rnti"), 0..=u16::MAX.into())?;
                nr::Channel::Pdcch { rnti: self.or(("code", "rnti"), rnti, 0) as u16 }
            }
        };
        let code = CodeSpec::new(n, k, OuterCode::None, Profile::Standard(channel));
        self.size_of_codes = n;
        code.validate().map_err(|error| self.code_error(&error))?;
        Ok(code)
    }

    fn precoding(&mut self) -> Result<Precoding, BadInput> {
        let name = ("code", "precoder");
        let precoder: Option<Precoder> =
            match self.take(name).filter(|node| node.choice(&["none"]).is_err()) {
                Some(node) if node.text().is_ok() => {
                    Some(node.text()?.parse().map_err(|error| node.error(error))?)
                }
                Some(node) => Some(
                    Precoder::new(node.count(1..=u16::MAX.into())?)
                        .map_err(|error| node.error(error))?,
                ),
                None => None,
            };
        match (precoder, self.read(("code", "systematic"), |node| node.flag())?) {
            (Some(_), Some(true)) => {
                Err(self.error(name, "a precoded code cannot also be `systematic`"))
            }
            (Some(precoder), _) => {
                self.record(name, precoder.to_string().as_str());
                Ok(Precoding::Convolution(precoder))
            }
            (None, systematic) => {
                Ok(if systematic == Some(true) { Precoding::Systematic } else { Precoding::None })
            }
        }
    }

    /// The rest of the code, once its sizes and its default order of transmission are known.
    pub(crate) fn code_of_size(
        &mut self,
        n: usize,
        k: usize,
        parity_bits: Option<usize>,
        model: Option<Model>,
        reversed: bool,
    ) -> Result<CodeSpec, BadInput> {
        let mut code = CodeSpec::new(n, k, self.outer_code(k, parity_bits)?, self.profile(model)?);
        let bit_reversed = self.read(("code", "bit_reversed"), |node| node.flag())?;
        code.bit_reversed =
            self.or(("code", "bit_reversed"), bit_reversed, reversed && n.is_power_of_two());
        code.precoding = self.precoding()?;
        if !n.is_power_of_two() {
            let punctures = RateMatching::suited_to(n, k + code.outer.parity_bits())
                == RateMatching::Puncturing;
            let words =
                if punctures { ["puncturing", "shortening"] } else { ["shortening", "puncturing"] };
            let is_shortened =
                self.choice_or_first(("code", "rate_matching"), &words)? == "shortening";
            code.rate_matching = Some(if is_shortened {
                RateMatching::Shortening
            } else {
                RateMatching::Puncturing
            });
        }
        code.validate().map_err(|error| self.code_error(&error))?;
        Ok(code)
    }

    pub(crate) fn length(
        &mut self,
        allowed: std::ops::RangeInclusive<usize>,
    ) -> Result<usize, BadInput> {
        self.size(("code", "n"), allowed)?
            .ok_or_else(|| self.missing(("code", "n"), "the number of code bits"))
    }

    pub(crate) fn message_bits(&mut self, n: usize) -> Result<usize, BadInput> {
        self.at_most_one("code", &["k", "rate"])?;
        let k = match self.number(("code", "rate"), 1e-6..=1.0)? {
            // 0.55·100 is a little over 55 in floating point.
            Some(rate) => Some((rate * n as f64 - 1e-9).ceil() as usize),
            None => self.size(("code", "k"), 1..=n)?,
        };
        let k =
            k.ok_or_else(|| self.missing(("code", "k"), "the number of message bits, or `rate`"))?;
        self.record(("code", "k"), k);
        Ok(k)
    }

    /// Whether `crc` is `auto`, which asks for a good polynomial of `parity_bits`.
    pub(crate) fn has_automatic_crc(&self) -> bool {
        self.peek(("code", "crc")).is_some_and(|node| node.choice(&["auto"]).is_ok())
    }

    fn outer_code(&mut self, k: usize, parity_bits: Option<usize>) -> Result<OuterCode, BadInput> {
        if self.has_automatic_crc() {
            self.choice(("code", "crc"), &["auto"])?;
            return match parity_bits.ok_or_else(|| {
                self.missing(("code", "parity_bits"), "the length of the automatic CRC")
            })? {
                0 => Ok(OuterCode::None),
                bits => Crc::good(bits, k)
                    .map(OuterCode::Crc)
                    .map_err(|error| self.error(("code", "crc"), error)),
            };
        }
        self.at_most_one("code", &["crc", "parity_bits"])?;
        Ok(match (self.crc(("code", "crc"))?, parity_bits) {
            (Some(crc), _) => OuterCode::Crc(crc),
            (None, Some(parity_bits)) => OuterCode::Random { parity_bits, seed: RANDOM_OUTER_SEED },
            (None, None) => OuterCode::None,
        })
    }

    /// A polynomial as hex text, as a number or by name; `none` stands for no CRC in a sweep.
    pub(crate) fn crc(&mut self, name: Name) -> Result<Option<Crc>, BadInput> {
        let Some(node) = self.take(name) else { return Ok(None) };
        let (crc, is_name) = match &*node.data {
            Data::Text(text) if text.trim().eq_ignore_ascii_case("none") => return Ok(None),
            Data::Text(text) => (text.parse(), !text.trim().starts_with('0')),
            &Data::Integer(polynomial @ 0..) => (Crc::new(polynomial as u128), false),
            _ => {
                return Err(node.expected(
                    "a polynomial in hex, such as \"0x89\", or a name, such as \"nr-crc11\"",
                ));
            }
        };
        let crc = crc.map_err(|error| node.error(error))?;
        let spelling = if is_name { node.text()?.trim().to_lowercase() } else { crc.to_string() };
        self.record(name, spelling.as_str());
        Ok(Some(crc))
    }

    pub(crate) fn profile(&mut self, model: Option<Model>) -> Result<Profile, BadInput> {
        self.at_most_one("code", &["construction", "info_set", "order_file"])?;
        self.size_of_codes =
            self.settings.get("n").and_then(report::Value::as_number).unwrap_or(0.0) as usize;
        if let Some(order) = self.order_file()? {
            self.size_of_codes = order.len();
            return Ok(Profile::Order(order));
        }
        if let Some(set) = self.list(("code", "info_set"), |node| {
            Ok(node.count(0..=MAX_LENGTH as u64 - 1)? as usize)
        })? {
            return Ok(Profile::InfoSet(set));
        }
        let given =
            self.choice(("code", "construction"), &["ga", "bhattacharyya", "nr", "reed-muller"])?;
        if given == Some("nr") {
            return Ok(Profile::Nr);
        }
        let design = self.design_point()?;
        let is_discrete = design.map_or(matches!(model, Some(Model::Bsc | Model::Bec)), |design| {
            !matches!(design, Level::EbN0(_))
        });
        Ok(
            match self.or(
                ("code", "construction"),
                given,
                if is_discrete { "bhattacharyya" } else { "ga" },
            ) {
                "ga" => Profile::Gaussian(design),
                "bhattacharyya" => Profile::Bhattacharyya(design),
                _ => Profile::ReedMuller(design),
            },
        )
    }

    fn design_point(&mut self) -> Result<Option<Level>, BadInput> {
        self.at_most_one("code", &DESIGN_KEYS)?;
        let key = DESIGN_KEYS.into_iter().find(|&key| self.peek(("code", key)).is_some());
        key.map_or(Ok(None), |key| self.level(("code", key)))
    }

    /// Blames the key that an invalid code comes from.
    pub(crate) fn code_error(&self, error: &ExperimentError) -> BadInput {
        let keys: &[&'static str] = match error {
            ExperimentError::NoDesign => {
                return self.missing(
                    ("code", DESIGN_KEYS[0]),
                    format!("one of {}, as there is no channel to follow", DESIGN_KEYS.join(", ")),
                );
            }
            ExperimentError::Code(
                CodeError::Length(_) | CodeError::MotherLength(_) | CodeError::NrLength(_),
            )
            | ExperimentError::Nr(nr::NrError::Length { .. }) => &["n"],
            ExperimentError::Incompatible(_) => &["bit_reversed"],
            ExperimentError::Code(CodeError::Dimension { .. }) | ExperimentError::Nr(_) => {
                &["k", "rate"]
            }
            _ => &["info_set", "order_file", "n"],
        };
        let key = keys.iter().find(|&&key| self.peek(("code", key)).is_some()).unwrap_or(&keys[0]);
        self.error(("code", key), error)
    }
}

/// A random outer code must be the same in `run`, `encode` and `decode`, so the run's seed does not pick it.
const RANDOM_OUTER_SEED: u64 = 1;
