//! How much is live and dead, in the store and as the SDD package would count it.

use super::{Manager, Node};
use crate::error::Result;
use crate::store::{Size, Store};
use crate::vtree::{Place, VtreeId};

/// A part of the vtree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Every vtree node.
    All,
    /// A node and those below it.
    Within(VtreeId),
    /// One node.
    At(VtreeId),
    /// A node's strict ancestors.
    Above(VtreeId),
}

/// The decision nodes in a [`Scope`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// Referenced nodes and their descendants.
    pub live: Size,
    /// What a collection would free from the store.
    pub dead: Size,
}

impl Usage {
    /// Live and dead together.
    pub fn total(&self) -> Size {
        self.live + self.dead
    }

    /// Whether more than this fraction of the nodes is dead.
    pub fn is_deader_than(&self, fraction: f64) -> bool {
        self.dead.nodes as f64 > fraction * self.total().nodes as f64
    }
}

impl Manager {
    /// What the store holds. A node and its negation count once, and a shared structure at one of its places.
    pub fn store_usage(&mut self, scope: Scope) -> Result<Usage> {
        self.store.settle();
        let store = &self.store;
        let at_home =
            |place| if store.vtree.shift(place) == 0 { store.class_at(place).tally } else { Default::default() };
        Ok(Usage {
            live: sum(store, scope, store.total.live, |place| at_home(place).live)?,
            dead: sum(store, scope, store.total.dead(), |place| at_home(place).dead())?,
        })
    }

    /// The live size as plain SDDs, with the store's dead size. The first call after a collection or an edit
    /// walks the unfolded diagrams; later ones follow the changes.
    pub fn sdd_usage(&mut self, scope: Scope) -> Result<Usage> {
        let dead = self.store_usage(scope)?.dead;
        self.update_census()?;
        let (store, census) = (&self.store, &self.census);
        Ok(Usage { live: sum(store, scope, census.total(store), |place| census.at(store, place))?, dead })
    }

    fn update_census(&mut self) -> Result<()> {
        self.begin();
        self.census.update(&mut self.store)
    }

    /// The bytes in use, as the memory limit counts them.
    pub fn memory(&self) -> usize {
        self.store.bytes()
    }

    /// The statistics and the limits of search, as lines of text for a person.
    pub fn report(&mut self) -> Result<String> {
        let (store, sdd) = (self.store_usage(Scope::All)?, self.sdd_usage(Scope::All)?);
        let size = |size: Size| format!("{} elements in {} nodes", size.elements, size.nodes);
        let number = |limit: Option<f64>| limit.map_or("none".into(), |limit| limit.to_string());
        let time = |limit: Option<std::time::Duration>| limit.map_or("none".into(), |limit| format!("{limit:?}"));
        let settings = &self.settings;
        let rows = [
            ("variables", self.variable_count().to_string()),
            ("live, as plain SDDs", size(sdd.live)),
            ("live, in the store", size(store.live)),
            ("dead, in the store", size(store.dead)),
            ("memory", format!("{} bytes", self.memory())),
            ("automatic mode", if self.is_automatic() { "on" } else { "off" }.into()),
            ("convergence threshold", format!("{}%", settings.convergence_percent)),
            ("search time limit", time(settings.search_time)),
            ("fragment time limit", time(settings.fragment_time)),
            ("edit time limit", time(settings.edit_time)),
            ("apply time limit", time(settings.apply_time)),
            ("edit size ratio", number(settings.size_ratio)),
            ("edit memory ratio", number(settings.memory_ratio)),
            ("product limit", settings.product_size.to_string()),
        ];
        Ok(rows.iter().fold("\nmanager\n".into(), |text, (name, value)| format!("{text} {name:23}: {value}\n")))
    }

    /// The caller's references to a decision, plus its live parents in the plain SDDs. 0 for a terminal.
    pub fn reference_count(&mut self, node: Node) -> Result<u32> {
        let edge = self.edge(node)?;
        let Some(handle) = node.handle() else { return Ok(0) };
        self.update_census()?;
        Ok(self.census.references(&self.store, edge) + self.store.handles[handle].references.saturating_sub(1))
    }
}

fn sum(store: &Store, scope: Scope, total: Size, at: impl Fn(Place) -> Size) -> Result<Size> {
    let vtree = &store.vtree;
    Ok(match scope {
        Scope::All => total,
        Scope::Within(node) if node == vtree.root() => total,
        Scope::Within(node) => vtree.preorder(vtree.place_of(node)?).map(at).sum(),
        Scope::At(node) => at(vtree.place_of(node)?),
        Scope::Above(node) => vtree.ancestors(vtree.place_of(node)?).map(at).sum(),
    })
}
