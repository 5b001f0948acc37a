//! Errors as return values and messages, since C has neither `Result` nor unwinding.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use channels::ChannelError;
use codes::DecodeError;
use config::BadInput;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("`{0}` is NULL")]
    Null(&'static str),
    #[error("`{0}` is not aligned for its type")]
    Misaligned(&'static str),
    #[error("`{0}` would be larger than the memory; a count is wrong")]
    TooLong(&'static str),
    #[error("`{0}` is not UTF-8 text")]
    NotText(&'static str),
    #[error("byte {index} of `{name}` is {value}, but must be {allowed}")]
    Byte { name: &'static str, index: usize, value: i16, allowed: &'static str },
    #[error("value {0} of `llrs` is NaN; an erasure is written as 0")]
    NotANumber(usize),
    #[error("`scale` must be a finite number other than 0, not {0}")]
    Scale(f32),
    #[error("this decoder takes {0}")]
    Observation(&'static str),
    #[error(transparent)]
    CodeFile(#[from] BadInput),
    #[error(transparent)]
    Channel(#[from] ChannelError),
    #[error(transparent)]
    Decode(#[from] DecodeError),
    #[error("the library failed, which is a fault of its own; free this codec")]
    Panic,
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Text as a C string, which cannot hold a zero byte.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).unwrap_or_default()
}

/// The message of this thread's last failed call.
pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs `work`, and keeps the message of its error or its panic.
#[inline]
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Option<T> {
    let keep = |error: Error| {
        // A thread that is ending has no message any more, and the return value still shows the failure.
        let _ = LAST_ERROR.try_with(|message| message.replace(c_string(&error.to_string())));
    };
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(Err(Error::Panic)).map_err(keep).ok()
}
