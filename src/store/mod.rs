//! The store: every structure once per class of vtree nodes, with its tables and references.
//!
//! A decision node is stored for the *home* of its class. Its elements are edges as they read at that home, sorted
//! by prime; under an edge with a shift, the same shift is added to each.

mod cache;
mod collect;
mod edge;
mod edge_map;
mod handles;
mod liveness;
mod measures;
mod transplant;
mod truth;
mod unique;
mod walk;

use std::hash::Hash;
use std::ops::Range;

use hashbrown::HashMap;

pub(crate) use cache::Cache;
pub(crate) use edge::{Edge, Element, FIRST_DECISION, NodeIndex};
pub(crate) use edge_map::EdgeMap;
pub(crate) use handles::{Handle, Handles, Pin};
pub use liveness::Size;
pub(crate) use liveness::Tally;
pub(crate) use measures::{Cell, MEASURED_VARIABLES, Measures};
pub(crate) use transplant::Transplant;
pub(crate) use truth::{Known, TABLE_VARIABLES, Table, Tables};
pub(crate) use unique::Entry;

use crate::error::{Error, Result};
use crate::limits::{Allowance, Meter, SAFE_LEVELS, SMALL_ALLOCATION, check_available, deeper};
use crate::vtree::{Grouping, NOWHERE, Place, Vtree};

/// The kind of VS-SDD that a manager holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Compressed and trimmed: canonical, and the only form with vtree edits and search.
    #[default]
    Trimmed,
    /// Compressed, lightly trimmed and normalized: canonical. Every function but the constants sits at the vtree's
    /// root, and every prime and sub directly below its node.
    Normalized,
    /// Trimmed but not compressed: Apply takes O(|α||β|), and equal functions may be different nodes.
    Uncompressed,
}

/// Where a node's elements are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Body {
    pub start: u32,
    pub len: u32,
}

impl Body {
    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StoredNode {
    pub body: Body,
    /// `NOWHERE` once the node is discarded. Its index is not used again before the next compaction.
    pub home: Place,
    /// References from counted handles and live parents, to the node and to its negation.
    pub references: [u32; 2],
}

impl StoredNode {
    pub fn is_live(&self) -> bool {
        self.references != [0, 0]
    }
}

/// What the store keeps for each class.
#[derive(Clone, Default)]
pub(crate) struct Class {
    pub table: hashbrown::HashTable<Entry>,
    pub tally: Tally,
    /// What one live element of this class adds to the cost that search minimises.
    pub weight: u64,
}

pub(crate) struct Store {
    pub vtree: Vtree,
    pub form: Form,
    pub nodes: Vec<StoredNode>,
    pub elements: Vec<Element>,
    pub classes: Vec<Class>,
    pub total: Tally,
    pub cost: u64,
    pub cache: Cache,
    pub tables: Tables,
    pub measures: Measures,
    pub handles: Handles,
    pub meter: Meter,
    /// A stack of partitions under construction, shared by all levels of a recursion.
    pub scratch: Vec<Element>,
    /// How many more levels of a recursion the stack is known to have room for.
    safe_levels: u32,
    /// The stack of the walks that count references.
    walk: Vec<u32>,
    /// Whether the classes are known to be the coarsest ones.
    pub fully_shared: bool,
    /// While present, gathers each edge that became a root (`true`) or stopped being one. It is dropped when edges
    /// change their meaning or lose their nodes.
    pub root_log: Option<Vec<(Edge, bool)>>,
}

impl Store {
    pub fn new(vtree: &Vtree, form: Form, meter: Meter) -> Result<Store> {
        meter.check_memory(Vtree::bytes_for(vtree.variable_count()))?;
        Vtree::check_room(vtree.variable_count().into())?;
        let mut vtree = vtree.regrouped(Grouping::COARSEST);
        vtree.index_variables()?;
        Ok(Store::over(vtree, form, meter, true))
    }

    /// An empty store over a vtree that has its classes and leaves.
    fn over(vtree: Vtree, form: Form, meter: Meter, fully_shared: bool) -> Store {
        let terminal = StoredNode { body: Body { start: 0, len: 0 }, home: 0, references: [0; 2] };
        Store {
            classes: vec![Class::default(); vtree.class_count as usize],
            vtree,
            form,
            nodes: vec![terminal; FIRST_DECISION as usize],
            elements: Vec::new(),
            total: Tally::default(),
            cost: 0,
            cache: Cache::new(form == Form::Uncompressed),
            tables: Tables::default(),
            measures: Measures::default(),
            handles: Handles::default(),
            meter,
            scratch: Vec::new(),
            safe_levels: 0,
            walk: Vec::new(),
            fully_shared,
            root_log: None,
        }
    }

    #[inline(always)]
    pub fn node(&self, edge: Edge) -> &StoredNode {
        &self.nodes[edge.node() as usize]
    }

    /// The vtree node of a literal or a decision.
    #[inline(always)]
    pub fn place(&self, edge: Edge) -> Place {
        self.node(edge).home + edge.shift()
    }

