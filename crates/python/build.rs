//! Collects the licence texts of the crates that are compiled into the wheel. maturin copies the result into the wheel.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const PREAMBLE: &str = "The compiled part of polarguard contains the Rust standard library, which is licensed under MIT \
                        or Apache-2.0, and code or data of the crates below.\n\n";

/// A crate that is not part of polarguard.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Dependency {
    /// The name and the version, as in the name of the folder that holds its source.
    name: String,
    licence: String,
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../../Cargo.lock");
    if env::var_os("CARGO_FEATURE_PYTHON").is_none() {
        return Ok(());
    }
    let mut notices = PREAMBLE.to_owned();
    let mut crates_by_text: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for Dependency { name, licence } in dependencies()? {
        notices += &format!("{name}: {licence}\n");
        let Some(source) = source_folder(&name) else {
            println!(
                "cargo::warning=the wheel lacks the notices of {name}, whose source was not found"
            );
            continue;
        };
        for file in licence_files(&source)? {
            let text = String::from_utf8_lossy(&fs::read(file)?).trim().to_owned();
            crates_by_text.entry(text).or_default().insert(name.clone());
        }
    }
    for (text, crates) in crates_by_text {
        let (rule, crates) = ("=".repeat(80), Vec::from_iter(crates).join(", "));
        notices += &format!("\n{rule}\n{crates}\n{rule}\n\n{text}\n");
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("THIRD-PARTY-NOTICES.txt"), notices)?;
    Ok(())
}

fn dependencies() -> Result<BTreeSet<Dependency>, Box<dyn Error>> {
    let tree = Command::new(env::var("CARGO")?)
        .args(["tree", "--offline", "--features", "python", "--edges", "normal,no-proc-macro"])
        .args(["--prefix", "none", "--no-dedupe", "--format", "{p}|{l}"])
        .args(["--target", &env::var("TARGET")?])
        .output()?;
    if !tree.status.success() {
        return Err(String::from_utf8_lossy(&tree.stderr).into());
    }
    let lines = String::from_utf8(tree.stdout)?;
    let foreign = lines.lines().filter(|line| !line.starts_with("polarguard-"));
    Ok(foreign
        .filter_map(|line| line.split_once('|'))
        .map(|(package, licence)| Dependency {
            name: package.replacen(" v", "-", 1),
            licence: licence.to_owned(),
        })
        .collect())
}

/// The folder into which cargo has unpacked a crate, from whichever registry.
fn source_folder(name: &str) -> Option<PathBuf> {
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo")))?;
    let registries = fs::read_dir(home.join("registry/src")).ok()?;
    registries.flatten().map(|registry| registry.path().join(name)).find(|folder| folder.is_dir())
}

/// Looks into subfolders too, since a font or a bundled library has a licence of its own.
fn licence_files(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        let starts = ["license", "licence", "copying", "copyright", "notice"];
        if entry.path().is_dir() {
            if !["tests", "benches", "examples"].contains(&name.as_str()) {
                files.extend(licence_files(&entry.path())?);
            }
        } else if starts.iter().any(|start| name.starts_with(start)) && !name.ends_with(".rs") {
            files.push(entry.path());
        }
    }
    Ok(files)
}
