//! The AVX-512 implementation of [`Lanes`], on one 512-bit register.

use std::arch::x86_64::{__m512, __m512i};

use pulp::x86::V4;

use super::{Lanes, Row};

macro_rules! binary {
    ($($name:ident => $set:ident.$intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: __m512i, b: __m512i) -> __m512i {
            self.$set.$intrinsic(a, b)
        }
    )*};
}

impl Lanes for V4 {
    type Vector = __m512i;
    type Shuffle = __m512i;
    type Floats = __m512;

    #[inline(always)]
    fn proof(self) -> impl cpu::Proof {
        self
    }

    binary! {
        add => avx512bw._mm512_add_epi16;
        sub => avx512bw._mm512_sub_epi16;
        saturating_add => avx512bw._mm512_adds_epi16;
        saturating_sub => avx512bw._mm512_subs_epi16;
        saturating_add_u => avx512bw._mm512_adds_epu16;
        saturating_sub_u => avx512bw._mm512_subs_epu16;
        min => avx512bw._mm512_min_epi16;
        max => avx512bw._mm512_max_epi16;
        min_u => avx512bw._mm512_min_epu16;
        max_u => avx512bw._mm512_max_epu16;
        and => avx512f._mm512_and_si512;
        or => avx512f._mm512_or_si512;
        xor => avx512f._mm512_xor_si512;
    }

    #[inline(always)]
    fn splat(self, value: u16) -> __m512i {
        self.avx512f._mm512_set1_epi16(value as i16)
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> __m512i {
        self.avx512f._mm512_set1_epi32(pair as i32)
    }

    #[inline(always)]
    fn max_of_all(self, a: __m512i) -> __m512i {
        bytemuck::cast((*self).max_of_all(bytemuck::cast(a)))
    }

    #[inline(always)]
    fn add_costs<const R: usize>(
        self,
        sums: &mut [[f32; 8]; R],
        llrs: &[f32; 16],
        words: &[[u16; 8]; R],
    ) {
        (*self).add_costs(sums, llrs, words);
    }

    #[inline(always)]
    fn greater(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512bw._mm512_movm_epi16(self.avx512bw._mm512_cmpgt_epi16_mask(a, b))
    }

    #[inline(always)]
    fn abs(self, a: __m512i) -> __m512i {
        self.avx512bw._mm512_abs_epi16(a)
    }

    #[inline(always)]
    fn shl(self, a: __m512i, count: u32) -> __m512i {
        self.avx512bw._mm512_sll_epi16(a, self.sse2._mm_cvtsi32_si128(count as i32))
    }

    #[inline(always)]
    fn shr(self, a: __m512i, count: u32) -> __m512i {
        self.avx512bw._mm512_srl_epi16(a, self.sse2._mm_cvtsi32_si128(count as i32))
    }

    #[inline(always)]
    fn select(self, mask: __m512i, set: __m512i, clear: __m512i) -> __m512i {
        self.avx512bw._mm512_mask_blend_epi16(self.avx512bw._mm512_movepi16_mask(mask), clear, set)
    }

    #[inline(always)]
    fn any(self, a: __m512i) -> bool {
        self.avx512bw._mm512_test_epi16_mask(a, a) != 0
    }

    #[inline(always)]
    fn at_most_u(self, a: __m512i, b: __m512i) -> u32 {
        self.avx512bw._mm512_cmple_epu16_mask(a, b)
    }

    #[inline(always)]
    fn lowest_ones(self, bits: u32, count: u32) -> u32 {
        (*self).lowest_ones(bits, count)
    }

    #[inline(always)]
    fn mask_of(self, bits: u32) -> __m512i {
        self.avx512bw._mm512_movm_epi16(bits)
    }

    #[inline(always)]
    fn permute_pair(self, [a, b]: [__m512i; 2], places: __m512i, _: &__m512i) -> __m512i {
        self.avx512bw._mm512_permutex2var_epi16(a, places, b)
    }

    #[inline(always)]
    fn swap(self, a: __m512i, pattern: usize) -> __m512i {
        let lanes = self.xor(self.load(&const { Row::places(32) }), self.splat(pattern as u16));
        self.avx512bw._mm512_permutexvar_epi16(lanes, a)
    }

    #[inline(always)]
    fn shuffle<const G: usize>(self, places: __m512i) -> __m512i {
        let first_of_group =
            self.and(self.load(&const { Row::places(32) }), self.splat(!(G as u16 - 1)));
        self.or(places, first_of_group)
    }

    #[inline(always)]
    fn permute<const G: usize>(self, a: __m512i, shuffle: &__m512i) -> __m512i {
        self.avx512bw._mm512_permutexvar_epi16(*shuffle, a)
    }

    #[inline(always)]
    fn sum_magnitudes(self, blocks: &[[f32; 16]]) -> ([f32; 16], u32) {
        let f = self.avx512f;
        let (mut sums, mut count) = (f._mm512_setzero_ps(), 0);
        let (one, largest) =
            (f._mm512_set1_epi32(1), f._mm512_set1_epi32(f32::MAX.to_bits() as i32));
        for &block in blocks {
            let magnitudes = f._mm512_abs_ps(bytemuck::cast(block));
            // Subtracting one from the bits makes zero the largest value.
            let below = f._mm512_sub_epi32(bytemuck::cast(magnitudes), one);
            let counted = f._mm512_cmplt_epu32_mask(below, largest);
            sums = f._mm512_mask_add_ps(sums, counted, sums, magnitudes);
            count += counted.count_ones();
        }
        (bytemuck::cast(sums), count)
    }

    #[inline(always)]
    fn add_disagreements(self, sums: __m512, llrs: &[f32; 16], word: u16) -> __m512 {
        let (f, llrs) = (self.avx512f, bytemuck::cast(*llrs));
        let zero = f._mm512_setzero_ps();
        let costs = f._mm512_mask_sub_ps(llrs, !word, zero, llrs);
        f._mm512_add_ps(sums, f._mm512_max_ps(costs, zero))
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        [self.avx512bw._mm512_unpacklo_epi16(a, b), self.avx512bw._mm512_unpackhi_epi16(a, b)]
    }
}
