//! Reads curves from a user's file, to be drawn over a plot.

mod barred_table;
mod columns;
mod table;
mod variables;

use config::internal::{Data, Node, Workspace};
use config::{BadInput, text};
use report::{Overlay, Plot};

use self::columns::Request;

const MAX_MEBIBYTES: u64 = 256;
const MAX_TABLE_MEBIBYTES: usize = 4;
const MAX_CURVES: usize = 24;

/// x, y and the two ends of y's interval.
type Point = [f64; 4];

/// The columns that a plot draws.
pub(crate) struct Axes {
    pub(crate) x: String,
    pub(crate) y: Vec<String>,
}

/// The curves of a file, each with its label and its points for each result of the plot.
struct Curves<'a> {
    request: &'a Request<'a>,
    all: Vec<(String, Vec<Vec<Point>>)>,
}

impl Curves<'_> {
    /// Adds a point for result `result` to the curve whose label has these parts.
    fn add(&mut self, parts: &[&str], result: usize, point: Point) -> Result<(), BadInput> {
        let parts: Vec<&str> = parts.iter().copied().filter(|part| !part.is_empty()).collect();
        let label = parts.join(", ");
        let index = self.all.iter().position(|curve| curve.0 == label).unwrap_or(self.all.len());
        if index == MAX_CURVES {
            return Err(self.request.error(format!("has over {MAX_CURVES} curves")));
        } else if index == self.all.len() {
            self.all.push((label, vec![Vec::new(); self.request.axes.y.len()]));
        }
        self.all[index].1[result].push(point);
        Ok(())
    }
}

/// Adds the curves of one entry of `overlays`.
pub(crate) fn add(plot: &mut Plot, node: &Node, axes: &Axes) -> Result<(), BadInput> {
    let file = match *node.data {
        Data::Text(_) => node,
        _ => {
            node.entries(&["file", "label", "x", "y", "by"])?;
            node.get("file").ok_or_else(|| node.error("`file` is missing"))?
        }
    };
    let request = Request { node, file, path: file.path()?, axes };
    let mut curves = Curves { request: &request, all: Vec::new() };
    read(&request, &mut curves)?;
    if curves.all.is_empty() {
        return Err(request.error("has no point to draw"));
    }
    for (label, mut results) in curves.all {
        for points in &mut results {
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            points.dedup();
            if let Some(pair) = points.windows(2).find(|pair| pair[0][0] == pair[1][0]) {
                return Err(request.error(format!(
                    "has two values at {}; name the column that tells its curves apart with `by`",
                    pair[0][0]
                )));
            }
        }
        let mut results = axes.y.iter().cloned().zip(results);
        let points = results.next().unwrap_or_default().1;
        let further = results.filter(|(_, points)| !points.is_empty()).collect();
        plot.add_overlay(Overlay { label, points }, further);
    }
    Ok(())
}

fn read(request: &Request<'_>, curves: &mut Curves<'_>) -> Result<(), BadInput> {
    let path = &request.path;
    let bytes = text::bytes_up_to(path, MAX_MEBIBYTES)?;
    let is_saved = Workspace::is_saved(&bytes);
    if !is_saved && bytes.len() > MAX_TABLE_MEBIBYTES << 20 {
        let problem = format!("the file is over the limit of {MAX_TABLE_MEBIBYTES} MiB");
        return Err(BadInput::in_file(path, problem));
    }
    let text = if is_saved { String::new() } else { text::of_bytes(path, &bytes)? };
    if is_saved || path.extension().is_some_and(|own| own == "m") || Workspace::is_script(&text) {
        let workspace =
            Workspace::read(&bytes).map_err(|problem| BadInput::in_file(path, problem))?;
        variables::read(&workspace, request, curves)
    } else {
        table::read(&text, request, curves)
    }
}
