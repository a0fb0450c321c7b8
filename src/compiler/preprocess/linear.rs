//! Gaussian elimination on the parities among the clauses.

use hashbrown::HashMap;

use super::residue::{Residue, Role};
use crate::compiler::parities::{Echelon, Found, extent, spelled_out, variables_of};
use crate::error::{Result, unless_spent};
use crate::formula::lists::Leaders;
use crate::formula::parity::{LONGEST_AS_CLAUSES, Parity};
use crate::limits::Meter;
use crate::sat::{Effort, FALSE, Literal, TRUE, positive};

/// Finds the fixed and the equivalent literals that the parities imply, and eliminates variables that are only in them.
pub(super) fn solve(residue: &mut Residue, effort: Effort) -> Result<()> {
    let (meter, found) = (effort.meter(), spelled_out(&residue.clauses, effort.meter())?);
    if found.len() > 1 {
        let (before, allowance) = (residue.eliminated, meter.allow(effort.left() / 2));
        if unless_spent(meter.within(allowance, || eliminate(residue, &found, meter)))? != Some(true) {
            // What is eliminated may no longer be tied to the rest.
            let found = if residue.eliminated == before { found } else { spelled_out(&residue.clauses, meter)? };
            unless_spent(meter.within(meter.allow(effort.left()), || derive(residue, &found, meter)))?;
        }
    }
    Ok(())
}

fn derive(residue: &mut Residue, found: &[Found], meter: &Meter) -> Result<()> {
    let parities = || found.iter().map(|(parity, _)| parity);
    let mut echelon = Echelon::new(variables_of(parities()), parities(), meter)?;
    if !echelon.is_consistent {
        residue.unite(TRUE, FALSE);
    }
    echelon.reduce(meter)?;
    // A lead is the sum of the rest of its row.
    let mut sums: HashMap<Vec<u32>, Literal> = HashMap::new();
    for (lead, Parity { mut variables, is_odd }) in echelon.rows() {
        meter.charge(1 + variables.len() / 4)?;
        variables.retain(|&variable| variable != lead);
        let literal = positive(lead as usize) ^ Literal::from(is_odd);
        let same = match variables[..] {
            [] => FALSE,
            [only] => positive(only as usize),
            _ => *sums.entry(variables).or_insert(literal),
        };
        residue.unite(literal, same);
    }
    Ok(())
}

/// Replaces the parities that eliminable variables tie together, where that leaves no more clauses. Returns whether it
/// left no parity at all.
fn eliminate(residue: &mut Residue, found: &[Found], meter: &Meter) -> Result<bool> {
    let (formula, (is_linear, mut may_go)) = (&residue.clauses, extent(found, &residue.clauses));
    may_go.iter_mut().zip(&residue.roles).for_each(|(may_go, &role)| *may_go &= role != Role::Frozen);
    let mut ties = Leaders::new(residue.bound());
    let mut tie = |(parity, _): &Found| {
        let private = parity.variables.iter().map(|&variable| variable as usize).filter(|&variable| may_go[variable]);
        private.reduce(|a, b| (ties.join(a, b), b).1)
    };
    let mut tied = Vec::from_iter(found.iter().filter_map(|entry| Some((tie(entry)?, entry))));
    tied.iter_mut().for_each(|entry| entry.0 = ties.of(entry.0));
    tied.sort_by_key(|entry| entry.0);
    let (mut result, mut is_replaced, mut gone) = (residue.blank()?, vec![false; is_linear.len()], Vec::new());
    for cluster in tied.chunk_by(|a, b| a.0 == b.0) {
        let (parities, clauses) =
            (cluster.iter().map(|(_, found)| &found.0), cluster.iter().flat_map(|(_, found)| &found.1));
        // A counted variable goes only with a row of shown ones, so the others must lead rows first.
        let mut variables = variables_of(parities.clone());
        variables.sort_by_key(|&it| (residue.roles[it as usize].is_shown(), !may_go[it as usize]));
        let keeps_unshown = variables.iter().any(|&it| !may_go[it as usize] && !residue.roles[it as usize].is_shown());
        let mut echelon = Echelon::new(variables, parities, meter)?;
        if keeps_unshown {
            echelon.reduce(meter)?;
        }
        let (dropped, kept): (Vec<_>, Vec<_>) = echelon.rows().partition(|&(lead, _)| may_go[lead as usize]);
        let lengths = kept.iter().map(|(_, parity)| parity.variables.len());
        let is_short = lengths.clone().all(|length| length <= LONGEST_AS_CLAUSES);
        if !echelon.is_consistent {
            result.add_clause(&[])?;
        } else if !dropped.is_empty()
            && is_short
            && lengths.map(|it| 1 << (it - 1)).sum::<usize>() <= clauses.clone().count()
        {
            kept.iter().try_for_each(|(_, parity)| parity.add_to(&mut result))?;
            clauses.for_each(|&index| is_replaced[index] = true);
            gone.extend(dropped.iter().map(|&(lead, _)| lead as usize));
        }
    }
    let is_whole = result.clause_count() == 0 && is_replaced == is_linear;
    let mut clauses = residue.blank()?;
    let kept = formula.clauses().zip(is_replaced).filter(|(_, is_replaced)| !is_replaced).map(|(clause, _)| clause);
    kept.chain(result.clauses()).try_for_each(|clause| clauses.add_clause(clause))?;
    gone.iter().for_each(|&variable| residue.roles[variable] = Role::Hidden);
    (residue.clauses, residue.eliminated) = (clauses, residue.eliminated + gone.len());
    Ok(is_whole)
}
