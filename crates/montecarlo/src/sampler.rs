//! Runs a simulation's frames on threads and processes, and remembers the tallies.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use crate::{Context, Progress, StoreError, Tally};

/// Frames are simulated in slices of about this duration, and the work is stored after each slice.
const SLICE_SECONDS: f64 = 2.0;

/// A record of more bytes than this is stored only if it saves [`SECONDS_PER_BYTE`] of work for each byte.
const LARGE_RECORD_BYTES: usize = 2000;
const SECONDS_PER_BYTE: f64 = 1e-5;

/// The prefix of a record taken between two checkpoints, which serves only to resume an interrupted run.
const PARTIAL: &str = "partial ";

/// One of the tallies of a simulation.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Part {
    /// The tally's key in a store. It spells out everything that the tally depends on, except the number of frames.
    pub key: String,
    /// The number of its cells.
    pub cells: usize,
}

/// A random experiment whose frames are numbered from 0.
///
/// One frame may contribute to several tallies ([`Part`]s), as when several error detectors judge one decoder output.
pub trait Simulation: Sync {
    /// The working memory of one thread.
    type Worker;
    /// Why frames could not be run.
    type Error: Send + From<StoreError>;

    /// Describes the tallies that each frame contributes to.
    fn parts(&self) -> Vec<Part>;

    /// Allocates the working memory of one thread.
    ///
    /// # Errors
    /// The implementation's own error if it cannot set up a worker, which [`Sampler::tally`] passes on.
    fn worker(&self) -> Result<Self::Worker, Self::Error>;

    /// Adds `frames` to the cells of `tallies`, one for each part. What a frame adds must depend on
    /// its number alone.
    ///
    /// # Errors
    /// The implementation's own error if it cannot simulate a frame, which [`Sampler::tally`] passes on.
    fn run(
        &self,
        worker: &mut Self::Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), Self::Error>;

    /// The batch size that a worker handles most efficiently. The frames are divided among threads at its multiples.
    fn granule(&self) -> u64 {
        1
    }

    /// How many frames are reported to [`Progress`] for each frame of this simulation. It is above 1 if one frame here
    /// is a whole replicate of a rare-event method.
    fn cost(&self) -> u64 {
        1
    }
}

/// The next frame count at which a stopping rule may be checked: 256, and then about a quarter more each time.
///
/// The schedule is fixed, so where a run stops depends on neither timing nor threads.
pub fn checkpoint_after(frames: u64) -> u64 {
    let mut checkpoint = 256_u64;
    while checkpoint <= frames && checkpoint < u64::MAX {
        checkpoint = checkpoint.saturating_add((checkpoint / 4).next_multiple_of(64));
    }
    checkpoint
}

/// The tallies of one part, by frame count. Of those taken between checkpoints, only the latest is kept.
struct History {
    part: Part,
    tallies: BTreeMap<u64, Tally>,
    partial: Option<u64>,
    /// The simulation time since the last record was stored.
    unsaved_seconds: f64,
}

impl History {
    fn insert(&mut self, tally: Tally, is_partial: bool) {
        let frames = tally.frames;
        if is_partial {
            if self.tallies.contains_key(&frames) {
                return;
            }
            self.partial.replace(frames).and_then(|earlier| self.tallies.remove(&earlier));
        } else if self.partial == Some(frames) {
            self.partial = None;
        }
        self.tallies.insert(frames, tally);
    }
}

/// A simulation with the tallies of every checkpoint reached so far, in this run or a stored one.
///
/// Every simulated frame is tallied for all parts, so a later request for another part costs nothing up to the same
/// frame count.
pub struct Sampler<'a, S> {
    simulation: S,
    context: Context<'a>,
    histories: Vec<History>,
    /// The number of frames that is expected to take [`SLICE_SECONDS`].
    slice_frames: u64,
    /// The smallest number of frames that keeps every thread busy.
    min_slice_frames: u64,
}

impl<'a, S: Simulation> Sampler<'a, S> {
    /// Creates a sampler, and loads the simulation's tallies from the context's store.
    ///
    /// # Errors
    /// Fails if the store cannot be read.
    pub fn new(simulation: S, context: Context<'a>) -> Result<Self, S::Error> {
        let load = |part: Part| {
            let records = context.store.load(&part.key)?;
            let mut history = History {
                tallies: BTreeMap::from([(0, Tally::empty(part.cells))]),
                part,
                partial: None,
                unsaved_seconds: 0.0,
            };
            for record in records {
                if let Some(tally) =
                    Tally::from_record(record.trim_start_matches(PARTIAL), history.part.cells)
                {
                    history.insert(tally, record.starts_with(PARTIAL));
                }
            }
            Ok::<_, StoreError>(history)
        };
        let histories = simulation.parts().into_iter().map(load).collect::<Result<_, _>>()?;
        let mut sampler =
            Self { simulation, context, histories, slice_frames: 0, min_slice_frames: 0 };
        sampler.min_slice_frames = sampler.sum_over_ranks(
            sampler.simulation.granule().max(1) * rayon::current_num_threads() as u64,
        );
        sampler.slice_frames = sampler.min_slice_frames;
        Ok(sampler)
    }

    /// The simulation.
    pub fn simulation(&self) -> &S {
        &self.simulation
    }

