//! The one mixer behind every hash that the crate works out for itself, and a hint for reading hash tables.

/// Fractional digits of π and of the golden ratio: any dense, odd numbers would do.
const SEED: u64 = 0x243F_6A88_85A3_08D3;
const SPREAD: u64 = 0x9E37_79B9_7F4A_7C15;

/// Hashes two words into one, whose high and low bits are both usable. Fold with it to hash more.
#[inline(always)]
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ SEED) * u128::from(b ^ SPREAD);
    product as u64 ^ (product >> 64) as u64
}

/// Folds a word into a hash of 128 bits, for tables that do not compare their keys.
#[inline(always)]
pub(crate) fn mix_wide([a, b]: [u64; 2], word: u64) -> [u64; 2] {
    [mix(a, word), mix(b ^ a, !word)]
}

/// Starts to load something that is about to be read. Recursions over large diagrams mostly wait for memory.
#[inline(always)]
#[allow(unsafe_code, unused_unsafe, reason = "the standard library has no such call")]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
