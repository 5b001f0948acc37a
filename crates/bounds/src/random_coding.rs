//! The bounds that rest on the random-coding union argument, and the choice of their parameters.

use std::f64::consts::{LN_2, LOG2_E};

use numerics::log_domain::ln_complement;
use numerics::solve;

use crate::Bound;
use crate::ensemble::{Ensemble, Frame, Integrand, Terms, standard_error};
use crate::evaluation::Evaluation;
use crate::forney_ensemble::Competitors;

/// ln(2^`bits` − 1), the logarithm of the number of competing codewords.
fn ln_competitors(bits: usize) -> f64 {
    bits as f64 * LN_2 + ln_complement(-(bits as f64) * LN_2)
}

/// The test that decides whether the most likely word is accepted. Thresholds are in nats.
#[derive(Debug, Clone, Copy)]
enum Test {
    Outer { parity_bits: usize },
    Density { s: f64, threshold: f64 },
    Margin { threshold: f64 },
    Forney { threshold: f64 },
}

impl Test {
    fn with_threshold(self, threshold: f64) -> Self {
        match self {
            Self::Outer { .. } => self,
            Self::Density { s, .. } => Self::Density { s, threshold },
            Self::Margin { .. } => Self::Margin { threshold },
            Self::Forney { .. } => Self::Forney { threshold },
        }
    }
}

/// The expectations for which importance sampling of `bound` is tuned. A threshold that is still to be chosen is
/// replaced by a guess.
pub(crate) fn integrands(bound: Bound, k: usize, [tep, uep]: [f64; 2]) -> Vec<Integrand> {
    let gap = (tep / uep).ln().max(0.0);
    let union = |bits: usize, margin: f64| Integrand::Union {
        ln_competitors: ln_competitors(bits),
        margin,
    };
    match bound {
        Bound::InfoDensity { s, log2_threshold } => {
            let threshold =
                log2_threshold.map_or(ln_competitors(k) + gap, |bits| bits * LN_2).max(-1e6);
            vec![union(k, 0.0), Integrand::Density { threshold, s }]
        }
        Bound::Margin { log2_threshold } | Bound::ForneyEnsemble { log2_threshold } => {
            let margin = log2_threshold.map_or(gap, |bits| bits * LN_2);
            vec![union(k, margin), union(k, -margin)]
        }
        Bound::OuterCode { parity_bits } => vec![union(k + parity_bits.unwrap_or(0), 0.0)],
        _ => vec![union(k, 0.0)],
    }
}

pub(crate) struct RandomCoding<'a, F> {
    pub(crate) ensemble: &'a Ensemble<F>,
    /// For Forney's rule, the competitors of each frame.
    pub(crate) competitors: &'a [Competitors],
    pub(crate) k: usize,
    /// The TEP and UEP targets for which parameters are chosen.
    pub(crate) targets: [f64; 2],
}

