//! The order in which gates are evaluated.
//!
//! A walk of the diagram finds each gate right after its children, so each would wait for the one before, and the
//! number of terms would change at random. Level by level and by number of terms, neighbours are independent and the
//! processor foresees every loop.

use super::network::{Gate, Network, Term};
use crate::error::{Error, Result};
use crate::limits::{check_available, filled};
use crate::ops::WideFloat;

/// Gates with this many terms or more are not told apart: their loops are long enough to pay for a surprise.
const ARITIES: usize = 4;

/// A network under construction, in any order that has children first.
pub(super) struct Draft {
    network: Network,
    /// By gate, the longest path to an input.
    levels: Vec<u32>,
}

impl Draft {
    pub fn new(variables: u32) -> Draft {
        let network = Network::over(variables);
        Draft { levels: vec![0; network.inputs as usize], network }
    }

    /// What the draft, the finished network and a pass over it take together.
    pub fn peak_bytes(&self) -> usize {
        4 * self.network.bytes()
    }

    /// A gate that sums these terms.
    #[inline]
    pub fn add(&mut self, terms: &[Term]) -> Result<Gate> {
        let Draft { network, levels } = self;
        let numbered = |count: usize| u32::try_from(count).map_err(|_| Error::allocation_failed());
        let (gate, end) = (numbered(levels.len() + 1)? - 1, numbered(network.terms.len() + terms.len())?);
        network.terms.try_reserve(terms.len())?;
        network.bounds.try_reserve(1)?;
        levels.try_reserve(1)?;
        let mut level = 0;
        for &term in terms {
            level = level.max(levels[term[0] as usize]).max(levels[term[1] as usize]);
            network.terms.push(term);
        }
        network.bounds.push(end);
        levels.push(level + 1);
        Ok(gate)
    }

    pub fn finish(self, root: Gate) -> Result<Network> {
        let Draft { network: draft, levels } = self;
        let key = |level: u32, terms: &[Term]| (level as usize - 1) * ARITIES + terms.len().min(ARITIES) - 1;
        // A counting sort. For each key, the next gate and the next term.
        let mut next = filled(ARITIES * levels.iter().copied().max().unwrap_or(0) as usize, (0, 0))?;
        for (gate, terms) in draft.each() {
            let size = &mut next[key(levels[gate], terms)];
            *size = (size.0 + 1, size.1 + terms.len() as u32);
        }
        next.iter_mut().fold((draft.inputs, 0), |start, slot| {
            let size = std::mem::replace(slot, start);
            (start.0 + size.0, start.1 + size.1)
        });

        let (mut bounds, mut sorted) = (filled(draft.bounds.len(), 0)?, filled(draft.terms.len(), [0; 2])?);
        // Each gate's level gives way to its final number.
        let mut numbers = levels;
        (0..draft.inputs).for_each(|gate| numbers[gate as usize] = gate);
        for (gate, terms) in draft.each() {
            let (number, position) = &mut next[key(numbers[gate], terms)];
            for term in terms {
                sorted[*position as usize] = [numbers[term[0] as usize], numbers[term[1] as usize]];
                *position += 1;
            }
            numbers[gate] = *number;
            *number += 1;
            bounds[(*number - draft.inputs) as usize] = *position;
        }
        // The tables of listing and sampling, which cannot report a failure.
        check_available(size_of::<WideFloat>() * numbers.len())?;
        Network { root: numbers[root as usize], bounds, terms: sorted, ..draft }.with_strides()
    }
}
