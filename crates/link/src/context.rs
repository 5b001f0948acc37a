//! What the experiments of one run have in common.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;

use codes::Simd;
use montecarlo::{Context, Part};

/// The version of the simulation, which is part of every key, so that stored work of another version is not reused.
/// Raise it with every change to what a frame adds to a tally: the random draws, a decoder, a detector or the meaning
/// of a cell.
const METHOD: u32 = 2;

/// What the simulations of one run share: a seed, an instruction set, a [`Context`] and a cache of results.
pub struct SimulationContext<'a> {
    seed: u64,
    simd: Simd,
    context: Context<'a>,
    cache: RefCell<HashMap<String, Box<dyn Any>>>,
}

impl<'a> SimulationContext<'a> {
    /// A context with the best available instruction set, and without progress reports.
    pub fn new(seed: u64) -> Self {
        Self { seed, simd: Simd::best(), context: Context::default(), cache: RefCell::default() }
    }

    /// Replaces the instruction set.
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// Replaces the [`Context`].
    pub fn with_context(self, context: Context<'a>) -> Self {
        Self { context, ..self }
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The instruction set.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// The [`Context`], which holds the store of finished work and receives the progress reports.
    pub fn context(&self) -> Context<'a> {
        self.context
    }

    /// Describes a stored tally of `cells` cells. Its key consists of the seed and `settings`, which must name
    /// everything else that the tally depends on.
    pub fn part(&self, settings: &str, cells: usize) -> Part {
        Part { key: format!("method {METHOD}, seed {}: {settings}", self.seed), cells }
    }

    /// Calls `compute` the first time that `key` is given, and returns the cached result afterwards. The points of a
    /// curve share one optimisation in this way.
    ///
    /// # Errors
    /// If `compute` fails. A failure is not cached.
    pub fn once<T: Clone + 'static, E>(
        &self,
        key: String,
        compute: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        if let Some(known) =
            self.cache.borrow().get(&key).and_then(|known| known.downcast_ref::<T>())
        {
            return Ok(known.clone());
        }
        let found = compute()?;
        self.cache.borrow_mut().insert(key, Box::new(found.clone()));
        Ok(found)
    }
}
