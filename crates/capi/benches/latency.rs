//! The time for one frame, through `Receiver` and through the C functions, on the twelve sizes of the ISTC 2025 contest.
//!
//! Each call is timed by itself, with its frame in the cache. The time of reading the clock is subtracted.

#![allow(unsafe_code, reason = "the benchmark calls the C functions")]

use std::error::Error;
use std::ffi::CString;
use std::io::Write;
use std::time::Instant;

use channels::{BiAwgn, ChannelRng, EbN0};
use codes::{Bits, Simd};
use config::{CodecFile, Registry};
use polarguard::{polarguard_decode_f32, polarguard_free, polarguard_new};
use rand::SeedableRng;

/// n, k, the Es/N0 as a ratio at which the contest's winner has a TEP of 1e-3, the CRC, the longest list, and the dB
/// by which the design SNR exceeds that of the channel. The last three were chosen, on other frames, for a TEP no
/// higher than the winner's.
const CASES: [(usize, usize, f64, &str, usize, f64); 12] = [
    (80, 64, 2.559_116, "0x43", 16, 0.0),
    (128, 64, 1.032_690, "0x73", 32, 0.0),
    (160, 128, 2.203_383, "0x19B", 32, 0.0),
    (256, 64, 0.410_147, "0x2CF", 64, 1.0),
    (256, 128, 0.899_435, "0xB85", 64, 0.5),
    (320, 256, 2.056_317, "0x2CF", 16, 0.0),
    (512, 128, 0.361_360, "0xB85", 128, 1.0),
    (512, 256, 0.820_295, "0x1F13", 64, 1.0),
    (640, 512, 1.897_099, "0x1F13", 32, 0.0),
    (1024, 256, 0.333_380, "0x1F13", 64, 1.0),
    (1024, 512, 0.774_408, "0x18005", 64, 0.5),
    (2048, 512, 0.322_062, "0x1F13", 32, 0.5),
];

const FRAMES: usize = 1_000_000;

fn microseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

/// The median, the mean and the 99.9 % quantile.
fn summary(mut times: Vec<f64>) -> [f64; 3] {
    times.sort_by(f64::total_cmp);
    let mean = times.iter().sum::<f64>() / times.len() as f64;
    [times[times.len() / 2], mean, times[times.len() * 999 / 1000]]
}

/// The times of `decode` on the same `frames` as every other call gets, and its number of errors.
fn measure(
    file: &CodecFile,
    channel: BiAwgn,
    frames: usize,
    mut decode: impl FnMut(&[f32], &mut [u8]) -> bool,
) -> Result<([f64; 3], usize), Box<dyn Error>> {
    let (mut rng, mut errors) = (ChannelRng::seed_from_u64(1), 0);
    let (mut llrs, mut decoded) = (vec![0.0; file.code.n()], vec![0; file.code.k()]);
    let clock = summary((0..frames).map(|_| microseconds(|| {})).collect())[0];
    let mut times = Vec::with_capacity(frames);
    for _ in 0..frames {
        let (message, mut is_accepted) = (Bits::random(decoded.len(), &mut rng), false);
        channel.transmit(file.encode(&message)?.words(), &mut rng, &mut llrs);
        times.push(microseconds(|| is_accepted = decode(&llrs, &mut decoded)) - clock);
        errors +=
            usize::from(!is_accepted || !message.iter().map(u8::from).eq(decoded.iter().copied()));
    }
    Ok((summary(times), errors))
}

fn main() -> Result<(), Box<dyn Error>> {
    let frames = if std::env::args().any(|word| word == "--test") { 100 } else { FRAMES };
    let mut out = std::io::stdout();
    writeln!(
        out,
        "| (n, k) | median, µs | mean | 99.9 % | median through C | errors in {frames} |"
    )?;
    for (n, k, esn0, crc, list_size, design_offset) in CASES {
        let ebn0_db = 10.0 * (esn0 * n as f64 / k as f64).log10();
        let text = format!(
            "code = {{ n = {n}, k = {k}, crc = '{crc}', design_ebn0_db = {} }}\n\
            decoder = {{ algorithm = 'adaptive-scl', list_size = {list_size} }}",
            ebn0_db + design_offset
        );
        let file = CodecFile::from_toml(&text, &Registry::default())?;
        let channel = BiAwgn::new(EbN0::from_db(ebn0_db)?, file.code.rate())?;

        let mut receiver = file.receivers(Simd::best(), None)?.preallocated()?;
        let ([median, mean, tail], errors) = measure(&file, channel, frames, |llrs, decoded| {
            let mut is_accepted = false;
            let outcome = receiver.receive_each(llrs, |reception| {
                is_accepted = reception.message.map(|bits| decoded.copy_from_slice(bits)).is_some();
            });
            outcome.is_ok() && is_accepted
        })?;

        let text = CString::new(text)?;
        // SAFETY: the text is a C string.
        let codec = unsafe { polarguard_new(text.as_ptr()) };
        let ([through_c, ..], errors_through_c) =
            measure(&file, channel, frames, |llrs, decoded| {
                let (mut accepted, no_ratios) = (0, std::ptr::null_mut());
                // SAFETY: the slices hold one frame.
                let status = unsafe {
                    polarguard_decode_f32(
                        codec,
                        llrs.as_ptr(),
                        1,
                        decoded.as_mut_ptr(),
                        &raw mut accepted,
                        no_ratios,
                    )
                };
                status == 0 && accepted == 1
            })?;
        // SAFETY: the handle is not used again.
        unsafe { polarguard_free(codec) };
        assert_eq!(errors, errors_through_c);
        writeln!(
            out,
            "| ({n}, {k}) | {median:.2} | {mean:.2} | {tail:.0} | {through_c:.2} | {errors} |"
        )?;
    }
    Ok(())
}
