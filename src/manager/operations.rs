//! Making functions from functions.

use std::ops::{Bound, RangeBounds};

use super::recent::Call;
use super::{DECISION, Manager, Node};
use crate::error::{Error, Result, check_literals};
use crate::ops::{self, Operator};
use crate::problem::Variables;
use crate::store::{Edge, Form};
use crate::vtree::{Vtree, VtreeId};

impl Manager {
    /// Any binary operator. May collect or search in automatic mode.
    #[inline(always)]
    pub fn apply(&mut self, a: Node, b: Node, operator: Operator) -> Result<Node> {
        self.recent_result(a, b, operator).map_or_else(|| self.apply_afresh(a, b, operator), Ok)
    }

    #[inline(always)]
    pub(crate) fn recent_result(&self, a: Node, b: Node, operator: Operator) -> Option<Node> {
        let result = self.recent.get(Call::new(a, b, operator, self.changes.epoch));
        result.filter(|_| a.manager() == self.tag && b.manager() == self.tag)
    }

    #[inline(never)]
    fn apply_afresh(&mut self, a: Node, b: Node, operator: Operator) -> Result<Node> {
        let (call, work) = (Call::new(a, b, operator, self.changes.epoch), self.store.meter.work());
        let result = self.operate([a, b], |builder, [a, b]| builder.apply(a, b, operator))?;
        // A call that took no work has been made before, and so is likely to come again.
        if self.store.meter.work() == work {
            self.recent.put(call, result, self.store.handles().len() + 2 * self.terminal_ids.variables() as usize);
        }
        Ok(result)
    }

    /// `then` where the condition holds and `otherwise` elsewhere. May collect or search in automatic mode.
    pub(crate) fn if_then_else(&mut self, condition: Node, then: Node, otherwise: Node) -> Result<Node> {
        self.operate([condition, then, otherwise], |builder, [test, high, low]| builder.if_then_else(test, high, low))
    }

    /// The negation, in constant time.
    pub fn negate(&mut self, node: Node) -> Result<Node> {
        if let Some(negation) = self.known_negation(node) {
            return Ok(negation);
        }
        let edge = self.edge(node)?;
        self.build(|_| Ok(!edge))
    }

    /// The negation of a valid node, if it is a terminal or has a handle already.
    #[inline(always)]
    fn known_negation(&self, node: Node) -> Option<Node> {
        if !self.contains(node) || self.form() == Form::Normalized {
            return None;
        }
        let handles = self.store.handles();
        Some(match node.handle() {
            None => self.node_from(self.terminal_ids.of(node.code() ^ 1), node.code() ^ 1),
            Some(handle) => {
                let negation = handles.find(!handles.get(handle)?.edge)?;
                self.node_from(handles.get(negation)?.id, DECISION | negation)
            }
        })
    }

    /// The disjunction of some literals.
    pub(crate) fn clause(&mut self, literals: &[i32]) -> Result<Node> {
        let violation = self.literal_edges(literals)?.into_iter().map(|literal| !literal);
        self.build(|builder| Ok(!builder.term(violation)?))
    }

    /// The conjunction of some literals.
    pub(crate) fn term(&mut self, literals: &[i32]) -> Result<Node> {
        let literals = self.literal_edges(literals)?;
        self.build(|builder| builder.term(literals))
    }

    /// The number of true literals lies in the range. One that is repeated counts each time.
    ///
    /// This and the next two build each part once for all subtrees of one shape, and call no Apply.
    pub(crate) fn cardinality(&mut self, literals: &[i32], range: impl RangeBounds<i64>) -> Result<Node> {
        check_literals(literals.iter().copied(), self.variable_count())?;
        self.build(|builder| builder.linear(literals, |_| 1, half_open(range)))
    }

    /// The sum of the true literals' coefficients lies in the range.
    ///
    /// # Errors
    /// [`Overflow`](crate::ErrorKind::Overflow) if some assignment's sum does not fit 64 bits.
    pub(crate) fn linear(&mut self, terms: &[(i32, i64)], range: impl RangeBounds<i64>) -> Result<Node> {
        let literals: Vec<i32> = terms.iter().map(|term| term.0).collect();
        check_literals(literals.iter().copied(), self.variable_count())?;
        self.build(|builder| builder.linear(&literals, |index| terms[index].1, half_open(range)))
    }

    /// An odd number of the literals is true.
    pub(crate) fn parity(&mut self, literals: &[i32]) -> Result<Node> {
        check_literals(literals.iter().copied(), self.variable_count())?;
        self.build(|builder| builder.parity(literals))
    }