impl<F: Frame> RandomCoding<'_, F> {
    /// Evaluates a bound, after choosing the parameters that it leaves out.
    pub(crate) fn evaluate(&self, bound: Bound) -> Evaluation {
        let (test, is_balanced) = match bound {
            Bound::InfoDensity { s, log2_threshold } => {
                let at =
                    |s: f64| self.complete(Test::Density { s, threshold: 0.0 }, log2_threshold);
                // On the BSC and the BEC, every s gives the same tests as λ varies.
                let is_s_irrelevant = !self.ensemble.is_sampled && log2_threshold.is_none();
                at(s.unwrap_or_else(|| if is_s_irrelevant { 1.0 } else { self.best_s(at) }))
            }
            Bound::Margin { log2_threshold } => {
                self.complete(Test::Margin { threshold: 0.0 }, log2_threshold)
            }
            Bound::ForneyEnsemble { log2_threshold } => {
                self.complete(Test::Forney { threshold: 0.0 }, log2_threshold)
            }
            Bound::OuterCode { parity_bits } => {
                (Test::Outer { parity_bits: parity_bits.unwrap_or(0) }, false)
            }
            _ => (Test::Outer { parity_bits: 0 }, false),
        };
        let chosen = match (bound, test) {
            (Bound::InfoDensity { log2_threshold, .. }, Test::Density { s, threshold }) => {
                Bound::InfoDensity {
                    s: Some(s),
                    log2_threshold: log2_threshold.or(Some(threshold * LOG2_E)),
                }
            }
            (Bound::Margin { log2_threshold: None }, Test::Margin { threshold }) => {
                Bound::Margin { log2_threshold: Some(threshold * LOG2_E) }
            }
            (Bound::ForneyEnsemble { log2_threshold: None }, Test::Forney { threshold }) => {
                Bound::ForneyEnsemble { log2_threshold: Some(threshold * LOG2_E) }
            }
            _ => bound,
        };
        let terms = [self.tep(test), self.uep(test)];
        let mut evaluation = Evaluation::of(chosen, &terms, self.ensemble.is_sampled, self.targets);
        if is_balanced && self.ensemble.is_sampled {
            // A sampling error in either probability moves the threshold at which both miss their targets by the same
            // factor, so the excess is a weighted mean of the two.
            let share = self.share_of_uep(test);
            let shares = terms[0].shares(1.0 - share).zip(terms[1].shares(share));
            evaluation.excess = (1.0 - share) * (terms[0].total() / self.targets[0]).ln()
                + share * (terms[1].total() / self.targets[1]).ln();
            evaluation.excess_error = standard_error(shares.map(|(a, b)| a + b));
        }
        evaluation
    }

    /// min(1, (M − 1)·P(S ≤ limit)), given ln(M − 1).
    fn union(frame: &F, ln_competitors: f64, limit: f64) -> f64 {
        (ln_competitors + frame.ln_competitor_cdf(limit)).min(0.0).exp()
    }

    /// Equations (10), (14) and (17).
    fn tep(&self, test: Test) -> Terms {
        let competitors = ln_competitors(
            self.k + if let Test::Outer { parity_bits } = test { parity_bits } else { 0 },
        );
        self.ensemble.numbered_terms(|index, frame| match test {
            Test::Forney { threshold } => {
                (competitors + self.competitors[index].ln_total(frame, threshold)).exp()
            }
            Test::Density { s, threshold }
                if frame.max_information_density(s) - s * frame.sent() < threshold =>
            {
                1.0
            }
            Test::Margin { threshold } => Self::union(frame, competitors, frame.sent() + threshold),
            _ => Self::union(frame, competitors, frame.sent()),
        })
    }

    /// Equations (11), (15), (18) and (19).
    fn uep(&self, test: Test) -> Terms {
        let competitors = ln_competitors(self.k);
        match test {
            Test::Outer { parity_bits } => Terms(
                self.tep(test)
                    .0
                    .into_iter()
                    .map(|term| term * (-(parity_bits as f64)).exp2())
                    .collect(),
            ),
            Test::Density { s, threshold } => self.ensemble.terms(|frame| {
                Self::union(
                    frame,
                    competitors,
                    frame.sent().min((frame.max_information_density(s) - threshold) / s),
                )
            }),
            Test::Margin { threshold } => self
                .ensemble
                .terms(|frame| Self::union(frame, competitors, frame.sent() - threshold)),
            Test::Forney { threshold } => self.ensemble.numbered_terms(|index, frame| {
                (competitors + self.competitors[index].ln_undetected(frame, threshold)).exp()
            }),
        }
    }

    /// ln(TEP / its target) and ln(UEP / its target).
    fn excesses(&self, test: Test) -> [f64; 2] {
        [
            (self.tep(test).total() / self.targets[0]).ln(),
            (self.uep(test).total() / self.targets[1]).ln(),
        ]
    }

    /// The test with the given threshold, or else with the best one. The flag is true if the threshold was chosen as a
    /// trade-off between the TEP and the UEP.
    fn complete(&self, test: Test, log2_threshold: Option<f64>) -> (Test, bool) {
        if let Some(bits) = log2_threshold {
            return (test.with_threshold(bits * LN_2), false);
        }
        let (laxest, start) = if matches!(test, Test::Margin { .. } | Test::Forney { .. }) {
            (0.0, 0.0)
        } else {
            (f64::NEG_INFINITY, ln_competitors(self.k))
        };
        // Sampled probabilities are smooth in the threshold, which is chosen so that both miss their targets by the
        // same factor. That keeps the search for the SNR well conditioned. On the BSC and the BEC the probabilities
        // jump, so there the threshold is chosen to just meet the UEP target.
        let excess = |threshold: f64| match self.excesses(test.with_threshold(threshold)) {
            [_, f64::NEG_INFINITY] => -1e9,
            [tep, uep] if self.ensemble.is_sampled => uep - tep,
            [_, uep] => uep,
        };
        if excess(laxest) <= 0.0 {
            return (test.with_threshold(laxest), false);
        }
        let (mut low, mut high, mut step) = (start, start, 4.0);
        while excess(low) <= 0.0 {
            (low, high, step) = (low - step, low, 2.0 * step);
        }
        while high == low || excess(high) > 0.0 {
            (low, high, step) = (high, high + step, 2.0 * step);
        }
        if self.ensemble.is_sampled {
            return (
                test.with_threshold(solve::root(excess, low, high, 1e-3).unwrap_or(high)),
                true,
            );
        }
        // On the BSC and the BEC the probabilities are step functions of the threshold. The middle of the first step
        // that meets the target still meets it after a user has rounded the value.
        let first = solve::boundary(|threshold| excess(threshold) <= 0.0, low, high, 1e-6);
        let tep = |threshold: f64| self.tep(test.with_threshold(threshold)).total();
        let least = tep(first);
        let last = solve::boundary(|threshold| tep(threshold) <= least, first + 1.0, first, 1e-3);
        (test.with_threshold((first + last) / 2.0), true)
    }

    /// The s, to two decimals, whose test comes closest to meeting both targets.
    fn best_s(&self, test_at: impl Fn(f64) -> (Test, bool)) -> f64 {
        let excess = |ln_s: f64| {
            self.excesses(test_at(ln_s.exp()).0).into_iter().fold(f64::NEG_INFINITY, f64::max)
        };
        // Where the TEP is 1 the objective is flat, so a coarse scan picks the interval for the search.
        let scan = [1.0, 0.5, 0.25, 2.0, 4.0].map(|s: f64| (s.ln(), excess(s.ln())));
        let start = scan.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(scan[0]);
        let best = solve::minimum(excess, start.0 - LN_2, start.0 + LN_2, 0.03)
            .filter(|best| best.1 < start.1)
            .unwrap_or(start);
        (best.0.exp() * 100.0).round() / 100.0
    }

    /// The weight of the UEP in the weighted mean of the two excesses. It is near 1 if the threshold mostly changes the
    /// TEP.
    fn share_of_uep(&self, test: Test) -> f64 {
        let (Test::Density { threshold, .. }
        | Test::Margin { threshold }
        | Test::Forney { threshold }) = test
        else {
            return 0.5;
        };
        let [lax, strict] =
            [-0.3, 0.3].map(|step| self.excesses(test.with_threshold(threshold + step)));
        let share = (strict[0] - lax[0]) / (strict[0] - lax[0] + lax[1] - strict[1]);
        if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.5 }
    }
}