    #[inline(always)]
    pub fn is_discarded(&self, edge: Edge) -> bool {
        // Asking the totals first spares Apply a visit to the node, outside of search.
        self.nodes.len() != self.total.held.nodes + FIRST_DECISION as usize && self.node(edge).home == NOWHERE
    }

    /// The elements as stored: at the home, and uncomplemented.
    #[inline(always)]
    pub fn stored(&self, edge: Edge) -> &[Element] {
        &self.elements[self.node(edge).body.range()]
    }

    /// The elements of the function that the edge stands for.
    #[inline(always)]
    pub fn elements_of(&self, edge: Edge) -> impl ExactSizeIterator<Item = Element> + DoubleEndedIterator + '_ {
        self.stored(edge).iter().map(move |element| element.under(edge))
    }

    pub fn class_at(&self, place: Place) -> &Class {
        &self.classes[self.vtree[place].class as usize]
    }

    pub fn class_at_mut(&mut self, place: Place) -> &mut Class {
        &mut self.classes[self.vtree[place].class as usize]
    }

    /// The edge of a literal that is known to be in range.
    pub fn literal(&self, literal: i32) -> Edge {
        Edge::literal(self.vtree.leaf(literal.unsigned_abs()), literal > 0)
    }

    #[inline]
    pub fn checked_literal(&self, literal: i64) -> Result<Edge> {
        let count = self.vtree.variable_count();
        if literal == 0 || literal.unsigned_abs() > count.into() {
            return Err(Error::literal_out_of_range(literal, count));
        }
        Ok(self.literal(literal as i32))
    }

    /// The literal that a literal edge stands for.
    pub fn literal_of(&self, edge: Edge) -> i32 {
        let variable = self.vtree[edge.shift()].variable as i32;
        if edge.is_negated() { -variable } else { variable }
    }

    /// The memory in use, as the memory limit counts it.
    pub fn bytes(&self) -> usize {
        // A table entry takes 9 bytes, and tables are about two thirds full.
        self.nodes.len() * (size_of::<StoredNode>() + 14)
            + (self.elements.len() + self.scratch.len()) * size_of::<Element>()
            + self.classes.len() * size_of::<Class>()
            + self.cache.bytes()
            + self.measures.bytes()
            + self.tables.bytes()
            + self.handles.bytes()
            + Vtree::bytes_for(self.vtree.variable_count())
    }

    #[inline(always)]
    pub fn charge(&self, units: usize) -> Result<()> {
        self.meter.charge_with(units, || Some((self.total.held.elements, self.bytes())))
    }

    /// As [`deeper`], but it looks at the stack once for several levels, since that costs a tenth of a step of Apply.
    #[inline(always)]
    pub fn descending<T>(&mut self, level: impl FnOnce(&mut Store) -> T) -> T {
        let before = self.safe_levels;
        self.safe_levels = before.checked_sub(1).unwrap_or(SAFE_LEVELS - 1);
        let result = if before == 0 { self.on_enough_stack(level) } else { level(self) };
        self.safe_levels = before;
        result
    }

    #[cold]
    #[inline(never)]
    fn on_enough_stack<T>(&mut self, level: impl FnOnce(&mut Store) -> T) -> T {
        deeper(|| level(self))
    }

    /// Works in this store as part of the call that `meter` measures.
    pub fn on_behalf_of<T>(&mut self, meter: &Meter, work: impl FnOnce(&mut Store) -> T) -> T {
        self.meter = meter.clone();
        let result = work(self);
        meter.catch_up(&self.meter);
        result
    }

    /// Works in this store while the other one's memory counts against the limit too.
    pub fn beside<T>(&mut self, other: &Store, work: impl FnOnce(&mut Store) -> T) -> T {
        let before = self.meter.reserved.replace(self.meter.reserved.get() + other.bytes());
        let result = work(self);
        self.meter.reserved.set(before);
        result
    }

    /// Notes a result in one of an operation's own tables, whose growth counts towards the memory limit.
    #[inline]
    pub fn memoize<K: Hash + Eq, V>(&self, table: &mut HashMap<K, V>, key: K, value: V) -> Result<Option<V>> {
        if table.len() == table.capacity() {
            self.check_room(2 * table.allocation_size())?;
            // Most of these tables live for one call, so while they are small they grow in large steps.
            table.try_reserve((7 * table.len()).clamp(24, 1 << 13))?;
        }
        Ok(table.insert(key, value))
    }

    /// Whether the memory limit and the system leave room for so many bytes beside the store.
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        if bytes >= SMALL_ALLOCATION {
            self.meter.check_memory(self.bytes() + bytes)?;
        }
        check_available(bytes)
    }

    /// Runs `attempt` under a further allowance, and leaves the scratch stack as it was.
    pub fn within<T>(&mut self, allowance: Allowance, attempt: impl FnOnce(&mut Store) -> Result<T>) -> Result<T> {
        let (outer, base) = (self.meter.narrow(allowance), self.scratch.len());
        let result = attempt(self);
        self.scratch.truncate(base);
        self.meter.restore(outer);
        result
    }
}