    /// The function with all these literals set true, in one pass. They must not contradict each other.
    pub fn condition(&mut self, node: Node, term: &[i32]) -> Result<Node> {
        let (edge, term) = (self.edge(node)?, self.literal_edges(term)?);
        self.build(|builder| {
            let conditioned = builder.compose(edge, term.into_iter().map(|literal| (literal, Edge::TRUE)))?;
            conditioned.ok_or_else(|| Error::invalid("the term has a literal and its negation"))
        })
    }

    /// Quantifies variables existentially; signs are ignored. May collect or search in automatic mode.
    pub fn exists(&mut self, node: Node, variables: &[i32]) -> Result<Node> {
        self.and_exists(self.constant(true), node, variables)
    }

    /// As [`exists`](Self::exists), and never collects or searches.
    pub fn exists_static(&mut self, node: Node, variables: &[i32]) -> Result<Node> {
        let (edge, variables) = (self.edge(node)?, self.literal_edges(variables)?);
        self.build(|builder| builder.forget(edge, &variables))
    }

    /// Quantifies variables universally; signs are ignored. May collect or search in automatic mode.
    pub fn forall(&mut self, node: Node, variables: &[i32]) -> Result<Node> {
        let variables = self.literal_edges(variables)?;
        self.operate([node], |builder, [edge]| Ok(!builder.forget(!edge, &variables)?))
    }

    /// As `exists` of a conjunction, which is not built.
    pub(crate) fn and_exists(&mut self, a: Node, b: Node, variables: &[i32]) -> Result<Node> {
        let variables = self.literal_edges(variables)?;
        self.operate([a, b], |builder, [a, b]| builder.set_of(&variables).and_then(|set| builder.and_exists(a, b, set)))
    }

    /// The same, with the variables as a term of their positive literals.
    pub(crate) fn and_exists_term(&mut self, a: Node, b: Node, variables: Node) -> Result<Node> {
        self.operate([a, b, variables], |builder, [a, b, term]| {
            builder.set_of_term(term).and_then(|set| builder.and_exists(a, b, set))
        })
    }

    /// Quantifies existentially every variable but these. It never collects or searches.
    pub(crate) fn project(&mut self, node: Node, kept: &[i32]) -> Result<Node> {
        let (edge, kept) = (self.edge(node)?, self.literal_edges(kept)?);
        self.build(|builder| builder.project(edge, &kept))
    }

    /// Quantifies a set of variables existentially. It never collects or searches.
    pub(crate) fn forget(&mut self, node: Node, variables: &Variables) -> Result<Node> {
        if variables.is_empty() {
            return self.check(node).map(|()| node);
        }
        let kept = Variables::up_to(self.variable_count()).without(variables);
        let fewer = if kept.len() < variables.len() { &kept } else { variables };
        self.check_room_for_leaves(fewer.len())?;
        let listed = Vec::from_iter(fewer.iter().map(|variable| variable as i32));
        if kept.len() < variables.len() { self.project(node, &listed) } else { self.exists_static(node, &listed) }
    }

    /// A function that agrees with this one wherever `care` holds, and is no larger. May collect or search in automatic
    /// mode.
    pub(crate) fn restrict(&mut self, node: Node, care: Node) -> Result<Node> {
        self.operate([node, care], |builder, [edge, care]| builder.restrict(edge, care))
    }

    /// The term of the positive literals of the variables that occur in the diagram.
    pub(crate) fn support(&mut self, node: Node) -> Result<Node> {
        let edge = self.edge(node)?;
        self.build(|builder| builder.support(edge).and_then(|set| builder.term_of(set)))
    }

    /// A term that implies the function; false for false.
    pub(crate) fn pick_cube(&mut self, node: Node) -> Result<Node> {
        let edge = self.edge(node)?;
        self.build(|builder| builder.pick_cube(edge))
    }

    /// The conjunction. It never collects or searches.
    pub(crate) fn conjoin_static(&mut self, a: Node, b: Node) -> Result<Node> {
        let (a, b) = (self.edge(a)?, self.edge(b)?);
        self.build(|builder| builder.and(a, b))
    }

    /// The models from which no set of true variables can be dropped. It never collects or searches.
    pub(crate) fn minimal_models(&mut self, node: Node) -> Result<Node> {
        let edge = self.edge(node)?;
        self.build(|builder| ops::minimal_models(builder, edge))
    }

