//! The sweep over a network in any semiring. Exact weights, ranks, tallies and bounds are its instances. Numbers that fit
//! a register take the vectorised one in `pass.rs`.

use super::network::{Gate, Network};
use crate::error::Result;
use crate::limits::{Meter, filled};

/// An element of a commutative semiring, whose default is zero.
pub(crate) trait Value: Clone + Default {
    fn add_product(&mut self, a: &Self, b: &Self, meter: &Meter) -> Result<()>;

    /// What it holds on the heap.
    fn bytes(&self) -> usize {
        0
    }
}

/// A value for each gate, with their memory accounted for.
pub(super) struct Sweep<'a, T> {
    pub by_gate: Vec<T>,
    pub bytes: usize,
    meter: &'a Meter,
}

impl<'a, T: Value> Sweep<'a, T> {
    pub fn zeros(network: &Network, bytes_elsewhere: usize, meter: &'a Meter) -> Result<Self> {
        let bytes = bytes_elsewhere + network.gate_count() * size_of::<T>();
        meter.check_memory(bytes)?;
        Ok(Sweep { by_gate: filled(network.gate_count(), T::default())?, bytes, meter })
    }

    /// The values of all gates, from those of the inputs.
    pub fn all(network: &Network, inputs: impl Iterator<Item = T>, meter: &'a Meter) -> Result<Self> {
        Sweep::upwards(network, inputs, &[], meter)
    }

    /// The root's value alone. Values can be long, so each is dropped after its last use.
    pub fn root(network: &Network, inputs: impl Iterator<Item = T>, meter: &'a Meter) -> Result<T> {
        let mut last_use = filled(network.gate_count(), 0)?;
        for (gate, terms) in network.each() {
            terms.as_flattened().iter().for_each(|&factor| last_use[factor as usize] = gate as Gate);
        }
        Ok(Sweep::upwards(network, inputs, &last_use, meter)?.take(network.root))
    }

    fn upwards(
        network: &Network,
        inputs: impl Iterator<Item = T>,
        last_use: &[Gate],
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut sweep = Sweep::zeros(network, network.bytes(), meter)?;
        (0..network.inputs).zip(inputs).try_for_each(|(gate, value)| sweep.put(gate, value))?;
        for (gate, terms) in network.each() {
            let (mut sum, values) = (T::default(), &sweep.by_gate);
            meter.charge(1 + terms.len() / 4)?;
            meter.reserving(sweep.bytes, || {
                terms.iter().try_for_each(|&[a, b]| sum.add_product(&values[a as usize], &values[b as usize], meter))
            })?;
            sweep.put(gate as Gate, sum)?;
            for &factor in terms.as_flattened() {
                if last_use.get(factor as usize) == Some(&(gate as Gate)) {
                    sweep.take(factor);
                }
            }
        }
        Ok(sweep)
    }

    /// Sets a value that is zero.
    fn put(&mut self, gate: Gate, value: T) -> Result<()> {
        self.bytes += value.bytes();
        self.by_gate[gate as usize] = value;
        self.meter.check_memory(self.bytes)
    }

    pub fn take(&mut self, gate: Gate) -> T {
        let value = std::mem::take(&mut self.by_gate[gate as usize]);
        self.bytes -= value.bytes();
        value
    }

    pub fn add_product(&mut self, gate: Gate, a: &T, b: &T) -> Result<()> {
        let mut sum = self.take(gate);
        sum.add_product(a, b, self.meter).and_then(|()| self.put(gate, sum))
    }
}
