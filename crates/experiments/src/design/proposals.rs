//! Proposes the candidates to simulate. The surrogate measures choose their information sets, CRCs and precoders.

use std::collections::HashMap;

use montecarlo::FrameRng;
use polar_core::{Crc, OuterCode, Precoder, Precoding, RateMatching};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Design;
use super::surrogates::Surrogates;
use crate::{CodeSpec, ExperimentError, Profile};

const LONGEST_CRC: usize = 24;

/// A mutation may add an input that some profile would choose if the code had this many more parity bits.
const REACH: usize = 8;

/// Information sets are ranked by (1 − b)·ln(union bound) + b·ln(list loss), for each of these values of b. The right b
/// for a list size is not known, so the simulation decides among the winners.
pub(super) const BALANCES: [f64; 7] = [0.5, 0.7, 0.3, 0.85, 0.15, 0.6, 0.95];

/// The number of new information sets in each generation after the first.
pub(super) const OFFSPRING: usize = 5;

pub(super) struct Proposer {
    base: CodeSpec,
    /// Rules that order the inputs: the Gaussian approximation at several SNRs, and Reed–Muller.
    profiles: Vec<Profile>,
    /// The information sets, cached by the index of a profile and the number of parity bits.
    sets: HashMap<(usize, usize), Vec<usize>>,
    parity_bits: usize,
    longest_crc: usize,
    breadth: usize,
    proposed: Vec<CodeSpec>,
    rng: FrameRng,
}

impl Proposer {
    pub(super) fn new(design: &Design, db: f64, rng: FrameRng) -> Result<Self, ExperimentError> {
        let at = |offset: f64| design.level_at(db + offset).map(Some);
        let profiles =
            [1.5, 0.0, 3.0, 5.0].into_iter().map(|offset| at(offset).map(Profile::Gaussian));
        let profiles =
            profiles.chain([at(0.0).map(Profile::ReedMuller)]).collect::<Result<_, _>>()?;
        let (n, k, parity_bits) = (design.n, design.k, design.target.parity_bits());
        let longest_crc =
            (parity_bits + design.list_size.ilog2() as usize + 2).min(n - k).min(LONGEST_CRC);
        // One kind of rate matching serves every length of CRC.
        let given = design.start.as_ref().and_then(|start| start.rate_matching);
        let rate_matching = Some(given.unwrap_or(RateMatching::suited_to(n, k + longest_crc / 2)));
        Ok(Self {
            base: CodeSpec { rate_matching, ..CodeSpec::new(n, k, OuterCode::None, Profile::Nr) },
            profiles,
            sets: HashMap::new(),
            parity_bits: parity_bits.min(longest_crc),
            longest_crc,
            breadth: design.breadth(),
            proposed: Vec::new(),
            rng,
        })
    }

    /// The default starting code, which is CRC-aided and designed by the Gaussian approximation.
    pub(super) fn default_code(&mut self) -> Result<CodeSpec, ExperimentError> {
        let set = self.best_inputs(0, self.parity_bits)?;
        self.variant(set, false)
    }

    /// The new candidates of a generation.
    pub(super) fn candidates(
        &mut self,
        elite: &[CodeSpec],
        surrogates: &mut Surrogates<'_>,
    ) -> Result<Vec<CodeSpec>, ExperimentError> {
        let is_first = self.proposed.is_empty();
        let has_constraints =
            |code: &&CodeSpec| matches!(code.precoding, Precoding::Constraints(_));
        let elite_sets = || elite.iter().filter(|code| !has_constraints(code)).filter_map(set_of);
        let mut sets = Vec::new();
        if is_first {
            let step = if self.breadth < 12 { 3 } else { 1 };
            for (profile, parity_bits) in (0..=self.longest_crc)
                .step_by(step)
                .flat_map(|bits| (0..5).map(move |profile| (profile, bits)))
            {
                surrogates.check_cancelled()?;
                sets.push(self.best_inputs(profile, parity_bits)?);
            }
        } else {
            for set in elite_sets().cycle().take(2 * self.breadth) {
                surrogates.check_cancelled()?;
                sets.push(self.neighbour(set.clone())?);
            }
        }
        sets.sort_unstable();
        sets.dedup();
        sets.retain(|set| !self.proposed.iter().any(|code| set_of(code) == Some(set)));
        let codes = sets
            .iter()
            .map(|set| self.variant(set.clone(), false))
            .collect::<Result<Vec<_>, _>>()?;
        let pool: Vec<_> = sets.into_iter().zip(surrogates.of_sets(&codes)?).collect();

        let mut chosen: Vec<Vec<usize>> =
            if is_first { Vec::new() } else { elite_sets().take(2).cloned().collect() };
        chosen.extend(best_by_balance(pool, if is_first { BALANCES.len() } else { OFFSPRING }));
        let mut candidates = Vec::new();
        for set in chosen {
            let mut variants = (0..self.breadth)
                .map(|number| self.variant(set.clone(), number % 3 != 1))
                .collect::<Result<Vec<_>, _>>()?;
            variants.retain(|code| !self.proposed.contains(code) && !elite.contains(code));
            let bounds = surrogates.of_codes(&variants)?;
            candidates.extend(
                bounds
                    .into_iter()
                    .zip(variants)
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map(|(_, code)| code),
            );
        }
        self.proposed.extend(candidates.iter().cloned());
        Ok(candidates)
    }

