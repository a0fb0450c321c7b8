//! Fewer and shorter clauses for the same function, which lets more of it fall apart in compiling.

use std::cmp::Reverse;

use super::residue::{Residue, append};
use crate::error::Result;
use crate::sat::{Answer, Effort, Literal, Propagator, Solver, encode, positive, variable};

/// The conflicts for proving that a clause can lose a literal.
const STRENGTHENING_CONFLICTS: u64 = 100;
/// For a clause's reference in the propagator and its place in the schedule.
const BYTES_PER_CLAUSE: usize = 48;
/// The latest models are kept as bits, in this many words for each variable.
const MODEL_WORDS: usize = 16;

/// Vivification (Piette, Hamadi and Saïs, 2008): makes a clause's literals false in turn, and propagates the other
/// clauses. A literal that becomes false by itself is needless, and a conflict shows that the whole clause is.
pub(super) fn vivify(residue: &mut Residue, effort: Effort) -> Result<()> {
    let formula = &residue.clauses;
    let mut propagator = Propagator::new(formula, 0, effort.meter())?;
    effort.make_room(propagator.bytes() + formula.bytes() + formula.clause_count() * BYTES_PER_CLAUSE)?;
    let (names, occurrences) = (propagator.names(formula), residue.occurrences());
    let mut schedule: Vec<usize> = (0..formula.clause_count()).collect();
    schedule.sort_by_key(|&index| Reverse(formula.clause(index).len()));
    // The clauses that have changed, and `None` for those that are gone.
    let (mut changes, mut literals) = (Vec::<(usize, Option<Vec<Literal>>)>::new(), Vec::new());
    for index in schedule.into_iter().take_while(|_| !effort.is_spent()) {
        let clause = formula.clause(index);
        if !propagator.is_consistent {
            break;
        }
        propagator.remove(clause, names[index]);
        literals.clear();
        literals.extend(clause.iter().map(|&literal| encode(literal)));
        literals.sort_by_key(|&literal| Reverse(occurrences[literal as usize]));
        if propagator.shorten(&mut literals) {
            changes.push((index, None));
        } else {
            propagator.add(&mut literals)?;
            literals.sort_unstable();
            changes.extend((literals.len() < clause.len()).then(|| (index, Some(literals.clone()))));
        }
        propagator.charge(effort.meter())?;
    }
    changes.sort_unstable_by_key(|&(index, _)| Reverse(index));
    let (mut result, mut scratch) = (residue.blank()?, Vec::new());
    for (index, clause) in formula.clauses().enumerate() {
        match changes.pop_if(|change| change.0 == index) {
            None => result.add_clause(clause)?,
            Some((_, shorter)) => shorter.iter().try_for_each(|shorter| append(&mut result, shorter, &mut scratch))?,
        }
    }
    residue.clauses = result;
    residue.adopt(&propagator);
    Ok(())
}

/// Drops each literal that is the only true one of its clause in no model (Korhonen and Järvisalo, 2021).
pub(super) fn strengthen(residue: &mut Residue, effort: Effort) -> Result<()> {
    let mut solver = residue.solver(0, effort)?;
    effort.make_room(solver.bytes() + residue.bound() * size_of::<[u64; MODEL_WORDS]>())?;
    let mut models = Models { variables: residue.variables(), bits: vec![[0; MODEL_WORDS]; residue.bound()], count: 0 };
    let (mut result, mut scratch) = (residue.blank()?, Vec::new());
    let (mut literals, mut others) = (Vec::new(), Vec::new());
    for clause in residue.clauses.clauses() {
        literals.clear();
        literals.extend(clause.iter().map(|&literal| encode(literal)));
        for at in (0..literals.len()).rev() {
            // Shortening a binary clause is finding the backbone.
            if literals.len() <= 2 || effort.is_spent() {
                break;
            }
            others.clear();
            others.extend(literals.iter().filter(|&&other| other != literals[at]).map(|other| other ^ 1));
            effort.charge(others.len() * MODEL_WORDS / 4)?;
            if !models.any_has(&others) {
                match solver.solve(&others, STRENGTHENING_CONFLICTS, effort)? {
                    Answer::Satisfiable => models.record(&solver, effort)?,
                    Answer::Unsatisfiable => drop(literals.remove(at)),
                    Answer::Unknown => {}
                }
            }
        }
        append(&mut result, &literals, &mut scratch)?;
    }
    residue.clauses = result;
    residue.adopt(solver.reset());
    Ok(())
}

/// The latest models, a bit for each. They answer most questions without the solver.
struct Models {
    variables: Vec<usize>,
    bits: Vec<[u64; MODEL_WORDS]>,
    count: usize,
}

impl Models {
    fn record(&mut self, solver: &Solver, effort: Effort) -> Result<()> {
        let (word, bit) = (self.count / 64 % MODEL_WORDS, self.count % 64);
        for &variable in &self.variables {
            let bits = &mut self.bits[variable][word];
            *bits = *bits & !(1 << bit) | u64::from(solver.is_true(positive(variable))) << bit;
        }
        self.count += 1;
        effort.charge(self.variables.len())
    }

    fn any_has(&self, literals: &[Literal]) -> bool {
        (0..self.count.div_ceil(64).min(MODEL_WORDS)).any(|word| {
            let filled = u64::MAX >> (64 * (word + 1)).saturating_sub(self.count);
            let having =
                |&literal: &Literal| self.bits[variable(literal)][word] ^ u64::from(literal & 1).wrapping_neg();
            literals.iter().map(having).fold(filled, |all, models| all & models) != 0
        })
    }
}
