//! A seeded property test over the whole space of configs.
//!
//! Parts that are each right alone can be wrong together. So every draw takes a channel, a decoder and a detector from
//! the registry, gives them and the code random options, and checks what must hold in every such combination. A part
//! that is added to [`Registry::default`], or a key that is added to one, is drawn without any change here.
//!
//! `POLARGUARD_DRAWS` is the range of draws, as in `0..5000` or `17..18`. `scripts/property-test.sh` sets it.

mod checks;
mod draw;
mod trial;

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use self::checks::{CHECKS, Outcome};
use self::trial::Trial;
use crate::registry::{Registry, names};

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

#[test]
#[allow(clippy::print_stdout, reason = "the long run reports how often each check applied")]
fn every_combination_has_the_properties_that_all_must_have() {
    let (registry, draws) = (Registry::default(), draws());
    let examined: Vec<_> =
        draws.clone().into_par_iter().map(|number| examine(&registry, number)).collect();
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

    if examined.len() >= QUICK.count() {
        assert_eq!(held.len(), CHECKS.len(), "some check never applied");
        let parts =
            [names(&registry.channels), names(&registry.decoders), names(&registry.detectors)];
        for name in parts.concat() {
            let is_drawn = examined.iter().any(|(config, _)| config.contains(&format!("{name:?}")));
            assert!(is_drawn, "`{name}` was never drawn");
        }
    }
}
