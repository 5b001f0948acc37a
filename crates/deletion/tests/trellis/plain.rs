//! Likelihoods and list decoding as the textbooks give them, without windows, bands, scaling or skipped bits.

use std::f64::consts::LN_2;

/// P(received | sent) by the forward recursion over the channel's steps. A received `None` is an erasure.
pub(crate) fn likelihood(sent: &[bool], received: &[Option<bool>], channel: [f64; 3]) -> f64 {
    let mut start = vec![0.0; received.len() + 1];
    start[0] = 1.0;
    sent.iter().fold(start, |states, &bit| step(states, bit, received, channel))[received.len()]
}

/// The weights of the numbers of received symbols after one more bit.
fn step(mut states: Vec<f64>, bit: bool, received: &[Option<bool>], channel: [f64; 3]) -> Vec<f64> {
    let [insertion, deletion, substitution] = channel;
    let mut next = vec![0.0; states.len()];
    for state in 0..states.len() {
        next[state] += deletion * states[state];
        if let Some(symbol) = received.get(state) {
            let arrival = match symbol {
                None => 0.5,
                Some(symbol) if *symbol == bit => 1.0 - substitution,
                Some(_) => substitution,
            };
            next[state + 1] += (1.0 - insertion - deletion) * arrival * states[state];
            states[state + 1] += insertion / 2.0 * states[state];
        }
    }
    next
}

type Matrix = Vec<Vec<f64>>;

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let entry = |i: usize, j: usize| (i..=j).map(|k| a[i][k] * b[k][j]).sum();
    (0..a.len()).map(|i| (0..a.len()).map(|j| entry(i, j)).collect()).collect()
}

/// Arıkan's recursion (22) and (23): the matrix of `leaves` for their first inputs, summed over the later ones.
fn recursion(leaves: &[[Matrix; 2]], inputs: &[bool]) -> [Matrix; 2] {
    if let [leaf] = leaves {
        return leaf.clone();
    }
    let pairs = inputs.chunks_exact(2);
    let (sums, seconds): (Vec<_>, Vec<_>) = pairs.clone().map(|u| (u[0] != u[1], u[1])).unzip();
    let (left, right) = leaves.split_at(leaves.len() / 2);
    let (a, b) = (recursion(left, &sums), recursion(right, &seconds));
    [0, 1].map(|value| match pairs.remainder() {
        [first] => product(&a[value ^ usize::from(*first)], &b[value]),
        _ => {
            let mut sum = product(&a[value], &b[0]);
            let other = product(&a[value ^ 1], &b[1]);
            sum.iter_mut().flatten().zip(other.iter().flatten()).for_each(|(a, b)| *a += b);
            sum
        }
    })
}

pub(crate) struct Path {
    pub(crate) input: Vec<bool>,
    pub(crate) metric: f64,
    pub(crate) margin: f64,
}

/// The list of a bit-reversed code without precoding, and its unlisted metric.
pub(crate) fn list(
    is_free: &[bool],
    list_size: usize,
    received: &[Option<bool>],
    channel: [f64; 3],
) -> (Vec<Path>, f64) {
    let states = 0..=received.len();
    let unit = |one: usize| states.clone().map(|state| f64::from(state == one)).collect();
    let leaf: [Matrix; 2] = [false, true]
        .map(|bit| states.clone().map(|from| step(unit(from), bit, received, channel)).collect());
    let leaves = vec![leaf; is_free.len()];
    let mut paths = vec![Path { input: Vec::new(), metric: 0.0, margin: f64::INFINITY }];
    let mut dropped = 0.0;
    for &is_free in is_free {
        let children = |path: &Path| {
            let matrices = recursion(&leaves, &path.input);
            let child = |value: usize| Path {
                input: [&path.input[..], &[value == 1]].concat(),
                metric: -matrices[value][0][received.len()].ln(),
                margin: path.margin,
            };
            (0..=usize::from(is_free)).map(child).collect::<Vec<_>>()
        };
        paths = paths.iter().flat_map(children).collect();
        paths.sort_by(|a, b| a.metric.total_cmp(&b.metric));
        let pruned = paths.split_off(paths.len().min(list_size));
        if let Some(best) = pruned.first() {
            paths.iter_mut().for_each(|own| own.margin = own.margin.min(best.metric - own.metric));
        }
        dropped += pruned.iter().map(|path| (-path.metric).exp()).sum::<f64>();
        dropped *= if is_free { 1.0 } else { (-LN_2).exp() };
    }
    (paths, -dropped.ln())
}
