//! Whole numbers modulo a prime below 2^50, at several points at once.
//!
//! They are doubles, since vector units multiply nothing else of that length. Each has a magnitude of at most three
//! quarters of the prime, which keeps every step exact.

use super::pass::Number;

pub(super) const POINTS: usize = 16;
/// Adding it rounds a number below 2^51 to a whole one.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// With `FUSED`, a product is taken apart by `mul_add`, and otherwise in integers.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Residues<const FUSED: bool> {
    values: [f64; POINTS],
    /// The constants `ZERO` and `ONE` have none, and so cannot be operands.
    prime: f64,
    reciprocal: f64,
}

impl<const FUSED: bool> Residues<FUSED> {
    /// For numbers below the prime.
    pub fn new(numbers: [u64; POINTS], prime: u64) -> Self {
        let values = numbers.map(|number| number as f64 - if number > prime / 2 { prime as f64 } else { 0.0 });
        Residues { values, prime: prime as f64, reciprocal: 1.0 / prime as f64 }
    }

    pub fn numbers(&self) -> [u64; POINTS] {
        self.values.map(|value| (value + if value < 0.0 { self.prime } else { 0.0 }) as u64)
    }

    #[inline(always)]
    fn quotient(&self, value: f64) -> f64 {
        let shifted = if FUSED { value.mul_add(self.reciprocal, ROUNDER) } else { value * self.reciprocal + ROUNDER };
        shifted - ROUNDER
    }
}

impl<const FUSED: bool> Number for Residues<FUSED> {
    const ZERO: Self = Residues { values: [0.0; POINTS], prime: f64::NAN, reciprocal: f64::NAN };
    const ONE: Self = Residues { values: [1.0; POINTS], ..Self::ZERO };

    #[inline(always)]
    fn times(mut self, other: Self) -> Self {
        for point in 0..POINTS {
            let (a, b) = (self.values[point], other.values[point]);
            let (rounded, quotient) = (a * b, self.quotient(a * b));
            self.values[point] = if FUSED {
                quotient.mul_add(-self.prime, rounded) + a.mul_add(b, -rounded)
            } else {
                let product = |a: f64, b: f64| (a as i64).wrapping_mul(b as i64);
                product(a, b).wrapping_sub(product(quotient, self.prime)) as f64
            };
        }
        self
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for point in 0..POINTS {
            let sum = self.values[point] + other.values[point];
            self.values[point] = sum - self.quotient(sum) * self.prime;
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const FUSED: bool>(prime: u64) {
        let mut random = fastrand::Rng::with_seed(1);
        let mut numbers = [(); POINTS].map(|()| random.u64(..prime));
        let mut residues = Residues::<FUSED>::new(numbers, prime);
        for _ in 0..20_000 {
            // Those near a half of the prime have the greatest magnitude.
            let added = [(); POINTS].map(|()| [random.u64(..prime), prime / 2 + random.u64(..2)][random.usize(..2)]);
            residues = residues.times(residues);
            residues = residues.times(residues).plus(Residues::new(added, prime));
            for (number, added) in numbers.iter_mut().zip(added) {
                let square = |number: u128| number * number % u128::from(prime);
                *number = (square(square((*number).into())) as u64 + added) % prime;
            }
            assert_eq!(residues.numbers(), numbers);
        }
    }

    #[test]
    fn both_ways_agree_with_long_integers() {
        for prime in [(1 << 49) + 69, (1 << 50) - 27] {
            check::<true>(prime);
            check::<false>(prime);
        }
    }
}
