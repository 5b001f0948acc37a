//! `runner run`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use experiments::{Cluster, Context, Lab, Store};

use super::Selection;
use crate::config::Config;
use crate::error::BadInput;
use crate::folder;
use crate::journal::{Earlier, Journal};
use crate::kinds::Experiment;
use crate::progress::{Bar, note};
use crate::ranks::{SharedStore, World};
use crate::results::{self, Results, Stored};

#[derive(clap::Args)]
pub(crate) struct Run {
    #[command(flatten)]
    selection: Selection,
    /// The folder for the results; a run resumes from what it holds [default: out/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Delete the folder's stored work and start again; with --only, just do not use it
    #[arg(long)]
    fresh: bool,
    /// Check the config and list its points, without running or writing anything
    #[arg(long)]
    dry_run: bool,
}

/// The output folder, held by one run at a time.
struct Output {
    path: PathBuf,
    journal: Journal,
    results: Results,
}

impl Run {
    pub(crate) fn execute(self) -> anyhow::Result<()> {
        let config = Config::load(&self.selection.config)?;
        let experiments = config.select(&self.selection.only)?;
        if self.dry_run {
            for experiment in experiments {
                writeln!(
                    std::io::stdout(),
                    "{}{} points\n",
                    experiment.plan().to_text(),
                    experiment.points.len()
                )?;
            }
            return Ok(());
        }
        let world = World::join()?;
        self.run(&config, &experiments, &world).inspect_err(|error| world.abort(error))
    }

    fn run(
        &self,
        config: &Config,
        experiments: &[&Experiment],
        world: &World,
    ) -> anyhow::Result<()> {
        let simd = self.selection.start_threads()?;
        let mut output = if world.rank() == 0 { Some(self.open(config)?) } else { None };
        for experiment in experiments {
            let (started, bar) = (
                Instant::now(),
                output.as_ref().map(|_| Bar::new(&experiment.name, experiment.points.len())),
            );
            let store = SharedStore {
                world,
                store: output.as_ref().map_or(&() as &dyn Store, |output| &output.journal),
            };
            let context = Context::default().with_store(&store).with_cluster(world);
            let context = bar.as_ref().map_or(context, |bar| context.with_progress(bar));
            let table =
                experiment.run(&Lab::new(config.seed).with_simd(simd).with_context(context))?;
            drop(bar);

            let Some(output) = &mut output else { continue };
            let run = results::Run {
                seed: config.seed,
                build: format!(
                    "polarguard {} {}-{}",
                    env!("CARGO_PKG_VERSION"),
                    std::env::consts::ARCH,
                    std::env::consts::OS
                ),
                simd: simd.instruction_set().to_string(),
                threads: rayon::current_num_threads(),
                ranks: world.size(),
                seconds: started.elapsed().as_millis() as f64 / 1000.0,
            };
            let text = table.to_text();
            crate::kinds::warnings(&table).iter().for_each(|warning| note(warning));
            let stored = Stored { run, plot: experiment.plot.clone(), table };
            folder::store(stored, &mut output.results, &output.path)?;
            // The results are on disk, so a closed pipe is no reason to skip the other experiments.
            _ = writeln!(std::io::stdout(), "{text}");
        }
        if let Some(output) = output {
            output.results.warnings().for_each(|warning| note(&warning));
            note(&format!("Tables and plots: {}", output.path.join("report.html").display()));
        }
        Ok(())
    }

    fn open(&self, config: &Config) -> anyhow::Result<Output> {
        let stem = self
            .selection
            .config
            .file_stem()
            .filter(|&stem| stem != "-")
            .unwrap_or("stdin".as_ref());
        let path = self.out.clone().unwrap_or_else(|| Path::new("out").join(stem));
        std::fs::create_dir_all(&path).map_err(|error| BadInput::in_file(&path, error))?;
        let earlier = match (self.fresh, self.selection.only.is_empty()) {
            (false, _) => Earlier::Reuse,
            (true, false) => Earlier::Ignore,
            (true, true) => Earlier::Delete,
        };
        let journal = Journal::open(&path, earlier)?;
        let mut results = if earlier == Earlier::Delete { None } else { Results::load(&path)? }
            .unwrap_or_else(Results::empty);
        results.title.clone_from(&config.title);
        results.plots.clone_from(&config.plots);
        Ok(Output { path, journal, results })
    }
}
