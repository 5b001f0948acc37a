//! The settings of a polar code, whose design point may still depend on the channel.

use std::sync::Arc;

use channels::{BuiltInFamily, ChannelFamily, Level, Model, Probability};
use polar_core::{
    Blueprint, Construction, DesignPoint, OuterCode, PolarCode, Precoding, RateMatching, Segmented,
    SymmetricChannel,
};

use crate::{ExperimentError, GenieDesign};

/// How the information set is chosen; see [`Construction`]. A design point of `None` stands for the noise level of the
/// channel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Profile {
    /// Density evolution under the Gaussian approximation.
    Gaussian(Option<Level>),
    /// Bhattacharyya parameters.
    Bhattacharyya(Option<Level>),
    /// The rows of highest weight, with ties broken by the Gaussian approximation.
    ReedMuller(Option<Level>),
    /// The reliability sequence of 5G NR.
    Nr,
    /// A given order, most reliable first.
    Order(Vec<usize>),
    /// A given information set.
    InfoSet(Vec<usize>),
    /// A complete coding chain of 5G NR, which also fixes the outer code and every other setting of a [`CodeSpec`].
    Standard(nr::NrChannel),
    /// The 5G sequence with the standard's [rate matching](nr::rate_matched), for any outer code.
    NrRateMatched,
    /// Tal and Vardy's bounds on the error probabilities of the bit channels.
    TalVardy(Option<Level>),
    /// The polarization weights of the β-expansion.
    PolarizationWeight,
    /// The Gaussian approximation from each code bit's own [reliability](ChannelFamily::bhattacharyya) on this channel.
    Unequal(Arc<dyn ChannelFamily>, Option<Level>),
    /// The Bhattacharyya parameters that a simulation of genie-aided SC estimates.
    MonteCarlo(GenieDesign),
    /// A given code with dynamic frozen bits, which also fixes the precoding and the rate matching of a [`CodeSpec`].
    /// The outer code's parity bits take the last of its positions.
    Subcode(Arc<Blueprint>),
    /// A subcode of the extended BCH code with this design distance (Trifonov and Miloslavskaya, 2016). Of that code's
    /// information inputs, those are frozen that are least reliable by the Gaussian approximation.
    ExtendedBch(usize, Option<Level>),
}

impl Profile {
    /// The construction, and the design point that it uses if it uses one.
    pub(crate) fn resolve(
        &self,
        channel: Option<Level>,
        n: usize,
        rate: f64,
    ) -> Result<(Construction, Option<Level>), ExperimentError> {
        let level = |design: &Option<Level>| design.or(channel).ok_or(ExperimentError::NoDesign);
        let (rule, design): (fn(DesignPoint) -> Construction, _) = match self {
            Self::Gaussian(design) => (Construction::Gaussian, design),
            Self::Bhattacharyya(design) => (Construction::Bhattacharyya, design),
            Self::ReedMuller(design) => (Construction::ReedMuller, design),
            Self::Nr | Self::Standard(_) | Self::NrRateMatched => {
                return Ok((Construction::Nr, None));
            }
            Self::PolarizationWeight => return Ok((Construction::PolarizationWeight, None)),
            Self::TalVardy(design) => {
                return Ok((
                    Construction::TalVardy(symmetric(level(design)?, rate)?),
                    Some(level(design)?),
                ));
            }
            Self::Unequal(family, design) => {
                let unknown = ExperimentError::Incompatible(
                    "the channel does not give the reliabilities of its bits",
                );
                let parameters =
                    family.bhattacharyya(level(design)?, rate, n).ok_or(unknown)?.into_iter();
                let designs = parameters.map(|z| {
                    DesignPoint::of_bhattacharyya(Probability::new(z).unwrap_or(Probability::ZERO))
                });
                return Ok((Construction::Unequal(designs.collect()), Some(level(design)?)));
            }
            Self::MonteCarlo(design) => {
                let level = level(&design.level)?;
                let uncoded = CodeSpec::new(n, n, OuterCode::None, self.clone()).uncoded()?;
                // Hybrid ARQ comes here while its settings are checked, when the global pool must not be started yet.
                let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
                let pool =
                    pool.map_err(|_| ExperimentError::Incompatible("no thread could be started"))?;
                let order = pool.install(|| design.order(&uncoded, level, rate))?;
                return Ok((Construction::Order(order), Some(level)));
            }
            Self::Subcode(_) | Self::ExtendedBch(..) => {
                return Err(ExperimentError::Incompatible(
                    "this needs a code without dynamic frozen bits",
                ));
            }
            Self::Order(order) => return Ok((Construction::Order(order.clone()), None)),
            Self::InfoSet(set) => return Ok((Construction::InfoSet(set.clone()), None)),
        };
        let design = level(design)?;
        Ok((rule(design_point(design, rate)?), Some(design)))
    }

