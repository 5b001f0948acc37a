//! Tests of the public interface.

mod adaptive;
mod compat;
mod construction;
mod decoding;
mod dynamic_range;
mod encoding;
mod joint;
mod rate_matched;
mod simd_paths;
mod spectrum;
mod subcodes;
mod tal_vardy;
mod variants;

use channels::DynChannel;
use polar_core::{Bits, Construction, DesignPoint, EbN0, OuterCode, PolarCode, Probability};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

fn db(value: f64) -> EbN0 {
    EbN0::from_db(value).unwrap()
}

fn probability(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

/// A code by the Gaussian approximation; an empty `crc` means none.
fn code(n: usize, k: usize, crc: &str, design_db: f64) -> PolarCode {
    let outer = if crc.is_empty() { OuterCode::None } else { OuterCode::Crc(crc.parse().unwrap()) };
    let design = DesignPoint::biawgn(db(design_db), k as f64 / n as f64);
    PolarCode::new(n, k, outer, &Construction::Gaussian(design)).unwrap()
}

/// A random message and its LLRs.
fn frame(
    code: &PolarCode,
    channel: &impl DynChannel,
    rng: &mut Xoshiro256PlusPlus,
) -> (Bits, Vec<f32>) {
    let message = Bits::random(code.k(), rng);
    let mut llrs = vec![0.0; code.n()];
    channel.transmit(code.encode(&message).unwrap().words(), rng, &mut llrs);
    (message, llrs)
}
