//! For a weighted sum beside other constraints, such as a product line's budget.
//!
//! A sum costs a diagram a factor of its range on a right-linear vtree, and the square of that on others. It does so in any
//! order, so the clauses alone choose that.

use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::line;
use crate::error::Result;
use crate::limits::Meter;
use crate::vtree::{Vtree, VtreeKind};

pub(super) struct Sums;

impl Plan for Sums {
    fn name(&self) -> &'static str {
        "sums"
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        let (task, formula) = (&instance.task, &instance.task.core);
        if formula.clause_count() == 0 || (0..formula.gate_count()).all(|gate| formula.coefficients(gate).is_empty()) {
            return Ok(None);
        }
        let scopes =
            formula.constraints().map(|literals| literals.iter().map(|literal| literal.unsigned_abs()).collect());
        let mut order = meter.without_allowance(|| line(task.bound(), &Vec::from_iter(scopes), meter))?;
        order.retain(|&variable| variable != 0);
        instance.conjoining(&Vtree::with_order(&order, VtreeKind::Right)?, meter).map(Some)
    }
}
