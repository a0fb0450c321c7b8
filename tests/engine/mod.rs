//! Tests that need a manager's private calls, so `src/lib.rs` compiles them into the crate. The others are in
//! `tests/library`.

#[path = "../model/mod.rs"]
pub mod model;
pub mod session;

#[cfg(test)]
mod depth;
#[cfg(test)]
mod limits;
#[cfg(test)]
mod numbers;
#[cfg(test)]
mod search;
#[cfg(test)]
mod sequences;
#[cfg(test)]
mod sharing;
#[cfg(test)]
mod solvers;
#[cfg(test)]
mod sums;
#[cfg(test)]
mod systems;
#[cfg(test)]
mod weights;
#[cfg(test)]
mod wide;

use crate::{Annotations, Limits, Manager, Node, Result, Source, api};

/// The saved file of some bare nodes.
pub(crate) fn saved(manager: &Manager, nodes: &[Node]) -> Result<Vec<u8>> {
    let (none, mut bytes) = (Annotations::default(), Vec::new());
    api::write(manager, &none, nodes.iter().map(|&node| (node, &none)), &mut bytes).map(|()| bytes)
}

pub(crate) fn loaded(bytes: &[u8], limits: Limits) -> Result<(Manager, Vec<Node>)> {
    let loaded = api::load(&Source::from_bytes(bytes, "saved", limits)?)?;
    Ok((loaded.manager, loaded.diagrams.into_iter().map(|(node, _)| node).collect()))
}

/// The parity of 2^`depth` variables on the balanced vtree, from one shift and one XOR for each level.
#[cfg(test)]
fn parity(depth: u32) -> (Manager, Node) {
    use crate::{Operator, VtreeId};

    fn below(manager: &mut Manager, top: VtreeId) -> Node {
        let Some((left, right)) = manager.vtree().children(top) else { return manager.literal(1).unwrap() };
        let half = below(manager, left);
        let other_half = manager.shift(half, left, right).unwrap();
        manager.apply(half, other_half, Operator::XOR).unwrap()
    }
    let mut manager = Manager::balanced(1 << depth).unwrap();
    let root = manager.vtree().root();
    let node = below(&mut manager, root);
    manager.reference(node).unwrap();
    (manager, node)
}
