//! The tests of this crate, and the small codes that they share.

mod decoding;
mod encoding;
mod spectra;

use codes::{Bits, OuterCode};

use crate::ConvolutionalCode;
use crate::Termination::{TailBiting, ZeroTail};

fn crc(polynomial: u128) -> OuterCode {
    OuterCode::Crc(codes::Crc::new(polynomial).unwrap())
}

/// Codes whose words can all be listed, with each termination, outer code and kind of rate matching.
fn small_codes() -> Vec<ConvolutionalCode> {
    let random = OuterCode::Random { parity_bits: 2, seed: 1 };
    let codes = [
        ConvolutionalCode::new(&[0o3, 0o1], TailBiting, 5, OuterCode::None, &[]),
        ConvolutionalCode::new(&[0o7, 0o5], ZeroTail, 8, OuterCode::None, &[]),
        ConvolutionalCode::new(&[0o13, 0o17], TailBiting, 7, crc(0xB), &[1, 8, 15]),
        ConvolutionalCode::new(&[0o23, 0o35], TailBiting, 9, OuterCode::None, &[]),
        ConvolutionalCode::new(&[0o53, 0o75], ZeroTail, 6, crc(0x13), &[0, 7, 29]),
        ConvolutionalCode::new(&[0o25, 0o27, 0o33, 0o37, 0o25, 0o6], TailBiting, 2, random, &[]),
        ConvolutionalCode::lte(5, crc(0x7), Some(50)),
        ConvolutionalCode::lte(7, OuterCode::None, Some(17)),
    ];
    codes.map(Result::unwrap).into()
}

/// Every string of `length` bits.
fn strings(length: usize) -> impl Iterator<Item = Bits> {
    (0..1_u32 << length).map(move |value| (0..length).map(|bit| value >> bit & 1 == 1).collect())
}
