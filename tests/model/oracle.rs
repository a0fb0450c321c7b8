//! The canonical diagrams of truth tables, straight from the definition.
//!
//! A function of a vtree node is a table over its leaves, the leftmost as the highest bit. Its subs are then the
//! table's chunks, and a prime says which chunks equal its sub.

use std::collections::{BTreeMap, BTreeSet};

use vssdd::{Form, Size, Vtree, VtreeId};

use super::Table;

/// A decision: its vtree node and its table there.
pub type Placed = (VtreeId, Vec<bool>);

pub struct Decision {
    pub elements: usize,
    /// The primes and subs that are decisions.
    pub children: Vec<Placed>,
}

/// The decisions of some functions as plain SDDs, in the trimmed or the normalized form.
pub struct Oracle {
    vtree: Vtree,
    form: Form,
    pub decisions: BTreeMap<Placed, Decision>,
}

/// The nodes at and below `top`, in preorder.
pub fn subtree(vtree: &Vtree, top: VtreeId) -> Vec<VtreeId> {
    let below = vtree.children(top).map(|(left, right)| [subtree(vtree, left), subtree(vtree, right)].concat());
    [vec![top], below.unwrap_or_default()].concat()
}

pub fn shape(vtree: &Vtree, top: VtreeId) -> Vec<bool> {
    subtree(vtree, top).into_iter().map(|node| vtree.children(node).is_some()).collect()
}

pub fn variables_below(vtree: &Vtree, top: VtreeId) -> Vec<i32> {
    subtree(vtree, top).into_iter().filter_map(|node| vtree.variable(node)).map(|variable| variable as i32).collect()
}

fn is_constant(values: &[bool]) -> bool {
    values.iter().all(|&value| value == values[0])
}

fn size(elements: impl Iterator<Item = usize>) -> Size {
    elements.map(|elements| Size { elements, nodes: 1 }).sum()
}

impl Oracle {
    pub fn new<'a>(vtree: &Vtree, form: Form, roots: impl IntoIterator<Item = &'a Table>) -> Oracle {
        let mut oracle = Oracle { vtree: vtree.clone(), form, decisions: BTreeMap::new() };
        let mut pending: Vec<Placed> = roots.into_iter().filter_map(|table| oracle.locate(table)).collect();
        while let Some(placed) = pending.pop() {
            if !oracle.decisions.contains_key(&placed) {
                let decision = oracle.decompose(&placed);
                pending.extend(decision.children.iter().cloned());
                oracle.decisions.insert(placed, decision);
            }
        }
        oracle
    }

    /// The top decision of a function, unless it is a terminal.
    pub fn locate(&self, table: &Table) -> Option<Placed> {
        let rows = self.vtree.variable_order().into_iter().fold(vec![0], |rows, variable| {
            rows.into_iter().flat_map(|row| [row, row | Table::bit(variable as i32)]).collect()
        });
        self.settle(self.vtree.root(), rows.into_iter().map(|row| table.0[row]).collect())
    }

    fn settle(&self, node: VtreeId, values: Vec<bool>) -> Option<Placed> {
        let (left, right) = self.vtree.children(node).filter(|_| !is_constant(&values))?;
        let subs: Vec<&[bool]> = values.chunks(1 << self.vtree.leaf_count(right)).collect();
        if self.form != Form::Normalized {
            if subs.iter().all(|sub| *sub == subs[0]) {
                return self.settle(right, subs[0].to_vec());
            }
            if subs.iter().all(|sub| is_constant(sub)) {
                return self.settle(left, subs.iter().map(|sub| sub[0]).collect());
            }
        }
        Some((node, values))
    }

    fn decompose(&self, (node, values): &Placed) -> Decision {
        let (left, right) = self.vtree.children(*node).unwrap();
        let chunks = values.chunks(1 << self.vtree.leaf_count(right));
        let subs: BTreeSet<&[bool]> = chunks.clone().collect();
        let sides = |sub: &&[bool]| {
            [self.settle(left, chunks.clone().map(|chunk| chunk == *sub).collect()), self.settle(right, sub.to_vec())]
        };
        Decision { elements: subs.len(), children: subs.iter().flat_map(sides).flatten().collect() }
    }

    /// The size of the decisions at the vtree nodes that `counts` picks.
    pub fn size_where(&self, counts: impl Fn(VtreeId) -> bool) -> Size {
        size(self.decisions.iter().filter(|(placed, _)| counts(placed.0)).map(|(_, decision)| decision.elements))
    }

    pub fn sdd_size(&self) -> Size {
        self.size_where(|_| true)
    }

    pub fn vs_size(&self) -> Size {
        self.merged_size(|values| values.to_vec())
    }

    /// The VS size with a function and its negation counted once.
    pub fn stored_size(&self) -> Size {
        self.merged_size(|values| values.iter().map(|&value| value != values[0]).collect())
    }

    fn merged_size(&self, key: impl Fn(&[bool]) -> Vec<bool>) -> Size {
        let structure = |(node, values): &Placed| (shape(&self.vtree, *node), key(values));
        let merged: BTreeMap<_, _> = self.decisions.iter().map(|(at, node)| (structure(at), node.elements)).collect();
        size(merged.into_values())
    }

    /// Whether a decision lies within a subtree, or has a path there that meets none of `avoided` on the way.
    pub fn reaches(&self, placed: &Placed, top: VtreeId, avoided: &Oracle) -> bool {
        let leads_there = |child| self.reaches(child, top, avoided);
        self.vtree.contains(top, placed.0)
            || !avoided.decisions.contains_key(placed) && self.decisions[placed].children.iter().any(leads_there)
    }

    /// How many elements have this decision as their prime or sub.
    pub fn parents(&self, placed: &Placed) -> usize {
        self.decisions.values().flat_map(|decision| &decision.children).filter(|child| *child == placed).count()
    }
}
