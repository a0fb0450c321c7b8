//! Visiting each decision of some diagrams once.

use super::{Edge, EdgeMap, Reader};
use crate::error::Result;

impl Reader<'_> {
    /// Offers `visit` each terminal edge it meets, and each decision once, as `identity` tells them apart. It goes
    /// below a decision if `visit` returns true.
    #[inline]
    pub fn walk(self, roots: &[Edge], identity: impl Fn(Edge) -> Edge, visit: impl FnMut(Edge) -> bool) -> Result<()> {
        let mut walk = Walk { identity, visit, seen: EdgeMap::default(), pending: Vec::new() };
        roots.iter().try_for_each(|&root| walk.meet(self, root))?;
        while let Some(edge) = walk.pending.pop() {
            self.charge(1)?;
            for element in self.elements_of(edge) {
                walk.meet(self, element.prime)?;
                walk.meet(self, element.sub)?;
            }
        }
        Ok(())
    }
}

struct Walk<I, V> {
    identity: I,
    visit: V,
    seen: EdgeMap<()>,
    pending: Vec<Edge>,
}

impl<I: Fn(Edge) -> Edge, V: FnMut(Edge) -> bool> Walk<I, V> {
    #[inline(always)]
    fn meet(&mut self, reader: Reader, edge: Edge) -> Result<()> {
        if !edge.is_decision() {
            (self.visit)(edge);
            return Ok(());
        }
        let edge = (self.identity)(edge);
        if self.seen.insert(reader, edge, ())? && (self.visit)(edge) {
            self.pending.push(edge);
        }
        Ok(())
    }
}
