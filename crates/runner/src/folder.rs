//! Writes the output folder: `results.json`, and the CSV files, plots and report made from it.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::Context;
use report::Page;

use crate::results::{RESULTS, Results, Run, Stored};

/// Adds a finished experiment to `results`, and rewrites the folder.
pub(crate) fn store(stored: Stored, results: &mut Results, folder: &Path) -> anyhow::Result<()> {
    write(&folder.join(format!("{}.csv", stored.table.name)), &stored.table.to_csv()?)?;
    results.insert(stored);
    write(&folder.join(RESULTS), &(serde_json::to_string(results)? + "\n"))?;
    draw(&[("", results)], folder)
}

/// Writes the plots and the report of labelled results to `folder`. Experiments of one name share a plot.
pub(crate) fn draw(sources: &[(&str, &Results)], folder: &Path) -> anyhow::Result<()> {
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
    for (name, plot, members, has_tables) in joint.chain(single) {
        let members: Vec<_> = members
            .iter()
            .flat_map(|member| stored().filter(move |(_, stored)| stored.table.name == *member))
            .collect();
        if members.is_empty() || drawn.contains(&name) {
            continue;
        }
        drawn.push(name);
        let svg = page.add_plot(
            name,
            plot,
            &members.iter().map(|&(label, stored)| (label, &stored.table)).collect::<Vec<_>>(),
        )?;
        write(&folder.join(format!("{name}.svg")), svg)?;
        for (label, Stored { run, table, .. }) in members.into_iter().filter(|_| has_tables) {
            let Run { seed, build, simd, threads, ranks, seconds } = run;
            let source = if label.is_empty() { String::new() } else { format!("{label}: ") };
            page.add_table(
                table,
                &format!(
                    "{source}seed {seed}; {build}; {simd}; {ranks} × {threads} threads; {seconds} s"
                ),
            );
        }
    }
    write(&folder.join("report.html"), &page.to_html()?)
}

/// Replaces a file in one step, so that a crash or a full disk leaves the old one whole.
fn write(path: &Path, contents: &str) -> anyhow::Result<()> {
    if fs::read(path).is_ok_and(|old| old == contents.as_bytes()) {
        return Ok(());
    }
    let mut draft = path.as_os_str().to_owned();
    draft.push(".draft");
    let attempt = || {
        let mut file = File::create(&draft)?;
        file.write_all(contents.as_bytes())?;
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    attempt()
        .inspect_err(|_| _ = fs::remove_file(&draft))
        .with_context(|| format!("cannot write {}", path.display()))
}
