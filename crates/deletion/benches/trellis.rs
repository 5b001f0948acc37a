//! The time that the trellis decoder takes for one frame.

// The macros of criterion make public items.
#![allow(missing_docs)]

use std::hint::black_box;
use std::sync::Arc;

use channels::{BecDeletion, ChannelRng, DynChannel, Ids};
use codes::{Code, Codec, Needs};
use criterion::{Criterion, criterion_group, criterion_main};
use deletion::Trellis;
use polar_core::{Bits, Construction, OuterCode, PolarCode, Probability};
use rand::SeedableRng;

/// The cost of a frame depends on its received length, so the benchmark cycles through this many.
const FRAMES: usize = 256;

fn measure(
    criterion: &mut Criterion,
    name: &str,
    n: usize,
    channel: &dyn DynChannel,
    algorithm: Trellis,
) {
    let code = PolarCode::new(n, n / 2, OuterCode::None, &Construction::Nr).unwrap();
    let code = Code::new(code.with_bit_reversal(true)).unwrap();
    let codec = Codec::new(code.clone(), Arc::new(algorithm)).unwrap();
    let mut decoder = codec.decoder(Needs::default()).unwrap();
    let (length, mut rng) = (decoder.frame_length(), ChannelRng::seed_from_u64(1));
    let mut frames = vec![0.0; FRAMES * length];
    for frame in frames.chunks_mut(length) {
        let codeword = code.encode(&Bits::random(code.k(), &mut rng)).unwrap();
        channel.transmit(codeword.words(), &mut rng, frame);
    }
    let mut frames = frames.chunks(length).cycle();
    criterion.bench_function(name, |bencher| {
        bencher.iter(|| black_box(decoder.decode_batch(frames.next().unwrap()).unwrap().count()));
    });
}

fn trellis(criterion: &mut Criterion) {
    let ids = Ids::new(0.01, 0.01, 0.01).unwrap();
    measure(criterion, "trellis/ids 0.01, (128, 64), SC", 128, &ids, Trellis::for_ids(1));
    measure(criterion, "trellis/ids 0.01, (128, 64), L = 8", 128, &ids, Trellis::for_ids(8));
    measure(criterion, "trellis/ids 0.01, (1024, 512), SC", 1024, &ids, Trellis::for_ids(1));
    let deletions = BecDeletion::uniform(256, Probability::new(0.1).unwrap(), 8).unwrap();
    let name = "trellis/8 deletions, (256, 128), L = 8";
    measure(criterion, name, 256, &deletions, Trellis::for_bec_deletion(8));
}

criterion_group!(benches, trellis);
criterion_main!(benches);
