//! The code of an experiment, of any family.

use channels::Level;
use codes::{BlockCode, Code, CodeError};

use crate::{CodeSpec, DesignedCode, ExperimentError};

/// A code, or the settings of one that is designed for each noise level.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum CodeChoice {
    /// The same code at every noise level.
    Fixed(Code),
    /// A polar code, whose information set may be designed for the channel's noise level.
    Polar(CodeSpec),
}

/// The code that a [`CodeChoice`] gives at one noise level.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BuiltCode {
    /// The code.
    pub code: Code,
    /// For a [`CodeChoice::Polar`], the same code with its design point.
    pub polar: Option<DesignedCode>,
}

/// A value that can serve as the code of an experiment: any [`BlockCode`], or a [`CodeSpec`].
pub trait IntoCodeChoice {
    /// Converts the value to a [`CodeChoice`].
    ///
    /// # Errors
    /// If [`Code::new`] refuses the code.
    fn into_code_choice(self) -> Result<CodeChoice, CodeError>;
}

impl<C: BlockCode> IntoCodeChoice for C {
    fn into_code_choice(self) -> Result<CodeChoice, CodeError> {
        Code::new(self).map(CodeChoice::Fixed)
    }
}

impl IntoCodeChoice for CodeSpec {
    fn into_code_choice(self) -> Result<CodeChoice, CodeError> {
        Ok(self.into())
    }
}

impl From<Code> for CodeChoice {
    fn from(code: Code) -> Self {
        Self::Fixed(code)
    }
}

impl From<CodeSpec> for CodeChoice {
    fn from(spec: CodeSpec) -> Self {
        Self::Polar(spec)
    }
}

impl CodeChoice {
    /// The number of code bits.
    pub fn n(&self) -> usize {
        match self {
            Self::Fixed(code) => code.n(),
            Self::Polar(spec) => spec.n,
        }
    }

    /// The number of message bits.
    pub fn k(&self) -> usize {
        match self {
            Self::Fixed(code) => code.k(),
            Self::Polar(spec) => spec.k,
        }
    }

    /// The rate k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The number of parity bits of each block's outer code.
    pub fn parity_bits(&self) -> usize {
        match self {
            Self::Fixed(code) => code.parity_bits(),
            Self::Polar(spec) => spec.parity_bits(),
        }
    }

    /// The settings of a polar code.
    pub fn polar(&self) -> Option<&CodeSpec> {
        if let Self::Polar(spec) = self { Some(spec) } else { None }
    }

    pub(crate) fn validate(&self) -> Result<(), ExperimentError> {
        self.polar().map_or(Ok(()), CodeSpec::validate)
    }

    /// The code for a channel at `level`.
    ///
    /// # Errors
    /// If the settings describe no code, or if they need a design point and have none.
    pub fn build(&self, level: Option<Level>) -> Result<BuiltCode, ExperimentError> {
        Ok(match self {
            Self::Fixed(code) => BuiltCode { code: code.clone(), polar: None },
            Self::Polar(spec) => spec.build(level)?.into(),
        })
    }
}

impl From<DesignedCode> for BuiltCode {
    fn from(polar: DesignedCode) -> Self {
        Self { code: polar.code.to_generic(), polar: Some(polar) }
    }
}
