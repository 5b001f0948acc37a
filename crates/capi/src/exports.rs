//! The functions of the C library. Their comments, up to the section on safety, go into the header.

use std::ffi::{c_char, c_int};
use std::path::Path;

use channels::Complex64;
use config::{BadInput, CodecFile, Registry};

use crate::codec::Codec;
use crate::error::{Error, guarded, last_error};
use crate::pointers::{input, output, outputs, text, with_codec};

fn new_handle(read: impl FnOnce() -> Result<Result<CodecFile, BadInput>, Error>) -> *mut Codec {
    guarded(|| Ok(Box::new(Codec::new(&read()??)))).map_or(std::ptr::null_mut(), Box::into_raw)
}

/// Makes a codec from the text of a code file, or returns NULL. Paths in the text are relative to the working directory.
///
/// # Safety
/// The pointer is null, or points to a C string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_new(code_file_text: *const c_char) -> *mut Codec {
    // SAFETY: the caller vouches for the string.
    let text = unsafe { text("code_file_text", code_file_text) };
    new_handle(|| Ok(CodecFile::from_toml(text?, &Registry::default())))
}

/// Makes a codec from the code file at `path`, or returns NULL. Paths in the file are relative to its folder.
///
/// # Safety
/// The pointer is null, or points to a C string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_open(path: *const c_char) -> *mut Codec {
    // SAFETY: the caller vouches for the string.
    let path = unsafe { text("path", path) };
    new_handle(|| Ok(CodecFile::load(Path::new(path?), &Registry::default())))
}

/// Frees a codec. NULL is ignored.
///
/// # Safety
/// The pointer is null, or a handle that is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_free(codec: *mut Codec) {
    if !codec.is_null() {
        // SAFETY: a handle comes from `Box::into_raw`, and the caller gives it up.
        drop(unsafe { Box::from_raw(codec) });
    }
}

/// The reason for this thread's last failed call, or an empty string. It is valid until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn polarguard_last_error() -> *const c_char {
    last_error()
}

/// The settings of the code file that are probably mistakes, a line each. The string is valid as long as the codec.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_warnings(codec: *const Codec) -> *const c_char {
    // SAFETY: the caller vouches for the handle.
    unsafe { codec.as_ref() }.map_or(c"", Codec::warnings).as_ptr()
}

/// The bits of a codeword, or 0 for NULL.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_n(codec: *const Codec) -> usize {
    // SAFETY: the caller vouches for the handle.
    unsafe { codec.as_ref() }.map_or(0, |codec| codec.n)
}

/// The bits of a message, without those of the CRC, or 0 for NULL.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_k(codec: *const Codec) -> usize {
    // SAFETY: the caller vouches for the handle.
    unsafe { codec.as_ref() }.map_or(0, |codec| codec.k)
}

/// Encodes `frames` messages of k bits into codewords of n bits.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_encode(
    codec: *mut Codec,
    messages: *const u8,
    frames: usize,
    codewords: *mut u8,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with_codec(codec, |codec| {
            let codewords = output("codewords", codewords, [frames, codec.n])?;
            codec.encode(input("messages", messages, [frames, codec.k])?, codewords)
        })
    }
}

/// Decodes `frames` frames of n LLRs, ln P(0)/P(1). Each frame gets k bits in `messages`, and 1 in `accepted`; an erased
/// frame gets zeros in both. `log2_ratios` may be NULL. Otherwise it gets the statistic that a detector with a threshold
/// tests, or for other detectors log2 of Forney's ratio, and NaN for a frame without a valid word.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_decode_f32(
    codec: *mut Codec,
    llrs: *const f32,
    frames: usize,
    messages: *mut u8,
    accepted: *mut u8,
    log2_ratios: *mut f32,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with_codec(codec, |codec| {
            let outputs = outputs([frames, codec.k], messages, accepted, log2_ratios)?;
            codec.decode(input("llrs", llrs, [frames, codec.n])?, outputs)
        })
    }
}

/// As polarguard_decode_f32, for integers. Each value times `scale` is an LLR in nats, so a negative scale also changes
/// the sign convention.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_decode_i8(
    codec: *mut Codec,
    llrs: *const i8,
    frames: usize,
    scale: f32,
    messages: *mut u8,
    accepted: *mut u8,
    log2_ratios: *mut f32,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with_codec(codec, |codec| {
            let outputs = outputs([frames, codec.k], messages, accepted, log2_ratios)?;
            codec.decode_integers(input("llrs", llrs, [frames, codec.n])?, scale, outputs)
        })
    }
}

/// As polarguard_decode_f32, for integers. Each value times `scale` is an LLR in nats, so a negative scale also changes
/// the sign convention.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_decode_i16(
    codec: *mut Codec,
    llrs: *const i16,
    frames: usize,
    scale: f32,
    messages: *mut u8,
    accepted: *mut u8,
    log2_ratios: *mut f32,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with_codec(codec, |codec| {
            let outputs = outputs([frames, codec.k], messages, accepted, log2_ratios)?;
            codec.decode_integers(input("llrs", llrs, [frames, codec.n])?, scale, outputs)
        })
    }
}

/// Decodes one frame of (n + 1) / 2 QPSK samples of unknown phase, with the outputs of polarguard_decode_f32. A sample is
/// two floats, the real part first. It is exp(j theta) (+-1 +-j) / sqrt(2), with + for bit 0, in complex noise of the
/// variance `n0`. `correlation` is the two parts of the sum of each received pilot times the conjugate of the sent one.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_decode_samples(
    codec: *mut Codec,
    samples: *const f32,
    correlation: *const f32,
    n0: f32,
    message: *mut u8,
    accepted: *mut u8,
    log2_ratio: *mut f32,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with_codec(codec, |codec| {
            let samples = input("samples", samples, [codec.n.div_ceil(2), 2])?;
            let parts = input("correlation", correlation, [1, 2])?;
            let outputs = outputs([1, codec.k], message, accepted, log2_ratio)?;
            codec.decode_samples(
                samples,
                Complex64::new(parts[0].into(), parts[1].into()),
                n0,
                outputs,
            )
        })
    }
}

/// Decodes one word of `length` symbols from a channel with insertions or deletions, with the outputs of
/// polarguard_decode_f32. A symbol is 0, 1, or -1 for an erasure.
///
/// # Safety
/// Each pointer is null, or valid for what is said of it. No other thread is using the codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarguard_decode_word(
    codec: *mut Codec,
    symbols: *const i8,
    length: usize,
    message: *mut u8,
    accepted: *mut u8,
    log2_ratio: *mut f32,
) -> c_int {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        with_codec(codec, |codec| {
            let outputs = outputs([1, codec.k], message, accepted, log2_ratio)?;
            codec.decode_word(input("symbols", symbols, [1, length])?, outputs)
        })
    }
}
