//! Numbers as text.

use std::time::Duration;

use serde_json::value::RawValue;

use crate::{Rational, WideFloat};

/// A whole number with commas between its thousands.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::with_capacity(digits.len() * 4 / 3);
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A plain decimal where that is short, and scientific notation of any exponent otherwise. Both are valid JSON.
pub fn decimal(number: impl Into<WideFloat>) -> String {
    let number = number.into();
    if number == WideFloat::ZERO || (1e-5..1e16).contains(&number.abs().to_f64()) {
        number.to_f64().to_string()
    } else {
        number.to_string()
    }
}

/// The same in JSON.
pub fn json_number(number: WideFloat) -> Option<Box<RawValue>> {
    RawValue::from_string(decimal(number)).ok()
}

/// Exact if it is whole.
pub fn cost(number: Rational) -> String {
    if number.is_integer() { number.to_string() } else { decimal(&number) }
}

/// The decimal digits of a weighted count that survive a few roundings for each of so many variables.
pub fn trusted_digits(variables: u32) -> usize {
    -(8.0 * f64::EPSILON * f64::from(variables.max(1))).log10() as usize
}

/// A weighted count, or its natural logarithm.
pub fn weight(count: WideFloat, as_logarithm: bool) -> String {
    if as_logarithm { count.ln().to_string() } else { decimal(count) }
}

/// `p/q`, also where q is 1.
pub fn fraction(number: &Rational) -> String {
    format!("{}/{}", number.numer(), number.denom())
}

pub fn seconds(time: Duration) -> String {
    format!("{:.3} sec", time.as_secs_f64())
}
