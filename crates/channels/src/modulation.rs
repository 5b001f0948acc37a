//! Mapping and demapping of symbols, one real dimension at a time.

/// How bits become symbols of unit mean energy, as in 3GPP TS 38.211, clause 5.1. The even bits of a symbol set its
/// real part and the odd ones its imaginary part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Modulation {
    /// One bit per symbol.
    Bpsk,
    /// Two bits per symbol.
    Qpsk,
    /// Four bits per symbol.
    Qam16,
    /// Six bits per symbol.
    Qam64,
    /// Eight bits per symbol.
    Qam256,
}

/// How a symbol becomes LLRs. The two agree for BPSK and QPSK.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Demapper {
    /// The LLR sums the likelihoods of all symbols with each value of the bit.
    #[default]
    Exact,
    /// The LLR uses only the nearest symbol with each value of the bit.
    MaxLog,
}

impl Modulation {
    /// Every modulation, with its name in configs.
    pub const ALL: [(&str, Self); 5] = [
        ("bpsk", Self::Bpsk),
        ("qpsk", Self::Qpsk),
        ("16qam", Self::Qam16),
        ("64qam", Self::Qam64),
        ("256qam", Self::Qam256),
    ];

    /// The number of bits of a symbol.
    pub fn bits(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
            Self::Qam256 => 8,
        }
    }

    /// The number of real dimensions of a symbol.
    pub fn dimensions(self) -> usize {
        self.bits().min(2)
    }

    /// The amplitude in one dimension for each label, whose lowest bit is the first.
    pub fn amplitudes(self) -> Vec<f32> {
        let bits = self.bits() / self.dimensions();
        let scale =
            (self.dimensions() as f32 * ((1 << (2 * bits)) - 1) as f32 / 3.0).sqrt().recip();
        let nested = |label: usize| {
            (0..bits).rev().fold(0.0, |inner, bit| {
                (1.0 - 2.0 * (label >> bit & 1) as f32) * ((1 << (bits - 1 - bit)) as f32 - inner)
            })
        };
        (0..1 << bits).map(|label| nested(label) * scale).collect()
    }
}

impl Demapper {
    /// The LLRs of the bits of one dimension, from y = `gain`·x + z with z of unit variance.
    pub(crate) fn llrs(self, amplitudes: &[f32], gain: f32, y: f32) -> [f32; 4] {
        let (mut distances, mut llrs) = ([0.0; 16], [0.0; 4]);
        distances
            .iter_mut()
            .zip(amplitudes)
            .for_each(|(distance, x)| *distance = 0.5 * (y - gain * x).powi(2));
        for (bit, llr) in llrs.iter_mut().enumerate().take(amplitudes.len().ilog2() as usize) {
            let [zero, one] = [0, 1].map(|value| {
                // The labels that have this value at this bit, in ascending order.
                let below = (1 << bit) - 1;
                let own = (0..amplitudes.len() / 2)
                    .map(|rest| distances[(rest & !below) << 1 | value << bit | rest & below]);
                let nearest = own.clone().fold(f32::INFINITY, f32::min);
                let others = own.map(|distance| nearest - distance).filter(|&gap| gap > -17.0);
                if self == Self::Exact {
                    // The nearest point's term is 1, and is often the only one.
                    let sum: f32 = others.map(|gap| if gap == 0.0 { 1.0 } else { gap.exp() }).sum();
                    if sum == 1.0 { nearest } else { nearest - sum.ln() }
                } else {
                    nearest
                }
            });
            *llr = one - zero;
        }
        llrs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_amplitudes_are_those_of_the_standard() {
        let sign = |label: usize, bit: usize| 1.0 - 2.0 * (label >> bit & 1) as f32;
        for (label, amplitude) in Modulation::Qam256.amplitudes().into_iter().enumerate() {
            let expected = sign(label, 0)
                * (8.0 - sign(label, 1) * (4.0 - sign(label, 2) * (2.0 - sign(label, 3))))
                / 170_f32.sqrt();
            assert!((amplitude - expected).abs() < 1e-6);
        }
        assert_eq!(
            Modulation::Qam16
                .amplitudes()
                .iter()
                .map(|x| (x * 10_f32.sqrt()).round())
                .collect::<Vec<_>>(),
            [1.0, -1.0, 3.0, -3.0]
        );
    }
}
