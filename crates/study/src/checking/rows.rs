//! Reads and validates the rows of a baseline's CSV file.

use std::path::Path;

use config::{BadInput, quote};
use report::{Role, UNFINISHED};

use crate::sheet::{Record, Sheet, cells};

const STATUSES: [&str; 4] = ["ok", "frame-limit", "untrusted", "unreachable"];

pub(super) fn status(record: &Record) -> String {
    record.text("status").to_ascii_lowercase()
}

/// Reads a file with commas, semicolons or tabs between its columns.
pub(super) fn records(path: &Path) -> Result<Vec<Record>, BadInput> {
    let text = config::text::read_up_to(path, 256)?;
    let is_header = |line: &&str| {
        line.split([',', ';', '\t'])
            .any(|cell| cell.trim().trim_matches('"').trim().eq_ignore_ascii_case("status"))
    };
    let not_results = || {
        BadInput::in_file(
            path,
            "not a results file: it needs a header with a `status` column, and rows below it",
        )
    };
    // What stands above the header is a title, or Excel's `sep=;`.
    let (line, header) =
        (1..).zip(text.lines()).find(|(_, line)| is_header(line)).ok_or_else(not_results)?;
    let separator = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&mark| header.bytes().filter(|&byte| byte == mark).count())
        .unwrap_or(b',');
    let Sheet { columns, records } =
        Sheet::read(path, &text, line, separator, &cells(header, separator))?;
    records.iter().try_for_each(|record| check(record, &columns))?;
    if records.is_empty() { Err(not_results()) } else { Ok(records) }
}

fn check(record: &Record, columns: &[String]) -> Result<(), BadInput> {
    if status(record) == UNFINISHED {
        return Err(record.error("this point is unfinished; let `runner run` finish the baseline"));
    } else if !STATUSES.contains(&status(record).as_str()) {
        return Err(record.error(format!(
            "`status` must be one of {}, not `{}`",
            STATUSES.join(", "),
            quote(record.text("status"))
        )));
    }
    for column in columns {
        let interval = ["", "_low", "_high"].map(|suffix| format!("{column}{suffix}"));
        let has_interval = interval[1..].iter().any(|end| record.has(end));
        if has_interval || Role::of(column).is_some_and(|role| role != Role::Effort) {
            interval.iter().try_for_each(|column| record.check_number(column))?;
        }
        let empty: Vec<_> =
            interval.iter().filter(|column| record.text(column).is_empty()).collect();
        // A noise level that is a setting has no interval, even if other rows have thresholds in its column.
        let is_given = Role::of(column) == Some(Role::Level)
            && !record.text(column).is_empty()
            && empty.len() == 2;
        if has_interval && (1..3).contains(&empty.len()) && !is_given {
            return Err(record.error(format!(
                "`{}` is missing, though the rest of its interval is there",
                empty[0]
            )));
        }
    }
    Ok(())
}
