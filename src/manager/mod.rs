//! A manager of bare diagrams, and the checked handles it gives out in place of edges.

mod automatic;
mod changes;
mod compile;
mod files;
mod operations;
mod queries;
mod recent;
mod statistics;
mod systems;
mod terminals;
#[cfg(test)]
mod tests;
mod upkeep;
mod vtree_edits;

pub(crate) use changes::Reshaping;
pub use statistics::{Scope, Usage};
pub(crate) use systems::Steps;

use std::sync::Arc;

use crate::entropy::fresh_seed;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Meter};
use crate::search::SearchSettings;
use crate::store::{Builder, Edge, Form, Handle, Reader, Store, extract};
use crate::vtree::{MAX_VARIABLES, Vtree, VtreeId, VtreeKind};
use automatic::Automatic;
use changes::Changes;
use recent::Recent;
use terminals::{TerminalIds, literal_code};
use upkeep::Upkeep;

/// A Boolean function in a [`Manager`]. In the canonical forms, equal functions are equal nodes,
/// except that the normalized form keeps the [elements](Manager::elements) of a decision below the root.
///
/// A decision stays valid until a collection finds it dead: without a [reference](Manager::reference), and not
/// part of a referenced diagram. Using it after that is an error of kind [`ErrorKind::Stale`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    id: u64,
    /// The manager's tag above the code. As two fields they would be stored apart and loaded together, which stalls
    /// a processor for as long as a short call takes.
    tagged_code: u64,
}

const DECISION: u32 = 1 << 31;

/// What a [`Node`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// False or true.
    Constant(bool),
    /// A variable or its negation.
    Literal(i32),
    /// A partition into primes, each with a sub.
    Decision,
}

impl NodeKind {
    #[inline(always)]
    pub(crate) fn of_code(code: u32) -> NodeKind {
        match code {
            0 | 1 => NodeKind::Constant(code == 1),
            DECISION.. => NodeKind::Decision,
            _ => NodeKind::Literal((code / 2) as i32 * if code.is_multiple_of(2) { 1 } else { -1 }),
        }
    }
}

impl Node {
    /// A number that no other node of its manager has, or will have. False is 1 and true is 2.
    pub fn id(self) -> u64 {
        self.id
    }

    /// What this node is.
    #[inline]
    pub fn kind(self) -> NodeKind {
        NodeKind::of_code(self.code())
    }

    /// 0 and 1 for the constants, 2v and 2v + 1 for the literals of v, or a handle with `DECISION` set. With the id,
    /// it is all that a layer above need keep; see [`Manager::node_from`].
    pub(crate) fn code(self) -> u32 {
        self.tagged_code as u32
    }

    fn manager(self) -> u32 {
        (self.tagged_code >> 32) as u32
    }

    /// A small number, distinct among the present decisions and among the terminals.
    pub(crate) fn index(self) -> usize {
        (self.code() & !DECISION) as usize
    }

    fn handle(self) -> Option<Handle> {
        self.code().checked_sub(DECISION)
    }
}

/// Variables as the manager takes them.
pub(crate) fn signed(variables: &[u32]) -> Result<Vec<i32>> {
    let convert =
        |&variable: &u32| variable.try_into().map_err(|_| Error::literal_out_of_range(variable.into(), MAX_VARIABLES));
    variables.iter().map(convert).collect()
}

/// A vtree and the diagrams over it.
///
/// Nothing is collected and the vtree stays as it is, unless a call asks for it or
/// [automatic mode](Manager::set_automatic) is on.
pub struct Manager {
    pub(crate) store: Store,
    /// Tells this manager's nodes from another's.
    tag: u32,
    terminal_ids: TerminalIds,
    settings: SearchSettings,
    /// The size that limited edits are measured against, and the size outside its subtree.
    baseline: (usize, usize),
    upkeep: Upkeep,
    automatic: Automatic,
    changes: Changes,
    recent: Recent,
    /// A copy of the vtree for those who outlive a call, and the generation that it is of.
    shared_vtree: Option<(Arc<Vtree>, u64)>,
}

