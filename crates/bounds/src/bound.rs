//! The bounds and their parameters.

use channels::Model;
use numerics::Target;

use crate::BoundError;

/// A bound on the error probabilities, or an approximation of them. A parameter that is `None` is chosen to suit the
/// target.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Bound {
    /// The random-coding union bound (12) on a decoder that never erases, so UEP = TEP.
    Rcu,
    /// Theorem 1: a random outer code detects errors.
    OuterCode {
        /// The number Δ of parity bits of the outer code; ⌈log₂(TEP/UEP)⌉ by default.
        parity_bits: Option<usize>,
    },
    /// Theorem 2: the most likely word is accepted if its generalised information density (16) is
    /// high enough.
    InfoDensity {
        /// The exponent s, from 0.01 to 10.
        s: Option<f64>,
        /// The smallest information density that is accepted, nλ, in bits; −∞ accepts every word.
        log2_threshold: Option<f64>,
    },
    /// The most likely word is accepted if its log-likelihood exceeds that of every other codeword by at least t.
    Margin {
        /// The margin t ≥ 0, in bits.
        log2_threshold: Option<f64>,
    },
    /// Forney's error exponents, (5) to (9).
    Forney {
        /// Forney's threshold nT ≥ 0, in bits.
        log2_threshold: Option<f64>,
    },
    /// An approximation of Theorem 1: TEP ≈ Q((nC − k − Δ)/√(nV)) and UEP ≈ TEP·2^−Δ.
    Normal {
        /// The number Δ of parity bits; ⌈log₂(TEP/UEP)⌉ by default.
        parity_bits: Option<usize>,
    },
    /// An approximation after Hayashi and Tan: with nC − k = a + b, TEP ≈ e^(−a²/2nV) and UEP ≈ e^−b.
    ModerateDeviation {
        /// The threshold b ≥ 0, in bits; −log₂ UEP by default.
        log2_threshold: Option<f64>,
    },
    /// The lower bound of Polyanskiy, Poor and Verdú on the TEP of any code.
    MetaConverse,
    /// [`Bound::Normal`] as Polyanskiy, Poor and Verdú draw it, with nC + ½·log₂ n in place of nC.
    NormalWithLogTerm {
        /// The number Δ of parity bits; ⌈log₂(TEP/UEP)⌉ by default.
        parity_bits: Option<usize>,
    },
    /// The average of random codes under Forney's rule, which accepts a word that is 2ᵗ times as likely as all others
    /// together. It has no union bound in it, and is only for the Gaussian channels.
    ForneyEnsemble {
        /// The threshold t ≥ 0, in bits.
        log2_threshold: Option<f64>,
    },
}

