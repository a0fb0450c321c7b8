//! Sets of variables: those of a function, and the ways between a set and its term.

use hashbrown::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::stack::deeper;
use crate::store::{Builder, Edge, EdgeMap, Form, Pattern, Patterns, Reader};
use crate::vtree::{NOWHERE, Place};

struct Supports<'a> {
    store: Reader<'a>,
    patterns: &'a mut Patterns,
    /// By structure, at its home.
    known: EdgeMap<Pattern>,
}

impl Supports<'_> {
    fn of(&mut self, edge: Edge) -> Result<Pattern> {
        let structure = Edge::to(edge.node());
        if !edge.is_decision() {
            return if edge.is_literal() {
                self.patterns.leaf(self.store, edge.shift(), Edge::TRUE)
            } else {
                Ok(Pattern::EMPTY)
            };
        } else if let Some(known) = self.known.get(structure) {
            return Ok(known.shifted(edge.shift()));
        }
        let (place, mut sides) = (self.store.place(structure), [Pattern::EMPTY; 2]);
        let tops = [self.store.vtree[place].left, self.store.vtree[place].right];
        for element in self.store.nodes().stored(structure) {
            self.store.charge(1)?;
            for (side, child) in [element.prime, element.sub].into_iter().enumerate() {
                if self.patterns.leaves(sides[side]) < self.store.vtree[tops[side]].leaves() {
                    let more = deeper(|| self.of(child))?;
                    sides[side] = self.patterns.union(self.store, sides[side], more)?;
                }
            }
        }
        let support = self.patterns.join(self.store, place, sides)?;
        self.known.insert(self.store, structure, support)?;
        Ok(support.shifted(edge.shift()))
    }
}

/// The variables that occur in a diagram.
///
/// A set for each node could take the nodes times the variables. So the nodes that have one place are only walked, and
/// sets are made for those that the walk would meet again at other places.
fn support(store: Reader, patterns: &mut Patterns, edge: Edge) -> Result<Pattern> {
    const RECENT: usize = 256;
    let (mut ends, mut recent) = (HashSet::new(), [NOWHERE; RECENT]);
    store.walk(&[edge], Edge::regular, |edge| {
        // The same literals come again and again, and `recent` keeps most of them from the set.
        let is_end = match edge.is_literal() {
            true => std::mem::replace(&mut recent[edge.shift() as usize % RECENT], edge.shift()) != edge.shift(),
            false => edge.is_decision() && is_much_shared(store, store.place(edge)),
        };
        ends.extend(is_end.then_some(edge.regular()));
        !is_end
    })?;
    let (mut supports, mut by_place) = (Supports { store, patterns, known: EdgeMap::default() }, HashMap::new());
    for end in ends {
        let (more, so_far) = (supports.of(end)?, by_place.entry(store.place(end)).or_default());
        *so_far = supports.patterns.union(store, *so_far, more)?;
    }
    patterns.gather(store, &mut Vec::from_iter(by_place.into_values().filter(|set| !set.is_empty())))
}

/// Below that, walking each placement is quicker than making sets.
fn is_much_shared(store: Reader, place: Place) -> bool {
    const FEWEST_LEAVES: u32 = if cfg!(test) { 2 } else { 16 };
    store.vtree[place].leaves() >= FEWEST_LEAVES && store.vtree.copies(place) > 1
}

/// The variables that occur in a diagram, in ascending order.
pub(crate) fn variables(store: Reader, edge: Edge) -> Result<Vec<u32>> {
    let (mut patterns, mut variables) = (Patterns::default(), Vec::new());
    let set = support(store, &mut patterns, edge)?;
    store.check_room(patterns.leaves(set) as usize * size_of::<u32>())?;
    variables.try_reserve_exact(patterns.leaves(set) as usize)?;
    patterns.each_leaf(store, set, &mut |leaf| variables.push(store.vtree.variable_at(leaf)))?;
    variables.sort_unstable();
    Ok(variables)
}

pub(crate) fn variable_count(store: Reader, edge: Edge) -> Result<u32> {
    let mut patterns = Patterns::default();
    support(store, &mut patterns, edge).map(|set| patterns.leaves(set))
}

impl Builder<'_> {
    /// The set of these literals' variables. No other pattern may be in use.
    pub fn set_of(&mut self, literals: &[Edge]) -> Result<Pattern> {
        self.review_patterns();
        let mut marks = Vec::from_iter(literals.iter().map(|literal| (literal.regular(), Edge::TRUE)));
        let (store, patterns) = self.patterns();
        Ok(patterns.of_images(store, &mut marks)?.expect("equal marks agree"))
    }

    /// The set that a term of positive literals stands for. No other pattern may be in use.
    pub fn set_of_term(&mut self, term: Edge) -> Result<Pattern> {
        self.review_patterns();
        let (term, set) = (self.lower(term), self.support(term)?);
        let expected = self.term_of(set)?;
        if term == expected
            || self.form != Form::Trimmed && self.entails(term, expected)? && self.entails(expected, term)?
        {
            return Ok(set);
        }
        Err(Error::invalid("a set of variables must be a conjunction of positive literals"))
    }

    pub fn support(&mut self, edge: Edge) -> Result<Pattern> {
        // At its home, a literal would lie at an inner node.
        let shift = if edge.is_decision() { edge.shift() } else { 0 };
        let key = [edge.regular().unshifted(shift), Edge::TRUE, Edge::FALSE];
        let known = self.caches.by_pattern.get(key).map(Pattern);
        let (store, patterns) = self.patterns();
        let set = known.map_or_else(|| support(store, patterns, key[0]), Ok)?;
        self.remember_by_pattern(key, set.0);
        Ok(set.shifted(shift))
    }

    /// The conjunction of the positive literals of a set.
    pub fn term_of(&mut self, set: Pattern) -> Result<Edge> {
        let (shift, set) = (set.0.shift(), Pattern(set.0.at_home()));
        match self.caches.patterns.leaves(set) {
            0 => Ok(Edge::TRUE),
            1 => Ok(Edge::literal(shift, true)),
            _ => {
                let term = self.remembering([Edge::TRUE, Edge::TRUE, set.0], |builder| {
                    let top = builder.caches.patterns.place(set);
                    let [left, right] = builder.caches.patterns.sides(&builder.vtree, set, top);
                    let (left, right) = (builder.term_of(left)?, builder.term_of(right)?);
                    builder.decide(top, left, right, Edge::FALSE)
                });
                Ok(term?.shifted(shift))
            }
        }
    }

    /// Quantifies existentially every variable but those of these literals.
    pub fn project(&mut self, edge: Edge, kept: &[Edge]) -> Result<Edge> {
        let (kept, all) = (self.set_of(kept)?, self.support(edge)?);
        let (store, patterns) = self.patterns();
        let others = patterns.difference(store, all, kept)?;
        self.exists(edge, others)
    }
}
