//! Transition systems: relations over the current and the next values of some state bits, and the states that they reach.

mod actions;
mod firing;
mod relations;

use hashbrown::HashMap;

use crate::error::{Error, Result, check_literals};
use crate::ops::variables;
use crate::store::{Cache, Edge, Generation, Pin, Reader, Store};
use actions::{Action, Actions};
use firing::Firing;
use relations::Relations;

/// A long search collects its garbage once the store has so many elements, and this many times what it kept before.
const TOLERATED_GARBAGE: usize = if cfg!(test) { 16 } else { 1 << 24 };
const GARBAGE_FACTOR: usize = 4;
/// What an element takes of the memory limit, with its part of the tables and the caches.
const BYTES_PER_ELEMENT: usize = 96;

/// It holds no node of its manager's, so nothing that happens there can harm it.
pub(crate) struct Transitions {
    current: Vec<u32>,
    /// For each current and next variable, the number that the relations know it by.
    numbers: HashMap<u32, i32>,
    relations: Relations,
    /// The rest follows from the relations, for this state of the manager.
    generation: Generation,
    actions: Actions,
    /// One for each relation that has been converted, and their sum.
    moves: Vec<Action>,
    any_move: Option<Action>,
    cache: Cache<3>,
}

impl Transitions {
    /// Each pair has the current variable of a bit, and its next one.
    pub fn new(store: &Store, bits: &[(i32, i32)]) -> Result<Transitions> {
        let (reader, mut numbers) = (store.reader(), HashMap::new());
        let all = bits.iter().flat_map(|&(current, next)| [current, next]);
        check_literals(all.clone(), store.vtree.variable_count())?;
        for (variable, number) in all.zip(1..) {
            if variable < 0 || reader.memoize(&mut numbers, variable as u32, number)?.is_some() {
                return Err(Error::invalid(format!(
                    "the state needs distinct variables, which excludes {variable} here"
                )));
            }
        }
        let current = Vec::from_iter(bits.iter().map(|bit| bit.0 as u32));
        let (relations, generation) = (Relations::new(reader, &current)?, store.generation());
        let (actions, moves, cache) = (Actions::new(), Vec::new(), Cache::new(false));
        Ok(Transitions { current, numbers, relations, generation, actions, moves, any_move: None, cache })
    }

    fn bytes(&self) -> usize {
        self.relations.bytes() + self.actions.bytes() + self.cache.bytes() + self.numbers.allocation_size()
    }

    fn is_current(&self, variable: u32) -> bool {
        self.numbers.get(&variable).is_some_and(|number| number % 2 == 1)
    }

    /// One more way to move, in which only the bits of these current variables may change. A failure adds nothing.
    pub fn add(&mut self, store: &mut Store, relation: Edge, changes: &[u32]) -> Result<()> {
        if let Some(other) = changes.iter().find(|&&variable| !self.is_current(variable)) {
            return Err(Error::invalid(format!(
                "variable {other} is to change, but is no current variable of the system"
            )));
        }
        let (mut changed, mut inputs) = (Vec::from_iter(changes.iter().map(|it| self.numbers[it] + 1)), Vec::new());
        changed.sort_unstable();
        for variable in variables(store.reader(), relation)? {
            match self.numbers.get(&variable) {
                None => inputs.push(store.literal(variable as i32)),
                Some(next) if next % 2 == 0 && changed.binary_search(next).is_err() => {
                    let current = self.current[*next as usize / 2 - 1];
                    let cause = format!("the relation depends on {variable}, the next value of {current}");
                    return Err(Error::invalid(format!("{cause}, which is not among the variables that it changes")));
                }
                Some(_) => {}
            }
        }
        let relation = store.builder().forget(relation, &inputs)?;
        self.any_move = None;
        self.relations.add(store.reader(), relation, |variable| self.numbers[&variable], changed.into())
    }

    /// The sum of all moves, on the manager's present vtree.
    fn prepared(&mut self, store: &Store) -> Result<Action> {
        let (reader, generation) = (store.reader(), store.generation());
        if generation.vtree != self.generation.vtree {
            self.relations = self.relations.moved(reader, &self.current)?;
            (self.actions, self.moves, self.any_move) = (Actions::new(), Vec::new(), None);
        }
        if std::mem::replace(&mut self.generation, generation) != generation {
            self.cache.clear(usize::MAX);
        }
        while self.moves.len() < self.relations.len() {
            self.moves.push(self.relations.action(self.moves.len(), &mut self.actions, reader)?);
        }
        let any_move = self.any_move.map_or_else(|| self.actions.sum(reader, self.moves.clone()), Ok)?;
        Ok(*self.any_move.insert(any_move))
    }

    fn firing<T>(&mut self, store: &mut Store, work: impl FnOnce(&mut Firing, Action) -> Result<T>) -> Result<T> {
        let any_move = self.prepared(store)?;
        store.beside(self.bytes(), |store| {
            work(&mut Firing::new(store.builder(), &self.actions, &mut self.cache), any_move)
        })
    }

