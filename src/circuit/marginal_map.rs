//! The assignment to some variables with the greatest weighted count, by branch and bound on any network.
//!
//! A gate is *exclusive* if those variables tell its terms apart. It then takes its best term, whose factors are solved
//! apart, so on a vtree that has them at the top there is no search. Any other gate is bounded by the sum of its terms
//! (Huang, Chavira and Darwiche, 2006), and is solved by fixing a variable below it.

use std::collections::BinaryHeap;

use super::network::{Gate, Network, ONE, Term};
use super::sweep::{Sweep, Value};
use crate::error::{Error, Result};
use crate::limits::{Meter, filled};
use crate::ops::WideFloat;
use crate::stack::deeper;

/// A rival must be better by more than rounding can explain, or ties would be searched.
const MARGIN: f64 = 1.0 + 1e-13;
/// Only so many terms are compared in pairs.
const MOST_COMPARED: usize = 64;
const CLOSED: u32 = u32::MAX;

/// What all models of a gate have in common.
#[derive(Clone, Copy, Default)]
struct Scope {
    has_model: bool,
    has_summed: bool,
    /// The number of chosen variables, and those that are always true and always false, by their ranks modulo 128.
    chosen: u32,
    forced: [u128; 2],
}

impl Scope {
    fn times(self, other: Scope) -> Scope {
        Scope {
            has_model: self.has_model && other.has_model,
            has_summed: self.has_summed || other.has_summed,
            chosen: self.chosen + other.chosen,
            forced: [0, 1].map(|sign| self.forced[sign] | other.forced[sign]),
        }
    }

    /// For two scopes of one vtree node. Its variables have neighbouring ranks, so few of them have distinct bits.
    fn excludes(self, other: Scope) -> bool {
        self.chosen <= u128::BITS && (self.forced[0] & other.forced[1]) | (self.forced[1] & other.forced[0]) != 0
    }
}

impl Value for Scope {
    fn add_product(&mut self, a: &Scope, b: &Scope, _: &Meter) -> Result<()> {
        match a.times(*b) {
            Scope { has_model: false, .. } => {}
            Scope { forced, .. } if self.has_model => self.forced = [0, 1].map(|sign| self.forced[sign] & forced[sign]),
            product => *self = product,
        }
        Ok(())
    }
}

fn is_exclusive(terms: &[Term], scopes: &[Scope]) -> bool {
    let sides = terms.iter().map(|term| term.map(|factor| scopes[factor as usize]));
    let sides = Vec::from_iter(sides.filter(|[a, b]| a.has_model && b.has_model));
    let differ = |x: &[Scope; 2], y: &[Scope; 2]| x[0].excludes(y[0]) || x[1].excludes(y[1]);
    sides.iter().all(|[prime, _]| !prime.has_summed)
        || sides.len() <= MOST_COMPARED
            && (0..sides.len()).all(|at| sides[..at].iter().all(|it| differ(it, &sides[at])))
}

/// A set of literals: `ONE` for none, an input gate, or from `inputs` on the union of two such sets.
type Assignment = u32;
type Solution = Option<(WideFloat, Assignment)>;

#[derive(Clone, Copy)]
struct State {
    bound: WideFloat,
    /// The rank of the leftmost chosen variable below the gate that is not fixed yet, or `CLOSED`.
    open: u32,
    /// An assignment to all of those that reaches the bound, once one is known.
    best: Option<Assignment>,
}

impl State {
    fn closed(bound: WideFloat) -> State {
        State { bound, open: CLOSED, best: Some(ONE) }
    }
}

struct Search<'a> {
    network: &'a Network,
    chosen: &'a [u32],
    is_exclusive: Vec<bool>,
    states: Vec<State>,
    /// The states that fixing variables has replaced.
    trail: Vec<(Gate, State)>,
    unions: Vec<[Assignment; 2]>,
    /// By gate, the number of the last walk that has marked it.
    marks: Vec<u64>,
    walks: u64,
    meter: &'a Meter,
}

