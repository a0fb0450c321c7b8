//! Listing a function as disjoint terms, and as models.

use std::sync::Arc;

use crate::error::Result;
use crate::problem::Variables;
use crate::store::{Edge, EdgeMap, Element, FIRST_DECISION, Reader};
use crate::vtree::Vtree;

/// Disjoint terms whose disjunction is a function, each sorted by variable. It has its own copy of the structures.
///
/// No element is a dead end unless its sub is false, so each term takes time about linear in its length.
pub(crate) struct Cubes {
    vtree: Arc<Vtree>,
    /// By node, less the terminals.
    bodies: Vec<Box<[Element]>>,
    /// These are left out of the cubes, which stay disjoint if the other variables define them.
    pub hidden: Variables,
    cube: Vec<i32>,
    /// Lists of functions that the cube has yet to imply. Each entry has the index after that of the next, or 0.
    goals: Vec<(Edge, usize)>,
    /// The last is resumed for the next cube.
    choices: Vec<Choice>,
}

/// A decision with an element that is still to be tried, and the state of the search when it was met.
struct Choice {
    edge: Edge,
    element: usize,
    next_goal: usize,
    lengths: [usize; 2],
}

impl Cubes {
    /// Every cube also gets these literals, whose variables the function must not have.
    pub fn new(store: Reader, vtree: Arc<Vtree>, root: Edge, common: Vec<i32>) -> Result<Cubes> {
        let (mut structures, mut numbers) = (Vec::new(), EdgeMap::default());
        store.walk(
            &[root],
            |edge| Edge::to(edge.node()),
            |edge| {
                structures.extend(edge.is_decision().then_some(edge));
                true
            },
        )?;
        store.check_room(structures.iter().map(|&edge| size_of_val(store.stored(edge))).sum())?;
        structures
            .iter()
            .zip(FIRST_DECISION..)
            .try_for_each(|(&edge, number)| numbers.insert(store, edge, number).map(drop))?;
        let copy = |edge: Edge| numbers.get(Edge::to(edge.node())).map_or(edge, |number| edge.with_node(number));
        let body =
            |&edge: &Edge| store.stored(edge).iter().map(|it| Element::new(copy(it.prime), copy(it.sub))).collect();
        // One more structure has the root as its only element.
        let bodies = Vec::from_iter(structures.iter().map(body).chain([[Element::new(Edge::TRUE, copy(root))].into()]));
        let edge = Edge::to(FIRST_DECISION + structures.len() as u32);
        let first =
            (root != Edge::FALSE).then_some(Choice { edge, element: 0, next_goal: 0, lengths: [common.len(), 0] });
        Ok(Cubes {
            vtree,
            bodies,
            hidden: Variables::default(),
            cube: common,
            goals: Vec::new(),
            choices: Vec::from_iter(first),
        })
    }

    /// Takes a decision's first possible element from this one on, and returns the goals that are then open.
    fn choose(&mut self, edge: Edge, from: usize, next_goal: usize) -> usize {
        let body = &self.bodies[(edge.node() - FIRST_DECISION) as usize];
        let mut possible = (from..body.len()).filter(|&index| body[index].under(edge).sub != Edge::FALSE);
        let Element { prime, sub } = body[possible.next().expect("the function has a model")].under(edge);
        let lengths = [self.cube.len(), self.goals.len()];
        self.choices.extend(possible.next().map(|element| Choice { edge, element, next_goal, lengths }));
        self.goals.extend([(sub, next_goal), (prime, lengths[1] + 1)]);
        self.goals.len()
    }

    /// Every model once, as a literal of each of these variables. They ascend, and include those of every cube.
    pub fn models(self, variables: Vec<u32>) -> impl Iterator<Item = Vec<i32>> + Send + Sync {
        self.flat_map(move |cube| {
            let (mut fixed, mut free) = (cube.into_iter().peekable(), Vec::new());
            let first = variables.iter().enumerate().map(|(index, &variable)| {
                fixed.next_if(|literal| literal.unsigned_abs() == variable).unwrap_or_else(|| {
                    free.push(index);
                    variable as i32
                })
            });
            // The free variables count in binary.
            std::iter::successors(Some(Vec::from_iter(first)), move |model| {
                let (last, mut next) = (free.iter().rposition(|&index| model[index] > 0)?, model.clone());
                free[last..].iter().for_each(|&index| next[index] = -next[index]);
                Some(next)
            })
        })
    }
}

impl Iterator for Cubes {
    type Item = Vec<i32>;

    fn next(&mut self) -> Option<Vec<i32>> {
        let Choice { edge, element, next_goal, lengths } = self.choices.pop()?;
        self.cube.truncate(lengths[0]);
        self.goals.truncate(lengths[1]);
        let mut open = self.choose(edge, element, next_goal);
        while let Some(&(goal, rest)) = self.goals.get(open.wrapping_sub(1)) {
            let variable = goal.is_literal().then(|| self.vtree.variable_at(goal.shift()) as i32);
            self.cube.extend(variable.map(|variable| if goal.is_negated() { -variable } else { variable }));
            open = if goal.is_decision() { self.choose(goal, 0, rest) } else { rest };
        }
        let mut cube = self.cube.clone();
        cube.retain(|literal| !self.hidden.contains(literal.unsigned_abs()));
        cube.sort_by_key(|literal| literal.unsigned_abs());
        Some(cube)
    }
}
