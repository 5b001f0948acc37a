//! A table for a terminal, curve by curve.

use crate::plot::series::{self, Entry};
use crate::shorten::shorten;
use crate::summary::Summary;
use crate::{Table, markup};

const WIDTH: usize = 100;

/// Columns that follow from others or are seldom needed, in the order in which they are left out of a table that is too
/// wide.
const DISPENSABLE: [&str; 12] = [
    "untrusted_because",
    "unreachable_because",
    "constraints",
    "esn0_db",
    "crc_bits",
    "precoder",
    "trusted",
    "ber",
    "info_set",
    "design_ebn0_db",
    "method",
    "frames",
];

impl Table {
    /// The table as aligned columns within 100 characters. Columns that do not fit are named below the table.
    pub fn to_text(&self) -> String {
        let Summary { common, header, cells, .. } = self.summary();
        let entries = Entry::all(&[("", self)]);
        let (x_column, main) = (series::natural_x(&entries), series::main_results(&entries));
        let number = |entry: &&Entry<'_>| entry.number;
        let mut groups: Vec<Vec<usize>> = series::groups(&entries, x_column)
            .iter()
            .map(|group| group.iter().map(number).collect())
            .collect();
        let is_grouped = groups.len() > 1 && groups.len() < cells.len();
        if !is_grouped {
            groups = vec![(0..cells.len()).collect()];
        }

        // Values that all rows of a curve share are printed once above those rows. A status word that all rows share is
        // printed once at the top.
        let is_constant = |column: usize, rows: &[usize]| {
            rows.iter().all(|&row| cells[row][column] == cells[rows[0]][column])
        };
        let is_status_word = |column: usize| {
            ["status", "method", "trusted", "untrusted_because", "unreachable_because", "nature"]
                .contains(&header[column].as_str())
        };
        let (mut shown, mut above, mut everywhere) = (Vec::new(), Vec::new(), Vec::new());
        for (column, name) in header.iter().enumerate() {
            if is_status_word(column) && is_constant(column, &groups.concat()) {
                everywhere.push(column);
            } else if is_grouped
                && name != x_column
                && (is_status_word(column) || !self.is_result(name))
                && groups.iter().all(|rows| is_constant(column, rows))
            {
                above.push(column);
            } else {
                shown.push(column);
            }
        }

        let width = |column: usize| {
            cells
                .iter()
                .map(|row| &row[column])
                .chain([&header[column]])
                .map(|cell| shorten(cell).chars().count())
                .max()
                .unwrap_or(0)
        };
        let is_vital = |column: &str| {
            [x_column, "status", "false_alarm"].contains(&column) || main.contains(&column)
        };
        let rank = |&column: &usize| {
            let (name, is_result) = (header[column].as_str(), self.is_result(&header[column]));
            (
                is_vital(name),
                DISPENSABLE.iter().position(|own| *own == name).unwrap_or(usize::MAX),
                !is_result,
                usize::MAX - column,
            )
        };
        let (widths, mut omitted): (Vec<usize>, _) =
            ((0..header.len()).map(width).collect(), Vec::new());
        while shown.iter().map(|&column| widths[column] + 2).sum::<usize>() > WIDTH
            && let Some(least) = shown.iter().copied().min_by_key(rank)
        {
            shown.retain(|&column| column != least);
            omitted.push(least);
        }

        let pairs = |columns: &[usize], row: usize| {
            let filled = columns.iter().filter(|&&column| !cells[row][column].is_empty());
            filled
                .map(|&column| (header[column].clone(), cells[row][column].clone()))
                .collect::<Vec<_>>()
        };
        let line = |cells: &[String]| {
            let padded: String = shown
                .iter()
                .map(|&column| format!("  {:>1$}", shorten(&cells[column]), widths[column]))
                .collect();
            padded.trim_end().to_owned() + "\n"
        };
        let mut text = format!("{} ({})\n", markup::plain(&self.name, 80), self.kind)
            + &settings("  ", &[common, pairs(&everywhere, 0)].concat());
        text += &format!("\n{}", line(&header));
        for rows in groups.iter().filter(|rows| !rows.is_empty()) {
            text += &settings("", &pairs(&above, rows[0]));
            text.extend(rows.iter().map(|&row| line(&cells[row])));
        }
        omitted.sort_unstable();
        let names = omitted.iter().enumerate().map(|(index, &column)| {
            format!(
                "{}{}",
                if index == 0 { "also in the CSV file: " } else { "" },
                shorten(&header[column])
            )
        });
        text + &wrapped("", names)
    }
}

fn settings(indent: &str, pairs: &[(String, String)]) -> String {
    wrapped(
        indent,
        pairs.iter().map(|(column, value)| format!("{} = {}", shorten(column), shorten(value))),
    )
}

/// Joins items with commas, on as many lines as they need.
fn wrapped(indent: &str, items: impl Iterator<Item = String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 2 + item.chars().count() <= WIDTH => {
                *line += &format!(", {item}")
            }
            _ => lines.push(format!("{indent}{item}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
