//! Writes the output folder: `results.json`, and the CSV files, plots and report made from it.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use config::BadInput;
use report::{Format, Page, Style, Table};

use crate::error::StudyError;
use crate::storing::results::{RESULTS, Results, Run};

/// Writes `results.json`, the report, and the files of each experiment that `has_changed`. One file that cannot be
/// written does not hold up the others.
pub(crate) fn write_all(
    results: &Results,
    folder: &Path,
    has_changed: impl Fn(&str) -> bool,
) -> Result<(), StudyError> {
    let mut written = Ok(());
    for table in
        results.experiments.iter().map(|own| &own.table).filter(|own| has_changed(&own.name))
    {
        written = written.and(write(&folder.join(format!("{}.csv", table.name)), &table.to_csv()?));
    }
    let path = folder.join(RESULTS);
    let json = serde_json::to_string(results)
        .map_err(|error| StudyError::Write { path: path.clone(), source: error.into() })?;
    written.and(write(&path, &(json + "\n"))).and(draw(&[("", results)], folder, has_changed))
}

/// The results that a run left in its folder.
pub struct Folder(pub(crate) Results);

impl Folder {
    /// Reads `results.json`.
    ///
    /// # Errors
    /// If the folder has no such file, or the file is unreadable, damaged or of another format version.
    pub fn open(path: &Path) -> Result<Self, BadInput> {
        let missing =
            || BadInput::in_file(path, "no results.json here; is it a folder that `run` wrote?");
        Results::load(path)?.map(Self).ok_or_else(missing)
    }

    /// The table of each experiment.
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.0.experiments.iter().map(|stored| &stored.table)
    }

    /// Warnings about tables that are unfinished, or that a fault of an earlier version may have affected.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let unfinished = self.tables().filter_map(|Table { name, rows, .. }| {
            let count = rows.iter().filter(|row| row.is_unfinished()).count();
            (count > 0).then(|| format!("{name}: {count} of {} points are unfinished", rows.len()))
        });
        self.0.warnings().chain(unfinished)
    }

    /// Warnings about characters that a plot cannot show in one of its formats.
    pub fn drawing_warnings(&self) -> impl Iterator<Item = String> {
        self.0.drawing_warnings()
    }

    /// Gives every plot this style, if there is one, and these formats beside its own. Nothing is stored.
    pub fn restyle(&mut self, style: Option<Style>, formats: &[Format]) {
        let single = self.0.experiments.iter_mut().map(|stored| &mut stored.plot);
        for plot in single.chain(self.0.plots.iter_mut().map(|joint| &mut joint.plot)) {
            plot.style = style.unwrap_or(plot.style);
            plot.formats.extend(formats);
        }
    }

    /// Writes the plots and the report of labelled folders to `out`. Experiments of one name share a plot.
    ///
    /// # Errors
    /// If a plot cannot be drawn, or a file cannot be written.
    pub fn draw(sources: &[(&str, &Self)], out: &Path) -> Result<(), StudyError> {
        fs::create_dir_all(out).map_err(|error| StudyError::of_output(out, error))?;
        draw(
            &sources.iter().map(|&(label, folder)| (label, &folder.0)).collect::<Vec<_>>(),
            out,
            |_| true,
        )
    }
}

/// Writes the report, and the plots that show an experiment which `has_changed`.
fn draw(
    sources: &[(&str, &Results)],
    folder: &Path,
    has_changed: impl Fn(&str) -> bool,
) -> Result<(), StudyError> {
    let stored = || {
        sources.iter().flat_map(|&(label, results)| {
            results.experiments.iter().map(move |stored| (label, stored))
        })
    };
    let joint = sources
        .iter()
        .flat_map(|(_, results)| &results.plots)
        .map(|joint| (&joint.name, &joint.plot, &joint.experiments[..], false));
    let single = stored().map(|(_, stored)| {
        (&stored.table.name, &stored.plot, std::slice::from_ref(&stored.table.name), true)
    });

    let title =
        sources.iter().map(|(_, results)| results.title.as_str()).find(|title| !title.is_empty());
    let (mut page, mut drawn) = (Page::new(title.unwrap_or("polarguard results")), Vec::new());
    let mut written = Ok(());
    for (name, plot, members, has_tables) in joint.chain(single) {
        let members: Vec<_> = members
            .iter()
            .flat_map(|member| stored().filter(move |(_, stored)| stored.table.name == *member))
            .collect();
        if members.is_empty() || drawn.contains(&name) {
            continue;
        }
        drawn.push(name);
        let tables: Vec<_> =
            members.iter().map(|&(label, stored)| (label, &stored.table)).collect();
        let svg = page.add_plot(name, plot, &tables)?;
        if tables.iter().any(|(_, table)| has_changed(&table.name)) {
            for (extension, format) in Format::ALL {
                let path = folder.join(format!("{name}.{extension}"));
                if format == Format::Svg {
                    written = written.and(write(&path, svg));
                } else if plot.formats.contains(&format) {
                    written = written.and(write(&path, plot.render(&tables, format)?));
                }
            }
        }
        for (label, stored) in members.into_iter().filter(|_| has_tables) {
            let describe = |Run { seed, build, simd, threads, ranks, seconds }: &Run| {
                format!("seed {seed}; {build}; {simd}; {ranks} × {threads} threads; {seconds} s")
            };
            let runs: Vec<String> = stored.runs().map(|(run, _)| describe(run)).collect();
            let source = if label.is_empty() { String::new() } else { format!("{label}: ") };
            page.add_table(&stored.table, &format!("{source}{}", runs.join(". Merged with ")));
        }
    }
    written.and(write(&folder.join("report.html"), &page.to_html()?))
}

/// Replaces a file in one step, so that a crash or a full disk leaves the old one whole.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), StudyError> {
    let contents = contents.as_ref();
    if fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    let mut draft = path.as_os_str().to_owned();
    draft.push(".draft");
    let attempt = || {
        let mut file = File::create(&draft)?;
        file.write_all(contents)?;
        file.sync_all()?;
        // Windows may refuse to rename a file that is open.
        drop(file);
        fs::rename(&draft, path)
    };
    attempt()
        .inspect_err(|_| _ = fs::remove_file(&draft))
        .map_err(|source| StudyError::Write { path: path.to_owned(), source })
}