/// The input gates of the best assignment to `chosen`, which are in the vtree's order, and its weighted count. `None` if
/// all counts are 0. The weights go by input gate, and none is negative.
pub(crate) fn marginal_map(
    network: &Network,
    weights: &[f64],
    chosen: &[u32],
    meter: &Meter,
) -> Result<Option<(Vec<Gate>, WideFloat)>> {
    let scope = |gate: usize| {
        let has_model = weights[gate] > 0.0;
        Scope { has_model, has_summed: has_model && weights[gate ^ 1] > 0.0, ..Scope::default() }
    };
    let mut scopes = Vec::from_iter((0..weights.len()).map(scope));
    let mut states = Vec::from_iter(weights.iter().map(|&weight| State::closed(weight.into())));
    for (rank, gate) in (0u32..).zip(chosen).flat_map(|(rank, it)| [2 * it, 2 * it + 1].map(|gate| (rank, gate))) {
        let (scope, state) = (&mut scopes[gate as usize], &mut states[gate as usize]);
        (scope.has_summed, scope.chosen, scope.forced[gate as usize % 2]) = (false, 1, 1 << (rank % u128::BITS));
        (state.open, state.best) = (rank, Some(gate));
    }
    let scopes = Sweep::all(network, scopes.into_iter(), meter)?.by_gate;
    let is_exclusive = network.each().map(|(_, terms)| is_exclusive(terms, &scopes)).collect();
    drop(scopes);
    states.try_reserve_exact(network.sums().len())?;
    let (marks, (trail, unions)) = (filled(network.gate_count(), 0)?, Default::default());
    let mut search = Search { network, chosen, is_exclusive, states, trail, unions, marks, walks: 0, meter };
    network.sums().for_each(|gate| search.states.push(search.bounded(gate as Gate)));
    let Some((count, best)) = search.solve(network.root, WideFloat::ZERO)? else { return Ok(None) };
    let (mut pending, mut literals) = (vec![best], Vec::new());
    while let Some(part) = pending.pop() {
        match part.checked_sub(network.inputs) {
            Some(union) => pending.extend(search.unions[union as usize]),
            None => literals.extend((part > ONE).then_some(part)),
        }
    }
    Ok(Some((literals, count)))
}

