//! Joining vtrees without copying them, so that a chain of joins takes linear time.
//!
//! A joined tree only points to its two sides, and is laid out when one of its nodes is first read. Later joins share
//! its *rope* but not that layout, so they keep no intermediate tree's arena alive.

use std::sync::{Arc, OnceLock};

use super::Vtree;
use super::build::check_count;
use crate::error::Result;

/// A tree in the form of [`Vtree::to_preorder`]: `nodes`, followed by the nodes of each of `sides`.
struct Rope {
    nodes: Vec<u32>,
    sides: Vec<Arc<Rope>>,
}

/// Without recursion, since a rope may be as deep as it has leaves.
impl Drop for Rope {
    fn drop(&mut self) {
        while let Some(side) = self.sides.pop() {
            Arc::into_inner(side).iter_mut().for_each(|side| self.sides.append(&mut side.sides));
        }
    }
}

pub(super) struct Joined {
    rope: Arc<Rope>,
    pub leaves: u32,
    tree: OnceLock<Vtree>,
}

impl Joined {
    pub fn tree(&self) -> &Vtree {
        self.tree.get_or_init(|| {
            let (mut nodes, mut pending) = (Vec::new(), vec![&self.rope]);
            while let Some(rope) = pending.pop() {
                nodes.extend_from_slice(&rope.nodes);
                pending.extend(rope.sides.iter().rev());
            }
            Vtree::of_preorder(&nodes).expect("both sides are trees")
        })
    }
}

impl std::fmt::Debug for Joined {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.tree().fmt(f)
    }
}

impl Vtree {
    /// The tree `(left right)`. Sides that come from `join` are shared and not copied, so a chain of joins takes linear
    /// time. A variable that occurs twice is refused by the call that needs a whole tree.
    pub fn join(left: &Vtree, right: &Vtree) -> Result<Vtree> {
        const ROOM_STEP: u32 = 1 << 10;
        let leaves = left.leaf_total() + right.leaf_total();
        check_count(leaves.into())?;
        // Asking for room takes two system calls, so a chain of joins does it only now and then.
        if leaves / ROOM_STEP > left.leaf_total().max(right.leaf_total()) / ROOM_STEP {
            Vtree::check_room(leaves.into())?;
        }
        let rope = |side: &Vtree| match &side.joined {
            Some(joined) => joined.rope.clone(),
            None => Arc::new(Rope { nodes: side.to_preorder(), sides: Vec::new() }),
        };
        let rope = Arc::new(Rope { nodes: vec![0], sides: vec![rope(left), rope(right)] });
        let joined = Some(Arc::new(Joined { rope, leaves, tree: OnceLock::new() }));
        Ok(Vtree { joined, ..Vtree::of(Vec::new(), Vec::new()) })
    }
}
