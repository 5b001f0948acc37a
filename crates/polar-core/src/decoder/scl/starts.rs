//! The input of a list decoder that starts from several paths, as joint phase estimation and decoding does.

/// Frames whose lists start from several paths, each with LLRs of its own.
///
/// The [unlisted metric](crate::List::unlisted_metric) of such a list is relative to the metric of its best path.
pub(crate) struct Starts<'a> {
    /// The N LLRs of each frame and starting path.
    pub(crate) llrs: &'a [f32],
    /// The initial metric of each frame and starting path, in nats.
    pub(crate) offsets: &'a [f32],
    /// Two sets of N LLRs for each frame, by which the decoded words are scored. The first gives the list's metrics.
    pub(crate) axes: [&'a [f32]; 2],
    /// Receives each word's metric under the second of `axes`.
    pub(crate) across: &'a mut [f64],
}
