//! Unpredictable numbers.

use std::hash::{BuildHasher, RandomState};

/// A different number each time. The global generator of `fastrand` would make Rust allocate a handle for the thread,
/// which a C program's main thread never frees, and Valgrind reports.
pub(crate) fn fresh_seed() -> u64 {
    RandomState::new().hash_one(())
}
