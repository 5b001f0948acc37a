//! The experiment `harq`: the throughput and the error rates of rateless polar hybrid ARQ.

mod baseline;
mod exchange;
mod outcomes;
mod tuning;

use std::f64::consts::LOG2_E;

use channels::{Level, Model};
use harq::{Check, Guess, LlrThreshold, Scheme};
use montecarlo::{Estimate, Sampler, Tally};
use polar_core::{Arithmetic, Crc, DecoderSettings, Probability};

pub use self::baseline::FixedRate;
use self::exchange::Exchange;
use self::outcomes::{Deliveries, Outcomes};
use crate::code_spec::design_point;
use crate::stop::Evidence;
use crate::{ExperimentError, Profile, SimulationContext, Stop};

/// The size K of the first round, check bits included.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum FirstRound {
    /// Exactly this many bits.
    Bits(usize),
    /// The number of bit channels whose Bhattacharyya parameter, on the channel of the first guess, is at most this
    /// value δ. It is rounded down to a valid size.
    MaxBhattacharyya(Probability),
}

/// How the receiver decides on an ACK. A parameter of `None` is tuned for throughput.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Acknowledgement {
    /// A genie acknowledges exactly when the message is right.
    Genie,
    /// RT-hash, which repeats this many message bits and acknowledges if the two copies agree.
    RepeatTop(Option<usize>),
    /// A CRC over the whole message.
    Crc(Crc),
    /// LT-Polar, which acknowledges if enough decision LLRs are large. It has a test for each round but the last.
    LlrThreshold(Option<Vec<LlrThreshold>>),
}

/// How a parameter that is left out is tuned. Tuning never uses the frames that are reported.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The noise levels over which the mean throughput is maximised. If there are none, RT-hash is tuned for the
    /// simulated channel, as in the paper's Figure 1, and LT-Polar for the guesses and two more noise levels between
    /// each pair of them.
    pub levels: Vec<Level>,
    /// Choose RT-hash's length by the approximation of section V rather than by simulation.
    pub by_approximation: bool,
}

/// Simulates a link on the BSC or on biAWGN. Eb/N0 refers to the rate K/n of the first round.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct HarqExperiment {
    /// The number of symbols in each block.
    pub n: usize,
    /// The reliability order of the inputs. Without a design point it is designed for the first guess.
    pub profile: Profile,
    /// The size of the first round.
    pub first_round: FirstRound,
    /// The *guesses*: the noise level that the receiver assumes in each round.
    pub guesses: Vec<Level>,
    /// The true channel.
    pub level: Level,
    /// The rule for an ACK, which is the genie by default.
    pub acknowledgement: Acknowledgement,
    /// How to choose what `acknowledgement` leaves out.
    pub tuning: Tuning,
    /// The list size, which is 1 by default.
    pub list_size: usize,
    /// The decoder's arithmetic, which is fast by default. LT-Polar always uses exact arithmetic.
    pub arithmetic: Arithmetic,
    /// The stopping rule, for which a frame is one message with all its rounds.
    pub stop: Stop,
}

/// What a [`HarqExperiment`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct HarqRates {
    /// The scheme, with the size and the check that were chosen.
    pub scheme: Scheme,
    /// The design point of its order, if it has one.
    pub design: Option<Level>,
    /// The number of messages simulated.
    pub frames: u64,
    /// The throughput m(1 − ε)/(n·E\[I\]) for messages of m bits, in message bits per channel use.
    pub throughput: Estimate,
    /// The mean number of rounds, E\[I\].
    pub mean_rounds: Estimate,
    /// The probability of stopping in each round.
    pub stopping_round: Vec<Estimate>,
    /// The probability ε that a wrong message is delivered.
    pub tep: Estimate,
    /// The probability that a wrong message is acknowledged.
    pub uep: Estimate,
    /// The probability that the last round delivers a wrong message without an ACK.
    pub unacknowledged: Estimate,
    /// For RT-hash, the approximation of section V around the nearest guess.
    pub approximate_throughput: Option<f64>,
    /// The best single block for a sender that knows the channel.
    pub fixed_rate: FixedRate,
    /// The capacity of the channel, in bits per channel use.
    pub capacity: f64,
    /// False if the frames ran out before the goals of the stopping rule were met.
    pub precise: bool,
}

