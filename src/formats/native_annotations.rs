//! The part of a saved file that holds weights, a projection, multipliers and names.

use num_bigint::{BigInt, BigUint};

use super::binary::{Decoder, put, put_string};
use super::budget::Budget;
use super::numbers::{MAX_FRACTION_BITS, MAX_MULTIPLIER_BITS};
use super::problem::{BYTES_PER_ENTRY, Problem};
use crate::error::{Error, Result};
use crate::rational::{Rational, nearest_double};

/// The bits that say which parts are there.
const WEIGHTS: u64 = 1;
const PROJECTION: u64 = 2;
const MULTIPLIER: u64 = 4;
const WEIGHT_MULTIPLIER: u64 = 8;

/// The fields of a problem are open, so this checks all that the reader will.
pub(super) fn write_annotations(problem: &Problem, variables: u32, bytes: &mut Vec<u8>) -> Result<()> {
    let checked = |variable: u32| match (1..=variables).contains(&variable) {
        true => Ok(u64::from(variable)),
        false => Err(Error::literal_out_of_range(variable.into(), variables)),
    };
    let parts = [
        (WEIGHTS, problem.weights.is_some()),
        (PROJECTION, problem.projection.is_some()),
        (MULTIPLIER, problem.multiplier.is_some()),
        (WEIGHT_MULTIPLIER, problem.weight_multiplier.is_some()),
    ];
    put(bytes, parts.iter().filter(|part| part.1).map(|part| part.0).sum());
    if let Some(weights) = &problem.weights {
        let values = weights.iter().flat_map(|&(positive, negative)| [positive, negative]);
        if weights.len() > variables as usize || !values.clone().all(f64::is_finite) {
            return Err(Error::invalid(format!("weights must be finite, and for at most {variables} variables")));
        }
        bytes.try_reserve(size_of_val(&weights[..]) + 64)?;
        put(bytes, weights.len() as u64);
        bytes.extend(values.flat_map(f64::to_le_bytes));
        put(bytes, problem.fractions().count() as u64);
        for (literal, fraction) in problem.fractions() {
            put(bytes, 2 * u64::from(literal.unsigned_abs()) + u64::from(literal < 0));
            put_fraction(bytes, fraction)?;
        }
    }
    if let Some(projection) = &problem.projection {
        bytes.try_reserve(size_of_val(&projection[..]) + 64)?;
        put(bytes, projection.len() as u64);
        projection.iter().try_for_each(|&variable| checked(variable).map(|variable| put(bytes, variable)))?;
    }
    if let Some(multiplier) = &problem.multiplier {
        check_bits(multiplier.bits(), MAX_MULTIPLIER_BITS)?;
        put_string(bytes, &multiplier.to_bytes_le())?;
    }
    problem.weight_multiplier.iter().try_for_each(|fraction| put_fraction(bytes, fraction))?;
    put(bytes, problem.names.len() as u64);
    for (&variable, name) in &problem.names {
        put(bytes, checked(variable)?);
        put_string(bytes, name.as_bytes())?;
    }
    Ok(())
}

fn put_fraction(bytes: &mut Vec<u8>, fraction: &Rational) -> Result<()> {
    for part in [fraction.numer(), fraction.denom()] {
        check_bits(part.bits(), MAX_FRACTION_BITS)?;
        put_string(bytes, &part.to_signed_bytes_le())?;
    }
    Ok(())
}

fn check_bits(bits: u64, most: u64) -> Result<()> {
    if bits <= most { Ok(()) } else { Err(Error::invalid(format!("a number of {bits} bits is too long to save"))) }
}

/// Fills in a problem that has its number of variables.
pub(super) fn read_annotations(decoder: &mut Decoder, problem: &mut Problem, budget: &Budget) -> Result<()> {
    let variables = u64::from(problem.formula.variable_count());
    let variable = |decoder: &mut Decoder| match decoder.number("a variable", variables + 1)? {
        0 => Err(decoder.error("0 is not a variable")),
        variable => budget.charge(1).map(|()| variable as u32),
    };
    let parts = decoder.number("the set of annotations", 2 * WEIGHT_MULTIPLIER)?;
    if parts & WEIGHTS != 0 {
        read_weights(decoder, problem, budget)?;
    }
    if parts & PROJECTION != 0 {
        let shown = problem.projection.insert(Vec::new());
        for _ in 0..decoder.number("the size of the projection", u64::MAX)? {
            budget.push(shown, variable(decoder)?)?;
        }
        shown.sort_unstable();
        shown.dedup();
    }
    if parts & MULTIPLIER != 0 {
        let digits = decoder.string("the multiplier", MAX_MULTIPLIER_BITS / 8 + 1)?;
        problem.multiplier = Some(BigUint::from_bytes_le(digits));
    }
    if parts & WEIGHT_MULTIPLIER != 0 {
        problem.weight_multiplier = Some(read_fraction(decoder, budget)?);
    }
    for _ in 0..decoder.number("the number of names", variables + 1)? {
        let (variable, name) = (variable(decoder)?, decoder.string("a name", u64::MAX)?);
        budget.claim(BYTES_PER_ENTRY + name.len())?;
        problem.names.insert(variable, str::from_utf8(name).map_err(|_| decoder.error("a name is not UTF-8"))?.into());
    }
    Ok(())
}

fn read_weights(decoder: &mut Decoder, problem: &mut Problem, budget: &Budget) -> Result<()> {
    let count = decoder.number("the number of weights", u64::from(problem.formula.variable_count()) + 1)?;
    let values = decoder.take("the list of weights", 16 * count as usize)?.as_chunks().0;
    let weights = problem.weights.insert(Vec::new());
    budget.reserve(weights, count as usize)?;
    weights.extend(values.chunks(2).map(|pair| (f64::from_le_bytes(pair[0]), f64::from_le_bytes(pair[1]))));
    if !weights.iter().all(|(positive, negative)| positive.is_finite() && negative.is_finite()) {
        return Err(decoder.error("a weight is not finite"));
    }
    for _ in 0..decoder.number("the number of fractions", 2 * count + 1)? {
        let code = decoder.number("a fraction's literal", 2 * count + 2)? as i32;
        let (literal, fraction) = (if code % 2 == 0 { code / 2 } else { -code / 2 }, read_fraction(decoder, budget)?);
        if literal == 0 || nearest_double(&fraction) != Some(problem.weight(literal)) {
            return Err(decoder.error("a fraction differs from its weight"));
        }
        problem.fractions.insert(literal, fraction);
    }
    Ok(())
}

fn read_fraction(decoder: &mut Decoder, budget: &Budget) -> Result<Rational> {
    let mut part = || decoder.string("a fraction", MAX_FRACTION_BITS / 8 + 2);
    let (above, below) = (part()?, part()?);
    let length = above.len() + below.len();
    budget.claim(BYTES_PER_ENTRY + length)?;
    // Reducing it takes quadratic time.
    budget.charge(length * length)?;
    let [above, below] = [above, below].map(BigInt::from_signed_bytes_le);
    if below <= BigInt::ZERO || above.bits().max(below.bits()) > MAX_FRACTION_BITS {
        return Err(decoder.error("a fraction is out of range"));
    }
    Ok(Rational::new(above, below))
}
