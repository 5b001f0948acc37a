//! The keys of the channels that deliver symbols, `ids` and `bec-deletion`, and of their decoder `trellis`.

use channels::{BecDeletion, BecDeletionFamily, Ids, IdsError, IdsFamily, Probability};
use codes::ObservationKind;
use deletion::Trellis;
use experiments::Position;
use polar_core::{MAX_LENGTH, MAX_LIST_SIZE};

use super::Keys;
use crate::error::BadInput;
use crate::kinds;

/// The noise level is the first of these probabilities that can serve.
const PREFERRED: [IdsError; 3] = [IdsError::Deletion, IdsError::Insertion, IdsError::Substitution];

/// The family of a channel with these probabilities, and the one of them that is its noise level: the first that is
/// positive, or else the first that is given. Those that are not given are zero.
pub(crate) fn ids_at(
    given: [Option<f64>; 3],
) -> Result<(IdsFamily, IdsError), channels::ChannelError> {
    let first_above = |least| PREFERRED.into_iter().find(|&kind| given[kind as usize] > least);
    let varied = first_above(Some(0.0)).or(first_above(None)).unwrap_or(PREFERRED[0]);
    Ok((IdsFamily::varying(varied, channel(given)?), varied))
}

fn channel(given: [Option<f64>; 3]) -> Result<Ids, channels::ChannelError> {
    let [insertion, deletion, substitution] = given.map(Option::unwrap_or_default);
    Ids::new(insertion, deletion, substitution)
}

pub(super) fn ids(keys: &mut Keys<'_, '_>) -> Result<IdsFamily, BadInput> {
    let mut given = [None; 3];
    for kind in IdsError::ALL {
        given[kind as usize] = keys.optional_number(kind.name(), 0.0..=0.5)?;
    }
    let (named, left_out): (Vec<_>, Vec<_>) =
        PREFERRED.into_iter().partition(|&kind| given[kind as usize].is_some());
    let (ratio, is_search) = (keys.numbers("ratio", 0.0..=1e6)?, keys.reader().seeks_level);
    if let Some(ratio) = ratio {
        return in_ratio(keys, &ratio, &named, given);
    } else if !is_search {
        left_out.iter().for_each(|kind| keys.record(kind.name(), 0.0));
        return ids_at(given).map(|own| own.0).map_err(|error| keys.error("deletion", error));
    }
    match left_out[..] {
        [varied] => channel(given)
            .map(|fixed| IdsFamily::varying(varied, fixed))
            .map_err(|error| keys.error("deletion", error)),
        [_, _, _] => {
            keys.record("ratio", "1 1 1");
            in_ratio(keys, &[1.0; 3], &named, given)
        }
        _ => Err(keys.error(
            named[0].name(),
            "a threshold is found for the one of `insertion`, `deletion` and `substitution` that is left out, \
                so give exactly two, which may be 0; or give none, and their `ratio`",
        )),
    }
}

/// The family whose probabilities keep a ratio. A simulation at one level has `named` one of them.
fn in_ratio(
    keys: &mut Keys<'_, '_>,
    ratio: &[f64],
    named: &[IdsError],
    given: [Option<f64>; 3],
) -> Result<IdsFamily, BadInput> {
    let Ok(ratio) = <[f64; 3]>::try_from(ratio) else {
        let problem =
            "give three numbers, for insertions, deletions and substitutions, as in [1, 2, 1]";
        return Err(keys.error("ratio", problem));
    };
    if let Some(surplus) = named.get(usize::from(!keys.reader().seeks_level)) {
        let problem = "with `ratio`, give one of the three probabilities, and for a threshold none";
        return Err(keys.error(surplus.name(), problem));
    }
    let positive = PREFERRED.into_iter().find(|&kind| ratio[kind as usize] > 0.0);
    let varied = named.first().copied().or(positive).unwrap_or(PREFERRED[0]);
    let family =
        IdsFamily::in_proportion(varied, ratio).map_err(|error| keys.error("ratio", error))?;
    if let Some(Ok(probability)) = given[varied as usize].map(Probability::new) {
        family.at(varied.level(probability)).map_err(|error| keys.error("ratio", error))?;
    }
    Ok(family)
}

pub(super) fn bec_deletion(keys: &mut Keys<'_, '_>) -> Result<BecDeletionFamily, BadInput> {
    let n = keys.reader().length(2..=MAX_LENGTH)?;
    let position = kinds::deletion::position(keys.reader())?;
    if position == Position::Worst {
        let problem = "the worst position depends on the decoder, and needs kind = \"deletion\"";
        return Err(keys.error("position", problem));
    }
    let blamed = if matches!(position, Position::Given(_)) { "position" } else { "deletions" };
    deletion_family(n, &position).map_err(|error| keys.error(blamed, error))
}

/// The channels with these deletions. An adversary's deletion is taken as a random one.
pub(crate) fn deletion_family(
    n: usize,
    position: &Position,
) -> Result<BecDeletionFamily, channels::ChannelError> {
    let channel = match position {
        Position::Uniform(deletions) => BecDeletion::uniform(n, Probability::ZERO, *deletions),
        Position::Given(positions) => BecDeletion::at(n, Probability::ZERO, positions),
        _ => BecDeletion::uniform(n, Probability::ZERO, 1),
    };
    channel.map(BecDeletionFamily)
}

pub(super) fn trellis(keys: &mut Keys<'_, '_>) -> Result<Trellis, BadInput> {
    let list_size = keys.count("list_size", 1..=MAX_LIST_SIZE, Some(1))?;
    match keys.channel().map(|channel| channel.delivers()) {
        Some(ObservationKind::SymbolsAndProbabilities) => {
            let tail = keys.optional_number("drift_tail", Trellis::DRIFT_TAILS)?;
            Ok(Trellis::for_ids(list_size)
                .with_drift_tail(tail.unwrap_or(Trellis::DEFAULT_DRIFT_TAIL)))
        }
        Some(ObservationKind::Symbols { .. }) => Ok(Trellis::for_bec_deletion(list_size)),
        _ => Err(keys
            .error("algorithm", "`trellis` needs a `channel` of the type `ids` or `bec-deletion`")),
    }
}
