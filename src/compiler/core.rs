//! Minimal unsatisfiable sets of constraints, by SAT calls with a *switch* for each group of them.

use std::collections::BTreeMap;

use super::preprocess::clean;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::formula::{Formula, Gate, Subformula, as_clauses};
use crate::limits::Meter;
use crate::sat::{Solver, decode, encode};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Suspect<G> {
    /// By its code, so that they sort by variable.
    Assumed(u32),
    Group(G),
}

/// Some groups and some assumed literals, both ascending; `None` if there is a model. `group` goes by the indices of a
/// CNF's clauses, parities and constraints on gates, in that order.
pub(crate) fn minimal_core<G: Copy + Ord>(
    formula: &Formula,
    group: impl Fn(usize) -> G,
    assumed: &[i32],
    meter: &Meter,
) -> Result<Option<(Vec<G>, Vec<i32>)>> {
    claim(4 * formula.bytes() + 64 * (formula.constraint_count() + formula.roots().len()), meter)?;
    let declared = assumed.iter().map(|literal| literal.unsigned_abs()).fold(formula.variable_count(), u32::max);
    let (mut switched, mut switches) = (formula.only_gates().keeping(|_| false)?, BTreeMap::new());
    let mut off = |suspect| {
        let next = declared as i32 + 1 + switches.len() as i32;
        meter.charge(1).map(|()| -*switches.entry(suspect).or_insert(next))
    };
    for &literal in assumed {
        switched.add_clause(&[literal, off(Suspect::Assumed(encode(literal)))?])?;
    }
    for index in 0..formula.constraint_count() + formula.roots().len() {
        let off = off(Suspect::Group(group(index)))?;
        let root = match index.checked_sub(formula.constraint_count()) {
            Some(root) => formula.roots()[root],
            None if index >= formula.clause_count() => {
                switched.push_gate(Gate::Xor, formula.constraint(index).iter().copied())?
            }
            None => {
                switched.add_clause(&[formula.clause(index), &[off]].concat())?;
                continue;
            }
        };
        switched.add_gate(Gate::Or, &[root, off].map(Subformula)).and_then(|either| switched.add_constraint(either))?;
    }
    let clauses = clean(&as_clauses(&clean(&switched, meter)?, meter)?, meter)?;
    let solver = Solver::deciding(&clauses, 0, (1..=clauses.variable_count()).collect(), meter)?;
    let Some(needed) = solver.minimal_core(switches.values().map(|&on| encode(on)).collect(), meter)? else {
        return Ok(None);
    };
    let (needed, mut groups, mut literals) = (hashbrown::HashSet::<u32>::from_iter(needed), Vec::new(), Vec::new());
    for (suspect, _) in switches.into_iter().filter(|&(_, on)| needed.contains(&encode(on))) {
        match suspect {
            Suspect::Assumed(code) => literals.push(decode(code)),
            Suspect::Group(group) => groups.push(group),
        }
    }
    Ok(Some((groups, literals)))
}
