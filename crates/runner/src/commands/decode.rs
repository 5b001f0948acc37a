//! `runner decode`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use study::{BadInput, Decisions, Receivers, Registry, Rntis, SoftBitCheck};

use super::options::{Processor, code_file};
use crate::frames::{Content, ERASURE, Frames, Layout};
use crate::progress::warn;

/// The number of LLRs that are read for each thread before they are decoded.
const CHUNK: usize = 1 << 17;

/// The number of frames at the start that are also decoded with the opposite sign, to detect a wrong convention.
const SIGN_TRIALS: usize = 16;

#[derive(clap::Args)]
pub(crate) struct Decode {
    /// A TOML file with the tables `code`, `decoder` and `detector`, and for received words `channel`
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
    /// One frame of n LLRs, ln P(0)/P(1), a row, or with insertions or deletions one received word; - for standard input
    llrs: PathBuf,
    /// The LLRs are ln P(1)/P(0), as in Sionna and GNU Radio
    #[arg(long)]
    negate: bool,
    /// Multiplies every value, to make LLRs in nats of fixed-point numbers
    #[arg(long, value_name = "X", value_parser = positive)]
    #[arg(allow_negative_numbers = true, conflicts_with = "hard_bits")]
    llr_scale: Option<f64>,
    /// The values are bits, 0 and 1
    #[arg(long)]
    hard_bits: bool,
    /// The chance that a hard bit is wrong, which scales the ratio and the probability
    #[arg(long, value_name = "P", default_value_t = study::HARD_BIT_CROSSOVER)]
    #[arg(requires = "hard_bits")]
    crossover: f64,
    /// The values are LLRs, even if none is negative
    #[arg(long, conflicts_with = "hard_bits")]
    soft_bits: bool,
    /// For nr-pdcch: the RNTIs to search for, in place of the file's
    #[arg(long, value_name = "any|A,B,...")]
    rnti: Option<Rntis>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    processor: Processor,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.ok_or("give a positive number, such as 0.125; --negate changes the sign")
}

impl Decode {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        // The threads start first, since the Monte Carlo construction uses them.
        let simd = self.processor.start()?;
        let file = code_file(&self.code, registry)?;
        let receivers = file.receivers(simd, self.rnti.as_ref())?;
        let takes_words = receivers.observation().is_sequence();
        if takes_words && (self.negate || self.soft_bits || self.llr_scale.is_some()) {
            let problem = "this channel delivers bits, and --negate, --soft-bits and --llr-scale are for LLRs";
            return Err(BadInput(problem.to_owned()).into());
        } else if !takes_words && receivers.observation() != codes::ObservationKind::Llrs {
            let problem = "`decoder.phase` = \"joint\" takes complex samples and pilots, \
                which this command does not read; \
                use `decode_samples` in Python, or the library";
            return Err(BadInput(problem.to_owned()).into());
        }
        receivers.warning().iter().for_each(|warning| warn(warning));
        let magnitude = study::hard_bit_llr(self.crossover).ok_or_else(|| {
            BadInput(format!("--crossover must lie between 0 and 0.5, not {}", self.crossover))
        })?;
        let content = if takes_words {
            Content::Words
        } else if self.hard_bits {
            Content::HardBits
        } else {
            Content::Llrs
        };
        let (n, k) = (file.code.n(), file.code.k());
        let mut writer = DecisionWriter {
            command: &self,
            receivers: Arc::new(receivers),
            n,
            k,
            magnitude,
            frames: 0,
            has_warned_of_sign: false,
            may_warn_of_scale: !self.hard_bits && self.llr_scale.is_none(),
        };
        self.layout.read(&self.llrs, content, n, |frames| {
            if self.soft_bits {
                frames.check = SoftBitCheck::off();
            }
            writer.stream(frames)
        })
    }
}

struct DecisionWriter<'a> {
    command: &'a Decode,
    receivers: Arc<Receivers>,
    n: usize,
    k: usize,
    /// The LLR of a hard 0.
    magnitude: f32,
    frames: usize,
    has_warned_of_sign: bool,
    /// Whether integer input still needs the warning about its scale.
    may_warn_of_scale: bool,
}

