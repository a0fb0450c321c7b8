//! Images, and saturation after Ciardo, Lüttgen and Siminiceanu (2001), on a hierarchy as in Hamez, Thierry-Mieg and
//! Kordon (2008).
//!
//! Both are one recursion. It applies an action to a set of states, and closes each node that it makes under the moves
//! at and below that node, before it goes on above. Results are remembered by shape, so equal modules are saturated once.

use super::actions::{Action, Actions, Matrix, Term};
use crate::error::Result;
use crate::stack::{SAFE_LEVELS, deeper};
use crate::store::{Builder, Cache, Edge, Element, Form};
use crate::vtree::Place;

/// A cache may take one of so many parts of the memory limit.
const CACHE_SHARE: usize = 4;
/// Losing a result here loses a whole fixpoint, so the cache is that of a store so many times as large.
const CACHE_GENEROSITY: usize = 4;

pub(super) struct Firing<'a> {
    pub store: Builder<'a>,
    actions: &'a Actions,
    cache: &'a mut Cache<3>,
    is_backward: bool,
    /// At so many elements in the store, or at this reading of the meter, it winds up with the states found so far.
    pub pause_at: (usize, u64),
    pub is_paused: bool,
    /// A stack that all levels of the recursion share.
    terms: Vec<Term>,
    depth: u32,
}

/// A set of states with an action to apply, and the moves to close the result under.
#[derive(Clone, Copy)]
struct Job {
    states: Edge,
    action: Action,
    closing: Action,
    /// Whether the states are known to be closed already. It changes no result.
    is_closed: bool,
}

impl<'a> Firing<'a> {
    pub fn new(store: Builder<'a>, actions: &'a Actions, cache: &'a mut Cache<3>) -> Self {
        let (pause_at, terms) = ((usize::MAX, u64::MAX), Vec::new());
        Firing { store, actions, cache, is_backward: false, pause_at, is_paused: false, terms, depth: 0 }
    }

    pub fn image(&mut self, states: Edge, action: Action, is_backward: bool) -> Result<Edge> {
        self.is_backward = is_backward;
        self.fire(Job { states, action, closing: Action::NEVER, is_closed: true })
    }

    /// After a pause, the result lies between the states and their closure.
    pub fn saturate(&mut self, states: Edge, moves: Action) -> Result<Edge> {
        self.is_backward = false;
        let closing = if moves == Action::STAY { Action::NEVER } else { moves };
        self.fire(Job { states, action: Action::STAY, closing, is_closed: false })
    }

    #[inline(always)]
    fn fire(&mut self, job: Job) -> Result<Edge> {
        if job.states == Edge::FALSE || job.action == Action::NEVER {
            Ok(Edge::FALSE)
        } else if job.action == Action::STAY && (job.is_closed || job.closing.is_constant() || job.states == Edge::TRUE)
        {
            Ok(job.states)
        } else {
            self.recall_or_fire(job)
        }
    }

    #[inline(never)]
    fn recall_or_fire(&mut self, Job { states, action, closing, is_closed }: Job) -> Result<Edge> {
        let (vtree, actions) = (&self.store.vtree, self.actions);
        let mut top = actions.place(if closing.is_constant() { action } else { closing });
        for place in [
            (!states.is_constant()).then(|| self.store.place(states)),
            (!action.is_constant()).then(|| actions.place(action)),
        ] {
            top = place.filter(|&place| place != top).map_or(top, |place| vtree.lca(top, place));
        }
        if vtree[top].is_leaf() {
            return Ok(self.fire_at_leaf(states, action.matrix(), closing.matrix(), top));
        }
        let shift = vtree.shift(top);
        let job = Job {
            states: states.unshifted(shift),
            action: action.unshifted(shift),
            closing: closing.unshifted(shift),
            is_closed,
        };
        let key = [job.states, job.action.0, job.closing.0.negated_if(self.is_backward)];
        if let Some(known) = self.cache.get(key).filter(|&known| !self.store.is_discarded(known)) {
            return Ok(known.shifted(shift));
        }
        self.store.charge(1)?;
        self.is_paused |= self.store.element_count() >= self.pause_at.0 || self.store.meter.work() >= self.pause_at.1;
        if self.is_paused {
            return Ok(if action == Action::STAY { states } else { Edge::FALSE });
        }
        self.depth += 1;
        let is_due = self.depth.is_multiple_of(SAFE_LEVELS.div_ceil(2));
        let result = if is_due { deeper(|| self.fire_at(job, top - shift)) } else { self.fire_at(job, top - shift) }?;
        self.depth -= 1;
        if !self.is_paused && self.cache.put(key, result) {
            self.cache
                .review(CACHE_GENEROSITY * self.store.element_count(), self.store.meter.share_of_memory(CACHE_SHARE));
        }
        Ok(result.shifted(shift))
    }

