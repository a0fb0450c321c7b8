//! A static library that has nothing to do with vssdd, and uses Rust's allocator and unwinder.

#[unsafe(no_mangle)]
pub extern "C" fn other_digits(number: i32) -> i32 {
    std::panic::set_hook(Box::new(|_| ()));
    let digits = || u32::try_from(number).expect("a number that is not negative").to_string().len() as i32;
    std::panic::catch_unwind(digits).unwrap_or(-1)
}
