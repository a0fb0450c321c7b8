//! Weights and multipliers, read without losing a digit.

use num_bigint::{BigInt, BigUint};

use super::text::parse_integer;
use crate::error::Error;
use crate::problem::Weight;
use crate::rational::{Rational, from_digits, shortest_digits};
use crate::vtree::MAX_VARIABLES;

/// Reducing a fraction takes quadratic time, which at this length is some tens of milliseconds.
const MAX_WEIGHT_DIGITS: usize = 10_000;
/// Enough for the quotient of two such numbers, with any exponents.
pub(super) const MAX_FRACTION_BITS: u64 = 1 << 17;
/// As long as the count of the largest formula.
pub(super) const MAX_MULTIPLIER_BITS: u64 = MAX_VARIABLES as u64 + 8;
/// Other multipliers than powers of two take long to work out: at this length, some tenths of a second.
const MAX_COMPUTED_BITS: u64 = 1 << 20;

/// A decimal of up to so many digits is the shortest one of its double, which spares most weights any exact arithmetic.
const SAFE_DIGITS: usize = f64::DIGITS as usize;

pub(super) const OUT_OF_RANGE: &str = "is beyond the range of a double";
const TOO_LONG: &str = "has too many digits";

/// A value, or the end of a sentence such as "the weight W ...".
pub(super) type Parsed<T> = Result<T, &'static str>;

/// Reads `0.3`, `3e-1` or `3/10`.
impl std::str::FromStr for Weight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Weight, Error> {
        parse_weight(text.as_bytes()).map_err(|cause| Error::invalid(format!("the weight `{text}` {cause}")))
    }
}

pub(super) fn parse_weight(word: &[u8]) -> Parsed<Weight> {
    let Some((above, below)) = split_at(word, b"/") else { return parse_decimal(word) };
    match (parse_decimal(above)?, parse_decimal(below)?) {
        (_, Weight { value: 0.0, .. }) => Err("has the denominator 0"),
        (above, below) => Weight::from_fraction(above.exact() / below.exact()).ok_or(OUT_OF_RANGE),
    }
}

/// Reads a weight's natural logarithm; `-inf` stands for 0.
pub(super) fn parse_logarithm(word: &[u8]) -> Parsed<Weight> {
    if word.eq_ignore_ascii_case(b"-inf") { Ok(0.0.into()) } else { normal(parse_weight(word)?.value.exp()) }
}

fn parse_decimal(word: &[u8]) -> Parsed<Weight> {
    let Some(value) = parse_float(word).filter(|_| word.iter().any(u8::is_ascii_digit)) else {
        let is_complex = matches!(word, [.., b'0'..=b'9' | b'.', b'i' | b'j']);
        return Err(if is_complex {
            "is complex, not real"
        } else {
            "is not a finite number such as 0.3, 3e-1 or 3/10"
        });
    };
    if word.len() <= SAFE_DIGITS && value.is_normal() {
        return Ok(value.into());
    }
    let (mantissa, exponent) = split_at(word, b"e").or_else(|| split_at(word, b"E")).unwrap_or((word, b"0"));
    let digits: Vec<u8> = mantissa.iter().copied().filter(u8::is_ascii_digit).take(MAX_WEIGHT_DIGITS + 1).collect();
    if digits.len() > MAX_WEIGHT_DIGITS {
        return Err(TOO_LONG);
    }
    let Some(first) = digits.iter().position(|&digit| digit != b'0') else { return Ok(0.0.into()) };
    let zeros = digits.iter().rev().take_while(|&&digit| digit == b'0').count();
    let (significant, mut weight) = (&digits[first..digits.len() - zeros], normal(value)?);
    if significant != shortest_digits(value).0.as_bytes() {
        let decimals = split_at(mantissa, b".").map_or(0, |(_, decimals)| decimals.len());
        let exponent = parse_integer(exponent).ok_or(OUT_OF_RANGE)? + zeros as i64 - decimals as i64;
        weight.fraction = Some(from_digits(significant, exponent, value < 0.0).into());
    }
    Ok(weight)
}

/// Refuses subnormal values too: they have already lost digits.
fn normal(value: f64) -> Parsed<Weight> {
    if value.is_normal() { Ok(value.into()) } else { Err(OUT_OF_RANGE) }
}

