//! The finite fields GF(2^m).

/// A primitive polynomial for each m from 2 up (Lin and Costello, Error Control Coding, table 2.7).
const PRIMITIVE: [usize; 11] =
    [0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053];

/// A field, whose elements are polynomials in a primitive element α.
#[derive(Debug, Clone)]
pub(crate) struct Field {
    powers: Vec<usize>,
    logarithms: Vec<usize>,
}

impl Field {
    /// The field of `size` elements, if that is a power of two from 4 to 4096.
    pub(crate) fn of_size(size: usize) -> Option<Self> {
        let polynomial = PRIMITIVE.into_iter().find(|own| 1 << own.ilog2() == size)?;
        let times_alpha =
            |&x: &usize| Some(if 2 * x >= size { (2 * x) ^ polynomial } else { 2 * x });
        let powers: Vec<usize> =
            std::iter::successors(Some(1), times_alpha).take(size - 1).collect();
        let mut logarithms = vec![0; size];
        powers.iter().enumerate().for_each(|(exponent, &power)| logarithms[power] = exponent);
        Some(Self { powers, logarithms })
    }

    /// The number of nonzero elements.
    pub(crate) fn period(&self) -> usize {
        self.powers.len()
    }

    /// α to this power.
    pub(crate) fn power(&self, exponent: usize) -> usize {
        self.powers[exponent % self.period()]
    }

    /// The exponent of a nonzero element.
    pub(crate) fn logarithm(&self, element: usize) -> usize {
        self.logarithms[element]
    }

    /// An element times α to this power.
    pub(crate) fn scaled(&self, element: usize, exponent: usize) -> usize {
        if element == 0 { 0 } else { self.power(self.logarithm(element) + exponent) }
    }
}