impl HarqExperiment {
    /// Creates an experiment of 100,000 messages, with SC decoding and the genie.
    pub fn new(
        n: usize,
        profile: Profile,
        first_round: FirstRound,
        guesses: Vec<Level>,
        level: Level,
    ) -> Self {
        let (acknowledgement, tuning, stop) =
            (Acknowledgement::Genie, Tuning::default(), Stop::frames(100_000));
        Self {
            n,
            profile,
            first_round,
            guesses,
            level,
            acknowledgement,
            tuning,
            list_size: 1,
            arithmetic: Arithmetic::Fast,
            stop,
        }
    }

    /// Checks the settings without simulating.
    ///
    /// # Errors
    /// If the stopping rule, the profile, the sizes, the check or the list size is invalid, or if the noise levels are
    /// not all of the BSC or all of biAWGN.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        self.stop.validate()?;
        let is_alike = |other: &Level| other.name() == self.level.name();
        if !self.guesses.iter().chain(&self.tuning.levels).all(is_alike) {
            return Err(ExperimentError::HarqChannel);
        }
        self.model()?.channel(self.level, 1.0)?;
        let bits = self.first_round_bits()?;
        self.profile.resolve(Some(self.level), self.n, 1.0)?.0.validate(self.n)?;
        let check = match &self.acknowledgement {
            Acknowledgement::RepeatTop(None) => Check::RepeatTop { check_bits: 1 },
            Acknowledgement::LlrThreshold(None) => tuning::never_passing_check(self.guesses.len()),
            _ => self.given_check().unwrap_or(Check::External),
        };
        if matches!(check, Check::LlrThreshold(_)) && self.list_size != 1 {
            return Err(harq::HarqError::ListWithLlrTest(self.list_size).into());
        }
        DecoderSettings::list(self.list_size).validate()?;
        self.receiver_guesses(&Scheme::new((0..self.n).collect(), bits, self.guesses.len(), check)?)
            .map(drop)
    }

    /// Runs the simulation, after any tuning.
    ///
    /// # Errors
    /// If [`Self::validate`] fails, if stored work cannot be read or written, or if the run is cancelled.
    pub fn run(&self, simulation: &SimulationContext<'_>) -> Result<HarqRates, ExperimentError> {
        self.validate()?;
        let check = self.given_check().map_or_else(|| tuning::tune(self, simulation), Ok)?;
        let (scheme, design) = self.scheme(check)?;
        let efficiency = scheme.message_bits() as f64 / self.n as f64;
        let deliveries = Deliveries(Exchange::new(self, &scheme, self.level, "rates", simulation)?);
        let evidence = |tally: &Tally| {
            let outcomes = Outcomes::new(&tally.cells);
            let (errors, undetected_errors) = (outcomes.wrong(None), outcomes.wrong(Some(true)));
            Evidence {
                frames: tally.frames,
                errors,
                undetected_errors,
                precision: outcomes.throughput(efficiency).relative_precision(),
            }
        };
        let (tally, precise) =
            self.stop.run(&mut Sampler::new(deliveries, simulation.context())?, 0, evidence)?;
        let (outcomes, fraction) =
            (Outcomes::new(&tally.cells), |count| Estimate::binomial(count, tally.frames));
        let rates = HarqRates {
            design,
            frames: tally.frames,
            throughput: outcomes.throughput(efficiency),
            mean_rounds: outcomes.mean_rounds(),
            stopping_round: outcomes.by_round().map(fraction).collect(),
            tep: fraction(outcomes.wrong(None)),
            uep: fraction(outcomes.wrong(Some(true))),
            unacknowledged: fraction(outcomes.wrong(Some(false))),
            approximate_throughput: match *scheme.check() {
                Check::RepeatTop { check_bits } => {
                    Some(self.approximation(&scheme, check_bits, self.level)?)
                }
                _ => None,
            },
            fixed_rate: baseline::best(self, rate(&scheme), simulation)?,
            capacity: self.model()?.channel(self.level, rate(&scheme))?.information().capacity
                * LOG2_E,
            scheme,
            precise,
        };
        simulation.context().progress.finish();
        Ok(rates)
    }

    /// The scheme, and the channels that its receiver assumes; `None` if a parameter is left to tuning.
    ///
    /// # Errors
    /// If [`Self::validate`] fails.
    pub fn ends(&self) -> Result<Option<(Scheme, Vec<Guess>)>, ExperimentError> {
        self.validate()?;
        let Some(check) = self.given_check() else { return Ok(None) };
        let (scheme, _) = self.scheme(check)?;
        self.receiver_guesses(&scheme).map(|guesses| Some((scheme, guesses)))
    }

    fn model(&self) -> Result<Model, ExperimentError> {
        match self.level {
            Level::EbN0(_) => Ok(Model::BiAwgn),
            Level::Crossover(_) => Ok(Model::Bsc),
            _ => Err(ExperimentError::HarqChannel),
        }
    }

    fn given_check(&self) -> Option<Check> {
        match &self.acknowledgement {
            Acknowledgement::Genie => Some(Check::External),
            Acknowledgement::RepeatTop(bits) => {
                bits.map(|check_bits| Check::RepeatTop { check_bits })
            }
            Acknowledgement::Crc(crc) => Some(Check::Crc(*crc)),
            Acknowledgement::LlrThreshold(tests) => tests.clone().map(Check::LlrThreshold),
        }
    }

    fn first_round_bits(&self) -> Result<usize, ExperimentError> {
        let unit = Scheme::size_unit(self.n, self.guesses.len())?;
        let largest = match self.first_round {
            FirstRound::Bits(bits) => return Ok(bits),
            FirstRound::MaxBhattacharyya(largest) => largest.get().ln(),
        };
        // The channel of a guess in Eb/N0 depends on the rate, so the size shrinks until it is consistent with the rate
        // that it implies.
        let mut bits = self.n;
        loop {
            let ln_z = design_point(self.guesses[0], bits as f64 / self.n as f64)?
                .ln_bhattacharyya(self.n)?;
            let good = ln_z.iter().filter(|&&ln_z| ln_z <= largest).count() / unit * unit;
            if good >= bits || good == 0 {
                return Ok(good.min(bits));
            }
            bits = good;
        }
    }

    fn scheme(&self, check: Check) -> Result<(Scheme, Option<Level>), ExperimentError> {
        let bits = self.first_round_bits()?;
        let (construction, design) = self.profile.resolve(
            self.guesses.first().copied(),
            self.n,
            bits as f64 / self.n as f64,
        )?;
        Ok((Scheme::new(construction.order(self.n)?, bits, self.guesses.len(), check)?, design))
    }

    fn receiver_guesses(&self, scheme: &Scheme) -> Result<Vec<Guess>, ExperimentError> {
        let guess = |level: &Level| match *level {
            Level::EbN0(ebn0) => Ok(Guess::biawgn(ebn0, rate(scheme))?),
            Level::Crossover(crossover) => Ok(Guess::crossover(crossover)?),
            _ => Err(ExperimentError::HarqChannel),
        };
        self.guesses.iter().map(guess).collect()
    }

    fn approximation(
        &self,
        scheme: &Scheme,
        check_bits: usize,
        level: Level,
    ) -> Result<f64, ExperimentError> {
        let distance = |round: &usize| (self.guesses[round - 1].get() - level.get()).abs();
        let nearest = (1..=self.guesses.len())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(1);
        Ok(harq::approximate_throughput(
            scheme,
            check_bits,
            design_point(level, rate(scheme))?,
            nearest,
        )?)
    }
}

/// The rate that Eb/N0 refers to.
fn rate(scheme: &Scheme) -> f64 {
    scheme.first_round_bits() as f64 / scheme.n() as f64
}
