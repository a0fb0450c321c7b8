//! The weights, projection, multipliers and names that go with a diagram, and the arguments that use them.

use std::collections::BTreeMap;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyString};
use vssdd::{Formula, Names, NormalForm, Problem};

use crate::errors::{OrRaise, invalid};

pub(super) struct Annotations {
    /// Without clauses.
    pub problem: Problem,
    pub names: Names,
}

impl Annotations {
    pub fn new(mut problem: Problem) -> vssdd::Result<Arc<Annotations>> {
        problem.formula = Formula::new(NormalForm::Cnf, problem.formula.variable_count())?;
        Ok(Arc::new(Annotations { names: Names::new(&problem), problem }))
    }
}

/// A literal: a signed variable, or a name with a minus sign or without.
pub(super) fn literal(item: &Bound<'_, PyAny>, names: &Names) -> PyResult<i32> {
    let Ok(name) = item.cast::<PyString>() else {
        let number = item.extract()?;
        return Some(number).filter(|&number| number != 0).ok_or_else(|| invalid("0 is not a literal"));
    };
    let name = name.to_str()?;
    match (names.variable(name), name.strip_prefix('-')) {
        (Err(_), Some(negated)) => names.variable(negated).map(|variable| -(variable as i32)),
        (found, _) => found.map(|variable| variable as i32),
    }
    .or_raise()
}

/// An iterable of literals, or one string as the command's `--assume` takes it.
pub(super) fn literals(items: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<i32>> {
    match items.cast::<PyString>() {
        Ok(text) => names.parse(text.to_str()?).or_raise(),
        Err(_) => items.try_iter()?.map(|item| literal(&item?, names)).collect(),
    }
}

/// Variables, given as literals are, sorted and distinct.
pub(super) fn variables(items: &Bound<'_, PyAny>, names: &Names) -> PyResult<Vec<u32>> {
    let unsigned = |literal: i32| literal.try_into().map_err(|_| invalid(format!("{literal} is not a variable")));
    let mut variables = literals(items, names)?.into_iter().map(unsigned).collect::<PyResult<Vec<u32>>>()?;
    variables.sort_unstable();
    variables.dedup();
    Ok(variables)
}

/// What a caller gives in place of a problem's own annotations.
#[derive(Default)]
pub(super) struct Overrides<'py> {
    pub weights: Option<Bound<'py, PyAny>>,
    pub project: Option<Bound<'py, PyAny>>,
    pub names: Option<BTreeMap<u32, String>>,
}

impl Overrides<'_> {
    pub fn apply(self, problem: &mut Problem) -> PyResult<()> {
        let count = problem.formula.variable_count();
        let check = |variable: &u32| match (1..=count).contains(variable) {
            true => Ok(()),
            false => Err(invalid(format!("variable {variable} is out of range: the variables are 1..{count}"))),
        };
        if let Some(names) = self.names {
            names.keys().try_for_each(check)?;
            problem.names = names;
        }
        let names = Names::new(problem);
        if let Some(shown) = self.project {
            problem.projection.insert(variables(&shown, &names)?).iter().try_for_each(check)?;
        }
        if let Some(weights) = self.weights {
            let mut weighted = Problem::from(Formula::new(NormalForm::Cnf, count).or_raise()?);
            weighted.weights = Some(vec![(1.0, 1.0); count as usize]);
            for (literal, weight) in by_literal(&weights, &names, count)? {
                // As text, a float is its shortest decimal, and a `Fraction` or a `Decimal` loses nothing.
                let weight = Problem::parse_weight(weight.str()?.to_str()?).or_raise()?;
                weighted.set_weight(literal, weight).or_raise()?;
            }
            problem.adopt_annotations(weighted);
        }
        Ok(())
    }
}

/// The entries of a mapping from literals, or of the rows (weight of ¬v, weight of v) that a circuit takes.
fn by_literal<'py>(weights: &Bound<'py, PyAny>, names: &Names, count: u32) -> PyResult<Vec<(i32, Bound<'py, PyAny>)>> {
    if let Ok(mapping) = weights.cast::<PyMapping>() {
        let entries: Vec<(Bound<'py, PyAny>, Bound<'py, PyAny>)> = mapping.items()?.extract()?;
        return entries.into_iter().map(|(key, weight)| Ok((literal(&key, names)?, weight))).collect();
    }
    let rows = weights.extract::<Vec<[Bound<'py, PyAny>; 2]>>().ok().filter(|rows| rows.len() == count as usize);
    let rows =
        rows.ok_or_else(|| invalid(format!("weights must map literals to numbers, or have the shape ({count}, 2)")))?;
    Ok((1..)
        .zip(rows)
        .flat_map(|(variable, [negative, positive])| [(-variable, negative), (variable, positive)])
        .collect())
}
