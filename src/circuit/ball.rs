//! Numbers of 124 bits that carry a bound on their own error.
//!
//! With weights of both signs, the count of a long chain is exponentially smaller than the sum of its terms' magnitudes.
//! Yet each level of the vtree loses only a few digits, which a bound that is taken along can show.

use num_traits::ToPrimitive;

use super::Number;
use crate::ops::WideFloat;
use crate::rational::Rational;

/// Half a mantissa times another fits an `i128`, with room for a sum.
const BITS: u32 = 124;
const HALF: u32 = BITS / 2;
/// A result must be certain to about as many bits as a double has.
const CERTAIN_BITS: i64 = 50;

/// The true value is within `radius` of `mantissa` × 2^`exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Ball {
    /// Zero, or of `BITS` bits.
    mantissa: i128,
    exponent: i64,
    radius: WideFloat,
}

impl Ball {
    /// The last place of the mantissa may be wrong by a few units.
    fn rounded(mantissa: i128, exponent: i64, radius: WideFloat) -> Ball {
        let excess = (i128::BITS - mantissa.unsigned_abs().leading_zeros()) as i32 - BITS as i32;
        let radius = radius + WideFloat::scaled(16.0, exponent);
        let mantissa = if excess > 0 { mantissa >> excess } else { mantissa << -excess };
        Ball { mantissa, exponent: exponent + i64::from(excess), radius }
    }

    /// A number that is known to within this share of itself.
    pub fn near(value: &Rational, share: f64) -> Ball {
        let shift = i64::from(BITS) + value.denom().bits() as i64 - value.numer().bits() as i64;
        let mantissa = (value.numer() << shift.max(0)) / (value.denom() << (-shift).max(0));
        match mantissa.to_i128().expect("it has about as many bits as a mantissa") {
            0 => Ball::ZERO,
            mantissa => Ball::rounded(mantissa, -shift, WideFloat::from(value).abs() * share.into()),
        }
    }

    fn middle(self) -> WideFloat {
        WideFloat::scaled(self.mantissa as f64, self.exponent)
    }

    /// The value, if all its digits are certain.
    pub fn certain(self) -> Option<WideFloat> {
        (self.radius * WideFloat::scaled(1.0, CERTAIN_BITS) <= self.middle().abs()).then(|| self.middle())
    }
}

impl Number for Ball {
    const ZERO: Ball = Ball { mantissa: 0, exponent: 0, radius: WideFloat::ZERO };
    const ONE: Ball = Ball { mantissa: 1 << (BITS - 1), exponent: 1 - BITS as i64, radius: WideFloat::ZERO };

    fn times(self, other: Ball) -> Ball {
        let radius = (self.middle().abs() + self.radius) * other.radius + other.middle().abs() * self.radius;
        if self.mantissa == 0 || other.mantissa == 0 {
            return Ball { radius, ..Ball::ZERO };
        }
        let [(a, b), (c, d)] = [self, other].map(|it| (it.mantissa >> HALF, it.mantissa & ((1 << HALF) - 1)));
        Ball::rounded(a * c + ((a * d + b * c) >> HALF), self.exponent + other.exponent + i64::from(BITS), radius)
    }

    fn plus(self, other: Ball) -> Ball {
        let (radius, exponent) = (self.radius + other.radius, self.exponent.max(other.exponent));
        let aligned = |ball: Ball| ball.mantissa >> (exponent - ball.exponent).min(BITS.into());
        match (self.mantissa, other.mantissa) {
            (0, _) => Ball { radius, ..other },
            (_, 0) => Ball { radius, ..self },
            _ => Ball::rounded(aligned(self) + aligned(other), exponent, radius),
        }
    }

    fn is_zero(self) -> bool {
        self.mantissa == 0 && self.radius == WideFloat::ZERO
    }
}
