//! The matrices of every level of SC, for each path of a list.

use std::collections::HashMap;
use std::f64::consts::LN_2;
use std::sync::Arc;

use channels::Ids;
use codes::{DecodeError, Observation, Simd};
use numerics::signs::bit;
use polar_core::reverse_index;

use super::constraints::{Leaf, transform};
use super::layout::{LANES, Layout, Row};
use super::steps::Steps;
use super::{Trellis, products, windows};

/// The most bytes that the matrices of one decoder may take.
const MAX_MEMORY: u64 = 2 << 30;

/// The layouts of earlier frames are kept until they have this many panels together, which take about 30 MB.
const CACHED_PANELS: usize = 1 << 19;

/// The likelihoods of the two values of a bit, summed over all values of the later bits. They are 2^`exponent` times
/// `scaled`.
#[derive(Clone, Copy)]
pub(super) struct Likelihoods {
    pub(super) scaled: [f64; 2],
    exponent: i64,
}

impl Likelihoods {
    /// The path metric, −ln of the likelihood of `value`.
    pub(super) fn metric(self, value: bool) -> f64 {
        -self.scaled[usize::from(value)].ln() - self.exponent as f64 * LN_2
    }
}

/// The matrices of one level. They are computed for all paths at once, each into the *slot* of its number at that time.
#[derive(Default)]
struct Stage {
    rows: Vec<Row>,
    /// The binary exponent of the scale of each slot.
    exponents: Vec<i64>,
    /// The number of the run of bits of w that the matrices are for.
    phase: Option<usize>,
}

pub(super) struct Tree {
    algorithm: Trellis,
    simd: Simd,
    leaves: Vec<Leaf>,
    /// The number of leaves that are sent.
    n: usize,
    /// The most paths that a list can have.
    most_paths: usize,
    stages: Vec<Stage>,
    /// The channel and the layout of the current frame.
    steps: Steps,
    layout: Arc<Layout>,
    /// The layout of each received length that was met on this channel, and the panels of all of them.
    cache: (HashMap<usize, Arc<Layout>>, usize),
    emissions: Vec<[[f64; 2]; 3]>,
    sums: Vec<bool>,
}

impl Tree {
    pub(super) fn new(algorithm: Trellis, leaves: &[Leaf], most_paths: usize, simd: Simd) -> Self {
        Self {
            algorithm,
            simd,
            leaves: leaves.to_vec(),
            n: leaves.iter().filter(|&&leaf| leaf == Leaf::Sent).count(),
            most_paths,
            stages: (0..=leaves.len().ilog2()).map(|_| Stage::default()).collect(),
            steps: Steps::DELETIONS_ONLY,
            layout: Arc::new(Layout(Vec::new())),
            cache: Default::default(),
            emissions: Vec::new(),
            sums: Vec::new(),
        }
    }

    /// The number of levels, which is the number of slots that each path must remember.
    pub(super) fn levels(&self) -> usize {
        self.stages.len()
    }

    /// The number of bits of w.
    pub(super) fn length(&self) -> usize {
        self.leaves.len()
    }

    /// Starts on a frame. Returns false if no drift within the limit explains its length.
    pub(super) fn load(&mut self, observation: Observation<'_>) -> Result<bool, DecodeError> {
        let (symbols, steps) = match observation {
            Observation::Symbols(symbols) => (symbols, Steps::DELETIONS_ONLY),
            Observation::SymbolsAndProbabilities { symbols, probabilities } => {
                let [insertion, deletion, substitution] = probabilities.map(f64::from);
                let channel = Ids::new(insertion, deletion, substitution)
                    .map_err(|error| DecodeError::Other(error.to_string()))?;
                (symbols, Steps::of(channel))
            }
            _ => return Err(DecodeError::Other("`trellis` takes symbols, not LLRs".to_owned())),
        };
        if steps != self.steps || self.cache.1 > CACHED_PANELS {
            (self.steps, self.cache) = (steps, Default::default());
        }
        let Some(layout) = self.layout_for(symbols.len())? else { return Ok(false) };
        self.layout = layout;
        self.stages.iter_mut().for_each(|stage| stage.phase = None);
        self.fill_leaves(symbols);
        Ok(true)
    }

