//! The channels behind `DynChannel`, and the deprecated forms against their replacements.

use channels::{
    Bec, BecDeletion, BiAwgn, Bsc, BuiltInFamily, ChannelError, ChannelFamily, ChannelRng,
    DynChannel, EbN0, Fading, INTER_FRAME_LANES, Level, Model, Modulated, Modulation, PhaseNoise,
    Probability, Simd,
};
use codes::{Observation, ObservationKind};
use rand::SeedableRng;

const N: usize = 100;
const WORD: [u64; 2] = [0x0123_4567_89AB_CDEF, 0xF_0F0F_3355];
const PHASE_NOISE: Model = Model::PhaseNoise { pilots: 3 };

fn ebn0() -> EbN0 {
    EbN0::from_db(2.0).unwrap()
}

fn boxed(model: Model) -> Box<dyn DynChannel> {
    ChannelFamily::channel(&model, Level::EbN0(ebn0()), 0.5, Simd::best()).unwrap()
}

fn frame(channel: &dyn DynChannel, seed: u64) -> Vec<f32> {
    let mut frame = vec![0.0; channel.observation().frame_length(N)];
    channel.transmit(&WORD, &mut ChannelRng::seed_from_u64(seed), &mut frame);
    frame
}

#[test]
fn the_deletion_channel_gives_the_same_symbols_through_the_trait() {
    let erasure = Probability::new(0.2).unwrap();
    let channels = [
        BecDeletion::uniform(N, erasure, 0),
        BecDeletion::uniform(N, erasure, 7),
        BecDeletion::at(N, erasure, &[0, 64, N - 1]),
    ];
    for channel in channels.map(Result::unwrap) {
        for seed in 0..20 {
            let mut symbols = Vec::new();
            channel.transmit(&WORD, &mut ChannelRng::seed_from_u64(seed), &mut symbols);
            let value =
                |symbol: &Option<bool>| symbol.map_or(0.0, |bit| if bit { -1.0 } else { 1.0 });
            let expected: Vec<f32> = symbols.iter().map(value).collect();
            assert_eq!(
                channel.observation().read(&frame(&channel, seed)),
                Observation::Symbols(&expected)
            );
        }
        let mut short = [0.0; N];
        DynChannel::transmit(&channel, &WORD, &mut ChannelRng::seed_from_u64(1), &mut short);
        assert!(short.iter().all(|value| value.is_nan()));
    }
}

#[test]
fn observing_the_phase_adds_the_concentration_and_keeps_the_noise() {
    let llrs = frame(&*boxed(PHASE_NOISE), 1);
    assert_eq!(frame(&*boxed(PHASE_NOISE).observed_as(ObservationKind::Llrs).unwrap(), 1), llrs);
    let channel = boxed(PHASE_NOISE).observed_as(ObservationKind::LlrsAndPhase).unwrap();
    assert_eq!(channel.observation(), ObservationKind::LlrsAndPhase);
    let values = frame(&*channel, 1);
    assert!(values[..N] == llrs && values[N] > 0.0);
}

#[test]
fn an_observation_that_the_channel_cannot_give_is_refused() {
    let symbols = ObservationKind::Symbols { most_insertions: 0 };
    let deletion = || -> Box<dyn DynChannel> {
        Box::new(BecDeletion::uniform(N, Probability::new(0.1).unwrap(), 1).unwrap())
    };
    assert!(deletion().observed_as(symbols).is_ok());
    for (channel, kind) in [
        (boxed(Model::BiAwgn), ObservationKind::LlrsAndPhase),
        (boxed(Model::BiAwgn), symbols),
        (deletion(), ObservationKind::Llrs),
    ] {
        assert!(matches!(channel.observed_as(kind), Err(ChannelError::Other(_))));
    }
}

#[test]
#[allow(deprecated)]
fn the_generic_trait_gives_the_llrs_of_dyn_channel() {
    fn compare(channel: impl channels::Channel + DynChannel) {
        let mut llrs = vec![0.0; N];
        channels::Channel::transmit(&channel, &WORD, &mut ChannelRng::seed_from_u64(1), &mut llrs);
        assert_eq!(llrs, frame(&channel, 1));
    }
    let probability = Probability::new(0.2).unwrap();
    compare(BiAwgn::new(ebn0(), 0.5).unwrap());
    compare(PhaseNoise::new(ebn0(), 0.5, 3).unwrap());
    compare(Bsc::new(probability).unwrap());
    compare(Bec::new(probability));
    compare(PHASE_NOISE.channel(Level::EbN0(ebn0()), 0.5).unwrap());
}

#[test]
#[allow(deprecated)]
fn the_earlier_method_names_give_the_same_results() {
    let biawgn = BiAwgn::new(ebn0(), 0.5).unwrap();
    assert!(biawgn.llr_law().eq(biawgn.llr_distribution()));

    let channel = boxed(Model::BiAwgn);
    assert!(channel.law().is_some() && channel.law() == channel.distribution());
    let rngs = || std::array::from_fn(|lane| ChannelRng::seed_from_u64(lane as u64));
    let [mut old, mut new] = [[0.0; N * INTER_FRAME_LANES]; 2];
    channel.transmit_abreast([&WORD; INTER_FRAME_LANES], rngs(), &mut old);
    channel.transmit_inter_frame([&WORD; INTER_FRAME_LANES], rngs(), &mut new);
    assert_eq!(old, new);

    let qam = Modulated::new(Modulation::Qam16, Fading::Fast);
    assert_eq!(qam.modulated().map(BuiltInFamily::Modulated), qam.built_in());
    assert_eq!(Model::Bsc.model().map(BuiltInFamily::Model), Model::Bsc.built_in());
}
