//! The deprecated decoders and method names against their replacements.
#![allow(deprecated)]

use channels::BiAwgn;
use codes::Codec;
use polar_core::{
    Decoder, DecoderSettings, FrameDecoder, JointPhase, List, Needs, PolarAlgorithm, Segmented,
    SegmentedDecoder, Simd,
};

use crate::{code, db, frame, rng};

/// A code of two blocks and one bit of padding, and the LLRs of two frames.
fn two_frames() -> (Segmented, Vec<f32>) {
    let (block, mut rng) = (code(32, 12, "0xB", 2.0), rng(1));
    let (channel, mut llrs) = (BiAwgn::new(db(1.0), block.rate()).unwrap(), Vec::new());
    for _ in 0..2 {
        llrs.extend((0..2).flat_map(|_| frame(&block, &channel, &mut rng).1));
        llrs.push(1.0);
    }
    (Segmented::new(block.clone(), vec![block], 65).unwrap(), llrs)
}

/// The batch size and the lists of the decoder that a codec builds.
fn by_codec(
    code: &Segmented,
    settings: DecoderSettings,
    needs: Needs,
    llrs: &[f32],
) -> (usize, Vec<List>) {
    let codec = Codec::new(code.to_generic(), settings.into_generic()).unwrap();
    let mut decoder = codec.decoder(needs).unwrap();
    let lists: Vec<List> = decoder.decode_batch(llrs).unwrap().flatten().cloned().collect();
    assert_eq!(lists.len(), 4);
    (decoder.batch_size(), lists)
}

#[test]
fn a_frame_decoder_gives_the_lists_of_a_codec() {
    let ((code, llrs), settings) = (two_frames(), DecoderSettings::list(4));
    let needs = Needs::new(Simd::best(), true).with_margins();
    let mut old = FrameDecoder::new(&code, &settings, needs).unwrap();
    let lists = old.decode_batch(&llrs).unwrap().flatten().cloned().collect();
    assert_eq!((old.batch_size(), lists), by_codec(&code, settings, needs, &llrs));
    assert_eq!(old.frame_length(), 65);
}

#[test]
fn a_segmented_decoder_gives_the_lists_of_a_codec() {
    let ((code, llrs), settings) = (two_frames(), DecoderSettings::list(4).with_soft_output(true));
    let mut old = SegmentedDecoder::new(&code, settings).unwrap();
    let lists = old.decode_batch(&llrs).unwrap().flatten().cloned().collect();
    assert_eq!(
        (old.batch_size(), lists),
        by_codec(&code, settings, Needs::new(Simd::best(), true), &llrs)
    );
    assert!(old.decode_batch(&llrs[1..]).is_err() && old.decode_batch(&[f32::NAN; 65]).is_err());
}

#[test]
fn leads_are_margins() {
    let ((code, llrs), settings) = (two_frames(), DecoderSettings::list(4));
    let decoder = || Decoder::new(code.first(), settings).unwrap();
    assert_eq!(
        decoder().with_leads().decode(&llrs[..32]),
        decoder().with_margins().decode(&llrs[..32])
    );
    for algorithm in [&settings as &dyn PolarAlgorithm, &JointPhase(settings)] {
        assert!(algorithm.gives_leads() && algorithm.gives_margins());
    }
}
