//! Textbook sizes, and other walks over a diagram that build nothing.

use hashbrown::{HashMap, HashSet};

use crate::error::Result;
use crate::store::{Edge, Size, Store};
use crate::vtree::{Grouping, Place};

/// The decisions a walk has seen. Most structures occur at one place, which an array remembers faster than a set.
struct Seen {
    /// For each signed node, one more than the first shift it was seen with. Empty until the walk is long.
    first_shift: Vec<u32>,
    others: HashMap<Edge, ()>,
}

impl Seen {
    #[inline]
    fn insert(&mut self, store: &Store, edge: Edge) -> Result<bool> {
        let signed_nodes = 2 * store.nodes.len();
        if let Some(first) = self.first_shift.get_mut(edge.signed_node() as usize) {
            if *first == edge.shift() + 1 {
                return Ok(false);
            }
            if *first == 0 {
                *first = edge.shift() + 1;
                return Ok(true);
            }
        } else if self.others.len() * 512 >= signed_nodes {
            self.first_shift.try_reserve_exact(signed_nodes)?;
            self.first_shift.resize(signed_nodes, 0);
            for seen in std::mem::take(&mut self.others).into_keys() {
                self.insert(store, seen)?;
            }
            return self.insert(store, edge);
        }
        Ok(store.memoize(&mut self.others, edge, ())?.is_none())
    }
}

impl Store {
    /// Offers `visit` each terminal edge it meets, and each decision once, as `identity` tells them apart. It goes
    /// below a decision if `visit` returns true.
    pub fn walk(
        &self,
        roots: &[Edge],
        identity: impl Fn(Edge) -> Edge,
        mut visit: impl FnMut(Edge) -> bool,
    ) -> Result<()> {
        let mut seen = Seen { first_shift: Vec::new(), others: HashMap::new() };
        let mut pending = Vec::new();
        let mut meet = |edge: Edge, pending: &mut Vec<Edge>| -> Result<()> {
            let edge = if edge.is_decision() { identity(edge) } else { edge };
            if (!edge.is_decision() || seen.insert(self, edge)?) && visit(edge) && edge.is_decision() {
                pending.push(edge);
            }
            Ok(())
        };
        roots.iter().try_for_each(|&root| meet(root, &mut pending))?;
        while let Some(edge) = pending.pop() {
            self.charge(1)?;
            for element in self.elements_of(edge) {
                meet(element.prime, &mut pending)?;
                meet(element.sub, &mut pending)?;
            }
        }
        Ok(())
    }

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
        let mut leaves = HashSet::new();
        self.walk(&[edge], Edge::regular, |edge| {
            if edge.is_literal() {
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
