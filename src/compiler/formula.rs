//! Formulas in conjunctive or disjunctive normal form.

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
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Formula {
    /// Whether this is a CNF or a DNF.
    pub normal_form: NormalForm,
    variables: u32,
    literals: Vec<i32>,
    /// Where each clause ends in `literals`.
    ends: Vec<usize>,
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
        if literals.contains(&0) {
            return Err(Error::invalid("0 is not a literal"));
        }
        self.literals.try_reserve(literals.len())?;
        self.ends.try_reserve(1)?;
        self.declare(literals.iter().map(|literal| literal.unsigned_abs()).max().unwrap_or(0))?;
        self.literals.extend_from_slice(literals);
        self.ends.push(self.literals.len());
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

    /// The number of clauses.
    pub fn clause_count(&self) -> usize {
        self.ends.len()
    }

    /// The clause with this index, counted from 0. Panics if there is none.
    #[inline]
    pub fn clause(&self, index: usize) -> &[i32] {
        &self.literals[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    /// The clauses in the order they were added.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[i32]> + Clone {
        (0..self.ends.len()).map(|index| self.clause(index))
    }
}

fn check_variable(variable: u32) -> Result<()> {
    if variable > MAX_VARIABLES {
        return Err(Error::invalid(format!("{variable} variables are more than the limit of {MAX_VARIABLES}")));
    }
    Ok(())
}
