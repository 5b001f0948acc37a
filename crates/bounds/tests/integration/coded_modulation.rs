//! The limits for modulations, against the sampled bound and against the definition.

use bounds::{Bound, CodedModulation, Problem, Settings};
use channels::{
    ChannelFamily, ChannelRng, EbN0, Fading, Level, Model, Modulated, Modulation, Simd,
};
use rand::SeedableRng;

#[test]
fn without_fading_bpsk_and_qpsk_have_the_limits_of_biawgn() {
    for (n, k, db) in
        [(128, 64, 1.0), (128, 64, 3.0), (128, 64, 4.5), (512, 64, 1.0), (1000, 800, 3.0)]
    {
        let (problem, ebn0) =
            (Problem::new(n, k, Model::BiAwgn).unwrap(), EbN0::from_db(db).unwrap());
        let tep = |bound| {
            problem.rates(bound, Level::EbN0(ebn0), &Settings::default()).unwrap().tep.value
        };
        for modulation in [Modulation::Bpsk, Modulation::Qpsk] {
            let limits =
                CodedModulation::new(n, k, Modulated::new(modulation, Fading::None)).unwrap();
            // The Monte Carlo bound is accurate to 3 %, and both have a saddlepoint error of order 1/√n.
            assert!(
                (limits.rcu(ebn0).unwrap() / tep(Bound::Rcu) - 1.0).abs() < 0.1,
                "({n}, {k}) at {db}: {:?} {}",
                limits.rcu(ebn0),
                tep(Bound::Rcu)
            );
            assert!(
                (limits.normal(ebn0, 2, true)
                    / tep(Bound::NormalWithLogTerm { parity_bits: Some(2) })
                    - 1.0)
                    .abs()
                    < 2e-3
            );
        }
    }
}

/// The RCU bound is E min(1, M·P(a random word is at least as likely as the sent one)), here taken over simulated LLRs.
#[test]
fn the_rcu_bound_under_fading_is_its_defining_mean() {
    for modulation in [Modulation::Bpsk, Modulation::Qpsk] {
        let (family, ebn0, frames) =
            (Modulated::new(modulation, Fading::Fast), EbN0::from_db(3.5).unwrap(), 10_000_f64);
        let (channel, mut rng) = (
            family.channel(Level::EbN0(ebn0), 0.5, Simd::best()).unwrap(),
            ChannelRng::seed_from_u64(1),
        );
        let term = |_| {
            let mut llrs = [0.0; 128];
            channel.transmit(&[0, 0], &mut rng, &mut llrs);
            let log_likelihoods = ndarray::Array2::from_shape_fn((128, 2), |(at, bit)| {
                -f64::from(llrs[at]) * bit as f64
            });
            (64.0 * 2_f64.ln() + bounds::saddlepoint::ln_tail(log_likelihoods.view(), 0.0).unwrap())
                .min(0.0)
                .exp()
        };
        let mean = (0..frames as usize).map(term).sum::<f64>() / frames;
        let rcu = CodedModulation::new(128, 64, family).unwrap().rcu(ebn0).unwrap();
        assert!((rcu - mean).abs() < 4.0 * (mean / frames).sqrt() + 0.1 * mean, "{rcu} for {mean}");
    }
}

#[test]
fn long_qam_codes_need_the_snr_at_which_their_rate_is_the_capacity() {
    // With Gray labels, the BICM capacity of 16-QAM at rate 3/4 is practically the coded-modulation capacity.
    let family = Modulated::new(Modulation::Qam16, Fading::None);
    let capacity = |db| {
        family.information(Level::EbN0(EbN0::from_db(db).unwrap()), 0.75).unwrap().capacity
            - 0.75 * 2_f64.ln()
    };
    let db = numerics::solve::root(capacity, 0.0, 10.0, 1e-4).unwrap();
    let limits = CodedModulation::new(10_000, 7500, family).unwrap();
    let [below, above] = [db - 0.05, db + 0.05].map(|db| EbN0::from_db(db).unwrap());
    assert!(limits.normal(below, 0, false) > 0.5 && limits.normal(above, 0, false) < 0.5);
    assert!(limits.rcu(below).unwrap() > 0.5 && limits.rcu(above).unwrap() < 0.5);
}
