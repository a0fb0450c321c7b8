//! What is left of a formula, with what has been found out about its variables.

use crate::error::Result;
use crate::formula::{Formula, NormalForm};
use crate::sat::{Effort, FALSE, Literal, Propagator, Solver, TRUE, decode, encode, positive, variable};

/// What a variable means to the answer. Of equivalent variables, the one with the first role represents all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It must stay, since the diagram or a weight depends on its value.
    Frozen,
    /// Its assignments are counted, so it may go if the others determine it.
    Counted,
    /// A function of the frozen and the counted variables.
    Defined,
    /// It only needs to have some value.
    Hidden,
}

impl Role {
    pub fn is_shown(self) -> bool {
        self <= Role::Counted
    }
}

/// For a variable's role and class, and the small tables of one step.
const BYTES_PER_VARIABLE: usize = 32;

pub(super) struct Residue {
    /// Sorted clauses that repeat no variable. An unsatisfiable formula ends as one empty clause.
    pub clauses: Formula,
    pub roles: Vec<Role>,
    /// Each variable's literal in a known model. No step removes models, so this stays valid.
    pub model: Option<Vec<Literal>>,
    pub eliminated: usize,
    /// A union-find over literals that keeps negations in step. The fixed literals are in the class of `TRUE`.
    classes: Vec<Literal>,
    /// Whether classes were joined since the clauses were last rewritten.
    is_stale: bool,
    is_contradictory: bool,
}

impl Residue {
    pub fn new(clean: &Formula, role: impl Fn(usize) -> Role, effort: Effort) -> Result<Residue> {
        let bound = clean.variable_count() as usize + 1;
        effort.make_room(2 * clean.bytes() + bound * BYTES_PER_VARIABLE)?;
        Ok(Residue {
            clauses: rewritten(clean, |literal| literal, effort)?,
            roles: [Role::Frozen].into_iter().chain((1..bound).map(role)).collect(),
            model: None,
            eliminated: 0,
            classes: (0..positive(bound)).collect(),
            is_stale: false,
            is_contradictory: false,
        })
    }

    /// Runs a step, while the clauses and their replacement count against the memory limit.
    pub fn apply<T>(&mut self, step: impl FnOnce(&mut Residue, Effort) -> Result<T>, effort: Effort) -> Result<T> {
        let bytes = self.clauses.bytes() + self.bytes();
        effort.make_room(bytes)?;
        effort.holding(bytes, || step(self, effort))
    }

    pub fn bytes(&self) -> usize {
        self.clauses.bytes() + self.bound() * BYTES_PER_VARIABLE
    }

    /// One more than the highest variable.
    pub fn bound(&self) -> usize {
        self.roles.len()
    }

    pub fn is_unsatisfiable(&self) -> bool {
        self.is_contradictory
    }

    /// A formula over the same variables, without clauses.
    pub fn blank(&self) -> Result<Formula> {
        Formula::new(NormalForm::Cnf, self.clauses.variable_count())
    }

    /// By literal, the number of clauses that have it.
    pub fn occurrences(&self) -> Vec<u32> {
        let mut counts = vec![0; 2 * self.bound()];
        self.clauses.clauses().flatten().for_each(|&literal| counts[encode(literal) as usize] += 1);
        counts
    }

    /// The variables that are in some clause, in order.
    pub fn variables(&self) -> Vec<usize> {
        let counts = self.occurrences();
        (1..self.bound()).filter(|&variable| counts[2 * variable] + counts[2 * variable + 1] > 0).collect()
    }

    /// A solver with `spares` extra variables, whose phases are the known model. Low variables are decided first, since
    /// encoders tend to number inputs before the gates that read them.
    pub fn solver(&self, spares: u32, effort: Effort) -> Result<Solver> {
        let count = self.clauses.variable_count();
        let order = self.variables().into_iter().map(|variable| variable as u32).chain(count + 1..=count + spares);
        let mut solver = Solver::deciding(&self.clauses, spares, order.collect(), effort.meter())?;
        self.model.iter().flatten().for_each(|&literal| solver.prefer(literal));
        Ok(solver)
    }

    /// The literal that stands for this one, which is `TRUE` or `FALSE` if it is fixed.
    pub fn image(&mut self, literal: Literal) -> Literal {
        find(&mut self.classes, literal)
    }

    /// Notes that two literals are equal in every model.
    pub fn unite(&mut self, a: Literal, b: Literal) {
        let mut pair = [self.image(a), self.image(b)];
        pair.sort_unstable_by_key(|&literal| (self.roles[variable(literal)], literal));
        let [kept, replaced] = pair;
        self.is_stale |= kept != replaced;
        if kept == replaced ^ 1 {
            self.is_contradictory = true;
        } else {
            (self.classes[replaced as usize], self.classes[replaced as usize ^ 1]) = (kept, kept ^ 1);
        }
    }

    /// Notes what a propagator at level 0 has fixed.
    pub fn adopt(&mut self, propagator: &Propagator) {
        let bound = self.bound();
        let fixed = propagator.trail.iter().filter(|&&literal| variable(literal) < bound);
        fixed.for_each(|&literal| self.unite(literal, TRUE));
        if !propagator.is_consistent {
            self.unite(FALSE, TRUE);
        }
    }

    /// Takes the fixed and the replaced variables out of the clauses. False if there were none.
    pub fn rewrite(&mut self, effort: Effort) -> Result<bool> {
        let was_stale = std::mem::take(&mut self.is_stale);
        if self.is_contradictory {
            self.clauses = Formula::cnf(self.clauses.variable_count(), [[]])?;
            return Ok(false);
        }
        if was_stale {
            self.clauses = rewritten(&self.clauses, |literal| find(&mut self.classes, literal), effort)?;
        }
        Ok(was_stale)
    }
}

fn find(classes: &mut [Literal], mut literal: Literal) -> Literal {
    while classes[literal as usize] != literal {
        classes[literal as usize] = classes[classes[literal as usize] as usize];
        literal = classes[literal as usize];
    }
    literal
}

/// The clauses with each literal mapped to another or to a constant: sorted, without repeats and tautologies.
pub(super) fn rewritten(
    formula: &Formula,
    mut image: impl FnMut(Literal) -> Literal,
    effort: Effort,
) -> Result<Formula> {
    let mut result = Formula::new(NormalForm::Cnf, formula.variable_count())?;
    let (mut literals, mut scratch) = (Vec::new(), Vec::new());
    for clause in formula.clauses() {
        effort.charge(clause.len())?;
        literals.clear();
        literals.try_reserve(clause.len())?;
        literals.extend(clause.iter().map(|&literal| image(encode(literal))).filter(|&literal| literal != FALSE));
        literals.sort_unstable();
        literals.dedup();
        if literals.first() != Some(&TRUE) && literals.windows(2).all(|pair| pair[0] != pair[1] ^ 1) {
            append(&mut result, &literals, &mut scratch)?;
        }
    }
    Ok(result)
}

/// Adds a clause in the solver's encoding.
pub(super) fn append(formula: &mut Formula, literals: &[Literal], scratch: &mut Vec<i32>) -> Result<()> {
    scratch.clear();
    scratch.try_reserve(literals.len())?;
    scratch.extend(literals.iter().map(|&literal| decode(literal)));
    formula.add_clause(scratch)
}
