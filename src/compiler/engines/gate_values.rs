//! The diagrams of a formula's gates, each made by Apply when it is first needed, and dropped after its last use.

use hashbrown::HashMap;

use crate::error::Result;
use crate::formula::{Formula, Gate, gate_of};
use crate::stack::deeper;
use crate::store::{Builder, Edge};
use crate::vtree::Vtree;

pub(super) struct GateValues {
    /// Each gate's diagram, from when it is made until its last use.
    values: Vec<Option<Edge>>,
    uses: Vec<u32>,
    /// A stack of the gates to make, each with whether its inputs have been pushed.
    pending: Vec<(usize, bool)>,
    /// The number of gates that are still to be made.
    pub remaining: usize,
}

/// For each constraint on gates, its first and its last variable in the order of a vtree.
pub(super) fn scopes_of_roots(formula: &Formula, vtree: &Vtree) -> Vec<[i32; 2]> {
    let mut scopes: Vec<[i32; 2]> = Vec::with_capacity(formula.gate_count());
    let scope = |scopes: &[[i32; 2]], input: i32| gate_of(input).map_or([input; 2], |gate| scopes[gate]);
    let rank = |literal: &i32| vtree.rank_of(literal.unsigned_abs());
    for gate in 0..formula.gate_count() {
        let ends = formula.gate(gate).1.iter().map(|&input| scope(&scopes, input));
        let hull =
            |a: [i32; 2], b: [i32; 2]| [std::cmp::min_by_key(a[0], b[0], rank), std::cmp::max_by_key(a[1], b[1], rank)];
        scopes.push(ends.reduce(hull).expect("a gate in normal form has inputs"));
    }
    formula.roots().iter().map(|&root| scope(&scopes, root)).collect()
}

/// The literals below `root`. It skips the marked gates, and marks those that it visits.
pub(super) fn literals_below(root: i32, formula: &Formula, is_marked: &mut [bool]) -> Vec<i32> {
    let (mut pending, mut literals) = (vec![root], Vec::new());
    while let Some(input) = pending.pop() {
        match gate_of(input) {
            None => literals.push(input),
            Some(gate) if !std::mem::replace(&mut is_marked[gate], true) => pending.extend(formula.gate(gate).1),
            Some(_) => {}
        }
    }
    literals
}

impl GateValues {
    pub fn new(formula: &Formula) -> GateValues {
        let (uses, remaining) = (formula.gate_uses(), formula.gate_count());
        GateValues { values: vec![None; remaining], uses, pending: Vec::new(), remaining }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.uses[..]) + size_of_val(&self.pending[..])
    }

    pub fn edges(&mut self) -> impl Iterator<Item = &mut Edge> {
        self.values.iter_mut().flatten()
    }

    /// The value of a literal, or of a gate that has been made.
    pub fn get(&self, input: i32, builder: &Builder) -> Option<Edge> {
        let Some(gate) = gate_of(input) else { return Some(builder.literal(input)) };
        self.values[gate].map(|edge| edge.negated_if(input < 0))
    }

    /// Notes that one use is over.
    pub fn release(&mut self, input: i32) {
        if let Some(gate) = gate_of(input) {
            self.uses[gate] -= 1;
            self.values[gate].take_if(|_| self.uses[gate] == 0);
        }
    }

    /// Makes one more of the gates that `root` needs.
    pub fn advance(&mut self, root: i32, formula: &Formula, builder: &mut Builder) -> Result<()> {
        if self.pending.is_empty() {
            self.pending.extend(gate_of(root).map(|gate| (gate, false)));
        }
        while let Some((gate, is_ready)) = self.pending.last_mut() {
            let (gate, inputs) = (*gate, formula.gate(*gate).1);
            if self.values[gate].is_some() || self.uses[gate] == 0 {
                self.pending.pop();
            } else if !std::mem::replace(is_ready, true) {
                self.pending.extend(inputs.iter().rev().filter_map(|&input| Some((gate_of(input)?, false))));
            } else {
                builder.charge(inputs.len())?;
                self.values[gate] = Some(self.make(gate, formula, builder)?);
                inputs.iter().for_each(|&input| self.release(input));
                self.pending.pop();
                self.remaining -= 1;
                break;
            }
        }
        Ok(())
    }

    fn make(&self, index: usize, formula: &Formula, builder: &mut Builder) -> Result<Edge> {
        let ((gate, inputs), coefficients) = (formula.gate(index), formula.coefficients(index));
        let are_literals = inputs.iter().all(|&input| gate_of(input).is_none());
        let mut operands: Vec<Edge> = inputs.iter().filter_map(|&input| self.get(input, builder)).collect();
        match gate {
            Gate::AtLeast(least) if are_literals => {
                return builder.linear(inputs, |at| coefficients[at] as i64, [Some(least.into()), None]);
            }
            Gate::AtLeast(least) => {
                return at_least(
                    least,
                    &operands,
                    coefficients,
                    coefficients.iter().sum(),
                    &mut HashMap::new(),
                    builder,
                );
            }
            _ => {}
        }
        // In this order, right to left and small before large, Apply mostly touches only the top of the result so far.
        let slot = |edge: &Edge| (!edge.is_constant()).then(|| &builder.vtree[builder.place(*edge)]);
        operands.sort_by_cached_key(|edge| slot(edge).map(|slot| (std::cmp::Reverse(slot.first), slot.leaves())));
        match gate {
            Gate::Xor if are_literals => builder.parity(inputs),
            Gate::Xor => operands.into_iter().try_fold(Edge::FALSE, |sum, operand| builder.xor(sum, operand)),
            Gate::Between(low, high) if are_literals => {
                builder.linear(inputs, |_| 1, [Some(low.into()), Some(i128::from(high) + 1)])
            }
            Gate::Between(low, high) => between(low as usize, high as usize, &operands, builder),
            _ => operands.into_iter().try_fold(Edge::TRUE, |all, operand| builder.and(all, operand)),
        }
    }
}

fn between(low: usize, high: usize, operands: &[Edge], builder: &mut Builder) -> Result<Edge> {
    // `reached[n]` is the function "at least n of the operands so far are true".
    let mut reached = vec![Edge::FALSE; 1 + Gate::Between(low as u32, high as u32).reach(operands.len())];
    reached[0] = Edge::TRUE;
    for &operand in operands {
        builder.charge(reached.len())?;
        for number in (1..reached.len()).rev() {
            let now = builder.and(reached[number - 1], operand)?;
            reached[number] = builder.or(reached[number], now)?;
        }
    }
    builder.and(reached[low], !reached.get(high + 1).copied().unwrap_or(Edge::FALSE))
}

/// `all` is the sum of the coefficients. `known` goes by the bound and the number of operands.
fn at_least(
    least: u64,
    operands: &[Edge],
    coefficients: &[u64],
    all: u64,
    known: &mut HashMap<(u64, usize), Edge>,
    builder: &mut Builder,
) -> Result<Edge> {
    if least == 0 || least > all {
        return Ok(Edge::constant(least == 0));
    } else if let Some(&edge) = known.get(&(least, operands.len())) {
        return Ok(edge);
    }
    builder.charge(1)?;
    let first = coefficients[0];
    let mut rest = |least| deeper(|| at_least(least, &operands[1..], &coefficients[1..], all - first, known, builder));
    let (high, low) = (rest(least.saturating_sub(first))?, rest(least)?);
    let edge = builder.if_then_else(operands[0], high, low)?;
    builder.reader().memoize(known, (least, operands.len()), edge).map(|_| edge)
}
