//! Live figures as the SDD package reports them: for each placement, not for each structure.
//!
//! These are the reference counts of the unfolded diagram. They are kept only once somebody asks, and then follow
//! the roots as they change. Without sharing, the store's own counts already are these.

use hashbrown::HashMap;

use crate::error::Result;
use crate::store::{Edge, Size, Store};
use crate::vtree::Place;

#[derive(Default)]
pub(crate) struct Census {
    /// Live parents, plus one for a root.
    references: HashMap<Edge, u32>,
    by_place: Vec<Size>,
    total: Size,
}

impl Census {
    /// Must succeed before the other methods are called, after any change to the store.
    pub fn update(&mut self, store: &mut Store) -> Result<()> {
        store.settle();
        if !store.vtree.is_shared {
            return Ok(());
        }
        // Without the log, the call after a failure starts afresh.
        let changes = store.root_log.take().unwrap_or_else(|| {
            *self = Census { by_place: vec![Size::default(); store.vtree.place_count()], ..Census::default() };
            store.handles.roots().into_iter().map(|root| (root, true)).collect()
        });
        self.follow(store, changes).inspect_err(|_| *self = Census::default())?;
        store.root_log = Some(Vec::new());
        Ok(())
    }

    fn follow(&mut self, store: &Store, changes: Vec<(Edge, bool)>) -> Result<()> {
        let mut pending = Vec::new();
        for (root, gained) in changes {
            pending.push(root);
            while let Some(edge) = pending.pop() {
                if self.adjust(store, edge, gained)? {
                    store.charge(1)?;
                    let children = store.elements_of(edge).flat_map(|element| [element.prime, element.sub]);
                    pending.extend(children.filter(|child| child.is_decision()));
                }
            }
        }
        Ok(())
    }

    /// Returns whether the node came alive or died.
    fn adjust(&mut self, store: &Store, edge: Edge, gained: bool) -> Result<bool> {
        match self.references.get_mut(&edge) {
            None => drop(store.memoize(&mut self.references, edge, 1)?),
            Some(1) if !gained => drop(self.references.remove(&edge)),
            Some(count) => {
                *count = if gained { *count + 1 } else { *count - 1 };
                return Ok(false);
            }
        }
        for size in [&mut self.total, &mut self.by_place[store.place(edge) as usize]] {
            size.change(store.node(edge).body.len, if gained { 1 } else { -1 });
        }
        Ok(true)
    }

    pub fn total(&self, store: &Store) -> Size {
        if store.vtree.is_shared { self.total } else { store.total.signed }
    }

    pub fn at(&self, store: &Store, place: Place) -> Size {
        if store.vtree.is_shared { self.by_place[place as usize] } else { store.class_at(place).tally.signed }
    }

    /// A decision's live parents, plus one if it is a root.
    pub fn references(&self, store: &Store, edge: Edge) -> u32 {
        if store.vtree.is_shared {
            self.references.get(&edge).copied().unwrap_or(0)
        } else {
            store.node(edge).references[usize::from(edge.is_negated())]
        }
    }
}
