//! Moves in a form that needs no next-state variables: sums of products along the vtree, with a 2×2 matrix at each leaf.
//!
//! What an action does not mention stays as it is. Equal actions on equal shapes are one value, so the moves of equal
//! modules are too. The sum of all moves is one action, which has each move at the lowest vtree node that covers it.

use hashbrown::HashMap;

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Edge, Reader};
use crate::vtree::{Place, Vtree};

/// An index into the [`Actions`] and a shift, packed as in an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Action(pub Edge);

/// What happens on the two sides of a vtree node at once.
pub(super) type Term = [Action; 2];

/// Bit `2 * from + to` says whether a state bit may go from one value to the other.
pub(super) type Matrix = u32;
const IDENTITY: Matrix = 0b1001;
/// The indices below this are the matrices.
const FIRST_SUM: u32 = 16;

impl Action {
    pub const NEVER: Action = Action(Edge::FALSE);
    pub const STAY: Action = Action(Edge::TRUE);

    pub fn at_leaf(leaf: Place, matrix: Matrix) -> Action {
        if matrix == IDENTITY { Action::STAY } else { Action(Edge::to(matrix).shifted(leaf)) }
    }

    #[inline(always)]
    pub fn is_constant(self) -> bool {
        self.0.is_constant()
    }

    /// For a constant, or an action at a leaf.
    #[inline(always)]
    pub fn matrix(self) -> Matrix {
        if self == Action::STAY { IDENTITY } else { self.0.node() }
    }

    #[inline(always)]
    pub fn shifted(self, distance: u32) -> Action {
        Action(self.0.shifted(distance))
    }

    #[inline(always)]
    pub fn unshifted(self, distance: u32) -> Action {
        Action(self.0.unshifted(distance))
    }
}

/// An action at an inner vtree node, as it reads at the home.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    pub home: Place,
    /// The moves that stay within the left side, and those within the right.
    pub within: [Action; 2],
    /// Where its other terms are in the list of all.
    pub terms: [u32; 2],
    /// The positive literal of the one bit that it touches on the left, or true for none. The moves of that bit alone
    /// are then among the terms. It is false if there are several bits.
    pub bit: Edge,
    is_product: bool,
}

pub(super) struct Actions {
    sums: Vec<Sum>,
    pub terms: Vec<Term>,
    /// By the home, and all terms.
    known: HashMap<(Place, Box<[Term]>), Action>,
}

impl Actions {
    pub fn new() -> Actions {
        let leaf = Sum { home: 0, within: [Action::NEVER; 2], terms: [0; 2], bit: Edge::FALSE, is_product: true };
        Actions { sums: vec![leaf; FIRST_SUM as usize], terms: Vec::new(), known: HashMap::new() }
    }

    pub fn bytes(&self) -> usize {
        4 * size_of_val(&self.sums[..]) + 2 * size_of_val(&self.terms[..])
    }

    #[inline(always)]
    pub fn get(&self, action: Action) -> &Sum {
        &self.sums[action.0.node() as usize]
    }

    #[inline(always)]
    pub fn place(&self, action: Action) -> Place {
        self.get(action).home + action.0.shift()
    }

    /// All terms of an action, as seen from its place or from above.
    pub fn terms_from(&self, vtree: &Vtree, action: Action, top: Place, terms: &mut Vec<Term>) {
        if action.is_constant() {
            terms.extend((action == Action::STAY).then_some([action; 2]));
        } else if self.place(action) == top {
            let Sum { within: [left, right], terms: [start, end], .. } = *self.get(action);
            let all = self.terms[start as usize..end as usize]
                .iter()
                .copied()
                .chain([[left, Action::STAY], [Action::STAY, right]]);
            let possible = all.filter(|term| !term.contains(&Action::NEVER));
            terms.extend(possible.map(|term| term.map(|side| side.shifted(action.0.shift()))));
        } else if vtree.is_left_of(self.place(action), top) {
            terms.push([action, Action::STAY]);
        } else {
            terms.push([Action::STAY, action]);
        }
    }

    /// Any one of these actions.
    pub fn sum(&mut self, store: Reader, mut actions: Vec<Action>) -> Result<Action> {
        actions.retain(|&action| action != Action::NEVER);
        actions.sort_by_cached_key(|&action| {
            let slot = &store.vtree[self.place(action)];
            (!action.is_constant(), slot.first, std::cmp::Reverse(slot.end), action)
        });
        actions.dedup();
        let stays = actions.first() == Some(&Action::STAY);
        self.sum_in_preorder(store, &actions[usize::from(stays)..], stays)
    }

