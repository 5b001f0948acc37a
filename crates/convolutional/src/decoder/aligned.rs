//! An array that starts at a cache line, so that no vector load or store straddles two.

use std::ops::{Deref, DerefMut};

const LINE_BYTES: usize = 64;

pub(super) struct Aligned {
    padded: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub(super) fn zeros(len: usize) -> Self {
        let most = LINE_BYTES / size_of::<f64>();
        let mut padded = vec![0.0; len + most];
        let start = padded.as_ptr().align_offset(LINE_BYTES).min(most);
        padded.truncate(start + len);
        Self { padded, start }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.padded[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.start..]
    }
}
