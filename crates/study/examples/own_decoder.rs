//! A decoder of one's own: Chase's, which runs SC on every pattern of signs of the weakest LLRs.
//!
//! It finds thresholds and plots them in the folder given as the argument. A second run resumes.

use std::io::Write;
use std::path::Path;

use polar_core::{
    BatchDecoder, Bits, DecodeError, Decoder, DecoderSettings, List, Needs, PolarAlgorithm,
    PolarCode,
};
use study::{Options, Registry, Study};

const CONFIG: &str = r#"
[[experiment]]
name = "thresholds"
kind = "snr-threshold"
code = { n = 32, k = 12, crc = "0x13", construction = "nr" }
channel = { type = "biawgn" }
decoder = { algorithm = "chase", weak_bits = [0, 1, 2, 3] }
target = { tep = 1e-2, uep = 1e-3 }
stop = { precision_db = 0.15 }
plot = { x = "weak_bits" }
"#;

struct Chase(usize);

impl PolarAlgorithm for Chase {
    fn key(&self) -> String {
        format!("chase {}", self.0)
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        if code.blueprint().sent.is_some() {
            return Err(DecodeError::Other("chase needs a code without rate matching".to_owned()));
        }
        let sc = Decoder::new(code, DecoderSettings::list(1).with_simd(needs.simd))?;
        Ok(Box::new(ChaseDecoder { weak_bits: self.0.min(code.n()), code: code.clone(), sc }))
    }
}

struct ChaseDecoder {
    weak_bits: usize,
    code: PolarCode,
    sc: Decoder,
}

impl BatchDecoder for ChaseDecoder {
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let mut weakest: Vec<usize> = (0..llrs.len()).collect();
        weakest.sort_by(|&a, &b| llrs[a].abs().total_cmp(&llrs[b].abs()));
        let strong = llrs[weakest[llrs.len() - 1]].abs();
        let (mut trials, mut codeword) = (llrs.repeat(1 << self.weak_bits), Bits::default());
        for (pattern, trial) in trials.chunks_mut(llrs.len()).enumerate() {
            for (bit, &position) in weakest[..self.weak_bits].iter().enumerate() {
                trial[position] = if pattern >> bit & 1 == 1 { -strong } else { strong };
            }
        }
        lists[0].clear();
        for batch in trials.chunks(self.sc.batch_size() * llrs.len()) {
            for found in self.sc.decode_batch(batch)? {
                self.code.encode_input(found.candidate(0).input, &mut codeword);
                lists[0].push_codeword(&self.code, &codeword, llrs)?;
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let registry = Registry::default().decoder("chase", &["weak_bits"], |keys| {
        Ok(Chase(keys.count("weak_bits", 0..=10, None)?))
    });
    let folder = std::env::args().nth(1).unwrap_or("out/own_decoder".to_owned());
    let tables =
        Study::from_toml(CONFIG, &registry)?.run(&Options::in_folder(Path::new(&folder)))?;
    Ok(writeln!(std::io::stdout(), "{}\nPlots: {folder}/report.html", tables[0].to_text())?)
}
