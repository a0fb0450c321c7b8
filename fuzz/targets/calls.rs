#![no_main]

use vssdd::tests::model::{Choices, FORMS};
use vssdd::tests::session::Session;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut choices = Choices::new(bytes.to_vec());
    // Only the first form has edits and search, so it gets most of the runs.
    let form = FORMS[choices.pick(&[0, 0, 0, 0, 1, 2])];
    Session::new(choices, form).run();
});
