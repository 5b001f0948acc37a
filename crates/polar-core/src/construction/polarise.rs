//! The recursion that every density evolution follows.

use std::ops::Range;

/// The `n` synthetic channels of code bits that are punctured below `kept`, ordinary within it and
/// shortened above it. `combine` gives the worse and the better child of two channels.
pub(super) fn polarise<T: Copy + PartialEq>(
    [punctured, ordinary, shortened]: [T; 3],
    n: usize,
    kept: Range<usize>,
    combine: impl Fn([T; 2]) -> [T; 2],
) -> Vec<T> {
    let mut channels = vec![punctured; kept.start];
    channels.resize(kept.end, ordinary);
    channels.resize(n, shortened);
    polarise_each(channels, combine)
}

/// As [`polarise`], from the channel of each code bit.
pub(super) fn polarise_each<T: Copy + PartialEq>(
    mut channels: Vec<T>,
    combine: impl Fn([T; 2]) -> [T; 2],
) -> Vec<T> {
    let (n, ordinary) = (channels.len(), channels[channels.len() / 2]);
    // Long runs of pairs are equal, so the latest result is cached.
    let mut latest = ([ordinary; 2], combine([ordinary; 2]));
    for half in (0..n.ilog2()).rev().map(|stage| 1 << stage) {
        for block in channels.chunks_exact_mut(2 * half) {
            let (lower, upper) = block.split_at_mut(half);
            for (a, b) in lower.iter_mut().zip(upper) {
                if latest.0 != [*a, *b] {
                    latest = ([*a, *b], combine([*a, *b]));
                }
                [*a, *b] = latest.1;
            }
        }
    }
    channels
}
