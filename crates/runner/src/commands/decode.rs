//! `runner decode`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use report::Value;

use super::options::Processor;
use crate::frames::{Content, Layout};
use study::{CodeFile, Registry};

#[derive(clap::Args)]
pub(crate) struct Decode {
    /// A TOML file with the tables `code`, `decoder` and `detector`
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
    /// One frame of n LLRs, ln P(0)/P(1), a row; or - for standard input
    llrs: PathBuf,
    /// The LLRs are ln P(1)/P(0), as in Sionna
    #[arg(long)]
    negate: bool,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    processor: Processor,
}

impl Decode {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let file = CodeFile::load(&self.code, registry)?;
        let (code, (mut receiver, has_own_statistic)) =
            (&file.code, file.receiver(self.processor.simd()?)?);
        let mut frames = self.layout.open(&self.llrs, Content::Llrs, code.n())?;
        let (mut output, mut llrs, mut frame) =
            (BufWriter::new(std::io::stdout().lock()), Vec::new(), 0_u64);
        writeln!(output, "frame,status,message,log2_ratio,probability")?;
        loop {
            // The frames before a bad row are still decoded.
            let (more, may_wait) = (frames.append_next(&mut llrs), frames.may_wait());
            if matches!(more, Ok(true))
                && !may_wait
                && llrs.len() < receiver.batch_size() * code.n()
            {
                continue;
            }
            if self.negate {
                llrs.iter_mut().for_each(|llr| *llr = -*llr);
            }
            for decision in receiver.receive(&llrs)? {
                let (reading, status) = (
                    decision.reading,
                    if decision.message.is_some() { "accepted" } else { "erased" },
                );
                let message =
                    decision.message.map(|message| message.to_string()).unwrap_or_default();
                // The ratio is the one that the detector tests, if it tests one.
                let ratio = reading.log2_odds().unwrap_or(reading.log2_ratio());
                let ratio = decision.statistic.map_or(Value::Empty, |own| {
                    Value::rounded(if has_own_statistic { own } else { ratio })
                });
                let probability = Value::from(
                    reading.probability().map(|probability| (probability * 1e15).round() / 1e15),
                );
                writeln!(output, "{frame},{status},{message},{ratio},{probability}")?;
                frame += 1;
            }
            llrs.clear();
            if !more? {
                return Ok(output.flush()?);
            } else if may_wait {
                output.flush()?;
            }
        }
    }
}
