//! Functions of any size whose figures are known.

use vssdd::{BigUint, CompileOptions, Formula, Manager, Node, NormalForm, Vtree, VtreeKind};

/// Figure 1 of the paper: (A ∧ B) ∨ (B ∧ C) ∨ (C ∧ D) on ((B A) (D C)).
pub fn figure_1() -> (Manager, Node) {
    let mut formula = Formula::cnf(4, [[1, 2], [2, 3], [3, 4]]).unwrap();
    formula.normal_form = NormalForm::Dnf;
    compiled_on(&formula, &Vtree::with_order(&[2, 1, 4, 3], VtreeKind::Balanced).unwrap())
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

/// Each variable implies the one that `implied` names, if that is another.
pub fn implications(n: i32, implied: impl Fn(i32) -> i32) -> Formula {
    Formula::cnf(n as u32, (1..=n).map(|x| [-x, implied(x)]).filter(|&[a, b]| -a != b && (1..=n).contains(&b))).unwrap()
}

pub fn exactly_one_pairwise(n: i32) -> Formula {
    let pairs = (1..=n).flat_map(|a| (1..a).map(move |b| vec![-a, -b]));
    Formula::cnf(0, pairs.chain([(1..=n).collect()])).unwrap()
}

/// At most `most` of the first n variables are true, in Sinz's sequential encoding.
pub fn sequential_counter(n: i32, most: i32) -> Formula {
    let (sum, mut formula) = (|x: i32, level: i32| n + (x - 1) * most + level, Formula::default());
    for x in 1..=n {
        formula.add_clause(&[-x, sum(x, 1)]).unwrap();
        for level in (1..=most).filter(|_| x > 1) {
            formula.add_clause(&[-sum(x - 1, level), sum(x, level)]).unwrap();
            formula.add_clause(&[-x, -sum(x - 1, level), sum(x, level + 1)][..2 + usize::from(level < most)]).unwrap();
        }
    }
    formula
}

pub fn random_3sat(variables: i32, clauses: usize) -> Formula {
    let mut random = fastrand::Rng::with_seed(clauses as u64);
    let mut literal = |_| random.i32(1..=variables) * if random.bool() { 1 } else { -1 };
    Formula::cnf(variables as u32, (0..clauses).map(|_| [0; 3].map(&mut literal))).unwrap()
}

/// A random constraint problem: each of so many domains has one of its values, and some pairs of values are forbidden.
pub fn constraint_problem(domains: i32, values: i32, forbidden: usize) -> Formula {
    let (mut random, mut formula) = (fastrand::Rng::with_seed(forbidden as u64), Formula::default());
    for offset in (0..domains).map(|domain| domain * values) {
        for clause in exactly_one_pairwise(values).clauses() {
            formula.add_clause(&Vec::from_iter(clause.iter().map(|it| it + it.signum() * offset))).unwrap();
        }
    }
    (0..forbidden).for_each(|_| formula.add_clause(&[(); 2].map(|()| -random.i32(1..=domains * values))).unwrap());
    formula
}

/// A random circuit of AND gates with negations, each of which reads two of the last `reach` signals. The last is true.
pub fn circuit(inputs: i32, gates: i32, reach: i32) -> Formula {
    let (mut random, mut formula) = (fastrand::Rng::with_seed(gates as u64), Formula::default());
    for output in inputs + 1..=inputs + gates {
        let input = (output - inputs) * inputs / gates + 1;
        let [a, b, c] = [output - random.i32(1..=reach), output - random.i32(1..=reach), input]
            .map(|it| if random.bool() { it } else { -it });
        let b = if random.u32(..3) == 0 { c } else { b };
        [&[-output, a][..], &[-output, b], &[output, -a, -b]].iter().for_each(|it| formula.add_clause(it).unwrap());
    }
    formula
}

/// A step between two states of three variables.
pub const STEP: [&[i32]; 5] = [&[1, 2, -4], &[-1, -5], &[3, 5, 6], &[-2, -3], &[-3, 4, -6]];

/// Some clauses again and again, each time so many variables further on.
pub fn repeated(clauses: &[impl AsRef<[i32]>], stride: i32, times: i32) -> Formula {
    let moved = |by: i32| {
        clauses.iter().map(move |clause| Vec::from_iter(clause.as_ref().iter().map(|it| it + by * it.signum())))
    };
    Formula::cnf(0, (0..times).flat_map(|time| moved(time * stride))).unwrap()
}

/// One of some keys is the right one, and a safe is open from the step on in which that is tried.
pub fn safe(keys: i32, steps: i32) -> Formula {
    let (open, tried) =
        (|step: i32| keys + 1 + step, |key: i32, step: i32| keys + steps + 2 * (key - 1 + keys * step) + 1);
    let mut formula = exactly_one_pairwise(keys);
    for step in 0..steps {
        let mut causes = vec![-open(step)];
        for (key, tried) in (1..=keys).map(|key| (key, tried(key, step))) {
            let fits = tried + 1;
            let clauses = [&[-key, -tried, fits][..], &[-fits, key], &[-fits, tried], &[-fits, open(step)]];
            clauses.into_iter().for_each(|clause| formula.add_clause(clause).unwrap());
            causes.push(fits);
        }
        if step > 0 {
            formula.add_clause(&[-open(step - 1), open(step)]).unwrap();
            causes.push(open(step - 1));
        }
        formula.add_clause(&causes).unwrap();
    }
    formula
}