    #[inline(always)]
    fn allows(&self, matrix: Matrix, from: usize, to: usize) -> bool {
        matrix >> if self.is_backward { 2 * to + from } else { 2 * from + to } & 1 == 1
    }

    fn fire_at_leaf(&self, states: Edge, action: Matrix, closing: Matrix, leaf: Place) -> Edge {
        let image = |matrix, values: [bool; 2]| {
            [0, 1].map(|to| (0..2).any(|from| values[from] && self.allows(matrix, from, to)))
        };
        let values = image(action, [states.is_negated(), states == Edge::TRUE || !states.is_negated()]);
        let more = image(closing, values);
        match [values[0] || more[0], values[1] || more[1]] {
            [low, high] if low == high => Edge::constant(low),
            [_, high] => Edge::literal(leaf, high),
        }
    }

    /// The one bit that an action touches on the left of `top`, as in [`Sum`](super::actions::Sum).
    #[inline(always)]
    fn bit_of(&self, action: Action, top: Place) -> Edge {
        match self.actions.place(action) {
            _ if action.is_constant() => Edge::TRUE,
            place if place == top => self.actions.get(action).bit.shifted(action.0.shift()),
            place if !self.store.vtree.is_left_of(place, top) => Edge::TRUE,
            place => {
                if self.store.vtree[place].is_leaf() {
                    Edge::literal(place, true)
                } else {
                    Edge::FALSE
                }
            }
        }
    }

    /// `top` is a home, and so an action there has no shift.
    #[inline(never)]
    fn fire_at(&mut self, job: Job, top: Place) -> Result<Edge> {
        let place = if job.states.is_constant() { self.store.vtree[top].right } else { self.store.place(job.states) };
        if self.store.form == Form::Trimmed
            && let Some(branch) = self.store.as_branch((job.states, place), top)
        {
            let bits = [branch.prime, self.bit_of(job.action, top), self.bit_of(job.closing, top)];
            let bit = bits[0].max(bits[1]).max(bits[2]);
            if bits.iter().all(|&other| other == bit || other == Edge::TRUE) && bit.is_literal() {
                return self.fire_on_bit(job, [branch.low, branch.high], bit, top);
            }
        }
        self.fire_on_partition(job, top)
    }

