//! Exact fractions, for weights as they were written and the counts made of them.

use num_bigint::BigInt;

/// A fraction in lowest terms.
pub type Rational = num_rational::Ratio<BigInt>;

/// The shortest decimal that reads back as this finite double, so that 0.3 stands for 3/10.
pub(crate) fn from_shortest_decimal(value: f64) -> Rational {
    let (digits, exponent) = shortest_digits(value);
    from_digits(digits.as_bytes(), exponent, value < 0.0)
}

/// The digits of that decimal's magnitude, and the power of ten that the last one stands for.
pub(crate) fn shortest_digits(value: f64) -> (String, i64) {
    let text = format!("{:e}", value.abs());
    let (mantissa, exponent) = text.split_once('e').expect("the double is finite");
    let digits = mantissa.replace('.', "");
    let exponent = exponent.parse::<i64>().expect("an exponent is a number") + 1 - digits.len() as i64;
    (digits, exponent)
}

/// ±`digits` × 10^`exponent`, from at least one ASCII digit.
pub(crate) fn from_digits(digits: &[u8], exponent: i64, is_negative: bool) -> Rational {
    let magnitude = BigInt::parse_bytes(digits, 10).expect("these are digits");
    let whole = if is_negative { -magnitude } else { magnitude };
    let scale = BigInt::from(10).pow(exponent.unsigned_abs() as u32);
    if exponent < 0 { Rational::new(whole, scale) } else { Rational::from_integer(whole * scale) }
}

/// The fraction to the precision of a double: a mantissa near 1, and the power of two that it is multiplied by.
pub(crate) fn rounded(fraction: &Rational) -> (f64, i64) {
    let (above, below) = (fraction.numer().magnitude(), fraction.denom().magnitude());
    let exponent = above.bits() as i64 - below.bits() as i64;
    // A quotient of 64 or 65 bits, whose last one notes any remainder, rounds as the whole fraction does.
    let (above, below) = (above << (64 - exponent).max(0), below << (exponent - 64).max(0));
    let quotient = &above / &below;
    let bits = u128::try_from(&quotient).expect("the quotient is short") | u128::from(quotient * below != above);
    let magnitude = bits as f64 / 2f64.powi(64);
    (if *fraction.numer() < BigInt::ZERO { -magnitude } else { magnitude }, exponent)
}

/// The nearest double, if it is normal or the fraction is 0.
pub(crate) fn nearest_double(fraction: &Rational) -> Option<f64> {
    let (mantissa, exponent) = rounded(fraction);
    let exponent = exponent.clamp(-1100, 1100) as i32;
    let nearest = mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    (mantissa == 0.0 || nearest.is_normal()).then_some(nearest)
}
