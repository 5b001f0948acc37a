//! Decides which columns of a file go on which axis.

use std::fmt::Display;
use std::path::PathBuf;

use config::internal::{Node, alternatives, unique};
use config::{BadInput, quote};
use report::Role;

use super::Axes;
use crate::sheet;

/// An entry of `overlays`.
pub(super) struct Request<'a> {
    pub(super) node: &'a Node,
    pub(super) file: &'a Node,
    pub(super) path: PathBuf,
    pub(super) axes: &'a Axes,
}

/// The columns to draw, each by its index.
pub(super) struct Selection {
    pub(super) x: usize,
    /// Each column of values, with the index of the plot's result that it shows.
    pub(super) y: Vec<(usize, usize)>,
    /// Whether each of those columns is a curve of its own, which is labelled with its name.
    pub(super) names_y: bool,
    pub(super) by: Vec<usize>,
}

impl Request<'_> {
    /// An error whose message goes on after the file's name.
    pub(super) fn error(&self, message: impl Display) -> BadInput {
        self.node.error(format!("{} {message}", self.file))
    }

    /// The user's label, or else `default`, or else the file's name.
    pub(super) fn label(&self, default: Option<&str>) -> Result<String, BadInput> {
        let stem = self.path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(self.node.get("label").map_or(Ok(default.unwrap_or(&stem)), Node::text)?.to_owned())
    }

    /// Selects among `columns`, which [`sheet::column`] has named. Only if they are `in_order` does x come before y.
    pub(super) fn select(&self, columns: &[String], in_order: bool) -> Result<Selection, BadInput> {
        let known: Vec<usize> = (0..columns.len()).filter(|&at| !columns[at].is_empty()).collect();
        let names: Vec<&str> = known.iter().map(|&at| columns[at].as_str()).collect();
        let only = |is_meant: &dyn Fn(&str) -> bool| {
            let found: Vec<usize> =
                known.iter().copied().filter(|&at| is_meant(&columns[at])).collect();
            (found.len() == 1).then(|| found[0])
        };
        let named = |given: &Node| {
            let name = sheet::column(given.text()?);
            only(&|own| own == name).ok_or_else(|| {
                given.error(format!(
                    "{} has no column {given}; {}",
                    self.file,
                    alternatives(&name, &names)
                ))
            })
        };
        let by_name = |wanted: &str| {
            only(&|own| own == wanted)
                .or_else(|| only(&|own| normalised(own) == normalised(wanted)))
                .or_else(|| only(&|own| known.len() == 2 && is_about(own, wanted)))
        };
        // Of two columns, an axis gets the first that the other axis has not taken.
        let by_place = |axis: usize, taken: Option<usize>, wanted: &str| {
            let column = known.iter().copied().find(|&at| known.len() == 2 && Some(at) != taken);
            let key = ["x", "y"][axis];
            let column = if in_order || taken.is_some() { column } else { only(&|own| own == key) };
            column.filter(|&at| !is_known_quantity(&columns[at])).ok_or_else(|| {
                self.node.error(format!(
                    "the plot's `{key}` is `{wanted}`, but {} has {}; name its column with `{key}`",
                    self.file,
                    quote(&names.join(", "))
                ))
            })
        };
        let all_named = |key: &str| {
            let given = self.node.get(key).map_or(&[][..], Node::elements);
            given.iter().map(named).collect::<Result<Vec<usize>, _>>()
        };
        let Axes { x, y: results } = self.axes;
        let result_of =
            |column: usize| results.iter().position(|own| is_about(&columns[column], own));
        let mut y: Vec<(usize, usize)> = all_named("y")?
            .into_iter()
            .map(|column| (column, result_of(column).unwrap_or(0)))
            .collect();
        let names_y = unique(y.iter().map(|own| own.1)).len() < y.len();
        if y.is_empty() {
            y.extend(
                (0..).zip(results).filter_map(|(result, name)| Some((by_name(name)?, result))),
            );
        }
        let given_x = self.node.get("x").map(named).transpose()?.or_else(|| by_name(x));
        let x = given_x.map_or_else(|| by_place(0, y.first().map(|own| own.0), x), Ok)?;
        if y.is_empty() {
            y.push((by_place(1, Some(x), &results[0])?, 0));
        }
        Ok(Selection { x, y, names_y, by: all_named("by")? })
    }
}

/// A heading without its struct, its punctuation and its unit, so that "Eb/N0 (dB)" and `results.EbNo` are `ebn0_db`.
fn normalised(heading: &str) -> String {
    let field = heading.rsplit('.').find(|part| !part.is_empty()).unwrap_or_default();
    let letters: String =
        sheet::own_name(field).chars().filter(char::is_ascii_alphanumeric).collect();
    letters.trim_end_matches("db").replace("no", "n0")
}

/// The known quantities that a heading mentions, as `BLER_SC` mentions the TEP.
fn quantities(heading: &str) -> Vec<String> {
    let spelled = heading
        .replace("bit error", "ber ")
        .replace("block error", "tep ")
        .replace("frame error", "tep ");
    let words: Vec<&str> = spelled.split(|own: char| !own.is_alphanumeric()).collect();
    let is_known = |name: &String| {
        ["ebn0", "esn0"].contains(&name.as_str())
            || Role::columns(|_| true).any(|own| normalised(own) == *name)
    };
    let phrases = (1..=3).flat_map(|length| words.windows(length));
    unique(phrases.map(|phrase| normalised(&phrase.join("_"))).filter(is_known))
}

fn is_about(heading: &str, column: &str) -> bool {
    normalised(heading) == normalised(column) || quantities(heading) == [normalised(column)]
}

/// Whether a heading names a known quantity. Such a column is never assigned to an axis by its position alone.
pub(super) fn is_known_quantity(heading: &str) -> bool {
    ["n", "k"].contains(&normalised(heading).as_str()) || !quantities(heading).is_empty()
}