    /// The context.
    pub fn context(&self) -> Context<'a> {
        self.context
    }

    /// The tally of `part` over exactly the first `frames` frames.
    ///
    /// # Panics
    /// If the simulation has no such part.
    ///
    /// # Errors
    /// Fails if the simulation or the store does, if the work is cancelled, or if another process sends a tally of
    /// different settings.
    pub fn tally(&mut self, part: usize, frames: u64) -> Result<&Tally, S::Error> {
        while !self.histories[part].tallies.contains_key(&frames) {
            let start = self.histories[part]
                .tallies
                .range(..frames)
                .next_back()
                .map_or(0, |(&start, _)| start);
            let goal = checkpoint_after(start).min(frames);
            let planned = goal.min(start.saturating_add(self.slice_frames));
            let (added, seconds) = self.share_out(start..planned)?;
            // A cancelled slice has still completed its first frames, which are stored like any others.
            let end = start + added[part].frames;
            for (history, mut tally) in self.histories.iter_mut().zip(added) {
                if let Some(before) =
                    history.tallies.get(&start).filter(|_| !history.tallies.contains_key(&end))
                {
                    tally.merge(before);
                    let record =
                        format!("{}{}", if end < goal { PARTIAL } else { "" }, tally.to_record());
                    history.unsaved_seconds += seconds;
                    if record.len() <= LARGE_RECORD_BYTES
                        || end < planned
                        || history.unsaved_seconds >= SECONDS_PER_BYTE * record.len() as f64
                    {
                        self.context.store.save(&history.part.key, &record)?;
                        history.unsaved_seconds = 0.0;
                    }
                    history.insert(tally, end < goal);
                }
            }
            if end < planned {
                return Err(StoreError::cancelled().into());
            }
        }
        Ok(&self.histories[part].tallies[&frames])
    }

    /// The sum of a number over the processes.
    fn sum_over_ranks(&self, own: u64) -> u64 {
        self.context
            .cluster
            .exchange(&own.to_string())
            .iter()
            .filter_map(|number| number.parse::<u64>().ok())
            .sum()
    }

    /// Simulates an equal share of `frames` in each process, and gives all of them the total and
    /// the seconds that it took.
    fn share_out(&mut self, frames: Range<u64>) -> Result<(Vec<Tally>, f64), S::Error> {
        let (cluster, count, started) =
            (self.context.cluster, frames.end - frames.start, Instant::now());
        let edge = |rank: u64| {
            frames.start
                + (u128::from(count) * u128::from(rank) / u128::from(cluster.size())) as u64
        };
        let empty: Vec<Tally> =
            self.histories.iter().map(|history| Tally::empty(history.part.cells)).collect();
        let own = edge(cluster.rank())..edge(cluster.rank() + 1);
        let mut tallies = simulate(&self.simulation, own.clone(), &empty, self.context.progress)?;
        if cluster.size() > 1 {
            if tallies.iter().any(|tally| tally.frames < own.end - own.start) {
                return Err(StoreError::cancelled().into());
            }
            let message: Vec<String> = tallies.iter().map(Tally::to_record).collect();
            tallies = empty;
            for message in cluster.exchange(&message.join("\n")) {
                for (tally, record) in tallies.iter_mut().zip(message.split('\n')) {
                    let theirs = Tally::from_record(record, tally.cells.len());
                    tally.merge(&theirs.ok_or_else(|| {
                        StoreError("another process sent a tally of other settings".to_owned())
                    })?);
                }
            }
            self.context.progress.advance((count - (own.end - own.start)) * self.simulation.cost());
        }
        let seconds = self.sum_over_ranks(started.elapsed().as_micros() as u64) as f64
            / 1e6
            / cluster.size() as f64;
        // A short slice says little about the speed, so it may not shrink the next slice, and may enlarge it only to 32
        // times its own size.
        let estimate = (count as f64 * (SLICE_SECONDS / seconds).min(32.0)) as u64;
        self.slice_frames = if seconds < SLICE_SECONDS {
            estimate.max(self.slice_frames)
        } else {
            estimate.max(self.min_slice_frames)
        };
        Ok((tallies, seconds))
    }
}

/// Threads take small pieces of the range from a shared counter until none is left, or until the work is
/// cancelled. Pieces end at multiples of the granule.
fn simulate<S: Simulation>(
    simulation: &S,
    frames: Range<u64>,
    empty: &[Tally],
    progress: &dyn Progress,
) -> Result<Vec<Tally>, S::Error> {
    let (threads, granule) = (rayon::current_num_threads() as u64, simulation.granule().max(1));
    let granules = (frames.end - frames.start).div_ceil(granule);
    let piece = granule * (granules / (64 * threads)).clamp(1, 128);
    let next = AtomicU64::new(frames.start - frames.start % granule);
    let work = |_| {
        let (mut worker, mut tallies) = (simulation.worker()?, empty.to_vec());
        while !progress.is_cancelled() {
            let edge = next.fetch_add(piece, Ordering::Relaxed);
            let (start, end) = (edge.max(frames.start), frames.end.min(edge + piece));
            if start >= end {
                break;
            }
            simulation.run(&mut worker, start..end, &mut tallies)?;
            tallies.iter_mut().for_each(|tally| tally.frames += end - start);
            progress.advance((end - start) * simulation.cost());
        }
        Ok(tallies)
    };
    (0..threads.min(granules)).into_par_iter().map(work).try_reduce(
        || empty.to_vec(),
        |mut total, tallies| {
            total.iter_mut().zip(&tallies).for_each(|(total, tally)| total.merge(tally));
            Ok(total)
        },
    )
}
