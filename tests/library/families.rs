//! Functions of any size whose figures are known.

use vssdd::{BigUint, CompileOptions, Formula, Manager, Node, Vtree, VtreeId};

/// Figure 1 of the paper: (A ∧ B) ∨ (B ∧ C) ∨ (C ∧ D) on ((B A) (D C)).
pub fn figure_1() -> (Manager, Node) {
    let mut manager = Manager::new(&Vtree::with_order(&[2, 1, 4, 3], vssdd::VtreeKind::Balanced).unwrap()).unwrap();
    let node = [[1, 2], [2, 3], [3, 4]].iter().fold(manager.constant(false), |node, term| {
        let term = manager.term(term).unwrap();
        manager.or(node, term).unwrap()
    });
    (manager, node)
}

pub fn compiled_on(formula: &Formula, vtree: &Vtree) -> (Manager, Node) {
    let mut options = CompileOptions::default();
    options.vtree = Some(vtree.clone());
    Manager::compile(formula, options).unwrap()
}

/// The matchings of a complete binary tree, whose edge x has the edges 2x + 1 and 2x + 2 below it, on the paper's
/// recursive vtree.
pub fn tree_matching(depth: u32) -> (Formula, Vtree) {
    fn below(edge: u32, depth: u32) -> Vtree {
        let [left, right] = [2 * edge + 1, 2 * edge + 2].map(|edge| match Vtree::single(edge).unwrap() {
            leaf if depth == 1 => leaf,
            leaf => Vtree::join(&leaf, &below(edge, depth - 1)).unwrap(),
        });
        Vtree::join(&left, &right).unwrap()
    }
    let forks = (1..(1 << depth) - 1).flat_map(|x| [[-x, -2 * x - 1], [-x, -2 * x - 2], [-2 * x - 1, -2 * x - 2]]);
    (Formula::cnf(0, forks.chain([[-1, -2]])).unwrap(), below(0, depth))
}

pub fn tree_matching_count(depth: u32) -> BigUint {
    // The matchings of a tree, and those that leave its root free.
    let start = (BigUint::from(1u8), BigUint::from(1u8));
    (0..depth).fold(start, |(all, free), _| (&all * &all + 2u8 * &all * free, &all * &all)).0
}

/// The parity of 2^`depth` variables on the balanced vtree, from one shift and one XOR for each level.
pub fn parity(depth: u32) -> (Manager, Node) {
    fn below(manager: &mut Manager, top: VtreeId) -> Node {
        let Some((left, right)) = manager.vtree().children(top) else { return manager.literal(1).unwrap() };
        let half = below(manager, left);
        let other_half = manager.shift(half, left, right).unwrap();
        manager.xor(half, other_half).unwrap()
    }
    let mut manager = Manager::balanced(1 << depth).unwrap();
    let root = manager.vtree().root();
    let node = below(&mut manager, root);
    manager.reference(node).unwrap();
    (manager, node)
}

/// The independent sets of a grid, numbered row by row.
pub fn independent_sets(width: i32, rows: i32) -> Formula {
    let cells = width * rows;
    let across = (1..cells).filter(|cell| cell % width != 0).map(|cell| [-cell, -cell - 1]);
    Formula::cnf(cells as u32, across.chain((1..=cells - width).map(|cell| [-cell, -cell - width]))).unwrap()
}

pub fn independent_set_count(width: i32, rows: i32) -> BigUint {
    let patterns: Vec<u32> = (0..1 << width).filter(|pattern| pattern & pattern << 1 == 0).collect();
    let extended = |counts: Vec<BigUint>, _| {
        let before = |row| patterns.iter().zip(&counts).filter(|&(last, _)| last & row == 0).map(|(_, n)| n).sum();
        patterns.iter().map(before).collect()
    };
    (1..rows).fold(vec![1u8.into(); patterns.len()], extended).into_iter().sum()
}

pub fn queens(n: i32) -> Formula {
    let mut formula = Formula::cnf(0, (0..n).map(|row| (1..=n).map(|at| row * n + at).collect::<Vec<_>>())).unwrap();
    for (a, b) in (0..n * n).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (rows, columns) = (a / n - b / n, (a % n - b % n).abs());
        if rows == 0 || columns == 0 || rows == columns {
            formula.add_clause(&[-a - 1, -b - 1]).unwrap();
        }
    }
    formula
}

/// The variables 1 to n equal n + 1 to 2n. A vtree that keeps the halves apart needs 2^n elements.
pub fn equality(n: i32) -> Formula {
    Formula::cnf(0, (1..=n).flat_map(|x| [[x, -x - n], [-x, x + n]])).unwrap()
}