impl DecisionWriter<'_> {
    /// One chunk is decoded and written while the next is read.
    fn stream(&mut self, frames: &mut Frames<'_>) -> anyhow::Result<()> {
        let rnti = if self.command.rnti.is_some() { ",rnti" } else { "" };
        writeln!(std::io::stdout(), "frame,status,message,log2_ratio,probability{rnti}")?;
        let size = CHUNK.max(32 * self.n) * rayon::current_num_threads();
        let receivers = Arc::clone(&self.receivers);
        let mut fill = |values: &mut Vec<f32>| -> Result<bool, BadInput> {
            values.clear();
            while append_frame(frames, &receivers, values)? {
                if values.len() >= size || frames.may_wait() {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let (mut current, mut next) = (Vec::new(), Vec::new());
        let mut more = fill(&mut current);
        while more == Ok(true) {
            let mut written = Ok(());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| written = self.decode_chunk(&mut current));
                more = fill(&mut next);
            });
            written?;
            std::mem::swap(&mut current, &mut next);
        }
        // The frames before a bad row are still decoded.
        self.decode_chunk(&mut current)?;
        Ok(more.map(drop)?)
    }

    /// Brings the values to LLRs in nats, and warns if their scale or their sign seems wrong.
    fn make_llrs(&mut self, llrs: &mut [f32]) -> anyhow::Result<()> {
        let sign = if self.command.negate { -1.0 } else { 1.0 };
        if self.may_warn_of_scale
            && let Some(warning) = self.receivers.scale_warning(llrs)
        {
            warn(&format!(
                "{warning}; give the LLR that 1 stands for with --llr-scale, even if that is 1"
            ));
            self.may_warn_of_scale = false;
        }
        if let Some(scale) = self.command.llr_scale {
            llrs.iter_mut().for_each(|llr| *llr = (f64::from(*llr) * scale) as f32);
        }
        if self.command.hard_bits {
            llrs.iter_mut().for_each(|bit| *bit = sign * self.magnitude * (1.0 - 2.0 * *bit));
        } else if self.command.negate {
            llrs.iter_mut().for_each(|llr| *llr = -*llr);
        }
        let trials = &llrs[..llrs.len().min(SIGN_TRIALS.saturating_sub(self.frames) * self.n)];
        if !self.has_warned_of_sign && self.receivers.prefers_other_sign(trials)? {
            let advice = if self.command.negate { "leave out --negate" } else { "add --negate" };
            warn(&format!(
                "frames that are erased would pass with the opposite sign; {advice}. Sionna and GNU Radio give ln P(1)/P(0)"
            ));
            self.has_warned_of_sign = true;
        } else if self.frames == 0 {
            self.receivers.scrambling_hint(trials)?.iter().for_each(|hint| warn(hint));
        }
        Ok(())
    }

    fn decode_chunk(&mut self, llrs: &mut [f32]) -> anyhow::Result<()> {
        if !self.receivers.observation().is_sequence() {
            self.make_llrs(llrs)?;
        }
        let texts = self
            .receivers
            .decide(llrs, |decisions, first| self.rows(&decisions, self.frames + first))?;
        let mut output = std::io::stdout().lock();
        for text in texts {
            output.write_all(&text?)?;
        }
        self.frames += llrs.len() / self.receivers.frame_length();
        Ok(output.flush()?)
    }

    fn rows(&self, decisions: &Decisions, first: usize) -> std::io::Result<Vec<u8>> {
        let mut text = Vec::with_capacity(decisions.accepted.len() * (self.k + 64));
        for (index, message) in decisions.messages.chunks_exact(self.k).enumerate() {
            write!(text, "{}", first + index)?;
            if decisions.accepted[index] {
                text.extend_from_slice(b",accepted,");
                text.extend(message.iter().map(|bit| b'0' + bit));
            } else {
                text.extend_from_slice(b",erased,");
            }
            for number in [
                six_digits(decisions.log2_ratio[index]),
                (decisions.probability[index] * 1e15).round() / 1e15,
            ] {
                text.push(b',');
                if !number.is_nan() {
                    write!(text, "{:?}", number + 0.0)?;
                }
            }
            match (&self.command.rnti, decisions.rnti[index]) {
                (None, _) => {}
                (Some(_), None) => text.push(b','),
                (Some(_), Some(rnti)) => write!(text, ",{rnti}")?,
            }
            text.push(b'\n');
        }
        Ok(text)
    }
}

/// Appends the next row as a frame for `receivers`. Returns false at the end.
fn append_frame(
    frames: &mut Frames<'_>,
    receivers: &Receivers,
    values: &mut Vec<f32>,
) -> Result<bool, BadInput> {
    let start = values.len();
    let has_row = frames.append_next(values)?;
    if has_row && receivers.observation().is_sequence() {
        let word: Vec<_> =
            values.drain(start..).map(|own| (own != ERASURE).then_some(own == 1.0)).collect();
        receivers.append_word(&word, values)?;
    }
    Ok(has_row)
}

/// Rounds to six significant digits like `Value::rounded`, but in the usual range without formatting and parsing.
fn six_digits(number: f64) -> f64 {
    if (1e-6..1e5).contains(&number.abs()) {
        let scale = 10_f64.powi(5 - number.abs().log10().floor() as i32);
        (number * scale).round_ties_even() / scale
    } else if number.is_finite() {
        report::Value::rounded(number).as_number().unwrap_or(number)
    } else {
        number
    }
}
