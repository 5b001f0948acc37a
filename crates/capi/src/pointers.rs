//! Turns the pointers of a C caller into references, after every check that is possible.

use std::ffi::{CStr, c_char, c_int};

use crate::codec::{Codec, Outputs};
use crate::error::{Error, guarded};

/// The number of values in `frames` frames, if `pointer` can point to so many.
#[inline]
fn checked_length<T>(
    name: &'static str,
    pointer: *const T,
    [frames, each]: [usize; 2],
) -> Result<usize, Error> {
    let length =
        frames.checked_mul(each).filter(|&own| own <= isize::MAX as usize / size_of::<T>());
    match length {
        None => Err(Error::TooLong(name)),
        Some(1..) if pointer.is_null() => Err(Error::Null(name)),
        Some(1..) if !pointer.is_aligned() => Err(Error::Misaligned(name)),
        Some(length) => Ok(length),
    }
}

/// # Safety
/// `pointer` is null, or points to `shape[0]` frames of `shape[1]` values that nothing changes during the call.
#[inline]
pub(crate) unsafe fn input<'a, T>(
    name: &'static str,
    pointer: *const T,
    shape: [usize; 2],
) -> Result<&'a [T], Error> {
    Ok(match checked_length(name, pointer, shape)? {
        0 => &[],
        // SAFETY: the pointer is aligned and not null, and the caller vouches for the rest.
        length => unsafe { std::slice::from_raw_parts(pointer, length) },
    })
}

/// # Safety
/// `pointer` is null, or points to `shape[0]` frames of `shape[1]` values that nothing else uses during the call.
#[inline]
pub(crate) unsafe fn output<'a, T>(
    name: &'static str,
    pointer: *mut T,
    shape: [usize; 2],
) -> Result<&'a mut [T], Error> {
    Ok(match checked_length(name, pointer, shape)? {
        0 => &mut [],
        // SAFETY: as in `input`.
        length => unsafe { std::slice::from_raw_parts_mut(pointer, length) },
    })
}

/// # Safety
/// As for [`output`], for each of the three arrays.
#[inline]
pub(crate) unsafe fn outputs<'a>(
    [frames, k]: [usize; 2],
    messages: *mut u8,
    accepted: *mut u8,
    log2_ratios: *mut f32,
) -> Result<Outputs<'a>, Error> {
    // SAFETY: the caller vouches for the arrays.
    unsafe {
        Ok(Outputs {
            messages: output("messages", messages, [frames, k])?,
            accepted: output("accepted", accepted, [frames, 1])?,
            log2_ratios: output(
                "log2_ratios",
                log2_ratios,
                [frames, usize::from(!log2_ratios.is_null())],
            )?,
        })
    }
}

/// # Safety
/// `pointer` is null, or points to a string that ends in a zero byte.
pub(crate) unsafe fn text<'a>(
    name: &'static str,
    pointer: *const c_char,
) -> Result<&'a str, Error> {
    if pointer.is_null() {
        return Err(Error::Null(name));
    }
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    unsafe { CStr::from_ptr(pointer) }.to_str().map_err(|_| Error::NotText(name))
}

/// Runs `work` on a codec, and returns 0 or −1.
///
/// # Safety
/// `codec` is null, or a live handle that no other thread is using.
#[inline]
pub(crate) unsafe fn with_codec(
    codec: *mut Codec,
    work: impl FnOnce(&mut Codec) -> Result<(), Error>,
) -> c_int {
    // SAFETY: the caller vouches for the handle.
    let codec = unsafe { codec.as_mut() };
    guarded(|| work(codec.ok_or(Error::Null("codec"))?)).map_or(-1, |()| 0)
}
