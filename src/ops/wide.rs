//! Floating-point numbers whose exponent does not run out.

use std::cmp::Ordering;
use std::f64::consts::{LN_2, LOG10_2};
use std::fmt;
use std::ops::{Add, Div, Mul};

use crate::rational::{Rational, rounded};

/// A number with the precision of an `f64` and a 64-bit exponent. Unlike a logarithm it has a sign, and adds
/// without a transcendental function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WideFloat {
    /// Zero, not finite, or of a magnitude in [1, 2).
    mantissa: f64,
    exponent: i64,
}

const EXPONENT_MASK: u64 = 0x7FF << 52;
const BIAS: i64 = 1023;
/// The exponent of zero: below every other, and safe to add to itself.
const LOWEST: i64 = i64::MIN / 4;

#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + BIAS) as u64) << 52)
}

impl WideFloat {
    /// 0
    pub const ZERO: WideFloat = WideFloat { mantissa: 0.0, exponent: LOWEST };
    /// 1
    pub const ONE: WideFloat = WideFloat { mantissa: 1.0, exponent: 0 };

    /// `value` × 2^`exponent`, for a value that is not subnormal.
    #[inline(always)]
    pub(crate) fn scaled(value: f64, exponent: i64) -> WideFloat {
        match value.to_bits() & EXPONENT_MASK {
            0 => WideFloat::ZERO,
            EXPONENT_MASK => WideFloat { mantissa: value, exponent: 0 },
            bits => WideFloat {
                mantissa: f64::from_bits(value.to_bits() & !EXPONENT_MASK | (BIAS as u64) << 52),
                exponent: (exponent + (bits >> 52) as i64 - BIAS).clamp(LOWEST + 1, -LOWEST),
            },
        }
    }

    /// The mantissa for an exponent at or above its own. Far below, any value vanishes in a sum alike.
    #[inline(always)]
    fn mantissa_at(self, exponent: i64) -> f64 {
        self.mantissa * power_of_two((self.exponent - exponent).max(-1000))
    }

    /// The product, with a mantissa that may have left its range. Only [`loose_sum`](Self::loose_sum) and
    /// [`normalized`](Self::normalized) take such a number: a sum of many products then pays for the range once.
    #[inline(always)]
    pub(crate) fn loose_product(self, other: WideFloat) -> WideFloat {
        WideFloat { mantissa: self.mantissa * other.mantissa, exponent: self.exponent + other.exponent }
    }

    #[inline(always)]
    pub(crate) fn loose_sum(self, other: WideFloat) -> WideFloat {
        let exponent = self.exponent.max(other.exponent);
        WideFloat { mantissa: self.mantissa_at(exponent) + other.mantissa_at(exponent), exponent }
    }

    #[inline(always)]
    pub(crate) fn normalized(self) -> WideFloat {
        WideFloat::scaled(self.mantissa, self.exponent)
    }

    /// The number with this natural logarithm.
    pub(crate) fn from_ln(logarithm: f64) -> WideFloat {
        if logarithm.abs() < 700.0 || !logarithm.is_finite() {
            return logarithm.exp().into();
        }
        let twos = (logarithm / LN_2).floor().clamp(LOWEST as f64, -LOWEST as f64);
        WideFloat::scaled(twos.mul_add(-LN_2, logarithm).clamp(-700.0, 700.0).exp(), twos as i64)
    }

    /// The natural logarithm: −∞ for zero, NaN below it.
    pub fn ln(self) -> f64 {
        if self.exponent.abs() < BIAS { self.to_f64().ln() } else { self.mantissa.ln() + self.exponent as f64 * LN_2 }
    }

    /// The decimal logarithm: −∞ for zero, NaN below it.
    pub(crate) fn log10(self) -> f64 {
        if self.exponent.abs() < BIAS {
            self.to_f64().log10()
        } else {
            self.mantissa.log10() + self.exponent as f64 * LOG10_2
        }
    }

