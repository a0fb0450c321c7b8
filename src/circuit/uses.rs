//! A network's wiring in reverse, for work that follows a change upwards.

use super::network::{Gate, Network};
use crate::error::{Error, Result};
use crate::limits::{Meter, filled};

/// A term that has some gate as a factor.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    pub term: u32,
    /// The gate that the term belongs to.
    pub sum: Gate,
}

pub(super) struct Uses {
    /// Where each gate's uses begin, and where the last one's end.
    bounds: Vec<u32>,
    uses: Vec<Use>,
}

impl Uses {
    pub fn new(network: &Network, meter: &Meter) -> Result<Uses> {
        let factors = network.terms.as_flattened();
        u32::try_from(factors.len()).map_err(|_| Error::allocation_failed())?;
        meter.check_memory(4 * network.bytes())?;
        let (mut bounds, mut uses) = (filled(network.gate_count() + 1, 0)?, filled(factors.len(), Use::default())?);
        factors.iter().for_each(|&factor| bounds[factor as usize] += 1);
        (1..bounds.len()).for_each(|gate| bounds[gate] += bounds[gate - 1]);
        for sum in network.sums().rev().map(|sum| sum as Gate) {
            meter.charge(1)?;
            for term in network.span_of(sum).rev() {
                for factor in network.terms[term] {
                    bounds[factor as usize] -= 1;
                    uses[bounds[factor as usize] as usize] = Use { term: term as u32, sum };
                }
            }
        }
        Ok(Uses { bounds, uses })
    }

    #[inline(always)]
    pub fn of(&self, gate: Gate) -> &[Use] {
        &self.uses[self.bounds[gate as usize] as usize..self.bounds[gate as usize + 1] as usize]
    }
}
