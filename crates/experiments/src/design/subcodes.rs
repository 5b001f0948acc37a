//! Proposes polar subcodes, which have dynamic frozen bits in place of a CRC and a precoder.
//!
//! An information set starts with more than k reliable inputs, and loses those whose freezing lowers the mean union
//! bound most. That trades the union bound against the list loss, as the length of a CRC does, but these constraints come
//! earlier than a CRC's bits and so also prune the list. Other sets come from [exchanges](super::exchange) of single inputs.

use montecarlo::{FrameRng, Stream};
use polar_core::{Blueprint, Construction, OuterCode};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::Design;
use super::constraints::Subcode;
use super::exchange::Costs;
use super::proposals::{BALANCES, OFFSPRING, best_by_balance};
use super::surrogates::Surrogates;
use crate::code_spec::design_point;
use crate::{CodeSpec, Detector, ExperimentError, Level, Profile};

/// The most inputs beyond k that a set starts with or takes in later.
const MOST_SPARE: usize = 24;

/// The most extended BCH codes whose subcodes enter the first generation.
const BCH_PARENTS: usize = 8;

/// An information set, with the index of the parent whose constraints it keeps, if it has one.
type Proposal = (Vec<usize>, Option<usize>);

pub(super) struct SubcodeProposer {
    n: usize,
    k: usize,
    /// Several design points, and the inputs in the order of their reliabilities at each.
    levels: Vec<Level>,
    orders: Vec<Vec<usize>>,
    breadth: usize,
    /// The information sets that were proposed.
    tried: Vec<Vec<usize>>,
    stream: Stream,
    draws: u64,
}

impl SubcodeProposer {
    /// `None` if the length is not a power of two, or if the detector needs a CRC to meet the target.
    pub(super) fn new(
        design: &Design,
        db: f64,
        stream: Stream,
    ) -> Result<Option<Self>, ExperimentError> {
        let compares_words = matches!(
            design.detector.kind(),
            Detector::SoftOutput { .. } | Detector::Threshold { .. }
        );
        if !design.n.is_power_of_two()
            || !compares_words && design.target.uep() < design.target.tep()
        {
            return Ok(None);
        }
        let (n, k, mut orders, mut levels) = (design.n, design.k, Vec::new(), Vec::new());
        for offset in [0.5, -1.0, 2.0, 4.0] {
            let level = design.level_at(db + offset)?;
            orders
                .push(Construction::Gaussian(design_point(level, k as f64 / n as f64)?).order(n)?);
            levels.push(level);
        }
        Ok(Some(Self {
            n,
            k,
            orders,
            levels,
            breadth: design.breadth(),
            tried: Vec::new(),
            stream,
            draws: 0,
        }))
    }

    fn rng(&mut self) -> FrameRng {
        self.draws += 1;
        self.stream.rng(self.draws)
    }

    fn spec(&self, blueprint: Blueprint) -> CodeSpec {
        let code =
            CodeSpec::new(self.n, self.k, OuterCode::None, Profile::InfoSet(blueprint.positions));
        CodeSpec { precoding: blueprint.precoding, ..code }
    }

    /// The new candidates of a generation.
    pub(super) fn candidates(
        &mut self,
        elite: &[CodeSpec],
        surrogates: &mut Surrogates<'_>,
    ) -> Result<Vec<CodeSpec>, ExperimentError> {
        let (is_first, rng) = (self.draws == 0, &mut self.rng());
        let mut parents = Vec::new();
        for code in elite {
            let code = code.build(None)?.code;
            let of_set = |rng| {
                Subcode::random(
                    self.n,
                    self.expurgated(code.first().info_set().to_vec(), surrogates),
                    rng,
                )
            };
            parents.push(Subcode::of(code.first()).unwrap_or_else(|| of_set(rng)));
        }
        let mut pool = if is_first {
            self.first_sets(surrogates)?
        } else {
            self.neighbours(&parents, surrogates, rng)
        };
        pool.sort_unstable();
        pool.dedup_by(|a, b| a.0 == b.0);
        pool.retain(|(set, _)| !self.tried.contains(set));
        let plain = |(set, _): &(Vec<usize>, _)| {
            self.spec(Blueprint::with_positions(self.n, OuterCode::None, set.clone()))
        };
        let measures = surrogates.of_sets(&pool.iter().map(plain).collect::<Vec<_>>())?;
        let count = if is_first { BALANCES.len() } else { OFFSPRING };
        let mut drafts = Vec::new();
        for (set, parent) in best_by_balance(pool.into_iter().zip(measures).collect(), count) {
            self.tried.push(set.clone());
            drafts.push(match parent {
                Some(parent) => parents[parent].with_set(set, rng),
                None => (Subcode::random(self.n, set, rng), Vec::new()),
            });
        }
        // The best code also gets a chance with its own set.
        drafts.extend(parents.first().filter(|_| !is_first).map(|best| (best.clone(), Vec::new())));
        let drafts: Vec<_> = drafts.into_iter().map(|draft| (draft, self.rng())).collect();
        let surrogates = &*surrogates;
        let improved = |((mut code, first), mut rng): ((Subcode, Vec<usize>), FrameRng)| {
            let later: Vec<usize> =
                (0..self.breadth / 2).filter_map(|_| code.draw_frozen(&mut rng)).collect();
            for input in first.into_iter().chain(later) {
                surrogates.check_cancelled()?;
                code.improve(input, surrogates.pairwise(), &mut rng)?;
            }
            Ok::<_, ExperimentError>(self.spec(code.blueprint()?))
        };
        let mut candidates = drafts.into_par_iter().map(improved).collect::<Result<Vec<_>, _>>()?;
        if is_first {
            candidates.extend(self.subcodes_of_bch_codes());
        }
        candidates.retain(|code| !elite.contains(code));
        Ok(candidates)
    }

