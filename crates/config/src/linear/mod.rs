//! The `code` table of the families `linear`, `bch`, `golay` and `crc`.

mod alist;
pub(crate) mod matrix_file;

use codes::{Bits, BlockCode, OuterCode};
use linear::{LinearCode, LinearError};

use crate::document::{Data, Node};
use crate::error::BadInput;
use crate::registry::Keys;
use crate::settings::{Name, Reader};

/// The keys that give a matrix: first those of files, and then those of arrays.
pub(crate) const MATRIX_KEYS: [&str; 4] =
    ["generator_file", "parity_check_file", "generator", "parity_check"];

const N: Name = ("code", "n");
const LENGTHS: std::ops::RangeInclusive<usize> = 2..=LinearCode::MAX_LENGTH;

/// Whether the table names UCI of so few bits that the standard does not use a polar code.
pub(crate) fn is_small_block(reader: &mut Reader<'_>) -> bool {
    reader.peek(("code", "standard")).is_some_and(|node| node.choice(&["nr-uci"]).is_ok())
        && reader.length(LENGTHS).and_then(|n| reader.message_bits(n)).is_ok_and(|k| k < 12)
}

/// The family `linear`: a standard's code, or any matrix.
pub(crate) fn linear(keys: &mut Keys<'_, '_>) -> Result<LinearCode, BadInput> {
    let reader = keys.reader();
    reader.at_most_one("code", &[&["standard"], &MATRIX_KEYS[..]].concat())?;
    match reader.choice(("code", "standard"), &["ccsds-ldpc", "nr-uci"])? {
        Some("nr-uci") => {
            let n = reader.length(LENGTHS)?;
            let k = reader.message_bits(n)?;
            let key = if (3..12).contains(&k) { "n" } else { "k" };
            LinearCode::nr_small_block(n, k).map_err(|error| reader.error(("code", key), error))
        }
        Some(_) => {
            let k = reader.size(("code", "k"), LENGTHS)?;
            let n = reader.size(N, LENGTHS)?.or(k.map(|k| 2 * k)).unwrap_or(128);
            LinearCode::ccsds_telecommand(n).map_err(|error| reader.error(N, error))
        }
        None => of_matrix(reader),
    }
}

pub(crate) fn bch(keys: &mut Keys<'_, '_>) -> Result<LinearCode, BadInput> {
    let reader = keys.reader();
    let n = reader.length(LENGTHS)?;
    let k = reader.message_bits(n)?;
    // The repetition code is a BCH code of every length that has any.
    let blame = |error| {
        reader.error(("code", if LinearCode::bch(n, 1).is_ok() { "k" } else { "n" }), error)
    };
    LinearCode::bch(n, k).map_err(blame)
}

pub(crate) fn golay(keys: &mut Keys<'_, '_>) -> Result<LinearCode, BadInput> {
    LinearCode::golay(keys.count("n", 23..=24, Some(24))?).map_err(|error| keys.error("n", error))
}

/// The family `crc`, which needs only one of n and k.
pub(crate) fn crc(keys: &mut Keys<'_, '_>) -> Result<LinearCode, BadInput> {
    let reader = keys.reader();
    let (n, k) = (reader.size(N, LENGTHS)?, reader.size(("code", "k"), 1..=*LENGTHS.end())?);
    let size = k
        .or(n)
        .ok_or_else(|| reader.missing(("code", "k"), "the number of message bits, or `n`"))?;
    let implied =
        n.zip(k).and_then(|(n, k)| n.checked_sub(k)).filter(|_| reader.has_automatic_crc());
    let parity_bits = reader.size(("code", "parity_bits"), 1..=64)?.or(implied);
    let OuterCode::Crc(crc) = reader.outer_code(size, parity_bits)? else {
        return Err(reader.missing(("code", "crc"), "a polynomial"));
    };
    let k = k.unwrap_or(size.saturating_sub(crc.parity_bits()));
    LinearCode::crc(k, crc).map_err(|error| match error {
        LinearError::NoMessage => {
            reader.error(N, format!("the CRC alone takes {} bits", crc.parity_bits()))
        }
        error => reader.error(("code", "k"), error),
    })
}

fn of_matrix(reader: &mut Reader<'_>) -> Result<LinearCode, BadInput> {
    let given = MATRIX_KEYS.into_iter().find_map(|key| Some((key, reader.take(("code", key))?)));
    let (key, node) = given.ok_or_else(|| {
        reader.missing(
            ("code", MATRIX_KEYS[0]),
            "the file of a matrix, or `parity_check_file`, or a `standard`",
        )
    })?;
    let (is_generator, is_file) = (key.starts_with("generator"), key.ends_with("file"));
    let rows = if is_file {
        matrix_file::read(reader, &node.path()?, if is_generator { "G" } else { "H" })?
    } else {
        of_array(node)?
    };
    let rows = oriented(reader, key, rows)?;
    let code = if is_generator {
        LinearCode::from_generator(rows)
    } else {
        LinearCode::from_parity_checks(rows)
    };
    let code = code.map_err(|error| node.error(error))?;
    reader
        .record(("code", key), if is_file { node.text()?.to_owned() } else { code.key() }.as_str());
    if is_file {
        // Two files of one name may hold different codes.
        reader.derived.set(key.trim_end_matches("_file"), code.key().as_str());
    }
    Ok(code)
}

/// A matrix in the config itself. Each row is an array of bits or a string of them.
fn of_array(node: &Node) -> Result<Vec<Bits>, BadInput> {
    let bit = |entry: &Node| entry.flag().or_else(|_| entry.count(0..=1).map(|bit| bit == 1));
    let row = |row: &Node| match &*row.data {
        Data::Text(text) => text.replace(' ', "").parse().map_err(|error| row.error(error)),
        Data::Array(entries) => entries.iter().map(bit).collect(),
        _ => {
            Err(row
                .expected("an array of rows, such as [[1, 1, 0], [0, 1, 1]] or [\"110\", \"011\"]"))
        }
    };
    let rows: Vec<Bits> = node.elements().iter().map(row).collect::<Result<_, _>>()?;
    let shape = [rows.len(), rows.first().map_or(0, Bits::len)];
    matrix_file::check_shape(shape).map(|()| rows).map_err(|problem| node.error(problem))
}

/// Some tools store a matrix with a row for each code bit. That is taken to be so if `code.n` says it, or if the
/// columns are independent, so that the matrix as it stands has no redundancy or no message.
fn oriented(
    reader: &mut Reader<'_>,
    key: &'static str,
    rows: Vec<Bits>,
) -> Result<Vec<Bits>, BadInput> {
    let (count, width) = (rows.len(), rows[0].len());
    if count <= width || rows.iter().any(|row| row.len() != width) {
        return Ok(rows);
    }
    let stated = reader.size(N, LENGTHS)?;
    let has_full_rank = || codes::rank(rows.iter().map(|row| row.words().to_vec())) == width;
    let is_transposed = stated.map_or_else(has_full_rank, |n| n == count);
    if stated.is_none() {
        let (n, other) = if is_transposed { (count, width) } else { (width, count) };
        let doubt = format!(
            "the matrix has more rows than columns, and is read as that of a code of length {n}; \
            give n = {n} to confirm that, or n = {other}"
        );
        reader.warn(("code", key), doubt);
    }
    let column = |index: usize| rows.iter().map(|row| row.get(index)).collect();
    Ok(if is_transposed { (0..width).map(column).collect() } else { rows })
}
