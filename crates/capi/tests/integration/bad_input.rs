//! Every mistake that the library can see is an error with a reason.

use std::ffi::CStr;
use std::ptr::{null, null_mut};

use polarguard::*;

use crate::{Handle, last_error};

const CODE: &str = "code = { n = 32, k = 8, crc = 'nr-crc6', construction = 'nr' }\n";

#[track_caller]
fn assert_refused(status: i32, words: &str) {
    assert!(status == -1 && last_error().contains(words), "{status}: {}", last_error());
}

#[test]
fn a_bad_code_file_gives_null_and_the_reason() {
    for (text, words) in [
        (null(), "NULL"),
        (c"\xFF".as_ptr(), "UTF-8"),
        (c"code = { n = 32, k = 40, construction = 'nr' }".as_ptr(), "code.k"),
    ] {
        assert!(
            unsafe { polarguard_new(text) }.is_null() && last_error().contains(words),
            "{}",
            last_error()
        );
    }
    assert!(unsafe { polarguard_open(c"missing.toml".as_ptr()) }.is_null());
    assert!(last_error().contains("missing.toml"));
    std::thread::spawn(|| assert_eq!(last_error(), "")).join().unwrap();
}

#[test]
fn bad_arguments_are_refused_and_the_codec_goes_on() {
    let handle = Handle::new(CODE);
    let (codec, mut out, mut llrs) = (handle.codec, handle.outputs(40), vec![1.0; 40 * 32]);
    let (bits, flags, ratios) = out.at(0, 8);
    let (values, mut word) = (llrs.as_ptr(), [0; 32]);
    unsafe {
        assert_refused(
            polarguard_decode_f32(null_mut(), values, 1, bits, flags, ratios),
            "`codec`",
        );
        assert_refused(polarguard_decode_f32(codec, null(), 1, bits, flags, ratios), "`llrs`");
        assert_refused(
            polarguard_decode_f32(codec, values, 1, bits, null_mut(), ratios),
            "`accepted`",
        );
        assert_refused(
            polarguard_decode_f32(codec, values, usize::MAX, bits, flags, ratios),
            "count",
        );
        assert_refused(
            polarguard_decode_f32(codec, values.byte_add(1), 1, bits, flags, ratios),
            "aligned",
        );
        assert_refused(
            polarguard_decode_i8(codec, [1; 32].as_ptr(), 1, 0.0, bits, flags, ratios),
            "`scale`",
        );
        assert_refused(
            polarguard_decode_word(codec, [1; 32].as_ptr(), 32, bits, flags, ratios),
            "takes LLRs",
        );
        assert_refused(
            polarguard_decode_samples(codec, values, values, 0.0, bits, flags, ratios),
            "variance",
        );
        assert_refused(
            polarguard_encode(codec, b"01100110".as_ptr(), 1, word.as_mut_ptr()),
            "byte 0 of `messages` is 48",
        );
        assert_eq!(polarguard_decode_f32(codec, null(), 0, null_mut(), null_mut(), null_mut()), 0);
        assert_eq!([polarguard_n(null()), polarguard_k(null())], [0, 0]);
        polarguard_free(null_mut());
    }
    llrs[35 * 32 + 3] = f32::NAN;
    assert_refused(handle.decode(&llrs, &mut out), "value 1123 ");
    assert_eq!(handle.decode(&llrs[..32], &mut out), 0);
    assert_eq!((&out.messages[..8], out.accepted[0]), (&[0; 8][..], 1));
}

#[test]
fn a_detector_without_its_threshold_can_only_encode() {
    let handle = Handle::new(&format!("{CODE}detector = {{ type = 'soft-output' }}"));
    assert_eq!(
        unsafe { polarguard_encode(handle.codec, [0; 8].as_ptr(), 1, [0; 32].as_mut_ptr()) },
        0
    );
    assert_refused(handle.decode(&[1.0; 32], &mut handle.outputs(1)), "log2_threshold");
}

#[test]
fn the_warnings_of_a_code_file_can_be_read() {
    let warnings = |text: &str| {
        let handle = Handle::new(text);
        unsafe { CStr::from_ptr(polarguard_warnings(handle.codec)) }.to_str().unwrap().to_owned()
    };
    assert_eq!(warnings(CODE), "");
    assert!(
        warnings("code = { parity_check = ['110', '011', '101', '110'] }")
            .contains("more rows than columns")
    );
}
