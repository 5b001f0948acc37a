//! The mapping of code bits to the real dimensions and the channel states of a built-in channel.

use channels::{AnyChannel, ChannelFamily, Modulated, RealDimension};

use crate::latent::{LatentChannel, modulation};

/// The kinds of channel whose distribution is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::rare) enum KnownChannel {
    /// Every bit has a variable of its own and sees the same symmetric channel: biAWGN, the BSC and the BEC. For a
    /// joint receiver the phase-noise channel is one of these.
    Symmetric,
    /// QPSK whose LLRs are computed with the pilots' imperfect phase estimate.
    PhaseError,
    /// QAM, fading, or both.
    Modulated(Modulated),
}

impl KnownChannel {
    pub(in crate::rare) fn of(family: &dyn ChannelFamily, latent: &LatentChannel) -> Option<Self> {
        match latent.channel.distribution() {
            Some(AnyChannel::PhaseNoise(_)) if latent.joint.is_none() => Some(Self::PhaseError),
            Some(_) => Some(Self::Symmetric),
            None => modulation(family).map(Self::Modulated),
        }
    }

    /// The number of code bits on which the distribution of one dimension's LLRs depends. With a single bit in a
    /// dimension the noise is measured toward the sent value, so that value does not matter.
    pub(super) fn label_bits(self) -> usize {
        match self {
            Self::Modulated(channel) if channel.modulation.bits() > 2 => {
                channel.modulation.bits() / 2
            }
            Self::PhaseError => 2,
            _ => 0,
        }
    }
}

/// The part of a word's support that falls into one real dimension.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) dimension: usize,
    /// The bits of the dimension's label that belong to the support.
    pub(super) mask: usize,
    /// With a phase error, whether the support holds both bits of the QPSK symbol. One of them then gains the
    /// reliability that the other loses, whatever was sent.
    pub(super) is_paired: bool,
}

pub(super) struct Geometry {
    pub(super) known: KnownChannel,
    /// Dimensions with the same `gain` share a channel state. The phase error is the state of them all.
    pub(super) dimensions: Vec<RealDimension>,
    /// For each code bit and each time that it is sent, its dimension and its bit of the label.
    places: Vec<Vec<(usize, usize)>>,
}

impl Geometry {
    pub(super) fn new(known: KnownChannel, n: usize) -> Self {
        let own = |positions: Vec<usize>| RealDimension { positions, gain: 0 };
        let mut places: Vec<_> = (0..n).map(|position| (position, 0)).collect();
        let dimensions = match known {
            KnownChannel::Symmetric => (0..n).map(|position| own(vec![position])).collect(),
            KnownChannel::PhaseError => {
                places.iter_mut().for_each(|(position, bit)| *bit = *position % 2);
                (0..n).map(|position| own((position & !1..n).take(2).collect())).collect()
            }
            KnownChannel::Modulated(channel) => {
                let dimensions = channel.real_dimensions(n).0;
                for (index, dimension) in dimensions.iter().enumerate() {
                    for (bit, &position) in dimension.positions.iter().enumerate() {
                        places[position] = (index, bit);
                    }
                }
                dimensions
            }
        };
        Self { known, dimensions, places: places.into_iter().map(|place| vec![place]).collect() }
    }

    /// The geometry of a code of `n` bits that is sent in several `transmissions`, each of the bits at some positions
    /// and with channel states of its own.
    pub(super) fn of_rounds<'a>(
        known: KnownChannel,
        n: usize,
        transmissions: impl Iterator<Item = &'a [usize]>,
    ) -> Self {
        let (mut all, mut gains) =
            (Self { known, dimensions: Vec::new(), places: vec![Vec::new(); n] }, 0);
        for sent in transmissions {
            let (own, first) = (Self::new(known, sent.len()), all.dimensions.len());
            for (&position, places) in sent.iter().zip(own.places) {
                let places = places.into_iter().map(|(dimension, bit)| (first + dimension, bit));
                all.places[position].extend(places);
            }
            all.dimensions.extend(own.dimensions.into_iter().map(|dimension| RealDimension {
                positions: dimension.positions.into_iter().map(|place| sent[place]).collect(),
                gain: gains + dimension.gain,
            }));
            if let KnownChannel::Modulated(channel) = known {
                gains += channel.real_dimensions(sent.len()).1;
            }
        }
        all
    }

    /// The units of a word, from the ascending positions of its ones.
    pub(super) fn units(&self, ones: &[u32]) -> Vec<Unit> {
        let units = |&position: &u32| {
            let is_paired = self.known == KnownChannel::PhaseError
                && ones.binary_search(&(position ^ 1)).is_ok();
            let places = self.places[position as usize].iter();
            places.map(move |&(dimension, bit)| Unit { dimension, mask: 1 << bit, is_paired })
        };
        let mut units: Vec<Unit> = ones.iter().flat_map(units).collect();
        units.sort_by_key(|unit| unit.dimension);
        units.dedup_by(|later, kept| {
            let is_same = later.dimension == kept.dimension;
            kept.mask |= if is_same { later.mask } else { 0 };
            is_same
        });
        units
    }

    /// The runs of `units` that share a channel state.
    pub(super) fn groups<'a>(&'a self, units: &'a [Unit]) -> impl Iterator<Item = &'a [Unit]> {
        let state = |unit: &Unit| self.dimensions[unit.dimension].gain;
        units.chunk_by(move |a, b| state(a) == state(b))
    }

    /// A canonical description of a word's units. Words of equal shape have the same pairwise error probability.
    pub(super) fn shape(&self, ones: &[u32]) -> Vec<Vec<(usize, bool)>> {
        let sorted = |group: &[Unit]| {
            let mut kinds: Vec<_> = group.iter().map(|unit| (unit.mask, unit.is_paired)).collect();
            kinds.sort_unstable();
            kinds
        };
        let mut shape: Vec<_> = self.groups(&self.units(ones)).map(sorted).collect();
        shape.sort_unstable();
        shape
    }
}
