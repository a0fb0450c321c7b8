//! Taking vtree nodes out of their classes so that they can be edited alone, and the changes that rewrite no diagram:
//! adding, moving and removing variables.

use super::minimize::{SHARED_FROM, granularity};
use crate::error::{Error, Result};
use crate::ops::is_used;
use crate::store::Store;
use crate::vtree::{Grouping, Place, Side, Vtree, VtreeId};

/// Regrouping costs about as much for a vtree node as for so many elements.
const ELEMENTS_PER_PLACE: usize = 16;

/// Takes vtree nodes and their ancestors out of their classes, and returns their new places.
fn isolate<const N: usize>(store: &mut Store, nodes: [VtreeId; N]) -> Result<[Place; N]> {
    // A second split suggests that more will follow, which are better served by splitting once and for all.
    if !store.is_fully_shared() && !stand_alone(store, nodes) {
        return unfold(store, nodes);
    }
    split(store, nodes, 0)
}

/// As `isolate`, and takes every other vtree node out of its class too if the diagrams can afford that. Later edits
/// then cost what they touch, and the store's sizes are those of the plain SDDs.
pub(crate) fn unfold<const N: usize>(store: &mut Store, nodes: [VtreeId; N]) -> Result<[Place; N]> {
    if !store.vtree.is_shared {
        return Ok(places(store, nodes));
    }
    if granularity(store, ELEMENTS_PER_PLACE * store.vtree.place_count())? == SHARED_FROM {
        return split(store, nodes, SHARED_FROM);
    }
    store.regroup(Grouping::FINEST)?;
    Ok(places(store, nodes))
}

fn split<const N: usize>(store: &mut Store, nodes: [VtreeId; N], shared_from: u32) -> Result<[Place; N]> {
    if !stand_alone(store, nodes) {
        store.regroup(Grouping { shared_from, isolated: &places(store, nodes) })?;
    }
    Ok(places(store, nodes))
}

fn places<const N: usize>(store: &Store, nodes: [VtreeId; N]) -> [Place; N] {
    nodes.map(|node| store.vtree.place_of(node).expect("checked by the caller"))
}

fn stand_alone<const N: usize>(store: &Store, nodes: [VtreeId; N]) -> bool {
    places(store, nodes).iter().all(|&place| store.vtree.stands_alone(place))
}

/// Adds the next variable as the sibling of a vtree node.
pub(crate) fn add_variable(store: &mut Store, sibling: VtreeId, side: Side) -> Result<()> {
    let [sibling] = isolate(store, [sibling])?;
    store.relinking(|vtree| vtree.add_variable(sibling, side))
}

/// Makes an unused variable's leaf the sibling of another vtree node.
pub(crate) fn move_variable(store: &mut Store, leaf: VtreeId, sibling: VtreeId, side: Side) -> Result<()> {
    check_unused(store, leaf)?;
    if leaf != sibling {
        let [leaf, sibling] = isolate(store, [leaf, sibling])?;
        store.collect_unseen();
        store.relinking(|vtree| vtree.move_leaf(leaf, sibling, side));
    }
    Ok(())
}

/// Removes the highest variable, which must be unused.
pub(crate) fn remove_last_variable(store: &mut Store) -> Result<()> {
    let leaf = store.vtree[store.vtree.leaf(store.vtree.variable_count().max(1))].id;
    check_unused(store, leaf)?;
    isolate(store, [leaf])?;
    store.collect_unseen();
    store.relinking(Vtree::remove_last_variable);
    Ok(())
}

fn check_unused(store: &Store, leaf: VtreeId) -> Result<()> {
    let leaf = store.vtree.place_of(leaf)?;
    let problem = if leaf == store.vtree.top {
        "is the only one"
    } else if is_used(store, leaf)? {
        "is used by a node"
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("variable {} {problem}, so it cannot be moved or removed", store.vtree[leaf].variable)))
}
