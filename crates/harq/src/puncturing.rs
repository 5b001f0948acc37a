//! The order in which incremental redundancy sends the bits of a polar code.

use polar_core::PolarCode;

/// The search takes about this many steps of the Bhattacharyya recursion for each of its stages. Above 4096 bits it
/// stays within them by puncturing several bits at a time.
const EFFORT: usize = 1 << 24;

/// The code's n bits in an order of which every prefix is a good punctured code.
///
/// The bits are punctured greedily, and the order is the reverse of that. Each step punctures the bit whose loss adds
/// least to the sum of the information set's Bhattacharyya parameters. These are taken on the BEC whose capacity lies
/// halfway between 1 and the rate of the bits that are left, so the order depends on the code alone.
pub fn transmission_order(code: &PolarCode) -> Vec<usize> {
    let (blueprint, length) = (code.blueprint(), code.mother_length());
    let position = |bit: usize| blueprint.sent.as_ref().map_or(bit, |sent| sent[bit]);
    let at_a_time = (code.n() * length / EFFORT).max(1);
    let (mut left, mut order): (Vec<usize>, _) = ((0..code.n()).collect(), Vec::new());
    while !left.is_empty() {
        let rate = code.info_set().len() as f64 / left.len() as f64;
        let erasure = (0.5 * (1.0 - rate)).max(0.01);
        let mut channels = vec![1.0; length];
        left.iter().for_each(|&bit| channels[position(bit)] *= erasure);
        blueprint.shortened.iter().for_each(|&position| channels[position] = 0.0);
        // The sum is linear in each channel's erasure probability, so its gradient gives the exact effect of a step.
        let gradient = gradient_of_sum(&channels, code.info_set());
        let harm = |bit: &usize| gradient[position(*bit)] * channels[position(*bit)];
        left.sort_by(|a, b| harm(b).total_cmp(&harm(a)).then(b.cmp(a)));
        order.extend(left.drain(left.len().saturating_sub(at_a_time)..).rev());
    }
    order.reverse();
    order
}

/// The derivative, by each channel's erasure probability, of the sum of those of the bit channels in `info_set`.
fn gradient_of_sum(channels: &[f64], info_set: &[usize]) -> Vec<f64> {
    let halves = || (0..channels.len().ilog2()).rev().map(|stage| 1 << stage);
    let pairs = |half: usize| (0..channels.len()).filter(move |index| index & half == 0);
    let (mut z, mut before) = (channels.to_vec(), Vec::new());
    for half in halves() {
        before.push(z.clone());
        for index in pairs(half) {
            let (a, b) = (z[index], z[index + half]);
            (z[index], z[index + half]) = (a + b - a * b, a * b);
        }
    }
    let mut gradient = vec![0.0; channels.len()];
    info_set.iter().for_each(|&input| gradient[input] = 1.0);
    for (half, z) in halves().rev().zip(before.iter().rev()) {
        for index in pairs(half) {
            let (worse, better) = (gradient[index], gradient[index + half]);
            let (a, b) = (z[index], z[index + half]);
            gradient[index] = worse * (1.0 - b) + better * b;
            gradient[index + half] = worse * (1.0 - a) + better * a;
        }
    }
    gradient
}

#[cfg(test)]
mod tests {
    use polar_core::{Construction, DesignPoint, OuterCode, Probability};

    use super::*;

    #[test]
    fn the_gradient_adds_up_to_the_derivative_of_the_recursion() {
        let code = PolarCode::new(64, 20, OuterCode::None, &Construction::Nr).unwrap();
        let sum = |erasure: f64| {
            let ln_z = DesignPoint::bec(Probability::new(erasure).unwrap()).ln_bhattacharyya(64);
            code.info_set().iter().map(|&input| ln_z.as_ref().unwrap()[input].exp()).sum::<f64>()
        };
        let gradient: f64 = gradient_of_sum(&[0.4; 64], code.info_set()).iter().sum();
        assert!((gradient / ((sum(0.4001) - sum(0.3999)) / 2e-4) - 1.0).abs() < 1e-4);
    }

    #[test]
    fn little_more_than_the_message_is_needed_to_determine_it() {
        for (n, k) in [(256, 64), (300, 40), (100, 60)] {
            let code = PolarCode::new(n, k, OuterCode::None, &Construction::Nr).unwrap();
            let order = transmission_order(&code);
            let mut sorted = order.clone();
            sorted.sort_unstable();
            assert!(sorted.into_iter().eq(0..n));
            let prefix = |row: &polar_core::Bits| {
                let bits = order[..k + k / 8].iter().map(|&bit| row.get(bit));
                bits.collect::<polar_core::Bits>().words().to_vec()
            };
            assert_eq!(codes::rank(code.generator(true).iter().map(prefix)), k, "({n}, {k})");
        }
    }
}
