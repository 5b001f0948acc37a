//! `progress.journal`: the work of every run in a folder, appended as it is done.
//!
//! The first line names the format. Each further line is `KEY CHECK RECORD`, where KEY is a hash of
//! the settings behind the record and CHECK a hash of both. A line that a crash cut short fails its
//! check and is passed over, so nothing is ever rewritten.

use std::cell::{Cell, RefCell};
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use config::BadInput;
use experiments::{ExperimentError, Store, StoreError};
use sha2::{Digest, Sha256};

use crate::error::StudyError;

const FILE: &str = "progress.journal";
const HEADER: &str = "polarguard journal 1\n";

/// A write survives a crash of the process at once. To survive one of the machine, it is synced to disk this often.
const SYNC_EVERY: Duration = Duration::from_secs(2);

/// No record is longer than this.
const MAX_LINE: u64 = 1 << 24;

pub(crate) struct Journal {
    path: PathBuf,
    /// Holds the folder's lock for as long as it is open.
    file: File,
    /// The offset and the length of each record, by the hash of its key.
    index: RefCell<HashMap<u128, Vec<(u64, usize)>>>,
    synced: Cell<Instant>,
}

/// What to do with the work that a journal holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Earlier {
    Reuse,
    Ignore,
    Delete,
}

fn hash(parts: &[&str]) -> u128 {
    let digest = parts.iter().fold(Sha256::new(), Digest::chain_update).finalize();
    digest.iter().take(16).fold(0, |hash, &byte| hash << 8 | u128::from(byte))
}

/// The start of a record's line.
fn prefix(key: u128, record: &str) -> String {
    let key = format!("{key:032x}");
    format!("{key} {:016x} ", hash(&[&key, record]) as u64)
}

const PREFIX_LENGTH: usize = 50;

/// The key and the record of a line that passes its check.
fn parse(line: &[u8]) -> Option<(u128, &str)> {
    let (start, record) =
        str::from_utf8(line).ok()?.trim_end_matches('\n').split_at_checked(PREFIX_LENGTH)?;
    let key = u128::from_str_radix(start.get(..32)?, 16).ok()?;
    (prefix(key, record) == start).then_some((key, record))
}

/// Calls `visit` with each intact record of the journal in a file, and returns false if that is in another format.
fn for_each_record(
    file: File,
    mut visit: impl FnMut(u128, &str) -> io::Result<()>,
) -> io::Result<bool> {
    let (mut reader, mut line) = (BufReader::new(file), Vec::new());
    reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)?;
    if !HEADER.as_bytes().starts_with(&line) {
        return Ok(false);
    }
    loop {
        line.clear();
        if reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? == 0 {
            return Ok(true);
        } else if let Some((key, record)) = parse(&line) {
            visit(key, record)?;
        }
    }
}

