//! For a formula that is largely parities, on which resolution and tree decompositions see nothing.

use std::sync::Arc;

use super::{Diagram, Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::decompose::line;
use crate::compiler::engines::bitset::{BitsetSearch, Rule, applies, compiling};
use crate::compiler::engines::bottom_up::Conjoining;
use crate::compiler::parities::{Echelon, Linear};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::parity::Parity;
use crate::limits::Meter;
use crate::vtree::{Vtree, VtreeKind};

/// Conjoins the rows of an echelon form, in an order of low rank. No step is then wider than the linear part's diagram.
pub(super) struct ByEchelon;

/// Searches with Gauss-Jordan elimination, which suits dense parities beside many clauses.
pub(super) struct Gauss;

impl Plan for ByEchelon {
    fn name(&self) -> &'static str {
        "echelon"
    }

    fn start(&self, Instance { task, .. }: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        let Some(mut linear) = Linear::of(&task.core, |it| task.hidden[it as usize], meter)? else { return Ok(None) };
        linear.sparsify(meter)?;
        let Linear { parities, mut rest, .. } = linear;
        let scopes = rest.clauses().map(|clause| clause.iter().map(|literal| literal.unsigned_abs()).collect());
        let groups = Vec::from_iter(scopes.chain(parities.iter().map(|parity| parity.variables.clone())));
        let mut order = line(task.bound(), &groups, meter)?;
        order.retain(|&variable| variable != 0);
        let vtree = Vtree::with_order(&order, VtreeKind::Right)?;
        let mut echelon = Echelon::new(order, &parities, meter)?;
        echelon.shorten(meter)?;
        echelon.rows().try_for_each(|(_, parity)| parity.add_to(&mut rest))?;
        let task = Arc::new(Task::as_given(rest, task.hidden.clone(), Vec::new()));
        Ok(Some(Box::new(meter.reserving(vtree.bytes(), || Conjoining::for_task(&task, &vtree, meter))?)))
    }
}

/// The task without its parities, and those. A variable that `may_go` does not matter to the result.
fn apart(task: &Task, may_go: impl Fn(u32) -> bool, meter: &Meter) -> Result<Option<(Task, Vec<Parity>)>> {
    let Some(Linear { parities, rest, eliminated }) = Linear::of(&task.core, may_go, meter)? else { return Ok(None) };
    let is_plain = rest.roots().is_empty() && rest.clauses().all(|clause| !clause.is_empty());
    let task = Task::as_given(rest, task.hidden.clone(), task.weights.clone()).without(&eliminated);
    Ok((is_plain && applies(&task, parities.len(), Rule::LookAhead)).then_some((task, parities)))
}

impl Plan for Gauss {
    fn name(&self) -> &'static str {
        "gauss"
    }

    fn start(&self, Instance { task, .. }: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        let Some((task, parities)) = apart(task, |it| task.hidden[it as usize], meter)? else { return Ok(None) };
        Ok(Some(Box::new(compiling(&Arc::new(task), &parities, Rule::LookAhead, meter)?)))
    }
}

impl<W: Weight> Plan<WeightedCount<W>> for Gauss {
    fn name(&self) -> &'static str {
        Plan::<Diagram>::name(self)
    }

    fn start(&self, Instance { task, .. }: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let (is_projected, weights) = (task.hidden.contains(&true), W::of_literals(task));
        let may_go = |variable: u32| match is_projected {
            true => task.hidden[variable as usize],
            false => weights[2 * variable as usize..][..2] == [W::ONE; 2],
        };
        let Some((task, parities)) = apart(task, may_go, meter)? else { return Ok(None) };
        Ok(Some(Box::new(BitsetSearch::counting(&task, &parities, Rule::LookAhead, meter)?)))
    }
}
