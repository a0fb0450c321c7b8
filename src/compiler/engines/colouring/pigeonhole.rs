//! The clauses that counting implies, and that short encodings of Latin squares and sudokus leave out.
//!
//! If n clauses without a common literal must all hold within n cells, each of which has at most one true literal, then
//! every cell has one, and every clause exactly one.

use hashbrown::HashSet;

use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::Leaders;
use crate::formula::literal::encode;

/// The formula with those clauses, where there are any. Those of the cells come first.
pub(super) fn completed(formula: &Formula) -> Result<Option<Formula>> {
    let pairs: HashSet<&[i32]> = formula.clauses().filter(|clause| clause.len() == 2).collect();
    let mut cells = Leaders::new(2 * formula.variable_count() as usize + 2);
    formula
        .clauses()
        .filter(|it| it.len() == 2)
        .for_each(|it| cells.join(encode(-it[0]) as usize, encode(-it[1]) as usize));
    let mut cell = |literal: i32| cells.of(encode(literal) as usize);
    let mut spans = Vec::new();
    for clause in formula.clauses().filter(|clause| clause.len() > 2) {
        let mut span = Vec::from_iter(clause.iter().map(|&literal| cell(literal)));
        span.sort_unstable();
        spans.extend(span.is_sorted_by(|a, b| a < b).then_some((span, clause)));
    }
    spans.sort_unstable();
    let (mut result, mut exclusions) = (formula.without_constraints(), Vec::new());
    for full in spans.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == same[0].0.len()) {
        let mut literals = Vec::from_iter(full.iter().flat_map(|(_, clause)| *clause).map(|&it| (cell(it), it)));
        literals.sort_unstable_by_key(|&(cell, literal)| (cell, literal.abs()));
        let members = Vec::from_iter(literals.iter().map(|&(_, literal)| literal));
        // A literal that comes twice does not exclude itself.
        if members.chunks(full.len()).flat_map(excluding).all(|pair| pairs.contains(&pair[..])) {
            members.chunks(full.len()).try_for_each(|cell| result.add_clause(cell))?;
            exclusions.extend(full.iter().flat_map(|(_, clause)| excluding(clause)));
        }
    }
    if exclusions.is_empty() {
        return Ok(None);
    }
    formula
        .clauses()
        .chain(exclusions.iter().map(|pair| &pair[..]))
        .try_for_each(|clause| result.add_clause(clause))?;
    Ok(Some(result))
}

/// The clauses that say that at most one of some literals is true, each in their order.
pub(super) fn excluding(literals: &[i32]) -> impl Iterator<Item = [i32; 2]> {
    (0..literals.len()).flat_map(move |at| literals[..at].iter().map(move |earlier| [-earlier, -literals[at]]))
}
