//! Filling a list as a user-defined decoder does.

use codes::{InputError, List};

#[test]
fn pushed_words_keep_their_parts_and_a_repeated_one_is_ignored() {
    let mut list = List::default();
    list.push(&[1, 2], 3.0, 4).unwrap();
    list.push(&[2, 1], f64::INFINITY, 0).unwrap();
    list.push(&[1, 2], 0.0, 0).unwrap();
    list.push(&[2, 2], 1.0, 0).unwrap();
    assert_eq!(list.metrics(), [3.0, f64::INFINITY, 1.0]);
    assert_eq!(list.syndromes(), [4, 0, 0]);
    let ranked: Vec<_> = list.ranked().iter().map(|word| word.input).collect();
    assert_eq!(ranked, [[2, 2], [1, 2], [2, 1]]);
}

#[test]
fn a_refused_word_leaves_the_list_unchanged() {
    let mut list = List::default();
    list.push(&[1], 0.0, 0).unwrap();
    let before = list.clone();
    assert_eq!(list.push(&[2], f64::NAN, 0), Err(InputError::Metric));
    assert!(matches!(list.push(&[2, 3], 0.0, 0), Err(InputError::Length { .. })));
    assert_eq!(list, before);
}

#[test]
fn a_cleared_list_takes_words_of_another_length() {
    let mut list = List::default();
    list.push(&[1], 0.0, 0).unwrap();
    list.set_margins([1.0]);
    list.set_unlisted_metric(2.0);
    list.clear();
    assert!(list.is_empty() && list.margins().is_empty() && list.unlisted_metric().is_none());
    list.push(&[2, 3], 0.0, 0).unwrap();
    assert_eq!(list.candidate(0).input, [2, 3]);
}
