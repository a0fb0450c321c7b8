//! Which variables are functions of which others.
//!
//! By Padoa's theorem, a set of variables defines another exactly if no two models agree on the set and differ on
//! that one. So the solver gets two copies of the formula (Lagniez, Lonca and Marquis, 2016; Soos and Meel, 2022).

use super::database::Database;
use super::gates::Gates;
use super::residue::{Residue, Role};
use crate::error::Result;
use crate::sat::{Answer, Effort, FALSE, Literal, Solver, decode, positive, variable};

/// The conflicts for proving that other variables define a variable.
const DEFINITION_CONFLICTS: u64 = 300;

/// A solver over two copies of the formula.
struct TwoModels {
    solver: Solver,
    /// Each variable's positive literal in the second copy. Variables on which the copies must agree are shared.
    copies: Vec<Literal>,
    /// The first of the spare variables.
    spare: usize,
}

impl TwoModels {
    fn new(residue: &Residue, may_differ: impl Fn(usize) -> bool, spares: usize, effort: Effort) -> Result<TwoModels> {
        let (variables, mut spare) = (residue.variables(), residue.bound());
        let mut copies: Vec<Literal> = (0..spare).map(positive).collect();
        for &variable in variables.iter().filter(|&&variable| may_differ(variable)) {
            copies[variable] = positive(spare);
            spare += 1;
        }
        effort.make_room(3 * residue.clauses.bytes())?;
        let (mut both, mut literals) = (residue.clauses.clone(), Vec::new());
        // A clause on which the models must agree is needed only once.
        for clause in residue.clauses.clauses() {
            literals.clear();
            literals.extend(clause.iter().map(|&it| decode(copies[it.unsigned_abs() as usize]) * it.signum()));
            if literals != clause {
                both.add_clause(&literals)?;
            }
        }
        let pairs = variables.iter().flat_map(|&original| [original, variable(copies[original])]);
        let order = pairs.chain(spare..spare + spares).map(|variable| variable as u32).collect();
        let spares = (spare + spares - 1) as u32 - both.variable_count();
        let mut solver = effort.holding(both.bytes(), || Solver::deciding(&both, spares, order, effort.meter()))?;
        for &literal in residue.model.iter().flatten() {
            [literal, copies[variable(literal)] | literal & 1].into_iter().for_each(|phase| solver.prefer(phase));
        }
        Ok(TwoModels { solver, copies, spare })
    }

    /// Makes the models agree on a variable, unless this literal is true.
    fn tie(&mut self, variable: usize, unless: Literal) -> Result<()> {
        self.solver.add(&[unless, positive(variable), self.copies[variable] ^ 1])?;
        self.solver.add(&[unless, positive(variable) ^ 1, self.copies[variable]])
    }

    /// Whether the models can differ on a variable. By symmetry one way round is enough.
    fn differ(&mut self, variable: usize, assumptions: &mut Vec<Literal>, effort: Effort) -> Result<Answer> {
        assumptions.extend([positive(variable), self.copies[variable] ^ 1]);
        let answer = self.solver.solve(assumptions, DEFINITION_CONFLICTS, effort);
        assumptions.truncate(assumptions.len() - 2);
        answer
    }
}

/// Goes through counted variables in order, and marks as defined each that the other shown ones define.
pub(super) fn shrink_support(residue: &mut Residue, candidates: &[usize], effort: Effort) -> Result<()> {
    if candidates.is_empty() {
        return Ok(());
    }
    let mut may_differ: Vec<bool> = residue.roles.iter().map(|role| !role.is_shown()).collect();
    candidates.iter().for_each(|&variable| may_differ[variable] = true);
    let mut models = TwoModels::new(residue, |variable| may_differ[variable], candidates.len(), effort)?;
    // A *switch* makes the copies agree on a candidate. The next to go is last, so calls keep most of the trail.
    let mut assumptions: Vec<Literal> = (models.spare..models.spare + candidates.len()).map(positive).collect();
    for (&variable, switch) in candidates.iter().rev().zip(&assumptions) {
        models.tie(variable, switch ^ 1)?;
    }
    for (&variable, at) in candidates.iter().zip((0..candidates.len()).rev()).take_while(|_| !effort.is_spent()) {
        let switch = assumptions.remove(at);
        match models.differ(variable, &mut assumptions, effort)? {
            Answer::Unsatisfiable => residue.roles[variable] = Role::Defined,
            Answer::Satisfiable | Answer::Unknown => assumptions.push(switch),
        }
    }
    Ok(())
}

/// Marks as defined the hidden variables that gates compute from the others.
pub(super) fn define_by_gates(residue: &mut Residue, effort: Effort) -> Result<()> {
    let (mut database, mut gates) = (Database::new(&residue.clauses, effort)?, Gates::new(residue.bound()));
    let roles = &mut residue.roles;
    let hidden_in = |clause: &[Literal]| clause.iter().filter(|&&it| roles[variable(it)] == Role::Hidden).count();
    let mut unknowns: Vec<usize> = (0..database.clause_bound()).map(|id| hidden_in(database.clause(id))).collect();
    let mut is_waiting: Vec<bool> = roles.iter().map(|&role| role == Role::Hidden).collect();
    let mut waiting: Vec<usize> = (1..roles.len()).rev().filter(|&variable| is_waiting[variable]).collect();
    let mut sides = [Vec::new(), Vec::new()];
    while let Some(output) = waiting.pop().filter(|_| !effort.is_spent()) {
        is_waiting[output] = false;
        database.listing(positive(output), &mut sides[0]);
        database.listing(positive(output) ^ 1, &mut sides[1]);
        effort.charge(sides[0].len() + sides[1].len())?;
        let clauses = sides.iter().flatten().copied();
        if !gates.find(output, clauses.clone().filter(|&id| unknowns[id as usize] == 1), &database, effort)? {
            continue;
        }
        roles[output] = Role::Defined;
        for id in clauses {
            unknowns[id as usize] -= 1;
            if unknowns[id as usize] == 1 {
                let last = database.clause(id).iter().map(|&it| variable(it)).find(|&it| roles[it] == Role::Hidden);
                waiting.extend(last.filter(|&last| !std::mem::replace(&mut is_waiting[last], true)));
            }
        }
    }
    Ok(())
}

/// Marks as defined the hidden variables that the solver shows to be.
pub(super) fn define_by_search(residue: &mut Residue, effort: Effort) -> Result<()> {
    let mut candidates = residue.variables();
    candidates.retain(|&variable| residue.roles[variable] == Role::Hidden);
    candidates.reverse();
    if candidates.is_empty() {
        return Ok(());
    }
    let mut models = TwoModels::new(residue, |variable| residue.roles[variable] == Role::Hidden, 0, effort)?;
    while let Some(candidate) = candidates.pop().filter(|_| !effort.is_spent()) {
        match models.differ(candidate, &mut Vec::new(), effort)? {
            Answer::Unsatisfiable => {
                residue.roles[candidate] = Role::Defined;
                models.tie(candidate, FALSE)?;
            }
            Answer::Satisfiable => {
                let TwoModels { solver, copies, .. } = &models;
                candidates.retain(|&other| solver.is_true(positive(other)) == solver.is_true(copies[other]));
                effort.charge(candidates.len())?;
            }
            Answer::Unknown => {}
        }
    }
    Ok(())
}
