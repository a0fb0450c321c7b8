//! The backbone and the equivalent literals, by SAT sweeping (Kuehlmann and others, 2002).
//!
//! Literals that agree in all models so far form a class, and those that were always true form the class of `TRUE`.
//! Each is either proved equal to its class's leader, or parted from it by a model that splits other classes too.
//!
//! Where single proofs are hard, the formula tends to have few models, and one proof for the whole backbone is much
//! cheaper (Biere, Froleyks and Wang, 2023). The solver and its learned clauses are kept from stage to stage: what its
//! older formula implies still holds after later simplifications.

use fastrand::Rng;

use super::residue::Residue;
use crate::compiler::tuning::{SWEEP_CONFLICT_GROWTH, SWEEP_CONFLICTS, SWEEP_PARTS};
use crate::error::Result;
use crate::sat::{Answer, Effort, Literal, Solver, TRUE, positive, variable};

/// After so many hard questions in a row, the whole backbone is asked about at once.
const PATIENCE: u32 = 6;
/// Deciding a few undecided variables first makes each model differ more from the last.
const PROMOTED: usize = 8;
/// A sweep is *SAT-bound* if its calls are hard and at least 1 in this many variables may be in the backbone.
const SAT_BOUND_PARTS: usize = 3;

#[derive(Default)]
pub(super) struct Sweep {
    classes: Option<Classes>,
    is_done: bool,
}

struct Classes {
    solver: Solver,
    /// The number of literals in the formula that the solver was given.
    size: usize,
    variables: usize,
    /// The literals that are still undecided, in order.
    candidates: Vec<Literal>,
    /// By variable, what its candidate may be equal to; the candidate itself once that is settled.
    leaders: Vec<Literal>,
    /// By a leader's variable: the latest model to split its class, and the leader of the part that left.
    splits: Vec<(u32, Literal)>,
    models: u32,
    /// The conflict limit of one SAT call in this pass, and how many calls in a row have hit it.
    conflicts: u64,
    failures: u32,
    /// The candidates left in this pass, the next one last, each with whether it is tested for the backbone.
    pass: Vec<(Literal, bool)>,
    random: Rng,
}

impl Sweep {
    pub fn bytes(&self) -> usize {
        self.classes.as_ref().map_or(0, |classes| classes.solver.bytes() + 24 * classes.leaders.len())
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    pub fn lacks_model(&self) -> bool {
        self.classes.as_ref().is_some_and(|classes| classes.models == 0)
    }

    /// Whether it is stuck on the first model, or on a backbone that would settle much of the formula.
    pub fn is_sat_bound(&self) -> bool {
        self.classes.as_ref().is_some_and(|classes| {
            classes.models == 0
                || classes.failures >= PATIENCE && classes.backbone().count() * SAT_BOUND_PARTS >= classes.variables
        })
    }

    /// Takes a part of the effort, or all of it while it is bound by SAT calls.
    pub fn run(&mut self, residue: &mut Residue, effort: Effort) -> Result<()> {
        if self.is_done {
            return Ok(());
        }
        let size = residue.clauses.literal_count();
        if self.classes.take_if(|classes| classes.size > 2 * size).is_some() || self.classes.is_none() {
            self.classes = Some(Classes::new(residue, effort)?);
        }
        for parts in [SWEEP_PARTS, 1] {
            let is_due = parts == SWEEP_PARTS || self.is_sat_bound();
            let Some(classes) = self.classes.as_mut().filter(|_| is_due) else { break };
            self.is_done = classes.refine(residue, effort.share(parts))?;
            residue.adopt(classes.solver.reset());
            self.classes.take_if(|_| self.is_done);
        }
        Ok(())
    }
}

impl Classes {
    fn new(residue: &Residue, effort: Effort) -> Result<Classes> {
        let candidates: Vec<Literal> = residue.variables().into_iter().map(positive).collect();
        Ok(Classes {
            solver: residue.solver(1, effort)?,
            size: residue.clauses.literal_count(),
            variables: candidates.len(),
            candidates,
            leaders: vec![TRUE; residue.bound()],
            splits: vec![(0, TRUE); residue.bound()],
            models: 0,
            conflicts: SWEEP_CONFLICTS / SWEEP_CONFLICT_GROWTH,
            failures: 0,
            pass: Vec::new(),
            random: Rng::with_seed(0),
        })
    }

