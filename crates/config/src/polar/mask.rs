//! `info_mask` and `frozen_mask`, which have one bit for each input.

use crate::document::{Data, Node};
use crate::error::BadInput;

/// The sizes that the words of a table may have.
const WORD_SIZES: [usize; 5] = [1, 8, 16, 32, 64];

pub(super) struct Mask {
    pub(super) bits: Vec<bool>,
    /// The number of bits in each word, if the mask is a table of words, and otherwise 1.
    pub(super) word_size: usize,
}

impl Mask {
    /// Reads the bits of `length` inputs. Digits start with input 0. In a table of words, as a C program has it, input 0
    /// is the lowest bit of the first word.
    pub(super) fn read(node: &Node, length: usize) -> Result<Self, BadInput> {
        if let Data::Array(items) = &*node.data {
            let word =
                |item: &Node| item.flag().map(u64::from).or_else(|_| item.count(0..=u64::MAX));
            return Self::of_words(
                node,
                &items.iter().map(word).collect::<Result<Vec<_>, _>>()?,
                length,
            );
        }
        let text = node.text()?.to_lowercase();
        if text.matches("0x").count() < 2 {
            return Self::of_digits(node, &text, length);
        }
        let words = text.split(|own: char| own.is_whitespace() || ",;{}[]".contains(own));
        let word = |word: &str| {
            u64::from_str_radix(word.strip_prefix("0x")?.trim_end_matches(['u', 'l']), 16).ok()
        };
        let words: Option<Vec<u64>> = words.filter(|word| !word.is_empty()).map(word).collect();
        Self::of_words(
            node,
            &words.ok_or_else(|| node.expected("words in hex, each after 0x"))?,
            length,
        )
    }

    fn of_words(node: &Node, words: &[u64], length: usize) -> Result<Self, BadInput> {
        let fills = |size: &usize| size * words.len() == length;
        let word_size = WORD_SIZES.into_iter().find(fills).ok_or_else(|| {
            node.error(format!(
                "{} words of 1, 8, 16, 32 or 64 bits do not make the {length} inputs",
                words.len()
            ))
        })?;
        if let Some(word) = words.iter().find(|&&word| u128::from(word) >> word_size != 0) {
            return Err(node.error(format!(
                "{} words for {length} inputs have {word_size} bits each, but {word:#X} has more",
                words.len()
            )));
        }
        let bits =
            words.iter().flat_map(|word| (0..word_size).map(move |bit| word >> bit & 1 == 1));
        Ok(Self { bits: bits.collect(), word_size })
    }

    /// Binary or hex digits, which may stand in groups.
    fn of_digits(node: &Node, text: &str, length: usize) -> Result<Self, BadInput> {
        let text: String =
            text.chars().filter(|&c| !c.is_whitespace() && !"_,".contains(c)).collect();
        let (digits, width) =
            text.strip_prefix("0x").map_or((text.trim_start_matches("0b"), 1), |hex| (hex, 4));
        let digits: Vec<u32> = digits
            .chars()
            .map(|digit| digit.to_digit(1 << width))
            .collect::<Option<_>>()
            .ok_or_else(|| node.expected("binary digits, or hex digits after 0x"))?;
        let bits: Vec<bool> = digits
            .iter()
            .flat_map(|digit| (0..width).rev().map(move |bit| digit >> bit & 1 == 1))
            .collect();
        if bits.len() == length {
            Ok(Self { bits, word_size: 1 })
        } else {
            Err(node.error(format!(
                "it has {} bits, but there are {length} inputs; leading zeros count",
                bits.len()
            )))
        }
    }

    /// The mask as the text of a cell. It is in hex, because a spreadsheet would take binary digits for a number.
    pub(super) fn text(&self) -> String {
        let is_short = self.bits.len() < 4;
        let digits = self
            .bits
            .chunks(4)
            .map(|bits| bits.iter().fold(0, |digit, &bit| digit << 1 | u8::from(bit)));
        let digits: String = digits
            .map(|digit| if is_short { format!("{digit:02b}") } else { format!("{digit:X}") })
            .collect();
        format!("{}{digits}", if is_short { "0b" } else { "0x" })
    }
}
