//! Unpredictable numbers.

use std::hash::{BuildHasher, RandomState};

/// A different number each time, in each process: the children of a `fork` inherit the same random state.
///
/// The global generator of `fastrand` would make Rust allocate a handle for the thread, which a C program's main
/// thread never frees, and Valgrind reports.
pub(crate) fn fresh_seed() -> u64 {
    RandomState::new().hash_one((std::process::id(), std::time::Instant::now()))
}
