//! Which literals are in some model, for 64 sets of assumptions at once.

use super::network::Network;
use super::pass::{Number, Pass};
use crate::error::Result;
use crate::limits::Meter;

/// A bit for each set of assumptions: whether there is a model.
impl Number for u64 {
    const ZERO: u64 = 0;
    const ONE: u64 = u64::MAX;

    #[inline(always)]
    fn times(self, other: u64) -> u64 {
        self & other
    }

    #[inline(always)]
    fn plus(self, other: u64) -> u64 {
        self | other
    }
}

/// A bit for every set in which an input gate is allowed.
pub(crate) fn in_all_sets(allowed: &[bool]) -> impl Iterator<Item = u64> {
    allowed.iter().map(|&is_allowed| if is_allowed { u64::ONE } else { u64::ZERO })
}

#[derive(Default)]
pub(crate) struct Possibilities(Pass<u64>);

impl Possibilities {
    /// The sets that have a model, given those in which each input gate is allowed.
    pub fn of_root(&mut self, network: &Network, allowed: impl Iterator<Item = u64>, meter: &Meter) -> Result<u64> {
        Ok(self.0.forward(network, allowed, meter)?.unwrap_or_default())
    }

    /// The same, and by input gate the sets in which a model has its literal.
    pub fn of_inputs(
        &mut self,
        network: &Network,
        allowed: impl Iterator<Item = u64>,
        meter: &Meter,
    ) -> Result<(u64, &[u64])> {
        let has_model = self.of_root(network, allowed, meter)?;
        self.0.backward(network, meter)?;
        let possible = &mut self.0.derivatives[..network.inputs as usize];
        possible.iter_mut().zip(&self.0.values).for_each(|(completed, allowed)| *completed &= allowed);
        Ok((has_model, possible))
    }
}
