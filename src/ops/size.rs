//! Textbook sizes, and other walks over a diagram that build nothing.

use hashbrown::HashSet;

use crate::error::Result;
use crate::store::{Edge, Reader, Size, extract};
use crate::vtree::{Grouping, NOWHERE};

fn size(reader: Reader, roots: &[Edge], identity: impl Fn(Edge) -> Edge, cap: usize) -> Result<Size> {
    let mut size = Size::default();
    reader.walk(roots, identity, |edge| {
        if edge.is_decision() {
            size.add(reader.node(edge).body.len);
        }
        size.elements <= cap
    })?;
    Ok(size)
}

/// The size with each placement counted. Above `cap` elements it stops counting.
pub(crate) fn sdd_size(reader: Reader, roots: &[Edge], cap: usize) -> Result<Size> {
    size(reader, roots, |edge| edge, cap)
}

/// The size with each structure counted once, however the store is divided into classes at the moment.
pub(crate) fn vs_size(reader: Reader, roots: &[Edge]) -> Result<Size> {
    if reader.is_fully_shared() {
        return size(reader, roots, Edge::at_home, usize::MAX);
    }
    let (shared, roots) = extract(reader, roots, Grouping::COARSEST)?;
    vs_size(shared.reader(), &roots)
}

/// The variables that occur in a diagram, in ascending order.
pub(crate) fn variables(reader: Reader, edge: Edge) -> Result<Vec<u32>> {
    const RECENT: usize = 256;
    let (mut leaves, mut recent) = (HashSet::new(), [NOWHERE; RECENT]);
    reader.walk(&[edge], Edge::regular, |edge| {
        // The same literals come again and again, and `recent` keeps most of them from the set.
        if edge.is_literal()
            && std::mem::replace(&mut recent[edge.shift() as usize % RECENT], edge.shift()) != edge.shift()
        {
            leaves.insert(edge.shift());
        }
        true
    })?;
    let mut variables: Vec<u32> = leaves.into_iter().map(|leaf| reader.vtree[leaf].variable).collect();
    variables.sort_unstable();
    Ok(variables)
}
