//! Tests of SC-flip, SCAN and BP. Each vectorised decoder is compared with a textbook implementation that decodes one
//! frame at a time, on the same quantised LLRs.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::simd::node_kinds::{self, NodeKind};
use super::simd::quantise::Quantiser;
use super::simd::spread::PADDING;
use super::{BeliefPropagation, ScFlip, Scan, sc_flip};
use crate::decoder::simd::lanes::portable::Portable;
use crate::decoder::simd::quantise::Resolution;
use crate::decoder::test_frames::faded_frame;
use crate::transform::polar_transform;
use crate::{
    Bits, Constraints, Construction, Decoder, DecoderSettings, List, Needs, OuterCode,
    PolarAlgorithm, PolarCode, Precoding, Simd,
};

/// A reference decoder's result: the decoded input, the work, the extrinsic LLRs if there are any, and the smallest
/// magnitude behind a decision.
type Found = (Bits, u32, Vec<f32>, f32);

/// The quantisation units per nat of LLRs that saturate, or `None` for floating point.
type Scale = Option<f32>;

fn f(a: f32, b: f32) -> f32 {
    a.abs().min(b.abs()) * a.signum() * b.signum()
}

fn largest(scale: Scale) -> f32 {
    if scale.is_some() { 32767.0 } else { 1e30 }
}

/// The result of `reference` and the scale that it used. It runs on the quantised LLRs, or on the unquantised ones
/// where the vectorised decoder would fall back to floating point.
fn expected(
    code: &PolarCode,
    llrs: &[f32],
    flips: bool,
    reference: impl Fn(&PolarCode, &[f32], Scale) -> Found,
) -> (Found, Scale) {
    let n = code.mother_length();
    let (mut mother, mut levels) = (vec![0.0; n], vec![0; n + PADDING]);
    code.mother_llrs(llrs, &mut mother).unwrap();
    let scaling = Quantiser::new(code).quantise(Portable, &mother, &mut levels);
    let levels: Vec<f32> = levels[..n].iter().map(|&level| f32::from(level as i16)).collect();
    let found = reference(code, &levels, Some(scaling.scale as f32));
    let (mut list, mut word) = (List::default(), found.0.clone());
    polar_transform(word.words_mut());
    list.push_codeword(code, &word, &mother).unwrap();
    let has_no_conflict = levels.iter().zip(&found.2).all(|(&a, &b)| f(a, b) > -8.0);
    let has_flipped = flips && (found.1 > 1 || list.syndromes()[0] != 0);
    if !scaling.is_reliable_for(&list)
        || found.3 < 4.0 && has_no_conflict && scaling.has_unresolved(&mother)
        || has_flipped && scaling.resolution == Resolution::Refined
    {
        mother.iter_mut().for_each(|llr| *llr = llr.min(largest(None)));
        return (reference(code, &mother, None), None);
    }
    (found, Some(scaling.scale as f32))
}

fn compare(algorithm: &dyn PolarAlgorithm, reference: impl Fn(&PolarCode, &[f32], Scale) -> Found) {
    let flips =
        algorithm.work() == Some("mean_trials") && !algorithm.key().starts_with("sc-flip 0");
    let mut in_floats = 0;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..60 {
        let n = [4, 8, 16, 24, 64, 100, 256][case % 7];
        let outer = OuterCode::Random { parity_bits: (n / 4).min(6), seed: 1 };
        let mut code =
            PolarCode::new(n, rng.random_range(1..=n / 2), outer, &Construction::Nr).unwrap();
        if case % 2 == 0 && !algorithm.gives_posteriors() {
            code = code.with_precoding(Precoding::Convolution("0o155".parse().unwrap())).unwrap();
        } else if case % 4 == 1 && n.is_power_of_two() && !algorithm.gives_posteriors() {
            let frozen = (1..n).filter(|input| !code.info_set().contains(input));
            let sums = frozen.map(|input| (input, (0..input).filter(|_| rng.random()).collect()));
            let constraints = Constraints::new(sums).unwrap();
            code = code.with_precoding(Precoding::Constraints(constraints)).unwrap();
        }
        let mut llrs = Vec::new();
        for _ in 0..rng.random_range(
            1..=algorithm.build(&code, Needs::default()).unwrap().batch_size().min(80),
        ) {
            let word = code.encode(&Bits::random(code.k(), &mut rng)).unwrap();
            if case >= 40 {
                let faded = faded_frame(&code, 3000.0, &mut rng);
                llrs.extend(word.iter().zip(faded).map(|(bit, llr)| if bit { -llr } else { llr }));
                continue;
            }
            llrs.extend(word.iter().map(|bit| {
                rng.random_range(-2.5..2.5)
                    + rng.random_range(-2.5..2.5)
                    + if bit { -2.0 } else { 2.0_f32 }
            }));
        }
        let expected: Vec<_> =
            llrs.chunks(n).map(|llrs| expected(&code, llrs, flips, &reference)).collect();
        in_floats += expected.iter().filter(|(_, scale)| scale.is_none()).count();
        for simd in Simd::available() {
            let mut needs = Needs::new(simd, false);
            needs.posteriors = algorithm.gives_posteriors();
            let (mut decoder, mut lists) =
                (algorithm.build(&code, needs).unwrap(), vec![List::default(); expected.len()]);
            // The second batch must not depend on the first.
            decoder
                .decode_into(&llrs.iter().rev().copied().collect::<Vec<_>>(), &mut lists)
                .unwrap();
            decoder.decode_into(&llrs, &mut lists).unwrap();
            for ((list, ((input, work, extrinsic, _), scale)), llrs) in
                lists.iter().zip(&expected).zip(llrs.chunks(n))
            {
                let word = list.candidate(0);
                assert_eq!(
                    (word.input, word.syndrome, list.work()),
                    (input.words(), code.syndrome(input.words()), *work),
                    "case {case}"
                );
                assert_eq!(list.posteriors().is_empty(), extrinsic.is_empty());
                for ((posterior, llr), extrinsic) in list
                    .posteriors()
                    .iter()
                    .zip(llrs)
                    .zip(extrinsic)
                    .filter(|_| n.is_power_of_two())
                {
                    let ours = ((posterior - llr) * scale.unwrap_or(1.0)).clamp(-9999.0, 9999.0);
                    let rounding = 1e-6 * llr.abs() * scale.unwrap_or(1.0);
                    assert!(
                        (ours - extrinsic.clamp(-9999.0, 9999.0)).abs() < 0.1 + rounding,
                        "case {case}"
                    );
                }
            }
        }
    }
    assert!(in_floats > 0);
}

