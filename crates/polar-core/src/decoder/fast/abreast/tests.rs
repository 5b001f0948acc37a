//! Each vector decoder against its textbook form, one frame at a time, on the same integers.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::transform::polar_transform;
use crate::{Algorithm, Bits, Construction, Decoder, DecoderSettings, Needs, OuterCode, Precoding};

/// A plain decoder's input, its work, and its extrinsic LLRs if it has any.
type Found = (Bits, u32, Vec<f32>);

fn f(a: f32, b: f32) -> f32 {
    a.abs().min(b.abs()) * a.signum() * b.signum()
}

/// `twin` is given the quantised LLRs and their units to a nat.
fn compare(algorithm: &dyn Algorithm, twin: impl Fn(&PolarCode, &[f32], f32) -> Found) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..40 {
        let n = [4, 8, 16, 24, 64, 100, 256][case % 7];
        let outer = OuterCode::Random { parity_bits: (n / 4).min(6), seed: 1 };
        let mut code =
            PolarCode::new(n, rng.random_range(1..=n / 2), outer, &Construction::Nr).unwrap();
        if case % 2 == 0 && !algorithm.gives_posteriors() {
            code = code.with_precoding(Precoding::Convolution("0o155".parse().unwrap())).unwrap();
        }
        let mut llrs = Vec::new();
        for _ in 0..rng.random_range(
            1..=algorithm.build(&code, Needs::default()).unwrap().batch_size().min(80),
        ) {
            let word = code.encode(&Bits::random(code.k(), &mut rng)).unwrap();
            llrs.extend(word.iter().map(|bit| {
                rng.random_range(-2.5..2.5)
                    + rng.random_range(-2.5..2.5)
                    + if bit { -2.0 } else { 2.0_f32 }
            }));
        }
        let expected = llrs.chunks(n).map(|llrs| {
            let (mut mother, mut levels) =
                (vec![0.0; code.mother_length()], vec![0; code.mother_length()]);
            code.mother_llrs(llrs, &mut mother).unwrap();
            let scale = quantise::quantise(&mother, &mut levels);
            (
                twin(
                    &code,
                    &levels.iter().map(|&level| f32::from(level as i16)).collect::<Vec<_>>(),
                    scale,
                ),
                scale,
            )
        });
        let expected: Vec<_> = expected.collect();
        for simd in Simd::available() {
            let needs =
                Needs { posteriors: algorithm.gives_posteriors(), ..Needs::new(simd, false) };
            let (mut decoder, mut lists) =
                (algorithm.build(&code, needs).unwrap(), vec![List::default(); expected.len()]);
            // The second batch must not remember the first.
            decoder
                .decode_into(&llrs.iter().rev().copied().collect::<Vec<_>>(), &mut lists)
                .unwrap();
            decoder.decode_into(&llrs, &mut lists).unwrap();
            for ((list, ((input, work, extrinsic), scale)), llrs) in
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
                    assert!(
                        (((posterior - llr) * scale).min(9999.0) - extrinsic.min(9999.0)).abs()
                            < 0.1,
                        "case {case}"
                    );
                }
            }
        }
    }
}

/// Returns the codeword, and appends each leaf's LLR and decision.
fn cancel(
    code: &PolarCode,
    llrs: &[f32],
    reversed: &[usize],
    leaves: &mut Vec<(f32, bool)>,
    state: &mut u16,
) -> Vec<bool> {
    if let &[llr] = llrs {
        let (input, step) =
            (leaves.len(), code.steps().get(leaves.len()).copied().unwrap_or_default());
        let bit = if code.info_mask().get(input) {
            (llr < 0.0) != reversed.contains(&input)
        } else {
            step.expected(*state)
        };
        *state = step.after(*state, bit);
        leaves.push((llr, bit));
        return vec![bit];
    }
    let (a, b) = llrs.split_at(llrs.len() / 2);
    let left = cancel(
        code,
        &a.iter().zip(b).map(|(&a, &b)| f(a, b)).collect::<Vec<_>>(),
        reversed,
        leaves,
        state,
    );
    let g = (0..a.len())
        .map(|at| (b[at] + if left[at] { -a[at] } else { a[at] }).clamp(-32768.0, 32767.0));
    let right = cancel(code, &g.collect::<Vec<_>>(), reversed, leaves, state);
    left.iter().zip(&right).map(|(left, right)| left != right).chain(right.clone()).collect()
}

