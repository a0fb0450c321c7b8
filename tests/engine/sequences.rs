//! Random sequences of every call, checked against the model after each.

use vssdd::Form;

use crate::model::Session;
use crate::{for_seeds, seeded};

#[test]
fn trimmed() {
    for_seeds(160, |seed| Session::new(seeded(seed, 1500), Form::Trimmed).run());
}

#[test]
fn normalized() {
    for_seeds(40, |seed| Session::new(seeded(seed, 1200), Form::Normalized).run());
}

#[test]
fn uncompressed() {
    for_seeds(40, |seed| Session::new(seeded(seed, 1200), Form::Uncompressed).run());
}
