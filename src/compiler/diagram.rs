//! A finished diagram in a store of its own.

use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::store::{self, Edge, Form, Pin, Store};
use crate::vtree::{Builder, Vtree, VtreeKind};

/// A result that counts against the memory limit while it is kept.
pub(crate) trait Footprint: Send {
    fn bytes(&self) -> usize;
}

pub(crate) struct Diagram {
    /// Collected, with the root as its only reference.
    pub store: Store,
    root: Pin,
    /// Whether its vtree was cut into blocks with all its models in view, which leaves little to folding.
    pub has_blocks: bool,
}

impl Footprint for Diagram {
    fn bytes(&self) -> usize {
        self.store.bytes()
    }
}

impl Diagram {
    pub fn new(mut store: Store, root: Edge) -> Diagram {
        let root = store.pin(root);
        store.collect();
        Diagram { store, root, has_blocks: false }
    }

    pub fn unsatisfiable(variables: u32, meter: &Meter) -> Result<Diagram> {
        let vtree = if variables == 0 { Vtree::empty() } else { Vtree::new(variables, VtreeKind::Balanced)? };
        Ok(Diagram::new(Store::new(&vtree, Form::Trimmed, meter.clone())?, Edge::FALSE))
    }

    /// The conjunction of diagrams, on a vtree over the variables 1..`owners.len()`. Each variable keeps its place in
    /// the vtree of the diagram that owns it, and occurs in no other. Those without an owner are set aside.
    pub fn conjoined(parts: &[&Diagram], owners: &[Option<usize>], meter: &Meter) -> Result<Diagram> {
        claim(2 * Vtree::bytes_for(owners.len() as u32), meter)?;
        let mut builder = Builder::default();
        let unowned = (1..owners.len() as u32).filter(|&variable| owners[variable as usize].is_none());
        let unowned = builder.leaves(unowned, VtreeKind::Blocks);
        let mut trees = Vec::from_iter((!unowned.is_empty()).then(|| builder.combine(&unowned, VtreeKind::Blocks)));
        // A prime is also needed negated, so the larger diagrams go to the right.
        let mut by_size: Vec<usize> = (0..parts.len()).collect();
        by_size.sort_by_key(|&part| parts[part].size());
        for part in by_size {
            let if_owned = |variable: u32| (owners.get(variable as usize) == Some(&Some(part))).then_some(variable);
            trees.extend(builder.graft_kept(&parts[part].store.vtree, if_owned));
        }
        let top = (!trees.is_empty()).then(|| builder.combine(&trees, VtreeKind::Right));
        let mut store =
            Store::new(&top.map_or_else(Vtree::empty, |top| builder.finish(top)), Form::Trimmed, meter.clone())?;
        let root = store.on_behalf_of(meter, |store| {
            parts.iter().try_fold(Edge::TRUE, |all, part| {
                part.copy_into(&mut store.builder()).and_then(|copy| store.builder().and(all, copy))
            })
        })?;
        Ok(Diagram::new(store, root))
    }

    pub fn root(&self) -> Edge {
        self.store.pinned(self.root)
    }

    /// The VS size.
    pub fn size(&self) -> usize {
        self.store.liveness().total().signed.elements
    }

    /// Converts the diagram to `form`, in a store that has no handles and uses `meter`.
    pub fn into_form(mut self, form: Form, meter: Meter) -> Result<(Store, Edge)> {
        if form != Form::Trimmed || !self.store.is_fully_shared() {
            let mut store = Store::new(&self.store.vtree, form, meter)?;
            return self.copy_into(&mut store.builder()).map(|root| (store, root));
        }
        let root = self.store.unpin(self.root);
        self.store.forget_handles();
        self.store.meter = meter;
        Ok((self.store, root))
    }

    pub fn copy_into(&self, target: &mut store::Builder) -> Result<Edge> {
        let source = self.store.reader();
        target.meter.reserving(source.bytes(), || crate::ops::import(target, source, self.root()))
    }

    pub fn moved_to(&self, vtree: &Vtree, meter: &Meter) -> Result<Diagram> {
        let mut store = Store::new(vtree, Form::Trimmed, meter.clone())?;
        let root = store.on_behalf_of(meter, |store| self.copy_into(&mut store.builder()))?;
        Ok(Diagram::new(store, root))
    }

    /// Forgets the variables that are marked.
    pub fn projected(mut self, hidden: &[bool], meter: &Meter) -> Result<Diagram> {
        let root = self.store.unpin(self.root);
        let forgotten = (0..hidden.len()).filter(|&variable| hidden[variable]);
        let forgotten: Vec<Edge> = forgotten.map(|variable| self.store.literal(variable as i32)).collect();
        let root = self.store.on_behalf_of(meter, |store| store.builder().forget(root, &forgotten))?;
        Ok(Diagram::new(self.store, root))
    }

    /// A deterministic search for a smaller diagram. A failure leaves it as it was.
    pub fn polish(&mut self, work: u64, meter: &Meter) -> Result<()> {
        self.store.on_behalf_of(meter, |store| crate::search::polish(store, work))
    }
}
