//! The constructions against known orders, and their stability at extreme lengths and SNRs.

use polar_core::{CodeError, Construction, DesignPoint, OuterCode, PolarCode};

use crate::{code, db, probability};

#[test]
fn the_bhattacharyya_recursion_gives_the_erasure_channel_of_length_eight() {
    let expected = [255.0, 225.0, 207.0, 81.0, 175.0, 49.0, 31.0, 1.0];
    let design = DesignPoint::bec(probability(0.5));
    for (ln_z, expected) in design.ln_bhattacharyya(8).unwrap().into_iter().zip(expected) {
        assert!((256.0 * ln_z.exp() - expected).abs() < 1e-10);
    }
    assert_eq!(Construction::Bhattacharyya(design).order(8).unwrap(), [7, 6, 5, 3, 4, 2, 1, 0]);
}

/// Setting a bit of an index, or moving a set bit up, gives a better channel, whatever the channel.
fn assert_respects_the_partial_order(order: &[usize]) {
    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(position, &index)| rank[index] = position);
    for index in 0..order.len() {
        for bit in (0..order.len().ilog2()).filter(|bit| index >> bit & 1 == 0) {
            let moved_up =
                (bit > 0 && index >> (bit - 1) & 1 == 1).then(|| index + (1 << (bit - 1)));
            for better in [index | 1 << bit].into_iter().chain(moved_up) {
                assert!(rank[better] < rank[index], "{better} against {index}");
            }
        }
    }
}

#[test]
fn the_gaussian_approximation_is_stable_at_the_longest_length_and_extreme_snrs() {
    for design_db in [-10.0, 20.0] {
        let design = DesignPoint::biawgn(db(design_db), 0.5);
        let ln_means = design.ln_mean_llrs(1 << 16).unwrap();
        assert!(ln_means.iter().all(|ln_mean| ln_mean.is_finite()));
        assert!((ln_means[65535] - (65536.0 * db(design_db).mean_llr(0.5)).ln()).abs() < 1e-9);
        assert_respects_the_partial_order(&Construction::Gaussian(design).order(1 << 16).unwrap());
    }
}

#[test]
fn the_bhattacharyya_order_is_stable_at_the_longest_length() {
    for erasure in [1e-6, 0.3, 0.999] {
        let design = DesignPoint::bec(probability(erasure));
        let ln_z = design.ln_bhattacharyya(1 << 16).unwrap();
        // The recursion conserves the mean erasure probability.
        assert!((ln_z.iter().map(|z| z.exp()).sum::<f64>() / 65536.0 / erasure - 1.0).abs() < 1e-9);
        assert_respects_the_partial_order(
            &Construction::Bhattacharyya(design).order(1 << 16).unwrap(),
        );
    }
}

#[test]
fn close_indices_are_ranked_correctly() {
    // Their mean LLRs differ by 0.15 %, which the usual two-piece fit cannot resolve.
    let set = code(64, 32, "0x43", 6.0).info_set().to_vec();
    assert!(set.contains(&14) && !set.contains(&19));
}

#[test]
fn the_5g_sequence_nests_and_ends_at_1024() {
    assert_eq!(Construction::Nr.order(8).unwrap(), [7, 6, 5, 3, 4, 2, 1, 0]);
    let longest = Construction::Nr.order(1024).unwrap();
    assert_eq!(Construction::Order(longest).order(64), Construction::Nr.order(64));
    assert_eq!(Construction::Nr.order(2048), Err(CodeError::NrLength(2048)));
}

#[test]
fn the_reed_muller_profile_gives_reed_muller_codes() {
    let construction = Construction::ReedMuller(DesignPoint::biawgn(db(0.0), 0.5));
    let code = PolarCode::new(128, 64, OuterCode::None, &construction).unwrap();
    assert!(code.info_set().iter().all(|index| index.count_ones() >= 4));
}

#[test]
fn bad_sizes_and_sets_are_refused() {
    let new = |n, k, set: &[usize]| {
        PolarCode::new(n, k, OuterCode::None, &Construction::InfoSet(set.to_vec()))
    };
    assert_eq!(new(8, 2, &[7, 2]).unwrap().info_set(), [2, 7]);
    assert_eq!(new(12, 1, &[3]), Err(CodeError::CutOff(3)));
    assert_eq!(new(8, 2, &[7]), Err(CodeError::IndexCount { needed: 2, given: 1 }));
    assert_eq!(new(8, 2, &[7, 7]), Err(CodeError::RepeatedIndex(7)));
    assert_eq!(new(8, 2, &[7, 8]), Err(CodeError::IndexRange { index: 8, last: 7 }));
    assert!(matches!(new(8, usize::MAX, &[]), Err(CodeError::Dimension { .. })));
}
