//! The `target` and `stop` tables.

use std::ops::RangeInclusive;

use experiments::{Effort, LinkSpec, Stop, Target, ThresholdExperiment};

use super::reader::{Name, Reader};
use crate::error::BadInput;

/// The keys that name the total error probability, which is also called the block or frame error rate.
#[doc(hidden)]
pub const TEP_NAMES: [&str; 3] = ["tep", "bler", "fer"];

const COUNTS: RangeInclusive<u64> = 1..=1_000_000_000_000_000;

const DEFAULT_ERRORS: u64 = 200;
/// The limit on frames when `stop` is left out, and when it sets a goal but no limit.
const DEFAULT_MAX_FRAMES: [u64; 2] = [10_000_000, 100_000_000];

impl Reader<'_> {
    /// Reads the stopping rule of a simulation at one noise level. Without any key it stops after `default_frames`
    /// frames, or if that is `None`, after [`DEFAULT_ERRORS`] errors.
    pub(crate) fn stop(&mut self, default_frames: Option<u64>) -> Result<Stop, BadInput> {
        if let Some(frames) = self.exact_frames()? {
            return Ok(Stop::frames(frames));
        }
        let mut stop = Stop::frames(1);
        stop.errors = self.count(("stop", "errors"), COUNTS)?;
        stop.undetected_errors = self.count(("stop", "undetected_errors"), COUNTS)?;
        stop.precision = self.number(("stop", "precision"), 1e-4..=1.0)?;
        let has_goal = stop != Stop::frames(1);
        if let (false, None, Some(frames)) =
            (has_goal, self.peek(("stop", "max_frames")), default_frames)
        {
            return Ok(Stop::frames(self.or(("stop", "frames"), None, frames)));
        }
        if !has_goal {
            stop.errors = Some(self.or(("stop", "errors"), None, DEFAULT_ERRORS));
        }
        stop.max_frames = self.max_frames(DEFAULT_MAX_FRAMES[usize::from(has_goal)])?;
        Ok(stop)
    }

    /// Reads the stopping rule of a threshold search.
    pub(crate) fn effort(&mut self) -> Result<Effort, BadInput> {
        if let Some(frames) = self.exact_frames()? {
            return Ok(Effort::FramesEach(frames));
        }
        let half_width = self.precision_db(ThresholdExperiment::DEFAULT_PRECISION_DB)?;
        Ok(Effort::Precision {
            half_width,
            max_frames: self.max_frames(ThresholdExperiment::DEFAULT_MAX_FRAMES)?,
        })
    }

    pub(crate) fn precision_db(&mut self, default: f64) -> Result<f64, BadInput> {
        let precision = self.number(("stop", "precision_db"), 1e-3..=2.0)?;
        Ok(self.or(("stop", "precision_db"), precision, default))
    }

    pub(crate) fn max_frames(&mut self, default: u64) -> Result<u64, BadInput> {
        let limit = self.count(("stop", "max_frames"), COUNTS)?;
        Ok(self.or(("stop", "max_frames"), limit, default))
    }

    pub(crate) fn exact_frames(&mut self) -> Result<Option<u64>, BadInput> {
        for other in ["errors", "undetected_errors", "precision", "precision_db", "max_frames"] {
            self.at_most_one("stop", &["frames", other])?;
        }
        self.count(("stop", "frames"), COUNTS)
    }

    /// Reads `sampling` for the kinds of experiment that have only plain Monte Carlo.
    pub(crate) fn plain_sampling(&mut self) -> Result<(), BadInput> {
        self.choice_or_first(("", "sampling"), &["plain"]).map(drop)
    }

    /// The TEP's key, under whichever of its names is given.
    fn tep_key(&self) -> Name {
        let mut names = TEP_NAMES.into_iter().map(|key| ("target", key));
        names.find(|&name| self.peek(name).is_some()).unwrap_or(("target", "tep"))
    }

    /// Reads the target TEP and the target UEP, each if it is given.
    pub(crate) fn target_rates(&mut self) -> Result<[Option<f64>; 2], BadInput> {
        self.at_most_one("target", &TEP_NAMES)?;
        let tep = self.take(self.tep_key()).map(|node| node.number(1e-15..=0.5)).transpose()?;
        tep.into_iter().for_each(|tep| self.record(("target", "tep"), tep));
        Ok([tep, self.number(("target", "uep"), 1e-15..=0.5)?])
    }

    /// Reads the target error probabilities. Without `uep`, only the TEP is limited.
    pub(crate) fn target(&mut self) -> Result<Option<Target>, BadInput> {
        let [tep, uep] = self.target_rates()?;
        match (tep, uep) {
            (None, None) => Ok(None),
            (None, Some(_)) => Err(self.missing_target()),
            (Some(tep), Some(uep)) if uep > tep => {
                let problem = format!(
                    "every undetected error is an error, so this can be at most `target.tep`, {tep:e}"
                );
                Err(self.error(("target", "uep"), problem))
            }
            (Some(tep), uep) => Target::new(tep, uep.unwrap_or(1.0))
                .map(Some)
                .map_err(|error| self.error(self.tep_key(), error)),
        }
    }

    /// Reads the largest false-alarm rate that a link may have.
    pub(crate) fn false_alarm_target(&mut self, link: &LinkSpec) -> Result<Option<f64>, BadInput> {
        let name = ("target", "false_alarm");
        match self.number(name, 1e-30..=0.5)? {
            Some(_) if !link.is_gaussian() => {
                Err(self.error(name, "noise alone is defined for biawgn and phase-noise"))
            }
            rate => Ok(rate),
        }
    }

    pub(crate) fn missing_target(&self) -> BadInput {
        self.missing(
            ("target", "tep"),
            "the error probabilities to meet, such as target = { tep = 1e-3, uep = 1e-5 }",
        )
    }
}
