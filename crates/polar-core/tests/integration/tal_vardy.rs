//! Tal and Vardy's bounds, and the other constructions beside them.

use channels::BiAwgn;
use polar_core::{
    Bits, Construction, DesignPoint, OuterCode, PolarCode, RateMatching, ScDecoder,
    SymmetricChannel,
};

use crate::{db, frame, probability, rng};

#[test]
fn both_bounds_are_exact_on_the_erasure_channel() {
    let exact = DesignPoint::bec(probability(0.4)).ln_bhattacharyya(256).unwrap();
    for (bounds, ln_erasure) in
        SymmetricChannel::bec(probability(0.4)).bit_channels(256).unwrap().iter().zip(exact)
    {
        assert!(
            bounds.iter().all(|bound| (2.0 * bound / ln_erasure.exp() - 1.0).abs() < 1e-10),
            "{bounds:?}"
        );
    }
}

#[test]
fn the_bounds_enclose_each_bit_channel_and_the_block_error_rate() {
    let (channel, symmetric, frames) =
        (BiAwgn::new(db(2.0), 0.5).unwrap(), SymmetricChannel::biawgn(db(2.0), 0.5), 20_000_f64);
    let code = PolarCode::new(128, 64, OuterCode::None, &Construction::TalVardy(symmetric.clone()))
        .unwrap();
    // With every input but the last frozen to the truth, the leaves are those of the genie-aided decoder.
    let mut genie =
        ScDecoder::new(&PolarCode::new(128, 1, OuterCode::None, &Construction::Nr).unwrap());
    let (mut rng, mut errors, mut block_errors) = (rng(1), [0.0; 128], 0.0);
    for _ in 0..frames as usize {
        let (message, llrs) = frame(&code, &channel, &mut rng);
        let input: Bits = code.input_of(&message).unwrap();
        let leaves = genie.decode(&llrs, &input).unwrap().leaf_llrs;
        let is_wrong = |at: usize| (leaves[at] < 0.0) != input.get(at);
        (0..128).for_each(|at| errors[at] += f64::from(is_wrong(at)));
        block_errors += f64::from(code.info_set().iter().any(|&at| is_wrong(at)));
    }
    let encloses = |[low, high]: [f64; 2], count: f64| {
        (low * frames - 4.5 * (low * frames).sqrt()
            ..=high * frames + 4.5 * (high * frames).sqrt() + 3.0)
            .contains(&count)
    };
    for (bounds, count) in symmetric.bit_channels(128).unwrap().into_iter().zip(errors) {
        assert!(
            bounds[0] <= bounds[1] * (1.0 + 1e-12) && encloses(bounds, count),
            "{bounds:?} {count}"
        );
        assert!(bounds[1] < 1e-6 || bounds[1] < 1.05 * bounds[0], "{bounds:?}");
    }
    assert!(encloses(
        symmetric.sc_bounds(code.info_set(), 128, RateMatching::Shortening).unwrap(),
        block_errors
    ));
}

#[test]
fn polarization_weight_gives_its_published_order() {
    // He et al., for N = 16.
    let least_reliable_first = [0, 1, 2, 4, 8, 3, 5, 6, 9, 10, 12, 7, 11, 13, 14, 15];
    assert!(
        Construction::PolarizationWeight.order(16).unwrap().iter().rev().eq(&least_reliable_first)
    );
}

#[test]
fn unequal_channels_reduce_to_equal_and_to_punctured_ones() {
    let (design, useless) = (DesignPoint::biawgn(db(2.0), 0.3), DesignPoint::bec(probability(1.0)));
    let set = |n, construction| {
        PolarCode::new(n, 15, OuterCode::None, &construction).unwrap().info_set().to_vec()
    };
    assert_eq!(
        set(64, Construction::Unequal(vec![design])),
        set(64, Construction::Gaussian(design))
    );
    assert_eq!(
        set(64, Construction::Unequal([vec![useless; 24], vec![design; 40]].concat())),
        set(40, Construction::Gaussian(design))
    );
}
