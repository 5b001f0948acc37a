//! `runner decode` on a .npy file, beside the decoder alone on the same frames.

use std::hint::black_box;
use std::process::{Command, Stdio};

use channels::{BiAwgn, EbN0};
use criterion::{Criterion, SamplingMode, Throughput};
use polar_core::{Bits, Decoder, DecoderSettings};
use rand::SeedableRng;

/// n, k, the list size and the frames; the CRC is 5G's of 11 bits.
const CASES: [(usize, usize, usize, usize); 4] =
    [(128, 64, 1, 400_000), (128, 64, 8, 400_000), (128, 64, 32, 100_000), (1024, 512, 8, 50_000)];

fn main() -> anyhow::Result<()> {
    let (mut criterion, folder) =
        (Criterion::default().sample_size(10).configure_from_args(), tempfile::tempdir()?);
    let (code_path, llr_path) = (folder.path().join("code.toml"), folder.path().join("llrs.npy"));
    for (n, k, list_size, frames) in CASES {
        let text = format!(
            "code = {{ n = {n}, k = {k}, crc = \"nr-crc11\", construction = \"nr\" }}\ndecoder = {{ list_size = {list_size} }}"
        );
        std::fs::write(&code_path, text)?;
        let code = study::CodecFile::load(&code_path, &study::Registry::default())?.polar()?;
        let (channel, mut llrs) =
            (BiAwgn::new(EbN0::from_db(3.0)?, code.rate())?, vec![0.0; frames * n]);
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for frame in llrs.chunks_mut(n) {
            channel.transmit(code.encode(&Bits::random(k, &mut rng))?.words(), &mut rng, frame);
        }
        let header =
            format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({frames}, {n})}}\n");
        let mut bytes =
            [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
                .concat();
        bytes.extend(llrs.iter().flat_map(|llr| llr.to_le_bytes()));
        std::fs::write(&llr_path, bytes)?;

        let mut group = criterion.benchmark_group(format!("({n}, {k} + 11) L{list_size}"));
        group.throughput(Throughput::Elements(frames as u64)).sampling_mode(SamplingMode::Flat);
        let mut decoder = Decoder::new(code.first(), DecoderSettings::list(list_size))?;
        let batch = decoder.batch_size() * n;
        group.bench_function("decoder", |bencher| {
            bencher.iter(|| {
                llrs.chunks(batch)
                    .for_each(|llrs| assert!(black_box(decoder.decode_batch(llrs)).is_ok()))
            });
        });
        for (name, flags) in
            [("command, one thread", &["--threads", "1"][..]), ("command, all cores", &[])]
        {
            let mut command = Command::new(env!("CARGO_BIN_EXE_runner"));
            command.arg("decode").args([&code_path, &llr_path]).args(flags).stdout(Stdio::null());
            group.bench_function(name, |bencher| {
                bencher.iter(|| assert!(command.status().is_ok_and(|status| status.success())))
            });
        }
        group.finish();
    }
    Ok(())
}