impl Manager {
    /// A manager over a copy of the vtree, whose variables must be 1..=n.
    pub fn new(vtree: &Vtree) -> Result<Manager> {
        Manager::with_form(vtree, Form::default())
    }

    /// A manager over the balanced vtree of so many variables.
    pub fn balanced(variables: u32) -> Result<Manager> {
        Manager::new(&Vtree::new(variables, VtreeKind::Balanced)?)
    }

    /// A manager for any of the three forms.
    pub fn with_form(vtree: &Vtree, form: Form) -> Result<Manager> {
        Ok(Manager::around(Store::new(vtree, form, Meter::default())?))
    }

    /// Takes over a store that has no handles.
    fn around(mut store: Store) -> Manager {
        let literals = 2 * u64::from(store.vtree.variable_count());
        let terminal_ids = TerminalIds::new(store.handles_mut().start_numbering(literals), &store.vtree);
        Manager {
            store,
            tag: fresh_seed() as u32,
            terminal_ids,
            settings: SearchSettings::default(),
            baseline: (0, 0),
            upkeep: Upkeep::default(),
            automatic: Automatic::default(),
            changes: Changes::default(),
            recent: Recent::default(),
            shared_vtree: None,
        }
    }

    /// A manager with the same vtree and form, default settings, and unreferenced copies of these nodes.
    pub fn duplicate(&self, nodes: &[Node]) -> Result<(Manager, Vec<Node>)> {
        let edges = self.edges(nodes)?;
        let (mut store, edges) = extract(self.begin(), &edges, crate::vtree::Grouping::COARSEST)?;
        store.meter = Meter::default();
        Manager::with_roots(store, &edges)
    }

    pub(crate) fn with_roots(store: Store, roots: &[Edge]) -> Result<(Manager, Vec<Node>)> {
        let mut manager = Manager::around(store);
        let nodes = roots.iter().map(|&root| manager.export(root)).collect::<Result<_>>()?;
        Ok((manager, nodes))
    }

    /// The present vtree.
    pub fn vtree(&self) -> &Vtree {
        &self.store.vtree
    }

    /// A copy of the present vtree, which is made once for all callers.
    pub fn shared_vtree(&mut self) -> Result<Arc<Vtree>> {
        let generation = self.store.generation().vtree;
        if self.shared_vtree.as_ref().is_none_or(|known| known.1 != generation) {
            crate::limits::check_available(self.vtree().bytes())?;
            self.shared_vtree = Some((self.vtree().clone().into(), generation));
        }
        Ok(self.shared_vtree.as_ref().expect("it was just made").0.clone())
    }

    /// The form of this manager's diagrams.
    pub fn form(&self) -> Form {
        self.store.form
    }

    /// The variables are 1 up to this number.
    pub fn variable_count(&self) -> u32 {
        self.store.vtree.variable_count()
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.store.meter.limits
    }

    /// The limits on each later call. Clone their `interrupt` to stop a call from another thread.
    pub fn limits_mut(&mut self) -> &mut Limits {
        &mut self.store.meter.limits
    }

    /// False or true.
    #[inline]
    pub fn constant(&self, value: bool) -> Node {
        self.node_from(1 + u64::from(value), value.into())
    }

    /// Variable v as `v`, and its negation as `-v`.
    #[inline(always)]
    pub fn literal(&mut self, literal: i32) -> Result<Node> {
        if self.terminal_index(literal).is_some() { Ok(self.terminal(literal)) } else { self.built_literal(literal) }
    }

    /// The [`Node::index`] of a literal, if it is in range and needs no node. It is cheaper than the literal's id.
    #[inline(always)]
    pub(crate) fn terminal_index(&self, literal: i32) -> Option<usize> {
        let is_known = literal != 0 && literal.unsigned_abs() <= self.terminal_ids.variables();
        (is_known && self.form() != Form::Normalized).then(|| literal_code(literal) as usize)
    }

