//! The solver against brute force, and on formulas that make it restart, switch modes and forget.

use super::{Answer, Effort, Literal, Solver, encode};
use crate::formula::Formula;
use crate::limits::Meter;

fn random_formula(variables: i32, clauses: i32, lengths: &[usize], random: &mut fastrand::Rng) -> Formula {
    let mut all: Vec<i32> = (1..=variables).collect();
    let clause = |_| {
        random.shuffle(&mut all);
        let length = lengths[random.usize(..lengths.len())];
        all[..length].iter().map(|&variable| if random.bool() { variable } else { -variable }).collect::<Vec<_>>()
    };
    Formula::cnf(variables as u32, (0..clauses).map(clause)).unwrap()
}

fn whole(formula: &Formula, meter: &Meter) -> Solver {
    Solver::deciding(formula, 0, (1..=formula.variable_count()).collect(), meter).unwrap()
}

fn satisfies(formula: &Formula, is_true: impl Fn(Literal) -> bool) -> bool {
    formula.clauses().all(|clause| clause.iter().any(|&literal| is_true(encode(literal))))
}

#[test]
fn answers_under_assumptions_agree_with_brute_force() {
    let (meter, mut satisfiable) = (Meter::default(), 0);
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let formula = random_formula(10, random.i32(10..40), &[2, 3, 3, 3, 3, 3, 3, 4, 6], &mut random);
        let (mut solver, mut assumptions) = (whole(&formula, &meter), Vec::new());
        let holds = |bits: u32, literal: Literal| (bits << 1 >> (literal / 2) ^ literal) & 1 == 1;
        let models: Vec<u32> = (0..1 << 10).filter(|&bits| satisfies(&formula, |it| holds(bits, it))).collect();
        for _ in 0..20 {
            assumptions.truncate(random.usize(..4));
            assumptions.push(random.u32(2..22));
            let expected = models.iter().any(|&bits| assumptions.iter().all(|&literal| holds(bits, literal)));
            let answer = solver.solve(&assumptions, u64::MAX, Effort::new(u64::MAX, &meter)).unwrap();
            assert_eq!(answer == Answer::Satisfiable, expected, "with seed {seed}");
            assert!(!expected || satisfies(&formula, |it| solver.is_true(it)), "with seed {seed}");
            assert!(!expected || assumptions.iter().all(|&it| solver.is_true(it)), "with seed {seed}");
            satisfiable += usize::from(expected);
        }
    }
    assert!((800..3200).contains(&satisfiable), "{satisfiable}");
}

#[test]
fn long_searches_agree_on_the_whole_formula_and_below_a_decision() {
    let (meter, mut most_conflicts, mut satisfiable) = (Meter::default(), 0, 0);
    for seed in 0..8 {
        let formula = random_formula(170, 724, &[3], &mut fastrand::Rng::with_seed(seed));
        let mut solver = whole(&formula, &meter);
        let has_model = solver.solve(&[], u64::MAX, Effort::new(u64::MAX, &meter)).unwrap() == Answer::Satisfiable;
        assert!(!has_model || satisfies(&formula, |it| solver.is_true(it)), "with seed {seed}");
        most_conflicts = most_conflicts.max(solver.conflicts());
        satisfiable += usize::from(has_model);

        let (mut solver, variables) = (Solver::new(&formula, &meter).unwrap(), Vec::from_iter(1..=170));
        let mut branch = |literal: Literal| {
            let holds = solver.assume(literal).unwrap() && solver.is_satisfiable(&variables, &meter).unwrap();
            assert!(!holds || satisfies(&formula, |it| solver.phase(it / 2) == it), "with seed {seed}");
            solver.retract();
            holds
        };
        assert_eq!(branch(2) | branch(3), has_model, "with seed {seed}");
    }
    assert!(most_conflicts > 3000, "{most_conflicts} conflicts");
    assert!((1..8).contains(&satisfiable), "{satisfiable} satisfiable");
}
