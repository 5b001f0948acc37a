//! Rateless polar hybrid ARQ by incremental freezing, as in RT-Polar.

mod baseline;
mod channel;
mod exchange;
mod tuning;

use std::sync::Arc;

use channels::{ChannelFamily, Level};
use codes::Code;
use detect::Detector;
use harq::{Check, Concatenation, Guess, LlrThreshold, RoundDecoding, Scheme};
use link::{Protocol, Round};
use montecarlo::Estimate;
use polar_core::{Arithmetic, Crc, DecoderSettings, Probability};

pub use self::baseline::FixedRate;
use self::channel::Channel;
use self::exchange::{Deliveries, Exchange};
use super::delivery::{self, DeliveryRates, Format};
use super::{Tuning, at_rate, capacity};
use crate::{DetectorSpec, ExperimentError, Profile, Sampling, SimulationContext, Stop};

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
    /// A detector of Sauter et al. or the soft output, with or without a CRC over the whole message.
    Detector(DetectorSpec, Option<Crc>),
}

/// Simulates a link with incremental freezing. Eb/N0 refers to the rate K/n of the first round.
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
    /// The true noise level.
    pub level: Level,
    /// A built-in family of channels, which draws its fading and its phase anew in each round. By default it is
    /// biAWGN, the BSC or the BEC, as the kind of `level` says.
    pub channel: Option<Arc<dyn ChannelFamily>>,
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
    /// The method for the residual error rates, which is plain by default.
    pub sampling: Sampling,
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
    /// For RT-hash without QAM, fading or phase noise, the approximation of section V around the nearest guess.
    pub approximate_throughput: Option<f64>,
    /// That approximation [as the paper's authors evaluated it](harq::authors_approximate_throughput).
    pub authors_approximate_throughput: Option<f64>,
    /// The best single block for a sender that knows the channel.
    pub fixed_rate: FixedRate,
    /// The capacity of the channel, in bits per channel use.
    pub capacity: f64,
    /// False if the frames ran out before the goals of the stopping rule were met.
    pub precise: bool,
    /// False if tuning found no parameter that meets its targets. The detector is then the strictest.
    pub meets_targets: bool,
    /// The measured rates above in the form that all schemes share, with what weighted sampling and QAM add to them.
    pub delivery: DeliveryRates,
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
            channel: None,
            acknowledgement,
            tuning,
            list_size: 1,
            arithmetic: Arithmetic::Fast,
            stop,
            sampling: Sampling::Plain,
        }
    }

    /// Checks the settings without simulating.
    ///
    /// # Errors
    /// If the stopping rule, the profile, the sizes, the check or the list size is invalid, if the channel is not a
    /// built-in one with LLRs, or if the noise levels are not all of its kind.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        self.stop.validate()?;
        let is_alike = |other: &Level| other.name() == self.level.name();
        if !self.guesses.iter().chain(&self.tuning.levels).all(is_alike) {
            return Err(ExperimentError::HarqChannel);
        }
        self.tuning.validate()?;
        let channel = Channel::of(self)?;
        if self.tuning.by_approximation && !channel.has_approximation() {
            return Err(ExperimentError::Incompatible(
                "the approximation is not defined for QAM, fading or phase noise",
            ));
        }
        let bits = self.first_round_bits()?;
        self.profile.resolve(Some(self.level), self.n, 1.0)?.0.validate(self.n)?;
        let check = match &self.acknowledgement {
            Acknowledgement::RepeatTop(None) => Check::RepeatTop { check_bits: 1 },
            Acknowledgement::LlrThreshold(None) => tuning::never_passing_check(self.guesses.len()),
            &Acknowledgement::Detector(spec, crc) => {
                spec.validate(crc.map_or(0, Crc::parity_bits))?;
                Check::Detector { detector: spec.kind(), crc }
            }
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
        let (check, meets_targets) = match self.given_check() {
            Some(check) => (check, true),
            None => tuning::tune(self, simulation)?,
        };
        let ((scheme, design), channel) = (self.scheme(check)?, Channel::of(self)?);
        let weighted = match self.sampling {
            Sampling::Weighted => {
                let protocol = Arc::new(self.protocol(&scheme, self.level, simulation)?);
                let threshold = match scheme.check() {
                    Check::Detector { detector, .. } => detector.threshold(),
                    _ => 0.0,
                };
                delivery::estimator(&protocol, threshold, &self.stop, simulation)?
            }
            Sampling::Plain => None,
        };
        let format = Format {
            message_bits: scheme.message_bits(),
            lengths: vec![self.n; scheme.rounds()],
            channel: &*channel.family,
            has_genie: *scheme.check() == Check::External,
        };
        let messages = Deliveries(Exchange::new(self, &scheme, self.level, "rates", simulation)?);
        let delivery = delivery::measure(messages, &format, weighted, &self.stop, simulation)?;
        let approximation = |as_the_authors: bool| match *scheme.check() {
            Check::RepeatTop { check_bits } if channel.has_approximation() => {
                self.approximation(&scheme, check_bits, self.level, as_the_authors).map(Some)
            }
            _ => Ok(None),
        };
        let rates = HarqRates {
            design,
            frames: delivery.frames,
            throughput: delivery.throughput,
            mean_rounds: delivery.mean_rounds,
            stopping_round: delivery.stopping_round.clone(),
            tep: delivery.tep,
            uep: delivery.uep,
            unacknowledged: delivery.unacknowledged,
            approximate_throughput: approximation(false)?,
            authors_approximate_throughput: approximation(true)?,
            fixed_rate: baseline::best(self, rate(&scheme), simulation)?,
            capacity: capacity(&*channel.family, self.level, rate(&scheme))
                .ok_or(ExperimentError::HarqChannel)?,
            scheme,
            precise: delivery.precise,
            meets_targets,
            delivery,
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

    fn given_check(&self) -> Option<Check> {
        match &self.acknowledgement {
            Acknowledgement::Genie => Some(Check::External),
            Acknowledgement::RepeatTop(bits) => {
                bits.map(|check_bits| Check::RepeatTop { check_bits })
            }
            Acknowledgement::Crc(crc) => Some(Check::Crc(*crc)),
            Acknowledgement::LlrThreshold(tests) => tests.clone().map(Check::LlrThreshold),
            &Acknowledgement::Detector(DetectorSpec::Fixed(detector), crc) => {
                Some(Check::Detector { detector, crc })
            }
            Acknowledgement::Detector(..) => None,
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
            let ln_z = Channel::of(self)?
                .design_point(self.guesses[0], bits as f64 / self.n as f64)?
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
        self.guesses.iter().map(|&level| channel::guess(level, rate(scheme))).collect()
    }

    fn settings(&self) -> DecoderSettings {
        DecoderSettings::list(self.list_size).with_arithmetic(self.arithmetic)
    }

    /// The scheme at `level` as one long code, of which each round sends the next block.
    fn protocol(
        &self,
        scheme: &Scheme,
        level: Level,
        simulation: &SimulationContext<'_>,
    ) -> Result<Protocol, ExperimentError> {
        let code = Code::of_blocks(
            vec![Arc::new(Concatenation(scheme.clone()))],
            scheme.rounds() * self.n,
        );
        let (symbols, settings) = (channel::symbols(level, rate(scheme)), self.settings());
        let round = |(round, guess): (usize, Guess)| Round {
            positions: (round * self.n..(round + 1) * self.n).collect(),
            decoder: Arc::new(RoundDecoding {
                scheme: scheme.clone(),
                round,
                guess,
                symbols,
                settings,
            }),
        };
        let rounds = self.receiver_guesses(scheme)?.into_iter().enumerate().map(round).collect();
        // A round's decoder passes on the statistic of any check as its soft output.
        let statistic = (*scheme.check() != Check::External)
            .then(|| Detector::SoftOutput { log2_threshold: 0.0 }.statistic());
        let channel = (Channel::of(self)?.family, at_rate(level, rate(scheme), code.rate())?);
        Ok(Protocol::new(code, rounds, statistic, channel, simulation.simd())?)
    }

    fn approximation(
        &self,
        scheme: &Scheme,
        check_bits: usize,
        level: Level,
        as_the_authors: bool,
    ) -> Result<f64, ExperimentError> {
        let distance = |round: &usize| (self.guesses[round - 1].get() - level.get()).abs();
        let nearest = (1..=self.guesses.len())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(1);
        let approximate = if as_the_authors {
            harq::authors_approximate_throughput
        } else {
            harq::approximate_throughput
        };
        let channel = Channel::of(self)?.design_point(level, rate(scheme))?;
        Ok(approximate(scheme, check_bits, channel, nearest)?)
    }
}

/// The rate that Eb/N0 refers to.
fn rate(scheme: &Scheme) -> f64 {
    scheme.first_round_bits() as f64 / scheme.n() as f64
}
