//! The receiver's model of what one code bit produces.

use channels::Ids;

/// The probabilities of the steps of Davey and MacKay's channel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Steps {
    pub(super) insertion: f64,
    pub(super) deletion: f64,
    /// The probability that a step sends the bit, flipped or not.
    pub(super) transmission: f64,
    substitution: f64,
}

impl Steps {
    /// The model of the erasure channel with deletions. Every pattern of deletions that explains a word has the same
    /// number of them, so their probability only scales all likelihoods alike. The same holds for erasures.
    pub(super) const DELETIONS_ONLY: Self =
        Self { insertion: 0.0, deletion: 0.5, transmission: 0.5, substitution: 0.0 };

    pub(super) fn of(channel: Ids) -> Self {
        let [insertion, deletion, substitution] = channel.probabilities();
        Self { insertion, deletion, transmission: 1.0 - insertion - deletion, substitution }
    }

    /// For 0, 1, 2, … symbols, the probabilities that a bit produces given symbols if the last one is +1 or erased
    /// or −1, for each value of the bit.
    pub(super) fn emissions(self) -> impl Iterator<Item = [[f64; 2]; 3]> {
        let (right, wrong) = (1.0 - self.substitution, self.substitution);
        // The probabilities of inserting all of the symbols, and all but the last.
        let inserted = std::iter::successors(Some((1.0, 0.0)), move |&(all, _)| {
            Some((all * self.insertion / 2.0, all))
        });
        inserted.map(move |(all, all_but_last)| {
            [[right, wrong], [0.5, 0.5], [wrong, right]].map(|last| {
                last.map(|last| all * self.deletion + all_but_last * self.transmission * last)
            })
        })
    }

    /// The mean and the variance of the number of symbols that a bit produces: a geometric number of insertions, and
    /// then the bit itself unless it is deleted.
    pub(super) fn length_moments(self) -> (f64, f64) {
        let last = 1.0 - self.insertion;
        let (inserted, sent) = (self.insertion / last, self.transmission / last);
        (inserted + sent, inserted / last + (sent * (1.0 - sent)).max(0.0))
    }
}