    pub fn check_states(&self, store: Reader, states: Edge) -> Result<()> {
        match variables(store, states)?.into_iter().find(|&variable| !self.is_current(variable)) {
            Some(other) => {
                Err(Error::invalid(format!("a set of states depends on {other}, which is no current variable")))
            }
            None => Ok(()),
        }
    }

    /// The states that one move leads to, or comes from.
    pub fn image(&mut self, store: &mut Store, states: Edge, is_backward: bool) -> Result<Edge> {
        self.firing(store, |firing, any_move| firing.image(firing.store.lower(states), any_move, is_backward))
    }

    /// It may collect what no caller has seen.
    pub fn reachable(&mut self, store: &mut Store, mut states: Edge) -> Result<Edge> {
        let mut ceiling = ceiling(store);
        loop {
            let before = store.builder().lower(states);
            let (reached, is_done) = self.saturate(store, before, (ceiling, u64::MAX))?;
            if is_done {
                return Ok(reached);
            }
            states = reached;
            collect(store, [&mut states]);
            ceiling = if reached == before { ceiling.saturating_mul(2) } else { self::ceiling(store) };
        }
    }

    /// The states found by the time of the pause, and whether those are all.
    fn saturate(&mut self, store: &mut Store, states: Edge, pause_at: (usize, u64)) -> Result<(Edge, bool)> {
        self.firing(store, |firing, any_move| {
            firing.pause_at = pause_at;
            firing.saturate(states, any_move).map(|reached| (reached, !firing.is_paused))
        })
    }

    /// A shortest path, with a literal of each current variable for each state. It may collect as `reachable` does.
    ///
    /// Only a search by breadth finds a shortest path, but saturation is far quicker to tell that there is none. So it
    /// gets as much work as that search has taken.
    pub fn trace(&mut self, store: &mut Store, initial: Edge, mut target: Edge) -> Result<Option<Vec<Vec<i32>>>> {
        let (mut layers, mut seen, mut reached) = (Vec::new(), initial, store.builder().lower(initial));
        let (mut frontier, mut ceiling, began) = (initial, self::ceiling(store), store.meter.work());
        let mut next_turn = 0;
        while !store.builder().intersects(frontier, target)? {
            let spent = store.meter.work() - began;
            if spent >= next_turn {
                let is_done;
                (reached, is_done) = self.saturate(store, reached, (ceiling, store.meter.work() + spent))?;
                next_turn = if store.builder().intersects(reached, target)? { u64::MAX } else { 4 * spent };
                if is_done && next_turn != u64::MAX {
                    return Ok(None);
                }
            }
            layers.try_reserve(1)?;
            layers.push(frontier);
            let image = self.image(store, frontier, false)?;
            frontier = store.builder().and(image, !seen)?;
            if frontier == Edge::FALSE {
                return Ok(None);
            }
            seen = store.builder().or(seen, frontier)?;
            if store.element_count() > ceiling {
                collect(store, layers.iter_mut().chain([&mut frontier, &mut seen, &mut reached, &mut target]));
                ceiling = self::ceiling(store);
            }
        }
        store.reader().check_room((layers.len() + 1) * size_of_val(&self.current[..]))?;
        let mut path = Vec::new();
        for layer in layers.into_iter().chain([frontier]).rev() {
            let candidates = store.builder().and(layer, target)?;
            let state = self.some_state(store, candidates)?;
            let literals = Vec::from_iter(state.iter().map(|&literal| store.literal(literal)));
            let term = store.builder().term(literals)?;
            target = self.image(store, term, true)?;
            path.push(state);
        }
        path.reverse();
        Ok(Some(path))
    }

    /// A member of a set that is not empty.
    fn some_state(&self, store: &Store, states: Edge) -> Result<Vec<i32>> {
        let (mut state, mut pending) = (Vec::from_iter(self.current.iter().map(|&it| -(it as i32))), vec![states]);
        // A complemented edge holds when all its variables are false.
        while let Some(edge) = pending.pop() {
            store.reader().charge(1)?;
            if edge.is_literal() && !edge.is_negated() {
                let variable = store.literal_of(edge);
                state[self.numbers[&(variable as u32)] as usize / 2] = variable;
            } else if !edge.is_negated() {
                let element = store.elements_of(edge).find(|element| element.sub != Edge::FALSE);
                pending.extend(element.into_iter().flat_map(|element| [element.prime, element.sub]));
            }
        }
        Ok(state)
    }
}

/// The number of elements at which the next collection is due.
fn ceiling(store: &Store) -> usize {
    let (present, affordable) = (store.element_count(), store.meter.share_of_memory(BYTES_PER_ELEMENT));
    (TOLERATED_GARBAGE + GARBAGE_FACTOR * present).min(affordable).max(present + present / 4 + 1)
}

fn collect<'a>(store: &mut Store, needed: impl IntoIterator<Item = &'a mut Edge>) {
    let pins: Vec<(Pin, &mut Edge)> = needed.into_iter().map(|edge| (store.pin(*edge), edge)).collect();
    store.collect_unseen();
    pins.into_iter().for_each(|(pin, edge)| *edge = store.unpin(pin));
}
