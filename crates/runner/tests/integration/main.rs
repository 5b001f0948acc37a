//! The real binary, used as people use it.

mod bad_configs;
mod baselines;
mod bounds;
mod check;
#[cfg(all(feature = "mpi", unix))]
mod cluster;
mod codes;
mod convolutional;
mod decoders;
mod docs;
mod false_alarms;
mod figures;
mod fixed_point;
mod harq_and_deletions;
mod insertions;
mod long_runs;
mod merge;
mod mismatch;
mod notation;
mod other_families;
mod other_families_references;
mod overlays;
mod pdcch;
mod phase;
mod references;
mod released;
mod report;
mod reported_files;
mod resume;
mod run;
mod scrambling;
mod soft_bits;
mod soft_combining;
mod subcodes;
mod trade_off;
mod unfinished;
mod user_files;
mod workspaces;
mod wrong_numbers;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// One line of a CSV file, by column.
type Record = HashMap<String, String>;

/// A scratch folder in which the runner is started.
struct Workdir(TempDir);

struct Outcome {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Workdir {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The text of an SVG file, a line for each element, without its markup.
    fn words(&self, name: &str) -> String {
        let svg = self.read(name).replace("</text>", "\n");
        svg.split('<').filter_map(|part| Some(part.split_once('>')?.1)).collect()
    }

    /// The runner with arguments that are separated by spaces.
    fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_runner"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    fn feed(&self, arguments: &str, stdin: impl Into<Vec<u8>>) -> Outcome {
        let output = assert_cmd::Command::from_std(self.command(arguments))
            .write_stdin(stdin)
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    fn succeed(&self, arguments: &str) -> String {
        let outcome = self.feed(arguments, "");
        assert_eq!(outcome.code, 0, "{}", outcome.stderr);
        outcome.stdout
    }

    /// Checks that a command exits 2 with a message that has each of `words`.
    #[track_caller]
    fn refuse(&self, arguments: &str, words: &[&str]) {
        let outcome = self.feed(arguments, "");
        assert_eq!(outcome.code, 2, "{words:?}: {}", outcome.stderr);
        assert!(
            words.iter().all(|word| outcome.stderr.contains(word)),
            "{words:?} not all in: {}",
            outcome.stderr
        );
    }

    /// The standard output of a command that must succeed, with one warning that has each of `words`,
    /// or with none if there are no words.
    #[track_caller]
    fn warn(&self, arguments: &str, words: &[&str]) -> String {
        let Outcome { code, stdout, stderr } = self.feed(arguments, "");
        assert_eq!((code, stderr.matches("warning:").count()), (0, words.len().min(1)), "{stderr}");
        assert!(words.iter().all(|word| stderr.contains(word)), "{words:?} not all in: {stderr}");
        stdout
    }

    /// The rows of one experiment of this kind with these settings.
    #[track_caller]
    fn rows(&self, kind: &str, settings: &str) -> Vec<Record> {
        self.write("config.toml", config(kind, settings)).succeed("run config.toml --out out");
        records(&self.path("out/a.csv"))
    }
}

/// A config with one experiment, named `a`, whose settings start on line 4.
fn config(kind: &str, settings: &str) -> String {
    format!("[[experiment]]\nname = \"a\"\nkind = \"{kind}\"\n{settings}\n")
}

fn records(path: &Path) -> Vec<Record> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

#[track_caller]
fn number(record: &Record, column: &str) -> f64 {
    record[column].parse().unwrap_or_else(|_| panic!("no number under {column} in {record:?}"))
}

fn column<'a>(records: &'a [Record], column: &str) -> Vec<&'a str> {
    records.iter().map(|record| record[column].as_str()).collect()
}

/// A line of LLRs of magnitude 4, from bits in hex.
fn llrs_of_hex(hex: &str) -> String {
    let bits: String =
        hex.chars().map(|digit| format!("{:04b}", digit.to_digit(16).unwrap())).collect();
    bits.chars().map(|bit| if bit == '1' { "-4 " } else { "4 " }).collect::<String>() + "\n"
}

/// One column of what `decode` printed.
fn decoded(output: &str, column: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(output.as_bytes());
    reader.deserialize().map(|row: Result<Record, _>| row.unwrap()[column].clone()).collect()
}