    fn layout_for(&mut self, received: usize) -> Result<Option<Arc<Layout>>, DecodeError> {
        if let Some(layout) = self.cache.0.get(&received) {
            return Ok(Some(Arc::clone(layout)));
        }
        let windows = match self.algorithm.drift_tail {
            Some(tail) => windows::likely(self.steps, self.n, received, tail),
            None => windows::of_deletions(self.n, received),
        };
        let Some(windows) = windows else { return Ok(None) };
        let layout = Arc::new(Layout::new(&self.leaves, &windows));
        // Erasing the frame instead would count as an error of the code.
        if layout.memory(self.most_paths) > MAX_MEMORY {
            return Err(DecodeError::Other(format!(
                "the trellis of a word of {received} symbols needs {} MiB, and the limit is {} MiB; use a shorter list, a shorter code or fewer insertions and deletions",
                layout.memory(self.most_paths) >> 20,
                MAX_MEMORY >> 20
            )));
        }
        self.cache.1 += layout.panel_count();
        self.cache.0.insert(received, Arc::clone(&layout));
        Ok(Some(layout))
    }

    fn fill_leaves(&mut self, symbols: &[f32]) {
        let (level, Stage { rows, exponents, .. }) = (&self.layout.0[0], &mut self.stages[0]);
        let longest =
            level.nodes.iter().map(|node| node.after.end.saturating_sub(node.first_before));
        self.emissions.clear();
        self.emissions.extend(self.steps.emissions().take(longest.max().unwrap_or(0)));
        exponents.resize(1, 0);
        rows.clear();
        rows.resize(level.size, Row::default());
        for (index, (node, leaf)) in level.nodes.iter().zip(&self.leaves).enumerate() {
            let emissions = match leaf {
                Leaf::Sent => &self.emissions[..],
                Leaf::Punctured => &[[[1.0, 1.0]; 3]],
                Leaf::Shortened => &[[[1.0, 0.0]; 3]],
            };
            for (column, after) in node.after.clone().enumerate() {
                let (panel, lane) = (&level.panels(index)[column / LANES], column % LANES);
                let last = after.checked_sub(1).map_or(0.0, |last| symbols[last]);
                let kind = usize::from(last <= 0.0) + usize::from(last < 0.0);
                // The rows from the last one that does not lie after this column, upward.
                let first = node.first_before + panel.rows.start;
                let count = (after + 1).saturating_sub(first).min(panel.rows.len());
                let shortest = (after + 1).saturating_sub(first + count);
                let own = rows[panel.offset..][..count].iter_mut().rev();
                for (Row(row), emission) in own.zip(emissions.iter().skip(shortest)) {
                    [row[0][lane], row[1][lane]] = emission[kind];
                }
            }
        }
    }

    /// Brings every level up to bit `index` of w, which must not be before that of the last call for this frame. Bits
    /// that are skipped cost nothing.
    ///
    /// `words` has an equal share for each path, which starts with its w. `slots` has each path's slot at every level.
    /// A path that is copied from another keeps that one's slots.
    pub(super) fn advance(&mut self, index: usize, words: &[u64], slots: &mut [usize]) {
        let (levels, length) = (self.levels(), self.length());
        let paths = slots.len() / levels;
        for depth in 1..levels {
            let (nodes, size) = (length >> depth, self.layout.0[depth].size);
            let (below, above) = self.stages.split_at_mut(depth);
            let (source, stage, phase) = (&below[depth - 1], &mut above[0], index / nodes);
            if stage.phase.replace(phase) == Some(phase) {
                continue;
            }
            if stage.rows.len() < paths * size {
                stage.rows.reserve_exact(paths * size - stage.rows.len());
                stage.rows.resize(paths * size, Row::default());
            }
            stage.exponents.clear();
            let (lower, upper) = (&self.layout.0[depth - 1], &self.layout.0[depth]);
            let each = words.chunks_exact(words.len() / paths).zip(slots.chunks_exact_mut(levels));
            for (path, (word, slots)) in each.enumerate() {
                let sums = (phase % 2 == 1).then(|| {
                    let place = |node| (phase - 1) * nodes + (reverse_index(node, length) >> depth);
                    self.sums.clear();
                    self.sums.extend((0..nodes).map(|node| bit(word, place(node))));
                    transform(&mut self.sums);
                    &self.sums[..]
                });
                let factors = &source.rows[slots[depth - 1] * lower.size..][..lower.size];
                let results = &mut stage.rows[path * size..][..size];
                let exponent = cpu::kernel!(self.simd, || {
                    products::combine((lower, factors), (upper, results), sums)
                });
                stage.exponents.push(source.exponents[slots[depth - 1]] + exponent);
                slots[depth] = path;
            }
        }
    }

    /// The likelihoods of the bit that [`Tree::advance`] has reached, for a slot of the last level.
    pub(super) fn likelihoods(&self, slot: usize) -> Likelihoods {
        let root = &self.stages[self.levels() - 1];
        Likelihoods {
            scaled: root.rows[slot].0.map(|lanes| lanes[0]),
            exponent: root.exponents[slot],
        }
    }
}
