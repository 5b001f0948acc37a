//! Fuzzing of the parsers: valid files of every kind are changed at random, and must then be read or refused.
//!
//! `POLARGUARD_MUTATIONS` gives the range of seeds, as `scripts/fuzz.sh` does.

use std::ops::Range;

use config::internal::Workspace;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};
use study::{Registry, Study};

const SAVED: [&str; 5] = ["v4", "v6", "v7", "v7.3", "text"];

const NPY: &[u8] = b"\x93NUMPY\x01\x00\x3A\x00{'descr': '|u1', 'fortran_order': False, 'shape': (4,), }\n\0\x02\x01\x03";

/// The settings of an experiment that reads the file `f`, and valid files.
const READERS: [(&str, &[&[u8]]); 4] = [
    (
        "code = { n = 4, k = 2, order_file = 'f', order = 'least-reliable-first' }",
        &[
            b"N = 4; % length\nQ = int8([1 3 ...\n 2:2:4])';\nr.q(2) = 'a''b';",
            b"/* order */ const int q[4] = {0u, 2, 1, 3}; // end",
            b"rank,index\n0,0\n1,2\n2,1\n3,3\n",
            NPY,
        ],
    ),
    (
        "code = { parity_check_file = 'f' }",
        &[
            b"3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n",
            b"2 3\n1;1;0\n# a row\n0;1;1\n",
            b"G = [1 1 1];\nH = np.array([[1, 1, 0], [0, 1, 1]])",
        ],
    ),
    ("code = { constraints_file = 'f' }", &[b"8 4 4 3 0 0\nA A A\n1 0\n1 1\n1 2\n2 3 4\n"]),
    (
        "code = { n = 4, k = 2 }\nplot = { overlays = ['f'] }",
        &[
            b"# Es/N0 | Eb/N0 || FE | FER\n#  (dB) | (dB) || |\n -2 | 1 || 9 | 0.4\n\x1B[1m -1 | 2 || 0 | 0.1 *\n",
            b"first,,second,\nX,Y,X,Y\n1,0.4,1,0.2\n2,0.15,,\n",
            b"sep=;\n\"Eb/N0 (dB)\";BLER;BLER_low\n1,5;0,25;0,2\n2;NaN;\n",
            b"ebn0 = 1:0.5:2;\nbler = [0.4 0.2 0.1; 0.3 0.1 0.05];",
        ],
    ),
];

/// Insertions that a parser is likely to treat specially.
const PIECES: [&[u8]; 20] = [
    b"\xFF\xFF\xFF\xFF",
    b"\xFF\xFF\xFF\x7F",
    b"\0\0\0\0",
    b"18446744073709551615",
    b"99999999",
    b"1e308",
    b"nan",
    b"-",
    b"0",
    b"\n",
    b"[",
    b"]",
    b"'",
    b"|",
    b":",
    b",",
    b"=",
    b"%{",
    b"...",
    "é".as_bytes(),
];

fn mutated(file: &[u8], rng: &mut impl Rng) -> Vec<u8> {
    let mut bytes = file.to_vec();
    for _ in 0..rng.random_range(1..=4) {
        let start = rng.random_range(0..=bytes.len());
        let piece = *PIECES.choose(rng).unwrap();
        let (removed, inserted) = match rng.random_range(0..12) {
            0..=2 => (1, vec![rng.random()]),
            3..=4 => (1, vec![rng.random_range(0..20)]),
            5..=7 => (piece.len(), piece.to_vec()),
            8 => (0, piece.to_vec()),
            9 => (rng.random_range(1..9), Vec::new()),
            10 => (8, file[rng.random_range(0..file.len())..].iter().copied().take(8).collect()),
            _ => (bytes.len(), Vec::new()),
        };
        bytes.splice(start..bytes.len().min(start + removed), inserted);
    }
    bytes
}

fn seeds() -> Range<u64> {
    let text = std::env::var("POLARGUARD_MUTATIONS").unwrap_or_else(|_| "0..150".to_owned());
    let (first, end) = text.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

/// Checks that `file` is accepted, that no mutation of it causes a panic, and that some are refused.
fn fuzz(file: &[u8], is_accepted: impl Fn(&[u8]) -> bool) {
    let name = file[..file.len().min(40)].escape_ascii();
    assert!(is_accepted(file), "{name}");
    let is_refused = |&seed: &u64| {
        let bytes = mutated(file, &mut montecarlo::Stream::new(seed, "mutation").rng(0));
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| is_accepted(&bytes)));
        !outcome.unwrap_or_else(|_| panic!("seed {seed} of {name}"))
    };
    assert!(seeds().filter(is_refused).count() > 0 || seeds().count() < 50, "{name}");
}

#[test]
fn a_damaged_workspace_is_read_or_refused() {
    for version in SAVED {
        let path =
            format!("{}/../config/tests/data/workspace-{version}.mat", env!("CARGO_MANIFEST_DIR"));
        fuzz(&std::fs::read(path).unwrap(), |bytes| {
            let Ok(workspace) = Workspace::read(bytes) else { return false };
            for array in workspace.variables.iter().flat_map(|own| own.assignments()).flatten() {
                let size = array.shape.iter().fold(1_u64, |size, &axis| size.saturating_mul(axis));
                assert_eq!((array.bytes.len() / array.element.size) as u64, size);
            }
            true
        });
    }
}

#[test]
fn a_damaged_order_matrix_subcode_or_overlay_is_read_or_refused() {
    let (folder, registry) = (tempfile::tempdir().unwrap(), Registry::default());
    let config = folder.path().join("c.toml");
    for (settings, files) in READERS {
        let head = "[[experiment]]\nname = 'a'\nkind = 'error-rates'\nchannel = { type = 'biawgn', ebn0_db = 1 }";
        std::fs::write(&config, format!("{head}\n{settings}")).unwrap();
        for file in files {
            fuzz(file, |bytes| {
                std::fs::write(folder.path().join("f"), bytes).unwrap();
                Study::from_path(&config, &registry).is_ok()
            });
        }
    }
}