    fn sum_in_preorder(&mut self, store: Reader, actions: &[Action], stays: bool) -> Result<Action> {
        let (first, last) = match *actions {
            [] => return Ok(if stays { Action::STAY } else { Action::NEVER }),
            [only] if !stays => return Ok(only),
            _ => (actions[0], actions[actions.len() - 1]),
        };
        let (vtree, top) = (&store.nodes().vtree, store.vtree.lca(self.place(first), self.place(last)));
        if vtree[top].is_leaf() {
            let matrix = actions.iter().fold(if stays { IDENTITY } else { 0 }, |all, action| all | action.matrix());
            return Ok(Action::at_leaf(top, matrix));
        }
        let (here, below) = actions.split_at(actions.partition_point(|&action| self.place(action) == top));
        let (left, right) = below.split_at(below.partition_point(|&action| vtree.is_left_of(self.place(action), top)));
        let mut terms = Vec::from_iter(stays.then_some([Action::STAY; 2]));
        here.iter().for_each(|&action| self.terms_from(vtree, action, top, &mut terms));
        terms.push([deeper(|| self.sum_in_preorder(store, left, false))?, Action::STAY]);
        terms.push([Action::STAY, deeper(|| self.sum_in_preorder(store, right, false))?]);
        self.sum_of_terms(store, top, terms)
    }

    pub fn sum_of_terms(&mut self, store: Reader, top: Place, mut terms: Vec<Term>) -> Result<Action> {
        store.charge(terms.len())?;
        terms.retain(|term| !term.contains(&Action::NEVER));
        let mut within = [Action::NEVER; 2];
        for side in 0..2 {
            let alone = terms.extract_if(.., |term| term[1 - side] == Action::STAY && term[side] != Action::STAY);
            let alone = alone.map(|term| term[side]).collect();
            within[side] = deeper(|| self.sum(store, alone))?;
        }
        let mut terms = self.with_common_factors(store, terms)?;
        match (&terms[..], within) {
            ([], [only, Action::NEVER] | [Action::NEVER, only]) => return Ok(only),
            ([[Action::STAY, Action::STAY]], [Action::NEVER, Action::NEVER]) => return Ok(Action::STAY),
            _ => {}
        }
        let lefts = terms.iter().map(|term| term[0]).chain([within[0]]).filter(|left| !left.is_constant());
        let bits =
            lefts.map(|left| if left.0.node() < FIRST_SUM { Edge::literal(left.0.shift(), true) } else { Edge::FALSE });
        let bit = bits.reduce(|a, b| if a == b { a } else { Edge::FALSE }).unwrap_or(Edge::TRUE);
        if bit != Edge::FALSE && within[0] != Action::NEVER {
            terms.insert(0, [std::mem::replace(&mut within[0], Action::NEVER), Action::STAY]);
        }
        let shift = store.vtree.shift(top);
        let all: Box<[Term]> =
            terms.into_iter().chain([within]).map(|term| term.map(|it| it.unshifted(shift))).collect();
        Ok(self.intern(store, (top - shift, all), bit.unshifted(shift))?.shifted(shift))
    }

    /// Joins terms that have the same left side, so that it is followed once. A path adds only its length to a sum,
    /// but two sums can multiply, so those stay apart.
    fn with_common_factors(&mut self, store: Reader, mut terms: Vec<Term>) -> Result<Vec<Term>> {
        terms.sort_unstable_by_key(|&[left, right]| (left, !self.get(right).is_product, right));
        terms.dedup();
        let mut joined = Vec::new();
        for same in terms.chunk_by(|a, b| a[0] == b[0]) {
            let paths = same.partition_point(|term| self.get(term[1]).is_product);
            let (together, apart) = same.split_at(same.len().min(paths + 1));
            joined.push([same[0][0], deeper(|| self.sum(store, together.iter().map(|term| term[1]).collect()))?]);
            joined.extend(apart);
        }
        Ok(joined)
    }

    /// The last term of the key has the moves within each side.
    fn intern(&mut self, store: Reader, key: (Place, Box<[Term]>), bit: Edge) -> Result<Action> {
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        store.meter.check_memory(store.bytes() + self.bytes())?;
        let (&within, terms) = key.1.split_last().expect("it has a last term");
        let is_product =
            within == [Action::NEVER; 2] && terms.len() == 1 && terms[0].iter().all(|&side| self.get(side).is_product);
        let (action, start) = (Action(Edge::to(self.sums.len() as u32)), self.terms.len() as u32);
        self.terms.try_reserve(terms.len())?;
        self.terms.extend(terms);
        self.sums.try_reserve(1)?;
        self.sums.push(Sum { home: key.0, within, terms: [start, self.terms.len() as u32], bit, is_product });
        store.memoize(&mut self.known, key, action).map(|_| action)
    }
}
