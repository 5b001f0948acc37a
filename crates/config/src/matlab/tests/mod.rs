//! Octave wrote the files in `tests/data`, except that of version 7.3, which hdf5storage and h5py wrote.

mod generated;
mod scripts;

use super::{CUT_OFF, Workspace};

const FILES: [(&str, &[u8]); 5] = [
    ("4", include_bytes!("../../../tests/data/workspace-v4.mat")),
    ("6", include_bytes!("../../../tests/data/workspace-v6.mat")),
    ("7", include_bytes!("../../../tests/data/workspace-v7.mat")),
    ("7.3", include_bytes!("../../../tests/data/workspace-v7.3.mat")),
    ("text", include_bytes!("../../../tests/data/workspace-text.mat")),
];

/// A shape, and the values in column-major order.
type Contents = (Vec<u64>, Vec<f64>);

fn contents(workspace: &Workspace<'_>, name: &str) -> Result<Contents, String> {
    let variable = workspace.variables.iter().find(|own| own.name == name).ok_or("absent")?;
    let array = variable.array()?;
    assert_eq!(variable.shape.as_ref(), Some(&array.shape));
    Ok((array.shape.clone(), array.values().collect()))
}

#[test]
fn every_version_gives_the_same_variables() {
    let llr = [0.5, 4.0, 8.125, -1.5, -5.5, -9.0, 2.25, 6.0, 10.0, -3.0, -7.0, -11.0];
    let cube: Vec<f64> = (1..=12).map(f64::from).collect();
    // Version 4 has only the first three.
    let expected: [(&str, &[u64], &[f64]); 12] = [
        ("llr", &[3, 4], &llr),
        ("H", &[2, 3], &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0]),
        ("last", &[1, 2], &[-1.0, -2.0]),
        ("counts", &[1, 3], &[7.0, -8.0, 9.0]),
        ("bits", &[1, 4], &[1.0, 0.0, 1.0, 1.0]),
        ("cube", &[2, 3, 2], &cube),
        ("snr", &[1, 4], &[0.0, 0.5, 1.0, 1.5]),
        ("rx.llr", &[1, 3], &[1.0, -2.0, 3.0]),
        ("rx.inner.deep", &[2, 1], &[4.0, 5.0]),
        ("runs(1).llr", &[1, 2], &[1.0, 2.0]),
        ("runs(2).llr", &[1, 3], &[3.0, 4.0, 5.0]),
        ("frames{1}", &[1, 2], &[6.0, 7.0]),
    ];
    for (version, bytes) in FILES {
        assert!(Workspace::is_saved(bytes), "{version}");
        let workspace = Workspace::read(bytes).unwrap();
        for &(name, shape, values) in &expected[..if version == "4" { 3 } else { 12 }] {
            assert_eq!(
                contents(&workspace, name),
                Ok((shape.into(), values.into())),
                "{version}: {name}"
            );
        }
        assert!(contents(&workspace, "iq").unwrap_err().contains("complex"), "{version}");
        assert!(workspace.unread().unwrap().contains("label (text)"), "{version}");
    }
}

#[test]
fn filtered_chunks_that_reach_beyond_the_array_are_put_in_place() {
    let workspace = Workspace::read(FILES[3].1).unwrap();
    assert_eq!(
        contents(&workspace, "chunked"),
        Ok((vec![7, 9, 5], (0..315).map(f64::from).collect()))
    );
}

/// A file that ends between two variables is a valid file with fewer, so only there may a cut pass unnoticed.
#[test]
fn a_file_that_is_cut_off_within_a_variable_is_refused() {
    for (version, bytes) in FILES {
        let whole = Workspace::read(bytes).unwrap();
        let mut accepted = std::collections::HashSet::new();
        for length in (129..bytes.len()).step_by(if version == "7.3" { 97 } else { 1 }) {
            match Workspace::read(&bytes[..length]) {
                Ok(cut) => {
                    for name in cut.variables.iter().map(|own| &own.name) {
                        assert_eq!(
                            contents(&cut, name),
                            contents(&whole, name),
                            "{version}: {length}"
                        );
                    }
                    accepted.insert(cut.variables.len());
                    // Text has empty lines between its variables.
                    assert!(version != "7.3" && (version != "text" || bytes[length - 1] == b'\n'));
                }
                Err(problem) => {
                    assert!(problem.contains(CUT_OFF), "{version}: {length}: {problem}")
                }
            }
        }
        assert!(accepted.len() <= 14, "{version}: {accepted:?}");
    }
}
