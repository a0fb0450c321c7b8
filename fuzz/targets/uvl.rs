#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| model::readers::uvl(bytes));
