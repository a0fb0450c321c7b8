#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| vssdd::tests::model::readers::vtree(bytes));
