//! Repeatable random cases.

use super::Choices;

pub fn seeded(seed: u64, length: usize) -> Choices {
    let mut random = fastrand::Rng::with_seed(seed);
    Choices::new((0..length).map(|_| random.u8(..)).collect())
}

/// `VSSDD_TEST_SCALE=10` runs ten times as many seeds, on vtrees ten times as deep.
pub fn scale() -> u64 {
    std::env::var("VSSDD_TEST_SCALE").map_or(1, |scale| scale.parse().expect("a whole number"))
}

/// Runs a case for each seed, and names the seed that fails.
pub fn for_seeds(count: u64, case: impl Fn(u64)) {
    for seed in 0..count * scale() {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| case(seed)));
        assert!(outcome.is_ok(), "with seed {seed}");
    }
}
