//! Files of dynamic frozen bits: Trifonov's `.mpec`, JSON with `dynamic_expressions`, and precoding matrices.

use std::collections::BTreeMap;
use std::path::Path;

use polar_core::{Bits, Blueprint, CodeError, Constraints, MAX_LENGTH, PolarCode, reverse_index};
use serde_json::Value;

use crate::error::{BadInput, quote};
use crate::linear::matrix_file::{self, Fault};
use crate::settings::Reader;
use crate::text;

/// The largest file, in MiB.
const LARGEST: u64 = 256;

/// What a file holds.
pub(super) enum Contents {
    /// A code. The flag tells that the bits which it leaves out were numbered in bit-reversed order.
    Code(Blueprint, bool),
    /// An invertible upper triangular matrix T, for u = v·T. It still needs an information set.
    Precoder(Vec<Bits>),
}

pub(super) fn read(reader: &mut Reader<'_>, path: &Path) -> Result<Contents, BadInput> {
    let bytes = text::bytes_up_to(path, LARGEST)?;
    let text = text::of_bytes(path, &bytes).unwrap_or_default();
    let is_named_mpec = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("mpec"));
    let first_line: Vec<&str> = lines(&text).next().map(|line| line.1).unwrap_or_default();
    let is_count = |field: &&str| field.parse::<usize>().is_ok();
    let contents = if text.trim_start().starts_with('{') {
        of_json(&text).map(|blueprint| Contents::Code(blueprint, false))
    } else if is_named_mpec || first_line.len() == 6 && first_line.iter().all(is_count) {
        of_mpec(&text)
    } else {
        of_matrix(matrix_file::read(reader, path, "T")?).map_err(|problem| (0, problem))
    };
    contents.map_err(|(line, problem)| BadInput::at_line(path, line, problem))
}

/// The number and the fields of each line that is not empty.
fn lines(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let fields = text.lines().map(|line| line.split('#').next().unwrap_or_default());
    let numbered = (1..).zip(fields.map(|line| line.split_whitespace().collect::<Vec<_>>()));
    numbered.filter(|(_, fields)| !fields.is_empty())
}

fn numbers(line: usize, fields: &[&str]) -> Result<Vec<usize>, Fault> {
    let number = |field: &&str| {
        field.parse().map_err(|_| (line, format!("`{}` is not a whole number", quote(field))))
    };
    fields.iter().map(number).collect()
}

fn check_range(line: usize, indices: &[usize], length: usize) -> Result<(), Fault> {
    match indices.iter().find(|&&index| index >= length) {
        Some(&index) => Err((line, CodeError::IndexRange { index, last: length - 1 }.to_string())),
        None => Ok(()),
    }
}

fn of_mpec(text: &str) -> Result<Contents, Fault> {
    let mut lines = lines(text);
    let mut next = |what: &str| lines.next().ok_or((0, format!("the file ends before {what}")));
    let (first, fields) = next("its sizes")?;
    let Ok([n, k, _, layers, shortened, punctured]) = <[_; 6]>::try_from(numbers(first, &fields)?)
    else {
        return Err((
            first,
            "the first line must be `n k d layers shortened punctured`".to_owned(),
        ));
    };
    let (line, kernels) = next("the names of its kernels")?;
    if let Some(other) = kernels.iter().find(|name| !name.eq_ignore_ascii_case("A")) {
        let problem = format!("the kernel `{}` is not Arıkan's, whose name is A", quote(other));
        return Err((line, problem));
    } else if kernels.len() != layers || layers > MAX_LENGTH.ilog2() as usize {
        let (given, most) = (kernels.len(), MAX_LENGTH.ilog2());
        let problem = format!(
            "{given} kernels are named for {layers} layers, and at most {most} are allowed"
        );
        return Err((line, problem));
    }
    let (length, removed_count) = (1 << layers, shortened.saturating_add(punctured));
    if n != length && n.saturating_add(removed_count) != length || k == 0 || k > length {
        let problem = format!(
            "an ({n}, {k}) code with {removed_count} shortened and punctured bits does not fit {layers} layers"
        );
        return Err((first, problem));
    }
    let mut removed = Vec::new();
    while removed.len() < removed_count {
        let (line, fields) = next("its shortened and punctured bits")?;
        removed.extend(numbers(line, &fields)?);
        check_range(line, &removed, length)?;
        if removed.len() > removed_count {
            return Err((
                line,
                format!("only {removed_count} shortened and punctured bits are announced"),
            ));
        }
    }
    let mut sums = BTreeMap::new();
    for (line, fields) in lines {
        let (input, terms) = constraint(line, &numbers(line, &fields)?, length)?;
        if sums.insert(input, terms).is_some() {
            return Err((line, format!("input {input} already has a constraint")));
        }
    }
    if sums.len() != length - k {
        let problem = format!(
            "{} constraints are needed for k = {k}, but {} are given",
            length - k,
            sums.len()
        );
        return Err((0, problem));
    }
    let positions = (0..length).filter(|input| !sums.contains_key(input)).collect();
    let constraints = Constraints::new(sums).map_err(|error| (0, error.to_string()))?;
    let whole = Blueprint::with_constraints(length, positions, constraints);
    without(whole, &removed, shortened).map_err(|problem| (0, problem))
}

