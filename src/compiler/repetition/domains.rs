//! Vtrees for formulas over one-hot domains: groups of literals of which exactly one is true.
//!
//! With a subtree for each domain, a value is one prime, which all domains of a size share. The domains go in pairs
//! under a linear top: on the queens problems that is a quarter smaller than one at a time, and no larger than three.

use crate::compiler::decompose::{Layout, Piece};
use crate::compiler::preprocess::Task;
use crate::vtree::Vtree;

const SMALLEST_DOMAIN: usize = 3;
/// The domains must hold this percentage of the variables.
const COVERED_PERCENT: usize = 80;

pub(super) fn one_hot_vtree(task: &Task) -> Option<Vtree> {
    // By variable: the first long clause that is disjoint from those before it, and the literal there.
    let (mut homes, mut domains) = (vec![None; task.bound()], Vec::new());
    for clause in task.core.clauses().filter(|clause| clause.len() >= SMALLEST_DOMAIN) {
        if clause.iter().all(|literal| homes[literal.unsigned_abs() as usize].is_none()) {
            clause.iter().for_each(|&literal| homes[literal.unsigned_abs() as usize] = Some((domains.len(), literal)));
            domains.push((clause, 0));
        }
    }
    let excluded = |literal: i32| homes[literal.unsigned_abs() as usize].filter(|home| home.1 == -literal);
    for clause in task.core.clauses() {
        if let [a, b] = *clause
            && let Some(((domain, _), _)) = excluded(a).zip(excluded(b)).filter(|(a, b)| a.0 == b.0)
        {
            domains[domain].1 += 1;
        }
    }
    domains.retain(|(clause, exclusions)| 2 * exclusions >= clause.len() * (clause.len() - 1));
    let covered: usize = domains.iter().map(|(clause, _)| clause.len()).sum();
    if 100 * covered < COVERED_PERCENT * task.core_variables().count().max(1) {
        return None;
    }
    let mut layout = Layout::new(task);
    let mut subtree = |(clause, _): &(&[i32], usize)| {
        let leaves: Vec<Piece> = clause.iter().map(|literal| layout.variable(literal.unsigned_abs())).collect();
        layout.blocks(&leaves)
    };
    let subtrees: Vec<Piece> = domains.iter().map(&mut subtree).collect();
    let pairs: Vec<Piece> = subtrees.chunks(2).map(|pair| layout.blocks(pair)).collect();
    let whole = pairs.into_iter().rev().reduce(|right, left| layout.join(left, right));
    Some(layout.finish(Vec::from_iter(whole)))
}