    /// The set without the inputs whose freezing lowers the mean union bound most, down to k.
    fn expurgated(&self, mut set: Vec<usize>, surrogates: &Surrogates<'_>) -> Vec<usize> {
        set.sort_unstable();
        while set.len() > self.k {
            set.remove(surrogates.best_to_freeze(&set)[0]);
        }
        set
    }

    fn first_sets(&self, surrogates: &Surrogates<'_>) -> Result<Vec<Proposal>, ExperimentError> {
        let mut sets = Vec::new();
        for spare in
            (0..=MOST_SPARE.min(self.n - self.k)).step_by(if self.breadth < 12 { 4 } else { 1 })
        {
            surrogates.check_cancelled()?;
            let of_order = |order: &Vec<usize>| {
                (self.expurgated(order[..self.k + spare].to_vec(), surrogates), None)
            };
            sets.extend(self.orders.iter().map(of_order));
        }
        let union: Vec<f64> = (0..self.n).map(|input| surrogates.union_of_input(input)).collect();
        for (&level, order) in self.levels.iter().zip(&self.orders).take(2) {
            let means = design_point(level, self.k as f64 / self.n as f64)?.ln_mean_llrs(self.n)?;
            let (costs, mut set) = (Costs::new(union.clone(), &means), order[..self.k].to_vec());
            set.sort_unstable();
            // Each set starts from that of the balance before it.
            for step in (1..=self.breadth).rev() {
                surrogates.check_cancelled()?;
                set = costs.locally_best(set, (step as f64 / (self.breadth + 1) as f64).sqrt());
                sets.push((set.clone(), None));
            }
        }
        Ok(sets)
    }

    /// Sets in which one or two inputs of a parent's are exchanged, each with the index of its parent.
    fn neighbours(
        &self,
        parents: &[Subcode],
        surrogates: &Surrogates<'_>,
        rng: &mut FrameRng,
    ) -> Vec<Proposal> {
        let mut sets = Vec::new();
        for (index, parent) in parents.iter().enumerate().cycle().take(2 * self.breadth) {
            let mut set = parent.set.clone();
            for _ in 0..rng.random_range(1..=2) {
                let order = &self.orders[rng.random_range(0..self.orders.len())];
                let (used, spare): (Vec<usize>, Vec<usize>) =
                    order.iter().partition(|input| set.contains(input));
                // Small ranks are drawn more often.
                let mut rank = |count: usize| {
                    (count.min(MOST_SPARE) as f64 * rng.random::<f64>().powi(2)) as usize
                };
                let Some(&added) = spare.get(rank(spare.len())) else { break };
                let least_reliable = used[used.len() - 1 - rank(used.len().min(6))];
                let costliest = set[surrogates.best_to_freeze(&set)[rank(set.len().min(6))]];
                let removed = [least_reliable, costliest].choose(rng).copied();
                set.retain(|&input| Some(input) != removed);
                set.insert(set.partition_point(|&input| input < added), added);
            }
            sets.push((set, Some(index)));
        }
        sets
    }

    /// A subcode of each of the extended BCH codes that are large enough, from the largest distance down.
    fn subcodes_of_bch_codes(&self) -> Vec<CodeSpec> {
        let level = Some(self.levels[0]);
        let of_distance = |distance: usize| {
            let code = CodeSpec::new(
                self.n,
                self.k,
                OuterCode::None,
                Profile::ExtendedBch(distance, level),
            );
            Some(self.spec(code.build(None).ok()?.code.first().blueprint().clone()))
        };
        let mut codes: Vec<CodeSpec> =
            (6..=self.n.min(32)).step_by(2).map_while(of_distance).collect();
        codes.dedup();
        codes.into_iter().rev().take(BCH_PARENTS).collect()
    }
}
