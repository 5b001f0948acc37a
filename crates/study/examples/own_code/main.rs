//! A code of one's own, with its decoder: the thresholds of two BCH codes under maximum-likelihood decoding.
//!
//! The first argument is the output folder. A second run resumes from it.

mod cyclic;
mod exhaustive;

use std::io::Write;
use std::path::Path;

use study::{Options, Registry, Study};

use self::cyclic::Cyclic;
use self::exhaustive::Exhaustive;

const CONFIG: &str = r#"
[[experiment]]
name = "thresholds"
kind = "snr-threshold"
code = { family = "cyclic", n = 15, exponents = [[0, 4, 6, 7, 8], [0, 1, 2, 4, 5, 8, 10]] }
channel = { type = "biawgn" }
decoder = { list_size = 2 }
target = { tep = [1e-5, 1e-8] }
stop = { precision_db = 0.1 }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let registry = Registry::default()
        .code("cyclic", &["exponents[]"], Cyclic::read)
        .block_decoder("exhaustive", &["list_size"], |keys| {
            Ok(Exhaustive { list_size: keys.count("list_size", 1..=64, Some(1))? })
        });
    let folder = std::env::args().nth(1).unwrap_or("out/own_code".to_owned());
    let tables =
        Study::from_toml(CONFIG, &registry)?.run(&Options::in_folder(Path::new(&folder)))?;
    Ok(writeln!(std::io::stdout(), "{}\nPlots: {folder}/report.html", tables[0].to_text())?)
}
