//! Round trips over each chain's whole range of sizes.

use channels::{BiAwgn, EbN0};
use codes::{Codec, Needs};
use nr::{NrChannel, NrError};
use polar_core::{Arithmetic, Bits, DecoderSettings, PolarAlgorithm, Segmented};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Sends a random payload with `sender` at Es/N0 = 10 dB, and says if `receiver` finds it valid.
fn round_trip(
    sender: &Segmented,
    receiver: &Segmented,
    settings: DecoderSettings,
    seed: u64,
) -> bool {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (payload, mut llrs) = (Bits::random(sender.k(), &mut rng), vec![0.0; sender.n()]);
    BiAwgn::new(EbN0::from_db(10.0).unwrap(), 1.0).unwrap().transmit(
        sender.encode(&payload).unwrap().words(),
        &mut rng,
        &mut llrs,
    );
    let codec = Codec::new(receiver.to_generic(), settings.into_generic()).unwrap();
    let mut decoder = codec.decoder(Needs::new(settings.simd, settings.soft_output)).unwrap();
    let lists = decoder.decode_batch(&llrs).unwrap().next().unwrap();
    let words: Option<Vec<_>> =
        lists.map(|list| list.ranked().into_iter().find(|word| word.syndrome == 0)).collect();
    words.is_some_and(|words| receiver.message_of(words.iter().map(|word| word.input)) == payload)
}

fn sizes() -> impl Strategy<Value = (NrChannel, usize, usize)> {
    let extra = || prop_oneof![0..40_usize, 0..600_usize, 0..6000_usize];
    prop_oneof![
        (any::<u16>(), 1..=140_usize, extra()).prop_map(|(rnti, k, extra)| (
            NrChannel::Pdcch { rnti },
            k.max(12) + 24 + extra,
            k
        )),
        (12..=19_usize, extra()).prop_map(|(k, extra)| (NrChannel::Uci, k + 9 + extra, k)),
        (prop_oneof![20..400_usize, 20..=1706_usize], extra()).prop_map(|(k, extra)| (
            NrChannel::Uci,
            k + if k < 1013 { 11 } else { 23 } + extra,
            k
        )),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 900, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_size_round_trips((channel, n, k) in sizes(), list_size in prop::sample::select(vec![4, 8, 40]), exact in prop::bool::weighted(0.1), seed: u64) {
        let code = channel.code(n, k).unwrap();
        let settings = DecoderSettings::list(list_size).with_arithmetic(if exact { Arithmetic::Exact } else { Arithmetic::Fast });
        prop_assert!((code.n(), code.k()) == (n, k) && round_trip(&code, &code, settings, seed));
    }
}

#[test]
fn only_the_right_identity_passes_the_crc() {
    let [ours, theirs] = [17, 18].map(|rnti| NrChannel::Pdcch { rnti }.code(216, 40).unwrap());
    let pbch = NrChannel::Pbch.code(864, 32).unwrap();
    let passes = |sender, receiver| round_trip(sender, receiver, DecoderSettings::list(1), 1);
    assert_eq!(
        [passes(&ours, &ours), passes(&theirs, &ours), passes(&pbch, &pbch)],
        [true, false, true]
    );
}

#[test]
fn sizes_outside_the_standard_are_refused_with_their_rule() {
    let pdcch = NrChannel::Pdcch { rnti: 0 };
    for (channel, n, k) in [
        (NrChannel::Pbch, 864, 31),
        (pdcch, 432, 141),
        (pdcch, 108, 0),
        (NrChannel::Uci, 64, 11),
        (NrChannel::Uci, 4000, 1707),
    ] {
        assert!(
            matches!(channel.code(n, k), Err(NrError::Payload { rule, .. }) if rule.contains("38.212"))
        );
    }
    for (channel, n, k) in [
        (NrChannel::Pbch, 512, 32),
        (pdcch, 35, 5),
        (pdcch, 8193, 40),
        (NrChannel::Uci, 20, 12),
        (NrChannel::Uci, 16386, 400),
    ] {
        assert!(matches!(channel.code(n, k), Err(NrError::Length { .. })));
    }
}
