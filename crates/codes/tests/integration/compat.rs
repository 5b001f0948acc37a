//! The deprecated method names against their replacements.
#![allow(deprecated)]

use codes::{List, Needs};

#[test]
fn leads_are_margins() {
    let (mut old, mut new) = (List::default(), List::default());
    old.set_leads([1.0, 2.0]);
    new.set_margins([1.0, 2.0]);
    assert_eq!((&old, old.leads()), (&new, new.margins()));
    assert_eq!(Needs::default().with_leads(), Needs::default().with_margins());
}
