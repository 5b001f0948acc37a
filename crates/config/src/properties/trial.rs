//! A drawn config, and the means to send frames through it.

use channels::ChannelRng;
use codes::{Bits, Code, Codec, Needs, Simd};
use detect::{Decision, Detector, Receiver};
use experiments::{
    DetectorSpec, ErrorRateExperiment, Level, LinkRates, LinkSpec, Sampling, SimulationContext,
    Stop,
};
use rand::SeedableRng;
use serde_json::Value;

use super::draw;
use crate::kinds::{Decoding, Task};
use crate::registry::Registry;

/// The range in dB in which noise levels are searched for.
const RANGE: [f64; 2] = [-15.0, 60.0];

pub(super) struct Trial<'a> {
    registry: &'a Registry,
    config: &'a Value,
    pub(super) number: u64,
    pub(super) link: LinkSpec,
    pub(super) detector: Detector,
    /// The noise level in dB at which about one word in eight is wrong.
    pub(super) noisy_db: f64,
}

/// Random messages at one noise level, as the decoder gets them.
pub(super) struct Frames {
    pub(super) code: Code,
    pub(super) messages: Vec<Bits>,
    pub(super) llrs: Vec<f32>,
}

fn parts(registry: &Registry, config: &Value) -> Option<(LinkSpec, Detector)> {
    match draw::task(registry, config).ok()? {
        Task::Shared(Decoding::ErrorRates(rates), DetectorSpec::Fixed(detector)) => {
            Some((rates.link, detector))
        }
        _ => None,
    }
}

impl<'a> Trial<'a> {
    pub(super) fn new(registry: &'a Registry, config: &'a Value, number: u64) -> Self {
        let (link, detector) = parts(registry, config).unwrap();
        let mut trial = Self { registry, config, number, link, detector, noisy_db: 0.0 };
        trial.noisy_db = trial.db_with(0.125, 64, RANGE, 8);
        trial
    }

    /// The link with one key of the decoder changed, if the decoder has that key.
    pub(super) fn with_decoder_key(&self, key: &str, value: &str) -> Option<LinkSpec> {
        let mut config = self.config.clone();
        config["decoder"][key] = value.into();
        parts(self.registry, &config).map(|(link, _)| link)
    }

    /// Whether the config gives a key of a table this value.
    pub(super) fn has(&self, table: &str, key: &str, value: impl Into<Value>) -> bool {
        self.config[table][key] == value.into()
    }

    pub(super) fn has_count_above(&self, table: &str, key: &str, least: u64) -> bool {
        self.config[table][key].as_u64() > Some(least)
    }

    pub(super) fn work(&self) -> u64 {
        draw::work(self.config)
    }

    pub(super) fn level(&self, db: f64) -> Level {
        self.link.channel.level_at(db, self.link.code.rate()).unwrap()
    }

    /// The level in dB at which about this fraction of the words is wrong or erased, by bisection with `frames` in each
    /// step.
    pub(super) fn db_with(&self, share: f64, frames: u64, range: [f64; 2], steps: u32) -> f64 {
        let [mut low, mut high] = range;
        for _ in 0..steps {
            let middle = (low + high) / 2.0;
            let rates = self.rates(middle, Detector::Reference, Sampling::Plain, frames, 1);
            *(if rates.tep.value > share { &mut low } else { &mut high }) = middle;
        }
        (low + high) / 2.0
    }

    /// Simulates the link. Runs with different `seed`s are independent.
    pub(super) fn rates(
        &self,
        db: f64,
        detector: Detector,
        sampling: Sampling,
        frames: u64,
        seed: u64,
    ) -> LinkRates {
        let mut link = self.link.clone();
        link.sampling = sampling;
        self.rates_of(link, db, detector, frames, seed)
    }

    /// As [`Self::rates`], for a changed copy of the link.
    pub(super) fn rates_of(
        &self,
        link: LinkSpec,
        db: f64,
        detector: Detector,
        frames: u64,
        seed: u64,
    ) -> LinkRates {
        let experiment = ErrorRateExperiment::new(link, self.level(db), Stop::frames(frames));
        let simulation = SimulationContext::new(self.number << 8 | seed);
        experiment.run(&[detector.into()], &simulation).unwrap().remove(0).unwrap()
    }

    /// Frames that are made without the simulator.
    pub(super) fn frames(&self, db: f64, count: usize) -> Frames {
        let (level, observation) = (self.level(db), self.link.decoder.observation());
        let code = self.link.code.build(Some(level)).unwrap().code;
        let channel = self.link.channel.channel(level, code.rate(), Simd::best()).unwrap();
        let channel = channel.observed_as(observation).unwrap();
        let (length, mut rng) =
            (observation.frame_length(code.n()), ChannelRng::seed_from_u64(self.number));
        let mut llrs = vec![0.0; count * length];
        let send = |llrs: &mut [f32]| {
            let message = Bits::random(code.k(), &mut rng);
            channel.transmit(code.encode(&message).unwrap().words(), &mut rng, llrs);
            message
        };
        let messages = llrs.chunks_mut(length).map(send).collect();
        Frames { code, messages, llrs }
    }
}

impl Frames {
    /// What the link's decoder and a built-in detector make of the LLRs times `scale`.
    pub(super) fn decide(
        &self,
        link: &LinkSpec,
        detector: Detector,
        simd: Simd,
        scale: f32,
    ) -> Vec<Decision> {
        let (statistic, threshold) = (detector.statistic(), detector.threshold());
        let codec = Codec::new(self.code.clone(), link.decoder.clone()).unwrap();
        let mut receiver =
            Receiver::for_codec(&codec, statistic, threshold, Needs::new(simd, false)).unwrap();
        receiver.receive(&self.llrs.iter().map(|llr| scale * llr).collect::<Vec<_>>()).unwrap()
    }

    /// Whether each decision fails to deliver its message.
    pub(super) fn errors(&self, decisions: &[Decision]) -> Vec<bool> {
        let pairs = decisions.iter().zip(&self.messages);
        pairs.map(|(decision, sent)| decision.message.as_ref() != Some(sent)).collect()
    }

    /// The LLR of every code bit, with its sign chosen so that a positive value favours the bit that was sent.
    pub(super) fn llrs_of_sent_bits(&self) -> impl Iterator<Item = f64> {
        let frames = self.llrs.chunks(self.llrs.len() / self.messages.len());
        frames.zip(&self.messages).flat_map(|(llrs, message)| {
            let bits: Vec<bool> = self.code.encode(message).unwrap().iter().collect();
            llrs.iter().zip(bits).map(|(&llr, bit)| f64::from(if bit { -llr } else { llr }))
        })
    }
}
