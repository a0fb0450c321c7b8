//! Textbook sizes.

use hashbrown::HashMap;

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Edge, Reader, Size, extract};
use crate::vtree::Grouping;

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

/// `sdd_size` stops walking and counts by classes once it has met this many times the store's elements, plus slack.
const WALKED_FACTOR: usize = 4;
const WALKED_SLACK: usize = if cfg!(test) { 0 } else { 1 << 12 };

/// The size with each placement counted. Above `cap` elements it may stop counting.
pub(crate) fn sdd_size(reader: Reader, roots: &[Edge], cap: usize) -> Result<Size> {
    let patience = WALKED_FACTOR * reader.held().elements + WALKED_SLACK;
    let walked = size(reader, roots, |edge| edge, cap.min(patience))?;
    if walked.elements <= patience || cap <= patience {
        return Ok(walked);
    }
    size_below(reader, roots.to_vec(), &mut HashMap::new())
}

/// The plain size of some functions, by splitting them along the vtree. Places of one class that get the same functions are counted once.
fn size_below(reader: Reader, mut edges: Vec<Edge>, known: &mut HashMap<Vec<Edge>, Size>) -> Result<Size> {
    edges.retain(|edge| edge.is_decision());
    let Some(top) = edges.iter().map(|&edge| reader.place(edge)).reduce(|a, b| reader.vtree.lca(a, b)) else {
        return Ok(Size::default());
    };
    let (home, shift) = (reader.vtree[top].home, reader.vtree.shift(top));
    edges.iter_mut().for_each(|edge| *edge = edge.unshifted(shift));
    edges.sort_unstable();
    edges.dedup();
    reader.charge(edges.len())?;
    if let Some(&size) = known.get(&edges) {
        return Ok(size);
    }
    let (mut size, mut sides) = (Size::default(), [Vec::new(), Vec::new()]);
    for &edge in &edges {
        if reader.place(edge) == home {
            size.add(reader.node(edge).body.len);
            sides[0].extend(reader.elements_of(edge).map(|element| element.prime));
            sides[1].extend(reader.elements_of(edge).map(|element| element.sub));
        } else {
            sides[usize::from(!reader.vtree.is_left_of(reader.place(edge), home))].push(edge);
        }
    }
    for side in sides {
        size = size + deeper(|| size_below(reader, side, known))?;
    }
    if reader.vtree.copies(home) > 1 {
        reader.memoize(known, edges, size)?;
    }
    Ok(size)
}

/// The size with each structure counted once, however the store is divided into classes at the moment.
pub(crate) fn vs_size(reader: Reader, roots: &[Edge]) -> Result<Size> {
    if reader.is_fully_shared() {
        return size(reader, roots, Edge::at_home, usize::MAX);
    }
    let (shared, roots) = extract(reader, roots, Grouping::COARSEST)?;
    vs_size(shared.reader(), &roots)
}
