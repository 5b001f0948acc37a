//! `runner spectrum`.

use std::io::Write;
use std::path::PathBuf;

use polar_core::Term;
use study::Registry;

use super::options::code_file;
use crate::progress::note;

#[derive(clap::Args)]
pub(crate) struct Spectrum {
    /// A TOML file with a `code` table, or - for standard input
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
    /// How many weights to count, from the minimum distance up
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    terms: u32,
    /// The limit on the search, in steps that take about a second each; the counts never depend on the machine
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    effort: u32,
}

impl Spectrum {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let (code, terms) = (code_file(&self.code, registry)?.code, self.terms as usize);
        let spectrum = experiments::spectrum(
            &code,
            terms,
            u64::from(self.effort) * polar_core::Spectrum::EFFORT_STEP,
        );
        let mut out = std::io::stdout().lock();
        writeln!(out, "weight,count,exact")?;
        for Term { weight, count, is_exact, .. } in &spectrum.terms {
            writeln!(out, "{weight},{count},{is_exact}")?;
        }
        let exact = spectrum.terms.iter().filter(|term| term.is_exact).count();
        if exact < terms && spectrum.exact_below <= code.n() {
            note(&format!(
                "warning: the search stopped at weight {}. Every codeword of lower weight is counted, and the count at that weight is a lower bound; raise --effort for more",
                spectrum.exact_below
            ));
        }
        Ok(())
    }
}
