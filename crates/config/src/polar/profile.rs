//! The information set, given as a construction, a reliability order, a list of indices or a mask.

use std::sync::Arc;

use channels::{ChannelFamily, Modulated};
use experiments::{CodeSpec, Level, Model, Profile};
use polar_core::{CodeError, Construction, MAX_LENGTH, RateMatching, reverse_index};

use super::mask::Mask;
use crate::error::BadInput;
use crate::settings::{Name, Reader};

pub(super) const DESIGN_KEYS: [&str; 3] = ["design_ebn0_db", "design_crossover", "design_erasure"];
const CONSTRUCTION: Name = ("code", "construction");
/// The time and memory of the Tal-Vardy construction grow with n, to half a minute and 100 MB at this length.
const LONGEST_TAL_VARDY: usize = 16_384;
const SET_KEYS: [&str; 4] = ["info_set", "frozen_set", "info_mask", "frozen_mask"];
const SOURCES: [&str; 6] =
    ["construction", "info_set", "frozen_set", "info_mask", "frozen_mask", "order_file"];

impl Reader<'_> {
    /// Reads how the information set of a code of `n` bits is chosen. The default construction depends on `model`.
    pub(crate) fn profile(&mut self, n: usize, model: Option<Model>) -> Result<Profile, BadInput> {
        self.at_most_one("code", &SOURCES)?;
        self.size_of_codes = n;
        if let Some(order) = self.order_file()? {
            self.size_of_codes = order.len();
            return self.in_natural_numbers(order.len(), order).map(Profile::Order);
        } else if let Some(set) = self.given_set(n)? {
            return Ok(Profile::InfoSet(set));
        }
        let given = self.choice(
            CONSTRUCTION,
            &[
                "ga",
                "bhattacharyya",
                "nr",
                "reed-muller",
                "tal-vardy",
                "polarization-weight",
                "bicm",
                "monte-carlo",
                "extended-bch",
            ],
        )?;
        if given == Some("nr") {
            return Ok(Profile::Nr);
        } else if given == Some("polarization-weight") {
            return Ok(Profile::PolarizationWeight);
        } else if given == Some("tal-vardy") && n > LONGEST_TAL_VARDY {
            return Err(
                self.error(CONSTRUCTION, format!("`tal-vardy` goes up to n = {LONGEST_TAL_VARDY}"))
            );
        }
        let design = self.design_point()?;
        if given == Some("extended-bch") {
            let name = ("code", "design_distance");
            let distance = self.size(name, 2..=MAX_LENGTH)?;
            let wanted =
                "the design distance of the extended BCH code that the code is a subcode of";
            return Ok(Profile::ExtendedBch(
                distance.ok_or_else(|| self.missing(name, wanted))?,
                design,
            ));
        }
        let lacks_formula = design.is_none() && self.is_for_ids();
        // Where the bits of a symbol are not those of a butterfly, only a simulation shows how they polarise.
        let is_unaligned = self.modulated().is_some_and(|own| {
            own.has_polar_mapping
                && own.modulation.bits() > 2
                && !(own.modulation.bits() * n).is_power_of_two()
        });
        if given == Some("monte-carlo") || given.is_none() && (lacks_formula || is_unaligned) {
            self.record(CONSTRUCTION, "monte-carlo");
            return self.genie_design(design, model).map(Profile::MonteCarlo);
        } else if given == Some("tal-vardy") && lacks_formula {
            let wanted =
                "a memoryless channel for `tal-vardy`, or use construction = \"monte-carlo\"";
            return Err(self.missing(("code", DESIGN_KEYS[1]), wanted));
        }
        let has_bit_reliabilities = |family: &Arc<dyn ChannelFamily>| {
            family
                .level_at(0.0, 0.5)
                .is_ok_and(|level| family.bhattacharyya(level, 0.5, 2).is_some())
        };
        let is_wanted = given == Some("bicm") || given.is_none() && model.is_none();
        if let Some(family) =
            self.channel.clone().filter(|family| is_wanted && has_bit_reliabilities(family))
        {
            self.record(CONSTRUCTION, "bicm");
            return Ok(Profile::Unequal(family, design));
        } else if given == Some("bicm") {
            let problem = "`bicm` needs an experiment on the channel awgn or rayleigh; \
                results.json then has its information set";
            return Err(self.error(CONSTRUCTION, problem));
        }
        let is_discrete = design.map_or(matches!(model, Some(Model::Bsc | Model::Bec)), |design| {
            !matches!(design, Level::EbN0(_))
        });
        Ok(match self.or(CONSTRUCTION, given, if is_discrete { "bhattacharyya" } else { "ga" }) {
            "tal-vardy" => Profile::TalVardy(design),
            "ga" => Profile::Gaussian(design),
            "bhattacharyya" => Profile::Bhattacharyya(design),
            _ => Profile::ReedMuller(design),
        })
    }

    /// The profile that `rate_matching = "nr"` implies.
    pub(super) fn nr_profile(&mut self) -> Result<Profile, BadInput> {
        let is_other = |key: &&'static str| {
            self.peek(("code", key)).is_some_and(|node| node.choice(&["nr"]).is_err())
        };
        if let Some(key) = SOURCES.into_iter().find(is_other) {
            return Err(self.error(
                ("code", key),
                "rate_matching = \"nr\" goes with the 5G sequence, construction = \"nr\"",
            ));
        }
        self.choice_or_first(CONSTRUCTION, &["nr"])?;
        self.size_of_codes = self.setting("n").unwrap_or_default() as usize;
        Ok(Profile::NrRateMatched)
    }

    /// Warns where the default construction is not the best. The default stays, because existing configs rely on it.
    pub(crate) fn advise_on_construction(&mut self, code: &CodeSpec, model: Option<Model>) {
        let is_default =
            matches!(code.profile, Profile::Bhattacharyya(_)) && self.peek(CONSTRUCTION).is_none();
        if is_default && model == Some(Model::Bsc) && code.n >= 256 {
            let warning = "the default on the BSC is \"bhattacharyya\", and \"ga\" usually does better: \
                a fifth of the errors at (1024, 512). Naming either ends this warning";
            self.warn(CONSTRUCTION, warning);
        }
        let name = ("channel", "interleaver");
        let is_qam = self.modulated().is_some_and(|own| {
            own.modulation.bits() > 2 && own.modulation.bits().is_power_of_two()
        });
        let is_default = matches!(code.profile, Profile::Unequal(..)) && self.peek(name).is_none();
        if is_qam && is_default && code.n.is_power_of_two() && !code.bit_reversed {
            let warning = "the default is \"triangular\", and interleaver = \"polar\" usually does better: \
                a third of the errors at (256, 128) with 16-QAM. Naming either ends this warning";
            self.warn(name, warning);
        }
    }

    fn modulated(&self) -> Option<Modulated> {
        self.channel.as_ref()?.built_in()?.modulated()
    }

    fn design_point(&mut self) -> Result<Option<Level>, BadInput> {
        self.at_most_one("code", &DESIGN_KEYS)?;
        let key = DESIGN_KEYS.into_iter().find(|&key| self.peek(("code", key)).is_some());
        key.map_or(Ok(None), |key| self.level(("code", key)))
    }

    /// The key that gives the set, or else `info_set`.
    pub(crate) fn set_key(&self) -> Name {
        (
            "code",
            SET_KEYS
                .into_iter()
                .find(|&key| self.peek(("code", key)).is_some())
                .unwrap_or(SET_KEYS[0]),
        )
    }

    /// The information set in natural (not bit-reversed) indices, if one of [`SET_KEYS`] gives it.
    pub(super) fn given_set(&mut self, n: usize) -> Result<Option<Vec<usize>>, BadInput> {
        self.at_most_one("code", &SOURCES)?;
        let (name, length) = (self.set_key(), n.next_power_of_two());
        let Some(node) = self.take(name) else { return Ok(None) };
        let listed = if name.1.ends_with("mask") {
            let mask = Mask::read(node, length)?;
            self.record(name, mask.text().as_str());
            (0..length).filter(|&input| mask.bits[input]).collect()
        } else {
            self.list(name, |node| Ok(node.count(0..=MAX_LENGTH as u64 - 1)? as usize))?
                .unwrap_or_default()
        };
        let listed = self.in_natural_numbers(length, listed)?;
        let order = Construction::InfoSet(listed.clone())
            .order(length)
            .map_err(|error| node.error(error))?;
        Ok(Some(if name.1.starts_with("frozen") { order[listed.len()..].to_vec() } else { listed }))
    }

    /// Applies `numbering` to indices of `length` inputs. Those out of range are left for a later error.
    fn in_natural_numbers(
        &mut self,
        length: usize,
        indices: Vec<usize>,
    ) -> Result<Vec<usize>, BadInput> {
        let name = ("code", "numbering");
        if self.choice(name, &["natural", "bit-reversed"])? != Some("bit-reversed") {
            return Ok(indices);
        } else if length < 2 || !length.is_power_of_two() {
            return Err(self.error(name, CodeError::MotherLength(length)));
        }
        Ok(indices
            .into_iter()
            .map(|index| if index < length { reverse_index(index, length) } else { index })
            .collect())
    }

    /// Adds the inputs that rate matching removes to a frozen set that leaves them out, and explains a set of the wrong
    /// size.
    pub(super) fn check_set_size(&self, code: &mut CodeSpec) -> Result<(), BadInput> {
        let (name, length, information_bits) =
            (self.set_key(), code.n.next_power_of_two(), code.k + code.outer.parity_bits());
        let Profile::InfoSet(set) = &mut code.profile else { return Ok(()) };
        let (given, is_frozen) = (set.len(), name.1.starts_with("frozen"));
        if is_frozen && given != information_bits {
            let start = if code.rate_matching == Some(RateMatching::Puncturing) {
                length - code.n
            } else {
                0
            };
            set.retain(|input| (start..start + code.n).contains(input));
        }
        if set.len() == information_bits || information_bits > code.n {
            return Ok(());
        }
        let advice = match name.1 {
            _ if given == code.k && !is_frozen => "; the CRC's bits need inputs too",
            _ if given + information_bits != length => "",
            "info_set" => "; if they are the frozen ones, write `frozen_set`",
            "frozen_set" => "; if they are the information bits, write `info_set`",
            "info_mask" => "; if 1 stands for a frozen bit, write `frozen_mask`",
            _ => "; if 1 stands for an information bit, write `info_mask`",
        };
        let [needed, given] =
            [information_bits, given].map(|count| if is_frozen { length - count } else { count });
        Err(self.error(name, format!("{}{advice}", CodeError::IndexCount { needed, given })))
    }
}
