//! The C functions, called as C calls them.

#![allow(unsafe_code, reason = "the tests call the C functions")]

mod bad_input;
mod header;
mod parts;

use std::ffi::{CStr, CString};

use polarguard::{
    Codec, polarguard_decode_f32, polarguard_free, polarguard_k, polarguard_last_error,
    polarguard_n, polarguard_new,
};

/// A codec that is freed when it is dropped.
struct Handle {
    codec: *mut Codec,
    n: usize,
    k: usize,
}

/// The three output arrays of a decoding function.
struct Outputs {
    messages: Vec<u8>,
    accepted: Vec<u8>,
    ratios: Vec<f32>,
}

impl Handle {
    fn new(text: &str) -> Self {
        let codec = unsafe { polarguard_new(CString::new(text).unwrap().as_ptr()) };
        assert!(!codec.is_null(), "{text}: {}", last_error());
        unsafe { Self { codec, n: polarguard_n(codec), k: polarguard_k(codec) } }
    }

    /// Arrays for so many frames, filled with values that no function writes.
    fn outputs(&self, frames: usize) -> Outputs {
        Outputs {
            messages: vec![7; frames * self.k],
            accepted: vec![7; frames],
            ratios: vec![-7.0; frames],
        }
    }

    fn decode(&self, llrs: &[f32], out: &mut Outputs) -> i32 {
        let (messages, accepted, ratios) = out.at(0, self.k);
        unsafe {
            polarguard_decode_f32(
                self.codec,
                llrs.as_ptr(),
                llrs.len() / self.n,
                messages,
                accepted,
                ratios,
            )
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        unsafe { polarguard_free(self.codec) }
    }
}

impl Outputs {
    /// The pointers to the outputs of one frame and those after it.
    fn at(&mut self, frame: usize, k: usize) -> (*mut u8, *mut u8, *mut f32) {
        (
            self.messages[frame * k..].as_mut_ptr(),
            self.accepted[frame..].as_mut_ptr(),
            self.ratios[frame..].as_mut_ptr(),
        )
    }
}

fn last_error() -> String {
    unsafe { CStr::from_ptr(polarguard_last_error()) }.to_str().unwrap().to_owned()
}
