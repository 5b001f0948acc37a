//! One section of the trellis of a feedforward encoder of rate 1/g.
//!
//! A *state* holds the last ν inputs, the newest in its highest bit. A *branch* is the state with the current input
//! above it, as bit ν. So branch b leaves state b mod 2^ν and enters state ⌊b/2⌋, and its output j is the parity of b
//! under generator j.

use crate::{ConvolutionalError, MAX_GENERATORS, MAX_MEMORY};

#[derive(Debug, Clone)]
pub(crate) struct Trellis {
    pub(crate) generators: Vec<u32>,
    pub(crate) memory: usize,
    /// The distinct outputs of a branch, with generator j in bit j.
    pub(crate) outputs: Vec<u64>,
    /// For each branch, the index of its output in `outputs`. The map is linear over GF(2).
    labels: Vec<u16>,
}

impl Trellis {
    pub(crate) fn new(generators: &[u32]) -> Result<Self, ConvolutionalError> {
        let memory = checked_memory(generators)?;
        let (mut outputs, mut labels) = (vec![0_u64], vec![0_u16]);
        for tap in 0..=memory {
            let taps = generators.iter().rev().map(|generator| u64::from(generator >> tap & 1));
            let output = taps.fold(0, |output, tap| output << 1 | tap);
            let label = outputs.iter().position(|&known| known == output).unwrap_or(outputs.len());
            if label == outputs.len() {
                outputs.extend_from_within(..);
                outputs[label..].iter_mut().for_each(|known| *known ^= output);
            }
            labels.extend_from_within(..);
            labels[1 << tap..].iter_mut().for_each(|known| *known ^= label as u16);
        }
        Ok(Self { generators: generators.to_vec(), memory, outputs, labels })
    }

    #[inline(always)]
    pub(crate) fn states(&self) -> usize {
        1 << self.memory
    }

    /// The branch that an input takes from a state.
    #[inline(always)]
    pub(crate) fn branch(&self, state: usize, input: bool) -> usize {
        usize::from(input) << self.memory | state
    }

    /// The index of a branch's output in `outputs`.
    #[inline(always)]
    pub(crate) fn label(&self, branch: usize) -> usize {
        self.labels[branch].into()
    }
}

/// The memory of the encoder, if the generators describe a usable one.
fn checked_memory(generators: &[u32]) -> Result<usize, ConvolutionalError> {
    if !(2..=MAX_GENERATORS).contains(&generators.len()) {
        return Err(ConvolutionalError::GeneratorCount(generators.len()));
    } else if generators.contains(&0) {
        return Err(ConvolutionalError::ZeroGenerator);
    }
    let taps = generators.iter().fold(0, |taps, generator| taps | generator);
    let (memory, padding) = (taps.ilog2() as usize, taps.trailing_zeros());
    if padding > 0 {
        let unpadded = generators.iter().map(|generator| generator >> padding);
        return Err(ConvolutionalError::Padded(unpadded.collect()));
    } else if !(1..=MAX_MEMORY).contains(&memory) {
        return Err(ConvolutionalError::Memory(memory));
    }
    // This is Massey and Sain's condition.
    match generators.iter().copied().fold(0, common_factor) {
        1 => Ok(memory),
        factor => Err(ConvolutionalError::Catastrophic(factor)),
    }
}

/// The greatest common divisor of two binary polynomials.
fn common_factor(a: u32, b: u32) -> u32 {
    let (low, high) = (a.min(b), a.max(b));
    if low == 0 { high } else { common_factor(low, high ^ low << (high.ilog2() - low.ilog2())) }
}
