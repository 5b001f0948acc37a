//! The low-weight words on whose supports the noise is shifted, and the share of each in the mixture density.

use montecarlo::FrameRng;
use numerics::gaussian;
use numerics::log_domain::ln_sum;
use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;

use super::lanes::{LANES, Lanes, add, multiply};
use codes::Supports;

/// A word with a smaller share is left out.
const NEGLIGIBLE: f64 = 1e-9;

/// Each word is drawn in proportion to its share times γ for each strong position among its ones.
pub(super) struct Codewords {
    supports: Supports,
    /// The same words, packed, one after the other.
    packed: Vec<u64>,
    shares: Vec<f64>,
    chooser: WeightedAliasIndex<f64>,
}

/// The strong positions of a frame, and the powers of γ up to the highest weight of a word.
#[derive(Clone, Copy)]
pub(super) struct Damping<'a> {
    pub(super) strong: &'a [u64],
    pub(super) powers: &'a [f64],
}

impl Codewords {
    /// Builds the set for n positions whose received values have the mean `mean`, in standard deviations of the noise.
    /// Returns `None` if there are no words.
    pub(super) fn new(words: &[Vec<u32>], mean: f64, n: usize) -> Option<Self> {
        // A share is proportional to the square root of the pairwise error probability. That favours the higher
        // weights, whose words also represent those that were not found.
        let ln_merit = |word: &Vec<u32>| 0.5 * gaussian::ln_tail(mean * (word.len() as f64).sqrt());
        let ln_total = ln_sum(words.iter().map(ln_merit));
        let (supports, shares): (Supports, Vec<f64>) = words
            .iter()
            .map(|word| (word.clone(), (ln_merit(word) - ln_total).exp()))
            .filter(|&(_, share)| share > NEGLIGIBLE)
            .unzip();
        let mut packed = vec![0; supports.len() * n.div_ceil(64)];
        for (packed, ones) in packed.chunks_exact_mut(n.div_ceil(64)).zip(&supports) {
            ones.iter().for_each(|&one| packed[one as usize / 64] |= 1 << (one % 64));
        }
        let total: f64 = shares.iter().sum();
        let shares: Vec<f64> = shares.iter().map(|share| share / total).collect();
        let chooser = WeightedAliasIndex::new(shares.clone()).ok()?;
        Some(Self { supports, packed, shares, chooser })
    }

    pub(super) fn words(&self) -> &[Vec<u32>] {
        &self.supports
    }

    #[inline(always)]
    fn damped_shares(&self, damping: Damping<'_>) -> impl Iterator<Item = f64> {
        let words = self.packed.chunks_exact(damping.strong.len()).zip(&self.shares);
        words.map(move |(word, share)| {
            let strong: u32 =
                word.iter().zip(damping.strong).map(|(a, b)| (a & b).count_ones()).sum();
            share * damping.powers[strong as usize]
        })
    }

    /// The sum of the damped shares.
    #[inline(always)]
    pub(super) fn total(&self, damping: Option<Damping<'_>>) -> f64 {
        damping.map_or(1.0, |damping| self.damped_shares(damping).sum())
    }

    /// Draws a word and returns its support.
    #[inline(always)]
    pub(super) fn draw(&self, damping: Option<Damping<'_>>, rng: &mut FrameRng) -> &[u32] {
        let Some(damping) = damping else { return &self.supports[rng.sample(&self.chooser)] };
        let mut rest = self.total(Some(damping)) * rng.random::<f64>();
        let index = self.damped_shares(damping).position(|share| {
            rest -= share;
            rest < 0.0
        });
        &self.supports[index.unwrap_or(self.supports.len() - 1)]
    }

    /// The sum over the words of each one's share times the product of `ratios` at its ones.
    #[inline(always)]
    pub(super) fn mixture(&self, ratios: &[Lanes]) -> Lanes {
        let mut sum = [0.0; LANES];
        for (ones, &share) in self.supports.iter().zip(&self.shares) {
            let mut product = [share; LANES];
            for &position in ones {
                multiply(&mut product, &ratios[position as usize]);
            }
            add(&mut sum, &product);
        }
        // If the compiler sees how the sums are used, it moves vector shuffles into the loop above and slows it down.
        std::hint::black_box(sum)
    }
}
