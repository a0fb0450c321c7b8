//! The two sweeps over a network, for any kind of number: values upwards, and derivatives downwards.

use std::ops::Range;

use super::network::{Network, Stride};
use super::strides::Direction;
use crate::error::Result;
use crate::limits::{Meter, resize};
use crate::ops::WideFloat;

/// The bytes of numbers that a sweep gets through in about the time of one of the meter's units.
const BYTES_PER_UNIT: usize = 512;

/// Plain doubles are right while every value is zero or within these bounds: no product of two leaves their range.
const SAFE: Range<f64> = 1e-150..1e150;

/// A commutative semiring.
pub(crate) trait Number: Copy {
    const ZERO: Self;
    const ONE: Self;

    fn times(self, other: Self) -> Self;

    fn plus(self, other: Self) -> Self;

    /// For a settled number. False is always a safe answer.
    #[inline(always)]
    fn is_zero(self) -> bool {
        false
    }

    /// A sum of products, made fit to be a factor.
    #[inline(always)]
    fn settled(self) -> Self {
        self
    }

    /// Whether these can be multiplied without leaving the type's range.
    #[inline(always)]
    fn are_safe(_: &[Self]) -> bool {
        true
    }
}

impl Number for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    #[inline(always)]
    fn times(self, other: f64) -> f64 {
        self * other
    }

    #[inline(always)]
    fn plus(self, other: f64) -> f64 {
        self + other
    }

    #[inline(always)]
    fn are_safe(values: &[f64]) -> bool {
        // Magnitudes are ordered like their bits, and sign bits of differences are what every vector unit can gather.
        let (low, high, mut signs) = (SAFE.start.to_bits() as i64, SAFE.end.to_bits() as i64, 0);
        for value in values {
            let size = value.abs().to_bits() as i64;
            signs |= (high - size) | ((size - low) & -size);
        }
        signs >= 0
    }
}

impl Number for WideFloat {
    const ZERO: WideFloat = WideFloat::ZERO;
    const ONE: WideFloat = WideFloat::ONE;

    #[inline(always)]
    fn times(self, other: WideFloat) -> WideFloat {
        self.loose_product(other)
    }

    #[inline(always)]
    fn plus(self, other: WideFloat) -> WideFloat {
        self.loose_sum(other)
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == WideFloat::ZERO
    }

    #[inline(always)]
    fn settled(self) -> WideFloat {
        self.normalized()
    }
}

/// Whether there is a model.
impl Number for bool {
    const ZERO: bool = false;
    const ONE: bool = true;

    #[inline(always)]
    fn times(self, other: bool) -> bool {
        self & other
    }

    #[inline(always)]
    fn plus(self, other: bool) -> bool {
        self | other
    }
}

/// Charges for one sweep's work on a stride.
#[inline(always)]
pub(super) fn charge<T>(stride: &Stride, meter: &Meter) -> Result<()> {
    meter.charge(1 + stride.gates.len() * size_of::<T>() / BYTES_PER_UNIT)
}

impl Network {
    /// Fills in the value of every gate after the inputs. Stops with false if one is not safe.
    #[inline(always)]
    pub fn forward<T: Number>(&self, values: &mut [T], meter: &Meter) -> Result<bool> {
        if !T::are_safe(&values[..self.inputs as usize]) {
            return Ok(false);
        }
        for stride in &self.strides {
            charge::<T>(stride, meter)?;
            self.visit(
                stride,
                Direction::Up,
                #[inline(always)]
                |gate, terms| {
                    let [a, b] = terms[0];
                    let mut sum = values[a as usize].times(values[b as usize]);
                    for &[a, b] in &terms[1..] {
                        sum = sum.plus(values[a as usize].times(values[b as usize]));
                    }
                    values[gate] = sum.settled();
                },
            );
            if !T::are_safe(&values[stride.gates.clone()]) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Fills in the derivative of the root by every input, not yet settled. Stops with false if a derivative is not
    /// safe, which behind a weight of zero can happen although every value is.
    #[inline(always)]
    pub fn backward<T: Number>(&self, values: &[T], derivatives: &mut [T], meter: &Meter) -> Result<bool> {
        let derivatives = &mut derivatives[..values.len()];
        derivatives.fill(T::ZERO);
        derivatives[self.root as usize] = T::ONE;
        for stride in self.strides.iter().rev() {
            charge::<[T; 2]>(stride, meter)?;
            self.visit(
                stride,
                Direction::Down,
                #[inline(always)]
                |gate, terms| {
                    let above = derivatives[gate].settled();
                    for &[a, b] in terms {
                        let (a, b) = (a as usize, b as usize);
                        derivatives[a] = derivatives[a].plus(above.times(values[b]));
                        derivatives[b] = derivatives[b].plus(above.times(values[a]));
                    }
                },
            );
            if !T::are_safe(&derivatives[stride.gates.clone()]) {
                return Ok(false);
            }
        }
        Ok(T::are_safe(&derivatives[..self.inputs as usize]))
    }
}

/// The numbers of both sweeps, by gate. It keeps its memory from one use to the next.
#[derive(Clone)]
pub(crate) struct Pass<T> {
    pub values: Vec<T>,
    pub derivatives: Vec<T>,
}

impl<T> Default for Pass<T> {
    fn default() -> Self {
        Pass { values: Vec::new(), derivatives: Vec::new() }
    }
}

impl<T: Number> Pass<T> {
    /// The root's value, given those of the inputs; `None` if a value is not safe.
    pub fn forward(&mut self, network: &Network, inputs: impl Iterator<Item = T>, meter: &Meter) -> Result<Option<T>> {
        if self.values.len() != network.gate_count() {
            meter.check_memory(network.bytes() + 2 * network.gate_count() * size_of::<T>())?;
            resize(&mut self.values, network.gate_count(), T::ZERO)?;
        }
        self.values.iter_mut().zip(inputs).for_each(|(value, input)| *value = input);
        Ok(network.forward(&mut self.values, meter)?.then(|| self.values[network.root as usize]))
    }

    /// False if a derivative is not safe.
    pub fn backward(&mut self, network: &Network, meter: &Meter) -> Result<bool> {
        resize(&mut self.derivatives, self.values.len(), T::ZERO)?;
        let is_safe = network.backward(&self.values, &mut self.derivatives, meter)?;
        self.derivatives[..network.inputs as usize]
            .iter_mut()
            .for_each(|derivative| *derivative = derivative.settled());
        Ok(is_safe)
    }
}