    /// Whether its square is well within the range of a double.
    pub(crate) fn is_moderate(self) -> bool {
        self.exponent.abs() < BIAS / 2
    }

    /// The magnitude.
    pub(crate) fn abs(self) -> WideFloat {
        WideFloat { mantissa: self.mantissa.abs(), ..self }
    }

    /// The mantissa, and the exponent of two.
    pub(crate) fn parts(self) -> [f64; 2] {
        [self.mantissa, if self.mantissa == 0.0 { f64::NEG_INFINITY } else { self.exponent as f64 }]
    }

    /// The nearest `f64`, if that has all the digits.
    pub fn to_normal_f64(self) -> Option<f64> {
        Some(self.to_f64()).filter(|value| value.is_normal() || self == WideFloat::ZERO)
    }

    /// The nearest `f64`, which is 0 or infinite outside its range.
    pub fn to_f64(self) -> f64 {
        let exponent = self.exponent.clamp(-2000, 2000);
        self.mantissa * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }
}

impl From<f64> for WideFloat {
    #[inline]
    fn from(value: f64) -> Self {
        if value.is_subnormal() {
            WideFloat::scaled(value * power_of_two(64), -64)
        } else {
            WideFloat::scaled(value, 0)
        }
    }
}

impl From<&num_bigint::BigUint> for WideFloat {
    fn from(value: &num_bigint::BigUint) -> Self {
        let dropped = value.bits().saturating_sub(64);
        WideFloat::scaled((value >> dropped).iter_u64_digits().next().unwrap_or(0) as f64, dropped as i64)
    }
}

/// Correctly rounded.
impl From<&Rational> for WideFloat {
    fn from(value: &Rational) -> Self {
        let (mantissa, exponent) = rounded(value);
        WideFloat::scaled(mantissa, exponent)
    }
}

impl Mul for WideFloat {
    type Output = WideFloat;

    #[inline(always)]
    fn mul(self, other: WideFloat) -> WideFloat {
        self.loose_product(other).normalized()
    }
}

impl Div for WideFloat {
    type Output = WideFloat;

    #[inline]
    fn div(self, other: WideFloat) -> WideFloat {
        WideFloat::scaled(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Add for WideFloat {
    type Output = WideFloat;

    #[inline(always)]
    fn add(self, other: WideFloat) -> WideFloat {
        self.loose_sum(other).normalized()
    }
}

impl PartialOrd for WideFloat {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self == other {
            return Some(Ordering::Equal);
        }
        (*self + WideFloat { mantissa: -other.mantissa, ..*other }).mantissa.partial_cmp(&0.0)
    }
}

/// Scientific notation, such as `1.5e-4000`. A precision is the most digits after the point.
impl fmt::Display for WideFloat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_double = self.exponent.abs() < BIAS || self.mantissa == 0.0;
        if is_double && f.precision().is_none() {
            return write!(f, "{:e}", self.to_f64());
        }
        // Dividing by a power of ten keeps more digits than going through the logarithm would.
        let tens = if is_double { 0 } else { self.abs().log10().floor() as i64 };
        let (mut scale, mut square) = (WideFloat::ONE, WideFloat::from(10.0));
        for bit in 0..=tens.unsigned_abs().max(1).ilog2() {
            if tens.unsigned_abs() >> bit & 1 == 1 {
                scale = scale * square;
            }
            square = square * square;
        }
        let decimals = f.precision().unwrap_or(usize::MAX).min(if is_double { 16 } else { 12 }).max(1);
        let near_one = format!("{:.decimals$e}", if tens < 0 { *self * scale } else { *self / scale }.to_f64());
        let (digits, extra) = near_one.split_once('e').unwrap_or((&near_one, "0"));
        write!(f, "{}e{}", digits.trim_end_matches('0').trim_end_matches('.'), tens + extra.parse().unwrap_or(0))
    }
}
