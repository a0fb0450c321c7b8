//! Compiling from the top of a decision vtree down, after Oztok and Darwiche (2015).
//!
//! At each vtree node either the left side has one variable, which is decided, or the two sides share no clause.
//! So nodes are made directly, without Apply, and unit propagation keeps dead ends from ever being built. What is
//! left of the formula below a node is known by its *boundary*: the values forced on variables there that share a
//! clause with one above, and which of those clauses are satisfied.

use std::ops::Range;

use hashbrown::HashTable;

use super::Formula;
use super::propagate::{Lists, Propagator};
use crate::error::Result;
use crate::limits::deeper;
use crate::store::{Edge, Store};
use crate::vtree::{NOWHERE, Place, Vtree};

/// What the formula's variables make of a vtree node.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Empty,
    Single(u32),
    Decision(u32),
    Split,
}

#[derive(Clone, Default)]
struct Boundary {
    /// Ranges in `TopDown::boundaries`.
    variables: Range<u32>,
    clauses: Range<u32>,
}

/// A compilation that can be stopped by its allowance and started again; finished parts are remembered.
pub(super) struct TopDown {
    propagator: Propagator,
    roles: Vec<Role>,
    boundary: Vec<Boundary>,
    boundaries: Vec<u32>,
    /// The keys of `known`, end to end. Each starts with its place.
    keys: Vec<u32>,
    /// The hash, where the key starts, and the result.
    known: HashTable<(u32, u32, Edge)>,
}

/// Steps of propagation, or bits of a key, that take about as long as one step of Apply.
const STEPS_PER_UNIT: usize = 16;

impl TopDown {
    /// For clauses of two variables or more. `None` unless the store's vtree is a decision vtree for them.
    pub fn new(formula: &Formula, store: &Store) -> Result<Option<TopDown>> {
        let vtree = &store.vtree;
        let order = vtree.postorder(vtree.top);
        let roles = roles(formula, vtree, &order);
        // Each variable and clause is on the boundaries from where it starts up to, but not including, its end.
        let mut variable_ends = vec![NOWHERE; formula.variable_count() as usize + 1];
        let (mut clause_ends, mut clause_starts, mut places) = (Vec::new(), Vec::new(), Vec::new());
        let mut decided_at: Vec<Place> = vec![NOWHERE; variable_ends.len()];
        for &place in &order {
            if let Role::Single(variable) | Role::Decision(variable) = roles[place as usize] {
                decided_at[variable as usize] = place;
            }
        }
        for (clause, index) in formula.clauses().zip(0..) {
            store.charge(1)?;
            places.clear();
            places.extend(clause.iter().map(|literal| decided_at[literal.unsigned_abs() as usize]));
            places.sort_unstable_by_key(|&place| vtree[place].leaves());
            if places.windows(2).any(|pair| !vtree[pair[1]].covers(&vtree[pair[0]])) {
                return Ok(None);
            }
            let top = places[places.len() - 1];
            for literal in clause {
                let end = &mut variable_ends[literal.unsigned_abs() as usize];
                if *end == NOWHERE || vtree[top].leaves() > vtree[*end].leaves() {
                    *end = top;
                }
            }
            clause_ends.push(top);
            // Where only one of its variables is left, propagation has put the clause into that variable's value.
            clause_starts.extend((clause.len() > 2).then(|| (places[1], index)));
        }
        let variable_starts =
            (0..).zip(&decided_at).filter(|(_, place)| **place != NOWHERE).map(|(v, &place)| (place, v));
        let starts = [Lists::new(roles.len(), variable_starts), Lists::new(roles.len(), clause_starts.into_iter())];
        let (mut boundary, mut boundaries) = (vec![Boundary::default(); roles.len()], Vec::new());
        for &place in &order {
            let slot = &vtree[place];
            let children =
                [slot.left, slot.right].map(|child| boundary.get(child as usize).cloned().unwrap_or_default());
            let mut gather = |inherited: [Range<u32>; 2], own: &[u32], ends: &[Place]| -> Result<Range<u32>> {
                let start = boundaries.len();
                boundaries.try_reserve(inherited[0].len() + inherited[1].len() + own.len())?;
                for index in inherited.into_iter().flatten() {
                    let item: u32 = boundaries[index as usize];
                    boundaries.extend((ends[item as usize] != place).then_some(item));
                }
                boundaries.extend(own.iter().filter(|&&item| ends[item as usize] != place));
                store.charge(1 + (boundaries.len() - start) / STEPS_PER_UNIT)?;
                store.meter.check_memory(4 * boundaries.len())?;
                Ok(start as u32..index_of(boundaries.len())?)
            };
            let variables = gather(children.clone().map(|child| child.variables), starts[0].of(place), &variable_ends)?;
            let clauses = gather(children.map(|child| child.clauses), starts[1].of(place), &clause_ends)?;
            boundary[place as usize] = Boundary { variables, clauses };
        }
        let propagator = Propagator::new(formula);
        Ok(Some(TopDown { propagator, roles, boundary, boundaries, keys: Vec::new(), known: HashTable::new() }))
    }

    pub fn bytes(&self) -> usize {
        4 * (self.keys.len() + self.boundaries.len()) + self.known.allocation_size()
    }

