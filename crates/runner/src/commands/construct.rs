//! `runner construct`.

use std::io::Write;
use std::path::PathBuf;

use polar_core::{Blueprint, Precoding, Segmented};
use study::{CodecFile, Registry};

use super::options::code_file;
use crate::progress::note;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// The information set of a polar code
    Indices,
    /// Trifonov's file of static and dynamic frozen bits
    Mpec,
    /// JSON with `N`, `K`, `profile` and `dynamic_expressions`
    Json,
    /// The precoding matrix, with a row of bits for each message bit
    Matrix,
}

#[derive(clap::Args)]
pub(crate) struct Construct {
    /// A TOML file with a `code` table, or - for standard input
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
    /// What to print. All but `indices` are for `constraints_file`, and also take any linear code whose length is a power of two
    #[arg(long, value_enum, default_value = "indices")]
    format: Format,
}

impl Construct {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let file = code_file(&self.code, registry)?;
        let text = match self.format {
            Format::Indices => joined(file.polar()?.first().info_set()),
            Format::Mpec => mpec(&subcode(&file, true)?),
            Format::Json => json(&subcode(&file, false)?),
            Format::Matrix => matrix(subcode(&file, false)?)?,
        };
        Ok(writeln!(std::io::stdout(), "{text}")?)
    }
}

/// The code as a polar subcode, in which the checks of an outer code are dynamic frozen bits.
fn subcode(file: &CodecFile, may_remove_bits: bool) -> anyhow::Result<Blueprint> {
    let blueprint = file.as_subcode(may_remove_bits)?;
    let sent =
        Segmented::from_generic(&file.code).and_then(|own| own.first().blueprint().sent.clone());
    if sent.is_some_and(|sent| !sent.is_sorted()) {
        note(
            "warning: the file describes the code bits in natural order, which is not the order in which this code sends them",
        );
    }
    Ok(blueprint)
}

fn joined(numbers: &[usize]) -> String {
    numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
}

fn sums(blueprint: &Blueprint) -> Vec<(usize, Vec<usize>)> {
    match &blueprint.precoding {
        Precoding::Constraints(constraints) => constraints.sums().collect(),
        _ => Vec::new(),
    }
}

/// The minimum distance is written as 0, which stands for unknown.
fn mpec(blueprint: &Blueprint) -> String {
    let (length, shortened) = (blueprint.mother_length, &blueprint.shortened);
    let (layers, k) = (length.ilog2() as usize, blueprint.positions.len());
    let mut is_punctured = vec![blueprint.sent.is_some(); length];
    blueprint.sent.iter().flatten().chain(shortened).for_each(|&bit| is_punctured[bit] = false);
    let punctured: Vec<usize> = (0..length).filter(|&bit| is_punctured[bit]).collect();
    let n = length - shortened.len() - punctured.len();
    let mut lines = vec![
        joined(&[n, k, 0, layers, shortened.len(), punctured.len()]),
        vec!["A"; layers].join(" "),
    ];
    lines.extend(
        [shortened, &punctured].into_iter().filter(|own| !own.is_empty()).map(|own| joined(own)),
    );
    lines.push(String::new());
    let mut sums = sums(blueprint).into_iter().peekable();
    for input in (0..length).filter(|input| blueprint.positions.binary_search(input).is_err()) {
        let terms = sums.next_if(|sum| sum.0 == input).map(|sum| sum.1).unwrap_or_default();
        lines.push(joined(&[&[terms.len() + 1], &terms[..], &[input]].concat()));
    }
    lines.join("\n")
}

fn json(blueprint: &Blueprint) -> String {
    let expression = |(input, terms): (usize, Vec<usize>)| format!("\n    \"{input}\": {terms:?}");
    format!(
        "{{\n  \"N\": {},\n  \"K\": {},\n  \"profile\": {:?},\n  \"dynamic_expressions\": {{{}\n  }}\n}}",
        blueprint.mother_length,
        blueprint.positions.len(),
        blueprint.positions,
        sums(blueprint).into_iter().map(expression).collect::<Vec<_>>().join(",")
    )
}

fn matrix(blueprint: Blueprint) -> anyhow::Result<String> {
    let rows =
        codes::BlockCode::input_basis(&polar_core::PolarCode::from_blueprint(blueprint)?, true);
    Ok(rows.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
}
