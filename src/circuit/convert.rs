//! Between a caller's doubles or logarithms and the numbers that a block is computed in.

use super::lanes::{Plain, Scaled, at_least, exp, join, power_of_two, settle, split};
use super::pass::Number;

/// Plain weights stop at 2 to this power and its inverse, which are not safe: none must pass for zero.
const UNSAFE_EXPONENT: f64 = 900.0;

/// The ways into and out of a number for N samples.
pub(super) trait Lanes<const N: usize>: Number {
    fn within(buffer: &mut [f64]) -> &mut [Self];

    fn of_reals(weights: [f64; N]) -> Self;

    fn of_logarithms(weights: [f64; N]) -> Self;

    /// The numbers times a factor, which for plain ones is 1. One that a double cannot hold clears the flag.
    fn reals(self, factor: [f64; 2], is_in_range: &mut bool) -> [f64; N];

    fn scaled(self) -> Scaled<N>;

    /// Of a number that is not negative. That of zero gives zero when multiplied by zero.
    fn inverse(self) -> Self;

    /// As `reals`, for numbers up to about 1.
    fn fractions(self) -> [f64; N];
}

impl<const N: usize> Lanes<N> for Plain<N> {
    #[inline(always)]
    fn within(buffer: &mut [f64]) -> &mut [Self] {
        buffer.as_chunks_mut().0
    }

    #[inline(always)]
    fn of_reals(weights: [f64; N]) -> Self {
        weights
    }

    #[inline(always)]
    fn of_logarithms(mut weights: [f64; N]) -> Self {
        for weight in &mut weights {
            let (mantissa, twos) = exp(*weight);
            let bounded = -at_least(-at_least(twos, -UNSAFE_EXPONENT), -UNSAFE_EXPONENT);
            *weight = if twos == f64::NEG_INFINITY { 0.0 } else { mantissa * power_of_two(bounded) };
        }
        weights
    }

    #[inline(always)]
    fn reals(self, _: [f64; 2], _: &mut bool) -> [f64; N] {
        self
    }

    #[inline(always)]
    fn scaled(self) -> Scaled<N> {
        Scaled::of_reals(self)
    }

    #[inline(always)]
    fn inverse(mut self) -> Self {
        for value in &mut self {
            *value = 1.0 / at_least(*value, f64::MIN_POSITIVE);
        }
        self
    }

    #[inline(always)]
    fn fractions(self) -> [f64; N] {
        self
    }
}

impl<const N: usize> Lanes<N> for Scaled<N> {
    #[inline(always)]
    fn within(buffer: &mut [f64]) -> &mut [Self] {
        Plain::<N>::within(buffer).as_chunks_mut().0
    }

    #[inline(always)]
    fn of_reals(weights: [f64; N]) -> Self {
        let mut number = Self::ZERO;
        for lane in 0..N {
            (number[0][lane], number[1][lane]) = split(weights[lane]);
        }
        number
    }

    #[inline(always)]
    fn of_logarithms(weights: [f64; N]) -> Self {
        let mut number = Self::ZERO;
        for lane in 0..N {
            let (mantissa, twos) = exp(weights[lane]);
            (number[0][lane], number[1][lane]) = settle(mantissa, twos);
        }
        number
    }

    #[inline(always)]
    fn reals(self, factor: [f64; 2], is_in_range: &mut bool) -> [f64; N] {
        let [mut mantissas, exponents] = self.settled().times(factor.map(|part| [part; N])).settled();
        for lane in 0..N {
            mantissas[lane] = join(mantissas[lane], exponents[lane]);
            *is_in_range &= mantissas[lane].is_normal() | (exponents[lane] == f64::NEG_INFINITY);
        }
        mantissas
    }

    #[inline(always)]
    fn scaled(self) -> Scaled<N> {
        self
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        let [mut mantissas, mut exponents] = self;
        for lane in 0..N {
            (mantissas[lane], exponents[lane]) = (1.0 / mantissas[lane], -exponents[lane]);
        }
        [mantissas, exponents]
    }

    #[inline(always)]
    fn fractions(self) -> [f64; N] {
        let [mut mantissas, exponents] = self;
        for lane in 0..N {
            mantissas[lane] *= power_of_two(exponents[lane]);
        }
        mantissas
    }
}
