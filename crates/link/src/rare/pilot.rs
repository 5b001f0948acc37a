//! Everything that is settled before the replicates: levels, light words, and who answers for what.

use std::sync::Arc;

use channels::Level;
use montecarlo::splitting::Plan;
use montecarlo::{StoreError, Stream};
use rayon::prelude::*;

use super::frames::Frames;
use super::guide::Guide;
use super::{Replicates, Run, Setup};
use crate::ln_pairwise;
use crate::mixture::{LightWords, Proposal};
use crate::{Lab, LinkError};

/// The mixture's pilot run is the median of several, since one heavy weight can be far too high.
const MIXTURE_RUNS: usize = 5;
const MIXTURE_FRAMES: usize = 256;

/// Under this probability of a wrong word, a few light codewords may cause most errors while
/// splitting hardly ever meets them, and the leading terms of the union bound are close to the truth.
const DEEP: f64 = 1e-6;

/// The effort of the search for light codewords, for each bit of the code: above and under [`DEEP`].
const TREE_EFFORTS: [u64; 2] = [50_000, 600_000];

/// Above [`DEEP`], splitting finds the errors of further words sooner than they can be weighed.
const SHALLOW_WORDS: usize = 768;

impl Replicates {
    /// Makes the pilot runs, or recalls them. `name` is that of the stream, and `key` that of the tally.
    pub(crate) fn new(
        mut setup: Setup,
        level: Level,
        name: &str,
        key: String,
        lab: &Lab<'_>,
    ) -> Result<Self, LinkError> {
        let guides = Guide::all(
            &setup.grid,
            setup.code.first().outer().parity_bits(),
            setup.latent.is_discrete(),
        );
        let stream = Stream::new(lab.seed(), &format!("pilot of {name}"));
        let plans = plans(&setup, &guides, stream, &key, lab)?;

        let union = setup.add_mixture(level, plans[0].probability() < DEEP, lab)?;
        let seen = lab.context().remember(&format!("mixture pilot of {key}"), || {
            let mut frames = Frames::new(&setup, guides[0])?;
            frames.limits = [f64::INFINITY; 2];
            let (mut rng, mut seen) =
                (stream.rng(guides.len() as u64), vec![Vec::new(); guides.len()]);
            for _ in 0..MIXTURE_RUNS {
                frames.clear();
                frames.sample_mixture(MIXTURE_FRAMES, &mut rng)?;
                seen.iter_mut().zip(&guides).for_each(|(seen, guide)| {
                    seen.push(guide.sought(&frames.sums.right, &frames.sums.wrong))
                });
            }
            let median = |seen: &mut Vec<f64>| {
                *seen.select_nth_unstable_by(MIXTURE_RUNS / 2, f64::total_cmp).1
            };
            Ok::<_, LinkError>(seen.iter_mut().map(median).collect())
        })?;
        let run = |((guide, plan), seen): ((Guide, Plan), f64)| Run { guide, plan, seen };
        let runs = guides.into_iter().zip(plans).zip(seen).map(run).collect();
        Ok(Self {
            setup,
            runs,
            union,
            stream: Stream::new(lab.seed(), &format!("replicates of {name}")),
            key,
        })
    }
}

impl Setup {
    /// Adds the mixture if the channel's law is known. Returns the union bound over the light words,
    /// and over those of them that the mixture does not hold.
    fn add_mixture(
        &mut self,
        level: Level,
        is_deep: bool,
        lab: &Lab<'_>,
    ) -> Result<[f64; 2], LinkError> {
        let (code, mut union) = (&self.code, [0.0; 2]);
        let Some(law) = self.latent.channel.law() else { return Ok(union) };
        let effort = TREE_EFFORTS[usize::from(is_deep)] * code.n().min(2048) as u64;
        let words = lab.once(format!("light words to {effort} of {}", code.key()), || {
            Ok::<_, LinkError>(Arc::new(LightWords::of(code, effort)))
        })?;
        let most_words = if is_deep { usize::MAX } else { SHALLOW_WORDS };
        self.proposal = Proposal::new(
            law,
            self.decoder.takes_pilots(),
            code.n(),
            &words,
            most_words,
            lab.simd(),
        )
        .map(Arc::new);
        for (&weight, counts) in words.census.iter().filter(|_| is_deep) {
            let pairwise = ln_pairwise(weight as u64, level, code.rate()).exp();
            (union, self.light_weight) =
                ([0, 1].map(|kind| union[kind] + counts[kind] * pairwise), weight);
        }
        Ok(union)
    }
}

fn plans(
    setup: &Setup,
    guides: &[Guide],
    stream: Stream,
    key: &str,
    lab: &Lab<'_>,
) -> Result<Vec<Plan>, LinkError> {
    let pilot = |(index, &guide): (usize, &Guide)| {
        let numbers = Plan::pilot(&mut Frames::new(setup, guide)?, &mut stream.rng(index as u64))?
            .to_numbers();
        // NaN, which no plan holds, ends each.
        Ok([numbers, vec![f64::NAN]].concat())
    };
    let numbers = lab.context().remember(&format!("pilot of {key}"), || {
        let all: Result<Vec<_>, LinkError> = guides.par_iter().enumerate().map(pilot).collect();
        all.map(|all| all.concat())
    })?;
    let plans: Vec<Plan> =
        numbers.split(|number| number.is_nan()).filter_map(Plan::from_numbers).collect();
    if plans.len() == guides.len() {
        Ok(plans)
    } else {
        Err(StoreError("a stored pilot run cannot be read".to_owned()).into())
    }
}
