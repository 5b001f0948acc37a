//! How each kind of observation is stored in the values of a frame.

use codes::{Observation, ObservationKind};

const SYMBOLS: ObservationKind = ObservationKind::Symbols { most_insertions: 2 };

#[test]
fn a_frame_has_room_for_its_side_information() {
    let kinds = [ObservationKind::default(), ObservationKind::LlrsAndPhase, SYMBOLS];
    assert_eq!(kinds.map(|kind| kind.frame_length(8)), [8, 9, 11]);
}

#[test]
fn each_kind_reads_its_own_layout() {
    let frame = [2.0, -1.0, 0.0, 1.0];
    let found = [ObservationKind::Llrs, ObservationKind::LlrsAndPhase, SYMBOLS]
        .map(|kind| kind.read(&frame));
    let with_phase = Observation::LlrsAndPhase { llrs: &frame[..3], concentration: 1.0 };
    assert_eq!(found, [Observation::Llrs(&frame), with_phase, Observation::Symbols(&[-1.0, 0.0])]);
    assert_eq!(found.map(Observation::llrs), [&frame[..], &frame[..3], &[]]);
}

#[test]
fn an_impossible_number_of_symbols_stays_within_the_frame() {
    for (count, expected) in [(9.0, &[1.0][..]), (-1.0, &[]), (f32::NAN, &[])] {
        assert_eq!(SYMBOLS.read(&[count, 1.0]), Observation::Symbols(expected));
    }
}
