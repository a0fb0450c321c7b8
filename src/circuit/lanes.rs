//! Numbers for several samples at once. Each operation is a loop of fixed length without a branch, which the compiler
//! turns into vector instructions.
//!
//! A scaled number differs from a plain one only by a power of two, and nothing is fused. So unless it is subnormal, a
//! sample's result has the same bits with either kind, on any instruction set, and whichever samples share its block.

use std::f64::consts::{LN_2, LOG2_E};

use super::pass::Number;

/// A double for each sample.
pub(super) type Plain<const N: usize> = [f64; N];

/// Mantissas, and the powers of two that they are multiplied by. A settled mantissa has a magnitude in [1, 2), and
/// zero has the exponent −∞.
pub(super) type Scaled<const N: usize> = [[f64; N]; 2];

const BIAS: f64 = 1023.0;
const EXPONENT_BITS: u64 = 0x7FF << 52;
/// Adding it to a small whole number leaves that number in the lowest bits.
const TWO_TO_52: f64 = (1u64 << 52) as f64;
/// ln 2 in two parts, of which the first is short enough that its multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xFFFF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
/// 1/0! to 1/13!: the series of eˣ reaches the precision of a double for |x| ≤ ½ ln 2.
const EXP_SERIES: [f64; 14] = {
    let (mut series, mut factorial, mut power) = ([1.0; 14], 1.0, 1);
    while power < series.len() {
        factorial *= power as f64;
        series[power] = 1.0 / factorial;
        power += 1;
    }
    series
};

/// `low` if `value` is below it or NaN. Unlike `f64::max`, it is one instruction.
#[inline(always)]
pub(super) fn at_least(value: f64, low: f64) -> f64 {
    if value > low { value } else { low }
}

#[inline(always)]
fn at_most(value: f64, high: f64) -> f64 {
    if value < high { value } else { high }
}

/// For a whole exponent up to 1023. It is 0 for one below the normal range, and for NaN, which is −∞ less −∞.
#[inline(always)]
pub(super) fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits((at_least(exponent, -BIAS) + (TWO_TO_52 + BIAS)).to_bits() << 52)
}

/// The settled form of `value` × 2^`exponent`. A subnormal value counts as zero.
#[inline(always)]
pub(super) fn settle(value: f64, exponent: f64) -> (f64, f64) {
    let bits = value.to_bits();
    let added = f64::from_bits((bits & EXPONENT_BITS) >> 52 | TWO_TO_52.to_bits()) - (TWO_TO_52 + BIAS);
    let mantissa = f64::from_bits(bits & !EXPONENT_BITS | 1f64.to_bits());
    (mantissa, exponent + if added > -BIAS { added } else { f64::NEG_INFINITY })
}

/// The settled form of any finite double.
#[inline(always)]
pub(super) fn split(value: f64) -> (f64, f64) {
    let lift = if value.abs() < 1.0 { 64.0 } else { 0.0 };
    settle(value * power_of_two(lift), -lift)
}

/// The nearest double to `mantissa` × 2^`exponent`.
#[inline(always)]
pub(super) fn join(mantissa: f64, exponent: f64) -> f64 {
    let first = at_most(at_least(exponent, -960.0), 960.0);
    // Adding zero makes a zero positive.
    mantissa * power_of_two(first) * power_of_two(at_most(at_least(exponent - first, -BIAS), BIAS)) + 0.0
}

/// eˣ as a mantissa near 1 and an exponent, for any x below +∞.
#[inline(always)]
pub(super) fn exp(x: f64) -> (f64, f64) {
    let twos = (x * LOG2_E + 1.5 * TWO_TO_52) - 1.5 * TWO_TO_52;
    // The bounds only matter where x is so large that the exponent alone has all its digits.
    let rest = at_most(at_least((x - twos * LN_2_HIGH) - twos * LN_2_LOW, -LN_2), LN_2);
    // Estrin's scheme: Horner's would be one long chain, in which each step waits for the last.
    let (c, square) = (&EXP_SERIES, rest * rest);
    let fourth = square * square;
    let low = (c[2] + c[3] * rest) + (c[4] + c[5] * rest) * square;
    let middle = (c[6] + c[7] * rest) + (c[8] + c[9] * rest) * square;
    let high = (c[10] + c[11] * rest) + (c[12] + c[13] * rest) * square;
    (1.0 + (rest + square * (low + fourth * middle + fourth * fourth * high)), twos)
}

/// The natural logarithm of a settled number.
pub(super) fn ln(mantissa: f64, exponent: f64) -> f64 {
    if exponent.abs() < 1000.0 { join(mantissa, exponent).ln() } else { mantissa.ln() + exponent * LN_2 }
}

impl<const N: usize> Number for Plain<N> {
    const ZERO: Self = [0.0; N];
    const ONE: Self = [1.0; N];

    #[inline(always)]
    fn times(mut self, other: Self) -> Self {
        for lane in 0..N {
            self[lane] *= other[lane];
        }
        self
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for lane in 0..N {
            self[lane] += other[lane];
        }
        self
    }

    #[inline(always)]
    fn are_safe(values: &[Self]) -> bool {
        f64::are_safe(values.as_flattened())
    }
}

impl<const N: usize> Number for Scaled<N> {
    const ZERO: Self = [[1.0; N], [f64::NEG_INFINITY; N]];
    const ONE: Self = [[1.0; N], [0.0; N]];

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        [self[0].times(other[0]), self[1].plus(other[1])]
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for lane in 0..N {
            let (ours, theirs) = (self[1][lane], other[1][lane]);
            let top = at_least(ours, theirs);
            self[0][lane] = self[0][lane] * power_of_two(ours - top) + other[0][lane] * power_of_two(theirs - top);
            self[1][lane] = top;
        }
        self
    }

    #[inline(always)]
    fn settled(self) -> Self {
        let [mut mantissas, mut exponents] = self;
        for lane in 0..N {
            (mantissas[lane], exponents[lane]) = settle(mantissas[lane], exponents[lane]);
        }
        [mantissas, exponents]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_is_within_two_units_of_the_last_place() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let x = (random.f64() - 0.5) * [1e-3, 2.0, 1400.0][random.usize(..3)];
            let (mantissa, exponent) = exp(x);
            assert!((join(mantissa, exponent) / x.exp() - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
        }
        assert_eq!(exp(0.0), (1.0, 0.0));
        assert_eq!(exp(f64::NEG_INFINITY).1, f64::NEG_INFINITY);
    }

    #[test]
    fn every_double_survives_splitting() {
        for value in [0.0, 5e-324, -3e-310, f64::MIN_POSITIVE, 0.3, -1.0, 1e300, f64::MAX] {
            let (mantissa, exponent) = split(value);
            assert!((1.0..2.0).contains(&mantissa.abs()));
            assert_eq!(join(mantissa, exponent), value);
        }
        assert_eq!((join(1.5, 1e9), join(1.5, -1e9)), (f64::INFINITY, 0.0));
    }
}