    /// The same rule without its design point.
    pub(crate) fn following_the_channel(&self) -> Self {
        match self {
            Self::Gaussian(_) => Self::Gaussian(None),
            Self::Bhattacharyya(_) => Self::Bhattacharyya(None),
            Self::ReedMuller(_) => Self::ReedMuller(None),
            Self::TalVardy(_) => Self::TalVardy(None),
            Self::Unequal(family, _) => Self::Unequal(Arc::clone(family), None),
            Self::MonteCarlo(design) => {
                Self::MonteCarlo(GenieDesign { level: None, ..design.clone() })
            }
            Self::ExtendedBch(distance, _) => Self::ExtendedBch(*distance, None),
            other => other.clone(),
        }
    }
}

pub(crate) fn design_point(level: Level, rate: f64) -> Result<DesignPoint, ExperimentError> {
    match level {
        Level::EbN0(ebn0) => Ok(DesignPoint::biawgn(ebn0, rate)),
        Level::Crossover(crossover) => Ok(DesignPoint::bsc(crossover)),
        Level::Erasure(erasure) => Ok(DesignPoint::bec(erasure)),
        // These constructions know no insertions or deletions, so they take each as a flip.
        Level::Insertion(flip) | Level::Deletion(flip) | Level::Substitution(flip) => {
            Ok(DesignPoint::bsc(flip))
        }
        _ => Err(ExperimentError::NoDesign),
    }
}

fn symmetric(level: Level, rate: f64) -> Result<SymmetricChannel, ExperimentError> {
    match level {
        Level::EbN0(ebn0) => Ok(SymmetricChannel::biawgn(ebn0, rate)),
        Level::Crossover(crossover) => Ok(SymmetricChannel::bsc(crossover)),
        Level::Erasure(erasure) => Ok(SymmetricChannel::bec(erasure)),
        _ => Err(ExperimentError::NoDesign),
    }
}

/// The settings of a polar code.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CodeSpec {
    /// The number of code bits.
    pub n: usize,
    /// The number of message bits.
    pub k: usize,
    /// The outer code.
    pub outer: OuterCode,
    /// The choice of the information set.
    pub profile: Profile,
    /// Whether the codeword is sent in bit-reversed order. The bits that rate matching removes are skipped.
    pub bit_reversed: bool,
    /// The precoding, of which there is none by default.
    pub precoding: Precoding,
    /// The rate matching for a length that is not a power of two. The default is [`RateMatching::suited_to`].
    pub rate_matching: Option<RateMatching>,
}

/// A code and the design point that it was built for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DesignedCode {
    /// The code.
    pub code: Segmented,
    /// The design point, or `None` if the construction has none.
    pub design: Option<Level>,
    /// For [`Profile::TalVardy`], the lower and the upper bound on the TEP of exact SC at the design point.
    pub sc_bounds: Option<[f64; 2]>,
}

impl CodeSpec {
    /// The settings of a code in natural bit order, without precoding.
    pub fn new(n: usize, k: usize, outer: OuterCode, profile: Profile) -> Self {
        Self {
            n,
            k,
            outer,
            profile,
            bit_reversed: false,
            precoding: Precoding::None,
            rate_matching: None,
        }
    }

    /// The rate k/n.
    pub fn rate(&self) -> f64 {
        self.k as f64 / self.n as f64
    }