    /// The models in which all these variables are false. It never collects or searches.
    pub(crate) fn with_all_false(&mut self, node: Node, variables: &Variables) -> Result<Node> {
        let edge = self.check_room_for_leaves(variables.len()).and_then(|()| self.edge(node))?;
        let literals = Vec::from_iter(variables.iter().map(|variable| self.store.literal(-(variable as i32))));
        self.build(|builder| builder.term(literals).and_then(|term| builder.and(edge, term)))
    }

    /// Replaces each variable v that occurs in the diagram by the literal `image(v)`, all at once. It never collects or
    /// searches.
    pub fn rename_each(&mut self, node: Node, image: impl Fn(u32) -> i32) -> Result<Node> {
        let edge = self.edge(node)?;
        self.build(|builder| {
            let mut images = Vec::new();
            for variable in ops::variables(builder.reader(), edge)?.into_iter().filter(|&it| image(it) != it as i32) {
                builder
                    .reader()
                    .check_room(images.len() * Vtree::bytes_for(1) * usize::from(images.len().is_power_of_two()))?;
                images.push((builder.literal(variable as i32), builder.checked_literal(image(variable).into())?));
            }
            builder.compose(edge, images.into_iter())?.ok_or_else(replaced_twice)
        })
    }

    /// Puts the second literal of each pair in the place of the first, all at once. May collect or search in automatic
    /// mode.
    pub(crate) fn rename(&mut self, node: Node, pairs: &[(i32, i32)]) -> Result<Node> {
        self.check_room_for_leaves(pairs.len())?;
        let leaf = |literal: i32| self.store.checked_literal(literal.into());
        let images = pairs.iter().map(|&(from, to)| Ok((leaf(from)?, leaf(to)?))).collect::<Result<Vec<_>>>()?;
        self.operate([node], |builder, [edge]| {
            builder.compose(edge, images.iter().copied())?.ok_or_else(replaced_twice)
        })
    }

    /// The same with any functions in the place of the literals.
    pub(crate) fn compose(&mut self, node: Node, pairs: &[(i32, Node)]) -> Result<Node> {
        let literals = self.literal_edges(&Vec::from_iter(pairs.iter().map(|pair| pair.0)))?;
        let operands = Vec::from_iter(pairs.iter().map(|pair| pair.1).chain([node]));
        self.operate_on_store(&operands, |store, edges| {
            let images = literals.iter().copied().zip(edges.iter().copied());
            store.builder().compose(edges[pairs.len()], images)?.ok_or_else(replaced_twice)
        })
    }

    /// A function of another manager. It takes linear time if the vtrees and forms are equal, and Apply otherwise.
    pub fn import(&mut self, source: &Manager, node: Node) -> Result<Node> {
        let edge = source.edge(node)?;
        self.build(|builder| ops::import(builder, source.store.reader(), edge))
    }

    pub(crate) fn import_renamed(&mut self, source: &Manager, node: Node, image: impl Fn(u32) -> i32) -> Result<Node> {
        let edge = source.edge(node)?;
        self.build(|builder| ops::import_renamed(builder, source.store.reader(), edge, image))
    }

    /// A function of the variables below `from`, moved to the matching variables below the isomorphic `to`.
    ///
    /// It takes constant time, once the sharing is restored after any vtree edit.
    pub(crate) fn shift(&mut self, node: Node, from: VtreeId, to: VtreeId) -> Result<Node> {
        self.run(|manager| manager.store.share_fully())?;
        let (edge, from, to) = (self.edge(node)?, self.vtree().place_of(from)?, self.vtree().place_of(to)?);
        self.build(|builder| ops::shift(builder, edge, from, to))
    }

    /// Keeps the models with the fewest true variables. Variables that are not in the diagram stay free.
    pub fn minimize_cardinality(&mut self, node: Node) -> Result<Node> {
        let edge = self.edge(node)?;
        self.build(|builder| ops::minimize_cardinality(builder, edge))
    }

    /// Keeps the models with the fewest true variables of all. May collect or search in automatic mode.
    pub fn minimize_cardinality_globally(&mut self, node: Node) -> Result<Node> {
        self.operate([node], |builder, [edge]| ops::minimize_cardinality_globally(builder, edge))
    }
}

fn replaced_twice() -> Error {
    Error::invalid("a variable is given two different replacements")
}

/// The first number within a range and the first one after it, unless that end is open.
fn half_open(range: impl RangeBounds<i64>) -> [Option<i128>; 2] {
    [(range.start_bound(), 0), (range.end_bound(), 1)].map(|(bound, step)| match bound {
        Bound::Included(&last) => Some(i128::from(last) + step),
        Bound::Excluded(&next) => Some(i128::from(next) + 1 - step),
        Bound::Unbounded => None,
    })
}