    fn backbone(&self) -> impl Iterator<Item = Literal> {
        self.candidates.iter().copied().filter(|&literal| self.leaders[variable(literal)] == TRUE)
    }

    /// Returns whether all is settled.
    fn refine(&mut self, residue: &mut Residue, effort: Effort) -> Result<bool> {
        if self.models == 0 {
            match self.solver.solve(&[], u64::MAX, effort)? {
                Answer::Satisfiable => self.models = 1,
                answer => return Ok(answer == Answer::Unsatisfiable),
            }
            residue.model = Some((0..residue.bound()).map(|variable| self.solver.true_literal(variable)).collect());
            self.candidates.iter_mut().for_each(|literal| *literal = self.solver.true_literal(variable(*literal)));
        }
        while !effort.is_spent() && self.solver.is_consistent {
            if self.failures >= PATIENCE && self.backbone().next().is_some() {
                self.examine_backbone(residue, effort)?;
            } else if let Some(&(literal, only_backbone)) = self.pass.last() {
                self.examine(literal, only_backbone, residue, effort)?;
                self.pass.pop_if(|_| !effort.is_spent());
            } else {
                self.candidates.retain(|&literal| self.leaders[variable(literal)] != literal);
                if self.candidates.is_empty() {
                    return Ok(true);
                }
                let pass =
                    [false, true].into_iter().flat_map(|only| self.candidates.iter().rev().map(move |&it| (it, only)));
                (self.pass, self.conflicts) = (pass.collect(), self.conflicts.saturating_mul(SWEEP_CONFLICT_GROWTH));
                effort.charge(self.pass.len())?;
            }
        }
        Ok(!self.solver.is_consistent)
    }

    /// Asks for a model in which any of the backbone's candidates is false.
    fn examine_backbone(&mut self, residue: &mut Residue, effort: Effort) -> Result<()> {
        // The candidates only shrink, so each such clause implies the earlier ones, and one selector serves all.
        let switch = positive(self.leaders.len());
        let clause: Vec<Literal> = self.backbone().chain([switch]).map(|literal| literal ^ 1).collect();
        self.solver.add(&clause)?;
        match self.solver.solve(&[switch], u64::MAX, effort)? {
            Answer::Satisfiable => {
                self.split(effort)?;
                self.solver.prefer(switch ^ 1);
            }
            Answer::Unknown => {}
            Answer::Unsatisfiable => {
                for literal in self.backbone().collect::<Vec<_>>() {
                    self.solver.add(&[literal])?;
                    residue.unite(literal, TRUE);
                    self.leaders[variable(literal)] = literal;
                }
            }
        }
        Ok(())
    }

    /// Tests a candidate against one leader after another, until it is settled or a test is too hard.
    fn examine(&mut self, literal: Literal, only_backbone: bool, residue: &mut Residue, effort: Effort) -> Result<()> {
        'leaders: loop {
            let leader = self.leaders[variable(literal)];
            if leader == literal || (leader == TRUE) != only_backbone || effort.is_spent() {
                return Ok(());
            }
            for [a, b] in [[leader, literal ^ 1], [leader ^ 1, literal]] {
                match self.solver.solve(&[a, b], self.conflicts, effort)? {
                    Answer::Unsatisfiable => self.solver.add(&[a ^ 1, b ^ 1])?,
                    Answer::Unknown => {
                        self.failures += 1;
                        return Ok(());
                    }
                    Answer::Satisfiable => {
                        self.failures = 0;
                        self.split(effort)?;
                        continue 'leaders;
                    }
                }
            }
            residue.unite(literal, leader);
            (self.leaders[variable(literal)], self.failures) = (literal, 0);
        }
    }

    /// Splits the classes by the solver's model, and steers the next model away from it.
    fn split(&mut self, effort: Effort) -> Result<()> {
        let Classes { solver, candidates, leaders, splits, models, random, .. } = self;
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
        effort.charge(2 * self.candidates.len())
    }
}
