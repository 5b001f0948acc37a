//! Checks the vectorised importance weights against the densities themselves, and against the distribution that the
//! frames are drawn from.

use channels::Complex64;
use montecarlo::{Cell, Estimate, Stream};
use numerics::gaussian;

use super::*;

const N: usize = 9;

fn words() -> LowWeightWords {
    let sets = [vec![vec![0, 3, 4], vec![1, 2, 3, 8]], vec![vec![5, 6]]];
    LowWeightWords { sets, ..LowWeightWords::default() }
}

fn proposal(model: Model, simd: Simd) -> Proposal {
    let channel = model.channel(model.level_at(3.0, 0.5).unwrap(), 0.5).unwrap();
    Proposal::new(channel, false, N, &words(), 9, simd).unwrap()
}

/// The mixture density over the true density, computed term by term.
fn plain_ratio(proposal: &Proposal, shift: &MeanShift, strong: u64, noise: &[f32]) -> f64 {
    let is_strong = |position: usize| strong >> position & 1 == 1;
    let density = |chance: &dyn Fn(usize) -> f64| -> f64 {
        let normal = |at: usize, size: f64| (-0.5 * (f64::from(noise[at]) + size).powi(2)).exp();
        (0..N)
            .map(|at| (1.0 - chance(at)) * normal(at, 0.0) + chance(at) * normal(at, shift.size))
            .product()
    };
    let mut mixture = TRUE_SHARE * density(&|_| 0.0);
    for scattering in &shift.scatterings {
        let chance = |at: usize| scattering.chances[usize::from(is_strong(at))].get();
        mixture += proposal.scattered_share * density(&chance);
    }
    for (words, share) in words().sets.iter().zip(WORD_SHARES) {
        let merit = |word: &Vec<u32>| {
            let strong = word.iter().filter(|&&at| is_strong(at as usize)).count();
            gaussian::tail(proposal.shifts[0].0.size * (word.len() as f64).sqrt()).sqrt()
                * shift.damping.powi(strong as i32)
        };
        for word in words {
            mixture += share * merit(word) / words.iter().map(merit).sum::<f64>()
                * density(&|at| word.contains(&(at as u32)).into());
        }
    }
    mixture / density(&|_| 0.0)
}

#[test]
fn vector_weights_match_the_densities_at_every_phase_error() {
    for simd in Simd::available() {
        let proposal = proposal(Model::PhaseNoise { pilots: 4 }, simd);
        let (mut draws, mut rng) = (Draws::new(N), Stream::new(1, "").rng(0));
        let plain: Lanes = std::array::from_fn(|lane| {
            let mut noise = [0.0; N];
            fill_gaussian(simd, &mut rng, &mut noise);
            mark_strong(&[rng.random()], lane % 2 == 0, N, &mut draws.strong);
            proposal.shift(lane, &mut rng, &mut noise, &draws.strong);
            proposal.record_ratios(lane, &noise, &mut draws, lane);
            plain_ratio(&proposal, &proposal.shifts[lane].0, draws.strong[0], &noise)
        });
        for (weight, ratio) in proposal.weigh(&mut draws).into_iter().zip(plain) {
            assert!((weight * ratio - 1.0).abs() < 1e-7, "{weight} {ratio}");
        }
    }
}

/// Importance weights average 1 only if the frames are drawn from the density that the weights assume.
#[test]
fn weights_average_one_and_stay_under_their_limit() {
    for (model, pilots) in
        [(Model::BiAwgn, 0), (Model::PhaseNoise { pilots: 4 }, 2), (Model::Bsc, 0), (Model::Bec, 0)]
    {
        let (proposal, mut rng) = (proposal(model, Simd::best()), Stream::new(1, "").rng(0));
        let (mut draws, mut cell) = (Draws::new(N), Cell::default());
        for _ in 0..50_000 {
            for lane in 0..LANES {
                let (codeword, normals) = ([rng.random()], &mut [0.0; N + 2][..N + pilots]);
                proposal.draw(&codeword, &mut rng, normals, &mut draws);
                proposal.record_noise(&codeword, normals, &mut draws, lane);
            }
            for weight in proposal.weigh(&mut draws) {
                assert!(weight <= max_weight(model));
                cell.record(weight);
            }
        }
        let mean = Estimate::mean(cell, cell.count());
        let four_errors = mean.high - mean.low;
        assert!((mean.value - 1.0).abs() < four_errors && four_errors < 0.02, "{model}: {mean:?}");
    }
}

#[test]
fn the_positions_marked_strong_have_the_larger_means() {
    let channel = PhaseNoise::new(numerics::EbN0::from_db(3.0).unwrap(), 0.5, 4).unwrap();
    let mut rng = Stream::new(1, "").rng(0);
    for turn in [-1.0, 1.0] {
        let (codeword, pilot_noise): ([u64; 2], _) = (rng.random(), Complex64::new(0.0, turn));
        let (mut means, mut strong) = ([0.0; 101], [0; 2]);
        channel.demodulate(&codeword, pilot_noise, &mut means);
        mark_strong(&codeword, channel.residual(pilot_noise).im > 0.0, 101, &mut strong);
        for position in 0..128 {
            let is_larger = position < 100 && means[position].abs() > means[position ^ 1].abs();
            assert_eq!(signs::bit(&strong, position), is_larger);
        }
    }
}
