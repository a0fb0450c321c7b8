//! Weighted counts in whole numbers of any size.
//!
//! Every model has one literal of each variable. So the two weights of a variable are brought to one denominator,
//! the network sees only their numerators, and the denominators divide the count at the end.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Zero};

use super::network::{Gate, Network, ONE};
use crate::error::Result;
use crate::limits::{Meter, check_available, filled};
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
        // A number can be as long as all the weights together, so each is dropped after its last use.
        let mut last_use = filled(network.gate_count(), 0)?;
        for (gate, terms) in network.each() {
            terms.as_flattened().iter().for_each(|&factor| last_use[factor as usize] = gate as Gate);
        }
        let mut values = self.forward(network, allowed, &last_use, meter)?;
        let (sign, mut numerator) = (values.take(network.root) * factor.numer()).into_parts();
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
        let values = self.forward(network, allowed, &[], meter)?;
        let mut derivatives = Numbers::zeros(network, values.bytes, meter)?;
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

    fn forward<'a>(
        &self,
        network: &Network,
        allowed: &[bool],
        last_use: &[Gate],
        meter: &'a Meter,
    ) -> Result<Numbers<'a>> {
        let mut values = Numbers::zeros(network, network.bytes(), meter)?;
        for (gate, numerator) in self.numerators.iter().enumerate().filter(|&(gate, _)| allowed[gate]) {
            values.put(gate as Gate, numerator.clone())?;
        }
        for (gate, terms) in network.each() {
            let mut sum = BigInt::ZERO;
            for &[a, b] in terms {
                sum += product(&values.by_gate[a as usize], &values.by_gate[b as usize], meter)?;
            }
            values.put(gate as Gate, sum)?;
            for &factor in terms.as_flattened() {
                if last_use.get(factor as usize) == Some(&(gate as Gate)) {
                    values.take(factor);
                }
            }
        }
        Ok(values)
    }
}

fn units(bits: u64, other_bits: u64) -> usize {
    1 + (bits.div_ceil(64) * other_bits.div_ceil(64) / PRODUCTS_PER_UNIT as u64) as usize
}

fn product(a: &BigInt, b: &BigInt, meter: &Meter) -> Result<BigInt> {
    meter.charge(units(a.bits(), b.bits()))?;
    Ok(a * b)
}

/// A number for each gate, with their memory accounted for.
struct Numbers<'a> {
    by_gate: Vec<BigInt>,
    bytes: usize,
    meter: &'a Meter,
}

impl<'a> Numbers<'a> {
    fn zeros(network: &Network, bytes_elsewhere: usize, meter: &'a Meter) -> Result<Numbers<'a>> {
        let bytes = bytes_elsewhere + network.gate_count() * size_of::<BigInt>();
        meter.check_memory(bytes)?;
        Ok(Numbers { by_gate: filled(network.gate_count(), BigInt::zero())?, bytes, meter })
    }

    /// Sets a number that is zero.
    fn put(&mut self, gate: Gate, number: BigInt) -> Result<()> {
        self.bytes += number.bits() as usize / 8;
        self.by_gate[gate as usize] = number;
        self.meter.check_memory(self.bytes)
    }

    fn take(&mut self, gate: Gate) -> BigInt {
        let number = std::mem::take(&mut self.by_gate[gate as usize]);
        self.bytes -= number.bits() as usize / 8;
        number
    }

    fn add_product(&mut self, gate: Gate, a: &BigInt, b: &BigInt) -> Result<()> {
        let sum = self.take(gate) + product(a, b, self.meter)?;
        self.put(gate, sum)
    }
}
