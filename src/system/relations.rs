//! The relations of a system, and the way from them to actions.
//!
//! They are kept in a store of their own, on the manager's vtree with each current variable replaced by the pair of it and
//! its next value. There every relation splits as the states do, wherever the manager has the next variables.

use hashbrown::HashMap;

use super::actions::{Action, Actions};
use crate::error::Result;
use crate::ops::import_renamed;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Form, Nodes, Pattern, Reader, Store};
use crate::vtree::{self, Place, Vtree};

/// State bit i has the variables 2i + 1 and 2i + 2 here.
pub(super) struct Relations {
    store: Store,
    /// The manager's leaves of the bits, from left to right.
    leaves: Vec<Place>,
    /// Each with the next variables of the bits that it changes.
    all: Vec<(Edge, Box<[i32]>)>,
}

impl Relations {
    pub fn new(manager: Reader, current: &[u32]) -> Result<Relations> {
        manager.check_room(3 * Vtree::bytes_for(2 * current.len() as u32))?;
        let (vtree, mut builder) = (&manager.nodes().vtree, vtree::Builder::default());
        let mut bits = Vec::from_iter(current.iter().zip(0..).map(|(&variable, bit)| (vtree.leaf(variable), bit)));
        bits.sort_unstable_by_key(|&(leaf, _)| vtree[leaf].first);
        let (leaves, mut bits) = (Vec::from_iter(bits.iter().map(|bit| bit.0)), bits.iter().map(|bit| bit.1));
        let mut pair = |builder: &mut vtree::Builder| {
            let bit = bits.next().expect("there is one for each leaf");
            let [current, next] = [1, 2].map(|offset| builder.leaf(2 * bit + offset));
            builder.join(current, next)
        };
        let root = (!leaves.is_empty()).then(|| builder.graft_along(vtree, &leaves, &mut pair)).transpose()?;
        let tree = root.map_or_else(Vtree::empty, |root| builder.finish(root));
        Ok(Relations { store: Store::new(&tree, Form::Trimmed, manager.meter.clone())?, leaves, all: Vec::new() })
    }

    pub fn bytes(&self) -> usize {
        self.store.bytes() + size_of_val(&self.leaves[..]) + 2 * size_of_val(&self.all[..])
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The same relations for the manager's present vtree.
    pub fn moved(&self, manager: Reader, current: &[u32]) -> Result<Relations> {
        let mut moved = Relations::new(manager, current)?;
        for (relation, changed) in &self.all {
            let source = self.store.reader().under(manager.meter);
            moved.add(source, *relation, |variable| variable as i32, changed.clone())?;
        }
        Ok(moved)
    }

    /// `image` gives the variable here for each of the relation's.
    pub fn add(
        &mut self,
        source: Reader,
        relation: Edge,
        image: impl Fn(u32) -> i32,
        changed: Box<[i32]>,
    ) -> Result<()> {
        let import = |store: &mut Store| import_renamed(&mut store.builder(), source, relation, image);
        let copy = self.store.on_behalf_of(source.meter, |store| store.beside(source.bytes(), import));
        self.store.abandon_work();
        self.all.try_reserve(1)?;
        copy.map(|copy| self.all.push((copy, changed)))
    }

    pub fn action(&mut self, index: usize, actions: &mut Actions, manager: Reader) -> Result<Action> {
        let (relation, changed) = &self.all[index];
        let action = self.store.on_behalf_of(manager.meter, |store| {
            let mut store = store.builder();
            let changed = store.set_of(&Vec::from_iter(changed.iter().map(|&next| store.literal(next))))?;
            Converting { store, leaves: &self.leaves, actions, manager, known: HashMap::new() }.of(*relation, changed)
        });
        self.store.abandon_work();
        action
    }
}

struct Converting<'a> {
    store: Builder<'a>,
    leaves: &'a [Place],
    actions: &'a mut Actions,
    manager: Reader<'a>,
    known: HashMap<(Edge, Pattern), Action>,
}

impl Converting<'_> {
    fn of(&mut self, relation: Edge, changed: Pattern) -> Result<Action> {
        let (vtree, patterns) = (&self.store.vtree, &self.store.caches.patterns);
        let at_relation = (!relation.is_constant()).then(|| self.store.place(relation));
        let at_changed = (!changed.is_empty()).then(|| patterns.place(changed));
        let top = at_relation.into_iter().chain(at_changed).reduce(|a, b| vtree.lca(a, b));
        let Some(top) = top.filter(|_| relation != Edge::FALSE) else { return Ok(Action(relation)) };
        let ends = [vtree[top].first, vtree[top].end - 1].map(|rank| self.leaves[rank as usize / 2]);
        if ends[0] == ends[1] {
            let is_allowed = |&entry: &u32| {
                let values = [entry / 2 == 1, entry % 2 == 1];
                (!changed.is_empty() || values[0] == values[1]) && holds(&self.store, relation, values)
            };
            return Ok(Action::at_leaf(ends[0], (0..4).filter(is_allowed).map(|entry| 1 << entry).sum()));
        } else if let Some(&known) = self.known.get(&(relation, changed)) {
            return Ok(known);
        }
        let ([left, right], mut terms) = (patterns.sides(vtree, changed, top), Vec::new());
        let elements = self.store.expand_possible(relation, at_relation.unwrap_or(vtree[top].right), top);
        let placement = if at_relation == Some(top) { relation.regular() } else { Edge::FALSE };
        for index in elements.clone() {
            // A decision's own elements are as they read at its home.
            let element = self.store.scratch[index].under(placement);
            terms.push([deeper(|| self.of(element.prime, left))?, deeper(|| self.of(element.sub, right))?]);
        }
        self.store.scratch.truncate(elements.start);
        let action = self.actions.sum_of_terms(self.manager, self.manager.vtree.lca(ends[0], ends[1]), terms)?;
        self.manager.memoize(&mut self.known, (relation, changed), action).map(|_| action)
    }
}

/// The value of a function of one pair, given those of the current and the next variable.
fn holds(nodes: &Nodes, edge: Edge, values: [bool; 2]) -> bool {
    if edge.is_decision() {
        return nodes.elements_of(edge).any(|it| holds(nodes, it.prime, values) && holds(nodes, it.sub, values));
    }
    edge.is_negated() != (edge.is_literal() && values[1 - nodes.vtree[edge.shift()].variable as usize % 2])
}