    /// The terms of an action that touch the one bit on the left of `top`, and its moves within the right side.
    #[inline(always)]
    fn beside_bit<'t>(&self, action: Action, top: Place, alone: &'t [Term; 1]) -> (&'t [Term], Action)
    where
        'a: 't,
    {
        let (actions, sum) = (self.actions, self.actions.get(action));
        match actions.place(action) {
            _ if action.is_constant() => (&[], action),
            place if self.store.vtree[place].is_leaf() && self.store.vtree.is_left_of(place, top) => {
                (alone, Action::NEVER)
            }
            place if place == top => (&actions.terms[sum.terms[0] as usize..sum.terms[1] as usize], sum.within[1]),
            _ => (&[], action),
        }
    }

    /// As in a BDD, the left side is a single test. `cofactors` are the states with that bit false, and true.
    #[inline(always)]
    fn fire_on_bit(&mut self, job: Job, cofactors: [Edge; 2], bit: Edge, top: Place) -> Result<Edge> {
        let alone = [job.action, job.closing].map(|action| [[action, Action::STAY]]);
        let (terms, action) = self.beside_bit(job.action, top, &alone[0]);
        let (moves, closing) = self.beside_bit(job.closing, top, &alone[1]);
        let below = Job { action, closing, ..job };
        for states in cofactors {
            self.cache.prefetch([states, action.0, closing.0]);
            self.store.prefetch(states);
        }
        let mut reached =
            [self.fire(Job { states: cofactors[0], ..below })?, self.fire(Job { states: cofactors[1], ..below })?];
        for (from, states) in cofactors.into_iter().enumerate() {
            self.fire_from(from, Job { states, ..below }, terms, &mut reached)?;
        }
        let mut fired = [Edge::FALSE; 2];
        while !moves.is_empty() && fired != reached && !self.is_paused {
            for from in 0..2 {
                if std::mem::replace(&mut fired[from], reached[from]) != reached[from] {
                    self.fire_from(from, Job { states: reached[from], is_closed: true, ..below }, moves, &mut reached)?;
                }
            }
        }
        if reached == cofactors { Ok(job.states) } else { self.store.decide(top, bit, reached[1], reached[0]) }
    }

    #[inline(always)]
    fn fire_from(&mut self, from: usize, job: Job, terms: &[Term], reached: &mut [Edge; 2]) -> Result<()> {
        for &[left, action] in terms {
            let targets = [0, 1].map(|to| self.allows(left.matrix(), from, to));
            if targets != [false; 2] {
                let image = self.fire(Job { action, ..job })?;
                for to in (0..2).filter(|&to| targets[to]) {
                    reached[to] = self.store.or(reached[to], image)?;
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn fire_on_partition(&mut self, job: Job, top: Place) -> Result<Edge> {
        let (actions, sum) = (self.actions, self.actions.get(job.closing));
        let (moves, closing) = match actions.place(job.closing) {
            _ if job.closing.is_constant() => (&[][..], [Action::NEVER; 2]),
            place if place == top => (&actions.terms[sum.terms[0] as usize..sum.terms[1] as usize], sum.within),
            place if self.store.vtree.is_left_of(place, top) => (&[][..], [job.closing, Action::NEVER]),
            _ => (&[][..], [Action::NEVER, job.closing]),
        };
        let (first, base) = (self.terms.len(), self.store.scratch.len());
        actions.terms_from(&self.store.vtree, job.action, top, &mut self.terms);
        for index in first..self.terms.len() {
            self.push_images(job.states, job.is_closed, self.terms[index], closing, top)?;
        }
        self.terms.truncate(first);
        let (mut reached, mut idle) = (self.store.unite(top, base)?, 0);
        for &term in moves.iter().cycle() {
            if idle == moves.len() || self.is_paused {
                break;
            }
            self.push_images(reached, true, term, closing, top)?;
            let more = self.store.unite(top, base)?;
            let all = self.store.or(reached, more)?;
            let is_same =
                all == reached || self.store.form == Form::Uncompressed && self.store.entails(more, reached)?;
            (reached, idle) = if is_same { (reached, idle + 1) } else { (all, 0) };
        }
        Ok(reached)
    }

    /// Pushes the image of each element under one term on the scratch stack.
    fn push_images(
        &mut self,
        states: Edge,
        is_closed: bool,
        term: Term,
        closing: [Action; 2],
        top: Place,
    ) -> Result<()> {
        let place = if states.is_constant() { self.store.vtree[top].right } else { self.store.place(states) };
        let elements = self.store.expand_possible(states, place, top);
        self.store.charge(elements.len())?;
        for index in elements {
            let Element { prime, sub } = self.store.scratch[index];
            // The subs of a closed set are closed, but its primes need not be. Neither side is saturated unless both
            // can move, since that would explore states that cannot be reached.
            let left = Job { states: prime, action: term[0], closing: closing[0], is_closed: false };
            let mut image = Element::new(self.fire(Job { closing: Action::NEVER, ..left })?, Edge::FALSE);
            if image.prime != Edge::FALSE {
                image.sub = self.fire(Job { states: sub, action: term[1], closing: closing[1], is_closed })?;
            }
            if image.sub != Edge::FALSE {
                image.prime = self.fire(left)?;
            }
            self.store.scratch[index] = image;
        }
        Ok(())
    }
}
