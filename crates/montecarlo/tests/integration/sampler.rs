use std::cell::RefCell;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use montecarlo::{Context, Part, Progress, Sampler, Simulation, Store, StoreError, Stream, Tally};
use rand::RngExt;

/// Part 0 counts uniform numbers under 0.1, and part 1 sums their cubes.
struct Uniform;

impl Simulation for Uniform {
    type Worker = ();
    type Error = StoreError;

    fn parts(&self) -> Vec<Part> {
        ["small", "cubes"].map(|key| Part { key: key.to_owned(), cells: 1 }).into()
    }

    fn worker(&self) -> Result<(), StoreError> {
        Ok(())
    }

    fn run(
        &self,
        (): &mut (),
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), StoreError> {
        for frame in frames {
            let value: f64 = Stream::new(1, "uniform").rng(frame).random();
            if value < 0.1 {
                tallies[0].cells[0].hit();
            }
            tallies[1].cells[0].record(value.powi(3));
        }
        Ok(())
    }
}

struct Counter(AtomicU64);

impl Progress for Counter {
    fn advance(&self, frames: u64) {
        self.0.fetch_add(frames, Ordering::Relaxed);
    }
}

#[test]
fn tallies_do_not_depend_on_threads_or_on_earlier_requests() {
    let run = |threads, detour| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut sampler = Sampler::new(Uniform, Context::default()).unwrap();
            sampler.tally(0, detour).unwrap();
            sampler.tally(1, 50_001).unwrap().clone()
        })
    };
    let tally = run(1, 0);
    assert_eq!(tally.frames, 50_001);
    // The cube of a uniform number has mean 1/4 and variance 9/112.
    assert!(
        (tally.cells[0].sum() / 50_001.0 - 0.25).abs() < 4.0 * (9.0 / 112.0 / 50_001.0_f64).sqrt()
    );
    assert_eq!(run(2, 777), tally);
    assert_eq!(run(7, 90_000), tally);
}

#[test]
fn the_parts_share_their_frames() {
    let counter = Counter(AtomicU64::new(0));
    let mut sampler = Sampler::new(Uniform, Context::default().with_progress(&counter)).unwrap();
    sampler.tally(0, 10_000).unwrap();
    sampler.tally(1, 10_000).unwrap();
    sampler.tally(1, montecarlo::checkpoint_after(1000)).unwrap();
    assert_eq!(counter.0.load(Ordering::Relaxed), 10_000);
}

#[derive(Default)]
struct MemoryStore(RefCell<Vec<(String, String)>>);

impl Store for MemoryStore {
    fn load(&self, key: &str) -> Result<Vec<String>, StoreError> {
        Ok(self
            .0
            .borrow()
            .iter()
            .filter(|entry| entry.0 == key)
            .map(|entry| entry.1.clone())
            .collect())
    }

    fn save(&self, key: &str, record: &str) -> Result<(), StoreError> {
        self.0.borrow_mut().push((key.to_owned(), record.to_owned()));
        Ok(())
    }
}

#[test]
fn a_run_cut_off_after_any_record_resumes_to_the_same_tally() {
    let run = |store: &MemoryStore| {
        let counter = Counter(AtomicU64::new(0));
        let mut sampler =
            Sampler::new(Uniform, Context::default().with_store(store).with_progress(&counter))
                .unwrap();
        (
            [0, 1].map(|part| sampler.tally(part, 3000).unwrap().clone()),
            counter.0.load(Ordering::Relaxed),
        )
    };
    let whole = MemoryStore::default();
    let (expected, _) = run(&whole);
    let records = whole.0.borrow().clone();
    let resumed: Vec<_> = (0..=records.len())
        .map(|kept| run(&MemoryStore(records[..kept].to_vec().into())))
        .collect();
    assert!(resumed.iter().all(|(tallies, _)| *tallies == expected));
    assert_eq!([resumed[0].1, resumed[records.len()].1], [3000, 0]);
}
