//! The sender and the receiver, joined by nothing but symbols and feedback.

use harq::{
    Check, Detector, Feedback, Guess, HarqError, HarqReceiver, LlrThreshold, Scheme, Sender,
    approximate_throughput,
};
use polar_core::{
    Arithmetic, Bits, Construction, DecoderSettings, DesignPoint, OuterCode, PolarCode, Probability,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn scheme(n: usize, first_round_bits: usize, rounds: usize, check: Check) -> Scheme {
    Scheme::new(Construction::Nr.order(n).unwrap(), first_round_bits, rounds, check).unwrap()
}

fn receiver(scheme: &Scheme, settings: DecoderSettings) -> HarqReceiver {
    let guess =
        |round| Guess::crossover(Probability::new(0.03 + 0.05 * round as f64).unwrap()).unwrap();
    HarqReceiver::new(scheme, &(0..scheme.rounds()).map(guess).collect::<Vec<_>>(), settings)
        .unwrap()
}

fn symbols(block: &Bits, mut flip: impl FnMut() -> bool) -> Vec<f32> {
    block.iter().map(|bit| if bit ^ flip() { -1.0 } else { 1.0 }).collect()
}

#[test]
fn a_noiseless_link_delivers_in_whichever_round_is_acknowledged() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for rounds in 1..=5 {
        let lenient = vec![LlrThreshold { lambda: 0.0, theta: 0.5 }; rounds - 1];
        let crc = Check::Crc("0x107".parse().unwrap());
        for (check, list_size) in [
            (Check::External, 1),
            (Check::RepeatTop { check_bits: 9 }, 4),
            (crc, 8),
            (Check::LlrThreshold(lenient), 1),
            (
                Check::Detector {
                    detector: Detector::SoftOutput { log2_threshold: -4.0 },
                    crc: None,
                },
                4,
            ),
        ] {
            let scheme = scheme(128, 120, rounds, check);
            let (mut sender, mut receiver) =
                (Sender::new(&scheme), receiver(&scheme, DecoderSettings::list(list_size)));
            for wanted in 1..=rounds {
                let message = Bits::random(scheme.message_bits(), &mut rng);
                let mut block = Some(sender.start(&message).unwrap().clone());
                for round in 1..=wanted {
                    let symbols = symbols(&block.unwrap(), || false);
                    let reply = receiver
                        .receive_batch(&symbols, |attempt| attempt.round == wanted)
                        .unwrap()
                        .next()
                        .unwrap();
                    assert_eq!(reply.delivery, (round == wanted).then_some(&message));
                    let is_untested =
                        round == rounds && matches!(scheme.check(), Check::LlrThreshold(_));
                    assert_eq!(reply.feedback == Feedback::Ack, round == wanted && !is_untested);
                    block = sender.respond(reply.feedback).cloned();
                }
                assert_eq!(block, None);
            }
        }
    }
}

/// Message bits a to j and t = 2 give the first block abcdefghijab, most reliable first.
#[test]
fn each_round_carries_the_bits_of_algorithm_1() {
    let expected = ["abcdefghijab", "ghijab", "efab", "djb"];
    let order = Construction::Nr.order(16).unwrap();
    let mut sender = Sender::new(&scheme(16, 12, 4, Check::RepeatTop { check_bits: 2 }));
    let transform = PolarCode::new(16, 16, OuterCode::None, &Construction::Nr).unwrap();
    for letter in 'a'..='j' {
        let mut block =
            sender.start(&('a'..='j').map(|other| other == letter).collect()).unwrap().clone();
        for (round, carried) in expected.iter().enumerate() {
            let input = transform.encode(&block).unwrap();
            let by_rank: Bits = order.iter().map(|&position| input.get(position)).collect();
            assert_eq!(
                by_rank,
                format!("{carried:0<16}").chars().map(|other| other == letter).collect(),
                "round {round}"
            );
            block = sender.respond(Feedback::Nack).cloned().unwrap_or_default();
        }
        assert!(block.is_empty());
    }
}

#[test]
fn the_second_block_rescues_the_first() {
    let (scheme, mut rng) = (
        scheme(256, 156, 2, Check::Crc("nr-crc16".parse().unwrap())),
        Xoshiro256PlusPlus::seed_from_u64(2),
    );
    for arithmetic in [Arithmetic::Fast, Arithmetic::Exact] {
        let (mut sender, mut receiver) = (
            Sender::new(&scheme),
            receiver(&scheme, DecoderSettings::list(1).with_arithmetic(arithmetic)),
        );
        let message = Bits::random(140, &mut rng);
        // Erasing 110 symbols leaves fewer than the 156 bits that the first block holds.
        let mut first = symbols(sender.start(&message).unwrap(), || false);
        rand::seq::index::sample(&mut rng, 256, 110)
            .into_iter()
            .for_each(|position| first[position] = 0.0);
        assert_eq!(receiver.receive(&first).unwrap().feedback, Feedback::Nack);
        let second = symbols(sender.respond(Feedback::Nack).unwrap(), || rng.random_bool(0.02));
        assert!(receiver.receive(&second[1..]).is_err());
        let reply = receiver.receive(&second).unwrap();
        assert_eq!((reply.feedback, reply.delivery), (Feedback::Ack, Some(&message)));
    }
}

#[test]
fn a_size_that_does_not_divide_names_its_neighbours() {
    let new = |bits, rounds| {
        Scheme::new(Construction::Nr.order(512).unwrap(), bits, rounds, Check::External)
    };
    assert!(new(250, 3).unwrap_err().to_string().ends_with("246 and 252"));
    assert!(new(600, 5).unwrap_err().to_string().ends_with("are 480"));
    assert_eq!(new(420, 9), Err(HarqError::Rounds { rounds: 9, n: 512, most: 7 }));
}

/// At n = 4 and Z = 1/2 the parameters are 1/16, 7/16, 9/16 and 15/16, most reliable first.
#[test]
fn the_approximation_matches_a_case_worked_by_hand() {
    let (scheme, channel) =
        (scheme(4, 2, 2, Check::External), DesignPoint::bec(Probability::new(0.5).unwrap()));
    let at = |round| approximate_throughput(&scheme, 1, channel, round).unwrap();
    // Round 1: a false alarm of 7/16, and errors of 1/2 on time and 2/16 a round late.
    assert!((at(1) - (1.0 - 9.0 / 32.0 - 7.0 / 128.0) / (4.0 * 23.0 / 16.0)).abs() < 1e-12);
    let missed = 0.5 * (1.0 + 207_f64.sqrt() / 16.0);
    assert!((at(2) - (1.0 - missed) * (7.0 / 8.0) / (4.0 * (2.0 - missed))).abs() < 1e-12);
}