/// The frozen input of a line `w+1 j1 … jw i`, and its terms.
fn constraint(line: usize, numbers: &[usize], length: usize) -> Result<(usize, Vec<usize>), Fault> {
    match numbers {
        [count, terms @ .., input] if *count == terms.len() + 1 => {
            check_range(line, &numbers[1..], length)?;
            match terms.iter().find(|&term| term >= input) {
                Some(&term) => {
                    Err((line, CodeError::LooksAhead { input: *input, term }.to_string()))
                }
                None => Ok((*input, terms.to_vec())),
            }
        }
        _ => Err((
            line,
            "a constraint is a count, followed by so many inputs, of which the last is frozen"
                .to_owned(),
        )),
    }
}

/// The code without the `removed` code bits, of which the first are `shortened` and the others punctured. Some programs
/// number them in bit-reversed order, and that reading is taken if only it fits the frozen inputs.
fn without(whole: Blueprint, removed: &[usize], shortened: usize) -> Result<Contents, String> {
    let length = whole.mother_length;
    let reading = |is_reversed: bool| {
        let position = |&bit: &usize| if is_reversed { reverse_index(bit, length) } else { bit };
        let removed: Vec<usize> = removed.iter().map(position).collect();
        let mut is_sent = vec![true; length];
        if let Some(&bit) = removed.iter().find(|&&bit| !std::mem::take(&mut is_sent[bit])) {
            return Err(CodeError::RepeatedIndex(bit));
        }
        let mut blueprint = whole.clone();
        blueprint.shortened = removed[..shortened].to_vec();
        blueprint.sent =
            (!removed.is_empty()).then(|| (0..length).filter(|&bit| is_sent[bit]).collect());
        let lost = PolarCode::from_blueprint(blueprint.clone())?.punctured_inputs();
        match blueprint.positions.iter().find(|&&input| lost.get(input)) {
            Some(&input) => Err(CodeError::CutOff(input)),
            None => Ok(Contents::Code(blueprint, is_reversed)),
        }
    };
    reading(false).or_else(|error| reading(true).map_err(|_| error.to_string()))
}

fn of_json(text: &str) -> Result<Blueprint, Fault> {
    let root: Value =
        serde_json::from_str(text).map_err(|error| (error.line(), error.to_string()))?;
    let fault = |problem: String| (0, problem);
    let count = |value: &Value| usize::try_from(value.as_u64()?).ok();
    let list = |value: &Value| value.as_array()?.iter().map(count).collect::<Option<Vec<_>>>();
    let length = count(&root["N"]).ok_or_else(|| fault("`N` must be the length".to_owned()))?;
    let profile = list(&root["profile"]);
    let mut positions =
        profile.ok_or_else(|| fault("`profile` must list the information inputs".to_owned()))?;
    if length > 2 && positions.len() == length && positions.iter().all(|&flag| flag <= 1) {
        positions = (0..length).filter(|&input| positions[input] == 1).collect();
    }
    positions.sort_unstable();
    if root.get("K").is_some_and(|k| count(k) != Some(positions.len())) {
        return Err(fault(format!("`K` is not the {} inputs of `profile`", positions.len())));
    }
    let expressions = root["dynamic_expressions"].as_object();
    let sum = |(input, terms): (&String, &Value)| Some((input.trim().parse().ok()?, list(terms)?));
    let sums: Option<Vec<(usize, Vec<usize>)>> =
        expressions.and_then(|all| all.iter().map(sum).collect());
    let sums = sums.ok_or_else(|| {
        fault(
            "`dynamic_expressions` must give the terms of each frozen input, as in {\"19\": [13]}"
                .to_owned(),
        )
    })?;
    super::constraints::checked(length, positions, sums).map_err(fault)
}

fn of_matrix(rows: Vec<Bits>) -> Result<Contents, String> {
    let length = rows[0].len();
    let blueprint =
        Blueprint::of_precoding_matrix(rows.clone()).map_err(|error| error.to_string())?;
    if blueprint.positions.len() < length {
        return Ok(Contents::Code(blueprint, false));
    }
    let earliest = |row: &Bits| row.iter().position(|bit| bit).unwrap_or(length);
    match rows.iter().map(earliest).enumerate().find(|&(term, input)| input < term) {
        Some((term, input)) => {
            let error = CodeError::LooksAhead { input, term };
            Err(format!("the matrix is not upper triangular: {error}. It may be stored transposed"))
        }
        None => Ok(Contents::Precoder(rows)),
    }
}
