//! A seeded property test over the whole space of configs.
//!
//! Parts that are each right alone can be wrong together. So every draw takes a code, a channel, a decoder and a
//! detector from the registry, gives them random options, and checks what must hold in every such combination. A part
//! that is added to [`Registry::default`], or a key that is added to one, is drawn without any change here.
//!
//! `POLARGUARD_DRAWS` is the range of draws, as in `0..5000` or `17..18`. `scripts/property-test.sh` sets it.

mod checks;
mod draw;
mod families;
mod hybrid_arq;
mod linear;
mod trial;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use self::checks::{CHECKS, Outcome};
use self::trial::Trial;
use crate::registry::Registry;

/// The draws of an ordinary test run.
const QUICK: Range<u64> = 0..160;

fn draws() -> Range<u64> {
    let Ok(text) = std::env::var("POLARGUARD_DRAWS") else { return QUICK };
    let (first, end) = text.split_once("..").expect("a range such as 0..5000");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The config of a draw, and what each check made of it.
fn examine(registry: &Registry, number: u64) -> (String, Vec<Outcome>) {
    let drawn = draw::config(registry, number);
    let outcomes = catch_unwind(AssertUnwindSafe(|| {
        let trial = Trial::new(registry, &drawn, number);
        CHECKS.iter().map(|(_, check)| check(&trial)).collect()
    }));
    (drawn.to_string(), outcomes.unwrap_or_else(|_| vec![Outcome::Broken("a panic".to_owned())]))
}

/// Panics if a check fails. Returns the config of each draw, and the number of draws on which each check applied.
#[allow(clippy::print_stdout, reason = "the long run reports how often each check applied")]
fn examine_all(
    registry: &Registry,
    draws: Range<u64>,
) -> (Vec<String>, BTreeMap<&'static str, u64>) {
    let examined: Vec<_> =
        draws.clone().into_par_iter().map(|number| examine(registry, number)).collect();
    let (mut faults, mut held) = (Vec::new(), BTreeMap::new());
    for (number, (config, outcomes)) in draws.clone().zip(&examined) {
        for ((name, _), outcome) in CHECKS.iter().zip(outcomes) {
            match outcome {
                Outcome::Holds => *held.entry(*name).or_insert(0) += 1,
                Outcome::DoesNotApply => {}
                Outcome::Broken(how) => {
                    faults.push(format!("draw {number}, {name}: {how}\n    {config}"));
                }
            }
        }
    }
    println!("The draws on which each check applied and held: {held:#?}");
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    (examined.into_iter().map(|(config, _)| config).collect(), held)
}

#[test]
fn every_combination_has_the_properties_that_all_must_have() {
    let registry = Registry::default();
    let (configs, held) = examine_all(&registry, draws());
    if configs.len() >= QUICK.count() {
        assert_eq!(held.len(), CHECKS.len(), "some check never applied");
        // A polar code is the one whose family is not named.
        let families = registry.codes.names().split_off(1);
        let Registry { channels, decoders, detectors, .. } = &registry;
        for name in [families, channels.names(), decoders.names(), detectors.names()].concat() {
            let is_drawn = configs.iter().any(|config| config.contains(&format!("{name:?}")));
            assert!(is_drawn, "`{name}` was never drawn");
        }
    }
}

#[test]
fn a_code_and_a_decoder_of_another_family_have_them_too() {
    let Range { start, end } = draws();
    let (configs, held) =
        examine_all(&linear::registry(), start..start + (end - start).div_ceil(8));
    if configs.len() >= QUICK.count() / 8 {
        assert!(configs.iter().any(|config| config.contains("\"random\"")));
        assert!(held.contains_key("weighted against plain sampling"), "{held:?}");
    }
}