/// Returns the codeword, and appends each leaf's LLR and decision.
fn decode_sc(
    code: &PolarCode,
    llrs: &[f32],
    scale: Scale,
    reversed: &[usize],
    leaves: &mut Vec<(f32, bool)>,
    state: &mut [u16],
) -> Vec<bool> {
    if let &[llr] = llrs {
        let input = leaves.len();
        let bit = if code.info_mask().get(input) {
            (llr < 0.0) != reversed.contains(&input)
        } else {
            code.steps().expected(input, state)
        };
        code.steps().advance(input, state, bit);
        leaves.push((llr, bit));
        return vec![bit];
    }
    let (a, b) = llrs.split_at(llrs.len() / 2);
    let left = decode_sc(
        code,
        &a.iter().zip(b).map(|(&a, &b)| f(a, b)).collect::<Vec<_>>(),
        scale,
        reversed,
        leaves,
        state,
    );
    let g = (0..a.len()).map(|at| {
        (b[at] + if left[at] { -a[at] } else { a[at] }).clamp(-largest(scale) - 1.0, largest(scale))
    });
    let right = decode_sc(code, &g.collect::<Vec<_>>(), scale, reversed, leaves, state);
    left.iter().zip(&right).map(|(left, right)| left != right).chain(right.clone()).collect()
}

