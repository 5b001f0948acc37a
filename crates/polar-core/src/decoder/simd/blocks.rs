//! Floating-point numbers in blocks of 16, so that loops over them compile to vector code.

/// Splits a frame into blocks of 16 LLRs. A shorter frame is copied into `padded`, which must hold zeros.
#[inline(always)]
pub(crate) fn in_blocks<'a>(llrs: &'a [f32], padded: &'a mut [[f32; 16]; 1]) -> &'a [[f32; 16]] {
    if llrs.len() >= 16 {
        return llrs.as_chunks().0;
    }
    padded[0][..llrs.len()].copy_from_slice(llrs);
    padded
}

/// Adds in a fixed order that suits vector code.
#[inline(always)]
pub(crate) fn tree_sum(values: [f32; 16]) -> f32 {
    let eight: [f32; 8] = std::array::from_fn(|lane| values[lane] + values[lane + 8]);
    let four: [f32; 4] = std::array::from_fn(|lane| eight[lane] + eight[lane + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}
