//! The codes against their published properties, and the decoders against plain ones.

mod codes;
mod decoders;
mod plain;
mod soft_output;

use std::sync::Arc;

use ::codes::{Bits, BlockCode, Code, CodeRng, Codec, DecodingAlgorithm, List, Needs};
use linear::LinearCode;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

fn random_code(n: usize, k: usize) -> LinearCode {
    let mut rng = CodeRng::seed_from_u64(n as u64);
    LinearCode::from_generator((0..k).map(|_| Bits::random(n, &mut rng)).collect()).unwrap()
}

/// Random messages, and their LLRs on biAWGN.
fn frames(code: &LinearCode, ebn0_db: f64, count: usize) -> (Vec<Bits>, Vec<f32>) {
    let mean = 4.0 * 10_f64.powf(ebn0_db / 10.0) * code.k() as f64 / code.n() as f64;
    let (mut rng, mut llrs) = (CodeRng::seed_from_u64(1), Vec::new());
    let send = |_| {
        let message = Bits::random(code.k(), &mut rng);
        for bit in code.encode(&message).unwrap().iter() {
            let llr = mean + (2.0 * mean).sqrt() * rng.sample::<f64, _>(StandardNormal);
            llrs.push(if bit { -llr } else { llr } as f32);
        }
        message
    };
    ((0..count).map(send).collect(), llrs)
}

fn decode(
    code: &LinearCode,
    algorithm: impl DecodingAlgorithm + 'static,
    needs: Needs,
    llrs: &[f32],
) -> Vec<List> {
    let codec = Codec::new(Code::new(code.clone()).unwrap(), Arc::new(algorithm)).unwrap();
    let (mut decoder, mut lists) = (codec.decoder(needs).unwrap(), Vec::new());
    for batch in llrs.chunks(decoder.batch_size() * code.n()) {
        lists.extend(decoder.decode_batch(batch).unwrap().flatten().cloned());
    }
    lists
}