#[test]
fn sc_flip_matches_its_reference() {
    for (flips, dynamic) in [(5, false), (12, true)] {
        compare(&ScFlip { flips, dynamic }, |code, llrs, scale| {
            let (mut queue, mut first, mut trials) = (vec![(0.0_f32, Vec::new())], None, 0);
            while trials <= flips && !queue.is_empty() {
                let (reversed, mut leaves) = (queue.remove(0).1, Vec::new());
                decode_sc(
                    code,
                    llrs,
                    scale,
                    &reversed,
                    &mut leaves,
                    &mut vec![0; code.steps().words()],
                );
                let input: Bits = leaves.iter().map(|leaf| leaf.1).collect();
                trials += 1;
                if code.syndrome(input.words()) == 0 {
                    return (input, trials, Vec::new(), f32::INFINITY);
                }
                first.get_or_insert(input);
                let size = |input: &usize| leaves[*input].0.abs() * scale.map_or(1.0, f32::recip);
                for last in code
                    .info_set()
                    .iter()
                    .filter(|&last| reversed.last() < Some(last) && (dynamic || trials == 1))
                {
                    let before = code.info_set().iter().filter(|&input| input <= last && dynamic);
                    let term = |input| {
                        (-sc_flip::ALPHA * size(input)).exp().ln_1p() / sc_flip::ALPHA
                            + if reversed.contains(input) { size(input) } else { 0.0 }
                    };
                    queue.push((
                        before.map(term).sum::<f32>() + size(last),
                        [&reversed[..], &[*last]].concat(),
                    ));
                }
                queue.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            (first.unwrap(), trials, Vec::new(), f32::INFINITY)
        });
    }
}

#[test]
fn sc_flip_without_flips_is_sc() {
    compare(&ScFlip { flips: 0, dynamic: true }, |code, llrs, scale| {
        let mut leaves = Vec::new();
        decode_sc(code, llrs, scale, &[], &mut leaves, &mut vec![0; code.steps().words()]);
        (leaves.iter().map(|leaf| leaf.1).collect(), 1, Vec::new(), f32::INFINITY)
    });
    let (code, mut rng) = (
        PolarCode::new(100, 40, OuterCode::None, &Construction::Nr).unwrap(),
        Xoshiro256PlusPlus::seed_from_u64(2),
    );
    let (llrs, mut lists) = (
        (0..3200).map(|_| rng.random_range(-2.0..4.0)).collect::<Vec<f32>>(),
        vec![List::default(); 32],
    );
    ScFlip { flips: 0, dynamic: false }
        .build(&code, Needs::default())
        .unwrap()
        .decode_into(&llrs, &mut lists)
        .unwrap();
    lists.iter_mut().for_each(|list| list.set_work(0));
    assert_eq!(
        lists,
        Decoder::new(&code, DecoderSettings::list(1)).unwrap().decode_batch(&llrs).unwrap()
    );
}

/// Textbook SCAN, which visits every node. The β of a node is `betas[node]`, and sums saturate at `largest`.
fn scan(node: usize, llrs: &[f32], largest: f32, betas: &mut [Vec<f32>], leaves: &mut [f32]) {
    let (half, add) = (llrs.len() / 2, |a: f32, b: f32| (a + b).clamp(-largest - 1.0, largest));
    if half == 0 {
        leaves[node - leaves.len()] = llrs[0];
        return;
    }
    let (a, b) = llrs.split_at(half);
    let child: Vec<f32> =
        (0..half).map(|at| f(a[at], add(b[at], betas[2 * node + 1][at]))).collect();
    scan(2 * node, &child, largest, betas, leaves);
    let child: Vec<f32> = (0..half).map(|at| add(f(a[at], betas[2 * node][at]), b[at])).collect();
    scan(2 * node + 1, &child, largest, betas, leaves);
    let (left, right) = (&betas[2 * node], &betas[2 * node + 1]);
    if left.iter().chain(right).any(|beta| beta.is_finite()) {
        betas[node] = (0..half)
            .map(|at| f(left[at], add(right[at], b[at])))
            .chain((0..half).map(|at| add(right[at], f(left[at], a[at]))))
            .collect();
    }
}

/// The input that the LLRs of the leaves give, and the smallest magnitude at an information bit.
fn decisions(code: &PolarCode, leaves: &[f32]) -> (Bits, f32) {
    (
        code.info_mask().iter().zip(leaves).map(|(is_free, &llr)| is_free && llr < 0.0).collect(),
        code.info_set().iter().map(|&input| leaves[input].abs()).fold(f32::INFINITY, f32::min),
    )
}

#[test]
fn scan_matches_its_reference() {
    for iterations in [1, 3] {
        compare(&Scan { iterations }, |code, llrs, scale| {
            let (n, mut leaves) = (llrs.len(), llrs.to_vec());
            let prior = |(node, kind): (usize, &NodeKind)| {
                vec![
                    if *kind == NodeKind::Rate0 { f32::INFINITY } else { 0.0 };
                    n >> node.max(1).ilog2()
                ]
            };
            let mut betas: Vec<Vec<f32>> =
                node_kinds::kinds(code).iter().enumerate().map(prior).collect();
            (0..iterations).for_each(|_| scan(1, llrs, largest(scale), &mut betas, &mut leaves));
            let (input, weakest) = decisions(code, &leaves);
            (input, iterations, betas.swap_remove(1), weakest)
        });
    }
}

#[test]
fn belief_propagation_matches_its_reference() {
    compare(&BeliefPropagation { iterations: 9 }, |code, llrs, scale| {
        let (n, stages) = (llrs.len(), llrs.len().ilog2() as usize);
        let (scaled, add) = (
            |a, b| {
                f(a, b) - if scale.is_some() { (f(a, b) / 16.0).trunc() } else { f(a, b) / 16.0 }
            },
            |a: f32, b: f32| (a + b).clamp(-largest(scale) - 1.0, largest(scale)),
        );
        let (mut l, mut r) = (vec![vec![0.0; n]; stages + 1], vec![vec![0.0; n]; stages + 1]);
        (l[stages], r[0]) = (
            llrs.to_vec(),
            code.info_mask().iter().map(|free| if free { 0.0 } else { largest(scale) }).collect(),
        );
        let pairs = |stage: usize| {
            (0..n).filter(move |i| i >> stage & 1 == 0).map(move |i| (stage, i, i + (1 << stage)))
        };
        for iteration in 0.. {
            for (s, i, j) in (0..stages).rev().flat_map(pairs).filter(|_| iteration > 0) {
                (l[s][i], l[s][j]) = (
                    scaled(l[s + 1][i], add(l[s + 1][j], r[s][j])),
                    add(l[s + 1][j], scaled(l[s + 1][i], r[s][i])),
                );
            }
            for (s, i, j) in (0..stages).flat_map(pairs) {
                (r[s + 1][i], r[s + 1][j]) = (
                    scaled(r[s][i], add(r[s][j], l[s + 1][j])),
                    add(r[s][j], scaled(r[s][i], l[s + 1][i])),
                );
            }
            let (input, weakest) = decisions(code, &l[0]);
            let mut word = input.clone();
            polar_transform(word.words_mut());
            if iteration == 9
                || iteration > 0
                    && (0..n).all(|at| word.get(at) == (l[stages][at] + r[stages][at] < 0.0))
            {
                return (input, iteration, r.swap_remove(stages), weakest);
            }
        }
        unreachable!()
    });
}