    pub fn run(&mut self, store: &mut Store) -> Result<Edge> {
        self.propagator.backtrack(0);
        self.recall_or_compile(store, store.vtree.top)
    }

    /// The function of the clauses below `place`, under the present assignment to the variables above it.
    #[inline]
    fn compile(&mut self, store: &mut Store, place: Place) -> Result<Edge> {
        match self.roles[place as usize] {
            // Nothing branches here, so a key would cost more than it saves.
            Role::Decision(variable) if self.propagator.value(2 * variable).is_some() => {
                deeper(|| self.compute(store, place))
            }
            _ => self.recall_or_compile(store, place),
        }
    }

    fn recall_or_compile(&mut self, store: &mut Store, place: Place) -> Result<Edge> {
        if let Role::Empty | Role::Single(_) = self.roles[place as usize] {
            return self.compute(store, place);
        }
        let start = self.keys.len();
        let hash = self.push_key(place)?;
        let (old, key) = self.keys.split_at(start);
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let found = self.known.find(spread(hash), |entry| entry.0 == hash && old[entry.1 as usize..].starts_with(key));
        if let Some(&(.., result)) = found {
            self.keys.truncate(start);
            return Ok(result);
        }
        store.meter.check_memory(store.bytes() + self.bytes())?;
        let result = deeper(|| self.compute(store, place))?;
        self.known.try_reserve(1, |entry| spread(entry.0))?;
        self.known.insert_unique(spread(hash), (hash, index_of(start)?, result), |entry| spread(entry.0));
        Ok(result)
    }

    /// Appends the key of a place's present boundary, and returns its hash.
    fn push_key(&mut self, place: Place) -> Result<u32> {
        let (Boundary { variables, clauses }, start) = (&self.boundary[place as usize], self.keys.len());
        let [variables, clauses] =
            [variables, clauses].map(|range| &self.boundaries[range.start as usize..range.end as usize]);
        let propagator = &mut self.propagator;
        propagator.steps += (variables.len() + 3 * clauses.len()) / 2;
        self.keys.try_reserve(3 + variables.len() / 16 + clauses.len() / 32)?;
        self.keys.push(place);
        let value = |variable: u32| {
            u32::from(propagator.is_true[2 * variable as usize])
                | u32::from(propagator.is_true[2 * variable as usize + 1]) << 1
        };
        self.keys.extend(variables.chunks(16).map(|chunk| chunk.iter().fold(0, |word, &v| word << 2 | value(v))));
        let state = |clause: u32| u32::from(propagator.is_satisfied(clause));
        self.keys
            .extend(clauses.chunks(32).map(|chunk| chunk.iter().fold(0, |word, &clause| word << 1 | state(clause))));
        let mix = |hash: u64, &word: &u32| (hash.rotate_left(26) ^ u64::from(word)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        Ok((self.keys[start..].iter().fold(0, mix) >> 32) as u32)
    }

    fn compute(&mut self, store: &mut Store, place: Place) -> Result<Edge> {
        store.charge(1 + std::mem::take(&mut self.propagator.steps) / STEPS_PER_UNIT)?;
        let (left, right) = (store.vtree[place].left, store.vtree[place].right);
        let variable = match self.roles[place as usize] {
            Role::Empty => return Ok(Edge::TRUE),
            // All the other variables of its clauses have values, so if it is not forced, it is free.
            Role::Single(variable) => {
                let literal = store.literal(variable as i32);
                return Ok(self.propagator.value(2 * variable).map_or(Edge::TRUE, |value| literal.negated_if(!value)));
            }
            Role::Split => {
                let prime = self.recall_or_compile(store, left)?;
                let sub = if prime == Edge::FALSE { prime } else { self.recall_or_compile(store, right)? };
                return store.decide(place, prime, sub, Edge::FALSE);
            }
            Role::Decision(variable) => variable,
        };
        let (mut branches, base) = ([Edge::FALSE; 2], self.propagator.trail.len());
        for (branch, literal) in branches.iter_mut().zip([2 * variable, 2 * variable + 1]) {
            if self.propagator.assume(literal) {
                *branch = self.compile(store, right)?;
            }
            self.propagator.backtrack(base);
        }
        store.decide(place, store.literal(variable as i32), branches[0], branches[1])
    }
}

fn index_of(length: usize) -> Result<u32> {
    length.try_into().map_err(|_| crate::Error::allocation_failed())
}

fn roles(formula: &Formula, vtree: &Vtree, postorder: &[Place]) -> Vec<Role> {
    let mut roles = vec![Role::Empty; vtree.place_count()];
    for variable in formula.clauses().flatten().map(|literal| literal.unsigned_abs()) {
        roles[vtree.leaf(variable) as usize] = Role::Single(variable);
    }
    for &place in postorder.iter().filter(|&&place| !vtree[place].is_leaf()) {
        roles[place as usize] = match (roles[vtree[place].left as usize], roles[vtree[place].right as usize]) {
            (Role::Empty, only @ (Role::Empty | Role::Single(_))) | (only @ Role::Single(_), Role::Empty) => only,
            (Role::Single(variable), _) => Role::Decision(variable),
            _ => Role::Split,
        };
    }
    roles
}
