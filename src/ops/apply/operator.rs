//! The sixteen binary operators, each as a conjunction or a sum.

use crate::error::Result;
use crate::store::{Builder, Edge};

/// A binary Boolean operator, as its truth table: bit `2a + b` is the value for the operands `a` and `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator(u8);

impl Operator {
    /// a ∧ b
    pub const AND: Operator = Operator(0b1000);
    /// a ∨ b
    pub const OR: Operator = Operator(0b1110);
    /// a ⊕ b
    pub const XOR: Operator = Operator(0b0110);
    /// a ↔ b
    pub const IFF: Operator = Operator(0b1001);
    /// a → b
    pub const IMPLIES: Operator = Operator(0b1011);

    /// Any of the 16 operators; `None` above 15.
    pub(crate) fn from_table(table: u8) -> Option<Operator> {
        (table < 16).then_some(Operator(table))
    }

    pub(crate) fn table(self) -> u8 {
        self.0
    }

    /// The value for two operands.
    pub(crate) fn evaluate(self, a: bool, b: bool) -> bool {
        self.0 >> (2 * u8::from(a) + u8::from(b)) & 1 == 1
    }
}

impl Builder<'_> {
    pub fn apply(&mut self, a: Edge, b: Edge, operator: Operator) -> Result<Edge> {
        let table = operator.0;
        if table.count_ones() % 2 == 1 {
            // One row of the table differs from the rest: a conjunction, with negations to pick that row.
            let negated = table.count_ones() == 3;
            let row = (if negated { !table } else { table }).trailing_zeros();
            return Ok(self.and(a.negated_if(row & 2 == 0), b.negated_if(row & 1 == 0))?.negated_if(negated));
        }
        // The rest are sums of a constant and the operands that matter.
        let constant = operator.evaluate(false, false);
        let term = |edge, value| if value == constant { Edge::FALSE } else { edge };
        let sum = self.xor(term(a, operator.evaluate(true, false)), term(b, operator.evaluate(false, true)))?;
        Ok(sum.negated_if(constant))
    }

    pub fn if_then_else(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Result<Edge> {
        let (high, low) = (self.and(condition, then)?, self.and(!condition, otherwise)?);
        self.or(high, low)
    }
}
