//! Textbook sizes, and other walks over a diagram that build nothing.

use hashbrown::HashSet;

use crate::error::Result;
use crate::store::{Edge, Size, Store};
use crate::vtree::{Grouping, NOWHERE, Place};

impl Store {
    fn size(&self, roots: &[Edge], identity: impl Fn(Edge) -> Edge, cap: usize) -> Result<Size> {
        let mut size = Size::default();
        self.walk(roots, identity, |edge| {
            if edge.is_decision() {
                size.add(self.node(edge).body.len);
            }
            size.elements <= cap
        })?;
        Ok(size)
    }

    /// The size with each placement counted. Above `cap` elements it stops counting.
    pub fn sdd_size(&self, roots: &[Edge], cap: usize) -> Result<Size> {
        self.size(roots, |edge| edge, cap)
    }

    /// The size with each structure counted once, however the store is divided into classes at the moment.
    pub fn vs_size(&self, roots: &[Edge]) -> Result<Size> {
        if self.fully_shared {
            return self.size(roots, Edge::at_home, usize::MAX);
        }
        let (shared, roots) = self.extract(roots, Grouping::COARSEST)?;
        shared.vs_size(&roots)
    }

    /// The variables that occur in a diagram, in ascending order.
    pub fn variables(&self, edge: Edge) -> Result<Vec<u32>> {
        let (mut leaves, mut recent) = (HashSet::new(), [NOWHERE; 256]);
        self.walk(&[edge], Edge::regular, |edge| {
            // The same literals come again and again, and `recent` keeps most of them from the set.
            if edge.is_literal()
                && std::mem::replace(&mut recent[edge.shift() as usize % 256], edge.shift()) != edge.shift()
            {
                leaves.insert(edge.shift());
            }
            true
        })?;
        let mut variables: Vec<u32> = leaves.into_iter().map(|leaf| self.vtree[leaf].variable).collect();
        variables.sort_unstable();
        Ok(variables)
    }

    /// Whether a decision that has a handle, dead or live, mentions this leaf's variable.
    pub fn is_used(&self, leaf: Place) -> Result<bool> {
        let roots: Vec<Edge> = self.handles.iter().map(|(_, record)| record.edge).collect();
        let mut used = false;
        self.walk(&roots, Edge::regular, |edge| {
            used |= edge.is_literal() && edge.shift() == leaf;
            !used && edge.is_decision() && self.vtree[self.place(edge)].covers(&self.vtree[leaf])
        })?;
        Ok(used)
    }
}
