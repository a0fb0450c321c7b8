//! Random sequences of every call, checked against the model after each.

use vssdd::Form;

use super::model::{for_seeds, seeded};
use super::session::Session;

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
