//! How much is live and dead, in the store and as the SDD package would count it.

use super::{Manager, Node};
use crate::error::Result;
use crate::store::{Population, Size};
use crate::vtree::{Place, Vtree, VtreeId};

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
    /// What a collection would free.
    pub dead: Size,
}

impl Usage {
    /// Live and dead together.
    pub fn total(&self) -> Size {
        self.live + self.dead
    }

    /// Whether more than this fraction of the nodes is dead.
    pub(crate) fn is_deader_than(&self, fraction: f64) -> bool {
        self.dead.nodes as f64 > fraction * self.total().nodes as f64
    }
}

impl Manager {
    /// What the store holds. A node and its negation count once, and a shared structure at one of its places.
    pub(crate) fn store_usage(&mut self, scope: Scope) -> Result<Usage> {
        let (nodes, liveness) = self.store.settled();
        let usage = |held: Size, live: Size| Usage { live, dead: held.less(live) };
        let at = |place| match nodes.vtree.shift(place) {
            0 => usage(nodes.held_at(place), liveness.at(nodes, place).live),
            _ => Usage::default(),
        };
        sum(&nodes.vtree, scope, usage(nodes.held(), liveness.total().live), at)
    }

    /// The figures of the plain SDDs. Dead are the nodes that are not live, at or below the results that the caller
    /// was given, and not collected since. The first call walks the unfolded diagrams; later ones follow the changes.
    #[inline]
    pub fn sdd_usage(&mut self, scope: Scope) -> Result<Usage> {
        self.take_census()?;
        self.usage_in_census(scope)
    }

    /// The live part of [`sdd_usage`](Self::sdd_usage), which after a vtree edit needs no walk.
    #[inline]
    pub fn sdd_live_size(&mut self, scope: Scope) -> Result<Size> {
        if self.vtree().is_shared {
            return Ok(self.sdd_usage(scope)?.live);
        }
        let (nodes, liveness) = self.store.settled();
        let usage = |live| Usage { live, ..Usage::default() };
        let at = |place| usage(liveness.at(nodes, place).signed);
        Ok(sum(&nodes.vtree, scope, usage(liveness.total().signed), at)?.live)
    }

    /// For a caller's own question.
    #[inline]
    pub(super) fn take_census(&mut self) -> Result<()> {
        self.store.meter.start_call();
        self.store.take_census()?;
        self.store.handles_mut().want_census();
        Ok(())
    }

    #[inline]
    pub(super) fn usage_in_census(&self, scope: Scope) -> Result<Usage> {
        let (census, vtree) = (self.store.handles().census().expect("the census is current"), self.vtree());
        let usage = |Population { held, live }| Usage { live, dead: held.less(live) };
        sum(vtree, scope, usage(census.total()), |place| usage(census.at(vtree[place].id)))
    }

    /// The bytes in use, as the memory limit counts them.
    pub fn memory(&self) -> usize {
        self.store.bytes()
    }

    /// The statistics and the limits of search, as lines of text for a person.
    pub fn report(&mut self) -> Result<String> {
        let (store, sdd) = (self.store_usage(Scope::All)?, self.sdd_live_size(Scope::All)?);
        let size = |size: Size| format!("{} elements in {} nodes", size.elements, size.nodes);
        let number = |limit: Option<f64>| limit.map_or("none".into(), |limit| limit.to_string());
        let time = |limit: Option<std::time::Duration>| limit.map_or("none".into(), |limit| format!("{limit:?}"));
        let settings = &self.settings;
        let rows = [
            ("variables", self.variable_count().to_string()),
            ("live, as plain SDDs", size(sdd)),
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
        let parents = if self.vtree().is_shared {
            self.take_census()?;
            self.store.handles().parents(handle)
        } else {
            self.store.settle().references(edge)
        };
        Ok(parents + self.store.handles()[handle].references.saturating_sub(1))
    }
}

#[inline]
fn sum(vtree: &Vtree, scope: Scope, total: Usage, at: impl Fn(Place) -> Usage) -> Result<Usage> {
    let add = |sum: Usage, place| {
        let part = at(place);
        Usage { live: sum.live + part.live, dead: sum.dead + part.dead }
    };
    Ok(match scope {
        Scope::All => total,
        Scope::Within(node) if node == vtree.root() => total,
        Scope::Within(node) => vtree.preorder(vtree.place_of(node)?).fold(Usage::default(), add),
        Scope::At(node) => at(vtree.place_of(node)?),
        Scope::Above(node) => vtree.ancestors(vtree.place_of(node)?).fold(Usage::default(), add),
    })
}