impl Search<'_> {
    fn bound(&self, gate: Gate) -> WideFloat {
        self.states[gate as usize].bound
    }

    /// The terms that can weigh anything, each with its bound.
    fn terms(&self, gate: Gate) -> impl Iterator<Item = (Term, WideFloat)> {
        let terms = self.network.terms_of(gate).iter().map(|&[a, b]| ([a, b], self.bound(a) * self.bound(b)));
        terms.filter(|&(_, bound)| bound != WideFloat::ZERO)
    }

    fn is_exclusive(&self, gate: Gate) -> bool {
        self.is_exclusive[(gate - self.network.inputs) as usize]
    }

    /// A gate's state, from those of its factors.
    fn bounded(&self, gate: Gate) -> State {
        let (mut bound, mut open) = (WideFloat::ZERO, CLOSED);
        for (term, product) in self.terms(gate) {
            bound = match self.is_exclusive(gate) {
                true if product < bound => bound,
                true => product,
                false => bound + product,
            };
            open = self.states[term[0] as usize].open.min(self.states[term[1] as usize].open);
        }
        State { bound, open, best: (open == CLOSED).then_some(ONE) }
    }

    fn union(&mut self, a: Assignment, b: Assignment) -> Result<Assignment> {
        self.unions.try_reserve(1)?;
        self.unions.push([a, b]);
        u32::try_from(self.network.inputs as usize + self.unions.len() - 1).map_err(|_| Error::allocation_failed())
    }

    /// The best of a gate, if that is above the floor. What it learns holds until a variable below the gate is fixed.
    fn solve(&mut self, gate: Gate, floor: WideFloat) -> Result<Solution> {
        let state = self.states[gate as usize];
        if state.bound <= floor {
            return Ok(None);
        } else if let Some(best) = state.best {
            return Ok(Some((state.bound, best)));
        }
        self.meter.charge(self.network.span_of(gate).len())?;
        let held = size_of_val(&self.states[..]) + size_of_val(&self.trail[..]) + size_of_val(&self.unions[..]);
        self.meter.check_memory(self.network.bytes() + held)?;
        let has_best_term = self.is_exclusive(gate) || self.terms(gate).nth(1).is_none();
        let solution = deeper(|| if has_best_term { self.by_terms(gate, floor) } else { self.by_fixing(gate, floor) })?;
        self.states[gate as usize] =
            State { bound: solution.map_or(floor, |it| it.0), best: solution.map(|it| it.1), ..state };
        Ok(solution)
    }

    /// The best of some rivals, which come with their bounds.
    fn best_of<R: Copy>(
        &mut self,
        mut rivals: Vec<(R, WideFloat)>,
        mut floor: WideFloat,
        solve: impl Fn(&mut Self, R, WideFloat) -> Result<Solution>,
    ) -> Result<Solution> {
        rivals.sort_by(|a, b| b.1.partial_cmp(&a.1).expect("weights are finite"));
        let mut best = None;
        for (rival, bound) in rivals {
            if bound > floor
                && let Some(solution) = solve(self, rival, floor)?
            {
                (best, floor) = (Some(solution), solution.0 * MARGIN.into());
            }
        }
        Ok(best)
    }

    fn by_terms(&mut self, gate: Gate, floor: WideFloat) -> Result<Solution> {
        self.best_of(self.terms(gate).collect(), floor, |this, [a, b], floor| {
            let Some((left, first)) = this.solve(a, floor / this.bound(b))? else { return Ok(None) };
            let Some((right, second)) = this.solve(b, floor / left)? else { return Ok(None) };
            Ok(Some((left * right, this.union(first, second)?)))
        })
    }

    fn by_fixing(&mut self, gate: Gate, floor: WideFloat) -> Result<Solution> {
        let (above, only) = self.open_gates(gate)?;
        if let Some(only) = only {
            let change = [(only, State::closed(WideFloat::ONE))];
            let factor = self.under(&change, &above, |this| Ok(this.bound(gate)))?;
            return Ok(self.solve(only, floor / factor)?.map(|(count, best)| (count * factor, best)));
        }
        let variable = self.chosen[self.states[gate as usize].open as usize];
        let fixing = |this: &Self, literal: Gate| {
            [(literal, State::closed(this.bound(literal))), (literal ^ 1, State::closed(WideFloat::ZERO))]
        };
        let mut rivals = Vec::new();
        for literal in [2 * variable + 1, 2 * variable] {
            rivals.push((literal, self.under(&fixing(self, literal), &above, |this| Ok(this.bound(gate)))?));
        }
        self.best_of(rivals, floor, |this, literal, floor| {
            let solution = this.under(&fixing(this, literal), &above, |this| this.solve(gate, floor))?;
            solution.map(|(count, rest)| Ok((count, this.union(literal, rest)?))).transpose()
        })
    }

    /// The open gates from one down, in descending order. It stops at a gate through which all further ones are reached:
    /// the first is then a multiple of that.
    fn open_gates(&mut self, top: Gate) -> Result<(Vec<Gate>, Option<Gate>)> {
        let (mut above, mut frontier) = (Vec::new(), BinaryHeap::from([top]));
        self.walks += 1;
        while let Some(gate) = frontier.pop() {
            if frontier.is_empty() && gate != top {
                return Ok((above, Some(gate)));
            } else if gate < self.network.inputs {
                break;
            }
            self.meter.charge(self.network.span_of(gate).len())?;
            above.push(gate);
            for &term in self.network.terms_of(gate) {
                let states = term.map(|factor| self.states[factor as usize]);
                for (factor, state) in term.into_iter().zip(states) {
                    if state.open != CLOSED
                        && states.iter().all(|state| state.bound != WideFloat::ZERO)
                        && std::mem::replace(&mut self.marks[factor as usize], self.walks) != self.walks
                    {
                        frontier.push(factor);
                    }
                }
            }
        }
        Ok((above, None))
    }

    /// Runs `visit` while some gates have other states, and those `above` them follow suit.
    fn under<T>(
        &mut self,
        changes: &[(Gate, State)],
        above: &[Gate],
        visit: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mark = self.trail.len();
        self.walks += 1;
        self.trail.try_reserve(changes.len() + above.len())?;
        let replace = |this: &mut Self, gate: Gate, state| {
            this.marks[gate as usize] = this.walks;
            this.trail.push((gate, std::mem::replace(&mut this.states[gate as usize], state)));
        };
        changes.iter().for_each(|&(gate, state)| replace(self, gate, state));
        for &gate in above.iter().rev() {
            if self
                .network
                .terms_of(gate)
                .as_flattened()
                .iter()
                .any(|&factor| self.marks[factor as usize] == self.walks)
            {
                replace(self, gate, self.bounded(gate));
            }
        }
        let result = visit(self);
        self.trail.drain(mark..).for_each(|(gate, state)| self.states[gate as usize] = state);
        result
    }
}