    /// Mutates an information set by adding, removing or exchanging up to three inputs.
    fn neighbour(&mut self, mut set: Vec<usize>) -> Result<Vec<usize>, ExperimentError> {
        for _ in 0..self.rng.random_range(1..=3) {
            let (profile, size) =
                (self.rng.random_range(0..self.profiles.len()), set.len() - self.base.k);
            let inner = self.best_inputs(profile, 0)?;
            let mut spare =
                self.best_inputs(profile, (size + REACH).min(self.base.n - self.base.k).min(64))?;
            spare.retain(|input| !set.contains(input));
            let weak: Vec<usize> =
                set.iter().copied().filter(|input| !inner.contains(input)).collect();
            let (removes, adds) = [(true, true), (true, true), (true, false), (false, true)]
                [self.rng.random_range(0..4)];
            if let Some(input) = weak
                .choose(&mut self.rng)
                .filter(|_| removes && (size > 0 || adds && !spare.is_empty()))
            {
                set.retain(|other| other != input);
            }
            set.extend(
                spare
                    .choose(&mut self.rng)
                    .filter(|_| adds && set.len() < self.base.k + LONGEST_CRC),
            );
        }
        set.sort_unstable();
        Ok(set)
    }

    fn best_inputs(
        &mut self,
        profile: usize,
        parity_bits: usize,
    ) -> Result<Vec<usize>, ExperimentError> {
        if !self.sets.contains_key(&(profile, parity_bits)) {
            let code = CodeSpec {
                outer: OuterCode::Random { parity_bits, seed: 0 },
                profile: self.profiles[profile].clone(),
                ..self.base.clone()
            };
            self.sets
                .insert((profile, parity_bits), code.build(None)?.code.first().info_set().to_vec());
        }
        Ok(self.sets[&(profile, parity_bits)].clone())
    }

    /// A code on this information set with a random CRC, and with a random precoder if `is_precoded`.
    fn variant(&mut self, set: Vec<usize>, is_precoded: bool) -> Result<CodeSpec, ExperimentError> {
        let parity_bits = set.len() - self.base.k;
        let middle = self.rng.random_range(0..1_u128 << parity_bits);
        let outer = if parity_bits == 0 {
            OuterCode::None
        } else {
            OuterCode::Crc(Crc::new(1 << parity_bits | middle | 1)?)
        };
        let taps = self.rng.random_range(1 << 6..1 << 14) | 1;
        let precoding = if is_precoded {
            Precoding::Convolution(Precoder::new(taps)?)
        } else {
            Precoding::None
        };
        Ok(CodeSpec { outer, precoding, profile: Profile::InfoSet(set), ..self.base.clone() })
    }
}

/// For each of the first `count` [`BALANCES`], takes the best remaining item by its two surrogate measures.
pub(super) fn best_by_balance<T>(mut pool: Vec<(T, [f64; 2])>, count: usize) -> Vec<T> {
    let take_best = |balance: f64| {
        let cost =
            |index: &usize| (1.0 - balance) * pool[*index].1[0] + balance * pool[*index].1[1];
        let best = (0..pool.len()).min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        Some(pool.remove(best).0)
    };
    BALANCES.into_iter().take(count).filter_map(take_best).collect()
}

fn set_of(code: &CodeSpec) -> Option<&Vec<usize>> {
    if let Profile::InfoSet(set) = &code.profile { Some(set) } else { None }
}
