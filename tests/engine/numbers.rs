//! `WideFloat` against `f64` within its range, and against exact figures beyond.

use vssdd::{BigUint, Operator, WideFloat};

fn power(base: f64, exponent: u32) -> WideFloat {
    (0..exponent).fold(WideFloat::ONE, |product, _| product * base.into())
}

#[test]
fn arithmetic_rounds_as_doubles_do() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut number = || f64::from(random.i32(-2..=2)) * random.f64() * 2f64.powi(random.i32(-70..70));
    for _ in 0..20_000 {
        let (a, b) = (number(), number());
        let (x, y) = (WideFloat::from(a), WideFloat::from(b));
        assert_eq!([x + y, x * y, x.abs()].map(WideFloat::to_f64), [a + b, a * b, a.abs()]);
        assert!(b == 0.0 || (x / y).to_f64() == a / b);
        assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
    }
}

#[test]
fn the_ends_of_the_range_convert_exactly() {
    for value in [0.0, 5e-324, -1e-310, f64::MIN_POSITIVE, f64::MAX, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(WideFloat::from(value).to_f64(), value);
        assert!(WideFloat::from(value) <= WideFloat::from(value));
    }
    assert!(WideFloat::from(f64::NAN).to_f64().is_nan());
    assert_eq!([power(2.0, 1024), power(0.5, 1080)].map(WideFloat::to_f64), [f64::INFINITY, 0.0]);
    assert_eq!(power(2.0, 5000) * power(0.5, 5000), WideFloat::ONE);
    assert_eq!(WideFloat::from(&(BigUint::from(3u8) << 5000)), power(2.0, 5000) * 3.0.into());
    assert_eq!(WideFloat::from(&BigUint::ZERO), WideFloat::ZERO);
    assert_eq!(power(0.5, 5000) + WideFloat::ZERO, power(0.5, 5000));
    assert!(WideFloat::ZERO < power(0.5, 5000) && power(-2.0, 5001) < power(-2.0, 4001));
}

#[test]
fn logarithms_go_both_ways() {
    for logarithm in [-1e9, -5000.5, -700.0, -1.0, 0.0, 3.25, 709.9, 123_456.789] {
        assert!((WideFloat::from_ln(logarithm).ln() - logarithm).abs() <= 1e-14 * logarithm.abs());
    }
    assert_eq!(WideFloat::from_ln(f64::NEG_INFINITY), WideFloat::ZERO);
    assert_eq!(WideFloat::ZERO.ln(), f64::NEG_INFINITY);
    assert!(power(-2.0, 5001).ln().is_nan());
    assert!((power(10.0, 4000).log10() - 4000.0).abs() < 1e-9);
}

#[test]
fn text_is_scientific_at_any_size() {
    assert_eq!([0.0, 1.0, -0.025].map(|value| WideFloat::from(value).to_string()), ["0e0", "1e0", "-2.5e-2"]);
    assert_eq!(power(2.0, 10_000).to_string(), "1.995063116881e3010");
    assert_eq!(power(-0.5, 2001).to_string(), "-4.354904908109e-603");
    assert_eq!(power(10.0, 400).to_string(), "1e400");
}

/// Short counts are taken in machine words, and these lie on both sides of what those hold.
#[test]
fn counts_are_exact_around_128_bits() {
    for variables in 124..=132 {
        let mut manager = vssdd::Manager::balanced(variables).unwrap();
        let literals: Vec<i32> = (1..=variables as i32).collect();
        let (any, all) = (manager.clause(&literals).unwrap(), manager.term(&literals).unwrap());
        let mixed = manager.apply(any, all, Operator::XOR).unwrap();
        let total = BigUint::from(1u8) << variables;
        let counts = [all, any, mixed].map(|node| manager.model_count(node).unwrap());
        assert_eq!(counts, [1u8.into(), &total - 1u8, &total - 2u8]);
    }
}
