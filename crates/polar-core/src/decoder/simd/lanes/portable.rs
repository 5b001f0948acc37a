//! The portable implementation of [`Lanes`], on a plain array. It runs on any CPU, and the others must match it.

use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

type Vector = [u16; LANES];

#[inline]
fn each(lane: impl Fn(usize) -> u16) -> Vector {
    let mut vector = [0; LANES];
    for (index, value) in vector.iter_mut().enumerate() {
        *value = lane(index);
    }
    vector
}

/// The magnitude of one LLR if its sign disagrees with that bit of `word`.
#[inline]
fn cost(llrs: &[f32; 16], word: u16, position: usize) -> f32 {
    let cost = if word & 1 << position == 0 { -llrs[position] } else { llrs[position] };
    if cost > 0.0 { cost } else { 0.0 }
}

macro_rules! lanewise {
    ($($name:ident: $lane:ty => $operation:expr;)*) => {$(
        #[inline]
        fn $name(self, a: Vector, b: Vector) -> Vector {
            let operation: fn($lane, $lane) -> $lane = $operation;
            each(|lane| operation(a[lane] as $lane, b[lane] as $lane) as u16)
        }
    )*};
}

impl Lanes for Portable {
    type Vector = Vector;
    type Shuffle = Vector;
    type Floats = [f32; 16];

    #[inline]
    fn proof(self) -> impl cpu::Proof {
        cpu::Baseline
    }

    lanewise! {
        add: u16 => u16::wrapping_add;
        sub: u16 => u16::wrapping_sub;
        saturating_add: i16 => i16::saturating_add;
        saturating_sub: i16 => i16::saturating_sub;
        saturating_add_u: u16 => u16::saturating_add;
        saturating_sub_u: u16 => u16::saturating_sub;
        min: i16 => Ord::min;
        max: i16 => Ord::max;
        min_u: u16 => Ord::min;
        max_u: u16 => Ord::max;
        and: u16 => |a, b| a & b;
        or: u16 => |a, b| a | b;
        xor: u16 => |a, b| a ^ b;
        greater: i16 => |a, b| -i16::from(a > b);
    }

    #[inline]
    fn splat(self, value: u16) -> Vector {
        [value; LANES]
    }

    #[inline]
    fn splat_pair(self, pair: u32) -> Vector {
        bytemuck::cast([pair; LANES / 2])
    }

    #[inline]
    fn max_of_all(self, a: Vector) -> Vector {
        [a.into_iter().fold(0, u16::max); LANES]
    }

    #[inline]
    fn add_costs<const R: usize>(
        self,
        sums: &mut [[f32; 8]; R],
        llrs: &[f32; 16],
        words: &[[u16; 8]; R],
    ) {
        for first in (0..16).step_by(2) {
            for (sum, &word) in sums.as_flattened_mut().iter_mut().zip(words.as_flattened()) {
                *sum += cost(llrs, word, first) + cost(llrs, word, first + 1);
            }
        }
    }

    #[inline]
    fn abs(self, a: Vector) -> Vector {
        each(|lane| (a[lane] as i16).unsigned_abs())
    }

    #[inline]
    fn shl(self, a: Vector, count: u32) -> Vector {
        each(|lane| a[lane] << count)
    }

    #[inline]
    fn shr(self, a: Vector, count: u32) -> Vector {
        each(|lane| a[lane] >> count)
    }

    #[inline]
    fn select(self, mask: Vector, set: Vector, clear: Vector) -> Vector {
        each(|lane| set[lane] & mask[lane] | clear[lane] & !mask[lane])
    }

    #[inline]
    fn any(self, a: Vector) -> bool {
        a.iter().fold(0, |any, lane| any | lane) != 0
    }

    #[inline]
    fn at_most_u(self, a: Vector, b: Vector) -> u32 {
        (0..LANES).fold(0, |bits, lane| bits | u32::from(a[lane] <= b[lane]) << lane)
    }

    #[inline]
    fn permute_pair(self, pair: [Vector; 2], places: Vector, _: &Vector) -> Vector {
        each(|lane| pair.as_flattened()[usize::from(places[lane]) % (2 * LANES)])
    }

    #[inline]
    fn interleave(self, a: Vector, b: Vector) -> [Vector; 2] {
        let half = |first: usize| {
            each(|lane| (if lane % 2 == 0 { &a } else { &b })[lane / 8 * 8 + first + lane % 8 / 2])
        };
        [half(0), half(4)]
    }

    #[inline]
    fn swap(self, a: Vector, pattern: usize) -> Vector {
        each(|lane| a[(lane ^ pattern) % LANES])
    }

    #[inline]
    fn shuffle<const G: usize>(self, places: Vector) -> Vector {
        each(|lane| (lane / G * G) as u16 | places[lane])
    }

    #[inline]
    fn permute<const G: usize>(self, a: Vector, shuffle: &Vector) -> Vector {
        each(|lane| a[usize::from(shuffle[lane]) % LANES])
    }

    #[inline]
    fn add_disagreements(self, sums: [f32; 16], llrs: &[f32; 16], word: u16) -> [f32; 16] {
        std::array::from_fn(|lane| sums[lane] + cost(llrs, word, lane))
    }
}
