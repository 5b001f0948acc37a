//! The NEON implementation of [`Lanes`], on four 128-bit registers. One table lookup reaches all 64 bytes, so any
//! permutation takes four lookups.

// Intrinsics are unsafe to call outside a function that names their feature, even one that the target has.
#![allow(unsafe_code)]

use std::arch::aarch64::*;

use bytemuck::cast;

use super::portable::Portable;
use super::{Lanes, Row};

#[derive(Clone, Copy)]
pub(crate) struct Neon;

/// A vector is stored as plain numbers, which the compiler keeps in registers.
type Vector = [[u16; 8]; 4];

/// Calls an intrinsic that takes and returns only values.
macro_rules! neon {
    ($intrinsic:ident($($argument:expr),*)) => {
        match ($($argument,)*) {
            arguments => neon!(@ $intrinsic, arguments, $($argument),*),
        }
    };
    (@ $intrinsic:ident, $values:ident, $a:expr) => {
        // SAFETY: this module is compiled only for targets that have NEON, and no pointer is passed.
        unsafe { $intrinsic(cast($values.0)) }
    };
    (@ $intrinsic:ident, $values:ident, $a:expr, $b:expr) => {
        // SAFETY: as above.
        unsafe { $intrinsic(cast($values.0), cast($values.1)) }
    };
}

#[inline(always)]
fn each(quarter: impl Fn(usize) -> [u16; 8]) -> Vector {
    [quarter(0), quarter(1), quarter(2), quarter(3)]
}

macro_rules! binary {
    ($($name:ident => $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Vector, b: Vector) -> Vector {
            each(|quarter| cast(neon!($intrinsic(a[quarter], b[quarter]))))
        }
    )*};
}

impl Lanes for Neon {
    type Vector = Vector;
    /// The source of each byte.
    type Shuffle = Vector;
    type Floats = [f32; 16];

    #[inline(always)]
    fn proof(self) -> impl cpu::Proof {
        cpu::Baseline
    }

    binary! {
        add => vaddq_u16;
        sub => vsubq_u16;
        saturating_add => vqaddq_s16;
        saturating_sub => vqsubq_s16;
        saturating_add_u => vqaddq_u16;
        saturating_sub_u => vqsubq_u16;
        min => vminq_s16;
        max => vmaxq_s16;
        min_u => vminq_u16;
        max_u => vmaxq_u16;
        and => vandq_u16;
        or => vorrq_u16;
        xor => veorq_u16;
        greater => vcgtq_s16;
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Vector {
        [[value; 8]; 4]
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> Vector {
        cast([pair; 16])
    }

    #[inline(always)]
    fn abs(self, a: Vector) -> Vector {
        each(|quarter| cast(neon!(vabsq_s16(a[quarter]))))
    }

    #[inline(always)]
    fn shl(self, a: Vector, count: u32) -> Vector {
        each(|quarter| cast(neon!(vshlq_u16(a[quarter], [count as i16; 8]))))
    }

    #[inline(always)]
    fn shr(self, a: Vector, count: u32) -> Vector {
        each(|quarter| cast(neon!(vshlq_u16(a[quarter], [-(count as i16); 8]))))
    }

    /// The compiler turns this into one bit select.
    #[inline(always)]
    fn select(self, mask: Vector, set: Vector, clear: Vector) -> Vector {
        self.xor(clear, self.and(mask, self.xor(set, clear)))
    }

    #[inline(always)]
    fn any(self, a: Vector) -> bool {
        self.max_of_all(a)[0][0] != 0
    }

    #[inline(always)]
    fn max_of_all(self, a: Vector) -> Vector {
        let halves = self.max_u(a, [a[2], a[3], a[0], a[1]]);
        self.splat(neon!(vmaxvq_u16(neon!(vmaxq_u16(halves[0], halves[1])))))
    }

    #[inline(always)]
    fn at_most_u(self, a: Vector, b: Vector) -> u32 {
        let bits = self.and(
            each(|quarter| cast(neon!(vcleq_u16(a[quarter], b[quarter])))),
            self.load(&const { Row::powers() }),
        );
        let half = |first: usize| {
            u32::from(neon!(vaddvq_u16(neon!(vorrq_u16(bits[first], bits[first + 1])))))
        };
        half(0) | half(2) << 16
    }

    #[inline(always)]
    fn swap(self, a: Vector, pattern: usize) -> Vector {
        let within = self.xor(self.load(&const { Row::places(8) }), self.splat(pattern as u16 % 8));
        self.permute::<8>(each(|quarter| a[quarter ^ (pattern / 8)]), &self.shuffle::<8>(within))
    }

    #[inline(always)]
    fn shuffle<const G: usize>(self, places: Vector) -> Vector {
        // A lookup spans one register for groups of up to eight, and otherwise all four.
        let group = self.splat(!(G as u16 - 1) & if G <= 8 { 7 } else { 31 });
        let doubled =
            self.shl(self.or(places, self.and(self.load(&const { Row::places(32) }), group)), 1);
        self.or(self.or(doubled, self.splat(0x0100)), self.shl(doubled, 8))
    }

    #[inline(always)]
    fn permute<const G: usize>(self, a: Vector, shuffle: &Vector) -> Vector {
        if G <= 8 {
            each(|quarter| cast(neon!(vqtbl1q_u8(a[quarter], shuffle[quarter]))))
        } else {
            each(|quarter| cast(neon!(vqtbl4q_u8(a, shuffle[quarter]))))
        }
    }

    #[inline(always)]
    fn add_costs<const R: usize>(
        self,
        sums: &mut [[f32; 8]; R],
        llrs: &[f32; 16],
        words: &[[u16; 8]; R],
    ) {
        let sums: &mut [[f32; 4]] = bytemuck::cast_slice_mut(sums.as_flattened_mut());
        for (sums, words) in sums.iter_mut().zip(words.as_flattened().as_chunks::<4>().0) {
            let mut bits = words.map(u32::from);
            for &[first, second] in llrs.as_chunks().0 {
                // What the two positions cost together, for each value of their two bits.
                let cost = |llr: f32| if llr > 0.0 { llr } else { 0.0 };
                let table =
                    [(-first, -second), (first, -second), (-first, second), (first, second)]
                        .map(|(a, b)| cost(a) + cost(b));
                let bytes = bits.map(|bits| (bits & 3) * 0x0404_0404 + 0x0302_0100);
                *sums = cast(neon!(vaddq_f32(*sums, neon!(vqtbl1q_u8(table, bytes)))));
                bits = bits.map(|bits| bits >> 2);
            }
        }
    }

    #[inline(always)]
    fn add_disagreements(self, sums: [f32; 16], llrs: &[f32; 16], word: u16) -> [f32; 16] {
        Portable.add_disagreements(sums, llrs, word)
    }

    #[inline(always)]
    fn interleave(self, a: Vector, b: Vector) -> [Vector; 2] {
        [
            each(|quarter| cast(neon!(vzip1q_u16(a[quarter], b[quarter])))),
            each(|quarter| cast(neon!(vzip2q_u16(a[quarter], b[quarter])))),
        ]
    }
}
