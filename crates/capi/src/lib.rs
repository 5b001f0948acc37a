//! The C library `libpolarguard`, which encodes and decodes with the code, the decoder and the detector of a code file.
//!
//! ```c
//! polarguard_codec *codec = polarguard_new("code = { standard = 'nr-pbch' }\ndecoder = { list_size = 8 }");
//! if (!codec || polarguard_decode_f32(codec, llrs, 1, message, &accepted, NULL))
//!     puts(polarguard_last_error());
//! polarguard_free(codec);
//! ```
//!
//! The header `include/polarguard.h` is generated from the functions here. Rust programs should use the crate `config`.

mod codec;
mod error;
// A C function takes raw pointers, and must have an unmangled name. All the work is done by safe code in `codec`.
#[allow(unsafe_code)]
mod exports;
#[allow(unsafe_code)]
mod pointers;

pub use codec::Codec;
pub use exports::*;