/// What a preprocessor has taken out of a count.
pub(super) enum Multiplier {
    Whole(BigUint),
    /// It can only belong to a weighted count.
    Fraction(Rational),
}

impl Multiplier {
    /// Reads a whole number, a power such as `2**3` or `2^3`, or a weight.
    pub fn parse(word: &[u8]) -> Parsed<Multiplier> {
        let (base, exponent) = split_at(word, b"**").or_else(|| split_at(word, b"^")).unwrap_or((word, b"1"));
        if ![base, exponent].iter().all(|digits| !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)) {
            let fraction = parse_weight(word).map_err(|_| "is not a number such as 8, 2**3 or 0.25")?.exact();
            let whole = fraction.numer().to_biguint().filter(|_| *fraction.denom() == BigInt::from(1));
            return Ok(whole.map_or(Multiplier::Fraction(fraction), Multiplier::Whole));
        }
        let exponent = parse_integer(exponent).and_then(|exponent| u32::try_from(exponent).ok()).ok_or(TOO_LONG)?;
        if base == b"2" && exponent <= MAX_VARIABLES {
            return Ok(Multiplier::Whole(BigUint::from(1u8) << exponent));
        }
        // A decimal digit holds over three bits.
        if (3 * base.len() as u64).saturating_mul(exponent.max(1).into()) > MAX_COMPUTED_BITS {
            return Err(TOO_LONG);
        }
        Ok(Multiplier::Whole(BigUint::parse_bytes(base, 10).expect("these are digits").pow(exponent)))
    }
}

/// Whether a word is meant as a number, valid or not.
pub(super) fn is_numeric(word: &[u8]) -> bool {
    let start = word.iter().position(|byte| !b"+-.".contains(byte));
    start.is_some_and(|start| word[start].is_ascii_digit()) || parse_float(word).is_some()
}

fn parse_float(word: &[u8]) -> Option<f64> {
    str::from_utf8(word).ok()?.parse().ok()
}

fn split_at<'a>(word: &'a [u8], mark: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    let start = word.windows(mark.len()).position(|part| part == mark)?;
    Some((&word[..start], &word[start + mark.len()..]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rational::nearest_double;

    #[test]
    fn weights_keep_every_digit() {
        for (word, exact) in [
            ("0.3", "3/10"),
            ("-00.250E+1", "-5/2"),
            ("1200", "1200"),
            ("2/6", "1/3"),
            ("1.5/-1e1", "-3/20"),
            ("0e5/3", "0"),
            ("0.1000000000000000000001", "1000000000000000000001/10000000000000000000000"),
            ("-900719925474099300e-2", "-9007199254740993"),
        ] {
            assert_eq!(parse_weight(word.as_bytes()).unwrap().exact().to_string(), exact);
        }
        assert_eq!(parse_weight(b"3/10"), Ok(0.3.into()));
        assert_eq!(parse_weight(b"1/3").unwrap().complement(), parse_weight(b"2/3").ok());
        assert_eq!(Weight::from(1.0).complement(), Some(0.0.into()));
    }

    #[test]
    fn a_weight_and_its_complement_add_up_to_exactly_1() {
        let mut random = fastrand::Rng::with_seed(2);
        for length in (1..20).cycle().take(2000) {
            let digits: String = (0..length).map(|_| random.digit(10)).collect();
            let weight = parse_weight(format!("0.{digits}").as_bytes()).unwrap();
            assert_eq!(weight.exact(), from_digits(digits.as_bytes(), -length, false));
            assert_eq!((weight.exact() + weight.complement().unwrap().exact()).to_string(), "1");
        }
    }

    #[test]
    fn fractions_round_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let word = format!("{}e{}", random.i128(..) >> random.u32(..120), random.i32(-345..310));
            let expected = word.parse::<f64>().ok().filter(|value| value.is_normal());
            if let Ok(weight) = parse_weight(word.as_bytes()) {
                assert_eq!(nearest_double(&weight.exact()), expected.or(Some(0.0)), "{word}");
            } else {
                assert_eq!(expected, None, "{word}");
            }
        }
    }
}
