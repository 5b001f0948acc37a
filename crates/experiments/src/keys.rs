//! Codes and decoders in words, for the keys of stored work. A change of wording orphans that work.

use polar_core::{
    Arithmetic, Blueprint, DecoderSettings, OuterCode, PolarCode, Precoding, Segmented,
};

/// Everything about a code.
pub(crate) fn describe(code: &Segmented) -> String {
    let block = |code: &PolarCode| {
        let Blueprint {
            mother_length,
            outer,
            positions,
            padding,
            parity_mask,
            precoding,
            sent,
            shortened,
            ..
        } = code.blueprint();
        let outer = match outer {
            OuterCode::Crc(crc) => crc.to_string(),
            OuterCode::Random { parity_bits, seed } => {
                format!("{parity_bits} random bits from seed {seed}")
            }
            _ => "none".to_owned(),
        };
        let precoding = match precoding {
            Precoding::Convolution(precoder) => precoder.to_string(),
            Precoding::ParityChecks(inputs) => format!("{inputs:?}"),
            Precoding::Systematic => "systematic".to_owned(),
            _ => "none".to_owned(),
        };
        let sent = sent.as_deref().unwrap_or_default();
        format!(
            "{mother_length}, {positions:?}, {outer}, {padding}, {parity_mask}, {precoding}, {sent:?}, {shortened:?}"
        )
    };
    format!(
        "{} bits of {}",
        code.n(),
        code.blocks().iter().map(block).collect::<Vec<_>>().join(" and ")
    )
}

/// Everything about a decoder that changes its lists.
pub(crate) fn describe_decoder(settings: DecoderSettings) -> String {
    format!("list {}, exact {}", settings.list_size, settings.arithmetic == Arithmetic::Exact)
}