    /// Checks everything but the design point, without the cost of the construction.
    ///
    /// # Errors
    /// If the sizes, the outer code, the profile, the bit order and the rate matching describe no code.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        if let Profile::Standard(channel) = self.profile {
            return Ok(channel.code(self.n, self.k).map(drop)?);
        } else if self.profile == Profile::NrRateMatched {
            let problem =
                ExperimentError::Incompatible("5G's rate matching sets the order of the bits");
            nr::rate_matched(self.n, self.k, self.outer)?;
            return if self.bit_reversed { Err(problem) } else { Ok(()) };
        } else if let Profile::MonteCarlo(design) = &self.profile {
            design.validate()?;
            return Self { profile: Profile::PolarizationWeight, ..self.clone() }.validate();
        }
        let any_channel = Model::BiAwgn.level_at(0.0, 1.0)?;
        if self.subcode(Some(any_channel))?.is_some() {
            return Ok(());
        }
        let (construction, _) = self.profile.resolve(
            Some(any_channel),
            self.n.min(polar_core::MAX_LENGTH),
            self.rate(),
        )?;
        Ok(Blueprint::check(self.n, self.k, self.outer, &construction, self.rate_matching)
            .map(drop)?)
    }

    /// The number of parity bits of each block's outer code.
    pub fn parity_bits(&self) -> usize {
        match self.profile {
            Profile::Standard(channel) => {
                channel.code(self.n, self.k).map_or(0, |code| code.first().outer().parity_bits())
            }
            _ => self.outer.parity_bits(),
        }
    }

    /// Builds the code; `channel` is the design point if the profile has none.
    ///
    /// # Errors
    /// If the settings describe no code, or if the profile needs a design point and neither it nor `channel` gives one.
    pub fn build(&self, channel: Option<Level>) -> Result<DesignedCode, ExperimentError> {
        if let Some(code) = self.subcode(channel)? {
            return Ok(code);
        }
        self.validate()?;
        if let Profile::Standard(channel) = self.profile {
            return Ok(DesignedCode {
                code: channel.code(self.n, self.k)?,
                design: None,
                sc_bounds: None,
            });
        }
        let (mut construction, design) = match &self.profile {
            // Unlike the other constructions, this one depends on the rate matching and on the order of the bits.
            Profile::MonteCarlo(design) => {
                let level = design.level.or(channel).ok_or(ExperimentError::NoDesign)?;
                (
                    Construction::Order(design.order(&self.uncoded()?, level, self.rate())?),
                    Some(level),
                )
            }
            Profile::ReedMuller(None) if channel.is_none() && self.is_reed_muller() => {
                let mut order: Vec<usize> = (0..self.n).rev().collect();
                order.sort_by_key(|index| index.count_zeros());
                (Construction::Order(order), None)
            }
            profile => match self.for_polar_mapping(channel)? {
                Some((order, level)) => (Construction::Order(order), Some(level)),
                None => profile.resolve(channel, self.n, self.rate())?,
            },
        };
        if let (Construction::Unequal(designs), true) = (&mut construction, self.bit_reversed) {
            let sent = self.uncoded()?.blueprint().sent.clone().unwrap_or_default();
            let mut pairs: Vec<_> = sent.into_iter().zip(designs.iter().copied().cycle()).collect();
            pairs.sort_by_key(|&(position, _)| position);
            *designs = pairs.into_iter().map(|(_, design)| design).collect();
        }
        let mut blueprint = if self.profile == Profile::NrRateMatched {
            nr::rate_matched(self.n, self.k, self.outer)?
        } else {
            Blueprint::new(self.n, self.k, self.outer, &construction, self.rate_matching)?
        };
        blueprint.precoding = self.precoding.clone();
        let code = self.in_order(blueprint)?;
        let sc_bounds = match &construction {
            Construction::TalVardy(channel) => {
                Some(channel.sc_bounds(code.info_set(), self.n, self.matching())?)
            }
            _ => None,
        };
        Ok(DesignedCode { sc_bounds, code: code.into(), design })
    }

    /// Whether the sizes are those of a Reed-Muller code, so that there is no tie between rows of one weight to break.
    fn is_reed_muller(&self) -> bool {
        let heavy_rows = |least: u32| (0..self.n).filter(|row| row.count_ones() >= least).count();
        self.n.is_power_of_two()
            && (0..=self.n.ilog2())
                .any(|least| heavy_rows(least) == self.k + self.outer.parity_bits())
    }

    /// The order of the inputs and its design point, if [`Profile::Unequal`] meets a mapping that follows the transform.
    /// The Gaussian approximation then starts after the steps that combine the bits of one real dimension.
    fn for_polar_mapping(
        &self,
        channel: Option<Level>,
    ) -> Result<Option<(Vec<usize>, Level)>, ExperimentError> {
        let Profile::Unequal(family, design) = &self.profile else { return Ok(None) };
        let level = design.or(channel).ok_or(ExperimentError::NoDesign)?;
        let modulated =
            family.built_in().and_then(BuiltInFamily::modulated).filter(|_| !self.bit_reversed);
        let Some(parameters) =
            modulated.and_then(|own| own.polarised_bhattacharyya(level, self.rate(), self.n))
        else {
            return Ok(None);
        };
        let mut means = Vec::new();
        for &parameter in &parameters {
            let design = DesignPoint::of_bhattacharyya(
                Probability::new(parameter).unwrap_or(Probability::ZERO),
            );
            means.extend(design.ln_mean_llrs(self.n / parameters.len())?);
        }
        let mut order: Vec<usize> = (0..self.n).rev().collect();
        order.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
        Ok(Some((order, level)))
    }

    /// The code, if the profile has dynamic frozen bits of its own.
    fn subcode(&self, channel: Option<Level>) -> Result<Option<DesignedCode>, ExperimentError> {
        let (mut blueprint, design) = match &self.profile {
            Profile::Subcode(blueprint) => (Blueprint::clone(blueprint), None),
            Profile::ExtendedBch(distance, design) => {
                let level = design.or(channel).ok_or(ExperimentError::NoDesign)?;
                (self.subcode_of_bch(*distance, level)?, Some(level))
            }
            _ => return Ok(None),
        };
        if self.precoding != Precoding::None && self.precoding != blueprint.precoding {
            let problem = "a polar subcode can have no other precoding, and cannot be systematic";
            return Err(ExperimentError::Subcode(problem.to_owned()));
        }
        blueprint.outer = self.outer;
        let code = self.in_order(blueprint)?;
        if (code.n(), code.k()) != (self.n, self.k) {
            let problem = format!("the subcode is an ({}, {}) code", code.n(), code.k());
            return Err(ExperimentError::Subcode(problem));
        }
        Ok(Some(DesignedCode { code: code.into(), design, sc_bounds: None }))
    }

    fn subcode_of_bch(&self, distance: usize, level: Level) -> Result<Blueprint, ExperimentError> {
        let checks = linear::extended_bch_checks(self.n, distance);
        let checks = checks.map_err(|error| ExperimentError::Subcode(error.to_string()))?;
        let (mut parent, size) =
            (Blueprint::of_parity_checks(checks)?, self.k.saturating_add(self.outer.parity_bits()));
        if parent.positions.len() < size {
            return Err(ExperimentError::Subcode(format!(
                "the extended BCH code of design distance {distance} has the dimension {}, and {size} bits are to be sent",
                parent.positions.len()
            )));
        }
        let mut order = Construction::Gaussian(design_point(level, self.rate())?).order(self.n)?;
        order.retain(|input| parent.positions.binary_search(input).is_ok());
        order.truncate(size);
        order.sort_unstable();
        parent.positions = order;
        Ok(parent)
    }

    fn matching(&self) -> RateMatching {
        let carried_bits = self.k + self.outer.parity_bits();
        self.rate_matching.unwrap_or(RateMatching::suited_to(self.n, carried_bits))
    }

    /// The code of a blueprint that is in natural order, sent in the order of these settings.
    fn in_order(&self, mut blueprint: Blueprint) -> Result<PolarCode, ExperimentError> {
        if self.bit_reversed {
            let length = blueprint.mother_length;
            let sent = blueprint.sent.get_or_insert_with(|| (0..length).collect());
            sent.sort_by_key(|&position| polar_core::reverse_index(position, length));
        }
        Ok(PolarCode::from_blueprint(blueprint)?)
    }

    /// The code of rate 1 with this length, rate matching and order of the bits.
    pub(crate) fn uncoded(&self) -> Result<PolarCode, ExperimentError> {
        let (n, any) = (self.n, Construction::PolarizationWeight);
        self.in_order(Blueprint::new(n, n, OuterCode::None, &any, Some(self.matching()))?)
    }
}
