//! What the experiments of one run have in common.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;

use codes::Simd;
use montecarlo::{Context, Part};

/// Raised by every change that alters what a frame adds to a tally: the random draws, a decoder, a
/// detector or the meaning of a cell. Stored work of another method is then not reused.
const METHOD: u32 = 2;

/// A seed, an instruction set and a [`Context`].
pub struct SimulationContext<'a> {
    seed: u64,
    simd: Simd,
    context: Context<'a>,
    cache: RefCell<HashMap<String, Box<dyn Any>>>,
}

impl<'a> SimulationContext<'a> {
    /// With the best instruction set, and no progress reports.
    pub fn new(seed: u64) -> Self {
        Self { seed, simd: Simd::best(), context: Context::default(), cache: RefCell::default() }
    }

    /// With another instruction set.
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// With another context.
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

    /// The context.
    pub fn context(&self) -> Context<'a> {
        self.context
    }

    /// A tally that depends on this lab's seed and on `settings`, which must leave nothing out.
    pub fn part(&self, settings: &str, cells: usize) -> Part {
        Part { key: format!("method {METHOD}, seed {}: {settings}", self.seed), cells }
    }

    /// Answers a question once, so that the points of a curve share one optimisation.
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
