//! Random frames with every value of the fixed-point decoder, against which a circuit can be tested.

use channels::{BiAwgn, ChannelRng, EbN0};
use codes::{Bits, DecodingAlgorithm, Simd};
use polar_core::{DecoderSettings, FixedPoint, PolarAlgorithm, PolarCode, Trace};
use rand::SeedableRng;

use crate::codec_file::CodecFile;
use crate::error::BadInput;
use crate::receivers::{Decisions, Receivers};
use crate::settings::Reader;

/// The word lengths that `reader` has read, if `decoder` is SCL with them.
pub(crate) fn word_lengths(
    reader: &Reader<'_>,
    decoder: &dyn DecodingAlgorithm,
    list_size: usize,
) -> Result<FixedPoint, BadInput> {
    let [llr, fraction, internal, metric] =
        FixedPoint::RANGES.map(|(name, _)| reader.setting(name).unwrap_or(0.0) as u32);
    let scl = |widths| DecoderSettings::list(list_size).with_fixed_point(widths).key();
    let widths = FixedPoint::new(llr, fraction, internal, metric).ok();
    widths.filter(|&widths| scl(widths) == decoder.key()).ok_or_else(|| {
        let problem = "test vectors need the algorithm `scl` with arithmetic = \"fixed\"";
        reader.error(("decoder", "arithmetic"), problem)
    })
}

/// The source of the frames of one code file on biAWGN.
pub struct TestVectors {
    file: CodecFile,
    /// The code.
    pub code: PolarCode,
    /// The word lengths.
    pub widths: FixedPoint,
    /// The number of paths of a full list.
    pub list_size: usize,
    receivers: Receivers,
    channel: BiAwgn,
    rng: ChannelRng,
}

/// One frame of [`TestVectors`].
pub struct TestFrame {
    /// The k bits of the message.
    pub message: Bits,
    /// The n bits that are sent.
    pub codeword: Bits,
    /// The n LLRs that are received, before quantisation.
    pub llrs: Vec<f32>,
    /// What the decoder makes of them.
    pub trace: Trace,
    /// The detector's verdict.
    pub decision: Decisions,
}

impl TestVectors {
    /// The frames of `seed` at this noise level.
    ///
    /// # Errors
    /// If the code is not one polar block, the decoder is not SCL in fixed point, or the detector lacks its parameter.
    pub fn new(file: &CodecFile, ebn0_db: f64, seed: u64) -> Result<Self, BadInput> {
        let polar = file.polar()?;
        if polar.first().n() != file.code.n() {
            return Err(BadInput("test vectors need a code of one segment".to_owned()));
        }
        let ebn0 = EbN0::from_db(ebn0_db).map_err(bad)?;
        Ok(Self {
            widths: file.fixed_point.clone()?,
            list_size: file.list_size.min(1 << polar.first().info_set().len().min(16)),
            code: polar.first().clone(),
            receivers: file.receivers(Simd::best(), None)?,
            channel: BiAwgn::new(ebn0, file.code.rate()).map_err(bad)?,
            rng: ChannelRng::seed_from_u64(seed),
            file: file.clone(),
        })
    }

    /// Sends and decodes the next frame.
    ///
    /// # Errors
    /// If the decoder fails.
    pub fn next_frame(&mut self) -> Result<TestFrame, BadInput> {
        let message = Bits::random(self.code.k(), &mut self.rng);
        let codeword = self.file.encode(&message).map_err(bad)?;
        let mut llrs = vec![0.0; codeword.len()];
        self.channel.transmit(codeword.words(), &mut self.rng, &mut llrs);
        let decision = self.receivers.decide(&llrs, |own, _| own).map_err(bad)?.remove(0);
        let mut descrambled = llrs.clone();
        if let Some(sequence) = &self.file.scrambling.sequence {
            numerics::signs::negate_where(sequence.words(), &mut descrambled);
        }
        let trace =
            Trace::of(&self.code, self.list_size, self.widths, &descrambled).map_err(bad)?;
        Ok(TestFrame { message, codeword, llrs, trace, decision })
    }
}

fn bad(error: impl ToString) -> BadInput {
    BadInput(error.to_string())
}
