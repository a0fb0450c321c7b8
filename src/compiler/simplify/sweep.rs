//! The backbone and the equivalent literals, by SAT sweeping (Kuehlmann and others, 2002).
//!
//! Literals that agree in all models so far form a class, and those that were always true form the class of `TRUE`.
//! Each is either proved equal to its class's leader, or parted from it by a model that splits other classes too.

use fastrand::Rng;

use super::residue::Residue;
use crate::compiler::sat::{Answer, Effort, Literal, Solver, TRUE, positive, variable};
use crate::error::Result;

/// Most proofs need a handful of conflicts. The hard ones wait for a later pass with more.
const FIRST_CONFLICTS: u64 = 64;
const MORE_CONFLICTS: u64 = 8;
/// Deciding a few doubtful variables first makes each model differ more from the last.
const PROMOTED: usize = 8;

struct Sweep<'a> {
    solver: Solver,
    effort: Effort<'a>,
    /// The literals that are still in doubt, in order.
    candidates: Vec<Literal>,
    /// By variable, what its candidate may be equal to; the candidate itself once that is settled.
    leaders: Vec<Literal>,
    /// By a leader's variable: the latest model to split its class, and the leader of the part that left.
    splits: Vec<(u32, Literal)>,
    models: u32,
    random: Rng,
}

/// The first model may take all of the effort, since no later step gets far without one. Sweeping takes half the rest.
pub(super) fn sweep(residue: &mut Residue, effort: Effort) -> Result<()> {
    let mut solver = residue.solver(effort)?;
    if solver.solve(&[], u64::MAX, effort)? != Answer::Satisfiable {
        residue.adopt(solver.reset());
        return Ok(());
    }
    let effort = effort.share(2);
    let true_literal = |variable| positive(variable) ^ Literal::from(!solver.is_true(positive(variable)));
    let candidates = residue.variables().into_iter().map(true_literal).collect();
    let (leaders, splits) = (vec![TRUE; residue.bound()], vec![(0, TRUE); residue.bound()]);
    let mut sweep = Sweep { solver, effort, candidates, leaders, splits, models: 0, random: Rng::with_seed(0) };
    let mut conflicts = FIRST_CONFLICTS;
    while !sweep.candidates.is_empty() && !effort.is_spent() {
        for only_backbone in [true, false] {
            for literal in sweep.candidates.clone() {
                sweep.examine(literal, only_backbone, conflicts, residue)?;
            }
        }
        sweep.candidates.retain(|&literal| sweep.leaders[variable(literal)] != literal);
        conflicts = conflicts.saturating_mul(MORE_CONFLICTS);
    }
    residue.adopt(sweep.solver.reset());
    Ok(())
}

impl Sweep<'_> {
    /// Tests a candidate against one leader after another, until it is settled or a test is too hard.
    fn examine(&mut self, literal: Literal, only_backbone: bool, conflicts: u64, residue: &mut Residue) -> Result<()> {
        'leaders: loop {
            let leader = self.leaders[variable(literal)];
            if leader == literal || (leader == TRUE) != only_backbone || self.effort.is_spent() {
                return Ok(());
            }
            for [a, b] in [[leader, literal ^ 1], [leader ^ 1, literal]] {
                match self.solver.solve(&[a, b], conflicts, self.effort)? {
                    Answer::Unsatisfiable => self.solver.add(&[a ^ 1, b ^ 1])?,
                    Answer::Unknown => return Ok(()),
                    Answer::Satisfiable => {
                        self.split()?;
                        continue 'leaders;
                    }
                }
            }
            residue.unite(literal, leader);
            self.leaders[variable(literal)] = literal;
        }
    }

    /// Splits the classes by the solver's model, and steers the next model away from it.
    fn split(&mut self) -> Result<()> {
        let Sweep { solver, candidates, leaders, splits, models, random, .. } = self;
        *models += 1;
        candidates.retain(|&literal| {
            let leader = &mut leaders[variable(literal)];
            if solver.is_true(literal) != solver.is_true(*leader) {
                let split = &mut splits[variable(*leader)];
                if split.0 != *models {
                    *split = (*models, literal);
                }
                *leader = split.1;
            }
            *leader != literal
        });
        solver.reset();
        for &literal in candidates.iter() {
            let leader = leaders[variable(literal)];
            let flip = Literal::from(leader == TRUE || random.bool());
            solver.prefer(literal ^ flip);
            solver.prefer(leader ^ flip ^ 1);
        }
        for _ in 0..PROMOTED.min(candidates.len()) {
            solver.promote(variable(candidates[random.u32(..candidates.len() as u32) as usize]));
        }
        self.effort.charge(2 * self.candidates.len())
    }
}