    #[inline(never)]
    fn built_literal(&mut self, literal: i32) -> Result<Node> {
        let edge = self.store.checked_literal(literal.into())?;
        self.build(|_| Ok(edge))
    }

    /// The literal itself, whatever the form.
    #[inline(always)]
    pub(crate) fn terminal(&self, literal: i32) -> Node {
        let code = literal_code(literal);
        self.node_from(self.terminal_ids.of(code), code)
    }

    #[inline(always)]
    pub(crate) fn node_from(&self, id: u64, code: u32) -> Node {
        Node { id, tagged_code: u64::from(self.tag) << 32 | u64::from(code) }
    }

    /// A decision's primes and subs, in descending order of the subs' ids, so the most recently made sub comes
    /// first. A terminal has none.
    pub fn elements(&mut self, node: Node) -> Result<Vec<(Node, Node)>> {
        let edge = self.edge(node)?;
        self.store.hand_out_children(edge)?;
        let elements = self.store.elements_of(edge);
        let mut pairs: Vec<_> = elements.map(|element| (self.known(element.prime), self.known(element.sub))).collect();
        pairs.sort_by_key(|(_, sub)| std::cmp::Reverse(sub.id));
        Ok(pairs)
    }

    /// Every node of the plain SDD once, terminals too, each after its primes and subs.
    pub(crate) fn topological_order(&mut self, node: Node) -> Result<Vec<Node>> {
        self.begin();
        let (mut order, mut seen, mut pending) = (Vec::new(), hashbrown::HashMap::new(), vec![(node, false)]);
        while let Some((node, is_done)) = pending.pop() {
            self.store.reader().charge(1)?;
            if is_done {
                order.try_reserve(1)?;
                order.push(node);
            } else if self.store.reader().memoize(&mut seen, node.code(), ())?.is_none() {
                pending.push((node, true));
                pending.extend(
                    self.elements(node)?.into_iter().rev().flat_map(|(prime, sub)| [(sub, false), (prime, false)]),
                );
            }
        }
        Ok(order)
    }

    /// The number of a node's own elements.
    pub fn element_count(&self, node: Node) -> Result<usize> {
        Ok(self.store.stored(self.edge(node)?).len())
    }

    /// The vtree node where a literal or a decision sits.
    pub fn vtree_of(&self, node: Node) -> Result<Option<VtreeId>> {
        let edge = self.edge(node)?;
        Ok((!edge.is_constant()).then(|| self.store.vtree[self.store.place(edge)].id))
    }

    /// The leaf of a literal's variable.
    pub fn leaf_of(&self, literal: i32) -> Result<VtreeId> {
        Ok(self.store.vtree[self.store.checked_literal(literal.into())?.shift()].id)
    }

    /// Whether a node belongs to this manager and has not been collected.
    #[inline(always)]
    pub fn contains(&self, node: Node) -> bool {
        let id = match node.handle() {
            Some(handle) => self.store.handles().get(handle).map(|record| record.id),
            None => self.terminal_ids.get(node.code()),
        };
        node.manager() == self.tag && id == Some(node.id)
    }

    /// Recomputes everything that the vtree, the nodes, their counts and the handles must satisfy, for tests and
    /// fuzzers. It may take as long as unfolding every stored diagram, ignores the limits, and changes nothing.
    ///
    /// An error has the kind [`ErrorKind::Internal`], and names the invariant that is broken.
    #[doc(hidden)]
    pub fn check_invariants(&mut self) -> Result<()> {
        let meter = std::mem::take(&mut self.store.meter);
        let outcome = crate::ops::audit(&self.store);
        self.store.meter = meter;
        let ids = self.terminal_ids.variables();
        outcome.and(crate::error::ensure(ids == self.variable_count(), "each literal has an id", ids))
    }

