//! Buffers that start on a cache line, so that no vector load or store straddles two.

use std::ops::{Deref, DerefMut};

const CACHE_LINE: usize = 64;

/// A slice of fixed length on the heap, whose first element starts a cache line.
#[derive(Debug)]
pub struct Aligned<T> {
    /// Its elements before `start` are padding.
    storage: Vec<T>,
    start: usize,
}

impl<T: Clone> Aligned<T> {
    /// `len` copies of `value`.
    pub fn filled(value: T, len: usize) -> Self {
        let most_padding = CACHE_LINE / size_of::<T>().max(1);
        let mut storage = vec![value; len + most_padding];
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(most_padding);
        storage.truncate(start + len);
        Self { storage, start }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_has_its_length_and_starts_on_a_cache_line() {
        let buffers: Vec<_> = (0..40).map(|len| Aligned::filled(7_u16, len)).collect();
        for (len, buffer) in buffers.iter().enumerate() {
            assert_eq!(**buffer, vec![7; len]);
            assert_eq!(buffer.as_ptr().addr() % CACHE_LINE, 0);
        }
    }
}
