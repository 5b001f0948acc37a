//! A channel of one's own: BPSK in Gaussian noise, in which a fraction of the samples has ten times the variance.
//!
//! It finds thresholds and plots them in the folder given as the argument. A second run resumes.

use std::io::Write;
use std::path::Path;

use channels::{ChannelError, ChannelFamily, ChannelRng, DynChannel, Level, Simd, fill_gaussian};
use numerics::log_domain::ln_add;
use numerics::{gaussian, signs};
use study::{Options, Registry, Study};

const CONFIG: &str = r#"
[[experiment]]
name = "thresholds"
kind = "snr-threshold"
code = { n = 32, k = 12, crc = "0x13", construction = "nr" }
channel = { type = "impulsive", share = [0.01, 0.03, 0.1] }
decoder = { list_size = 4 }
target = { tep = 1e-5 }
stop = { precision_db = 0.2 }
plot = { x = "share" }
"#;

struct Impulsive(f64);

impl ChannelFamily for Impulsive {
    fn key(&self) -> String {
        format!("impulsive {}", self.0)
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        let Level::EbN0(ebn0) = level else { return Err(ChannelError::Other("give an Eb/N0")) };
        let (variance, cut) = (2.0 / ebn0.mean_llr(rate), gaussian::inverse_tail(self.0) as f32);
        Ok(Box::new(Noise { share: self.0, cut, variance, simd }))
    }

    /// Each bit has one variable for its noise, and one that says whether an impulse hits it. That
    /// is all that rare-event sampling needs.
    fn normals(&self, n: usize) -> Option<usize> {
        Some(2 * n)
    }
}

struct Noise {
    share: f64,
    cut: f32,
    variance: f64,
    simd: Simd,
}

impl DynChannel for Noise {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
        let mut normals = vec![0.0; 2 * llrs.len()];
        fill_gaussian(self.simd, rng, &mut normals);
        self.transmit_normals(codeword, &normals, llrs);
    }

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], llrs: &mut [f32]) {
        let ln_odds = (self.share / (1.0 - self.share) / 10_f64.sqrt()).ln();
        let ln_density = |noise: f64| {
            let exponent = -noise * noise / (2.0 * self.variance);
            ln_add(exponent, ln_odds + exponent / 10.0)
        };
        for (llr, pair) in llrs.iter_mut().zip(normals.chunks(2)) {
            let power = self.variance * if pair[1] > self.cut { 10.0 } else { 1.0 };
            let noise = power.sqrt() * f64::from(pair[0]);
            *llr = (ln_density(noise) - ln_density(noise + 2.0)) as f32;
        }
        signs::negate_where(codeword, llrs);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let registry = Registry::default().channel("impulsive", &["share"], |keys| {
        Ok(Impulsive(keys.number("share", 1e-6..=0.5, None)?))
    });
    let folder = std::env::args().nth(1).unwrap_or("out/own_channel".to_owned());
    let tables =
        Study::from_toml(CONFIG, &registry)?.run(&Options::in_folder(Path::new(&folder)))?;
    Ok(writeln!(std::io::stdout(), "{}\nPlots: {folder}/report.html", tables[0].to_text())?)
}
