//! Inter-frame SIMD for noise: the random number generators of several frames advance together in one vector.

use crate::ChannelRng;

/// The number of frames whose noise is drawn together with inter-frame SIMD.
pub const INTER_FRAME_LANES: usize = 8;

type Lanes = [u64; INTER_FRAME_LANES];

/// The proof that AVX-512 may be used, if `simd` asks for it.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn avx512_token(simd: cpu::Simd) -> Option<pulp::x86::V4> {
    pulp::x86::V4::try_new().filter(|_| simd.instruction_set() == cpu::InstructionSet::Avx512)
}

/// The state of xoshiro256++ (Blackman and Vigna) in each lane. A lane gives the draws of its [`ChannelRng`].
pub(crate) struct Generators([Lanes; 4]);

impl Generators {
    #[inline(always)]
    pub(crate) fn load(rngs: &[ChannelRng; INTER_FRAME_LANES]) -> Self {
        let mut state = [[0; INTER_FRAME_LANES]; 4];
        for (lane, rng) in rngs.iter().enumerate() {
            for (words, bytes) in state.iter_mut().zip(rng.state().as_chunks().0) {
                words[lane] = u64::from_le_bytes(*bytes);
            }
        }
        Self(state)
    }

    /// Fills each lane's row with its next draws. `DRAWS` is a multiple of [`INTER_FRAME_LANES`].
    #[inline(always)]
    pub(crate) fn draw<const DRAWS: usize>(
        &mut self,
        simd: cpu::Simd,
        rows: &mut [[u64; DRAWS]; INTER_FRAME_LANES],
    ) {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = avx512_token(simd) {
            return self.draw_avx512(token, rows);
        }
        let _ = simd;
        for (lane, row) in rows.iter_mut().enumerate() {
            let [mut a, mut b, mut c, mut d] = self.0.map(|words| words[lane]);
            for draw in row {
                *draw = a.wrapping_add(d).rotate_left(23).wrapping_add(a);
                (a, b, c, d) = (a ^ b ^ d, a ^ b ^ c, a ^ c ^ b << 17, (b ^ d).rotate_left(45));
            }
            self.0.iter_mut().zip([a, b, c, d]).for_each(|(words, word)| words[lane] = word);
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn draw_avx512<const DRAWS: usize>(
        &mut self,
        token: pulp::x86::V4,
        rows: &mut [[u64; DRAWS]; INTER_FRAME_LANES],
    ) {
        use bytemuck::cast;
        let f = token.avx512f;
        let [mut a, mut b, mut c, mut d] = cast::<_, [std::arch::x86_64::__m512i; 4]>(self.0);
        let (low, high) =
            (cast([0_u64, 8, 1, 9, 2, 10, 3, 11]), cast([4_u64, 12, 5, 13, 6, 14, 7, 15]));
        for first in (0..DRAWS).step_by(INTER_FRAME_LANES) {
            let mut tile = [a; INTER_FRAME_LANES];
            for draws in &mut tile {
                *draws = f._mm512_add_epi64(f._mm512_rol_epi64::<23>(f._mm512_add_epi64(a, d)), a);
                // The truth table 0x96 is the XOR of three bits.
                (a, b, c, d) = (
                    f._mm512_ternarylogic_epi64::<0x96>(a, b, d),
                    f._mm512_ternarylogic_epi64::<0x96>(a, b, c),
                    f._mm512_ternarylogic_epi64::<0x96>(a, c, f._mm512_slli_epi64::<17>(b)),
                    f._mm512_rol_epi64::<45>(f._mm512_xor_si512(b, d)),
                );
            }
            // Three perfect shuffles transpose the tile.
            for _ in 0..3 {
                let before = tile;
                for row in 0..4 {
                    tile[2 * row] = f._mm512_permutex2var_epi64(before[row], low, before[row + 4]);
                    tile[2 * row + 1] =
                        f._mm512_permutex2var_epi64(before[row], high, before[row + 4]);
                }
            }
            for (row, draws) in rows.iter_mut().zip(tile) {
                row[first..][..INTER_FRAME_LANES].copy_from_slice(&cast::<_, Lanes>(draws));
            }
        }
        self.0 = cast([a, b, c, d]);
    }
}