    #[inline(always)]
    fn check(&self, node: Node) -> Result<()> {
        match self.contains(node) {
            true => Ok(()),
            false if node.manager() == self.tag => Err(Error::collected_node()),
            false => Err(Error::foreign_node()),
        }
    }

    #[inline]
    pub(crate) fn edge(&self, node: Node) -> Result<Edge> {
        self.check(node)?;
        Ok(match node.kind() {
            NodeKind::Constant(value) => Edge::constant(value),
            NodeKind::Literal(literal) => self.store.literal(literal),
            NodeKind::Decision => self.store.handles()[node.index() as Handle].edge,
        })
    }

    fn edges(&self, nodes: &[Node]) -> Result<Vec<Edge>> {
        nodes.iter().map(|&node| self.edge(node)).collect()
    }

    fn literal_edges(&self, literals: &[i32]) -> Result<Vec<Edge>> {
        self.check_room_for_leaves(literals.len())?;
        literals.iter().map(|&literal| self.store.checked_literal(literal.into())).collect()
    }

    /// Each leaf that a call names takes some entries in its tables, and in an implicit vtree the nodes around it.
    fn check_room_for_leaves(&self, count: usize) -> Result<()> {
        let each = if self.vtree().is_implicit() { Vtree::bytes_for(1) } else { 4 * size_of::<Edge>() };
        self.store.reader().check_room(count * each)
    }

    /// The node for a result.
    #[inline]
    fn export(&mut self, edge: Edge) -> Result<Node> {
        let top = self.store.vtree.top;
        let edge = if self.store.form == Form::Normalized { self.store.builder().lift(edge, top)? } else { edge };
        self.name(edge)
    }

    /// The node for an edge as it is.
    #[inline]
    fn name(&mut self, edge: Edge) -> Result<Node> {
        let handle = if edge.is_decision() { self.store.hand_out(edge)? } else { 0 };
        Ok(self.node_of(edge, handle))
    }

    /// The node for a terminal, or for a decision that has a handle.
    fn known(&self, edge: Edge) -> Node {
        let handle = if edge.is_decision() { self.store.handles().find(edge).expect("it was handed out") } else { 0 };
        self.node_of(edge, handle)
    }

    #[inline]
    fn node_of(&self, edge: Edge, handle: Handle) -> Node {
        let (id, code) = if edge.is_decision() {
            (self.store.handles()[handle].id, DECISION | handle)
        } else {
            let variable = if edge.is_literal() { self.store.vtree[edge.shift()].variable } else { 0 };
            let negated = u32::from(edge.is_negated());
            (self.terminal_ids.of(2 * variable + negated), 2 * variable + negated)
        };
        self.node_from(id, code)
    }

    /// Starts a call that only reads.
    pub(crate) fn begin(&self) -> Reader<'_> {
        self.store.meter.start_call();
        self.store.reader()
    }

    /// Runs one call under the limits, and cleans up after a failure.
    #[inline]
    fn run<T>(&mut self, call: impl FnOnce(&mut Manager) -> Result<T>) -> Result<T> {
        self.store.meter.start_call();
        if self.store.vtree.is_much_read() {
            // Without the memory for it, the vtree goes on as it is.
            let _ = self.store.lay_out_vtree();
        }
        let result = call(self);
        if let Err(error) = &result {
            self.store.abandon_work();
            if error.kind() == ErrorKind::MemoryLimit {
                self.store.tidy();
            }
        }
        result
    }

    /// Runs a call that makes a function, and neither collects nor searches.
    #[inline]
    fn build(&mut self, make: impl FnOnce(&mut Builder) -> Result<Edge>) -> Result<Node> {
        self.build_in_store(|store| make(&mut store.builder()))
    }

    #[inline]
    fn build_in_store(&mut self, make: impl FnOnce(&mut Store) -> Result<Edge>) -> Result<Node> {
        self.run(|manager| {
            let edge = make(&mut manager.store)?;
            let node = manager.export(edge)?;
            manager.share_if_due()?;
            Ok(node)
        })
    }
}
