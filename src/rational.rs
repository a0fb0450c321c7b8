//! Exact fractions, for weights as they were written and the counts made of them.

use num_bigint::BigInt;

/// A fraction in lowest terms.
pub type Rational = num_rational::Ratio<BigInt>;