impl Bound {
    /// The name of the bound in configuration files and results.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Rcu => "rcu",
            Self::OuterCode { .. } => "outer-code",
            Self::InfoDensity { .. } => "info-density",
            Self::Margin { .. } => "margin",
            Self::Forney { .. } => "forney",
            Self::ForneyEnsemble { .. } => "forney-ensemble",
            Self::Normal { .. } | Self::NormalWithLogTerm { .. } => "normal",
            Self::ModerateDeviation { .. } => "moderate-deviation",
            Self::MetaConverse => "meta-converse",
        }
    }

    /// Whether this is only an approximation, which may lie on either side of the truth.
    pub fn is_approximation(&self) -> bool {
        matches!(
            self,
            Self::Normal { .. } | Self::NormalWithLogTerm { .. } | Self::ModerateDeviation { .. }
        )
    }

    /// The parity bits, s and the threshold, where the bound has them and they are given.
    pub fn parameters(&self) -> (Option<usize>, Option<f64>, Option<f64>) {
        match *self {
            Self::OuterCode { parity_bits }
            | Self::Normal { parity_bits }
            | Self::NormalWithLogTerm { parity_bits } => (parity_bits, None, None),
            Self::InfoDensity { s, log2_threshold } => (None, s, log2_threshold),
            Self::Margin { log2_threshold }
            | Self::Forney { log2_threshold }
            | Self::ForneyEnsemble { log2_threshold }
            | Self::ModerateDeviation { log2_threshold } => (None, None, log2_threshold),
            Self::Rcu | Self::MetaConverse => (None, None, None),
        }
    }

    /// The name of a parameter that is left out, if any is.
    pub fn missing_parameter(&self) -> Option<&'static str> {
        match self {
            Self::OuterCode { parity_bits: None }
            | Self::Normal { parity_bits: None }
            | Self::NormalWithLogTerm { parity_bits: None } => Some("parity_bits"),
            Self::InfoDensity { log2_threshold: None, .. }
            | Self::Margin { log2_threshold: None }
            | Self::Forney { log2_threshold: None }
            | Self::ForneyEnsemble { log2_threshold: None }
            | Self::ModerateDeviation { log2_threshold: None } => Some("log2_threshold"),
            Self::InfoDensity { s: None, .. } => Some("s"),
            _ => None,
        }
    }

    /// Fills in the parameters that follow from the target alone.
    pub fn with_defaults(self, target: Target) -> Self {
        match self {
            Self::OuterCode { parity_bits: None } => {
                Self::OuterCode { parity_bits: Some(target.parity_bits()) }
            }
            Self::Normal { parity_bits: None } => {
                Self::Normal { parity_bits: Some(target.parity_bits()) }
            }
            Self::NormalWithLogTerm { parity_bits: None } => {
                Self::NormalWithLogTerm { parity_bits: Some(target.parity_bits()) }
            }
            // Forney's bounds on the TEP and the UEP differ by exactly the factor 2^(nT).
            Self::Forney { log2_threshold: None } => {
                Self::Forney { log2_threshold: Some((target.tep() / target.uep()).log2().max(0.0)) }
            }
            Self::ModerateDeviation { log2_threshold: None } => {
                Self::ModerateDeviation { log2_threshold: Some(0.0 - target.uep().log2()) }
            }
            other => other,
        }
    }

    /// Checks the parameters, and that the bound is defined for the channel.
    ///
    /// # Errors
    /// [`BoundError::Unsupported`] if the bound is not defined for `model`, and [`BoundError::Parameter`] if a
    /// parameter is out of range.
    pub fn validate(&self, model: Model) -> Result<(), BoundError> {
        let is_defined = match model {
            Model::BiAwgn => true,
            Model::Bsc | Model::Bec => !matches!(self, Self::ForneyEnsemble { .. }),
            Model::PhaseNoise { .. } => self.is_random_coding(),
            _ => false,
        };
        if !is_defined {
            return Err(BoundError::Unsupported(*self, model));
        }
        match *self {
            Self::OuterCode { parity_bits: Some(bits) }
            | Self::Normal { parity_bits: Some(bits) }
            | Self::NormalWithLogTerm { parity_bits: Some(bits) } => {
                BoundError::check("parity_bits", bits as f64, bits <= 1000, "at most 1000")
            }
            Self::InfoDensity { s, log2_threshold } => {
                let (s, bits) = (s.unwrap_or(1.0), log2_threshold.unwrap_or(0.0));
                BoundError::check("s", s, (0.01..=10.0).contains(&s), "from 0.01 to 10")?;
                BoundError::check("log2_threshold", bits, bits <= 1e6, "at most 1e6")
            }
            Self::Margin { log2_threshold: Some(bits) }
            | Self::Forney { log2_threshold: Some(bits) }
            | Self::ForneyEnsemble { log2_threshold: Some(bits) }
            | Self::ModerateDeviation { log2_threshold: Some(bits) } => BoundError::check(
                "log2_threshold",
                bits,
                (0.0..=1000.0).contains(&bits),
                "from 0 to 1000",
            ),
            _ => Ok(()),
        }
    }

    pub(crate) fn is_random_coding(&self) -> bool {
        matches!(
            self,
            Self::Rcu
                | Self::OuterCode { .. }
                | Self::InfoDensity { .. }
                | Self::Margin { .. }
                | Self::ForneyEnsemble { .. }
        )
    }

    /// The TEP and UEP targets that apply to this bound. A bound that does not model error detection gets a UEP target
    /// of 1, which it always meets.
    pub(crate) fn targets(&self, target: Target) -> [f64; 2] {
        [
            target.tep(),
            if matches!(self, Self::Rcu | Self::MetaConverse) { 1.0 } else { target.uep() },
        ]
    }
}