#[test]
fn sc_flip_is_its_plain_twin() {
    for (flips, dynamic) in [(5, false), (12, true)] {
        compare(&ScFlip { flips, dynamic }, |code, llrs, scale| {
            let (mut agenda, mut first, mut trials) = (vec![(0.0_f32, Vec::new())], None, 0);
            while trials <= flips && !agenda.is_empty() {
                let (reversed, mut leaves) = (agenda.remove(0).1, Vec::new());
                cancel(code, llrs, &reversed, &mut leaves, &mut 0);
                let input: Bits = leaves.iter().map(|leaf| leaf.1).collect();
                trials += 1;
                if code.syndrome(input.words()) == 0 {
                    return (input, trials, Vec::new());
                }
                first.get_or_insert(input);
                let size = |input: &usize| leaves[*input].0.abs() * scale.recip();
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
                    agenda.push((
                        before.map(term).sum::<f32>() + size(last),
                        [&reversed[..], &[*last]].concat(),
                    ));
                }
                agenda.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            (first.unwrap(), trials, Vec::new())
        });
    }
}

#[test]
fn sc_flip_without_flips_is_sc() {
    compare(&ScFlip { flips: 0, dynamic: true }, |code, llrs, _| {
        let mut leaves = Vec::new();
        cancel(code, llrs, &[], &mut leaves, &mut 0);
        (leaves.iter().map(|leaf| leaf.1).collect(), 1, Vec::new())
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

/// Visits every node, whose β is `betas[node]`.
fn scan(node: usize, llrs: &[f32], betas: &mut [Vec<f32>], input: &mut Bits) {
    let half = llrs.len() / 2;
    if half == 0 {
        return input.set(node - input.len(), llrs[0] + betas[node][0] < 0.0);
    }
    let (a, b) = llrs.split_at(half);
    scan(
        2 * node,
        &(0..half).map(|at| f(a[at], b[at] + betas[2 * node + 1][at])).collect::<Vec<_>>(),
        betas,
        input,
    );
    scan(
        2 * node + 1,
        &(0..half).map(|at| f(a[at], betas[2 * node][at]) + b[at]).collect::<Vec<_>>(),
        betas,
        input,
    );
    let (left, right) = (&betas[2 * node], &betas[2 * node + 1]);
    betas[node] = (0..half)
        .map(|at| f(left[at], right[at] + b[at]))
        .chain((0..half).map(|at| right[at] + f(left[at], a[at])))
        .collect();
}

#[test]
fn scan_is_its_plain_twin() {
    for iterations in [1, 3] {
        compare(&Scan { iterations }, |code, llrs, _| {
            let (n, mut input) = (llrs.len(), Bits::zeros(llrs.len()));
            let prior = |(node, kind): (usize, &Kind)| {
                vec![
                    if *kind == Kind::Rate0 { f32::INFINITY } else { 0.0 };
                    n >> node.max(1).ilog2()
                ]
            };
            let mut betas: Vec<Vec<f32>> =
                shape::kinds(code).iter().enumerate().map(prior).collect();
            (0..iterations).for_each(|_| scan(1, llrs, &mut betas, &mut input));
            (input, iterations, betas.swap_remove(1))
        });
    }
}

#[test]
fn belief_propagation_is_its_plain_twin() {
    compare(&BeliefPropagation { iterations: 9 }, |code, llrs, _| {
        let (n, stages) = (llrs.len(), llrs.len().ilog2() as usize);
        let (scaled, add) = (
            |a, b| f(a, b) - (f(a, b) / 16.0).trunc(),
            |a: f32, b: f32| (a + b).clamp(-32768.0, 32767.0),
        );
        let (mut l, mut r) = (vec![vec![0.0; n]; stages + 1], vec![vec![0.0; n]; stages + 1]);
        (l[stages], r[0]) = (
            llrs.to_vec(),
            code.info_mask().iter().map(|free| if free { 0.0 } else { 32767.0 }).collect(),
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
            let input: Bits = (0..n).map(|at| code.info_mask().get(at) && l[0][at] < 0.0).collect();
            let mut word = input.clone();
            polar_transform(word.words_mut());
            if iteration == 9
                || iteration > 0
                    && (0..n).all(|at| word.get(at) == (l[stages][at] + r[stages][at] < 0.0))
            {
                return (input, iteration, r.swap_remove(stages));
            }
        }
        unreachable!()
    });
}
