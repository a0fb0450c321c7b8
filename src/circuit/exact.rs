//! Weighted counts in whole numbers of any size.
//!
//! Every model has one literal of each variable. So the two weights of a variable are brought to one denominator,
//! the network sees only their numerators, and the denominators divide the count at the end.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::One;

use super::network::{Gate, Network, ONE};
use super::sweep::{Sweep, Value};
use crate::error::Result;
use crate::limits::{Meter, check_available};
use crate::rational::Rational;

/// Products of two words in the time of one of the meter's units.
pub(super) const PRODUCTS_PER_UNIT: usize = 64;

pub(crate) struct ExactWeights {
    /// By input gate.
    numerators: Vec<BigInt>,
    /// Those of the variables that are not 1.
    denominators: Vec<BigUint>,
}

impl ExactWeights {
    /// From the weights of v and ¬v for each variable.
    pub fn new(weights: impl ExactSizeIterator<Item = (Rational, Rational)>, meter: &Meter) -> Result<ExactWeights> {
        let (mut numerators, mut denominators) = (vec![BigInt::ZERO, BigInt::one()], Vec::new());
        check_available(4 * weights.len() * size_of::<Rational>())?;
        for (positive, negative) in weights {
            meter.charge(8)?;
            let common = positive.denom().lcm(negative.denom());
            numerators.extend([positive, negative].map(|weight| weight.numer() * (&common / weight.denom())));
            denominators.extend(Some(common.into_parts().1).filter(|common| !common.is_one()));
        }
        Ok(ExactWeights { numerators, denominators })
    }

    /// `factor` times the weighted count of the models whose input gates are all allowed.
    pub fn count(&self, network: &Network, allowed: &[bool], factor: &Rational, meter: &Meter) -> Result<Rational> {
        let count = Sweep::root(network, self.inputs(allowed), meter)?;
        let (sign, mut numerator) = (count * factor.numer()).into_parts();
        // One short denominator at a time: the gcd of two long numbers is slow, and cannot be interrupted.
        let mut denominator = BigUint::one();
        for part in self.denominators.iter().chain([factor.denom().magnitude()]) {
            meter.charge(units(numerator.bits() + denominator.bits(), 8 * part.bits()))?;
            let common = (&numerator % part).gcd(part);
            denominator *= part / &common;
            if !common.is_one() {
                numerator /= common;
            }
        }
        Ok(Rational::new_raw(BigInt::from_biguint(sign, numerator), denominator.into()))
    }

    /// By input gate, the weighted count of those models that have its literal, up to one common factor.
    pub fn parts(&self, network: &Network, allowed: &[bool], meter: &Meter) -> Result<Vec<BigInt>> {
        let values = Sweep::all(network, self.inputs(allowed), meter)?;
        let mut derivatives = Sweep::zeros(network, values.bytes, meter)?;
        derivatives.add_product(network.root, &values.by_gate[ONE as usize], &values.by_gate[ONE as usize])?;
        for (gate, terms) in network.each().rev() {
            let above = derivatives.take(gate as Gate);
            for &[a, b] in terms {
                derivatives.add_product(a, &above, &values.by_gate[b as usize])?;
                derivatives.add_product(b, &above, &values.by_gate[a as usize])?;
            }
        }
        Ok((0..network.inputs).map(|gate| derivatives.take(gate) * &values.by_gate[gate as usize]).collect())
    }

    fn inputs(&self, allowed: &[bool]) -> impl Iterator<Item = BigInt> {
        self.numerators
            .iter()
            .zip(allowed)
            .map(|(weight, &is_allowed)| if is_allowed { weight.clone() } else { BigInt::ZERO })
    }
}

/// The work of multiplying numbers of these lengths.
pub(super) fn units(bits: u64, other_bits: u64) -> usize {
    1 + (bits.div_ceil(64) * other_bits.div_ceil(64) / PRODUCTS_PER_UNIT as u64) as usize
}

impl Value for BigInt {
    fn add_product(&mut self, a: &BigInt, b: &BigInt, meter: &Meter) -> Result<()> {
        meter.charge(units(a.bits(), b.bits())).map(|()| *self += a * b)
    }

    fn bytes(&self) -> usize {
        self.bits() as usize / 8
    }
}