impl Journal {
    pub(crate) fn open(
        folder: &Path,
        earlier: Earlier,
        warn: impl Fn(&str),
    ) -> Result<Self, StudyError> {
        let path = folder.join(FILE);
        // Windows cannot shorten a file that is open for appending, so each write seeks the end.
        let file = File::options()
            .read(true)
            .write(true)
            .truncate(false)
            .create(true)
            .open(&path)
            .map_err(|error| StudyError::of_output(&path, error))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                return Err(BadInput::in_file(
                    folder,
                    "another run is using this folder; wait for it, or choose another with --out",
                )
                .into());
            }
            Err(TryLockError::Error(error)) => {
                warn(&format!("{} cannot be locked: {error}", path.display()))
            }
            Ok(()) => {}
        }
        let journal =
            Self { path, file, index: RefCell::default(), synced: Cell::new(Instant::now()) };
        if !journal
            .read_index(earlier)
            .map_err(|error| ExperimentError::from(journal.error(&error)))?
        {
            let problem = "not a journal of format 1, the one that this runner reads; \
                use another folder, or --fresh to delete it";
            return Err(BadInput::in_file(&journal.path, problem).into());
        }
        if earlier == Earlier::Ignore {
            journal.index.borrow_mut().clear();
        }
        Ok(journal)
    }

    /// Indexes the records, or starts an empty journal. Returns false if the file is in another format.
    fn read_index(&self, earlier: Earlier) -> io::Result<bool> {
        let (mut reader, mut line) = (BufReader::new(&self.file), Vec::new());
        let mut next = |line: &mut Vec<u8>| {
            line.clear();
            reader.by_ref().take(MAX_LINE).read_until(b'\n', line)
        };
        let mut offset = next(&mut line)? as u64;
        if earlier == Earlier::Delete
            || line != HEADER.as_bytes() && HEADER.as_bytes().starts_with(&line)
        {
            self.file.set_len(0)?;
            (&self.file).rewind()?;
            return (&self.file).write_all(HEADER.as_bytes()).map(|()| true);
        } else if line != HEADER.as_bytes() {
            return Ok(false);
        }
        let mut is_torn = false;
        while next(&mut line)? > 0 {
            if let Some((key, record)) = parse(&line) {
                self.index
                    .borrow_mut()
                    .entry(key)
                    .or_default()
                    .push((offset + PREFIX_LENGTH as u64, record.len()));
            }
            (offset, is_torn) = (offset + line.len() as u64, !line.ends_with(b"\n"));
        }
        (&self.file).write_all(if is_torn { b"\n" } else { b"" }).map(|()| true)
    }

    /// Appends the records that the journal of another folder has and this one lacks.
    pub(crate) fn copy_from(&self, folder: &Path) -> Result<(), StudyError> {
        let path = folder.join(FILE);
        let other = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            opened => opened.map_err(|error| BadInput::in_file(&path, error))?,
        };
        // Windows would not let a second handle read the locked file.
        if path.canonicalize().ok() == self.path.canonicalize().ok() {
            return Ok(());
        }
        let mut known: HashMap<u128, HashSet<u128>> = HashMap::new();
        let copied = for_each_record(other, |key, record| {
            let hashes = match known.entry(key) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(self.records(key)?.iter().map(|own| hash(&[own])).collect())
                }
            };
            if hashes.insert(hash(&[record])) { self.append(key, record) } else { Ok(()) }
        });
        match copied.map_err(|source| StudyError::Write { path: self.path.clone(), source })? {
            true => Ok(()),
            false => Err(BadInput::in_file(
                &path,
                "not a journal of format 1, the one that this runner reads",
            )
            .into()),
        }
    }

    fn records(&self, key: u128) -> io::Result<Vec<String>> {
        let read = |&(offset, length): &(u64, usize)| {
            let mut file = &self.file;
            file.seek(SeekFrom::Start(offset))?;
            io::read_to_string(file.take(length as u64))
        };
        self.index.borrow().get(&key).into_iter().flatten().map(read).collect()
    }

    fn append(&self, key: u128, record: &str) -> io::Result<()> {
        let mut file = &self.file;
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(format!("{}{record}\n", prefix(key, record)).as_bytes())?;
        self.index
            .borrow_mut()
            .entry(key)
            .or_default()
            .push((offset + PREFIX_LENGTH as u64, record.len()));
        if self.synced.get().elapsed() > SYNC_EVERY {
            self.synced.set(Instant::now());
            file.sync_data()?;
        }
        Ok(())
    }

    fn error(&self, error: &io::Error) -> StoreError {
        StoreError(format!(
            "{}: {error}. The work so far is kept, and the same command resumes it",
            self.path.display()
        ))
    }
}

impl Store for Journal {
    fn load(&self, key: &str) -> Result<Vec<String>, StoreError> {
        self.records(hash(&[key])).map_err(|error| self.error(&error))
    }

    fn save(&self, key: &str, record: &str) -> Result<(), StoreError> {
        self.append(hash(&[key]), record).map_err(|error| self.error(&error))
    }
}

/// Closing the file is not enough to free the folder, since a process that was forked during the run has it open too.
impl Drop for Journal {
    fn drop(&mut self) {
        _ = self.file.unlock();
    }
}
