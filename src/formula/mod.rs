//! Formulas: clauses or terms, parities and gates.

mod flatten;
mod gates;
mod horizon;
pub(crate) mod lists;
pub(crate) mod literal;
pub(crate) mod parity;
mod simplify;
mod tseitin;

pub(crate) use gates::gate_of;
pub use gates::{Gate, Subformula};
pub(crate) use horizon::Horizon;
pub(crate) use tseitin::as_clauses;

use crate::error::{Error, Result};
use crate::vtree::MAX_VARIABLES;

/// How a formula's lists of literals are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NormalForm {
    /// A conjunction of clauses.
    #[default]
    Cnf,
    /// A disjunction of terms.
    Dnf,
}

/// A CNF or a DNF over the variables 1..=n. A DNF's terms are called clauses here too.
///
/// Beside its clauses it may have parities, each of which holds when an odd number of its literals is true, and any
/// [`Subformula`]. A CNF needs all of them to hold, and for a DNF each is one more way to be true.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Formula {
    /// Whether this is a CNF or a DNF.
    pub normal_form: NormalForm,
    variables: u32,
    clauses: Rows,
    parities: Rows,
    /// The inputs of each gate, and what it says of them.
    gates: Rows,
    kinds: Vec<Gate>,
    /// Beside the gates' inputs, as far as the last gate that has any.
    coefficients: Vec<u64>,
    roots: Vec<i32>,
    /// Whether nothing has been added to the gates since they were flattened.
    is_flat: bool,
}

/// Lists of literals, end to end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Rows {
    literals: Vec<i32>,
    /// Where each list ends in `literals`.
    ends: Vec<usize>,
}

impl Rows {
    /// Returns the list's highest variable.
    fn push(&mut self, literals: &[i32]) -> Result<u32> {
        if literals.contains(&0) {
            return Err(Error::invalid("0 is not a literal"));
        }
        let highest = literals.iter().map(|literal| literal.unsigned_abs()).max().unwrap_or(0);
        check_variable(highest)?;
        self.append(literals.iter().copied()).map(|()| highest)
    }

    fn append(&mut self, row: impl ExactSizeIterator<Item = i32>) -> Result<()> {
        self.literals.try_reserve(row.len())?;
        self.ends.try_reserve(1)?;
        self.literals.extend(row);
        self.ends.push(self.literals.len());
        Ok(())
    }

    #[inline]
    fn get(&self, index: usize) -> &[i32] {
        &self.literals[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    fn iter(&self) -> impl ExactSizeIterator<Item = &[i32]> + Clone {
        (0..self.ends.len()).map(|index| self.get(index))
    }

    fn bytes(&self) -> usize {
        self.literals.capacity() * size_of::<i32>() + self.ends.capacity() * size_of::<usize>()
    }
}

impl Formula {
    /// A formula without clauses.
    pub fn new(normal_form: NormalForm, variables: u32) -> Result<Formula> {
        check_variable(variables)?;
        Ok(Formula { normal_form, variables, ..Formula::default() })
    }

    /// A CNF with these clauses, over at least `variables` variables.
    pub fn cnf<C: AsRef<[i32]>>(variables: u32, clauses: impl IntoIterator<Item = C>) -> Result<Formula> {
        let mut formula = Formula::new(NormalForm::Cnf, variables)?;
        clauses.into_iter().try_for_each(|clause| formula.add_clause(clause.as_ref()))?;
        Ok(formula)
    }

    /// Appends a clause as it is. A variable above the present count raises the count.
    pub fn add_clause(&mut self, literals: &[i32]) -> Result<()> {
        self.variables = self.variables.max(self.clauses.push(literals)?);
        Ok(())
    }

    /// Appends a parity as it is: an odd number of the literals is true. A variable above the present count raises
    /// the count.
    pub fn add_parity(&mut self, literals: &[i32]) -> Result<()> {
        self.variables = self.variables.max(self.parities.push(literals)?);
        Ok(())
    }

    /// Raises the number of variables to at least `variables`.
    pub fn declare(&mut self, variables: u32) -> Result<()> {
        check_variable(variables)?;
        self.variables = self.variables.max(variables);
        Ok(())
    }

    /// The number of variables, used or not.
    pub fn variable_count(&self) -> u32 {
        self.variables
    }

    /// The number of clauses, without the parities.
    pub fn clause_count(&self) -> usize {
        self.clauses.ends.len()
    }

    /// The clause with this index, counted from 0. Panics if there is none.
    #[inline]
    pub(crate) fn clause(&self, index: usize) -> &[i32] {
        self.clauses.get(index)
    }

    /// The clauses in the order they were added.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[i32]> + Clone {
        self.clauses.iter()
    }

    /// The number of parities.
    pub(crate) fn parity_count(&self) -> usize {
        self.parities.ends.len()
    }

    /// The parity with this index, counted from 0. Panics if there is none.
    pub(crate) fn parity(&self, index: usize) -> &[i32] {
        self.parities.get(index)
    }

    /// The parities in the order they were added.
    pub(crate) fn parities(&self) -> impl ExactSizeIterator<Item = &[i32]> + Clone {
        self.parities.iter()
    }

    /// Adds some constraints of another formula of the same normal form, with each variable replaced by its image.
    pub(crate) fn append_renamed(
        &mut self,
        other: &Formula,
        constraints: impl Iterator<Item = usize>,
        image: impl Fn(u32) -> u32,
    ) -> Result<()> {
        let mut literals = Vec::new();
        for index in constraints {
            literals.clear();
            literals.extend(other.constraint(index).iter().map(|it| image(it.unsigned_abs()) as i32 * it.signum()));
            if index < other.clause_count() { self.add_clause(&literals)? } else { self.add_parity(&literals)? }
        }
        Ok(())
    }

    /// The CNF over the same variables that always holds.
    pub(crate) fn without_constraints(&self) -> Formula {
        Formula { variables: self.variables, ..Formula::default() }
    }

    /// The number of clauses and parities together.
    pub(crate) fn constraint_count(&self) -> usize {
        self.clause_count() + self.parity_count()
    }

    /// The literals of a clause or a parity. The parities are numbered after the clauses.
    #[inline]
    pub(crate) fn constraint(&self, index: usize) -> &[i32] {
        index.checked_sub(self.clause_count()).map_or_else(|| self.clause(index), |index| self.parity(index))
    }

    /// The literals of the clauses, and then of the parities.
    pub(crate) fn constraints(&self) -> impl Iterator<Item = &[i32]> + Clone {
        self.clauses().chain(self.parities())
    }

    /// The length of all clauses, parities and gates together.
    pub(crate) fn literal_count(&self) -> usize {
        self.clauses.literals.len() + self.parities.literals.len() + self.gates.literals.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.clauses.bytes()
            + self.parities.bytes()
            + self.gates.bytes()
            + size_of_val(&self.kinds[..])
            + size_of_val(&self.coefficients[..])
    }
}

fn check_variable(variable: u32) -> Result<()> {
    if variable > MAX_VARIABLES {
        return Err(Error::invalid(format!("{variable} variables are more than the limit of {MAX_VARIABLES}")));
    }
    Ok(())
}
