//! Bit strings, packed 64 to a word.

use std::fmt;
use std::str::FromStr;

use numerics::signs::bit;

use crate::InputError;

/// A string of bits. Bit i is bit `i % 64` of word `i / 64`; in text, bit 0 comes first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Bits {
    len: usize,
    words: Vec<u64>,
}

impl Bits {
    /// `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Self { len, words: vec![0; len.div_ceil(64)] }
    }

    /// `len` independent, uniform bits.
    pub fn random<R: rand::Rng + ?Sized>(len: usize, rng: &mut R) -> Self {
        let mut bits = Self::zeros(len);
        bits.randomise(rng);
        bits
    }

    /// The number of bits.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no bits.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Bit `index`.
    ///
    /// # Panics
    /// If `index` is not below the length.
    #[inline]
    pub fn get(&self, index: usize) -> bool {
        assert!(index < self.len, "bit {index} of {}", self.len);
        bit(&self.words, index)
    }

    /// Sets bit `index`.
    ///
    /// # Panics
    /// If `index` is not below the length.
    #[inline]
    pub fn set(&mut self, index: usize, value: bool) {
        assert!(index < self.len, "bit {index} of {}", self.len);
        let word = &mut self.words[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(value) << (index % 64);
    }

    /// The bits in order.
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = bool> + ExactSizeIterator + Clone + '_ {
        (0..self.len).map(|index| bit(&self.words, index))
    }

    /// The packed form. Unused bits of the last word are zero.
    #[inline]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Overwrites the bits with the start of a packed string, which counts as zero past its end.
    #[inline]
    pub fn assign(&mut self, words: &[u64]) {
        self.fill_with(|index| words.get(index).copied().unwrap_or(0));
    }

    /// Overwrites the bits with independent, uniform ones.
    pub fn randomise<R: rand::Rng + ?Sized>(&mut self, rng: &mut R) {
        self.fill_with(|_| rng.next_u64());
    }

    #[inline]
    fn fill_with(&mut self, mut source: impl FnMut(usize) -> u64) {
        for (index, word) in self.words.iter_mut().enumerate() {
            *word = source(index) & u64::MAX >> (64 * index + 64).saturating_sub(self.len);
        }
    }

    /// The packed form, for writing. The caller must leave the unused bits of the last word zero.
    #[doc(hidden)]
    #[inline]
    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    /// As [`Bits::words_mut`] after a change of length, for a caller that writes every word.
    #[doc(hidden)]
    #[inline]
    pub fn words_to_overwrite(&mut self, len: usize) -> &mut [u64] {
        if len != self.len {
            self.reset(len);
        }
        &mut self.words
    }

    /// Keeps the first `len` bits. Those after them in their last word must be zero.
    #[doc(hidden)]
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = len;
        self.words.truncate(len.div_ceil(64));
    }

    /// Makes this a string of `len` zeros, without allocating if the capacity suffices.
    #[inline]
    pub fn reset(&mut self, len: usize) {
        self.len = len;
        self.words.clear();
        self.words.resize(len.div_ceil(64), 0);
    }
}

impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut packed = Self::default();
        for bit in bits {
            if packed.len % 64 == 0 {
                packed.words.push(0);
            }
            packed.words[packed.len / 64] |= u64::from(bit) << (packed.len % 64);
            packed.len += 1;
        }
        packed
    }
}

impl FromStr for Bits {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        text.chars()
            .map(|character| match character {
                '0' | '1' => Ok(character == '1'),
                other => Err(InputError::NotABit(other)),
            })
            .collect()
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.iter().map(|bit| if bit { '1' } else { '0' }).collect::<String>())
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Bits({self})")
    }
}
