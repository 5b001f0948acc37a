//! Hybrid ARQ with soft combining, for any code: Chase combining, and incremental redundancy by puncturing.

use std::ops::Range;
use std::sync::Arc;

use channels::Level;
use codes::{Codec, MAX_LENGTH, ObservationKind, Simd};
use detect::{Detector, Statistic};
use link::{Attempt, LinkError, Links, Protocol, Round};
use montecarlo::{Part, Simulation, Stream, Tally};
use polar_core::PolarCode;

use super::delivery::{self, DeliveryRates, Format};
use super::outcomes::{Delivery, Outcomes};
use super::thresholds::{self, Tuned};
use super::{Tuning, at_rate, capacity};
use crate::{
    BuiltCode, DetectorSpec, ExperimentError, LinkSpec, Sampling, SignalSpec, SimulationContext,
    Stop,
};

/// What each round sends of the codeword.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Retransmission {
    /// Chase combining: each of this many rounds sends the whole codeword.
    Chase(usize),
    /// Incremental redundancy: each round sends the next bits of the codeword. After the last bit the order starts
    /// again, as in a circular buffer.
    Puncturing {
        /// The number of bits in each round, the first included.
        increments: Vec<usize>,
        /// The order of the bits.
        order: BitOrder,
    },
}

/// The order in which [`Retransmission::Puncturing`] sends the bits of a codeword.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BitOrder {
    /// For a polar code, [`harq::transmission_order`]; for any other, the natural order. The segments of a code take
    /// turns.
    #[default]
    Greedy,
    /// The order of the codeword.
    Natural,
}

impl Retransmission {
    /// The largest number of rounds.
    pub const MAX_ROUNDS: usize = 256;

    /// The number of bits in each round, for a codeword of `n` bits.
    fn lengths(&self, n: usize) -> Vec<usize> {
        match self {
            Self::Chase(rounds) => vec![n; (*rounds).min(Self::MAX_ROUNDS + 1)],
            Self::Puncturing { increments, .. } => increments.clone(),
        }
    }

    /// The position in the codeword of each bit, in the order of transmission.
    fn order(&self, code: &BuiltCode) -> Vec<usize> {
        let code = &code.code;
        let Self::Puncturing { order: BitOrder::Greedy, .. } = self else {
            return (0..code.n()).collect();
        };
        let (mut ranked, mut start) = (Vec::new(), 0);
        for block in code.blocks() {
            let polar = block.downcast_ref::<PolarCode>();
            let order = polar.map_or_else(|| (0..block.n()).collect(), harq::transmission_order);
            ranked.extend(order.into_iter().map(|bit| start + bit).enumerate());
            start += block.n();
        }
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, position)| position).chain(start..code.n()).collect()
    }
}

/// Simulates a link whose receiver adds up the LLRs of all rounds. Each round draws its noise, its fading and its phase
/// anew.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CombiningExperiment {
    /// The code, the channel, the decoder and the sampling method. A code without a design point is designed for the
    /// simulated channel.
    pub link: LinkSpec,
    /// What each round sends.
    pub retransmission: Retransmission,
    /// The noise level. Eb/N0 refers to the rate of the first round.
    pub level: Level,
    /// The rule for an ACK. By default there is none, and a genie acknowledges exactly when the message is right.
    pub detector: Option<DetectorSpec>,
    /// How to choose a parameter that `detector` leaves out.
    pub tuning: Tuning,
    /// The stopping rule, for which a frame is one message with all its rounds.
    pub stop: Stop,
}

/// What a [`CombiningExperiment`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CombiningRates {
    /// The code that was simulated.
    pub code: BuiltCode,
    /// The detector, with the parameter that was chosen.
    pub detector: Option<Detector>,
    /// False if tuning found no parameter that meets its targets. The detector is then the strictest.
    pub meets_targets: bool,
    /// The throughput and the residual error rates.
    pub delivery: DeliveryRates,
    /// The capacity of the channel in bits per code bit, if it is known. With fading it is the ergodic capacity.
    pub capacity: Option<f64>,
}

impl CombiningExperiment {
    /// Creates an experiment of 100,000 messages, with the genie.
    pub fn new(link: LinkSpec, retransmission: Retransmission, level: Level) -> Self {
        let (tuning, stop) = (Tuning::default(), Stop::frames(100_000));
        Self { link, retransmission, level, detector: None, tuning, stop }
    }

