//! Warns if a given information set or reliability order makes a far better code under another indexing convention.

use experiments::{CodeSpec, Profile};
use polar_core::{DesignPoint, Precoding, Probability, reverse_index};

use super::mask::Mask;
use crate::settings::Reader;

/// Sets are compared by the sum of their Bhattacharyya parameters, which bounds the error rate of SC decoding. The
/// channel is the BEC on which the best set has this sum.
const BEST_BOUND: f64 = 1e-3;

/// The warning needs another convention's bound to be lower by this factor.
const FAR_BETTER: f64 = 4.0;

impl Reader<'_> {
    /// Gives that warning. The code must have been validated.
    pub(super) fn check_numbering(&mut self, code: &CodeSpec) {
        // A subcode gives up reliable inputs for distance, and its constraints already fix the numbering.
        if matches!(code.precoding, Precoding::Constraints(_)) {
            return;
        }
        let (length, information_bits) =
            (code.n.next_power_of_two(), code.k + code.outer.parity_bits());
        let top = |order: &mut dyn Iterator<Item = usize>| -> Vec<usize> {
            order.filter(|&input| input < length).take(information_bits).collect()
        };
        let other_numbering = match self.settings.get("numbering") {
            Some(given) if *given == "bit-reversed".into() => {
                "in natural numbers; then leave out `numbering`"
            }
            _ => "in bit-reversed numbers; then add numbering = \"bit-reversed\"",
        };
        let (name, given, conventions) = match &code.profile {
            Profile::InfoSet(set) => {
                let name = self.set_key();
                let mapped =
                    |map: &dyn Fn(usize) -> usize| top(&mut set.iter().map(|&input| map(input)));
                let mut is_frozen = vec![true; length];
                set.iter().for_each(|&input| is_frozen[input] = false);
                let complement = match name.1 {
                    "info_set" => "as the frozen bits; then write `frozen_set`",
                    "frozen_set" => "as the information bits; then write `info_set`",
                    "info_mask" => "with 1 for a frozen bit; then write `frozen_mask`",
                    _ => "with 1 for an information bit; then write `info_mask`",
                };
                let mask = self.peek(name).filter(|_| name.1.ends_with("mask"));
                let word_size = mask
                    .and_then(|node| Mask::read(node, length).ok())
                    .map_or(1, |mask| mask.word_size);
                let conventions = vec![
                    ((0..length).filter(|&input| is_frozen[input]).collect(), complement),
                    (mapped(&|input| reverse_index(input, length)), other_numbering),
                    (
                        mapped(&|input| length - 1 - input),
                        "from the other end; here index 0 is decoded first, and a mask starts with it",
                    ),
                    (
                        mapped(&|input| (input + length - 1) % length),
                        "as counted from 1; here indices count from 0",
                    ),
                    (
                        mapped(&|input| input ^ (word_size - 1)),
                        "with the highest bit of each word first; then join the words to one string of digits",
                    ),
                ];
                (name, set.clone(), conventions)
            }
            Profile::Order(order) if order.len().is_power_of_two() => {
                let mut conventions = vec![
                    (
                        top(&mut order.iter().rev().copied()),
                        "in the other direction; then change `order`",
                    ),
                    (
                        top(&mut order.iter().map(|&input| reverse_index(input, order.len()))),
                        other_numbering,
                    ),
                ];
                for ranks in [order.clone(), order.iter().rev().copied().collect()] {
                    let mut inverse: Vec<usize> = (0..ranks.len()).collect();
                    inverse.sort_by_key(|&input| ranks[input]);
                    let how = "as the rank of each index; then list the indices in the order of their ranks";
                    conventions.push((top(&mut inverse.iter().copied()), how));
                    conventions.push((top(&mut inverse.iter().rev().copied()), how));
                }
                (("code", "order_file"), top(&mut order.iter().copied()), conventions)
            }
            _ => return,
        };
        // Rate-matched codes are skipped, since shortening changes the best set by more than a wrong convention would.
        let Some(parameters) = bhattacharyya(length, information_bits).filter(|_| length == code.n)
        else {
            return;
        };
        let bound = |set: &[usize]| set.iter().map(|&input| parameters[input]).sum::<f64>();
        let conventions = conventions
            .iter()
            .filter(|(set, _)| set.len() == information_bits)
            .map(|(set, how)| (bound(set), how));
        if let Some((best, how)) = conventions.min_by(|a, b| a.0.total_cmp(&b.0))
            && FAR_BETTER * best < bound(&given).min(1.0)
        {
            self.warn(
                name,
                format!("this is a poor code, and a far better one if it is read {how}"),
            );
        }
    }
}

/// The erasure probability of each synthetic channel, on the BEC that [`BEST_BOUND`] defines.
fn bhattacharyya(length: usize, information_bits: usize) -> Option<Vec<f64>> {
    let at = |ln_erasure: f64| -> Option<Vec<f64>> {
        let design = DesignPoint::bec(Probability::new(ln_erasure.exp()).ok()?);
        Some(design.ln_bhattacharyya(length).ok()?.into_iter().map(f64::exp).collect())
    };
    let (mut low, mut high) = (-20.0, 0.0);
    for _ in 0..12 {
        let middle = 0.5 * (low + high);
        let mut parameters = at(middle)?;
        parameters.select_nth_unstable_by(information_bits - 1, f64::total_cmp);
        *(if parameters[..information_bits].iter().sum::<f64>() > BEST_BOUND {
            &mut high
        } else {
            &mut low
        }) = middle;
    }
    at(low)
}
