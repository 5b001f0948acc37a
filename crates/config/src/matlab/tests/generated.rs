//! Random workspaces, written in version 5 with each of the liberties that MATLAB takes.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Contents, contents};
use crate::arrays::Choice;
use crate::matlab::Workspace;

struct Writer {
    rng: Xoshiro256PlusPlus,
    big_endian: bool,
    /// The numeric variables that have been written.
    expected: Vec<(String, Contents)>,
}

impl Writer {
    fn new(seed: u64) -> Self {
        Self {
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            big_endian: seed % 2 == 1,
            expected: Vec::new(),
        }
    }

    fn ordered<const N: usize>(&self, mut little_endian: [u8; N]) -> [u8; N] {
        if self.big_endian {
            little_endian.reverse();
        }
        little_endian
    }

    fn words(&self, words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| self.ordered(word.to_le_bytes())).collect()
    }

    fn element(&self, kind: u32, data: &[u8]) -> Vec<u8> {
        let size = data.len() as u32;
        let tag = if (1..=4).contains(&size) { vec![size << 16 | kind] } else { vec![kind, size] };
        let mut bytes = [&self.words(&tag), data].concat();
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        bytes
    }

    fn heading(&self, class: u32, shape: &[u32], name: &str) -> Vec<u8> {
        let axes = if shape.is_empty() { Vec::new() } else { self.element(5, &self.words(shape)) };
        [self.element(6, &self.words(&[class, 0])), axes, self.element(1, name.as_bytes())].concat()
    }

    /// A random variable that is stored under `name`, and is known as `path`.
    fn variable(&mut self, name: &str, path: String, depth: usize) -> Vec<u8> {
        let shape = [self.rng.random_range(1..4), self.rng.random_range(1..4)];
        let count = shape[0] * shape[1];
        let body = match self.rng.random_range(if depth < 3 { 0..7 } else { 2..7 }) {
            0 => {
                let cells = (1..=count)
                    .flat_map(|index| self.variable("", format!("{path}{{{index}}}"), depth + 1));
                let cells: Vec<u8> = cells.collect();
                [self.heading(1, &shape, name), cells].concat()
            }
            1 => {
                let mut body = self.heading(2, &[1, shape[1]], name);
                body.extend(
                    [self.element(5, &self.words(&[4])), self.element(1, b"llr\0tx\0\0")].concat(),
                );
                for (index, field) in
                    (1..=shape[1]).flat_map(|index| [(index, "llr"), (index, "tx")])
                {
                    let index = if shape[1] > 1 { format!("({index})") } else { String::new() };
                    body.extend(self.variable("", format!("{path}{index}.{field}"), depth + 1));
                }
                body
            }
            // An object of a class such as `string` or `table` has no shape.
            2 => {
                [self.heading(17, &[], name), self.element(1, b"MCOS"), self.element(1, b"string")]
                    .concat()
            }
            3 => [self.heading(4, &[1, 2], name), self.element(16, b"ab")].concat(),
            _ => {
                let values: Vec<i8> = (0..count).map(|_| self.rng.random()).collect();
                // MATLAB stores doubles in the narrowest type that holds them.
                let (kind, size) = [(1, 1), (3, 2), (5, 4), (9, 8)][self.rng.random_range(0..4)];
                let stored = values.iter().flat_map(|&value| match size {
                    1 => vec![value as u8],
                    2 => self.ordered(i16::from(value).to_le_bytes()).into(),
                    4 => self.ordered(i32::from(value).to_le_bytes()).into(),
                    _ => self.ordered(f64::from(value).to_le_bytes()).into(),
                });
                let data = self.element(kind, &stored.collect::<Vec<u8>>());
                let values = values.into_iter().map(f64::from).collect();
                self.expected.push((path, (shape.map(u64::from).into(), values)));
                [self.heading(6, &shape, name), data].concat()
            }
        };
        self.element(14, &body)
    }

    fn compressed(&self, variable: &[u8]) -> Vec<u8> {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(variable).unwrap();
        let data = encoder.finish().unwrap();
        [self.words(&[15, data.len() as u32]), data].concat()
    }

    fn header(&self) -> Vec<u8> {
        let marks = [self.ordered([0, 1]), self.ordered(*b"IM")].concat();
        [format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes(), marks].concat()
    }
}

#[test]
fn every_numeric_member_of_a_random_workspace_is_read_back() {
    for seed in 0..300 {
        let mut writer = Writer::new(seed);
        let mut file = writer.header();
        for name in ["a", "results", "a_rather_long_name"] {
            let variable = writer.variable(name, name.to_owned(), 0);
            file.extend(if writer.rng.random() { writer.compressed(&variable) } else { variable });
        }
        // The internal data of the objects come last, as bytes without a name.
        file.extend(
            writer.element(
                14,
                &[writer.heading(9, &[1, 3], ""), writer.element(2, &[1; 3])].concat(),
            ),
        );
        let workspace = Workspace::read(&file).unwrap();
        let found = workspace
            .variables
            .iter()
            .map(|own| (own.name.clone(), contents(&workspace, &own.name).unwrap()));
        assert_eq!(found.collect::<Vec<_>>(), writer.expected, "seed {seed}");
    }
}

/// Only the start of each large variable is in the file, so reading on would call it damaged.
#[test]
fn a_variable_over_the_limit_is_never_decompressed_and_never_stood_in_for() {
    let writer = Writer::new(0);
    let large = |class: u32, name: &str| {
        let heading = writer.heading(class, &[1024, 1_024_000], name);
        writer.compressed(&[writer.words(&[14, 1000 << 20]), heading, vec![0; 8192]].concat())
    };
    let (samples, cells) = (large(8, "samples"), large(1, "cells"));
    let small = writer
        .element(14, &[writer.heading(6, &[1, 2], "llr"), writer.element(1, &[1, 2])].concat());
    let file = [writer.header(), samples, small].concat();
    let workspace = Workspace::read(&file).unwrap();
    assert!(contents(&workspace, "samples").unwrap_err().contains("256 MiB after decompression"));
    assert!(contents(&workspace, "llr").is_ok());

    let file = [file.clone(), cells].concat();
    let choice = Choice { name: None, option: "--variable", contents: "frames" };
    let problem =
        Workspace::read(&file).unwrap().choose(&choice, |own| own.name == "llr").err().unwrap();
    assert!(problem.contains("--variable: llr [1, 2], cells"), "{problem}");
}
