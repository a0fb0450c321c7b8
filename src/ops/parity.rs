//! Parities as diagrams.

use crate::error::Result;
use crate::formula::parity::Parity;
use crate::store::{Builder, Edge};
use crate::vtree::Place;

impl Builder<'_> {
    /// True when an odd number of the literals is. Joining them along the vtree keeps the work linear.
    pub(crate) fn parity(&mut self, literals: &[i32]) -> Result<Edge> {
        let Parity { mut variables, is_odd } = Parity::new(literals.iter().copied(), true);
        variables.sort_unstable_by_key(|&variable| self.vtree[self.vtree.leaf(variable)].first);
        // Each part waits, with the vtree node at which it meets the next, for all that lies to its right there.
        let mut waiting: Vec<(Place, Edge)> = Vec::new();
        let mut sum = Edge::FALSE;
        for (at, &variable) in variables.iter().enumerate() {
            self.charge(1)?;
            let leaf = self.vtree.leaf(variable);
            let meeting = variables.get(at + 1).map(|&next| self.vtree.lca(leaf, self.vtree.leaf(next)));
            sum = self.literal(variable as i32);
            while let Some((_, left)) =
                waiting.pop_if(|(place, _)| meeting.is_none_or(|top| self.vtree[top].covers(&self.vtree[*place])))
            {
                sum = self.xor(left, sum)?;
            }
            waiting.extend(meeting.map(|place| (place, sum)));
        }
        Ok(sum.negated_if(!is_odd))
    }
}
