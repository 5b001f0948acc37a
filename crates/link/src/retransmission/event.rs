//! One way to deliver a wrong message, as a failure of an ordinary link.
//!
//! After round r the receiver decodes one frame of combined LLRs, so the rare-event methods can sample the frames on
//! which that decoding is wrong. Such a frame counts if the message is delivered in this round, which takes a NACK in
//! every round before it.

use std::ops::Range;
use std::sync::Arc;

use codes::Codec;
use detect::Detector;

use super::{Protocol, Receiver};
use crate::latent::LatentChannel;
use crate::rare::Setup;
use crate::{LinkError, Sent, ThresholdGrid};

/// The event that a wrong message is delivered in one round, either with an ACK or without one.
pub(crate) struct RoundEvent {
    protocol: Arc<Protocol>,
    round: usize,
    threshold: f64,
    pub(crate) is_acknowledged: bool,
    /// Whether the rare-event methods sample only the wrong words that the detector accepts, rather than all of them.
    pub(crate) aims_at_acceptance: bool,
    /// For each round up to this one, its normal variables of the noise and those of the real parts of its fading
    /// gains. A point holds the noise of all rounds, then all real parts and then all imaginary parts, as the point of a
    /// single frame does.
    variables: Vec<[Range<usize>; 2]>,
    latent: LatentChannel,
}

/// The working memory of one thread.
pub(crate) struct Buffers {
    earlier: Receiver,
    normals: Vec<f32>,
}

impl RoundEvent {
    pub(super) fn new(
        protocol: &Arc<Protocol>,
        (round, is_acknowledged): (usize, bool),
        threshold: f64,
        aims_at_acceptance: bool,
    ) -> Self {
        let of_length = |length: usize| {
            let channel = Arc::clone(&protocol.channel);
            LatentChannel::new(&*protocol.family, channel, length, protocol.needs.simd)
        };
        let each: Vec<_> = protocol.lengths()[..=round].iter().copied().map(of_length).collect();
        let noise: usize = each.iter().map(|own| own.gains.start).sum();
        let (mut variables, mut ends) = (Vec::new(), [0, noise]);
        for own in &each {
            let starts = ends;
            ends = [starts[0] + own.gains.start, starts[1] + own.gains.len() / 2];
            variables.push([starts[0]..ends[0], starts[1]..ends[1]]);
        }
        let dimension = each.iter().map(|own| own.dimension).sum();
        let latent = LatentChannel { dimension, gains: noise..dimension, ..each[0].clone() };
        let protocol = Arc::clone(protocol);
        Self { protocol, round, threshold, is_acknowledged, aims_at_acceptance, variables, latent }
    }

    /// The link whose failures include this event.
    pub(super) fn into_setup(self) -> Setup {
        let Protocol { code, rounds, statistic, needs, .. } = &*self.protocol;
        let codec = Codec::unchecked(code.clone(), Arc::clone(&rounds[self.round].decoder));
        let statistic = statistic.clone().unwrap_or_else(|| Detector::Reference.statistic());
        let grid = ThresholdGrid::new(statistic, vec![self.threshold]);
        Setup::new(codec, self.latent.clone(), *needs, grid).for_event(self)
    }

    /// The positions that each round sends, up to this one.
    pub(crate) fn transmissions(&self) -> impl Iterator<Item = &[usize]> {
        self.protocol.rounds[..=self.round].iter().map(|round| &*round.positions)
    }

    pub(crate) fn has_genie(&self) -> bool {
        self.protocol.statistic.is_none()
    }

    pub(crate) fn buffers(&self) -> Result<Buffers, LinkError> {
        Ok(Buffers { earlier: self.protocol.receiver(self.round)?, normals: Vec::new() })
    }

    /// Sends the bits of one round with its variables of `point`.
    fn send(
        &self,
        round: usize,
        bits: &[u64],
        point: &[f32],
        normals: &mut Vec<f32>,
        llrs: &mut [f32],
    ) {
        let ([noise, real], gains) = (self.variables[round].clone(), self.latent.gains.len() / 2);
        point[noise].clone_into(normals);
        normals.extend_from_slice(&point[real.clone()]);
        normals.extend_from_slice(&point[real.start + gains..real.end + gains]);
        self.latent.channel.transmit_normals(bits, normals, llrs);
    }

    /// Writes the LLRs that the receiver has combined after this round.
    pub(crate) fn transmit(
        &self,
        codeword: &[u64],
        point: &[f32],
        buffers: &mut Buffers,
        combined: &mut [f32],
    ) -> Result<(), LinkError> {
        combined.fill(0.0);
        for (round, positions) in self.transmissions().enumerate() {
            buffers.earlier.block.send(codeword, positions, combined, |bits, llrs| {
                self.send(round, bits, point, &mut buffers.normals, llrs);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Calls `stopped` with each of the `slots` whose message gets an ACK before this round, and so never reaches it.
    pub(crate) fn stopped_earlier<'a>(
        &self,
        slots: &[usize],
        (sent, points): (impl Fn(usize) -> &'a Sent, &[f32]),
        buffers: &mut Buffers,
        mut stopped: impl FnMut(usize),
    ) -> Result<(), LinkError> {
        let (Buffers { earlier, normals }, dimension) = (buffers, self.latent.dimension);
        slots.clone_into(&mut earlier.pending);
        let send = |slot: usize, round, bits: &[u64], llrs: &mut [f32]| {
            self.send(round, bits, &points[slot * dimension..][..dimension], normals, llrs);
            Ok(())
        };
        self.protocol.exchange(earlier, self.round, sent, send, |attempt| {
            let is_acknowledged = attempt.is_acknowledged(self.threshold);
            if is_acknowledged {
                stopped(attempt.link);
            }
            is_acknowledged
        })
    }
}