    /// Checks the settings without simulating.
    ///
    /// # Errors
    /// If the link, the detector, a target or the stopping rule is invalid, if the number of rounds or the size of one
    /// is out of range, or if the channel or the decoder works on anything but LLRs.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        let Self { link, retransmission, level, detector, tuning, stop } = self;
        link.validate(detector.as_slice())?;
        stop.validate()?;
        tuning.validate()?;
        let lengths = retransmission.lengths(link.code.n());
        if !(1..=Retransmission::MAX_ROUNDS).contains(&lengths.len()) {
            return Err(ExperimentError::Incompatible("there must be from 1 to 256 rounds"));
        } else if !lengths.iter().all(|bits| (1..=MAX_LENGTH).contains(bits)) {
            return Err(ExperimentError::Incompatible("a round must send from 1 to 65,536 bits"));
        } else if link.signal != SignalSpec::Own {
            return Err(ExperimentError::Incompatible("hybrid ARQ receives only its own code"));
        }
        for &level in tuning.levels.iter().chain([level]) {
            let channel =
                link.channel.channel(self.of_whole_code(level)?, link.code.rate(), Simd::best())?;
            if [channel.observation(), link.decoder.observation()] != [ObservationKind::Llrs; 2] {
                return Err(ExperimentError::Incompatible(
                    "soft combining adds up LLRs, so it needs a channel and a decoder with one LLR for each bit",
                ));
            }
        }
        Ok(())
    }

    /// Runs the simulation, after any tuning.
    ///
    /// # Errors
    /// If [`Self::validate`] fails, if the channel or the decoder fails, if stored work cannot be read or written, or
    /// if the run is cancelled.
    pub fn run(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<CombiningRates, ExperimentError> {
        self.validate()?;
        let tuned = self.detector.map(|spec| self.tune(spec, simulation)).transpose()?;
        let threshold = tuned.map_or(0.0, |tuned| tuned.threshold);
        let (code, protocol) = self.protocol(self.level, simulation)?;
        let protocol = Arc::new(protocol);
        let weighted = match self.link.sampling {
            Sampling::Weighted => {
                delivery::estimator(&protocol, threshold, &self.stop, simulation)?
            }
            Sampling::Plain => None,
        };
        let format = Format {
            message_bits: protocol.k(),
            lengths: protocol.lengths(),
            channel: &*self.link.channel,
            has_genie: self.detector.is_none(),
        };
        let messages = Messages {
            stream: Stream::new(simulation.seed(), &format!("harq rates: {}", protocol.name())),
            key: simulation.part(&format!("harq rates: {} at {threshold}", protocol.key()), 0).key,
            protocol,
            threshold,
        };
        let delivery = delivery::measure(messages, &format, weighted, &self.stop, simulation)?;
        simulation.context().progress.finish();
        Ok(CombiningRates {
            capacity: capacity(
                &*self.link.channel,
                self.of_whole_code(self.level)?,
                code.code.rate(),
            ),
            code,
            detector: self.detector.map(|spec| spec.kind().with_threshold(threshold)),
            meets_targets: tuned.is_none_or(|tuned| tuned.meets_targets),
            delivery,
        })
    }

    fn tune(
        &self,
        spec: DetectorSpec,
        simulation: &SimulationContext<'_>,
    ) -> Result<Tuned, ExperimentError> {
        if let DetectorSpec::Fixed(detector) = spec {
            return Ok(Tuned { threshold: detector.threshold(), meets_targets: true });
        }
        let levels = self.tuning.levels_or(self.level).into_iter();
        let protocols = levels.map(|level| Ok(self.protocol(level, simulation)?.1));
        let protocols = protocols.collect::<Result<_, ExperimentError>>()?;
        thresholds::tune(protocols, self.link.grid(spec).thresholds(), &self.tuning, simulation)
    }

    /// The noise level with an Eb/N0 that refers to the rate k/n of the whole code.
    fn of_whole_code(&self, level: Level) -> Result<Level, ExperimentError> {
        let code = &self.link.code;
        let first = self.retransmission.lengths(code.n()).first().copied().unwrap_or(code.n());
        at_rate(level, code.k() as f64 / first as f64, code.rate())
    }

    fn protocol(
        &self,
        level: Level,
        simulation: &SimulationContext<'_>,
    ) -> Result<(BuiltCode, Protocol), ExperimentError> {
        let (link, level) = (&self.link, self.of_whole_code(level)?);
        let code = link.code.build(Some(level))?;
        Codec::new(code.code.clone(), link.decoder.clone()).map_err(LinkError::from)?;
        let mut order = self.retransmission.order(&code).into_iter().cycle();
        let round = |bits: usize| Round {
            positions: order.by_ref().take(bits).collect(),
            decoder: link.decoder.clone(),
        };
        let rounds = self.retransmission.lengths(code.code.n()).into_iter().map(round).collect();
        let statistic: Option<Arc<dyn Statistic>> =
            self.detector.map(|spec| link.statistic_of(spec));
        let channel = (link.channel.clone(), level);
        let protocol =
            Protocol::new(code.code.clone(), rounds, statistic, channel, simulation.simd())?;
        Ok((code, protocol))
    }
}

/// The simulation of a protocol with one threshold.
struct Messages {
    protocol: Arc<Protocol>,
    threshold: f64,
    stream: Stream,
    key: String,
}

impl Simulation for Messages {
    type Worker = Links;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        vec![Part { key: self.key.clone(), cells: Outcomes::cells(self.protocol.lengths().len()) }]
    }

    fn granule(&self) -> u64 {
        self.protocol.batch_size() as u64
    }

    fn worker(&self) -> Result<Links, ExperimentError> {
        Ok(self.protocol.links()?)
    }

    fn run(
        &self,
        links: &mut Links,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let rounds = self.protocol.lengths().len();
        let stops = |attempt: Attempt| {
            let (round, acknowledged) =
                (attempt.round + 1, attempt.is_acknowledged(self.threshold));
            if acknowledged || round == rounds {
                let delivery = Delivery { round, acknowledged, wrong: attempt.is_wrong };
                Outcomes::record(&mut tallies[0].cells, &delivery);
            }
            acknowledged
        };
        Ok(self.protocol.run(links, self.stream, frames, stops)?)
    }
}
